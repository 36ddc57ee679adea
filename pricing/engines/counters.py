"""Backward induction for a Parisian's clock, with a track of values for each count of ticks."""

import math
from dataclasses import replace

import numpy as np

from pricing.claim import Claim
from pricing.engines.boundaries import level_positions
from pricing.engines.capability import DIVIDENDS
from pricing.engines.driver import Driver
from pricing.engines.exercise import exercise_rules, fixing_counts, rule_on
from pricing.engines.induction.dividends import landing
from pricing.engines.induction.payoff_tables import PayoffTables
from pricing.engines.induction.rollback import plan_of
from pricing.engines.payoff_smoothing import final_payoffs
from pricing.engines.reading import Reading, fit_line, reading_of
from pricing.engines.task import Task
from pricing.errors import InputError
from pricing.events import Feature
from pricing.kernels.rules import ANY_TIME, NEVER, ON_DATE, Clocks
from pricing.lattices.band import pricing_band
from pricing.lattices.lattice import Lattice
from pricing.path_state import Counter
from pricing.support.arrays import Floats
from pricing.support.progress import SILENT, Progress

FEATURES = frozenset({Feature.EARLY_EXERCISE, Feature.STATE, Feature.CURVE, *DIVIDENDS})
# A tree's work grows like its steps to the power 5/2, and these take a few seconds.
MAX_COUNTER_STEPS = 10_000
# In plain nodes: each is stepped back, and then copied to its track.
_COST_OF_A_NODE = 2
# Nodes inside the barrier that a running clock keeps: a step reads one, and a fit three.
_MARGIN = 6
# A node nearer than this to the barrier, in nodes, is on it, and serves both its sides.
_ON_NODE = 1e-5


def obstacle(task: Task) -> str:
    return "" if isinstance(task.claim.state, Counter) else "this payoff has no clock"


def limit(task: Task) -> InputError | None:
    if task.tree.steps <= MAX_COUNTER_STEPS + 1:
        return None
    return InputError("steps", f"A Parisian takes at most {MAX_COUNTER_STEPS:,} steps. Use fewer.")


class CounterRollback(Driver):
    """On a fine lattice a clock's limit may fall between two ticks, and is interpolated there."""

    def __init__(self, lattice: Lattice, claim: Claim, progress: Progress = SILENT) -> None:
        self.claim, (self._counter, self._gate) = claim, claim.gated
        self.lattice, self.band = lattice, pricing_band(lattice, claim, progress)
        rules = exercise_rules(lattice, claim)
        self._plan = plan_of(lattice, self.band, rules, claim.layers)
        self._payoffs = PayoffTables(lattice, self.band, self._gate.payoff, rules[0], progress)
        self._clocks, self._left_today = self._clocks_and_ticks_left()
        self._tracks = self._clocks.top + 2 - self._clocks.lowest
        super().__init__(lattice, progress, self._plan.width * self._clocks.top * _COST_OF_A_NODE)

    @property
    def node_count(self) -> int:
        return int((self.band.counts * self._tracks).sum())

    @property
    def work(self) -> float:
        """In plain nodes. A running consecutive clock needs only one side of the barrier."""
        return self.node_count * _COST_OF_A_NODE / (2 if self._clocks.margin == _MARGIN else 1)

    @property
    def size(self) -> int:
        """The values that are held at once."""
        return 2 * (self._clocks.top + 2) * self._plan.width

    def price(self) -> float:
        """The value at the root of a tree."""
        return float(self._today()[0])

    def read_today(self) -> Reading:
        """Between the nodes of a fine lattice, and never across a barrier that is watched now."""
        lattice, payoff, values = self.lattice, self._gate.payoff, self._today()
        if lattice.branches == 1:
            return Reading(float(values[0]))
        nodes, market = self.band.nodes(0), lattice.market
        position = float(lattice.positions(0, market.spot))
        if self._clocks.rules[0] == ANY_TIME and self._left_today:
            barrier = self._clocks.positions[0]
            # The node whose cell holds the barrier gets part of each tick. A cumulative clock
            # keeps that, so the node lies on neither side's curve, and would spoil gamma.
            clear = -_ON_NODE if self._counter.consecutive else 0.5
            near = (nodes - barrier) * (1 if position >= barrier else -1) > clear
            nodes, values = nodes[near], values[near]
        paid = payoff.paid(lattice.prices(0, nodes))
        live = self._plan.rules[0, 0] != NEVER and (self._left_today == 0) == self._gate.opens
        stopped = live & (paid > 0) & (values <= paid * (1 + 1e-12))
        smooth = self._plan.rules[0, 0] == ANY_TIME
        fitted, exercised = fit_line(values, paid, stopped, position - nodes[0], smooth=smooth)
        if exercised:
            return Reading(float(payoff.paid(np.array(market.spot))), payoff.slope, 0.0, 0.0)
        reading = reading_of(market, fitted, lattice.spacing)
        return reading._replace(theta=np.nan) if 0 in lattice.dividends else reading

    def _today(self) -> Floats:
        self.roll_to(0)
        track, share_above = divmod(self._left_today, 1)
        rows = self._rows(0, 0)[int(track) : int(track) + 2]
        return np.asarray(rows[0] + share_above * (rows[-1] - rows[0]))

    def _clocks_and_ticks_left(self) -> tuple[Clocks, float]:
        lattice, counter, layer = self.lattice, self._counter, self.claim.first
        ticks = fixing_counts(lattice, self.claim.observations[0]).astype(np.int64)
        continuous = counter.in_years and rule_on(lattice, ANY_TIME) == ANY_TIME
        rules = np.where(ticks > 0, rule_on(lattice, ON_DATE), NEVER)
        if continuous:
            rules[:] = ANY_TIME
        tick = (self.claim.horizon or 1.0) / max(ticks.sum(), 1) if counter.in_years else 1.0

        def in_ticks(amount: float) -> float:
            # One more than all that pass is as good as never.
            whole = math.ceil(amount / tick - 1e-7)
            return float(
                min(
                    amount / tick if continuous and whole <= ticks.sum() else whole, ticks.sum() + 1
                )
            )

        left = 0.0 if counter.triggered(counter.past) else in_ticks(counter.limit - counter.past)
        whole = max(in_ticks(counter.limit) if counter.consecutive else left, 1.0)
        top = math.ceil(whole - 1e-7)
        exercise = self._plan.rules[0] != NEVER
        one_sided = continuous and counter.consecutive and not lattice.dividends
        positions = level_positions(
            lattice, counter.level, counter.side, touching=not (continuous and counter.consecutive)
        )
        clocks = Clocks(
            ticks=ticks,
            rules=rules,
            positions=positions,
            side=counter.side,
            lowest=np.clip(min(int(left), top - 1) - ticks.cumsum(), 1, None),
            consecutive=counter.consecutive,
            top=top,
            share_below=max(top - whole, 0.0),
            opens=self._gate.opens,
            escapes=np.append(False, exercise[:-1]) & (lattice.fine and layer.american),
            monotone=layer.american and not self._gate.opens,
            margin=_MARGIN
            if one_sided and np.abs(np.diff(positions)).max() <= 2
            else self._plan.width,
        )
        return clocks, min(left, top)

    def _rows(self, which: int, row: int) -> Floats:
        """By track and node: on arriving (0), or once the clock has seen the price (1)."""
        return self._memory[:-1, which, self._plan.pad : self._plan.pad + self.band.counts[row]]

    def _start(self) -> None:
        from pricing.kernels.counters import tick_last_row

        last, clocks = self.lattice.last_row, self._clocks
        self._memory = np.zeros((clocks.top + 2, 2, self._plan.width))
        layer = replace(self.claim.first, payoff=self._gate.payoff)
        paid = final_payoffs(self.lattice, layer, self.band.nodes(last))
        self._rows(1, last)[1:] = paid * (not clocks.opens)
        self._rows(1, last)[0] = paid * (clocks.opens or clocks.escapes[last])
        tick_last_row(self._memory.reshape(-1), self._plan, clocks)

    def _cross_dividend(self, row: int) -> None:
        _, neighbours, weights = landing(self.lattice, self.band, row, self.band.nodes(row))
        after = self._rows(0, row + 1)[:, neighbours - self.band.lowest[row + 1]]
        self._rows(0, row)[:] = (after * weights).sum(axis=2)
        self._run(row, row, source=row)

    def _roll(self, first: int, last: int) -> None:
        self._run(first, last, source=first + 1)

    def _run(self, first: int, last: int, source: int) -> None:
        from pricing.kernels.counters import roll_back

        payoffs = self._payoffs.for_rows(first, last)
        roll_back(
            self._memory.reshape(-1), self._plan, payoffs, self._clocks, (first, last, source)
        )
