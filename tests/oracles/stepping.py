"""Time steps for the finite differences, and the limit of ever finer grids."""

import math
from itertools import pairwise

import numpy as np

from tests.oracles import curves, local


def time_steps(case, start, end, resolution, density=(12, 90), *, both_ends=False, prices=None):
    """Second-order backward differences, on steps that start short after each date.

    Each is a time, the step to solve with, the weights of the last two solutions, and the forward
    rate, yield and volatility. Steps end on the curves' points, and crowd where variance does.
    With `both_ends` they are short at `start` too. A local volatility is given at `prices`.
    """
    horizon, knots = curves.horizon(case), np.array(curves.knots(case, start, end))[::-1]
    variances = curves.total(case, "volatility", np.append(knots, horizon))
    clock = (end - knots) / horizon + (variances[0] - variances[:-1]) / variances[-1]
    count = math.ceil(density[0] + density[1] * math.sqrt(clock[-1] / 2) - 1e-9)
    places = np.sqrt(np.clip(clock / clock[-1], 0, 1))
    if both_ends:
        places = np.arcsin(places) / (math.pi / 2)
    for (late, early), (first, last) in zip(pairwise(knots), pairwise(places), strict=True):
        steps = resolution * max(math.ceil(count * (last - first) - 1e-9), 1)
        shares = np.linspace(first, last, steps + 1)
        shares = (np.sin(shares * math.pi / 2) if both_ends else shares) ** 2
        times = late - (late - early) * (shares - shares[0]) / (shares[-1] - shares[0])
        market = curves.forwards(case, early, late)
        for n in range(1, steps + 1):
            dt = times[n - 1] - times[n]
            ratio = dt / (times[n - 2] - times[n - 1]) if n > 1 + (first == 0) else 0.0
            scale = 1 + 2 * ratio
            weights = (1 + ratio) ** 2 / scale, -(ratio**2) / scale
            if local.FIELD in case:
                market = *market[:2], local.volatilities(case, prices, times[n] + 1e-12)
            yield times[n], dt * (1 + ratio) / scale, *weights, market


def extrapolated(solve, resolution):
    """The value from two resolutions, and an estimate of its own error."""
    coarse, fine = solve(resolution), solve(2 * resolution)
    return fine + (fine - coarse) / 3, abs(fine - coarse) / 3


def limits(solve, resolutions, orders=(2,)):
    """Ever better values with their uncertainties, with errors of the given orders removed.

    The uncertainty is the last change in that value. Two values can agree by chance, so it is at
    least a quarter of the change before, and a hundredth of what extrapolation added.
    """
    values, found, used = [], [], len(orders) + 1
    for count, resolution in enumerate(resolutions, 1):
        values.append(solve(resolution))
        if count >= used:
            spacings = resolution / np.array(resolutions[count - used : count])[:, None]
            found.append(np.linalg.solve(spacings ** np.array([0, *orders]), values[-used:])[0])
        if count > used:
            changes, added = np.abs(np.diff(found[-3:])), abs(found[-1] - values[-1])
            yield float(found[-1]), float(max(changes[-1], changes[0] / 4, added / 100))


def among(time, dates):
    return any(abs(time - date) < 1e-10 for date in dates)


def stages(*dates):
    """The spans from today between the dates, the last first."""
    return list(pairwise(sorted({0.0, *(round(date, 12) for date in dates)})))[::-1]
