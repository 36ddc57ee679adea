"""Backward induction over a band of nodes, two rows in memory at a time."""

import numpy as np

from pricing.arrays import Floats, Ints
from pricing.kernels.compiler import helper, kernel
from pricing.kernels.rules import (
    ANY_TIME,
    AT_NODES,
    CONSTANT,
    INNER_LAYER,
    NEVER,
    ON_DATE,
    PAYOFF_OR_CONSTANT,
    PAYOFF_OR_HOLD,
)

# Tail values are zeroed before they become subnormal, which is a hundred times slower.
_NEGLIGIBLE = 1e-250
_FLUSH_EVERY = 16
_PROBES = 20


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
    memory: Floats,
    target: int,
    scratch: int,
    source: int,
    first: int,
    last: int,
    weights: tuple[float, float, float],
    table: Floats,
    entry: int,
    scale: float,
    shift: float,
) -> None:
    """Paste every exercise boundary between nodes first and last."""
    down, middle, up = weights

    def loss(node: int) -> float:
        """What one step of waiting gives up."""
        at = source + node
        hold = down * memory[at] + middle * memory[at + 1] + up * memory[at + 2]
        return float(scale * table[entry + node] + shift - hold)

    # A region too thin to be met at this stride is too thin to matter.
    stride = max(4, (last - first) // _PROBES)
    inside = loss(first) > 0
    for probe in range(first, last - stride + 1, stride):
        was_inside, inside = inside, loss(probe + stride) > 0
        if inside == was_inside:
            continue
        side, edge = (1, probe) if was_inside else (-1, probe + stride)
        while loss(edge + side) > 0:
            edge += side
        if not (first <= edge - 2 * side <= last and first <= edge + 5 * side <= last):
            continue
        # The loss inside the region sets the curvature outside it.
        near, deeper = loss(edge - side), loss(edge - 2 * side)
        curvature = (near + 1.5 * (near - deeper)) / (down + up)
        if deeper > 0 and 0 < curvature < 2 * near / (down + up):
            start = min(edge - 2 * side, edge + 5 * side)
            _fill(memory, scratch + start, 8, table, entry + start, scale, shift)
            _paste(memory, target, scratch, edge, side, curvature)


@helper
def _fill(
    memory: Floats, start: int, count: int, table: Floats, entry: int, scale: float, shift: float
) -> None:
    to, paid = np.uint64(start), np.uint64(entry)
    for i in range(np.uint64(count)):
        memory[to + i] = scale * table[paid + i] + shift


@helper
def _parabola(gap: float, near: float, far: float) -> float:
    """Its height `gap` nodes from its zero, given those one and two nodes further out."""
    return 2 * gap / (1 + gap) * near - gap / (2 + gap) * far


@helper
def _pass_gate(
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
            share = weights[k] + (k > 1)
            gain = memory[beyond + node] - memory[target + node]
            memory[target + node] += (share if side > 0 else 1 - share) * gain
        edge = below + 3 if side > 0 else below - 2
    elif rule == ANY_TIME and 0 <= outside < count and 0 <= outside - 2 * side < count:
        # With no node on the level, the nearest one goes on the parabola that ends there.
        gap = abs(outside - position)
        if gap < 1 - 1e-6:
            near = memory[target + outside - side] - memory[beyond + outside - side]
            far = memory[target + outside - 2 * side] - memory[beyond + outside - 2 * side]
            memory[target + outside] = memory[beyond + outside] + _parabola(gap, near, far)
    start, end = (max(edge, 0), count) if side > 0 else (0, min(edge + 1, count))
    _fill(memory, target + start, max(end - start, 0), memory, beyond + start, 1.0, 0.0)


@helper
def _raise_to(
    memory: Floats, start: int, count: int, floors: int, scale: float, shift: float
) -> None:
    to, at = np.uint64(start), np.uint64(floors)
    for i in range(np.uint64(count)):
        memory[to + i] = max(memory[to + i], scale * memory[at + i] + shift)


@helper
def _open_nodes(
    gates: tuple[Ints, Floats, Floats, Ints], layer: int, row: int, low: int, count: int
) -> tuple[int, int]:
    """The first and last node that no gate reaches in this row."""
    kinds, _, positions, rules = gates
    first, last = 0.0, count - 1.0
    for gate in range(len(kinds)):
        if kinds[gate, 0] == layer and rules[gate, row] != NEVER:
            if kinds[gate, 1] > 0:
                last = min(last, positions[gate, row] - low - 1)
            else:
                first = max(first, positions[gate, row] - low + 2)
    return int(min(first, count - 1)), int(max(last, 0.0))


@helper
def _pass_gates(
    memory: Floats,
    target: int,
    scratch: int,
    inner: int,
    count: int,
    gates: tuple[Ints, Floats, Floats, Ints],
    layer: int,
    row: int,
    low: int,
    table: Floats,
    entry: int,
    scale: float,
    shift: float,
) -> None:
    kinds, constants, positions, rules = gates
    for gate in range(len(kinds)):
        side, worth, rule = kinds[gate, 1], kinds[gate, 2], rules[gate, row]
        if kinds[gate, 0] != layer or rule == NEVER:
            continue
        position = min(max(positions[gate, row] - low, -5.0), count + 5.0)
        near = min(max(int(position) - 4 * side + (side < 0), 0), count)
        start, size = (near, count - near) if side > 0 else (0, near)
        at = scratch + start
        if worth == CONSTANT:
            _fill(memory, at, size, memory, at, 0.0, constants[gate])
        elif worth != INNER_LAYER:
            _fill(memory, at, size, table, entry + start, scale, shift)
        if worth == PAYOFF_OR_HOLD:
            _raise_to(memory, at, size, target + start, 1.0, 0.0)
        elif worth == PAYOFF_OR_CONSTANT:
            # A payoff that jumps has the first gate, and pays nothing short of it.
            if kinds[0, 2] == PAYOFF_OR_HOLD:
                for i in range(start, start + size):
                    if kinds[0, 1] * (low + i - positions[0, row]) < 0:
                        memory[scratch + i] = 0.0
            _raise_to(memory, at, size, at, 0.0, constants[gate])
        beyond = inner if worth == INNER_LAYER else scratch
        may_stop = worth == PAYOFF_OR_HOLD and rule == ANY_TIME
        _pass_gate(memory, target, beyond, count, position, side, AT_NODES if may_stop else rule)
        if may_stop and 3 <= position < count - 4:
            _stop_at_level(memory, target, position, table, entry, scale, shift)


@helper
def _stop_at_level(
    memory: Floats,
    target: int,
    position: float,
    table: Floats,
    entry: int,
    scale: float,
    shift: float,
) -> None:
    """The node on each side may wait for the level, and take the payoff there."""
    for side in (-1, 1):
        node = int(position) + (side > 0)
        gap = abs(node - position)
        if gap < 1 - 1e-6:
            one, two = node + side, node + 2 * side
            near = memory[target + one] - scale * table[entry + one] - shift
            far = memory[target + two] - scale * table[entry + two] - shift
            stopping = scale * table[entry + node] + shift + _parabola(gap, near, far)
            memory[target + node] = max(memory[target + node], stopping)


@kernel
def roll_back(
    memory: Floats,
    width: int,
    pad: int,
    first_row: int,
    last_row: int,
    source_row: int,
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
    between_nodes: bool | None,
    gates: tuple[Ints, Floats, Floats, Ints] | None,
) -> None:
    """Value rows first_row down to last_row.

    `memory` holds four buffers of `width` for each layer: even rows, odd rows, the value of
    holding on in last_row, and scratch. Values start `pad` into a buffer. Where `rules` allows it,
    layer 0 is exercised for scales × table + shifts, and layer 1 for its payoff on layer 0.

    numba leaves out the code for an argument that is None, so a plain tree compiles quickly.
    """
    source_low = lowest[source_row]
    source_count = highest[source_row] - source_low + 1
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
            scratch = held + width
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
            if row == last_row or rule == ON_DATE:
                _step(memory, held, source, count, down, middle, up, memory, source, 0.0, -np.inf)
            if rule == NEVER:
                _step(memory, target, source, count, down, middle, up, memory, source, 0.0, -np.inf)
            else:
                _step(memory, target, source, count, down, middle, up, paid, entry, scale, shift)
            if between_nodes is not None:
                if rule == ON_DATE:
                    _fill(memory, scratch, count, paid, entry, scale, shift)
                    _smooth_kinks(memory, target, held, scratch, count)
                elif rule == ANY_TIME:
                    first, last = 0, count - 1
                    if gates is not None:
                        first, last = _open_nodes(gates, layer, row, low, count)
                    _smooth_boundaries(
                        memory,
                        target,
                        scratch,
                        source,
                        first,
                        last,
                        (down, middle, up),
                        paid,
                        entry,
                        scale,
                        shift,
                    )
            if gates is not None:
                _pass_gates(
                    memory,
                    target,
                    scratch,
                    inner,
                    count,
                    gates,
                    layer,
                    row,
                    low,
                    paid,
                    entry,
                    scale,
                    shift,
                )
            if row % _FLUSH_EVERY == 0:
                _flush(memory, target, count)
        source_low, source_count = low, count
