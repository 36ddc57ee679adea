"""Black's price of an out-of-the-money option, and its inverse, for arrays and in logarithms."""

import numpy as np

from pricing.support.arrays import Floats

# Newton's method on the log price settles in five or six, from any start.
_ITERATIONS = 20


def log_price(log_moneyness: Floats, deviations: Floats) -> tuple[Floats, Floats]:
    """Per unit of forward, and its slope in the standard deviation."""
    from scipy.special import log_ndtr

    d1 = -np.abs(log_moneyness) / deviations + deviations / 2
    first, second = log_ndtr(d1), np.abs(log_moneyness) + log_ndtr(d1 - deviations)
    # A put is the call at the mirrored strike, times its own strike.
    mirrored = first + np.log(-np.expm1(np.minimum(second - first, -1e-300)))
    slope = np.exp(-(d1**2) / 2 - mirrored) / np.sqrt(2 * np.pi)
    return mirrored + np.minimum(log_moneyness, 0.0), slope


def implied_deviations(log_moneyness: Floats, prices: Floats, guesses: Floats) -> Floats:
    wanted, deviations = np.log(np.maximum(prices, 1e-200)), guesses
    for _ in range(_ITERATIONS):
        found, slope = log_price(log_moneyness, deviations)
        change = np.clip((wanted - found) / np.maximum(slope, 1e-200), -deviations / 2, deviations)
        deviations = np.minimum(deviations + change, 30.0)
        if (np.abs(change) < 1e-10 * deviations).all():
            break
    return deviations
