"""Backward induction over a Parisian's tracks, one for each count of ticks that its clock has left.

Each track has two rows: its values on arriving at a node, and after the clock has seen the price.
"""

import math

import numpy as np

from pricing.kernels.boundaries import ON_NODE, parabola
from pricing.kernels.compiler import helper, kernel
from pricing.kernels.rows import fill, flush, step_back
from pricing.kernels.rules import ANY_TIME, AT_NODES, NEVER, ON_DATE, Clocks, PayoffTable, Plan
from pricing.kernels.smoothing import cut_weights, paste_boundaries, smooth_kinks
from pricing.support.arrays import Floats

# As in the plain kernel: often enough that no tail value becomes subnormal.
_FLUSH_EVERY = 16


@kernel
def roll_back(
    memory: Floats, plan: Plan, payoffs: PayoffTable, clocks: Clocks, rows: tuple[int, int, int]
) -> None:
    """`rows` are the first and last to value, and the one whose arrivals they start from.

    `memory` holds each track's two rows, and then two spare ones.
    """
    (first_row, last_row, source_row), width, pad = rows, plan.width, plan.pad
    held = 2 * (clocks.top + 1) * width + pad
    scratch, nothing = held + width, (memory, 0, 0.0, -np.inf)
    for row in range(first_row, last_row - 1, -1):
        low, stage, source_low = plan.lowest[row], plan.stages[row], plan.lowest[source_row]
        count, source_count = plan.highest[row] - low + 1, plan.highest[source_row] - source_low + 1
        weights = plan.weights[stage, 0], plan.weights[stage, 1], plan.weights[stage, 2]
        position = min(max(clocks.positions[row] - low, -1.0), float(count))
        edge = math.ceil(position) if clocks.side > 0 else math.floor(position) + 1
        lowest, running = clocks.lowest[row], _near_side(clocks, edge, count, clocks.margin - 2)
        for track in range(clocks.top + 1):
            if 0 < track < lowest or not (track or clocks.opens):
                continue
            arrived, seen = 2 * track * width + pad, (2 * track + 1) * width + pad
            for i in range(pad):
                memory[arrived - 1 - i] = memory[arrived]
                memory[arrived + source_count + i] = memory[arrived + source_count - 1]
            start, end = running if 0 < track < clocks.top - 1 else (0, count)
            source, nodes = arrived + low - source_low + start, end - start
            paid = (
                payoffs.table,
                payoffs.entries[row] + start,
                payoffs.scales[row],
                payoffs.shifts[row],
            )
            rule = plan.rules[0, row] if (track == 0) == clocks.opens else NEVER
            step_back(memory, seen + start, source, nodes, weights, paid if rule else nothing)
            if rule == ON_DATE:
                step_back(memory, held, source, nodes, weights, nothing)
                fill(memory, scratch, 0, nodes, paid)
                smooth_kinks(memory, seen + start, held, scratch, nodes)
            elif rule == ANY_TIME and (track == 0 or clocks.rules[row] != ANY_TIME):
                outer, ends = (memory, 0, 0.0, weights[0] + weights[2]), (0, nodes - 1)
                paste_boundaries(memory, seen + start, scratch, source, ends, weights, paid, outer)
            if row % _FLUSH_EVERY == 0:
                flush(memory, seen + start, nodes)
        if not clocks.opens:
            paid = payoffs.table, payoffs.entries[row], payoffs.scales[row], payoffs.shifts[row]
            escape = paid if clocks.escapes[row] else nothing
            step_back(
                memory, width + pad, 2 * clocks.top * width + pad, count, (0.0, 0.0, 0.0), escape
            )
        _tick(memory, plan, clocks, row, count, position)
        source_row = row


@kernel
def tick_last_row(memory: Floats, plan: Plan, clocks: Clocks) -> None:
    row = len(plan.lowest) - 1
    count = plan.highest[row] - plan.lowest[row] + 1
    position = min(max(clocks.positions[row] - plan.lowest[row], -1.0), float(count))
    _tick(memory, plan, clocks, row, count, position)


@helper
def _near_side(clocks: Clocks, edge: int, count: int, margin: int) -> tuple[int, int]:
    """The nodes beyond the barrier, which starts or ends at `edge`, and `margin` more."""
    if clocks.side > 0:
        return min(max(edge - margin, 0), count), count
    return 0, max(min(edge + margin, count), 0)


@helper
def _tick(
    memory: Floats, plan: Plan, clocks: Clocks, row: int, count: int, position: float
) -> None:
    """Each track's value on arriving is that of the track which the price then puts it on."""
    width, pad, top, side, rule = plan.width, plan.pad, clocks.top, clocks.side, clocks.rules[row]
    edge = math.ceil(position) if side > 0 else math.floor(position) + 1
    restart, resets = 2 * (top + 1) * width + pad, clocks.consecutive and rule != NEVER
    if resets:
        at = (
            np.uint64(restart),
            np.uint64((2 * top + 1) * width + pad),
            np.uint64((2 * top - 1) * width + pad),
        )
        for i in range(np.uint64(count)):
            gap = memory[at[2] + i] - memory[at[1] + i]
            memory[at[0] + i] = memory[at[1] + i] + clocks.share_below * gap
    past = _near_side(clocks, edge, count, 0)
    for track in range(top + 1):
        if 0 < track < clocks.lowest[max(row - 1, 0)]:
            continue
        arrived, seen = 2 * track * width + pad, (2 * track + 1) * width + pad
        if track == 0 or rule == NEVER:
            fill(memory, arrived, 0, count, (memory, seen, 1.0, 0.0))
            continue
        inside = restart if resets else seen
        beyond = (2 * max(track - clocks.ticks[row], 0) + 1) * width + pad
        start, end = _near_side(clocks, edge, count, clocks.margin if track < top - 1 else count)
        if side > 0:
            fill(memory, arrived, start, past[0], (memory, inside, 1.0, 0.0))
        else:
            fill(memory, arrived, past[1], end, (memory, inside, 1.0, 0.0))
        fill(memory, arrived, past[0], past[1], (memory, beyond, 1.0, 0.0))
        if rule == ANY_TIME and resets:
            _vanish_at(memory, arrived, restart, edge - (side < 0), side, count, position)
        elif rule != AT_NODES and 1 <= position < count - 2:
            monotone = clocks.monotone or rule == ANY_TIME
            _share(
                memory,
                arrived,
                (inside, beyond) if side > 0 else (beyond, inside),
                position,
                monotone,
            )


@helper
def _vanish_at(
    memory: Floats, arrived: int, restart: int, node: int, side: int, count: int, position: float
) -> None:
    """A running clock matters less and less towards the barrier, which may lie between nodes."""
    gap = abs(node - position)
    if gap < 1 - ON_NODE and 0 <= node < count and 0 <= node + 2 * side < count:
        near = memory[arrived + node + side] - memory[restart + node + side]
        far = memory[arrived + node + 2 * side] - memory[restart + node + 2 * side]
        memory[arrived + node] = memory[restart + node] + parabola(gap, near, far)


@helper
def _share(
    memory: Floats, arrived: int, sides: tuple[int, int], position: float, monotone: bool
) -> None:
    """The nodes around the barrier take some of each side: by their cells, or by cut weights."""
    (under, over), below = sides, int(position)
    weights = cut_weights(position - below)
    for k in range(4):
        node = below - 1 + k
        above = min(max(node + 0.5 - position, 0.0), 1.0) if monotone else weights[k] + (k > 1)
        gain = memory[over + node] - memory[under + node]
        memory[arrived + node] = memory[under + node] + above * gain
