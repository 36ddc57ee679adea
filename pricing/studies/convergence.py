"""A tree's price against its step count."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats, Ints
from pricing.case import Case, problem_of
from pricing.errors import InputError, NotApplicable
from pricing.progress import SILENT, Progress
from pricing.studies.fixed_tree import fixed_tree
from pricing.vocabulary import TREE

MAX_SWEEP_STEPS = 10_000
_SECONDS_BETWEEN_UPDATES = 0.06

COMPARABLE_TREES = tuple(choice for choice in TREE.choices if choice[0] != "custom")


@dataclass(frozen=True)
class Series:
    tree: str
    label: str
    steps: Ints
    prices: Floats
    seconds: Floats
    # Why some counts are missing.
    remark: str = ""


@dataclass(frozen=True)
class Convergence:
    title: str
    subtitle: str
    # The step count of the case itself, and the range of counts studied.
    steps: int
    counts: tuple[int, int]
    series: tuple[Series, ...]
    reference: float | None
    reference_label: str
    complete: bool


def convergence(
    case: Case, first: int, last: int, others: Sequence[str], progress: Progress = SILENT
) -> Iterator[Convergence]:
    """Price each count on the case's tree and on others, yielding all that is known so far."""
    problem = problem_of(case)
    if problem.terms["tree"] == "custom":
        raise NotApplicable(
            "A custom tree keeps its moves as steps are added, so it has no limit to converge "
            "to. Choose another tree."
        )
    trees = list(dict.fromkeys([problem.terms["tree"], *others]))
    reference, reference_label = _reference(case, progress.part(0, 0))
    problems = {tree: problem_of(_on_tree(case, tree)) for tree in trees}
    points: dict[str, list[tuple[int, float, float]]] = {tree: [] for tree in trees}
    remarks = dict.fromkeys(trees, "")

    def so_far(complete: bool) -> Convergence:
        series = []
        for tree, known in points.items():
            steps, prices, seconds = np.array(known).reshape(-1, 3).T
            label = TREE.label_of(tree)
            series.append(Series(tree, label, steps.astype(int), prices, seconds, remarks[tree]))
        return Convergence(
            problem.title,
            problem.market_summary,
            problem.terms["steps"],
            (first, last),
            tuple(series),
            reference,
            reference_label,
            complete,
        )

    shown = time.perf_counter()
    for steps in range(first, last + 1):
        progress.report(((steps - first) / (last + 1 - first)) ** 1.5)
        for tree in trees:
            started = time.perf_counter()
            try:
                fixed = fixed_tree(problems[tree], steps)
                if fixed.tree.steps == steps:
                    points[tree].append((steps, fixed.price(), time.perf_counter() - started))
            except InputError as refusal:
                remarks[tree] = refusal.message
        if time.perf_counter() - shown > _SECONDS_BETWEEN_UPDATES:
            yield so_far(complete=False)
            shown = time.perf_counter()
    yield so_far(complete=True)


def _on_tree(case: Case, tree: str) -> Case:
    return case.replace(tree=tree, stretch=case.get("stretch") if tree == "trinomial" else None)


def _reference(case: Case, progress: Progress) -> tuple[float | None, str]:
    from pricing.engines.induction import Rollback
    from pricing.engines.readout import read_today
    from pricing.lattices.fine import ladder

    problem = problem_of(case)
    exact = problem.closed_form()
    if exact is not None:
        return exact, "Closed form"
    lattice = ladder(problem.market, problem.claim).lattice(32)
    return read_today(Rollback(lattice, problem.claim, progress=progress)).price, "Fine lattice"
