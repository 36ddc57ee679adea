"""Times, schedules and dividends in one cell. Each reader raises ValueError with the reason."""

import datetime
import re
from typing import Any

from pricing.books import names, spellings
from pricing.books.spellings import Unsettled
from pricing.fields.declaration import FREQUENCIES
from pricing.support.text import quoted

_MONTH = rf"(?:{'|'.join(spellings.MONTHS)})[a-z]*\.?"
_DAY = r"\d{1,2}(?:st|nd|rd|th)?"
_DATE = re.compile(
    r"(?<![\d.])(?:\d{4}([-/.])\d{1,2}\1\d{1,2}|\d{1,2}([-/.])\d{1,2}\2(?:\d{4}|\d{2})"
    rf"|{_DAY}[- ]?{_MONTH}[- ]?(?:\d{{4}}|\d{{2}})|{_MONTH} {_DAY},? \d{{4}})(?!\d)"
    r"(?:[T ]\d{1,2}:\d{2}(?::\d{2}(?![\d%]|[.,]\d))?(?: ?[AP]M)?(?:Z| UTC|[+-]\d{2}:\d{2})?)?",
    re.IGNORECASE,
)
# Stands for a date while the rest of the cell is split. It is in Unicode's private area.
_HELD = "\ue000"
_TIMES_A_YEAR = {
    "annual": 1,
    "annually": 1,
    "yearly": 1,
    "semiannual": 2,
    "semiannually": 2,
    "halfyearly": 2,
    "quarterly": 4,
    "monthly": 12,
}
_REPEATS = re.compile(
    r"[ ,(]{0,4}((?:semi-?|half-?)?(?:annual(?:ly)?|yearly)|quarterly|monthly)\)?"
    r"| {1,4}\(?(\d{1,2}) ?(?:times )?(?:a|per|/) ?y(?:ea)?r\)?",
    re.IGNORECASE,
)
_FREQUENCIES = {
    "daily": "daily",
    "businessdaily": "daily",
    "businessdays": "daily",
    "everybusinessday": "daily",
    "weekly": "weekly",
    "monthly": "monthly",
    "continuous": None,
    "continuously": None,
}


def dates_in(cell: Any) -> list[str]:
    """As they are written, wherever they stand in the cell."""
    return [date[0] for date in _DATE.finditer(cell)] if isinstance(cell, str) else []


def times_a_year(text: str) -> int | None:
    return _TIMES_A_YEAR.get(re.sub(r"[\W_]", "", text.lower()))


def read_time(time: Any, decimal_mark: str | None, date_order: str | None) -> Any:
    """Years, a tenor or a date."""
    if spellings.looks_like_date(time):
        return spellings.read_moment(time, date_order)
    if not isinstance(time, str):
        return time
    try:
        return spellings.read_years(time, decimal_mark)
    except Unsettled:
        raise
    except ValueError:
        raise ValueError(f"{quoted(time)} is not years, a tenor or a date") from None


def read_times(cell: Any, decimal_mark: str | None, date_order: str | None) -> list[Any]:
    if not isinstance(cell, str):
        return [read_time(cell, decimal_mark, date_order)]
    return [read_time(entry, decimal_mark, date_order) for entry in _entries(cell, decimal_mark)]


def read_schedule(cell: Any, decimal_mark: str | None, date_order: str | None) -> Any:
    """A frequency or a list. None if the price is watched all the time."""
    if isinstance(cell, str) and not re.search(r"\d", cell):
        return _FREQUENCIES.get(re.sub(r"\W", "", cell.lower()), cell)
    if isinstance(cell, str) and ";" not in cell and spellings.is_tenor(cell):
        raise ValueError(
            f"{quoted(cell)} could be one date or a frequency. Write daily, weekly, monthly, a "
            f"count, or {quoted(cell + ';')} for one date"
        )
    return read_times(cell, decimal_mark, date_order)


def is_count(cell: Any) -> bool:
    """Whether a schedule is one bare number."""
    if spellings.looks_like_date(cell):
        return False
    return not isinstance(cell, str) or bool(re.fullmatch(r"[+-]?\d*[.,]?\d+", cell))


def read_dividends(cell: Any, decimal_mark: str | None, date_order: str | None) -> list[Any]:
    text = str(cell)
    if not _is_json(text):
        text = _REPEATS.sub(lambda said: f"~{said[2] or times_a_year(said[1]) or 0}", text)
        text = _DATE.sub(_with_colon, text)
    return [
        _dividend(entry, decimal_mark, date_order) if isinstance(entry, str) else entry
        for entry in _entries(text, decimal_mark)
    ]


def _with_colon(date: re.Match[str]) -> str:
    """A space may stand between a date and its amount."""
    return date[0] + ":" * bool(re.match(r" +[$€£]?[\d.]", date.string[date.end() :][:20]))


def _dividend(entry: str, decimal_mark: str | None, date_order: str | None) -> dict[str, Any]:
    stated, _, frequency = entry.partition("~")
    date = _DATE.match(stated)
    start = date.end() if date else 0
    time, _, size = re.sub("[@=]", ":", stated[start:]).partition(":")
    if not size or frequency == "0":
        raise ValueError(
            f"{quoted(stated)} is not time:amount. Write them as in 0.25:1.5; 2027-06-18:2%, or "
            "2027-02-10:1.5 quarterly"
        )
    return {
        "time": read_time(stated[:start] + time, decimal_mark, date_order),
        "fraction" if "%" in size else "amount": spellings.read_number(size, decimal_mark),
    } | ({"frequency": frequency} if frequency else {})


def _is_json(text: str) -> bool:
    return text.startswith("[") and ("{" in text or '"' in text)


def _entries(text: str, decimal_mark: str | None) -> list[Any]:
    """The spaces, commas and colons within a date part nothing."""
    if _is_json(text) or not (dates := dates_in(text)):
        return spellings.read_list(text, decimal_mark)
    held = _DATE.sub(_HELD, text.replace(_HELD, "?")).strip("[]")
    held = re.sub(rf",\s*(?={_HELD})|(?<={_HELD}),", " ", held)
    waiting = iter(dates)
    return [
        re.sub(_HELD, lambda _: next(waiting), entry)
        for entry in spellings.read_list(held, decimal_mark)
    ]


def needs_valuation(name: str, value: Any) -> bool:
    if name in ("fixings", "monitoring") and str(value).lower() in FREQUENCIES:
        return True
    return (names.takes_dates(name) or name == "payoff") and has_dates(value)


def has_dates(value: Any) -> bool:
    """Whether a field's value is or holds a date."""
    if isinstance(value, list):
        return any(map(has_dates, value))
    if isinstance(value, dict):
        return any(has_dates(value.get(key)) for key in ("time", "start", "end"))
    return isinstance(value, datetime.date) or bool(dates_in(value))
