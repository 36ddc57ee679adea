"""A chain of listed options, as the quotes of a smile and the market that they were quoted in."""

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from pricing.case import Case, Problem, problem_of
from pricing.errors import InputError
from pricing.fields.clock import stated_expiry
from pricing.fields.times import Time
from pricing.positions.holdings import Holding
from pricing.positions.sharing import for_each
from pricing.pricer.implied import with_implied
from pricing.pricer.smile_effect import forward_price
from pricing.support.progress import SILENT, Progress
from pricing.support.text import figure, listed, plural

# What quotes mean nothing without.
MARKET = (
    *("spot", "rate", "dividend_yield", "dividends", "dividend_model", "asset_type"),
    *("valuation_date", "day_count", "compounding", "calendar"),
)
_MOST_NAMED = 5


class ChainSmile(NamedTuple):
    # To put in a case. None removes a field.
    fields: dict[str, Any]
    notes: tuple[str, ...]


def smile_of(rows: Sequence[Holding], progress: Progress = SILENT) -> ChainSmile:
    """From rows on one underlying. An American quote gives the volatility that it implies."""
    options = [row for row in rows if _is_quote(row.case)]
    if not options:
        raise InputError(
            "volatility",
            "No row is a European or American call or put with a price or one volatility, and "
            "time left to run. Open a chain, or select one of its rows.",
        )
    usual = Counter(_moment(row.case) for row in options).most_common(1)[0][0]
    current = [row for row in options if _moment(row.case) == usual]
    longest = max((problem_of(row.case) for row in current), key=lambda one: one.claim.horizon)
    market = {name: longest.given.get(name) for name in MARKET}
    notes = _left_out("are not plain calls or puts", rows, options)
    notes += _left_out("have another spot or valuation date", options, current)
    if any(paid.amount for paid in longest.market.dividends):
        market |= {"dividends": _in_proportion(longest), "dividend_model": None}
        notes.append("Cash dividends became the same shares of the forward, as quotes need.")
    nearest = _out_of_the_money(current)
    # Half the least tick implies a volatility that rises without limit along the wing.
    chosen = [row for row in nearest if not row.is_unbid] or nearest
    notes += _left_out("have no bid", nearest, chosen)
    paid = {name: market[name] for name in ("dividends", "dividend_model") if market["dividends"]}
    found = list(for_each(_volatility, [row.case.replace(**paid) for row in chosen], progress))
    quoted = [(row, value) for row, value in zip(chosen, found, strict=True) if value]
    notes += _left_out("imply no volatility", chosen, [row for row, _ in quoted])
    if not quoted:
        raise InputError("volatility", " ".join(["No row implies a volatility.", *notes]))
    for name in ("rate", "dividend_yield"):
        market[name] = _by_expiry(name, [row.case for row, _ in quoted]) or market[name]
    points = [
        {"time": _expiry(row.case), "strike": row.case["strike"], "value": round(value, 6)}
        for row, value in quoted
    ]
    given_up = {"market_price": None, "local_volatility": None}
    return ChainSmile(market | given_up | {"volatility": points}, tuple(notes))


def strike_at(fields: Mapping[str, Any], time: Time, moneyness: float, *, forward: bool) -> float:
    """That multiple of the spot, or of the forward price to that time."""
    stated = {name: fields[name] for name in MARKET if fields.get(name) is not None}
    plain = {"family": "vanilla", "right": "call", "strike": 1.0, "volatility": 0.2}
    if not forward:
        stated, time = {"spot": fields.get("spot"), "rate": 0.0}, 1.0
    problem = problem_of(Case(stated | plain | {"maturity": time}))
    return float(f"{moneyness * forward_price(problem.market, problem.claim.horizon):.8g}")


def _is_quote(case: Case) -> bool:
    if case["family"] != "vanilla" or not case.get("strike"):
        return False
    problem = problem_of(case)
    stated = "market_price" in case or isinstance(case.get("volatility"), float)
    return stated and problem.terms["exercise"] != "bermudan" and problem.claim.horizon > 0


def _moment(case: Case) -> tuple[float, object]:
    return case["spot"], case.get("valuation_date")


def _expiry(case: Case) -> Time:
    return stated_expiry(case) or case["maturity"]


def _out_of_the_money(rows: Sequence[Holding]) -> list[Holding]:
    """Of a call and a put at one strike, the one that is more traded and less exercised."""
    best: dict[tuple[float, float], Holding] = {}
    for row in rows:
        problem = problem_of(row.case)
        key = years, strike = problem.claim.horizon, row.case["strike"]
        is_above = strike >= forward_price(problem.market, years)
        if key not in best or is_above == (row.case["right"] == "call"):
            best[key] = row
    return [best[key] for key in sorted(best)]


def _volatility(case: Case, progress: Progress) -> float | None:
    try:
        return float(with_implied(case, progress)["volatility"])
    except InputError:
        return None


def _in_proportion(problem: Problem) -> list[dict[str, float]]:
    """Dividends that leave every forward price as it is."""
    market, shares = problem.market, []
    for count, paid in enumerate(market.dividends):
        before = forward_price(replace(market, dividends=market.dividends[:count]), paid.time)
        shares.append({"time": paid.time, "fraction": paid.fraction or paid.amount / before})
    return shares


def _by_expiry(name: str, cases: Sequence[Case]) -> list[dict[str, Any]] | None:
    """A curve, if the rows give each expiry its own number."""
    own = {_expiry(case): case.get(name, 0.0) for case in cases}
    numbers = [value for value in own.values() if isinstance(value, float)]
    if len(numbers) < len(own) or math.isclose(min(numbers), max(numbers)):
        return None
    return [{"time": time, "value": value} for time, value in own.items()]


def _left_out(reason: str, rows: Sequence[Holding], kept: Sequence[Holding]) -> list[str]:
    used = set(map(id, kept))
    if not (labels := [row.label for row in rows if id(row) not in used]):
        return []
    rest = len(labels) - _MOST_NAMED
    named = listed([*labels[:_MOST_NAMED], *[f"{figure(rest)} more"] * (rest > 0)], "and")
    return [f"Left out, as they {reason}: {plural(len(labels), 'row')} ({named})."]
