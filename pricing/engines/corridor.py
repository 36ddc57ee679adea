"""Corridors so narrow that the price is sure to leave them long before maturity.

Nodes must be closer than the corridor is wide, so steps are very short. These contracts of equal
value spare the lattice from taking such steps all the way to maturity.
"""

import math
from dataclasses import replace

from pricing.claim import Claim, Schedule
from pricing.market import Market

# The logarithm of odds that count as certain.
_CERTAIN = 30.0
# Below this share of the maturity to cross the corridor, a knock-in's lattice is too large.
_SHORTEST_CROSSING = 1e-3


def shortened(market: Market, claim: Claim) -> tuple[Market, Claim, float]:
    """A cheaper market and claim, and a bound on how much their value differs."""
    barriers, variance = claim.barriers, market.volatility**2
    if (
        not barriers
        or len(claim.watched_levels) < 2
        or barriers.touched(market.spot)
        or not variance
    ):
        return market, claim, 0.0
    low, high = claim.watched_levels
    if low <= market.escrow:
        return market, claim, 0.0
    width = math.log((high - market.escrow) / (low - market.escrow))
    crossing = width**2 / variance
    left_by = 2 * crossing / math.pi**2 * (_CERTAIN + abs(market.log_drift) * width / variance)
    if left_by >= claim.horizon:
        return market, claim, 0.0
    schedule = claim.schedule
    early_dates = tuple(time for time in schedule.dates if time < left_by)
    if barriers.knock_in:
        if not schedule.anytime and not early_dates:
            return market, replace(claim, barriers=None), 0.0
        if crossing > _SHORTEST_CROSSING * claim.horizon:
            return market, claim, 0.0
        # At most, exercise is put off until the knock-in, at the cost of interest and yield.
        cost = abs(market.rate * claim.payoff.intercept) + abs(market.dividend_yield) * high
        return market, replace(claim, barriers=None), cost * crossing / 4
    # Later dividends still matter if they are set aside from the price today.
    dividends = tuple(paid for paid in market.dividends if paid.time < left_by or market.escrow)
    shorter = Schedule(left_by, schedule.anytime, early_dates)
    return replace(market, dividends=dividends), replace(claim, schedule=shorter), 0.0
