"""What every view has: controls, a figure, and a job that runs only while it is on show."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, ClassVar, Self

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QHideEvent, QShowEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QHBoxLayout,
    QStackedLayout,
    QVBoxLayout,
    QWidget,
)

from gui.charts.figure import Figure
from gui.document import Document
from gui.failures import describe
from gui.theme import Theme
from gui.views.common.controls import Control, change_signal, set_control, setting_of
from gui.views.common.rows import Block, Rows, table_rows
from gui.views.common.veil import DIM_AFTER_MS, Veil
from gui.widgets.basic import Picker, Ticklist, plain_label
from gui.widgets.flow import FlowLayout
from gui.worker import Job, Workers
from pricing import Case
from pricing.description import caption, implied_remark
from pricing.errors import NotApplicable
from pricing.inspection.node_report import NodeReport
from pricing.positions.holdings import expires
from pricing.pricer.implied import at_market_price
from pricing.support.progress import Progress

# Gives a view's data, or yields ever better data. It runs on the worker, so it touches no widget.
Work = Callable[[Case, Progress], Any]


class View(QWidget):
    name: ClassVar[str]
    label: ClassVar[str]
    uses_inspector: ClassVar[bool] = False
    # Whether the figure is complete without a selected node.
    selection_is_optional: ClassVar[bool] = False
    # Whether its data depends on its size or theme, so that another view cannot adopt it.
    fetches_by_pixel: ClassVar[bool] = False

    hovered = Signal(str)

    def __init__(self, document: Document, workers: Workers, theme: Theme) -> None:
        super().__init__()
        self.document, self.theme, self.worker = document, theme, workers.add()
        self.figure = Figure(theme)
        self.figure.setAccessibleName(f"{self.label} figure")
        self.veil = Veil(theme)
        self.controls: dict[str, Control] = {}
        self.data: Any = None
        # Whether it computes when something changes.
        self.live = True
        self._defaults: dict[str, Any] = {}
        self._wanted_zooms: Sequence[Sequence[float] | None] = ()
        self._outdated = True
        self._dimmer = QTimer(self, singleShot=True, interval=DIM_AFTER_MS)
        self._dimmer.timeout.connect(self.veil.dim)
        self.bar = FlowLayout()
        self.bar.setContentsMargins(8, 4, 8, 4)
        stack = QStackedLayout()
        stack.setStackingMode(QStackedLayout.StackingMode.StackAll)
        stack.addWidget(self.veil)
        stack.addWidget(self.figure)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addLayout(self.bar)
        column.addLayout(stack, 1)
        document.changed.connect(self.refresh)

    @classmethod
    def applies_to(cls, case: Case) -> bool:
        """Whether the case gets this view's tab. Asked at every edit, so it must be cheap."""
        return expires(case)

    @property
    def settled(self) -> bool:
        """Whether the figure shows all that it is going to."""
        return not self.worker.busy and not (self._outdated and self.document.case is not None)

    @property
    def showing(self) -> bool:
        """Whether the figure is one of the current inputs."""
        return self.data is not None and not self.veil.opacity

    def adapt(self, case: Case) -> None:
        """Offer the controls that suit this case."""

    def work(self) -> Work:
        """The work that the controls now ask for."""
        raise NotImplementedError

    def job(self, case: Case) -> Job:
        work = self.work() if expires(case) else _no_lattice
        return lambda progress: work(at_market_price(case, progress), progress)

    def case_remark(self) -> str:
        return implied_remark(self.document.case) if self.document.case else ""

    def caption(self, steps_drawn: int | None) -> str:
        """The inputs, for an export that lists them."""
        return caption(self.document.case, steps_drawn) if self.document.case else ""

    def lacks_beside(self, other: Self) -> str:
        """What this figure has no room for, that another of the same scene shows."""
        return ""

    def row_blocks(self) -> Sequence[Block]:
        """The figure's numbers for a spreadsheet: its tables, and then what it plots."""
        return [*map(table_rows, self.figure.tables), self.plotted_rows()]

    def plotted_rows(self) -> Rows:
        """The numbers that the plots draw, under a row of headings."""
        raise NotImplementedError

    def draw(self) -> None:
        """Show `self.data` in the figure."""
        raise NotImplementedError

    def show_selection(self, report: NodeReport | None) -> None:
        """Mark the selected node, in views that can."""

    def add_control(self, name: str, label: str, control: Control) -> None:
        self.controls[name] = control
        self._defaults[name] = setting_of(control)
        control.setAccessibleName(label)
        if isinstance(control, QCheckBox):
            control.setText(label)
        change_signal(control).connect(self.refresh)
        self.add_to_bar(control, "" if isinstance(control, QCheckBox | Ticklist) else label)

    def settings(self) -> dict[str, Any]:
        return {name: setting_of(control) for name, control in self.controls.items()}

    def apply(self, settings: Mapping[str, Any]) -> None:
        """Set controls by name, in the bar's order, since one may decide what the next offers."""
        live, self.live = self.live, False
        for name, control in self.controls.items():
            if self.document.case:
                self.adapt(self.document.case)
            if name in settings:
                set_control(control, settings[name])
        self.live = live
        self.refresh()

    def zooms(self) -> list[list[float] | None]:
        return [
            [*chart.ranges()[0], *chart.ranges()[1]] if chart.zoomed else None
            for chart in self.figure.charts
        ]

    def restore(self, settings: Mapping[str, Any], zooms: Sequence[Sequence[float] | None]) -> None:
        """Start afresh from these settings, and zoom once there is something to zoom into."""
        for name, control in self.controls.items():
            if isinstance(control, Picker):
                control.setCurrentIndex(0)
            else:
                set_control(control, self._defaults[name])
        self.forget()
        self.reset_zoom()
        self._wanted_zooms = zooms
        self.apply(settings)

    def forget(self) -> None:
        """Let `adapt` make its first choices again."""

    def set_theme(self, theme: Theme) -> None:
        self.theme = self.veil.theme = theme
        self.figure.set_theme(theme)
        self.refresh()

    def add_to_bar(self, widget: QWidget, label: str = "") -> None:
        """Hiding the widget's parent hides its label too."""
        holder = QWidget()
        row = QHBoxLayout(holder)
        row.setContentsMargins(0, 0, 6, 0)
        row.setSpacing(4)
        if label:
            row.addWidget(plain_label(label, "muted"))
        row.addWidget(widget)
        self.bar.addWidget(holder)

    def offer(self, widget: QWidget, offered: bool) -> None:
        """Show or hide something in the bar."""
        if holder := widget.parentWidget():
            holder.setVisible(offered)

    def refresh(self) -> None:
        self._outdated = True
        case = self.document.case
        if case is None:
            self.worker.drop()
            if self.data is None:
                self.veil.say("Correct the marked field to see this view.", cover=True)
            else:
                self.veil.dim()
        elif self.isVisible() and self.live:
            self._outdated = False
            self.adapt(case)
            self._dimmer.start()
            self.worker.submit(self.job(case), self.receive, self.fail)

    def follow_selection(self) -> None:
        """Like `refresh`, but lets work under way finish first, so that a drag sees frames."""
        if self.worker.busy and self.data is not None and not self.veil.opacity:
            self._outdated = True
        else:
            self.refresh()

    def redraw(self) -> None:
        if self.data is not None:
            self.draw()

    def reset_zoom(self) -> None:
        for chart in self.figure.charts:
            chart.reset_zoom()

    def receive(self, data: Any) -> None:
        self._dimmer.stop()
        self.data = data
        self.veil.lift()
        self.figure.case_remark = self.case_remark()
        self.draw()
        zooms, self._wanted_zooms = self._wanted_zooms, ()
        for chart, zoom in zip(self.figure.charts, zooms, strict=False):
            if (
                zoom
                and not (chart.axes.x.log and zoom[0] <= 0)
                and not (chart.axes.y.log and zoom[2] <= 0)
            ):
                chart.zoom_to((zoom[0], zoom[1]), (zoom[2], zoom[3]))
        if self._outdated and not self.worker.busy:
            self.refresh()

    def adopt(self, data: Any) -> None:
        """Show what another view of the same scene has already computed."""
        self._outdated = False
        self.receive(data)

    def fail(self, failure: Exception) -> None:
        self._dimmer.stop()
        self.veil.say(describe(failure), cover=isinstance(failure, NotApplicable))

    def showEvent(self, event: QShowEvent) -> None:
        if self._outdated and self.live:
            QTimer.singleShot(0, self, self.refresh)

    def hideEvent(self, event: QHideEvent) -> None:
        if self.worker.busy:
            self.worker.drop()
            self._outdated = True
        self.hovered.emit("")


def _no_lattice(_case: Case, _progress: Progress) -> None:
    raise NotApplicable("This is worth its spot, and needs no lattice. See the Payoff view.")
