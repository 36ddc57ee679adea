"""The range that an input is swept over, where the user sets none."""

import math

from pricing.case import Problem
from pricing.events import Coupons
from pricing.fields.declaration import Field, Kind
from pricing.path_state import Counter, Extreme
from pricing.studies.inputs import least_level, rolls
from pricing.studies.rolling import keeps_a_record


def usual_range(problem: Problem, field: Field, at: float) -> tuple[float, float]:
    """Around the case's own value, and short of where the contract's other terms forbid it."""
    low, high = _range_around(problem, field, at)
    terms, state = problem.terms, problem.claim.state
    name, maturity = field.name, terms["maturity"]
    if isinstance(state, Extreme) and "monitoring" not in terms and name == "running_extreme":
        spot = terms["spot"]
        return (max(low, spot), high) if state.side > 0 else (low, min(high, spot))
    if name == "underlying_maturity":
        return max(low, maturity, *terms.get("underlying_exercise_times", ())), high
    if field.begins and name != "window_start":
        return min(at, 0.0), maturity
    if isinstance(state, Counter) and name == "elapsed":
        return 0.0, max(state.limit, at)
    if name in ("window_start", "window_end"):
        start, end = terms.get("window_start", 0.0), terms.get("window_end", maturity)
        # A window must not be empty, nor a barrier's be over.
        margin = (end - start) / 20
        if name == "window_end":
            return min(at, max(start, 0.0) + margin), maturity
        return (2 * at, at / 20) if at < 0 and state else (min(at, 0.0), end - margin)
    if rolls(problem, name):
        # The case does not say what its record was on an earlier day.
        return low, at if at and keeps_a_record(problem) and terms["schedule"].has_past else high
    if name == "maturity":
        kept = [terms.get(end, 0.0) for end in ("window_start", "window_end", "exercise_start")]
        if problem.claim.first.exits:
            stated = (event for event in problem.claim.events if not isinstance(event, Coupons))
            kept += [time for event in stated for time in event.timing.times if time < maturity]
        if isinstance(terms.get("fixings", terms.get("monitoring")), tuple):
            kept += terms["schedule"].timing.dates
        return max(low, min(max(kept), at)), min(high, terms.get("underlying_maturity", high))
    return low, high


def _range_around(problem: Problem, field: Field, at: float) -> tuple[float, float]:
    """Wide enough to show the shape, and with the case's own value well inside."""
    market = problem.market
    if field.name == "volatility" and isinstance(problem.terms["volatility"], tuple) and at:
        # Three quarters of the way down to the least that is possible, as for a number.
        return (at + 3 * least_level(problem, field.name)) / 4, 2.5 * at
    if field.name == "volatility":
        return (at / 4, 2.5 * at) if at else (0.05, 0.5)
    if field.kind is Kind.PERCENT:
        return at - 0.05, at + 0.05
    if field.unit == "years":
        return (at / 20, 2 * at) if at else (0.0, 1.0)
    if 0.4 * market.spot < at < 2.5 * market.spot:
        deviation = math.sqrt(market.variance(0.0, problem.claim.horizon)) or 0.2
        # A price level moves two standard deviations each way, but from 2% to 60%.
        move = min(max(2 * deviation, 0.02), 0.6)
        return at * (1 - move), at * (1 + move)
    return (min(at / 2, 1.5 * at), max(at / 2, 1.5 * at)) if at else (0.0, market.spot / 10)
