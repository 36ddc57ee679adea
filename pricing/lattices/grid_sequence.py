"""The sequence of ever finer lattices that stands for the continuous contract.

Each is a trinomial with a step ending on every date and a row of nodes on the strike. Refinement
k divides the spacing by k and a step's variance by k², so that errors shrink in a regular way.
Steps have equal variance, a third of the spacing squared. The middle branch then has probability
2/3, which matches a fourth moment for free.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from pricing.amounts import Payoff
from pricing.claim import Claim
from pricing.events import SAME_TIME
from pricing.lattices.lattice import Lattice, Stages, lay_out
from pricing.lattices.trees import SINGLE_PATH_SPACING, is_certain
from pricing.market import Market
from pricing.support.arrays import Floats, Ints
from pricing.support.caching import cached
from pricing.support.progress import SILENT, Progress

# The fewest steps at refinement 1, and the first refinement whose error is regular: 144 steps.
BASE_STEPS, FIRST_REFINEMENT = 4, 6
# Nodes on each side of the spot: enough for the six-point fit that reads today's value.
ROOT_MARGIN = 6
# Nodes stand still unless the drift would need more steps than this to stay within one move. For
# a boundary that is worth up to the work limit, and otherwise only while it costs next to nothing.
_MOST_STEPS_STANDING, _FEW_STEPS_STANDING = 50_000, 24
# Caps on the steps at refinement 1 that one feature may ask for, so three lattices stay affordable.
_MOST_STEPS_FOR_FIRST_DATE, _MOST_STEPS_BETWEEN_JUMPS, _MOST_STEPS_FOR_A_LULL = 100, 2_000, 32
# The most by which the steps are multiplied, to put nodes on two close kinks.
_MOST_STEPS_FOR_A_GAP = 27
# Ten years of days.
_MOST_STEPS_FOR_A_SCHEDULE = 3_700
# In the log price at refinement 1. The first lattice then has nodes 16% apart, close enough for
# errors to fall at their final rate.
_WIDEST_SPACING = 0.9


@dataclass(frozen=True, eq=False)
class GridSequence:
    """The coarsest lattice's design, from which every refinement follows."""

    # The market that gives the probabilities, and the one that placed the nodes.
    market: Market
    design: Market
    # Today, each date, and the horizon; and at refinement 1, the steps between each two.
    dates: Floats
    counts: Floats
    spacing: float
    # Whether nodes keep to their price levels. Otherwise they move with the log price's drift.
    stands: bool
    # The logarithm of a price that lies on a node today, over the moving part of the spot.
    log_anchor: float = 0.0
    _known: dict[int, tuple[Ints, Floats | None]] = field(default_factory=dict)

    def steps(self, refinement: int) -> int:
        return int(self._steps(refinement)[0].sum())

    def lattice(
        self, refinement: int, cover: tuple[float, float] | None = None, progress: Progress = SILENT
    ) -> Lattice:
        """The lattice at this refinement. Its first row spans the prices in `cover`."""
        market, spacing = self.market, self.spacing / refinement
        stages = self._stages(refinement)
        if spacing == 0:
            return lay_out(market, stages, fine=True)
        escrow = market.escrow
        moving_spot = market.spot - escrow
        origin = self.log_anchor + math.log((self.design.spot - self.design.escrow) / moving_spot)
        origin -= spacing * round(origin / spacing)
        low, high = (
            (math.log(max(price - escrow, moving_spot / 1e3) / moving_spot) - origin) / spacing
            for price in cover or (market.spot, market.spot)
        )
        roots = (math.floor(low) - ROOT_MARGIN, math.ceil(high) + ROOT_MARGIN)
        return lay_out(market, stages, log_origin=origin, roots=roots, fine=True, progress=progress)

    def in_market(self, market: Market) -> "GridSequence":
        """The same nodes under other probabilities, so that a bump adds no lattice noise."""
        return replace(self, market=market)

    @cached
    def has_lull(self) -> bool:
        """Whether, for a time, the price drifts across standing nodes faster than it diffuses."""
        if not (self.stands and self.design.curves):
            return False
        _, drifts, variances = self._periods
        spacing = self.spacing / FIRST_REFINEMENT
        # Under a fifth of a node in all, it moves the price less than the lattice can show.
        return bool(drifts[drifts * spacing > variances].sum() > 0.2 * spacing)

    def _steps(self, refinement: int) -> tuple[Ints, Floats | None]:
        """Steps between dates, as near as can be to the variance that matches the fourth moment.

        Under curves, also the clock's count at each knot.
        """
        if refinement not in self._known:
            wanted, ticks = refinement**2 * self.counts, None
            if self.design.curves:
                ticks = self._clock(refinement)
                at_dates = np.interp(self.dates, self._periods[0], ticks)
                wanted = at_dates[1:] - at_dates[:-1]
            self._known[refinement] = np.maximum(np.rint(wanted), 1).astype(np.int64), ticks
        return self._known[refinement]

    @cached
    def _periods(self) -> tuple[Floats, Floats, Floats]:
        return _periods(self.design, float(self.dates[-1]))

    def _clock(self, refinement: int) -> Floats:
        """The steps taken by each of the curves' knots.

        It runs on variance. Where there is little, it runs fast enough that the middle branch
        keeps a probability, and that time still passes in ever shorter steps.
        """
        knots, drifts, variances = self._periods
        steps = (knots[1:] - knots[:-1]) * (refinement * BASE_STEPS / knots[-1])
        if spacing := self.spacing / refinement:
            diffusing, drifting = variances / spacing**2, drifts / spacing * self.stands
            # The outer branches take diffusing/n + (drifting/n)² of n steps' probability.
            least = (diffusing + np.sqrt(diffusing**2 + 4 * drifting**2)) / 2
            steps = np.maximum(steps, np.maximum(3 * diffusing, least))
        else:
            steps *= refinement
        return np.concatenate(([0.0], steps.cumsum()))

    @cached
    def _between_dates(self) -> tuple[Floats, Floats, Floats]:
        return self._moves(self.dates)

    def _moves(self, times: Floats) -> tuple[Floats, Floats, Floats]:
        """The nodes' log move, and beyond it the log of the growth and the log price's mean."""
        growth, variances = self.market.increments(times)
        drift = moved = growth - variances / 2
        if self.stands:
            return np.zeros(len(growth)), growth, drift
        if self.design is not self.market:
            designed, variances = self.design.increments(times)
            moved = designed - variances / 2
        return moved, growth - moved, drift - moved

    def _stages(self, refinement: int) -> Stages:
        times, (counts, ticks) = self.dates, self._steps(refinement)
        if ticks is not None:
            knots, firsts = self._periods[0], np.concatenate(([0], counts.cumsum()))
            even = np.interp(np.arange(firsts[-1] + 1), firsts, np.interp(self.dates, knots, ticks))
            times, counts = np.interp(even, ticks, knots), np.ones(firsts[-1], dtype=np.int64)
            times[firsts] = self.dates
        moves = self._moves(times) if self.design.curves else self._between_dates
        return self._staged(refinement, times, counts, moves)

    def _staged(
        self, refinement: int, times: Floats, counts: Ints, moves: tuple[Floats, Floats, Floats]
    ) -> Stages:
        """Probabilities that give both the price and its logarithm their exact means."""
        moved, growth, drift = moves
        if self.spacing == 0:
            log_moves, certain = (moved + growth) / counts, np.ones((len(counts), 1))
            return Stages(times, counts, log_moves, certain, SINGLE_PATH_SPACING)
        spacing = self.spacing / refinement
        # The up branch's probability less the down's, and the two together.
        lean = drift / counts / spacing
        outer = np.expm1(growth / counts) - lean * math.sinh(spacing)
        outer /= 2 * math.sinh(spacing / 2) ** 2
        probabilities = np.array(((outer - lean) / 2, 1 - outer, (outer + lean) / 2)).T
        return Stages(times, counts, moved / counts - spacing, probabilities, spacing)


def grid_sequence(
    market: Market,
    claim: Claim,
    standing: bool | None = None,
    anchor: float | None = None,
    least_steps: float = BASE_STEPS,
) -> GridSequence:
    """`standing` and `anchor`, a price for a node at the horizon, overrule the claim's choice."""
    horizon = claim.horizon
    dates = distinct_times((*claim.dates, *(paid.time for paid in market.dividends)), horizon)
    if is_certain(market, horizon):
        spans = np.diff(dates) / (horizon or 1.0)
        return GridSequence(market, market, dates, BASE_STEPS * spans, 0.0, stands=False)
    spans = market.increments(dates)[1]
    variance = float(spans.sum())
    # At refinement 1, the steps that standing nodes need: on average, and in the worst period.
    drift = float(market.log_growth(0.0, horizon)) - variance / 2
    usual = worst = 3 * drift**2 / variance
    if market.curves:
        _, drifts, variances = _periods(market, horizon)
        usual = 3 * float(drifts.sum()) ** 2 / variance
        worst = 3 * variance * float((drifts / np.maximum(variances, 1e-12 * variance)).max()) ** 2
    # A barrier or an exercise boundary stays put, and is only resolved by nodes that do too.
    has_boundary = standing or claim.has_free_boundary or claim.watched_levels
    stands = usual <= _MOST_STEPS_STANDING if has_boundary else worst <= _FEW_STEPS_STANDING
    stands &= standing is not False
    # Today's value can only be read off nodes closer than the price diffuses by the first date.
    by_first_date = float(market.variance(0.0, claim.dates[0])) if claim.dates else variance
    wanted = max(
        BASE_STEPS,
        least_steps,
        3 * variance * (max(1.0, abs(claim.payoff.growth)) / _WIDEST_SPACING) ** 2,
        variance / max(by_first_date, variance / _MOST_STEPS_FOR_FIRST_DATE),
        max(usual, min(worst, _MOST_STEPS_FOR_A_LULL)) / 2 if stands else 0,
        _steps_between_jumps(claim, spans),
    )
    # A step's variance: at most an equal share, and such that whole steps fill one span.
    step = float((spans / np.maximum(np.ceil(spans / variance * wanted - 1e-6), 1)).max())
    if (usual_span := _recurring_span(claim, dates, spans)) > variance / _MOST_STEPS_FOR_A_SCHEDULE:
        step = usual_span / math.ceil(usual_span / step - 1e-6)
    spacing = _fitted_spacing(claim, market.spot, math.sqrt(3 * step))
    log_anchor = math.log((anchor or _anchor(claim, market.spot)) / (market.spot - market.escrow))
    log_anchor -= 0.0 if stands else drift
    return GridSequence(market, market, dates, 3 * spans / spacing**2, spacing, stands, log_anchor)


def _periods(market: Market, horizon: float) -> tuple[Floats, Floats, Floats]:
    """The curves' knots, and between each two the size of the log drift and the variance."""
    knots = market.knots(horizon)
    growth, variances = market.increments(knots)
    return knots, np.abs(growth - variances / 2), np.maximum(variances, 0.0)


def _anchor(claim: Claim, spot: float) -> float:
    if claim.watched_levels:
        return min(claim.watched_levels, key=lambda level: abs(level - spot)) or spot
    if soft := [call.level for call in claim.first.calls if call.level]:
        return min(soft, key=lambda level: abs(level - spot))
    return claim.payoff.level or claim.payoff.corner or spot


def _steps_between_jumps(claim: Claim, spans: Floats) -> float:
    """Lattices too coarse to tell two close dates apart agree, and are all wrong."""
    if not (claim.dates and (claim.payoff.jumps or (claim.barriers and claim.monitored_on_dates))):
        return 0.0
    variance = float(spans.sum())
    return variance / max(spans.min(), variance / _MOST_STEPS_BETWEEN_JUMPS) / FIRST_REFINEMENT**2


def _recurring_span(claim: Claim, dates: Floats, spans: Floats) -> float:
    """The variance of the gap that recurs most in an uneven schedule, such as a business day.

    With whole steps in that, a weekend holds whole steps too, and the error stays regular.
    """
    if not claim.monitored_on_dates or claim.divisions > 1:
        return 0.0
    _, kinds, counts = np.unique(np.diff(dates).round(9), return_inverse=True, return_counts=True)
    recurs = counts.max() >= max(3, len(spans) / 4)
    return float(np.median(spans[kinds == counts.argmax()])) if recurs else 0.0


def _fitted_spacing(claim: Claim, spot: float, spacing: float) -> float:
    """Narrowed so that nodes lie on both of two levels that matter."""
    levels = claim.watched_levels
    if len(levels) == 2:
        width = math.log(max(levels) / min(levels))
        return width / max(2, math.ceil(width / spacing))
    # An extreme starts from the spot, and exercise stops dead at a cap on either side.
    payoff, other = claim.payoff, spot
    if isinstance(payoff, Payoff):
        other = payoff.second_corner if claim.has_free_boundary and not levels else 0.0
    width = abs(math.log(payoff.corner / other)) if payoff.corner and other else 0.0
    if width > spacing / math.sqrt(_MOST_STEPS_FOR_A_GAP):
        return width / math.ceil(width / spacing)
    return spacing


def distinct_times(dates: tuple[float, ...], horizon: float) -> Floats:
    kept, slack = [0.0], SAME_TIME * horizon
    for time in sorted(dates):
        if kept[-1] + slack < time < horizon - slack:
            kept.append(time)
    return np.array((*kept, horizon))
