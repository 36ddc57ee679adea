"""Two cases side by side: the inputs that differ, their results, and their curves."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest

from pricing.case import Case, as_converged, as_one_tree, problem_of
from pricing.description import described
from pricing.errors import InputError
from pricing.progress import SILENT, Progress
from pricing.studies.converged import Climb
from pricing.studies.fixed_tree import fixed_tree
from pricing.studies.greeks import GREEKS, converged_greeks, tree_greeks
from pricing.studies.implied import with_volatility
from pricing.studies.sensitivity import Sensitivity, sensitivity, usual_span

ERROR = "Its estimated error"


@dataclass(frozen=True)
class Comparison:
    """Each pair is the pinned case's, and then the current one's."""

    titles: tuple[str, str]
    inputs: dict[str, tuple[str, str]]
    results: dict[str, tuple[float | None, float | None]]
    curves: tuple[Sensitivity, Sensitivity]


def comparison(
    pinned: Case, current: Case, output: str, against: str, progress: Progress = SILENT
) -> Iterator[Comparison]:
    cases, quiet = (pinned, current), progress.part(0, 0)
    before, after = map(described, cases)
    inputs = {}
    for name, one in (before | after).items():
        texts = [side[name].text if name in side else "–" for side in (before, after)]
        if texts[0] != texts[1]:
            inputs[one.label] = texts[0], texts[1]
    first, second = (_results(case, quiet) for case in cases)
    results = {label: (first.get(label), second.get(label)) for label in first | second}
    solved = [with_volatility(as_converged(case), quiet) for case in cases]
    solved = [
        case if case.get("tree") == "custom" else known
        for case, known in zip(cases, solved, strict=True)
    ]
    ends = [end for case in solved for end in usual_span(case, against)]
    span = against, min(ends), max(ends)
    sweeps = (sensitivity(case, output, [span], False, progress, european=False) for case in solved)
    titles = problem_of(pinned).title, problem_of(current).title
    curves: list[Sensitivity] = []
    # A tree's curve has more points than a converged one, so one may finish first.
    for pair in zip_longest(*sweeps):
        curves = [curve or curves[side] for side, curve in enumerate(pair)]
        yield Comparison(titles, inputs, results, (curves[0], curves[1]))


def _results(case: Case, progress: Progress) -> dict[str, float | None]:
    """The Greeks are the converged ones, or the tree's where there are none."""
    results: dict[str, float | None] = {}
    try:
        climb = Climb(problem_of(with_volatility(as_converged(case), progress)))
        best = climb.converge(progress)
        results |= {"Converged price": best.price, ERROR: best.error}
        greeks = converged_greeks(climb, GREEKS, progress)
    except InputError:
        greeks = None
    try:
        fixed = fixed_tree(problem_of(with_volatility(as_one_tree(case), progress)))
        results["Price on its tree"] = fixed.price(progress)
        greeks = greeks or tree_greeks(fixed, GREEKS, progress)
    except InputError:
        if greeks is None:
            raise
    return results | {name.title(): greek for name, greek in greeks.items()}
