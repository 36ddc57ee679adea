"""An American put in a flat market, on a trinomial that tracks its exercise boundary.

The strike is 1, and node j stands at the log price j × spacing. Towards expiry the mesh is refined
(Figlewski and Gao). docs/numerics.md derives the curve that the value leaves its payoff along.
"""

import math

import numpy as np

from pricing.kernels.compiler import helper, kernel
from pricing.kernels.rows import Branches
from pricing.kernels.rules import MARGIN, REACH
from pricing.support.arrays import Floats, Ints

# The boundary is found from the first node at least this far from it, and the next.
_NEAREST = 0.5
# The curve is a series in distance × bend, which stops being of use about here.
_LARGEST_BEND = 0.2
# Nothing is fitted in the first steps from expiry, where the payoff's kink is still sharp.
_FIRST_FIT = 12
# Newton's passes from a rough start. From the last step's curve, one is enough.
_FIRST_PASSES = 4
# The band's top, and a lost boundary, are looked at once in this many steps.
_LOOK_EVERY = 4

# The rate, the yield and the variance of one step, and the nodes' spacing.
Step = tuple[float, float, float, float]


@helper
def _excess(distance: float, scale: float, bend: float, twist: float) -> float:
    root = distance * (1 + distance * (bend + distance * twist))
    return scale * root * root


@helper
def _fit(
    near: float, far: float, price: float, distance: float, bend: float, step: Step, passes: int
) -> tuple[float, float, float, float, float]:
    """From the excess over the payoff at a node of this price, and at the next.

    Newton's method gives the node's distance from the boundary, the curve's bend, twist and scale,
    and the nodes that the boundary moves in a step. The scale is 0 if there is no such curve.
    """
    rate, paid, variance, spacing = step
    lean = (2 * (rate - paid) / variance - 1) * spacing
    twist = scale = speed = 0.0
    for _ in range(passes):
        lost = paid * price * math.exp(-distance * spacing) if paid else 0.0
        scale = 3 * (rate - lost)
        if not (scale > 0 and far > near > 0):
            return distance, 0.0, 0.0, 0.0, 0.0
        slope = -3 * lost * spacing / scale
        speed = slope - 6 * bend
        twist = (slope * (speed - lean + spacing) + 6 * rate - 6 * speed * bend) / 24
        twist -= bend * bend / 2
        y, z = distance, distance + 1
        first = math.sqrt(near / scale) - y * (1 + y * (bend + y * twist))
        second = math.sqrt(far / scale) - z * (1 + z * (bend + z * twist))
        rise, next_rise = 1 + y * (2 * bend + 3 * y * twist), 1 + z * (2 * bend + 3 * z * twist)
        # The twist follows the bend.
        follows = 2 * bend - slope / 2
        by_bend, next_by_bend = y * y * (1 + y * follows), z * z * (1 + z * follows)
        inverse = 1 / (rise * next_by_bend - next_rise * by_bend)
        change = (rise * second - next_rise * first) * inverse
        distance += (first * next_by_bend - second * by_bend) * inverse
        bend, twist = bend + change, twist + follows * change
        if not (0 < distance < 2.5 and abs(bend) < _LARGEST_BEND):
            return distance, 0.0, 0.0, 0.0, 0.0
    return distance, bend, twist, scale, (slope - 6 * bend - lean) / 6


@helper
def _weights(step: Step) -> Branches:
    """As in the grid sequence: the price and its log both have their exact means."""
    rate, paid, variance, spacing = step
    lean = (rate - paid - variance / 2) / spacing
    outer = math.expm1(rate - paid) - lean * math.sinh(spacing)
    outer /= 2 * math.sinh(spacing / 2) ** 2
    discount = math.exp(-rate)
    return discount * (outer - lean) / 2, discount * (1 - outer), discount * (outer + lean) / 2


@kernel
def roll_put(memory: Floats, step: Step, counts: Ints, lowest: int, table: Floats) -> float:
    """Each row of `table` has a log price, and gets the value and two derivatives there.

    `step` is today's, and `counts` are the steps on each mesh, the finest first. No node of today's
    mesh below `lowest` is valued. `memory` holds two rows of the finest. Returns today's boundary.
    """
    depth, width = len(counts) - 1, len(memory) // 2
    shrink = 0.25**depth
    rate, paid, variance = step[0] * shrink, step[1] * shrink, step[2] * shrink
    spacing, total, elapsed, highest = step[3] * 0.5**depth, 0, 0, -math.inf
    for mesh in range(depth + 1):
        total += counts[mesh] << 2 * mesh
    for at in range(len(table)):
        highest = max(highest, table[at, 0])
    # Node j of the latest row is memory[source + j]. Those from `edge` − 1 to `top` are in use.
    edge = floor = lowest << depth
    source, target, top = 2 - floor, width + 2 - floor, 0
    if rate > 0:
        edge = max(math.floor(math.log(rate / max(paid, rate)) / spacing) - 1, floor)
    _clear(memory, 0, 2 * width)
    for node in range(edge - 1, 0):
        memory[source + node] = -math.expm1(node * spacing)
    # Euler and Maclaurin's term, for the kink on the strike's node.
    memory[source] = spacing / 12
    boundary, bend, twist, scale, speed = float(edge), 0.0, 0.0, 0.0, 0.0
    for mesh in range(depth + 1):
        step = rate, paid, variance, spacing
        weights, drift = _weights(step), (rate - paid - variance / 2) / spacing
        # `price` is that of the edge.
        rise, fall, price = math.exp(spacing), math.exp(-spacing), math.exp(edge * spacing)
        for done in range(counts[mesh]):
            elapsed += 1
            if not done % _LOOK_EVERY:
                left, soon = total - elapsed, elapsed + _LOOK_EVERY
                worth = REACH * math.sqrt(soon / 3) - min(drift, 0.0) * soon
                reached = highest / spacing + REACH * math.sqrt(left / 3) + max(drift, 0.0) * left
                top = int(max(min(worth, reached), edge + _LOOK_EVERY)) + MARGIN
            _hold(memory, target + edge, source + edge - 1, top - edge + 1, weights)
            source, target = target, source
            if edge <= floor:
                # Out of reach, the value is all but straight in the price.
                here = memory[source + edge] = max(memory[source + edge], 1 - price)
                memory[source + edge - 1] = here + (here - memory[source + edge + 1]) * fall
                scale = 0.0
                continue
            node, own, passes = edge, price, 1
            if scale:
                boundary += speed
                while node - boundary < _NEAREST:
                    node, own = node + 1, own * rise
            else:
                while memory[source + edge + 1] <= 1 - price * rise and edge < min(top - MARGIN, 0):
                    edge, price = edge + 1, price * rise
                node, own, boundary, bend = edge + 1, price * rise, edge, 0.0
                passes = _FIRST_PASSES * (elapsed >= _FIRST_FIT and not done % _LOOK_EVERY)
            near, far = memory[source + node] - 1 + own, memory[source + node + 1] - 1 + own * rise
            distance, bend, twist, scale, speed = _fit(
                near, far, own, node - boundary, bend, step, passes
            )
            if scale and node - distance < 0:
                boundary, edge, price = node - distance, node - 1, own * fall
                above = _excess(distance - 1, scale, bend, twist)
                below = _excess(distance - 2, scale, bend, twist)
            else:
                if memory[source + edge] > 1 - price:
                    edge, price = edge - 1, price * fall
                boundary, scale, above, below = edge, 0.0, 0.0, 0.0
            memory[source + edge] = 1 - price + above
            memory[source + edge - 1] = 1 - price * fall + below
        if mesh == depth:
            break
        # Every other node goes on to the next mesh, in both rows, whose origins move too.
        first, last, floor = (edge + 1) >> 1, top >> 1, floor >> 1
        later = (width if source < target else 0) + 2 - floor
        earlier, source, target = source, later, 2 * (2 - floor) + width - later
        for row, stride in ((source, 2), (target, 1)):
            _clear(memory, row + floor - 2, width)
            for node in range(first, last + 1):
                memory[row + node] = memory[earlier + stride * node]
            earlier = row
        rate, paid, variance, spacing = 4 * rate, 4 * paid, 4 * variance, 2 * spacing
        total, elapsed, boundary, edge = (
            total >> 2,
            elapsed >> 2,
            boundary / 2,
            max(first - 1, floor),
        )
        bend, twist, scale, speed = 2 * bend, 4 * twist, 4 * scale, 2 * speed
        for node in range(first - 1, edge - 2, -1):
            here, above = memory[source + node + 1], memory[source + node + 2]
            memory[source + node] = here + (here - above) * fall * fall
            if first > floor:
                excess = _excess(node - boundary, scale, bend, twist)
                memory[source + node] = excess - math.expm1(node * spacing)
    for at in range(len(table)):
        value, slope, curvature = _read(memory, source, edge - 1, top, table[at, 0] / spacing)
        table[at, 1], table[at, 2], table[at, 3] = value, slope / spacing, curvature / spacing**2
    return boundary * spacing if edge > floor else -math.inf


@helper
def _clear(memory: Floats, start: int, count: int) -> None:
    for i in range(np.uint64(count)):
        memory[np.uint64(start) + i] = 0.0


@helper
def _hold(memory: Floats, target: int, source: int, count: int, weights: Branches) -> None:
    (down, middle, up), to = weights, np.uint64(target)
    at, second, third = np.uint64(source), np.uint64(source + 1), np.uint64(source + 2)
    for i in range(np.uint64(max(count, 0))):
        memory[to + i] = (
            down * memory[at + i] + middle * memory[second + i] + up * memory[third + i]
        )


@helper
def _read(
    memory: Floats, row: int, first: int, last: int, place: float
) -> tuple[float, float, float]:
    """Newton's form of the quintic through the six nearest nodes. Beyond the last, nothing."""
    start = max(math.floor(min(max(place, first), last)) - 2, first)
    value = slope = curvature = 0.0
    for order in range(5 if start + 5 <= last else -1, -1, -1):
        difference, weight = 0.0, 1.0
        for i in range(order, -1, -1):
            difference += weight * memory[row + start + i]
            weight *= -i / (order - i + 1)
        for i in range(2, order + 1):
            difference /= i
        offset = place - start - order
        curvature = curvature * offset + 2 * slope
        slope = slope * offset + value
        value = value * offset + difference
    return value, slope, curvature
