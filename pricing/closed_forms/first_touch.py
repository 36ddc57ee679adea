"""One unit paid when the price first touches a level (Reiner and Rubinstein, 1991)."""

import math
from functools import cache

import numpy as np

from pricing.closed_forms.normal import log_normal_cdf
from pricing.market import FlatMarket
from pricing.support.arrays import Floats

# So many, since the density of a first touch is sharply peaked for a barrier nearby.
_POINT_COUNT = 200


@cache
def _quadrature() -> tuple[Floats, Floats]:
    """Not on import, where it would delay every launch by 50 ms."""
    return np.polynomial.legendre.leggauss(_POINT_COUNT)


def first_touch(market: FlatMarket, maturity: float, level: float) -> float:
    distance = math.log(level / market.spot)
    drift = math.copysign(1, distance) * market.log_drift
    return touch_value(abs(distance), drift, market.volatility, market.rate, maturity)


def touch_value(
    distance: float,
    drift: float,
    volatility: float,
    rate: float,
    maturity: float,
    log_weight: float = 0.0,
) -> float:
    """For a log price that drifts towards a level `distance` away, times exp(log_weight)."""
    variance, deviation = volatility**2, volatility * math.sqrt(maturity)
    squared = drift**2 + 2 * rate * variance
    if squared >= 0:
        return sum(
            math.exp(
                log_weight
                + distance * (drift - root) / variance
                + log_normal_cdf((root * maturity - distance) / deviation)
            )
            for root in (math.sqrt(squared), -math.sqrt(squared))
        )
    # At some negative rates the roots are imaginary, so the time of the touch is integrated over.
    start = math.log(distance / deviation)
    end = math.log(distance / deviation + 9)
    points, weights = _quadrature()
    z = np.exp((start + end + (end - start) * points) / 2)
    times = (distance / (volatility * z)) ** 2
    exponents = log_weight + (distance * drift - squared * times / 2) / variance - z * z / 2
    return float(weights @ (z * np.exp(exponents))) * (end - start) / math.sqrt(2 * math.pi)
