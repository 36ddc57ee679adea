"""How far the price may go under a local volatility, and what volatilities it meets on the way.

Distance is counted in standard deviations of the volatility along the way (Lamperti's transform).
"""

import math

import numpy as np

from pricing.amounts import Payoff
from pricing.claim import Claim
from pricing.errors import InputError
from pricing.market import Market
from pricing.support.arrays import Flags, Floats
from pricing.support.text import figure, percent

# Places are a tenth of a typical standard deviation apart near the start, and a tenth of their
# distance beyond, out to 200. A formula that jumps may do so twice within that, so it gets more.
_GAP, _FINE_GAP, _FARTHEST = 0.1, 0.02, 6.0
# Periods for each of the volatility's own slices: as many as a lattice at refinement 3 has.
_PERIODS_A_SLICE = 3
# Below this share of the spot a price counts as zero, as after a cash dividend.
_LOWEST_LOG = math.log(1e-8)
# A volatility matters where a path can reach it and come back to a level within about six standard
# deviations: this many, and half the way to that level.
_MATTERS_WITHIN = 3.0
# An exercise boundary or an average counts as a level this far off, and a curved payoff as further.
_BOUNDARY_AT, _CURVE_AT, _FARTHEST_LEVEL = 1.5, 3.0, 4.5


class Survey:
    """The local volatility by period and place. Places are logs of the price over the spot."""

    def __init__(
        self, market: Market, claim: Claim, dates: Floats, cover: tuple[float, float] | None = None
    ) -> None:
        """`dates` run from today to the horizon. `cover` is the range of prices to start from."""
        assert market.local
        self._market, self._claim, horizon = market, claim, float(dates[-1])
        count = _PERIODS_A_SLICE * max(market.local.slices(horizon), 1)
        times: Floats = np.union1d(dates, np.arange(1, count) * (horizon / count))
        self.times = times
        self.typical = market.volatility.values[0]
        self._deviation = deviation = self.typical * math.sqrt(horizon)
        low, high = (math.log(price / market.spot) for price in cover or (market.spot,) * 2)
        growth = market.log_growth(0 * times, times)
        # By time, where each edge would be without any volatility.
        self._starts = low + np.minimum.accumulate(growth), high + np.maximum.accumulate(growth)
        self._dropped = math.log(max(market.net_spot / market.spot, 0.01))
        low, high = self._starts[0][-1] + self._dropped, self._starts[1][-1]
        gap = _GAP if market.local.is_smooth else _FINE_GAP
        wing = deviation * np.sinh(np.arange(gap, _FARTHEST, gap))
        between = np.linspace(low, high, 2 + min(int((high - low) / deviation / gap), 400))
        self._places = np.concatenate((low - wing[::-1], between, high + wing))
        self._middles = (times[1:] + times[:-1]) / 2
        logs = np.minimum(math.log(market.spot) + self._places, 700.0)[None, :]
        if market.local.slices(horizon):
            self._stated = market.local.at(logs.repeat(len(self._middles), axis=0), self._middles)
        else:
            self._stated = market.local.at(logs, np.zeros(1)).repeat(len(self._middles), axis=0)

    def edges(
        self, below: float, above: float, ceiling: float, weighted: bool = False
    ) -> tuple[Floats, Floats]:
        """By time, the places so many deviations off, with the volatility held under a ceiling.

        If `weighted`, paths count by their payoff, as they must for a band.
        """
        variances = np.fmin(np.fmax(self._stated, 1e-3 * self.typical), ceiling) ** 2
        totals = (variances * (self.times[1:] - self.times[:-1])[:, None]).cumsum(axis=0)
        totals = (totals[:, 1:] + totals[:, :-1]) / 2
        roots, places, growth = np.sqrt(totals), self._places, self._claim.payoff.growth
        # Variance itself moves the log price: down by half, and up if paths count by price.
        pulls = (0.5 - min(growth, 0.0), max(growth, 1.0) - 0.5) if weighted else (0.0, 0.0)
        # With each period's own stretch of the one axis, a single interpolation serves them all.
        tiled, periods = np.tile(places, len(totals)), np.arange(len(totals))
        apart, found = (places[-1] - places[0] + 1) * periods, []
        for side, deviations, pull, starts in zip(
            (-1, 1), (below, above), pulls, self._starts, strict=True
        ):
            gaps = np.full((len(totals), len(places)), 2.0)
            gaps[:, 1:] = np.minimum(
                (places[1:] - places[:-1]) / (deviations * roots + pull * totals), 1e3
            )
            ways = gaps.cumsum()
            first = np.interp(starts[1:] + apart, (places + apart[:, None]).ravel(), ways)
            own = ways.reshape(gaps.shape)
            edge = np.interp(np.clip(first + side, own[:, 0], own[:, -1]), ways, tiled)
            found.append(np.concatenate((starts[:1], edge)))
        if growth >= 0:
            found[0] = np.maximum(found[0], np.minimum(self._starts[0], 0) + _LOWEST_LOG)
        return found[0], found[1]

    def largest(self, ceiling: float, within: float = math.inf) -> Floats:
        """By period, the largest volatility that matters. Refuses one that is no volatility."""
        below, above = (min(self._matters_within(side), within) for side in (-1, 1))
        inside = self._inside(below, above, ceiling)
        if (bad := inside & ~(self._stated >= 0)).any():
            self._refuse(bad & self._inside(_MATTERS_WITHIN, _MATTERS_WITHIN, ceiling, False))
        return np.asarray(np.where(inside, np.fmin(self._stated, ceiling), 0.0).max(axis=1))

    def extremes(self, deviations: float, ceiling: float) -> tuple[float, float]:
        """The least and the largest volatility within that distance."""
        met = self._stated[self._inside(deviations, deviations, ceiling)]
        met = met if met.size else np.array([self.typical])
        return float(np.fmax(met, 0.0).min()), float(np.fmax(met, 0.0).max())

    def _inside(self, below: float, above: float, ceiling: float, neighbours: bool = True) -> Flags:
        low, high = self.edges(below, above, ceiling)
        low, claim, spot = low + self._dropped, self._claim, self._market.spot
        for barrier in claim.barriers if len(claim.layers) == 1 else ():
            # Nothing diffuses beyond a knock-out that is always watched.
            if (
                barrier.timing.window == (0, claim.horizon)
                and barrier.level
                and not barrier.touched(spot)
            ):
                level = math.log(barrier.level / spot)
                if barrier.side > 0:
                    high = np.minimum(high, level)
                else:
                    low = np.maximum(low, level)
        next_up = next_down = self._places
        if neighbours:
            next_up, next_down = np.append(next_up[1:], np.inf), np.append(-np.inf, next_down[:-1])
        return (next_up >= low[1:, None]) & (next_down <= high[1:, None])

    def _matters_within(self, side: int) -> float:
        claim, payoff = self._claim, self._claim.payoff
        levels = [payoff.level, payoff.corner, *(one.level for one in claim.first.triggers)]
        levels += [*claim.watched_levels, *(call.level for call in claim.first.calls)]
        distances = [
            side * math.log(level / self._market.spot) / self._deviation
            for level in levels
            if level
        ]
        distances.append(_BOUNDARY_AT * bool(claim.has_free_boundary or claim.path))
        if (isinstance(payoff, Payoff) and payoff.function) or claim.outer or claim.first.face:
            distances.append(_CURVE_AT)
        return _MATTERS_WITHIN + min(max(distances), _FARTHEST_LEVEL) / 2

    def _refuse(self, bad: Flags) -> None:
        if not bad.any():
            return
        assert self._market.local
        period, place = np.unravel_index(
            np.where(bad, np.abs(self._places), np.inf).argmin(), bad.shape
        )
        value = self._stated[period, place]
        raise InputError(
            self._market.local.field,
            f"It is {percent(value, 3) if value < 0 else 'not a number'} where "
            f"S = {figure(self._market.spot * math.exp(self._places[place]), 4)} and "
            f"t = {figure(self._middles[period], 3)}, which the price may reach. Keep it at zero "
            "or above, as in max(…, 5%).",
        )
