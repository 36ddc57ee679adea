"""Profit and loss against the spot: at the first expiry, today, and on a day between."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, QSignalBlocker, Qt
from PySide6.QtGui import QKeyEvent
from PySide6.QtWidgets import QApplication, QCheckBox

from gui.charts.axes import Axis
from gui.charts.figure import WHOLE
from gui.document import Document
from gui.holdings import HoldingsSource
from gui.theme import Theme
from gui.views.common.holdings_view import HoldingsView, Study, money_label
from gui.views.common.marks import PRICE_LABEL
from gui.views.common.rows import Block, Rows, by_column
from gui.views.payoff import plot
from gui.views.payoff.day_slider import DaySlider
from gui.widgets.basic import NumberBox
from gui.worker import Job, Workers
from pricing import Case
from pricing.case import problem_of
from pricing.positions.pictures import Diagram, diagrams, on_day
from pricing.positions.portfolio import Selection
from pricing.support.progress import Progress
from pricing.support.text import figure, plural

_SLIDER_KEYS = (Qt.Key.Key_Left, Qt.Key.Key_Right, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown)
# A spreadsheet has room for this many legs' columns, and a reader for no more.
_MOST_LEG_COLUMNS = 200


class PayoffView(HoldingsView):
    name, label = "payoff", "Payoff"
    data: Diagram | None

    def __init__(
        self,
        document: Document,
        workers: Workers,
        theme: Theme,
        source: HoldingsSource | None = None,
    ) -> None:
        super().__init__(document, workers, theme, source)
        self.chart = self.figure.new_chart()
        self.dates, self._days, self._legs = DaySlider(), NumberBox("half"), QCheckBox()
        self._ends = NumberBox("auto"), NumberBox("auto")
        # What the last request was for, and the last that `data` holds the fixed curves of.
        self._asked: object = None
        self._answered: object = None
        self.add_to_bar(self.dates, "Date")
        self.add_control("days", "Days ahead", self._days)
        self.add_control("spot_from", "Spot from", self._ends[0])
        self.add_control("spot_to", "to", self._ends[1])
        self._legs.setChecked(True)
        if source:
            self.add_control("legs", "Legs", self._legs)
        self.dates.moved.connect(self._slide)
        self.chart.hovered.connect(self._hover)

    def study(self) -> Study:
        ends, days = (self._ends[0].value, self._ends[1].value), self._days.value

        def study(selection: Selection, progress: Progress) -> Iterator[Diagram]:
            return diagrams(selection, ends, days, progress)

        return study

    def job(self, case: Case) -> Job:
        self._asked = self.subject(case), [box.value for box in self._ends]
        data, days = self.data, self._days.value
        if data is None or self._asked != self._answered:
            return super().job(case)
        return lambda progress: data if days == data.days else on_day(data, days, progress)

    def change_symbol(self) -> None:
        for box in self._ends:
            box.clear()

    def receive(self, data: Any) -> None:
        self._answered = self._asked if data.whole else None
        super().receive(data)

    def draw(self) -> None:
        assert self.data is not None
        data, selection, days = self.data, self.data.selection, self._days.value
        self.dates.follow(selection, data.final.days, data.days if days is None else days)
        for control in (self.dates, self._days):
            self.offer(control, data.expires)
        self.offer(self._legs, plot.shows_legs(data))
        with_legs = plot.shows_legs(data) and self._legs.isChecked()
        artists, heights = plot.artists(data, self.theme, with_legs)
        symbol = selection.legs[0].holding.underlying.symbol
        x_axis = Axis(f"Price of {symbol}" if symbol else PRICE_LABEL, least=0)
        self.chart.plot(
            artists, x_axis, Axis(money_label(selection.currency)), (data.ends, heights)
        )
        self.figure.compose(
            self.heading("profit and loss"),
            f"{self._position(selection)}\n{plot.key_figures(data)}",
            [(self.chart, WHOLE)],
            self.footnote(data.remarks),
            summary=_summary(data, with_legs),
        )

    def plotted_rows(self) -> Rows:
        if (data := self.data) is None:
            return []
        columns: dict[str, Any] = {"Spot": data.final.spots}
        for curve in data.curves:
            columns[plot.curve_name(data, curve)] = curve.total
        columns["Estimated error"] = np.max([curve.errors for curve in data.curves], axis=0)
        if 1 < len(data.selection.legs) <= _MOST_LEG_COLUMNS:
            for leg, line in zip(data.selection.legs, data.final.legs, strict=True):
                columns[f"{leg.holding.label}: {leg.holding.contract}"] = line
        return by_column(columns)

    def row_blocks(self) -> list[Block]:
        if (data := self.data) is None:
            return []
        marks: Rows = [["Mark", "Spot", money_label(data.selection.currency)]]
        marks += [["Break-even", spot, 0.0] for spot in data.break_evens]
        for name, extreme in (("Highest", data.gain), ("Lowest", data.loss)):
            if extreme:
                limited = np.isfinite(extreme.amount)
                marks.append([name, *(extreme[::-1] if limited else (None, "unlimited"))])
        return [self.plotted_rows(), marks, self.note_rows()]

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in _SLIDER_KEYS and self.figure.hasFocus():
            QApplication.sendEvent(self.dates.slider, event)
        else:
            super().keyPressEvent(event)

    def _position(self, selection: Selection) -> str:
        if self.source:
            return selection.summary
        holding = selection.legs[0].holding
        side = f"{'Short' if holding.size < 0 else 'Long'} {figure(abs(holding.size), 12)}"
        return f"{problem_of(holding.case).market_summary}. {side}, {selection.worth}"

    def _slide(self, days: float) -> None:
        with QSignalBlocker(self._days):
            self._days.choose(days)
        self.follow_selection()

    def _hover(self, point: QPointF | None) -> None:
        parts = []
        if point is not None and (data := self.data):
            at = int(np.abs(data.final.spots - self.chart.data_at(point)[0]).argmin())
            parts.append(f"Spot {figure(data.final.spots[at], 5)}")
            for curve in data.curves:
                amount = float(curve.total[at])
                text = "no total" if np.isnan(amount) else plot.amount_text(data, amount)
                parts.append(f"{plot.curve_name(data, curve)}: {text}")
        self.hovered.emit("  ·  ".join(parts))


def _summary(data: Diagram, with_legs: bool) -> str:
    count = len(data.selection.legs)
    subject = "the position gains or loses" if count == 1 else "the positions gain or lose"
    legs = f", with each leg at {plot.expiry_name(data)} faint behind" * (
        with_legs and data.expires
    )
    if count > plot.MOST_LEGS:
        subject = f"the {plural(count, 'position')} together gain or lose"
    curves = "The curves show" if len(data.curves) > 1 else "The line shows"
    return f"{curves} what {subject} against today's value, before interest and dividends{legs}."
