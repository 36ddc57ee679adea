"""Forward induction of the probability of reaching each node."""

import numpy as np

from pricing.arrays import Floats
from pricing.kernels.compiler import kernel

_NEGLIGIBLE = 1e-250


@kernel
def spread(chances: Floats, steps: int, down: float, middle: float, up: float) -> Floats:
    """The chances after `steps` more steps. Each step adds two nodes at the top."""
    size = len(chances)
    source, target = np.zeros(size + 2 * steps + 2), np.zeros(size + 2 * steps + 2)
    for i in range(size):
        source[i + 2] = chances[i]
    one, two = np.uint64(1), np.uint64(2)
    for _ in range(steps):
        size += 1 if up == 0.0 else 2
        for at in range(np.uint64(size)):
            chance = down * source[at + two] + middle * source[at + one] + up * source[at]
            target[at + two] = chance if chance > _NEGLIGIBLE else 0.0
        source, target = target, source
    return source[2 : size + 2]
