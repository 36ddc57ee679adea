"""A table whose columns its field declares, such as a bond's calls."""

from collections.abc import Mapping
from typing import Any

from gui.forms.cells import Column, time_column
from gui.forms.editor import RowsEditor
from gui.forms.table import Entries, EntryTable
from gui.widgets.basic import tooltip
from gui.widgets.cell_model import Mark, Marks
from gui.widgets.numbers import decimal_mark, to_text
from pricing import InputError
from pricing.books.spellings import read_number
from pricing.events import SAME_TIME
from pricing.fields.calendars import add_months
from pricing.fields.declaration import MAX_TABLE_ENTRIES, Field

_WIDE_AMOUNT = "000.000"


class EntriesEditor(RowsEditor):
    def __init__(self, field: Field) -> None:
        columns = [*map(_column, field.columns)]
        table = EntryTable(field.label, columns, MAX_TABLE_ENTRIES, self._check)
        super().__init__(field, field.entry_name.lower(), table)
        self.table.setToolTip(tooltip(" ".join(f"{c.label}: {c.help}" for c in field.columns)))
        for place, column in enumerate(columns):
            if not column.holds_times:
                self.table.grid.fit_column(place, _WIDE_AMOUNT)

    @property
    def least_width(self) -> int:
        texts = ("0000-00-00" if one.holds_times else _WIDE_AMOUNT for one in self.table.columns)
        return self.table.grid.width_for(*texts) if self.has_dates else 0

    def value(self) -> Any:
        names = [column.name for column in self.field.columns]
        return [
            {name: cell for name, cell in zip(names, row, strict=True) if cell is not None}
            for row in self.table.values()
        ] or None

    def show_value(self, value: Any) -> None:
        self.table.show_rows([*map(self._texts, value if isinstance(value, list | tuple) else ())])

    def _texts(self, entry: Any) -> list[str]:
        cells = entry if isinstance(entry, Mapping) else {self.field.columns[0].name: entry}
        return [to_text(cells.get(column.name)) for column in self.field.columns]

    def next_row(self) -> list[str]:
        """Halfway from the last row to maturity, at par."""
        timeline = self.timeline
        times = [timeline.years(row[0]) for row in self.table.values() if _is_time(row[0])]
        last = max((time for time in times if time), default=0.0)
        years = float(f"{(last + timeline.horizon) / 2:.2g}")
        time = add_months(timeline.today, int(12 * years)) if timeline.is_dated else years
        return self._texts({self.field.columns[0].name: time, "price": "100%"})

    def _check(self, entries: Entries) -> Marks:
        marks, timeline = {}, self.timeline
        for row, cells in entries.items():
            for place, (column, cell) in enumerate(zip(self.field.columns, cells, strict=True)):
                try:
                    years = None if cell is None else column.read(cell)
                except InputError as refusal:
                    marks[row, place] = Mark("error", refusal.message)
                    continue
                years = timeline.years(years) if column.takes_date else None
                if years and timeline.sound and years > timeline.horizon * (1 + SAME_TIME):
                    marks[row, place] = Mark(
                        "error", "This is after maturity. Give an earlier time."
                    )
        return marks


def _is_time(cell: Any) -> bool:
    return cell is not None and not isinstance(cell, str)


def _column(field: Field) -> Column:
    if field.takes_date:
        return time_column(field.label, optional=not field.required)
    return Column(field.label, field.name, _read_amount, optional=not field.required)


def _read_amount(text: str) -> float | str:
    """A percentage stays one, since what it is a share of may change."""
    text = "100%" if text.lower() == "par" else text
    number = read_number(text, decimal_mark())
    return f"{100 * number:.12g}%" if "%" in text else number
