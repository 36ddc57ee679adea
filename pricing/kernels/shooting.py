"""One step back on a forward shooting grid, whatever its state and its points."""

import math

from pricing.arrays import Floats, Ints
from pricing.history import Statistic
from pricing.kernels.compiler import kernel
from pricing.kernels.rules import CUBIC, LOG_LINEAR, NEAREST, QUADRATIC

_MAXIMUM, _MINIMUM, _AVERAGE = (
    int(Statistic.MAXIMUM),
    int(Statistic.MINIMUM),
    int(Statistic.AVERAGE),
)


@kernel
def stencil(
    points: Floats, first: int, last: int, below: int, shot: float, interpolation: int
) -> tuple[int, float, float, float, float]:
    """The first of the points that a shot is interpolated from, and up to four weights.

    It lies between points `below` and `below` + 1, unless it is beyond `first` or `last`.
    """
    if first == last:
        return first, 1.0, 0.0, 0.0, 0.0
    low, high = points[below], points[below + 1]
    if interpolation == NEAREST:
        return below + (shot - low > high - shot), 1.0, 0.0, 0.0, 0.0
    if low < shot < high:
        if interpolation == CUBIC and last - first > 2:
            start = min(max(below - 1, first), last - 3)
            a, b = shot - points[start], shot - points[start + 1]
            c, d = shot - points[start + 2], shot - points[start + 3]
            # In units of the cell, so that no product leaves the range of a double.
            unit = 1 / (high - low)
            a, b, c, d = a * unit, b * unit, c * unit, d * unit
            second = a * c * d / ((a - b) * (c - b) * (d - b))
            third = a * b * d / ((a - c) * (b - c) * (d - c))
            fourth = a * b * c / ((a - d) * (b - d) * (c - d))
            return start, 1 - second - third - fourth, second, third, fourth
        if interpolation >= QUADRATIC and last - first > 1:
            start = min(max(below - (shot - low < high - shot), first), last - 2)
            a, b, c = shot - points[start], shot - points[start + 1], shot - points[start + 2]
            second, third = a / (a - b) * c / (c - b), a / (a - c) * b / (b - c)
            return start, 1 - second - third, second, third, 0.0
    if interpolation == LOG_LINEAR:
        upper = math.log(shot / low) / math.log(high / low)
    else:
        upper = (shot - low) / (high - low)
    return below, 1 - upper, upper, 0.0, 0.0


@kernel
def shoot_back(
    hold: Floats,
    offsets: Ints,
    states: Floats,
    first_child: int,
    next_offsets: Ints,
    next_states: Floats,
    next_values: Floats,
    next_prices: Floats,
    weights: Floats,
    statistic: int,
    share: float,
    interpolation: int,
) -> None:
    """Add to `hold` each branch's weight times the value where each state's shot lands.

    A node's ascending states lie between two of `offsets`. `next_values` has three to spare.
    """
    for node in range(len(offsets) - 1):
        for branch in range(len(weights)):
            # A child outside the band is too unlikely to matter; it copies the edge.
            child = min(max(first_child + node + branch, 0), len(next_prices) - 1)
            first, last, price = (
                next_offsets[child],
                next_offsets[child + 1] - 1,
                next_prices[child],
            )
            below = first
            for i in range(offsets[node], offsets[node + 1]):
                shot = states[i]
                if share == 0:
                    pass
                elif statistic == _MAXIMUM:
                    shot = max(shot, price)
                elif statistic == _MINIMUM:
                    shot = min(shot, price)
                elif statistic == _AVERAGE:
                    shot = (1 - share) * shot + share * price
                else:
                    shot *= math.exp(share * math.log(price / shot))
                # Shots keep their order, so the search only ever moves on.
                while below < last - 1 and next_states[below + 1] <= shot:
                    below += 1
                at, a, b, c, d = stencil(next_states, first, last, below, shot, interpolation)
                value = a * next_values[at] + b * next_values[at + 1]
                hold[i] += weights[branch] * (
                    value + c * next_values[at + 2] + d * next_values[at + 3]
                )
