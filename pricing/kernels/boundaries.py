"""Price levels beyond which a row's values are replaced: barriers, and strikes of jumps."""

import numpy as np

from pricing.kernels.compiler import helper
from pricing.kernels.rows import RowAmount, amount_at, fill, raise_to
from pricing.kernels.rules import (
    ANY_TIME,
    AT_NODES,
    CONSTANT,
    EARLIER_LAYER,
    NEVER,
    ON_DATE,
    PAYOFF_OR_CONSTANT,
    PAYOFF_OR_HOLD,
    BoundaryTable,
)
from pricing.kernels.smoothing import cut_weights
from pricing.support.arrays import Floats

# A node nearer than this to a level, in nodes, is on it.
ON_NODE = 1e-6


@helper
def open_nodes(table: BoundaryTable, layer: int, row: int, low: int, count: int) -> tuple[int, int]:
    """The first and last node that no boundary affects in this row."""
    first, last = 0.0, count - 1.0
    for one in range(len(table.layers)):
        if table.layers[one] == layer and table.rules[one, row] != NEVER:
            if table.sides[one] > 0:
                last = min(last, table.positions[one, row] - low - 1)
            else:
                first = max(first, table.positions[one, row] - low + 2)
    return int(min(first, count - 1)), int(max(last, 0.0))


@helper
def apply_boundaries(
    memory: Floats,
    places: tuple[int, int, int],
    table: BoundaryTable,
    layer: int,
    row: int,
    low: int,
    count: int,
    paid: RowAmount,
) -> None:
    """`places` are the first layer's row, the distance to the next layer's, and a spare row."""
    first_layer, stride, scratch = places
    target = first_layer + layer * stride
    for one in range(len(table.layers)):
        side, worth, rule = table.sides[one], table.worths[one], table.rules[one, row]
        if table.layers[one] != layer or rule == NEVER:
            continue
        position = min(max(table.positions[one, row] - low, -5.0), count + 5.0)
        # The value beyond the level is also needed at the four nodes short of it.
        near = min(max(int(position) - 4 * side + (side < 0), 0), count)
        start, end = (near, count) if side > 0 else (0, near)
        constant, beyond = (memory, scratch, 0.0, table.constants[one]), scratch
        if worth == EARLIER_LAYER:
            beyond = first_layer + table.sources[one] * stride
        else:
            fill(memory, scratch, start, end, constant if worth == CONSTANT else paid)
        if worth == PAYOFF_OR_HOLD:
            raise_to(memory, scratch, start, end, (memory, target, 1.0, 0.0))
        elif worth == PAYOFF_OR_CONSTANT:
            # A payoff that jumps has the first boundary, and pays nothing short of it.
            if table.worths[0] == PAYOFF_OR_HOLD:
                for i in range(start, end):
                    if table.sides[0] * (low + i - table.positions[0, row]) < 0:
                        memory[scratch + i] = 0.0
            raise_to(memory, scratch, start, end, constant)
        may_stop = worth == PAYOFF_OR_HOLD and rule == ANY_TIME
        _replace(memory, target, beyond, count, position, side, AT_NODES if may_stop else rule)
        if may_stop and 3 <= position < count - 4:
            _stop_at_level(memory, target, position, paid)


@helper
def _replace(
    memory: Floats, target: int, beyond: int, count: int, position: float, side: int, rule: int
) -> None:
    """Give the nodes on `side` of `position` the values in `beyond`."""
    edge = int(np.ceil(position) if side > 0 else np.floor(position))
    outside = edge - side
    if rule == ON_DATE and 1 <= position < count - 2:
        below = int(position)
        weights = cut_weights(position - below)
        for k in range(4):
            node = below - 1 + k
            above = weights[k] + (k > 1)
            gain = memory[beyond + node] - memory[target + node]
            memory[target + node] += (above if side > 0 else 1 - above) * gain
        edge = below + 3 if side > 0 else below - 2
    elif rule == ANY_TIME and 0 <= outside < count and 0 <= outside - 2 * side < count:
        # With no node on the level, the nearest one goes on the parabola that ends there.
        gap = abs(outside - position)
        if gap < 1 - ON_NODE:
            near = memory[target + outside - side] - memory[beyond + outside - side]
            far = memory[target + outside - 2 * side] - memory[beyond + outside - 2 * side]
            memory[target + outside] = memory[beyond + outside] + parabola(gap, near, far)
    start, end = (max(edge, 0), count) if side > 0 else (0, min(edge + 1, count))
    fill(memory, target, start, end, (memory, beyond, 1.0, 0.0))


@helper
def _stop_at_level(memory: Floats, target: int, position: float, paid: RowAmount) -> None:
    """The node on each side may wait for the level, and take the payoff there."""
    for side in (-1, 1):
        node = int(position) + (side > 0)
        gap = abs(node - position)
        if gap < 1 - ON_NODE:
            near = memory[target + node + side] - amount_at(paid, node + side)
            far = memory[target + node + 2 * side] - amount_at(paid, node + 2 * side)
            stopping = amount_at(paid, node) + parabola(gap, near, far)
            memory[target + node] = max(memory[target + node], stopping)


@helper
def parabola(gap: float, near: float, far: float) -> float:
    """Its height `gap` nodes from its zero, given those one and two nodes further out."""
    return 2 * gap / (1 + gap) * near - gap / (2 + gap) * far
