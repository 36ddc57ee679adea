"""Delta, gamma, theta, vega and rho, on one tree or converged."""

import math
from collections.abc import Callable, Collection
from dataclasses import replace

import numpy as np

from pricing.case import Problem
from pricing.engines.reading import Reading, exit_theta, pde_theta
from pricing.engines.schemes.scheme import Scheme
from pricing.errors import InputError
from pricing.lattices.trees import is_certain
from pricing.path_state import Extreme, start_of
from pricing.pricer.converged import GridLevel, Refiner
from pricing.pricer.fixed_tree import FixedTree, fixed_tree
from pricing.support.progress import SILENT, Progress

GREEKS = ("delta", "gamma", "theta", "vega", "rho")
EVERY_ERROR = tuple(f"{name}_error" for name in (*GREEKS, "foreign_rho", "credit_rho"))
Greeks = dict[str, float | None]
PriceIn = Callable[[Problem], float]
# From the size of a bump.
PriceAt = Callable[[float], float]

# On a tree whose nodes lie further apart than this, a whole node is no bump but another market.
_LARGEST_LOG_BUMP = 2.0
_BUMPED = {
    "vega": "volatility",
    "rho": "rate",
    "foreign_rho": "dividend_yield",
    "credit_rho": "credit",
}
# Converged Greeks are refined until their errors are estimated below this share of their size.
_ACCURACY = 1.5e-3
# A Greek's error falls less regularly than its price's. It is at least this share of that accuracy,
# which covers a bump's own error. Both are set on the accuracy study.
_WIDENING, _LEAST_SHARE = 2.0, 0.1
# Near zero, a Greek's size is this share of what is typical for it.
_NEAR_ZERO = 0.2
# Refining stops at a lattice that costs this many plain nodes, since five are valued each time.
_GREEKS_WORK_LIMIT = 1.5e8


def greeks_of(problem: Problem) -> tuple[str, ...]:
    """All that it has."""
    if problem.claim.first.face:
        return (*GREEKS, "credit_rho")
    return (*GREEKS, "foreign_rho") if problem.terms["asset_type"] == "fx" else GREEKS


def tree_greeks(
    fixed: FixedTree, wanted: Collection[str] = GREEKS, progress: Progress = SILENT
) -> Greeks:
    """From the nodes where they can be, else from the same tree in a bumped market."""
    problem = fixed.problem
    fixed = fixed_tree(problem, fixed.tree.steps, steady=True)

    def price_in(bumped: Problem) -> float:
        return fixed_tree(bumped, fixed.tree.steps, steady=True).price(progress.part(1, 1))

    if fixed.tree.certain:
        return _certain_greeks(problem, price_in, wanted)
    reading = fixed.read(progress)
    found = reading._asdict()
    if settlement := problem.claim.settlement(problem.market.spot):
        # The later nodes are those of a contract that is still alive.
        found |= {"delta": settlement.delta, "gamma": 0.0, "theta": 0.0}
    elif (
        math.isnan(reading.gamma)
        and fixed.tree.steps > 1
        and {"delta", "gamma", "theta"} & {*wanted}
    ):
        found |= _by_moving_the_spot(fixed, reading, price_in)
        if problem.claim.path and "theta" in wanted:
            found["theta"] = _theta_with_state_held(fixed, reading.price, progress.part(1, 1))
    for name in _BUMPED.keys() & wanted:
        if name == "vega" and fixed.tree.name == "custom":
            continue
        size = 1e-4 * (fixed.tree.average.volatility if name == "vega" else 0.1)
        found[name] = _slope(_bumping(problem, _BUMPED[name], price_in), size, reading.price)
    return _defined(_without_noise(found, problem), wanted)


def converged_greeks(
    refiner: Refiner, wanted: Collection[str] = GREEKS, progress: Progress = SILENT
) -> Greeks:
    """Each lattice gives them all. They are extrapolated like the price, until they settle.

    Each comes with its estimated error, under its own name and `_error`.
    """
    problem, best = refiner.problem, refiner.converge(progress)
    if is_certain(problem.market, problem.claim.contract.expiry):

        def price_in(bumped: Problem) -> float:
            return Refiner(bumped).converge(progress.part(1, 1)).price

        certain = _certain_greeks(problem, price_in, wanted)
        share = 0.0 if problem.claim.settlement(problem.market.spot) else _ACCURACY
        return _with_errors(certain, {name: share * abs(certain[name] or 0.0) for name in wanted})
    typical, slopes = _typical_sizes(problem, best.price), _Slopes(refiner, progress.part(1, 1))
    series: dict[str, list[float]] = {
        name: [] for name in (*wanted, *["delta"] * ("gamma" in wanted))
    }
    found, errors, unsettled = dict[str, float](), dict[str, float](), set(series)
    is_exact = len(refiner.scheme.refinements) == 1
    for levels in refiner.levels(progress):
        for name in sorted(unsettled):
            series[name].append(slopes.on(levels[-1], name))
            # Those that need no bump come free with each of the price's lattices.
            if len(levels) < (min(3, len(best.levels)) if name in _BUMPED else len(best.levels)):
                continue
            # A bumped volatility no longer suits the nodes' spacing, which costs two orders.
            orders = (2.0,) if name == "vega" and min(refiner.scheme.orders, default=0) > 2 else ()
            found[name], error = refiner.limit(levels, series[name], orders)
            size = _ACCURACY * max(abs(found[name]), _NEAR_ZERO * typical[name])
            # Delta is read with a price's own order of error.
            least = _LEAST_SHARE * size / (2 if name == "delta" else 1)
            errors[name] = 0.0 if is_exact else max(_WIDENING * error, least)
            if math.isnan(found[name]) or error <= size * max(1.0, refiner.looseness / 3):
                unsettled.remove(name)
        is_costly = len(levels) > 2 and levels[-1].work > _GREEKS_WORK_LIMIT
        if is_costly:
            unsettled = {name for name in unsettled if name not in found}
        if not unsettled:
            break
    return _with_errors(_defined(_without_noise(found, problem), wanted), errors)


def _with_errors(greeks: Greeks, errors: dict[str, float]) -> Greeks:
    known = (name for name, value in greeks.items() if value is not None)
    return greeks | {f"{name}_error": errors[name] for name in known if math.isfinite(errors[name])}


def _without_noise(found: dict[str, float], problem: Problem) -> dict[str, float]:
    """A price in proportion to the spot has no gamma, whatever rounding leaves."""
    flat = abs(found.get("gamma", math.nan)) * problem.market.spot < 1e-8 * abs(
        found.get("delta", 0)
    )
    return {**found, "gamma": 0.0} if flat else found


class _Slopes:
    """A Greek on any one lattice. Each bumped market is made once, for all of them."""

    def __init__(self, refiner: Refiner, progress: Progress) -> None:
        self._refiner, self._progress = refiner, progress
        self._schemes: dict[tuple[str, float], Scheme] = {}
        horizon = refiner.problem.claim.horizon
        volatility = refiner.problem.market.equivalent(horizon).volatility
        # Large enough to rise above the lattice's noise, and small enough for its nodes to serve.
        self._of_volatility = 0.005 * volatility / max(1.0, volatility * math.sqrt(horizon))
        self._of_rates = min(
            0.005 * volatility / math.sqrt(horizon or 1.0), 2e-4 / max(horizon, 1.0)
        )

    def on(self, level: GridLevel, name: str) -> float:
        if name not in _BUMPED:
            return float(getattr(level.reading, name))
        refiner, field, progress = self._refiner, _BUMPED[name], self._progress

        def price_at(bump: float) -> float:
            if (scheme := self._schemes.get((field, bump))) is None:
                market = refiner.problem.bumped_market(field, bump)
                scheme = self._schemes[field, bump] = refiner.scheme.in_market(market)
            run = scheme.run(level.refinement, progress)
            return run.read(progress).price if run else math.nan

        size = self._of_volatility if name == "vega" else self._of_rates
        return _slope(price_at, size, level.reading.price, curved=True)


def _bumping(problem: Problem, name: str, price_in: PriceIn) -> PriceAt:
    return lambda bump: price_in(problem.bumped(name, bump))


def _slope(price_at: PriceAt, size: float, price: float, *, curved: bool = False) -> float:
    """A central difference, or a one-sided one where the other side cannot be priced.

    The price is `curved` if the bump is large enough for that to show.
    """
    lower, upper = _sided_slopes(price_at, size, price)
    if not math.isnan(lower + upper):
        return (lower + upper) / 2
    slope, bump = (upper, size) if math.isnan(lower) else (lower, -size)
    if not curved:
        return slope
    # A second bump to the same side takes out the price's curvature.
    further = _sided_slope(price_at, 2 * bump, price)
    return slope if math.isnan(further) else 2 * slope - further


def _sided_slopes(price_at: PriceAt, size: float, price: float) -> list[float]:
    return [_sided_slope(price_at, bump, price) for bump in (-size, size)]


def _sided_slope(price_at: PriceAt, bump: float, price: float) -> float:
    try:
        return (price_at(bump) - price) / bump
    except InputError:
        return math.nan


def _by_moving_the_spot(fixed: FixedTree, reading: Reading, price_in: PriceIn) -> dict[str, float]:
    """By a whole node, since between nodes a tree's price is a straight line in the spot."""
    market, claim, price = fixed.problem.market, fixed.problem.claim, reading.price
    moving = market.spot - market.escrow
    down, up = (moving * math.expm1(side * _node_bump(fixed)) for side in (-1, 1))
    try:
        lower, upper = (
            (price_in(fixed.problem.bumped("spot", move)) - price) / move for move in (down, up)
        )
    except InputError:
        return {}
    delta, gamma = (lower * up - upper * down) / (up - down), 2 * (upper - lower) / (up - down)
    theta = pde_theta(market, price, delta, gamma) + exit_theta(market, claim, price, reading.tally)
    if price <= claim.least_value(market.spot) > 0:
        theta = 0.0
    return {
        "delta": delta,
        "gamma": gamma,
        "theta": theta if fixed.tree.average.volatility else math.nan,
    }


def _node_bump(fixed: FixedTree) -> float:
    return min(fixed.moves.spacing, _LARGEST_LOG_BUMP)


def _theta_with_state_held(fixed: FixedTree, price: float, progress: Progress) -> float:
    """The equation's theta needs the slopes that leave today's observation as it was."""
    problem, claim, market = fixed.problem, fixed.problem.claim, fixed.problem.market
    if not (claim.path and claim.state and fixed.tree.average.volatility):
        return math.nan
    (observe,), state = claim.observations, claim.state
    if observe.today:
        weight = fixed.task.weights(fixed.task.lattice(), observe)[0]
        state = state.including_today(start_of(state, market.spot, weight))
    if claim.first.exercisable_today and state.past is not None:
        paid = claim.path.at(np.array(market.spot), np.array(state.past))
        if paid >= price:
            return 0.0
    settled = replace(observe, state=state, today=observe.today and state is claim.state)
    events = tuple(settled if event is observe else event for event in claim.first.events)
    held = replace(problem, claim=claim.with_layer(0, replace(claim.first, events=events)))
    # An extreme at the spot can only be held by moving away from it.
    nodes = np.array([-1, -2]) * state.side if isinstance(state, Extreme) else np.array([-1, 1])
    moves = market.spot * np.expm1(nodes * _node_bump(fixed))
    try:
        bumped = [
            fixed_tree(held.bumped("spot", move), fixed.tree.steps, steady=True) for move in moves
        ]
        slopes = (np.array([tree.price(progress) for tree in bumped]) - price) / moves
    except InputError:
        return math.nan
    gamma = 2 * (slopes[1] - slopes[0]) / (moves[1] - moves[0])
    return pde_theta(market, price, float(slopes[0] - gamma * moves[0] / 2), float(gamma))


def _certain_greeks(problem: Problem, price_in: PriceIn, wanted: Collection[str]) -> Greeks:
    """Without randomness a price has kinks, and at one it has no slope."""
    if settlement := problem.claim.settlement(problem.market.spot):
        return _defined(dict.fromkeys(wanted, 0.0) | {"delta": settlement.delta}, wanted)
    market, price = problem.market, price_in(problem)

    def slope(name: str, size: float) -> float:
        lower, upper = _sided_slopes(_bumping(problem, name, price_in), size, price)
        smooth = abs(upper - lower) <= 1e-2 * max(abs(lower), abs(upper))
        return (lower + upper) / 2 if smooth else math.nan

    found = {"delta": slope("spot", 1e-5 * market.spot), "rho": slope("rate", 1e-6)}
    found |= {
        name: slope(_BUMPED[name], 1e-6) for name in {"foreign_rho", "credit_rho"} & {*wanted}
    }
    if not math.isnan(found["delta"]):
        lower, upper = _sided_slopes(_bumping(problem, "spot", price_in), 1e-4 * market.spot, price)
        straight = abs(upper - lower) <= 1e-8 * abs(upper)
        found |= {"gamma": 0.0 if straight else (upper - lower) / (1e-4 * market.spot), "vega": 0.0}
        if problem.claim.contract.expiry > 0:
            exercised = price <= problem.claim.least_value(market.spot) * (1 + 1e-9) > 0
            theta = pde_theta(market, price, found["delta"], 0.0)
            theta += exit_theta(market, problem.claim, price, math.nan)
            found["theta"] = 0.0 if exercised else theta
    return _defined(found, wanted)


def _typical_sizes(problem: Problem, price: float) -> dict[str, float]:
    market, years = problem.market, problem.claim.contract.expiry
    volatility = market.equivalent(years).volatility
    deviation = min(volatility * math.sqrt(years), 1.0)
    move = market.spot * deviation
    # An option at the money is worth about 0.4 standard deviations.
    size = 0.4 * problem.claim.scale(market.spot) * (1 if problem.claim.payoff.jumps else deviation)
    size = min(size, max(price, size / 10))
    return {
        "delta": size / move,
        "gamma": size / move**2,
        "theta": size / (2 * years),
        "vega": size / volatility,
        "rho": size * years / deviation,
        "foreign_rho": size * years / deviation,
        "credit_rho": size * years / deviation,
    }


def _defined(found: dict[str, float], wanted: Collection[str]) -> Greeks:
    values = {name: found.get(name, math.nan) for name in wanted}
    return {name: value + 0.0 if math.isfinite(value) else None for name, value in values.items()}
