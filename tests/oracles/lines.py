"""Kernels for a table of values, with a row for each price and a line for each state.

Prices run from the side where exercise is best, so that Brennan and Schwartz's sweep is exact.
"""

import numba
import numpy as np


@numba.njit(cache=True)
def _row(prices, i, dt, market, upwind):
    """Row i of 1 − dt L. At either end the value is straight in the price."""
    rate, held, sigma = market
    drift, last = (rate - held) * prices[i], len(prices) - 1
    low = high = 0.0
    if i == 0:
        high = -dt * drift / (prices[1] - prices[0])
    elif i == last:
        low = -dt * drift / (prices[last - 1] - prices[last])
    else:
        below, above = prices[i] - prices[i - 1], prices[i + 1] - prices[i]
        variance = (sigma * prices[i]) ** 2
        if upwind:
            variance = max(variance, drift * above, -drift * below)
        low = -dt * (variance - drift * above) / (below * (below + above))
        high = -dt * (variance + drift * below) / (above * (below + above))
    return low, 1 + dt * rate - low - high, high


@numba.njit(cache=True, fastmath=True)
def step_lines(prices, values, dt, market, floors, by_price):
    """One implicit step on every line, in place, keeping each at or above its floor.

    That is the sum of a part by line and a part by price.
    """
    count, lines = values.shape
    slopes, sigmas = np.zeros(count + 1), market[2] + 0 * prices
    for i in range(count - 1, -1, -1):
        low, mid, high = _row(prices, i, dt, (market[0], market[1], sigmas[i]), False)
        scale = 1 / (mid - high * slopes[i + 1])
        slopes[i] = low * scale
        row, beyond = values[i], values[min(i + 1, count - 1)]
        for j in range(lines):
            row[j] = (row[j] - high * beyond[j]) * scale
    for i in range(count):
        row, before, slope = values[i], values[max(i - 1, 0)], slopes[i]
        for j in range(lines):
            row[j] = max(row[j] - slope * before[j], floors[j] + by_price[i])


@numba.njit(cache=True, fastmath=True)
def step_below_extremes(prices, values, dt, market, floors, by_price):
    """The same where lines are the last prices, as extremes that are watched continuously.

    A line ends where the price meets its extreme, and there the slope across the lines is zero.
    """
    count, lines = values.shape
    rows, slopes = np.empty((count, 3)), np.zeros(count)
    for i in range(count):
        rows[i, 0], rows[i, 1], rows[i, 2] = _row(prices, i, dt, market, False)
    for j in range(lines - 1, -1, -1):
        top = count - lines + j
        if j < lines - 2:
            share = ((prices[top + 1] - prices[top]) / (prices[top + 2] - prices[top])) ** 2
            values[top, j] = (values[top, j + 1] - share * values[top, j + 2]) / (1 - share)
        slopes[top] = 0.0
        for i in range(top - 1, -1, -1):
            low, mid, high = rows[i, 0], rows[i, 1], rows[i, 2]
            if i == top - 1:
                low, mid, high = _row(prices, i, dt, market, True)
            scale = 1 / (mid - high * slopes[i + 1])
            slopes[i], values[i, j] = low * scale, (values[i, j] - high * values[i + 1, j]) * scale
        for i in range(top + 1):
            held = values[i, j] - slopes[i] * values[max(i - 1, 0), j]
            values[i, j] = max(held, floors[j] + by_price[i])


@numba.njit(cache=True, fastmath=True)
def add_mixed(out, factor, values, states, observed, weight):
    """Adds `factor` times the values where each state has taken in its row's observation.

    States ascend, and the interpolation is cubic.
    """
    lines = len(states)
    scales = np.ones((lines - 3, 4))
    for first in range(lines - 3):
        for own in range(4):
            for other in range(4):
                if other != own:
                    scales[first, own] /= states[first + own] - states[first + other]
    for i in range(len(observed)):
        k, row = 0, values[i]
        for j in range(lines):
            wanted = states[j] + weight * (observed[i] - states[j])
            while k < lines - 4 and states[k + 2] < wanted:
                k += 1
            a, b = wanted - states[k], wanted - states[k + 1]
            c, d = wanted - states[k + 2], wanted - states[k + 3]
            out[i, j] += factor * (
                c * d * (b * scales[k, 0] * row[k] + a * scales[k, 1] * row[k + 1])
                + a * b * (d * scales[k, 2] * row[k + 2] + c * scales[k, 3] * row[k + 3])
            )


def larger(values, gains, axes=(0,)):
    """The maximum, averaged over each cell that its kink crosses, which keeps errors regular."""
    excess = gains - values
    slope = np.max([np.abs(np.gradient(excess, axis=axis)) for axis in axes], axis=0)
    rounding = np.maximum(slope / 2 - np.abs(excess), 0) ** 2 / np.maximum(2 * slope, 1e-300)
    return values + np.maximum(excess, 0) + rounding
