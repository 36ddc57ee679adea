"""One implicit step of a value between a floor and a cap, and of a tally that ends with it.

numba's cache of `step` does not notice a change to `pulls`, so touch this file after one.
"""

import numba
import numpy as np

from tests.oracles.grids import pulls


@numba.njit(cache=True)
def _solve(low, high, decay, known, stopped, ends):
    """Thomas's algorithm. A node that has stopped takes its entry in `ends`."""
    count = len(low)
    values, slopes, slope, value = np.empty(count), np.empty(count), 0.0, 0.0
    for i in range(count):
        if stopped[i]:
            slope, value = 0.0, ends[i]
        else:
            scale = 1 / (1 + decay + high[i] + low[i] * (1 - slope))
            slope, value = high[i] * scale, (known[i] + low[i] * value) * scale
        slopes[i], values[i] = slope, value
    for i in range(count - 2, -1, -1):
        values[i] += slopes[i] * values[i + 1]
    return values


@numba.njit(cache=True)
def step(prices, known, dt, market, escrowed, decays, floor, cap, wall, stopped):
    """The value and the tally a step earlier, by policy iteration from the last `stopped`.

    That is 1 on the floor and −1 on the cap, and is updated. `decays` are the yearly rates at which
    the value and the tally shrink, and at which the tally is taken from the value. From the price
    `wall` up, the value is its floor, which is straight there. The first such node moves onto the
    wall for this step (Shortley and Weller).
    """
    count, top = len(prices), np.searchsorted(prices, wall * (1 - 1e-9))
    moved, ends, nothing = prices.copy(), np.where(stopped < 0, cap, floor), np.zeros(len(prices))
    for i in range(count):
        if not np.isfinite(ends[i]):
            stopped[i] = 0
    stopped[top:], ends[top:] = 1, floor[top:]
    if 0 < top < count - 1:
        slope = (floor[top + 1] - floor[top]) / (prices[top + 1] - prices[top])
        moved[top], ends[top] = wall, floor[top] - slope * (prices[top] - wall)
    low, high = pulls(moved, dt, market, escrowed)
    tally = _solve(low, high, dt * decays[1], known[1], stopped, nothing)
    own, decay = known[0] - dt * decays[2] * tally, dt * decays[0]
    for passes in range(count):  # noqa: B007
        values, changed = _solve(low, high, decay, own, stopped, ends), False
        for i in range(top):
            free = own[i] + low[i] * values[max(i - 1, 0)] + high[i] * values[min(i + 1, count - 1)]
            free /= 1 + decay + low[i] + high[i]
            # A tie, to rounding, leaves the choice as it was.
            slack = 1e-13 * abs(free) * (1 if stopped[i] else -1)
            choice = 1 if free < floor[i] + slack else -1 if free > cap[i] - slack else 0
            if choice != stopped[i]:
                stopped[i], ends[i], changed = choice, cap[i] if choice < 0 else floor[i], True
        if not changed:
            break
    if passes:
        tally = _solve(low, high, dt * decays[1], known[1], stopped, nothing)
    values[top:] = floor[top:]
    return np.stack((values, tally))


def taken(lines, offer, tally, party=1, where=True):
    """On a date, the holder (1) or the issuer (−1) takes an offer wherever that suits it.

    The tally jumps at the edge, so a node takes the share of its cell that lies past it.
    """
    gain = party * (offer - lines[0])
    share = np.clip(0.5 + gain / np.maximum(np.abs(np.gradient(gain)), 1e-9), 0, 1)
    # A tie, such as a call at par as the bond matures, is not taken.
    share *= np.abs(gain) > 1e-9
    changes = party * np.maximum(gain, 0), share * (tally - lines[1])
    return lines + where * np.array(changes)
