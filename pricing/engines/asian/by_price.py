"""Any payoff on one average. Its state is the average of the fixings from today on."""

import math

import numpy as np

from pricing.claim import Claim
from pricing.engines.asian.tables import ROOTS, SPARE, AverageTables
from pricing.engines.induction.dividends import landing
from pricing.engines.local_tables import LocalTables
from pricing.engines.reading import Reading, fit_line
from pricing.kernels.rules import NEVER
from pricing.lattices.band import FINE_DEVIATIONS, pricing_band
from pricing.lattices.lattice import Lattice
from pricing.support.arrays import Floats, Ints

# The table spans this many standard deviations of the average. Beyond, it is continued straight.
_DEVIATIONS = 5.0
# Under a local volatility, at most this much further: by then a value is straight in any case.
_MOST_WIDENING = 2.5
# Interpolating a state costs this many plain nodes, and so does a formula's payoff several times.
_COST_OF_A_FIXING, _COST_OF_A_FORMULA = 6, 30

# In placing the averages, a cash dividend leaves at least this share of a price, so it has a log.
_LEAST_LEFT = 0.05


class AveragesByPrice(AverageTables):
    """The spot is on a node of the first row, and a state of zero is the spot too."""

    def __init__(self, lattice: Lattice, claim: Claim, division: int) -> None:
        super().__init__(lattice, claim, division, whole=False)

    def _lay_out(self) -> tuple[Ints, Ints, Floats]:
        lattice = self.lattice
        self._band = band = pricing_band(lattice, self._claim)
        self._local = LocalTables.of(lattice, band)
        # In units of the spot, the moving part of each row's node 0, and the rest.
        self._log_bases = lattice.log_base + math.log(lattice.moving_spot / self._spot)
        self._escrows = lattice.escrow / self._spot
        self._nodes, self._states = np.array([band.lowest, band.highest]), self._state_ranges()
        self._weights = self.lattice.stage_weights[self.lattice.stages]
        heights, widths = (np.diff(ends, axis=0)[0] + 1 for ends in (self._nodes, self._states))
        costs = np.where(self._averaging.weights > 0, _COST_OF_A_FIXING, 1.0)
        costs += (self._rules != NEVER) * (1 if self._path.linear else _COST_OF_A_FORMULA)
        return heights, widths, costs

    def _start(self) -> None:
        from pricing.kernels.asian import PAD

        super()._start()
        _, height, width = self._memory.shape
        diagonals = width + self._division * height
        self._work_space = (
            np.zeros((2, width + 2 * PAD)),
            np.zeros(diagonals, dtype=np.int64),
            np.zeros((diagonals, 6)),
        )

    def _cross_dividend(self, row: int) -> None:
        """The price drops at a fixed average. The row's stage then stands still, for its events."""
        _, neighbours, weights = landing(self.lattice, self._band, row, self._band.nodes(row))
        after, nodes = self._table(row + 1), self._nodes.copy()
        dropped = np.einsum("nk,nks->ns", weights, after[neighbours - nodes[0, row + 1]])
        self._memory[1 - (row & 1), : len(dropped), : after.shape[1]] = dropped
        nodes[:, row + 1] = nodes[:, row]
        self._run(nodes, row, row)

    def _roll(self, first: int, last: int) -> None:
        self._run(self._nodes, first, last)

    def _run(self, nodes: Ints, first: int, last: int) -> None:
        from pricing.kernels.asian import roll_averages

        local = self._local.for_rows(first, last) if self._local else None
        roll_averages(
            self._memory, self._work_space, self._averages, nodes, self._states,
            self._log_bases, self._escrows, self._weights, local, first, last,
        )  # fmt: skip

    def _state_ranges(self) -> Ints:
        """By row, the first and last state that paths may arrive with."""
        lattice, averaging = self.lattice, self._averaging
        variances = lattice.market.variance(0 * lattice.times, lattice.times)
        log_prices, leverage = self._middle_path()
        variances *= leverage**2
        # The variance of an arithmetic average comes mostly from its largest prices.
        weights = averaging.counts * (
            1 if averaging.geometric else np.exp(log_prices - log_prices.max())
        )
        # Two log prices' covariance is the earlier one's variance.
        total, earlier = np.maximum(weights.cumsum(), 1e-150), (weights * variances).cumsum()
        deviation = np.sqrt((weights * (2 * earlier - weights * variances)).cumsum()) / total
        of_price = np.sqrt(np.maximum.accumulate(variances * (averaging.counts > 0)))
        # An arithmetic average is skewed upwards, but varies no more than the price.
        upper = np.minimum(of_price, deviation * (1 + of_price / 4 * (not averaging.geometric)))
        # Weighting by the payoff moves the paths that matter by about this much.
        tilt = max(1.0, abs(self._claim.payoff.growth)) * of_price * deviation
        centre, margin = averaging.log_states(log_prices), ROOTS * self._division + SPARE
        below, above = self._widening()
        low = np.floor((centre - _DEVIATIONS * below * deviation) / self._spacing) - margin
        high = np.ceil((centre + _DEVIATIONS * above * upper + tilt) / self._spacing) + margin
        after_fixing = np.where(averaging.counts.cumsum() > 0, [low, high], 0)
        return np.column_stack([[0, 0], after_fixing[:, :-1]]).astype(np.int64)

    def _widening(self) -> tuple[float, float]:
        """How much further than a lognormal price a local volatility reaches, down and up."""
        if self.lattice.reach is None:
            return 1.0, 1.0
        times, low, high = self.lattice.reach
        usual = FINE_DEVIATIONS * np.sqrt(self.lattice.market.variance(0 * times[1:], times[1:]))
        below, above = (float((np.abs(edge[1:]) / usual).max()) for edge in (low, high))
        return min(max(below, 1.0), _MOST_WIDENING), min(max(above, 1.0), _MOST_WIDENING)

    def _middle_path(self) -> tuple[Floats, Floats]:
        """By row: the log of the price that always takes the middle branch, in units of the spot,
        and how much more than the log price before its cash dividends that varies.
        """
        lattice = self.lattice
        moving = self._log_bases + lattice.steps * lattice.spacing
        leverage = np.ones(len(moving))
        for row, paid in lattice.dividends.items():
            before = self._spot * math.exp(moving[row])
            cash = 0.0 if lattice.market.escrowed else paid.amount / before
            # A dividend of most of the price leaves the averages of a price near zero.
            moving[row + 1 :] += math.log((1 - paid.fraction) * max(1 - cash, _LEAST_LEFT))
            leverage[row + 1 :] /= max(1 - cash, 1 / 2)
        return self._with_escrow(slice(None), moving), leverage

    def _with_escrow(self, rows: int | slice, moving: Floats) -> Floats:
        if not self.lattice.market.escrowed:
            return moving
        return np.asarray(np.log(np.exp(moving) + self._escrows[rows]))

    def _logs(self, row: int, nodes: Floats, states: Floats) -> tuple[Floats, Floats]:
        lattice = self.lattice
        return (
            self._with_escrow(
                row, self._log_bases[row] + (self._nodes[0, row] + nodes) * lattice.spacing
            ),
            (self._states[0, row] + states) * self._spacing,
        )

    def _today(self, later: Floats) -> Reading:
        roots, own, paid = np.arange(-ROOTS, ROOTS + 1), -self._states[0, 1], None
        children = roots + np.arange(3)[:, None] - self._nodes[0, 1]
        weights = self.lattice.probabilities(0, roots) * self.lattice.discount(0)
        hold = np.einsum("nb,bns->ns", weights, later[children])
        moving = hold[:, own]
        if self._averaging.weights[0] > 0:
            # Today's fixing is each root's own price, which only an escrow takes off the grid.
            places = (
                own + self._logs(0, roots - self._nodes[0, 0] + 0.0, np.zeros(1))[0] / self._spacing
            )
            nowhere = np.zeros(hold.shape[1], dtype=bool)
            moving = np.array(
                [fit_line(h, h, nowhere, at)[0][0] for h, at in zip(hold, places, strict=True)]
            )
        if self._rules[0] != NEVER:
            paid = self._exercise_values(0, roots - self._nodes[0, 0] + 0.0, np.zeros(1))
        return self._reading(moving, hold[:, own], paid, self.lattice.spacing)
