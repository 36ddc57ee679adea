"""Lookbacks on a lattice whose nodes keep to price levels, so that nothing is interpolated.

A payoff in proportion to the prices needs only the ratio of price to extreme (Cheuk and Vorst;
Babbs), which is one dimension. Any other carries a line of values for each level.
"""

import math
from functools import cached_property

import numpy as np

from pricing.arrays import Floats, Ints
from pricing.breaks import find_breaks
from pricing.claim import ON_LEVEL, Claim
from pricing.engines.exercise import exercise_rules
from pricing.engines.readout import Reading, fit_line, reading_of
from pricing.engines.surfaces import corrections, exercise_on_date, split_cells
from pricing.history import History
from pricing.kernels.rules import ANY_TIME, NEVER, ON_DATE
from pricing.lattices.band import pricing_band
from pricing.lattices.lattice import Lattice
from pricing.progress import Progress

_NODES_PER_CALL = 6_000_000
# Lines kept on each side of the spot's, from which a new contract's slopes are read.
_MARGIN = 3


def is_reducible(claim: Claim) -> bool:
    """A fixed strike is a constant beside the extreme, unless it can be paid early."""
    line = claim.path.line if claim.path and claim.state and claim.state.side else None
    return line is not None and not (line[2] and claim.schedule.early)


def first_extreme(claim: Claim, spot: float) -> float:
    """The extreme so far. Short of a fixed strike it pays nothing, so it may as well be there."""
    assert claim.path and claim.state
    state, line = claim.state, claim.path.line
    extreme = state.start(spot, state.observes_today)
    if line and not line[1]:
        extreme = state.side * max(state.side * extreme, state.side * claim.payoff.level)
    return max(extreme, 1e-60 * spot)


class Extremes:
    """Levels count towards the extreme, from the first row's node 0."""

    def __init__(self, lattice: Lattice, claim: Claim, progress: Progress) -> None:
        assert claim.path and claim.state
        self._lattice, self._claim, self._path, self._state = (
            lattice,
            claim,
            claim.path,
            claim.state,
        )
        self._reduced, side = is_reducible(claim), claim.state.side
        self._stride = side * lattice.spacing * (lattice.branches - 1) / 2
        self._base = float(lattice.prices(0, 0))
        self._extreme = first_extreme(claim, lattice.market.spot)
        self._rules = exercise_rules(lattice, claim)[0]
        self._observed = np.full(len(lattice.times), claim.observations is None)
        self._observed[lattice.rows_at(claim.observation_dates)] = True
        band = pricing_band(lattice, claim, progress)
        offsets, edges = lattice.log_base - lattice.log_base[0], []
        for edge in (band.lowest, band.highest):
            edges.append(
                np.rint((offsets + edge * lattice.spacing) / self._stride).astype(np.int64)
            )
            progress.report(0)
        low, high = edges[::side]
        self._lay_out(low, high, progress)
        progress.report(0)

    @cached_property
    def nodes(self) -> int:
        widths = np.diff(self._bands, axis=1)[:, 0] + 1
        return int(widths[0].sum() + (widths[1] * (self._line_counts - 1.0)).sum())

    @property
    def size(self) -> int:
        return len(self._tops) * self._width

    def read(self, progress: Progress) -> Reading:
        from pricing.kernels.extremes import observe, roll_extremes

        lattice, rules, last = self._lattice, self._rules, self._lattice.last_row
        progress.report(0)
        payoffs, final = self._payoffs()
        memory = np.zeros((2, *payoffs.shape))
        memory[last & 1] = final
        weights = (
            lattice.stage_probabilities
            * np.exp(-lattice.market.rate * lattice.stage_durations)[:, None]
        )
        if lattice.branches == 2:
            weights = weights[:, [0, 2, 1]]
        weights = np.ascontiguousarray(weights[:, :: self._state.side])
        growth = self._prices(np.arange(self._width)) / self._base if self._reduced else np.zeros(0)
        shape = self._tops, self._bands
        exercisable, dates = (rules != NEVER) & (rules != ON_DATE), np.flatnonzero(rules == ON_DATE)
        row = last
        while True:
            values = memory[row & 1]
            if rules[row] == ON_DATE:
                self._exercise(values, payoffs, row)
            if self._observed[row]:
                observe(values, *shape, row, int(self._line_counts[row]), self._reach, growth)
            if row == 0:
                return self._today(values, payoffs)
            progress.report(1 - row / last)
            first = row - 1
            row = max(
                first - _NODES_PER_CALL * last // self.nodes,
                int(dates[dates <= first].max(initial=0)),
            )
            roll_extremes(
                memory, payoffs, first, row, *shape, self._line_counts, lattice.stages, weights,
                exercisable, self._observed, self._reach, growth,
            )  # fmt: skip

    def _lay_out(self, low: Ints, high: Ints, progress: Progress) -> None:
        """The levels and lines that matter in each row, as indices into the arrays."""
        position = math.log(self._extreme / self._base) / self._stride
        first = min(math.ceil(position - ON_LEVEL / abs(self._stride)), int(high.max()) + 2)
        first = max(first, int(low.min()) - 2)
        self._is_new = self._state.past is None and self._extreme == self._lattice.market.spot
        highest = np.maximum(np.maximum.accumulate(high), first + _MARGIN)
        progress.report(0)
        every_row = self._claim.observations is None
        self._reach = 1 if every_row else int(high.max() - low.min()) + 9
        if self._reduced:
            # The fall from a maximum is distributed as the lowest point of a path from today.
            deepest = np.maximum(low - highest, np.minimum.accumulate(low) - high[0]) - 1
            interval = len(low) // (self._claim.observations or len(low)) + 1
            rise = 1 if every_row else int(high[: 2 * interval + 1].max() - low[0])
            others = deepest, np.clip(high - first, deepest, rise)
            tops = np.array([first - 1, 0])
        else:
            others = low, high
            tops = np.append(first - 1, np.arange(first - _MARGIN, highest[-1] + 1))
        progress.report(0)
        self._origin = 2 - int(min(low.min(), others[0].min(), tops.min()))
        self._bands = np.array([(low, high), others]) + self._origin
        self._tops = tops + self._origin
        self._width = int(max(self._bands.max(), self._tops.max())) + 3
        self._line_counts = np.full(len(low), 2) if self._reduced else highest - tops[1] + 2

    def _prices(self, indices: Floats | Ints) -> Floats:
        return self._base * np.exp(np.clip((indices - self._origin) * self._stride, -650, 650))

    def _payoffs(self) -> tuple[Floats, Floats]:
        """By line and level: what exercise pays, and what maturity does."""
        prices = self._prices(np.arange(self._width))
        # A continuous price that has touched one level and not the next has its extreme between.
        between = self._lattice.fine and self._claim.observations is None
        extremes = np.append(self._extreme, self._prices(self._tops[1:] + between / 2))[:, None]
        if line := self._path.line:
            payoffs = line[0] * extremes + line[1] * prices + (0.0 if self._reduced else line[2])
            return payoffs, payoffs
        return self._typed_payoffs()

    def _typed_payoffs(self) -> tuple[Floats, Floats]:
        """Averaged over each line's span of extremes, and at maturity smoothed along the price."""
        tops = np.append(self._tops[0] + 1.0, self._tops[1:])

        def history(extremes: Floats, levels: Floats) -> History:
            # Levels above the extreme are never reached, and the formula may not be defined there.
            return History(self._prices(np.minimum(levels, extremes)), (self._prices(extremes),))

        def pays(lines: Floats, levels: Floats) -> Floats:
            return self._path.pays(history(middles[lines.astype(int)], levels))

        def regimes(lines: Floats, levels: Floats) -> Ints:
            return self._path.regime(history(middles[lines.astype(int)], levels))

        spans, levels = np.append(0.0, np.ones(len(tops) - 1)), np.arange(self._width, dtype=float)
        middles, lines = tops + spans / 2, np.arange(len(tops), dtype=float)[:, None]
        ends = [
            self._path.regime(history((tops + share * spans)[:, None], levels))
            for share in (1e-6, 1 - 1e-6)
        ]
        payoffs, broken = pays(lines, levels), ends[0] != ends[1]
        line, level = np.nonzero(broken)
        cuts = find_breaks(
            lambda at: self._path.regime(history(at, levels[level])),
            tops[line] + 1e-6,
            tops[line] + 1,
        )
        shares, widths = split_cells(cuts - tops[line])
        payoffs[broken] = (
            widths * self._path.pays(history(tops[line, None] + shares, levels[level, None]))
        ).sum(1)
        changes = corrections(pays, regimes, regimes(lines, levels))
        # A break that also runs across the lines has been averaged over already.
        for shift in range(-2, 3):
            changes[np.roll(broken, shift, axis=1)] = 0.0
        changes[levels > tops[:, None] - 3] = 0.0
        return payoffs, payoffs + changes

    def _exercise(self, values: Floats, payoffs: Floats, row: int) -> None:
        for kind, lines in enumerate((slice(0, 1), slice(1, self._line_counts[row]))):
            low, high = self._bands[kind, :, row]
            reach = 0 if self._observed[row] else self._reach
            unused = np.arange(low, high + 1) > self._tops[lines, None] + reach
            block = lines, slice(low, high + 1)
            paid = np.where(unused, np.nan, payoffs[block])
            smooth = exercise_on_date(values[block], paid)
            values[block] = np.where(np.isnan(smooth), np.fmax(values[block], paid), smooth)

    def _today(self, values: Floats, payoffs: Floats) -> Reading:
        lattice, line, top = self._lattice, self._path.line, int(self._tops[0]) + 1
        constant = (
            line[2] * math.exp(-lattice.market.rate * self._claim.horizon)
            if self._reduced and line
            else 0.0
        )
        if not lattice.fine:
            return Reading(max(0.0, float(values[0, self._origin]) + constant))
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
