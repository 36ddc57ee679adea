"""Backward induction over a band of nodes, two rows in memory at a time."""

import numpy as np

from pricing.arrays import Floats, Ints
from pricing.kernels.compiler import helper, kernel
from pricing.kernels.rules import AT_NODES, NEVER, ON_DATE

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
def cut_weights(fraction: float) -> tuple[float, float, float, float]:
    """Corrections for a function that is switched on `fraction` of the way from node 0 to 1.

    Each is the share of the function to add at nodes −1, 0, 1 and 2, so that a weighted sum over
    nodes integrates it to fourth order wherever the cut falls: the integrals of the cubic
    interpolation weights beyond the cut, less what a sharp switch gives.
    """
    t = fraction
    square, cube, fourth = t * t / 2, t * t * t / 3, t * t * t * t / 4
    return (
        (fourth - 3 * cube + 2 * square) / 6 - 1 / 24,
        (1 - fourth + 2 * cube + square) / 2 - t,
        (fourth - cube - 2 * square) / 2 + 1 / 24,
        (square - fourth) / 6,
    )


@helper
def _smooth_kinks(memory: Floats, target: int, held: int, paid: int, count: int) -> None:
    """Account for where between two nodes exercise on a date starts to beat holding."""
    for i in range(1, count - 2):
        here = memory[paid + i] - memory[held + i]
        above = memory[paid + i + 1] - memory[held + i + 1]
        if (here > 0) != (above > 0):
            weights = cut_weights(here / (here - above))
            side = 1.0 if above > 0 else -1.0
            for k in range(4):
                node = i - 1 + k
                gain = memory[paid + node] - memory[held + node]
                memory[target + node] += side * weights[k] * gain


@helper
def _paste(memory: Floats, target: int, paid: int, edge: int, side: int, curvature: float) -> None:
    """Put the two nodes nearest an exercise boundary on the curve that leaves it smoothly.

    At y nodes from the boundary the value exceeds the payoff by curvature × (y + bend × y²)².
    The next two nodes out fix y and the bend. `edge` is the last exercised node, and holding
    lies towards `side`.
    """
    node = edge + side
    for _ in range(3):
        if memory[target + node] - memory[paid + node] <= curvature:
            node += side
    near = (memory[target + node] - memory[paid + node]) / curvature
    far = (memory[target + node + side] - memory[paid + node + side]) / curvature
    if not (1 < near < 9 and far > near):
        return
    near, far = np.sqrt(near), np.sqrt(far)
    distance, bend = near, 0.0
    for _ in range(3):
        bend = min(0.15, max(-0.15, (far - near - 1) / (2 * distance + 1)))
        distance = near / (1 + bend * distance)
    for back in range(1, 3):
        y = max(distance - back, 0.0)
        at = node - back * side
        memory[target + at] = memory[paid + at] + curvature * (y + bend * y * y) ** 2


@helper
def _smooth_boundaries(
    memory: Floats, target: int, held: int, paid: int, first: int, last: int, moving: float
) -> None:
    """Paste every boundary between nodes first and last. `moving` is the weight of a move."""
    # A region too thin to be met at this stride is too thin to measure the curvature in.
    for probe in range(first, last - 3, 4):
        inside = memory[paid + probe] > memory[held + probe]
        if inside == (memory[paid + probe + 4] > memory[held + probe + 4]):
            continue
        side, edge = (1, probe) if inside else (-1, probe + 4)
        while memory[paid + edge + side] > memory[held + edge + side]:
            edge += side
        if not (first <= edge - 2 * side <= last and first <= edge + 5 * side <= last):
            continue
        # What one step of waiting loses inside the region sets the curvature outside it.
        loss = memory[paid + edge - side] - memory[held + edge - side]
        deeper = memory[paid + edge - 2 * side] - memory[held + edge - 2 * side]
        curvature = (loss + 1.5 * (loss - deeper)) / moving
        if deeper > 0 and 0 < curvature < 2 * loss / moving:
            _paste(memory, target, paid, edge, side, curvature)


@helper
def _fill(
    memory: Floats, start: int, count: int, table: Floats, entry: int, scale: float, shift: float
) -> None:
    to, paid = np.uint64(start), np.uint64(entry)
    for i in range(np.uint64(count)):
        memory[to + i] = scale * table[paid + i] + shift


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

    `memory` holds four buffers of `width` for each layer: even rows, odd rows, the value of
    holding on in last_row, and scratch. Values start `pad` into a buffer. Where `rules` allows it,
    layer 0 is exercised for scales × table + shifts, and layer 1 for its payoff on layer 0.
    """
    for row in range(first_row, last_row - 1, -1):
        low = lowest[row]
        count = highest[row] - low + 1
        stage = stages[row]
        down, middle, up = weights[stage, 0], weights[stage, 1], weights[stage, 2]
        inner = (row & 1) * width + pad
        for layer in range(rules.shape[0]):
            target = inner + 4 * layer * width
            following = (4 * layer + 1 - (row & 1)) * width + pad
            held = (4 * layer + 2) * width + pad
            # Children outside the band are too unlikely to matter; they copy its edge.
            for i in range(pad):
                memory[following - 1 - i] = memory[following]
                memory[following + source_count + i] = memory[following + source_count - 1]
            source = following + low - source_low
            if layer == 0:
                paid, entry, scale, shift = table, entries[row], scales[row], shifts[row]
            else:
                paid, entry, scale, shift = memory, inner, outer_sign, -outer_sign * outer_strike
            rule = rules[layer, row]
            if row == last_row or rule > AT_NODES:
                _step(memory, held, source, count, down, middle, up, memory, source, 0.0, -np.inf)
            if rule == NEVER:
                paid, entry, scale, shift = memory, source, 0.0, -np.inf
            _step(memory, target, source, count, down, middle, up, paid, entry, scale, shift)
            if rule > AT_NODES:
                payoffs = held + width
                _fill(memory, payoffs, count, paid, entry, scale, shift)
                if rule == ON_DATE:
                    _smooth_kinks(memory, target, held, payoffs, count)
                else:
                    _smooth_boundaries(memory, target, held, payoffs, 0, count - 1, down + up)
            if row % _FLUSH_EVERY == 0:
                _flush(memory, target, count)
        source_low, source_count = low, count
