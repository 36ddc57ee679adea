"""Every path of a small tree, one by one. It is exact for any payoff."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from pricing.amounts import History
from pricing.engines import split_tree
from pricing.engines.boundaries import boundaries_of
from pricing.engines.capability import DIVIDENDS
from pricing.engines.exercise import exercise_rules, rules_for
from pricing.engines.reading import Reading, from_columns
from pricing.engines.task import Task
from pricing.errors import InputError
from pricing.events import Feature
from pricing.path_state import start_of
from pricing.support.arrays import Flags, Floats, Ints
from pricing.support.progress import SILENT, Progress

FEATURES = frozenset(
    {
        Feature.EARLY_EXERCISE,
        Feature.BARRIER,
        Feature.TOUCH,
        Feature.STATE,
        Feature.HISTORY,
        *DIVIDENDS,
        Feature.CURVE,
        Feature.LOCAL_VOLATILITY,
    }
)
# By the number of branches.
MAX_PATH_STEPS = {1: 200, 2: 25, 3: 15}
# Paths are taken this many at a time, to stay in the processor's cache.
_BATCH = 2**14


@dataclass(frozen=True)
class Paths:
    """Enumeration up to one row, in the order of their moves: lowest first."""

    row: int
    nodes: Ints
    states: tuple[Floats, ...]
    # The prices at the steps that the payoff may come to read.
    earlier: dict[int, Floats]
    touched: Flags

    def part(self, chosen: slice | Ints) -> "Paths":
        earlier = {step: prices[chosen] for step, prices in self.earlier.items()}
        states = tuple(state[chosen] for state in self.states)
        return Paths(self.row, self.nodes[chosen], states, earlier, self.touched[chosen])


def obstacle(task: Task) -> str:
    if task.smoothed:
        return "smoothing changes the payoff between paths"
    if task.tree.market.has_cash_dividends and task.tree.market.local:
        return "a cash dividend takes the price off the nodes that have a local volatility"
    if task.tree.market.has_cash_dividends and not task.claim.path:
        return "the tree that does not recombine is quicker"
    return ""


def limit(task: Task) -> InputError | None:
    claim, steps = task.claim, task.tree.steps
    if steps > (most := MAX_PATH_STEPS[len(task.moves.probabilities)]):
        return InputError("steps", f"Following every path takes at most {most} steps. Use fewer.")
    for step in claim.path.steps_read if claim.path else ():
        if not -steps - 1 <= step <= steps:
            return InputError(
                "payoff", f"S[{step}] lies beyond a tree of {steps} steps. Use more steps."
            )
    return None


def read(task: Task, greeks: bool, progress: Progress) -> Reading:
    histories = Enumeration(task)
    price = float(histories.values(histories.today(), progress)[0])
    if (
        not greeks
        or task.claim.path
        or task.claim.knocks_in
        or task.tree.market.dividends
        or task.tree.certain
    ):
        return Reading(price)
    columns = [(np.array([task.tree.market.spot]), np.array([price]))]
    for paths, _ in zip(histories.rows(), range(min(3, task.tree.steps + 1)), strict=False):
        if paths.row:
            paths = paths.part(np.unique(paths.nodes, return_index=True)[1])
            columns.append((histories.prices(paths), histories.values(paths, progress.part(1, 1))))
    return from_columns(columns, histories.lattice.times)


class Enumeration:
    def __init__(self, task: Task) -> None:
        self.claim, self.lattice = claim, lattice = task.claim, task.lattice()
        self.exercisable = task.exercisable(lattice)
        self._states = [observe.state for observe in claim.observations]
        self._weights = [task.weights(lattice, observe) for observe in claim.observations]
        self._touching = np.zeros(len(lattice.times), dtype=bool)
        for touch in (trigger for trigger in claim.first.triggers if trigger.exercises):
            self._touching |= rules_for(lattice, touch.timing, claim.horizon) > 0
        self._steps_read = claim.path.steps_read if claim.path else ()
        self._barriers = [
            boundary
            for boundary in boundaries_of(lattice, claim, exercise_rules(lattice, claim))
            if boundary.barrier
        ]
        self._split = (
            split_tree.SplitTree(lattice, claim) if lattice.market.has_cash_dividends else None
        )
        nodes = np.arange(lattice.step_count * (lattice.branches - 1) + 1)
        self._prices = lattice.prices(np.arange(lattice.last_row + 1)[:, None], nodes)

    def today(self) -> Paths:
        spot = self.lattice.market.spot
        starts = (
            start_of(state, spot, weights[0])
            for state, weights in zip(self._states, self._weights, strict=True)
        )
        states = tuple(np.array([start]) for start in starts)
        return self._arrived(
            Paths(0, np.zeros(1, dtype=np.int64), states, {}, np.zeros(1, dtype=bool))
        )

    def rows(self) -> Iterator[Paths]:
        yield (paths := self.today())
        while paths.row < self.lattice.last_row:
            yield (paths := self.following(paths))

    def branches(self, row: int) -> int:
        return 1 if row in self.lattice.dividends else self.lattice.branches

    def probabilities(self, paths: Paths) -> Floats:
        """By history and branch."""
        if paths.row in self.lattice.dividends:
            return np.ones((len(paths.nodes), 1))
        return self.lattice.probabilities(paths.row, paths.nodes)

    def children(self, paths: Paths) -> Ints:
        """By history and branch."""
        if self._split:
            return self._split.children(paths.row, paths.nodes)
        return paths.nodes[:, None] + np.arange(self.branches(paths.row))

    def following(self, paths: Paths) -> Paths:
        """Each history, followed by each branch."""
        branches, row = self.branches(paths.row), paths.row + 1
        longer = paths.part(np.arange(len(paths.nodes)).repeat(branches))
        nodes = self.children(paths).ravel()
        prices = self.prices(replace(longer, row=row, nodes=nodes))
        states = tuple(
            state.update(before, prices, weights[row])
            for state, weights, before in zip(
                self._states, self._weights, longer.states, strict=True
            )
        )
        return self._arrived(Paths(row, nodes, states, longer.earlier, longer.touched))

    def prices(self, paths: Paths) -> Floats:
        if self._split:
            return self._split.prices(paths.row).take(paths.nodes)
        return self._prices[paths.row, :].take(paths.nodes)

    def payoffs(self, paths: Paths) -> Floats:
        """What ending the option now pays, whether or not that is allowed."""
        claim, prices = self.claim, self.prices(paths)
        if claim.path:
            now = int(self.lattice.steps[paths.row])
            earlier = {
                step: paths.earlier[step if step >= 0 else now + 1 + step]
                for step in self._steps_read
            }
            paid = claim.path.pays(History(prices, paths.states, earlier))
        else:
            paid = claim.price_payoff.paid(prices, touching=claim.first.touches)
        if not claim.barriers:
            return paid
        return np.where(paths.touched == claim.knocks_in, paid, claim.rebate)

    def values(self, paths: Paths, progress: Progress = SILENT) -> Floats:
        count = len(paths.nodes)
        if count > _BATCH:
            halves = paths.part(slice(count // 2)), paths.part(slice(count // 2, None))
            return np.concatenate(
                [self.values(half, progress.piece(i, 2)) for i, half in enumerate(halves)]
            )
        if paths.row == self.lattice.last_row:
            progress.report(1)
            return self.payoffs(paths)
        return self.decided(paths, self.values(self.following(paths), progress))

    def holding(self, paths: Paths, following: Floats) -> Floats:
        probabilities = self.probabilities(paths).T
        discount = self.lattice.discount(paths.row)
        return sum(
            (
                discount * probability * following[branch :: len(probabilities)]
                for branch, probability in enumerate(probabilities)
            ),
            np.zeros(1),
        )

    def decided(self, paths: Paths, following: Floats) -> Floats:
        """The values of histories, from the values of their continuations."""
        claim, values = self.claim, self.holding(paths, following)
        if self._touching[paths.row]:
            touching = claim.price_payoff.in_the_money(self.prices(paths), touching=True)
            values = np.where(touching, self.payoffs(paths), values)
        if self.exercisable[paths.row]:
            better = np.maximum(values, self.payoffs(paths))
            values = np.where(paths.touched, better, values) if claim.knocks_in else better
        if claim.barriers and not claim.knocks_in:
            return np.where(paths.touched, claim.rebate, values)
        return values

    def _arrived(self, paths: Paths) -> Paths:
        touched, earlier = paths.touched, paths.earlier
        if self._split:
            touched = touched | self._split.knocked(paths.row, self.prices(paths))
        else:
            for boundary in self._barriers:
                touched = touched | boundary.takes(paths.row, paths.nodes)
        if self._steps_read:
            now = int(self.lattice.steps[paths.row])
            oldest = now + 1 + min(self._steps_read)
            # A step's price is the one before its dividends.
            earlier = {now: self.prices(paths), **earlier}
            earlier = {
                step: at
                for step, at in earlier.items()
                if step in self._steps_read or step >= oldest
            }
        return Paths(paths.row, paths.nodes, paths.states, earlier, touched)
