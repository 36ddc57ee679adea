"""From a case's terms to its local volatility."""

from collections import Counter
from dataclasses import replace
from statistics import median

from pricing.errors import Caution, InputError
from pricing.fields.clock import CLOCK
from pricing.fields.declaration import Terms
from pricing.fields.quotes import curve_of, dividends_of
from pricing.fields.times import time_text, when_text
from pricing.market import Curve, Dividend, Market
from pricing.smiles.formula import Formula
from pricing.smiles.quoted import Forwards, QuotedSmile
from pricing.support.text import figure, percent, plural

# A level, a skew and a curvature.
LEAST_STRIKES = 3
# The fit has a spline for each, and its time grows as the cube of their number.
MAX_EXPIRIES = 40
# Below this no option's price tells one volatility from another.
_LEAST_QUOTE = 1e-3


def with_smile(market: Market, terms: Terms, notes: list[str]) -> Market:
    """With no time to run, only the typical volatility is kept."""
    horizon = terms.get("underlying_maturity", terms["maturity"])
    local: Formula | QuotedSmile
    if terms["family"] == "stock":
        return market
    if "local_volatility" in terms:
        local = Formula(terms["local_volatility"], market.spot)
    elif not horizon:
        typical = Curve.flat(median(point.value for point in terms["volatility"]))
        return replace(market, volatility=typical)
    else:
        local = _quoted(terms, horizon, notes)
        if market.credit.hazard_rate:
            notes.append(
                "The quotes are taken as the smile of the stock while it survives. Listed options "
                "also price its default, so theirs would count that twice."
            )
    _check_model(terms, market)
    typical = Curve.flat(local.typical(horizon))
    return replace(market, volatility=typical, local=local if horizon else None)


def bumped_smile(market: Market, terms: Terms, name: str, change: float) -> Market:
    """A volatility's bump moves the whole smile. As a curve moves, the quotes are held."""
    local = market.local
    if local and name == "volatility":
        return replace(market, local=local.shifted(change))
    if isinstance(local, QuotedSmile):
        forwards = _forwards(terms, local.forwards.dividends, {name: change})
        return replace(market, local=local.on_forwards(forwards))
    return market


def smile_summary(terms: Terms) -> str:
    if "local_volatility" in terms:
        return f"local volatility {terms['local_volatility']}"
    return f"smile of {plural(len(terms['volatility']), 'quote')}"


def _check_model(terms: Terms, market: Market) -> None:
    if terms["tree"] == "custom":
        raise InputError(
            "tree", "A custom tree's moves leave no room for a smile. Choose the trinomial."
        )
    if terms["compounding"] == "per_step":
        raise InputError(
            "compounding", "A rate for each step cannot go with a smile. Give a yearly rate."
        )
    if market.escrow:
        raise InputError(
            "dividend_model",
            "A local volatility belongs to the whole price, so none of it can be set aside. Use "
            "the spot model.",
        )


def _quoted(terms: Terms, horizon: float, notes: list[str]) -> QuotedSmile:
    clock, points = terms[CLOCK], terms["volatility"]
    years = {time: clock.years(time, "volatility") for time in {point.time for point in points}}
    coming = [point for point in points if years[point.time] > 0]
    if past := len(points) - len(coming):
        notes.append(f"{plural(past, 'quote')} at or before today had no effect.")
    for point in (point for point in coming if point.value < _LEAST_QUOTE):
        raise InputError(
            "volatility",
            f"The quote at {time_text(point.time)}, strike {figure(point.strike)}, is "
            f"{percent(point.value)}. Give at least {percent(_LEAST_QUOTE)}, or remove it.",
        )
    quotes = sorted((years[point.time], point.strike, point.value) for point in coming)
    counts = Counter(time for time, _ in {quote[:2] for quote in quotes})
    if (most := max(counts.values(), default=0)) < LEAST_STRIKES:
        raise InputError(
            "volatility",
            f"Too few quotes: a smile needs at least {LEAST_STRIKES} strikes at one expiry after "
            f"today, and these have {most}. Add more, or give volatilities without strikes.",
        )
    if len(counts) > MAX_EXPIRIES:
        raise InputError(
            "volatility",
            f"The quotes have {len(counts):,} expiries, and a smile takes at most {MAX_EXPIRIES}. "
            "Keep those that matter.",
        )
    if horizon > (last := quotes[-1][0]) * 1.01:
        stated = next(time for time in years if years[time] == last)
        late = (
            f"The last quotes are at {when_text(stated)}, before the contract ends. After that the "
            "smile keeps its shape, and its average level."
        )
        notes.append(Caution.at("volatility", late))
    dividends = dividends_of(terms, max(last, horizon), clock, []) if "dividends" in terms else ()
    if any(paid.amount for paid in dividends):
        raise InputError(
            "dividends",
            "A cash dividend cannot go with quotes, whose Black volatilities assume none. State "
            "each as a percentage of the price, or give a yield.",
        )
    times, strikes, volatilities = zip(*quotes, strict=True)
    return QuotedSmile(times, strikes, volatilities, _forwards(terms, dividends, {}))


def _forwards(terms: Terms, dividends: tuple[Dividend, ...], shifts: dict[str, float]) -> Forwards:
    rate, paid = (
        curve_of(terms, name, terms[CLOCK], [], shifts.get(name, 0.0))
        for name in ("rate", "dividend_yield")
    )
    return Forwards(
        terms["spot"], rate, rate if terms["asset_type"] == "future" else paid, dividends
    )
