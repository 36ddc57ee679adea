"""Backward induction over a band of nodes, two rows in memory at a time."""

import numpy as np

from pricing.arrays import Floats, Ints
from pricing.kernels.compiler import helper, kernel

# Tail values are zeroed before they become subnormal, which is a hundred times slower.
_NEGLIGIBLE = 1e-250
_FLUSH_EVERY = 16


@helper
def _step(
    memory: Floats,
    target: int,
    source: int,
    count: int,
    down: float,
    middle: float,
    up: float,
    table: Floats,
    entry: int,
    scale: float,
    shift: float,
) -> None:
    """One row: the larger of holding on and scale × table + shift."""
    # Unsigned indices spare numba's check for negative ones, which would stop vectorisation.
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
def _flush(memory: Floats, start: int, count: int) -> None:
    first = np.uint64(start)
    for i in range(np.uint64(count)):
        value = memory[first + i]
        memory[first + i] = 0.0 if abs(value) < _NEGLIGIBLE else value


@kernel
def roll_back(
    memory: Floats,
    width: int,
    pad: int,
    first_row: int,
    last_row: int,
    source_low: int,
    source_count: int,
    lowest: Ints,
    highest: Ints,
    stages: Ints,
    weights: Floats,
    rules: Ints,
    table: Floats,
    entries: Ints,
    scales: Floats,
    shifts: Floats,
    outer_sign: float,
    outer_strike: float,
) -> None:
    """Value rows first_row down to last_row.

    `memory` holds three buffers of `width` for each layer: even rows, odd rows, and the value
    of holding on in last_row. Values start `pad` into a buffer. Where `rules` allows it, layer 0
    is exercised for scales × table + shifts, and layer 1 for its payoff on layer 0.
    """
    for row in range(first_row, last_row - 1, -1):
        low = lowest[row]
        count = highest[row] - low + 1
        stage = stages[row]
        down, middle, up = weights[stage, 0], weights[stage, 1], weights[stage, 2]
        inner = (row & 1) * width + pad
        for layer in range(rules.shape[0]):
            target = inner + 3 * layer * width
            following = (3 * layer + 1 - (row & 1)) * width + pad
            held = (3 * layer + 2) * width + pad
            # Children outside the band are too unlikely to matter; they copy its edge.
            for i in range(pad):
                memory[following - 1 - i] = memory[following]
                memory[following + source_count + i] = memory[following + source_count - 1]
            source = following + low - source_low
            if layer == 0:
                paid, entry, scale, shift = table, entries[row], scales[row], shifts[row]
            else:
                paid, entry, scale, shift = memory, inner, outer_sign, -outer_sign * outer_strike
            if row == last_row:
                _step(memory, held, source, count, down, middle, up, memory, source, 0.0, -np.inf)
            if rules[layer, row] == 0:
                paid, entry, scale, shift = memory, source, 0.0, -np.inf
            _step(memory, target, source, count, down, middle, up, paid, entry, scale, shift)
            if row % _FLUSH_EVERY == 0:
                _flush(memory, target, count)
        source_low, source_count = low, count
