"""The tree that does not recombine: after a cash dividend, each node starts a sub-tree."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pricing.amounts import ON_LEVEL, Amount, Cash, LayerValue
from pricing.claim import Claim
from pricing.engines.exercise import exercise_rules, rules_for
from pricing.engines.induction import rollback
from pricing.engines.reading import Reading, from_columns
from pricing.engines.task import Task
from pricing.errors import InputError
from pricing.events import Feature, Trigger
from pricing.kernels.rules import NEVER
from pricing.lattices.band import LOG_LIMIT, out_of_range
from pricing.lattices.lattice import Lattice, lay_out
from pricing.lattices.trees import stages_of
from pricing.support.arrays import Flags, Floats, Ints
from pricing.support.progress import SILENT, Progress
from pricing.support.text import plural

# Its sub-trees share one set of probabilities.
FEATURES = rollback.FEATURES - {Feature.LOCAL_VOLATILITY}
# A row may hold half of them, in several arrays at once.
MAX_SPLIT_NODES = 8_000_000
# Even a tree that recombines has more nodes than that beyond this many steps.
_MOST_STEPS = math.isqrt(2 * MAX_SPLIT_NODES)
# Exercise that gains less than this share of the amounts involved is a tie, and counts as holding.
_TIE = 1e-12


@dataclass(frozen=True)
class SplitRow:
    """Arrays run by layer and node. A layer that has expired is worth nothing."""

    prices: Floats
    hold: Floats
    # What exercising pays, whether or not it is allowed.
    paid: Floats
    values: Floats
    exercised: Flags
    # By node: whether a barrier is touched.
    knocked: Flags


class SplitTree:
    """A row's nodes run sub-tree after sub-tree, and within each from the lowest price."""

    def __init__(self, lattice: Lattice, claim: Claim) -> None:
        self.lattice, self.claim = lattice, claim
        self.shapes = _shapes(lattice)
        self._rules = exercise_rules(lattice, claim)
        self._watched = {
            trigger: rules_for(lattice, trigger.timing, layer.expiry) != NEVER
            for layer in claim.layers
            for trigger in layer.triggers
        }
        self.expiries = [lattice.expiry_row(layer.expiry) for layer in claim.layers]
        highest = lattice.log_base + lattice.steps * (lattice.branches - 1) * lattice.spacing
        growth = claim.payoff.growth
        if (highest.max() + math.log(lattice.market.spot)) * max(growth, 1.0) > LOG_LIMIT:
            raise out_of_range(lattice.market, growth)
        # By row: where each sub-tree started, and the log of its lowest node's move since.
        self._starts, self._moves = [np.array([lattice.market.spot])], [0.0]
        for row in range(lattice.last_row):
            starts, move = self._starts[-1], self._moves[-1]
            if row not in lattice.dividends:
                move += float(lattice.log_base[row + 1] - lattice.log_base[row])
            elif lattice.dividends[row].amount:
                starts, move = lattice.after_dividend(row, self.prices(row)), 0.0
            else:
                starts = lattice.after_dividend(row, starts)
            self._starts.append(starts)
            self._moves.append(move)

    @property
    def node_count(self) -> int:
        return sum(map(math.prod, self.shapes))

    def nodes(self, row: int) -> Ints:
        return np.arange(math.prod(self.shapes[row]))

    def prices(self, row: int) -> Floats:
        logs = self._moves[row] + np.arange(self.shapes[row][1]) * self.lattice.spacing
        return np.outer(self._starts[row], np.exp(logs)).ravel()

    def probabilities(self, row: int) -> Floats:
        """Of each branch that leaves a row. A drop has one."""
        return np.ones(1) if row in self.lattice.dividends else self.lattice.probabilities(row)

    def children(self, row: int, nodes: Ints) -> Ints:
        """By node and branch, lowest first."""
        branches = len(self.probabilities(row))
        lowest = nodes + nodes // self.shapes[row][1] * (branches - 1)
        return lowest[:, None] + np.arange(branches)

    def knocked(self, row: int, prices: Floats) -> Flags:
        knocked = np.zeros(len(prices), dtype=bool)
        for barrier in self.claim.barriers:
            knocked |= self._reached(barrier, row, prices)
        return knocked

    def may_exercise(self, row: int, layer: int) -> bool:
        own = self.claim.layers[layer]
        if isinstance(own.payoff, Cash):
            return False
        forced = (self._watched[one][row] for one in own.triggers if one.exercises)
        return bool(self._rules[layer, row] or any(forced)) or row == self.expiries[layer]

    def rolled_back(self, progress: Progress = SILENT) -> Iterator[SplitRow]:
        """Every row, from maturity to today."""
        last, layers = self.lattice.last_row, len(self.claim.layers)
        yield (later := self._decided(last, np.zeros((layers, len(self.nodes(last))))))
        for row in range(last - 1, -1, -1):
            progress.report(1 - row / last)
            count, width = self.shapes[row]
            following = later.values.reshape(layers, count, -1)
            hold = np.zeros((layers, count, width))
            for branch, weight in enumerate(self.lattice.discount(row) * self.probabilities(row)):
                hold += weight * following[:, :, branch : branch + width]
            yield (later := self._decided(row, hold.reshape(layers, -1)))

    def _reached(self, trigger: Trigger, row: int, prices: Floats) -> Flags:
        beyond = trigger.side * (prices - trigger.level) >= -ON_LEVEL * trigger.level
        return np.asarray(beyond & self._watched[trigger][row])

    def _decided(self, row: int, hold: Floats) -> SplitRow:
        """Each layer's events in turn, node by node."""
        prices, values = self.prices(row), hold.copy()
        paid, exercised = np.zeros(hold.shape), np.zeros(hold.shape, dtype=bool)
        payoff = self.claim.price_payoff

        def worth(amount: Amount) -> Floats:
            if isinstance(amount, LayerValue):
                gains = amount.sign * (values[amount.layer] - amount.strike)
                return np.asarray(np.maximum(gains, 0.0))
            if isinstance(amount, Cash):
                return np.full(len(prices), amount.amount)
            return payoff.paid(prices, touching=self.claim.first.touches)

        for number, layer in enumerate(self.claim.layers):
            if self.may_exercise(row, number):
                paid[number] = worth(layer.payoff)
            if self._rules[number, row] != NEVER or row == self.expiries[number]:
                tie = _TIE * np.abs(paid[number] + payoff.level * payoff.plain)
                exercised[number] = paid[number] - hold[number] > tie
                values[number] = np.maximum(hold[number], paid[number])
            if row == self.expiries[number]:
                values[number] = worth(layer.payoff)
            for trigger in layer.triggers:
                reached = self._reached(trigger, row, prices)
                values[number, reached] = worth(trigger.amount)[reached]
                exercised[number, reached] = trigger.exercises
        return SplitRow(prices, hold, paid, values, exercised, self.knocked(row, prices))


def _shapes(lattice: Lattice) -> list[tuple[int, int]]:
    """By row, the count of sub-trees and of the nodes in each."""
    shapes = [(1, 1)]
    for row in range(lattice.last_row):
        count, width = shapes[-1]
        if row not in lattice.dividends:
            width += lattice.branches - 1
        elif lattice.dividends[row].amount:
            count, width = count * width, 1
        shapes.append((count, width))
    return shapes


def steps_that_fit(task: Task, most_nodes: int) -> int:
    """The task's own step count, or a smaller one at which the tree has at most these nodes."""
    steps = min(task.tree.steps, _MOST_STEPS)
    while steps > 1:
        shorter = replace(task.tree, steps=steps)
        lattice = lay_out(shorter.market, stages_of(shorter, task.moves, checked=False))
        if sum(map(math.prod, _shapes(lattice))) <= most_nodes:
            break
        steps -= 1 + steps // 20
    return steps


def obstacle(task: Task) -> str:
    if task.smoothed:
        return "smoothing changes the payoff between paths"
    if not task.tree.market.has_cash_dividends:
        return "a compound option pays another option's value, not a function of the path"
    return ""


def limit(task: Task) -> InputError | None:
    if (fitting := steps_that_fit(task, MAX_SPLIT_NODES)) == task.tree.steps:
        return None
    return InputError(
        "steps",
        f"After its cash dividends this tree does not recombine, and would have more than "
        f"{MAX_SPLIT_NODES:,} nodes. Use {plural(fitting, 'step')}, or leave the method out.",
    )


def read(task: Task, greeks: bool, progress: Progress) -> Reading:
    lattice = task.lattice()
    tree = SplitTree(lattice, task.claim)
    # Past a dividend or the option's expiry, nodes no longer show today's Greeks.
    last = min(2, tree.expiries[-1], *lattice.dividends) if greeks and lattice.branches > 1 else 0
    rows = zip(range(lattice.last_row, -1, -1), tree.rolled_back(progress), strict=True)
    columns = [(row.prices, row.values[-1]) for number, row in rows if number <= last]
    return from_columns(columns[::-1], lattice.times)
