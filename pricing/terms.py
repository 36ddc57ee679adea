"""What follows from several of a case's fields together."""

import math

from pricing import vocabulary
from pricing.errors import InputError
from pricing.fields import MAX_LIST_LENGTH, Terms
from pricing.market import Market
from pricing.text import figure, plural

DAYS_PER_YEAR = 365
MAX_DIVIDENDS = 1_000


def maturity_of(terms: Terms) -> float:
    start, end = terms.get("valuation_date"), terms.get("expiry_date")
    if "maturity" in terms:
        if start or end:
            raise InputError("maturity", "Give either a maturity or the two dates, not both.")
        return float(terms["maturity"])
    if not start and not end:
        raise InputError(
            "maturity", "Maturity is missing. Give it in years, or give the two dates."
        )
    if not start or not end:
        missing = vocabulary.EXPIRY_DATE if start else vocabulary.VALUATION_DATE
        raise missing.refuse("This date is missing. Give both dates, or a maturity in years.")
    years = float((end - start).days / DAYS_PER_YEAR)
    if years < 0:
        raise InputError("expiry_date", f"The option has expired. Give {start} or a later date.")
    if years > vocabulary.MAX_YEARS:
        raise InputError("expiry_date", f"Give a date within {vocabulary.MAX_YEARS:g} years.")
    return years


def exercise_times_of(terms: Terms) -> tuple[float, ...]:
    times: tuple[float, ...] = terms.get("exercise_times", ())
    maturity, frequency = terms["maturity"], terms.get("exercise_frequency")
    if frequency and times:
        raise InputError(
            "exercise_frequency", "Give either exercise times or a frequency, not both."
        )
    if frequency:
        count = math.ceil(maturity * frequency - 1e-9)
        if count > MAX_LIST_LENGTH:
            raise InputError(
                "exercise_frequency",
                f"That makes {count:,} dates. Keep to {MAX_LIST_LENGTH:,}, or make it American.",
            )
        return tuple(maturity - back / frequency for back in reversed(range(count)))
    if not times:
        raise InputError(
            "exercise_times", "A Bermudan option needs exercise times, such as 0.25, 0.5, 0.75."
        )
    if times[-1] > maturity * (1 + 1e-9):
        raise InputError(
            "exercise_times",
            f"The exercise time {figure(times[-1])} is after maturity, "
            f"{figure(maturity)} years. Remove it, or lengthen the maturity.",
        )
    return times


def market_of(terms: Terms, notes: list[str]) -> Market:
    _check_volatility(terms)
    horizon = terms.get("underlying_maturity", terms["maturity"])
    given = [paid for paid in terms.get("dividends", ()) if paid.amount or paid.fraction]
    dividends = tuple(paid for paid in given if paid.time <= horizon * (1 + 1e-9))
    if late := len(given) - len(dividends):
        notes.append(f"{plural(late, 'dividend')} after maturity had no effect.")
    if len(dividends) > MAX_DIVIDENDS:
        raise InputError("dividends", f"Keep to {MAX_DIVIDENDS:,} dividends, or give a yield.")
    market = Market(
        terms["spot"],
        terms["rate"],
        terms["dividend_yield"],
        terms.get("volatility", 0.0),
        dividends,
        terms.get("dividend_model") == "escrowed",
    )
    if market.escrow >= market.spot * (1 - 1e-9):
        raise InputError(
            "dividends",
            f"The dividends are worth {figure(market.escrow)} today, which leaves nothing of the "
            "spot to model. Lower them, or use the spot model, in which the price stops at zero.",
        )
    return market


def _check_volatility(terms: Terms) -> None:
    custom = terms["tree"] == "custom"
    if "market_price" not in terms:
        if "volatility" not in terms and not custom:
            raise InputError("volatility", "Volatility is missing. Give a value, such as 20%.")
    elif "volatility" in terms:
        raise InputError("market_price", "Give either a volatility or a market price, not both.")
    elif custom:
        raise InputError(
            "market_price", "A custom tree has no volatility to imply. Choose another."
        )
