"""The pinned case beside the current one."""

import math

import numpy as np
from PySide6.QtWidgets import QPushButton

from gui.charts.axes import Axis
from gui.charts.chart import padded
from gui.charts.drawing import DASHED, SOLID
from gui.charts.frame import Layer
from gui.charts.layers import Curve, Points
from gui.charts.table import Cell, Column, Shown, Table
from gui.document import Document
from gui.theme import Theme
from gui.views.inputs import display_scale, input_axis, input_choices, output_label, output_picker
from gui.views.series import series_colour, series_marker
from gui.views.view import View, Work
from gui.widgets import Picker
from gui.worker import Workers
from pricing import Case
from pricing.errors import NotApplicable
from pricing.progress import Progress
from pricing.studies.comparison import ERROR, Comparison, comparison
from pricing.studies.greeks import SHORT_UNITS
from pricing.text import decimals_for, figure, fixed

_SIDES = ("Pinned", "Current")
_LONGEST_INPUT = 26


class CompareView(View):
    name, label = "compare", "Compare"
    data: Comparison | None

    def __init__(self, document: Document, workers: Workers, theme: Theme) -> None:
        super().__init__(document, workers, theme)
        self.chart, self.table = self.figure.new_chart(), self.figure.new_table()
        self.pin, self.unpin = QPushButton("Pin this case"), QPushButton("Unpin")
        self.pin.clicked.connect(lambda: document.pin(document.case or document.pinned))
        self.unpin.clicked.connect(lambda: document.pin(None))
        self._output, self._input = output_picker(), Picker()
        self.add_to_bar(self.pin)
        self.add_to_bar(self.unpin)
        self.add_control("output", "Show", self._output)
        self.add_control("input", "against", self._input)
        document.pinned_changed.connect(self.refresh)

    def adapt(self, case: Case) -> None:
        pinned = self.document.pinned
        self._input.offer(
            choice for choice in input_choices(case) if choice in input_choices(pinned or case)
        )
        for control in (self.unpin, self._output, self._input):
            self.offer(control, pinned is not None)

    def work(self) -> Work:
        pinned, current = self.document.pinned, self.document.case
        output, against = self._output.value, self._input.value

        def work(_solved: Case, progress: Progress) -> object:
            if pinned is None or current is None:
                raise NotApplicable(
                    "Pin this case, then change something to see the two side by side."
                )
            return comparison(pinned, current, output, against, progress)

        return work

    def draw(self) -> None:
        assert self.data is not None
        data, theme, layers = self.data, self.theme, list[Layer]()
        (sweep,), output = data.curves[0].sweeps, data.curves[0].output
        scale = display_scale(sweep.field)
        for number, curve, style in ((1, data.curves[0], DASHED), (0, data.curves[1], SOLID)):
            x, y = scale * curve.sweeps[0].values[curve.known], curve.results[curve.known]
            layers.append(Curve(x, y, series_colour(number, theme), _SIDES[1 - number], 2.0, style))
            own = np.array([scale * curve.sweeps[0].at]), np.array([curve.own])
            layers.append(Points(*own, series_marker(number, 8, theme)))
        home = (
            padded(scale * sweep.values, 0.01),
            padded(np.concatenate([c.results for c in data.curves])),
        )
        self.chart.plot(layers, input_axis(sweep.field), Axis(output_label(output)), home)
        self.table.show_table(comparison_table(data, _LONGEST_INPUT))
        same = data.titles[0] == data.titles[1]
        self.figure.compose(
            f"{data.titles[1]}: compared",
            "With the pinned case" + ("" if same else f", {data.titles[0]}"),
            [(self.chart, (0, 0, 0.52, 1)), (self.table, (0.53, 0, 0.47, 1))],
            "" if data.inputs else "The two are the same so far. Change a field.",
        )


def comparison_table(data: Comparison, longest: float = math.inf) -> Table:
    def short(text: str) -> str:
        return text if len(text) <= longest else text[: int(longest) - 1] + "…"

    rows: list[list[Cell]] = [
        [label, *map(short, texts), ""] for label, texts in data.inputs.items()
    ]
    for label, (before, after) in data.results.items():
        rows.append(_result_row(label, before, after))
    columns = [Column(heading, right=True) for heading in (*_SIDES, "Change")]
    return Table([Column(""), *columns], rows)


def _result_row(label: str, before: float | None, after: float | None) -> list[Cell]:
    if label == ERROR:
        return [label, *(n and Shown.like(n, figure(n, 1)) for n in (before, after)), ""]
    unit = SHORT_UNITS.get(label.lower())
    size = max(abs(before or 0), abs(after or 0))
    decimals = min(decimals_for(size, 4 if unit else 5), 8)
    numbers = before, after, None if before is None or after is None else after - before
    cells = (None if n is None else Shown.like(n, fixed(n, decimals)) for n in numbers)
    return [f"{label} ({unit})" if unit else label, *cells]
