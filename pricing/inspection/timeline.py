"""A lattice's times, which are years from the valuation, as the dates that a case speaks in."""

import datetime
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pricing.case import Problem
from pricing.errors import InputError
from pricing.fields.clock import Clock, day_of
from pricing.fields.quotes import dividend_dates
from pricing.fields.times import CurvePoint, Moment, when_text, years_text
from pricing.support.arrays import Floats
from pricing.support.text import figure

_MINUTES_A_DAY = 1_440
# Fields that give a time or several. Where a day count makes two dates one, the later field wins.
_TIME_FIELDS = (
    *("rate", "dividend_yield", "volatility", "window_start", "window_end", "exercise_start"),
    *("underlying_exercise_times", "exercise_times", "underlying_maturity", "maturity"),
    *("expiry_date", "valuation_date"),
)


@dataclass(frozen=True)
class Timeline:
    """With no valuation date, times stay in years."""

    clock: Clock = Clock()  # noqa: RUF009 (it is frozen)
    # Whether the case gives a time of day. If not, a time is shown as the nearest date.
    timed: bool = False
    # The case's own dates. A day count can give two days one time, and then these are meant.
    stated: tuple[Moment, ...] = ()

    @property
    def dated(self) -> bool:
        return self.clock.valuation is not None

    def moment(self, years: float) -> datetime.datetime:
        """To the minute on the valuation's clock, or else midnight of the nearest date.

        Raises `InputError` beyond the years that the calendar knows.
        """
        if stated := self._stated.get(self._minutes(years)):
            return stated
        # Half a unit on, so that rounding down finds the nearest.
        half = 0.5 / (_MINUTES_A_DAY if self.timed else 1) / self.clock.days_a_year
        since = years + self._since_midnight + half
        day = self._from_midnight.day_at(since, "valuation_date")
        rest = (since - self._from_midnight.years(day, "valuation_date")) * self.clock.days_a_year
        # The bond basis counts days at the end of February that no calendar has.
        minutes = min(max(int(rest * _MINUTES_A_DAY), 0), _MINUTES_A_DAY - 1) * self.timed
        return datetime.datetime.combine(day, datetime.time(*divmod(minutes, 60)))

    def years(self, moment: datetime.datetime) -> float:
        """Of a moment on the valuation's clock."""
        return self._from_midnight.years(moment, "valuation_date") - self._since_midnight

    def text(self, years: float, digits: int = 4) -> str:
        return self.date_text(years) or years_text(years, digits)

    def date_text(self, years: float) -> str:
        """Empty if it has no date."""
        try:
            moment = self.moment(float(years)) if self.dated else None
        except InputError:
            return ""
        return when_text(moment if self.timed else moment.date()) if moment else ""

    def length_text(self, years: float) -> str:
        if not self.dated:
            return years_text(years, 2)
        days = years * self.clock.days_a_year
        day = "business day" if self.clock.day_count == "business_252" else "day"
        amount, unit = (days, day) if days >= 1 or not self.timed else (24 * days, "hour")
        amount, unit = (60 * amount, "minute") if unit == "hour" and amount < 1 else (amount, unit)
        text = figure(amount, 2 if amount < 100 else 4)
        return f"{text} {unit}{'s' * (text != '1')}"

    def columns(self, times: Floats) -> dict[str, Any]:
        """For a file: the years, and beside them the dates if there are any."""
        if not self.dated:
            return {"Time": times}
        distinct, places = np.unique(times, return_inverse=True)
        dates = np.array([self.date_text(time) for time in distinct.tolist()], dtype=object)
        return {"Time": times, "Date": dates[places].reshape(np.shape(times))}

    def _minutes(self, years: float) -> int:
        return round(years * self.clock.days_a_year * _MINUTES_A_DAY)

    def _on_the_wall(self, moment: Moment) -> datetime.datetime:
        valuation = self.clock.valuation
        start = valuation.timetz() if isinstance(valuation, datetime.datetime) else datetime.time()
        if not isinstance(moment, datetime.datetime):
            moment = datetime.datetime.combine(moment, self.clock.close or start)
        return (moment.astimezone(start.tzinfo) if start.tzinfo else moment).replace(tzinfo=None)

    @cached_property
    def _from_midnight(self) -> Clock:
        assert self.clock.valuation
        return replace(self.clock, valuation=day_of(self.clock.valuation), close=None)

    @cached_property
    def _since_midnight(self) -> float:
        assert self.clock.valuation
        return self._from_midnight.years(self._on_the_wall(self.clock.valuation), "valuation_date")

    @cached_property
    def _stated(self) -> dict[int, datetime.datetime]:
        return {self._minutes(self.years(at)): at for at in map(self._on_the_wall, self.stated)}


def timeline_of(problem: Problem) -> Timeline:
    clock, terms = problem.clock, problem.terms
    if clock.valuation is None:
        return Timeline()
    times: list[Any] = [*terms["schedule"].dates] if "schedule" in terms else []
    for paid in terms.get("dividends", ()):
        times += dividend_dates(paid, problem.claim.horizon, clock)
    for given in (problem.given.get(name) for name in _TIME_FIELDS):
        parts = given if isinstance(given, tuple) else (given,)
        times += [part.time if isinstance(part, CurvePoint) else part for part in parts]
    stated = tuple(time for time in times if isinstance(time, datetime.date))
    timed = any(isinstance(time, datetime.datetime) for time in stated)
    return Timeline(clock, timed, stated)
