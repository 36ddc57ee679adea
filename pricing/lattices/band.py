"""The nodes of each row that are worth computing."""

import math
from dataclasses import dataclass

import numpy as np

from pricing.amounts import Payoff
from pricing.claim import Claim
from pricing.errors import InputError
from pricing.events import Feature
from pricing.lattices.lattice import Lattice
from pricing.market import Market
from pricing.support.arrays import Ints
from pricing.support.caching import cached
from pricing.support.progress import SILENT, Progress

# Beyond this many standard deviations a node does not change a double.
TREE_DEVIATIONS = 8.0
# A fine lattice only has to stay well inside any tolerance.
FINE_DEVIATIONS = 6.0
# The largest logarithm allowed of a price or a payoff, leaving room for discounting.
LOG_LIMIT = 680.0
# After a cash dividend, prices below this share of the strike count as zero.
LOWEST_SHARE = 1e-8
# A cubic reads two nodes beyond a price, and a third guards against rounding.
INTERPOLATION_MARGIN = 3
# In nodes. Steps that seldom move have fatter tails than a normal's (Bernstein's term).
_LOCAL_MARGIN = 12
# A lattice this fine has its perpetual boundary within the margin, in nodes, of a diffusion's.
_SURE_FROM_STEPS, _SURE_UP_TO_SPACING, _SURE_MARGIN = 1_000, 0.05, 10


@dataclass(frozen=True)
class Band:
    lowest: Ints
    highest: Ints

    @cached
    def counts(self) -> Ints:
        return self.highest - self.lowest + 1

    @cached
    def widest(self) -> int:
        return int(self.counts.max())

    @property
    def node_count(self) -> int:
        return int(self.counts.sum())

    def nodes(self, row: int) -> Ints:
        return np.arange(self.lowest[row], self.highest[row] + 1)


def pricing_band(lattice: Lattice, claim: Claim, progress: Progress = SILENT) -> Band:
    """The nodes that can affect today's value: O(√N) of each row."""
    band = _through_dividends(lattice, claim, *_likely_nodes(lattice, claim, progress))
    if lattice.fine and lattice.branches > 1:
        band = _inside_barriers(lattice, claim, band)
    band = _short_of_worthless(lattice, claim, _short_of_sure_exercise(lattice, claim, band))
    band = _checked(lattice, claim, band)
    progress.report(0)
    return band


def covering_band(lattice: Lattice, claim: Claim) -> Band:
    """The nodes that give true values at the first row's prices in every row, not only today."""
    low, high = _likely_nodes(lattice, claim, SILENT)
    standing = np.rint((lattice.log_base[0] - lattice.log_base) / lattice.spacing).astype(np.int64)
    # A step moves at most one node, so its standard deviation is no more than that.
    margin = math.ceil(FINE_DEVIATIONS * math.sqrt(lattice.step_count))
    low = np.minimum(low, lattice.roots[0] + standing - margin)
    high = np.maximum(high, lattice.roots[1] + standing + margin)
    band = _through_dividends(lattice, claim, low, high.copy())
    band = Band(band.lowest, np.maximum(band.highest, high))
    return _checked(lattice, claim, _inside_barriers(lattice, claim, band))


def _likely_nodes(lattice: Lattice, claim: Claim, progress: Progress) -> tuple[Ints, Ints]:
    if lattice.local:
        return _likely_local_nodes(lattice)
    growth = claim.payoff.growth
    deviations = FINE_DEVIATIONS if lattice.fine else _tree_deviations(lattice, claim)
    low = _edge(lattice, lattice.roots[0], min(growth, 0.0), -deviations)
    # On a million rows, each takes long enough to be worth a check for cancellation.
    progress.report(0)
    return low, _edge(lattice, lattice.roots[1], max(growth, 1.0), deviations)


def _likely_local_nodes(lattice: Lattice) -> tuple[Ints, Ints]:
    (low, high), steps = lattice.roots, lattice.steps
    if lattice.reach:
        times, *edges = lattice.reach
        # Squares grow evenly with time, from where each edge starts.
        logs = (
            edge[0] + side * np.sqrt(np.interp(lattice.times, times, (edge - edge[0]) ** 2))
            for side, edge in zip((-1, 1), edges, strict=True)
        )
        bottom, top = ((log - lattice.log_base) / lattice.spacing for log in logs)
    else:
        # A step moves at most one node, so its standard deviation is no more than that, and the
        # drifts that it may be weighted by come to less than its spacing.
        means = lattice.accumulated(lattice.branch_moments()[0])
        spread = TREE_DEVIATIONS * np.sqrt(steps) + steps * lattice.spacing
        bottom, top = means - spread, means + spread
    lowest = np.maximum(bottom.astype(np.int64) - _LOCAL_MARGIN, low)
    return lowest, np.minimum(top.astype(np.int64) + _LOCAL_MARGIN, high + 2 * steps)


def _checked(lattice: Lattice, claim: Claim, band: Band) -> Band:
    if not _in_range(lattice, claim, band):
        raise out_of_range(lattice.market, claim.payoff.growth)
    return band


def out_of_range(market: Market, growth: float) -> InputError:
    name = "volatility" if any(market.volatility.values) else "up"
    return InputError(
        "power" if abs(growth) > 1 else market.local.field if market.local else name,
        "Over this maturity the lattice would reach amounts too large to compute with. "
        "Lower it, or shorten the maturity.",
    )


def _short_of_worthless(lattice: Lattice, claim: Claim, band: Band) -> Band:
    """On a long tree, nodes from which a call or put can no longer reach its strike never count."""
    market, payoff, steps = lattice.market, claim.payoff, lattice.step_count
    if lattice.fine or steps < _SURE_FROM_STEPS or not claim.features <= {Feature.EARLY_EXERCISE}:
        return band
    if market.dividends or market.local or len(lattice.stage_counts) > 2 or lattice.branches == 1:
        return band
    if not (isinstance(payoff, Payoff) and payoff.is_vanilla and payoff.level):
        return band
    mean, variance = (float(moment[1]) for moment in lattice.branch_moments())
    deviations, side = _tree_deviations(lattice, claim), -payoff.sign
    move = float(lattice.log_base[-1] - lattice.log_base[0]) / steps / lattice.spacing
    strike = (math.log(payoff.level / market.spot) - lattice.log_base[-1]) / lattice.spacing
    left = np.arange(steps, -1.0, -1.0)
    # The last rows keep one width, so that the edge never closes faster than nodes branch.
    reach = np.sqrt(np.maximum(left, deviations**2))
    reach *= side * deviations * math.sqrt(variance)
    left *= move + side * max(-side * (mean + move), 0.0)
    reach += left
    reach += strike + side * (deviations**2 / 6 + 2)
    edge = reach.astype(np.int64)
    if side * edge[0] < _SURE_MARGIN:
        return band
    if side > 0:
        return Band(band.lowest, np.maximum(np.minimum(band.highest, edge), band.lowest))
    return Band(np.minimum(np.maximum(band.lowest, edge), band.highest), band.highest)


def _short_of_sure_exercise(lattice: Lattice, claim: Claim, band: Band) -> Band:
    """Where even a perpetual option is exercised, no path goes on, so deeper nodes never count.

    The edge node's missing child copies a smaller payoff, which leaves it exercised all the same.
    Under curves, the perpetual option of the step that most favours waiting bounds every other.
    """
    if lattice.step_count < _SURE_FROM_STEPS or lattice.spacing > _SURE_UP_TO_SPACING:
        return band
    payoff, exercise = claim.payoff, claim.first.exercise
    alone = claim.features == {Feature.EARLY_EXERCISE} and not lattice.market.dividends
    if lattice.local or not (alone and exercise and exercise.window == (0, claim.horizon)):
        return band
    if not (isinstance(payoff, Payoff) and payoff.plain and payoff.level):
        return band
    moves, variance = (moment[1:] for moment in lattice.branch_moments())
    interest = -np.log(lattice.stage_discounts[1:])
    # A tree that hardly branches is too far from a diffusion.
    if interest.min() <= 0 or variance.min() < 0.1:
        return band
    firsts = lattice.stage_counts.cumsum()[:-1]
    mean = lattice.log_base[firsts + 1] - lattice.log_base[firsts] + moves * lattice.spacing
    variance = variance * lattice.spacing**2
    # A perpetual option is worth a multiple of the price to this power (McKean; Merton).
    powers = (np.sqrt(mean * mean + 2 * variance * interest) - payoff.sign * mean) / variance
    power = payoff.sign * float(powers.min())
    # Near these powers its boundary runs off to zero or to infinity.
    if -0.01 < power < 1.05:
        return band
    # A tenth beyond the boundary, and the margin, allow for a lattice not being a diffusion.
    depth = 1.1 * math.log(power / (power - 1)) + payoff.sign * _SURE_MARGIN * lattice.spacing
    log_edge = math.log(payoff.level / lattice.market.spot) + depth
    if payoff.sign * log_edge < _SURE_MARGIN * lattice.spacing:
        return band
    edge = ((log_edge - lattice.log_base) / lattice.spacing).astype(np.int64)
    if payoff.sign < 0:
        return Band(np.minimum(np.maximum(band.lowest, edge), band.highest), band.highest)
    return Band(band.lowest, np.maximum(np.minimum(band.highest, edge), band.lowest))


def _inside_barriers(lattice: Lattice, claim: Claim, band: Band) -> Band:
    """Beyond a knock-out that is always watched, every node is worth the same."""
    if not claim.barriers or len(claim.layers) > 1 or claim.settlement(lattice.market.spot):
        return band
    lowest, highest = band.lowest, band.highest
    for barrier in claim.barriers:
        if barrier.timing.window == (0, claim.horizon):
            edge = np.rint(lattice.positions(slice(None), barrier.level)).astype(np.int64)
            edge += barrier.side * INTERPOLATION_MARGIN
            clip = np.minimum if barrier.side > 0 else np.maximum
            lowest, highest = clip(lowest, edge), clip(highest, edge)
    return Band(lowest, highest)


def whole_band(lattice: Lattice, claim: Claim) -> Band:
    """Every node that can be reached, short of prices too large for a double."""
    needed = pricing_band(lattice, claim)
    low = np.full(len(lattice.steps), lattice.roots[0])
    high = lattice.roots[1] + lattice.steps * (lattice.branches - 1)
    band = _through_dividends(lattice, claim, low, high)
    if _in_range(lattice, claim, band):
        return band
    limit = math.exp(_log_limit(lattice, claim))
    everywhere = slice(None)
    floor = np.clip(lattice.positions(everywhere, 1 / limit), band.lowest, needed.lowest)
    ceiling = np.clip(lattice.positions(everywhere, limit), needed.highest, band.highest)
    return Band(floor.astype(np.int64), ceiling.astype(np.int64))


def landing_range(
    lattice: Lattice, claim: Claim, row: int, low: float, high: float
) -> tuple[int, int]:
    """The nodes of the next row that a drop from these nodes is interpolated between."""
    if lattice.branches == 1:
        return 0, 0
    before = lattice.prices(row, [low, high])
    scale = min(lattice.market.spot, claim.payoff.level or math.inf)
    floor = min(LOWEST_SHARE * scale, before[0]) if lattice.dividends[row].amount else 0.0
    bottom, top = lattice.positions(row + 1, np.maximum(lattice.after_dividend(row, before), floor))
    margin = INTERPOLATION_MARGIN if lattice.fine else 0
    return math.floor(bottom + 1e-6) - margin, math.ceil(top - 1e-6) + margin


def _edge(lattice: Lattice, root: int, tilt: float, deviations: float) -> Ints:
    """By row, the band's last node on one side, with paths weighted by price ** tilt."""
    from pricing.kernels.layout import fill_edge

    widest, edge = lattice.branches - 1, np.empty(len(lattice.times), dtype=np.int64)
    # Taken relative to the heaviest branch, so that no weight overflows.
    down, middle, up = [
        math.exp(max(tilt * lattice.spacing * (min(branch, widest) - widest * (tilt > 0)), -600))
        for branch in range(3)
    ]
    # Bernstein's term covers lopsided trees, whose tails are fatter than a normal's.
    lopsided = 0.0 if lattice.fine else deviations * abs(deviations) / 6
    probabilities, tilts = lattice.stage_probabilities, (down, middle, up)
    fill_edge(probabilities, lattice.stages, tilts, deviations, lopsided, widest, root, edge)
    return edge


def _tree_deviations(lattice: Lattice, claim: Claim) -> float:
    """Wider for a far strike, so that even a tiny price keeps its digits."""
    payoff = claim.payoff
    if payoff.level <= 0:
        return TREE_DEVIATIONS
    mean, variance = lattice.final_moments()
    if variance <= 0:
        return TREE_DEVIATIONS
    distance = (float(lattice.positions(-1, payoff.level)) - mean) / math.sqrt(variance)
    if isinstance(payoff, Payoff):
        distance *= payoff.sign
    elif payoff.linear:
        distance *= payoff.linear.of_state
    return math.hypot(TREE_DEVIATIONS, min(max(distance, 0.0), 2 * TREE_DEVIATIONS))


def _through_dividends(lattice: Lattice, claim: Claim, low: Ints, high: Ints) -> Band:
    for row in lattice.dividends:
        if lattice.log_base[row] + high[row] * lattice.spacing > _log_limit(lattice, claim):
            bottom, _ = landing_range(lattice, claim, row, low[row], low[row])
            top = int(high[row])
        else:
            bottom, top = landing_range(lattice, claim, row, low[row], high[row])
        low[row + 1 :] += bottom - low[row + 1]
        high[row + 1 :] += top - high[row + 1]
    return Band(low, high)


def _log_limit(lattice: Lattice, claim: Claim) -> float:
    compounding = max(0.0, -lattice.market.rate.total(claim.horizon))
    return (LOG_LIMIT - compounding) / max(1.0, abs(claim.payoff.growth))


def _in_range(lattice: Lattice, claim: Claim, band: Band) -> bool:
    log_spot, limit = math.log(lattice.moving_spot), _log_limit(lattice, claim)
    top = (lattice.log_base + band.highest * lattice.spacing).max()
    if max(top, top + log_spot) > limit:
        return False
    # A row's prices are tabled relative to its middle.
    if (band.widest - 1) * lattice.spacing > 2 * LOG_LIMIT:
        return False
    if claim.payoff.growth >= 0:
        return True
    return bool((lattice.log_base + band.lowest * lattice.spacing).min() + log_spot > -limit)
