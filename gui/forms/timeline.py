"""What the form can tell of a trade's dates, even while some field of it is refused."""

import contextlib
import datetime
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from pricing import InputError
from pricing.case import FAMILY, fields_of
from pricing.fields.calendars import WEEKDAYS, Calendar
from pricing.fields.clock import Clock, day_of, stated_expiry
from pricing.fields.contract import MONITORING, TIME_FIELDS, WINDOW_FIELDS
from pricing.fields.declaration import Field, Section
from pricing.fields.schedules import Schedule, schedule_of
from pricing.fields.times import Time
from pricing.fields.trade import CALENDAR, DAY_COUNT
from pricing.positions.chain import MARKET

_INNER_MATURITY = replace(TIME_FIELDS[0], name="underlying_maturity")
_FIELDS = (*TIME_FIELDS, *WINDOW_FIELDS, _INNER_MATURITY, DAY_COUNT, CALENDAR)
_WEEKDAY_NAMES = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")


@dataclass(frozen=True)
class Timeline:
    # With today as its valuation date, if the case has none.
    clock: Clock
    # Those of `_FIELDS` that are given and can be read.
    given: Mapping[str, Any]
    # Whether all that are given can be read, so that a schedule made from them is the trade's.
    sound: bool
    # The years to the last expiry.
    horizon: float
    # Whether today's price is observed beside a plain count of dates.
    counts_today: bool
    # Those that a moneyness is turned into a strike with, as they were entered.
    fields: Mapping[str, Any]

    @classmethod
    def of(cls, fields: Mapping[str, Any], last_horizon: float = 1.0) -> "Timeline":
        given, calendar, sound = {}, Calendar(), True
        for field in (field for field in _FIELDS if field.name in fields):
            try:
                given[field.name] = field.read(fields[field.name])
                if field is CALENDAR:
                    calendar = Calendar.named(given[field.name].strip() or WEEKDAYS)
            except InputError:
                sound = False
        valuation = given.get("valuation_date", datetime.date.today())
        clock = Clock(valuation, given.get(DAY_COUNT.name, DAY_COUNT.default), calendar)
        with contextlib.suppress(InputError):
            declared = fields_of(FAMILY.read(fields.get("family")))
            clock = clock.closing_at(stated_expiry(given), declared.values())
        if fields.get("family") in ("asian", "formula"):
            counts_today = bool(fields.get("include_spot", True))
        else:
            counts_today = fields.get("family") == "lookback" and "running_extreme" not in fields
        market = {name: fields[name] for name in MARKET if name in fields}
        timeline = cls(clock, given, sound, last_horizon, counts_today, market)
        horizon = timeline.years(given.get(_INNER_MATURITY.name, timeline.expiry()))
        return timeline if horizon is None or horizon < 0 else replace(timeline, horizon=horizon)

    @property
    def is_dated(self) -> bool:
        return "valuation_date" in self.given

    @property
    def today(self) -> datetime.date:
        assert self.clock.valuation
        return day_of(self.clock.valuation)

    def expiry(self, field: Field | None = None) -> Time | None:
        """Of the option that this field belongs to."""
        inner = field is not None and field.section is Section.INNER
        return self.given.get(_INNER_MATURITY.name) if inner else stated_expiry(self.given)

    def years(self, time: Time | None) -> float | None:
        with contextlib.suppress(InputError):
            return None if time is None else self.clock.years(time, "")
        return None

    def side(self, time: Any) -> int:
        """−1 for a time that is past, 0 for now, and otherwise 1."""
        with contextlib.suppress(InputError):
            return self.clock.side(time, "") if isinstance(time, float | datetime.date) else 1
        return 1

    def note(self, time: Any) -> str:
        """Such as "past · Fri"."""
        words = [("past", "today", "")[self.side(time) + 1]]
        if isinstance(time, datetime.date):
            with contextlib.suppress(InputError):
                words.append("" if self.clock.calendar.is_open(time) else "closed")
            words.append(_WEEKDAY_NAMES[time.weekday()])
        return " · ".join(filter(None, words))

    def schedule(self, field: Field, stated: Any, *, windowed: bool = True) -> Schedule | None:
        """What a count, a frequency or no dates at all come to, if that can be told."""
        expiry = self.expiry(field)
        years = self.years(expiry)
        if years is None or years < 0 or not self.sound:
            return None
        window = [end.name for end in WINDOW_FIELDS if windowed and end.name in self.given]
        given = {"maturity": expiry, **{name: self.given[name] for name in window}}
        try:
            if stated is not None:
                given[MONITORING.name] = replace(MONITORING, minimum=0).read(stated)
            return schedule_of(MONITORING.name, given, years, self.clock, [])
        except InputError:
            return None
