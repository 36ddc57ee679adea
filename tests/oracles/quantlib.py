"""Cases as QuantLib states them.

QuantLib counts time in days. So every case is rescaled to last exactly `DAYS`, which leaves its
value unchanged, and any time in it that is a multiple of 1/`DAYS` of its life falls on a date.
"""

import math

import QuantLib as ql

DAYS = 3600
TODAY = ql.Date(1, 1, 2020)
_COUNTING = ql.Actual360()


def _life(case):
    return case.get("underlying_maturity", case["maturity"])


def date_of(case, time):
    days = time / _life(case) * DAYS
    assert abs(days - round(days)) < 1e-6, "this time is not on a date"
    return TODAY + round(days)


def process(case):
    ql.Settings.instance().evaluationDate = TODAY
    speed = _life(case) / (DAYS / 360)

    def curve(rate):
        return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, rate * speed, _COUNTING))

    volatility = case["volatility"] * math.sqrt(speed)
    return ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(case["spot"])),
        curve(case.get("dividend_yield", 0.0)),
        curve(case["rate"]),
        ql.BlackVolTermStructureHandle(
            ql.BlackConstantVol(TODAY, ql.NullCalendar(), volatility, _COUNTING)
        ),
    )


def right_of(right):
    return ql.Option.Call if right == "call" else ql.Option.Put


def exercise(case):
    end = date_of(case, case["maturity"])
    if case.get("exercise") == "american":
        return ql.AmericanExercise(TODAY, end)
    if case.get("exercise") == "bermudan":
        return ql.BermudanExercise(
            sorted({end, *(date_of(case, t) for t in case["exercise_times"])})
        )
    return ql.EuropeanExercise(end)


def payoff(case):
    right, strike = right_of(case["right"]), case["strike"]
    payout = case.get("payout", "cash" if case["family"] == "digital" else "vanilla")
    if payout == "cash":
        return ql.CashOrNothingPayoff(right, strike, case.get("cash", 1.0))
    return (ql.AssetOrNothingPayoff if payout == "asset" else ql.PlainVanillaPayoff)(right, strike)


def value(option, engine):
    option.setPricingEngine(engine)
    return option.NPV()


def vanilla(case, engine, *arguments):
    return value(ql.VanillaOption(payoff(case), exercise(case)), engine(process(case), *arguments))


def european(case):
    return vanilla({**case, "exercise": "european"}, ql.AnalyticEuropeanEngine)


BARRIER_TYPES = {
    "down_in": ql.Barrier.DownIn,
    "down_out": ql.Barrier.DownOut,
    "up_in": ql.Barrier.UpIn,
    "up_out": ql.Barrier.UpOut,
    "knock_in": ql.DoubleBarrier.KnockIn,
    "knock_out": ql.DoubleBarrier.KnockOut,
}


def black_scholes(case):
    """A European call's or put's price and Greeks, by name."""
    years, rate = case["maturity"], case["rate"]
    forward = case["spot"] * math.exp((rate - case.get("dividend_yield", 0.0)) * years)
    deviation, spot = case["volatility"] * math.sqrt(years), case["spot"]
    black = ql.BlackCalculator(payoff(case), forward, deviation, math.exp(-rate * years))
    return {
        "price": black.value(),
        "delta": black.delta(spot),
        "gamma": black.gamma(spot),
        "theta": black.theta(spot, years),
        "vega": black.vega(years),
        "rho": black.rho(years),
    }


def barrier(case, engine, *arguments):
    levels = [case[name] for name in ("barrier", "lower_barrier", "upper_barrier") if name in case]
    kind = ql.BarrierOption if len(levels) == 1 else ql.DoubleBarrierOption
    terms = BARRIER_TYPES[case["barrier_type"]], *levels, case.get("rebate", 0.0)
    return value(kind(*terms, payoff(case), exercise(case)), engine(process(case), *arguments))


def asian(case, engine):
    """With discrete fixings, none of them today."""
    dates = [
        date_of(case, case["maturity"] * n / case["fixings"]) for n in range(1, case["fixings"] + 1)
    ]
    geometric = case.get("average") == "geometric"
    average = ql.Average.Geometric if geometric else ql.Average.Arithmetic
    option = ql.DiscreteAveragingAsianOption(
        average, float(geometric), 0, dates, payoff(case), exercise(case)
    )
    return value(option, engine(process(case)))


def lookback(case):
    extreme = case.get("running_extreme", case["spot"])
    if case["strike_type"] == "fixed":
        option = ql.ContinuousFixedLookbackOption(extreme, payoff(case), exercise(case))
        return value(option, ql.AnalyticContinuousFixedLookbackEngine(process(case)))
    paying = ql.FloatingTypePayoff(right_of(case["right"]))
    option = ql.ContinuousFloatingLookbackOption(extreme, paying, exercise(case))
    return value(option, ql.AnalyticContinuousFloatingLookbackEngine(process(case)))


def american(case, scheme=None):
    return vanilla(
        case, ql.QdFpAmericanEngine, scheme or ql.QdFpAmericanEngine.highPrecisionScheme()
    )


def convertible(case, steps):
    """On a CRR tree. It lasts whole years, has a face of 100, and is called on single days.

    Years are 30/360 here, so that its coupons fall on the case's own times.
    """
    ql.Settings.instance().evaluationDate = TODAY
    counting, calendar = ql.Thirty360(ql.Thirty360.BondBasis), ql.NullCalendar()

    def date(time):
        return TODAY + ql.Period(round(12 * time), ql.Months)

    def curve(name):
        return ql.YieldTermStructureHandle(ql.FlatForward(TODAY, case.get(name, 0.0), counting))

    end, tenor = date(case["maturity"]), ql.Period(12 // case.get("coupon_frequency", 2), ql.Months)
    calls = ql.CallabilitySchedule()
    for call in case["calls"]:
        paid = ql.BondPrice(call["price"], ql.BondPrice.Clean)
        calls.append(ql.Callability(paid, ql.Callability.Call, date(call["start"])))
    bond = ql.ConvertibleFixedCouponBond(
        ql.AmericanExercise(TODAY, end), case["conversion_ratio"], calls, TODAY, 0,
        [case["coupon"]], counting, ql.MakeSchedule(TODAY, end, tenor), 100,
    )  # fmt: skip
    volatility = ql.BlackConstantVol(TODAY, calendar, case["volatility"], counting)
    market = ql.BlackScholesMertonProcess(
        ql.QuoteHandle(ql.SimpleQuote(case["spot"])),
        curve("dividend_yield"),
        curve("rate"),
        ql.BlackVolTermStructureHandle(volatility),
    )
    spread = ql.QuoteHandle(ql.SimpleQuote(case.get("credit_spread", 0.0)))
    return value(bond, ql.BinomialCRRConvertibleEngine(market, steps, spread))
