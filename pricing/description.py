"""A case's inputs in words, for titles, captions, reports and comparisons."""

import datetime
from dataclasses import dataclass
from typing import Any

from pricing.case import Case, Problem, fields_of, implied_field, problem_of
from pricing.fields.declaration import Field, Kind, Section
from pricing.fields.method import FOR_ONE_TREE
from pricing.fields.quotes import is_quoted, quotes_summary
from pricing.fields.times import Entry, StatedDividend, days_text, short_time, when_text
from pricing.support.text import figure, percent

# Inputs that are worth stating even at their default.
_ALWAYS_STATED = ("exercise", "dividend_yield")
# Inputs that say nothing at their default, unless the case has a use for them.
_QUIET = ("asset_type", "day_count", "calendar", "compounding", "quantity", "multiplier")
# A date is long, and the report lists them all.
_MOST_DATES = 12
REPEATS = {
    1: "yearly",
    2: "half-yearly",
    3: "every four months",
    4: "quarterly",
    6: "every two months",
    12: "monthly",
}


@dataclass(frozen=True)
class Input:
    section: str
    label: str
    text: str


def described(
    case: Case, steps_used: int | None = None, *, every_convention: bool = False
) -> dict[str, Input]:
    """By field name, every input that affects the price, and the name. Dates stay dates.

    `steps_used` are those of the case's tree, which can be more than it asks for.
    """
    problem, inputs = problem_of(case), {}
    terms = problem.terms
    used = {"day_count": problem.clock.valuation, "calendar": uses_calendar(problem)}
    for name, field in fields_of(case["family"]).items():
        section = Section.LATTICE if field.section is Section.ADVANCED else field.section
        label = field.as_for(terms).full_label
        if name in _QUIET:
            matters = every_convention or terms[name] != field.default or used.get(name)
        else:
            matters = name in case or name in _ALWAYS_STATED or field.default not in (None, 0)
        if name == "volatility" and terms["tree"] == "custom":
            continue
        if name == "steps" and steps_used is not None:
            inputs[name] = Input(section.value, label, _steps(case, steps_used))
        elif name in terms and section is not Section.FILE and matters:
            value = (
                problem.clock.calendar.name if name == "calendar" else case.get(name, terms[name])
            )
            inputs[name] = Input(
                section.value, label, _text(field, value, problem.clock.days_a_year)
            )
    return inputs


def uses_calendar(problem: Problem) -> bool:
    given = problem.given
    dated = (paid for paid in given.get("dividends", ()) if isinstance(paid.time, datetime.date))
    return (
        problem.terms["day_count"] == "business_252"
        or isinstance(given.get("fixings", given.get("monitoring")), str)
        or any(paid.frequency for paid in dated)
    )


def caption(case: Case, steps_drawn: int | None = None) -> str:
    """The inputs. Those of the case's tree are listed only for a figure of it, by its steps."""
    # Moves or a rate that are given for a step make the tree the model itself.
    of_a_tree = steps_drawn is not None or problem_of(case).is_defined_by_its_steps
    left_out = {"name", *(() if of_a_tree else FOR_ONE_TREE)}
    inputs = (one for name, one in described(case, steps_drawn).items() if name not in left_out)
    return "; ".join(f"{one.label}: {one.text}" for one in inputs) + "."


def implied_remark(case: Case) -> str:
    """Where a figure's volatility or spread comes from, if the case does not state it."""
    if (name := implied_field(case)) is None:
        return ""
    model = "the converged price" if problem_of(case).has_limit else "this tree's price"
    price = figure(case["market_price"], 10) + ", clean" * (case.get("price_type") == "clean")
    return f"The {name.replace('_', ' ')} is implied: it makes {model} {price}."


def _steps(case: Case, used: int) -> str:
    asked = case.get("steps", used)
    return f"{used:,}" if asked == used else f"{used:,} ({asked:,} asked for)"


def _text(field: Field, value: Any, days_a_year: int) -> str:
    if isinstance(value, datetime.date):
        return when_text(value)
    match field.kind:
        case Kind.CHOICE:
            return field.label_of(value)
        case Kind.FLAG:
            return "yes" if value else "no"
        case Kind.PERCENT if is_quoted(value):
            return quotes_summary(value)
        case Kind.PERCENT if isinstance(value, tuple):
            return _first([f"{percent(one.value, 10)} to {short_time(one.time)}" for one in value])
        case Kind.PERCENT:
            return percent(value, 10)
        case Kind.NUMBER if field.unit == "years" and (days := days_text(value, days_a_year)):
            return days
        case Kind.NUMBER | Kind.INTEGER:
            return (
                f"{figure(value, 10)} {field.unit.removesuffix('s' if value == 1 else '')}".strip()
            )
        case Kind.SCHEDULE if isinstance(value, int):
            return f"{value:,}"
        case Kind.TIMES | Kind.SCHEDULE if isinstance(value, tuple):
            if any(isinstance(time, datetime.date) for time in value):
                return _first([short_time(time) for time in value], _MOST_DATES)
            return f"{_first([figure(time) for time in value])} years"
        case Kind.DIVIDENDS:
            if any(isinstance(paid.time, datetime.date) or paid.frequency for paid in value):
                return _first([_dividend(paid) for paid in value], _MOST_DATES)
            sizes = [f"{dividend_size(paid)} at {figure(paid.time)}" for paid in value]
            return f"{_first(sizes)} years"
        case Kind.TABLE:
            return _first([_entry(field, entry) for entry in value], _MOST_DATES, "; ")
    return str(value)


def _entry(field: Field, entry: Entry) -> str:
    """Such as "105 from 2Y, trigger 130": its price, and then each other cell by its label."""

    def amount(cell: float | str) -> str:
        return cell if isinstance(cell, str) else figure(cell, 10)

    text = amount(entry["price"])
    for column in (one for one in field.columns if one.name in entry and one.name != "price"):
        cell, label = entry[column.name], column.label.lower()
        text += f" {label} {short_time(cell)}" if column.takes_date else f", {label} {amount(cell)}"
    return text


def dividend_size(paid: StatedDividend) -> str:
    return percent(paid.fraction, 10) if paid.fraction else figure(paid.amount, 10)


def _dividend(paid: StatedDividend) -> str:
    when = "on" if isinstance(paid.time, datetime.date) else "at"
    when = f"{REPEATS[paid.frequency]} from" if paid.frequency else when
    return f"{dividend_size(paid)} {when} {short_time(paid.time)}"


def _first(items: list[str], most: int = 24, between: str = ", ") -> str:
    """Two years of monthly entries are listed whole."""
    left_out = len(items) - most
    return between.join(
        items if left_out <= 0 else [*items[: most - 1], f"{left_out:,} more", items[-1]]
    )
