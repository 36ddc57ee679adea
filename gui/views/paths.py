"""The paths through a tree: reflected at a barrier."""

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtWidgets import QPushButton

from gui.charts.chart import Chart
from gui.document import Document
from gui.theme import Theme
from gui.views import reflection_plots as plots
from gui.views.view import View, Work
from gui.widgets import plain_label
from gui.worker import Workers
from pricing.inspection.reflection import Reflection, reflection
from pricing.inspection.tree_model import Node
from pricing.text import figure


class PathsView(View):
    name, label, shows_tree = "paths", "Paths", True
    data: Reflection | None

    def __init__(self, document: Document, workers: Workers, theme: Theme) -> None:
        super().__init__(document, workers, theme)
        self.chart, self.distribution, self.shares = (self.figure.new_chart() for _ in range(3))
        self.counts, self.terms = self.figure.new_table(), self.figure.new_table()
        self._term = self._seed = 0
        self.another = QPushButton("Another path")
        self.another.clicked.connect(self._draw_another)
        self.add_to_bar(self.another)
        self.add_to_bar(
            plain_label("Click a price to pick its final node, or a term to see its path.", "muted")
        )
        for chart in (self.chart, self.distribution, self.shares):
            chart.clicked.connect(lambda point, chart=chart: self._pick_node(chart, point))
        self.terms.clicked.connect(self._pick_term)
        document.selection_changed.connect(self.refresh)

    def work(self) -> Work:
        node, term, seed = self.document.node, self._term, self._seed
        return lambda case, _progress: reflection(case, node, term, seed)

    def draw(self) -> None:
        assert self.data is not None
        data = self.data
        plots.plot_path(self.chart, data)
        plots.plot_distribution(self.distribution, data)
        plots.plot_shares(self.shares, data)
        self.counts.show_table(plots.counts_table(data))
        self.terms.show_table(plots.terms_table(data))
        panels = [
            (self.chart, (0, 0, 0.54, 0.73)),
            (self.distribution, (0.54, 0, 0.23, 0.73)),
            (self.shares, (0.77, 0, 0.23, 0.73)),
            (self.counts, (0, 0.73, 0.46 if data.terms else 1, 0.27)),
        ]
        panels += [(self.terms, (0.48, 0.73, 0.52, 0.27))] if data.terms else []
        rebate = f"The rebate adds {figure(data.final.rebate, 5)}. " if data.final.rebate else ""
        self.figure.compose(f"{data.title}: paths", data.subtitle, panels, rebate + data.remark)

    def _draw_another(self) -> None:
        self._seed += 1
        self.refresh()

    def _pick_term(self, term: int) -> None:
        self._term = term
        self.refresh()

    def _pick_node(self, chart: Chart, point: QPointF) -> None:
        if self.data:
            final = self.data.final
            nearest = np.abs(chart.frame().y(final.prices) - point.y()).argmin()
            self.document.select(Node(self.data.node.step, int(final.ups[nearest])))
