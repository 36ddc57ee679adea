"""When each layer of a claim may be exercised on a lattice, and for how much."""

from typing import NamedTuple

import numpy as np

from pricing.arrays import Floats, Ints
from pricing.claim import Claim, Payoff, Schedule
from pricing.kernels.rules import ANY_TIME, AT_NODES, NEVER, ON_DATE
from pricing.lattices.band import Band
from pricing.lattices.lattice import Lattice
from pricing.progress import Progress


def exercise_rules(lattice: Lattice, claim: Claim) -> Ints:
    """The rule for each layer and row. Layer 0 starts from its payoff, so its last row has none."""
    rules = np.zeros((len(claim.layers), len(lattice.times)), dtype=np.int64)
    _allow(rules[0], lattice, claim.schedule)
    rules[0, -1] = NEVER
    if claim.outer:
        _allow(rules[1], lattice, claim.outer.schedule)
    return rules


def maturity_row(lattice: Lattice, schedule: Schedule) -> int:
    if schedule.maturity >= lattice.times[-1]:
        return lattice.last_row
    return int(lattice.rows_at([schedule.maturity], after_drops=True)[0])


def _allow(rules: Ints, lattice: Lattice, schedule: Schedule) -> None:
    last = maturity_row(lattice, schedule)
    between_nodes = lattice.fine and lattice.branches > 1
    on_date = ON_DATE if between_nodes else AT_NODES
    if schedule.anytime:
        rules[:last] = ANY_TIME if between_nodes else AT_NODES
        # A price that stands still has no smooth boundary, only a choice of the larger value.
        for row in lattice.drops:
            if row < last:
                rules[row] = on_date
    elif schedule.dates:
        rules[np.minimum(lattice.rows_at(schedule.dates), last)] = on_date
    rules[last] = on_date
    # Values read off today must be the nodes' own, not smoothed for a step still to come.
    rules[(lattice.steps == 0) & (rules == ON_DATE)] = AT_NODES


class PayoffTable(NamedTuple):
    """Node i of a row's band pays scales[row] × table[entries[row] + i] + shifts[row]."""

    table: Floats
    entries: Ints
    scales: Floats
    shifts: Floats


class PayoffTables:
    """The payoff of every row that allows exercise, where possible without a figure a node."""

    def __init__(
        self, lattice: Lattice, band: Band, payoff: Payoff, rules: Ints, progress: Progress
    ) -> None:
        self._lattice, self._band, self._payoff, self._rules = lattice, band, payoff, rules
        rows = len(lattice.times)
        self._entries = np.zeros(rows, dtype=np.int64)
        self._whole: PayoffTable | None
        if not rules.any():
            self._whole = PayoffTable(np.zeros(1), self._entries, lattice.times, lattice.times)
        elif payoff.curve is None:
            self._whole = self._straight(progress)
        else:
            self._scales, self._shifts = np.ones(rows), np.zeros(rows)
            self._whole = self._by_level()

    @property
    def by_node(self) -> bool:
        """Whether each node's payoff is computed for itself, which is many times slower."""
        return self._whole is None

    def for_rows(self, first: int, last: int) -> PayoffTable:
        """A table that holds at least rows `last` to `first`."""
        if self._whole:
            return self._whole
        rows = last + np.flatnonzero(self._rules[last : first + 1])
        lowest = self._band.lowest[rows]
        counts = self._band.highest[rows] - lowest + 1
        self._entries[rows] = counts.cumsum() - counts
        nodes = np.arange(counts.sum()) + np.repeat(lowest - self._entries[rows], counts)
        table = self._amounts(self._lattice.prices(np.repeat(rows, counts), nodes))
        return PayoffTable(table, self._entries, self._scales, self._shifts)

    def _amounts(self, prices: Floats) -> Floats:
        payoff = self._payoff
        if not (payoff.regime and self._lattice.fine):
            return payoff.amounts(prices)
        # A continuous price that reaches a jump can take the better side of it.
        below, above = (payoff.amounts(prices * (1 + side * 1e-10)) for side in (-1, 1))
        return np.maximum(below, above)

    def _straight(self, progress: Progress) -> PayoffTable:
        lattice, band, payoff = self._lattice, self._band, self._payoff
        counts = band.highest - band.lowest + 1
        widest = int(counts.max())
        # Centring keeps both factors in range however many powers of ten a row spans.
        middle = widest // 2
        table = np.exp((np.arange(widest) - middle) * lattice.spacing)
        centres = lattice.log_base + (band.lowest + counts // 2) * lattice.spacing
        progress.report(0)
        scales = payoff.slope * lattice.moving_spot * np.exp(centres)
        shifts = payoff.slope * lattice.escrow + payoff.intercept
        return PayoffTable(table, middle - counts // 2, scales, shifts)

    def _by_level(self) -> PayoffTable | None:
        """Where nodes keep to the same levels, whole and half, each level is computed once."""
        lattice, band = self._lattice, self._band
        halves = 2 * (lattice.log_base - lattice.log_base[0]) / lattice.spacing
        if lattice.branches == 1 or lattice.escrow.any():
            return None
        if np.abs(halves - halves.round()).max() > 1e-7:
            return None
        shifts, odd = np.divmod(halves.round().astype(np.int64), 2)
        bottom, top = (band.lowest + shifts).min(), (band.highest + shifts).max()
        levels = np.arange(bottom, top + 1)
        table = self._amounts(lattice.prices(0, np.concatenate([levels, levels + 0.5])))
        entries = band.lowest + shifts - bottom + odd * len(levels)
        return PayoffTable(table, entries, self._scales, self._shifts)
