"""A small table of dividends, over the dates that they come to."""

import contextlib
import datetime
from collections.abc import Mapping
from itertools import islice
from typing import Any

from gui.forms.cells import Column, time_column
from gui.forms.editor import RowsEditor
from gui.forms.table import Entries, EntryTable
from gui.forms.timeline import Timeline
from gui.widgets.basic import plain_label, tooltip
from gui.widgets.cell_model import Mark, Marks
from gui.widgets.numbers import decimal_mark, to_text
from pricing import InputError
from pricing.books.spellings import read_number
from pricing.events import SAME_TIME
from pricing.fields.calendars import add_months
from pricing.fields.declaration import Field
from pricing.fields.quotes import MAX_DIVIDENDS, dividend_dates, has_gone_ex
from pricing.fields.times import StatedDividend, Time, when_text
from pricing.support.text import figure, listed, plural, quoted

# By the count a year.
_REPEATS = {
    0: "once",
    12: "monthly",
    6: "2-monthly",
    4: "quarterly",
    3: "4-monthly",
    2: "half-yearly",
    1: "yearly",
}
_OTHER_WORDS = {"semiannual": 2, "semi-annual": 2, "annual": 1, "annually": 1}
_MOST_PREVIEWED, _MOST_IN_TOOLTIP = 8, 120


class DividendsEditor(RowsEditor):
    def __init__(self, field: Field) -> None:
        columns = (
            time_column("Ex-date"),
            Column("Pays", "amount", _read_payment),
            Column("Repeats", "repeat", _read_repeat, _tidy_repeat, choices=(*_REPEATS.values(),)),
        )
        self.preview = plain_label(role="muted", wrap=True)
        self.coming: list[Time] = []
        table = EntryTable(field.label, columns, MAX_DIVIDENDS, self._check)
        super().__init__(field, "dividend", table, self.preview)
        self.table.setToolTip(
            tooltip("An ex-date, or years from today; and cash (2) or a share of the price (3%).")
        )
        self.table.grid.note = lambda text: self.timeline.note(columns[0].value(text))

    def value(self) -> Any:
        return [
            {"time": time, **(paid if isinstance(paid, dict) else {"amount": paid})}
            | ({"frequency": frequency} if frequency else {})
            for time, paid, frequency in self.table.values()
        ] or None

    def show_value(self, value: Any) -> None:
        self.table.show_rows(list(map(_texts, value if isinstance(value, list | tuple) else ())))

    def next_row(self) -> list[str]:
        """It continues the pattern of those before it."""
        rows, timeline = self.table.grid.texts(), self.timeline
        given = [time for time, _, _ in self.table.values()]
        days = [time for time in given if isinstance(time, datetime.date)]
        times = [0.0, *(time for time in given if isinstance(time, float))]
        gap = times[-1] - times[-2] if len(times) > 2 else 0.25
        time: Time = round(times[-1] + abs(gap), 10)
        if days or (timeline.is_dated and not given):
            with contextlib.suppress(InputError, ValueError):
                later = add_months(days[-1] if days else timeline.today, 3)
                time = timeline.clock.calendar.on_or_before(later)
        return [to_text(time), rows[-1][1] if rows else "1", ""]

    def _check(self, entries: Entries) -> Marks:
        marks = {}
        for row, (time, paid, _) in entries.items():
            if isinstance(time, float) and time < 0:
                marks[row, 0] = Mark("error", "This dividend is in the past. Remove it.")
            if min(paid.values()) < 0:
                marks[row, 1] = Mark("error", "A dividend cannot be negative.")
            elif paid.get("fraction", 0) >= 1:
                marks[row, 1] = Mark("error", "A dividend must be below 100% of the price.")
        stated = [StatedDividend(time, frequency=count or 0) for time, _, count in entries.values()]
        try:
            self._show_preview([] if marks else stated)
        except InputError:
            # The case is refused for the same reason, at its field.
            self._show_preview([])
        return marks

    def _show_preview(self, stated: list[StatedDividend]) -> None:
        timeline = self.timeline
        coming, gone = _dates_of(stated, timeline)
        texts = [when_text(t) if isinstance(t, datetime.date) else figure(t, 4) for t in coming]
        shown = texts[:_MOST_PREVIEWED]
        if more := len(texts) - len(shown):
            shown.append(f"{more:,} more")
        # A date must not break at its hyphens.
        dates = (
            listed(shown, "and").replace("-", "\N{WORD JOINER}-\N{WORD JOINER}") if shown else ""
        )
        lines = [f"{len(coming):,} to come: {dates}." if coming else "None is to come by expiry."]
        if gone:
            lines.append(f"{plural(gone, 'ex-date')} {'has' if gone == 1 else 'have'} passed.")
        if timeline.is_dated and any(isinstance(paid.time, float) for paid in stated):
            lines.append("A time in years moves with the valuation date.")
        self.coming = coming
        self.preview.setText(" ".join(lines))
        self.preview.setToolTip(tooltip(", ".join(texts[:_MOST_IN_TOOLTIP])))
        repeats = any(paid.frequency for paid in stated)
        self.preview.setHidden(not (stated and (repeats or timeline.is_dated)))


def _dates_of(stated: list[StatedDividend], timeline: Timeline) -> tuple[list[Time], int]:
    """Those still to come by the expiry, in order, and how many have passed."""
    clock, horizon = timeline.clock, timeline.horizon
    every = (time for paid in stated for time in dividend_dates(paid, horizon, clock))
    # More than this are refused, unless most are past.
    times = list(islice(every, 10 * MAX_DIVIDENDS))
    later = [
        (clock.years(time, "dividends"), time) for time in times if not has_gone_ex(time, clock)
    ]
    later.sort(key=lambda pair: pair[0])
    last = horizon * (1 + SAME_TIME)
    return [time for years, time in later if years <= last], len(times) - len(later)


def _read_payment(text: str) -> dict[str, float]:
    return {"fraction" if "%" in text else "amount": read_number(text, decimal_mark())}


def _read_repeat(text: str) -> int:
    """A count a year, or a word, or enough of one to tell."""
    if text in map(str, _REPEATS):
        return int(text)
    for word, count in ({word: count for count, word in _REPEATS.items()} | _OTHER_WORDS).items():
        if word.startswith(text.lower()):
            return count
    raise ValueError(f"{quoted(text)} is not a repeat. Write {listed(_REPEATS.values())}")


def _tidy_repeat(text: str) -> str:
    with contextlib.suppress(ValueError):
        return _REPEATS[count] if (count := _read_repeat(text)) else ""
    return text


def _texts(paid: Any) -> list[str]:
    given = paid.as_fields() if isinstance(paid, StatedDividend) else paid
    if not isinstance(given, Mapping):
        return [to_text(given), "", ""]
    size = to_text(given.get("amount"))
    if given.get("fraction") is not None:
        size = to_text(given["fraction"], in_percent=True).rstrip("%") + "%"
    repeat = to_text(given.get("frequency"))
    return [to_text(given.get("time")), size, repeat and _tidy_repeat(repeat)]
