"""Forward induction of the probability of reaching each node."""

import numpy as np

from pricing.kernels.compiler import kernel
from pricing.kernels.rows import NEGLIGIBLE
from pricing.support.arrays import Floats


@kernel
def roll_forward(rows: Floats, size: int, steps: int, down: float, middle: float, up: float) -> int:
    """Carry `size` probabilities forward, each step adding nodes at the top. Returns the new size.

    They start two places into `rows[0]`, with zeros around them, and end in `rows[steps & 1]`.
    """
    one, two = np.uint64(1), np.uint64(2)
    for step in range(steps):
        source, target = rows[step & 1], rows[1 - (step & 1)]
        size += 1 if up == 0.0 else 2
        for at in range(np.uint64(size)):
            probability = down * source[at + two] + middle * source[at + one] + up * source[at]
            target[at + two] = probability if probability > NEGLIGIBLE else 0.0
    return size


@kernel
def roll_forward_locally(rows: Floats, steps: int, branches: Floats) -> None:
    """Carry probabilities by level forward, from `rows[0]` to `rows[steps & 1]`.

    `branches` are by branch and level. The first and last level stay empty.
    """
    down, middle, up = branches[0], branches[1], branches[2]
    one, two = np.uint64(1), np.uint64(2)
    for step in range(steps):
        source, target = rows[step & 1], rows[1 - (step & 1)]
        for at in range(np.uint64(len(source) - 2)):
            probability = up[at] * source[at] + middle[at + one] * source[at + one]
            probability += down[at + two] * source[at + two]
            target[at + one] = probability if probability > NEGLIGIBLE else 0.0
