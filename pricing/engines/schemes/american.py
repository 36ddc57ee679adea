"""The converging scheme for a plain American call or put in a flat market.

A call is a put with spot and strike exchanged, and rate and yield too (McDonald and Schroder).
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from pricing.amounts import Payoff
from pricing.claim import Claim
from pricing.engines.reading import Reading
from pricing.engines.schemes.scheme import REFINEMENTS, Run
from pricing.kernels.rules import MARGIN, REACH
from pricing.market import NO_CREDIT, Market
from pricing.support.arrays import Ints
from pricing.support.progress import Progress

# At refinement 1, for an ordinary contract.
_BASE_STEPS = 16
# Each mesh hands over to one twice as fine for this share of today's count of its own steps.
_HANDOVERS = (1 / 8, 1 / 8, 1 / 16, 1 / 16)
# More steps are taken where a standard deviation is more than these multiples of the lengths on
# which the price changes, the value falls off from the boundary, and the drift moves.
_OF_THE_PRICE, _OF_THE_BOUNDARY, _OF_THE_DRIFT = 1.0, 2.0, 2.0
# Beyond these the general scheme does as well: the steps' multiple, the nodes below the strike at
# refinement 1, and the least and most standard deviation.
_MOST_MULTIPLE, _MOST_NODES, _DEVIATIONS = 100, 400, (1e-4, 4.0)
# In plain nodes, fitting the boundary. A lattice is one call, which must be short enough to cancel.
_COST_OF_A_STEP, _MOST_WORK = 150, 3e8


class _Put(NamedTuple):
    """With a strike of 1, and rates and variance over its whole life."""

    rate: float
    paid: float
    variance: float

    @property
    def drift(self) -> float:
        return self.rate - self.paid - self.variance / 2

    @property
    def has_two_boundaries(self) -> bool:
        return self.paid < self.rate <= 0

    @property
    def exponent(self) -> float:
        """A perpetual put falls as the price to minus this power. 0 if it is never exercised."""
        if self.rate <= 0:
            return 0.0
        root = math.sqrt(self.drift**2 + 2 * self.variance * self.rate)
        return (
            (root + self.drift) / self.variance
            if self.drift > 0
            else 2 * self.rate / (root - self.drift)
        )

    def lowest(self, place: float) -> float:
        """The least log price that matters from there, which is below the strike."""
        reached = place + min(self.drift, 0.0) - REACH * math.sqrt(self.variance)
        exponent = self.exponent
        return min(max(reached, -math.log1p(1 / exponent) if exponent else -math.inf), 0.0)


def _put(market: Market, years: float, sign: int) -> _Put:
    rate, paid = market.rate.values[0] * years, market.dividend_yield.values[0] * years
    variance = market.volatility.values[0] ** 2 * years
    return _Put(paid, rate, variance) if sign > 0 else _Put(rate, paid, variance)


def american_scheme(market: Market, claim: Claim) -> "AmericanScheme | None":
    """None for any other claim or market, and for terms so extreme that it has no advantage."""
    layer, payoff = claim.first, claim.payoff
    if market.dividends or market.curves or market.local or market.credit is not NO_CREDIT:
        return None
    if not (
        len(claim.layers) == len(layer.events) == 1 and layer.american and layer.exercisable_today
    ):
        return None
    if not (isinstance(payoff, Payoff) and payoff.is_vanilla and payoff.level > 0):
        return None
    put = _put(market, layer.expiry, payoff.sign)
    deviation = math.sqrt(put.variance)
    if put.has_two_boundaries or not _DEVIATIONS[0] < deviation < _DEVIATIONS[1]:
        return None
    steepest = max(
        deviation / _OF_THE_PRICE,
        deviation * put.exponent / _OF_THE_BOUNDARY,
        abs(put.drift) / deviation / _OF_THE_DRIFT,
    )
    steps = _BASE_STEPS * math.ceil(min(steepest, _MOST_MULTIPLE) ** 2)
    scheme = AmericanScheme(market.spot, payoff.level, payoff.sign, layer.expiry, put, steps)
    return scheme if steps <= _BASE_STEPS * _MOST_MULTIPLE and scheme.spans([market.spot]) else None


@dataclass(frozen=True, slots=True)
class AmericanScheme:
    spot: float
    strike: float
    sign: int
    years: float
    put: _Put
    # At refinement 1.
    steps: int

    tree, method, bias = "trinomial", "induction", 0.0
    description = (
        "Each lattice is a trinomial that follows the exercise boundary between its nodes, on a "
        "finer mesh near expiry."
    )
    refinements, orders, decay = REFINEMENTS, (), 3.0

    def in_market(self, market: Market) -> "AmericanScheme":
        """Its nodes keep their places in standard deviations."""
        put = _put(market, self.years, self.sign)
        return AmericanScheme(market.spot, self.strike, self.sign, self.years, put, self.steps)

    def spans(self, spots: Sequence[float]) -> bool:
        """Whether these are near enough to the strike for one row to reach from them to it."""
        place = min(self.sign * math.log(self.strike / spot) for spot in spots)
        return -self.put.lowest(place) <= _MOST_NODES * math.sqrt(
            3 * self.put.variance / self.steps
        )

    def run(self, refinement: int, progress: Progress) -> Run | None:
        steps = self.steps * refinement**2
        _, taken, nodes = _meshes(steps, len(_HANDOVERS))
        work = nodes + _COST_OF_A_STEP * taken
        if work > _MOST_WORK or self.put.has_two_boundaries:
            return None
        return Run(taken, nodes, work, lambda _: self.readings(refinement, (self.spot,))[0])

    def readings(self, refinement: int, spots: Sequence[float]) -> list[Reading]:
        from pricing.kernels.american import roll_put

        put, sign, steps = self.put, self.sign, self.steps * refinement**2
        places = [sign * math.log(self.strike / spot) for spot in spots]
        spacing = math.sqrt(3 * put.variance / steps)
        lowest = math.floor(put.lowest(min(places)) / spacing) - MARGIN
        # A boundary that starts out of reach needs no finer mesh, and the strike only two.
        in_reach = put.rate > 0 and put.rate > put.paid * math.exp(lowest * spacing)
        depth = len(_HANDOVERS) if in_reach else 2
        highest = (REACH * math.sqrt(put.variance) + abs(put.drift)) / spacing
        memory = np.empty(2 * (int(1.1 * highest) + 4 * MARGIN - (lowest << depth)))
        table = np.empty((len(places), 4))
        table[:, 0] = places
        step = put.rate / steps, put.paid / steps, put.variance / steps, spacing
        boundary = roll_put(memory, step, _meshes(steps, depth)[0], lowest, table)
        return [
            self._reading(spot, *row)
            if row[0] > boundary
            else Reading(sign * (spot - self.strike), float(sign), 0.0, 0.0)
            for spot, row in zip(spots, table.tolist(), strict=True)
        ]

    def _reading(
        self, spot: float, _: float, value: float, slope: float, curvature: float
    ) -> Reading:
        put, scale = self.put, spot if self.sign > 0 else self.strike
        theta = put.rate * value - put.drift * slope - put.variance * curvature / 2
        delta = value - slope if self.sign > 0 else slope * scale / spot
        gamma = scale * (curvature - slope) / spot**2
        return Reading(scale * value, delta, gamma, scale * theta / self.years)


@cache
def _meshes(steps: int, depth: int) -> tuple[Ints, int, int]:
    """The steps on each mesh, the finest first; all of them; and about how many nodes they have."""
    counts, left, nodes = [], steps, 0.0
    for share in (*_HANDOVERS[:depth], 0.0):
        handed_over = round(share * steps)
        counts.append(left - handed_over)
        nodes += counts[-1] * REACH * math.sqrt(left / 3)
        left = 4 * handed_over
    return np.array(counts[::-1], dtype=np.int64), sum(counts), round(nodes)
