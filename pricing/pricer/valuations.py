"""From a case to its valuation."""

from collections.abc import Collection, Iterator, Mapping
from typing import Any

from pricing.case import Case, implied_field, problem_of
from pricing.fields.method import FOR_ONE_TREE
from pricing.pricer.greeks import GREEKS, greeks_of
from pricing.pricer.implied import with_implied
from pricing.pricer.misfit import misfit_of
from pricing.pricer.pricers import Estimate, pricer_for
from pricing.support.progress import SILENT, Progress
from pricing.support.text import listed
from pricing.valuation import Valuation


def price(case: Mapping[str, Any], greeks: bool = False) -> Valuation:
    """Price a `Case`, or any mapping of its fields. Raises `InputError` for a bad one.

    With `steps` the price is that tree's. Without, it is converged to `tolerance`.
    """
    return value(case if isinstance(case, Case) else Case(case), greeks=GREEKS if greeks else ())


def value(case: Case, progress: Progress = SILENT, greeks: Collection[str] = ()) -> Valuation:
    return next(valuations(case, progress, greeks, last_only=True))


def valuations(
    case: Case,
    progress: Progress = SILENT,
    greeks: Collection[str] = (),
    *,
    last_only: bool = False,
) -> Iterator[Valuation]:
    """Ever better valuations: the price as it is refined, and then with its Greeks."""
    problem = problem_of(with_implied(case, progress))
    pricer, notes = pricer_for(problem), [*problem.notes, *_unused_notes(case)]
    reference, european = problem.closed_form(notes=notes), None
    if reference is None and problem.claim.held.early:
        european = problem.closed_form(problem.claim.european())
    results = problem.results()
    if implied := implied_field(case):
        results = {**results, f"implied_{implied}": problem.terms[implied]}
    if misfit := misfit_of(problem, progress):
        results = {**results, "worst_misfit": misfit.worst, "typical_misfit": misfit.typical}
        notes += misfit.notes

    def valuation(estimate: Estimate, found: Mapping[str, Any]) -> Valuation:
        return Valuation(
            name=problem.terms.get("name"),
            position_value=estimate.price * problem.size,
            reference=reference,
            european_reference=european,
            **{**results, **estimate._asdict(), "notes": (*notes, *estimate.notes), **found},
        )

    for estimate in pricer.estimates(progress):
        if not last_only:
            yield valuation(estimate, {})
    # Asking for all five brings a currency's foreign rho too.
    greeks = greeks_of(problem) if greeks == GREEKS else greeks
    if greeks or last_only:
        yield valuation(estimate, pricer.greeks(greeks, progress) if greeks else {})


def _unused_notes(case: Case) -> list[str]:
    unused = [name for name in FOR_ONE_TREE if name in case]
    if "steps" in case or not unused:
        return []
    return [
        f"The converged price chooses its own lattices, so {listed(unused, 'and')} had no effect."
    ]
