"""The paths through a tree: every one of them, or reflected at a barrier."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QPushButton

from gui.charts.chart import Chart
from gui.document import Document
from gui.theme import Theme
from gui.views.common.rows import Block, Rows, table_rows
from gui.views.common.view import View, Work
from gui.views.paths import reflection_plots as plots
from gui.views.paths import table_plots
from gui.views.paths.rows import reflection_rows
from gui.widgets.basic import Picker, plain_label
from gui.worker import Workers
from pricing import Case
from pricing.case import problem_of
from pricing.inspection.reflection import Reflection, reflection, schedule_obstacle
from pricing.inspection.touches import Touch
from pricing.inspection.trace import PathTable, extended_along, path_table
from pricing.inspection.tree_model import Node
from pricing.support.text import figure

_EVERY_PATH = "Each row is one path through the tree, with its probability and what it pays."
_REFLECTION = "Mirror images count the paths to each final price that touch a barrier."


class PathsView(View):
    name, label = "paths", "Paths"
    data: Reflection | PathTable | None

    def __init__(self, document: Document, workers: Workers, theme: Theme) -> None:
        super().__init__(document, workers, theme)
        self.chart, self.distribution, self.shares = (self.figure.new_chart() for _ in range(3))
        self.counts, self.terms = self.figure.new_table(), self.figure.new_table()
        self._term = self._seed = 0
        self._mode, self.table = Picker(), self.figure.new_table()
        self._had_barrier = False
        self.add_control("show", "Show", self._mode)
        self.table.clicked.connect(self._pick_path)
        self.another = QPushButton("Another path")
        self.another.clicked.connect(self._draw_another)
        self.add_to_bar(self.another)
        self._hint = plain_label(role="muted")
        self.add_to_bar(self._hint)
        for chart in (self.chart, self.distribution, self.shares):
            chart.clicked.connect(lambda point, chart=chart: self._pick_node(chart, point))
        self.terms.clicked.connect(self._pick_term)
        document.selection_changed.connect(self.refresh)

    @classmethod
    def applies_to(cls, case: Case) -> bool:
        claim = problem_of(case).claim
        return super().applies_to(case) and not (claim.outer or claim.first.exits)

    def adapt(self, case: Case) -> None:
        problem = problem_of(case)
        has_barrier = bool(problem.claim.barriers)
        self._mode.offer([("reflection", "Reflection"), ("every", "Every path")][not has_barrier :])
        if has_barrier and not self._had_barrier:
            self._had_barrier = True
            # Where reflection is ruled out, it says by what if it is chosen.
            ruled_out = problem.market.curves or schedule_obstacle(problem)
            self._mode.choose("every" if ruled_out else "reflection")
        self._had_barrier = has_barrier
        reflecting = self._mode.value == "reflection"
        self.offer(self._mode, has_barrier)
        self.offer(self.another, reflecting)
        picks = "a price to pick its final node, or a term" if reflecting else "a row, or a node,"
        self._hint.setText(f"Click {picks} to see its path.")

    def forget(self) -> None:
        self._had_barrier = False

    def settings(self) -> dict[str, Any]:
        return {**super().settings(), "term": self._term, "seed": self._seed}

    def apply(self, settings: Mapping[str, Any]) -> None:
        self._term, self._seed = (
            abs(n) if isinstance(n := settings.get(name), int) else 0 for name in ("term", "seed")
        )
        super().apply(settings)

    def work(self) -> Work:
        if self._mode.value != "reflection":
            path = self.document.path
            return lambda case, _progress: path_table(case, path)
        node, term, seed = self.document.node, self._term, self._seed
        return lambda case, _progress: reflection(case, node, term, seed)

    def row_blocks(self) -> Sequence[Block]:
        if isinstance(self.data, PathTable):
            return [table_rows(table_plots.paths_table(self.data))]
        return super().row_blocks()

    def plotted_rows(self) -> Rows:
        return reflection_rows(self.data) if isinstance(self.data, Reflection) else []

    def draw(self) -> None:
        assert self.data is not None
        if isinstance(self.data, Reflection):
            self._draw_reflection(self.data)
            return
        data = self.data
        table_plots.plot_paths(self.chart, data)
        self.table.show_table(table_plots.paths_table(data))
        panels = [(self.chart, (0, 0, 0.42, 1)), (self.table, (0.43, 0, 0.57, 1))]
        self.figure.compose(
            f"{data.title}: every path",
            data.subtitle,
            panels,
            table_plots.table_note(data),
            summary=_EVERY_PATH,
        )

    def _draw_reflection(self, data: Reflection) -> None:
        plots.plot_path(self.chart, data)
        plots.plot_distribution(self.distribution, data)
        plots.plot_shares(self.shares, data)
        self.counts.show_table(plots.counts_table(data))
        self.terms.show_table(plots.terms_table(data))
        lower = 0.27 if len(data.terms) <= 3 else 0.4
        upper = 1 - lower
        # What is paid at a touch belongs to no final node, so none has a share of the price.
        at_hit = data.touch is Touch.PAID_AT_HIT
        panels = [
            (self.chart, (0, 0, 0.54, upper)),
            (self.counts, (0, upper, 0.46 if data.terms else 1, lower)),
            (self.distribution, (0.54, 0, 0.46 if at_hit else 0.23, upper)),
        ]
        panels += [] if at_hit else [(self.shares, (0.77, 0, 0.23, upper))]
        panels += [(self.terms, (0.48, upper, 0.52, lower))] if data.terms else []
        paid = "The payment at the touch is worth" if at_hit else "The rebate adds"
        rebate = f"{paid} {figure(data.final.rebate, 5)}. " if data.final.rebate else ""
        self.figure.compose(
            f"{data.title}: paths", data.subtitle, panels, rebate + data.remark, summary=_REFLECTION
        )

    def _draw_another(self) -> None:
        self._seed += 1
        self.refresh()

    def _pick_path(self, row: int) -> None:
        if isinstance(self.data, PathTable):
            self.document.select_path(tuple(self.data.nodes[row].tolist()))

    def _pick_term(self, term: int) -> None:
        self._term = term
        self.refresh()

    def _pick_node(self, chart: Chart, point: QPointF) -> None:
        if isinstance(self.data, PathTable):
            frame, data = chart.frame(), self.data
            distances = np.hypot(frame.x(data.times) - point.x(), frame.y(data.prices) - point.y())
            path, row = np.unravel_index(distances.argmin(), distances.shape)
            node = Node(step := int(data.steps[row]), int(data.nodes[path, step]))
            starts, ends = data.nodes[:, :-1], data.nodes[:, 1:]
            steps = np.broadcast_to(np.arange(starts.shape[1]), starts.shape)
            branches = np.stack([steps, starts, ends], axis=2).reshape(-1, 3)
            self.document.select_path(extended_along(data.trace.path, node, branches))
        elif self.data:
            final = self.data.final
            nearest = np.abs(chart.frame().y(final.prices) - point.y()).argmin()
            self.document.select(Node(self.data.node.step, int(final.ups[nearest])))
