"""A case's tree, ready to be looked at anywhere without ever being stored."""

import math
from dataclasses import dataclass
from enum import Enum
from functools import lru_cache

import numpy as np

from pricing.case import Case, problem_of
from pricing.engines.induction.provisions import rollback_of
from pricing.engines.induction.rollback import Rollback, Row
from pricing.engines.split_tree import SplitTree
from pricing.errors import NotApplicable
from pricing.inspection.explanation import HEDGES, reinvestment
from pricing.inspection.marks import ActingBarrier, Marks, acting_barriers, marks_of
from pricing.inspection.touches import Touch, touch_of
from pricing.lattices.band import Band, pricing_band, whole_band
from pricing.lattices.lattice import Lattice
from pricing.pricer.fixed_tree import FixedTree, fixed_tree
from pricing.support.arrays import Floats, Ints
from pricing.support.progress import Progress

# Every pan rolls the whole tree back, at a cost that grows as the square of its steps.
MAX_VIEW_STEPS = 20_000
# A large tree opens on this many standard deviations, not on its far corners.
_LIKELY_DEVIATIONS = 3.6
# A smaller one opens whole, since its corners are little further out.
_WHOLE_UP_TO_STEPS = 30
# A cash dividend can lay nodes down to almost nothing. A tree opens on prices above this fraction
# of the lowest that it would have without dividends.
_DEEPEST_DROP = 0.1


class Measure(Enum):
    """What a node's colour shows."""

    VALUE = "Option value"
    DELTA = "Delta"
    PREMIUM = "Early-exercise premium"
    PROBABILITY = "Probability of being reached"
    VOLATILITY = "Local volatility (%)"

    def label(self, noun: str) -> str:
        label: str = self.value
        return (
            label.replace("Option", "Bond").replace("exercise", "conversion")
            if noun == "bond"
            else label
        )


@dataclass(frozen=True)
class Node:
    step: int
    index: int
    # Which of the node's states, where it has several. None is the most typical.
    state: int | None = None


@dataclass(frozen=True)
class TreeOutline:
    """The tree's extent. Arrays run by step."""

    title: str
    subtitle: str
    layers: tuple[str, ...]
    branches: int
    spacing: float
    times: Floats
    lowest_prices: Floats
    highest_prices: Floats
    likely_prices: tuple[float, float]
    marks: Marks
    barriers: tuple[ActingBarrier, ...]
    has_states: bool
    # Whether values across a cash dividend are interpolated.
    interpolates: bool = False
    # Whether its steps are of equal length.
    even: bool = True
    touch: Touch | None = None
    # What a hedge holds.
    hedge: str = HEDGES["equity"]
    noun: str = "option"

    @property
    def falls_to_zero(self) -> bool:
        return bool(self.lowest_prices.min() == 0)


@dataclass(frozen=True)
class TreeModel:
    fixed: FixedTree
    lattice: Lattice
    band: Band
    # The row that each step's nodes are shown from.
    rows: Ints
    # The nodes, in place of the lattice's own, of a tree that does not recombine.
    split: SplitTree | None = None

    @property
    def subtitle(self) -> str:
        kind = ", not recombining" if self.split else ""
        return f"{self.fixed.problem.market_summary}. {self.fixed.label}{kind}"

    @property
    def interpolates(self) -> bool:
        return (
            self.lattice.market.has_cash_dividends and self.lattice.branches > 1 and not self.split
        )

    def rollback(self, progress: Progress) -> Rollback:
        return rollback_of(self.lattice, self.fixed.problem.claim, self.band, progress)

    def european_rollback(self, layer: int) -> Rollback:
        """Without the right to exercise this layer early."""
        claim = self.fixed.problem.claim
        claim = claim.up_to_layer(layer)
        return rollback_of(self.lattice, claim.european(), self.band)

    def branching_row(self, step: int) -> int:
        """The step's last row, from which its branches leave."""
        return int(self.rows[step + 1]) - 1 if step + 1 < len(self.rows) else self.lattice.last_row

    def nearest(self, node: Node) -> Node:
        step = min(max(node.step, 0), self.lattice.step_count)
        row = self.rows[step]
        if self.split:
            return Node(step, min(max(node.index, 0), math.prod(self.split.shapes[row]) - 1))
        index = int(np.clip(node.index, self.band.lowest[row], self.band.highest[row]))
        return Node(step, index, node.state)

    def shares(self, row: Row, layer: int, nodes: Ints) -> Floats:
        """The hedge: shares to hold at these nodes over the next step."""
        lattice, number = self.lattice, row.number
        if number == lattice.last_row or lattice.branches == 1:
            return np.full(len(nodes), np.nan)
        top = nodes + lattice.branches - 1
        rise = lattice.prices(number + 1, top) - lattice.prices(number + 1, nodes)
        gain = row.next_at(layer, top) - row.next_at(layer, nodes)
        reinvested = reinvestment(self.fixed.problem, lattice, number)
        # Where the move in price is lost in the rounding of the value, the hedge is unknown.
        known = rise > 1e-11 * np.abs(row.next_at(layer, nodes))
        return reinvested * gain / np.where(known & (rise > 0), rise, np.nan)


@lru_cache(maxsize=2)
def tree_model(case: Case) -> TreeModel:
    problem = problem_of(case)
    fixed = fixed_tree(problem)
    if problem.claim.horizon == 0:
        raise NotApplicable("The option expires now, so there is no tree. Give it a maturity.")
    if fixed.tree.steps > MAX_VIEW_STEPS + 1:
        raise NotApplicable(
            f"A tree of {fixed.tree.steps:,} steps is priced but not drawn. "
            f"Set Steps to {MAX_VIEW_STEPS:,} or fewer to see it."
        )
    lattice = fixed.task.lattice()
    rows = np.searchsorted(lattice.steps, np.arange(lattice.step_count + 1))
    # A shooting grid leaves out the nodes that cannot matter, so they have nothing to show.
    banded = problem.claim.state and not fixed.task.grid.kind
    band = (pricing_band if banded else whole_band)(lattice, problem.claim)
    splits = fixed.engine.name == "paths" and lattice.market.has_cash_dividends
    return TreeModel(
        fixed, lattice, band, rows, SplitTree(lattice, problem.claim) if splits else None
    )


def tree_outline(case: Case) -> TreeOutline:
    model = tree_model(case)
    lattice, rows, problem = model.lattice, model.rows, model.fixed.problem
    lowest = lattice.prices(rows, model.band.lowest[rows])
    highest = lattice.prices(rows, model.band.highest[rows])
    if split := model.split:
        lowest, highest = (
            np.array([end(split.prices(row)) for row in rows]) for end in (np.min, np.max)
        )
    return TreeOutline(
        problem.title,
        model.subtitle,
        tuple(layer.name for layer in problem.claim.layers),
        lattice.branches,
        lattice.spacing,
        lattice.times[rows],
        lowest,
        highest,
        _likely_prices(model, float(lowest.min()), float(highest.max())),
        marks_of(problem, lattice),
        () if split else acting_barriers(problem.claim, lattice),
        problem.claim.path is not None,
        model.interpolates,
        model.fixed.tree.even,
        touch_of(problem),
        HEDGES[problem.terms["asset_type"]],
        problem.claim.noun,
    )


def _likely_prices(model: TreeModel, lowest: float, highest: float) -> tuple[float, float]:
    lattice, moves = model.lattice, model.fixed.moves
    steps, spot = lattice.step_count, lattice.market.spot
    if model.interpolates:
        lowest = max(lowest, _DEEPEST_DROP * spot * math.exp(min(steps * moves.log_down, 0.0)))
    if model.split or steps * (lattice.branches - 1) <= _WHOLE_UP_TO_STEPS:
        return lowest, highest
    mean, variance = lattice.final_moments()
    extent = np.array([-1, 1]) * _LIKELY_DEVIATIONS * math.sqrt(max(variance, 1e-3 * steps))
    low, high = lattice.prices(-1, mean + extent)
    if lattice.market.has_cash_dividends:
        low *= max(lattice.market.net_spot / spot, 0.05)
    claim = model.fixed.problem.claim
    always = claim.barriers and claim.barriers[0].timing.window == (0, claim.horizon)
    if always and not (claim.knocks_in or claim.settlement(spot)):
        # Past a knock-out every node is alike, so a strip of them is enough.
        alive = {-1: low, 1: high} | {one.side: one.level for one in claim.barriers}
        strip = max((alive[1] / alive[-1]) ** 0.2, math.exp(2 * lattice.spacing))
        low, high = max(low, alive[-1] / strip), min(high, alive[1] * strip)
    return max(lowest, min(float(low), spot)), min(highest, max(float(high), spot))
