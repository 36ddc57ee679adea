"""The nodes of each row that are worth computing."""

import math
from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats, Ints
from pricing.claim import Claim
from pricing.errors import InputError
from pricing.lattices.lattice import Lattice
from pricing.market import Market

# Beyond this many standard deviations a node does not change a double.
TREE_DEVIATIONS = 8.0
# A fine lattice only has to stay well inside any tolerance.
FINE_DEVIATIONS = 6.0
# The largest logarithm allowed of a price or a payoff, leaving room for discounting.
LOG_LIMIT = 680.0
# After a cash dividend, prices below this share of the strike count as zero.
LOWEST_SHARE = 1e-8
INTERPOLATION_MARGIN = 3


@dataclass(frozen=True)
class Band:
    lowest: Ints
    highest: Ints

    @property
    def node_count(self) -> int:
        return int((self.highest - self.lowest).sum()) + len(self.lowest)

    def nodes(self, row: int) -> Ints:
        return np.arange(self.lowest[row], self.highest[row] + 1)


def pricing_band(lattice: Lattice, claim: Claim) -> Band:
    """The nodes that can affect today's value: O(√N) of each row."""
    growth = claim.payoff.growth
    deviations = FINE_DEVIATIONS if lattice.fine else _tree_deviations(lattice, claim)
    low = lattice.roots[0] + _edge(lattice, min(growth, 0.0), -deviations)
    high = lattice.roots[1] + _edge(lattice, max(growth, 1.0), deviations)
    band = _through_drops(lattice, claim, np.floor(low), np.ceil(high))
    if lattice.fine and lattice.branches > 1:
        band = _inside_barriers(lattice, claim, band)
    if not _in_range(lattice, claim, band):
        raise out_of_range(lattice.market, growth)
    return band


def out_of_range(market: Market, growth: float) -> InputError:
    return InputError(
        "power" if abs(growth) > 1 else "volatility" if market.volatility else "up",
        "Over this maturity the lattice would reach amounts too large to compute with. "
        "Lower it, or shorten the maturity.",
    )


def _inside_barriers(lattice: Lattice, claim: Claim, band: Band) -> Band:
    """Beyond a knock-out that is always watched, every node is worth the same."""
    barriers = claim.barriers
    if (
        not (barriers and claim.watched_levels)
        or barriers.knock_in
        or barriers.touched(lattice.market.spot)
    ):
        return band
    lowest, highest = band.lowest, band.highest
    for level, side in barriers.levels:
        edge = (
            np.round(lattice.positions(slice(None), level)).astype(np.int64)
            + side * INTERPOLATION_MARGIN
        )
        clip = np.minimum if side > 0 else np.maximum
        lowest, highest = clip(lowest, edge), clip(highest, edge)
    return Band(lowest, highest)


def whole_band(lattice: Lattice, claim: Claim) -> Band:
    """Every node that can be reached, short of prices too large for a double."""
    needed = pricing_band(lattice, claim)
    low = np.full(len(lattice.steps), float(lattice.roots[0]))
    high = lattice.roots[1] + lattice.steps * (lattice.branches - 1.0)
    band = _through_drops(lattice, claim, low, high)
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
    floor = min(LOWEST_SHARE * scale, before[0]) if lattice.drops[row].amount else 0.0
    bottom, top = lattice.positions(row + 1, np.maximum(lattice.after_drop(row, before), floor))
    margin = INTERPOLATION_MARGIN if lattice.fine else 0
    return math.floor(bottom + 1e-6) - margin, math.ceil(top - 1e-6) + margin


def _edge(lattice: Lattice, tilt: float, deviations: float) -> Floats:
    """How far from node 0 the band reaches, with paths weighted by price ** tilt."""
    widest = lattice.branches - 1.0
    moves = np.arange(3.0)
    exponents = tilt * lattice.spacing * (np.minimum(moves, widest) - (widest if tilt > 0 else 0))
    weights = lattice.stage_probabilities * np.exp(np.maximum(exponents, -600))
    weights /= weights.sum(axis=1, keepdims=True)
    means = weights @ moves
    variances = np.maximum(weights @ moves**2 - means**2, 0.0)
    if len(means) == 2 and not lattice.drops:
        mean, variance = lattice.steps * means[1], lattice.steps * variances[1]
    else:
        arriving = np.concatenate([[0], lattice.stages[:-1]])
        mean, variance = means[arriving].cumsum(), variances[arriving].cumsum()
    # Bernstein's term covers lopsided trees, whose tails are fatter than a normal's.
    lopsided = 0.0 if lattice.fine else deviations * abs(deviations) / 6
    edge: Floats = mean + deviations * np.sqrt(variance) + lopsided
    return np.minimum(edge, lattice.steps * widest) if deviations > 0 else np.maximum(edge, 0.0)


def _tree_deviations(lattice: Lattice, claim: Claim) -> float:
    """Wider for a far strike, so that even a tiny price keeps its digits."""
    chances = lattice.stage_probabilities[1]
    mean = chances[1] + 2 * chances[2]
    variance = (chances[1] + 4 * chances[2] - mean**2) * lattice.step_count
    if variance <= 0 or claim.payoff.level <= 0:
        return TREE_DEVIATIONS
    strike = float(lattice.positions(-1, claim.payoff.level))
    distance = claim.payoff.sign * (strike - mean * lattice.step_count) / math.sqrt(variance)
    return math.hypot(TREE_DEVIATIONS, min(max(distance, 0.0), 2 * TREE_DEVIATIONS))


def _through_drops(lattice: Lattice, claim: Claim, low: Floats, high: Floats) -> Band:
    for row in lattice.drops:
        if lattice.log_base[row] + high[row] * lattice.spacing > _log_limit(lattice, claim):
            bottom, _ = landing_range(lattice, claim, row, low[row], low[row])
            top = int(high[row])
        else:
            bottom, top = landing_range(lattice, claim, row, low[row], high[row])
        low[row + 1 :] += bottom - low[row + 1]
        high[row + 1 :] += top - high[row + 1]
    return Band(low.astype(np.int64), high.astype(np.int64))


def _log_limit(lattice: Lattice, claim: Claim) -> float:
    compounding = max(0.0, -lattice.market.rate * claim.horizon)
    return (LOG_LIMIT - compounding) / max(1.0, abs(claim.payoff.growth))


def _in_range(lattice: Lattice, claim: Claim, band: Band) -> bool:
    log_spot, limit = math.log(lattice.moving_spot), _log_limit(lattice, claim)
    top = (lattice.log_base + band.highest * lattice.spacing).max()
    if max(top, top + log_spot) > limit:
        return False
    if claim.payoff.growth >= 0:
        return True
    return bool((lattice.log_base + band.lowest * lattice.spacing).min() + log_spot > -limit)
