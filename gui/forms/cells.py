"""The columns of a table in the form, and how the text of their cells is read and shown."""

import contextlib
import datetime
import math
import re
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from gui.widgets.numbers import read_typed_moment, to_text
from pricing.books.spellings import PER_YEAR, Unsettled, looks_like_date, read_number
from pricing.fields.clock import DAYS_PER_YEAR
from pricing.fields.times import looks_like_a_date, tenor_text
from pricing.support.text import quoted

# The days to the end of overnight, tomorrow-next, spot-next and spot-week deposits, as curves
# usually place them: in calendar days from today.
_NAMED_TENORS = {"on": 1, "overnight": 1, "tn": 2, "sn": 3, "sw": 7}
_TENOR_PART = re.compile(r"(\d*[.,]?\d+) ?(days?|d|weeks?|wks?|w|months?|mos?|m|years?|yrs?|y) ?")
_BASIS_POINTS = re.compile(r"\s*bps?$", re.IGNORECASE)
# A few times the longest table.
_MOST_REMEMBERED = 50_000


@dataclass(frozen=True)
class Column:
    heading: str
    # What its cell is called in a message: "time", "rate".
    noun: str
    # The value of a cell that is not empty. It raises ValueError with the reason.
    read: Callable[[str], Any]
    # The text that a finished cell turns into.
    tidy: Callable[[str], str] = str
    # Whether it holds times, which pasted cells may give as dates or in a heading's unit.
    holds_times: bool = False
    # A pattern for pasted headings that name another quantity, which must not be taken for this.
    other_quantities: str = ""
    # Words to pick from. The first is what an empty cell means, so the column may be left out.
    choices: tuple[str, ...] = ()
    optional: bool = False
    # Every edit looks at the whole table, so each text is read only once.
    _known: dict[str, tuple[Any, str]] = field(default_factory=dict, compare=False, repr=False)

    @property
    def may_be_empty(self) -> bool:
        return self.optional or bool(self.choices)

    def reads(self, text: str) -> bool:
        return not self.fault(text)

    def value(self, text: str) -> Any:
        """Text that cannot be read is kept as typed, so that undo and the session keep it too."""
        return (self._known.get(text) or self._learn(text))[0]

    def fault(self, text: str) -> str:
        return (self._known.get(text) or self._learn(text))[1]

    def _learn(self, text: str) -> tuple[Any, str]:
        if len(self._known) > _MOST_REMEMBERED:
            self._known.clear()
        try:
            missing = "" if self.may_be_empty else f"The {self.noun} is missing."
            self._known[text] = (self.read(text), "") if text else (None, missing)
        except ValueError as problem:
            self._known[text] = text, f"{str(problem).rstrip('.')}."
        return self._known[text]


def time_column(heading: str, *, optional: bool = False) -> Column:
    return Column(heading, "time", read_time, _tidy_time, holds_times=True, optional=optional)


def _tidy_time(text: str) -> str:
    with contextlib.suppress(ValueError):
        if isinstance(time := read_time(text), datetime.date):
            return to_text(time)
    return text


def read_time(text: str) -> float | datetime.date:
    """Years from a number or a tenor, or else a date."""
    dated = looks_like_a_date(text)
    if not dated and (years := _tenor(text)) is not None:
        return years
    if dated or looks_like_date(text):
        try:
            return read_typed_moment(text)
        except Unsettled as doubt:
            raise ValueError(f"{doubt}. Write it as in 2027-03-19") from None
    try:
        if "%" not in text:
            # No time is in the thousands, so a comma in one is a decimal mark.
            return read_number(text.replace(",", "."), ".")
    except ValueError:
        pass
    raise ValueError(f"{quoted(text)} is not a time. Write 3M, 0.25 or 2027-03-19")


def time_text(time: Any) -> str:
    """A tenor where one reads back as exactly this time, and is how a desk would say it."""
    is_years = isinstance(time, int | float) and not isinstance(time, bool)
    if is_years and (tenor := tenor_text(time)) and _tenor(tenor) == time:
        return "ON" if tenor == "1D" else tenor
    return to_text(time)


def read_percentage(text: str) -> float:
    """4.25, 4,25 %, (0.5) or 425bp."""
    body, in_basis_points = _BASIS_POINTS.subn("", text)
    number = read_number(body, None, in_percent=True)
    if not math.isfinite(number):
        raise ValueError(f"{quoted(text)} is too large")
    return hundredfold(number, -1) if in_basis_points else number


def hundredfold(number: float, times: int = 1) -> float:
    """Rounded to the digits that a double keeps, so that 425bp is exactly 0.0425."""
    return float(f"{number * 100.0**times:.15g}")


def _tenor(text: str) -> float | None:
    """ON, 3M, 18 months or 1Y6M."""
    word = text.lower()
    if days := _NAMED_TENORS.get(word.replace("/", "")):
        return days / DAYS_PER_YEAR
    if not word or _TENOR_PART.sub("", word):
        return None
    years = 0.0
    for digits, unit in _TENOR_PART.findall(word):
        count = float(digits.replace(",", "."))
        years += 7 * count / DAYS_PER_YEAR if unit[0] == "w" else count / PER_YEAR[unit[0]]
    return years
