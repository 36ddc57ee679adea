"""A case's numeric inputs, and the case with one of them changed."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pricing.case import (
    Case,
    Problem,
    as_converged,
    as_one_tree,
    fields_of,
    implied_field,
    problem_of,
)
from pricing.errors import InputError
from pricing.fields.contract import MARKET_PRICE
from pricing.fields.declaration import MAX_YEARS, Field, Kind, Section
from pricing.fields.quotes import curve_of, is_quoted
from pricing.market import Curve, Market
from pricing.pricer.pricers import Effort, Pricer, pricer_for
from pricing.studies.rolling import expiry_of, rolled, valuation_for
from pricing.support.progress import Progress

BARRIERS = ("barrier", "lower_barrier", "upper_barrier")
_VARYING_SECTIONS = (Section.CONTRACT, Section.INNER, Section.MARKET)
# Labels that do not read as a quantity in "price against …".
_AS_NOUNS = {
    "window_start": "Start of the window",
    "window_end": "End of the window",
    "exercise_start": "End of the lock-out",
    "conversion_start": "Start of conversion",
}
# One point of a study must not take as long as a quoted price may.
_WORK_LIMIT = 5e8
# A Greek below this fraction of its natural size is what rounding left of zero.
_ROUNDING = 1e-9


def numeric_inputs(case: Case) -> dict[str, Field]:
    """Market inputs first. A market price stands aside for what it implies."""
    problem = problem_of(case)
    fields = [
        field.as_for(problem.terms)
        for field in fields_of(case["family"]).values()
        if field.kind in (Kind.NUMBER, Kind.PERCENT)
        and field.section in _VARYING_SECTIONS
        and (field.name in problem.terms or field.name == implied_field(case))
        and field.name != MARKET_PRICE.name
        and not field.name.endswith("exercise_frequency")
    ]
    fields.sort(key=lambda field: field.section is not Section.MARKET)
    inputs = {field.name: field for field in fields}
    if expiry_of(problem):
        inputs["maturity"] = replace(inputs["maturity"], label="Time to expiry")
    for name in inputs.keys() & _AS_NOUNS:
        inputs[name] = replace(inputs[name], label=_AS_NOUNS[name])
    return inputs


def level_of(problem: Problem, name: str) -> float:
    """An input's value. A curve's is its zero rate as quoted, or implied volatility, to expiry.

    That of quotes is about their volatility at the money.
    """
    if is_quoted(problem.terms[name]):
        return problem.market.volatility.values[0]
    if not isinstance(problem.terms[name], tuple):
        return float(problem.clock.years(problem.terms[name], name))
    return value_to(quoted_curve(problem, name), name, problem.claim.horizon)


def quoted_curve(problem: Problem, name: str) -> Curve:
    """Through its values as they are given, whatever their compounding."""
    return curve_of({**problem.terms, "compounding": "continuous"}, name, problem.clock, [])


def value_to(curve: Curve, name: str, years: float) -> float:
    return float(getattr(Market(1.0, curve, curve, curve).between(0.0, years), name))


def rolls(problem: Problem, name: str) -> bool:
    """Whether this input is varied by moving the valuation date."""
    return name == "maturity" and expiry_of(problem) is not None


def attainable(problem: Problem, name: str, number: float) -> float:
    """The nearest value that an input can take: a dated trade's time passes day by day."""
    if not rolls(problem, name) or not 0 <= number <= MAX_YEARS:
        return number
    try:
        return valuation_for(problem, number)[1]
    # Beyond the calendar, where the case is refused anyway.
    except InputError:
        return number


def varied(case: Case, **numbers: float) -> Case:
    """A curve moves as a whole, by as much as its level is to change.

    A trade with an expiry date keeps its dates, and its valuation date moves instead.
    """
    problem = problem_of(case)
    changes: dict[str, object] = {}
    for name, number in numbers.items():
        if isinstance(points := case.get(name), tuple):
            shift = number - level_of(problem, name)
            changes[name] = [replace(point, value=point.value + shift) for point in points]
        elif not rolls(problem, name):
            changes[name] = number
    if "maturity" not in numbers:
        return case.replace(**changes)
    maturity = numbers["maturity"]
    if rolls(problem, "maturity"):
        return rolled(case.replace(**changes), maturity)
    if times := case.get("exercise_times"):
        kept = [time for time in times if problem.clock.years(time, "exercise_times") < maturity]
        changes["exercise_times"] = kept or [maturity]
    return case.replace(**changes)


def natural_size(problem: Problem, output: str) -> float:
    """The payoff's scale, in the units of the price or of a Greek."""
    spot = problem.market.spot
    return problem.claim.scale(spot) / spot ** {"delta": 1, "gamma": 2}.get(output, 0)


def least_level(problem: Problem, name: str) -> float:
    """The lowest that a volatility curve can be moved to, with its total variance still rising."""
    if is_quoted(quotes := problem.terms[name]):
        return level_of(problem, name) - float(min(quote.value for quote in quotes))
    curve = curve_of(problem.terms, name, problem.clock, [])
    roots = np.sqrt(curve.times)
    # (σ + shift) √t must rise from point to point, and from zero today.
    shifts = -np.diff(roots * curve.values, prepend=0) / np.diff(roots, prepend=0)
    return level_of(problem, name) + float(shifts.max())


def models_of(case: Case) -> list[Case]:
    """The case on its tree, and then converged, if it has a limit."""
    return [as_one_tree(case), *[as_converged(case)] * problem_of(case).has_limit]


def chosen_model(case: Case, on_tree: bool) -> Case:
    return models_of(case)[0 if on_tree else -1]


@dataclass(frozen=True)
class Repricer:
    """Gives the case's own kind of pricer for other inputs, so no study asks which kind it is."""

    case: Case
    # A converged price is held to this many times the usual tolerance.
    looseness: float

    @property
    def label(self) -> str:
        return pricer_for(problem_of(self.case)).label

    def measure(self, output: str, numbers: dict[str, float], progress: Progress) -> float:
        """The price or a Greek with these inputs changed. NaN where refused or undefined."""
        try:
            problem = _on_the_same_surface(self.case, numbers)
            pricer = pricer_for(problem, Effort(self.looseness, work_limit=_WORK_LIMIT))
            found, _ = output_of(pricer, output, progress)
        except InputError:
            return math.nan
        is_noise = output != "price" and abs(found) < _ROUNDING * natural_size(problem, output)
        return 0.0 if is_noise else found


def _on_the_same_surface(case: Case, numbers: dict[str, float]) -> Problem:
    """A spot that moves leaves a fitted local volatility where it is, as delta does."""
    problem = problem_of(varied(case, **numbers))
    if "spot" not in numbers or not is_quoted(case.get("volatility")):
        return problem
    today = problem_of(varied(case, **numbers | {"spot": case["spot"]})).market
    return replace(problem, market=replace(today, spot=problem.market.spot))


def output_of(pricer: Pricer, output: str, progress: Progress) -> tuple[float, float | None]:
    """The price, or a Greek, which is NaN where it is undefined; and any error."""
    if output == "price":
        return pricer.price(progress)
    found = pricer.greeks([output], progress)
    return math.nan if (greek := found[output]) is None else greek, found.get(f"{output}_error")
