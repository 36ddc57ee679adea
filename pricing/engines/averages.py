"""An Asian on a fine lattice. Its state is the average of the fixings from today on."""

import math

import numpy as np

from pricing.arrays import Floats, Ints
from pricing.claim import Claim
from pricing.engines.exercise import exercise_rules
from pricing.engines.readout import Reading, fit_line, reading_of
from pricing.engines.surfaces import exercise_on_date, smoothed
from pricing.history import History
from pricing.kernels.rules import ANY_TIME, NEVER
from pricing.lattices.band import pricing_band
from pricing.lattices.lattice import Lattice
from pricing.progress import Progress

_DEVIATIONS = 5.0
# Nodes on each side of the spot from which slopes are read, and spare states beyond any in use.
_ROOTS, _SPARE = 3, 5
_NODES_PER_CALL = 1_500_000
# Interpolating a state costs this many plain nodes, and so does a formula's payoff several times.
_COST_OF_A_FIXING, _COST_OF_A_FORMULA = 6, 30


class Averaging:
    """When the price is observed, and how the contract's average follows from the state."""

    def __init__(self, times: Floats, fixing_rows: Floats, claim: Claim, spot: float) -> None:
        assert claim.state
        state = claim.state
        self.geometric = state.geometric
        if claim.observations is None:
            # The trapezoid rule: a row's price counts for half of each step beside it.
            halves = np.diff(times) / 2
            arriving, past = np.append(0.0, halves), state.elapsed
            self.weights = arriving + np.append(halves, 0.0)
        else:
            self.weights = arriving = fixing_rows
            past = state.past_fixings
        before = self.weights.cumsum() - self.weights
        self.shares = self.weights / np.maximum(before + self.weights, 1e-300)
        total = past + before + arriving
        self.defined = (total > 0) | (claim.observations is None)
        known = (state.past or spot) / spot

        def mixed(total: Floats) -> Floats:
            """By row: a constant in units of the spot, and the weights of the state and price."""
            of_past, of_state = (part / np.maximum(total, 1e-300) for part in (past, before))
            constant = of_past * (math.log(known) if self.geometric else known)
            return np.array([constant, of_state, 1 - of_past - of_state])

        self.mixes, self._mixes_before = mixed(total), mixed(past + before)
        # A fixing makes the average jump, so an instant before one is a moment of its own.
        self.jumps = (
            (fixing_rows > 0) & (past + before > 0) & (times > 0) & (claim.observations is not None)
        )

    def average(
        self, row: int | slice, log_states: Floats, log_prices: Floats, *, before: bool = False
    ) -> Floats:
        constant, of_state, of_price = (self._mixes_before if before else self.mixes)[:, row]
        if self.geometric:
            return np.asarray(np.exp(constant + of_state * log_states + of_price * log_prices))
        return np.asarray(constant + of_state * np.exp(log_states) + of_price * np.exp(log_prices))

    def log_states(self, log_prices: Floats) -> Floats:
        """Along one path, the state after each row's fixing."""
        sums = (self.weights * (log_prices if self.geometric else np.exp(log_prices))).cumsum()
        means = sums / np.maximum(self.weights.cumsum(), 1e-300)
        return means if self.geometric else np.log(np.where(sums > 0, means, 1.0))


def fixing_rows(lattice: Lattice, claim: Claim) -> Floats:
    assert claim.state
    counts = np.zeros(len(lattice.times))
    np.add.at(counts, lattice.rows_at(claim.observation_dates), 1.0)
    counts[0] += claim.state.observes_today
    return counts


class Averages:
    """The spot is on a node of the first row, and a state of zero is the spot too."""

    def __init__(self, lattice: Lattice, claim: Claim, division: int) -> None:
        assert claim.path
        self._lattice, self._claim, self._path, self._division = (
            lattice,
            claim,
            claim.path,
            division,
        )
        self._spot, self._spacing = lattice.market.spot, lattice.spacing / division
        self._averaging = Averaging(lattice.times, fixing_rows(lattice, claim), claim, self._spot)
        self._rules = np.where(self._averaging.defined, exercise_rules(lattice, claim)[0], NEVER)
        band = pricing_band(lattice, claim)
        self._nodes, self._states = np.array([band.lowest, band.highest]), self._state_ranges()
        self._heights, self._widths = (
            np.diff(ends, axis=0)[0] + 1 for ends in (self._nodes, self._states)
        )
        costs = np.where(self._averaging.shares > 0, _COST_OF_A_FIXING, 1.5)
        costs += (self._rules != NEVER) * (1 if self._path.line else _COST_OF_A_FORMULA)
        self.nodes = int((1.0 * self._heights * self._widths).sum())
        self.work = float((costs * self._heights * self._widths).sum())
        self.size = int(self._heights.max()) * int(self._widths.max())

    def read(self, progress: Progress) -> Reading:
        from pricing.kernels.averaging import PAD, roll_averages

        lattice, averaging, row = self._lattice, self._averaging, self._lattice.last_row
        height, width = int(self._heights.max()), int(self._widths.max())
        memory, diagonals = np.zeros((2, height, width)), width + self._division * height
        work_space = (
            np.zeros((2, width + 2 * PAD)),
            np.zeros(diagonals, dtype=np.int64),
            np.zeros((diagonals, 6)),
        )
        chances = (
            lattice.stage_probabilities
            * np.exp(-lattice.market.rate * lattice.stage_durations)[:, None]
        )
        a, b, c = self._path.line or (0.0, 0.0, 0.0)
        compiled = (self._rules == ANY_TIME) & bool(self._path.line)
        before_fixing = averaging.jumps & self._claim.schedule.anytime
        pauses = np.flatnonzero((self._rules != NEVER) & ~compiled | before_fixing)

        def table(row: int) -> Floats:
            return memory[row & 1, : self._heights[row], : self._widths[row]]

        table(row)[:] = self._at_maturity(either_side=bool(before_fixing[row]))
        while row > 1:
            progress.report(1 - (row / lattice.last_row) ** 2)
            first = row - 1
            row = max(
                1, first - _NODES_PER_CALL // self.size, int(pauses[pauses <= first].max(initial=0))
            )
            roll_averages(
                memory, *work_space, first, row, self._nodes, self._states, lattice.log_base,
                self._spacing, self._division, lattice.stages, chances, averaging.shares,
                averaging.geometric, compiled, averaging.mixes, (a * self._spot, b * self._spot, c),
            )  # fmt: skip
            values = table(row)
            places = np.ogrid[: float(len(values)), : float(values.shape[1])]
            if self._rules[row] != NEVER and not compiled[row]:
                choose = np.maximum if self._rules[row] == ANY_TIME else exercise_on_date
                values[:] = choose(values, self._exercise_values(row, *places))
            if before_fixing[row]:
                values[:] = exercise_on_date(
                    values, self._exercise_values(row, *places, before=True)
                )
        return self._today(table(1), chances[lattice.stages[0]])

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
        centre, margin = averaging.log_states(log_prices), _ROOTS * self._division + _SPARE
        low = np.floor((centre - _DEVIATIONS * spread) / self._spacing) - margin
        high = np.ceil((centre + _DEVIATIONS * upper + tilt) / self._spacing) + margin
        after_fixing = np.where(averaging.weights.cumsum() > 0, [low, high], 0)
        return np.column_stack([[0, 0], after_fixing[:, :-1]]).astype(np.int64)

    def _history(self, row: int, nodes: Floats, states: Floats, *, before: bool = False) -> History:
        """At fractional places in a row's table."""
        log_prices = (
            self._lattice.log_base[row] + (self._nodes[0, row] + nodes) * self._lattice.spacing
        )
        log_states = (self._states[0, row] + states) * self._spacing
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

    def _today(self, later: Floats, chances: Floats) -> Reading:
        lattice, roots = self._lattice, np.arange(-_ROOTS, _ROOTS + 1)
        hold = sum(
            chance * later[roots + branch - self._nodes[0, 1]]
            for branch, chance in enumerate(chances)
        )
        assert isinstance(hold, np.ndarray)
        own, nowhere = -self._states[0, 1], np.zeros(len(roots), dtype=bool)

        def reading(values: Floats) -> Reading:
            return reading_of(
                lattice.market, fit_line(values, values, nowhere, _ROOTS)[0], lattice.spacing
            )

        # Today's fixing moves with the spot, though not as time passes.
        moves = self._division * roots * (self._averaging.shares[0] > 0)
        today = reading(hold[np.arange(len(roots)), own + moves])
        if self._claim.observations is not None:
            today = today._replace(theta=reading(hold[:, own]).theta)
        if self._rules[0] != NEVER:
            paid = self._exercise_values(0, roots - self._nodes[0, 0] + 0.0, np.zeros(1))
            if paid[_ROOTS] >= today.price:
                return reading(paid)._replace(price=float(paid[_ROOTS]), theta=0.0)
        return today
