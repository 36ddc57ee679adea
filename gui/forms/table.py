"""A list of entries as a small table, typed or pasted, whose faults are marked where they are."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QVBoxLayout, QWidget

from gui.forms.cells import Column
from gui.forms.pasting import Block, read_block
from gui.widgets.basic import plain_label, set_role
from gui.widgets.cell_grid import CellGrid
from gui.widgets.cell_model import Mark, Marks
from gui.widgets.date_popup import DatePopup
from gui.widgets.numbers import to_text

# The values of the rows whose cells all read, by their places in the table.
Entries = Mapping[int, Sequence[Any]]
# Any further reasons are in their cells' tooltips.
_MOST_REASONS_SHOWN = 2
# A longer table reports a cell once it is finished, since each report checks every row again.
_MOST_ROWS_FOLLOWED = 500


class EntryTable(QWidget):
    """`check` marks what is wrong between cells that each read well, such as two at one time."""

    # Whether the change was a keystroke.
    edited = Signal(bool)
    settled = Signal()

    def __init__(
        self,
        name: str,
        columns: Sequence[Column],
        most_rows: int,
        check: Callable[[Entries], Marks] = lambda _entries: {},
    ) -> None:
        super().__init__()
        self.columns, self._most_rows, self._check = columns, most_rows, check
        self.grid = CellGrid(
            [column.heading for column in columns],
            {place: column.choices for place, column in enumerate(columns) if column.choices},
        )
        self.grid.setAccessibleName(name)
        # From pasted text and the cursor's column. It raises ValueError with the reason.
        self.read_pasted: Callable[[str, int], Block] = lambda text, at: read_block(
            text, columns, at
        )
        # Whether its editor has another use for text that is pasted on the cells.
        self.takes_over: Callable[[str], bool] = lambda _text: False
        self.message = plain_label(role="error", wrap=True)
        self.message.hide()
        # Why the last paste was refused, until the cells next change.
        self._refusal = ""
        self._unreported = False
        self.setFocusProxy(self.grid)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        layout.addWidget(self.grid)
        layout.addWidget(self.message)
        self.grid.typed.connect(self._typed)
        self.grid.cleared.connect(self._changed)
        self.grid.pasted.connect(self._paste_on_cells)
        self.grid.date_wanted.connect(self._offer_dates)
        self.grid.finished.connect(self._finish)

    @property
    def has_errors(self) -> bool:
        return any(mark.role == "error" for mark in self.grid.marks.values())

    def values(self) -> list[list[Any]]:
        """Of every row that is not empty, good or bad."""
        return [self._values(texts) for texts in self.grid.texts() if any(texts)]

    def show_rows(self, rows: Sequence[Sequence[str]]) -> None:
        """Cells that already say the same keep the user's spelling."""
        if list(map(self._values, rows)) != self.values():
            self._unreported = False
            self.grid.set_texts(rows)
        self._refusal = ""
        self.review()

    def paste(self, text: str) -> None:
        """Several whole rows replace the table. Anything less is written at the cursor."""
        row, column = max(self.grid.currentRow(), 0), max(self.grid.currentColumn(), 0)
        rows, width = self.grid.texts(), len(self.columns)
        try:
            # Headings and blank lines aside, each line or each cell of a line is a row.
            if max(text.count("\n"), text.count("\t") // width) > 4 * self._most_rows:
                raise self._too_many()
            block = self.read_pasted(text, column)
            if not block:
                return
            if len(block[0]) > 1 or width == 1:
                column = 0
                if len(block) > 1:
                    rows, row = [], 0
            rows += [[""] * width for _ in range(row + len(block) - len(rows))]
            if len(rows) > self._most_rows:
                raise self._too_many()
        except ValueError as problem:
            self._refusal = f"Nothing was pasted. {problem}"
            self.review()
            return
        for place, cells in enumerate(block, row):
            for at, cell in enumerate(cells, column):
                rows[place][at] = self.columns[at].tidy(cell)
        self.grid.set_texts(rows)
        self._changed()

    def review(self) -> None:
        marks: dict[tuple[int, int], Mark] = {}
        entries = {}
        for row, texts in enumerate(self.grid.texts()):
            if not any(texts):
                continue
            reasons = list(map(Column.fault, self.columns, texts))
            marks |= {(row, at): Mark("error", why) for at, why in enumerate(reasons) if why}
            if not any(reasons):
                entries[row] = self._values(texts)
        self.grid.set_marks({**self._check(entries), **marks})
        role = "error" if self.has_errors else "caution"
        found = sorted(pair for pair in self.grid.marks.items() if pair[1].role == role)
        lines = [f"Row {row + 1}: {mark.reason}" for (row, _), mark in found[:_MOST_REASONS_SHOWN]]
        if more := len(found) - len(lines):
            lines.append(f"And {more} more: point at a marked cell for its reason.")
        if self._refusal:
            role, lines = "error", [self._refusal]
        self._say(role, "\n".join(lines))

    def _paste_on_cells(self, text: str) -> None:
        if not self.takes_over(text):
            self.paste(text)

    def _values(self, texts: Sequence[str]) -> list[Any]:
        return list(map(Column.value, self.columns, texts))

    def _too_many(self) -> ValueError:
        return ValueError(f"The table holds at most {self._most_rows:,} rows.")

    def _typed(self) -> None:
        if self.grid.rowCount() > _MOST_ROWS_FOLLOWED:
            self._unreported = True
        else:
            self._changed(typed=True)

    def _changed(self, *, typed: bool = False) -> None:
        self._refusal, self._unreported = "", False
        self.review()
        self.edited.emit(typed)

    def _offer_dates(self, row: int) -> None:
        def take(moment: object) -> None:
            self.grid.set_text(row, 0, to_text(moment))
            self._changed()

        popup = DatePopup(self, self.columns[0].value(self.grid.text(row, 0)))
        popup.picked.connect(take)
        popup.show_under(self.grid)

    def _finish(self, row: int, column: int) -> None:
        if text := self.grid.text(row, column):
            self.grid.set_text(row, column, self.columns[column].tidy(text))
        if self._unreported:
            self._changed()
        self.settled.emit()

    def _say(self, role: str, text: str) -> None:
        if role != self.message.property("role"):
            set_role(self.message, role)
        self.message.setText(text)
        self.message.setVisible(bool(text))
