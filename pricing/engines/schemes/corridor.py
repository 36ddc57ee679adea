"""Corridors so narrow that the price is sure to leave them long before maturity.

Nodes must be closer than the corridor is wide, so steps are very short. These contracts of equal
value spare the lattice from taking such steps all the way to maturity.
"""

import math
from dataclasses import replace

import numpy as np

from pricing.claim import Claim
from pricing.market import Curve, Market

# The logarithm of odds that count as certain: one path in 1e13 survives.
_CERTAIN = 30.0
# Below this share of the maturity to cross the corridor, a knock-in's lattice is too large.
_SHORTEST_CROSSING = 1e-3
# A corridor that can be shortened is narrow, so few prices outline a local volatility in it.
_SAMPLED_TIMES, _SAMPLED_PRICES = 256, 17


def shortened(market: Market, claim: Claim) -> tuple[Market, Claim, float]:
    """A cheaper market and claim, and a bound on how much their value differs."""
    levels = [one.level for one in claim.barriers if one.timing.window == (0, claim.horizon)]
    if len(levels) < 2 or claim.outer or min(levels) <= market.escrow:
        return market, claim, 0.0
    width = math.log((max(levels) - market.escrow) / (min(levels) - market.escrow))
    if market.local:
        # At its least volatility the price leaves no sooner, whichever way it drifts.
        slowest = replace(market, volatility=_least_volatility(market, claim.horizon, levels))
    else:
        slowest = market
    left_by = _time_to_leave(slowest, claim.horizon, width)
    if left_by >= claim.horizon:
        return market, claim, 0.0
    if not claim.knocks_in:
        # Later dividends still matter if they are set aside from the price today.
        dividends = tuple(paid for paid in market.dividends if paid.time < left_by or market.escrow)
        events = (replace(event, timing=event.timing.until(left_by)) for event in claim.events)
        shorter = replace(claim.first, expiry=left_by, events=tuple(events))
        return replace(market, dividends=dividends), Claim((shorter,)), 0.0
    plain, exercise = Claim((claim.first,)), claim.first.exercise
    if not (exercise and exercise.until(left_by).times):
        return market, plain, 0.0
    periods = slowest.periods(left_by)
    crossing = width**2 / min(period.volatility for period in periods) ** 2
    if crossing > _SHORTEST_CROSSING * claim.horizon:
        return market, claim, 0.0
    # At most, exercise is put off until the knock-in, at the cost of interest and yield. The mean
    # time to leave is at most a quarter of the crossing.
    strike = abs(claim.price_payoff.intercept)
    cost = max(abs(one.rate) * strike + abs(one.dividend_yield) * max(levels) for one in periods)
    return market, plain, cost * crossing / 4


def _least_volatility(market: Market, horizon: float, levels: list[float]) -> Curve:
    """Between the levels, at any time."""
    assert market.local
    times = np.linspace(0, horizon, _SAMPLED_TIMES)
    logs = np.linspace(math.log(min(levels)), math.log(max(levels)), _SAMPLED_PRICES)
    return Curve.flat(
        float(np.fmax(market.local.at(np.tile(logs, (len(times), 1)), times), 0).min())
    )


def _time_to_leave(market: Market, horizon: float, width: float) -> float:
    """Survival decays like exp(−π² × variance / (2 × width²)), times what the drift adds."""
    variance, drift = math.inf, 0.0
    for end, period in zip(market.knots(horizon)[1:], market.periods(horizon), strict=True):
        variance = min(variance, period.volatility**2)
        drift = max(
            drift, abs(period.carry) + variance / 2 if market.local else abs(period.log_drift)
        )
        if not variance:
            break
        time = 2 * width**2 / variance / math.pi**2 * (_CERTAIN + drift * width / variance)
        if time < end:
            return time
    return math.inf
