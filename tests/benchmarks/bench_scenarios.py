"""A grid of scenarios, against pricing its book once, and on every core against one."""

import random
from unittest.mock import patch

from pricing import Case, price
from pricing.positions import sharing
from pricing.positions.holdings import Holding, marked
from pricing.positions.scenarios import scenarios
from pricing.positions.shifts import Change
from tests.benchmarks.measuring import Measured, seconds, seconds_once
from tests.contracts import AMERICAN_PUT


def run():
    draw = random.Random("scenarios")
    cases = [
        Case(
            AMERICAN_PUT,
            right=draw.choice(["put", "call"]),
            strike=draw.uniform(80, 120),
            maturity=draw.uniform(0.08, 2),
            volatility=draw.uniform(0.15, 0.45),
            dividend_yield=0.02,
        )
        for _ in range(2_000)
    ]
    holdings = [Holding(str(number), case) for number, case in enumerate(cases)]
    spots = [Change(move / 100, relative=True) for move in range(-20, 21, 4)]
    volatilities = [Change(points / 100) for points in range(-10, 11, 5)]

    def grid_of(rows):
        return lambda: scenarios(marked(holdings[:rows])[0], spots, volatilities, days=7)

    once = seconds(lambda: [price(case) for case in cases[:100]], 5)
    with patch.object(sharing, "cores", lambda: 1):
        grid, alone = seconds(grid_of(100), 3), seconds_once(grid_of(2_000))
    shared = seconds_once(grid_of(2_000))
    yield Measured(
        "11 × 5 scenarios over 100 American options",
        grid / once,
        "times pricing them once",
        at_most=15,
        detail=f"{grid:.2f} s against {once:.3f} s",
    )
    yield Measured(
        f"the same over 2,000, on {sharing.cores()} cores",
        alone / shared,
        "times as fast as on one",
        detail=f"{shared:.1f} s against {alone:.1f} s",
    )
