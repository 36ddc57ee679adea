"""A percentage that can turn into a curve, and back."""

import contextlib
from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QPushButton, QSizePolicy, QVBoxLayout, QWidget

from gui.forms.cells import Column, hundredfold, read_percentage, time_column, time_text
from gui.forms.curve_checks import check_curve, levels
from gui.forms.curve_preview import CurveButton, CurvePreview
from gui.forms.editors import NumberEditor
from gui.forms.table import Entries, EntryTable
from gui.widgets.cell_model import Marks
from gui.widgets.numbers import to_text
from pricing.fields.contract import VOLATILITY
from pricing.fields.declaration import MAX_CURVE_POINTS, Field
from pricing.fields.times import CurvePoint, looks_like_a_date
from pricing.support.text import parse_number, percent, plural

# A new curve is flat at the field's number, so the price does not move.
_FIRST_TENORS = ("3M", "1Y", "2Y")
# A curve that is below these throughout is likelier in decimals than in percent.
_LOW_VOLATILITY, _LOW_RATE = 0.01, 0.002
_NOUNS = {"rate": "zero rate", "dividend_yield": "yield", "volatility": "volatility"}
_OTHER_QUANTITIES = r"discount|\bdfs?\b|forward|\bfwd|variance|\bprices?\b"


class CurveEditor(NumberEditor):
    # What a row of its table is called.
    noun = "point"

    def __init__(self, field: Field) -> None:
        super().__init__(field)
        self._number = self.control
        self.is_curve = False
        # The number that stands in for the table's curve, which comes back while that is unchanged.
        self._stand_in: str | None = None
        self.button, self.summary = CurveButton(), QPushButton()
        self.button.setAccessibleName(f"{field.label}: curve")
        self.summary.setObjectName("fold")
        self.summary.setToolTip("Show or hide the curve's table")
        self.summary.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.summary.installEventFilter(self)
        self._row.insertWidget(1, self.summary, 1)
        self._row.addWidget(self.button)
        QWidget.setTabOrder(self.summary, self.button)
        noun = _NOUNS.get(field.name, field.label.lower())
        columns = (
            time_column("Tenor or date"),
            Column(
                f"{noun.capitalize()} (%)",
                noun,
                read_percentage,
                other_quantities=_OTHER_QUANTITIES,
            ),
        )
        self.preview, self.hint = CurvePreview(field), QLabel(wordWrap=True)
        self.hint.setProperty("role", "caution")
        self.hint.setTextInteractionFlags(Qt.TextInteractionFlag.TextBrowserInteraction)
        self.table: EntryTable = EntryTable(
            f"{field.label} curve", columns, MAX_CURVE_POINTS, self._check
        )
        self.below = self._panel = QWidget()
        self._column = column = QVBoxLayout(self._panel)
        column.setContentsMargins(0, 0, 0, 3)
        column.setSpacing(3)
        for part in (self.preview, self.hint, self.table):
            column.addWidget(part)
        for hidden in (self._panel, self.table, self.hint):
            hidden.hide()
        self.adopt(self.table)
        self.button.clicked.connect(self._turn)
        self.summary.clicked.connect(self._fold)
        self.preview.clicked.connect(self._fold)
        self.hint.linkActivated.connect(self.read_as_decimals)
        self._show_as(curve=False)

    @property
    def has_dates(self) -> bool:
        return self.is_curve and any(looks_like_a_date(time) for time, *_ in self.table.values())

    def value(self) -> Any:
        if not self.is_curve:
            return super().value()
        # An empty table is refused. As an empty list, it would be a yield of zero.
        rows = self.table.values() or [[None, None]]
        return [{"time": time, "value": value} for time, value in rows]

    def show_value(self, value: Any) -> None:
        self._stand_in = None
        if isinstance(value, list | tuple) and value:
            self.table.show_rows([texts for texts in map(point_texts, value) if any(texts)])
            self._show_as(curve=True)
        else:
            super().show_value(None if isinstance(value, list | tuple) else value)
            self._show_as(curve=False)

    def show_below(self, shown: bool) -> None:
        self._panel.setVisible(shown and self.is_curve)

    def mark(self, role: str) -> None:
        super().mark(role)
        if self.is_curve and (role == "error" or self.table.has_errors):
            self._show_table(True)

    def relabel(self, label: str) -> None:
        self._number.setAccessibleName(label)
        self.button.setAccessibleName(f"{label}: curve")
        usual = label == self.field.label
        heading = self.table.columns[1].heading if usual else f"{label} (%)"
        self.table.grid.cells.set_heading(1, heading)

    def follow_timeline(self) -> None:
        if self.is_curve:
            self.table.review()

    def take_cells(self, text: str) -> bool:
        if not self.is_curve:
            self._start_curve()
        self._show_table(True)
        self.table.paste(text)
        # Cells that were refused leave a flat curve, with the reason beneath it.
        self.report_edit(typed=False)
        self.table.setFocus()
        self.opened.emit()
        return True

    def read_as_decimals(self) -> None:
        self.table.show_rows(
            [
                [*texts[:-1], to_text(hundredfold(value), in_percent=True)]
                if isinstance(value := self.table.columns[-1].value(texts[-1]), float)
                else texts
                for texts in self.table.grid.texts()
            ]
        )
        self.report_edit(typed=False)

    def _turn(self) -> None:
        if self.is_curve:
            self._leave_curve()
            self._number.setFocus()
        else:
            self._start_curve()
            self.table.setFocus()
            self.table.grid.setCurrentCell(0, 0)
            self.opened.emit()
        self.report_edit(typed=False)

    def _start_curve(self) -> None:
        if self._stand_in != self._line.text():
            text = self._line.text().strip() or to_text(self.field.example or 0.0, in_percent=True)
            self.table.show_rows([[tenor, text] for tenor in _FIRST_TENORS])
        self._show_as(curve=True)
        self._show_table(True)

    def _leave_curve(self) -> None:
        if curve := self.preview.curve:
            (level,) = levels(self.field, curve, [self.timeline.horizon])
            super().show_value(float(f"{level:.6g}"))
        self._stand_in = self._line.text()
        self._show_as(curve=False)

    def _fold(self) -> None:
        self._show_table(self.table.isHidden())
        if not self.table.isHidden():
            self.opened.emit()

    def _show_table(self, shown: bool) -> None:
        self.table.setVisible(shown)
        self._summarise()

    def _summarise(self) -> None:
        points = plural(len(self.table.values()), self.noun)
        self.summary.setText(f"{'▸' if self.table.isHidden() else '▾'} {points}")
        self.summary.setAccessibleName(f"{self.field.label}: {points}")

    def _show_as(self, *, curve: bool) -> None:
        if curve != self.is_curve:
            super().mark("")
        self.is_curve = curve
        self.control = self.summary if curve else self._number
        self.setFocusProxy(self.control)
        self.summary.setVisible(curve)
        self._number.setVisible(not curve)
        self.button.setChecked(curve)
        self.button.setToolTip(
            "Go back to one number: the curve's value at expiry"
            if curve
            else "Give a curve by term" + ", or a smile of quotes" * self.field.takes_quotes
        )
        if not curve:
            self._show_table(False)

    def _check(self, entries: Entries) -> Marks:
        marks, curve = check_curve(self.field, entries, self.timeline.clock)
        self.preview.show_curve(curve, self.timeline.horizon)
        self._review(entries)
        return marks

    def _review(self, entries: Entries) -> None:
        self._summarise()
        largest = max((abs(value) for *_, value in entries.values()), default=0.0)
        low = _LOW_VOLATILITY if self.field.name == VOLATILITY.name else _LOW_RATE
        signed = any("%" in text or "bp" in text.lower() for *_, text in self.table.grid.texts())
        self.hint.setVisible(0 < largest < low and not signed)
        self.hint.setText(
            f"These are percentages, the largest {percent(largest, 4)}. If they are decimals, "
            "<a href='#'>multiply them by 100</a>."
        )


def point_texts(point: Any) -> list[str]:
    given = point.as_fields() if isinstance(point, CurvePoint) else point
    if not isinstance(given, Mapping):
        return ["", to_text(given, in_percent=True)]
    value = given.get("value")
    if isinstance(value, str):
        # A file's "0.04" is a decimal, and must not come to mean 0.04%.
        with contextlib.suppress(ValueError):
            value = parse_number(value)
    return [time_text(given.get("time")), to_text(value, in_percent=True)]
