"""A thumbnail of a smile's quotes."""

from typing import Any

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QPainter, QPen

from gui.charts.drawing import polygon
from gui.forms.curve_preview import Thumbnail
from gui.theme import applied_theme
from pricing.market import Curve
from pricing.support.arrays import Floats
from pricing.support.text import figure, percent

# By years to expiry: ascending strikes above their volatilities.
Smiles = dict[float, Floats]

_HEIGHT, _TEXT_HEIGHT, _MARGIN, _LEFT = 64, 13, 7, 44
_ALIGN = Qt.AlignmentFlag


class SmilePreview(Thumbnail):
    """Each expiry's quotes joined by straight lines. The Market view shows the fit."""

    invitation = "Type or paste quotes."

    def __init__(self) -> None:
        super().__init__()
        self.smiles: Smiles = {}
        self._spot = 0.0
        self.setFixedHeight(_HEIGHT)
        self.setAccessibleName("Volatility: preview of the smile")

    def show_smiles(self, smiles: Smiles, spot: Any) -> None:
        self.smiles, self._spot = smiles, spot if isinstance(spot, int | float) else 0.0
        self.update()

    def at_the_money(self) -> list[dict[str, float]]:
        return [
            {"time": time, "value": float(f"{np.interp(self._spot, *quotes):.6g}")}
            for time, quotes in self.smiles.items()
        ]

    def curve(self) -> Curve | None:
        values = tuple(point["value"] for point in self.at_the_money())
        return Curve(tuple(self.smiles), values) if values else None

    def plot(self, painter: QPainter) -> bool:
        if self.smiles:
            self._plot(painter)
        return bool(self.smiles)

    def _plot(self, painter: QPainter) -> None:
        every, series = np.hstack([*self.smiles.values()]), applied_theme().series
        lows, highs = every.min(axis=1), every.max(axis=1)
        area = QRectF(self.rect()).adjusted(_LEFT, _MARGIN, -_MARGIN, -_TEXT_HEIGHT - 4)
        side = QRectF(0, 2, _LEFT - 5, area.bottom() + 3)
        below = QRectF(area.left(), area.bottom() + 2, area.width(), _TEXT_HEIGHT)
        painter.drawText(side, _ALIGN.AlignRight | _ALIGN.AlignTop, percent(highs[1], 3))
        painter.drawText(side, _ALIGN.AlignRight | _ALIGN.AlignBottom, percent(lows[1], 3))
        painter.drawText(below, _ALIGN.AlignLeft, f"strike {figure(lows[0])}")
        painter.drawText(below, _ALIGN.AlignRight, figure(highs[0]))
        spans = (highs - lows)[:, None]
        for number, quotes in enumerate(self.smiles.values()):
            x, y = np.where(spans > 0, (quotes - lows[:, None]) / np.maximum(spans, 1e-300), 0.5)
            painter.setPen(QPen(QColor(series[number % len(series)]), 1.2))
            painter.drawPolyline(
                polygon(area.left() + area.width() * x, area.bottom() - area.height() * y)
            )
