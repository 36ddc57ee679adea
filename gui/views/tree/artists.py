"""The stack of artists that shows a window of nodes."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QRectF, Qt
from PySide6.QtGui import QImage, QPainter

from gui.charts.artists import Area, Curve, Picture, Points
from gui.charts.callouts import Callouts
from gui.charts.colours import ColourScale
from gui.charts.drawing import draw_segments, pen, translucent
from gui.charts.frame import Artist, Frame, Range, from_axis, to_axis
from gui.theme import Theme
from gui.views.common.marks import gap_artists, mark_artists, window_artists
from gui.views.common.trace_artists import trace_artists
from gui.views.tree.lattice_artist import (
    LatticeArtist,
    SelectionRing,
    drop_marker,
    status_colour,
    status_marker,
)
from pricing.inspection.node_report import NodeReport
from pricing.inspection.node_window import NodeWindow, Status
from pricing.inspection.nodes import BOND_LABELS
from pricing.inspection.state_model import GridModel, PathModel
from pricing.inspection.touches import Touch
from pricing.inspection.trace import Trace
from pricing.inspection.tree_model import Measure, TreeOutline
from pricing.support.arrays import Floats

STATUS_LABELS = {
    Status.HELD: "Held",
    Status.EXERCISED: "Exercised",
    Status.EXERCISED_AFTER_DROP: "Exercised after the drop",
    Status.KNOCKED_AFTER_DROP: "Past the barrier after the drop",
    Status.EXPIRED: "Inner option only",
    Status.MIXED: "Exercised in some states",
    Status.KNOCKED_OUT: "Knocked out",
    Status.KNOCKED_IN: "Knocks in",
    Status.INNER_EXERCISED: "Inner option exercised",
}
_HATCH_GAP = 9.0
_NOWHERE = np.zeros(0)


@dataclass(frozen=True)
class TreeData:
    outline: TreeOutline
    nodes: NodeWindow
    scale: ColourScale
    # The prices that the window covers, and for sampled nodes their heat map.
    prices: Range
    log: bool
    image: QImage | None
    trace: Trace | None = None
    measure: Measure = Measure.VALUE
    layer: int = -1
    # Every state behind the nodes, if they have any.
    states: GridModel | PathModel | None = None

    @property
    def status_labels(self) -> dict[Status, str]:
        outline, touch = self.outline, self.outline.touch
        if touch is None:
            return STATUS_LABELS | BOND_LABELS if outline.noun == "bond" else STATUS_LABELS
        # Once touched, one that pays at maturity has nothing left to do but wait.
        waits = touch is Touch.PAID_AT_MATURITY and self.layer % len(outline.layers) == 0
        return STATUS_LABELS | {
            Status.HELD: "Waiting for maturity" if waits else "No touch here",
            Status.EXERCISED: "Pays",
            Status.EXERCISED_AFTER_DROP: "Pays after the drop",
            Status.KNOCKED_AFTER_DROP: "Touched after the drop",
            Status.KNOCKED_OUT: touch.label,
            Status.KNOCKED_IN: touch.label,
        }


@dataclass(frozen=True)
class Hatched:
    """Regions of a heat map, outlined and hatched so that the colours show through."""

    outlines: list[tuple[Floats, Floats]]
    colour: str
    label: str
    slant: int = 1

    def paint(self, painter: QPainter, frame: Frame) -> None:
        rect = frame.rect.adjusted(-5, -5, 5, 5)
        corners = []
        for times, prices in self.outlines:
            x = np.clip(frame.x(times), rect.left(), rect.right())
            y = np.clip(frame.y(prices), rect.top(), rect.bottom())
            corners.append(np.array([x, y, np.roll(x, -1), np.roll(y, -1)]))
        sides = np.concatenate(corners, axis=1)
        painter.setPen(pen(translucent(self.colour, 0.8), 1.0))
        draw_segments(painter, *self._hatching(sides))
        outline = pen(self.colour, 1.6)
        outline.setCapStyle(Qt.PenCapStyle.SquareCap)
        painter.setPen(outline)
        draw_segments(painter, *sides)

    def paint_key(self, painter: QPainter, box: QRectF) -> None:
        box = box.adjusted(2, 1, -2, -1)
        painter.setBrush(Qt.BrushStyle.NoBrush)
        painter.setPen(pen(self.colour, 1.2))
        painter.drawRect(box)
        ends = (
            (box.bottomLeft(), box.topRight())
            if self.slant > 0
            else (box.topLeft(), box.bottomRight())
        )
        painter.drawLine(*ends)

    def _hatching(self, sides: Floats) -> Floats:
        """The stretches of slanted lines that lie inside, found from where they cross the sides."""
        x0, y0, x1, y1 = sides
        start, end = (y0 + self.slant * x0) / _HATCH_GAP, (y1 + self.slant * x1) / _HATCH_GAP
        first = np.ceil(np.minimum(start, end))
        counts = (np.ceil(np.maximum(start, end)) - first).astype(int)
        side = np.repeat(np.arange(len(first)), counts)
        line = first[side] + np.arange(len(side)) - np.repeat(counts.cumsum() - counts, counts)
        x = x0[side] + (line - start[side]) / (end - start)[side] * (x1 - x0)[side]
        order = np.lexsort((x, line))
        x, y = x[order], (line * _HATCH_GAP - self.slant * x)[order]
        return np.array([x[::2], y[::2], x[1::2], y[1::2]])


def tree_artists(
    data: TreeData, selection: NodeReport | None, theme: Theme, zoomed: Callable[[], bool]
) -> list[Artist]:
    marks: list[Artist] = [
        *gap_artists(data.outline.barriers, theme),
        *mark_artists(data.outline.marks, theme),
    ]
    windows = window_artists(data.outline.marks, theme, over_picture=data.image is not None)
    traced = trace_artists(data.trace, theme) if data.trace else []
    # Words go over the nodes, and lines under them.
    words = [artist for artist in traced if isinstance(artist, Callouts)]
    marks += [artist for artist in traced if not isinstance(artist, Callouts)]
    if selection and not _is_of(selection, data):
        selection = None
    lattice = None
    if data.image is None:
        lattice = LatticeArtist(data.nodes, data.scale, None if data.trace else selection, zoomed)
        present = [status for status in data.status_labels if (data.nodes.statuses == status).any()]
        if data.nodes.inner_exercised is not None and data.nodes.inner_exercised.any():
            present.append(Status.INNER_EXERCISED)
        keys = [
            Points(
                _NOWHERE,
                _NOWHERE,
                status_marker(
                    status,
                    12 if status is Status.INNER_EXERCISED else 9,
                    theme.grid if status is Status.EXPIRED else None,
                    theme,
                ),
                data.status_labels[status],
            )
            for status in present
        ]
        artists = [*keys, *windows, *marks, *_after_dividends(data.nodes, theme), lattice]
    else:
        picture = Picture(data.image, data.nodes.period, data.prices)
        artists = [picture, *_regions(data, theme)]
        artists += [*_lineage(data, selection, theme), *windows, *marks]
    artists += words
    # Today is selected to begin with, and a figure should not show that as a choice.
    if selection and selection.node.step:
        artists.append(SelectionRing(selection, lattice, theme))
    return artists


def _is_of(selection: NodeReport, data: TreeData) -> bool:
    """The inspector and the view answer apart, so for a moment one may hold another tree's."""
    nodes, lineage = data.nodes, selection.lineage
    if len(lineage.lowest_prices) != len(data.outline.times):
        return False
    if nodes.sub_trees is None:
        return not lineage.connected
    return sum(map(len, lineage.connected)) == len(nodes.steps)


def _after_dividends(nodes: NodeWindow, theme: Theme) -> list[Artist]:
    """Where branches start after a drop, if that is no node on show."""
    edges = nodes.edges
    if edges is None or not nodes.labels:
        return []
    marker = drop_marker(theme)
    if edges.places is not None:
        # The lattice draws these with its boxes, which it may have moved.
        key = Points(_NOWHERE, _NOWHERE, marker, "After the drop")
        return [key] if edges.after_dividend.any() else []
    shown = nodes.steps == edges.steps[edges.after_dividend][:, None]
    prices, times = (
        edges.start_prices[edges.after_dividend],
        edges.start_times[edges.after_dividend],
    )
    bare = ~(shown & np.isclose(nodes.prices, prices[:, None], rtol=1e-9, atol=0)).any(axis=1)
    return [Points(times[bare], prices[bare], marker, "After the drop")] if bare.any() else []


def _regions(data: TreeData, theme: Theme) -> list[Artist]:
    low, high = to_axis(data.prices, data.log)
    per_line = (high - low) / data.nodes.values.shape[1]
    outlines: dict[Status, list[tuple[Floats, Floats]]] = {}
    for status, ribbon in data.nodes.outlines:
        lines = np.concatenate([ribbon.lows, ribbon.highs[::-1]])
        times = np.concatenate([ribbon.times, ribbon.times[::-1]])
        # Only the corners are needed, and most of an outline runs level.
        corner = (lines != np.roll(lines, 1)) | (lines != np.roll(lines, -1))
        prices = from_axis(low + lines[corner] * per_line, data.log)
        outlines.setdefault(status, []).append((times[corner], prices))
    on_dates = (Status.KNOCKED_OUT, Status.KNOCKED_IN) if data.nodes.dates_joined else ()
    return [
        Hatched(
            shapes,
            status_colour(status, theme),
            data.status_labels[status] + " (on monitoring dates)" * (status in on_dates),
            1 if status in (Status.EXERCISED, Status.CALLED) else -1,
        )
        for status, shapes in outlines.items()
    ]


def _lineage(data: TreeData, selection: NodeReport | None, theme: Theme) -> list[Artist]:
    """Fades what is not connected to the selected node."""
    if selection is None or selection.node.step == 0:
        return []
    outline, lineage, step = data.outline, selection.lineage, selection.node.step
    first, last = int(data.nodes.steps[0, 0]), int(data.nodes.steps[-1, 0])
    steps = np.unique(np.append(np.linspace(first, last, 200).astype(int), step))
    times, low, high = (
        outline.times[steps],
        lineage.lowest_prices[steps],
        lineage.highest_prices[steps],
    )
    floor, ceiling = (np.full(len(steps), edge) for edge in data.prices)
    return [
        Area(times, np.minimum(floor, low), low, theme.paper, opacity=0.6),
        Area(times, high, np.maximum(ceiling, high), theme.paper, opacity=0.6),
        Curve(times, low, theme.accent, "Connected to the selected node", 1.2),
        Curve(times, high, theme.accent, width=1.2),
    ]
