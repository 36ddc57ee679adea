"""The price or a Greek against one input, or over two."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from itertools import product

import numpy as np

from pricing.arrays import Flags, Floats
from pricing.case import Case, Problem, as_converged, as_one_tree, problem_of
from pricing.errors import NotApplicable
from pricing.fields import Field, Kind
from pricing.progress import SILENT, Progress
from pricing.studies.fixed_tree import fixed_tree
from pricing.studies.inputs import measure, numeric_inputs

# A picture cannot show the last digits.
_CURVE_LOOSENESS, _MAP_LOOSENESS = 10.0, 100.0
_CURVE_POINTS, _TREE_CURVE_POINTS, _MAP_POINTS = 65, 257, 25

# An input's name, and its lowest and highest value where the user has set them.
Span = tuple[str, float | None, float | None]


@dataclass(frozen=True)
class Sweep:
    field: Field
    values: Floats
    # The case's own value.
    at: float


@dataclass(frozen=True)
class Sensitivity:
    title: str
    subtitle: str
    output: str
    sweeps: tuple[Sweep, ...]
    # One axis for each sweep. NaN where the case is refused, or not yet `known`.
    results: Floats
    known: Flags
    own: float
    european: Floats | None
    # Prices, and what the contract would pay if it expired there now.
    payoff: tuple[Floats, Floats] | None


def sensitivity(
    case: Case,
    output: str,
    spans: list[Span],
    on_tree: bool,
    progress: Progress = SILENT,
    *,
    european: bool = True,
) -> Iterator[Sensitivity]:
    """Coarse first and then ever finer, so that the shape shows at once."""
    on_tree = on_tree or case.get("tree") == "custom"
    case = as_one_tree(case) if on_tree else as_converged(case)
    problem, curve = problem_of(case), len(spans) == 1
    count = (_TREE_CURVE_POINTS if on_tree else _CURVE_POINTS) if curve else _MAP_POINTS
    looseness = _CURVE_LOOSENESS if curve else _MAP_LOOSENESS
    sweeps = tuple(
        _sweep(problem, numeric_inputs(case)[name], low, high, count) for name, low, high in spans
    )
    models = [case]
    if curve and european and problem.claim.held.early:
        models.append(case.replace(exercise=None, exercise_times=None, exercise_frequency=None))
    shape = (count,) * len(sweeps)
    results, known = np.full((len(models), *shape), math.nan), np.zeros(shape, dtype=bool)
    model_label = fixed_tree(problem).label if on_tree else "Converged"
    own = measure(case, output, {}, looseness, progress.part(0, 0))
    payoff = _payoff(problem, sweeps[0]) if curve and output == "price" else None
    subtitle = f"{problem.market_summary}. {model_label}"
    study = Sensitivity(
        problem.title, subtitle, output, sweeps, results[0], known, own, None, payoff
    )
    places = sorted(
        product(range(count), repeat=len(sweeps)), key=lambda at: -math.gcd(count - 1, *at)
    )
    for done, place in enumerate(places):
        numbers = {s.field.name: float(s.values[i]) for s, i in zip(sweeps, place, strict=True)}
        share = progress.share(done, len(places))
        share.report(0)
        for model, found in zip(models, results, strict=True):
            found[place] = measure(model, output, numbers, looseness, share)
        known[place] = True
        own_results, *others = results.copy()
        yield replace(
            study, results=own_results, known=known.copy(), european=next(iter(others), None)
        )


def usual_span(case: Case, name: str) -> tuple[float, float]:
    problem = problem_of(case)
    return _usual_range(problem, numeric_inputs(case)[name], problem.terms[name])


def _sweep(
    problem: Problem, field: Field, low: float | None, high: float | None, count: int
) -> Sweep:
    at = problem.terms[field.name]
    usual_low, usual_high = _usual_range(problem, field, at)
    low = max(usual_low if low is None else low, field.minimum)
    high = min(usual_high if high is None else high, field.maximum)
    if not low < high:
        raise NotApplicable(
            f"The range of {field.full_label.lower()} runs from {field.show(low)} to "
            f"{field.show(high)}. Make its start lower than its end."
        )
    return Sweep(field, np.linspace(low, high, count), at)


def _usual_range(problem: Problem, field: Field, at: float) -> tuple[float, float]:
    market = problem.market
    if field.name == "volatility":
        return (at / 4, 2.5 * at) if at else (0.05, 0.5)
    if field.kind is Kind.PERCENT:
        return at - 0.05, at + 0.05
    if field.unit == "years":
        return (at / 20, 2 * at) if at else (0.0, 1.0)
    if 0.4 * market.spot < at < 2.5 * market.spot:
        spread = market.volatility * math.sqrt(problem.claim.horizon) or 0.2
        reach = min(max(2 * spread, 0.02), 0.6)
        return at * (1 - reach), at * (1 + reach)
    return (min(at / 2, 1.5 * at), max(at / 2, 1.5 * at)) if at else (0.0, market.spot / 10)


def _payoff(problem: Problem, sweep: Sweep) -> tuple[Floats, Floats] | None:
    claim = problem.claim
    if sweep.field.name != "spot" or not claim.pays_on_price_alone:
        return None
    prices = np.linspace(sweep.values[0], sweep.values[-1], 801)
    paid = claim.payoff.paid(prices)
    if barriers := claim.barriers:
        touched = np.array([barriers.touched(price) for price in prices.tolist()])
        paid = np.where(touched == barriers.knock_in, paid, barriers.rebate)
    return prices, paid
