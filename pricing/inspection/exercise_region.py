"""Where in time and price early exercise is best, from a lattice of its own."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pricing.case import Case, Problem, problem_of
from pricing.claim import Claim
from pricing.engines.forward_probabilities import ForwardProbabilities
from pricing.engines.induction.rollback import Rollback, Row
from pricing.errors import InputError
from pricing.events import SAME_TIME
from pricing.inspection.escapes import escape_levels, escape_period, last_chances
from pricing.inspection.fine_rollback import (
    drawn_rows,
    edge_of,
    fine_rollback,
    in_prices,
    survival,
    within,
)
from pricing.inspection.marks import Marks, marks_of
from pricing.inspection.regions import Ribbon, RibbonTracer, Span, runs
from pricing.kernels.rules import ANY_TIME, NEVER, ON_DATE, PAYOFF
from pricing.market import Market
from pricing.pricer.converged import Refiner
from pricing.support.progress import SILENT, Progress
from pricing.support.text import figure, percent

# Values this close, in relative terms, differ only by the rounding of a few thousand steps.
_TIE = 1e-11
# Beside a jump that lies between nodes, values overshoot by up to about this fraction.
_TIE_BESIDE_A_JUMP = 2e-4


@dataclass(frozen=True)
class ExerciseRegion:
    title: str
    subtitle: str
    horizon: float
    spot: float
    # The prices worth showing.
    shown: tuple[float, float]
    # Where exercise is best over a stretch of time, and where at single moments: (time, low, high).
    # A side with no boundary runs to zero or to infinity.
    ribbons: tuple[Ribbon, ...]
    slices: tuple[tuple[float, float, float], ...]
    # The knock-out levels that the holder exercises just short of, if the price gets there.
    escapes: tuple[float, ...]
    marks: Marks
    # The converged price less the European's, and its error. One defined by its steps has none.
    premium: tuple[float, float] | None
    probability: float
    # Why there is no region, and what else a reader must know.
    why_empty: str
    remark: str
    # From when to when the holder can escape a knock-out in that way.
    escape_period: tuple[float, float] = (0.0, 0.0)
    # As `slices`, where the price is past a barrier that is about to be watched.
    last_chances: tuple[tuple[float, float, float], ...] = ()
    # Whether the holder exercises at a set level, though waiting may be worth more.
    by_rule: bool = False


def exercise_region(case: Case, progress: Progress = SILENT) -> ExerciseRegion:
    claim = problem_of(case).claim
    # Beside an inner option's boundary, the outer one's can be placed only to a node or two.
    nested = bool(claim.outer and claim.first.american)
    fine = fine_rollback(problem_of(case), progress.part(0, 0.7), 4 if nested else 1)
    problem, rollback, searched, remark = fine
    lattice, market = rollback.lattice, rollback.lattice.market
    layer, tie = claim.exercised_layer, _tie(market, claim)
    tracer, slices, stops = RibbonTracer(), [], {}
    first = int(lattice.rows_at([_first_knock_in(claim)])[0])
    drawn = drawn_rows(lattice)
    for number in range(rollback.expires_at(layer) - 1, first - 1, -1):
        is_spare = not drawn[number] and _at_any_time(rollback, number)
        if is_spare or not rollback.may_exercise(number, layer):
            continue
        row = rollback.row(number)
        time, spans = float(lattice.times[number]), _exercised_spans(rollback, row, layer, tie)
        stops[number] = spans
        visible = in_prices(lattice, row, spans, searched)
        if _at_any_time(rollback, number):
            # A monitoring date would cut a hairline through the region.
            if not any(boundary.rules[number] == ON_DATE for boundary in rollback.boundaries):
                tracer.add(time, visible)
        else:
            slices += [(time, *span) for span in visible]
    ribbons = tuple(ribbon for ribbon in tracer.ribbons() if len(ribbon.times) > 2)
    remark = f"{_remark(claim)} {remark}".strip()
    if nested and ribbons:
        ribbons = tuple(ribbon.steadied(1.5 * lattice.spacing) for ribbon in ribbons)
        remark += f" Its boundary is good to about {percent(3 * lattice.spacing, 1)}."
    slices = [one for one in slices if not within(ribbons, *one, 2 * lattice.spacing)]
    marks, last = marks_of(problem, lattice), claim.contract.expiry
    escapes, chances = escape_levels(claim), last_chances(claim, searched)
    return ExerciseRegion(
        problem.title,
        problem.market_summary,
        claim.contract.expiry,
        market.spot,
        _shown_prices(problem, market, searched, ribbons, slices),
        ribbons,
        tuple(slices),
        escapes,
        replace(marks, dates=tuple(one for one in marks.dates if one.at <= last * (1 + SAME_TIME))),
        _premium(problem, progress.part(0.7, 0.8)),
        _probability_of_stopping(rollback, stops, progress.part(0.8, 1)),
        "" if ribbons or slices or escapes or chances else _why_never(problem, searched),
        remark,
        escape_period(claim),
        chances,
        _by_rule(claim),
    )


def _by_rule(claim: Claim) -> bool:
    return bool(claim.first.exits and claim.first.touches)


def _first_knock_in(claim: Claim) -> float:
    """An option that must first knock in cannot be exercised before its barrier is watched."""
    return min(claim.barriers[0].timing.times, default=0.0) if claim.knocks_in else 0.0


def _at_any_time(rollback: Rollback, row: int) -> bool:
    touches = (one.rules[row] for one in rollback.boundaries if one.worth == PAYOFF)
    return ANY_TIME in (rollback.rules[rollback.claim.exercised_layer, row], *touches)


def _premium(problem: Problem, progress: Progress) -> tuple[float, float] | None:
    """From the converged prices, so that it agrees with the one that is quoted."""
    if problem.is_defined_by_its_steps or _by_rule(problem.claim):
        return None
    european = replace(problem, claim=problem.claim.european())
    try:
        early = Refiner(problem).converge(progress)
        if (exact := european.closed_form()) is not None:
            return max(early.price - exact, 0.0), early.error
        late = Refiner(european).converge(progress)
    except InputError:
        return None
    return max(early.price - late.price, 0.0), early.error + late.error


def _remark(claim: Claim) -> str:
    remarks = []
    if claim.knocks_in:
        remarks.append("The region applies once the option has knocked in.")
    elif claim.barriers and claim.monitored_on_dates and claim.first.american:
        remarks.append("Past the barrier, exercise pays most just before a monitoring date.")
    if claim.outer:
        remarks.append("The region is the outer option's.")
    if claim.first.exits:
        remarks.append("A vested holder who leaves exercises anywhere in the money.")
    return " ".join(remarks)


def _barrier_levels(problem: Problem) -> list[float]:
    return [barrier.level for barrier in problem.claim.barriers]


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
    deviation = market.spot * min(math.sqrt(market.variance(0.0, problem.claim.horizon)), 0.5)
    margin = max(0.3 * (max(levels) - min(levels)), 0.4 * deviation)
    return max(min(levels) - margin, searched[0]), min(max(levels) + margin, searched[1])


def _exercised_spans(rollback: Rollback, row: Row, layer: int, tie: float) -> list[Span]:
    """The exercised stretches of a row in fractional nodes, their ends found between nodes."""
    nodes = row.nodes
    paid, better = (
        rollback.exercise_values(row, layer, nodes),
        rollback.exercised(row, layer, nodes),
    )
    tied = (paid > 0) & (paid >= row.hold[layer] * (1 - tie))
    tied &= ~rollback.knocked(row.number, layer, nodes) & (not _by_rule(rollback.claim))
    # Deep in a region the gain can sink below rounding, which makes no boundary. And where the
    # asset itself is paid, waiting gains nothing but must end before the strike is crossed.
    stretches = [
        (first, last)
        for first, last in runs(better | tied)
        if rollback.claim.payoff.jumps or better[first : last + 1].any()
    ]
    if not stretches:
        return []
    smooth = rollback.rules[layer, row.number] == ANY_TIME
    excess = (row.values if smooth else row.hold)[layer] - paid
    boundaries = [
        float(boundary.positions[row.number]) - row.lowest
        for boundary in rollback.boundaries
        if boundary.layer == layer and boundary.rules[row.number] != NEVER
    ]

    def edge(node: int, side: int) -> float:
        on_boundary = (place for place in boundaries if -1e-6 <= side * (place - node) <= 1 + 1e-6)
        return row.lowest + next(on_boundary, edge_of(excess, node, side, smooth))

    return [(edge(first, -1), edge(last, 1)) for first, last in stretches]


def _tie(market: Market, claim: Claim) -> float:
    """Wider where the amount that a jump pays cannot grow by waiting."""
    payoff, periods = claim.price_payoff, market.periods(claim.horizon)
    wastes = all(
        min(one.rate * payoff.intercept, one.dividend_yield * payoff.slope) >= 0 for one in periods
    )
    return _TIE_BESIDE_A_JUMP if payoff.jumps and claim.first.american and wastes else _TIE


def _probability_of_stopping(
    rollback: Rollback, stops: dict[int, list[Span]], progress: Progress
) -> float:
    """The risk-neutral probability of meeting the region before maturity."""
    claim, total, alive = rollback.claim, 0.0, survival(rollback)
    # The last holds the paths that have not touched a barrier, and a knock-in's first the others.
    arrivals = [
        ForwardProbabilities(rollback.lattice, rollback.band) for _ in range(1 + claim.knocks_in)
    ]
    if claim.knocks_in:
        arrivals[0].take(0, rollback.band.nodes(0))
    rows = range(max(stops, default=0) + 1) if claim.barriers else sorted(stops)
    for done, row in enumerate(rows):
        progress.report(done / len(rows))
        if claim.barriers:
            nodes = rollback.band.nodes(row)
            nodes = nodes[rollback.knocked(row, len(claim.layers) - 1, nodes)]
            touched = arrivals[-1].take(row, nodes)
            if claim.knocks_in:
                arrivals[0].add(row, nodes, touched)
            # The holder escapes only if exercise was allowed an instant before.
            elif claim.first.american and rollback.rules[0, max(row - 1, 0)] != NEVER:
                paid = rollback.payoff.paid(rollback.lattice.prices(row, nodes))
                total += float(touched[paid > claim.rebate].sum())
        # A walk stops on nodes, so on average half a node inside a boundary that it can touch.
        slack = 0.5 if _at_any_time(rollback, row) else 0.0
        for low, high in stops.get(row, ()):
            nodes = np.arange(math.ceil(low - slack), math.floor(high + slack) + 1)
            total += alive[row] * float(arrivals[0].take(row, nodes).sum())
    return min(total, 1.0)


def _why_never(problem: Problem, searched: Span) -> str:
    market, payoff = problem.market, problem.claim.price_payoff
    exercise = problem.claim.held.exercise
    if exercise and exercise.dates and max(exercise.dates) < _first_knock_in(problem.claim):
        return "Every exercise date comes before the option can knock in."
    plain = payoff.plain and len(problem.claim.layers) == 1
    pays_nothing = not (market.dividends or any(market.dividend_yield.values))
    earns = all(period.rate > 0 for period in market.periods(problem.claim.horizon))
    if plain and payoff.sign > 0 and pays_nothing and earns:
        return (
            "A call without dividends is never exercised early: paying the strike later earns "
            "interest, and waiting gives up nothing."
        )
    low, high = (figure(end, 3) for end in searched)
    return f"At prices from {low} to {high}, holding on is always worth as much as exercising."
