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
from pricing.progress import SILENT, Progress

BASE_STEPS, FIRST_REFINEMENT = 4, 6
# Nodes on each side of the spot, from which today's value and slopes are read.
ROOT_MARGIN = 6
# Nodes stand still unless the drift would need more steps than this to stay within one move.
_MOST_STEPS_STANDING = 50_000
_FEW_STEPS_STANDING = 24
_MOST_STEPS_FOR_FIRST_DATE, _MOST_STEPS_BETWEEN_JUMPS = 100, 2_000
# Coarser than this in the log price, a lattice says nothing of the limit.
_WIDEST_SPACING = 0.9


@dataclass(frozen=True)
class Ladder:
    """The coarsest lattice's design, from which every refinement follows."""

    market: Market
    ends: tuple[float, ...]
    dt: float
    spacing: float
    # The price that lies on a node at the horizon, and the yearly log drift of the nodes.
    anchor: float
    drift: float

    def steps(self, refinement: int) -> int:
        return sum(self._counts(refinement))

    def lattice(
        self, refinement: int, cover: tuple[float, float] | None = None, progress: Progress = SILENT
    ) -> Lattice:
        """The lattice at this refinement. Its first row spans the prices in `cover`."""
        market, spacing = self.market, self.spacing / refinement
        stages = []
        for (start, end), steps in zip(
            pairwise((0.0, *self.ends)), self._counts(refinement), strict=True
        ):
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
        return lay_out(market, stages, log_origin=origin, roots=roots, fine=True, progress=progress)

    def in_market(self, market: Market) -> "Ladder":
        """The same nodes under other probabilities, so that a bump adds no lattice noise."""
        return replace(self, market=market)

    def _counts(self, refinement: int) -> list[int]:
        """Steps for each stage, as near as can be to the length that matches the fourth moment."""
        per_year = refinement**2 / self.dt
        return [
            max(1, round((end - start) * per_year)) for start, end in pairwise((0.0, *self.ends))
        ]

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


def ladder(market: Market, claim: Claim, standing: bool | None = None) -> Ladder:
    """`standing` says whether nodes should keep to their levels, if the claim does not decide."""
    horizon = claim.horizon
    ends = _stage_ends((*claim.dates, *(paid.time for paid in market.dividends)), horizon)
    if is_certain(market, horizon):
        return Ladder(market, ends, (horizon or 1.0) / BASE_STEPS, 0.0, market.spot, market.carry)
    variance = market.volatility**2
    # Standing nodes need this many steps at refinement 1 for their probabilities to be positive.
    standing_steps = 3 * market.log_drift**2 * horizon / variance
    # A barrier or an exercise boundary stays put, and is only resolved by nodes that do too.
    has_boundary = standing or claim.has_free_boundary or claim.watched_levels
    stands = standing_steps <= (_MOST_STEPS_STANDING if has_boundary else _FEW_STEPS_STANDING)
    stands &= standing is not False
    steepness = max(1.0, abs(claim.payoff.growth)) / _WIDEST_SPACING
    # Today's value can only be read off nodes closer than the price spreads by the first date.
    first_date = min((time for time in claim.dates if time > 0), default=horizon)
    wanted = max(
        BASE_STEPS,
        3 * variance * horizon * steepness**2,
        min(horizon / first_date, _MOST_STEPS_FOR_FIRST_DATE),
        standing_steps / 2 if stands else 0,
        _steps_between_jumps(claim, ends),
    )
    dt = _longest_step(ends, wanted)
    anchor = claim.payoff.level or claim.payoff.corner or market.spot
    if levels := claim.watched_levels:
        anchor = min(levels, key=lambda level: abs(level - market.spot)) or market.spot
    if len(levels) == 2 and min(levels) < market.spot < max(levels):
        dt = _fitting(dt, market.volatility, math.log(max(levels) / min(levels)), least=2)
    elif claim.path and claim.payoff.corner:
        width = abs(math.log(claim.payoff.corner / market.spot))
        if width > math.sqrt(variance * dt) / 3:
            dt = _fitting(dt, market.volatility, width, least=1)
    drift = 0.0 if stands else market.log_drift
    return Ladder(market, ends, dt, math.sqrt(3 * variance * dt), anchor, drift)


def _steps_between_jumps(claim: Claim, ends: tuple[float, ...]) -> float:
    """Lattices too coarse to tell two close dates apart agree, and are all wrong."""
    if not (claim.payoff.jumps and claim.dates):
        return 0.0
    shortest = min(end - start for start, end in pairwise((0.0, *ends)))
    return min(claim.horizon / shortest, _MOST_STEPS_BETWEEN_JUMPS) / FIRST_REFINEMENT**2


def _fitting(dt: float, volatility: float, width: float, least: int) -> float:
    """A shorter step, whose nodes divide `width` and so lie on the levels at both its ends."""
    nodes = max(least, math.ceil(width / (volatility * math.sqrt(3 * dt))))
    return (width / nodes / volatility) ** 2 / 3


def _stage_ends(dates: tuple[float, ...], horizon: float) -> tuple[float, ...]:
    ends, slack = [0.0], SAME_TIME * horizon
    for time in sorted(dates):
        if ends[-1] + slack < time < horizon - slack:
            ends.append(time)
    return (*ends[1:], horizon)


def _longest_step(ends: tuple[float, ...], total: float) -> float:
    """A time step that fills its stage exactly, and is at most an equal share of the horizon."""
    lengths = [end - start for start, end in pairwise((0.0, *ends))]
    return max(span / max(1, math.ceil(span / ends[-1] * total - 1e-6)) for span in lengths)
