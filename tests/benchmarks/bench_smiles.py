"""Prices under a local volatility against QuantLib's finite differences, and the fit's time."""

import itertools
import math
import statistics

import numpy as np
import QuantLib as ql

from pricing import price
from tests.benchmarks.measuring import Measured, seconds, seconds_once, speed_up
from tests.contracts import SKEW
from tests.oracles import finite_differences, local, quantlib, ssvi

MARKET = {
    "spot": 100,
    "rate": 0.03,
    "dividend_yield": 0.01,
    "local_volatility": SKEW,
    "maturity": 1,
}
CONTRACTS = {
    "American put": [
        {"family": "vanilla", "right": "put", "exercise": "american", "strike": strike}
        for strike in (90, 100, 110)
    ],
    "Up-and-out call": [
        {
            "family": "barrier",
            "right": "call",
            "strike": 100,
            "barrier_type": "up_out",
            "barrier": level,
        }
        for level in (120, 130, 140)
    ],
}
_SIZES = [round(25 * 2 ** (n / 2)) for n in range(14)]


def _process(case):
    """The formula does not change with time, so a fine table of strikes holds it."""
    flat = quantlib.process(case | {"volatility": 0.25})
    speed, strikes = math.sqrt(360 / quantlib.DAYS), np.geomspace(5, 1_000, 4_000)
    table = ql.Matrix([[speed * one] * 2 for one in local.volatilities(case, strikes, 0.0)])
    surface = ql.FixedLocalVolSurface(
        quantlib.TODAY, [1e-9, 11.0], strikes.tolist(), table, ql.Actual360()
    )
    surface.enableExtrapolation()
    parts = flat.stateVariable(), flat.dividendYield(), flat.riskFreeRate(), flat.blackVolatility()
    return ql.GeneralizedBlackScholesProcess(*parts, ql.LocalVolTermStructureHandle(surface))


def _by_quantlib(case, process, steps, nodes):
    parts, scheme = (quantlib.payoff(case), quantlib.exercise(case)), ql.FdmSchemeDesc.Douglas()
    if "barrier" in case:
        option = ql.BarrierOption(ql.Barrier.UpOut, case["barrier"], 0.0, *parts)
        return quantlib.value(
            option, ql.FdBlackScholesBarrierEngine(process, steps, nodes, 2, scheme, True)
        )
    engine = ql.FdBlackScholesVanillaEngine(process, steps, nodes, 0, scheme, True)
    return quantlib.value(ql.VanillaOption(*parts), engine)


def _against_quantlib(name, cases):
    """Its cheapest grid whose error is at most ours, or else the largest that is tried."""
    true = np.array([finite_differences.value(case, 4)[0] for case in cases])
    process = _process(cases[0])

    def error(prices):
        return float(np.sqrt(np.mean((prices - true) ** 2)))

    ours = error([price(case).price for case in cases])
    taken = seconds(lambda: [price(case) for case in cases])
    least = math.inf
    for steps, nodes in sorted(itertools.product(_SIZES, _SIZES), key=math.prod):
        if not nodes / 8 <= steps <= 8 * nodes:
            continue
        least = min(least, error([_by_quantlib(case, process, steps, nodes) for case in cases]))
        if least <= ours or steps * nodes > 1_500_000:
            break
    theirs = seconds_once(lambda: [_by_quantlib(case, process, steps, nodes) for case in cases])
    yield speed_up(f"{name}, against finite differences", taken / 3, theirs / 3, at_least=10)
    yield f"  RMS errors: {ours:.1e} against {least:.1e}, on {steps:,} steps by {nodes:,} nodes"


def _fits():
    times, taken, worst = np.geomspace(1 / 26, 3, 10).tolist(), [], []
    for seed in range(8):
        market, quotes = ssvi.market_and_quotes(seed, times, 40)
        case = ssvi.option_at(market, 1.0, market["spot"]) | {"volatility": quotes}
        taken.append(seconds_once(lambda case=case: worst.append(price(case).worst_misfit)))
    first = f"the first, which loads the optimiser, {taken[0]:.2f} s"
    yield Measured(
        "Fit of 10 expiries by 40 strikes, and a price",
        statistics.median(taken),
        "s",
        at_most=1,
        detail=first,
    )
    yield Measured("Worst misfit of those clean quotes", 100 * max(worst), "points", at_most=0.05)
    again = seconds(lambda: price(case | {"maturity": 0.9}))
    yield Measured("Another contract on the same quotes", 1e3 * again, "ms")


def run():
    for name, contracts in CONTRACTS.items():
        yield from _against_quantlib(name, [MARKET | one for one in contracts])
    yield from _fits()
