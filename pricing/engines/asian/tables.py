"""An Asian on a fine lattice, as a table of values by node and state for each row."""

from abc import abstractmethod
from functools import partial

import numpy as np

from pricing.amounts import History
from pricing.claim import Claim
from pricing.engines.asian.fixings import Averaging
from pricing.engines.capability import DIVIDENDS
from pricing.engines.driver import Driver
from pricing.engines.exercise import exercise_rules
from pricing.engines.reading import Reading, fit_line, reading_of
from pricing.engines.smoothing_2d import exercise_on_date, smoothed
from pricing.events import SAME_TIME, Feature
from pricing.kernels.rules import ANY_TIME, NEVER, Averages
from pricing.lattices.lattice import Lattice
from pricing.support.arrays import Floats, Ints
from pricing.support.progress import SILENT, Progress

FEATURES = frozenset(
    {Feature.EARLY_EXERCISE, Feature.STATE, Feature.CURVE, Feature.LOCAL_VOLATILITY, *DIVIDENDS}
)
# Nodes on each side of the spot from which Greeks are read, and spare states beyond any in use,
# which the six-point interpolation reads.
ROOTS, SPARE = 3, 5


class AverageTables(Driver):
    """Rolls tables back, and takes the decisions that need smoothing. Subclasses lay them out."""

    def __init__(self, lattice: Lattice, claim: Claim, division: int, *, whole: bool) -> None:
        """States lie `division` times as close as prices."""
        assert claim.path
        self.lattice, self._claim, self._path = lattice, claim, claim.path
        self._division, self._spacing = division, lattice.spacing / division
        self._spot = spot = lattice.market.spot
        self._averaging = Averaging(lattice, claim.observations[0], whole=whole)
        self._rules = np.where(self._averaging.defined, exercise_rules(lattice, claim)[0], NEVER)
        of_state, of_price, constant = self._path.linear or (0.0, 0.0, 0.0)
        # For states and prices in units of the spot.
        self._linear = of_state * spot, of_price * spot, constant
        self._in_kernel = (self._rules == ANY_TIME) & bool(self._path.linear)
        self._before_fixing = self._averaging.jumps & claim.first.american
        if claim.first.exercise and claim.first.exercise.window:
            self._before_fixing &= lattice.times > claim.first.exercise.window[0] * (1 + SAME_TIME)
        # By row: the table's shape, and the cost of one of its values in plain nodes.
        self._heights, self._widths, self._costs = self._lay_out()
        pauses = np.flatnonzero((self._rules != NEVER) & ~self._in_kernel | self._before_fixing)
        super().__init__(lattice, SILENT, self.work / lattice.last_row, pauses.tolist())

    @property
    def nodes(self) -> int:
        return int((1.0 * self._heights * self._widths).sum())

    @property
    def work(self) -> float:
        return float((self._costs * self._heights * self._widths).sum())

    @property
    def size(self) -> int:
        return int(self._heights.max()) * int(self._widths.max())

    def read(self, progress: Progress) -> Reading:
        self.progress = progress
        self.roll_to(1)
        return self._today(self._table(1))

    def _table(self, row: int) -> Floats:
        return self._memory[row & 1, : self._heights[row], : self._widths[row]]

    def _start(self) -> None:
        last = self.lattice.last_row
        self._memory = np.zeros((2, self._heights.max(), self._widths.max()))
        self._table(last)[:] = self._at_maturity(either_side=bool(self._before_fixing[last]))
        averaging = self._averaging
        self._averages = Averages(
            self._spacing,
            self._division,
            averaging.weights,
            averaging.geometric,
            averaging.shares,
            self._in_kernel,
            self._linear,
        )

    def _settle(self, row: int) -> None:
        if row == self.lattice.last_row:
            return
        values = self._table(row)
        places = np.ogrid[: float(len(values)), : float(values.shape[1])]
        # Until the first fixing only one average is read, and smoothing across them would blur it.
        one_average = len(values) > 1 and not self._averaging.counts[1:row].any()
        on_date = partial(exercise_on_date, columns_apart=one_average)
        if self._rules[row] != NEVER and not self._in_kernel[row]:
            choose = np.maximum if self._rules[row] == ANY_TIME else on_date
            values[:] = choose(values, self._exercise_values(row, *places))
        if self._before_fixing[row]:
            values[:] = on_date(values, self._exercise_values(row, *places, before=True))

    @abstractmethod
    def _lay_out(self) -> tuple[Ints, Ints, Floats]: ...

    @abstractmethod
    def _logs(self, row: int, nodes: Floats, states: Floats) -> tuple[Floats, Floats]:
        """The log price and log state, in units of the spot, at fractional places in a table."""

    @abstractmethod
    def _today(self, later: Floats) -> Reading: ...

    def _at_maturity(self, *, either_side: bool) -> Floats:
        """With `either_side`, the better of the payoffs just before and after the last fixing."""
        row, path = self.lattice.last_row, self._path

        def pays(nodes: Floats, states: Floats, before: bool = False) -> Floats:
            return path.pays(self._history(row, nodes, states, before=before))

        def better(nodes: Floats, states: Floats) -> Floats:
            return np.maximum(pays(nodes, states), pays(nodes, states, before=True))

        def regimes(nodes: Floats, states: Floats) -> Ints:
            codes = path.regime(self._history(row, nodes, states))
            if not either_side:
                return codes
            return np.where(pays(nodes, states, before=True) > pays(nodes, states), -1, codes)

        shape = int(self._heights[row]), int(self._widths[row])
        return smoothed(better if either_side else pays, regimes, shape)

    def _history(self, row: int, nodes: Floats, states: Floats, *, before: bool = False) -> History:
        log_prices, log_states = self._logs(row, nodes, states)
        average = self._averaging.average(row, log_states, log_prices, before=before)
        return History(self._spot * np.exp(log_prices), (self._spot * average,))

    def _exercise_values(
        self, row: int, nodes: Floats, states: Floats, *, before: bool = False
    ) -> Floats:
        """Without its floor at zero, so that the gain from exercise is smooth."""
        history = self._history(row, nodes, states, before=before)
        if linear := self._path.linear:
            return linear.gain(history.states[0], history.prices)
        return self._path.pays(history)

    def _reading(
        self, moving: Floats, settled: Floats, paid: Floats | None, spacing: float
    ) -> Reading:
        """From values at prices around the spot.

        Today's fixing moves with the spot, as in `moving`, but not as time passes, as in `settled`.
        """

        def reading(values: Floats) -> Reading:
            fitted, _ = fit_line(values, values, np.zeros(len(values), dtype=bool), ROOTS)
            return reading_of(self.lattice.market, fitted, spacing)

        today = reading(moving)
        if self._claim.monitored_on_dates:
            today = today._replace(theta=reading(settled).theta)
        if paid is not None and paid[ROOTS] >= today.price:
            return reading(paid)._replace(price=float(paid[ROOTS]), theta=0.0)
        return today
