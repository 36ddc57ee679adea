"""The probability of reaching each node, by forward induction."""

import numpy as np

from pricing.lattices.band import Band
from pricing.lattices.lattice import Lattice
from pricing.support.arrays import Floats, Ints

# A row is padded by as many levels as it takes steps, and each needs its volatility.
_MOST_LOCAL_STEPS = 256


class ForwardProbabilities:
    """Carries the probabilities from today towards maturity, one row in memory."""

    def __init__(self, lattice: Lattice, band: Band) -> None:
        self._lattice, self._band = lattice, band
        self._row = 0
        self._lowest, self._probabilities = self._split(
            0, np.array([lattice.market.spot]), np.ones(1)
        )
        self._stage_ends = np.flatnonzero(np.diff(lattice.stages)) + 1

    def at(self, row: int, nodes: Ints) -> Floats:
        """The probabilities of these nodes. Rows must be asked for from first to last."""
        while self._row < row:
            self._advance(row)
        index = nodes - self._lowest
        inside = (index >= 0) & (index < len(self._probabilities))
        return np.where(inside, self._probabilities.take(index, mode="clip"), 0.0)

    def take(self, row: int, nodes: Ints) -> Floats:
        """End the paths that stand at these nodes, and return their probabilities."""
        taken = self.at(row, nodes)
        self.add(row, nodes, -taken)
        return taken

    def add(self, row: int, nodes: Ints, probabilities: Floats) -> None:
        self.at(row, nodes[:0])
        index = nodes - self._lowest
        inside = (index >= 0) & (index < len(self._probabilities))
        self._probabilities[index[inside]] += probabilities[inside]

    def _advance(self, wanted: int) -> None:
        from pricing.kernels.forward import roll_forward

        lattice, row = self._lattice, self._row
        if row in lattice.dividends:
            nodes = self._band.nodes(row)
            landed = lattice.after_dividend(row, lattice.prices(row, nodes))
            self._lowest, self._probabilities = self._split(row + 1, landed, self.at(row, nodes))
            self._row += 1
            return
        if lattice.local:
            self._advance_locally(
                min(wanted, lattice.local.slice_end(row), row + _MOST_LOCAL_STEPS)
            )
            return
        stage_end = int(self._stage_ends[np.searchsorted(self._stage_ends, row, side="right")])
        self._row = min(wanted, stage_end)
        probabilities = lattice.stage_probabilities[lattice.stages[row]]
        size, steps = len(self._probabilities), self._row - row
        rows = np.zeros((2, size + 2 * steps + 4))
        rows[0, 2 : size + 2] = self._probabilities
        self._probabilities = rows[
            steps & 1, 2 : 2 + roll_forward(rows, size, steps, *probabilities)
        ]
        if lattice.fine:
            # Its rows would otherwise grow with every one of its many steps.
            nodes = self._band.nodes(self._row)
            self._lowest, self._probabilities = int(nodes[0]), self.at(self._row, nodes)

    def _advance_locally(self, to: int) -> None:
        from pricing.kernels.forward import roll_forward_locally

        steps, used = to - self._row, np.flatnonzero(self._probabilities)
        first, last = (int(used[0]), int(used[-1])) if len(used) else (0, 0)
        nodes = self._lowest + np.arange(first - steps - 1, last + steps + 2)
        rows = np.zeros((2, len(nodes)))
        rows[0, steps + 1 : -steps - 1] = self._probabilities[first : last + 1]
        branches = np.ascontiguousarray(self._lattice.probabilities(self._row, nodes).T)
        roll_forward_locally(rows, steps, branches)
        # A level's node number rises by one with each step.
        self._row, self._lowest, self._probabilities = to, int(nodes[0]) + steps, rows[steps & 1]
        # `add` may bring paths to any node of the band, where none has arrived yet.
        band = self._band.nodes(to)
        if not self._lattice.fine:
            band = np.arange(min(band[0], self._lowest), max(band[-1], nodes[-1] + steps) + 1)
        self._lowest, self._probabilities = int(band[0]), self.at(to, band)

    def _split(self, row: int, prices: Floats, probabilities: Floats) -> tuple[int, Floats]:
        """Split each price's probability between the two nodes around it, keeping its mean."""
        nodes = self._band.nodes(row)
        places = np.interp(prices, self._lattice.prices(row, nodes), np.arange(len(nodes)))
        below = places.astype(np.int64)
        upper = (places - below) * probabilities
        size = len(nodes) + 1
        shared = np.bincount(below, probabilities - upper, size) + np.bincount(
            below + 1, upper, size
        )
        return int(nodes[0]), shared[:-1].astype(float)
