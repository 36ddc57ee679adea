"""A case's own figures as the headline has them, for the studies that name or mark one."""

import math
from typing import NamedTuple

from pricing.case import Case, as_converged, problem_of
from pricing.errors import InputError
from pricing.fields.times import years_text
from pricing.greek_units import Quoting, Unit
from pricing.pricer.converged import Converged, Refiner
from pricing.pricer.pricers import pricer_for
from pricing.studies.inputs import output_of
from pricing.support.memo import Memo
from pricing.support.progress import Progress
from pricing.support.text import decimals_for, fixed, with_error
from pricing.valuation import Detail, Valuation

# As many digits as the default tolerance supports, and one fewer for a difference of prices.
_PRICE_DIGITS, _MOST_PRICE_DECIMALS = 5, 8
_GREEK_DIGITS, _MOST_GREEK_DECIMALS = 4, 6
_CENTS = 2


class Quoted(NamedTuple):
    """NaN where it is refused or undefined. Only a converged figure has an error."""

    value: float
    error: float | None = None
    # The price whose size sets the decimals of a tree's: the converged one, where there is one.
    beside: float | None = None
    extra_decimals: int = 0

    @property
    def price_text(self) -> str:
        if self.error is not None:
            return with_error(self.value, self.error)
        return price_text(self.value, self.beside, self.extra_decimals)


def price_text(price: float, beside: float | None = None, extra_decimals: int = 0) -> str:
    """A tree's price or a closed form."""
    size = abs(price if beside is None else beside)
    return fixed(
        price, min(decimals_for(size, _PRICE_DIGITS), _MOST_PRICE_DECIMALS + extra_decimals)
    )


def detail_text(detail: Detail, price: float) -> str:
    """An amount has the decimals of the price beside it, and never drops its cents."""
    if detail.unit == "%":
        return f"{fixed(100 * detail.number, 2)}%"
    if detail.unit == "points":
        return f"{fixed(detail.number, 3)} points"
    if detail.unit:
        return years_text(detail.number, 3)
    if not detail.error and decimals_for(abs(price), _PRICE_DIGITS) < _CENTS:
        return fixed(detail.number, _CENTS)
    return Quoted(detail.number, detail.error or None, price).price_text


def supported_decimals(decimals: int, error: float | None) -> int:
    """No more than leave the error within one unit of the last."""
    return max(min(decimals, math.floor(-math.log10(error))), 0) if error else decimals


def greek_decimals(size: float, unit: Unit, error: float | None = None) -> int:
    """For a Greek and an error that are already in this unit."""
    # A smaller unit earns more decimals.
    most = _MOST_GREEK_DECIMALS + (2 if unit.divisor > 1 else 0) + unit.extra_decimals
    # Noise is shown as zero is, and not as a long row of noughts.
    usual = min(decimals_for(abs(round(size, most)), _GREEK_DIGITS), most)
    return supported_decimals(usual, error)


def greek_text(greek: float, unit: Unit, error: float | None = None) -> str:
    return fixed(greek, greek_decimals(greek, unit, error)) if math.isfinite(greek) else "–"


def greek_error(valuation: Valuation | None, name: str, unit: Unit) -> float | None:
    """In that unit. Only a converged Greek has one."""
    error: float | None = getattr(valuation, f"{name}_error", None)
    return error and error / unit.divisor


def quoted_convergence(case: Case, progress: Progress) -> Converged | None:
    """The converged price at the case's own tolerance, if it has one."""
    return _converged(as_converged(case), progress)


def quoted(case: Case, output: str, progress: Progress) -> Quoted:
    """The price or a Greek: the tree's if the case has steps, and otherwise converged."""
    own = _quoted((case, output), progress)
    if output != "price" or own.error is not None or math.isnan(own.value):
        return own
    best = quoted_convergence(case, progress)
    extra = Quoting.of(problem_of(case).terms).extra_decimals
    return own._replace(beside=best.price if best else None, extra_decimals=extra)


def _converge(case: Case, progress: Progress) -> Converged | None:
    try:
        return Refiner(problem_of(case)).converge(progress)
    except InputError:
        return None


def _quote(wanted: tuple[Case, str], progress: Progress) -> Quoted:
    case, output = wanted
    try:
        return Quoted(*output_of(pricer_for(problem_of(case)), output, progress))
    except InputError:
        return Quoted(math.nan)


# Each change of a view's controls asks for the same answers again.
_converged, _quoted = Memo(_converge, size=8), Memo(_quote, size=32)
