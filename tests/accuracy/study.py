"""Converged prices beside their references."""

import time
from dataclasses import dataclass
from itertools import islice

import numpy as np

from pricing import Valuation, price
from tests.oracles import (
    clocks,
    convertibles,
    curves,
    excursions,
    finite_differences,
    grants,
    quadrature,
    quantlib,
    ratios,
    states,
    surfaces,
)
from tests.oracles.stepping import limits
from tests.oracles.term_sheets import in_years

# Families with finite differences of their own.
SOLVERS = {"convertible": convertibles, "employee": grants, "parisian": clocks}


def verdict(miss, uncertainty, allowed):
    """A pass or a failure only if it is one wherever in its uncertainty the reference lies."""
    if miss + uncertainty <= allowed:
        return "pass"
    return "undecided" if miss - uncertainty <= allowed else "fail"


@dataclass(frozen=True)
class Outcome:
    case: dict
    result: Valuation
    seconds: float
    reference: float
    # The reference's own error, as far as it can tell.
    uncertainty: float

    @property
    def tolerance(self):
        return tolerance_of(self.case, self.reference)

    @property
    def miss(self):
        return abs(self.result.price - self.reference)

    @property
    def within_tolerance(self):
        return verdict(self.miss, self.uncertainty, self.tolerance)

    @property
    def inside_estimate(self):
        return verdict(self.miss, self.uncertainty, self.result.error)


def tolerance_of(case, value):
    if case["family"] == "convertible":
        return 1e-4 * case.get("face", 100)
    if "excursion" in case:
        return 1e-4 * case["spot"]
    pays_cash = case.get("payout") == "cash" or case["family"] == "touch"
    return 1e-5 * max(case["cash" if pays_cash else "spot"], abs(value))


def exact_value(case):
    """By a closed form or an integral, or None."""
    style = case.get("exercise", "european")
    if {"dividends", "exercise_start", "local_volatility"} & case.keys():
        return None
    if style == "european":
        if case["family"] in ("vanilla", "digital"):
            return quantlib.european(curves.flattened(case))
        if case.get("underlying_exercise") == "european":
            return quadrature.compound(case)
        return quadrature.power(case) if case["family"] == "power" else None
    flat_american = (case["family"], style) == ("vanilla", "american") and not curves.is_curved(
        case
    )
    # With a negative rate or yield there may be two exercise boundaries.
    if flat_american and min(case["rate"], case["dividend_yield"]) >= 0:
        return quantlib.american(case)
    return None


def needs_surface(case):
    """A dated trade with a state, unless it reduces to one dimension."""
    if "valuation_date" not in case or case["family"] not in ("asian", "lookback", "formula"):
        return False
    if case["family"] == "formula" or {"dividends", "exercise_start"} & case.keys():
        return True
    if case["family"] == "asian":
        return case["exercise"] != "european"
    begun = case["include_spot"] or "running_extreme" in case
    return not (begun and case.get("monitoring") and ratios.reduces(case))


def on_grid(case, resolution):
    if solver := SOLVERS.get(case["family"]):
        return np.interp(case["spot"], *solver.solution(case, resolution))
    if needs_surface(case):
        return surfaces.reading(case, resolution)[0]
    if "strike_type" not in case:
        return finite_differences.on_grid(case, resolution)
    if ratios.reduces(case):
        return ratios.on_grid(case, resolution)
    return states.reading(case, 2 * resolution)[0]


def references(case):
    """Ever better values and their uncertainties. None of them owes anything to Trellis."""
    case = in_years(case) if "valuation_date" in case else case
    if needs_surface(case):
        return surfaces.values(case)
    if excursions.applies(case):
        return [excursions.value(case)]
    if (exact := exact_value(case)) is not None:
        return [(exact, 0.0)]
    if "strike_type" in case and not ratios.reduces(case):
        return states.values(case)
    return limits(lambda resolution: on_grid(case, resolution), (1, 2, 4, 8, 16))


def outcome(case, refinements=None):
    """Against a reference that is refined until it settles both verdicts, or as far as it goes."""
    started = time.perf_counter()
    result = price(case)
    seconds = time.perf_counter() - started
    for reference in islice(references(case), refinements):
        found = Outcome(case, result, seconds, *reference)
        verdicts = {found.within_tolerance, found.inside_estimate}
        sharp = found.uncertainty < 0.01 * found.tolerance and "undecided" not in verdicts
        if sharp or verdicts == {"pass"}:
            break
    return found
