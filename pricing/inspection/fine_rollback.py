"""A lattice fine and wide enough to draw regions from, and edges between its nodes."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pricing.case import Problem
from pricing.claim import Claim
from pricing.engines.induction.provisions import ProvisionRollback, rollback_of
from pricing.engines.induction.rollback import Rollback, Row
from pricing.errors import NotApplicable
from pricing.inspection.regions import Ribbon, Span
from pricing.lattices.band import covering_band
from pricing.lattices.grid_sequence import grid_sequence
from pricing.lattices.lattice import Lattice
from pricing.lattices.local_grids import local_grids
from pricing.lattices.trees import is_certain
from pricing.market import Curve, Market
from pricing.pricer.fixed_tree import fixed_tree
from pricing.support.arrays import Flags, Floats
from pricing.support.progress import Progress
from pricing.support.text import percent

# The first gives a step for about every half pixel. Beyond the second, a region takes too long.
_STEPS, _MOST_STEPS = 2_300, 120_000
# About a second's tracing.
_MOST_LOCAL_STEPS = 25_000
# The lattice covers this many standard deviations beyond the spot and the strike, today.
_COVER_DEVIATIONS = 4.0


class FineRollback(NamedTuple):
    problem: Problem
    rollback: Rollback
    # The prices that its first row spans.
    searched: Span
    # How its market differs from the case's own.
    remark: str


def fine_rollback(problem: Problem, progress: Progress, fineness: int = 1) -> FineRollback:
    if problem.is_defined_by_its_steps and problem.claim.horizon:
        problem = fixed_tree(problem).problem
    claim, market = problem.claim, _diffusing_market(problem)
    _check_applies(problem, market)
    design, searched = grid_sequence(market, claim), _searched_prices(problem, market)
    refinement = max(2, round(math.sqrt(_STEPS * fineness / design.steps(1))))
    if market.local:
        # Its steps are shorter, so it is the spacing that stays as fine, while that is affordable.
        design = replace(local_grids(design, claim), cover=searched)
        while refinement > 2 and design.steps(refinement) > _MOST_LOCAL_STEPS * fineness:
            refinement -= 1
    if design.steps(2) > _MOST_STEPS:
        raise NotApplicable(
            "This contract needs too fine a lattice to trace its region. "
            "Use fewer dates, a wider corridor or a higher volatility."
        )
    lattice = design.lattice(refinement, searched)
    rollback = rollback_of(lattice, claim, covering_band(lattice, claim), progress)
    return FineRollback(problem, rollback, searched, _market_remark(problem, market))


def drawn_rows(lattice: Lattice) -> Flags:
    """By row, whether a picture needs it. A smile's steps can be many to a pixel."""
    if not lattice.local:
        return np.ones(len(lattice.times), dtype=bool)
    columns = np.floor(lattice.times * (2 * _STEPS / lattice.times[-1]))
    return np.asarray(np.diff(columns, prepend=-1) > 0)


def survival(rollback: Rollback) -> Floats:
    """By row, the probability that there has been no exit or default."""
    if not isinstance(rollback, ProvisionRollback):
        return np.ones(len(rollback.lattice.times))
    steps = rollback.steps
    return np.append(1.0, (steps.stay_before * steps.stay_after).cumprod()[:-1])


def _market_remark(problem: Problem, market: Market) -> str:
    remarks = []
    if market is not problem.market:
        remarks.append(
            f"It is for a price that moves continuously, with this tree's volatility of "
            f"{percent(market.today.volatility)}."
        )
    if problem.terms["compounding"] == "per_step":
        yearly = market.between(0.0, problem.claim.horizon).rate
        remarks.append(
            f"It takes {percent(problem.terms['rate'])} a step as {percent(yearly)} a year, "
            "compounded continuously."
        )
    return " ".join(remarks)


def within(ribbons: tuple[Ribbon, ...], time: float, low: float, high: float, slack: float) -> bool:
    """Whether exercise at a dividend adds nothing to a region that runs through it."""
    for ribbon in ribbons:
        if ribbon.times[-1] < time < ribbon.times[0]:
            before = int(np.argmax(ribbon.times < time))
            if ribbon.lows[before] <= low * (1 + slack) and high <= ribbon.highs[before] * (
                1 + slack
            ):
                return True
    return False


def in_prices(lattice: Lattice, row: Row, spans: list[Span], searched: Span) -> list[Span]:
    """An edge beyond the search, or at the end of the row, is no boundary."""
    found, (bottom, top) = [], searched
    for span in spans:
        low, high = lattice.prices(row.number, span).tolist()
        if low < high and low < top and high > bottom:
            open_below = low <= bottom or span[0] <= row.nodes[0]
            open_above = high >= top or span[1] >= row.nodes[-1]
            found.append((0.0 if open_below else low, math.inf if open_above else high))
    return found


def _diffusing_market(problem: Problem) -> Market:
    """The case's market, with a custom tree's own volatility."""
    if problem.terms["tree"] != "custom" or problem.claim.horizon == 0:
        return problem.market
    fixed = fixed_tree(problem)
    variance = math.prod(fixed.moves.probabilities) * fixed.moves.spacing**2 / fixed.tree.dt
    return replace(problem.market, volatility=Curve.flat(math.sqrt(variance)))


def check_exercised_early(claim: Claim) -> None:
    if claim.first.exits and not claim.held.early:
        raise NotApplicable("It vests at maturity, so it cannot be exercised early.")
    if not claim.held.early:
        raise NotApplicable(
            "This option can only be exercised at maturity. "
            "Set Exercise to American or Bermudan to see where exercising early pays."
        )


def _check_applies(problem: Problem, market: Market) -> None:
    if problem.claim.barriers and problem.claim.settlement(market.spot):
        raise NotApplicable("The option has knocked out, so there is nothing left to exercise.")
    if not problem.claim.first.face:
        check_exercised_early(problem.claim)
    if is_certain(market, problem.claim.horizon):
        raise NotApplicable(
            "The price follows a single path, which the Tree view shows. "
            "Give a volatility and a maturity above zero to see a region."
        )


def _searched_prices(problem: Problem, market: Market) -> tuple[float, float]:
    claim = problem.claim
    levels = [market.spot, claim.payoff.level or market.spot]
    levels += [one.level for one in claim.first.triggers if one.exercises and claim.first.exits]
    levels += [call.level for call in claim.first.calls if call.level]
    for period in market.periods(claim.contract.expiry):
        if period.rate * period.dividend_yield > 0:
            # Exercise pays only past where the interest on the strike equals the yield. Beyond a
            # factor of ten from the strike, that is of no interest.
            levels.append(levels[1] * min(max(period.rate / period.dividend_yield, 0.1), 10))
    # At most a factor of e⁴, about 55, each way.
    log_margin = min(_COVER_DEVIATIONS * math.sqrt(market.variance(0.0, claim.horizon)), 4.0)
    # Keep the row to a few thousand nodes when the volatility is tiny.
    farthest = math.exp(20 * log_margin)
    low, high = min(levels) / math.exp(log_margin), max(levels) * math.exp(log_margin)
    return max(low, market.spot / farthest), min(high, market.spot * farthest)


def edge_of(excess: Floats, node: int, side: int, smooth: bool) -> float:
    """Where the excess of holding over exercising falls to zero, just beyond `node`."""
    if not 0 <= node + 3 * side < len(excess):
        return float(node)
    if smooth:
        # The excess leaves zero like a square, so its square root is linear.
        near, far = (math.sqrt(max(excess[node + k * side], 0.0)) for k in (1, 2))
        if near < 1e-3 * far:
            node, near, far = node + side, far, math.sqrt(max(excess[node + 3 * side], 0.0))
    else:
        near, far = excess[node + side], 2 * excess[node + side] - excess[node]
    back = near / (far - near) if far > near else 0.5
    return float(node + side * (1 - min(max(back, 0.0), 1.5)))
