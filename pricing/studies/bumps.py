"""The price's slope in any input, by forward, central and backward differences."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pricing.case import Case, problem_of
from pricing.conventions import days_in_words
from pricing.errors import NotApplicable
from pricing.fields.declaration import Field, Kind
from pricing.greek_units import GreekUnits, Quoting, Unit
from pricing.studies.inputs import (
    Repricer,
    attainable,
    level_of,
    models_of,
    natural_size,
    numeric_inputs,
    rolls,
)
from pricing.studies.quoted import quoted
from pricing.studies.rolling import least_roll
from pricing.studies.sweep_remarks import sweep_remarks
from pricing.support.arrays import Floats
from pricing.support.progress import SILENT, Progress

# The Greeks that are first and second derivatives in an input.
_REPORTED = {
    "spot": ("delta", "gamma"),
    "volatility": ("vega",),
    "rate": ("rho",),
    "dividend_yield": ("foreign_rho",),
    "credit_spread": ("credit_rho",),
    "hazard_rate": ("credit_rho",),
}
# Differences magnify errors, so converged prices are held tighter than usual.
_LOOSENESS = 0.1
# A change below this fraction of the price is what rounding left of none.
_ROUNDING = 1e-13
# A slope below this fraction of the payoff's scale, per the input's size, is not worth showing.
_RESOLUTION = 1e-6
# Nor is a second difference that changes the slope by less over a bump of this fraction.
_USUAL_BUMP = 0.01
# Four to a decade, and the bump itself among them.
_SIZES = 10 ** (np.arange(-8, 7) / 4)
DIFFERENCES = ("Forward", "Central", "Backward", "Second difference")


class Differences(NamedTuple):
    """NaN where a bump leaves the input's range."""

    forward: float
    central: float
    backward: float
    second: float


@dataclass(frozen=True)
class Estimates:
    model: str
    differences: Differences
    reported: dict[str, float]


@dataclass(frozen=True)
class BumpStudy:
    title: str
    subtitle: str
    field: Field
    at: float
    bump: float
    columns: tuple[Estimates, ...]
    # One model's differences at other sizes of bump.
    charted: Estimates
    bumps: Floats
    by_bump: Floats
    # The least of each difference that is worth showing.
    resolution: Differences
    remarks: tuple[str, ...]
    quoting: Quoting
    # Whether the bump moves the valuation date.
    rolls: bool
    # Differences are per 1 of the input. `shown` gives them in these units, as the Greeks are.
    units: GreekUnits = GreekUnits.ANNUAL

    @property
    def per(self) -> tuple[str, float]:
        """The move in the input that a slope is shown for, and how many of them make 1."""
        desk = self.units is GreekUnits.DESK
        if self.field.kind is Kind.PERCENT:
            return ("point", 100.0) if desk else ("100 points", 1.0)
        if self.field.unit == "years":
            theta = self.unit_of("theta")
            return theta.name.removeprefix("per ").removeprefix("calendar "), theta.divisor
        return "1", 1.0

    @property
    def unit(self) -> str:
        return f"per {self.per[0]} of {self.field.full_label.lower()}"

    @property
    def heading(self) -> str:
        field, unit = self.field, f" {self.field.unit}".rstrip()
        if not self.rolls:
            return f"{field.full_label} {field.show(self.at)} ± {field.show(self.bump)}{unit}"
        day = (
            self.quoting.unit("theta", GreekUnits.DESK)
            .name.removeprefix("per ")
            .removeprefix("calendar ")
        )
        at, bump = (
            days_in_words(years * self.quoting.days_a_year, day) for years in (self.at, self.bump)
        )
        return f"{at} to expiry ± {bump}"

    def unit_of(self, greek: str) -> Unit:
        return self.quoting.unit(greek, self.units)

    def shown(self, differences: Differences | Floats) -> Floats:
        return np.asarray(differences / self.per[1] ** np.array([1, 1, 1, 2]), dtype=float)

    def reported(self, estimates: Estimates) -> dict[str, float]:
        return {
            greek: value / self.unit_of(greek).divisor
            for greek, value in estimates.reported.items()
        }


def bump_study(
    case: Case, name: str, size: float, relative: bool, on_tree: bool, progress: Progress = SILENT
) -> Iterator[BumpStudy]:
    problem, field = problem_of(case), numeric_inputs(case)[name]
    at = level_of(problem, name)
    bump = size * abs(at) if relative else size
    if not bump > 1e-12 * abs(at):
        remedy = "Choose an absolute bump." if relative and not at else "Give a larger size."
        raise NotApplicable(f"This bump would not move the {field.full_label.lower()}. {remedy}")
    bumps, quoting = bump * _SIZES, Quoting.of(problem.terms)
    if rolls(problem, name):
        tick = least_roll(problem)
        bump = tick * max(1, round(bump / tick))
        bumps = tick * np.unique(np.round(bump * _SIZES / tick).clip(min=1))
    greeks = [greek for greek in _REPORTED.get(name, ()) if greek in quoting.greeks]
    quiet = progress.part(0, 0)
    pricers = {one.label: one for one in (Repricer(model, _LOOSENESS) for model in models_of(case))}
    prices = {label: pricer.measure("price", {}, quiet) for label, pricer in pricers.items()}

    def differences(label: str, by: float) -> Differences:
        price = prices[label]
        ends = [attainable(problem, name, at + move) for move in (-by, by)]
        down, up = (pricers[label].measure("price", {name: end}, quiet) for end in ends)
        # By 30/360 a day back and a day on can differ in length, and one can be none.
        below, above = (
            (abs(end - at) or math.nan for end in ends) if rolls(problem, name) else (by, by)
        )
        forward, backward = (
            0.0 if abs(change) < _ROUNDING * abs(price) else change / move
            for change, move in ((up - price, above), (price - down, below))
        )
        straight = abs(up + down - 2 * price) < _ROUNDING * abs(price)
        second = 0.0 if straight else 2 * (forward - backward) / (below + above)
        central = (above * forward + below * backward) / (below + above)
        return Differences(forward, central, backward, second)

    columns = tuple(
        Estimates(
            label,
            differences(label, bump),
            {greek: quoted(pricer.case, greek, quiet).value for greek in greeks},
        )
        for label, pricer in pricers.items()
    )
    charted = columns[0 if on_tree else -1]
    by_bump = np.full((len(bumps), 4), math.nan)
    usual = 1.0 if field.kind is Kind.PERCENT else max(abs(at), bump)
    least = _RESOLUTION * natural_size(problem, "price") / usual
    study = BumpStudy(
        problem.title,
        problem.market_summary,
        field,
        at,
        bump,
        columns,
        charted,
        bumps,
        by_bump,
        Differences(least, least, least, least / (_USUAL_BUMP * usual)),
        tuple(sweep_remarks(case, [name])),
        quoting,
        rolls(problem, name),
    )
    for index, other in enumerate(bumps.tolist()):
        progress.report(index / len(bumps))
        by_bump[index] = differences(charted.model, other)
        yield replace(study, by_bump=by_bump.copy())
