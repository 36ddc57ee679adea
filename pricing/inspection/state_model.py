"""A path-dependent case's values at every step, kept so that views can move about freely."""

from dataclasses import dataclass, field, replace

import numpy as np

from pricing.case import Case
from pricing.engines.enumeration import Enumeration
from pricing.engines.shooting import solver
from pricing.engines.shooting.rollback import Shooting, Slice, without_noise
from pricing.errors import NotApplicable
from pricing.inspection.marks import has_value
from pricing.inspection.reached_states import reached_states
from pricing.inspection.trace import TIE
from pricing.inspection.tree_model import TreeModel, tree_model
from pricing.path_state import Counter
from pricing.support.arrays import Flags, Floats, Ints
from pricing.support.memo import Memo
from pricing.support.progress import Progress

# At eight bytes a state, 128 MB. Paths are fewer, since each step's are sorted to be shown.
MAX_KEPT_STATES, MAX_KEPT_PATHS = 16_000_000, 2**17
# A step and the next, for the view and for the inspector.
_RECENT_STEPS = 4


@dataclass(frozen=True)
class Column:
    """One row: node after node, an entry for each state, or for each path if there are several."""

    step: int
    time: float
    lowest: int
    prices: Floats
    offsets: Ints
    states: Floats | None
    values: Floats
    exercised: Flags
    # For each node, the entry that is most typical of the paths to it.
    typical: Ints
    # The lattice's row, and whether that follows a dividend of the same step.
    row: int
    after_dividend: bool
    # Whether the state has a value yet. Until then `states` hold only a stand-in.
    has_state: bool = True

    def entries(self, index: int) -> slice:
        return slice(*self.offsets[index - self.lowest : index - self.lowest + 2].tolist())

    def entry(self, index: int, state: int | None) -> int:
        entries = self.entries(index)
        if state is None:
            return int(self.typical[index - self.lowest])
        return min(max(entries.start + state, entries.start), int(entries.stop) - 1)


@dataclass(frozen=True, eq=False)
class GridModel:
    tree: TreeModel
    shooting: Shooting
    # By row: the values of holding, and whether the state has a value yet.
    holds: list[Floats | None]
    has_state: Flags
    # By row, the lowest and highest state that the grid carries, and that any path has.
    carried: Floats
    reachable: Floats
    # For a clock: by row and node, the entry that most paths reach.
    likeliest: list[Ints] | None = None

    _recent: dict[int, tuple[Slice, Column]] = field(default_factory=dict)

    def slice(self, row: int) -> Slice:
        return self._unpacked(row)[0]

    def column(self, step: int) -> Column:
        """Before the step's dividends."""
        return self.row_column(int(self.tree.rows[step]))

    def row_column(self, row: int) -> Column:
        return self._unpacked(row)[1]

    def _unpacked(self, row: int) -> tuple[Slice, Column]:
        """The view and the inspector each ask for a row and the next, several times over."""
        if (known := self._recent.get(row)) is None:
            if len(self._recent) >= _RECENT_STEPS:
                self._recent.pop(next(iter(self._recent.copy()), row), None)
            part = Slice(self.shooting.frame, row, self.shooting.grid.points(row), self.holds[row])
            known = self._recent[row] = part, self._summed_up(part)
        return known

    def _typical(self, part: Slice) -> Ints:
        if self.likeliest:
            return self.likeliest[part.row]
        frame, row, (offsets, states) = part.frame, part.row, part.points
        centres = np.repeat(np.exp(frame.log_moments[row][0]), np.diff(offsets))
        distances = np.abs(states - centres)
        nearest = distances == np.repeat(
            np.minimum.reduceat(distances, offsets[:-1]), np.diff(offsets)
        )
        typical = np.flatnonzero(nearest)
        return np.asarray(typical[np.searchsorted(typical, offsets[:-1])])

    def _summed_up(self, part: Slice) -> Column:
        frame, row, (offsets, states) = part.frame, part.row, part.points
        step = int(frame.lattice.steps[row])
        return Column(
            step,
            float(frame.lattice.times[row]),
            int(frame.band.lowest[row]),
            part.prices,
            offsets,
            states,
            part.values,
            part.exercised,
            self._typical(part),
            row,
            bool(row > self.tree.rows[step]),
            bool(self.has_state[row]),
        )


@dataclass(frozen=True)
class PathModel:
    tree: TreeModel
    # By row, with a path's entry at the number that its moves spell.
    nodes: list[Ints]
    values: list[Floats]
    holds: list[Floats]

    def order(self, row: int) -> Ints:
        """The paths in the order of a column's entries."""
        return np.lexsort((self.values[row], self.nodes[row]))

    def prices(self, row: int) -> Floats:
        if self.tree.split:
            return self.tree.split.prices(row)
        return self.tree.lattice.prices(row, np.arange(self.nodes[row].max() + 1))

    def column(self, step: int) -> Column:
        """Before the step's dividends."""
        return self.row_column(int(self.tree.rows[step]))

    def row_column(self, row: int) -> Column:
        order, lattice = self.order(row), self.tree.lattice
        nodes, values = self.nodes[row][order], self.values[row][order]
        offsets, step = np.searchsorted(nodes, np.arange(nodes[-1] + 2)), int(lattice.steps[row])
        return Column(
            step,
            float(lattice.times[row]),
            0,
            self.prices(row),
            offsets,
            None,
            values,
            (values - self.holds[row][order] > TIE * np.abs(values)) & (values != 0),
            (offsets[:-1] + offsets[1:]) // 2,
            row,
            bool(row > self.tree.rows[step]),
        )


def _build(case: Case, progress: Progress) -> GridModel | PathModel:
    tree = tree_model(case)
    task = tree.fixed.task
    if task.claim.state is None or tree.split:
        return _path_model(tree, progress)
    if obstacle := solver.limit(task):
        raise NotApplicable(f"The price needs no grid, but this view does. {obstacle.message}")
    shooting = solver.solve(task, progress.part(0, 0.6)).shooting
    if tree.interpolates and shooting.grid.exact and not shooting.frame.state.exact:
        shooting = replace(shooting, grid=reached_states(shooting.frame, shooting.grid)[0])
    if (total := sum(shooting.grid.sizes)) > MAX_KEPT_STATES:
        raise NotApplicable(
            f"This grid's {total:,} states are priced but too many to keep for drawing. Set Steps "
            f"to about {int(0.9 * task.tree.steps * (MAX_KEPT_STATES / total) ** 0.5):,} or fewer."
        )
    likeliest = None
    if isinstance(task.claim.state, Counter):
        # Between a clock's least and greatest reading at a node, many cannot be reached.
        grid, likeliest = reached_states(shooting.frame, shooting.grid)
        shooting = replace(shooting, grid=replace(grid, label="every reading of the clock"))
    holds, carried, spot = [], [], task.tree.market.spot
    for part in shooting.slices(progress.part(0.6, 1)):
        holds.append(part.hold if part.hold is None else without_noise(part.hold, spot))
        carried.append((part.points.states.min(), part.points.states.max()))
    # The frame reports to the job that built it, so nothing may be left for later jobs to compute.
    _ = likeliest or shooting.frame.log_moments
    reachable = [(low.min(), high.max()) for low, high in shooting.frame.reachable]
    has_state = has_value(task.claim.observations[0], tree.lattice)
    return GridModel(
        tree,
        shooting,
        holds[::-1],
        has_state,
        np.array(carried[::-1]),
        np.array(reachable),
        likeliest,
    )


def _path_model(tree: TreeModel, progress: Progress) -> PathModel:
    branches, steps = tree.lattice.branches, tree.lattice.step_count
    if branches**steps > MAX_KEPT_PATHS:
        most = int(np.log(MAX_KEPT_PATHS + 1) / np.log(branches))
        raise NotApplicable(
            f"This payoff needs every path. Set Steps to {most} or fewer to see them."
        )
    enumeration = Enumeration(tree.fixed.task)
    rows = list(enumeration.rows())
    values = [enumeration.payoffs(rows[-1])]
    holds = [np.zeros(len(values[0]))]
    for paths in rows[-2::-1]:
        progress.report(0.5)
        holds.append(enumeration.holding(paths, values[-1]))
        values.append(enumeration.decided(paths, values[-1]))
    return PathModel(tree, [paths.nodes for paths in rows], values[::-1], holds[::-1])


_models = Memo(_build, size=1)


def state_model(case: Case, progress: Progress) -> GridModel | PathModel:
    return _models(case, progress)


def grid_model(case: Case, progress: Progress) -> GridModel:
    path = tree_model(case).fixed.problem.claim.path
    if path is None:
        raise NotApplicable(
            "This option's value depends on the price alone, so its nodes carry no state. "
            "Choose the Lookback or Asian family, or a formula with MAX, MIN, AVG or AT."
        )
    if tree_model(case).fixed.problem.claim.state is None:
        raise NotApplicable(
            "This payoff needs more than one state, so it is priced path by path: see Paths. "
            "A formula with just one of MAX, MIN, AVG and AT has a grid."
        )
    if tree_model(case).split:
        raise NotApplicable(
            "Across a cash dividend, Every path prices a tree that does not recombine, which has "
            "no grid: see Paths. Leave Method out for the grid, which interpolates."
        )
    model = state_model(case, progress)
    assert isinstance(model, GridModel)
    return model
