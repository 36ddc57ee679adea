"""Backward induction over a shooting grid, two steps in memory at a time."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from pricing.engines.driver import WORK_PER_CALL, Driver
from pricing.engines.shooting.frame import Frame
from pricing.engines.shooting.grids import Grid, Points
from pricing.kernels import rules
from pricing.path_state import Average
from pricing.support.arrays import Flags, Floats, Ints
from pricing.support.caching import cached
from pricing.support.progress import Progress

INTERPOLATIONS = {
    "nearest": rules.NEAREST,
    "linear": rules.LINEAR,
    "log_linear": rules.LOG_LINEAR,
    "quadratic": rules.QUADRATIC,
    "cubic": rules.CUBIC,
}
# A few milliseconds of work between checks for cancellation.
_STATES_PER_CALL = 200_000
# Exercise that gains less than this share of the state is a tie, and counts as holding.
_TIE = 1e-12


def without_noise(values: Floats, spot: float) -> Floats:
    """Zero for what rounding leaves of a state at the strike, or of weights that cancel."""
    return np.where(np.abs(values) > 1e-14 * spot, values, 0.0)


@dataclass(frozen=True)
class Slice:
    """One row of the grid. `hold` is None at maturity."""

    frame: Frame
    row: int
    points: Points
    hold: Floats | None

    @cached
    def prices(self) -> Floats:
        return self.frame.prices(self.row)

    @cached
    def paid(self) -> Floats:
        payoff, states = self.frame.payoff, self.points.states
        if payoff.linear and not payoff.linear.of_price:
            # A fixed strike never reads the prices, so they need not be spread over the states.
            paid = payoff.at(self.prices[:1], states)
        else:
            paid = payoff.at(np.repeat(self.prices, np.diff(self.points.offsets)), states)
        return without_noise(paid, self.frame.lattice.market.spot) if payoff.linear else paid

    @cached
    def values(self) -> Floats:
        if self.hold is None:
            return self.paid
        return np.maximum(self.hold, self.paid) if self.frame.exercisable[self.row] else self.hold

    @property
    def exercised(self) -> Flags:
        if not self.frame.exercisable[self.row]:
            return np.zeros(len(self.points.states), dtype=bool)
        gain = self.paid - (0 if self.hold is None else self.hold)
        return np.asarray(
            (gain > _TIE * np.maximum(self.points.states, self.paid)) & (self.paid != 0)
        )


@dataclass(frozen=True)
class Shooting:
    frame: Frame
    grid: Grid
    interpolation: str

    def price(self, progress: Progress) -> float:
        return float(deque(self.slices(progress), maxlen=1)[0].values[0])

    def slices(self, progress: Progress) -> Iterator[Slice]:
        """From maturity to today."""
        rollback = _Rollback(self, progress)
        for row in range(self.frame.lattice.last_row, -1, -1):
            rollback.roll_to(row)
            yield rollback.slice


class _Rollback(Driver):
    def __init__(self, shooting: Shooting, progress: Progress) -> None:
        super().__init__(shooting.frame.lattice, progress, WORK_PER_CALL + 1)
        self._frame, self._grid = shooting.frame, shooting.grid
        self._interpolation = INTERPOLATIONS[shooting.interpolation]

    def _start(self) -> None:
        last = self.lattice.last_row
        self.slice = Slice(self._frame, last, self._grid.points(last), None)

    def _cross_dividend(self, row: int) -> None:
        self._roll(row, row)

    def _roll(self, row: int, _last: int) -> None:
        from pricing.kernels.shooting import add_shots

        frame, later = self._frame, self.slice
        offsets, states = points = self._grid.points(row)
        hold, values = np.zeros(len(states)), np.append(later.values, np.zeros(3))
        children, probabilities = frame.links(row)
        weights = probabilities * self.lattice.discount(row)
        count = max(1, _STATES_PER_CALL * len(offsets) // len(states))
        for first in range(0, len(offsets) - 1, count):
            self.progress.report(1 - ((row + 1) / len(self.lattice.times)) ** 1.5)
            ends, nodes = offsets[first : first + count + 1], slice(first, first + count)
            part, counts = slice(ends[0], ends[-1]), ends[1:] - ends[:-1]
            for targets, link_weights in zip(children[:, nodes], weights[:, nodes], strict=True):
                shots = self._shots(row + 1, states[part], later.prices[targets], counts)
                add_shots(
                    hold[part], *shots, counts, np.ascontiguousarray(targets),
                    np.ascontiguousarray(link_weights), *later.points, values, self._interpolation,
                )  # fmt: skip
        self.slice = Slice(frame, row, points, hold)

    def _shots(
        self, row: int, states: Floats, prices: Floats, counts: Ints
    ) -> tuple[Floats, float, Floats]:
        """With their scale and shifts. The kernel updates an arithmetic average as it goes."""
        state, weight = self._frame.state, float(self._frame.weights[row])
        if isinstance(state, Average) and not state.geometric:
            return states, 1 - weight, weight * prices
        return self._frame.shoot(row, states, prices.repeat(counts)), 1.0, np.zeros(len(prices))
