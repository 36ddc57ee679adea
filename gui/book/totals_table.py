"""Value and Greeks in money, a line for each symbol. A symbol's spot can be typed here."""

from typing import Any

from PySide6.QtCore import QAbstractTableModel, Qt, Signal
from PySide6.QtGui import QColor, QFont
from PySide6.QtWidgets import QHeaderView, QTableView

from gui.book.cells import result_heading
from gui.book.model import EDITABLE, NOWHERE, READ_ONLY, RIGHT, ROLE, Index
from gui.theme import Theme
from gui.widgets.basic import tooltip
from gui.widgets.clipboard import copy_rows
from gui.widgets.numbers import to_text
from pricing.greek_units import GreekUnits
from pricing.money import exposure_text, premium_and_error
from pricing.positions.tally import OF_ONE_UNDERLYING, POSITION_GREEKS, Total

_ALWAYS = ("symbol", "currency", "spot", "positions", "value")
_MOST_LINES_IN_VIEW, _WIDEST_COLUMN = 7, 190
_TIPS = {
    "spot": "Type a spot here to set it in all the symbol's rows.",
    "delta": "In units of the underlying. Deltas of different symbols are never added.",
    "cash_delta": "Delta times the spot.",
    "cash_gamma": "The change in cash delta, at today's spot, for a move of 1%.",
    "credit_rho": "The slope in the credit spread, of the bonds that are priced with one.",
    "hazard_rho": "The slope in the hazard rate, of the bonds that are priced with one.",
}


class TotalsModel(QAbstractTableModel):
    # An underlying, and the text of its spot.
    typed = Signal(object, str)

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self.theme, self.units, self.is_stale = theme, GreekUnits.DESK, False
        self.lines: list[Total] = []
        self.names: list[str] = [*_ALWAYS]

    def show_lines(self, lines: list[Total], units: GreekUnits) -> None:
        greeks = [name for name in POSITION_GREEKS if any(name in one.greeks for one in lines)]
        names = [name for name in (*_ALWAYS, *greeks) if name != "gamma"]
        names = [name for name in names if name != "currency" or any(one.currency for one in lines)]
        shapes = [[one[:2] for one in these] for these in (lines, self.lines)]
        differs = (shapes[0], names, units) != (shapes[1], self.names, self.units)
        if differs:
            self.beginResetModel()
        self.lines, self.names, self.units, self.is_stale = lines, names, units, False
        if differs:
            self.endResetModel()

    def text(self, row: int, name: str) -> str:
        line = self.lines[row]
        if name == "value":
            return " ± ".join(filter(None, premium_and_error(line.value, line.error)))
        if name == "spot":
            return "" if not line.underlying else to_text(line.spot) or "various"
        if name in _ALWAYS:
            return f"{line.positions:,}" if name == "positions" else str(getattr(line, name))
        is_apart = not line.underlying and name in OF_ONE_UNDERLYING
        return "" if is_apart else exposure_text(line.greeks.get(name))

    def rowCount(self, parent: Index = NOWHERE) -> int:
        return 0 if parent.isValid() else len(self.lines)

    def columnCount(self, parent: Index = NOWHERE) -> int:
        return 0 if parent.isValid() else len(self.names)

    def flags(self, index: Index) -> Qt.ItemFlag:
        is_spot = self.names[index.column()] == "spot" and self.lines[index.row()].underlying
        return EDITABLE if is_spot else READ_ONLY

    def headerData(
        self, section: int, orientation: Qt.Orientation, role: int = ROLE.DisplayRole
    ) -> Any:
        if orientation == Qt.Orientation.Vertical:
            return None
        if role == ROLE.DisplayRole:
            return result_heading(self.names[section], self.units)
        return tooltip(_TIPS.get(self.names[section], "")) if role == ROLE.ToolTipRole else None

    def data(self, index: Index, role: int = ROLE.DisplayRole) -> Any:
        row, name = index.row(), self.names[index.column()]
        if role in (ROLE.DisplayRole, ROLE.EditRole):
            return self.text(row, name)
        if role == ROLE.TextAlignmentRole and name not in ("symbol", "currency"):
            return RIGHT
        if role == ROLE.ForegroundRole and self.is_stale:
            return QColor(self.theme.muted)
        if role == ROLE.FontRole and not self.lines[row].underlying:
            font = QFont()
            font.setBold(True)
            return font
        return tooltip(_TIPS["spot"]) if role == ROLE.ToolTipRole and name == "spot" else None

    def setData(self, index: Index, value: Any, role: int = ROLE.EditRole) -> bool:
        if value != self.data(index):
            self.typed.emit(self.lines[index.row()].underlying, value)
        return True


class TotalsTable(QTableView):
    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self.totals = TotalsModel(theme)
        self.setModel(self.totals)
        self.setAccessibleName("Totals by symbol")
        self.setTabKeyNavigation(False)
        self.setWordWrap(False)
        self.verticalHeader().hide()
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.horizontalHeader().setHighlightSections(False)
        self.horizontalHeader().setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        copy = self.addAction("Copy Totals")
        copy.setShortcut("Ctrl+C")
        copy.setShortcutContext(Qt.ShortcutContext.WidgetShortcut)
        copy.triggered.connect(self.copy)
        self.hide()

    def show_lines(self, lines: list[Total], units: GreekUnits) -> None:
        totals, header = self.totals, self.horizontalHeader()
        totals.show_lines(lines, units)
        measure, rows = self.fontMetrics().horizontalAdvance, range(min(len(lines), 30))
        for column, name in enumerate(totals.names):
            texts = [
                result_heading(name, units),
                "00,000.00",
                *(totals.text(row, name) for row in rows),
            ]
            # With room for bold type.
            self.setColumnWidth(
                column, min(round(1.1 * max(map(measure, texts))) + 18, _WIDEST_COLUMN)
            )
        height = min(len(lines), _MOST_LINES_IN_VIEW) * self.verticalHeader().defaultSectionSize()
        bar = self.horizontalScrollBar().sizeHint().height() * (
            header.length() > self.window().width() - 20
        )
        self.setFixedHeight(header.sizeHint().height() + height + bar + 2 * self.frameWidth())
        self.setVisible(bool(lines))
        self.viewport().update()

    def dim(self) -> None:
        """Until the totals of the present rows come."""
        self.totals.is_stale = True
        self.viewport().update()

    def copy(self) -> None:
        names, units = self.totals.names, self.totals.units
        rows = (
            [getattr(line, name) if name in _ALWAYS else line.greeks.get(name) for name in names]
            for line in self.totals.lines
        )
        copy_rows([[result_heading(name, units) for name in names], *rows])
