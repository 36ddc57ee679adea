"""The market, from the way that its rates, volatility and dividends are quoted."""

import datetime
import math
from collections.abc import Iterator
from itertools import count

from pricing.errors import InputError
from pricing.events import SAME_TIME
from pricing.fields.calendars import add_months
from pricing.fields.clock import Clock
from pricing.fields.declaration import Terms
from pricing.fields.method import STEPS_TO_VIEW
from pricing.fields.times import CurvePoint, StatedDividend, Time, time_text
from pricing.market import NO_CREDIT, Credit, Curve, Dividend, Market
from pricing.support.text import figure, percent, plural

MAX_DIVIDENDS = 1_000
_PERIODS_A_YEAR = {"annual": 1, "semiannual": 2, "quarterly": 4, "monthly": 12}
# The most that a continuous rate can come to: 100% over the longest maturity.
_LARGEST_LOG_GROWTH = 200.0


def is_quoted(volatility: object) -> bool:
    """Whether a value of that field is a smile of quotes."""
    return isinstance(volatility, tuple) and volatility[0].strike is not None


def quotes_summary(quotes: tuple[CurvePoint, ...]) -> str:
    strikes, values = ([getattr(one, part) for one in quotes] for part in ("strike", "value"))
    count = len({one.time for one in quotes})
    return (
        f"{plural(len(quotes), 'quote')} at {count:,} {'expiry' if count == 1 else 'expiries'}, "
        f"from {percent(min(values), 4)} to {percent(max(values), 4)}, for strikes from "
        f"{figure(min(strikes))} to {figure(max(strikes))}"
    )


def smile_field(terms: Terms) -> str | None:
    """The field that makes the volatility depend on the price."""
    if "local_volatility" in terms:
        return "local_volatility"
    return "volatility" if is_quoted(terms.get("volatility")) else None


def market_of(terms: Terms, clock: Clock, notes: list[str]) -> Market:
    """Without any smile, which `smiles.stated` then adds."""
    _check_volatility(terms)
    horizon = terms.get("underlying_maturity", terms["maturity"])
    rate = curve_of(terms, "rate", clock, notes).up_to(horizon)
    market = Market(
        terms["spot"],
        rate,
        # A future costs nothing to hold, so it has no carry.
        rate
        if terms["asset_type"] == "future"
        else curve_of(terms, "dividend_yield", clock, notes).up_to(horizon),
        Curve.flat(0.0)
        if smile_field(terms)
        else curve_of(terms, "volatility", clock, notes).up_to(horizon),
        dividends_of(terms, horizon, clock, notes) if "dividends" in terms else (),
        terms.get("dividend_model") == "escrowed",
        _credit(terms),
    )
    if market.escrow >= market.spot * (1 - 1e-9):
        raise InputError(
            "dividends",
            f"The dividends are worth {figure(market.escrow)} today, which leaves nothing of the "
            "spot to model. Lower them, or use the spot model, in which the price stops at zero.",
        )
    return market


def curve_of(terms: Terms, name: str, clock: Clock, notes: list[str], shift: float = 0.0) -> Curve:
    """The whole of a curve, or a number as a flat one. `shift` is added to it as it is quoted."""
    given = terms.get(name, 0.0)
    if not isinstance(given, tuple):
        return Curve.flat(_continuous(terms, name, given + shift, terms["maturity"]))
    if terms["compounding"] == "per_step" and name != "volatility":
        raise InputError("compounding", "A rate for each step cannot be a curve. Give one number.")
    by_time: dict[float, float] = {}
    for point in given:
        if by_time.setdefault(clock.years(point.time, name), point.value) != point.value:
            raise InputError(
                name, f"The curve has two values at {time_text(point.time)}. Keep one."
            )
    times = sorted(time for time in by_time if time > 0)
    if not times:
        raise InputError(name, "The curve has no point after today. Add one, or give a number.")
    if past := len(by_time) - len(times):
        notes.append(
            f"{plural(past, 'point')} of the {name} curve at or before today had no effect."
        )
    values = (_continuous(terms, name, by_time[time] + shift, time) for time in times)
    curve = Curve(tuple(times), tuple(values))
    return curve.checked_as_volatility() if name == "volatility" else curve


def _continuous(terms: Terms, name: str, rate: float, years: float) -> float:
    compounding = terms["compounding"]
    if compounding == "continuous" or name == "volatility" or not rate:
        return rate
    horizon = terms.get("underlying_maturity", terms["maturity"])
    if compounding == "per_step":
        period, per_period = horizon / terms.get("steps", STEPS_TO_VIEW), rate
    else:
        period = years if compounding == "simple" else 1 / _PERIODS_A_YEAR[compounding]
        per_period = rate * period
    if not period:
        return rate
    if per_period <= -1 or abs(math.log1p(per_period)) * horizon > _LARGEST_LOG_GROWTH * period:
        raise InputError(
            name,
            f"Compounded in this way, {percent(rate)} takes money to nothing or beyond all bounds. "
            "Give a rate nearer zero.",
        )
    return float(math.log1p(per_period) / period)


def dividend_dates(paid: StatedDividend, horizon: float, clock: Clock) -> Iterator[Time]:
    """Its own time, and if it repeats, each later one up to the horizon.

    A later date moves to the business day before where it needs to.
    """
    yield paid.time
    for number in count(1) if paid.frequency else ():
        time: Time
        if isinstance(paid.time, datetime.date):
            time = clock.calendar.on_or_before(add_months(paid.time, number * 12 // paid.frequency))
        else:
            time = paid.time + number / paid.frequency
        if clock.years(time, "dividends") > horizon * (1 + SAME_TIME):
            return
        yield time


def has_gone_ex(time: Time, clock: Clock) -> bool:
    """On its ex-date the spot is already without it. A time of 0 years is still to come."""
    return isinstance(time, datetime.date) and clock.side(time, "dividends") <= 0


def dividends_of(
    terms: Terms, horizon: float, clock: Clock, notes: list[str]
) -> tuple[Dividend, ...]:
    dividends, past, late = [], 0, 0
    for paid in (paid for paid in terms["dividends"] if paid.amount or paid.fraction):
        for time in dividend_dates(paid, horizon, clock):
            if has_gone_ex(time, clock):
                past += 1
            elif (years := clock.years(time, "dividends")) > horizon * (1 + SAME_TIME):
                late += 1
            else:
                dividends.append(Dividend(years, paid.amount, paid.fraction))
        if len(dividends) > MAX_DIVIDENDS:
            raise InputError("dividends", f"Keep to {MAX_DIVIDENDS:,} dividends, or give a yield.")
    if past:
        notes.append(f"{plural(past, 'dividend')} on or before the valuation date had no effect.")
    # With no time to run, a stock or an expired option says why it is worth what it is.
    if late and horizon:
        notes.append(f"{plural(late, 'dividend')} after maturity had no effect.")
    return tuple(sorted(dividends, key=lambda dividend: dividend.time))


def _credit(terms: Terms) -> Credit:
    if "credit_spread" in terms and "hazard_rate" in terms:
        raise InputError(
            "credit_spread",
            "Give either a credit_spread or a hazard_rate, not both: each is a whole model of "
            "the issuer's credit.",
        )
    if "hazard_rate" in terms:
        return Credit(terms["hazard_rate"], terms["default_drop"])
    return Credit(spread=terms["credit_spread"]) if "credit_spread" in terms else NO_CREDIT


def _check_volatility(terms: Terms) -> None:
    custom = terms["tree"] == "custom"
    if "local_volatility" in terms:
        for name in ("volatility", "market_price"):
            # A stock takes both, and uses neither.
            if name in terms and terms["family"] != "stock":
                raise InputError(
                    "local_volatility", f"Give either a local_volatility or a {name}, not both."
                )
    elif "market_price" not in terms:
        if "volatility" not in terms and not custom:
            raise InputError("volatility", "Volatility is missing. Give a value, such as 20%.")
    elif "volatility" in terms and "face" in terms:
        for name in terms.keys() & {"credit_spread", "hazard_rate"}:
            raise InputError(
                "market_price",
                "A market price implies the volatility or the credit spread, and both are given. "
                f"Remove market_price, volatility or {name}.",
            )
    elif "volatility" in terms:
        raise InputError("market_price", "Give either a volatility or a market price, not both.")
    elif custom:
        raise InputError(
            "market_price", "A custom tree has no volatility to imply. Choose another."
        )
