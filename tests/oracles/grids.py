"""The uneven grid, dividends and difference operator that bonds, grants and clocks share."""

import math
from itertools import pairwise

import numba
import numpy as np

from tests.oracles import curves
from tests.oracles.finite_differences import interpolate
from tests.oracles.stepping import among


def grid(case, levels, count, resolution, lift=0.0):
    """Prices that crowd at the spot, with a node on each level. `lift` is a further drift.

    There are about `count` × `resolution` of them in the first standard deviation.
    """
    spot, years = case["spot"], case["maturity"]
    spread = math.sqrt(curves.total(case, "volatility", years))
    fall, rise = curves.carry_range(case)
    # Six deviations leave out a probability of 1e-9.
    low, high = math.exp(fall - 6 * spread - spread**2), rise + lift * years + 6 * spread
    for paid in case.get("dividends", ()):
        landed = low * (1 - paid.get("fraction", 0)) - paid.get("amount", 0) / spot
        low = max(landed, min(low, 1e-3))
    ends = spot * low, spot * math.exp(high + spread**2)
    pins = sorted({*ends, spot, *(level for level in levels if ends[0] < level < ends[1])})
    pieces = []
    for start, end in pairwise(pins):
        a, b = (math.asinh(math.log(pin / spot) / spread) for pin in (start, end))
        places = np.linspace(a, b, resolution * math.ceil((b - a) * count) + 1)
        pieces.append(np.append(start, spot * np.exp(spread * np.sinh(places[1:-1]))))
    return np.append(np.concatenate(pieces), pins[-1])


def dividend_times(case):
    return [paid["time"] for paid in case.get("dividends", ())]


def escrow(case, time, after):
    """What the cash dividends later than `after` are worth at a time."""
    if case.get("dividend_model") != "escrowed":
        return 0.0
    grown = curves.total(case, "rate", time)
    return sum(
        paid.get("amount", 0) * math.exp(grown - curves.total(case, "rate", paid["time"]))
        for paid in case["dividends"]
        if paid["time"] > after + 1e-10
    )


def before_dividend(case, time, prices, lines):
    """Lines of values by price, from just after a time to just before it."""
    for paid in case.get("dividends", ()):
        if among(time, [paid["time"]]):
            moving = np.maximum(prices - escrow(case, time, time), 0)
            landed = prices - paid.get("amount", 0) - paid.get("fraction", 0) * moving
            lines = np.array([interpolate(prices, line, landed) for line in lines])
    return lines


@numba.njit(cache=True)
def pulls(prices, dt, market, escrowed):
    """Each node's weights on its lower and upper neighbour in dt·L, with no discounting.

    At either end the value is straight in the price. Differences are central, so that a stretch
    with no variance stays second order, but upwind beside the ends and near the escrow.
    """
    rate, carry, sigmas = market[0], market[1], market[2] + 0 * prices
    low, high = np.zeros(len(prices)), np.zeros(len(prices))
    for i in range(len(prices)):
        moving = max(prices[i] - escrowed, 0.0)
        drift = carry * moving + rate * escrowed
        if i == 0:
            high[i] = dt * drift / (prices[1] - prices[0])
        elif i == len(prices) - 1:
            low[i] = dt * drift / (prices[i - 1] - prices[i])
        else:
            below, above = prices[i] - prices[i - 1], prices[i + 1] - prices[i]
            variance = (sigmas[i] * moving) ** 2
            if moving <= escrowed or i in (1, len(prices) - 2):
                variance = max(variance, drift * above, -drift * below)
            low[i] = dt * (variance - drift * above) / (below * (below + above))
            high[i] = dt * (variance + drift * below) / (above * (below + above))
    return low, high
