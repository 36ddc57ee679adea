"""Lookbacks on a lattice whose nodes keep to price levels, so that nothing is interpolated.

A payoff in proportion to the prices needs only the ratio of price to extreme (Cheuk and Vorst;
Babbs), which is one dimension. Any other carries a *track* of values by price for each extreme.

A price's *level* counts nodes towards the extreme (up for a maximum, down for a minimum), so that
one kernel serves both. Track 0 is the extreme so far, and track i the i-th level beyond it.
"""

import math
from dataclasses import replace

import numpy as np

from pricing.amounts import ON_LEVEL, History
from pricing.claim import Claim
from pricing.engines.driver import Driver
from pricing.engines.exercise import exercise_rules, fixing_counts, known_rows
from pricing.engines.induction.dividends import landing
from pricing.engines.reading import Reading, fit_line, reading_of
from pricing.engines.smoothing_2d import corrections, exercise_on_date, split_cells
from pricing.engines.task import Task
from pricing.events import Feature
from pricing.kernels.rules import ANY_TIME, NEVER, ON_DATE, Tracks
from pricing.lattices.band import pricing_band
from pricing.lattices.lattice import Lattice
from pricing.market import Market
from pricing.path_state import Extreme, start_of
from pricing.support.arrays import Floats, Ints
from pricing.support.breaks import find_breaks
from pricing.support.caching import cached
from pricing.support.progress import Progress

FEATURES = frozenset({Feature.EARLY_EXERCISE, Feature.STATE, Feature.CURVE})
# On a fine lattice. An escrow would take the prices off its levels.
FINE_FEATURES = FEATURES | {Feature.CASH_DIVIDEND, Feature.DIVIDEND}
# Tracks kept on each side of the spot's, from which a new contract's Greeks are read.
_MARGIN = 3
# A multiple of the spot that no price reaches, and whose square a double still holds.
_FAR_OFF = 1e60


def is_reducible(market: Market, claim: Claim) -> bool:
    """A fixed strike is a constant beside the extreme, unless it can be paid early."""
    linear = claim.path.linear if claim.path and isinstance(claim.state, Extreme) else None
    return linear is not None and not ((linear.constant and claim.first.early) or market.dividends)


def obstacle(task: Task) -> str:
    if is_reducible(task.tree.market, task.claim) and task.level_spacing:
        return ""
    return (
        "it carries no state beside the price, unless a lookback reduces to one ratio on a tree "
        "whose moves cancel"
    )


def read(task: Task, _greeks: bool, progress: Progress) -> Reading:
    return Lookback(task.lattice(), task.claim, progress).read(progress)


def first_extreme(claim: Claim, spot: float, *, moved_to_today: bool = False) -> float:
    """The extreme so far. Short of a fixed strike it pays nothing, so it may as well be there.

    On a tree, a first date may be so near that it has `moved_to_today`.
    """
    assert claim.path and isinstance(claim.state, Extreme)
    state, linear = claim.state, claim.path.linear
    observe = claim.observations[0]
    today = observe.today or observe.timing.open_today or moved_to_today
    extreme = start_of(state, spot, today)
    if state.past is None and not today:
        # The first observation is sure to replace one so far off.
        extreme = spot * _FAR_OFF**-state.side
    if linear and not linear.of_price:
        extreme = state.side * max(state.side * extreme, state.side * claim.path.level)
    # A minimum of zero would have no level.
    return max(extreme, spot / _FAR_OFF)


class Lookback(Driver):
    def __init__(self, lattice: Lattice, claim: Claim, progress: Progress) -> None:
        assert claim.path and isinstance(claim.state, Extreme)
        self.lattice, self._path, self._state = lattice, claim.path, claim.state
        self._reduced, side = is_reducible(lattice.market, claim), claim.state.side
        # From one level to the next, in the log price. Level 0 is the first row's node 0.
        self._stride = side * lattice.spacing * (lattice.branches - 1) / 2
        self._base = float(lattice.prices(0, 0))
        self._rules = exercise_rules(lattice, claim)[0] * known_rows(lattice, claim)
        self._continuous = not claim.monitored_on_dates
        self._observed = fixing_counts(lattice, replace(claim.observations[0], today=False)) > 0
        self._observed[0] |= claim.observations[0].timing.open_today
        self._extreme = first_extreme(claim, lattice.market.spot, moved_to_today=self._observed[0])
        # Whether no step, and no dividend, can take the price more than a level past its extreme.
        self._always = bool(self._observed.all()) and not lattice.dividends
        self._band = band = pricing_band(lattice, claim, progress)
        offsets, edges = lattice.log_base - lattice.log_base[0], []
        for edge in (band.lowest, band.highest):
            edges.append(
                np.rint((offsets + edge * lattice.spacing) / self._stride).astype(np.int64)
            )
            progress.report(0)
        low, high = edges[::side]
        self._lay_out(low, high, progress)
        dates = np.flatnonzero(self._rules == ON_DATE).tolist()
        super().__init__(lattice, progress, self.nodes / len(low), dates)

    @cached
    def nodes(self) -> int:
        own, others = (high - low + 1 for low, high in self._bands)
        return int(own.sum() + (others * (self._track_counts - 1.0)).sum())

    @property
    def size(self) -> int:
        return len(self._tops) * self._width

    def read(self, progress: Progress) -> Reading:
        self.progress = progress
        self.roll_to(0)
        return self._today(self._memory[0], self._paid)

    def _start(self) -> None:
        lattice = self.lattice
        self._paid, final = self._payoffs()
        self._memory = np.zeros((2, *final.shape))
        self._memory[lattice.last_row & 1] = final
        # A binomial's branches skip the level between them.
        order = [0, 2, 1] if lattice.branches == 2 else [0, 1, 2]
        self._tracks = Tracks(
            self._tops,
            self._bands,
            self._track_counts,
            self._overshoot,
            self._prices(np.arange(self._width)) / self._base if self._reduced else np.zeros(0),
        )
        self._weights = np.ascontiguousarray(lattice.stage_weights[:, order[:: self._state.side]])
        self._exercisable = (self._rules != NEVER) & (self._rules != ON_DATE)

    def _roll(self, first: int, last: int) -> None:
        from pricing.kernels.lookback import roll_extremes

        roll_extremes(
            self._memory, self._paid, self._tracks, self.lattice.stages, self._weights,
            self._exercisable, self._observed, first, last,
        )  # fmt: skip

    def _cross_dividend(self, row: int) -> None:
        """The price drops at a fixed extreme, so each track is interpolated along its levels."""
        nodes, count = self._band.nodes(row), int(self._track_counts[row])
        _, neighbours, weights = landing(self.lattice, self._band, row, nodes)
        here, landed = self._levels(row, nodes), self._levels(row + 1, neighbours)
        values = (self._memory[1 - (row & 1), :count][:, landed] * weights).sum(axis=2)
        if self._exercisable[row]:
            values = np.maximum(values, self._paid[:count, here])
        self._memory[row & 1, :count][:, here] = values

    def _levels(self, row: int, nodes: Ints) -> Ints:
        lattice = self.lattice
        logs = lattice.log_base[row] - lattice.log_base[0] + nodes * lattice.spacing
        levels: Ints = np.rint(logs / self._stride).astype(np.int64)
        return levels + self._origin

    def _settle(self, row: int) -> None:
        from pricing.kernels.lookback import observe

        if self._rules[row] == ON_DATE:
            self._exercise(self._memory[row & 1], self._paid, row)
        if self._observed[row]:
            observe(self._memory[row & 1], self._tracks, row)

    def _lay_out(self, low: Ints, high: Ints, progress: Progress) -> None:
        """The levels and tracks that matter in each row, as indices into the arrays."""
        position = math.log(self._extreme / self._base) / self._stride
        first = min(math.ceil(position - ON_LEVEL / abs(self._stride)), int(high.max()) + 2)
        first = max(first, int(low.min()) - 2)
        self._is_new = self._state.past is None and self._extreme == self.lattice.market.spot
        highest = np.maximum(np.maximum.accumulate(high), first + _MARGIN)
        progress.report(0)
        # Between dates the price may pass its extreme by any amount: more than the widest track.
        self._overshoot = 1 if self._always else int(high.max() - low.min()) + 3 * _MARGIN
        if self._reduced:
            # The fall from a maximum is distributed as the lowest point of a path from today, and
            # the rise between two dates as a path's first rise, but for what curves do to drift.
            slack = self._uneven_drift()
            deepest = np.maximum(low - highest, np.minimum.accumulate(low) - high[0] - slack) - 1
            rise = 1
            if not self._always:
                interval = np.diff(np.flatnonzero(self._observed), prepend=0, append=len(low)).max()
                rise = int(high[: 2 * interval + 3].max() - low[0]) + slack
            others = deepest, np.clip(high - first, deepest, rise)
            tops = np.array([first - 1, 0])
        else:
            others = low, high
            tops = np.append(first - 1, np.arange(first - _MARGIN, highest[-1] + 1))
        progress.report(0)
        self._origin = 2 - int(min(low.min(), others[0].min(), tops.min()))
        self._bands = np.array([(low, high), others])
        progress.report(0)
        self._bands += self._origin
        self._tops = tops + self._origin
        self._width = int(max(self._bands.max(), self._tops.max())) + 3
        self._track_counts = np.full(len(low), 2) if self._reduced else highest - tops[1] + 2
        progress.report(0)

    def _uneven_drift(self) -> int:
        """In levels, the most by which the drift of some steps can differ from as many others'."""
        if not self.lattice.market.curves:
            return 0
        # Each step is then a stage. Its excess and its shortfall of drift add up to the same.
        means = self.lattice.branch_moments()[0][1:]
        return math.ceil(float(np.abs(means - means.mean()).sum()) / (self.lattice.branches - 1))

    def _prices(self, indices: Floats | Ints) -> Floats:
        return self._base * np.exp(np.clip((indices - self._origin) * self._stride, -650, 650))

    def _payoffs(self) -> tuple[Floats, Floats]:
        """By track and level: what exercise pays, and what maturity does."""
        prices = self._prices(np.arange(self._width))
        # A continuous price that has touched one level and not the next has its extreme between.
        between = self.lattice.fine and self._continuous
        extremes = np.append(self._extreme, self._prices(self._tops[1:] + between / 2))[:, None]
        if linear := self._path.linear:
            payoffs = (linear._replace(constant=0.0) if self._reduced else linear).gain(
                extremes, prices
            )
            # Once the last observation is over, the price can pass a floating strike.
            return payoffs, np.maximum(payoffs, 0.0) if linear.of_price else payoffs
        return self._typed_payoffs()

    def _typed_payoffs(self) -> tuple[Floats, Floats]:
        """Averaged over each track's span of extremes, and at maturity smoothed along the price."""
        tops = np.append(self._tops[0] + 1.0, self._tops[1:])

        def history(extremes: Floats, levels: Floats) -> History:
            # Levels above the extreme are never reached, and the formula may not be defined there.
            levels = np.minimum(levels, extremes) if self._observed[-1] else levels
            return History(self._prices(levels), (self._prices(extremes),))

        def pays(tracks: Floats, levels: Floats) -> Floats:
            return self._path.pays(history(middles[tracks.astype(int)], levels))

        def regimes(tracks: Floats, levels: Floats) -> Ints:
            return self._path.regime(history(middles[tracks.astype(int)], levels))

        spans, levels = np.append(0.0, np.ones(len(tops) - 1)), np.arange(self._width, dtype=float)
        # An extreme on dates lies around its level, and a continuous one beyond it.
        starts = tops if self._continuous else tops - spans / 2
        middles, tracks = starts + spans / 2, np.arange(len(tops), dtype=float)[:, None]
        # A price that set its extreme on the last date moves with it across the span.
        follows = (levels >= tops[:, None]) & bool(self._observed[-1] and not self._continuous)
        across = np.where(follows, np.inf, levels)
        ends = [
            self._path.regime(history((starts + fraction * spans)[:, None], across))
            for fraction in (1e-6, 1 - 1e-6)
        ]
        payoffs, broken = pays(tracks, levels), ends[0] != ends[1]
        track = np.nonzero(broken)[0]
        cuts = find_breaks(
            lambda at: self._path.regime(history(at, across[broken])),
            starts[track] + 1e-6,
            starts[track] + 1,
        )
        fractions, widths = split_cells(cuts - starts[track])
        within = history(starts[track, None] + fractions, across[broken][:, None])
        payoffs[broken] = (widths * self._path.pays(within)).sum(1)
        changes = corrections(pays, regimes, regimes(tracks, levels))
        # A break that also runs across the tracks has been averaged over already.
        for shift in range(-2, 3):
            changes[np.roll(broken, shift, axis=1)] = 0.0
        if self._observed[-1]:
            changes[levels > tops[:, None] - 3] = 0.0
        return payoffs, payoffs + changes

    def _exercise(self, values: Floats, payoffs: Floats, row: int) -> None:
        for kind, tracks in enumerate((slice(0, 1), slice(1, self._track_counts[row]))):
            low, high = self._bands[kind, :, row]
            overshoot = 0 if self._observed[row] else self._overshoot
            unused = np.arange(low, high + 1) > self._tops[tracks, None] + overshoot
            block = tracks, slice(low, high + 1)
            paid = np.where(unused, np.nan, payoffs[block])
            smooth = exercise_on_date(values[block], paid)
            values[block] = np.where(np.isnan(smooth), np.fmax(values[block], paid), smooth)

    def _today(self, values: Floats, payoffs: Floats) -> Reading:
        lattice, linear, top = self.lattice, self._path.linear, int(self._tops[0]) + 1
        constant = linear.constant * lattice.discounts[-1] if self._reduced and linear else 0.0
        if not lattice.fine:
            return Reading(max(0.0, float(values[0, self._origin] + constant)))
        position = self._origin + math.log(lattice.market.spot / self._base) / self._stride
        low, high = self._bands[0, :, 0]
        levels = slice(low, (min(high, top) if self._observed[0] else high) + 1)
        held, paid = values[0, levels], payoffs[0, levels]
        stopped = (held <= paid) & (self._rules[0] != NEVER)
        fitted, exercised = fit_line(
            held, paid, stopped, position - low, smooth=self._rules[0] == ANY_TIME
        )
        reading = reading_of(lattice.market, fitted + np.array([constant, 0, 0]), self._stride)
        if exercised:
            return reading._replace(theta=0.0)
        if not self._is_new:
            return reading
        # A new contract's extreme moves with the spot, though not as time passes.
        around = np.arange(top - _MARGIN, top + _MARGIN + 1)
        if self._reduced:
            diagonal = values[1, self._tops[1]] * self._prices(around) / self._base
        else:
            diagonal = values[1 + around - self._tops[1], around]
        fitted, _ = fit_line(diagonal, diagonal, np.zeros(len(around), dtype=bool), _MARGIN)
        moving = reading_of(lattice.market, fitted + np.array([constant, 0, 0]), self._stride)
        return moving._replace(theta=reading.theta)
