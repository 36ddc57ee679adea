"""A schedule as a term sheet states it, over a table of the dates that it comes to."""

import re
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QComboBox, QLineEdit, QPushButton, QSizePolicy

from gui.forms.cells import time_column
from gui.forms.editor import Editor, panel_of
from gui.forms.table import Entries, EntryTable
from gui.widgets.cell_model import Mark, Marks
from gui.widgets.numbers import decimal_mark, to_text, to_value
from pricing.events import SAME_TIME
from pricing.fields.declaration import FREQUENCIES, MAX_LIST_LENGTH, Field, Kind
from pricing.fields.schedules import Schedule
from pricing.fields.times import looks_like_a_date
from pricing.support.text import plural

COUNT, LIST = "a count…", "a list…"
# A list that takes more letters than this is only named in its field.
_MOST_LETTERS = 24


class _Box(QComboBox):
    def __init__(self, choices: list[str]) -> None:
        super().__init__()
        self.line = QLineEdit()
        self.line.setMaxLength(1_000_000)
        self.setLineEdit(self.line)
        self.setCompleter(None)  # type: ignore[arg-type]
        self.setInsertPolicy(QComboBox.InsertPolicy.NoInsert)
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.addItems(choices)

    def wheelEvent(self, event: QWheelEvent) -> None:
        event.ignore()


class ScheduleEditor(Editor):
    """Editing the dates of a count or a frequency makes a list of them.

    Exercise dates can only be a list, so there a frequency writes its dates out at once.
    """

    typed = True

    def __init__(self, field: Field) -> None:
        self._lists_only = field.kind is Kind.TIMES
        choices = [*FREQUENCIES, LIST]
        self._box = _Box(choices if self._lists_only else [field.blank, *FREQUENCIES, COUNT, LIST])
        super().__init__(field, self._box)
        self.unit.hide()
        self._box.line.setPlaceholderText(field.blank)
        # Nothing, a count, a frequency, a tuple of times, or text that is none of these.
        self._stated: Any = None
        self.dates: tuple[Any, ...] = ()
        # What a schedule that is not a list comes to, where that can be told.
        self.schedule: Schedule | None = None
        self.past = 0
        self._applies = False
        self.summary = QPushButton()
        self.summary.setObjectName("fold")
        self.summary.setToolTip("Show or hide the dates")
        self.summary.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self._column = time_column("Date, or years from today")
        self.table: EntryTable = EntryTable(
            field.label, [self._column], MAX_LIST_LENGTH, self._check
        )
        self.table.grid.note = lambda text: self.timeline.note(self._column.value(text))
        self.below = self._panel = panel_of(self.summary, self.table)
        self.table.hide()
        self.table.edited.connect(self._take_table)
        self.adopt(self.table)
        self.summary.clicked.connect(self._fold)
        self._box.line.textEdited.connect(self._take_text)
        self._box.textActivated.connect(self._take_choice)

    @property
    def has_dates(self) -> bool:
        if isinstance(self._stated, tuple):
            return any(map(looks_like_a_date, self._stated))
        return self._stated in FREQUENCIES

    def value(self) -> Any:
        return self._stated

    def show_value(self, value: Any) -> None:
        self._state((tuple(value) or None) if isinstance(value, list | tuple) else value)
        self._name_it()

    def show_below(self, shown: bool) -> None:
        self._applies = shown
        typing = self.table.grid.state() is self.table.grid.State.EditingState
        self._panel.setVisible(shown and (typing or bool(self.dates)))

    def follow_timeline(self) -> None:
        self._state(self._stated)

    def mark(self, role: str) -> None:
        super().mark(role)
        if role == "error" and isinstance(self._stated, tuple) and self.table.isHidden():
            self._show_table(True)

    def take_cells(self, text: str) -> bool:
        self._show_table(True)
        self._panel.show()
        self.table.paste(text)
        self.opened.emit()
        return True

    def _take_text(self, text: str) -> None:
        if not re.fullmatch(r"list of [\d,]*", text):
            self._state(self._read(text.strip()))
            self.edited.emit()

    def _read(self, text: str) -> Any:
        if text.lower() in ("", self.field.blank):
            return None
        if not self._lists_only:
            if text.lower() in FREQUENCIES:
                return text.lower()
            if re.fullmatch(r"-?\d{1,9}|\d{1,3}(,\d{3})+", text):
                return int(text.replace(",", ""))
            if not re.search(r"\d", text):
                return text
        if self._column.reads(text) and ("," not in text or isinstance(to_value(text), str)):
            return (self._column.value(text),)
        # A comma between digits is a decimal mark where the locale or a semicolon says so.
        commas = r",\s" if decimal_mark() == "," or ";" in text else ","
        times: list[Any] = []
        for part in (part.strip(" ,") for part in re.split(f";|{commas}", text)):
            # A space parts two times, unless it lies within one, as in 19 Mar 2027.
            times += map(self._column.value, [part] if self._column.reads(part) else part.split())
        return tuple(times) or None

    def _take_choice(self, choice: str) -> None:
        if choice == LIST:
            expiry = self.timeline.expiry(self.field)
            self.show_value(self.dates or (self.timeline.horizon if expiry is None else expiry,))
            self._show_table(True)
        elif choice == COUNT:
            self.show_value(self._stated if isinstance(self._stated, int) else self.field.example)
            self._box.line.selectAll()
        elif self._lists_only:
            schedule = self.timeline.schedule(self.field, choice, windowed=False)
            self.show_value(schedule.dates if schedule else self._stated)
        else:
            self.show_value(self._read(choice))
        self.report_edit(typed=False)
        self.opened.emit()

    def _take_table(self, typed: bool) -> None:
        self.dates = tuple(time for (time,) in self.table.values())
        generated, self._stated, self.schedule = self.schedule, self.dates or None, None
        if generated:
            self.table.review()
        self._summarise()
        self._name_it()
        if not (typed or self.dates):
            self._box.setFocus()

    def _state(self, stated: Any) -> None:
        self._stated, self.schedule = stated, None
        self.dates = stated if isinstance(stated, tuple) else ()
        if not (self._lists_only or isinstance(stated, tuple)):
            self.schedule = schedule = self.timeline.schedule(self.field, stated)
            if schedule and stated is not None:
                today = (0.0,) * (schedule.today is None and self.timeline.counts_today)
                self.dates = schedule.dates or (*today, *schedule.timing.dates)
        self._show_table(not self.table.isHidden())
        self.show_below(self._applies)

    def _name_it(self) -> None:
        stated, choice = self._stated, LIST
        if isinstance(stated, tuple):
            mark = "; " if decimal_mark() == "," else ", "
            text = mark.join(map(to_text, stated[:_MOST_LETTERS]))
            # One whole number of years would read as a count.
            if len(text) > _MOST_LETTERS or (text.isdigit() and not self._lists_only):
                text = f"list of {len(stated):,}"
        else:
            text = self.field.blank if stated is None else to_text(stated)
            choice = COUNT if isinstance(stated, int) else text
        self._box.setCurrentIndex(self._box.findText(choice))
        self._box.setEditText(text)
        self._box.line.setCursorPosition(0)

    def _fold(self) -> None:
        self._show_table(self.table.isHidden())
        if not self.table.isHidden():
            self.opened.emit()

    def _show_table(self, shown: bool) -> None:
        """A hidden table is not filled, so that a long schedule costs nothing until it is seen."""
        self.table.setVisible(shown)
        if shown:
            self.table.show_rows([[to_text(time)] for time in self.dates])
        self._summarise()

    def _summarise(self) -> None:
        counted = self.schedule.past_dates if self.schedule else None
        self.past = [*map(self.timeline.side, self.dates)].count(-1) if counted is None else counted
        words = plural(len(self.dates), "date") + f", {self.past:,} past" * bool(self.past)
        if self._stated in FREQUENCIES:
            words += f" · {self.timeline.clock.calendar.name}"
        self.summary.setText(f"{'▸' if self.table.isHidden() else '▾'} {words}")
        self.summary.setAccessibleName(f"{self.field.label}: {words}")

    def _check(self, entries: Entries) -> Marks:
        """The dates that lie beyond the expiry or the window."""
        timeline, marks = self.timeline, {}
        if self.schedule:
            # Generated dates lie where they should.
            return {}
        expiry = timeline.years(timeline.expiry(self.field))
        start, end = (
            None if self._lists_only else timeline.years(timeline.given.get(name))
            for name in ("window_start", "window_end")
        )
        slack = SAME_TIME * timeline.horizon
        for row, (time,) in entries.items():
            if (years := timeline.years(time)) is None:
                continue
            if expiry is not None and years > expiry + slack:
                marks[row, 0] = Mark("error", "This is after maturity. Remove it.")
            elif (start is not None and years < start - slack) or (
                end is not None and years > end + slack
            ):
                marks[row, 0] = Mark(
                    "error", "This is outside the window. Remove it, or widen that."
                )
        return marks
