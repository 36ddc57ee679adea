"""The one place where dates become years."""

import datetime
from bisect import bisect_right
from collections.abc import Collection
from dataclasses import dataclass, replace

from pricing.errors import InputError
from pricing.fields.calendars import Calendar
from pricing.fields.declaration import MAX_YEARS, Field, Terms
from pricing.fields.times import Moment, Time, at_stated_time, time_text

# Where a case's terms keep their `Clock`. No field can have this name.
CLOCK = "dates to years"
DAYS_PER_YEAR = 365
DAYS_A_YEAR = {"act_365": DAYS_PER_YEAR, "act_360": 360, "30_360": 360, "business_252": 252}
_SECONDS_A_DAY = 86_400
# In years: a few seconds, more than rounding and less than any time that is typed.
_SLACK = 1e-7


def day_of(moment: Moment) -> datetime.date:
    return moment.date() if isinstance(moment, datetime.datetime) else moment


def stated_expiry(fields: Terms) -> Time | None:
    """A date or years, in whichever of its two fields holds it."""
    expiry: Time | None = fields.get("expiry_date", fields.get("maturity"))
    return expiry


def at_time_of(day: datetime.date, other: Moment | None) -> Moment:
    """The day, at the time of day that another moment has, if it has one."""
    if isinstance(other, datetime.datetime):
        return at_stated_time(day, other.timetz())
    return day


@dataclass(frozen=True)
class Clock:
    """A date with no time of day has the valuation's, so that it lies whole days away.

    But where the expiry has a time of day, that is the close, and prices are observed at it.
    """

    valuation: Moment | None = None
    day_count: str = "act_365"
    calendar: Calendar = Calendar()  # noqa: RUF009 (it is frozen)
    close: datetime.time | None = None
    # The fields whose dates are not at the close: curves' points, and those that begin something.
    curves: frozenset[str] = frozenset()
    beginnings: frozenset[str] = frozenset()

    def closing_at(self, expiry: Time | None, fields: Collection[Field]) -> "Clock":
        """With the expiry's time of day, if it has one, as these fields' declarations take it."""
        if not isinstance(expiry, datetime.datetime):
            return self
        return replace(
            self,
            close=expiry.timetz(),
            curves=frozenset(field.name for field in fields if field.takes_curve),
            beginnings=frozenset(field.name for field in fields if field.begins),
        )

    @property
    def days_a_year(self) -> int:
        return DAYS_A_YEAR[self.day_count]

    @property
    def calendar_days_a_year(self) -> int:
        """Where no dates say otherwise, business days pass at the same pace as the calendar's."""
        return DAYS_PER_YEAR if self.day_count == "business_252" else self.days_a_year

    def years(self, time: Time, field: str) -> float:
        """From the valuation, and negative before it. `field` is the one to blame."""
        if not isinstance(time, datetime.date):
            return time
        # The usual case first: a schedule may hold 10,000 such dates.
        whole_days = type(time) is datetime.date and self.close is None
        if whole_days and self.valuation and self.day_count.startswith("act"):
            apart = time.toordinal() - self.valuation.toordinal()
            if abs(apart) <= 366 * MAX_YEARS:
                return apart / DAYS_A_YEAR[self.day_count]
        start, end = self._both(time, field)
        if abs((end - start).days) > 366 * MAX_YEARS:
            raise InputError(
                field, f"Give a date within {MAX_YEARS:g} years, not {time_text(time)}."
            )
        parts = [_part_of_day(start), _part_of_day(end)]
        if self.day_count == "business_252":
            days = self.calendar.count(start.date(), end.date())
            parts = [parts[0] * self.calendar.is_open(start), parts[1] * self.calendar.is_open(end)]
        elif self.day_count == "30_360":
            days = _bond_days(start, end) if end >= start else -_bond_days(end, start)
        else:
            days = (end.date() - start.date()).days
        years = (days + (parts[1] - parts[0])) / self.days_a_year
        # The 30th and the 31st are one day to the bond basis, whatever their times.
        return max(years, 0.0) if end >= start else min(years, 0.0)

    def side(self, time: Time, field: str) -> int:
        """−1 before the valuation, 0 at it and +1 after, even where no day is counted between."""
        if not isinstance(time, datetime.date):
            return 0 if abs(time) < 1e-12 else 1 if time > 0 else -1
        if type(time) is datetime.date and self.valuation and self.close is None:
            apart = time.toordinal() - self.valuation.toordinal()
            return (apart > 0) - (apart < 0)
        start, end = self._both(time, field)
        return (end > start) - (end < start)

    def day_at(self, years: float, field: str) -> datetime.date:
        """The last day that lies no more than this many years away."""
        today = day_of(self.needs_valuation(field, "counts business days"))
        # By any day count, a year is between these numbers of calendar days.
        near, far = sorted(round(years * days) for days in (355, 385))
        offsets = range(near - 10, far + 11)

        def years_to(offset: int) -> float:
            return self.years(today + datetime.timedelta(offset), field)

        return today + datetime.timedelta(
            offsets[bisect_right(offsets, years + _SLACK, key=years_to) - 1]
        )

    def needs_valuation(self, field: str, reason: str) -> Moment:
        if self.valuation is None:
            raise InputError("valuation_date", f"{field} {reason}, so give a valuation date too.")
        return self.valuation

    def _both(self, moment: Moment, field: str) -> tuple[datetime.datetime, datetime.datetime]:
        """The valuation and the moment, as one clock on the wall would show them."""
        valuation = self.valuation or self.needs_valuation(field, f"gives the date {moment}")
        if self.close and field not in self.curves and not isinstance(moment, datetime.datetime):
            now, at_close = self._both(datetime.datetime.combine(moment, self.close), field)
            # What begins on a day has begun by its close, and by the valuation if that is on it.
            same_time = datetime.datetime.combine(moment, now.time())
            return now, min(at_close, same_time) if field in self.beginnings else at_close
        start = valuation
        if not isinstance(start, datetime.datetime):
            zone = moment.tzinfo if isinstance(moment, datetime.datetime) else None
            start = datetime.datetime.combine(start, datetime.time(tzinfo=zone))
        if not isinstance(moment, datetime.datetime):
            moment = datetime.datetime.combine(moment, start.timetz())
        if (start.tzinfo is None) != (moment.tzinfo is None):
            raise InputError(
                field, "Give a time zone both here and in the valuation date, or in neither."
            )
        end = moment.astimezone(start.tzinfo) if start.tzinfo else moment
        return start.replace(tzinfo=None), end.replace(tzinfo=None)


def _part_of_day(moment: datetime.datetime) -> float:
    return (3_600 * moment.hour + 60 * moment.minute + moment.second) / _SECONDS_A_DAY


def _bond_days(start: datetime.date, end: datetime.date) -> int:
    """30/360, bond basis: a 31st is the 30th, but at the end only if the start is a 30th too."""
    first = min(start.day, 30)
    last = 30 if end.day == 31 and first == 30 else end.day
    return 360 * (end.year - start.year) + 30 * (end.month - start.month) + last - first
