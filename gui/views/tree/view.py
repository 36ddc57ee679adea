"""The price tree, from one step to thousands."""

from typing import Self

import numpy as np
from PySide6.QtCore import QPointF, Qt, QTimer
from PySide6.QtGui import QKeyEvent, QShowEvent
from PySide6.QtWidgets import QCheckBox, QPushButton

from gui.charts.axes import Axis
from gui.charts.chart import padded
from gui.charts.colours import ColourScale
from gui.charts.figure import WHOLE
from gui.charts.frame import Range, from_axis, to_axis
from gui.document import Document
from gui.theme import Theme
from gui.views.common.marks import PRICE_LABEL, time_axis
from gui.views.common.rows import Rows
from gui.views.common.trace_artists import trace_summary
from gui.views.common.view import View, Work
from gui.views.tree.artists import TreeData, tree_artists
from gui.views.tree.lattice_artist import LatticeArtist
from gui.views.tree.rows import tree_rows
from gui.views.tree.summary import tree_footnote, tree_summary
from gui.widgets.basic import Picker
from gui.worker import Workers
from pricing import Case
from pricing.case import problem_of
from pricing.inspection.node_report import NodeReport
from pricing.inspection.node_window import NodeWindow, Status, Viewport, node_window
from pricing.inspection.state_model import state_model
from pricing.inspection.touches import touch_of
from pricing.inspection.trace import Path, can_trace, extended, extended_along, trace
from pricing.inspection.tree_model import Measure, Node, TreeOutline, tree_outline
from pricing.support.progress import Progress
from pricing.support.text import figure

# Nodes are fetched this far beyond each side of the view, so that a pan has something to show.
_OVERSCAN = 0.1
_PICK_RADIUS = 28.0
_CLOSE_UP_STEPS = 8


class TreeView(View):
    name, label, uses_inspector = "tree", "Tree", True
    fetches_by_pixel = selection_is_optional = True
    data: TreeData | None

    def __init__(self, document: Document, workers: Workers, theme: Theme) -> None:
        super().__init__(document, workers, theme)
        self.chart = self.figure.new_chart()
        self.selection: NodeReport | None = None
        self._measure, self._tracing = Picker(), QCheckBox()
        self._scale = Picker([("log", "Log"), ("linear", "Linear")])
        self._layer = Picker()
        self.add_control("layer", "Layer", self._layer)
        self.add_control("colour", "Colour", self._measure)
        self.add_control("axis", "Axis", self._scale)
        self.add_control("trace", "Trace a path", self._tracing)
        self._tracing.setToolTip("Click nodes to lay out a path, and follow its states and payoff.")
        for text, act in (("Close up", self.zoom_to_selection), ("Whole tree", self.show_whole)):
            button = QPushButton(text)
            button.clicked.connect(act)
            self.add_to_bar(button)
        self._asked: object = None
        self._traceable = False
        self._traced: Path | None = None
        document.selection_changed.connect(self._follow_path)
        self._follower = QTimer(self, singleShot=True, interval=30)
        self._follower.timeout.connect(self._follow_view)
        self.chart.moved.connect(self._on_move)
        self.chart.hovered.connect(self._hover)
        self.chart.clicked.connect(self._click)

    @property
    def settled(self) -> bool:
        return super().settled and not self._follower.isActive()

    def adapt(self, case: Case) -> None:
        claim = problem_of(case).claim
        layers = [layer.name for layer in claim.layers]
        measures = [Measure.VALUE, Measure.DELTA, Measure.PREMIUM, Measure.PROBABILITY]
        measures = [Measure.VALUE, Measure.PROBABILITY] if claim.path else measures
        measures += [Measure.VOLATILITY] * bool(problem_of(case).market.local)
        if touch_of(problem_of(case)):
            measures.remove(Measure.PREMIUM)
        self._measure.offer((one.name.lower(), one.label(claim.noun)) for one in measures)
        self._traceable = bool(claim.path or claim.barriers)
        self.offer(self._tracing, self._traceable)
        self._layer.offer(reversed(list(enumerate(layers, -len(layers)))))
        self.offer(self._layer, len(layers) > 1)
        self.document.select_layer(self._layer.value)

    def work(self) -> Work:
        measure, layer = Measure[self._measure.value.upper()], self.document.layer
        wants_log, theme = self._scale.value == "log", self.theme
        self._asked = zoom, (width, height) = self._view_now()
        self._traced = path = self._path_now()

        def work(case: Case, progress: Progress) -> TreeData:
            outline = tree_outline(case)
            log = wants_log and not outline.falls_to_zero
            zoomed = zoom and not (log and zoom[1][0] <= 0)
            times, prices = zoom if zoom and zoomed else _home(outline, log)
            times, prices = padded(times, _OVERSCAN), padded(prices, _OVERSCAN, log=log)
            low, high = to_axis(prices, log)
            edges = np.linspace(low, high, height + 1)
            viewport = Viewport(*times, from_axis((edges[:-1] + edges[1:]) / 2, log), width)
            nodes = node_window(case, viewport, measure, layer, progress)
            present = nodes.statuses != Status.ABSENT
            typical = measure is Measure.VALUE and problem_of(case).claim.path
            scale = ColourScale.fitted(
                "Option value in a typical state" if typical else measure.label(outline.noun),
                nodes.shades[present],
                theme,
                log=measure is Measure.PROBABILITY,
            )
            image = scale.image(nodes.shades, present) if nodes.sampled else None
            traced = trace(case, path) if path is not None and can_trace(case) else None
            states = state_model(case, progress) if outline.has_states else None
            return TreeData(
                outline, nodes, scale, prices, log, image, traced, measure, layer, states
            )

        return work

    def plotted_rows(self) -> Rows:
        return tree_rows(self.data) if self.data else []

    def draw(self) -> None:
        assert self.data is not None
        data, outline = self.data, self.data.outline
        self.chart.plot(
            tree_artists(data, self.selection, self.theme, lambda: self.chart.zoomed),
            time_axis(outline.marks.timeline),
            Axis(PRICE_LABEL, log=data.log),
            _home(outline, data.log),
            scale=data.scale,
            heading=trace_summary(data.trace) if data.trace else "",
        )
        self.figure.compose(
            outline.title,
            outline.subtitle,
            [(self.chart, WHOLE)],
            tree_footnote(data),
            summary=tree_summary(data),
        )
        # The legend names the labels, and its length decides which fit. A second round settles it.
        self.figure.arrange()

    def show_selection(self, report: NodeReport | None) -> None:
        walked = self.selection is not None and report is not None and self.figure.hasFocus()
        self.selection = report
        if self.isVisible():
            self.redraw()
        if walked and report and self.chart.zoomed:
            self._bring_into_view(report)

    @property
    def has_numbers(self) -> bool:
        return bool(self.lattice and self.lattice.layout(self.chart.frame()).boxes)

    @property
    def lattice(self) -> LatticeArtist | None:
        return next(
            (artist for artist in self.chart.artists if isinstance(artist, LatticeArtist)), None
        )

    def lacks_beside(self, other: Self) -> str:
        if other.has_numbers and not self.has_numbers:
            return (
                "The nodes' numbers do not fit. Choose a larger size, zoom in or use fewer steps."
            )
        return ""

    def show_whole(self) -> None:
        if self.data:
            outline = self.data.outline
            prices = np.concatenate([outline.lowest_prices, outline.highest_prices])
            self.chart.zoom_to(padded(outline.times), padded(prices, log=self.data.log))

    def zoom_to_selection(self) -> None:
        """Come close enough to the selected node, or to today, to read the labels around it."""
        if not self.data:
            return
        outline, report = self.data.outline, self.selection
        price = report.price if report else outline.lowest_prices[0]
        # Counted in steps, which under a curve of volatility differ in length.
        count = min(_CLOSE_UP_STEPS, last := len(outline.times) - 1)
        first = min(max((report.node.step if report else 0) - count // 2, 0), last - count)
        margin = np.exp(max(outline.spacing, 1e-3) * (_CLOSE_UP_STEPS + 1) / 2)
        self.chart.zoom_to(
            padded(outline.times[[first, first + count]], 0.06), (price / margin, price * margin)
        )

    def showEvent(self, event: QShowEvent) -> None:
        super().showEvent(event)
        self.redraw()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if not self.data:
            return super().keyPressEvent(event)
        node = self.selection.node if self.selection else Node(0, 0)
        if self.document.node and self.selection and self.selection.asked != self.document.node:
            node = self.document.node
        # Across a binomial step the nearest node is alternately an up and a down move.
        level = self.data.outline.branches == 3
        moves = {
            Qt.Key.Key_Up: Node(node.step, node.index + 1),
            Qt.Key.Key_Down: Node(node.step, node.index - 1),
            Qt.Key.Key_Right: Node(node.step + 1, node.index + (level or node.step % 2 == 0)),
            Qt.Key.Key_Left: Node(node.step - 1, node.index - (level or node.step % 2 == 1)),
            Qt.Key.Key_Home: Node(0, 0),
            Qt.Key.Key_Escape: None,
        }
        zooms = {Qt.Key.Key_Plus: 0.7, Qt.Key.Key_Equal: 0.7, Qt.Key.Key_Minus: 1 / 0.7}
        key = Qt.Key(event.key())
        if self.data.nodes.sub_trees is not None:
            moves |= _moves_by_price(self.data.nodes, node)
        if key in moves:
            self.document.select(moves[key])
        elif key in zooms:
            self.chart.zoomed = True
            self.chart.box.scaleBy((zooms[key], zooms[key]))
        else:
            super().keyPressEvent(event)
        return None

    def _view_now(self) -> tuple[tuple[Range, Range] | None, tuple[int, int]]:
        size = max(self.figure.width(), 100), max(round(1.1 * self.figure.height()), 100)
        return self.chart.ranges() if self.chart.zoomed else None, size

    def _path_now(self) -> Path | None:
        return self.document.path if self._traceable and self._tracing.isChecked() else None

    def _follow_path(self) -> None:
        if self._path_now() != self._traced:
            self.refresh()

    def _on_move(self) -> None:
        if self._view_now() != self._asked and not self._follower.isActive():
            self._follower.start()

    def _follow_view(self) -> None:
        """Fetch the nodes now in view. A fetch under way is left to finish, so a drag sees some."""
        case = self.document.case
        if case is None or self.veil.opacity or self._view_now() == self._asked:
            return
        if self.worker.busy:
            self._follower.start()
        else:
            self.worker.submit(self.job(case), self.receive, self.fail)

    def _bring_into_view(self, report: NodeReport) -> None:
        frame = self.chart.frame()
        if not frame.contains(frame.x(report.time), frame.y(report.price), -20):
            centre = self.chart.box.viewRect().center()
            price = float(to_axis(report.price, frame.log_y))
            self.chart.box.translateBy(x=report.time - centre.x(), y=price - centre.y())

    def _node_at(self, point: QPointF | None) -> tuple[int, ...] | None:
        """The place in the window's arrays of the node under the pointer."""
        if point is None or not self.data or not self.data.nodes.values.size:
            return None
        nodes, frame = self.data.nodes, self.chart.frame()
        if nodes.sampled:
            time, price = self.chart.data_at(point)
            low, high, at = to_axis([*self.data.prices, price], self.data.log)
            line = int((at - low) / (high - low) * nodes.values.shape[1])
            if not (
                0 <= line < nodes.values.shape[1] and nodes.period[0] <= time <= nodes.period[1]
            ):
                return None
            # By the column that is drawn there: its step's own time may lie in another.
            start, end = nodes.period
            column = int((time - start) / (end - start) * len(nodes.times))
            place: tuple[int, ...] = min(column, len(nodes.times) - 1), line
        else:
            assert self.lattice is not None
            x, y = self.lattice.centres(frame)
            distances = np.hypot(x - point.x(), y - point.y())
            place = (int(distances.argmin()),)
            if distances[place] > _PICK_RADIUS:
                return None
        return None if nodes.statuses[place] == Status.ABSENT else place

    def _hover(self, point: QPointF | None) -> None:
        place = self._node_at(point)
        if place is None or not self.data:
            self.hovered.emit("")
            return
        nodes = self.data.nodes
        parts = [
            f"Step {nodes.steps[place]:,}",
            self.data.outline.marks.timeline.text(nodes.times[place], 5),
            f"price {figure(nodes.prices[place])}",
            f"value {figure(nodes.values[place])}",
        ]
        if self.data.measure is not Measure.VALUE and np.isfinite(nodes.shades[place]):
            parts.append(f"{self.data.scale.label.lower()} {figure(nodes.shades[place], 4)}")
        parts.append(self.data.status_labels[Status(int(nodes.statuses[place]))].lower())
        self.hovered.emit("  ·  ".join(parts))

    def _click(self, point: QPointF) -> None:
        place = self._node_at(point)
        if place is None or not self.data:
            self.document.select(None)
        else:
            nodes = self.data.nodes
            node = Node(int(nodes.steps[place]), int(nodes.indices[place]))
            if self.data.trace and nodes.edges and nodes.edges.places is not None:
                branches = np.column_stack([nodes.edges.steps, nodes.indices[nodes.edges.places]])
                self.document.select_path(extended_along(self.data.trace.path, node, branches))
            elif self.data.trace:
                self.document.select_path(
                    extended(self.data.trace.path, node, self.data.outline.branches)
                )
            else:
                self.document.select(node)


def _moves_by_price(nodes: NodeWindow, node: Node) -> dict[Qt.Key, Node | None]:
    """Where sub-trees cross: up and down in price, and sideways along a branch."""
    column = np.flatnonzero(nodes.steps == node.step)
    column = column[np.argsort(nodes.prices[column], kind="stable")]
    ranks = np.flatnonzero(nodes.indices[column] == node.index)
    if not ranks.size or nodes.edges is None or (places := nodes.edges.places) is None:
        return {}
    rank, own = int(ranks[0]), column[ranks[0]]
    choices = {
        Qt.Key.Key_Up: column[rank + 1 : rank + 2],
        Qt.Key.Key_Down: column[max(rank - 1, 0) : rank],
        Qt.Key.Key_Right: places[places[:, 0] == own, 1],
        Qt.Key.Key_Left: places[places[:, 1] == own, 0],
    }
    moves: dict[Qt.Key, Node | None] = {}
    for key, near in choices.items():
        place = near[np.abs(nodes.prices[near] - nodes.prices[own]).argmin()] if near.size else own
        moves[key] = Node(int(nodes.steps[place]), int(nodes.indices[place]))
    return moves


def _home(outline: TreeOutline, log: bool) -> tuple[Range, Range]:
    margin = 0.065 if len(outline.times) < 20 else 0.02
    # Labels that list states are wide and tall.
    margin = max(margin, min(0.5 / (len(outline.times) - 1), 0.2)) if outline.has_states else margin
    low, high = outline.likely_prices
    # A level a little beyond the nodes is brought into view.
    factor = (high / low) ** 0.3 if low else 2.0
    nearby = [mark.at for mark in outline.marks.levels if low / factor < mark.at < high * factor]
    return padded(outline.times, margin), padded([low, high, *nearby], min(margin, 0.1), log=log)
