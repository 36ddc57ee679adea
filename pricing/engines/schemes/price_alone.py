"""The converging scheme for claims whose state is the price alone."""

from collections.abc import Sequence
from itertools import product

from pricing.claim import Claim, Layer
from pricing.engines.induction.provisions import rollback_of
from pricing.engines.induction.rollback import Rollback
from pricing.engines.induction.today import read_today
from pricing.engines.reading import Reading
from pricing.engines.schemes.corridor import shortened
from pricing.engines.schemes.scheme import GridScheme, Run, Scheme
from pricing.engines.schemes.settled import Settled
from pricing.events import SAME_TIME
from pricing.fields.method import MAX_STEPS
from pricing.lattices.band import pricing_band
from pricing.lattices.grid_sequence import FIRST_REFINEMENT, grid_sequence
from pricing.lattices.local_grids import LocalGrids, local_grids
from pricing.market import Market
from pricing.support.caching import cached
from pricing.support.progress import Progress

# Four buffers of this many nodes are 64 MB a layer.
_WIDEST_ROW = 2_000_000
# The first lattice has at most this many steps, unless even the coarsest has more.
_FIRST_STEPS, _FIRST_LOCAL_STEPS = 2_500, 10_000
# At refinement 1. A call's levels leave irregular errors, and coarser lattices agree by accident.
_LEAST_STEPS_FOR_CALLS, _WIDEST_SPACING_FOR_CALLS = 24, 0.24


def price_scheme(market: Market, claim: Claim) -> Scheme:
    if settlement := claim.settlement(market.spot):
        return Settled(settlement)
    market, claim, bias = shortened(market, claim)
    least_steps = 0.0
    if claim.first.calls:
        variance = float(market.variance(0.0, claim.horizon))
        least_steps = max(_LEAST_STEPS_FOR_CALLS, 3 * variance / _WIDEST_SPACING_FOR_CALLS**2)
    grids = grid_sequence(market, claim, least_steps=least_steps)
    if market.local:
        return LocalScheme(local_grids(grids, claim), claim, bias)
    return InductionScheme(grids, claim, bias)


def _calls_feed_on_themselves(market: Market, bond: Layer) -> bool:
    """Whether a call is open up to a redemption at its own price, with the issuer near a tie.

    A call frees cash of the spread, which raises the value beside it and invites the next call.
    docs/numerics.md gives the coupons for which that is slow to settle.
    """
    if not (market.credit.spread and bond.coupons and bond.early):
        return False
    coupons = bond.coupons
    accrual = coupons.amount / (coupons.timing.dates[0] - coupons.accrual_start)
    for call, put in product(bond.calls, bond.puts):
        start, end, (time,) = call.timing.times[0], call.timing.times[-1], put.timing.dates
        # A thousandth above the redemption, the issuer no longer calls for cash.
        if start < time <= end * (1 + SAME_TIME) and call.price < put.price * 1.001:
            paid = call.price + bond.accrued(time)
            saved = accrual / paid - market.periods(time)[-1].rate
            if 0.45 < saved / market.credit.spread < 1:
                return True
    return False


class InductionScheme(GridScheme):
    method = "induction"

    @property
    def description(self) -> str:
        if self.grids.spacing == 0:
            return "The price follows a single path."
        return "Each lattice is a trinomial with a step on every date and a smoothed payoff."

    @cached
    def refinements(self) -> Sequence[int]:
        # On a single path, only the moment of exercise or of a touch is left to refine.
        any_time = self.claim.has_free_boundary or self.claim.watched_levels
        if self.grids.spacing == 0 and not (self.claim.horizon and any_time):
            return (1,)
        return self._refinements_from(_FIRST_STEPS, FIRST_REFINEMENT, 4, 3)

    @property
    def orders(self) -> tuple[float, ...]:
        if self.grids.spacing == 0:
            return ()
        if self.claim.watched_levels:
            return (2,)
        # An exercise boundary's place among the nodes makes the error too irregular.
        return () if self.claim.has_free_boundary else (4,)

    @property
    def decay(self) -> float:
        """docs/numerics.md gives the measured rates behind these."""
        claim = self.claim
        if self.grids.spacing == 0:
            return 2.0
        if self.grids.has_lull:
            return 1.3
        if claim.watched_levels and self.grids.design.escrow:
            # The level jumps at each dividend, which leaves a kink somewhere between nodes.
            return 1.3
        if claim.first.face and claim.has_free_boundary:
            if _calls_feed_on_themselves(self.grids.design, claim.first):
                return 0.5
            # Under a spread the value follows the cash part, which jumps at each boundary.
            return 1.0 if self.grids.design.credit.spread else 1.5
        if claim.first.exits:
            return 2.0
        if not claim.has_free_boundary:
            return 3.0
        if claim.monitored_on_dates or claim.price_payoff.regime:
            return 1.3
        if claim.price_payoff.function:
            return 1.5
        # Each point of a curve bends the exercise boundary, or makes it jump.
        return 2.0 if claim.outer or claim.barriers or self.grids.design.curves else 2.5

    def rollback(
        self, refinement: int, progress: Progress, cover: tuple[float, float] | None = None
    ) -> Rollback | None:
        """None if it is too large to lay out. Its first row spans the prices in `cover`."""
        if self.grids.steps(refinement) > 2 * MAX_STEPS:
            return None
        lattice = self.grids.lattice(refinement, cover, progress)
        band = pricing_band(lattice, self.claim, progress)
        if band.widest > _WIDEST_ROW:
            return None
        return rollback_of(lattice, self.claim, band, progress)

    def run(self, refinement: int, progress: Progress) -> Run | None:
        if (rollback := self.rollback(refinement, progress)) is None:
            return None

        def read(progress: Progress) -> Reading:
            rollback.progress = progress
            return read_today(rollback)

        return Run(rollback.lattice.step_count, rollback.band.node_count, rollback.work, read)


class LocalScheme(InductionScheme):
    """Under a local volatility the fourth moment is not matched, so every error starts at 1/N."""

    grids: LocalGrids
    orders = (2,)
    description = (
        "Each lattice is a trinomial whose nodes have their own probabilities, with a step on "
        "every date and a smoothed payoff."
    )

    @cached
    def refinements(self) -> Sequence[int]:
        # A kink in the volatility leaves an irregular error, so coarse lattices agree by accident.
        finer = (8,) * (self.grids.decay < 3)
        return self._refinements_from(_FIRST_LOCAL_STEPS, *finer, FIRST_REFINEMENT, 4, 3)

    @property
    def decay(self) -> float:
        return min(super().decay, self.grids.decay)
