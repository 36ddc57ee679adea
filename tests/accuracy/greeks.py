"""Converged Greeks beside those of the oracles."""

import json
import math
from functools import lru_cache

import numpy as np

from pricing import price
from tests.accuracy.study import SOLVERS, exact_value, on_grid, verdict
from tests.oracles import curves, finite_differences, grids, ratios, states, surfaces
from tests.oracles.convertibles import Bond
from tests.oracles.stepping import extrapolated
from tests.oracles.term_sheets import in_years

ALLOWED = 0.005
_LISTS = (
    *("exercise_times", "underlying_exercise_times", "at_times"),
    *("fixing_times", "monitoring_times", "window"),
)


def _value(case, resolution):
    return extrapolated(lambda fineness: on_grid(case, fineness), resolution)[0]


def _slope(bumped, size, resolution, *, one_sided=False):
    weights = {0: -1.5, 1: 2, 2: -0.5} if one_sided else {-1: -0.5, 1: 0.5}
    cases = [bumped(size * count) for count in weights]
    # A grid's own error jumps about with a spot that is near the exercise boundary.
    values = [exact_value(case) for case in cases]
    if None in values:
        values = [_value(case, resolution) for case in cases]
    return np.dot(values, list(weights.values())) / size


def _vega(case, resolution):
    """Upwards only, where a curve moved down would have too little variance in some stretch."""
    size = 0.005 * curves.flattened(case)["volatility"]
    points = case["volatility"] if isinstance(case.get("volatility"), list) else []
    lowered = curves.shifted(case, "volatility", -10 * size)
    totals = [curves.total(lowered, "volatility", point["time"]) for point in points]
    one_sided = bool((np.diff(totals) < 0).any())
    return _slope(
        lambda by: curves.shifted(case, "volatility", by),
        size / (5 if one_sided else 1),
        resolution,
        one_sided=one_sided,
    )


def _plain(case):
    return in_years(case) if "valuation_date" in case else case


def _rho(stated, name, resolution):
    """The rate moves as it is quoted, and a future's price stays."""
    case = _plain(stated)
    first = curves.knots(case, 0.0, case["maturity"])[1]
    # Early exercise sets in at a rate of zero, so a bump must not cross it.
    size = min(3e-4, abs(curves.forward(case, name, 0, first)) / 4) or 3e-4
    return _slope(lambda by: _plain(curves.shifted(stated, name, by)), size, resolution)


def reference_greek(stated, name, resolution):
    """Vega and rho move whole curves. For theta, forward values stay at their dates."""
    case = _plain(stated)
    if name in ("delta", "gamma"):
        return _spot_slopes(json.dumps(case), resolution)[name == "gamma"]
    if name == "vega":
        return _vega(case, resolution)
    if name == "credit_rho":
        return _rho(stated, "hazard_rate" if "hazard_rate" in case else "credit_spread", resolution)
    if name == "theta" and "excursion" in case:
        return _theta_by_the_equation(case, resolution)
    if name != "theta":
        return _rho(stated, "rate" if name == "rho" else "dividend_yield", resolution)
    dates = [time for listed in _LISTS for time in case.get(listed, ())]
    dates += [paid["time"] for paid in case.get("dividends", ())]
    dates += [*curves.knots(case, 0.0, case["maturity"]), case.get("exercise_start", 0.0)]
    dates += [case["maturity"] / max(case.get("monitoring", 1), case.get("fixings", 1))]
    dates += _provision_dates(case)
    # An average that starts today has no earlier time.
    starts = _averages(case) and not {"fixings", "elapsed"} & case.keys()
    size = 0.01 * min(date for date in dates if date > 0)
    return _slope(lambda time: _later(case, time), size, resolution, one_sided=starts)


def _theta_by_the_equation(case, resolution):
    """The oracle's clock moves in whole steps, so no small time can pass."""
    rate, held, sigma = curves.forwards(case, *curves.knots(case, 0.0, case["maturity"])[:2])
    delta, gamma = _spot_slopes(json.dumps(case), resolution)
    escrow = grids.escrow(case, 0.0, 0.0)
    moving = case["spot"] - escrow
    drift = (rate - held) * moving + rate * escrow
    return rate * _value(case, resolution) - drift * delta - (sigma * moving) ** 2 * gamma / 2


def _provision_dates(case):
    if case["family"] != "convertible":
        return [case.get("vesting", 0.0)]
    bond = Bond(case)
    ends = [call[end] for call in bond.calls for end in ("start", "end")]
    return [bond.start, *bond.coupon_dates, *ends, *(put["time"] for put in bond.puts)]


def _averages(case):
    return case["family"] == "asian" or "AVG" in case.get("payoff", "")


@lru_cache(maxsize=4)
def _spot_slopes(text, resolution):
    """Delta and gamma, which share their grids, of a case written as JSON."""
    case = json.loads(text)
    spot = case["spot"]
    if "valuation_date" in case and case["family"] in ("asian", "lookback", "formula"):
        return surfaces.reading(case, 3 * resolution)[1:]
    if "strike_type" not in case:
        solver = SOLVERS.get(case["family"], finite_differences)
        prices, values = solver.solution(case, (2 if "excursion" in case else 4) * resolution)
        near = slice(*(np.searchsorted(prices, spot) + np.array([-1, 2])))
        half_gamma, delta, _ = np.polyfit(prices[near] - spot, values[near], 2)
        return delta, 2 * half_gamma
    if not ratios.reduces(case):
        return states.reading(case, 4 * resolution)[1:]
    # To one side only, away from an extreme or a strike that the spot might cross.
    level = case.get("running_extreme", case.get("strike", 0))
    spread = math.sqrt(curves.total(case, "volatility", case["maturity"]))
    moves = spot * math.copysign(0.02 * min(spread, 0.5), spot - level) * np.arange(5)
    values = [_value({**case, "spot": spot + move}, resolution + 1) for move in moves]
    *_, half_gamma, delta, _ = np.polyfit(moves, values, 4)
    return delta, 2 * half_gamma


def typical_greeks(case):
    """The Greeks' sizes for an option at the money."""
    case = curves.flattened(_plain(case))
    spot, years = case["spot"], case["maturity"]
    spread = min(case["volatility"] * math.sqrt(years), 1)
    size = 0.4 * (case["cash"] or case["rebate"] if case.get("payout") == "cash" else spot)
    size *= case.get("conversion_ratio", 1)
    size *= 1 if case.get("payout") in ("cash", "asset") else spread
    move = spot * spread
    sizes = (
        size / move,
        size / move**2,
        size / years / 2,
        size / case["volatility"],
        size * years / spread,
    )
    named = dict(zip(("delta", "gamma", "theta", "vega", "rho"), sizes, strict=True))
    if case["family"] == "convertible":
        return named | {"credit_rho": named["rho"]}
    return named | ({"foreign_rho": named["rho"]} if case.get("asset_type") == "fx" else {})


def greek_misses(case, settles_coverage=True):
    """Each Greek's error and the oracle's uncertainty, which is its change on finer grids.

    Both are shares of the Greek's size, or near zero of a fifth of its typical size. So is the
    third figure, which is its own estimated error.
    """
    result, misses = price(case, greeks=True), {}
    for name, typical in typical_greeks(case).items():
        found, last = getattr(result, name), reference_greek(case, name, 1)
        for resolution in (2, 4):
            expected = reference_greek(case, name, resolution)
            size = max(abs(expected), typical / 5)
            miss = math.inf if found is None else abs(found - expected) / size
            estimate = (getattr(result, f"{name}_error") or 0.0) / size
            misses[name], last = (miss, abs(expected - last) / size, estimate), expected
            bounds = ALLOWED, estimate
            within, inside = (verdict(*misses[name][:2], bound) for bound in bounds)
            if within == "pass" and (inside == "pass" or not settles_coverage):
                break
    return misses


def _averaged_until(case, time):
    """The spot stands still, and what has been observed of it joins the past."""
    if "fixings" in case:
        name, added = "past_fixings", int(case.get("include_spot", True))
        changes = {"include_spot": False, "fixing_times": list(ratios.fixing_times(case) - time)}
    else:
        name, added, changes = "elapsed", time * (not case.get("window", (0,))[0]), {}
    weights = np.array([case.get(name, 0), added])
    prices = np.array([case.get("past_average", 1), case["spot"]])
    if not weights.sum():
        return changes
    geometric = case.get("average") == "geometric"
    mean = np.average(np.log(prices) if geometric else prices, weights=weights)
    return {**changes, name: weights.sum(), "past_average": math.exp(mean) if geometric else mean}


def _later(case, time):
    ends = {"maturity", "underlying_maturity", "exercise_start"} & case.keys()
    later = {name: case[name] - time for name in ends}
    # What is open today stays open.
    later |= {name: [t and t - time for t in case[name]] for name in _LISTS if name in case}
    later |= {n: case[n] and case[n] - time for n in ("vesting", "conversion_start") if n in case}
    for name in {"calls", "puts"} & case.keys():
        later[name] = [
            one | {key: one[key] and one[key] - time for key in {"start", "end", "time"} & {*one}}
            for one in case[name]
        ]
    later["monitoring_times"] = [date - time for date in finite_differences.monitoring_times(case)]
    if _averages(case):
        later |= _averaged_until(case, time)
    elif "fixings" in case:
        later["fixing_times"] = list(ratios.fixing_times(case) - time)
    if "dividends" in case:
        later["dividends"] = [{**paid, "time": paid["time"] - time} for paid in case["dividends"]]
    return {**case, **curves.later(case, time), **later}
