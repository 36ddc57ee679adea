"""A call's or put's implied volatility in a few prices, since its price only rises with it."""

import math
from dataclasses import replace

from pricing.case import Problem
from pricing.closed_forms.black_scholes import black_scholes
from pricing.errors import InputError
from pricing.market import Curve, FlatMarket
from pricing.pricer.converged import Refiner
from pricing.support.progress import Progress
from pricing.support.text import figure, percent

# The lattice's error may move the volatility by this share of itself.
ACCURACY = 3e-5
# Outside these volatilities, or after this many prices, the whole range is scanned instead.
_USUAL, _MOST_PRICES = (0.01, 5.0), 12
# A price that moves by fewer tolerances than this, as the volatility doubles, hardly implies one.
_LEAST_RISE = 0.5
# A quote at the payoff is tried at this volatility. If it is exercised there, it is at all lower.
_LOW = 0.05
# Of the spot: what a strike less a spot may lose in floating point.
_ROUNDING = 1e-12


def vanilla_volatility(problem: Problem, work_limit: float, progress: Progress) -> float | None:
    """For the converged price. None where the quote is not clearly that of one volatility.

    Each price is stated as the Black volatility that would give it. That is nearly the model's own
    volatility plus a constant, so the secant method needs few steps.
    """
    claim, market, target = problem.claim, problem.market, problem.terms["market_price"]
    years, sign, strike = claim.horizon, claim.price_payoff.sign, claim.payoff.level
    flat = market.equivalent(years)
    if not (years and strike and flat.spot > 0):
        return None
    if (paid := claim.least_value(market.spot)) and target <= paid + _ROUNDING * market.spot:
        _refuse_at_the_payoff(problem, paid, work_limit, progress)
        return None
    usual = problem.terms.get("tolerance", problem.usual_tolerance(max(market.spot, target)))
    if (wanted := _black_volatility(flat, years, sign, strike, target, 0.3)) is None:
        return None
    volatility, slope, last = wanted, 1.0, None
    for _ in range(_MOST_PRICES):
        if not _USUAL[0] < volatility < _USUAL[1]:
            return None
        rise = volatility * slope * _vega(flat, years, strike, wanted)
        if rise < _LEAST_RISE * usual:
            return None
        # The first is only a step on the way, unless it turns out to be the answer.
        tolerance = max(min(usual, rise * ACCURACY * (1 if last else 100)), usual / 100)
        try:
            best = Refiner(_at(problem, volatility), work_limit).converge(progress, tolerance)
        except InputError:
            return None
        found = _black_volatility(flat, years, sign, strike, best.price, wanted)
        if found is None or not best.converged:
            return None
        if last and abs(volatility - last[0]) > 10 * ACCURACY * volatility:
            slope = (found - last[1]) / (volatility - last[0])
        if not slope > 0:
            return None
        change = (found - wanted) / slope
        # The secant's error is about this change times the one before.
        before = abs(volatility - last[0]) if last else math.inf
        if abs(change) * min(10 * before / volatility, 1.0) < ACCURACY * volatility / 3 and last:
            return volatility - change
        volatility, last = volatility - min(change, volatility / 2), (volatility, found)
    return None


def _at(problem: Problem, volatility: float) -> Problem:
    return replace(problem, market=replace(problem.market, volatility=Curve.flat(volatility)))


def _refuse_at_the_payoff(
    problem: Problem, paid: float, work_limit: float, progress: Progress
) -> None:
    """Chains are full of such quotes, so they are spared the scan."""
    rounding = _ROUNDING * problem.market.spot
    if problem.terms["market_price"] < paid - rounding:
        raise InputError(
            "market_price",
            f"No volatility gives this price, as exercise now pays more: {figure(paid)}. Check the "
            "price and the inputs.",
        )
    best = Refiner(_at(problem, _LOW), work_limit).converge(progress, problem.market.spot)
    if best.price <= paid + rounding:
        raise InputError(
            "market_price",
            f"Many volatilities give this price, up to {percent(_LOW)} at least, so it implies "
            "none. It is what exercise pays now. Give a volatility instead.",
        )


def _vega(flat: FlatMarket, years: float, strike: float, volatility: float) -> float:
    deviation = volatility * math.sqrt(years)
    d1 = (math.log(flat.spot / strike) + flat.carry * years) / deviation + deviation / 2
    exponent = -flat.dividend_yield * years - d1 * d1 / 2
    return flat.spot * math.exp(exponent) * math.sqrt(years / (2 * math.pi))


def _black_volatility(
    flat: FlatMarket, years: float, sign: int, strike: float, price: float, guess: float
) -> float | None:
    """By Newton's method, kept within a factor of two a step."""
    for _ in range(40):
        own = FlatMarket(flat.spot, flat.rate, flat.dividend_yield, guess)
        gap = black_scholes(own, years, sign, strike) - price
        change = min(max(gap / max(_vega(flat, years, strike, guess), 1e-300), -guess), guess / 2)
        guess -= change
        if abs(change) < 1e-5 * guess:
            return guess
        if not _USUAL[0] / 4 < guess < 4 * _USUAL[1]:
            break
    return None
