"""From a case to its valuation."""

from collections import deque
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

from pricing.case import Case, Problem, problem_of
from pricing.errors import InputError
from pricing.method_fields import FOR_ONE_TREE
from pricing.progress import SILENT, Progress
from pricing.studies.converged import Climb
from pricing.studies.fixed_tree import fixed_tree
from pricing.studies.greeks import GREEKS, converged_greeks, tree_greeks
from pricing.studies.implied import with_volatility
from pricing.text import listed
from pricing.valuation import Valuation


def price(case: Mapping[str, Any], greeks: bool = False) -> Valuation:
    """Price a `Case`, or any mapping of its fields. Raises `InputError` for a bad one.

    With `steps` the price is that tree's. Without, it is converged to `tolerance`.
    """
    return value(case if isinstance(case, Case) else Case(case), greeks=GREEKS if greeks else ())


def value(case: Case, progress: Progress = SILENT, greeks: Collection[str] = ()) -> Valuation:
    return deque(valuations(case, progress, greeks), maxlen=1)[0]


def valuations(
    case: Case, progress: Progress = SILENT, greeks: Collection[str] = ()
) -> Iterator[Valuation]:
    """Ever better valuations: the price as it is refined, and then with its Greeks."""
    problem = problem_of(with_volatility(case, progress))
    common: dict[str, Any] = {
        "name": problem.terms.get("name"),
        "reference": problem.closed_form(),
        "implied_volatility": problem.market.volatility if "market_price" in case else None,
    }
    if common["reference"] is None and problem.claim.held.early:
        common["european_reference"] = problem.closed_form(problem.claim.european())
    if "steps" in case:
        yield from _on_one_tree(problem, common, progress, greeks)
        return
    if "method" in case:
        _check_method_applies(problem)
    climb, notes = Climb(problem), (*problem.notes, *_unused_notes(case))
    for best in climb.refine(progress):
        valuation = Valuation(
            price=best.price,
            error=best.error,
            converged=best.converged if best.final else None,
            steps=best.rungs[-1].steps,
            tree=climb.scheme.tree,
            method=climb.scheme.method,
            notes=(*notes, *best.notes),
            **common,
        )
        yield valuation
    if greeks:
        yield replace(valuation, **converged_greeks(climb, greeks, progress))  # type: ignore[arg-type]


def _on_one_tree(
    problem: Problem, common: dict[str, Any], progress: Progress, greeks: Collection[str]
) -> Iterator[Valuation]:
    fixed = fixed_tree(problem)
    notes = [*problem.notes, *fixed.notes]
    if half := fixed.half():
        notes.append(
            f"The price is extrapolated from {half.tree.steps:,} and {fixed.tree.steps:,} steps, "
            "so it differs from the value at the tree's root."
        )
    reading = fixed.read(progress, slopes=False)
    notes += [reading.note] if reading.note else []
    valuation = Valuation(
        price=reading.price,
        steps=fixed.tree.steps,
        tree=fixed.tree.name,
        method=fixed.engine.name,
        notes=tuple(notes),
        **common,
    )
    yield valuation
    if greeks:
        yield replace(valuation, **tree_greeks(fixed, greeks, progress))  # type: ignore[arg-type]


def _check_method_applies(problem: Problem) -> None:
    try:
        fixed_tree(problem)
    except InputError as refusal:
        if refusal.field == "method":
            raise


def _unused_notes(case: Case) -> list[str]:
    unused = [name for name in FOR_ONE_TREE if name in case]
    if not unused:
        return []
    return [
        f"The converged price chooses its own lattices, so {listed(unused, 'and')} had no effect."
    ]
