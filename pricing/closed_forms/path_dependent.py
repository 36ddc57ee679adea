"""Lookbacks (Goldman, Sosin and Gatto; Conze and Viswanathan) and geometric averages."""

import math
from dataclasses import replace

import numpy as np

from pricing.closed_forms.normal import log_normal_cdf, normal_cdf
from pricing.history import State
from pricing.market import Market


def expected_extreme(market: Market, maturity: float, side: int, so_far: float) -> float:
    """The expected maximum (side +1) or minimum of a continuously watched price."""
    spread, carry = market.volatility * math.sqrt(maturity), market.carry
    # The formula divides by the carry, so near zero it is read off a line between two neighbours.
    least = 1e-5 * spread / maturity
    if abs(carry) < 0.99 * least:
        low, high = (
            expected_extreme(replace(market, rate=near, dividend_yield=0.0), maturity, side, so_far)
            for near in (-least, least)
        )
        return (low + high) / 2 + (high - low) * carry / (2 * least)
    moneyness, power = math.log(market.spot / so_far), 2 * carry / market.volatility**2
    d1 = (moneyness + carry * maturity) / spread + spread / 2
    beyond = market.spot * math.exp(carry * maturity) * normal_cdf(side * d1)
    reflected = market.spot * math.exp(
        log_normal_cdf(side * (d1 - power * spread)) - power * moneyness
    )
    return so_far * normal_cdf(side * (spread - d1)) + beyond + (beyond - reflected) / power


def geometric_asian(
    market: Market,
    maturity: float,
    state: State,
    fixings: int | None,
    line: tuple[float, float, float],
) -> float:
    """Pays max(a × average + b × price + c, 0), with b or c zero. Both sides are lognormal."""
    if fixings is None:
        share = maturity / (maturity + state.elapsed)
        mean_time, variance_time = share * maturity / 2, share**2 * maturity / 3
    else:
        times = maturity * np.arange(1, fixings + 1) / max(fixings, 1)
        weight = 1 / (state.past_fixings + state.observes_today + fixings)
        share, mean_time = 1 - weight * state.past_fixings, weight * times.sum()
        variance_time = weight**2 * float(times @ (2 * np.arange(fixings, 0, -1) - 1))
    variance = market.volatility**2
    log_median = share * math.log(market.spot) + (1 - share) * math.log(state.past or 1.0)
    average = math.exp(log_median + market.log_drift * mean_time + variance * variance_time / 2)
    a, b, c = line
    if b:
        variance_time += maturity - 2 * mean_time
    other = b * market.spot * math.exp(market.carry * maturity) + c
    spread = math.sqrt(max(variance * variance_time, 0.0))
    return math.exp(-market.rate * maturity) * exchange(a * average, other, spread)


def exchange(first: float, second: float, spread: float) -> float:
    """The mean of max(X + Y, 0), from the means of X and Y and the spread of their log ratio."""
    gained, given = max(first, second), -min(first, second)
    if not (spread and gained > 0 and given > 0):
        return max(first + second, 0.0)
    d1 = math.log(gained / given) / spread + spread / 2
    return gained * normal_cdf(d1) - given * normal_cdf(d1 - spread)
