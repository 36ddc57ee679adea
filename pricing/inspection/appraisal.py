"""All that a report states of a case: both valuations, at one volatility."""

from collections import deque
from dataclasses import dataclass

from pricing.case import Case, as_converged, as_one_tree, implied_field, problem_of
from pricing.errors import InputError
from pricing.families import FAMILIES
from pricing.pricer.at_quote import quoted_valuations
from pricing.pricer.fixed_tree import fixed_tree
from pricing.pricer.greeks import GREEKS
from pricing.pricer.implied import at_market_price, with_implied
from pricing.pricer.valuations import value
from pricing.support.progress import SILENT, Progress
from pricing.valuation import Valuation


@dataclass(frozen=True)
class Appraisal:
    case: Case
    converged: Valuation | None
    # At the volatility that the converged price implies, where there is a market price.
    tree: Valuation | None
    # The volatility, or spread, at which the tree itself would give the market price.
    tree_implies: float | None = None
    # Why any of these is missing.
    remarks: tuple[str, ...] = ()


def appraise(
    case: Case, progress: Progress = SILENT, converged: Valuation | None = None
) -> Appraisal:
    """Raises the refusal of the price that the case asks for. `converged` may be known already."""
    remarks, tree, tree_implies = [], None, None
    if not FAMILIES[case["family"]].expires:
        return Appraisal(case, value(as_converged(case), progress, GREEKS), None)
    has_limit = problem_of(case).has_limit
    if converged is None and (has_limit or "steps" not in case):
        try:
            converged = _finished(as_converged(case), progress.part(0, 0.8))
        except InputError as refusal:
            if "steps" not in case:
                raise
            remarks.append(f"There is no converged price. {refusal.message}")
    try:
        tree = _finished(as_one_tree(case), progress.part(0.8, 0.9))
    except InputError as refusal:
        if "steps" in case:
            raise
        remarks.append(f"The tree is left out. {refusal.message}")
    if tree and has_limit and (name := implied_field(case)):
        try:
            tree_implies = with_implied(as_one_tree(case), progress.part(0.9, 1))[name]
        except InputError:
            what = name.replace("_", " ")
            remarks.append(f"The tree by itself implies no single {what} from this price.")
    return Appraisal(case, converged, tree, tree_implies, tuple(remarks))


def _finished(case: Case, progress: Progress) -> Valuation:
    return deque(quoted_valuations(case, progress), maxlen=1)[0]


def steps_used(case: Case) -> int | None:
    """The steps of the case's tree, which can be more than it asks for. None if it is refused."""
    try:
        return fixed_tree(problem_of(at_market_price(case))).tree.steps
    except InputError:
        return None
