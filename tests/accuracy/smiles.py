"""Seeded random local volatilities, in place of a contract's flat one."""

import math

from tests.accuracy.markets import with_curves
from tests.oracles import curves


def formula(draw, spot, level, years):
    """A bounded skew, a constant elasticity, a smile, or a line with a floor and a cap."""
    width = max(level * math.sqrt(years), 0.15)
    power, slope = draw.uniform(0.3, 1) / width, draw.uniform(0.05, 0.3) / width
    moneyness = f"log(S / {spot:.6g})"
    shape = draw.choice(
        [
            f"(0.4 + 1.2 / (1 + (S / {spot:.6g})^{power:.3f}))",
            f"({spot:.6g} / S)^{min(slope, 0.9) * draw.choice([1, 1, 1, -0.2]):.3f}",
            f"sqrt(1 - {slope:.3f} * {moneyness} + {slope**2 / 2:.4f} * {moneyness}^2)",
            f"min(max(1 - {slope:.3f} * {moneyness}, 0.6), 2)",
        ]
    )
    course = draw.choice(
        [
            "",
            "",
            f" * (1 + {draw.uniform(-0.4, 0.8):.2f} * exp(-{draw.uniform(1, 6) / years:.3f} * t))",
            f" * (1 + {draw.uniform(-0.4, 0.8):.2f} * (t < {years * draw.uniform(0.1, 0.9):.4f}))",
        ]
    )
    return f"{level:.4f} * {shape}{course}"


def with_local_volatility(draw, case):
    """One in three has curves too. Cash dividends drop the whole price."""
    level = min(curves.flattened(case)["volatility"], 0.6)
    if draw.random() < 1 / 3 and not curves.is_curved(case):
        case = with_curves(draw, case)
    text = formula(draw, case["spot"], level, curves.horizon(case))
    kept = {name: case[name] for name in case if name not in ("volatility", "dividend_model")}
    return kept | {"local_volatility": text}
