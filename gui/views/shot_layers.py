"""The chosen cell, and where its shots land on the next step's grid."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QLineF, QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QPainter, QPolygonF

from gui.charts.drawing import Marker, Shape, draw_markers, pen
from gui.charts.frame import Frame
from gui.theme import Theme, sized_font
from gui.views.grid_layer import GridLayer
from pricing.inspection.shots import Shot
from pricing.text import fixed

_LEADING, _NUMBER_HALF_WIDTH = 13.0, 21.0
_TAG_PIXELS = 10


@dataclass(frozen=True)
class Outline:
    grid: GridLayer
    entry: int
    theme: Theme
    label: str = "Chosen cell"

    def paint(self, painter: QPainter, frame: Frame) -> None:
        box = self.grid.box(frame, self.entry)
        spare = [max(0.0, 4 - side / 2) for side in (box.width(), box.height())]
        self.paint_key(
            painter, box.adjusted(-spare[0] - 3, -spare[1] - 2, spare[0] + 3, spare[1] + 2)
        )

    def paint_key(self, painter: QPainter, box: QRectF) -> None:
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for colour, width in ((self.theme.paper, 3.6), (self.theme.ink, 1.8)):
            painter.setPen(pen(colour, width))
            painter.drawRect(box.adjusted(3, 2, -3, -2))


@dataclass(frozen=True)
class Shots:
    grid: GridLayer
    origin: tuple[float, float]
    shots: tuple[Shot, ...]
    theme: Theme
    label: str = "Shot, and the weights of its neighbours"

    def paint(self, painter: QPainter, frame: Frame) -> None:
        start = QPointF(float(frame.x(self.origin[0])), float(frame.y(self.origin[1])))
        for shot in self.shots:
            boxes = self._boxes(frame, shot)
            painter.setBrush(Qt.BrushStyle.NoBrush)
            painter.setPen(pen(self.theme.ink, 1.2))
            painter.drawRects(boxes)
            # The arrow stops at the cell's side, clear of its number.
            end = QPointF(float(frame.x(shot.price)), float(frame.y(shot.state)))
            side = float(np.sign(round(end.x() - start.x())))
            end.setX(end.x() - side * min(boxes[0].width() / 2 - 4, _NUMBER_HALF_WIDTH))
            self._arrow(painter, start, end)
        painter.setFont(sized_font(_TAG_PIXELS, bold=True))
        for tag, text in self.tags(frame):
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(QColor(self.theme.ink))
            painter.drawRoundedRect(tag, 3, 3)
            painter.setPen(QColor(self.theme.paper))
            painter.drawText(tag, Qt.AlignmentFlag.AlignCenter, text)
        marker = Marker(Shape.CIRCLE, 7, self.theme.paper, self.theme.ink, 1.6)
        draw_markers(painter, marker, np.array([start.x()]), np.array([start.y()]), fast=False)

    def paint_key(self, painter: QPainter, box: QRectF) -> None:
        self._arrow(
            painter,
            QPointF(box.left() + 2, box.center().y()),
            QPointF(box.right() - 2, box.center().y()),
        )

    def _arrow(self, painter: QPainter, start: QPointF, end: QPointF) -> None:
        back = QLineF(end, start)
        barbs = [end + QLineF.fromPolar(7, back.angle() + turn).p2() for turn in (-24, 24)]
        painter.setBrush(QColor(self.theme.ink))
        for colour, width in ((self.theme.paper, 3.4), (self.theme.ink, 1.4)):
            painter.setPen(pen(colour, width))
            painter.drawLine(start, end)
            painter.drawPolygon(QPolygonF([end, *barbs]))

    def tags(self, frame: Frame) -> list[tuple[QRectF, str]]:
        """Each weight and its place: under its cell's number if there is room, else beside it."""
        metrics, tags = QFontMetricsF(sized_font(_TAG_PIXELS, bold=True)), []
        for shot in (shot for shot in self.shots if len(shot.weights) > 1):
            boxes, side = (
                self._boxes(frame, shot),
                -1 if shot.price < self.origin[0] * 0.9999 else 1,
            )
            centres = np.array([box.center().y() for box in boxes])
            if -np.diff(centres).max() < _LEADING:
                centres = centres.mean() - _LEADING * (np.arange(len(boxes)) - (len(boxes) - 1) / 2)
            for box, centre, weight in zip(
                boxes, centres.tolist(), shot.weights.tolist(), strict=True
            ):
                text = f"{fixed(100 * weight, 0)}%"
                tag = QRectF(0, 0, metrics.horizontalAdvance(text) + 5, _LEADING - 1)
                beside = QPointF(
                    box.center().x() + side * (box.width() + tag.width() + 4) / 2, centre
                )
                under = box.center() + QPointF(0, _LEADING + 1)
                tag.moveCenter(under if box.height() > 2.5 * _LEADING else beside)
                tags.append((tag, text))
        return tags

    def _boxes(self, frame: Frame, shot: Shot) -> list[QRectF]:
        cells = [self.grid.cell_at(shot.price, state) for state in shot.states.tolist()]
        return self.grid.boxes(frame, np.array([cell[1] for cell in cells if cell], dtype=int))
