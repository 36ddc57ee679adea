"""When each layer of a claim may be exercised on a lattice, and for how much."""

from typing import NamedTuple

import numpy as np

from pricing.arrays import Floats, Ints
from pricing.claim import Claim, Payoff, Schedule
from pricing.lattices.band import Band
from pricing.lattices.lattice import Lattice

NEVER, ALLOWED = 0, 1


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
    if schedule.anytime:
        rules[:last] = ALLOWED
    elif schedule.dates:
        rules[np.minimum(lattice.rows_at(schedule.dates), last)] = ALLOWED
    rules[last] = ALLOWED


class PayoffTable(NamedTuple):
    """Node i of a row's band is exercised for scales[row] × table[entries[row] + i] + shifts[row]."""

    table: Floats
    entries: Ints
    scales: Floats
    shifts: Floats


def payoff_table(lattice: Lattice, band: Band, payoff: Payoff, rules: Ints) -> PayoffTable:
    """The payoff of every row that allows exercise, without a figure for each node."""
    rows = len(lattice.times)
    entries = np.zeros(rows, dtype=np.int64)
    if not rules.any():
        return PayoffTable(np.zeros(1), entries, np.zeros(rows), np.zeros(rows))
    widest = int((band.highest - band.lowest).max()) + 1
    # Centring keeps both factors in range however many powers of ten a row spans.
    middle = widest // 2
    table = np.exp((np.arange(widest) - middle) * lattice.spacing)
    entries += middle - (band.highest - band.lowest + 1) // 2
    centres = lattice.log_base + (band.lowest + middle - entries) * lattice.spacing
    scales = payoff.sign * lattice.moving_spot * np.exp(centres)
    return PayoffTable(table, entries, scales, payoff.sign * (lattice.escrow - payoff.level))
