"""The ladder of lattices that stands for the continuous contract.

Each is a trinomial with a step ending on every date and a row of nodes on the strike. Refinement
k divides the spacing by k and the time step by k², so that errors shrink in a regular way. The
middle branch has probability 2/3, which matches a fourth moment for free.
"""

import math
from dataclasses import dataclass, replace
from itertools import pairwise

from pricing.claim import Claim
from pricing.lattices.lattice import SAME_TIME, Lattice, lay_out
from pricing.lattices.trees import SINGLE_PATH_SPACING, Moves, is_certain
from pricing.market import Market

BASE_STEPS = 4
# Nodes on each side of the spot, from which today's value and slopes are read.
ROOT_MARGIN = 6
# Nodes stand still unless the drift would need more steps than this to stay within one move.
_MOST_STEPS_STANDING = 50_000
_FEW_STEPS_STANDING = 24
# Coarser than this in the log price, a lattice says nothing of the limit.
_WIDEST_SPACING = 0.9


@dataclass(frozen=True)
class Ladder:
    """The coarsest lattice's design, from which every refinement follows."""

    market: Market
    ends: tuple[float, ...]
    counts: tuple[int, ...]
    spacing: float
    # The price that lies on a node at the horizon, and the yearly log drift of the nodes.
    anchor: float
    drift: float

    def steps(self, refinement: int) -> int:
        return sum(self.counts) * refinement**2

    def lattice(self, refinement: int, cover: tuple[float, float] | None = None) -> Lattice:
        """The lattice at this refinement. Its first row spans the prices in `cover`."""
        market, spacing = self.market, self.spacing / refinement
        stages = []
        for (start, end), count in zip(pairwise((0.0, *self.ends)), self.counts, strict=True):
            steps = count * refinement**2
            stages.append((end, steps, self._moves((end - start) / steps, spacing)))
        if self.spacing == 0:
            return lay_out(market, stages, fine=True)
        escrow = market.escrow
        moving_spot = market.spot - escrow
        origin = math.log(self.anchor / moving_spot) - self.drift * self.ends[-1]
        origin -= spacing * round(origin / spacing)
        low, high = (
            (math.log(max(price - escrow, moving_spot / 1e3) / moving_spot) - origin) / spacing
            for price in cover or (market.spot, market.spot)
        )
        roots = (math.floor(low) - ROOT_MARGIN, math.ceil(high) + ROOT_MARGIN)
        return lay_out(market, stages, log_origin=origin, roots=roots, fine=True)

    def in_market(self, market: Market) -> "Ladder":
        """The same nodes under other probabilities, so that a bump adds no lattice noise."""
        return replace(self, market=market)

    def _moves(self, dt: float, spacing: float) -> Moves:
        """Probabilities that give both the price and its logarithm their exact means."""
        market = self.market
        if self.spacing == 0:
            return Moves(market.carry * dt, SINGLE_PATH_SPACING, (1.0,))
        lean = (market.log_drift - self.drift) * dt / spacing
        growth = math.expm1((market.carry - self.drift) * dt)
        outer = (growth - lean * math.sinh(spacing)) / (2 * math.sinh(spacing / 2) ** 2)
        chances = ((outer - lean) / 2, 1 - outer, (outer + lean) / 2)
        return Moves(self.drift * dt - spacing, spacing, chances)


def ladder(market: Market, claim: Claim) -> Ladder:
    horizon = claim.horizon
    ends = _stage_ends((*claim.dates, *(paid.time for paid in market.dividends)), horizon)
    if is_certain(market, horizon):
        return Ladder(market, ends, _counts(ends, BASE_STEPS), 0.0, market.spot, market.carry)
    variance = market.volatility**2
    # Standing nodes need this many steps at refinement 1 for their probabilities to be positive.
    standing_steps = 3 * market.log_drift**2 * horizon / variance
    # An exercise boundary stays put, and is only resolved by nodes that do too.
    has_boundary = claim.schedule.anytime or claim.held.anytime
    stands = standing_steps <= (_MOST_STEPS_STANDING if has_boundary else _FEW_STEPS_STANDING)
    wanted = max(BASE_STEPS, 3 * variance * horizon / _WIDEST_SPACING**2)
    counts = _counts(ends, max(wanted, standing_steps / 2) if stands else wanted)
    stages = zip(pairwise((0.0, *ends)), counts, strict=True)
    longest = max((end - start) / count for (start, end), count in stages)
    return Ladder(
        market,
        ends,
        counts,
        math.sqrt(3 * variance * longest),
        claim.payoff.level or market.spot,
        0.0 if stands else market.log_drift,
    )


def _stage_ends(dates: tuple[float, ...], horizon: float) -> tuple[float, ...]:
    ends, slack = [0.0], SAME_TIME * horizon
    for time in sorted(dates):
        if ends[-1] + slack < time < horizon - slack:
            ends.append(time)
    return (*ends[1:], horizon)


def _counts(ends: tuple[float, ...], total: float) -> tuple[int, ...]:
    """Steps for each stage, none longer than an equal share of the horizon."""
    shares = ((end - start) / (ends[-1] or 1.0) for start, end in pairwise((0.0, *ends)))
    return tuple(max(1, math.ceil(share * total - 1e-6)) for share in shares)
