"""The nodes of a tree, at the level of detail that the zoom has room for."""

from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass, replace
from enum import Enum, auto
from functools import lru_cache

import numpy as np
from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QBrush, QColor, QPainter, QPen

from gui.charts.colours import LEVELS, ColourScale, ink_on
from gui.charts.drawing import DOTTED, SOLID, Marker, Shape, draw_markers, draw_segments, pen
from gui.charts.frame import Frame
from gui.theme import Theme, sized_font
from gui.views.tree.node_boxes import Boxes, fitted_boxes
from pricing.inspection.node_report import NodeReport
from pricing.inspection.node_window import NodeWindow, Status
from pricing.support.arrays import Flags, Floats, Ints

# The room between nodes, in pixels, below which edges would only be a grey wash.
_EDGES_FROM = 11.0
# Dots are drawn a colour at a time, so they use every eighth.
_DOT_COLOUR_STRIDE = 8
_FADED = 0.3
_LEGEND_LINE = 20.0
# Sub-trees cannot be told apart without their edges, which stay legible up to this many nodes.
_FEW_NODES = 600
_KNOCKED = (Status.KNOCKED_OUT, Status.KNOCKED_IN, Status.KNOCKED_AFTER_DROP)
_PARTLY_EXERCISED = (Status.MIXED, Status.EXERCISED_AFTER_DROP)
_BOND_SHAPES = {
    Status.CALLED: Shape.DIAMOND,
    Status.FORCED: Shape.TRIANGLE,
    Status.PUT: Shape.WEDGE,
    Status.REDEEMED: Shape.DIAMOND,
}
_BADGED = (*_KNOCKED, *_PARTLY_EXERCISED, *_BOND_SHAPES)
_CENTRED = int(Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextDontClip)


class Detail(Enum):
    LABELS = auto()
    EDGES = auto()
    DOTS = auto()


@dataclass(frozen=True)
class Layout:
    detail: Detail
    # The width of a node on the page.
    width: float
    boxes: Boxes | None = None


def status_colour(status: Status, theme: Theme) -> str:
    if status in (*_KNOCKED, Status.INNER_EXERCISED, Status.FORCED):
        return theme.barrier
    if status in _BOND_SHAPES:
        return {Status.CALLED: theme.series[2], Status.PUT: theme.series[0]}.get(
            status, theme.muted
        )
    return theme.exercise if status in (Status.EXERCISED, *_PARTLY_EXERCISED) else theme.rule


def status_marker(status: Status, size: float, fill: str | None, theme: Theme) -> Marker:
    """Shape as well as colour tells an exercised node from a held one."""
    if status is Status.EXERCISED:
        return Marker(Shape.SQUARE, size, fill, theme.exercise, min(1.8, max(0.7, size / 6)))
    if status is Status.INNER_EXERCISED:
        return Marker(Shape.SQUARE, 0.55 * size, theme.barrier, theme.paper, 0.6 * (size > 6))
    if status in (*_PARTLY_EXERCISED, Status.KNOCKED_AFTER_DROP):
        colour = status_colour(status, theme)
        return Marker(Shape.TRIANGLE, 0.9 * size, fill, colour, min(1.4, max(0.6, size / 8)))
    if status in _BOND_SHAPES:
        colour = status_colour(status, theme)
        return Marker(_BOND_SHAPES[status], size, fill, colour, min(1.8, max(0.7, size / 6)))
    if status is Status.KNOCKED_OUT:
        return Marker(Shape.CROSS, size, None, theme.barrier, min(1.6, max(0.7, size / 6)))
    if status is Status.KNOCKED_IN:
        return Marker(Shape.DIAMOND, 0.9 * size, fill, theme.barrier, min(1.6, max(0.7, size / 7)))
    return Marker(Shape.CIRCLE, size, fill, theme.rule, 0.7 if size > 5 else 0.35)


def drop_marker(theme: Theme) -> Marker:
    return Marker(Shape.CIRCLE, 5, theme.paper, theme.muted, 1.2)


class LatticeArtist:
    def __init__(
        self,
        nodes: NodeWindow,
        scale: ColourScale,
        selection: NodeReport | None,
        zoomed: Callable[[], bool],
    ) -> None:
        self.nodes, self._scale, self._selection = nodes, scale, selection
        self._theme = scale.theme
        self._levels = scale.levels(nodes.shades)
        self._present = nodes.statuses != Status.ABSENT
        self._lit = self._in_lineage(nodes.steps, nodes.prices)
        if selection and (connected := selection.lineage.connected):
            self._lit = np.concatenate(connected)
        self.label, self._zoomed = next(iter(nodes.labels), ""), zoomed
        self._laid_out: tuple[tuple[Frame, bool], Layout] | None = None

    def paint_key(self, painter: QPainter, box: QRectF) -> None:
        painter.setBrush(self._scale.colour(40))
        painter.setPen(pen(self._theme.rule, 0.8))
        painter.drawRoundedRect(box.adjusted(1, 0, -1, 0), 3, 3)
        single = all(len(label) == 1 for label in self.nodes.labels.get(self.label, ()))
        for fraction, weight in ((0.5, 1.8),) if single else ((0.33, 0.8), (0.67, 1.8)):
            painter.setPen(pen(ink_on(self._scale.colour(40)), weight))
            y = box.top() + fraction * box.height()
            painter.drawLine(QPointF(box.left() + 5, y), QPointF(box.right() - 5, y))

    def in_legend(self, frame: Frame) -> bool:
        return self.layout(frame).detail is Detail.LABELS

    def layout(self, frame: Frame) -> Layout:
        """Remembered, since the legend and the selection's ring ask in every frame too."""
        zoomed = self._zoomed()
        if self._laid_out is None or not _serves(*self._laid_out[0], frame, zoomed):
            self._laid_out = (frame, zoomed), self._fitting_layout(frame)
        return self._laid_out[1]

    def centres(self, frame: Frame) -> tuple[Floats, Floats]:
        """Where the nodes are drawn."""
        boxes = self.layout(frame).boxes
        y = frame.y(self.nodes.prices)
        return frame.x(self.nodes.times), y + boxes.shifts if boxes else y

    def _fitting_layout(self, frame: Frame) -> Layout:
        nodes = self.nodes
        if boxes := fitted_boxes(nodes, frame, whole=not self._zoomed()):
            self.label = boxes.key
            return Layout(Detail.LABELS, boxes.width, boxes)
        x, y = frame.x(nodes.times), frame.y(nodes.prices)
        shown = frame.contains(x, y, 30) & self._present
        same_step = np.diff(nodes.steps) == 0
        across = float(np.diff(x)[~same_step].min(initial=200))
        # Sub-trees cross, so a step's nodes need not come in the order of their prices.
        y = y[np.lexsort((nodes.prices, nodes.steps))]
        gaps = -np.diff(y)[same_step & (shown[:-1] | shown[1:])]
        typical = float(np.median(gaps)) if gaps.size else 200.0
        room = min(typical, 1.6 * across)
        size = round(2 * min(max(0.62 * room, 2.0), 8 + 0.12 * room, 14.0)) / 2
        if nodes.sub_trees is not None and len(x) <= _FEW_NODES:
            return Layout(Detail.EDGES, max(size, 7.0))
        return Layout(Detail.EDGES if room >= _EDGES_FROM else Detail.DOTS, size)

    def paint(self, painter: QPainter, frame: Frame) -> None:
        layout, (x, y) = self.layout(frame), self.centres(frame)
        if layout.detail is not Detail.DOTS:
            self._paint_edges(painter, frame)
        if layout.boxes:
            self._paint_boxes(painter, x, y, layout.boxes)
            return
        shown = frame.contains(x, y, layout.width) & self._present
        for lit in (False, True):
            painter.setOpacity(1.0 if lit else _FADED)
            chosen = shown & (self._lit == lit)
            self._paint_dots(painter, frame, x, y, chosen, layout.width)
            if self.nodes.inner_exercised is not None:
                chosen &= self.nodes.inner_exercised
                mark = status_marker(Status.INNER_EXERCISED, layout.width, None, self._theme)
                draw_markers(painter, mark, x[chosen], y[chosen], fast=frame.on_screen)

    def _in_lineage(self, steps: Ints, prices: Floats, dropped: Flags | bool = False) -> Flags:
        if self._selection is None:
            return np.ones(len(steps), dtype=bool)
        lineage = self._selection.lineage
        low = np.where(dropped, lineage.lowest_dropped[steps], lineage.lowest_prices[steps])
        high = np.where(dropped, lineage.highest_dropped[steps], lineage.highest_prices[steps])
        lit: Flags = (prices >= low * (1 - 1e-12)) & (prices <= high * (1 + 1e-12))
        return lit

    def _paint_edges(self, painter: QPainter, frame: Frame) -> None:
        edges, theme = self.nodes.edges, self._theme
        if edges is None:
            return
        x0, y0 = frame.x(edges.start_times), frame.y(edges.start_prices)
        x1, y1 = frame.x(edges.end_times), frame.y(edges.end_prices)
        if edges.places is not None and (boxes := self.layout(frame).boxes):
            y0, y1 = y0 + boxes.shifts[edges.places[:, 0]], y1 + boxes.shifts[edges.places[:, 1]]
        shown = (x1 >= 0) & (x0 <= frame.rect.right())
        shown &= (np.maximum(y0, y1) >= 0) & (np.minimum(y0, y1) <= frame.rect.bottom())
        lit = self._in_lineage(edges.steps, edges.start_prices, edges.after_dividend)
        lit &= self._in_lineage(edges.steps + 1, edges.end_prices)
        if edges.places is not None:
            lit = np.asarray(self._lit[edges.places].all(axis=1))
        chosen = self._selection is not None and self._selection.node.step > 0
        # A line one device pixel wide takes Qt's fast path.
        width = 1 / painter.device().devicePixelRatioF() if shown.sum() > 1000 else 1.0
        for part, colour in ((~lit, theme.grid), (lit, theme.accent if chosen else theme.rule)):
            drawn = shown & part
            painter.setPen(pen(colour, width))
            draw_segments(painter, x0[drawn], y0[drawn], x1[drawn], y1[drawn])
        if edges.places is not None:
            ex_dividend = shown & edges.after_dividend
            x, before, after = (
                x0[ex_dividend],
                self.centres(frame)[1][edges.places[ex_dividend, 0]],
                y0[ex_dividend],
            )
            painter.setPen(pen(theme.muted, 1.4))
            draw_segments(painter, x, before, x, after)
            draw_markers(painter, drop_marker(theme), x, after, fast=False)

    def _paint_dots(
        self, painter: QPainter, frame: Frame, x: Floats, y: Floats, shown: Flags, size: float
    ) -> None:
        indices = np.flatnonzero(shown)
        levels = self._levels[indices]
        rounded = levels // _DOT_COLOUR_STRIDE * _DOT_COLOUR_STRIDE + _DOT_COLOUR_STRIDE // 2
        kinds = self.nodes.statuses[indices] * 1000 + np.minimum(rounded, LEVELS)
        for kind in np.unique(kinds).tolist():
            status, level = divmod(kind, 1000)
            fill = self._scale.colour(level).name()
            marker = status_marker(Status(status), size, fill, self._theme)
            chosen = indices[kinds == kind]
            draw_markers(painter, marker, x[chosen], y[chosen], fast=frame.on_screen)

    def _paint_boxes(self, painter: QPainter, x: Floats, y: Floats, boxes: Boxes) -> None:
        """Shapes first and then text by style, since changing pen or font costs as much as text."""
        labels, leading = self.nodes.labels[boxes.key], boxes.font_pixels + 2
        shown, width, heights = boxes.shown, boxes.width, boxes.heights[boxes.shown]
        lefts, tops = x[shown] - width / 2, y[shown] - heights / 2
        statuses, lit = self.nodes.statuses[shown], self._lit[shown]
        texts = defaultdict[tuple[bool, str], list[tuple[QRectF, str]]](list)
        columns = shown, lefts, tops, heights, self._levels[shown], statuses, lit
        for index, left, top, height, level, status, is_lit in zip(
            *(column.tolist() for column in columns), strict=True
        ):
            brush, outline, radius, ink = _box_style(
                self._scale.colour(level).name(), status, is_lit, self._theme
            )
            painter.setBrush(brush)
            painter.setPen(outline)
            painter.drawRoundedRect(QRectF(left, top, width, height), radius, radius)
            for number, line in enumerate(lines := labels[index]):
                place = QRectF(left, top + 2 + number * leading, width, leading)
                is_value = number == len(lines) - 1 or ":" in line or lines[-1][:3] == "to "
                texts[(bool(number) or len(lines) == 1) and is_value, ink].append((place, line))
        for kind in _BADGED:
            badge, marked = (
                status_marker(kind, 7, self._theme.paper, self._theme),
                lit & (statuses == kind),
            )
            draw_markers(painter, badge, lefts[marked] + width, tops[marked], fast=False)
        if self.nodes.inner_exercised is not None:
            badge = status_marker(Status.INNER_EXERCISED, 11, None, self._theme)
            marked = lit & self.nodes.inner_exercised[shown]
            draw_markers(painter, badge, lefts[marked] + 1, tops[marked] + 1, fast=False)
        for (bold, ink), placed in texts.items():
            painter.setFont(sized_font(boxes.font_pixels, bold=bold))
            painter.setPen(QColor(ink))
            for place, line in placed:
                painter.drawText(place, _CENTRED, line)


def _serves(earlier: Frame, was_zoomed: bool, frame: Frame, zoomed: bool) -> bool:
    """Briefer labels can free a line of the legend, and fuller ones must not take it back."""
    gained = frame.rect.height() - earlier.rect.height()
    same = replace(earlier, rect=frame.rect, on_screen=frame.on_screen) == frame
    wide = frame.rect.width() == earlier.rect.width()
    return same and wide and zoomed == was_zoomed and 0 <= gained <= _LEGEND_LINE


@lru_cache(maxsize=4096)
def _box_style(colour: str, code: int, lit: bool, theme: Theme) -> tuple[QBrush, QPen, int, str]:
    """A labelled node's fill, outline, corner radius and ink."""
    status = Status(code)
    fill = QColor(theme.panel if status is Status.KNOCKED_OUT else colour)
    outline = QColor(status_colour(status, theme))
    if not lit:
        fill, outline = _faded(fill, theme), _faded(outline, theme)
    exercised = status is Status.EXERCISED
    weight = 2.2 if exercised else 1.6 if status in _BADGED else 0.8
    return (
        QBrush(fill),
        pen(outline, weight, DOTTED if status is Status.KNOCKED_OUT else SOLID),
        0 if exercised else 7,
        ink_on(fill).name() if lit else theme.muted,
    )


@dataclass(frozen=True)
class SelectionRing:
    report: NodeReport
    lattice: LatticeArtist | None
    theme: Theme

    def paint(self, painter: QPainter, frame: Frame) -> None:
        layout = self.lattice.layout(frame) if self.lattice else Layout(Detail.DOTS, 5)
        ring = QRectF(0, 0, layout.width + 7, layout.width + 7)
        centre = QPointF(float(frame.x(self.report.time)), float(frame.y(self.report.price)))
        if self.lattice and (boxes := layout.boxes):
            nodes, node = self.lattice.nodes, self.report.node
            for index in np.flatnonzero((nodes.steps == node.step) & (nodes.indices == node.index)):
                ring.setHeight(boxes.heights[index] + 7)
                centre.setY(centre.y() + boxes.shifts[index])
        ring.moveCenter(centre)
        radius = 9 if layout.detail is Detail.LABELS else ring.width() / 2
        painter.setBrush(Qt.BrushStyle.NoBrush)
        for colour, width in ((self.theme.paper, 3.5), (self.theme.ink, 1.8)):
            painter.setPen(pen(colour, width))
            painter.drawRoundedRect(ring, radius, radius)


def _faded(colour: QColor, theme: Theme) -> QColor:
    """Mixed with the paper, not made transparent, so that edges do not show through."""
    paper = QColor(theme.paper)
    return QColor.fromRgbF(
        paper.redF() + _FADED * (colour.redF() - paper.redF()),
        paper.greenF() + _FADED * (colour.greenF() - paper.greenF()),
        paper.blueF() + _FADED * (colour.blueF() - paper.blueF()),
    )
