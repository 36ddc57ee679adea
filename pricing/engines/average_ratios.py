"""An average strike. Its value is the price times a function of average over price.

So each row's table is one line, for a price equal to the spot.
"""

import numpy as np

from pricing.arrays import Flags, Floats
from pricing.claim import Claim
from pricing.engines.average_tables import ROOTS, SPARE, AverageTables, Roll
from pricing.engines.readout import Reading, fit_line
from pricing.kernels.rules import NEVER
from pricing.lattices.band import LOG_LIMIT, out_of_range
from pricing.lattices.lattice import Lattice

_DEVIATIONS = 5.5
# In plain nodes. Here no two values share a fixing's weights.
_COST_OF_A_FIXING, _COST_OF_EXERCISE = 50, 3


def has_average_strike(claim: Claim) -> bool:
    return bool(claim.path and claim.path.line and claim.path.line[1])


class AverageRatios(AverageTables):
    """The ratios drift against the nodes, so that the middle branch keeps its place among them."""

    def __init__(self, lattice: Lattice, claim: Claim, division: int) -> None:
        super().__init__(lattice, claim, division, whole=True)
        log_prices = lattice.log_base - lattice.log_base[0] + lattice.steps * lattice.spacing
        spread = lattice.market.volatility * np.sqrt(lattice.times)
        reach = _DEVIATIONS * spread + spread**2
        limit = LOG_LIMIT / 2 - abs(self._averaging.log_start)
        if not np.abs(log_prices).max() + reach[-1] < limit:
            raise out_of_range(lattice.market, 1.0)
        after_fixing = self._averaging.log_states(log_prices)
        # Entry 0 of today's line is the ratio once today's fixing is in.
        self._origins = after_fixing[0] - log_prices
        centres = np.append(0.0, after_fixing[:-1] - after_fixing[0]) / self._spacing
        half = np.ceil(reach / self._spacing) + (ROOTS + 1) * division + SPARE
        self._states = (np.rint(centres) + np.array([-half, half])).astype(np.int64)
        self._widths = np.diff(self._states, axis=0)[0] + 1
        self._heights = np.ones_like(self._widths)
        self._costs = np.where(self._averaging.shares > 0, _COST_OF_A_FIXING, 4.0)
        self._costs += (self._rules != NEVER) * _COST_OF_EXERCISE
        moves = np.diff(log_prices)[:, None] + lattice.spacing * np.arange(-1, 2)
        self._weights = self._chances[lattice.stages[:-1]] * np.exp(moves)

    def _roller(self) -> Roll:
        from pricing.kernels.averaging import PAD, roll_ratios

        averaging, width = self._averaging, int(self._widths.max())
        work_space = (
            np.zeros(width + 2 * PAD),
            np.zeros(width, dtype=np.int64),
            np.zeros((width, 6)),
        )

        def roll(memory: Floats, first: int, last: int, exercisable: Flags) -> None:
            roll_ratios(
                memory.reshape(2, -1), *work_space, first, last, self._states, self._origins,
                self._spacing, self._division, self._weights, averaging.shares,
                averaging.geometric, exercisable, averaging.mixes, self._line,
            )  # fmt: skip

        return roll

    def _logs(self, row: int, nodes: Floats, states: Floats) -> tuple[Floats, Floats]:
        return 0 * nodes, self._origins[row] + (self._states[0, row] + states) * self._spacing

    def _today(self, later: Floats) -> Reading:
        averaging, roots = self._averaging, np.arange(-ROOTS, ROOTS + 1)
        log_prices, share = roots.astype(np.float64) * self._spacing, averaging.shares[0]
        # A higher price is a lower ratio.
        children = -roots - self._division * np.arange(-1, 2)[:, None] - self._states[0, 1]
        hold = self._weights[0] @ later[0, children]
        if averaging.geometric:
            fixed = (1 - share) * averaging.log_start + share * log_prices
        else:
            fixed = np.log((1 - share) * np.exp(averaging.log_start) + share * np.exp(log_prices))
        places = ROOTS + (log_prices - fixed + self._origins[0]) / self._spacing
        nowhere, paid = np.zeros(len(roots), dtype=bool), None
        moving = np.array([fit_line(hold, hold, nowhere, place)[0][0] for place in places])
        if self._rules[0] != NEVER:
            average = averaging.average(0, np.array(averaging.log_start), log_prices)
            paid = self._line[0] * average + self._line[1] * np.exp(log_prices)
        scales = np.exp(log_prices)
        return self._reading(scales * moving, scales * hold, paid, self._spacing)
