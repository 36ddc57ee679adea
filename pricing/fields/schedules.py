"""When a barrier is watched, or an average or extreme taken, from the way a term sheet says it."""

import datetime
from dataclasses import dataclass, replace
from itertools import count, takewhile

from pricing.errors import InputError
from pricing.events import SAME_TIME, Timing
from pricing.fields.calendars import add_months
from pricing.fields.clock import Clock, at_time_of, day_of, stated_expiry
from pricing.fields.declaration import MAX_LIST_LENGTH, Terms
from pricing.fields.times import Moment, Time, time_text
from pricing.support.text import plural


@dataclass(frozen=True)
class Schedule:
    # The field that states it.
    field: str
    # What is still to come. A date of today's is in `today` instead.
    timing: Timing
    # Whether today's price is observed. None for a plain count or no schedule at all, where the
    # family decides.
    today: bool | None = None
    # What lies before today: a count of dates, or years of a continuous window.
    past_dates: int = 0
    past_years: float = 0.0
    # Every date that is not one of a plain count, past ones too, as a date where it has one.
    dates: tuple[Time, ...] = ()
    # The window's start and end as stated, where they are.
    window: tuple[Time | None, Time | None] = (None, None)

    @property
    def has_past(self) -> bool:
        return bool(self.past_dates or self.past_years)

    @property
    def is_over(self) -> bool:
        return not (self.timing.times or self.today)


def is_plain(terms: Terms) -> bool:
    """Whether the schedule is no more than a count of dates up to maturity, or every moment."""
    stated = terms.get("fixings", terms.get("monitoring", 0))
    return isinstance(stated, int) and "window_start" not in terms and "window_end" not in terms


def schedule_of(
    field: str, given: Terms, maturity: float, clock: Clock, notes: list[str]
) -> Schedule:
    """`given` holds the fields as they were stated, with their dates."""
    stated = given.get(field)
    if is_plain(given):
        return Schedule(field, Timing.evenly(maturity, stated))
    start, end = _window(given, maturity, clock)
    window = given.get("window_start"), given.get("window_end")
    if stated is None:
        return replace(_continuous(field, start, end), window=window)
    dates: tuple[Time, ...]
    if isinstance(stated, int):
        if end <= start and stated > 1:
            raise InputError("window_end", "The window is empty. Give an end after its start.")
        dates = tuple(start + (end - start) * n / stated for n in range(1, stated + 1))
    elif isinstance(stated, str):
        dates = _generated(field, stated, given, (start, end), clock)
    else:
        dates = _listed(field, stated, given, (start, end), maturity, clock)
        if twice := len(dates) - len(set(dates)):
            notes.append(f"{plural(twice, 'date')} of {field} is listed again, and counts again.")
    if not dates:
        raise InputError(field, "No date of this schedule falls in the window. Widen the window.")
    sides = [clock.side(date, field) for date in dates]
    # Today's is at time zero too, if it is listed again.
    first = sides.count(-1) + (0 in sides)
    times = tuple(min(max(clock.years(date, field), 0.0), maturity) for date in dates[first:])
    return Schedule(field, Timing(times), 0 in sides, sides.count(-1), dates=dates, window=window)


def _window(given: Terms, maturity: float, clock: Clock) -> tuple[float, float]:
    start = clock.years(given.get("window_start", 0.0), "window_start")
    end = clock.years(given.get("window_end", maturity), "window_end")
    for name, years in (("window_start", start), ("window_end", end)):
        if years > maturity * (1 + SAME_TIME):
            raise InputError(
                name, f"{time_text(given[name])} is after maturity. Give a time up to maturity."
            )
    listed = isinstance(given.get("fixings", given.get("monitoring")), tuple)
    if end < start and "window_start" in given:
        raise InputError(
            "window_end",
            f"The window would end before it starts, at {time_text(given['window_start'])}. "
            "Give a later end, or an earlier start.",
        )
    if end < start and not listed:
        raise InputError("window_start", "The window ended before today. Give its start too.")
    return start, min(end, maturity)


def _continuous(field: str, start: float, end: float) -> Schedule:
    if end <= start:
        raise InputError(
            "window_end",
            f"The window is empty. Give an end after its start, or list one date in {field}.",
        )
    past = min(end, 0.0) - min(start, 0.0)
    timing = Timing(window=(max(start, 0.0), end)) if end > 0 else Timing()
    return Schedule(field, timing, start <= 0 <= end, past_years=past)


def _generated(
    field: str, frequency: str, given: Terms, window: tuple[float, float], clock: Clock
) -> tuple[Time, ...]:
    """At the time of day of the window's end, if that has one."""
    valuation = clock.needs_valuation(field, f"is {frequency}")
    expiry = stated_expiry(given)
    stated = given.get("window_start", valuation), given.get("window_end", expiry)
    first, last = (
        day_of(time) if isinstance(time, datetime.date) else clock.day_at(years, field)
        for time, years in zip(stated, window, strict=True)
    )
    if not isinstance(stated[0], datetime.date) and clock.years(first, field) < window[0] - 1e-7:
        first += datetime.timedelta(1)
    if frequency == "daily":
        every_day = (first + datetime.timedelta(n) for n in range((last - first).days + 1))
        days = [day for day in every_day if clock.calendar.is_open(day)]
    else:
        back = (
            add_months(last, -n) if frequency == "monthly" else last - datetime.timedelta(7 * n)
            for n in count()
        )
        moved = map(clock.calendar.on_or_before, takewhile(lambda day: day >= first, back))
        days = sorted({day for day in moved if day >= first})
    if len(days) > MAX_LIST_LENGTH:
        raise InputError(
            field, f"That makes {len(days):,} dates. Keep to {MAX_LIST_LENGTH:,}, or leave it out."
        )
    timed: list[Moment] = [one for one in (stated[1], expiry) if isinstance(one, datetime.datetime)]
    return tuple(at_time_of(day, timed[0] if timed else None) for day in days)


def _listed(
    field: str,
    dates: tuple[Time, ...],
    given: Terms,
    window: tuple[float, float],
    maturity: float,
    clock: Clock,
) -> tuple[Time, ...]:
    slack = SAME_TIME * maturity
    for date in dates:
        years = clock.years(date, field)
        if years > maturity + slack:
            raise InputError(
                field, f"{time_text(date)} is after maturity. Remove it, or lengthen the maturity."
            )
        if years > window[1] + slack or (years < window[0] - slack and "window_start" in given):
            raise InputError(
                field, f"{time_text(date)} is outside the window. Remove it, or the window."
            )
    return tuple(
        sorted(dates, key=lambda date: (clock.years(date, field), clock.side(date, field)))
    )
