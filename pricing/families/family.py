"""What a family of options must supply."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass

from pricing.amounts import PathPayoff, Payoff
from pricing.claim import Claim
from pricing.errors import InputError
from pricing.events import SAME_TIME, Event, Exercise, Timing
from pricing.fields.clock import CLOCK
from pricing.fields.contract import EXERCISE
from pricing.fields.declaration import Either, Field, Terms
from pricing.fields.schedules import Schedule
from pricing.fields.times import time_text, when_text
from pricing.market import Market
from pricing.support.text import plural
from pricing.valuation import Detail, Valuation

Reprice = Callable[..., Valuation]


@dataclass(frozen=True)
class Family:
    name: str
    label: str
    # The fields of its contract and market, in the order that a form shows them.
    fields: tuple[Field, ...]
    # Checks what single fields cannot, and may add sentences to the list of notes.
    claim: Callable[[Terms, Market, list[str]], Claim]
    # The exact value of this very contract, or None where no formula gives it. A formula that
    # needs a flat market asks for `market.flat()`, so that a curve is reported by name.
    closed_form: Callable[[Terms, Market, Claim], float | None]
    # A few words for a figure's title, such as "American put, strike 100".
    title: Callable[[Terms], str]
    # One that does not has no maturity to give, and is valued as it stands today.
    expires: bool = True
    # The error allowed by default, where that is not the usual share of the contract's size.
    tolerance: Callable[[Terms], float | None] = lambda _terms: None
    # Fields of a `Valuation` that need no lattice, such as a bond's accrued interest.
    results: Callable[[Terms, Market, Claim], Mapping[str, float]] = lambda *_: {}
    # What is shown beside a valuation. The last argument values the case with some fields changed.
    details: Callable[[Terms, Valuation, Reprice], Iterable[Detail]] = lambda *_: ()
    # Terms of its own that can be stated in several ways.
    alternatives: tuple[Either, ...] = ()


def sign_of(right: str) -> int:
    return 1 if right == "call" else -1


def exercise_of(terms: Terms, prefix: str = "") -> tuple[Exercise, ...]:
    """The holder's right to exercise early, if there is one. `prefix` names an inner option's."""
    maturity, start = terms[f"{prefix}maturity"], terms.get(f"{prefix}exercise_start", 0.0)
    if terms[f"{prefix}exercise"] == "american":
        locked_out = start > maturity * (1 - SAME_TIME)
        return () if locked_out else (Exercise(Timing(window=(start, maturity))),)
    times = terms.get(f"{prefix}exercise_times", ())
    dates = tuple(time for time in times if time < maturity * (1 - SAME_TIME))
    return (Exercise(Timing(dates)),) if dates else ()


def option_on(terms: Terms, payoff: Payoff | PathPayoff, *events: Event) -> Claim:
    """With the maturity and the exercise rights that the terms give."""
    return Claim.option(terms["maturity"], payoff, *exercise_of(terms), *events)


def start_in_years(terms: Terms, name: str) -> float:
    """When a right begins, from a field that may hold a date. One that is past begins today."""
    start: float = terms[CLOCK].years(terms.get(name, 0.0), name)
    if start > terms["maturity"] * (1 + SAME_TIME):
        raise InputError(name, f"{time_text(terms[name])} is after maturity. Give an earlier time.")
    return min(max(start, 0.0), float(terms["maturity"]))


def style_of(terms: Terms) -> str:
    return EXERCISE.label_of(terms["exercise"])


def schedule_in_words(terms: Terms, noun: str) -> list[str]:
    """For a title: the count of dates, if there are any, and the window, if there is one."""
    schedule: Schedule = terms["schedule"]
    stated = terms.get(schedule.field)
    noun = f"{stated} {noun}" if isinstance(stated, str) else noun
    parts = [] if stated is None else [plural(len(schedule.dates or schedule.timing.dates), noun)]
    ends = zip(("from", "until"), schedule.window, strict=True)
    window = " ".join(f"{word} {when_text(end)}" for word, end in ends if end is not None)
    return [" ".join([*(parts or ["observed"]), window])] if window else parts
