"""A contract's times in years, from the dates and conventions that state them."""

import datetime
import math
from collections.abc import Collection
from typing import Any

from pricing.errors import Caution, InputError
from pricing.events import SAME_TIME
from pricing.fields.calendars import WEEKDAYS, Calendar
from pricing.fields.clock import Clock, stated_expiry
from pricing.fields.declaration import MAX_LIST_LENGTH, MAX_YEARS, Field, Terms
from pricing.fields.times import time_text
from pricing.support.text import figure, plural

_PLAIN_CLOCK = Clock()

EXPIRES_TODAY = "The option expires on its valuation date"


def clock_of(terms: Terms, fields: Collection[Field]) -> Clock:
    stated = terms.get("valuation_date"), terms["day_count"], terms["calendar"]
    if stated == (None, _PLAIN_CLOCK.day_count, WEEKDAYS):
        return _PLAIN_CLOCK
    clock = Clock(stated[0], stated[1], Calendar.named(stated[2]))
    return clock.closing_at(stated_expiry(terms), fields)


def put_in_years(terms: dict[str, Any], clock: Clock, notes: list[str]) -> None:
    """The maturity and the rights of exercise, of the contract and of any inner option."""
    terms["maturity"] = _maturity(terms, clock, notes)
    if "underlying_maturity" in terms:
        terms["underlying_maturity"] = _to_expiry(terms, "underlying_maturity", clock)
    terms.setdefault("exercise", "european")
    for prefix in ("", "underlying_"):
        if terms.get(f"{prefix}exercise") == "bermudan":
            terms[f"{prefix}exercise_times"] = _exercise_times(terms, prefix, clock, notes)
    if "exercise_start" in terms:
        start = clock.years(terms["exercise_start"], "exercise_start")
        if start > terms["maturity"] * (1 + SAME_TIME):
            raise InputError(
                "exercise_start",
                f"{time_text(terms['exercise_start'])} is after maturity. Give an earlier start.",
            )
        terms["exercise_start"] = max(start, 0.0)


def _maturity(terms: Terms, clock: Clock, notes: list[str]) -> float:
    name = "maturity" if "maturity" in terms else "expiry_date"
    if name == "maturity" and "expiry_date" in terms:
        raise InputError("maturity", "Give either a maturity or the two dates, not both.")
    if name not in terms:
        if clock.valuation:
            raise InputError(name, "This date is missing. Give both dates, or a maturity in years.")
        raise InputError(
            "maturity", "Maturity is missing. Give it in years, or give the two dates."
        )
    years, expiry = _to_expiry(terms, name, clock), terms[name]
    if isinstance(expiry, datetime.date):
        timed = [isinstance(one, datetime.datetime) for one in (clock.valuation, expiry)]
        if not timed[1] and clock.side(expiry, name) == 0:
            expired = (
                f"{EXPIRES_TODAY}, so it counts as expired and is worth "
                "its payoff. If it expires later today, give both dates a time, as in "
                f"{expiry}T09:30 and {expiry}T16:00."
            )
            notes.append(Caution.at(name, expired))
        elif not years and clock.side(expiry, name):
            none = "This day count leaves no time before expiry, so the option is worth its payoff."
            notes.append(Caution.at(name, none))
        elif timed == [False, True]:
            notes.append("The valuation date has no time of day, so it counts from midnight.")
        elif timed == [True, False]:
            notes.append("The expiry has no time of day, so whole days are counted to it.")
    return years


def _to_expiry(terms: Terms, name: str, clock: Clock) -> float:
    years = clock.years(terms[name], name)
    if clock.side(terms[name], name) < 0:
        assert clock.valuation
        raise InputError(
            name, f"The option has expired. Give {time_text(clock.valuation)} or a later date."
        )
    if years > MAX_YEARS:
        raise InputError(name, f"Give a date within {MAX_YEARS:g} years.")
    return float(years)


def _exercise_times(terms: Terms, prefix: str, clock: Clock, notes: list[str]) -> tuple[float, ...]:
    listed, spaced = f"{prefix}exercise_times", f"{prefix}exercise_frequency"
    dates, maturity, frequency = (
        terms.get(listed, ()),
        terms[f"{prefix}maturity"],
        terms.get(spaced),
    )
    if frequency and dates:
        raise InputError(spaced, "Give either exercise times or a frequency, not both.")
    if frequency:
        count = math.ceil(maturity * frequency - 1e-9)
        if count > MAX_LIST_LENGTH:
            raise InputError(
                spaced,
                f"That makes {count:,} dates. Keep to {MAX_LIST_LENGTH:,}, or make it American.",
            )
        return tuple(maturity - back / frequency for back in reversed(range(count)))
    if not dates:
        raise InputError(listed, "A Bermudan option needs exercise times, such as 0.25, 0.5, 0.75.")
    coming = {date: clock.years(date, listed) for date in dates if clock.side(date, listed) >= 0}
    for date, years in coming.items():
        if years > maturity * (1 + SAME_TIME):
            raise InputError(
                listed,
                f"The exercise time {time_text(date)} is after maturity, {figure(maturity)} years. "
                "Remove it, or lengthen the maturity.",
            )
    if past := len(dates) - len(coming):
        notes.append(f"{plural(past, 'exercise date')} before today had no effect.")
    return tuple(sorted(set(coming.values())))
