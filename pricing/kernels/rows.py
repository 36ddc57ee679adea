"""Loops over one row of nodes, which the induction kernel is made of.

A row is a stretch of one flat array, named by where its first node lies. Indices are unsigned,
which spares numba's check for negative ones: that check would stop vectorisation.
"""

import numpy as np

from pricing.kernels.compiler import helper
from pricing.kernels.rules import LocalTable
from pricing.support.arrays import Floats

# The discounted probabilities of the three branches, lowest first.
Branches = tuple[float, float, float]
# (table, entry, scale, shift): node i is worth scale × table[entry + i] + shift.
RowAmount = tuple[Floats, int, float, float]

# Tail values are zeroed before they become subnormal, which is a hundred times slower.
NEGLIGIBLE = 1e-250


@helper
def amount_at(amount: RowAmount, node: int) -> float:
    table, entry, scale, shift = amount
    return float(scale * table[entry + node] + shift)


@helper
def step_back(
    memory: Floats, target: int, source: int, count: int, weights: Branches, floor: RowAmount
) -> None:
    """The larger of holding on for a step, and an amount."""
    (down, middle, up), (table, entry, scale, shift) = weights, floor
    to, at, paid = np.uint64(target), np.uint64(source), np.uint64(entry)
    second, third = np.uint64(source + 1), np.uint64(source + 2)
    if up == 0.0:
        for i in range(np.uint64(count)):
            hold = down * memory[at + i] + middle * memory[second + i]
            exercise = scale * table[paid + i] + shift
            memory[to + i] = exercise if exercise > hold else hold
    else:
        for i in range(np.uint64(count)):
            hold = down * memory[at + i] + middle * memory[second + i] + up * memory[third + i]
            exercise = scale * table[paid + i] + shift
            memory[to + i] = exercise if exercise > hold else hold


@helper
def step_locally(
    memory: Floats,
    places: tuple[int, int, int],
    count: int,
    weights: Branches,
    local: LocalTable,
    row: int,
    floor: RowAmount,
) -> None:
    """The same with each node's own weights. `places` are the target, the source, and where
    the value of holding on is kept.
    """
    (down, middle, up), (table, entry, scale, shift) = weights, floor
    to, at, held = np.uint64(places[0]), np.uint64(places[1]), np.uint64(places[2])
    second, third = np.uint64(places[1] + 1), np.uint64(places[1] + 2)
    paid, own, excess = np.uint64(entry), np.uint64(local.entries[row]), local.excess
    more_down, more_up = local.down * (down + middle + up), local.up * (down + middle + up)
    for i in range(np.uint64(count)):
        lower, level, upper = memory[at + i], memory[second + i], memory[third + i]
        spread = more_down * (lower - level) + more_up * (upper - level)
        memory[held + i] = down * lower + middle * level + up * upper + excess[own + i] * spread
    for i in range(np.uint64(count)):
        hold, exercise = memory[held + i], scale * table[paid + i] + shift
        memory[to + i] = exercise if exercise > hold else hold


@helper
def outer_weights(weights: Branches, local: LocalTable, row: int) -> RowAmount:
    """By node, its down and up weights together."""
    down, middle, up = weights
    return (
        local.excess,
        local.entries[row],
        (local.down + local.up) * (down + middle + up),
        down + up,
    )


@helper
def fill(memory: Floats, target: int, start: int, end: int, amount: RowAmount) -> None:
    table, entry, scale, shift = amount
    to, paid = np.uint64(target + start), np.uint64(entry + start)
    for i in range(np.uint64(max(end - start, 0))):
        memory[to + i] = scale * table[paid + i] + shift


@helper
def raise_to(memory: Floats, target: int, start: int, end: int, amount: RowAmount) -> None:
    table, entry, scale, shift = amount
    to, paid = np.uint64(target + start), np.uint64(entry + start)
    for i in range(np.uint64(max(end - start, 0))):
        memory[to + i] = max(memory[to + i], scale * table[paid + i] + shift)


@helper
def flush(memory: Floats, target: int, count: int) -> None:
    first = np.uint64(target)
    for i in range(np.uint64(count)):
        value = memory[first + i]
        memory[first + i] = 0.0 if abs(value) < NEGLIGIBLE else value
