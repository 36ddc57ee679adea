"""Backward induction over a band of nodes, two rows in memory at a time."""

import numpy as np

from pricing.kernels.boundaries import apply_boundaries, open_nodes
from pricing.kernels.compiler import kernel
from pricing.kernels.rows import fill, flush, outer_weights, step_back, step_locally
from pricing.kernels.rules import (
    ANY_TIME,
    NEVER,
    ON_DATE,
    BoundaryTable,
    LocalTable,
    PayoffTable,
    Plan,
)
from pricing.kernels.smoothing import paste_boundaries, smooth_kinks
from pricing.support.arrays import Floats

# From the threshold to a subnormal is 58 powers of ten, more than this many steps can lose.
_FLUSH_EVERY = 16


@kernel
def roll_back(
    memory: Floats,
    plan: Plan,
    payoffs: PayoffTable,
    boundaries: BoundaryTable | None,
    between_nodes: bool | None,
    local: LocalTable | None,
    first_row: int,
    last_row: int,
    source_row: int,
) -> None:
    """Value rows first_row down to last_row, from the values of source_row.

    `memory` holds four buffers for each layer: even rows, odd rows, the value of holding on in
    last_row, and scratch.

    numba leaves out the code for an argument that is None, so a plain tree compiles quickly.
    """
    width, pad = plan.width, plan.pad
    source_low = plan.lowest[source_row]
    source_count = plan.highest[source_row] - source_low + 1
    nothing = (memory, 0, 0.0, -np.inf)
    for row in range(first_row, last_row - 1, -1):
        low, stage = plan.lowest[row], plan.stages[row]
        count = plan.highest[row] - low + 1
        weights = plan.weights[stage, 0], plan.weights[stage, 1], plan.weights[stage, 2]
        first_layer = (row & 1) * width + pad
        for layer in range(len(plan.rules)):
            target = first_layer + 4 * layer * width
            following = (4 * layer + 1 - (row & 1)) * width + pad
            held = (4 * layer + 2) * width + pad
            scratch, source = held + width, following + low - source_low
            # Children outside the band are too unlikely to matter; they copy its edge.
            for i in range(pad):
                memory[following - 1 - i] = memory[following]
                memory[following + source_count + i] = memory[following + source_count - 1]
            paid = payoffs.table, payoffs.entries[row], payoffs.scales[row], payoffs.shifts[row]
            if layer:
                underlying, sign = plan.underlyings[layer], plan.signs[layer]
                paid = (
                    memory,
                    first_layer + 4 * underlying * width,
                    sign,
                    -sign * plan.strikes[layer],
                )
            rule = plan.rules[layer, row]
            floor = nothing if rule == NEVER else paid
            if local is not None:
                step_locally(memory, (target, source, held), count, weights, local, row, floor)
            else:
                if row == last_row or rule == ON_DATE:
                    step_back(memory, held, source, count, weights, nothing)
                step_back(memory, target, source, count, weights, floor)
            if between_nodes is not None:
                if rule == ON_DATE:
                    fill(memory, scratch, 0, count, paid)
                    smooth_kinks(memory, target, held, scratch, count)
                elif rule == ANY_TIME:
                    nodes = 0, count - 1
                    if boundaries is not None:
                        nodes = open_nodes(boundaries, layer, row, low, count)
                    outer, hold, through = (
                        (memory, 0, 0.0, weights[0] + weights[2]),
                        source,
                        weights,
                    )
                    if local is not None:
                        outer, hold, through = (
                            outer_weights(weights, local, row),
                            held,
                            (1.0, 0.0, 0.0),
                        )
                    paste_boundaries(memory, target, scratch, hold, nodes, through, paid, outer)
            if boundaries is not None:
                places = first_layer, 4 * width, scratch
                apply_boundaries(memory, places, boundaries, layer, row, low, count, paid)
            if row % _FLUSH_EVERY == 0:
                flush(memory, target, count)
        source_low, source_count = low, count
