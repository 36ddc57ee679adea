"""The price or a Greek against one input, or over two."""

import contextlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import product
from typing import TypeVar

import numpy as np

from pricing.case import Case, Problem, problem_of
from pricing.claim import Claim
from pricing.errors import InputError, NotApplicable
from pricing.events import SAME_TIME
from pricing.fields.contract import EXERCISE_FIELDS
from pricing.fields.declaration import Field
from pricing.fields.times import Moment
from pricing.greek_units import GreekUnits, Quoting, Unit
from pricing.path_state import Extreme
from pricing.studies.inputs import (
    BARRIERS,
    Repricer,
    attainable,
    chosen_model,
    level_of,
    natural_size,
    numeric_inputs,
    rolls,
    varied,
)
from pricing.studies.quoted import Quoted, quoted
from pricing.studies.ranges import usual_range
from pricing.studies.rolling import valuation_for
from pricing.studies.sweep_remarks import sweep_remarks
from pricing.support.arrays import Flags, Floats
from pricing.support.progress import SILENT, Progress

# A picture cannot show the last digits.
_CURVE_LOOSENESS, _MAP_LOOSENESS = 10.0, 100.0
# Each is one more than a multiple of eight, so that coarser grids lie within it and show first.
_CURVE_POINTS, _TREE_CURVE_POINTS, _MAP_POINTS = 65, 257, 25
# A price on a smile costs tens of flat ones.
_SMILE_CURVE_POINTS = 33
# Results that differ by less than this fraction of their size are not told apart, nor those that
# differ by less than the second fraction of their natural size.
_RESOLUTION, _LEAST_RESOLUTION = 2e-3, 1e-6
# A price can jump at a barrier, so a curve also has a point this fraction short of it.
_BESIDE_A_BARRIER = 1e-4
_FLOORS = {"bond_floor": "Bond floor", "parity": "Parity"}
_EXTREME_CARRIED = "Where the spot is past the extreme so far, it is the new extreme."

# An input's name, and its lowest and highest value where the user has set them.
Span = tuple[str, float | None, float | None]
Numbers = TypeVar("Numbers", float, Floats)


@dataclass(frozen=True)
class Sweep:
    field: Field
    values: Floats
    # The case's own value.
    at: float
    # Where time passes on a dated trade, the valuation date at each value.
    valued_on: tuple[Moment, ...] = ()


@dataclass(frozen=True)
class Sensitivity:
    title: str
    subtitle: str
    output: str
    sweeps: tuple[Sweep, ...]
    # One axis for each sweep. NaN where the case is refused, or not yet `known`.
    results: Floats
    known: Flags
    own: Quoted
    european: Floats | None
    # Prices, and what the contract would pay if it expired there now.
    payoff: tuple[Floats, Floats] | None
    on_tree: bool
    # The least difference between results that is worth drawing.
    resolution: float
    remarks: tuple[str, ...]
    quoting: Quoting
    # Results are per year and per unit. `shown` gives them in these units.
    units: GreekUnits = GreekUnits.ANNUAL
    # By label, at each value of the one input: a bond's floor and parity.
    floors: Mapping[str, Floats] = field(default_factory=dict)
    # What the contract is called in a sentence.
    noun: str = "option"

    @property
    def unit(self) -> Unit:
        """Of a Greek."""
        return self.quoting.unit(self.output, self.units)

    def shown(self, results: Numbers) -> Numbers:
        return results / (1.0 if self.output == "price" else self.unit.divisor)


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
    case = chosen_model(case, on_tree)
    problem, curve = problem_of(case), len(spans) == 1
    # A tree's price is exact, quick and jagged, so it gets more points and a finer resolution.
    on_tree = "steps" in case
    quoting = Quoting.of(problem.terms)
    if output not in ("price", *quoting.greeks):
        whose = "a bond" if output == "credit_rho" else "an option on a currency"
        label = quoting.label(output).lower()
        raise NotApplicable(f"Only {whose} has a {label}. Choose another figure.")
    count = (_TREE_CURVE_POINTS if on_tree else _CURVE_POINTS) if curve else _MAP_POINTS
    if curve and not on_tree and problem.market.local:
        count = _SMILE_CURVE_POINTS
    looseness = _CURVE_LOOSENESS if curve else _MAP_LOOSENESS
    sweeps = tuple(
        _sweep(problem, numeric_inputs(case)[name], low, high, count) for name, low, high in spans
    )
    sweeps = (_through_the_case(sweeps[0], problem),) if curve else sweeps
    sweeps = tuple(_with_dates(sweep, problem) for sweep in sweeps)
    pricers = [Repricer(case, looseness)]
    if curve and european and problem.terms["exercise"] != "european":
        plain = case.replace(**dict.fromkeys(field.name for field in EXERCISE_FIELDS))
        pricers.append(Repricer(plain, looseness))
    shape = tuple(len(sweep.values) for sweep in sweeps)
    results, known = np.full((len(pricers), *shape), math.nan), np.zeros(shape, dtype=bool)
    own = quoted(case, output, progress.part(0, 0))
    payoff = _payoff(case, sweeps[0]) if curve and output == "price" else None
    remarks = sweep_remarks(case, [sweep.field.name for sweep in sweeps])
    spots = [{"spot": s.values[end]} for s in sweeps if s.field.name == "spot" for end in (0, -1)]
    if all(sweep.field.name != "running_extreme" for sweep in sweeps):
        remarks += [_EXTREME_CARRIED] * any(_carried(problem, spot) for spot in spots)
    resolution = max(
        _RESOLUTION * abs(np.nan_to_num(own.value)),
        _LEAST_RESOLUTION * natural_size(problem, output) * (1 if on_tree else looseness),
    )
    study = Sensitivity(
        problem.title,
        f"{problem.market_summary}. {pricers[0].label}",
        output,
        sweeps,
        results[0],
        known,
        own,
        None,
        payoff,
        on_tree,
        resolution,
        tuple(remarks),
        quoting,
        floors=_floors(case, sweeps[0]) if curve and output == "price" else {},
        noun=problem.claim.noun,
    )
    places = sorted(product(*map(range, shape)), key=lambda at: -math.gcd(count - 1, *at))
    for done, place in enumerate(places):
        numbers = {s.field.name: float(s.values[i]) for s, i in zip(sweeps, place, strict=True)}
        part = progress.piece(done, len(places))
        part.report(0)
        is_own = all(numbers[sweep.field.name] == sweep.at for sweep in sweeps)
        numbers = _carried(problem, numbers) | numbers
        for pricer, found in zip(pricers, results, strict=True):
            if is_own and pricer.case is case:
                found[place] = own.value
            else:
                found[place] = pricer.measure(output, numbers, part)
        known[place] = True
        own_results, *others = results.copy()
        yield replace(
            study, results=own_results, known=known.copy(), european=next(iter(others), None)
        )


def usual_span(case: Case, name: str) -> tuple[float, float]:
    problem = problem_of(case)
    return usual_range(problem, numeric_inputs(case)[name], level_of(problem, name))


def _sweep(
    problem: Problem, field: Field, low: float | None, high: float | None, count: int
) -> Sweep:
    at = level_of(problem, field.name)
    usual_low, usual_high = usual_range(problem, field, at)
    low = max(usual_low if low is None else low, field.minimum)
    high = min(usual_high if high is None else high, field.maximum)
    if not low < high:
        raise NotApplicable(
            f"The range of {field.full_label.lower()} runs from {field.show(low)} to "
            f"{field.show(high)}. Make its start lower than its end."
        )
    evenly = np.linspace(low, high, count).tolist()
    values = np.array([attainable(problem, field.name, value) for value in evenly])
    if values[0] == values[-1]:
        raise NotApplicable(
            "This range of time is less than a day. Widen it, or give both dates a time of day."
        )
    return Sweep(field, values, at)


def _with_dates(sweep: Sweep, problem: Problem) -> Sweep:
    if not rolls(problem, sweep.field.name):
        return sweep
    return replace(
        sweep, valued_on=tuple(valuation_for(problem, one)[0] for one in sweep.values.tolist())
    )


def _through_the_case(sweep: Sweep, problem: Problem) -> Sweep:
    """With the case's own value in place of its nearest, and both sides of a barrier's edge."""
    name, terms, values = sweep.field.name, problem.terms, sweep.values.copy()

    def place(wanted: float) -> int:
        if not values[0] < wanted < values[-1]:
            return 0
        index = 1 + int(np.abs(values[1:-1] - wanted).argmin())
        values[index] = wanted
        return index

    for barrier in BARRIERS:
        if barrier in terms and name in ("spot", barrier):
            edge = terms[barrier if name == "spot" else "spot"]
            is_below = barrier == "lower_barrier" or terms.get("barrier_type", "").startswith(
                "down"
            )
            untouched = 1 if is_below == (name == "spot") else -1
            index, near = place(edge), edge * (1 + untouched * _BESIDE_A_BARRIER)
            beside = index + untouched
            if index and 0 < beside < len(values) - 1 and untouched * (values[beside] - near) > 0:
                values[beside] = near
    place(sweep.at)
    return replace(sweep, values=np.unique(values) if rolls(problem, name) else values)


def _carried(problem: Problem, numbers: dict[str, float]) -> dict[str, float]:
    """A spot that passes an extreme which is watched all the time takes it along."""
    extreme, state = problem.terms.get("running_extreme"), problem.claim.state
    if (
        extreme
        and isinstance(state, Extreme)
        and "spot" in numbers
        and "monitoring" not in problem.terms
        and problem.terms["schedule"].today is not False
    ):
        return (
            {"running_extreme": numbers["spot"]}
            if state.side * (numbers["spot"] - extreme) > 0
            else {}
        )
    return {}


def _payoff(case: Case, sweep: Sweep) -> tuple[Floats, Floats] | None:
    claim = problem_of(case).claim
    if sweep.field.name != "spot" or claim.path or claim.outer or claim.first.face:
        return None
    prices = np.union1d(np.linspace(sweep.values[0], sweep.values[-1], 801), sweep.values)
    try:
        paid = claim.price_payoff.paid(prices, touching=claim.first.touches)
    except InputError:
        return None
    if case.keys() & BARRIERS and (alive := _with_barriers(case, sweep)):
        # A barrier that is watched neither today nor at maturity has no say in what is paid.
        schedule = problem_of(case).terms["schedule"]
        at_maturity = schedule.timing.times[-1:] >= (alive.horizon * (1 - SAME_TIME),)
        watched = alive.barriers if schedule.today is not False or at_maturity else ()
        touched = np.array(
            [any(one.touched(price) for one in watched) for price in prices.tolist()]
        )
        paid = np.where(touched == alive.knocks_in, paid, alive.rebate)
    return prices, paid


def _floors(case: Case, sweep: Sweep) -> dict[str, Floats]:
    if not problem_of(case).claim.first.face:
        return {}
    found = np.full((len(_FLOORS), len(sweep.values)), np.nan)
    for place, number in enumerate(sweep.values.tolist()):
        with contextlib.suppress(InputError):
            results = problem_of(varied(case, **{sweep.field.name: number})).results()
            found[:, place] = [results[name] for name in _FLOORS]
    return dict(zip(_FLOORS.values(), found, strict=True))


def _with_barriers(case: Case, sweep: Sweep) -> Claim | None:
    """A case that has knocked in has none, but at other spots it has not knocked in."""
    for spot in sweep.values.tolist():
        with contextlib.suppress(InputError):
            if (claim := problem_of(varied(case, spot=spot)).claim).barriers:
                return claim
    return None
