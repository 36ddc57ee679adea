"""A trade as its term sheet states it, turned by QuantLib into the plain terms of the oracles.

Plain terms have times in years and continuous rates. A schedule becomes `fixing_times` or
`monitoring_times` after today, or a continuous `window`. `include_spot` says if today counts.
"""

import math
import re
from itertools import count, takewhile

import QuantLib as ql

CALENDARS = {
    "weekdays": ql.WeekendsOnly(),
    "NYSE": ql.UnitedStates(ql.UnitedStates.NYSE),
    "ECB": ql.TARGET(),
}
_FREQUENCIES = {"annual": 1, "semiannual": 2, "quarterly": 4, "monthly": 12}
AT = re.compile(r"AT\(([^)]*)\)")


def calendar_of(case):
    return CALENDARS[case.get("calendar", "weekdays")]


def day(text):
    return ql.DateParser.parseISO(text)


def years(case, time):
    if not isinstance(time, str):
        return time
    counter = {
        "act_365": ql.Actual365Fixed(),
        "act_360": ql.Actual360(),
        "30_360": ql.Thirty360(ql.Thirty360.BondBasis),
        "business_252": ql.Business252(calendar_of(case)),
    }[case.get("day_count", "act_365")]
    today, then = day(case["valuation_date"]), day(time)
    return (
        counter.yearFraction(today, then) if then >= today else -counter.yearFraction(then, today)
    )


def _continuous(case, rate, time):
    compounding = case.get("compounding", "continuous")
    if compounding == "continuous" or not time:
        return rate
    if compounding == "per_step":
        horizon = case.get("underlying_maturity", case["maturity"])
        return math.log1p(rate) * case["steps"] / horizon
    period = time if compounding == "simple" else 1 / _FREQUENCIES[compounding]
    return math.log1p(rate * period) / period


def with_plain_market(case):
    """The maturities in years, and the rate and yield continuous."""
    plain = {**case, "maturity": years(case, case.get("expiry_date", case.get("maturity")))}
    if "underlying_maturity" in case:
        plain["underlying_maturity"] = years(case, case["underlying_maturity"])
    for name in {"rate", "dividend_yield", "volatility"} & case.keys():
        terms = {} if name == "volatility" else plain
        if isinstance(case[name], list):
            points = [(years(case, point["time"]), point["value"]) for point in case[name]]
            plain[name] = [{"time": t, "value": _continuous(terms, v, t)} for t, v in points]
        else:
            time = plain["maturity"] or plain.get("underlying_maturity", 0) * (
                case.get("compounding") != "simple"
            )
            plain[name] = _continuous(terms, case[name], time)
    future = case.get("asset_type") == "future"
    plain["dividend_yield"] = plain["rate"] if future else plain.get("dividend_yield", 0.0)
    return plain | {"compounding": "continuous"}


def _dividends(case, horizon):
    for paid in case["dividends"]:
        first, every = paid["time"], paid.get("frequency")

        def repeat(n, first=first, every=every):
            if not isinstance(first, str):
                return first + n / every
            later = day(first) + ql.Period(12 * n // every, ql.Months)
            return calendar_of(case).adjust(later, ql.Preceding).ISO()

        later = (years(case, repeat(n)) for n in (count(1) if every else ()))
        for time in (years(case, first), *takewhile(lambda t: t <= horizon + 1e-12, later)):
            if 0 < time <= horizon + 1e-12:
                yield {"time": time, **{k: paid[k] for k in ("amount", "fraction") if k in paid}}


def _dates(case, stated, start, end):
    if isinstance(stated, int):
        return [start + (end - start) * n / stated for n in range(1, stated + 1)]
    if isinstance(stated, list):
        return sorted(years(case, date) for date in stated)
    first = day(case.get("window_start", case["valuation_date"]))
    last, calendar = day(case.get("window_end", case["expiry_date"])), calendar_of(case)
    if stated == "daily":
        days = calendar.businessDayList(first, last)
    else:
        unit = ql.Weeks if stated == "weekly" else ql.Months
        back = (calendar.adjust(last - ql.Period(n, unit), ql.Preceding) for n in count())
        days = takewhile(lambda date: date >= first, back)
    return sorted(years(case, date.ISO()) for date in days)


def _schedule(case, maturity):
    name = "fixings" if case["family"] in ("asian", "formula") else "monitoring"
    stated = case.get(name)
    if not ({"window_start", "window_end"} & case.keys() or isinstance(stated, str | list)):
        return {}
    start, end = years(case, case.get("window_start", 0)), years(case, case.get("window_end"))
    end = maturity if end is None else end
    if stated is None:
        past = {"elapsed": min(end, 0) - start} if start < 0 else {}
        return {"window": (max(start, 0.0), end), "include_spot": start <= 0, **past}
    times = _dates(case, stated, start, end)
    coming, past = [t for t in times if t > 1e-12], sum(t < -1e-12 for t in times)
    return {
        name: len(coming),
        "fixing_times" if name == "fixings" else "monitoring_times": coming,
        "include_spot": len(times) > len(coming) + past,
        **({"past_fixings": past} if past else {}),
    }


def _as_barrier(case):
    """A touch contract is a rebate alone, or cash at any price behind a barrier."""
    levels = {name: case[name] for name in ("lower_barrier", "upper_barrier") if name in case}
    at_hit = case["touch_type"] == "one_touch" and case.get("paid", "at_hit") == "at_hit"
    way, cash = "out" if at_hit or case["touch_type"] == "no_touch" else "in", case.get("cash", 1.0)
    terms = {"right": "call", "strike": 0.0, "payout": "cash"}
    terms |= {"cash": 0.0, "rebate": cash} if at_hit else {"cash": cash}
    if len(levels) == 2:
        return {**terms, "family": "double_barrier", "barrier_type": f"knock_{way}"}
    ((name, level),) = levels.items()
    side = "up" if name == "upper_barrier" else "down"
    return {**terms, "family": "barrier", "barrier_type": f"{side}_{way}", "barrier": level}


def _bond(case):
    """Coupons are counted back in whole months. Only amounts are taken, and not percentages."""
    months, expiry = 12 // case.get("coupon_frequency", 2), day(case["expiry_date"])
    back = (years(case, (expiry - ql.Period(n * months, ql.Months)).ISO()) for n in count())
    times = [next(back)]
    while times[0] > 0:
        times.insert(0, next(back))

    def entry(one):
        return one | {
            key: max(years(case, one[key]), 0.0) for key in {"start", "end", "time"} & {*one}
        }

    tables = {name: [*map(entry, case[name])] for name in {"calls", "puts"} & case.keys()}
    return tables | {"coupon_times": times}


def in_years(case):
    plain = with_plain_market(case)
    plain |= _schedule(case, plain["maturity"])
    for name in {"exercise_times", "underlying_exercise_times"} & case.keys():
        plain[name] = [t for t in (years(case, date) for date in case[name]) if t >= 0]
    if every := case.get("underlying_exercise_frequency"):
        back = (plain["underlying_maturity"] - n / every for n in count())
        plain["underlying_exercise_times"] = sorted(takewhile(lambda time: time > 1e-9, back))
    for name in {"exercise_start", "conversion_start", "vesting"} & case.keys():
        plain[name] = max(years(case, case[name]), 0.0)
    if case["family"] == "convertible" and "expiry_date" in case:
        plain |= _bond(case)
    if "dividends" in case:
        horizon = plain.get("underlying_maturity", plain["maturity"])
        plain["dividends"] = sorted(_dividends(case, horizon), key=lambda paid: paid["time"])
    if found := AT.findall(case.get("payoff", "")):
        plain["at_times"] = [years(case, t if "-" in t else float(t)) for t in found]
    return plain | (_as_barrier(case) if case["family"] == "touch" else {})
