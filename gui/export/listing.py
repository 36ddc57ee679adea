"""A table of any length for a report, painted a row at a time so that it can run over sheets."""

from collections.abc import Callable

from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter

from gui.charts.drawing import pen
from gui.charts.table import Table
from gui.theme import LIGHT, sized_font
from pricing.files.writing import writable

_GAP, _LEADING, _HEADING = 10.0, 1.5, 32.0
_MEASURED_ROWS = 500


class Listing:
    """`details` gives a second line for each row, in small print."""

    def __init__(self, table: Table, details: Callable[[int], str] | None = None) -> None:
        self.table, self._details = table, details
        self._pixels, self._width = 11, 0.0
        self._widths: list[float] = []

    @property
    def head_height(self) -> float:
        return _HEADING + self._line

    @property
    def row_height(self) -> float:
        return self._line * (1.8 if self._details else 1)

    def fit(self, width: float) -> None:
        """The largest type at which every column has room."""
        table, self._width = self.table, width
        sample = range(0, len(table.rows), max(1, len(table.rows) // _MEASURED_ROWS))
        lines = [[column.heading for column in table.columns], *map(table.texts, sample)]
        longest = [sorted(set(texts), key=len)[-5:] for texts in zip(*lines, strict=True)]
        for self._pixels in (11, 10, 9, 8, 7):
            metrics = QFontMetricsF(sized_font(self._pixels, bold=True))
            needed = [max(map(metrics.horizontalAdvance, texts)) + _GAP for texts in longest]
            if sum(needed) <= width:
                break
        self._widths = [one + (width - sum(needed)) / len(needed) for one in needed]

    def paint_head(self, continued: bool, painter: QPainter) -> None:
        painter.setFont(sized_font(14, bold=True))
        painter.setPen(QColor(LIGHT.accent))
        heading = self.table.heading + " (continued)" * continued
        painter.drawText(
            QRectF(0, 0, self._width, _HEADING - 3), Qt.AlignmentFlag.AlignBottom, heading
        )
        painter.translate(0, _HEADING)
        self._paint_cells(painter, [column.heading for column in self.table.columns], bold=True)
        painter.setPen(pen(LIGHT.rule))
        painter.drawLine(QLineF(0, self._line, self._width, self._line))

    def paint_row(self, row: int, painter: QPainter) -> None:
        if row % 2:
            painter.fillRect(QRectF(0, 0, self._width, self.row_height), QColor(LIGHT.panel))
        self._paint_cells(painter, self.table.texts(row), bold=False)
        if self._details:
            font = sized_font(min(self._pixels, 9))
            box = QRectF(2, 0.9 * self._line, self._width - 4, 0.9 * self._line)
            text = writable(self._details(row))
            painter.setFont(font)
            painter.setPen(QColor(LIGHT.muted))
            text = QFontMetricsF(font).elidedText(text, Qt.TextElideMode.ElideRight, box.width())
            painter.drawText(box, Qt.AlignmentFlag.AlignTop, text)

    @property
    def _line(self) -> float:
        return _LEADING * self._pixels

    def _paint_cells(self, painter: QPainter, texts: list[str], *, bold: bool) -> None:
        painter.setFont(sized_font(self._pixels, bold=bold))
        painter.setPen(QColor(LIGHT.ink))
        left, align = 0.0, Qt.AlignmentFlag
        for text, width, cell in zip(texts, self._widths, self.table.rows[0], strict=True):
            side = align.AlignLeft if isinstance(cell, str) else align.AlignRight
            box = QRectF(left + 2, 0, width - 4, self._line)
            painter.drawText(
                box, side | align.AlignVCenter | Qt.TextFlag.TextDontClip, writable(text)
            )
            left += width
