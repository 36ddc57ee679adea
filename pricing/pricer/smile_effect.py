"""What a smile does to a price: the same contract at its strike's one flat volatility."""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np

from pricing.case import Case, Problem, problem_of
from pricing.errors import InputError
from pricing.market import NO_CREDIT, Curve, Market
from pricing.pricer.converged import Refiner
from pricing.smiles.quoted import QuotedSmile
from pricing.support.progress import Progress
from pricing.support.root_finding import find_root
from pricing.support.text import figure
from pricing.valuation import Detail, Valuation

# Further out than this many standard deviations, a lattice's price is too small to imply from.
_FARTHEST = 3.0
# A hundredth of a point is shown, so a thousandth is sought.
_WITHIN = 1e-5
_APART = "In points of volatility. The price's error is the lattice's, and does not cover this."


def smile_details(
    problem: Problem, valuation: Valuation, repriced: Callable[..., Valuation], progress: Progress
) -> Iterator[Detail]:
    if not problem.market.local:
        return
    strike = strike_of(problem)
    try:
        volatility = strike_volatility(problem, strike, progress)
        flat = repriced(local_volatility=None, volatility=volatility, tree=problem.terms["tree"])
    # The smile's own price stands, whatever is refused of this comparison.
    except InputError:
        pass
    else:
        yield Detail(
            "Price without the smile",
            flat.price,
            "The same contract, with the strike's volatility at every price and time.",
            error=flat.error,
        )
        yield Detail(
            "Strike's flat volatility",
            volatility,
            f"The Black volatility that the smile gives a European option at {figure(strike)}, "
            "with the same expiry.",
            "%",
        )
    if valuation.worst_misfit is not None and valuation.typical_misfit is not None:
        worst, typical = 100 * valuation.worst_misfit, 100 * valuation.typical_misfit
        gap = "gap between a quote and the fit"
        yield Detail("Worst misfit", worst, f"The largest {gap}. {_APART}", "points")
        yield Detail("Typical misfit", typical, f"The median {gap}. {_APART}", "points")


def strike_volatility(problem: Problem, strike: float, progress: Progress) -> float:
    market, years = replace(problem.market, credit=NO_CREDIT), problem.claim.horizon
    forward, typical = forward_price(market, years), market.volatility.values[0]
    reach = math.exp(_FARTHEST * typical * math.sqrt(years))
    if isinstance(market.local, QuotedSmile):
        strike = min(max(strike, forward / reach**2), forward * reach**2)
        return float(market.local.implied(np.array([years]), np.array([strike]))[0])
    strike = min(max(strike, forward / reach), forward * reach)
    option = european(market, years, strike, "call" if strike > forward else "put")

    def price_in(own: Market) -> float:
        return Refiner(replace(option, market=own)).converge(progress).price

    wanted = price_in(market)

    def gap(volatility: float) -> float:
        return price_in(replace(market, local=None, volatility=Curve.flat(volatility))) - wanted

    low, high = typical / 8, min(6 * typical, 10.0)
    if not gap(low) < 0 < gap(high):
        raise InputError("strike", "No flat volatility gives this strike's European price.")
    return find_root(gap, low, high, _WITHIN)


def forward_price(market: Market, years: float) -> float:
    """To the horizon that the market's dividends run to, and not below a hundredth of the spot."""
    return max(market.net_spot, market.spot / 100) * math.exp(market.log_growth(0.0, years))


def european(market: Market, years: float, strike: float, right: str) -> Problem:
    """A plain option in this very market."""
    terms = {"spot": market.spot, "strike": strike, "maturity": years, "right": right}
    plain = problem_of(Case(terms | {"family": "vanilla", "rate": 0.0, "volatility": 0.2}))
    return replace(plain, market=market)


def strike_of(problem: Problem) -> float:
    """A payoff that has none takes its barrier, or else the spot."""
    claim, terms = problem.claim, problem.terms
    levels = claim.payoff.level, claim.payoff.corner, terms.get("strike"), *claim.watched_levels
    return float(next(filter(None, levels), problem.market.spot))
