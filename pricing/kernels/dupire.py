"""Dupire's forward equation for out-of-the-money prices, with their slopes in the parameters."""

from pricing.kernels.compiler import kernel
from pricing.support.arrays import Floats, Ints


@kernel
def march(
    stencils: Floats,
    steps: Floats,
    local: tuple[Floats, Floats],
    loadings: Floats,
    in_use: Ints,
    basis: Floats,
    values: Floats,
    work_space: tuple[Floats, Floats],
) -> None:
    """Takes theta steps. `values` are by node: the price, and then its slope in each parameter.

    `stencils` holds, by node and neighbour, curvature, slope and z × slope, and then the kink's
    weight. `steps` holds each one's length, implicit share, scale s and s′/s.
    `local` is by step and node: the variance, and its log's slope in the exponent. The exponent's
    slope in column p is loadings[step, p] × basis[node, p], and in_use[step] have any effect yet.
    """
    (variances, slopes), (factors, work) = local, work_space
    nodes = len(values)
    for step in range(len(steps)):
        length, implicit, scale, growth = (
            steps[step, 0],
            steps[step, 1],
            steps[step, 2],
            steps[step, 3],
        )
        # By node: the operator's three weights, the kink's source, and Thomas's two factors.
        for i in range(1, nodes - 1):
            half = variances[step, i] / 2 * length
            for k in range(3):
                diffusion = stencils[0, i, k] / scale**2 - stencils[1, i, k] / scale
                factors[i, 6 + k] = half * diffusion
                factors[i, k] = half * diffusion + length * growth * stencils[2, i, k]
            factors[i, 3] = half * stencils[3, i, 0] / scale
            factors[i, 4] = 1 / (1 - implicit * (factors[i, 1] - factors[i, 0] * factors[i - 1, 5]))
            factors[i, 5] = -implicit * factors[i, 2] * factors[i, 4]
        for part in range(2):
            first, end = part, in_use[step] + 1 if part else 1
            for i in range(1, nodes - 1):
                source = factors[i, 3]
                if part:
                    # What the diffusion added to the price over this step.
                    for k in range(3):
                        mean = values[i - 1 + k, 0] + (1 - implicit) * factors[i - 1 + k, 9]
                        source += factors[i, 6 + k] * mean
                    source *= slopes[step, i]
                explicit = 1 - implicit
                lower, middle, upper = (
                    explicit * factors[i, 0],
                    1 + explicit * factors[i, 1],
                    explicit * factors[i, 2],
                )
                carried, pivot = implicit * factors[i, 0], factors[i, 4]
                below, here, above, solved, last = (
                    values[i - 1, first:end],
                    values[i, first:end],
                    values[i + 1, first:end],
                    work[i, first:end],
                    work[i - 1, first:end],
                )
                loading, shape = loadings[step, first:end], basis[i, first:end]
                for p in range(len(here)):
                    known = lower * below[p] + middle * here[p] + upper * above[p]
                    solved[p] = (known + source * loading[p] * shape[p] + carried * last[p]) * pivot
            for i in range(nodes - 2, 0, -1):
                if not part:
                    factors[i, 9] = values[i, 0]
                here, above, solved = (
                    values[i, first:end],
                    values[i + 1, first:end],
                    work[i, first:end],
                )
                for p in range(len(here)):
                    here[p] = solved[p] - factors[i, 5] * above[p]
                if not part:
                    factors[i, 9] -= values[i, 0]
