"""Two cases side by side: the inputs that differ, their results, and their curves."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import zip_longest

from pricing.case import Case, Problem, as_converged, as_one_tree, implied_field, problem_of
from pricing.description import described
from pricing.errors import InputError
from pricing.fields.declaration import Terms
from pricing.fields.times import short_time
from pricing.greek_units import EVERY_GREEK, GreekUnits
from pricing.market import CURVES
from pricing.money import Position
from pricing.pricer.fixed_tree import steps_used
from pricing.pricer.greeks import greeks_of
from pricing.pricer.implied import at_market_price
from pricing.pricer.pricers import pricer_for
from pricing.studies.inputs import quoted_curve, value_to
from pricing.studies.sensitivity import Sensitivity, sensitivity, usual_span
from pricing.support.progress import SILENT, Progress
from pricing.support.text import percent

# Of each curve, so that three of them and the results fit a table on a page.
_MOST_POINTS = 4
IMPLIED, CONVERGED, ERROR = "Implied volatility", "Converged price", "Its error (±)"
ON_TREE = "Price on its tree"
PREMIUM = "Premium"
IMPLIED_SPREAD = "Implied credit spread"
_RESULTS = (
    IMPLIED,
    IMPLIED_SPREAD,
    CONVERGED,
    ERROR,
    ON_TREE,
    PREMIUM,
    *map(str.title, EVERY_GREEK),
)


@dataclass(frozen=True)
class Comparison:
    """Each pair is the pinned case's, and then the current one's."""

    titles: tuple[str, str]
    # The inputs that differ, and a market price even where it does not.
    inputs: dict[str, tuple[str, str]]
    # Greeks are per year and per unit, and are to be shown in `units`.
    results: dict[str, tuple[float | None, float | None]]
    curves: tuple[Sensitivity, Sensitivity]
    # The current case's market.
    subtitle: str
    same: bool
    remarks: tuple[str, ...]
    positions: tuple[Position, Position]
    units: GreekUnits = GreekUnits.ANNUAL


def comparison(
    pinned: Case, current: Case, output: str, against: str, progress: Progress = SILENT
) -> Iterator[Comparison]:
    cases, quiet = (pinned, current), progress.part(0, 0)
    inputs, same = _differing_inputs(*map(as_one_tree, cases))
    solved = [at_market_price(case, quiet) for case in cases]
    first, second = (_results(case, quiet) for case in solved)
    for case, known, found in zip(cases, solved, (first, second), strict=True):
        if name := implied_field(case):
            found[IMPLIED if name == "volatility" else IMPLIED_SPREAD] = known[name]
    positions = Position.of(problem_of(pinned)), Position.of(problem_of(current))
    for position, found in zip(positions, (first, second), strict=True):
        if not all(one.is_one_unit for one in positions):
            found[PREMIUM] = position.premium(found.get(CONVERGED, found.get(ON_TREE)) or 0.0)
    results = {
        label: (first.get(label), second.get(label))
        for label in _RESULTS
        if label in first | second
    }
    remarks = [
        f"The {side} case has no converged price, so its Greeks are its tree's."
        for side, found in (("pinned", first), ("current", second))
        if CONVERGED not in found
    ]
    if positions[0].quoting.days_a_year != positions[1].quoting.days_a_year:
        remarks.append("Each case's years and days are those of its own day count.")
    if PREMIUM in results:
        remarks.append("The premium is the position's. All else is for one unit.")
    if results.keys() & {IMPLIED, IMPLIED_SPREAD}:
        what = "volatility" if IMPLIED in results else "credit spread"
        remarks.append(f"A market price sets the {what} once, and the curve holds that fixed.")
    ends = [end for case in solved for end in usual_span(case, against)]
    span = against, min(ends), max(ends)
    sweeps = (sensitivity(case, output, [span], False, progress, european=False) for case in solved)
    titles = problem_of(pinned).title, problem_of(current).title
    market, curves = problem_of(solved[1]).market_summary, list[Sensitivity]()
    # A tree's curve has more points than a converged one, so one may finish first.
    for pair in zip_longest(*sweeps):
        curves = [curve or curves[side] for side, curve in enumerate(pair)]
        said = dict.fromkeys((*remarks, *curves[0].remarks, *curves[1].remarks))
        yield Comparison(
            titles, inputs, results, (curves[0], curves[1]), market, same, (*said,), positions
        )


def _differing_inputs(pinned: Case, current: Case) -> tuple[dict[str, tuple[str, str]], bool]:
    """And whether there are none. A default that only one case spells out is no difference."""
    problems = problem_of(pinned), problem_of(current)
    # As stated: a date is the same date, however many years away it now is.
    terms = [{**problem.terms, **problem.given} for problem in problems]
    sides = [described(case, steps_used(case), every_convention=True) for case in (pinned, current)]
    inputs, same = dict[str, tuple[str, str]](), True
    for name, one in (sides[0] | sides[1]).items():
        before, after = (side[name].text if name in side else "–" for side in sides)
        differs = terms[0].get(name) != terms[1].get(name)
        same &= not differs
        if differs and _has_curve(name, *terms):
            inputs |= _by_term(one.label, name, problems)
        elif differs or name == "market_price":
            inputs[one.label] = before, after
    return inputs, same


def _has_curve(name: str, *terms: Terms) -> bool:
    given = [own.get(name) for own in terms]
    return name in CURVES and None not in given and any(isinstance(one, tuple) for one in given)


def _by_term(
    label: str, name: str, problems: tuple[Problem, Problem]
) -> dict[str, tuple[str, str]]:
    """Both cases' values, as quoted, at the points of either's curve where they differ most."""
    curves = [quoted_curve(problem, name) for problem in problems]
    points = {
        problem.clock.years(point.time, name): point.time
        for problem in problems
        if isinstance(problem.terms[name], tuple)
        for point in problem.terms[name]
    }
    values = {
        time: [value_to(curve, name, time) for curve in curves] for time in points if time > 0
    }
    widest = sorted(values, key=lambda time: (-abs(values[time][1] - values[time][0]), time))
    return {
        f"{label} to {short_time(points[time], 4)}": (
            percent(values[time][0]),
            percent(values[time][1]),
        )
        for time in sorted(widest[:_MOST_POINTS])
    }


def _results(case: Case, progress: Progress) -> dict[str, float | None]:
    """The Greeks are the converged ones, or the tree's where there are none."""
    results: dict[str, float | None] = {}
    greeks = None
    for label, model in ((CONVERGED, as_converged(case)), (ON_TREE, as_one_tree(case))):
        try:
            pricer = pricer_for(problem_of(model))
            results[label], error = pricer.price(progress)
            results |= {} if error is None else {ERROR: error}
            greeks = greeks or pricer.greeks(greeks_of(problem_of(model)), progress)
        except InputError:
            if label == ON_TREE and greeks is None:
                raise
    return results | {name.title(): greek for name, greek in (greeks or {}).items()}
