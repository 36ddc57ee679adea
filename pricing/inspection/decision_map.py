"""Where in time and price a bond is converted, called, forced to convert, or put."""

import math
from dataclasses import dataclass

import numpy as np

from pricing.case import Case, problem_of
from pricing.engines.forward_probabilities import ForwardProbabilities
from pricing.engines.induction.provisions import Decision, ProvisionRollback
from pricing.engines.induction.rollback import Row
from pricing.inspection.fine_rollback import drawn_rows, edge_of, fine_rollback, in_prices, survival
from pricing.inspection.marks import Marks, marks_of
from pricing.inspection.nodes import BOND_LABELS, STATUS_OF, Status
from pricing.inspection.regions import Ribbon, RibbonTracer, Span, runs
from pricing.kernels.rules import ANY_TIME
from pricing.lattices.lattice import Lattice
from pricing.support.progress import SILENT, Progress

Slice = tuple[float, float, float]

# In nodes from the middle of a gap: a level of the contract's that lies in it is the edge.
_NEAR_A_LEVEL = 0.6
# A boundary further from the spot than this many standard deviations is left out of the first view.
_LIKELY_DEVIATIONS = 2.0
# In steps: about four pixels.
_TOO_BRIEF_TO_SEE = 10
# A gain below this share of the face is no reason to act, and makes no region.
_LEAST_GAIN = 1e-9


@dataclass(frozen=True)
class Region:
    status: Status
    # Over stretches of time, and at single moments: (time, low, high).
    ribbons: tuple[Ribbon, ...]
    slices: tuple[Slice, ...]

    @property
    def label(self) -> str:
        return BOND_LABELS[self.status]


@dataclass(frozen=True)
class DecisionMap:
    title: str
    subtitle: str
    horizon: float
    spot: float
    shown: Span
    regions: tuple[Region, ...]
    marks: Marks
    # By the way in which the bond ends, its risk-neutral probability.
    endings: dict[str, float]
    remark: str


def decision_map(case: Case, progress: Progress = SILENT) -> DecisionMap:
    problem, rollback, searched, remark = fine_rollback(problem_of(case), progress.part(0, 0.8))
    assert isinstance(rollback, ProvisionRollback)
    lattice, acts = rollback.lattice, [one for one in Decision if one is not Decision.HELD]
    tracers = {decision: RibbonTracer() for decision in acts}
    slices: dict[Decision, list[Slice]] = {decision: [] for decision in acts}
    stops: dict[int, dict[Decision, list[Span]]] = {}
    drawn = drawn_rows(lattice)
    for number in range(lattice.last_row - 1, -1, -1):
        if not (drawn[number] or any(_at_a_moment(rollback, number, one) for one in acts)):
            continue
        row, time = rollback.row(number), float(lattice.times[number])
        stops[number] = spans = _spans(rollback, row)
        for decision in acts:
            visible = in_prices(lattice, row, spans.get(decision, []), searched)
            if _at_a_moment(rollback, number, decision):
                slices[decision] += [(time, *span) for span in visible]
            else:
                tracers[decision].add(time, visible)
    cash, ratio = float(rollback.offers.puts[-1]), rollback.payoff.slope
    last = cash / ratio if ratio else math.inf
    slices[Decision.EXERCISED] += [(lattice.times[-1], last, math.inf)] * (last < searched[1])
    regions = []
    for decision in acts:
        ribbons = tuple(ribbon for ribbon in tracers[decision].ribbons() if len(ribbon.times) > 2)
        own = [one for one in slices[decision] if not _covered(one, ribbons, lattice)]
        regions += [Region(STATUS_OF[decision], ribbons, tuple(own))] * bool(ribbons or own)
    marks, spot = marks_of(problem, lattice), lattice.market.spot
    reach = math.exp(
        _LIKELY_DEVIATIONS * math.sqrt(lattice.market.variance(0.0, lattice.times[-1]))
    )
    levels = [spot, *(mark.at for mark in marks.levels)]
    return DecisionMap(
        problem.title,
        problem.market_summary,
        problem.claim.horizon,
        spot,
        _shown(regions, levels, (spot / reach, spot * reach), searched),
        tuple(regions),
        marks,
        _endings(rollback, stops, last, progress.part(0.8, 1)),
        remark,
    )


def _covered(moment: Slice, ribbons: tuple[Ribbon, ...], lattice: Lattice) -> bool:
    """Whether it adds nothing to a region on either side of it."""
    time, low, high = moment
    reach = 2.5 * np.diff(lattice.times[drawn_rows(lattice)]).max()
    slack = math.exp(2 * lattice.spacing)
    return any(
        (
            (np.abs(one.times - time) < reach)
            & (one.lows <= low * slack)
            & (high <= one.highs * slack)
        ).any()
        for one in ribbons
        if len(one.times) > _TOO_BRIEF_TO_SEE
    )


def _at_a_moment(rollback: ProvisionRollback, row: int, decision: Decision) -> bool:
    """A put's day, a dividend and a call's edges would cut hairlines through other regions."""
    dated = row in rollback.lattice.dividends or rollback.offers.puts[row] > -np.inf
    if decision is Decision.EXERCISED:
        return bool(dated)
    return bool(dated or rollback.offers.call_rules[row] not in (0, ANY_TIME))


def _spans(rollback: ProvisionRollback, row: Row) -> dict[Decision, list[Span]]:
    """In fractional nodes."""
    lattice, number, offers = rollback.lattice, row.number, rollback.offers
    nodes, hold, values = row.nodes, row.hold[0], row.values[0]
    offered = rollback.choices(number, lattice.prices(number, nodes))
    decisions, found = offered.decisions(hold), dict[Decision, list[Span]]()
    least = _LEAST_GAIN * rollback.claim.first.face
    if offers.call_rules[number] == ANY_TIME:
        # Just short of a level between nodes, the issuer does better to wait for it.
        decisions[(decisions == Decision.CALLED) & (values < offered.call - least)] = Decision.HELD
    if not decisions.any():
        return found
    is_open = (offers.call_rows[:, 0] <= number) & (number <= offers.call_rows[:, 1])
    amounts = np.append(offers.call_prices[is_open] + offers.accrued[number], offers.puts[number])
    levels = np.append(offers.call_levels[is_open], amounts / offers.slope if offers.slope else ())
    places = lattice.positions(number, levels[levels > 0]) - row.lowest
    for decision in map(Decision, np.unique(decisions[decisions > 0]).tolist()):
        smooth = not _at_a_moment(rollback, number, decision)
        waiting = values if smooth else hold
        excess = {
            Decision.EXERCISED: waiting - offered.shares,
            Decision.PUT: np.minimum(hold, offered.call) - offered.put,
        }.get(decision, np.minimum(offered.call, 1e300) - waiting)
        gains = np.abs(offered.value(hold) - hold)
        for first, last in runs(decisions == decision):
            if gains[first : last + 1].max() < least:
                continue
            ends = []
            for node, side in ((first, -1), (last, 1)):
                near = places[np.abs(places - node - side / 2) < _NEAR_A_LEVEL]
                near = near[side * (near - node) >= -1e-6]
                on_level = len(near) and decision is not Decision.PUT
                edge = near[np.abs(near - node).argmin()] if on_level else None
                ends.append(edge_of(excess, node, side, smooth) if edge is None else float(edge))
            found.setdefault(decision, []).append((row.lowest + ends[0], row.lowest + ends[1]))
    return found


def _shown(regions: list[Region], levels: list[float], likely: Span, searched: Span) -> Span:
    """The spot, the contract's levels and the boundaries in reach, with room around them."""
    for region in regions:
        edges = np.concatenate(
            [
                *(np.append(ribbon.lows, ribbon.highs) for ribbon in region.ribbons),
                [edge for _, *span in region.slices for edge in span],
            ]
        )
        edges = edges[(edges > likely[0]) & (edges < likely[1])]
        # Before each coupon a boundary runs off to infinity, which should not squeeze the rest.
        levels = [*levels, *np.percentile(edges, [2, 70])] if len(edges) else levels
    margin = max(0.35 * (max(levels) - min(levels)), 0.2 * min(levels))
    return max(min(levels) - margin, searched[0]), min(max(levels) + margin, searched[1])


def _endings(
    rollback: ProvisionRollback,
    stops: dict[int, dict[Decision, list[Span]]],
    converts_from: float,
    progress: Progress,
) -> dict[str, float]:
    lattice, last = rollback.lattice, rollback.lattice.last_row
    arrivals, alive = ForwardProbabilities(lattice, rollback.band), survival(rollback)
    found = dict.fromkeys((*STATUS_OF.values(), Status.REDEEMED), 0.0)
    for row in sorted(filter(stops.__getitem__, stops)):
        progress.report(row / last)
        for decision, spans in stops[row].items():
            # A walk stops on nodes, so on average half a node inside a boundary that it can touch.
            slack = 0.0 if _at_a_moment(rollback, row, decision) else 0.5
            for low, high in spans:
                nodes = np.arange(math.ceil(low - slack), math.floor(high + slack) + 1)
                found[STATUS_OF[decision]] += alive[row] * float(arrivals.take(row, nodes).sum())
    nodes = rollback.band.nodes(last)
    left = alive[last] * arrivals.at(last, nodes)
    above = np.clip(nodes + 0.5 - lattice.positions(last, converts_from), 0, 1)
    found[Status.EXERCISED] += float(left @ above)
    found[Status.REDEEMED] += float(left @ (1 - above))
    endings = {BOND_LABELS[status]: share for status, share in found.items()}
    if lattice.market.credit.hazard_rate:
        endings["Defaults"] = max(1 - sum(found.values()), 0.0)
    return endings
