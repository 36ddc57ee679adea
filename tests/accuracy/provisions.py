"""Seeded random convertibles, employee options and Parisians. One in five has curves."""

import math

from tests.accuracy.markets import with_curves
from tests.oracles.clocks import PARTS


def _market(draw, family, years):
    return {
        "family": family,
        "spot": math.exp(draw.uniform(0, math.log(5000))),
        "volatility": draw.uniform(0.15, 0.6),
        "maturity": draw.uniform(*years),
        "rate": draw.uniform(-0.01, 0.08),
        "dividend_yield": draw.choice([0.0, draw.uniform(0, 0.05)]),
    }


def _finished(draw, case):
    if draw.random() < 0.2:
        name, scale = draw.choice([("amount", case["spot"])] * 2 + [("fraction", 1)])
        case["dividends"] = [
            {"time": case["maturity"] * part / PARTS, name: scale * draw.uniform(0.002, 0.04)}
            for part in sorted(draw.sample(range(1, PARTS), draw.randint(1, 4)))
        ]
        case["dividend_model"] = draw.choice(["spot", "escrowed"])
    return with_curves(draw, case) if draw.random() < 0.2 else case


def _calls(draw, years, face, conversion_price):
    """Hard, soft, soft and then hard, stepping down, or on single days."""
    start, price = years * draw.choice([0, *[draw.uniform(0.1, 0.6)] * 3]), draw.uniform(1, 1.15)
    later = start + (years - start) * draw.uniform(0.2, 0.8)
    hard = {"start": start, "price": face * price}
    soft = hard | {"trigger": conversion_price * draw.uniform(1.1, 1.6)}
    last = {"start": later, "price": face}
    days = [last | {"start": day, "end": day} for day in (later, (later + years) / 2)]
    steps = [[first | {"end": later}, last] for first in (soft, hard)]
    return draw.choice([[hard], [hard], [soft], [soft], *steps, days])


def convertible(draw):
    case, face = _market(draw, "convertible", (0.5, 8)), draw.choice([100.0, 1000.0])
    years, conversion_price = case["maturity"], case["spot"] * draw.uniform(0.8, 1.6)
    case |= {"face": face, "conversion_ratio": face / conversion_price}
    if draw.random() < 0.8:
        case |= {"coupon": draw.uniform(0.005, 0.08), "coupon_frequency": draw.choice([1, 2, 2, 4])}
    if draw.random() < 0.7:
        case["calls"] = _calls(draw, years, face, conversion_price)
    if draw.random() < 0.4:
        times = sorted(years * draw.uniform(0.1, 0.9) for _ in range(draw.randint(1, 2)))
        most = 1.0 if "calls" in case else 1.1
        case["puts"] = [{"time": time, "price": face * draw.uniform(0.95, most)} for time in times]
    if draw.random() < 0.2:
        case["conversion_start"] = years * draw.uniform(0.05, 0.7)
    if draw.random() < 0.5:
        case["credit_spread"] = draw.uniform(0.002, 0.06)
    else:
        case |= {"hazard_rate": draw.uniform(0.002, 0.08), "recovery": draw.uniform(0, 0.6)}
        case["default_drop"] = draw.choice([1.0, 1.0, 0.0, draw.random()])
    return _finished(draw, case)


def employee(draw):
    case = _market(draw, "employee", (1, 10))
    case["strike"] = case["spot"] * draw.uniform(0.75, 1.25)
    case["vesting"] = case["maturity"] * draw.choice([0, *[draw.uniform(0.05, 0.6)] * 3])
    case["exit_rate"] = draw.choice([0, *[draw.uniform(0.01, 0.2)] * 5])
    if draw.random() < 0.3:
        case["forfeiture_rate"] = draw.uniform(0, 0.2)
    if draw.random() < 0.6:
        case["exercise_multiple"] = draw.uniform(1.35, 3.5)
    return _finished(draw, case)


def parisian(draw):
    """One in four starts beyond its barrier."""
    case, side = _market(draw, "parisian", (0.1, 3)), draw.choice([1, -1])
    years, beyond = case["maturity"], draw.random() < 0.25
    distance = draw.uniform(0.02, 1) * case["volatility"] * math.sqrt(years)
    case |= {
        "right": draw.choice(["call", "put"]),
        "strike": case["spot"] * draw.uniform(0.75, 1.25),
        "barrier_type": ("up" if side > 0 else "down") + draw.choice(["_in", "_out"]),
        "barrier": case["spot"] * math.exp(side * distance * (-0.4 if beyond else 1)),
        "clock": draw.choice(["consecutive", "cumulative"]),
        "exercise": draw.choice(["european", "european", "american"]),
    }
    seasoned = (beyond or case["clock"] == "cumulative") and draw.random() < 0.5
    if draw.random() < 0.5:
        parts = draw.randint(2, PARTS // 3)
        case["excursion"] = years * parts / PARTS
        case["elapsed"] = years * draw.randint(0, parts - 2) / PARTS * seasoned
    else:
        case["monitoring"] = draw.choice([4, 12, 26, 52, draw.randint(4, 60)])
        case["breaches"] = draw.randint(1, min(case["monitoring"] // 2, 10))
        case["past_breaches"] = draw.randrange(case["breaches"]) * seasoned
    return _finished(draw, case)


PROVISION_KINDS = {kind.__name__: kind for kind in (convertible, employee, parisian)}
