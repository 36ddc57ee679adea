"""Valuations that agree with a case's figures."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, replace

from pricing.case import Case, implied_field, problem_of
from pricing.families import FAMILIES
from pricing.pricer.greeks import GREEKS
from pricing.pricer.implied import at_market_price
from pricing.pricer.smile_effect import smile_details
from pricing.pricer.valuations import valuations, value
from pricing.support.progress import SILENT, Progress
from pricing.valuation import Detail, Valuation


@dataclass(frozen=True, kw_only=True, slots=True)
class Detailed(Valuation):
    details: tuple[Detail, ...]


def details_of(valuation: Valuation | None) -> tuple[Detail, ...]:
    return valuation.details if isinstance(valuation, Detailed) else ()


def implied_of(valuation: Valuation | None) -> tuple[str, float] | None:
    """The field that a market price stood for, and its value."""
    for name in ("volatility", "credit_spread"):
        if (found := getattr(valuation, f"implied_{name}", None)) is not None:
            return name, found
    return None


def implied_label(field: str) -> str:
    return f"Implied {field.replace('_', ' ')}"


def quoted_valuations(case: Case, progress: Progress = SILENT) -> Iterator[Valuation]:
    """Ever better valuations with Greeks, at the one volatility that the figures share.

    So a tree is worth what its root shows, and not the market price that it could be fitted to.
    """
    known, name, details = at_market_price(case, progress), implied_field(case), None
    for valuation in valuations(known, progress, GREEKS):
        if name:
            valuation = replace(valuation, **{f"implied_{name}": known[name]})
        if details is None:
            yield valuation
            if "steps" in case or valuation.converged is not None:
                details = _details(known, valuation, progress.part(1, 1))
            if not details:
                continue
        yield Detailed(**asdict(valuation), details=details) if details else valuation


def _details(case: Case, valuation: Valuation, progress: Progress) -> tuple[Detail, ...]:
    def repriced(**changes: object) -> Valuation:
        return value(case.replace(**changes), progress)

    problem = problem_of(case)
    own = FAMILIES[case["family"]].details(problem.terms, valuation, repriced)
    return (*own, *smile_details(problem, valuation, repriced, progress))
