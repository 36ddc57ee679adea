"""The same dated trade, valued on another day. Its dates stay, and so does the market."""

import datetime
import math
from bisect import bisect_left
from dataclasses import replace
from typing import Any

from pricing.case import Case, Problem, problem_of
from pricing.errors import InputError
from pricing.fields.clock import day_of, stated_expiry
from pricing.fields.declaration import Terms
from pricing.fields.schedules import Schedule, is_plain, schedule_of
from pricing.fields.times import Moment
from pricing.path_state import Counter, PriceAt
from pricing.studies.passing import Passing

_DAY, _MINUTE = datetime.timedelta(days=1), datetime.timedelta(minutes=1)
# By any day count and calendar a year is shorter than this, and a run of holidays than the second.
_LONGEST_YEAR, _LONGEST_CLOSURE = 400 * _DAY, 15 * _DAY


def expiry_of(problem: Problem) -> Moment | None:
    """If it is stated as a date."""
    expiry = stated_expiry(problem.given)
    return expiry if isinstance(expiry, datetime.date) else None


def least_roll(problem: Problem) -> float:
    """In years: a day, or a minute where the expiry has a time of day."""
    return _tick(problem) / _DAY / problem.clock.days_a_year


def valuation_for(problem: Problem, years: float) -> tuple[Moment, float]:
    """The valuation that leaves nearest to this long to expiry, and how long it does leave."""
    expiry, start, tick = expiry_of(problem), problem.clock.valuation, _tick(problem)
    assert expiry and start
    if years == problem.terms["maturity"]:
        return start, years
    if isinstance(expiry, datetime.datetime):
        # In the zone that the case's own days are counted in.
        zone = start.tzinfo if isinstance(start, datetime.datetime) else None
        last: Moment = expiry.astimezone(zone) if zone and expiry.tzinfo else expiry
    else:
        last = start + (expiry - day_of(start))

    def left(ticks: int) -> float:
        return replace(problem.clock, valuation=last - ticks * tick).years(expiry, "maturity")

    # Of days that count alike, such as a weekend and its Monday, the latest is taken.
    ticks = range(math.ceil((max(years, 0) * _LONGEST_YEAR + _LONGEST_CLOSURE) / tick))
    nearest = bisect_left(ticks, years - least_roll(problem) / 2, key=left)
    return last - nearest * tick, left(nearest)


def rolled(case: Case, years: float) -> Case:
    """With this long to expiry. What is observed on the way is taken to be the spot."""
    problem = problem_of(case)
    if years < 0:
        raise InputError("maturity", "The option has expired by then.")
    valuation, left = valuation_for(problem, years)
    if valuation == problem.clock.valuation:
        return case
    passing = Passing(problem, valuation, problem.market.spot)
    changes = passing.times() | {"valuation_date": valuation}
    is_later = problem.clock.side(valuation, "valuation_date") > 0
    if isinstance(problem.claim.state, Counter):
        changes |= passing.record(changes) if is_later else {}
    elif keeps_a_record(problem):
        changes |= passing.record(changes) if is_later else _earlier_window(problem, changes, left)
    return case.replace(**changes)


def keeps_a_record(problem: Problem) -> bool:
    """Whether it takes an average or an extreme on a schedule that has its own dates."""
    states = (observe.state for observe in problem.claim.observations)
    return any(not isinstance(state, PriceAt) for state in states) and not is_plain(problem.given)


def _earlier_window(problem: Problem, changes: Terms, left: float) -> dict[str, Any]:
    """Going back is refused once it passes something that has been observed."""
    before: Schedule = problem.terms["schedule"]
    given, window = problem.given, dict[str, Any]()
    if "window_start" not in given and not isinstance(given.get(before.field), tuple):
        # The window opened on the case's own day, and must not follow the valuation.
        window["window_start"] = problem.clock.valuation
    stated = {**given, **changes, **window}
    if isinstance(listed := stated.get(before.field), list):
        stated[before.field] = tuple(listed)
    clock = replace(problem.clock, valuation=changes["valuation_date"])
    then = schedule_of(before.field, stated, left, clock, [])
    if (then.past_dates or then.past_years) < (before.past_dates or before.past_years):
        raise InputError("valuation_date", "The case does not say what was observed by then.")
    return window


def _tick(problem: Problem) -> datetime.timedelta:
    return _MINUTE if isinstance(expiry_of(problem), datetime.datetime) else _DAY
