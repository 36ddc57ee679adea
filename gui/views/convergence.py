"""The tree's price against its step count."""

import numpy as np
from PySide6.QtCore import QPointF

from gui.charts.axes import Axis
from gui.charts.chart import padded
from gui.charts.drawing import DASHED, Marker, Shape
from gui.charts.figure import WHOLE
from gui.charts.frame import Layer
from gui.charts.layers import Curve, Points, Rules
from gui.document import Document
from gui.theme import Theme
from gui.views.view import View
from gui.widgets import Ticklist, counter
from gui.worker import Job, Workers
from pricing import Case
from pricing.studies.convergence import (
    COMPARABLE_TREES,
    MAX_SWEEP_STEPS,
    Convergence,
    Series,
    convergence,
)
from pricing.text import figure, plural

_SHAPES = (Shape.CIRCLE, Shape.SQUARE, Shape.TRIANGLE, Shape.DIAMOND, Shape.WEDGE)
_PICK_RADIUS = 20.0


class ConvergenceView(View):
    name, label = "convergence", "Convergence"
    data: Convergence | None

    def __init__(self, document: Document, workers: Workers, theme: Theme) -> None:
        super().__init__(document, workers, theme)
        self.chart = self.figure.new_chart()
        self._first, self._last = (counter(1, MAX_SWEEP_STEPS, start) for start in (5, 150))
        self._others = Ticklist("Compare with", COMPARABLE_TREES)
        self.add_control("first", "Steps from", self._first)
        self.add_control("last", "to", self._last)
        self.add_control("compare", "", self._others)
        self.chart.hovered.connect(self._hover)
        self.chart.clicked.connect(self._click)

    def job(self, case: Case) -> Job:
        first, last = sorted((self._first.value(), self._last.value()))
        others = self._others.value
        return lambda progress: convergence(case, first, last, others, progress)

    def draw(self) -> None:
        assert self.data is not None
        data, theme = self.data, self.theme
        size = float(np.clip(900 / (data.counts[1] - data.counts[0] + 1), 2.5, 7))
        layers: list[Layer] = []
        for number, series in enumerate(data.series):
            layers += self._series_layers(series, number, size)
        prices = np.concatenate([series.prices for series in data.series])
        if data.reference is not None:
            label = f"{data.reference_label} {figure(data.reference)}"
            layers.append(Rules([data.reference], theme.ink, label, style=DASHED, width=1.2))
            prices = np.append(prices, data.reference)
        own = data.series[0]
        here = own.steps == data.steps
        if here.any():
            ring = Marker(Shape.CIRCLE, size + 8, None, theme.ink, 1.5)
            layers.append(Points(own.steps[here], own.prices[here], ring, "This tree"))
        home = padded(data.counts, 0.015), padded(prices)
        self.chart.plot(layers, Axis("Steps", whole=True), Axis("Option value"), home)
        remarks = " ".join(series.remark for series in data.series if series.remark)
        self.figure.compose(
            f"{data.title}: convergence", data.subtitle, [(self.chart, WHOLE)], remarks
        )

    def _series_layers(self, series: Series, number: int, size: float) -> list[Layer]:
        colour = self.theme.series[number % len(self.theme.series)]
        shape, odd = _SHAPES[number % len(_SHAPES)], series.steps % 2 == 1
        layers: list[Layer] = [
            Curve(series.steps.astype(float), series.prices, colour, width=0.8, opacity=0.35)
        ]
        for chosen, fill, parity in ((odd, colour, "odd"), (~odd, self.theme.paper, "even")):
            if chosen.any():
                marker = Marker(shape, size, fill, colour, min(1.1, size / 4))
                label = f"{series.label}, {parity}"
                layers.append(Points(series.steps[chosen], series.prices[chosen], marker, label))
        return layers

    def _point_at(self, point: QPointF | None) -> tuple[Series, int] | None:
        if point is None or not self.data:
            return None
        frame, best, found = self.chart.frame(), _PICK_RADIUS, None
        for series in self.data.series:
            distances = np.hypot(
                frame.x(series.steps) - point.x(), frame.y(series.prices) - point.y()
            )
            if distances.min(initial=np.inf) < best:
                best, found = distances.min(), (series, int(distances.argmin()))
        return found

    def _hover(self, point: QPointF | None) -> None:
        text = ""
        if found := self._point_at(point):
            series, index = found
            steps = plural(int(series.steps[index]), "step")
            text = f"{series.label}, {steps}: {figure(series.prices[index], 8)}  ·  click to use it"
        self.hovered.emit(text)

    def _click(self, point: QPointF) -> None:
        if found := self._point_at(point):
            series, index = found
            self.document.change(steps=int(series.steps[index]))
