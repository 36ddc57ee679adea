"""Backward induction for a maximum, on price levels. A minimum is its mirror image.

Each *line* holds the values for one extreme, at every level. Line 0 is the extreme so far, and
line i the i-th level that can replace it.
"""

import numpy as np

from pricing.arrays import Flags, Floats, Ints
from pricing.kernels.compiler import kernel

_NEGLIGIBLE = 1e-250


@kernel
def observe(
    values: Floats, tops: Ints, bands: Ints, row: int, lines: int, reach: int, growth: Floats
) -> None:
    """Above a line's top the price becomes the extreme, so the value is that of its own line.

    With `growth`, values are in proportion to the extreme, and line 1 stands for all the others.
    """
    for line in range(lines):
        low, high = bands[min(line, 1), 0, row], bands[min(line, 1), 1, row]
        for level in range(max(low, tops[line] + 1), min(high, tops[line] + reach) + 1):
            if len(growth):
                values[line, level] = values[1, tops[1]] * growth[level]
            else:
                values[line, level] = values[1 + level - tops[1], level]


@kernel
def roll_extremes(
    memory: Floats,
    payoffs: Floats,
    first_row: int,
    last_row: int,
    tops: Ints,
    bands: Ints,
    line_counts: Ints,
    stages: Ints,
    weights: Floats,
    exercisable: Flags,
    observed: Flags,
    reach: int,
    growth: Floats,
) -> None:
    """Value rows first_row down to last_row, but leave the last one's observation to the caller.

    A line runs at most `reach` levels above its top.
    """
    one = np.uint64(1)
    for row in range(first_row, last_row - 1, -1):
        down, middle, up = weights[stages[row], 0], weights[stages[row], 1], weights[stages[row], 2]
        for line in range(line_counts[row]):
            band = bands[min(line, 1)]
            low, high = (
                band[0, row],
                min(band[1, row], tops[line] + (0 if observed[row] else reach)),
            )
            if low > high:
                continue
            source, target, paid = memory[1 - (row & 1), line], memory[row & 1, line], payoffs[line]
            # Levels outside the band are too unlikely to matter; they copy its edge.
            first, last = band[0, row + 1], min(band[1, row + 1], tops[line] + reach)
            for level in range(low - 1, first):
                source[level] = source[first]
            for level in range(last + 1, high + 2):
                source[level] = source[last]
            penalty = 0.0 if exercisable[row] else np.inf
            for at in range(np.uint64(low), np.uint64(high + 1)):
                hold = down * source[at - one] + middle * source[at] + up * source[at + one]
                hold = hold if abs(hold) > _NEGLIGIBLE else 0.0
                exercise = paid[at] - penalty
                target[at] = exercise if exercise > hold else hold
        if observed[row] and row > last_row:
            observe(memory[row & 1], tops, bands, row, line_counts[row], reach, growth)
