"""The Black-Scholes value, and the lognormal expectations that it is made of."""

import math

from pricing.closed_forms.normal import normal_cdf
from pricing.market import Market


def power_above(market: Market, maturity: float, sign: int, level: float, power: float) -> float:
    """Today's value of S ** power, paid at maturity if sign × (S − level) is positive."""
    spread = market.volatility * math.sqrt(maturity)
    log_forward = math.log(market.net_spot) + market.carry * maturity
    log_moment = power * log_forward + power * (power - 1) * spread**2 / 2
    distance = log_forward - math.log(level) if level > 0 else math.inf
    if spread > 0:
        chance = normal_cdf(sign * (distance / spread + (power - 0.5) * spread))
    else:
        chance = float(sign * distance > 1e-11)
    return math.exp(log_moment - market.rate * maturity) * chance


def black_scholes(market: Market, maturity: float, sign: int, strike: float) -> float:
    asset = power_above(market, maturity, sign, strike, 1)
    cash = power_above(market, maturity, sign, strike, 0)
    return max(0.0, sign * (asset - strike * cash))
