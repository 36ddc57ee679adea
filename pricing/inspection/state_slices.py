"""What the States view draws: one step of the grid, the next, and the shots between them."""

import math
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from pricing.case import Case, problem_of
from pricing.fields.method import GRID_FIELDS, METHOD
from pricing.inspection.fine_rollback import check_exercised_early
from pricing.inspection.marks import Marks, marks_of
from pricing.inspection.shots import Shot, shots_from
from pricing.inspection.state_model import Column, GridModel, grid_model
from pricing.inspection.tree_model import Node, tree_model
from pricing.lattices.lattice import Lattice
from pricing.path_state import Counter, Extreme, PriceAt
from pricing.support.arrays import Flags, Floats, Ints
from pricing.support.progress import Progress
from pricing.support.text import plural

# A large grid opens on this many standard deviations of the price.
_LIKELY_DEVIATIONS = 3.3
# From about this many steps, cells are too small to make a boundary look ragged.
_SMOOTH_STEPS = 150
# Up to this step a grid is small enough to show whole, with eight nodes each way.
_WHOLE_UP_TO_STEP = 16
# A state is shown this many standard deviations each way, given the price.
_STATE_DEVIATIONS = 4
# A single path has no spacing of its own, so its cell is drawn 5% wide.
_SINGLE_PATH_WIDTH = 0.05


@dataclass(frozen=True)
class StateSlice:
    column: Column
    states: Floats
    # Whether each point is of use to any path.
    reachable: Flags
    # The log distance between nodes, and whether the points are the only states there are.
    spacing: float
    exact: bool
    # The prices and states worth showing.
    shown: tuple[tuple[float, float], tuple[float, float]]
    # The log prices between which the nodes' cells lie. An escrow makes them uneven.
    sides: Floats
    # For a clock, whose readings lie on an even scale: the distance between them.
    tick: float = 0.0
    # Whether each point has knocked out, where any can.
    knocked_out: Flags | None = None

    def heights(self, states: ArrayLike) -> Floats:
        """On the scale that cells are laid out in."""
        return np.asarray(states, dtype=float) if self.tick else np.log(states)

    def states_at(self, heights: ArrayLike) -> Floats:
        return np.asarray(heights, dtype=float) if self.tick else np.exp(heights)

    @property
    def in_view(self) -> Flags:
        (low, high), (bottom, top) = self.shown
        prices = np.repeat(self.column.prices, np.diff(self.column.offsets))
        return (prices >= low) & (prices <= high) & (self.states >= bottom) & (self.states <= top)


@dataclass(frozen=True)
class StateScene:
    title: str
    subtitle: str
    state_label: str
    strike: float
    steps: int
    branches: int
    node: Node
    entry: int
    here: StateSlice
    following: StateSlice | None
    shots: tuple[Shot, ...]
    # What exercise pays at the chosen node's states.
    payoffs: Floats
    # By row, the lowest and highest state that any path has, and that the grid carries.
    times: Floats
    reachable: Floats
    carried: Floats
    # By row: its step, and whether the state has a value yet.
    row_steps: Ints
    has_state: Flags
    marks: Marks
    # The state in a sentence, and whether the shots' prices enter it.
    state_words: str
    observes: bool
    # How many of its steps make one of the case's own, and what that changes.
    refinement: int = 1
    remark: str = ""
    # If the state is a clock: that, and what its running out does.
    counter: Counter | None = None
    outcome: str = ""


def state_scene(case: Case, node: Node, progress: Progress) -> StateScene:
    model = grid_model(case, progress)
    return _scene(model, int(model.tree.rows[model.tree.nearest(node).step]), node)


def _scene(model: GridModel, row: int, node: Node) -> StateScene:
    frame, grid, problem = model.shooting.frame, model.shooting.grid, model.tree.fixed.problem
    here, lattice = state_slice(model, row), frame.lattice
    index = int(np.clip(node.index, frame.band.lowest[row], frame.band.highest[row]))
    node = Node(here.column.step, index, node.state)
    entry, entries = here.column.entry(node.index, node.state), here.column.entries(node.index)
    method = (
        grid.label
        if grid.exact
        else f"{grid.label}, {model.shooting.interpolation.replace('_', '-')} interpolation"
    )
    scene = StateScene(
        problem.title,
        f"{problem.market_summary}. {model.tree.fixed.label}; {method}",
        frame.state.label,
        problem.claim.payoff.level,
        frame.steps,
        frame.lattice.branches,
        Node(node.step, node.index, entry - entries.start),
        entry,
        here,
        state_slice(model, row + 1) if row < lattice.last_row else None,
        shots_from(model, row, node.index, float(here.states[entry])),
        frame.payoff.at(here.column.prices[node.index - here.column.lowest], here.states[entries]),
        frame.lattice.times,
        model.reachable,
        model.carried,
        lattice.steps,
        model.has_state,
        marks_of(problem, lattice),
        frame.state.label.lower() + " so far" * (not isinstance(frame.state, PriceAt)),
        bool(row < lattice.last_row and frame.weights[row + 1]),
    )
    if not isinstance(frame.state, Counter):
        return scene
    outcome = "Knocked in" if problem.claim.gated[1].opens else "Knocked out"
    return replace(scene, state_words="reading of the clock", counter=frame.state, outcome=outcome)


def exercise_scene(case: Case, node: Node, finer: bool, progress: Progress) -> StateScene:
    """The nearest step that allows exercise. Today has one cell, so it stands for the middle.

    With `finer`, on a tree with enough steps for a smooth boundary.
    """
    claim, own = problem_of(case).claim, tree_model(case).fixed
    check_exercised_early(claim)
    factor, remark = 1, ""
    if finer and not own.problem.is_defined_by_its_steps and own.tree.steps < _SMOOTH_STEPS:
        # An odd factor keeps Leisen-Reimer's count odd.
        factor = math.ceil(_SMOOTH_STEPS / own.tree.steps) | 1
        keeps_levels = own.task.level_spacing or not isinstance(claim.state, Extreme)
        case = case.replace(
            steps=own.tree.steps * factor,
            tree=own.tree.name if keeps_levels else "crr",
            **dict.fromkeys(field.name for field in (METHOD, *GRID_FIELDS)),
        )
        remark = f"Each of the case's {plural(own.tree.steps, 'step')} is split into {factor} here"
        remark += "." if claim.monitored_on_dates else ", and the price observed at each."
    model = grid_model(case, progress)
    scene = _scene(model, _row_to_show(model, node.step * factor), Node(0, node.index * factor))
    return replace(scene, refinement=factor, remark=remark)


def _row_to_show(model: GridModel, wanted: int) -> int:
    """Each step is shown at the first of its rows that allows exercise."""
    frame = model.shooting.frame
    rows = np.flatnonzero(frame.exercisable & (frame.lattice.steps > 0))
    steps, firsts = np.unique(frame.lattice.steps[rows], return_index=True)
    if wanted:
        return int(rows[firsts[np.abs(steps - wanted).argmin()]])
    # The first sight is of a step that has a region, if one of a few from the middle on has.
    early = steps[:-1] if len(steps) > 1 else steps
    tried = [
        int(rows[firsts[np.abs(early - part * frame.steps).argmin()]])
        for part in (0.5, 0.75, 0.9, 1)
    ]
    return next((row for row in tried if _shows_exercise(state_slice(model, row))), tried[0])


def _shows_exercise(grid: StateSlice) -> bool:
    return bool(grid.column.exercised[grid.in_view].any())


def state_slice(model: GridModel, row: int) -> StateSlice:
    frame, column = model.shooting.frame, model.row_column(row)
    assert column.states is not None
    counts = np.diff(column.offsets)
    low, high = (np.repeat(ends, counts) for ends in frame.reachable[row])
    # A point counts if a reachable state is interpolated from it.
    below, above = np.append(0, column.states[:-1]), np.append(column.states[1:], np.inf)
    below[column.offsets[:-1]], above[column.offsets[1:] - 1] = 0, np.inf
    reachable = (above > low * (1 + 1e-9)) & (below < high * (1 - 1e-9))
    lattice = frame.lattice
    nodes, variance = frame.band.nodes(row), lattice.accumulated(lattice.branch_moments()[1])[row]
    mean = np.clip(_central_node(lattice, row), nodes[0], nodes[-1])
    extent = max(_LIKELY_DEVIATIONS * math.sqrt(variance), _WHOLE_UP_TO_STEP / 2)
    likely = np.abs(nodes - mean) <= extent
    states = column.states[np.repeat(likely, counts)]
    tick, out = 0.0, None
    if isinstance(frame.state, Counter):
        ticks, reachable = frame.weights[frame.weights > 0], np.ones_like(reachable)
        tick = float(ticks.min(initial=frame.state.limit))
        states = np.array([0.0, min(frame.state.limit, model.reachable.max())])
        if not model.tree.fixed.problem.claim.gated[1].opens:
            out = frame.state.triggered(column.states)
    elif column.step > _WHOLE_UP_TO_STEP:
        centre, variances = (moment[likely] for moment in frame.log_moments[row])
        width = _STATE_DEVIATIONS * np.sqrt(variances)
        states = np.clip(states, np.exp((centre - width).min()), np.exp((centre + width).max()))
    shown = tuple(
        (float(values.min()), float(values.max())) for values in (column.prices[likely], states)
    )
    spacing = frame.lattice.spacing if frame.lattice.branches > 1 else _SINGLE_PATH_WIDTH
    sides = np.log(column.prices[0]) + spacing * np.array([-0.5, 0.5])
    if lattice.branches > 1:
        sides = np.log(lattice.prices(row, np.append(nodes, nodes[-1] + 1) - 0.5))
    exact = model.shooting.grid.exact
    return StateSlice(
        column, column.states, reachable, spacing, exact, (shown[0], shown[1]), sides, tick, out
    )


def _central_node(lattice: Lattice, row: int) -> float:
    """The mean node, moved down by each cash dividend so far."""
    means, shift = lattice.accumulated(lattice.branch_moments()[0]), 0.0
    for dropping in (earlier for earlier in lattice.dividends if earlier < row):
        landed = lattice.after_dividend(dropping, lattice.prices(dropping, means[dropping] + shift))
        if lattice.branches > 1:
            shift = float(lattice.positions(dropping + 1, landed)) - means[dropping]
    return float(means[row] + shift)
