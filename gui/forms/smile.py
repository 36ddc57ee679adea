"""The volatility's editor: a number, a curve by term, or a smile of quotes."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtWidgets import QPushButton

from gui.forms.cells import Column, read_percentage, time_column, time_text
from gui.forms.curve_checks import check_quotes
from gui.forms.curves import CurveEditor, point_texts
from gui.forms.pasting import Block, read_block
from gui.forms.quote_grid import UnusableQuotes, in_percent, read_grid, with_strikes
from gui.forms.smile_preview import SmilePreview
from gui.forms.table import Entries, EntryTable
from gui.widgets.basic import plain_label
from gui.widgets.cell_model import Marks
from gui.widgets.numbers import to_text
from pricing import InputError
from pricing.books.spellings import read_number
from pricing.fields.declaration import MAX_QUOTES, Field
from pricing.fields.times import CurvePoint
from pricing.positions.chain import strike_at

# A new smile is flat at the curve's levels, so the price does not move.
_FIRST_MONEYNESS = (0.8, 0.9, 1.0, 1.1, 1.2)
_WIDE_STRIKE, _WIDE_QUOTE = "00000.0", "000.0000"
_HOW = "Paste a grid of expiries by strikes or moneyness, or type one quote a row."


class VolatilityEditor(CurveEditor):
    def __init__(self, field: Field) -> None:
        self._has_strikes = False
        super().__init__(field)
        self._by_term = self.table
        columns = (
            time_column("Expiry"),
            Column("Strike", "strike", _read_strike),
            Column("Vol. (%)", "volatility", read_percentage),
        )
        self._quotes = EntryTable("Quotes of the smile", columns, MAX_QUOTES, self._check_quotes)
        # A date needs the rest of the room.
        self._quotes.grid.fit_column(1, _WIDE_STRIKE)
        self._quotes.grid.fit_column(2, _WIDE_QUOTE)
        self._quotes.read_pasted = self._read_quotes
        self._by_term.takes_over = self._take_quotes
        self.smile_preview, self.remark = SmilePreview(), plain_label(role="muted", wrap=True)
        self.switch = QPushButton()
        self.switch.setObjectName("fold")
        for place, part in ((0, self.smile_preview), (2, self.remark), (4, self._quotes)):
            self._column.insertWidget(place, part)
            part.hide()
        self._column.addWidget(self.switch)
        self.adopt(self._quotes)
        self.smile_preview.clicked.connect(self._fold)
        self.switch.clicked.connect(self._switch)
        self._use(strikes=False)

    @property
    def tables(self) -> list[EntryTable]:
        return [self._by_term, self._quotes]

    @property
    def least_width(self) -> int:
        dated = self._has_strikes and self.has_dates
        return self._quotes.grid.width_for("0000-00-00", _WIDE_STRIKE, _WIDE_QUOTE, "0") * dated

    def value(self) -> Any:
        if not (self.is_curve and self._has_strikes):
            return super().value()
        rows = self.table.values() or [[None, None, None]]
        return [{"time": time, "strike": strike, "value": value} for time, strike, value in rows]

    def show_value(self, value: Any) -> None:
        points = [*map(_as_fields, value)] if isinstance(value, list | tuple) else []
        self._use(strikes=any("strike" in point for point in points))
        if not self._has_strikes:
            super().show_value(value)
            return
        self._stand_in = None
        self.table.show_rows([row for row in map(_quote_texts, points) if any(row)])
        self._show_as(curve=True)

    def take_cells(self, text: str) -> bool:
        if not (self._has_strikes and self.is_curve) and self._take_quotes(text):
            return True
        return super().take_cells(text)

    def _take_quotes(self, text: str) -> bool:
        """Cells that have strikes make a smile of whatever was there."""
        try:
            rows = self._read_quotes(text, 0)
            if not (
                rows and len(rows[0]) == 3 and all(map(Column.reads, self._quotes.columns, rows[0]))
            ):
                return False
        except UnusableQuotes:
            # The smile's own table gives the reason.
            pass
        except ValueError:
            return False
        self._start_smile()
        return super().take_cells(text)

    def _read_quotes(self, text: str, column: int) -> Block:
        columns, heading = self._quotes.columns, text.strip().partition("\n")[0]
        quotes = read_grid(text, columns, self._strike_at)
        if quotes is None:
            loose = columns[0], Column("Strike", "strike", _read_strike_or_moneyness), columns[2]
            rows = read_block(text, loose, column)
            if not rows or len(rows[0]) < len(columns):
                return rows
            words = "" if any(map(str.isdigit, heading)) else heading.replace("%", "")
            quotes = with_strikes(rows, words, columns[0], self._strike_at)
        quotes = in_percent(quotes, columns[2])
        self.remark.setText(quotes.remark or _HOW)
        return quotes.rows

    def _strike_at(self, time: Any, moneyness: float, forward: bool) -> float:
        try:
            fields = {"valuation_date": self.timeline.clock.valuation, **self.timeline.fields}
            return strike_at(fields, time, moneyness, forward=forward)
        except InputError as refusal:
            raise UnusableQuotes(
                f"Strikes need the spot and its market. {refusal.message}"
            ) from None

    def _switch(self) -> None:
        if self._has_strikes:
            curve = self.smile_preview.at_the_money()
            self._use(strikes=False)
            self.table.show_rows([point_texts(point) for point in curve])
        else:
            self._start_smile()
        self._show_table(True)
        self.table.setFocus()
        self.opened.emit()
        self.report_edit(typed=False)

    def _start_smile(self) -> None:
        if not self.is_curve:
            self._use(strikes=False)
            self._start_curve()
        spot = self.timeline.fields.get("spot")
        spot = spot if isinstance(spot, int | float) else 100.0
        rows = [
            [time, to_text(float(f"{spot * share:.6g}")), value]
            for time, value in self._by_term.grid.texts()[: MAX_QUOTES // len(_FIRST_MONEYNESS)]
            for share in _FIRST_MONEYNESS
        ]
        self._use(strikes=True)
        self.table.show_rows(rows)

    def _start_curve(self) -> None:
        if self._stand_in != self._line.text():
            self._use(strikes=False)
        super()._start_curve()

    def _use(self, *, strikes: bool) -> None:
        shown = not self.table.isHidden()
        if strikes != self._has_strikes:
            self.table.hide()
            self.remark.setText(_HOW)
        self._has_strikes = strikes
        self.table = self._quotes if strikes else self._by_term
        self.noun = "quote" if strikes else "point"
        self.preview.setVisible(not strikes)
        self.smile_preview.setVisible(strikes)
        self.switch.setText("Drop the strikes" if strikes else "Add strikes, for a smile")
        self._show_table(shown)

    def _show_table(self, shown: bool) -> None:
        super()._show_table(shown)
        if hasattr(self, "switch"):
            self.switch.setVisible(shown)
            self.remark.setVisible(shown and self._has_strikes)

    def _check_quotes(self, entries: Entries) -> Marks:
        marks, smiles = check_quotes(self.field, entries, self.timeline.clock)
        self.smile_preview.show_smiles(smiles, self.timeline.fields.get("spot"))
        self.preview.show_curve(self.smile_preview.curve(), self.timeline.horizon)
        self._review(entries)
        return marks


def _read_strike(text: str) -> float:
    if "%" in text:
        raise ValueError("A strike is a price. To give moneyness, paste the whole grid")
    return read_number(text, None)


def _read_strike_or_moneyness(text: str) -> float:
    return 1.0 if text.lower().startswith("atm") else read_number(text, None)


def _as_fields(point: Any) -> Mapping[str, Any]:
    given = point.as_fields() if isinstance(point, CurvePoint) else point
    return given if isinstance(given, Mapping) else {"value": given}


def _quote_texts(point: Mapping[str, Any]) -> list[str]:
    return [time_text(point.get("time")), to_text(point.get("strike")), point_texts(point)[1]]
