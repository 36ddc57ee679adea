"""What the States view draws: one step of the grid, the next, and the shots between them."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pricing.arrays import Flags, Floats
from pricing.case import Case, problem_of
from pricing.inspection.exercise_region import check_exercised_early
from pricing.inspection.shots import Shot, shots_from
from pricing.inspection.state_model import Column, GridModel, grid_model
from pricing.inspection.tree_model import Node, tree_model
from pricing.progress import Progress

# A large grid opens on this many standard deviations of the price.
_LIKELY_DEVIATIONS = 3.3
_SMOOTH_STEPS = 150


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
    # By step, the lowest and highest state that any path has, and that the grid carries.
    times: Floats
    reachable: Floats
    carried: Floats
    # How many of its steps make one of the case's own, and what that changes.
    refinement: int = 1
    remark: str = ""


def state_scene(case: Case, node: Node, progress: Progress) -> StateScene:
    model = grid_model(case, progress)
    frame, grid, problem = model.shooting.frame, model.shooting.grid, model.tree.fixed.problem
    node = model.tree.nearest(node)
    here = state_slice(model, node.step)
    entry, entries = here.column.entry(node.index, node.state), here.column.entries(node.index)
    method = (
        grid.label
        if grid.exact
        else f"{grid.label}, {model.shooting.interpolation.replace('_', '-')} interpolation"
    )
    return StateScene(
        problem.title,
        f"{problem.market_summary}. {model.tree.fixed.label}; {method}",
        frame.state.label,
        problem.claim.payoff.level,
        frame.steps,
        frame.lattice.branches,
        Node(node.step, node.index, entry - entries.start),
        entry,
        here,
        state_slice(model, node.step + 1) if node.step < frame.steps else None,
        shots_from(model, node.step, node.index, float(here.states[entry])),
        frame.payoff.at(here.column.prices[node.index - here.column.lowest], here.states[entries]),
        frame.lattice.times,
        model.reachable,
        model.carried,
    )


def exercise_scene(case: Case, node: Node, finer: bool, progress: Progress) -> StateScene:
    """With `finer`, the same moment on a tree with enough steps for a smooth boundary."""
    claim, tree = problem_of(case).claim, tree_model(case).fixed.tree
    check_exercised_early(claim)
    factor = (
        math.ceil(_SMOOTH_STEPS / tree.steps) | 1
        if finer and tree.name != "custom" and tree.steps < _SMOOTH_STEPS
        else 1
    )
    if factor > 1:
        coarse = dict.fromkeys(
            ("grid", "quantisation", "grid_multiple", "grid_points", "interpolation", "method")
        )
        level_tree = (
            "crr"
            if claim.state and claim.state.side and not tree_model(case).fixed.moves.layer
            else tree.name
        )
        case = case.replace(steps=tree.steps * factor, tree=level_tree, **coarse)
    scene = state_scene(case, Node(node.step * factor, node.index * factor), progress)
    remark = (
        "The finer tree also observes the price more often."
        if factor > 1 and claim.observations is None
        else ""
    )
    return replace(scene, refinement=factor, remark=remark)


def state_slice(model: GridModel, step: int) -> StateSlice:
    frame, column = model.shooting.frame, model.column(step)
    assert column.states is not None
    counts = np.diff(column.offsets)
    low, high = (np.repeat(ends, counts) for ends in frame.reachable[step])
    # A point counts if a reachable state is interpolated from it.
    below, above = np.append(0, column.states[:-1]), np.append(column.states[1:], np.inf)
    below[column.offsets[:-1]], above[column.offsets[1:] - 1] = 0, np.inf
    reachable = (above > low * (1 + 1e-9)) & (below < high * (1 - 1e-9))
    chances, nodes = frame.lattice.probabilities(0), frame.band.nodes(step)
    moves = np.arange(len(chances))
    mean = float(chances @ moves)
    reach = _LIKELY_DEVIATIONS * math.sqrt(step * float(chances @ (moves - mean) ** 2))
    likely = np.abs(nodes - mean * step) <= max(reach, 8)
    states = column.states[np.repeat(likely, counts)]
    if step > 16:
        centre, variance = (moment[likely] for moment in frame.log_moments[step])
        spread = 4 * np.sqrt(variance)
        states = np.clip(states, np.exp((centre - spread).min()), np.exp((centre + spread).max()))
    shown = tuple(
        (float(values.min()), float(values.max())) for values in (column.prices[likely], states)
    )
    spacing = frame.lattice.spacing if frame.lattice.branches > 1 else 0.05
    return StateSlice(
        column, column.states, reachable, spacing, model.shooting.grid.exact, (shown[0], shown[1])
    )
