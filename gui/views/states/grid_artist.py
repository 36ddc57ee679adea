"""One step of a shooting grid as cells of price against state."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from PySide6.QtCore import QLineF, QRectF, Qt
from PySide6.QtGui import QColor, QImage, QPainter

from gui.charts.colours import ColourScale, clear_pixel
from gui.charts.drawing import pen
from gui.charts.frame import Frame, from_axis
from gui.theme import Theme
from pricing.inspection.state_slices import StateSlice
from pricing.support.arrays import Floats, Ints

_MOST_DRAWN_SINGLY = 450
_HATCH_GAP = 7
_EXPORT_SCALE = 3


@dataclass(frozen=True)
class CellKey:
    """A kind of cell, for the legend: filled with bands of colour, then outlined or hatched."""

    label: str
    fills: tuple[QColor, ...]
    outline: str
    weight: float = 0.8
    hatched: bool = False
    in_legend: Callable[[Frame], bool] | None = None

    def paint(self, painter: QPainter, frame: Frame) -> None:
        """The grid itself is another artist."""

    def paint_key(self, painter: QPainter, box: QRectF) -> None:
        box = box.adjusted(3, 2, -3, -2)
        for number, fill in enumerate(self.fills):
            painter.fillRect(box.adjusted(number * box.width() / len(self.fills), 0, 0, 0), fill)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(pen(self.outline, self.weight))
        if not self.hatched:
            painter.drawRect(box)
            return
        for left in (box.left(), box.right() - box.height()):
            painter.drawLine(QLineF(left, box.bottom(), left + box.height(), box.top()))


class GridArtist:
    """Without a colour scale it shows only the decision: exercise or hold."""

    def __init__(self, grid: StateSlice, scale: ColourScale | None, theme: Theme) -> None:
        self.grid, self._scale, self._theme = grid, scale, theme
        column, logs = grid.column, grid.heights(grid.states)
        self._nodes = np.repeat(np.arange(len(column.prices)), np.diff(column.offsets))
        self.bottoms, self.tops = _cell_edges(logs, column.offsets, grid)
        self._colours = self._cell_colours()

    def keys(self) -> list[CellKey]:
        theme, grid = self._theme, self.grid
        held: tuple[QColor, ...] = (_tint(theme.series[5], theme, 0.3),)
        if self._scale:
            held = tuple(self._scale.colour(level) for level in (20, 90, 160))
        keys = [CellKey("Cell, coloured by value" if self._scale else "Held", held, theme.paper)]
        if grid.column.has_state:
            keys.insert(
                0,
                CellKey(
                    "Cannot be reached" if grid.tick else "Not on the grid",
                    (QColor(theme.paper),),
                    theme.rule,
                ),
            )
        if not self._scale and grid.knocked_out is not None and grid.knocked_out.any():
            keys.append(CellKey("Knocked out", (_ended(theme),), theme.paper))
        if not grid.reachable.all():
            faded = tuple(_tint(colour.name(), theme, 0.35) for colour in held)
            keys.append(CellKey("Computed, though unreachable", faded, theme.paper))
        if grid.column.exercised.any():
            fills = (QColor(theme.paper) if self._scale else _tint(theme.exercise, theme, 0.6),)

            def outlined(frame: Frame) -> bool:
                return self.cells_drawn_singly(frame) is not None

            # Two plots of one figure may differ, and a label stands once in a legend.
            keys += [
                CellKey("Exercised", fills, theme.exercise, 1.6, in_legend=outlined),
                CellKey(
                    "Exercised area", fills, theme.exercise, 1.3, True, lambda f: not outlined(f)
                ),
            ]
        return keys

    def colour(self, entry: int) -> QColor:
        return QColor.fromRgba(int(self._colours[entry]))

    def box(self, frame: Frame, entry: int) -> QRectF:
        return self.boxes(frame, np.array([entry]))[0]

    def boxes(self, frame: Frame, entries: Ints) -> list[QRectF]:
        nodes = self._nodes[entries]
        lefts, rights = frame.x(np.exp(self.grid.sides[[nodes, nodes + 1]]))
        bottoms, tops = frame.y(self.grid.states_at([self.bottoms[entries], self.tops[entries]]))
        places = np.transpose([lefts, tops, rights - lefts, bottoms - tops])
        return [QRectF(*place) for place in places.tolist()]

    def cell_at(self, price: float, state: float) -> tuple[int, int] | None:
        """The node, counted from the step's lowest, and the entry nearest to a point."""
        column = self.grid.column
        node = int(np.searchsorted(self.grid.sides, np.log(price))) - 1
        if not 0 <= node < len(column.prices):
            return None
        first, end = column.offsets[node : node + 2]
        distances = self.grid.heights(self.grid.states[first:end]) - self.grid.heights(state)
        return node, int(first + np.abs(distances).argmin())

    def cells_drawn_singly(self, frame: Frame) -> dict[int, QRectF] | None:
        """The boxes of the entries in view, or None if they are many enough for a picture."""
        x_range, y_range = _log_ranges(frame)
        across = (self.grid.sides[1:] > x_range[0]) & (self.grid.sides[:-1] < x_range[1])
        shown = np.flatnonzero(
            across[self._nodes] & (self.tops > y_range[0]) & (self.bottoms < y_range[1])
        )
        if len(shown) > _MOST_DRAWN_SINGLY:
            return None
        return dict(zip(shown.tolist(), self.boxes(frame, shown), strict=True))

    def paint(self, painter: QPainter, frame: Frame) -> None:
        if (boxes := self.cells_drawn_singly(frame)) is None:
            painter.drawImage(frame.rect, self._image(frame, *_log_ranges(frame)))
        else:
            self._paint_cells(painter, boxes)

    def _cell_colours(self) -> Ints:
        theme, column = self._theme, self.grid.column
        if self._scale:
            colours = self._scale.table[self._scale.levels(column.values)]
        else:
            tones = _tint(theme.exercise, theme, 0.6), _tint(theme.series[5], theme, 0.3)
            colours = np.where(column.exercised, *(tone.rgba() for tone in tones)).astype(np.uint32)
            if self.grid.knocked_out is not None:
                colours[self.grid.knocked_out] = _ended(theme).rgba()
        channels = colours.view(np.uint8).reshape(-1, 4)
        paper = np.array([QColor(theme.paper).rgba()], dtype=np.uint32).view(np.uint8)
        faded = ~self.grid.reachable
        if faded.any():
            channels[faded] = 0.35 * channels[faded] + 0.65 * paper + 0.5
        return colours.astype(np.int64)

    def _paint_cells(self, painter: QPainter, boxes: dict[int, QRectF]) -> None:
        column, theme = self.grid.column, self._theme
        for entry, box in boxes.items():
            painter.setBrush(self.colour(entry))
            painter.setPen(pen(theme.paper, 0.8) if box.height() > 4 else Qt.PenStyle.NoPen)
            painter.drawRect(box)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for entry, box in boxes.items():
            if column.exercised[entry]:
                weight = min(1.6, max(box.height() / 6, 0.4))
                painter.setPen(pen(theme.exercise, weight))
                painter.drawRect(box.adjusted(1.2, weight / 2, -1.2, -weight / 2))

    def _image(self, frame: Frame, x_range: Floats, y_range: Floats) -> QImage:
        column, scale = self.grid.column, 1 if frame.on_screen else _EXPORT_SCALE
        width, height = (
            max(1, round(side * scale)) for side in (frame.rect.width(), frame.rect.height())
        )
        x = x_range[0] + (np.arange(width) + 0.5) / width * (x_range[1] - x_range[0])
        y = y_range[1] - (np.arange(height) + 0.5) / height * (y_range[1] - y_range[0])
        nodes, under = np.unique(np.searchsorted(self.grid.sides, x) - 1, return_inverse=True)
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


def _log_ranges(frame: Frame) -> tuple[Floats, Floats]:
    """A clock's axis is even, and its cells are laid out on that."""
    up = np.log(from_axis(frame.y_range, True)) if frame.log_y else np.array(frame.y_range)
    return np.log(from_axis(frame.x_range, True)), up


def _cell_edges(logs: Floats, offsets: Ints, grid: StateSlice) -> tuple[Floats, Floats]:
    """Midway between neighbours. A node's end cells extend as far out as they do in."""
    gaps, firsts, lasts = np.diff(logs) / 2, offsets[:-1], offsets[1:] - 1
    below, above = np.append(0.0, gaps), np.append(gaps, 0.0)
    below[firsts], above[lasts] = above[firsts], below[lasts]
    if grid.tick:
        below[firsts] = above[lasts] = np.inf
        # The limit may be less than a tick above the last reading, at whichever node that is.
        if not (highest := logs == logs.max()).all():
            last = logs[~highest].max()
            below[highest] = above[logs == last] = (logs.max() - last) / 2
        return logs - np.minimum(below, grid.tick / 2), logs + np.minimum(above, grid.tick / 2)
    if (lone := firsts[firsts == lasts]).size:
        inner = np.delete(gaps, lasts[:-1])
        inner = inner[inner > 0]
        usual = np.median(inner[:: len(inner) // 500 + 1]) if inner.size else grid.spacing / 4
        below[lone] = above[lone] = max(usual, grid.spacing / 16) if grid.exact else usual
    tallest = grid.spacing / 2 if grid.exact else np.inf
    return logs - np.minimum(below, tallest), logs + np.minimum(above, tallest)


def _ended(theme: Theme) -> QColor:
    return _tint(theme.barrier, theme, 0.15)


def _tint(colour: str, theme: Theme, fraction: float) -> QColor:
    own, paper = (np.array(QColor(name).getRgb()) for name in (colour, theme.paper))
    return QColor(*(fraction * own + (1 - fraction) * paper).round().astype(int).tolist())
