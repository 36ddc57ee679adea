"""Kinks and exercise boundaries, moved from the nearest node to where they really lie.

docs/numerics.md derives both methods.
"""

import numpy as np

from pricing.kernels.compiler import helper, kernel
from pricing.kernels.rows import Branches, RowAmount, amount_at, fill
from pricing.support.arrays import Floats

# A row is probed at this many places for a change between holding and exercising: enough
# for the two boundaries that a region can have, at a small part of the cost of every node.
_PROBES = 20
# Smooth pasting fits y + bend × y² out to y = 3 nodes. Within this limit that still rises there.
_LARGEST_BEND = 0.15


@kernel
def cut_weights(fraction: float) -> tuple[float, float, float, float]:
    """Corrections for a function that is switched on `fraction` of the way from node 0 to 1.

    Each is the part of the function to add at nodes −1, 0, 1 and 2, so that a weighted sum over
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
def smooth_kinks(memory: Floats, target: int, held: int, paid: int, count: int) -> None:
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
    """Smooth pasting: the value leaves the payoff along its tangent, and so like a square.

    At y nodes from the boundary it exceeds the payoff by curvature × (y + bend × y²)². Two nodes
    clear of the boundary fix y and the bend, and the two nearer ones are put on that curve.
    `edge` is the last exercised node, and holding lies towards `side`.
    """
    node = edge + side
    for _ in range(3):
        if memory[target + node] - memory[paid + node] <= curvature:
            node += side
    near = (memory[target + node] - memory[paid + node]) / curvature
    far = (memory[target + node + side] - memory[paid + node + side]) / curvature
    # Unless the nearer lies one to three nodes out, this is no smooth boundary.
    if not (1 < near < 9 and far > near):
        return
    near, far = np.sqrt(near), np.sqrt(far)
    distance, bend = near, 0.0
    for _ in range(3):
        bend = min(_LARGEST_BEND, max(-_LARGEST_BEND, (far - near - 1) / (2 * distance + 1)))
        distance = near / (1 + bend * distance)
    for back in range(1, 3):
        y = max(distance - back, 0.0)
        at = node - back * side
        memory[target + at] = memory[paid + at] + curvature * (y + bend * y * y) ** 2


@helper
def paste_boundaries(
    memory: Floats,
    target: int,
    scratch: int,
    source: int,
    nodes: tuple[int, int],
    weights: Branches,
    paid: RowAmount,
    outers: RowAmount,
) -> None:
    """Paste every exercise boundary between two nodes.

    Holding on is worth `weights` of the row at `source`. `outers` are its down and up weights.
    """
    (first, last), (down, middle, up) = nodes, weights

    def loss(node: int) -> float:
        """What one step of waiting gives up."""
        at = source + node
        hold = down * memory[at] + middle * memory[at + 1] + up * memory[at + 2]
        return float(amount_at(paid, node) - hold)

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
        # One step raises c × y² by c × outer, which at the boundary makes up for the loss.
        # That is read inside the region, and carried on to half a node beyond the edge.
        near, deeper = loss(edge - side), loss(edge - 2 * side)
        outer = (amount_at(outers, edge) + amount_at(outers, edge + side)) / 2
        curvature = (near + 1.5 * (near - deeper)) / outer
        if deeper > 0 and 0 < curvature < 2 * near / outer:
            start = min(edge - 2 * side, edge + 5 * side)
            fill(memory, scratch, start, start + 8, paid)
            _paste(memory, target, scratch, edge, side, curvature)
