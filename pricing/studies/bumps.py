"""The price's slope in any input, by forward, central and backward differences."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pricing.arrays import Floats
from pricing.case import Case, as_converged, as_one_tree, problem_of
from pricing.errors import NotApplicable
from pricing.fields import Field
from pricing.progress import SILENT, Progress
from pricing.studies.fixed_tree import fixed_tree
from pricing.studies.inputs import measure, numeric_inputs

# The Greeks that are first and second derivatives in an input.
_REPORTED = {"spot": ("delta", "gamma"), "volatility": ("vega",), "rate": ("rho",)}
# Differences magnify errors, so converged prices are held tighter than usual.
_LOOSENESS = 0.1
_ROUNDING = 1e-13
_SIZES = np.geomspace(0.01, 30, 15)


class Differences(NamedTuple):
    """NaN where a bump leaves the input's range."""

    forward: float
    central: float
    backward: float
    second: float


@dataclass(frozen=True)
class Estimates:
    model: str
    differences: Differences
    reported: dict[str, float]


@dataclass(frozen=True)
class BumpStudy:
    title: str
    subtitle: str
    field: Field
    at: float
    bump: float
    columns: tuple[Estimates, ...]
    # One model's differences at other sizes of bump.
    charted: Estimates
    bumps: Floats
    by_bump: Floats


def bump_study(
    case: Case, name: str, size: float, relative: bool, on_tree: bool, progress: Progress = SILENT
) -> Iterator[BumpStudy]:
    problem, field = problem_of(case), numeric_inputs(case)[name]
    at = problem.terms[name]
    bump = size * abs(at) if relative else size
    if not bump > 1e-12 * abs(at):
        remedy = "Choose an absolute bump." if relative and not at else "Give a larger size."
        raise NotApplicable(f"This bump would not move the {field.full_label.lower()}. {remedy}")
    models = {fixed_tree(problem).label: as_one_tree(case)}
    if problem.terms["tree"] != "custom":
        models["Converged"] = as_converged(case)
    quiet = progress.part(0, 0)
    prices = {
        label: measure(model, "price", {}, _LOOSENESS, quiet) for label, model in models.items()
    }

    def differences(label: str, by: float) -> Differences:
        price = prices[label]
        down, up = (
            measure(models[label], "price", {name: at + move}, _LOOSENESS, quiet)
            for move in (-by, by)
        )
        forward, backward = (up - price) / by, (price - down) / by
        straight = abs(up + down - 2 * price) < _ROUNDING * abs(price)
        second = 0.0 if straight else (forward - backward) / by
        return Differences(forward, (forward + backward) / 2, backward, second)

    columns = tuple(
        Estimates(
            label,
            differences(label, bump),
            {greek: measure(model, greek, {}, 1, quiet) for greek in _REPORTED.get(name, ())},
        )
        for label, model in models.items()
    )
    charted, bumps = columns[0 if on_tree else -1], bump * _SIZES
    by_bump = np.full((len(bumps), 4), math.nan)
    study = BumpStudy(
        problem.title, problem.market_summary, field, at, bump, columns, charted, bumps, by_bump
    )
    for index, other in enumerate(bumps.tolist()):
        progress.report(index / len(bumps))
        by_bump[index] = differences(charted.model, other)
        yield replace(study, by_bump=by_bump.copy())
