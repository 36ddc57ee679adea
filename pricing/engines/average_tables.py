"""An Asian on a fine lattice, as a table of values by node and state for each row."""

from collections.abc import Callable

import numpy as np

from pricing.arrays import Flags, Floats, Ints
from pricing.claim import Claim
from pricing.engines.averaging import Averaging, fixing_rows
from pricing.engines.exercise import exercise_rules
from pricing.engines.readout import Reading, fit_line, reading_of
from pricing.engines.surfaces import exercise_on_date, smoothed
from pricing.history import History
from pricing.kernels.rules import ANY_TIME, NEVER
from pricing.lattices.lattice import Lattice
from pricing.progress import Progress

# Nodes on each side of the spot from which slopes are read, and spare states beyond any in use.
ROOTS, SPARE = 3, 5
_WORK_PER_CALL = 6_000_000

# Values the rows from the first given down to the second, exercising in those that are flagged.
Roll = Callable[[Floats, int, int, Flags], None]


class AverageTables:
    """Rolls tables back, and takes the decisions that need smoothing. Subclasses lay them out."""

    # By row, the table's shape, and the cost of one of its values in plain nodes.
    _heights: Ints
    _widths: Ints
    _costs: Floats

    def __init__(self, lattice: Lattice, claim: Claim, division: int, *, whole: bool) -> None:
        """States lie `division` times as close as prices."""
        assert claim.path
        self._lattice, self._claim, self._path = lattice, claim, claim.path
        self._division, self._spacing = division, lattice.spacing / division
        self._spot = spot = lattice.market.spot
        self._averaging = Averaging(
            lattice.times, fixing_rows(lattice, claim), claim, spot, whole=whole
        )
        self._rules = np.where(self._averaging.defined, exercise_rules(lattice, claim)[0], NEVER)
        discounts = np.exp(-lattice.market.rate * lattice.stage_durations)
        self._chances = lattice.stage_probabilities * discounts[:, None]
        a, b, c = self._path.line or (0.0, 0.0, 0.0)
        self._line = a * spot, b * spot, c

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
        last = row = self._lattice.last_row
        memory, roll = np.zeros((2, self._heights.max(), self._widths.max())), self._roller()
        compiled = (self._rules == ANY_TIME) & bool(self._path.line)
        before_fixing = self._averaging.jumps & self._claim.schedule.anytime
        pauses = np.flatnonzero((self._rules != NEVER) & ~compiled | before_fixing)
        rows_per_call = int(_WORK_PER_CALL * last / self.work)

        def table(row: int) -> Floats:
            return memory[row & 1, : self._heights[row], : self._widths[row]]

        table(row)[:] = self._at_maturity(either_side=bool(before_fixing[row]))
        while row > 1:
            progress.report(1 - (row / last) ** 2)
            first = row - 1
            row = max(1, first - rows_per_call, int(pauses[pauses <= first].max(initial=0)))
            roll(memory, first, row, compiled)
            values = table(row)
            places = np.ogrid[: float(len(values)), : float(values.shape[1])]
            if self._rules[row] != NEVER and not compiled[row]:
                choose = np.maximum if self._rules[row] == ANY_TIME else exercise_on_date
                values[:] = choose(values, self._exercise_values(row, *places))
            if before_fixing[row]:
                values[:] = exercise_on_date(
                    values, self._exercise_values(row, *places, before=True)
                )
        return self._today(table(1))

    def _roller(self) -> Roll:
        raise NotImplementedError

    def _logs(self, row: int, nodes: Floats, states: Floats) -> tuple[Floats, Floats]:
        """The log price and log state, in units of the spot, at fractional places in a table."""
        raise NotImplementedError

    def _today(self, later: Floats) -> Reading:
        raise NotImplementedError

    def _at_maturity(self, *, either_side: bool) -> Floats:
        """With `either_side`, the better of the payoffs just before and after the last fixing."""
        row, path = self._lattice.last_row, self._path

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
        if line := self._path.line:
            return line[0] * history.states[0] + line[1] * history.prices + line[2]
        return self._path.pays(history)

    def _reading(
        self, moving: Floats, settled: Floats, paid: Floats | None, spacing: float
    ) -> Reading:
        """From values at prices around the spot.

        Today's fixing moves with the spot, as in `moving`, but not as time passes, as in `settled`.
        """

        def reading(values: Floats) -> Reading:
            fitted, _ = fit_line(values, values, np.zeros(len(values), dtype=bool), ROOTS)
            return reading_of(self._lattice.market, fitted, spacing)

        today = reading(moving)
        if self._claim.observations is not None:
            today = today._replace(theta=reading(settled).theta)
        if paid is not None and paid[ROOTS] >= today.price:
            return reading(paid)._replace(price=float(paid[ROOTS]), theta=0.0)
        return today
