"""When each layer of a claim may be exercised on a lattice, and for how much."""

from typing import NamedTuple

import numpy as np

from pricing.arrays import Floats, Ints
from pricing.claim import Claim, Payoff, Schedule
from pricing.kernels.rules import ANY_TIME, AT_NODES, NEVER, ON_DATE
from pricing.lattices.band import Band
from pricing.lattices.lattice import Lattice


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


def final_payoffs(lattice: Lattice, payoff: Payoff, nodes: Ints, *, smooth: bool) -> Floats:
    """The last row's values. Smoothed, they no longer depend on the strike's place among nodes."""
    from pricing.kernels.induction import cut_weights

    prices = lattice.prices(-1, nodes)
    values = payoff.paid(prices)
    cut = float(lattice.positions(-1, payoff.level)) - nodes[0]
    if smooth and 1 <= cut < len(nodes) - 2:
        below = int(cut)
        near = slice(below - 1, below + 3)
        shares = np.array([0.0, 0.0, 1.0, 1.0]) + cut_weights(cut - below)
        values[near] = (shares if payoff.sign > 0 else 1 - shares) * payoff.extended(prices[near])
    return values


class PayoffTable(NamedTuple):
    """Node i of a row's band pays scales[row] × table[entries[row] + i] + shifts[row]."""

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
