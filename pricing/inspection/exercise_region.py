"""Where in time and price early exercise is best, from a lattice of its own."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pricing.arrays import Floats
from pricing.case import Case, Problem, problem_of
from pricing.claim import Claim
from pricing.engines.induction import Rollback, Row
from pricing.engines.reach import Reach
from pricing.engines.readout import read_today
from pricing.errors import NotApplicable
from pricing.inspection.marks import Marks, marks_of
from pricing.inspection.regions import Ribbon, RibbonTracer, Span, runs
from pricing.kernels.rules import ANY_TIME, NEVER, ON_DATE
from pricing.lattices.fine import ladder
from pricing.lattices.trees import is_certain
from pricing.market import Market
from pricing.progress import SILENT, Progress
from pricing.studies.fixed_tree import fixed_tree

_STEPS, _MOST_STEPS = 2_300, 120_000
# The lattice reaches this many standard deviations beyond the spot and the strike, today.
_COVER_DEVIATIONS = 4.0


@dataclass(frozen=True)
class ExerciseRegion:
    title: str
    subtitle: str
    horizon: float
    spot: float
    # The prices worth showing, and the wider range that was searched. An edge of the region at
    # the end of the search is no boundary.
    shown: tuple[float, float]
    searched: tuple[float, float]
    # Where exercise is best over a stretch of time, and where at single moments: (time, low, high).
    ribbons: tuple[Ribbon, ...]
    slices: tuple[tuple[float, float, float], ...]
    marks: Marks
    price: float
    european: float
    probability: float
    remark: str


def exercise_region(case: Case, progress: Progress = SILENT) -> ExerciseRegion:
    problem = problem_of(case)
    claim, market = problem.claim, _diffusing_market(problem)
    _check_applies(problem, market)
    design = ladder(market, claim)
    if design.steps(2) > _MOST_STEPS:
        raise NotApplicable(
            "This contract needs too fine a lattice to trace its region. "
            "Use fewer dates, a wider corridor or a higher volatility."
        )
    searched = _searched_prices(problem, market)
    refinement = max(2, round(math.sqrt(_STEPS / design.steps(1))))
    lattice = design.lattice(refinement, searched)
    rollback = Rollback(lattice, claim, progress=progress.part(0, 0.8))
    layer = claim.exercised_layer
    tracer, slices, stops = RibbonTracer(), [], {}
    for number in range(rollback.expires_at(layer) - 1, -1, -1):
        if not rollback.may_exercise(number, layer):
            continue
        row = rollback.row(number)
        time, spans = float(lattice.times[number]), _exercised_spans(rollback, row, layer)
        stops[number] = spans
        prices = [np.clip(lattice.prices(number, span), *searched) for span in spans]
        visible = [(float(low), float(high)) for low, high in prices if low < high]
        if rollback.rules[layer, number] == ANY_TIME:
            # A monitoring date would cut a hairline through the region.
            if not any(gate.rules[number] == ON_DATE for gate in rollback.gates):
                tracer.add(time, visible)
        else:
            slices += [(time, *span) for span in visible]
    ribbons = tuple(ribbon for ribbon in tracer.ribbons() if len(ribbon.times) > 2)
    if claim.outer and claim.schedule.anytime:
        # Beside the inner option's boundary, the outer one's can be placed only to a node or so.
        ribbons = tuple(ribbon.steadied(1.5 * lattice.spacing, searched) for ribbon in ribbons)
    return ExerciseRegion(
        problem.title,
        problem.market_summary
        + (". The region applies once knocked in" if claim.knocks_in else ""),
        claim.held.maturity,
        market.spot,
        _shown_prices(problem, market, searched, ribbons, slices),
        searched,
        ribbons,
        tuple(slices),
        marks_of(problem, lattice),
        read_today(rollback).price,
        read_today(Rollback(lattice, claim.european())).price,
        _chance_of_stopping(rollback, stops, progress.part(0.8, 1)),
        "" if ribbons or slices else _why_never(problem),
    )


def _diffusing_market(problem: Problem) -> Market:
    """The case's market, with a custom tree's own volatility."""
    if problem.terms["tree"] != "custom" or problem.claim.horizon == 0:
        return problem.market
    fixed = fixed_tree(problem)
    variance = math.prod(fixed.moves.probabilities) * fixed.moves.spacing**2 / fixed.tree.dt
    return replace(problem.market, volatility=math.sqrt(variance))


def check_exercised_early(claim: Claim) -> None:
    if not claim.held.early:
        raise NotApplicable(
            "This option can only be exercised at maturity. "
            "Set Exercise to American or Bermudan to see where exercising early pays."
        )


def _check_applies(problem: Problem, market: Market) -> None:
    check_exercised_early(problem.claim)
    if is_certain(market, problem.claim.horizon):
        raise NotApplicable(
            "The price follows a single path, which the Tree view shows. "
            "Give a volatility and a maturity above zero to see a region."
        )


def _barrier_levels(problem: Problem) -> list[float]:
    return [level for level, _ in problem.claim.barriers.levels] if problem.claim.barriers else []


def _searched_prices(problem: Problem, market: Market) -> tuple[float, float]:
    claim = problem.claim
    levels = [market.spot, claim.payoff.level or market.spot]
    if market.rate * market.dividend_yield > 0:
        # Near maturity a boundary starts where the interest on the strike equals the yield.
        levels.append(levels[1] * min(max(market.rate / market.dividend_yield, 0.1), 10))
    reach = min(_COVER_DEVIATIONS * market.volatility * math.sqrt(claim.horizon), 4.0)
    # Keep the row to a few thousand nodes when the volatility is tiny.
    farthest = math.exp(20 * reach)
    low, high = min(levels) / math.exp(reach), max(levels) * math.exp(reach)
    return max(low, market.spot / farthest), min(high, market.spot * farthest)


def _shown_prices(
    problem: Problem,
    market: Market,
    searched: tuple[float, float],
    ribbons: tuple[Ribbon, ...],
    slices: list[tuple[float, float, float]],
) -> tuple[float, float]:
    """The spot, the strike and every boundary, with room around them."""
    edges = np.concatenate(
        [
            *(np.concatenate([ribbon.lows, ribbon.highs]) for ribbon in ribbons),
            [edge for _, *span in slices for edge in span],
        ]
    )
    edges = edges[(edges > searched[0]) & (edges < searched[1])]
    # A boundary that runs off to zero or infinity should not squeeze the rest.
    extremes = np.percentile(edges, [4, 96]) if len(edges) else edges
    levels = [market.spot, problem.claim.payoff.level or market.spot, *extremes]
    levels += [level for level in _barrier_levels(problem) if searched[0] < level < searched[1]]
    spread = market.spot * min(market.volatility * math.sqrt(problem.claim.horizon), 0.5)
    margin = max(0.3 * (max(levels) - min(levels)), 0.4 * spread)
    return max(min(levels) - margin, searched[0]), min(max(levels) + margin, searched[1])


def _exercised_spans(rollback: Rollback, row: Row, layer: int) -> list[Span]:
    """The exercised stretches of a row in fractional nodes, their ends found between nodes."""
    nodes = row.nodes
    stretches = runs(rollback.exercised(row, layer, nodes))
    if not stretches:
        return []
    paid = rollback.exercise_values(row, layer, nodes)
    smooth = rollback.rules[layer, row.number] == ANY_TIME
    excess = (row.values if smooth else row.hold)[layer] - paid
    gates = [
        float(gate.positions[row.number]) - row.lowest
        for gate in rollback.gates
        if gate.layer == layer and gate.rules[row.number] != NEVER
    ]

    def edge(node: int, side: int) -> float:
        on_gate = (place for place in gates if -1e-6 <= side * (place - node) <= 1 + 1e-6)
        return row.lowest + next(on_gate, _edge(excess, node, side, smooth))

    return [(edge(first, -1), edge(last, 1)) for first, last in stretches]


def _edge(excess: Floats, node: int, side: int, smooth: bool) -> float:
    """Where the excess of holding over exercising reaches zero, just beyond `node`."""
    if not 0 <= node + 3 * side < len(excess):
        return float(node)
    if smooth:
        # The excess leaves zero like a square, so its root is a straight line.
        near, far = (math.sqrt(max(excess[node + k * side], 0.0)) for k in (1, 2))
        if near < 1e-3 * far:
            node, near, far = node + side, far, math.sqrt(max(excess[node + 3 * side], 0.0))
    else:
        near, far = excess[node + side], 2 * excess[node + side] - excess[node]
    back = near / (far - near) if far > near else 0.5
    return float(node + side * (1 - min(max(back, 0.0), 1.5)))


def _chance_of_stopping(
    rollback: Rollback, stops: dict[int, list[Span]], progress: Progress
) -> float:
    """The risk-neutral probability of meeting the region before maturity."""
    claim, total = rollback.claim, 0.0
    # The last holds the paths that have not touched a barrier, and a knock-in's first the others.
    reaches = [Reach(rollback.lattice, rollback.band) for _ in range(1 + claim.knocks_in)]
    if claim.knocks_in:
        reaches[0].take(0, rollback.band.nodes(0))
    rows = range(max(stops, default=0) + 1) if claim.barriers else sorted(stops)
    for done, row in enumerate(rows):
        progress.report(done / len(rows))
        if claim.barriers:
            nodes = rollback.band.nodes(row)
            nodes = nodes[rollback.knocked(row, len(claim.layers) - 1, nodes)]
            touched = reaches[-1].take(row, nodes)
            if claim.knocks_in:
                reaches[0].add(row, nodes, touched)
            elif claim.schedule.anytime:
                paid = claim.payoff.paid(rollback.lattice.prices(row, nodes))
                total += float(touched[paid > claim.barriers.rebate].sum())
        # A walk stops on nodes, so on average half a node inside a boundary that it can touch.
        anytime = rollback.rules[claim.exercised_layer, row] == ANY_TIME
        slack = 0.5 if anytime else 0.0
        for low, high in stops.get(row, ()):
            nodes = np.arange(math.ceil(low - slack), math.floor(high + slack) + 1)
            total += float(reaches[0].take(row, nodes).sum())
    return min(total, 1.0)


def _why_never(problem: Problem) -> str:
    market, payoff = problem.market, problem.claim.payoff
    plain = payoff.plain and len(problem.claim.layers) == 1
    if plain and payoff.sign > 0 and not market.dividends and market.dividend_yield == 0:
        return (
            "A call without dividends is never exercised early: paying the strike later earns "
            "interest, and waiting gives up nothing."
        )
    return "This option is never exercised early here: holding on is worth at least as much."
