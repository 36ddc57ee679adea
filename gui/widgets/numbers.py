"""Numbers, times and dates, between the text of an editor and the value of a field."""

import datetime
import math
import re
from decimal import Decimal
from fractions import Fraction
from typing import Any

from PySide6.QtCore import QLocale

from pricing.books.spellings import read_date, read_tenor
from pricing.fields.clock import DAYS_PER_YEAR
from pricing.fields.times import Moment, at_stated_time, when_text
from pricing.support.text import parse_number, quoted

_ISO_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_TIME_OF_DAY = re.compile(
    r"(?:T|,? +(?:at +)?)(?P<hour>\d{1,2})(?=:| ?[ap]m)(?P<rest>(:\d\d){0,2})(\.\d+)?"
    r" ?(?P<half>[ap]m)? ?(?P<zone>Z|UTC|[+-]\d\d:?\d\d)?$",
    re.IGNORECASE,
)


def decimal_mark() -> str:
    return "," if QLocale().decimalPoint() == "," else "."


def to_value(text: str, *, in_percent: bool = False) -> float | str | None:
    """Text that is no number is kept as typed, for the case to refuse with its reason."""
    if not text.strip():
        return None
    try:
        return parse_number(text, decimal_mark(), in_percent=in_percent)
    except ValueError:
        return text


def to_text(value: Any, *, in_percent: bool = False) -> str:
    """The shortest text that reads back as exactly this value."""
    if isinstance(value, datetime.date):
        return when_text(value)
    if not isinstance(value, int | float) or isinstance(value, bool):
        return "" if value is None else str(value)
    number = Decimal(repr(value)).scaleb(2 if in_percent else 0).normalize()
    text = f"{number:f}" if not number or -7 < number.adjusted() < 13 else f"{number:e}"
    return text.replace(".", decimal_mark())


def read_typed_moment(text: str, order: str | None = None) -> Moment:
    """A date in any clear spelling, with its time of day if it has one. Raises ValueError."""
    if _ISO_DAY.fullmatch(text):
        try:
            return datetime.date.fromisoformat(text)
        except ValueError:
            return read_date(text, order)
    clock = _TIME_OF_DAY.search(text)
    day = text[: clock.start()] if clock else text
    unclear = ValueError(f"{quoted(text)} has no clear time of day. Write 2027-03-19 16:00")
    if ":" in day:
        raise unclear
    if not clock:
        return read_date(day, order)
    hour = int(clock["hour"])
    if clock["half"]:
        if not 1 <= hour <= 12:
            raise unclear
        hour = hour % 12 + 12 * (clock["half"].lower() == "pm")
    zone = (clock["zone"] or "").upper().replace("UTC", "Z")
    try:
        time = datetime.time.fromisoformat(f"{hour:02}{clock['rest'] or ':00'}{zone}")
    except ValueError:
        raise unclear from None
    return at_stated_time(read_date(day, order), time)


def to_date(text: str) -> Moment | str | None:
    """Any spelling that can be read in only one way. Other text is kept as typed."""
    try:
        return read_typed_moment(text.strip())
    except ValueError:
        return text.strip() or None


def without_tenor(text: str) -> str:
    """The text of a time, with a tenor such as 6M turned into years."""
    if not isinstance(to_value(text), str):
        return text
    try:
        years = read_tenor(text.strip(), decimal_mark())
    except ValueError:
        return text
    if years is None or not math.isfinite(years):
        return text
    exact = Fraction(years).limit_denominator(DAYS_PER_YEAR)
    if not float(exact) == years != round(years, 4):
        return to_text(years)
    # Days stay in sight: 15/365, and not 3/73.
    days = exact * DAYS_PER_YEAR
    return f"{days}/{DAYS_PER_YEAR}" if days.denominator == 1 else str(exact)
