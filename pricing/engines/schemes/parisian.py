"""The converging scheme for a Parisian's clock."""

from collections.abc import Sequence

from pricing.amounts import Cash
from pricing.claim import Claim
from pricing.engines.counters import CounterRollback
from pricing.engines.reading import Reading
from pricing.engines.schemes.scheme import GridScheme, Run, Scheme
from pricing.events import Observe, Trigger
from pricing.fields.method import MAX_STEPS
from pricing.lattices.grid_sequence import FIRST_REFINEMENT, grid_sequence
from pricing.market import Market
from pricing.support.caching import cached
from pricing.support.progress import Progress

# The ticks in the clock's shortest span on the first lattice. With fewer, errors are irregular.
_FIRST_TICKS = 8
# The first lattice has at most this many steps, unless even the coarsest has more.
_FIRST_STEPS = 5_000
# At eight bytes each, 160 MB.
_MOST_VALUES = 20_000_000


def counter_scheme(market: Market, claim: Claim) -> Scheme:
    """On the lattices of the knock-out at the same barrier, made fine enough for the clock."""
    counter, gate = claim.gated
    events = (
        Trigger(one.timing, counter.level, counter.side, Cash(0.0))
        if isinstance(one, Observe)
        else one
        for one in claim.events
    )
    barrier = Claim.option(claim.horizon, gate.payoff, *events)
    steps = min(_FIRST_TICKS / _shortest_span(claim), _FIRST_STEPS / 3) / FIRST_REFINEMENT**2
    grids = grid_sequence(market, barrier, standing=True, anchor=counter.level, least_steps=steps)
    return CounterScheme(grids, claim)


def _shortest_span(claim: Claim) -> float:
    """As a share of the maturity: the time left on the clock, or the time that it has to spare."""
    counter, _ = claim.gated
    left = counter.limit - counter.past
    if not (counter.in_years and 0 < left <= claim.horizon):
        return 1.0
    return max(min(left, claim.horizon - left) / claim.horizon, 1e-12)


class CounterScheme(GridScheme):
    method = "induction"
    description = (
        "Each lattice is a trinomial with nodes on the barrier, and a track for each count of the "
        "clock."
    )

    @property
    def _continuous(self) -> bool:
        return not self.claim.monitored_on_dates

    @cached
    def refinements(self) -> Sequence[int]:
        any_time = self.claim.has_free_boundary or self._continuous
        if self.grids.spacing == 0 and not (self.claim.horizon and any_time):
            return (1,)
        return self._refinements_from(_FIRST_STEPS // 2, FIRST_REFINEMENT, 4, 3)

    @cached
    def _resolved(self) -> bool:
        """Whether the first lattice has enough ticks for the error to fall regularly."""
        return (
            self.grids.steps(self.refinements[0]) * _shortest_span(self.claim) >= _FIRST_TICKS / 4
        )

    @property
    def orders(self) -> tuple[float, ...]:
        if self.grids.spacing == 0 or not self._resolved:
            return ()
        if self._continuous:
            return (2,)
        if not self.claim.has_free_boundary:
            return (4,)
        # A knock-out's jumps are shared by cells, whose error outweighs the exercise boundary's.
        return () if self.claim.gated[1].opens else (2,)

    @property
    def decay(self) -> float:
        """docs/numerics.md gives the measured rates behind these."""
        if self.grids.spacing == 0:
            return 2.0
        if not self._resolved:
            return 0.7
        if self.grids.has_lull or (self._continuous and self.grids.design.escrow):
            return 1.3
        return 2.0 if self._continuous or self.claim.first.exercise else 3.0

    def run(self, refinement: int, progress: Progress) -> Run | None:
        if self.grids.steps(refinement) > MAX_STEPS:
            return None
        rollback = CounterRollback(
            self.grids.lattice(refinement, None, progress), self.claim, progress
        )
        if rollback.size > _MOST_VALUES:
            return None

        def read(progress: Progress) -> Reading:
            rollback.progress = progress
            return rollback.read_today()

        return Run(rollback.lattice.step_count, rollback.node_count, rollback.work, read)
