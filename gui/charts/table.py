"""A table as a panel of a figure, so that it is exported like any plot."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import pyqtgraph as pg
from PySide6.QtCore import QLineF, QRectF, Qt, Signal
from PySide6.QtGui import QColor, QFontMetricsF, QPainter

from gui.charts.drawing import pen, translucent
from gui.theme import Theme, sized_font
from pricing.support.text import figure

Cell = str | float | None

_PADDING, _MOST_PADDING = 9.0, 30.0
_MEASURED_ROWS = 200


class Shown(float):
    """A number that brings its own text, for a table whose rows differ in kind."""

    text = ""

    @classmethod
    def like(cls, number: float, text: str) -> "Shown":
        shown = cls(number)
        shown.text = text
        return shown


@dataclass(frozen=True)
class Column:
    heading: str
    # How its numbers are shown. Copied or saved, they keep every digit.
    show: Callable[[float], str] = figure
    # Whether its texts stand for numbers, and so line up on the right.
    right: bool = False

    def text(self, cell: Cell) -> str:
        if isinstance(cell, str):
            return cell
        if isinstance(cell, Shown):
            return cell.text
        return "–" if cell is None or not math.isfinite(cell) else self.show(cell)


@dataclass(frozen=True)
class Table:
    columns: Sequence[Column]
    rows: Sequence[Sequence[Cell]]
    heading: str = ""
    marked: int | None = None

    def texts(self, row: int) -> list[str]:
        return [
            column.text(cell) for column, cell in zip(self.columns, self.rows[row], strict=True)
        ]


class TablePanel(pg.GraphicsWidget):
    """Shrinks its type to fit, and beyond that scrolls with the wheel."""

    clicked = Signal(int)

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self.theme, self.table = theme, Table((), ())
        self._first, self._sample = 0, _sample_of(self.table)
        self._measured: dict[int, list[float]] = {}
        self._fit()

    def show_table(self, table: Table) -> None:
        moved = table.marked != self.table.marked
        self.table, self._sample = table, _sample_of(table)
        self._measured.clear()
        self._fit()
        if moved and table.marked is not None and table.marked not in self._shown():
            self._first = max(0, table.marked - self._room // 2)
        self.update()

    @property
    def wanted_height(self) -> float:
        return 18.0 * (len(self.table.rows) + 1 + bool(self.table.heading))

    def row_centre(self, row: int) -> float:
        return self._top + (row - self._shown().start + 1.5) * self._leading

    def resizeEvent(self, event: Any) -> None:
        self._fit()

    def wheelEvent(self, event: Any) -> None:
        self._first = max(0, self._shown().start - event.delta() // 40)
        self.update()

    def mouseClickEvent(self, event: Any) -> None:
        row = self._shown().start + math.floor((event.pos().y() - self._top) / self._leading) - 1
        if event.button() == Qt.MouseButton.LeftButton and row in self._shown():
            event.accept()
            self.clicked.emit(row)

    def paint(self, painter: QPainter, _option: Any, _widget: Any = None) -> None:
        table, theme, leading, shown = self.table, self.theme, self._leading, self._shown()
        width = sum(self._widths)
        box = QRectF(max(0, (self.width() - width) / 2), self._top, width, leading)
        painter.setPen(QColor(theme.ink))
        painter.setFont(sized_font(self._pixels, bold=True))
        painter.drawText(box.translated(0, -leading).adjusted(0, 0, 400, 0), table.heading)
        self._paint_row(painter, box, [column.heading for column in table.columns])
        painter.setPen(pen(theme.rule))
        painter.drawLine(QLineF(box.bottomLeft(), box.bottomRight()))
        painter.setFont(sized_font(self._pixels))
        for row in shown:
            box.translate(0, leading)
            if row == table.marked or row % 2:
                marked = translucent(theme.accent, 0.2)
                painter.fillRect(box, marked if row == table.marked else QColor(theme.panel))
            painter.setPen(QColor(theme.ink))
            self._paint_row(painter, box, table.texts(row))
        if len(shown) < len(table.rows):
            painter.setPen(QColor(theme.muted))
            extent = f"Rows {shown.start + 1:,} to {shown.stop:,} of {len(table.rows):,}"
            painter.drawText(box.translated(0, leading), Qt.AlignmentFlag.AlignCenter, extent)

    def _paint_row(self, painter: QPainter, box: QRectF, texts: list[str]) -> None:
        left, align = box.left(), Qt.AlignmentFlag
        for text, width, words in zip(texts, self._widths, self._holds_words, strict=True):
            cell = QRectF(left + _PADDING / 2, box.top(), width - _PADDING, box.height())
            side = align.AlignLeft if words else align.AlignRight
            painter.drawText(cell, side | align.AlignVCenter | Qt.TextFlag.TextDontClip, text)
            left += width

    def _shown(self) -> range:
        count = len(self.table.rows)
        room = self._room if count <= self._room else max(self._room - 1, 1)
        first = max(0, min(self._first, count - room))
        return range(first, min(first + room, count))

    def _text_widths(self, pixels: int) -> list[float]:
        """Kept, since a figure is resized several times as it is laid out."""
        if pixels not in self._measured:
            plain, bold = (QFontMetricsF(sized_font(pixels, bold=b)) for b in (False, True))
            self._measured[pixels] = [
                max([bold.horizontalAdvance(heading), *map(plain.horizontalAdvance, texts)])
                for heading, *texts in self._sample[0]
            ]
        return self._measured[pixels]

    def _fit(self) -> None:
        table, self._holds_words = self.table, self._sample[1]
        for self._pixels in (12, 11, 10, 9, 8):
            widths = self._text_widths(self._pixels)
            self._leading = 1.62 * self._pixels
            self._top = 4 + (self._leading if table.heading else 0)
            self._room = max(1, int((self.height() - self._top) / self._leading) - 1)
            spare = (self.width() - sum(widths)) / max(len(widths), 1)
            lines = len(table.rows) + 1 + bool(table.heading)
            scrolls_anyway = 4 + lines * 1.62 * 9 > self.height() and self._pixels <= 11
            if spare >= _PADDING and (len(table.rows) <= self._room or scrolls_anyway):
                break
        self._widths = [width + min(max(spare, _PADDING / 2), _MOST_PADDING) for width in widths]


def _sample_of(table: Table) -> tuple[list[tuple[str, ...]], list[bool]]:
    """Each column's heading and some of its texts, and whether it holds words."""
    places = range(0, len(table.rows), max(1, len(table.rows) // _MEASURED_ROWS))
    rows = [table.rows[row] for row in places]
    columns = list(enumerate(table.columns))
    return (
        [(one.heading, *{one.text(row[place]) for row in rows}) for place, one in columns],
        [
            not one.right and all(isinstance(row[place], str) for row in rows)
            for place, one in columns
        ],
    )
