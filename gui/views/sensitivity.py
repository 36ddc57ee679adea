"""The price or a Greek against one input, or as a heat map over two."""

from itertools import product
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF

from gui.charts.artists import Curve, Notice, Picture, Points
from gui.charts.axes import Axis
from gui.charts.chart import padded
from gui.charts.colours import ColourScale
from gui.charts.drawing import DASH_DOTTED, DASHED, DOTTED, Marker, Shape
from gui.charts.figure import WHOLE
from gui.charts.frame import Artist
from gui.document import Document
from gui.theme import Theme
from gui.views.common.inputs import (
    GreeksView,
    ModelPicker,
    display_scale,
    input_choices,
    with_least_span,
)
from gui.views.common.rows import Rows, by_column
from gui.views.common.view import View, Work
from gui.views.outputs import output_choices, output_label, output_name, output_words, own_text
from gui.views.sweep_axis import sweep_axis
from gui.widgets.basic import NumberBox, Picker
from gui.worker import Workers
from pricing import Case
from pricing.fields.times import when_text
from pricing.studies.inputs import numeric_inputs
from pricing.studies.sensitivity import Sensitivity, sensitivity
from pricing.support.arrays import Floats
from pricing.support.text import figure

_PAYOFF_ROOM = 1.5


class _InputRange:
    """An input, and the ends of its range. They are forgotten when the input changes."""

    def __init__(self, view: View, name: str, label: str) -> None:
        self.picker, self.ends = Picker(), (NumberBox("auto"), NumberBox("auto"))
        self._chosen: str | None = None
        view.add_control(name, label, self.picker)
        for box, word in zip(self.ends, ("from", "to"), strict=True):
            view.add_control(f"{name}_{word}", word, box)

    def adapt(self, view: View, case: Case, choices: list[tuple[str | None, str]]) -> None:
        self.picker.offer(choices)
        name = self.picker.value
        for box in self.ends:
            view.offer(box, name is not None)
            box.in_percent = bool(name) and display_scale(numeric_inputs(case)[name]) > 1
            if name != self._chosen:
                box.clear()
        self._chosen = name


class SensitivityView(GreeksView):
    name, label = "sensitivity", "Sensitivity"
    data: Sensitivity | None

    def __init__(self, document: Document, workers: Workers, theme: Theme) -> None:
        super().__init__(document, workers, theme)
        self.chart = self.figure.new_chart()
        self._output = Picker()
        self._model = ModelPicker()
        self.add_control("output", "Show", self._output)
        self._ranges = _InputRange(self, "input", "against"), _InputRange(self, "second", "and")
        self.add_control("model", "Model", self._model)
        self.chart.hovered.connect(self._hover)

    def adapt(self, case: Case) -> None:
        self._output.offer(output_choices(case))
        self._model.adapt(self, case)
        first, second = self._ranges
        first.adapt(self, case, input_choices(case))
        others = [choice for choice in input_choices(case) if choice[0] != first.picker.value]
        second.adapt(self, case, [(None, "nothing else"), *others])

    def work(self) -> Work:
        output, on_tree = self._output.value, self._model.value == "tree"
        spans = [
            (chosen.picker.value, chosen.ends[0].value, chosen.ends[1].value)
            for chosen in self._ranges
            if chosen.picker.value
        ]
        return lambda case, progress: sensitivity(case, output, spans, on_tree, progress)

    def plotted_rows(self) -> Rows:
        return sensitivity_rows(self.data) if self.data else []

    def draw(self) -> None:
        assert self.data is not None
        data = self.data
        (self._draw_curve if len(data.sweeps) == 1 else self._draw_map)(data)
        inputs = " and ".join(sweep.field.full_label.lower() for sweep in data.sweeps)
        gaps = (data.known & np.isnan(data.results)).any()
        remarks = [*data.remarks]
        if gaps:
            places = "Gaps" if len(data.sweeps) == 1 else "Grey cells"
            remarks.append(f"{places} are where the case is refused, or this figure is undefined.")
        self.figure.compose(
            f"{data.title}: {output_name(data)} against {inputs}",
            data.subtitle,
            [(self.chart, WHOLE)],
            " ".join(remarks),
            summary=_summary(data),
        )

    def _draw_curve(self, data: Sensitivity) -> None:
        (sweep,), theme = data.sweeps, self.theme
        scale = display_scale(sweep.field)
        x, own = scale * sweep.values[data.known], data.shown(data.results[data.known])
        artists: list[Artist] = []
        heights = [own]
        if data.payoff:
            artists.append(Curve(*data.payoff, theme.muted, "Payoff", 1.4, DOTTED))
            # A payoff far above the price leaves the plot, instead of flattening the price.
            tallest = _PAYOFF_ROOM * np.nanmax(np.abs(own), initial=0.0)
            heights.append(
                np.clip(data.payoff[1], -tallest, tallest) if tallest else data.payoff[1]
            )
        looks = (theme.series[2], DASHED), (theme.series[1], DASH_DOTTED)
        for (label, floor), (colour, style) in zip(data.floors.items(), looks, strict=False):
            artists.append(Curve(scale * sweep.values, floor, colour, label, 1.6, style))
            heights.append(floor)
        artists.append(Curve(x, own, theme.series[0], data.quoting.label(data.output), 2.2))
        # On top, so that it still shows where early exercise is worth nothing.
        if data.european is not None:
            heights.append(data.shown(data.european[data.known]))
            artists.append(Curve(x, heights[-1], theme.series[1], "If European", 1.6, DASHED))
        artists += self._marks(data, scale * sweep.at, data.shown(data.own.value))
        shown = with_least_span(np.concatenate(heights), data.shown(data.resolution))
        home = padded(scale * sweep.values, 0.01), padded(shown)
        y_axis = Axis(output_label(data))
        self.chart.plot(artists, sweep_axis(sweep), y_axis, home)

    def _draw_map(self, data: Sensitivity) -> None:
        across, up = (display_scale(sweep.field) * sweep.values for sweep in data.sweeps)
        extents = padded(across, 0.5 / (len(across) - 1)), padded(up, 0.5 / (len(up) - 1))
        results = data.shown(_filled_in(data))
        scale = ColourScale.fitted(
            output_label(data),
            with_least_span(results, data.shown(data.resolution)),
            self.theme,
        )
        marks = self._marks(data, *(display_scale(one.field) * one.at for one in data.sweeps))
        picture = Picture(scale.image(results), *extents)
        x_axis, y_axis = (sweep_axis(sweep) for sweep in data.sweeps)
        self.chart.plot([picture, *marks], x_axis, y_axis, extents, scale=scale)

    def _marks(self, data: Sensitivity, x: float, y: float) -> list[Artist]:
        """The case's own point where it is in range, or why the plot is empty."""
        theme = self.theme
        if data.known.all() and np.isnan(data.results).all():
            text = f"This case has no {output_name(data)} anywhere in this range."
            return [Notice(text, theme.ink, theme.paper)]
        in_range = all(sweep.values[0] <= sweep.at <= sweep.values[-1] for sweep in data.sweeps)
        if not in_range or np.isnan(data.own.value):
            return []
        marker = Marker(Shape.CIRCLE, 9, theme.paper, theme.ink, 2.0)
        return [Points(np.array([x]), np.array([y]), marker, f"This case: {own_text(data)}")]

    def _hover(self, point: QPointF | None) -> None:
        parts = []
        if point is not None and self.data:
            place = []
            for sweep, at in zip(self.data.sweeps, self.chart.data_at(point), strict=False):
                place.append(int(np.abs(display_scale(sweep.field) * sweep.values - at).argmin()))
                parts.append(
                    f"{sweep.field.full_label} {sweep.field.show(sweep.values[place[-1]])}"
                )
                if sweep.valued_on:
                    parts.append(f"valued on {when_text(sweep.valued_on[place[-1]])}")
            if np.isfinite(self.data.results[*place]):
                parts.append(_reading(self.data, place))
        self.hovered.emit("  ·  ".join(parts))


def _summary(data: Sensitivity) -> str:
    names = " and ".join(f"the {sweep.field.full_label.lower()}" for sweep in data.sweeps)
    if len(data.sweeps) > 1:
        return f"The colour shows {output_words(data)} as {names} change together."
    payoff = ", beside what it would pay if it expired now" if data.payoff else ""
    if data.floors:
        payoff = ", over what its coupons and face alone are worth, and its shares"
    return f"The curve shows {output_words(data)} as {names} changes{payoff}."


def _reading(data: Sensitivity, place: list[int]) -> str:
    """To no more digits than a picture's prices are good for, unless it is the case's own."""
    own = all(sweep.values[at] == sweep.at for sweep, at in zip(data.sweeps, place, strict=True))
    text = own_text(data) if own else figure(data.shown(float(data.results[*place])), 4)
    unit = "" if data.output == "price" else f" {data.unit.name}"
    return f"{output_name(data)} {text}{unit}"


def _filled_in(data: Sensitivity) -> Floats:
    """Cells still to come borrow from the nearest that is known."""
    known, missing = np.argwhere(data.known), np.argwhere(~data.known)
    nearest = known[((missing[:, None] - known) ** 2).sum(axis=2).argmin(axis=1)]
    results = data.results.copy()
    results[*missing.T] = results[*nearest.T]
    return results


def sensitivity_rows(data: Sensitivity) -> Rows:
    inputs = np.array(list(product(*(sweep.values for sweep in data.sweeps)))).T
    columns: dict[str, Any] = {
        sweep.field.full_label: values for sweep, values in zip(data.sweeps, inputs, strict=True)
    }
    for number, sweep in enumerate(data.sweeps):
        if sweep.valued_on:
            places = np.indices(data.results.shape)[number].ravel()
            columns["Valued on"] = [when_text(sweep.valued_on[place]) for place in places]
    is_price = data.output == "price"
    heading = "Price" if is_price else output_label(data)
    columns[heading] = data.shown(data.results).ravel()
    if data.european is not None:
        unit = heading.removeprefix(data.quoting.label(data.output))
        columns[f"If European{unit}"] = data.shown(data.european)
    columns |= data.floors
    if data.payoff:
        prices, paid = data.payoff
        columns["Payoff"] = paid[np.searchsorted(prices, inputs[0])]
    return by_column(columns)
