"""The one tree that a case with `steps` asks for."""

from dataclasses import dataclass

from pricing.case import Problem
from pricing.engines.induction import Rollback
from pricing.lattices.lattice import SAME_TIME, Lattice, tree_lattice
from pricing.lattices.trees import Moves, Tree, moves_of, tree_notes
from pricing.progress import SILENT, Progress
from pricing.text import figure, plural
from pricing.vocabulary import TREE


@dataclass(frozen=True)
class FixedTree:
    problem: Problem
    tree: Tree
    moves: Moves
    notes: tuple[str, ...]

    @property
    def label(self) -> str:
        return f"{TREE.label_of(self.tree.name)} tree, {plural(self.tree.steps, 'step')}"

    def lattice(self) -> Lattice:
        return tree_lattice(self.tree, self.moves)

    def price(self, progress: Progress = SILENT) -> float:
        return Rollback(self.lattice(), self.problem.claim, progress=progress).price()


def fixed_tree(problem: Problem, steps: int | None = None) -> FixedTree:
    """The case's tree, or the same kind of tree with another step count."""
    terms, claim = problem.terms, problem.claim
    steps, notes = steps or terms["steps"], []
    if terms["tree"] == "leisen_reimer" and steps % 2 == 0:
        notes.append(f"Leisen-Reimer needs an odd count, so {steps:,} steps became {steps + 1:,}.")
        steps += 1
    tree = Tree(
        terms["tree"],
        steps,
        problem.market,
        claim.horizon,
        claim.payoff.level,
        terms.get("up", 0.0),
        terms.get("down", 0.0),
        terms.get("probability"),
        terms.get("stretch"),
    )
    moves = moves_of(tree)
    notes += tree_notes(tree, moves) + _date_notes(tree, claim.dates)
    return FixedTree(problem, tree, moves, tuple(notes))


def _date_notes(tree: Tree, dates: tuple[float, ...]) -> list[str]:
    if tree.horizon == 0:
        return []
    shifts = [abs(time - round(time / tree.dt) * tree.dt) for time in dates]
    moved = [shift for shift in shifts if shift > SAME_TIME * tree.horizon]
    if not moved:
        return []
    return [
        f"On this tree {plural(len(moved), 'date')} moved to the nearest step, "
        f"by up to {figure(max(moved), 2)} years."
    ]
