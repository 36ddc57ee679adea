"""Backward induction that can pause at any row, so views read the very numbers that priced."""

from bisect import bisect_right
from dataclasses import dataclass, replace

import numpy as np

from pricing.arrays import Flags, Floats, Ints
from pricing.claim import Claim
from pricing.engines.drops import landing
from pricing.engines.exercise import PayoffTables, exercise_rules, maturity_row
from pricing.engines.gates import gates_of, packed
from pricing.engines.pieces import pieced_rows, pieced_values
from pricing.engines.smoothing import final_payoffs
from pricing.kernels.rules import NEVER
from pricing.lattices.band import Band, pricing_band
from pricing.lattices.lattice import Lattice
from pricing.progress import SILENT, Progress

# About two milliseconds of work between checks for cancellation.
_NODES_PER_CALL = 8_000_000
_COST_OF_A_CURVE = 60
# Exercise that gains less than this share of the amounts involved is a tie, and counts as holding.
_TIE = 1e-12


@dataclass(frozen=True)
class Row:
    """One row's values by layer and node. The arrays are reused once the rollback moves on."""

    number: int
    lowest: int
    values: Floats
    hold: Floats
    following_lowest: int
    following: Floats

    @property
    def nodes(self) -> Ints:
        return np.arange(self.lowest, self.lowest + self.values.shape[1])

    def kept(self) -> "Row":
        """A copy that outlasts the rollback's next move."""
        return replace(
            self, values=self.values.copy(), hold=self.hold.copy(), following=self.following.copy()
        )

    def at(self, layer: int, nodes: Ints) -> Floats:
        return self.values[layer, :].take(nodes - self.lowest, mode="clip")

    def next_at(self, layer: int, nodes: Ints) -> Floats:
        return self.following[layer, :].take(nodes - self.following_lowest, mode="clip")


class Rollback:
    """Values a claim from maturity towards today, in O(N) memory."""

    def __init__(
        self,
        lattice: Lattice,
        claim: Claim,
        band: Band | None = None,
        progress: Progress = SILENT,
    ) -> None:
        self.lattice, self.claim = lattice, claim
        self.band = band = band or pricing_band(lattice, claim, progress)
        self.rules = exercise_rules(lattice, claim)
        self.progress = progress
        self._counts = band.highest - band.lowest + 1
        self._pad = self._padding()
        self._width = int(self._counts.max()) + 2 * self._pad
        self._buffers = np.zeros((len(claim.layers), 4, self._width))
        discounts = np.exp(-lattice.market.rate * lattice.stage_durations)
        self._weights = lattice.stage_probabilities * discounts[:, None]
        progress.report(0)
        self._payoffs = PayoffTables(lattice, band, claim.payoff, self.rules[0], progress)
        progress.report(0)
        self.gates = gates_of(lattice, claim, self.rules)
        self._packed_gates = packed(self.gates)
        self._pieced = frozenset(pieced_rows(claim, self.gates, self.rules))
        # The rows at which the kernel must hand back: before a drop, and at a pieced row.
        self._pauses = sorted({*(row + 1 for row in lattice.drops), *self._pieced})
        self._kernel_rules = self.rules
        if claim.payoff.jumps:
            self._kernel_rules = np.zeros_like(self.rules)
        self._cost_of_a_node = _COST_OF_A_CURVE if self._payoffs.by_node else len(claim.layers)
        self._current = lattice.last_row + 1
        self._following = np.zeros((len(claim.layers), 1))

    @property
    def work(self) -> int:
        """The cost of the whole rollback, counted in plain nodes."""
        return self.band.node_count * self._cost_of_a_node

    def price(self) -> float:
        """The value at the root of a tree."""
        return float(self.row(0).values[-1, 0])

    def row(self, number: int) -> Row:
        """Roll back to this row. Rows must be asked for from last to first."""
        if number > self._current:
            raise ValueError("the rollback has already passed this row")
        while self._current > number:
            self._advance(number)
        following = min(number + 1, self.lattice.last_row)
        return Row(
            number,
            int(self.band.lowest[number]),
            self._buffer(number & 1, number),
            self._buffer(2, number),
            int(self.band.lowest[following]),
            self._following,
        )

    def expires_at(self, layer: int) -> int:
        """The last row in which a layer has a value."""
        schedule = self.claim.held if layer else self.claim.schedule
        return maturity_row(self.lattice, schedule)

    def exercise_values(self, row: Row, layer: int, nodes: Ints) -> Floats:
        """What exercising pays at these nodes, whether or not it is allowed there."""
        outer = self.claim.outer
        if layer and outer:
            return np.maximum(outer.sign * (row.at(0, nodes) - outer.strike), 0.0)
        touching = self.claim.touch or (self.lattice.fine and self.claim.schedule.anytime)
        return self.claim.payoff.paid(self.lattice.prices(row.number, nodes), touching=touching)

    def may_exercise(self, row: int, layer: int) -> bool:
        if layer and self.claim.knocks_in:
            return False
        return bool(self.rules[layer, row] != NEVER) or row == self.expires_at(layer)

    def knocked(self, row: int, layer: int, nodes: Ints) -> Flags:
        """Whether a barrier is touched at these nodes."""
        knocked = np.zeros(len(nodes), dtype=bool)
        for gate in self.gates:
            if gate.barrier and gate.layer == layer:
                knocked |= gate.takes(row, nodes)
        return knocked

    def exercised(self, row: Row, layer: int, nodes: Ints) -> Flags:
        if not self.may_exercise(row.number, layer):
            return np.zeros(len(nodes), dtype=bool)
        paid = self.exercise_values(row, layer, nodes)
        tie = _TIE * (paid + (self.claim.payoff.level if self.claim.payoff.plain else 0))
        alive = ~self.knocked(row.number, layer, nodes)
        if row.number == self.expires_at(layer) or self.claim.touch:
            return alive & (paid > tie)
        hold = row.hold[layer, :].take(nodes - row.lowest, mode="clip")
        return (
            alive
            & ((paid > 0) | (hold < 0) & bool(self.claim.payoff.regime))
            & (paid - hold > np.abs(tie))
        )

    def _advance(self, wanted: int) -> None:
        """Value the next stretch of rows, stopping early for a drop or a progress report."""
        lattice, first = self.lattice, self._current - 1
        self.progress.report(1 - (self._current / len(lattice.times)) ** 1.5)
        if first == lattice.last_row:
            values = np.zeros((len(self.claim.layers), self._counts[first]))
            nodes = self.band.nodes(first)
            values[0] = final_payoffs(lattice, self.claim, nodes)
            if self.claim.barriers and self.claim.knocks_in:
                values[1] = self.claim.barriers.rebate
            self._settle(first, values)
        elif first in lattice.drops:
            self._following = self._buffer(1 - (first & 1), first + 1).copy()
            _, neighbours, weights = landing(lattice, self.band, first, self.band.nodes(first))
            after = self._following[:, neighbours - self.band.lowest[first + 1]]
            self._settle(first, (after * weights).sum(axis=2))
        else:
            last = max(wanted, first - _NODES_PER_CALL // (self._width * self._cost_of_a_node))
            if passed := bisect_right(self._pauses, first):
                last = max(last, self._pauses[passed - 1])
            self._run(first, last, source=first + 1)
            self._following = self._buffer(1 - (last & 1), last + 1)

    def _settle(self, row: int, values: Floats) -> None:
        """Make `values` what holding on is worth in this row, and apply the row's rules."""
        self._buffer(1 - (row & 1), row)[:] = values
        self._run(row, row, source=row)

    def _run(self, first: int, last: int, source: int) -> None:
        from pricing.kernels.induction import roll_back

        outer = self.claim.outer
        roll_back(
            self._buffers.reshape(-1),
            self._width,
            self._pad,
            first,
            last,
            source,
            self.band.lowest,
            self.band.highest,
            self.lattice.stages,
            self._weights,
            self._kernel_rules,
            *self._payoffs.for_rows(first, last),
            float(outer.sign if outer else 0),
            outer.strike if outer else 0.0,
            self.lattice.fine or None,
            self._packed_gates,
        )
        self._current = last
        if last in self._pieced:
            self._buffer(last & 1, last)[-1] = pieced_values(
                self.lattice, self.claim, last, self.band.nodes(last), self._buffer(2, last)
            )

    def _buffer(self, which: int, row: int) -> Floats:
        return self._buffers[:, which, self._pad : self._pad + self._counts[row]]

    def _padding(self) -> int:
        """How far a row's children can reach beyond the next row's band."""
        lowest, highest = self.band.lowest, self.band.highest
        reach = np.maximum(lowest[1:] - lowest[:-1], highest[:-1] - highest[1:] + 2)
        reach[list(self.lattice.drops)] = 0
        return max(2, int(reach.max()))
