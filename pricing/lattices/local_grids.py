"""The sequence of ever finer lattices under a local volatility.

Nodes lie where they would at its typical level. Steps are shortened to suit the largest volatility
that matters, and each stage is a slice of time, so refinement k has k times as many stages.
"""

import math
from dataclasses import dataclass, field, replace

import numpy as np

from pricing.claim import Claim
from pricing.lattices.band import FINE_DEVIATIONS
from pricing.lattices.grid_sequence import (
    BASE_STEPS,
    FIRST_REFINEMENT,
    GridSequence,
    distinct_times,
)
from pricing.lattices.lattice import Lattice, Stages
from pricing.lattices.survey import Survey
from pricing.support.arrays import Floats, Ints
from pricing.support.caching import cached
from pricing.support.progress import SILENT, Progress

Cover = tuple[float, float] | None

# The outer branches' probability at the largest volatility. The rest keeps odd and even nodes in
# touch, and leaves room for what the survey's places miss.
_MOST_OUTER = 0.8
# At the first refinement, as a multiple of the typical volatility. It grows as they get finer, so
# that the error estimate sees what it costs. Only a formula that has no bound comes near.
_CEILING = 6.0
# More points or dates than this are too close together to need their own slices.
_FEW = 40
# What is met within this many standard deviations decides how regularly the error falls.
_LIKELY = 2.5


@dataclass(frozen=True, eq=False, kw_only=True)
class LocalGrids(GridSequence):
    claim: Claim
    cover: Cover = None
    # By cover, and then by ceiling. Bumped markets share them.
    _surveys: dict[Cover, Survey] = field(default_factory=dict)
    _plans: dict[tuple[Cover, float], "_Plan"] = field(default_factory=dict)

    def steps(self, refinement: int) -> int:
        slices, counts = self._division(refinement)
        return int((slices * counts).sum())

    def lattice(self, refinement: int, cover: Cover = None, progress: Progress = SILENT) -> Lattice:
        if cover != self.cover:
            return replace(self, cover=cover).lattice(refinement, cover, progress)
        reach = self._plan(refinement).reach
        return replace(super().lattice(refinement, cover, progress), reach=reach)

    @cached
    def has_lull(self) -> bool:
        drift = max(abs(period.carry) for period in self.design.periods(self.claim.horizon))
        spacing = self.spacing / FIRST_REFINEMENT
        return self.stands and self._likely[0] ** 2 < drift * spacing / 2

    @cached
    def decay(self) -> float:
        """The most that the extrapolated error can be relied on to fall with."""
        assert self.design.local
        if self._likely[1] > _CEILING * self._survey.typical:
            return 1.0
        return 3.0 if self.design.local.is_smooth else 2.0

    @cached
    def _likely(self) -> tuple[float, float]:
        return self._survey.extremes(_LIKELY, _CEILING * self._survey.typical)

    @property
    def _survey(self) -> Survey:
        if self.cover not in self._surveys:
            self._surveys[self.cover] = Survey(self.design, self.claim, self.dates, self.cover)
        return self._surveys[self.cover]

    def _plan(self, refinement: int) -> "_Plan":
        multiple = _CEILING * math.sqrt(max(refinement / FIRST_REFINEMENT, 1.0))
        first = self._plan_under(_CEILING)
        return self._plan_under(multiple) if first.is_held else first

    def _plan_under(self, multiple: float) -> "_Plan":
        if (self.cover, multiple) not in self._plans:
            survey, dates = self._survey, self.dates
            ceiling = multiple * survey.typical
            largest = np.maximum.reduceat(
                survey.largest(ceiling), np.searchsorted(survey.times, dates[:-1])
            )
            # At the typical volatility the outer branches take no more than without a smile.
            paces = np.maximum(largest**2 / _MOST_OUTER, 3 * survey.typical**2)
            counts = paces * (dates[1:] - dates[:-1]) / self.spacing**2
            if self.stands:
                counts = np.maximum(counts, np.abs(self.design.increments(dates)[0]) / self.spacing)
            edges = survey.edges(FINE_DEVIATIONS, FINE_DEVIATIONS, math.sqrt(paces.max()), True)
            plan = _Plan(counts, (survey.times, *edges), bool(largest.max() >= ceiling))
            self._plans[self.cover, multiple] = plan
        return self._plans[self.cover, multiple]

    @cached
    def _slices(self) -> Floats:
        """At refinement 1, between each two dates. None where nothing changes with time."""
        assert self.design.local
        slices = self.design.local.slices(self.claim.horizon)
        if not self.stands or len(self.design.knots(self.claim.horizon)) > _FEW:
            slices = max(slices, BASE_STEPS)
        shares = slices * (self.dates[1:] - self.dates[:-1]) / self.dates[-1]
        return np.asarray(np.ceil(shares - 1e-6) if len(shares) <= _FEW else shares)

    def _division(self, refinement: int) -> tuple[Ints, Ints]:
        """Between each two dates: the slices, and the steps in each.

        Both are in exact proportion to an even refinement, which keeps the error regular.
        """
        whole = np.maximum(np.ceil(self._slices), 1)
        counts = np.ceil(2 * self._plan(refinement).counts / whole - 1e-6).clip(1) / 2 * whole
        slices = np.maximum(np.ceil(refinement * self._slices - 1e-6), 1)
        steps = np.ceil(refinement**2 * counts / slices - 1e-6)
        return slices.astype(np.int64), steps.astype(np.int64)

    def _stages(self, refinement: int) -> Stages:
        slices, counts = self._division(refinement)
        ends = np.concatenate(([0], slices.cumsum()))
        times = np.interp(np.arange(ends[-1] + 1), ends, self.dates)
        return self._staged(refinement, times, counts.repeat(slices), self._moves(times))


@dataclass(frozen=True)
class _Plan:
    # At refinement 1, the steps between each two dates.
    counts: Floats
    reach: tuple[Floats, Floats, Floats]
    # Whether the ceiling holds down a volatility that matters.
    is_held: bool


def local_grids(grids: GridSequence, claim: Claim) -> LocalGrids:
    """From the sequence for the market's typical volatility."""
    market, horizon = grids.market, claim.horizon
    assert market.local
    knots = market.knots(horizon).tolist()
    dates = (
        *grids.dates.tolist(),
        *market.local.knots(horizon),
        *(knots if len(knots) <= _FEW else ()),
    )
    return LocalGrids(
        market,
        market,
        distinct_times(dates, horizon),
        grids.counts,
        grids.spacing,
        grids.stands,
        grids.log_anchor,
        claim=claim,
    )
