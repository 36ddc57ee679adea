"""A case's market by term: zero and forward rates, the forward price, and volatilities."""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from pricing.case import Case, Problem, fields_of, problem_of
from pricing.fields.quotes import curve_of, is_quoted, smile_field
from pricing.inspection.explanation import rate_name
from pricing.inspection.marks import Mark, Role, dividend_label
from pricing.inspection.timeline import Timeline, timeline_of
from pricing.market import CURVES, Market
from pricing.pricer.fixed_tree import fixed_tree
from pricing.support.arrays import Floats
from pricing.support.text import plural

# Enough for a curve to look smooth across a page.
_SAMPLES = 200
# Curves run a little past expiry, and on to their last point, unless that is so far off that the
# option's life would take less than a quarter of the plot.
_LEAST_TERM, _MOST_TERM = 1.1, 4.0


@dataclass(frozen=True)
class TermStructure:
    """One of the rate, the yield and the volatility. Arrays run by the market's `times`."""

    # The zero rate or the implied volatility from today, and the instantaneous forward one.
    from_today: Floats
    forward: Floats
    to_expiry: float
    # The points that the user gave. A number has none.
    given_times: Floats
    given_values: Floats
    is_curve: bool
    # As the case's type of asset has it, in a sentence: "yield", or "foreign rate".
    name: str


@dataclass(frozen=True)
class MarketByTerm:
    title: str
    subtitle: str
    # Ascending. A time comes twice where something jumps: for just before, and just after.
    times: Floats
    # By field. A yield of zero is left out, and so is a volatility that the model does not use.
    structures: dict[str, TermStructure]
    # NaN after expiry, where the case's dividends no longer count.
    forward_prices: Floats
    # Where one option is on another, `expiry` is the inner one's.
    expiry: float
    outer_expiry: float | None
    dividends: tuple[Mark, ...]
    remarks: tuple[str, ...]
    timeline: Timeline
    # Whether the rates were quoted with another compounding than the continuous one drawn.
    converted: bool

    @property
    def forward_to_expiry(self) -> float:
        return float(self.forward_prices[self.times <= self.expiry][-1])


def has_curves(case: Case) -> bool:
    return any(isinstance(case.get(name), tuple) and not is_quoted(case[name]) for name in CURVES)


def market_by_term(case: Case) -> MarketByTerm:
    problem = problem_of(case)
    if problem.terms["compounding"] == "per_step" and problem.claim.horizon:
        problem = fixed_tree(problem).problem
    terms, expiry = problem.terms, problem.claim.horizon
    # A price needs no points after expiry, so the problem's own market has dropped them.
    curves = {
        name: curve_of(terms, name, problem.clock, []) for name in CURVES if _matters(problem, name)
    }
    if terms["asset_type"] == "future":
        curves["dividend_yield"] = curves["rate"]
    market = replace(problem.market, **curves)  # type: ignore[arg-type]
    shown = [name for name in ("rate", "dividend_yield", "volatility") if _matters(problem, name)]
    given = {name: curves[name] for name in shown if isinstance(terms[name], tuple)}
    points = [time for curve in given.values() for time in curve.times]
    end = max(points, default=1.0)
    if expiry:
        end = _LEAST_TERM * max([expiry, *(time for time in points if time < _MOST_TERM * expiry)])
    dividends = {min(paid.time, expiry) for paid in market.dividends}
    breaks = sorted({*market.knots(end).tolist(), *dividends, expiry})
    table = np.concatenate([_period(market, *ends, end, expiry) for ends in pairwise(breaks)])
    today = np.concatenate([table[0, :-1], [market.spot]])
    table = np.vstack([today, table])
    same = np.isclose(table[1:], table[:-1], rtol=1e-12, atol=0, equal_nan=True).all(axis=1)
    times, *columns, prices = table[np.append(True, ~same)].T

    def structure(name: str) -> TermStructure:
        own = given.get(name)
        when, values = np.array((own.times, own.values) if own else ((), ()))
        place, in_view = 2 * CURVES.index(name), when <= end
        return TermStructure(
            columns[place],
            columns[place + 1],
            getattr(market.between(0.0, expiry), name),
            when[in_view],
            values[in_view],
            own is not None,
            rate_name(problem, name),
        )

    return MarketByTerm(
        problem.title,
        problem.market_summary,
        times,
        {name: structure(name) for name in shown},
        prices,
        expiry,
        problem.claim.contract.expiry if problem.claim.outer else None,
        tuple(Mark(Role.DIVIDEND, dividend_label(market), paid.time) for paid in market.dividends),
        tuple(_remarks(problem, sum(time > end for time in points), end)),
        timeline_of(problem),
        terms["compounding"] != "continuous",
    )


def _matters(problem: Problem, name: str) -> bool:
    if name == "volatility":
        return (
            name in problem.terms
            and problem.terms["tree"] != "custom"
            and not smile_field(problem.terms)
        )
    return name == "rate" or bool(problem.terms.get(name))


def _period(market: Market, start: float, end: float, whole: float, expiry: float) -> Floats:
    """Between two breaks, by time: that time, each input from today and forward, and the price."""
    times = np.linspace(start, end, 1 + math.ceil(_SAMPLES * (end - start) / whole))
    from_today, forward = (
        [market.between(0.0, t) for t in times.tolist()],
        market.between(start, end),
    )
    columns = [times]
    for name in CURVES:
        columns.append(np.array([getattr(flat, name) for flat in from_today]))
        columns.append(np.full(len(times), getattr(forward, name)))
    prices = _forward_prices(market, start, times, expiry)
    return np.column_stack([*columns, np.where(times <= expiry, prices, np.nan)])


def _forward_prices(market: Market, start: float, times: Floats, expiry: float) -> Floats:
    """At times from `start` on, with only the dividends up to `start` paid."""
    # What moves of the price, less its growth, and what is set aside, as of today.
    moving, escrow = market.spot - market.escrow, market.escrow
    for paid in market.dividends:
        if min(paid.time, expiry) > start:
            break
        moving *= 1 - paid.fraction
        if market.escrowed:
            escrow -= paid.amount * market.discount(0.0, paid.time)
        else:
            moving = max(moving - paid.amount / math.exp(market.log_growth(0.0, paid.time)), 0.0)
    today = np.zeros(len(times))
    prices = moving * np.exp(market.log_growth(today, times))
    return np.asarray(prices + escrow / market.discount(today, times))


def _remarks(problem: Problem, later_points: int, end: float) -> list[str]:
    remarks = []
    if problem.terms["tree"] == "custom":
        remarks.append("A custom tree's moves take the place of a volatility.")
    if (compounding := problem.terms["compounding"]) != "continuous":
        how = fields_of(problem.terms["family"])["compounding"].label_of(compounding).lower()
        remarks.append(
            f"Rates and given points are the continuous equivalents of the quotes ({how})."
        )
    if problem.terms["asset_type"] == "future":
        remarks.append("A future has no carry, so its forward price is level.")
    if problem.market.has_cash_dividends:
        remarks.append("The forward takes each cash dividend as paid in full.")
    if later_points:
        last = timeline_of(problem).text(end, 3)
        remarks.append(f"Not drawn: {plural(later_points, 'point')} after {last}.")
    return remarks
