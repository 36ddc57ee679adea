"""Delta, gamma and theta from a tree's first nodes, as a textbook reads them."""

import numpy as np

from pricing.arrays import Floats
from pricing.engines.induction import Rollback
from pricing.engines.readout import Reading

# The prices and values of one step's nodes, lowest first.
Column = tuple[Floats, Floats]


def read_root(rollback: Rollback) -> Reading:
    lattice = rollback.lattice
    layer = len(rollback.claim.layers) - 1
    # Past a dividend or the option's expiry, nodes no longer show today's slopes.
    last = min(2, rollback.expires_at(layer), *lattice.drops) if lattice.branches > 1 else 0
    columns = []
    for step in range(last, -1, -1):
        row = rollback.row(step)
        columns.append((lattice.prices(step, row.nodes), row.values[layer].copy()))
    if lattice.escrow[0] and not lattice.escrow[: last + 1].all():
        columns = columns[-1:]
    return from_columns(columns[::-1], lattice.duration(0))


def from_columns(columns: list[Column], dt: float) -> Reading:
    """From today's node, and as many of the next two steps as there are."""
    (spot,), (price,) = columns[0]
    if len(columns) < 2:
        return Reading(float(price))
    prices, values = columns[1]
    delta = (values[-1] - values[0]) / (prices[-1] - prices[0])
    for step, (prices, values) in enumerate(columns):
        if len(prices) == 3:
            lower, upper = np.diff(values) / np.diff(prices)
            gamma = 2 * (upper - lower) / (prices[2] - prices[0])
            # On a tree whose middle node drifts, the parabola gives the value at today's price.
            later = values[1] + (spot - prices[1]) * (lower + gamma / 2 * (spot - prices[0]))
            theta = (later - price) / (step * dt)
            return Reading(float(price), float(delta), float(gamma), float(theta))
    return Reading(float(price), float(delta))
