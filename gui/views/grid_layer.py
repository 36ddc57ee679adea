"""One step of a shooting grid as cells of price against state."""

from collections.abc import Callable
from copy import copy
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QColor, QFontMetricsF, QImage, QPainter

from gui.charts.colours import ColourScale, clear_pixel, ink_on
from gui.charts.drawing import pen
from gui.charts.frame import Frame, from_axis
from gui.theme import Theme, sized_font
from pricing.arrays import Floats, Ints
from pricing.inspection.state_slices import StateSlice
from pricing.text import decimals_for, fixed

_MOST_DRAWN_SINGLY = 450
_HATCH_GAP = 7
_EXPORT_SCALE = 3

Tags = Callable[[Frame], list[tuple[QRectF, str]]]


@dataclass(frozen=True)
class CellKey:
    """A kind of cell, for the legend."""

    label: str
    fill: QColor
    outline: str
    weight: float = 0.8

    def paint(self, painter: QPainter, frame: Frame) -> None:
        """The grid itself is another layer."""

    def paint_key(self, painter: QPainter, box: QRectF) -> None:
        painter.setBrush(self.fill)
        painter.setPen(pen(self.outline, self.weight))
        painter.drawRect(box.adjusted(3, 2, -3, -2))


class GridLayer:
    """Without a colour scale it shows only the decision: exercise or hold."""

    def __init__(self, grid: StateSlice, scale: ColourScale | None, theme: Theme) -> None:
        self.grid, self._scale, self._theme = grid, scale, theme
        column, logs = grid.column, np.log(grid.states)
        self._nodes = np.repeat(np.arange(len(column.prices)), np.diff(column.offsets))
        self.bottoms, self.tops = _cell_edges(logs, column.offsets, grid)
        self._colours = self._cell_colours()
        self._tags: Tags = lambda _frame: []

    def giving_way_to(self, tags: Tags) -> "GridLayer":
        """A copy whose numbers keep clear of another layer's labels.

        That layer reads this one, and a cycle would keep both alive until the next collection.
        """
        clear = copy(self)
        clear._tags = tags
        return clear

    def keys(self) -> list[CellKey]:
        theme, grid = self._theme, self.grid
        held = self._scale.colour(90) if self._scale else _tint(theme.series[5], theme, 0.3)
        keys = [
            CellKey("Out of reach", QColor(theme.paper), theme.rule),
            CellKey("Held", held, held.name()),
        ]
        if not grid.reachable.all():
            keys.append(
                CellKey(
                    "Computed, though unreachable", _tint(held.name(), theme, 0.35), theme.paper
                )
            )
        if grid.column.exercised.any():
            fill = held if self._scale else _tint(theme.exercise, theme, 0.6)
            keys.append(CellKey("Exercised", fill, theme.exercise, 1.8))
        return keys

    def box(self, frame: Frame, entry: int) -> QRectF:
        return self.boxes(frame, np.array([entry]))[0]

    def boxes(self, frame: Frame, entries: Ints) -> list[QRectF]:
        prices = self.grid.column.prices[self._nodes[entries]]
        lefts, rights = frame.x(prices * np.exp(np.array([[-0.5], [0.5]]) * self.grid.spacing))
        bottoms, tops = frame.y(np.exp([self.bottoms[entries], self.tops[entries]]))
        places = np.transpose([lefts, tops, rights - lefts, bottoms - tops])
        return [QRectF(*place) for place in places.tolist()]

    def cell_at(self, price: float, state: float) -> tuple[int, int] | None:
        """The node, counted from the step's lowest, and the entry nearest to a point."""
        column = self.grid.column
        node = round(float(np.log(price / column.prices[0])) / self.grid.spacing)
        if not 0 <= node < len(column.prices):
            return None
        first, end = column.offsets[node : node + 2]
        return node, int(first + np.abs(np.log(self.grid.states[first:end] / state)).argmin())

    def paint(self, painter: QPainter, frame: Frame) -> None:
        x_range, y_range = (
            np.log(from_axis(shown, True)) for shown in (frame.x_range, frame.y_range)
        )
        logs, half = np.log(self.grid.column.prices), self.grid.spacing / 2
        across = (logs + half > x_range[0]) & (logs - half < x_range[1])
        shown = np.flatnonzero(
            across[self._nodes] & (self.tops > y_range[0]) & (self.bottoms < y_range[1])
        )
        if len(shown) > _MOST_DRAWN_SINGLY:
            painter.drawImage(frame.rect, self._image(frame, x_range, y_range))
        else:
            self._paint_cells(painter, frame, shown)

    def _cell_colours(self) -> Ints:
        theme, column = self._theme, self.grid.column
        if self._scale:
            colours = self._scale.table[self._scale.levels(column.values)]
        else:
            tones = _tint(theme.exercise, theme, 0.6), _tint(theme.series[5], theme, 0.3)
            colours = np.where(column.exercised, *(tone.rgba() for tone in tones)).astype(np.uint32)
        channels = colours.view(np.uint8).reshape(-1, 4)
        paper = np.array([QColor(theme.paper).rgba()], dtype=np.uint32).view(np.uint8)
        faded = ~self.grid.reachable
        if faded.any():
            channels[faded] = 0.35 * channels[faded] + 0.65 * paper + 0.5
        return colours.astype(np.int64)

    def _paint_cells(self, painter: QPainter, frame: Frame, shown: Ints) -> None:
        column, theme = self.grid.column, self._theme
        largest = float(np.abs(column.values).max())
        decimals = min(max(decimals_for(largest, 3), 2), 6, decimals_for(largest, 4))
        if column.prices[0] < 30:
            decimals = max(decimals, 3)
        tags = [tag for tag, _ in self._tags(frame)]
        boxes = dict(zip(shown.tolist(), self.boxes(frame, shown), strict=True))
        for entry, box in boxes.items():
            painter.setBrush(QColor.fromRgba(int(self._colours[entry])))
            painter.setPen(pen(theme.paper, 0.8) if box.height() > 4 else Qt.PenStyle.NoPen)
            painter.drawRect(box)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for entry, box in boxes.items():
            if column.exercised[entry]:
                weight = min(1.6, max(box.height() / 6, 0.4))
                painter.setPen(pen(theme.exercise, weight))
                painter.drawRect(box.adjusted(1.2, weight / 2, -1.2, -weight / 2))
            if box.height() < 9:
                continue
            text = fixed(column.values[entry], decimals)
            pixels = int(min(12, box.height() - 1))
            while (
                pixels >= 8
                and QFontMetricsF(sized_font(pixels)).horizontalAdvance(text) > box.width() - 3
            ):
                pixels -= 1
            ink = QRectF(0, 0, 0.58 * pixels * len(text), pixels)
            ink.moveCenter(box.center())
            if pixels >= 8 and frame.rect.contains(ink) and not any(map(ink.intersects, tags)):
                painter.setFont(sized_font(pixels))
                painter.setPen(ink_on(QColor.fromRgba(int(self._colours[entry]))))
                painter.drawText(box, Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip, text)

    def _image(self, frame: Frame, x_range: Floats, y_range: Floats) -> QImage:
        column, scale = self.grid.column, 1 if frame.on_screen else _EXPORT_SCALE
        width, height = (
            max(1, round(side * scale)) for side in (frame.rect.width(), frame.rect.height())
        )
        x = x_range[0] + (np.arange(width) + 0.5) / width * (x_range[1] - x_range[0])
        y = y_range[1] - (np.arange(height) + 0.5) / height * (y_range[1] - y_range[0])
        nodes, under = np.unique(
            np.rint((x - np.log(column.prices[0])) / self.grid.spacing), return_inverse=True
        )
        entries = np.full((len(nodes), height), -1)
        for place, node in enumerate(nodes.astype(int).tolist()):
            if 0 <= node < len(column.prices):
                first, end = column.offsets[node : node + 2]
                found = np.minimum(first + np.searchsorted(self.tops[first:end], y), end - 1)
                entries[place] = np.where(
                    (self.bottoms[found] <= y) & (y <= self.tops[found]), found, -1
                )
        colours = np.append(self._colours, clear_pixel(self._theme)).astype(np.uint32)
        pixels = colours[entries.T].take(under, axis=1)
        if column.exercised.any():
            # Each row's stripes are the last row's, moved along by one.
            stripes = sliding_window_view(
                np.arange(width + height - 1) // scale % _HATCH_GAP < 1.5, width
            )
            exercised = np.append(column.exercised, False)[entries.T].take(under, axis=1)
            pixels[stripes & exercised] = QColor(self._theme.exercise).rgba()
        pixels = np.ascontiguousarray(pixels)
        return QImage(pixels.data, width, height, QImage.Format.Format_ARGB32).copy()


def _cell_edges(logs: Floats, offsets: Ints, grid: StateSlice) -> tuple[Floats, Floats]:
    """Midway between neighbours. A node's end cells reach as far out as they do in."""
    gaps, firsts, lasts = np.diff(logs) / 2, offsets[:-1], offsets[1:] - 1
    below, above = np.append(0.0, gaps), np.append(gaps, 0.0)
    below[firsts], above[lasts] = above[firsts], below[lasts]
    if (lone := firsts[firsts == lasts]).size:
        inner = np.delete(gaps, lasts[:-1])
        inner = inner[inner > 0]
        usual = np.median(inner[:: len(inner) // 500 + 1]) if inner.size else grid.spacing / 4
        below[lone] = above[lone] = usual
    tallest = grid.spacing / 4 if grid.exact else np.inf
    return logs - np.minimum(below, tallest), logs + np.minimum(above, tallest)


def _tint(colour: str, theme: Theme, share: float) -> QColor:
    own, paper = (np.array(QColor(name).getRgb()) for name in (colour, theme.paper))
    return QColor(*(share * own + (1 - share) * paper).round().astype(int).tolist())
