"""A risky bond's coupons and face, alone and with the right to take shares at maturity."""

import math

import numpy as np

from pricing.claim import Layer
from pricing.closed_forms.normal import normal_cdf
from pricing.market import Market


def straight_bond(market: Market, layer: Layer) -> float:
    """Dirty, with its recovery, and without conversion, calls or puts."""
    hazard, face = market.credit.hazard_rate, layer.face
    risky = hazard + market.credit.spread
    value = face * market.discount(0.0, layer.expiry) * math.exp(-risky * layer.expiry)
    if layer.coupons:
        dates = np.array(layer.coupons.timing.dates)
        value += (
            layer.coupons.amount * (market.discount(0 * dates, dates) / np.exp(risky * dates)).sum()
        )
    knots = market.knots(layer.expiry).tolist()
    for start, end, period in zip(knots, knots[1:], market.periods(layer.expiry), strict=False):
        rate = period.rate + hazard
        annuity = -math.expm1(-rate * (end - start)) / rate if rate else end - start
        reached = market.discount(0.0, start) * math.exp(-hazard * start)
        value += sum(default.floor for default in layer.exits) * hazard * reached * annuity
    return float(value)


def converted_at_maturity(market: Market, layer: Layer, ratio: float) -> float:
    """Where a default takes the whole stock, or there is none."""
    years, credit = layer.expiry, market.credit
    flat, cash = market.equivalent(years), layer.face + layer.accrued(years)
    shares = ratio * flat.spot * math.exp(flat.carry * years)
    deviation = flat.volatility * math.sqrt(years)
    by_shares = by_cash = float(shares > cash)
    if flat.diffuses_for(years):
        d1 = math.log(shares / cash) / deviation + deviation / 2
        by_shares, by_cash = normal_cdf(d1), normal_cdf(d1 - deviation)
    gain = shares * by_shares - cash * by_cash * math.exp(-credit.spread * years)
    return straight_bond(market, layer) + gain * math.exp(-(flat.rate + credit.hazard_rate) * years)
