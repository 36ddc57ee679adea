"""How fast each scheme's extrapolated error falls, beside the rate that its estimate assumes."""

import itertools
import math
import random
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import QuantLib as ql

from pricing import Case
from pricing.case import problem_of
from pricing.pricer.converged import WORK_LIMIT, Refiner
from pricing.pricer.extrapolation import error_estimate, extrapolants
from tests.accuracy import contracts as draws
from tests.accuracy import provisions
from tests.oracles import curves, excursions, quantlib, ratios

CONTRACTS, MOST_DRAWS = 20, 80
# The most lattices measured, and the most plain nodes in one, or twice that beside an oracle.
LATTICES, WORK = 6, 4e8
# A finer lattice is a reference only for those at least this many times as coarse.
FINER = 2.6
# Below this share of the contract's size, an error is the band's or the reference's own.
NOISE = 3e-9
AMERICAN = {"exercise": "american"}


def drawn(kind, *without, **fixed):
    def draw(source):
        case = kind(source)
        dropped = {*without, *["exercise_times"] * ("exercise" in fixed)}
        return {name: value for name, value in case.items() if name not in dropped} | fixed

    return draw


def positive_rates(source):
    rates = {"rate": source.uniform(0.01, 0.1), "dividend_yield": source.uniform(0.01, 0.08)}
    return draws.american(source) | rates


def having(kind, *names):
    """The first draw in a flat market, with no dividends, that has these fields."""

    def draw(source):
        cases = (drawn(kind, "dividends", "dividend_model")(source) for _ in itertools.count())
        return next(
            case for case in cases if case.keys() >= {*names} and not curves.is_curved(case)
        )

    return draw


def called_at_par(source):
    """To maturity, with a coupon in the upper half of the spread."""
    case = having(provisions.convertible, "credit_spread", "coupon")(source)
    coupon = max(case["rate"], 0) + case["credit_spread"] * source.uniform(0.55, 0.9)
    calls = [{"start": case["maturity"] / 2, "price": case["face"]}]
    return drawn(lambda _: case, "puts", calls=calls, coupon=coupon, rate=max(case["rate"], 0))(
        source
    )


def with_lull(kind):
    """No variance in the middle third of its life."""

    def draw(source):
        case = kind(source)
        years, shares = case["maturity"], {1 / 3: 1, 2 / 3: 1 / 2, 1: 2 / 3}
        curve = [
            {"time": years * part, "value": case["volatility"] * math.sqrt(share)}
            for part, share in shares.items()
        ]
        return case | {"volatility": curve}

    return draw


def formula(payoff, **fixed):
    return drawn(draws.european, "right", family="formula", payoff=payoff, **fixed)


def certain_put(source):
    """Without volatility, and best exercised at a known time before maturity."""
    rate, years = source.uniform(0.01, 0.04), source.uniform(2, 5)
    paid, best = rate + source.uniform(0.03, 0.08), years * source.uniform(0.2, 0.8)
    strike = 100 * paid / rate * math.exp((rate - paid) * best)
    market = {"spot": 100.0, "volatility": 0.0, "rate": rate, "dividend_yield": paid}
    contract = {"family": "vanilla", "right": "put", "strike": strike, "maturity": years}
    return market | contract | AMERICAN


def certain_put_value(case):
    spot, strike, rate, paid = (case[name] for name in ("spot", "strike", "rate", "dividend_yield"))
    best = math.log(paid * spot / (rate * strike)) / (paid - rate)
    return strike * math.exp(-rate * best) - spot * math.exp(-paid * best)


def certain_average_value(case):
    growth = (case["rate"] - case["dividend_yield"]) * case["maturity"]
    return math.exp(-case["rate"] * case["maturity"]) * case["spot"] * math.expm1(growth) / growth


def barrier_value(case):
    return quantlib.barrier(case, ql.AnalyticBarrierEngine)


def range_value(case):
    """MAX − MIN is a floating lookback put and call together."""
    floating = {**case, "strike_type": "floating"}
    return sum(quantlib.lookback({**floating, "right": right}) for right in ("call", "put"))


class Class(NamedTuple):
    name: str
    draw: Callable
    # Without one, the reference is a finer lattice.
    oracle: Callable | None = None
    lull: bool = False
    work: float = WORK


def classes():
    plain = {"payout": "vanilla", "exercise": "european"}
    barrier = drawn(draws.barrier, "monitoring", "dividends", "dividend_model", "cash", **plain)
    lookback = drawn(draws.lookback, "monitoring", exercise="european")
    continuous = drawn(draws.asian, "fixings", "include_spot", "past_fixings", "past_average",
                       "elapsed", **AMERICAN)  # fmt: skip
    digital = drawn(draws.digital, "dividends", "dividend_model", exercise="european")
    geometric = drawn(draws.asian, exercise="european", average="geometric")
    timed, counted = (having(provisions.parisian, name) for name in ("excursion", "breaches"))
    european = {"exercise": "european"}
    in_a_row = drawn(timed, clock="consecutive", elapsed=0, **european)
    smiling = drawn(draws.LOCAL_KINDS["local_barrier"], "monitoring", "exercise_times", **european)
    several = drawn(formula("MAX - MIN"), "strike")
    return (
        Class("European vanilla", draws.european, quantlib.european),
        Class("European digital", digital, quantlib.european),
        Class("Bermudan", draws.bermudan),
        Class("barrier on dates", drawn(barrier, monitoring=12)),
        Class("continuous barrier", barrier, barrier_value),
        Class("American vanilla", positive_rates, quantlib.american),
        Class("American with dividends", drawn(draws.dividends, **AMERICAN)),
        Class("American power", drawn(draws.power, **AMERICAN)),
        Class("compound on an American", drawn(draws.compound, underlying_exercise="american")),
        Class("American, continuous barrier", drawn(barrier, **AMERICAN)),
        Class("American, barrier on dates", drawn(barrier, monitoring=12, **AMERICAN)),
        Class("American formula", formula("min(abs(S - K), K / 3)", **AMERICAN)),
        Class("American, with a lull", with_lull(positive_rates), lull=True),
        Class("barrier, with a lull", with_lull(barrier), lull=True),
        Class("European lookback", lookback, quantlib.lookback),
        Class("American lookback", drawn(lookback, **AMERICAN)),
        Class("formula on an extreme", formula("(MAX > K) * max(S - K, 0)")),
        Class("lookback, with a lull", with_lull(lookback), lull=True),
        Class("European geometric Asian", geometric, lambda case: ratios.value(case)[0]),
        Class("American Asian, continuous", continuous),
        Class("American Asian, on dates", drawn(continuous, fixings=12)),
        Class("American, no volatility", certain_put, certain_put_value),
        Class("average, no volatility", drawn(formula("AVG", volatility=0.0), "strike"),
              certain_average_value),
        Class("European, local volatility", draws.LOCAL_KINDS["local_european"]),
        Class("American, local volatility", draws.LOCAL_KINDS["local_american"]),
        Class("barrier, local volatility", smiling),
        Class("several states", several, range_value),
        Class("convertible, hazard rate", having(provisions.convertible, "hazard_rate")),
        Class("convertible, spread", having(provisions.convertible, "credit_spread")),
        Class("convertible, spread and a par call", called_at_par),
        Class("employee, with a multiple", having(provisions.employee, "exercise_multiple")),
        Class("employee, optimal", drawn(having(provisions.employee), "exercise_multiple")),
        Class("European Parisian, continuous", in_a_row, lambda case: excursions.value(case)[0]),
        # A lattice 2.6 times as fine costs over a hundred times the work.
        Class("American Parisian, continuous", drawn(timed, **AMERICAN), work=WORK_LIMIT),
        Class("European Parisian, on dates", drawn(counted, **european)),
        Class("American Parisian, on dates", drawn(counted, **AMERICAN)),
    )  # fmt: skip


def observed(kind, case):
    """The scheme, the fitted power, and for each estimate whether it covered the error."""
    problem = problem_of(Case(case))
    refiner = Refiner(problem, 2 * kind.work if kind.oracle else kind.work)
    scheme, count = refiner.scheme, LATTICES + 3 * (not kind.oracle)
    if len(scheme.refinements) == 1 or (kind.lull and not scheme.grids.has_lull):
        return None
    levels = max(itertools.islice(refiner.levels(), count), key=len, default=[])
    if len(levels) < 3:
        return None
    refinements = np.array([level.refinement for level in levels], dtype=float)
    prices = extrapolants(refinements, [level.reading.price for level in levels], scheme.orders)
    exact = kind.oracle(case) if kind.oracle else prices[-1]
    errors = np.abs(np.array(prices) - exact)
    if not kind.oracle:
        errors = errors[refinements * FINER <= refinements[-1]]
    # An error that changes sign passes through zero, so each counts as the largest from there on.
    envelope = np.maximum.accumulate(errors[::-1])[::-1]
    size = max(problem.claim.scale(case["spot"]), abs(exact))
    # From the first extrapolated price, to the first that is lost in the noise.
    above = int((envelope > NOISE * size).sum())
    used = np.arange(min(len(scheme.orders), 1), min(above + 1, len(errors)))
    if len(used) < 2:
        return None
    power = -np.polyfit(np.log(refinements[used]), np.log(envelope[used] + 1e-16 * size), 1)[0]
    covered = [
        errors[last] <= error_estimate(refinements[: last + 1], prices[: last + 1], scheme.decay)
        for last in range(2, above)
    ]
    return scheme, power, covered


def row(kind):
    cases = (kind.draw(random.Random(f"decay {kind.name} {n}")) for n in range(MOST_DRAWS))
    found = [*itertools.islice(filter(None, (observed(kind, case) for case in cases)), CONTRACTS)]
    if not found:
        return f"| {kind.name} | no error was large enough to measure |"
    schemes, powers, covered = zip(*found, strict=True)
    covered = [*itertools.chain(*covered)]
    cells = (
        kind.name,
        " or ".join(sorted({", ".join(map(str, one.orders)) or "none" for one in schemes})),
        " or ".join(sorted({f"{one.decay:g}" for one in schemes})),
        *(f"{power:.1f}" for power in np.percentile(powers, [50, 10])),
        f"{sum(covered)}/{len(covered)}",
        str(len(found)),
        "independent" if kind.oracle else "finer",
    )
    return f"| {' | '.join(cells)} |"


def run():
    yield "| class | removed | assumed | median | 10th | covered | contracts | reference |"
    yield from map(row, classes())
