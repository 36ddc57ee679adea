"""Any payoff on one average. Its state is the average of the fixings from today on."""

import numpy as np

from pricing.arrays import Flags, Floats, Ints
from pricing.claim import Claim
from pricing.engines.average_tables import ROOTS, SPARE, AverageTables, Roll
from pricing.engines.readout import Reading
from pricing.kernels.rules import NEVER
from pricing.lattices.band import pricing_band
from pricing.lattices.lattice import Lattice

_DEVIATIONS = 5.0
# Interpolating a state costs this many plain nodes, and so does a formula's payoff several times.
_COST_OF_A_FIXING, _COST_OF_A_FORMULA = 6, 30


class Averages(AverageTables):
    """The spot is on a node of the first row, and a state of zero is the spot too."""

    def __init__(self, lattice: Lattice, claim: Claim, division: int) -> None:
        super().__init__(lattice, claim, division, whole=False)
        band = pricing_band(lattice, claim)
        self._nodes, self._states = np.array([band.lowest, band.highest]), self._state_ranges()
        self._heights, self._widths = (
            np.diff(ends, axis=0)[0] + 1 for ends in (self._nodes, self._states)
        )
        self._costs = np.where(self._averaging.shares > 0, _COST_OF_A_FIXING, 1.0)
        self._costs += (self._rules != NEVER) * (1 if self._path.line else _COST_OF_A_FORMULA)

    def _roller(self) -> Roll:
        from pricing.kernels.averaging import PAD, roll_averages

        lattice, averaging, width = self._lattice, self._averaging, int(self._widths.max())
        diagonals = width + self._division * int(self._heights.max())
        work_space = (
            np.zeros((2, width + 2 * PAD)),
            np.zeros(diagonals, dtype=np.int64),
            np.zeros((diagonals, 6)),
        )

        def roll(memory: Floats, first: int, last: int, exercisable: Flags) -> None:
            roll_averages(
                memory, *work_space, first, last, self._nodes, self._states, lattice.log_base,
                self._spacing, self._division, lattice.stages, self._chances, averaging.shares,
                averaging.geometric, exercisable, averaging.mixes, self._line,
            )  # fmt: skip

        return roll

    def _state_ranges(self) -> Ints:
        """By row, the first and last state that paths may arrive with."""
        lattice, averaging = self._lattice, self._averaging
        times, volatility = lattice.times, lattice.market.volatility
        log_prices = lattice.log_base + lattice.steps * lattice.spacing
        # The spread of an arithmetic average comes mostly from its largest prices.
        weights = averaging.weights * (
            1 if averaging.geometric else np.exp(log_prices - log_prices.max())
        )
        total, timed = np.maximum(weights.cumsum(), 1e-150), (weights * times).cumsum()
        spread = volatility * np.sqrt((weights * (2 * timed - weights * times)).cumsum()) / total
        whole = volatility * np.sqrt(np.maximum.accumulate(times * (averaging.weights > 0)))
        upper = spread if averaging.geometric else np.minimum(whole, spread * (1 + whole / 4))
        tilt = max(1.0, abs(self._claim.payoff.growth)) * whole * spread
        centre, margin = averaging.log_states(log_prices), ROOTS * self._division + SPARE
        low = np.floor((centre - _DEVIATIONS * spread) / self._spacing) - margin
        high = np.ceil((centre + _DEVIATIONS * upper + tilt) / self._spacing) + margin
        after_fixing = np.where(averaging.weights.cumsum() > 0, [low, high], 0)
        return np.column_stack([[0, 0], after_fixing[:, :-1]]).astype(np.int64)

    def _logs(self, row: int, nodes: Floats, states: Floats) -> tuple[Floats, Floats]:
        lattice = self._lattice
        return (
            lattice.log_base[row] + (self._nodes[0, row] + nodes) * lattice.spacing,
            (self._states[0, row] + states) * self._spacing,
        )

    def _today(self, later: Floats) -> Reading:
        roots, own, paid = np.arange(-ROOTS, ROOTS + 1), -self._states[0, 1], None
        children = roots + np.arange(3)[:, None] - self._nodes[0, 1]
        hold = np.tensordot(self._chances[self._lattice.stages[0]], later[children], 1)
        moves = self._division * roots * (self._averaging.shares[0] > 0)
        if self._rules[0] != NEVER:
            paid = self._exercise_values(0, roots - self._nodes[0, 0] + 0.0, np.zeros(1))
        return self._reading(
            hold[roots + ROOTS, own + moves], hold[:, own], paid, self._lattice.spacing
        )
