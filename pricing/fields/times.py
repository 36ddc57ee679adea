"""Times as they are stated: years from today, or dates, which stay dates."""

import datetime
import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from pricing.support.text import figure, plural

# A `datetime` is a `date` with a time of day.
Moment = datetime.date
Time = float | Moment

_STARTS_WITH_A_DATE = re.compile(r"\s*\d{4}-\d")
_PER_YEAR = {"Y": 1, "M": 12, "W": 365 / 7, "D": 365}


class _StatedMidnight(datetime.datetime):
    """Written as T00:00, so it keeps its time of day when it is read again."""


def looks_like_a_date(value: object) -> bool:
    if isinstance(value, str):
        return _STARTS_WITH_A_DATE.match(value) is not None
    return isinstance(value, datetime.date)


def read_moment(value: object) -> Moment:
    """Raises ValueError unless it is an ISO date. Midnight with no zone is a spreadsheet's date."""
    if type(value) is datetime.date:
        return value
    text = str(value).strip().replace("t", "T")
    moment = datetime.datetime.fromisoformat(text).replace(microsecond=0)
    if moment.time() != datetime.time():
        return moment
    stated = ":" in text and isinstance(value, str | _StatedMidnight)
    return at_stated_time(moment, moment.timetz()) if stated else moment.date()


def at_stated_time(day: datetime.date, time: datetime.time) -> datetime.datetime:
    midnight = time.replace(tzinfo=None) == datetime.time()
    return (_StatedMidnight if midnight else datetime.datetime).combine(day, time)


def short_time(time: Time, digits: int = 6) -> str:
    """A date, or a tenor such as 3M, or else years."""
    if isinstance(time, datetime.date):
        return when_text(time)
    return tenor_text(time) or f"{figure(time, digits)}Y"


def tenor_text(years: float) -> str:
    """A tenor that is this time, and is how a desk would say it. Otherwise nothing."""
    if not 0 < years < 1e6:
        return ""
    # 1.5 is 18M, but 4.75 is not 57M, nor 4.8 1752D.
    for unit in "YMWD" if round(years, 4) != years else "YM" if years <= 2 else "Y":
        count = round(years * _PER_YEAR[unit])
        if math.isclose(count / _PER_YEAR[unit], years, rel_tol=1e-14):
            return f"{count}{unit}"
    return ""


def time_text(time: Time) -> str:
    """As it can be typed again."""
    if isinstance(time, datetime.datetime):
        return time.isoformat(timespec="seconds" if time.second else "minutes")
    return time.isoformat() if isinstance(time, datetime.date) else figure(time)


@dataclass(frozen=True)
class CurvePoint:
    time: Time
    value: float
    # With one, a point of volatility is the quote of a European option.
    strike: float | None = None

    def as_fields(self) -> dict[str, Any]:
        strike = {} if self.strike is None else {"strike": self.strike}
        return {"time": self.time, **strike, "value": self.value}


@dataclass(frozen=True)
class StatedDividend:
    """A cash `amount`, or a `fraction` of the price. With a `frequency` a year, it repeats."""

    time: Time
    amount: float = 0.0
    fraction: float = 0.0
    frequency: int = 0

    def as_fields(self) -> dict[str, Any]:
        size = {"fraction": self.fraction} if self.fraction else {"amount": self.amount}
        return {"time": self.time, **size} | (
            {"frequency": self.frequency} if self.frequency else {}
        )


class Entry(Mapping[str, Any]):
    """One row of a field that is a table, such as a call in a bond's schedule."""

    def __init__(self, cells: Mapping[str, Any]) -> None:
        self._cells = dict(cells)

    def as_fields(self) -> dict[str, Any]:
        return dict(self._cells)

    def __getitem__(self, name: str) -> Any:
        return self._cells[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._cells)

    def __len__(self) -> int:
        return len(self._cells)

    def __hash__(self) -> int:
        return hash(frozenset(self._cells.items()))

    def __repr__(self) -> str:
        return repr(self._cells)


def days_text(years: float, days_a_year: int) -> str:
    """A span that was plainly stated in days, as that. Otherwise nothing."""
    days = years * days_a_year
    if round(years, 4) == years or days < 0.5 or abs(days - round(days)) > 1e-6:
        return ""
    return plural(round(days), "business day" if days_a_year == 252 else "day")


def when_text(time: Time) -> str:
    """In a sentence."""
    if isinstance(time, datetime.date):
        return time_text(time).replace("T", " ")
    return years_text(time, 4)


def years_text(years: float, digits: int = 6) -> str:
    count = figure(years, digits)
    return f"{count} year{'s' * (count != '1')}"
