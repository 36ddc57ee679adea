"""Binomial weights by ratios and logarithms, so that no count of steps can overflow them."""

import math

from pricing.arrays import Floats
from pricing.kernels.compiler import kernel


@kernel
def fill_chances(chances: Floats, steps: int, first_ups: int, up_chance: float) -> None:
    """The probabilities of consecutive counts of up moves, which must hold nearly all of it."""
    odds = up_chance / (1 - up_chance)
    mode = min(max(int(steps * up_chance) - first_ups, 0), len(chances) - 1)
    chances[mode] = total = 1.0
    for i in range(mode + 1, len(chances)):
        chances[i] = chances[i - 1] * (odds * (steps - first_ups - i + 1) / (first_ups + i))
        total += chances[i]
    for i in range(mode - 1, -1, -1):
        chances[i] = chances[i + 1] * ((first_ups + i + 1) / (odds * (steps - first_ups - i)))
        total += chances[i]
    for i in range(len(chances)):
        chances[i] /= total


@kernel
def fill_surviving(
    shares: Floats,
    logs: Floats,
    steps: int,
    first_height: int,
    nearest: int,
    lower: int,
    upper: int,
) -> None:
    """Of the paths to every second height, the share that touches neither layer.

    A count depends only on the size of its height, and no reflection makes that smaller. So `logs`
    is filled for sizes from `nearest` upwards, and counts beyond its end are negligible.
    """
    logs[0] = 0.0
    for i in range(1, len(logs)):
        ups = (steps + nearest) // 2 + i
        logs[i] = logs[i - 1] + math.log((steps - ups + 1) / ups)
    for i in range(len(shares)):
        height = first_height + 2 * i
        own, share = logs[(abs(height) - nearest) // 2], 1.0
        # Inclusion and exclusion, over runs of alternating touches that start on either side.
        for layer, other in ((upper, lower), (lower, upper)):
            start, sign = 2 * layer, -1.0
            while (abs(height - start) - nearest) // 2 < len(logs):
                share += sign * math.exp(logs[(abs(height - start) - nearest) // 2] - own)
                start, sign = 2 * other - start, -sign
                layer, other = other, layer
        shares[i] = max(share, 0.0)
