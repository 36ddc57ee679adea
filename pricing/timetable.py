"""Every date of a trade, past and to come, for listing."""

import datetime
from typing import NamedTuple

from pricing.case import Problem
from pricing.description import dividend_size
from pricing.events import SAME_TIME
from pricing.fields.calendars import add_months
from pricing.fields.clock import stated_expiry
from pricing.fields.quotes import dividend_dates, has_gone_ex
from pricing.fields.times import Moment, Time, when_text
from pricing.support.text import figure

PAST, TODAY, TO_COME, TOO_LATE, OPEN = "past", "today", "to come", "after expiry", "open"


class Entry(NamedTuple):
    # None for a time that is given in years.
    date: Moment | None
    # From the valuation, and negative before it.
    years: float
    status: str
    # Of a payment.
    size: str = ""
    # Of a call.
    until: str = ""
    trigger: str = ""


def timetable(problem: Problem) -> dict[str, list[Entry]]:
    """By heading, the lists that this trade has."""
    lists = {
        "Fixings" if "fixings" in problem.given else "Monitoring dates": _observations(problem),
        "Exercise dates": _exercise_dates(problem, ""),
        "Inner exercise dates": _exercise_dates(problem, "underlying_"),
        **_of_a_bond(problem),
        "Dividends": _dividends(problem),
    }
    return {heading: entries for heading, entries in lists.items() if entries}


def _observations(problem: Problem) -> list[Entry]:
    schedule, claim = problem.terms.get("schedule"), problem.claim
    if schedule is None or schedule.field not in problem.given:
        return []
    # A plain count leaves it to the family whether today's price is observed too.
    today = [0.0] * any(observe.today for observe in claim.observations)
    times = schedule.dates or (*today, *schedule.timing.dates)
    return [_entry(problem, time, schedule.field) for time in times]


def _exercise_dates(problem: Problem, prefix: str) -> list[Entry]:
    """Maturity always counts."""
    terms, given, name = problem.terms, problem.given, f"{prefix}exercise_times"
    if name not in terms:
        return []
    entries = sorted(
        (_entry(problem, time, name) for time in given.get(name, terms[name])),
        key=lambda entry: entry.years,
    )
    if not entries or entries[-1].years < terms[f"{prefix}maturity"] * (1 - SAME_TIME):
        expiry = given.get(f"{prefix}maturity", given.get("expiry_date"))
        entries.append(_entry(problem, expiry, name))
    return entries


def _of_a_bond(problem: Problem) -> dict[str, list[Entry]]:
    coupons, terms = problem.claim.first.coupons, problem.terms

    def paying(time: Time, field: str, amount: float | str) -> Entry:
        return _entry(problem, time, field)._replace(size=_as_stated(amount))

    calls = []
    for call in terms.get("calls", ()):
        entry, end = paying(call.get("start", 0.0), "calls", call["price"]), call.get("end")
        ended = end is not None and _entry(problem, end, "calls").status == PAST
        calls.append(
            entry._replace(
                status=entry.status if ended or entry.status == TO_COME else OPEN,
                until="maturity" if end is None else when_text(end),
                trigger=_as_stated(call.get("trigger") or ""),
            )
        )
    puts = [paying(put["time"], "puts", put["price"]) for put in terms.get("puts", ())]
    paid = []
    if coupons:
        expiry, times = stated_expiry(problem.given), coupons.timing.dates
        for back, time in enumerate(reversed(times)):
            months = -back * 12 // terms["coupon_frequency"]
            when = add_months(expiry, months) if isinstance(expiry, datetime.date) else time
            paid.append(paying(when, "coupon", coupons.amount))
    return {"Coupons": paid[::-1], "Calls": calls, "Puts": sorted(puts, key=lambda put: put.years)}


def _as_stated(amount: float | str) -> str:
    return amount if isinstance(amount, str) else figure(amount, 10)


def _dividends(problem: Problem) -> list[Entry]:
    horizon, entries = problem.claim.horizon, []
    for paid in problem.terms.get("dividends", ()):
        for time in dividend_dates(paid, horizon, problem.clock):
            entry = _entry(problem, time, "dividends")
            status = TOO_LATE if entry.years > horizon * (1 + SAME_TIME) else TO_COME
            status = PAST if has_gone_ex(time, problem.clock) else status
            entries.append(entry._replace(status=status, size=dividend_size(paid)))
    return sorted(entries, key=lambda entry: entry.years)


def _entry(problem: Problem, time: Time, field: str) -> Entry:
    date, clock = time if isinstance(time, datetime.date) else None, problem.clock
    return Entry(
        date, clock.years(time, field), (PAST, TODAY, TO_COME)[clock.side(time, field) + 1]
    )
