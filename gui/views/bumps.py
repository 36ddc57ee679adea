"""The price's slope in any input: estimates by bumping, side by side."""

import numpy as np

from gui.charts.artists import Curve, Points, Rules
from gui.charts.axes import Axis
from gui.charts.chart import padded
from gui.charts.drawing import DASHED, DOTTED
from gui.charts.frame import Artist
from gui.charts.table import Cell, Column, Shown, Table
from gui.document import Document
from gui.theme import Theme
from gui.views.common.inputs import (
    GreeksView,
    ModelPicker,
    display_scale,
    input_axis,
    input_choices,
    with_least_span,
)
from gui.views.common.rows import Rows, by_column
from gui.views.common.series import series_colour, series_marker
from gui.views.common.view import Work
from gui.widgets.basic import NumberBox, Picker
from gui.worker import Workers
from pricing import Case
from pricing.studies.bumps import DIFFERENCES, BumpStudy, Estimates, bump_study
from pricing.studies.inputs import numeric_inputs
from pricing.studies.quoted import greek_text
from pricing.support.arrays import Floats
from pricing.support.text import decimals_for, fixed

# Differences that agree to this share of their size are drawn as agreeing.
_LEAST_SPAN = 0.01
# Slopes that are all nearly zero get an axis this many of their resolution long.
_SPAN_IN_RESOLUTIONS = 100
# Bumps beyond this many times the chosen one may leave the plot, instead of flattening the rest.
_FITTED_SIZES = 10.5


class BumpView(GreeksView):
    name, label = "bumps", "Bumps"
    data: BumpStudy | None

    def __init__(self, document: Document, workers: Workers, theme: Theme) -> None:
        super().__init__(document, workers, theme)
        self.chart, self.table = self.figure.new_chart(), self.figure.new_table()
        self._input, self._size, self._model = Picker(), NumberBox(), ModelPicker()
        self._kind = Picker([("relative", "% of its value"), ("absolute", "absolute")])
        self._bumped: str | None = None
        self.add_control("input", "Bump", self._input)
        self.add_control("size", "by", self._size)
        self.add_control("kind", "", self._kind)
        self._kind.setAccessibleName("Relative or absolute")
        self.add_control("model", "Plot", self._model)
        # Settings are applied in this order, and the kind decides how the size is read.
        self.controls["size"] = self.controls.pop("size")

    def adapt(self, case: Case) -> None:
        self._input.offer(input_choices(case))
        self._model.adapt(self, case)
        is_rate = display_scale(numeric_inputs(case)[self._input.value]) > 1
        self._kind.offer(
            [
                ("relative", "% of its value"),
                ("absolute", "percentage points" if is_rate else "absolute"),
            ]
        )
        if self._input.value != self._bumped:
            self._bumped = self._input.value
            self._size.clear()
            self._kind.choose("absolute" if is_rate else "relative")
        self._size.in_percent = is_rate or self._kind.value == "relative"
        self._size.setPlaceholderText("1" if self._size.in_percent else "0.01")

    def forget(self) -> None:
        self._bumped = None

    def work(self) -> Work:
        name, size = self._input.value, 0.01 if self._size.value is None else self._size.value
        relative, on_tree = self._kind.value == "relative", self._model.value == "tree"
        return lambda case, progress: bump_study(case, name, abs(size), relative, on_tree, progress)

    def plotted_rows(self) -> Rows:
        return bumps_rows(self.data) if self.data else []

    def draw(self) -> None:
        assert self.data is not None
        data, theme, field = self.data, self.theme, self.data.field
        name, scale = field.full_label.lower(), display_scale(field)
        by_bump = data.shown(data.by_bump)
        artists: list[Artist] = [Rules([scale * data.bump], theme.muted, "This bump", True, DOTTED)]
        for number, label in enumerate(DIFFERENCES[:3]):
            points = scale * data.bumps, by_bump[:, number]
            if np.isfinite(points[1]).any():
                artists.append(Curve(*points, series_colour(number, theme), width=1.3))
                artists.append(Points(*points, series_marker(number, 6, theme), label))
        heights = by_bump[data.bumps < _FITTED_SIZES * data.bump, :3].ravel()
        for greek, at in list(data.reported(data.charted).items())[:1]:
            if np.isfinite(at):
                label = f"{_reported(data, greek)} {greek_text(at, data.unit_of(greek))}"
                artists.append(Rules([at], theme.ink, label, style=DASHED))
                heights = np.append(heights, at)
        least = max(
            _LEAST_SPAN * _largest(heights), _SPAN_IN_RESOLUTIONS * data.shown(data.resolution)[0]
        )
        heights = with_least_span(heights, least)
        across = input_axis(field).label.lower().replace("(%)", "(points)")
        self.chart.plot(
            artists,
            Axis(f"Size of the bump in {across}", log=True),
            Axis(f"Change in value {data.unit}"),
            (padded(scale * data.bumps, log=True), padded(heights)),
            heading=data.charted.model,
        )
        self.table.show_table(_estimates(data))
        per = data.per[0]
        remarks = [
            f"Slopes are {data.unit}, and the second difference is the change in slope per {per}"
            + (f" of {name}." if per == "1" else "."),
            *data.remarks,
        ]
        if field.name == "maturity":
            remarks.append("Time passing shortens the maturity, so theta runs the other way.")
        if any(np.isnan(column.differences).any() for column in data.columns):
            remarks.append("A dash is a bump that leaves the valid range: use the other side.")
        self.figure.compose(
            f"{data.title}: bumping {name}",
            data.subtitle,
            [(self.chart, (0, 0, 0.56, 1)), (self.table, (0.57, 0, 0.43, 1))],
            " ".join(remarks),
            summary=f"The slope of the price is estimated by moving the {name} up (forward), down "
            "(backward) or both ways (central), and plotted against the size of the move.",
        )


def _reported(data: BumpStudy, greek: str) -> str:
    return f"Reported {data.quoting.label(greek).lower()}"


def _largest(numbers: Floats) -> float:
    return float(np.abs(numbers[np.isfinite(numbers)]).max(initial=0.0))


def _cells(data: BumpStudy, estimates: Estimates) -> list[Cell]:
    """The three slopes share their decimals."""
    numbers, cells = data.shown(estimates.differences), list[Cell]()
    sizes = [_largest(numbers[:3])] * 3 + [_largest(numbers[3:])]
    for number, size, least in zip(numbers, sizes, data.shown(data.resolution), strict=True):
        decimals = min(decimals_for(size, 4), decimals_for(least, 1)) if size > least else 2
        text = fixed(number if size > least else 0.0, decimals)
        cells.append(Shown.like(number, text) if np.isfinite(number) else None)
    return cells


def _estimates(data: BumpStudy) -> Table:
    """A reported Greek reads as in the headline."""
    columns = [_cells(data, column) for column in data.columns]
    rows: list[list[Cell]] = [list(row) for row in zip(DIFFERENCES, *columns, strict=True)]
    for greek in data.charted.reported:
        greeks, shown_in = (
            (data.reported(one)[greek] for one in data.columns),
            data.unit_of(greek),
        )
        rows.append(
            [
                _reported(data, greek),
                *(Shown.like(n, greek_text(n, shown_in)) for n in greeks),
            ]
        )
    models = [Column("This tree"), Column("Converged")][: len(data.columns)]
    return Table(
        [Column(f"Per {data.per[0]}" if data.per[0] != "1" else "Estimate"), *models],
        rows,
        data.heading,
    )


def bumps_rows(data: BumpStudy) -> Rows:
    units = [data.unit] * 3 + [f"{data.unit}, squared"]
    names = [f"{name} ({unit})" for name, unit in zip(DIFFERENCES, units, strict=True)]
    differences = dict(zip(names, data.shown(data.by_bump).T, strict=True))
    return by_column({"Bump": data.bumps, **differences})
