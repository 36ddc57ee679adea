"""A thumbnail of a curve, and the button that makes one."""

import numpy as np
from PySide6.QtCore import QPointF, QRectF, QSize, Qt, Signal
from PySide6.QtGui import QColor, QMouseEvent, QPainter, QPainterPath, QPaintEvent, QPen
from PySide6.QtWidgets import QToolButton, QWidget

from gui.forms.cells import time_text
from gui.forms.curve_checks import levels
from gui.theme import applied_theme, sized_font
from pricing.fields.declaration import Field
from pricing.market import Curve
from pricing.support.text import figure, percent

_HEIGHT, _TEXT_HEIGHT, _MARGIN = 56, 13, 7
# Enough for a smooth line across the form's width.
_SAMPLES = 80
# More dots than this would hide the line.
_MOST_DOTS = 40
_ALIGN = Qt.AlignmentFlag


class Thumbnail(QWidget):
    """A framed plot, or while there is nothing to plot, what to do about that."""

    clicked = Signal()
    invitation = ""

    def plot(self, painter: QPainter) -> bool:
        """Whether there was anything to draw."""
        raise NotImplementedError

    def mousePressEvent(self, event: QMouseEvent) -> None:
        self.clicked.emit()

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = applied_theme()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setFont(sized_font(10))
            painter.setPen(QColor(theme.rule))
            painter.setBrush(QColor(theme.paper))
            painter.drawRoundedRect(QRectF(self.rect()).adjusted(0.5, 0.5, -0.5, -0.5), 3, 3)
            painter.setPen(QColor(theme.muted))
            if not self.plot(painter):
                painter.drawText(self.rect(), _ALIGN.AlignCenter, self.invitation)


class CurvePreview(Thumbnail):
    """The curve as it is interpolated, with its points, its range, and a rule at expiry."""

    invitation = "Type or paste times and percentages."

    def __init__(self, field: Field) -> None:
        super().__init__()
        self._field = field
        self.curve: Curve | None = None
        self.expiry = 0.0
        self.times: list[float] = []
        self.levels: list[float] = []
        self.setFixedHeight(_HEIGHT)
        self.setAccessibleName(f"{field.label}: preview of the curve")

    def show_curve(self, curve: Curve | None, expiry: float) -> None:
        if (curve, expiry) == (self.curve, self.expiry):
            return
        self.curve, self.expiry, self.times, self.levels = curve, expiry, [], []
        if curve:
            samples = np.linspace(0, max(curve.times[-1], expiry), _SAMPLES).tolist()
            self.times = sorted({*samples, *curve.times})
            self.levels = levels(self._field, curve, self.times)
        self.update()

    def plot(self, painter: QPainter) -> bool:
        if self.curve:
            self._plot(painter, self.curve)
        return bool(self.curve)

    def _plot(self, painter: QPainter, curve: Curve) -> None:
        theme, end = applied_theme(), self.times[-1]
        low, high = min(curve.values), max(curve.values)
        labels = {value: percent(value, 3) for value in (low, high)}
        left = max(map(painter.fontMetrics().horizontalAdvance, labels.values())) + 2 * _MARGIN - 3
        area = QRectF(self.rect()).adjusted(left, _MARGIN + 1, -_MARGIN, -_TEXT_HEIGHT - 5)

        def place(time: float, level: float) -> QPointF:
            height = (level - low) / (high - low) if high - low > 1e-12 else 0.5
            across = area.left() + area.width() * time / end
            return QPointF(across, area.bottom() - area.height() * height)

        for value, label in labels.items():
            box = QRectF(0, place(0, value).y() - _TEXT_HEIGHT / 2, left - _MARGIN, _TEXT_HEIGHT)
            painter.drawText(box, _ALIGN.AlignRight | _ALIGN.AlignVCenter, label)
        self._label_times(painter, area, end)
        painter.setPen(QPen(QColor(theme.series[0]), 1.6))
        painter.drawPolyline(list(map(place, self.times, self.levels)))
        painter.setBrush(QColor(theme.series[0]))
        if len(curve.times) <= _MOST_DOTS:
            for dot in map(place, curve.times, curve.values):
                painter.drawEllipse(dot, 1.5, 1.5)

    def _label_times(self, painter: QPainter, area: QRectF, end: float) -> None:
        strip = QRectF(area.left(), self.height() - _TEXT_HEIGHT - 2, area.width(), _TEXT_HEIGHT)
        tenor, metrics = time_text(end), painter.fontMetrics()
        last = tenor if tenor[-1] in "NWMY" else f"{figure(end, 3)}Y"
        rule = area.left() + area.width() * self.expiry / end
        half = metrics.horizontalAdvance("expiry") / 2
        has_room = rule + half + _MARGIN < area.right() - metrics.horizontalAdvance(last)
        if self.expiry == end:
            last = f"expiry, {last}"
        painter.drawText(strip, _ALIGN.AlignRight, last)
        if not self.expiry:
            return
        if has_room:
            painter.drawText(strip.adjusted(rule - half - area.left(), 0, 0, 0), "expiry")
        painter.setPen(QPen(QColor(applied_theme().edge), 1, Qt.PenStyle.DotLine))
        painter.drawLine(QPointF(rule, 3), QPointF(rule, strip.top()))


class CurveButton(QToolButton):
    """A small rising curve, which stays pressed while its field is one."""

    def __init__(self) -> None:
        super().__init__(autoRaise=True)
        self.setCheckable(True)
        self.setFixedSize(QSize(20, 20))

    def paintEvent(self, event: QPaintEvent) -> None:
        theme = applied_theme()
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            outline = theme.ink if self.hasFocus() else theme.accent
            painter.setPen(
                QColor(outline if self.hasFocus() or self.underMouse() else "transparent")
            )
            painter.setBrush(QColor(theme.accent if self.isChecked() else "transparent"))
            painter.drawRoundedRect(QRectF(0.5, 0.5, 19, 19), 3, 3)
            colour = QColor(theme.paper if self.isChecked() else theme.muted)
            path = QPainterPath(QPointF(5, 14))
            path.quadTo(7, 7, 15, 6)
            painter.strokePath(path, QPen(colour, 1.3))
            painter.setPen(Qt.PenStyle.NoPen)
            painter.setBrush(colour)
            for along in (0, 0.5, 1):
                painter.drawEllipse(path.pointAtPercent(along), 1.7, 1.7)
