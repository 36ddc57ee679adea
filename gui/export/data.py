"""The numbers behind a figure, as rows for a spreadsheet."""

from collections.abc import Iterable, Sequence
from functools import singledispatch
from itertools import product
from typing import Any

import numpy as np
from PySide6.QtWidgets import QApplication

from gui.charts.table import Table
from gui.forms.numbers import decimal_mark
from gui.views.compare import comparison_table
from gui.views.exercise import ExerciseData
from gui.views.path_table_plots import paths_table
from gui.views.tree_layers import STATUS_LABELS, TreeData
from gui.views.view import View
from pricing.files.writing import delimited
from pricing.inspection.node_window import Status
from pricing.inspection.reflection import Reflection
from pricing.inspection.state_slices import StateScene
from pricing.inspection.trace import PathTable
from pricing.studies.bumps import BumpStudy
from pricing.studies.comparison import Comparison
from pricing.studies.convergence import Convergence
from pricing.studies.grid_fineness import GridStudy
from pricing.studies.sensitivity import Sensitivity

Rows = list[Sequence[Any]]


def figure_rows(view: View) -> Rows:
    """The tables that the figure shows and then its plotted numbers, with a blank row between."""
    tables = [] if isinstance(view.data, PathTable | Comparison) else view.figure.tables
    parts = [*map(_table_rows, tables), _plotted(view.data)]
    return [row for part in parts if part for row in (*part, [])][:-1]


def copy_rows(rows: Iterable[Sequence[Any]]) -> None:
    QApplication.clipboard().setText(delimited(rows, "\t", decimal_mark()))


def _table_rows(table: Table) -> Rows:
    return [[column.heading for column in table.columns], *table.rows]


def _columns(columns: dict[str, Any]) -> Rows:
    return [
        list(columns),
        *zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True),
    ]


@singledispatch
def _plotted(data: object) -> Rows:
    raise TypeError(f"no rows for {type(data).__name__}")


@_plotted.register
def _tree(data: TreeData) -> Rows:
    nodes = data.nodes
    present = np.flatnonzero(nodes.statuses != Status.ABSENT)
    places = np.column_stack([nodes.steps.ravel()[present], nodes.indices.ravel()[present]])
    chosen = present[np.unique(places, axis=0, return_index=True)[1]]
    columns = {
        "Step": nodes.steps,
        "Node": nodes.indices,
        "Time": nodes.times,
        "Price": nodes.prices,
        "Option value": nodes.values,
        data.scale.label: nodes.shades,
    }
    statuses = [STATUS_LABELS[status] for status in nodes.statuses.ravel()[chosen].tolist()]
    return _columns(
        {name: column.ravel()[chosen] for name, column in columns.items()} | {"Status": statuses}
    )


@_plotted.register
def _states(data: StateScene) -> Rows:
    column = data.here.column
    prices = np.repeat(column.prices, np.diff(column.offsets))
    steps = np.full(len(prices), column.step)
    return _columns(
        {
            "Step": steps,
            "Price": prices,
            data.state_label: data.here.states,
            "Option value": column.values,
            "Exercised": column.exercised,
        }
    )


@_plotted.register
def _exercise(data: ExerciseData) -> Rows:
    region = data.region
    spans = [
        span
        for ribbon in region.ribbons
        for span in zip(ribbon.times, ribbon.lows, ribbon.highs, strict=True)
    ]
    # An edge at the end of the search is no boundary, and is left blank.
    rows = [
        [time, *(None if edge in region.searched else edge for edge in edges)]
        for time, *edges in sorted([*spans, *region.slices])
    ]
    return [["Time", "Exercised from price", "Exercised up to price"], *rows]


@_plotted.register
def _reflection(data: Reflection) -> Rows:
    final = data.final
    return _columns(
        {
            "Final price": final.prices,
            "Probability": final.chances,
            "Probability, never touched": final.chances * final.surviving,
            "Adds to the price": final.contributions,
        }
    )


@_plotted.register
def _paths(data: PathTable) -> Rows:
    return _table_rows(paths_table(data))


@_plotted.register
def _convergence(data: Convergence) -> Rows:
    rows = [
        [series.label, *point]
        for series in data.series
        for point in zip(
            series.steps.tolist(), series.prices, series.errors, series.seconds, strict=True
        )
    ]
    return [["Series", "Steps", "Price", "Absolute error", "Seconds"], *rows] if rows else []


@_plotted.register
def _grid(data: GridStudy) -> Rows:
    return _columns({data.field.label: data.settings, **data.prices})


@_plotted.register
def _sensitivity(data: Sensitivity) -> Rows:
    inputs = np.array(list(product(*(sweep.values for sweep in data.sweeps)))).T
    columns = {
        sweep.field.full_label: values for sweep, values in zip(data.sweeps, inputs, strict=True)
    }
    columns[data.output.title()] = data.results.ravel()
    return _columns(columns if data.european is None else columns | {"If European": data.european})


@_plotted.register
def _bumps(data: BumpStudy) -> Rows:
    names = ("Forward", "Central", "Backward", "Second difference")
    return _columns({"Bump": data.bumps, **dict(zip(names, data.by_bump.T, strict=True))})


@_plotted.register
def _comparison(data: Comparison) -> Rows:
    pinned, current = map(_sensitivity, data.curves)
    curves = [
        [side, *row]
        for side, rows in (("Pinned", pinned), ("Current", current))
        for row in rows[1:]
    ]
    return [*_table_rows(comparison_table(data)), [], ["Case", *pinned[0]], *curves]
