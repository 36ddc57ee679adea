"""A smile as it is drawn: quotes and fit, the local volatility, and the implied distribution."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pricing.case import Case, Problem, problem_of
from pricing.engines.forward_probabilities import ForwardProbabilities
from pricing.errors import NotApplicable
from pricing.fields.contract import VOLATILITY
from pricing.fields.times import short_time
from pricing.inspection.marks import Mark, Role
from pricing.inspection.timeline import Timeline, timeline_of
from pricing.lattices.band import pricing_band
from pricing.lattices.grid_sequence import grid_sequence
from pricing.lattices.local_grids import local_grids
from pricing.lattices.survey import Survey
from pricing.market import NO_CREDIT, Market
from pricing.pricer.misfit import HONOURED_WITHIN, Misfit, misfit_of
from pricing.pricer.smile_effect import european, forward_price, strike_of
from pricing.smiles.black import implied_deviations
from pricing.support.arrays import Flags, Floats
from pricing.support.progress import SILENT, Progress
from pricing.support.text import figure

# Nodes are then a twenty-fifth of a standard deviation apart, and volatilities good to 0.01 points.
_REFINEMENT = 24
# The probability that a picture leaves out on each side.
_TAIL = 0.002
# Under this share of the forward, a density or a Black volatility would dwarf the rest.
_NEAR_ZERO = 0.05
# Beyond this many standard deviations a local volatility affects no price, and is not drawn.
_REACH = 4.5
# Within this many, at the money's volatility, lie the values that a map's colours must tell apart.
_USUAL = 2.5
# The colours go on to this multiple of the largest of those, if the wings do.
_HEADROOM = 1.5
# Enough for a curve to look smooth, and for a map's cells to be a few pixels wide.
_STRIKES, _MAP_TIMES, _MAP_PRICES = 81, 160, 140
# A formula has no quotes, so its smile is shown at these shares of the contract's life.
_SHARES = (0.25, 0.5, 1.0)


@dataclass(frozen=True)
class Slice:
    """One expiry: the Black volatilities that the model gives, and any that were quoted."""

    time: float
    label: str
    strikes: Floats
    volatilities: Floats
    quoted_strikes: Floats
    quoted: Floats
    fitted: Floats

    @property
    def missed(self) -> Flags:
        return np.asarray(np.abs(self.fitted - self.quoted) > HONOURED_WITHIN)


@dataclass(frozen=True)
class Distribution:
    """Of the price at expiry, as probability per unit of price."""

    prices: Floats
    implied: Floats
    # With the same forward, and the Black volatility at that forward.
    lognormal: Floats
    volatility: float
    # The probability of ending under the lowest of these prices.
    below: float


@dataclass(frozen=True)
class SmilePicture:
    title: str
    subtitle: str
    slices: tuple[Slice, ...]
    misfit: Misfit | None
    # The middles of the map's cells, and by time and price the local volatility. It is NaN where
    # the price is all but sure not to be.
    times: Floats
    prices: Floats
    local: Floats
    # Its range, but for a far wing that is many times what the price is likely to meet.
    usual_local: tuple[float, float]
    distribution: Distribution
    levels: tuple[Mark, ...]
    timeline: Timeline


def smile_picture(case: Case, progress: Progress = SILENT) -> SmilePicture:
    problem = problem_of(case)
    market, years = replace(problem.market, credit=NO_CREDIT), problem.claim.horizon
    if market.local is None:
        raise NotApplicable("With no time left to run, the smile has no effect.")
    misfit, timeline = misfit_of(problem, progress), timeline_of(problem)
    rows = _node_probabilities(market, years, progress)
    if misfit:
        slices = _quoted_slices(misfit)
    else:
        slices = tuple(
            _implied_slice(*row, timeline.date_text(row[0]) or short_time(row[0], 3))
            for row in rows
        )
    distribution = _distribution(*rows[-1])
    levels = _levels(problem)
    ends = [*distribution.prices[[0, -1]], market.spot]
    ends += [one.at for one in levels if ends[0] / 2 < one.at < ends[1] * 2]
    edges = np.linspace(min(ends) * 0.97, max(ends) * 1.03, _MAP_PRICES + 1)
    prices, times = (edges[1:] + edges[:-1]) / 2, (np.arange(_MAP_TIMES) + 0.5) * years / _MAP_TIMES
    local = market.local.at(np.tile(np.log(prices), (_MAP_TIMES, 1)), times)
    local = np.where(_within_reach(market, times, prices, years) & (local >= 0), local, np.nan)
    return SmilePicture(
        problem.title,
        problem.market_summary,
        slices,
        misfit,
        times,
        prices,
        local,
        _usual_range(local, np.log(prices / market.spot), times, distribution.volatility),
        distribution,
        levels,
        timeline,
    )


def _node_probabilities(
    market: Market, years: float, progress: Progress
) -> list[tuple[float, Floats, Floats]]:
    """At each of `_SHARES`: the time, and a fine lattice's prices and their probabilities."""
    claim = european(market, years, forward_price(market, years), "call").claim
    lattice = local_grids(grid_sequence(market, claim), claim).lattice(_REFINEMENT, None, progress)
    band, found = pricing_band(lattice, claim, progress), []
    arrivals = ForwardProbabilities(lattice, band)
    for row in [lattice.expiry_row(share * years) for share in _SHARES]:
        progress.report(row / lattice.last_row)
        nodes = band.nodes(row)
        found.append(
            (float(lattice.times[row]), lattice.prices(row, nodes), arrivals.at(row, nodes))
        )
    return found


def _fallen(probabilities: Floats) -> float:
    """A volatility that grows as the price falls takes some paths to zero, below every node."""
    return max(1 - float(probabilities.sum()), 0.0)


def _likely(prices: Floats, probabilities: Floats, fallen: float = 0.0) -> Flags:
    below = fallen + probabilities.cumsum()
    likely = (below > _TAIL) & (below - probabilities < 1 - _TAIL)
    drawn = likely & (prices > _NEAR_ZERO * float(prices @ probabilities))
    return np.asarray(drawn if drawn.sum() > 1 else likely)


def _black_volatilities(
    time: float, prices: Floats, probabilities: Floats, strikes: Floats
) -> Floats:
    """Of options struck on nodes. Euler and Maclaurin's term makes a sum the integral."""
    forward, spacing = float(prices @ probabilities), math.log(prices[1] / prices[0])
    sides = np.where(strikes > forward, 1.0, -1.0)[:, None]
    values = np.maximum(sides * (prices - strikes[:, None]), 0.0) @ probabilities
    values += (sides[:, 0] < 0) * strikes * _fallen(probabilities)
    values += strikes * spacing * np.interp(strikes, prices, probabilities) / 12
    logs = np.log(prices / forward)
    guess = np.full(len(strikes), math.sqrt(logs**2 @ probabilities))
    return implied_deviations(np.log(strikes / forward), values / forward, guess) / math.sqrt(time)


def _implied_slice(time: float, prices: Floats, probabilities: Floats, label: str) -> Slice:
    strikes, none = prices[_likely(prices, probabilities, _fallen(probabilities))], np.zeros(0)
    volatilities = _black_volatilities(time, prices, probabilities, strikes)
    return Slice(time, label, strikes, volatilities, none, none, none)


def _quoted_slices(misfit: Misfit) -> tuple[Slice, ...]:
    smile = misfit.smile
    times, strikes, quoted = map(np.array, (smile.times, smile.strikes, smile.volatilities))
    expiries = np.unique(times)
    # A little beyond the quotes, so that a lone quote has a curve too.
    margins = np.exp(0.2 * np.sqrt(expiries) * np.median(quoted))
    drawn = [
        np.linspace(
            strikes[times == time][0] / margin, strikes[times == time][-1] * margin, _STRIKES
        )
        for time, margin in zip(expiries, margins, strict=True)
    ]
    curves = smile.implied(expiries.repeat(_STRIKES), np.concatenate(drawn)).reshape(-1, _STRIKES)
    return tuple(
        Slice(
            time,
            misfit.expiries[time],
            at,
            curve,
            *(one[times == time] for one in (strikes, quoted, misfit.fitted)),
        )
        for time, at, curve in zip(expiries.tolist(), drawn, curves, strict=True)
    )


def _distribution(time: float, prices: Floats, probabilities: Floats) -> Distribution:
    forward, spacing = float(prices @ probabilities), math.log(prices[1] / prices[0])
    beside = prices[np.searchsorted(prices, forward) + np.array([-1, 0])]
    volatilities = _black_volatilities(time, prices, probabilities, beside)
    deviation = float(np.interp(forward, beside, volatilities)) * math.sqrt(time)
    scores = np.log(prices / forward) / deviation + deviation / 2
    lognormal = np.exp(-(scores**2) / 2) * spacing / (deviation * math.sqrt(2 * math.pi))
    shown = _likely(prices, probabilities, _fallen(probabilities)) | _likely(prices, lognormal)
    implied, lognormal = (
        one[shown] / (spacing * prices[shown]) for one in (probabilities, lognormal)
    )
    below = _fallen(probabilities) + float(probabilities[: shown.argmax()].sum())
    return Distribution(prices[shown], implied, lognormal, deviation / math.sqrt(time), below)


def _within_reach(market: Market, times: Floats, prices: Floats, years: float) -> Flags:
    """Distance is counted in the volatility that is met on the way."""
    claim = european(market, years, market.spot, "call").claim
    survey = Survey(market, claim, np.append(times - times[0], years))
    low, high = (
        np.interp(times, survey.times, edge)
        for edge in survey.edges(_REACH, _REACH, VOLATILITY.maximum)
    )
    places = np.log(prices / market.spot)
    dropped = math.log(max(market.net_spot / market.spot, 0.01))
    return np.asarray((places >= low[:, None] + dropped) & (places <= high[:, None]))


def _usual_range(
    local: Floats, places: Floats, times: Floats, volatility: float
) -> tuple[float, float]:
    near = np.abs(places) < _USUAL * volatility * np.sqrt(times)[:, None]
    usual = local[near & np.isfinite(local)]
    low, high = np.nanpercentile(local, [0.5, 99.5]).tolist()
    return low, min(high, _HEADROOM * float(usual.max())) if usual.size else high


def _levels(problem: Problem) -> tuple[Mark, ...]:
    strike, barriers = strike_of(problem), [one.level for one in problem.claim.barriers]
    marks = [Mark(Role.BARRIER, f"Barrier {figure(level)}", level) for level in barriers if level]
    if strike in (problem.terms.get("strike"), problem.terms.get("underlying_strike")):
        marks.insert(0, Mark(Role.STRIKE, f"Strike {figure(strike)}", strike))
    return tuple(marks)
