"""Single paths through a tree: one that the user clicks out, or the table of them all."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from pricing.case import Case
from pricing.engines.choice import OTHER_METHODS, refusal_of
from pricing.engines.enumeration import Enumeration
from pricing.engines.exercise import known_rows, rules_for
from pricing.errors import NotApplicable
from pricing.inspection.explanation import BRANCH_NAMES
from pricing.inspection.marks import Marks, has_value, marks_of
from pricing.inspection.tree_model import Node, TreeModel, tree_model
from pricing.path_state import Counter, PriceAt
from pricing.support.arrays import Floats, Ints

# Both are rebuilt at every click: all the paths of twelve binomial steps, or one step by step.
MAX_LISTED_PATHS, MAX_TRACED_STEPS = 4_096, 1_000
# Exercise that gains less than this fraction of the value is a tie, and counts as holding.
TIE = 1e-12

# The node of each step, from today.
Path = tuple[int, ...]


@dataclass(frozen=True)
class Trace:
    path: Path
    moves: str
    times: Floats
    prices: Floats
    # NaN until a state has a value.
    states: dict[str, Floats]
    # What ending the option there would pay. NaN until all that the payoff reads is known.
    payoffs: Floats
    probability: float
    # The labels of the states that are fixed once, and do not run.
    fixed_once: frozenset[str] = frozenset()
    # If its one state is a clock.
    counter: Counter | None = None


@dataclass(frozen=True)
class PathTable:
    title: str
    subtitle: str
    marks: Marks
    # By the lattice's row: a dividend gives its step a second one.
    times: Floats
    steps: Ints
    # By path, highest first, and then by step.
    nodes: Ints
    # By path and row.
    prices: Floats
    moves: list[str]
    # By path, at the row where it ends.
    ends: Ints
    states: dict[str, Floats]
    probabilities: Floats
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


def extended_along(path: Path, node: Node, branches: Ints) -> Path:
    """Like `extended`, on any tree. Each row of `branches` is a step, a node and its child."""
    leading = [np.array([node.index])]
    for step in range(node.step - 1, -1, -1):
        own = branches[branches[:, 0] == step]
        leading.insert(0, own[np.isin(own[:, 2], leading[0]), 1])
    nodes = [0]
    for step in range(1, node.step + 1):
        children = branches[(branches[:, 0] == step - 1) & (branches[:, 1] == nodes[-1]), 2]
        choices = np.intersect1d(children, leading[step]).tolist()
        if not choices:
            return (0,)
        keeps = step < len(path) and path[step] in choices
        nodes.append(path[step] if keeps else choices[(len(choices) - step % 2) // 2])
    return tuple(nodes)


def can_trace(case: Case) -> bool:
    model = tree_model(case)
    short = model.lattice.step_count <= MAX_TRACED_STEPS
    return short and not (model.interpolates or model.fixed.problem.claim.outer)


def trace(case: Case, path: Path) -> Trace:
    """As much of the path as this tree has."""
    model = tree_model(case)
    lattice, enumeration = model.lattice, Enumeration(model.fixed.task)
    rows, moves, probability = [enumeration.today()], list[int](), 1.0
    while (row := rows[-1].row) < lattice.last_row:
        step, move = len(moves) + 1, 0
        if row not in lattice.dividends:
            children = enumeration.children(rows[-1])[0].tolist()
            if step >= len(path) or path[step] not in children:
                break
            moves.append(move := children.index(path[step]))
        probability *= float(enumeration.probabilities(rows[-1])[0, move])
        rows.append(enumeration.following(rows[-1]).part(slice(move, move + 1)))
    path, payoff = path[: len(moves) + 1] if moves else (0,), model.fixed.problem.claim.path
    known = (
        max((step if step >= 0 else -step - 1 for step in payoff.steps_read), default=0)
        if payoff
        else 0
    )
    claim, count = model.fixed.problem.claim, len(rows)
    payable = known_rows(lattice, claim) & (lattice.steps >= known)
    return Trace(
        path,
        moves_text(moves, lattice.branches),
        lattice.times[: len(rows)],
        np.concatenate([enumeration.prices(row) for row in rows]),
        {
            observe.state.label: np.where(
                has_value(observe, lattice)[:count], [row.states[place][0] for row in rows], np.nan
            )
            for place, observe in enumerate(claim.observations)
        },
        np.array([enumeration.payoffs(row)[0] if payable[row.row] else np.nan for row in rows]),
        probability,
        frozenset(one.state.label for one in claim.observations if isinstance(one.state, PriceAt)),
        claim.state if isinstance(claim.state, Counter) else None,
    )


def path_table(case: Case, wanted: Path) -> PathTable:
    """Every path with what it pays, and the first that starts like `wanted`."""
    model = tree_model(case)
    lattice, problem = model.lattice, model.fixed.problem
    branches, steps = lattice.branches, lattice.step_count
    if branches**steps > MAX_LISTED_PATHS or steps > MAX_TRACED_STEPS // 10:
        most = int(np.log(MAX_LISTED_PATHS + 1) / np.log(max(branches, 2)))
        raise NotApplicable(f"There are too many paths to list. Set Steps to {most} or fewer.")
    if problem.claim.outer:
        raise NotApplicable(
            "A compound option pays another option's value, so no path has a payoff."
        )
    if problem.claim.first.exits:
        raise NotApplicable("A path can end at any moment, by an exit or a default. See Tree.")
    if refusal := refusal_of(model.fixed.task, "paths"):
        raise NotApplicable(refusal.message.removesuffix(OTHER_METHODS))
    if model.interpolates:
        raise NotApplicable(
            "This tree interpolates across a cash dividend, so it has no paths of its own. "
            "Set Method to Every path for the tree that does not recombine."
        )
    enumeration, count = Enumeration(model.fixed.task), branches**steps
    rows = list(enumeration.rows())

    def by_path(entries: np.ndarray) -> np.ndarray:
        return entries.repeat(count // len(entries))[::-1]

    values = enumeration.payoffs(rows[-1])
    ends, payoffs = np.full(count, lattice.last_row), by_path(values)
    touching = np.zeros(len(rows), dtype=bool)
    for trigger in (one for one in problem.claim.first.triggers if one.exercises):
        touching |= rules_for(lattice, trigger.timing, problem.claim.horizon) > 0
    for paths in rows[-2::-1]:
        hold, values = enumeration.holding(paths, values), enumeration.decided(paths, values)
        ended = paths.touched & (not problem.claim.knocks_in)
        if touching[paths.row]:
            ended = problem.claim.price_payoff.in_the_money(
                enumeration.prices(paths), touching=True
            )
        stops = by_path((np.abs(values - hold) > TIE * np.abs(hold)) | ended)
        ends, payoffs = np.where(stops, paths.row, ends), np.where(stops, by_path(values), payoffs)
    nodes = np.column_stack([by_path(rows[row].nodes) for row in model.rows])
    probabilities = np.ones(1)
    for paths in rows[:-1]:
        probabilities = (
            probabilities[:, None] * enumeration.probabilities(paths)[::-1, ::-1]
        ).ravel()
    moves = np.arange(count)[::-1, None] // branches ** np.arange(steps)[::-1] % branches
    contributions = probabilities * payoffs * lattice.discounts[ends]
    wanted = wanted[: steps + 1]
    alike = (nodes[:, : len(wanted)] == wanted).all(axis=1)
    # With nothing chosen, a path that both rises and falls says more than the highest.
    chosen = int(alike.argmax()) if len(wanted) > 1 and alike.any() else count * 3 // 10
    return PathTable(
        problem.title,
        model.subtitle,
        marks_of(problem, lattice),
        lattice.times,
        lattice.steps,
        nodes,
        np.column_stack([by_path(enumeration.prices(paths)) for paths in rows]),
        [moves_text(own, branches) for own in moves],
        ends,
        {
            label: np.array([by_path(paths.states[place]) for paths in rows])[
                ends, np.arange(count)
            ]
            for place, label in enumerate(_labels(model))
        },
        probabilities,
        payoffs,
        contributions,
        chosen,
        trace(case, tuple(nodes[chosen].tolist())),
    )


def _labels(model: TreeModel) -> list[str]:
    return [observe.state.label for observe in model.fixed.problem.claim.observations]
