"""Single paths through a tree: one that the user clicks out, or the table of them all."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats, Ints
from pricing.case import Case
from pricing.engines.histories import Histories, obstacle
from pricing.errors import NotApplicable
from pricing.inspection.explanation import BRANCH_NAMES
from pricing.inspection.marks import Marks, marks_of
from pricing.inspection.tree_model import Node, TreeModel, tree_model

MAX_LISTED_PATHS, MAX_TRACED_STEPS = 4_096, 1_000

# The node of each step, from today.
Path = tuple[int, ...]


@dataclass(frozen=True)
class Trace:
    path: Path
    moves: str
    times: Floats
    prices: Floats
    states: dict[str, Floats]
    # What ending the option there would pay. NaN until all that the payoff reads is known.
    payoffs: Floats
    chance: float


@dataclass(frozen=True)
class PathTable:
    title: str
    subtitle: str
    marks: Marks
    times: Floats
    # By path, highest first, and then by step.
    nodes: Ints
    prices: Floats
    moves: list[str]
    # By path, at the step where it ends.
    ends: Ints
    states: dict[str, Floats]
    chances: Floats
    payoffs: Floats
    contributions: Floats
    chosen: int
    trace: Trace


def moves_text(moves: Iterable[int | np.integer], branches: int) -> str:
    return "".join(BRANCH_NAMES[branches][int(move)][0] for move in moves)


def extended(path: Path, node: Node, branches: int) -> Path:
    """The path to this node that keeps as much of the old one as it can, and then runs straight."""
    kept = list(path[: node.step] or (0,))
    while not 0 <= node.index - kept[-1] <= (node.step - len(kept) + 1) * (branches - 1):
        if len(kept) == 1:
            return (0,)
        kept.pop()
    rest = np.linspace(kept[-1], node.index, node.step - len(kept) + 2)[1:]
    return (*kept, *np.floor(rest + 0.5).astype(int).tolist())


def can_trace(case: Case) -> bool:
    model = tree_model(case)
    short = model.lattice.step_count <= MAX_TRACED_STEPS
    return short and not (model.lattice.drops or model.fixed.problem.claim.outer)


def trace(case: Case, path: Path) -> Trace:
    """As much of the path as this tree has."""
    model = tree_model(case)
    lattice, histories = model.lattice, Histories(model.fixed.task)
    rows = [histories.today()]
    for move in np.diff(path[: lattice.step_count + 1]).tolist():
        if not 0 <= move < lattice.branches:
            break
        rows.append(histories.following(rows[-1]).part(slice(move, move + 1)))
    path, payoff = path[: len(rows)] or (0,), model.fixed.problem.claim.path
    known = (
        max((step if step >= 0 else -step - 1 for step in payoff.steps_read), default=0)
        if payoff
        else 0
    )
    return Trace(
        path,
        moves_text(np.diff(path), lattice.branches),
        lattice.times[: len(rows)],
        np.concatenate([histories.prices(row) for row in rows]),
        {
            label: np.concatenate([row.states[place] for row in rows])
            for place, label in enumerate(_labels(model))
        },
        np.array([histories.payoffs(row)[0] if row.row >= known else np.nan for row in rows]),
        float(lattice.probabilities(0)[np.diff(path).astype(int)].prod()),
    )


def path_table(case: Case, wanted: Path) -> PathTable:
    """Every path with what it pays, and the first that starts like `wanted`."""
    model = tree_model(case)
    lattice, problem = model.lattice, model.fixed.problem
    branches, steps = lattice.branches, lattice.step_count
    if branches**steps > MAX_LISTED_PATHS or steps > MAX_TRACED_STEPS // 10:
        most = int(np.log(MAX_LISTED_PATHS + 1) / np.log(max(branches, 2)))
        raise NotApplicable(f"There are too many paths to list. Set Steps to {most} or fewer.")
    if refusal := obstacle(model.fixed.task):
        raise NotApplicable(refusal.message)
    if not can_trace(case):
        raise NotApplicable(
            "Paths are listed only where no dividend drops the price between steps."
        )
    histories, count = Histories(model.fixed.task), branches**steps
    rows = list(histories.rows())

    def by_path(entries: np.ndarray) -> np.ndarray:
        return entries.repeat(count // len(entries))[::-1]

    values = histories.payoffs(rows[-1])
    ends, payoffs = np.full(count, steps), by_path(values)
    for paths in rows[-2::-1]:
        hold, values = histories.holding(paths.row, values), histories.decided(paths, values)
        knocked_out = paths.touched & (not problem.claim.knocks_in)
        stops = by_path((np.abs(values - hold) > 1e-12 * np.abs(hold)) | knocked_out)
        ends, payoffs = np.where(stops, paths.row, ends), np.where(stops, by_path(values), payoffs)
    nodes = np.column_stack([by_path(paths.nodes) for paths in rows])
    chances = lattice.probabilities(0)[np.diff(nodes)].prod(axis=1)
    contributions = chances * payoffs * np.exp(-lattice.market.rate * lattice.times[ends])
    wanted = wanted[: steps + 1]
    alike = (nodes[:, : len(wanted)] == wanted).all(axis=1)
    # With nothing chosen, a path that both rises and falls says more than the highest.
    chosen = int(alike.argmax()) if len(wanted) > 1 and alike.any() else count * 3 // 10
    return PathTable(
        problem.title,
        f"{problem.market_summary}. {model.fixed.label}",
        marks_of(problem, lattice),
        lattice.times,
        nodes,
        lattice.prices(np.arange(steps + 1), nodes),
        [moves_text(moves, branches) for moves in np.diff(nodes)],
        ends,
        {
            label: np.array([by_path(paths.states[place]) for paths in rows])[
                ends, np.arange(count)
            ]
            for place, label in enumerate(_labels(model))
        },
        chances,
        payoffs,
        contributions,
        chosen,
        trace(case, tuple(nodes[chosen].tolist())),
    )


def _labels(model: TreeModel) -> list[str]:
    payoff = model.fixed.problem.claim.path
    return [state.label for state in payoff.states] if payoff else []
