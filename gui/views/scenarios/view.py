"""A heat map of profit and loss over spot and volatility, and the positions in one of its cells."""

from collections.abc import Mapping
from itertools import chain
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QKeyEvent

from gui.charts.axes import Axis
from gui.charts.figure import WHOLE, Place
from gui.charts.frame import Artist
from gui.document import Document
from gui.holdings import HoldingsSource
from gui.theme import Theme
from gui.views.common.holdings_view import HoldingsView, Study
from gui.views.common.rows import Block, Rows
from gui.views.scenarios.cells import Cells, Outline, Swatch, shade
from gui.views.scenarios.rows import cell_table, grid_rows, unpriced_names
from gui.widgets.basic import NumberBox
from gui.worker import Workers
from pricing.money import premium_and_error
from pricing.positions.pictures import SPOT_STEPS, VOLATILITY_STEPS, Grid, grid
from pricing.positions.shifts import Change
from pricing.support.text import figure

# Its volatility and its spot, each counted from the lowest.
Cell = tuple[int, int]

_MOVES = {
    Qt.Key.Key_Left: (-1, 0),
    Qt.Key.Key_Right: (1, 0),
    Qt.Key.Key_Down: (0, -1),
    Qt.Key.Key_Up: (0, 1),
}
_BESIDE_ITS_ROWS: tuple[Place, Place] = ((0, 0, 0.58, 1), (0.58, 0, 0.42, 1))


class ScenariosView(HoldingsView):
    name, label = "scenarios", "Scenarios"
    takes_all_symbols = True
    data: Grid | None

    def __init__(
        self,
        document: Document,
        workers: Workers,
        theme: Theme,
        source: HoldingsSource | None = None,
    ) -> None:
        super().__init__(document, workers, theme, source)
        self.chart, self.table = self.figure.new_chart(), self.figure.new_table()
        self.chart.box.setMouseEnabled(False, False)
        self.cell: Cell | None = None
        self._days = NumberBox("0")
        self.add_control("days", "Days ahead", self._days)
        self._ends: dict[str, tuple[NumberBox, NumberBox]] = {}
        for name, label in (("spot", "Spot (%)"), ("volatility", "Volatility (points)")):
            low, high = self._ends[name] = NumberBox("auto"), NumberBox("auto")
            low.in_percent = high.in_percent = True
            self.add_control(f"{name}_from", f"{label} from", low)
            self.add_control(f"{name}_to", "to", high)
        self.chart.hovered.connect(self._hover)
        self.chart.clicked.connect(self._click)

    def study(self) -> Study:
        spots, volatilities = ((low.value, high.value) for low, high in self._ends.values())
        days = self._days.value or 0.0
        return lambda selection, progress: grid(selection, spots, volatilities, days, progress)

    def settings(self) -> dict[str, Any]:
        """Cells are numbered from 1 as they are read, and 0 is none."""
        level, place = self.cell or (-1, SPOT_STEPS - 1)
        number = (SPOT_STEPS - 1 - place) * VOLATILITY_STEPS + level + 1
        return super().settings() | {"cell": number}

    def apply(self, settings: Mapping[str, Any]) -> None:
        if isinstance(number := settings.get("cell"), int):
            line, level = divmod(number - 1, VOLATILITY_STEPS)
            self.cell = (level, SPOT_STEPS - 1 - line) if 0 <= line < SPOT_STEPS else None
        super().apply(settings)

    def forget(self) -> None:
        super().forget()
        self.cell = None

    def choose_cell(self, cell: Cell | None) -> None:
        self.cell = cell
        self.redraw()
        self.hovered.emit(self._reading(cell))

    def draw(self) -> None:
        assert self.data is not None
        data, theme, found, selection = (
            self.data,
            self.theme,
            self.data.scenarios,
            self.data.selection,
        )
        artists: list[Artist] = [
            Cells(found.totals, float(found.errors.max()), theme),
            Swatch(shade(0.7, theme), "Gain"),
            Swatch(shade(-0.7, theme), "Loss"),
        ]
        if Change() in found.volatilities and (still := Change(relative=True)) in found.spots:
            unmoved = found.volatilities.index(Change()), found.spots.index(still)
            artists.append(Outline(unmoved, theme.muted, "Today's market"))
        panels: list[tuple[Any, Place]] = [(self.chart, WHOLE)]
        if self.cell:
            artists.append(Outline(self.cell, theme.ink, "Listed by position", chosen=True))
            self.table.show_table(cell_table(data, self.cell, self._cell_name(self.cell)))
            panels = [*zip((self.chart, self.table), _BESIDE_ITS_ROWS, strict=True)]
        moves = [_signed(move, "%") for move in found.spots]
        if spot := selection.spot:
            prices = (figure(move.of(spot), 5) for move in found.spots)
            moves = [f"{price}  ({move})" for move, price in zip(moves, prices, strict=True)]
        self.chart.plot(
            artists,
            Axis("Change in volatility (points)", names=(*map(_signed, found.volatilities),)),
            Axis("Spot" if spot else "Change in every spot", names=(*moves,)),
            ((-0.5, VOLATILITY_STEPS - 0.5), (-0.5, SPOT_STEPS - 0.5)),
        )
        when = selection.when(found.days)
        when = f"on {when}" if selection.valuation else when
        money = f" in {selection.currency}" if selection.currency else ""
        self.figure.compose(
            self.heading(f"scenarios {when}"),
            selection.summary,
            panels,
            self.footnote(data.remarks),
            summary=f"Each cell is the profit or loss{money} against today's value, with every "
            f"position repriced{' and every spot moved by the same percentage' * (not spot)}"
            f"{', before interest and dividends' * bool(found.days)}.",
        )

    def plotted_rows(self) -> Rows:
        return grid_rows(self.data) if self.data else []

    def row_blocks(self) -> list[Block]:
        """The grid comes first, and the chosen cell's positions under its name."""
        listed: list[Block] = [
            chain([[one.heading], [column.heading for column in one.columns]], one.rows)
            for one in self.figure.tables
        ]
        return [self.plotted_rows(), *listed, self.note_rows()]

    def keyPressEvent(self, event: QKeyEvent) -> None:
        move = _MOVES.get(Qt.Key(event.key()))
        if move and self.figure.hasFocus():
            sizes = VOLATILITY_STEPS, SPOT_STEPS
            wanted = np.add(self.cell, move) if self.cell else np.floor_divide(sizes, 2)
            level, place = wanted.clip(0, np.subtract(sizes, 1)).tolist()
            self.choose_cell((level, place))
        elif event.key() == Qt.Key.Key_Escape and self.cell:
            self.choose_cell(None)
        else:
            super().keyPressEvent(event)

    def _cell_at(self, point: QPointF | None) -> Cell | None:
        if point is None:
            return None
        level, place = map(round, self.chart.data_at(point))
        return (level, place) if 0 <= level < VOLATILITY_STEPS and 0 <= place < SPOT_STEPS else None

    def _cell_name(self, cell: Cell) -> str:
        assert self.data
        found = self.data.scenarios
        spot, volatility = _signed(found.spots[cell[1]], "%"), _signed(found.volatilities[cell[0]])
        return f"Spot {spot}, volatility {volatility} points"

    def _reading(self, cell: Cell | None) -> str:
        if cell is None or self.data is None:
            return ""
        if names := unpriced_names(self.data, cell):
            return f"{self._cell_name(cell)}  ·  no total, since there is no price for {names}"
        found = self.data.scenarios
        amount = " ± ".join(filter(None, premium_and_error(found.totals[cell], found.errors[cell])))
        return f"{self._cell_name(cell)}  ·  {amount} {self.data.selection.currency}".strip()

    def _hover(self, point: QPointF | None) -> None:
        self.hovered.emit(self._reading(self._cell_at(point)))

    def _click(self, point: QPointF) -> None:
        cell = self._cell_at(point)
        self.choose_cell(None if cell == self.cell else cell)


def _signed(change: Change, unit: str = "") -> str:
    return f"{'+' * (change.amount > 0)}{figure(100 * change.amount, 4)}{unit}"
