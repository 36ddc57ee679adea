"""Quotes from Gatheral and Jacquier's SSVI surface, which is free of arbitrage."""

import math
import random

import numpy as np
import QuantLib as ql

from tests.oracles import curves

TENORS = (1 / 12, 0.25, 0.5, 1.0, 2.0)


def forward(market, time):
    kept = math.prod(
        1 - one["fraction"] for one in market.get("dividends", ()) if one["time"] <= time
    )
    return market["spot"] * kept * math.exp(curves.carry(market, time))


def market_and_quotes(seed, times=TENORS, strikes=9, deviations=2.2):
    draw = random.Random(f"ssvi {seed}")
    market = {
        "spot": round(math.exp(draw.uniform(0, 8)), 2),
        "rate": round(draw.uniform(-0.01, 0.06), 4),
        "dividend_yield": round(draw.uniform(0, 0.04), 4),
    }
    short, long = draw.uniform(0.12, 0.4), draw.uniform(0.18, 0.3)
    lean, wings = draw.uniform(-0.75, 0.2), draw.uniform(0.4, 1.1)
    quotes = []
    for time in times:
        total = long**2 * time + (short**2 - long**2) * -math.expm1(-2 * time) / 2
        steep = wings / math.sqrt(total * (1 + total))
        for log in np.linspace(-deviations, 0.8 * deviations, strikes) * math.sqrt(total):
            root = math.sqrt((steep * log + lean) ** 2 + 1 - lean**2)
            variance = total / 2 * (1 + lean * steep * log + root)
            strike = forward(market, time) * math.exp(log)
            quotes.append({"time": time, "strike": strike, "value": math.sqrt(variance / time)})
    return market, quotes


def option_at(market, time, strike):
    """Out of the money."""
    right = "call" if strike > forward(market, time) else "put"
    return market | {"family": "vanilla", "right": right, "strike": strike, "maturity": time}


def black_volatility(option, price):
    time, right = option["maturity"], ql.Option.Call if option["right"] == "call" else ql.Option.Put
    discount = math.exp(-curves.total(option, "rate", time))
    deviation = ql.blackFormulaImpliedStdDev(
        right, option["strike"], forward(option, time), price, discount, 0.0, 0.3, 1e-12
    )
    return deviation / math.sqrt(time)
