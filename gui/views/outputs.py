"""The figure that a study shows: the price, or a Greek in its case's own words and units."""

from pricing import Case
from pricing.case import problem_of
from pricing.greek_units import Quoting
from pricing.studies.quoted import greek_text
from pricing.studies.sensitivity import Sensitivity


def output_choices(*cases: Case) -> list[tuple[str, str]]:
    """Those that all the cases have, as the first names them."""
    first, *others = (Quoting.of(problem_of(case).terms) for case in cases)
    shared = (name for name in first.greeks if all(name in other.greeks for other in others))
    return [(name, first.label(name)) for name in ("price", *shared)]


def output_name(data: Sensitivity) -> str:
    return data.quoting.label(data.output).lower()


def output_label(data: Sensitivity) -> str:
    if data.output == "price":
        return f"{data.noun.title()} value"
    return f"{data.quoting.label(data.output)} ({data.unit.name})"


def output_words(data: Sensitivity) -> str:
    return f"the {data.noun}'s value" if data.output == "price" else output_name(data)


def own_text(data: Sensitivity) -> str:
    """The case's own price or Greek, as the headline prints it."""
    if data.output == "price":
        return data.own.price_text
    return greek_text(data.shown(data.own.value), data.unit, data.shown(data.own.error or 0.0))
