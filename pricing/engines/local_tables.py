"""The local volatility of a band's nodes, as the kernels read it."""

import numpy as np

from pricing.kernels.rules import LocalTable
from pricing.lattices.band import Band
from pricing.lattices.lattice import Lattice

# In plain nodes: numpy computes a level's volatility, outside the kernel.
_COST_OF_A_LEVEL = 100
# A table of at most this many entries is made whole, since many small ones take longer.
_SMALL = 200_000


class LocalTables:
    """Made a stretch of rows at a time, so that memory stays in proportion to a row."""

    def __init__(self, lattice: Lattice, band: Band) -> None:
        assert lattice.local
        self._local, starts = lattice.local, lattice.local.firsts[:-1]
        # By row its first level, and by slice its first and last.
        self._levels = band.lowest - lattice.steps
        self._lowest = np.minimum.reduceat(self._levels, starts)
        self._highest = np.maximum.reduceat(band.highest - lattice.steps, starts)
        self._is_small = len(starts) * band.widest <= _SMALL
        self.cost_of_a_node = 1 + _COST_OF_A_LEVEL * len(starts) // len(lattice.times)
        self._entries = np.zeros(len(lattice.times), dtype=np.int64)
        self._rows = range(0)

    @classmethod
    def of(cls, lattice: Lattice, band: Band) -> "LocalTables | None":
        return cls(lattice, band) if lattice.local else None

    def for_rows(self, first: int, last: int) -> LocalTable:
        """A table that holds at least rows `last` to `first`."""
        if first in self._rows and last in self._rows:
            return self._table
        local, slices = self._local, slice(0, len(self._lowest))
        if not self._is_small:
            slices = slice(local.slice_of(last), local.slice_of(first) + 1)
        lowest = int(self._lowest[slices].min())
        excess = local.table(slices, lowest, int(self._highest[slices].max()))
        firsts = local.firsts[slices.start : slices.stop + 1]
        self._rows, rows = range(firsts[0], firsts[-1]), slice(firsts[0], firsts[-1])
        starts = np.arange(len(excess)) * excess.shape[1] - lowest
        self._entries[rows] = starts.repeat(firsts[1:] - firsts[:-1]) + self._levels[rows]
        self._table: LocalTable = LocalTable(
            excess.ravel(), self._entries, local.slopes[0], local.slopes[2]
        )
        return self._table
