"""The pinned case beside the current one."""

import math
from dataclasses import replace

import numpy as np
from PySide6.QtWidgets import QPushButton

from gui.charts.artists import Curve, Points
from gui.charts.axes import Axis
from gui.charts.chart import padded
from gui.charts.drawing import DASHED, SOLID
from gui.charts.frame import Artist
from gui.charts.table import Cell, Column, Shown, Table
from gui.document import Document
from gui.theme import Theme
from gui.views.common.inputs import (
    GreeksView,
    display_scale,
    input_axis,
    input_choices,
    with_least_span,
)
from gui.views.common.rows import Rows, table_rows
from gui.views.common.series import series_colour, series_marker
from gui.views.common.view import Work
from gui.views.outputs import output_choices, output_label, output_words
from gui.views.sensitivity import sensitivity_rows
from gui.widgets.basic import Picker
from gui.worker import Workers
from pricing import Case
from pricing.errors import NotApplicable
from pricing.money import premium_and_error
from pricing.studies.comparison import (
    CONVERGED,
    ERROR,
    IMPLIED,
    IMPLIED_SPREAD,
    ON_TREE,
    PREMIUM,
    Comparison,
    comparison,
)
from pricing.studies.inputs import numeric_inputs
from pricing.studies.quoted import greek_decimals, greek_text, price_text
from pricing.support.progress import Progress
from pricing.support.text import fixed, percent, price_and_error

_SIDES = ("Pinned", "Current")
_LONGEST_INPUT = 26


class CompareView(GreeksView):
    name, label = "compare", "Compare"
    data: Comparison | None

    def __init__(self, document: Document, workers: Workers, theme: Theme) -> None:
        super().__init__(document, workers, theme)
        self.chart, self.table = self.figure.new_chart(), self.figure.new_table()
        self.pin, self.unpin = QPushButton("Pin this case"), QPushButton("Unpin")
        self.pin.clicked.connect(lambda: document.pin(document.case or document.pinned))
        self.unpin.clicked.connect(lambda: document.pin(None))
        self._output, self._input = Picker(), Picker()
        self.add_to_bar(self.pin)
        self.add_to_bar(self.unpin)
        self.add_control("output", "Show", self._output)
        self.add_control("input", "against", self._input)
        document.pinned_changed.connect(self.refresh)

    def adapt(self, case: Case) -> None:
        pinned = self.document.pinned
        self._output.offer(output_choices(case, pinned or case))
        shared = numeric_inputs(pinned or case)
        self._input.offer(choice for choice in input_choices(case) if choice[0] in shared)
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

    def row_blocks(self) -> list[Rows]:
        return [comparison_rows(self.data)] if self.data else []

    def draw(self) -> None:
        assert self.data is not None
        data, theme, artists = self.data, self.theme, list[Artist]()
        (sweep,) = data.curves[1].sweeps
        scale = display_scale(sweep.field)
        heights, curves = [], [replace(curve, units=data.units) for curve in data.curves]
        for side, curve, number, style in zip(_SIDES, curves, (1, 0), (DASHED, SOLID), strict=True):
            x = scale * curve.sweeps[0].values[curve.known]
            heights.append(curve.shown(curve.results[curve.known]))
            label = f"{side}, on its tree" if curve.on_tree else side
            artists.append(Curve(x, heights[-1], series_colour(number, theme), label, 2.0, style))
            own = np.array([scale * curve.sweeps[0].at]), np.array([curve.shown(curve.own.value)])
            artists.append(Points(*own, series_marker(number, 8, theme)))
        span = max(curve.shown(curve.resolution) for curve in curves)
        home = (
            padded(scale * sweep.values, 0.01),
            padded(with_least_span(np.concatenate(heights), span)),
        )
        y_axis = Axis(output_label(curves[1]))
        self.chart.plot(artists, input_axis(sweep.field), y_axis, home)
        self.table.show_table(comparison_table(data, _LONGEST_INPUT))
        pinned = "" if data.titles[0] == data.titles[1] else f". Pinned: {data.titles[0]}"
        remarks = ["The two are the same so far. Change a field."] * data.same
        # The table gives each case's own implied volatility.
        self.figure.case_remark = ""
        self.figure.compose(
            f"{data.titles[1]}: compared with the pinned case",
            data.subtitle + pinned,
            [(self.chart, (0, 0, 0.5, 1)), (self.table, (0.51, 0, 0.49, 1))],
            " ".join([*remarks, *data.remarks]),
            summary=f"The curves show {output_words(curves[1])} against the "
            f"{sweep.field.full_label.lower()}, with a mark where each case stands, and the table "
            "shows what changed from the pinned case to the current one.",
        )


def comparison_table(data: Comparison, longest: float = math.inf) -> Table:
    def short(text: str) -> str:
        return text if len(text) <= longest else text[: int(longest) - 1] + "…"

    rows: list[list[Cell]] = [
        [label, *map(short, texts), ""] for label, texts in data.inputs.items()
    ]
    rows += [_result_row(data, label) for label in data.results]
    columns = [Column(heading, right=True) for heading in (*_SIDES, "Change")]
    return Table([Column(""), *columns], rows)


def _result_row(data: Comparison, label: str) -> list[Cell]:
    """Each case's figure reads as it does in the headline."""
    if label in (CONVERGED, ERROR):
        return _converged_row(data, label)
    numbers = _with_change(*data.results[label])
    sizes = [abs(number) for number in numbers[:2] if number is not None]
    if label in (IMPLIED, IMPLIED_SPREAD):
        texts = [percent(n or 0, 5) for n in numbers[:2]] + [
            f"{fixed(100 * (numbers[2] or 0), 3)} pts"
        ]
    elif label == ON_TREE:
        best = data.results.get(CONVERGED, (None, None))
        besides = *best, max((abs(n) for n in best if n), default=max(sizes))
        extra = max(position.quoting.extra_decimals for position in data.positions)
        texts = [price_text(n or 0, at, extra) for n, at in zip(numbers, besides, strict=True)]
    elif label == PREMIUM:
        return _premium_row(data)
    else:
        greek, quotings = label.lower(), [position.quoting for position in data.positions]
        units = [quoting.unit(greek, data.units) for quoting in quotings]
        pairs = zip(data.results[label], units, strict=True)
        numbers = _with_change(*(n and n / unit.divisor for n, unit in pairs))
        per = units[0].short_name if units[0].short_name == units[1].short_name else "per day"
        label = f"{quotings[1].label(greek)} ({per})"
        decimals = greek_decimals(max(abs(n or 0) for n in numbers[:2]), units[1])
        texts = [greek_text(n or 0, unit) for n, unit in zip(numbers, units, strict=False)]
        texts.append(fixed(numbers[2] or 0, decimals))
    return [label, *map(_cell, numbers, texts)]


def _premium_row(data: Comparison) -> list[Cell]:
    """Premiums in two currencies have no difference."""
    numbers, (first, second) = _with_change(*data.results[PREMIUM]), data.positions
    errors = data.results.get(ERROR, (None, None))
    both = [one.error(error) or 0.0 for one, error in zip(data.positions, errors, strict=True)]
    texts = [
        premium_and_error(n or 0, e)[0] for n, e in zip(numbers, (*both, sum(both)), strict=True)
    ]
    if first.currency == second.currency:
        label = f"{PREMIUM} ({first.currency})" if first.currency else PREMIUM
        return [label, *map(_cell, numbers, texts)]
    label = f"{PREMIUM} ({first.currency or '–'}, {second.currency or '–'})"
    return [label, *map(_cell, [*numbers[:2], None], texts)]


def _converged_row(data: Comparison, label: str) -> list[Cell]:
    """The change can be out by both errors, unless it is between a price and itself."""
    prices, (first, second) = _with_change(*data.results[CONVERGED]), data.results[ERROR]
    both = None if first is None or second is None else (first + second) * (prices[2] != 0)
    errors = first, second, both
    texts = [price_and_error(n or 0, e or 0) for n, e in zip(prices, errors, strict=True)]
    if label == ERROR:
        return [label, *map(_cell, errors, (error for _, error in texts))]
    return [label, *map(_cell, prices, (price for price, _ in texts))]


def _with_change(before: float | None, after: float | None) -> list[float | None]:
    return [before, after, None if before is None or after is None else after - before]


def _cell(number: float | None, text: str) -> Cell:
    return None if number is None else Shown.like(number, text)


def comparison_rows(data: Comparison) -> Rows:
    pinned, current = (
        sensitivity_rows(replace(curve, units=data.units, payoff=None)) for curve in data.curves
    )
    # Only a dated trade has a column of valuation dates.
    headings = max(pinned[0], current[0], key=len)
    curves = [
        [side, *row[:1], *[None] * (len(headings) - len(row)), *row[1:]]
        for side, rows in (("Pinned", pinned), ("Current", current))
        for row in rows[1:]
    ]
    return [*table_rows(comparison_table(data)), [], ["Case", *headings], *curves]
