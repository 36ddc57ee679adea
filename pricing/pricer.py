"""From a case to its valuation."""

from collections.abc import Mapping
from typing import Any

from pricing.case import Case, problem_of
from pricing.progress import SILENT, Progress
from pricing.studies.fixed_tree import fixed_tree
from pricing.valuation import Valuation


def price(case: Mapping[str, Any]) -> Valuation:
    """Price a `Case`, or any mapping of its fields. Raises `InputError` for a bad one."""
    return value(case if isinstance(case, Case) else Case(case))


def value(case: Case, progress: Progress = SILENT) -> Valuation:
    problem = problem_of(case)
    fixed = fixed_tree(problem)
    return Valuation(
        name=problem.terms.get("name"),
        price=fixed.price(progress),
        steps=fixed.tree.steps,
        tree=fixed.tree.name,
        method="induction",
        reference=problem.closed_form(),
        notes=(*problem.notes, *fixed.notes),
    )
