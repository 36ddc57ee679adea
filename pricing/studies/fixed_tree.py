"""The one tree that a case with `steps` asks for."""

from dataclasses import dataclass

from pricing.case import Problem
from pricing.engines.choice import Engine, engine_for
from pricing.engines.readout import Reading
from pricing.engines.task import Task
from pricing.errors import InputError
from pricing.lattices.alignment import aligned
from pricing.lattices.trees import Moves, Tree, moves_of
from pricing.progress import SILENT, Progress
from pricing.studies.remarks import remarks_on
from pricing.text import listed, plural
from pricing.vocabulary import STEPS_TO_VIEW, TREE


@dataclass(frozen=True)
class FixedTree:
    problem: Problem
    task: Task
    engine: Engine
    # What was changed of the tree that was asked for.
    changes: tuple[str, ...]

    @property
    def tree(self) -> Tree:
        return self.task.tree

    @property
    def moves(self) -> Moves:
        return self.task.moves

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.changes, *remarks_on(self.task))

    @property
    def label(self) -> str:
        remedies = [word for name, word in _REMEDIES.items() if self.problem.terms[name]]
        parts = [f"{TREE.label_of(self.tree.name)} tree", plural(self.tree.steps, "step")]
        return ", ".join(parts + remedies)

    def price(self, progress: Progress = SILENT) -> float:
        return self.read(progress, slopes=False).price

    def read(self, progress: Progress = SILENT, *, slopes: bool = True) -> Reading:
        """The price, and on request what the first nodes give of delta, gamma and theta."""
        half = self.half()
        own = self._read_alone(progress, slopes)
        if half is None:
            return own
        order = 2 if self._second_order else 1
        weight = 1 / ((self.tree.steps / half.tree.steps) ** order - 1)
        coarse = half._read_alone(progress.part(1, 1), slopes)
        return Reading(*(a + weight * (a - b) for a, b in zip(own, coarse, strict=True)))

    def half(self) -> "FixedTree | None":
        """The tree that extrapolation starts from: about half the steps, and odd if this is."""
        steps = self.tree.steps
        if not self.problem.terms["extrapolation"] or self.tree.certain:
            return None
        if self.tree.name == "custom":
            raise InputError("extrapolation", "A custom tree has no limit. Turn this off.")
        for fewer in (steps // 2 + (steps - steps // 2) % 2, steps // 2, steps // 3, steps // 4):
            if fewer and (half := fixed_tree(self.problem, fewer)).tree.steps < steps:
                return half
        raise InputError("steps", "Extrapolation needs a second, shorter tree. Use more steps.")

    @property
    def _second_order(self) -> bool:
        claim = self.problem.claim
        plain = not (
            claim.schedule.early or claim.dates or claim.barriers or self.tree.market.drops_by_cash
        )
        return self.tree.name == "leisen_reimer" and plain and not self.problem.terms["smoothing"]

    def _read_alone(self, progress: Progress, slopes: bool) -> Reading:
        return self.engine.read(self.task, slopes, progress)


_REMEDIES = {"smoothing": "smoothed", "align": "aligned"}


def fixed_tree(problem: Problem, steps: int | None = None) -> FixedTree:
    """The case's tree, or the same kind of tree with another step count."""
    terms, claim = problem.terms, problem.claim
    steps, changes = _fitting_count(problem, steps or terms.get("steps", STEPS_TO_VIEW))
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
    if terms["align"]:
        tree, moves, change = aligned(tree, claim)
        changes += [change] if change else []
    else:
        moves = moves_of(tree)
    task = Task(tree, moves, claim, terms["smoothing"])
    return FixedTree(problem, task, engine_for(task, terms.get("method")), tuple(changes))


def _fitting_count(problem: Problem, asked: int) -> tuple[int, list[str]]:
    """The count rises until a step ends on each observation, and for Leisen-Reimer to odd."""
    dates, reasons = problem.claim.observations or 1, []
    steps = -(-asked // dates) * dates
    if steps > asked:
        reasons.append(f"a step must end on each of the {dates:,} dates")
    if problem.terms["tree"] == "leisen_reimer" and steps % 2 == 0:
        if dates % 2 == 0:
            raise InputError(
                "tree",
                f"Leisen-Reimer needs an odd step count, which cannot be a multiple of {dates:,} "
                "dates. Choose another tree.",
            )
        steps += dates
        reasons.append("Leisen-Reimer needs an odd count")
    if not reasons:
        return steps, []
    return steps, [f"{plural(asked, 'step')} became {steps:,}, because {listed(reasons, 'and')}."]
