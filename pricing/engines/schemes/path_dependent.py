"""The converging schemes for path-dependent claims."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np

from pricing.amounts import History
from pricing.claim import Claim
from pricing.engines import enumeration
from pricing.engines.asian.by_price import AveragesByPrice
from pricing.engines.asian.by_ratio import AveragesByRatio, has_average_strike
from pricing.engines.asian.fixings import Averaging
from pricing.engines.capability import DIVIDENDS
from pricing.engines.exercise import exercise_rules, fixing_counts
from pricing.engines.lookback import Lookback, first_extreme, is_reducible
from pricing.engines.reading import Reading
from pricing.engines.schemes.scheme import REFINEMENTS, GridScheme, Run, Scheme
from pricing.engines.task import Task
from pricing.errors import InputError
from pricing.events import SAME_TIME, Feature
from pricing.fields.method import MAX_STEPS
from pricing.lattices.grid_sequence import grid_sequence
from pricing.lattices.local_grids import LocalGrids, local_grids
from pricing.lattices.trees import Tree, is_certain, moves_of
from pricing.market import Curve, Market
from pricing.path_state import Average, Extreme, PriceAt
from pricing.support.caching import cached
from pricing.support.progress import Progress

HISTORY_FEATURES = frozenset(
    {Feature.EARLY_EXERCISE, Feature.STATE, Feature.HISTORY, Feature.CURVE, *DIVIDENDS}
)
# The most values in one row, which keeps memory to a few hundred megabytes.
_LARGEST_TABLE = 4_000_000
# In plain nodes: numpy values each path, outside any kernel.
_COST_OF_A_PATH = 150


def history_scheme(market: Market, claim: Claim) -> Scheme:
    if claim.path and claim.path.steps_read:
        raise InputError(
            "steps",
            "S[i] names a step of one tree, so there is no converged price. Give a step count.",
        )
    if is_certain(market, claim.horizon):
        return SinglePath(grid_sequence(market, claim), claim)
    return EveryPath(market, claim)


def average_scheme(market: Market, claim: Claim) -> Scheme:
    assert isinstance(claim.state, Average)
    if claim.state.past_fixings and not claim.monitored_on_dates:
        raise InputError(
            "past_fixings",
            "A continuous average has no count of past fixings. Give the fixings still to come, "
            "or the years elapsed.",
        )
    if market.dividends and market.dividends[0].time <= SAME_TIME * claim.horizon:
        raise InputError("dividends", "A dividend is paid today. Take it off the spot instead.")
    grids = replace(grid_sequence(market, claim, standing=False), log_anchor=0.0)
    if market.local:
        return LocalAsianScheme(local_grids(grids, claim), claim)
    return AsianScheme(grids, claim) if grids.spacing else SinglePath(grids, claim)


def extreme_scheme(market: Market, claim: Claim) -> Scheme:
    assert claim.path
    # A formula's corner is a whole number of nodes from the spot.
    unstarted = not claim.path.linear and claim.state and claim.state.past is None
    anchor = market.spot if unstarted else first_extreme(claim, market.spot)
    grids = grid_sequence(market, claim, True, anchor)
    if not grids.spacing:
        return SinglePath(grids, claim)
    if grids.stands or not claim.path.linear:
        return LookbackScheme(grids, claim)
    # Nodes cannot stand still under so little volatility, but nor can it move the price far.
    moved, knots = 4 * math.sqrt(market.variance(0.0, claim.horizon)), market.knots(claim.horizon)
    compounding = -np.minimum(market.rate.total(knots), market.dividend_yield.total(knots)).min()
    certain = grid_sequence(replace(market, volatility=Curve.flat(0.0)), claim)
    return SinglePath(certain, claim, moved * market.spot * math.exp(compounding))


class LookbackScheme(GridScheme):
    description = "Each lattice is a trinomial whose levels also carry the extreme."

    @property
    def method(self) -> str:
        return "induction" if is_reducible(self.grids.market, self.claim) else "shooting_grid"

    @cached
    def refinements(self) -> Sequence[int]:
        # The first lattice's steps, for one dimension and for two: a few milliseconds each.
        return self._refinements_from(
            1_500 if is_reducible(self.grids.market, self.claim) else 300, 6, 4, 3
        )

    @property
    def orders(self) -> tuple[float, ...]:
        return (2,)

    @property
    def decay(self) -> float:
        assert self.claim.path
        if self.grids.has_lull:
            return 1.0
        return 2.0 if self.claim.has_free_boundary or not self.claim.path.linear else 3.0

    def run(self, refinement: int, progress: Progress) -> Run | None:
        if not self.grids.stands or self.grids.steps(refinement) > 2 * MAX_STEPS:
            return None
        lattice = self.grids.lattice(refinement, progress=progress)
        engine = Lookback(lattice, self.claim, progress)
        if engine.size > _LARGEST_TABLE:
            return None
        return Run(lattice.step_count, engine.nodes, engine.nodes, engine.read)


class AsianScheme(GridScheme):
    method = "shooting_grid"
    description = "Each lattice is a trinomial, with averages that refine along with its prices."

    @cached
    def refinements(self) -> Sequence[int]:
        # As for lookbacks. A table of averages costs more again than tracks of extremes.
        if self._by_ratio and self._division == 1:
            return self._refinements_from(1_500, 8, 6, 4, 3)
        return self._refinements_from(120, 4, 3)

    def in_market(self, market: Market) -> Self:
        """The tables are read at a node, so the nodes follow an escrow that the rate has moved."""
        design, moved = self.grids.design, super().in_market(market)
        log_anchor = math.log((market.spot - market.escrow) / (design.spot - design.escrow))
        return replace(moved, grids=replace(moved.grids, log_anchor=log_anchor))

    @property
    def _by_ratio(self) -> bool:
        return has_average_strike(self.claim) and not self.grids.market.dividends

    @property
    def _division(self) -> int:
        """How many times closer than prices the averages lie.

        Closer ones resolve a boundary better. But a kink that outlasts a fixing is smoothed over
        their spacing, and would then be sampled at the price's.
        """
        free, dated = self.claim.has_free_boundary, self.claim.monitored_on_dates
        if self._by_ratio:
            return 3 if free and not dated else 1
        # Averages vary less than prices, unless many dates crowd the prices.
        variance = self.grids.design.variance(0.0, self.claim.horizon)
        closer = round(6 * self.grids.spacing / math.sqrt(3 * variance) + 1e-9)
        outlasts = (free and dated) or isinstance(self.claim.state, PriceAt)
        return 1 if outlasts else max(1, closer)

    @property
    def orders(self) -> tuple[float, ...]:
        if not self.claim.has_free_boundary:
            return (4,)
        return (2, 4) if self.claim.monitored_on_dates and not self._may_have_corner else (2,)

    @property
    def decay(self) -> float:
        if self._may_have_corner:
            return 2.0
        return 2.5 if self.claim.has_free_boundary else 3.0

    @property
    def _may_have_corner(self) -> bool:
        """A reset's two kinks meet, and smoothing each along one axis leaves an irregular error."""
        return isinstance(self.claim.state, PriceAt)

    def run(self, refinement: int, progress: Progress) -> Run | None:
        if self.grids.steps(refinement) > MAX_STEPS:
            return None
        lattice = self.grids.lattice(refinement, progress=progress)
        kind = AveragesByRatio if self._by_ratio else AveragesByPrice
        engine = kind(lattice, self.claim, self._division)
        if engine.size > _LARGEST_TABLE:
            return None
        return Run(lattice.step_count, engine.nodes, engine.work, engine.read)


class LocalAsianScheme(AsianScheme):
    grids: LocalGrids
    orders = (2,)
    # A value is no longer in proportion to the price.
    _by_ratio = False

    @cached
    def refinements(self) -> Sequence[int]:
        return self._refinements_from(600, 4, 3)

    @property
    def decay(self) -> float:
        return min(super().decay, self.grids.decay)


class SinglePath(GridScheme):
    description = "The price follows a single path."
    method = "paths"
    orders = ()
    decay = 2.0

    @property
    def refinements(self) -> Sequence[int]:
        return REFINEMENTS[3:-2] if self.claim.horizon else (1,)

    def run(self, refinement: int, progress: Progress) -> Run | None:
        steps = self.grids.steps(refinement)
        if steps > MAX_STEPS:
            return None
        return Run(steps, steps, _COST_OF_A_PATH * steps, lambda _: self._read(refinement))

    def _read(self, refinement: int) -> Reading:
        claim, lattice = self.claim, self.grids.lattice(refinement)
        assert claim.path
        spot = lattice.market.spot
        logs = np.log(lattice.prices(slice(None), 0) / spot)
        allowed, states = exercise_rules(lattice, claim)[0] > 0, []
        for observe in claim.observations:
            if isinstance(state := observe.state, Extreme):
                counts = fixing_counts(lattice, observe)
                start = state.past or spot * math.exp(logs[(counts > 0).argmax()])
                seen = np.where(counts > 0, spot * np.exp(logs), start)
                allowed &= (counts.cumsum() > 0) | (state.past is not None)
                running = state.side * np.maximum.accumulate(state.side * seen)
                states.append(state.update(start, running, 1))
            else:
                averaging = Averaging(lattice, observe)
                arriving = np.append(0.0, averaging.log_states(logs)[:-1])
                states.append(spot * averaging.average(slice(None), arriving, logs))
                allowed &= averaging.defined
        allowed[-1] = True
        history = History(spot * np.exp(logs[allowed]), tuple(state[allowed] for state in states))
        discounts = lattice.discounts[allowed]
        return Reading(float((discounts * claim.path.pays(history)).max()))


@dataclass(frozen=True)
class EveryPath:
    """For payoffs with several states. So few steps seldom meet a tolerance, and it says so."""

    market: Market
    claim: Claim
    bias = 0.0
    tree = "jarrow_rudd"
    method = "paths"
    description = "This payoff has several states, so each tree is valued path by path."
    # Here a refinement is the step count itself.
    refinements = (4, 8, 12, 16, 22)
    # An extreme that is watched at every step falls short by a multiple of 1/√N.
    orders = (0.5,)
    decay = 0.5

    def run(self, refinement: int, progress: Progress) -> Run:
        steps = refinement
        tree = Tree(self.tree, steps, self.market, self.claim.horizon, self.market.spot)

        def read(progress: Progress) -> Reading:
            return enumeration.read(Task(tree, moves_of(tree), self.claim), False, progress)

        return Run(steps, 2 ** (steps + 1) - 1, _COST_OF_A_PATH * 2.0**steps, read)

    def in_market(self, market: Market) -> "EveryPath":
        return replace(self, market=market)
