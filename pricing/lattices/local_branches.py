"""Each node's own probabilities under a local volatility.

A stage's probabilities are those of the market's typical volatility. They are linear in the
variance, so a node needs only its excess over that. A *level* is the nodes that the middle branch
links, and within a *slice* of steps a level keeps one volatility: the one at the slice's middle.
"""

import math
from typing import TYPE_CHECKING

import numpy as np

from pricing.support.arrays import Floats, Ints

if TYPE_CHECKING:
    from pricing.lattices.lattice import Lattice

# A tree's steps are each a slice, up to this many. The error that more would remove is below 1e-7.
MOST_SLICES = 2_000


class LocalBranches:
    def __init__(self, lattice: "Lattice") -> None:
        assert lattice.market.local
        self._local, self._spacing, self._steps = (
            lattice.market.local,
            lattice.spacing,
            lattice.steps,
        )
        self._typical = lattice.market.volatility.values[0] ** 2
        # By branch, the probability that a unit of variance adds.
        self.slopes = slopes = _slopes(lattice.spacing, lattice.fine)
        stages = lattice.stages
        groups = (
            stages
            if lattice.fine
            else (stages > 0) * (1 + lattice.steps // math.ceil(lattice.step_count / MOST_SLICES))
        )
        # By slice, its first row, and last the count of rows. A row that stands still is a slice.
        self.firsts = firsts = np.concatenate(
            ([0], np.flatnonzero(groups[1:] != groups[:-1]) + 1, [len(stages)])
        )
        starts, ends = firsts[:-1], np.minimum(firsts[1:], lattice.last_row)
        self.times = (lattice.times[starts] + lattice.times[ends]) / 2
        self._durations = (lattice.times[ends] - lattice.times[starts]) / (firsts[1:] - starts)
        start_logs, end_logs = (
            lattice.log_base[rows] + lattice.steps[rows] * lattice.spacing
            for rows in (starts, ends)
        )
        self._logs = math.log(lattice.moving_spot) + (start_logs + end_logs) / 2
        down, middle, up = lattice.stage_probabilities.T
        least, most = -np.minimum(down / slopes[0], up / slopes[2]), middle / -slopes[1]
        if lattice.fine:
            # It needs only to be stable, and a floor would spoil how regularly its error falls.
            self._least, self._most = np.full(len(starts), -np.inf), most[stages[starts]]
        else:
            self._least = np.maximum.reduceat(least[stages], starts)
            self._most = np.minimum.reduceat(most[stages], starts)
        self._steady = (
            not self._local.slices(float(lattice.times[-1])) and not np.ptp(self._logs) > 1e-12
        )

    def slice_of(self, row: int) -> int:
        return int(np.searchsorted(self.firsts, row, side="right")) - 1

    def slice_end(self, row: int) -> int:
        """The first row of the next slice."""
        return int(self.firsts[self.slice_of(row) + 1])

    def table(self, slices: slice, lowest: int, highest: int) -> Floats:
        """By slice and level, one step's excess variance. No probability goes beyond 0 or 1."""
        asked = slice(0, 1) if self._steady else slices
        # A jump in the volatility is shared by the levels on both its sides.
        logs = self._logs[asked, None] + np.arange(lowest - 1, highest + 2) * self._spacing
        with np.errstate(over="ignore"):
            variances = np.minimum(self._local.variances(logs, self.times[asked])[:, 1:-1], 1e30)
        excess = (variances - self._typical) * self._durations[slices, None]
        np.maximum(excess, self._least[slices, None], out=excess)
        return np.asarray(np.minimum(excess, self._most[slices, None], out=excess))

    def excess(self, row: int, nodes: Ints) -> Floats:
        levels, own = nodes - self._steps[row], self.slice_of(row)
        if not levels.size:
            return np.zeros(levels.shape)
        lowest = int(levels.min())
        return np.asarray(
            self.table(slice(own, own + 1), lowest, int(levels.max()))[0, levels - lowest]
        )

    def volatilities(self, row: int, nodes: Ints) -> Floats:
        """What the step that leaves these nodes is given. NaN in a row that no step leaves."""
        duration = self._durations[self.slice_of(row)] or np.nan
        return np.sqrt(np.maximum(self._typical + self.excess(row, nodes) / duration, 0.0))

    def stated(self, row: int, nodes: Ints) -> Floats:
        """The local volatility in the middle of that step, before any limit of the lattice."""
        own = self.slice_of(row)
        logs = self._logs[own] + (nodes - self._steps[row]) * self._spacing
        return np.asarray(self._local.at(logs[None, :], self.times[own : own + 1])[0])


def _slopes(spacing: float, fine: bool) -> Floats:
    """Variance lowers the log price's mean by half of itself. A fine lattice also keeps the price's
    own mean exact, and a tree matches the variance instead, as Kamrad and Ritchken's does.
    """
    if fine:
        down = -1 / (2 * spacing * math.expm1(-spacing))
        up = down * math.exp(-spacing)
    else:
        down, up = ((1 / spacing + side / 2) / (2 * spacing) for side in (1, -1))
    return np.array([down, -down - up, up])
