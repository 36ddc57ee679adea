"""What every view has: controls, a figure, and a job that runs only while it is on show."""

from collections.abc import Callable, Mapping
from typing import Any, ClassVar

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QColor, QHideEvent, QPainter, QPaintEvent, QShowEvent
from PySide6.QtWidgets import (
    QCheckBox,
    QHBoxLayout,
    QSpinBox,
    QStackedLayout,
    QVBoxLayout,
    QWidget,
)

from gui.charts.drawing import translucent
from gui.charts.figure import Figure
from gui.document import Document
from gui.failures import describe
from gui.flow import FlowLayout
from gui.theme import Theme, sized_font
from gui.widgets import NumberBox, Picker, Ticklist, plain_label
from gui.worker import Job, Workers
from pricing import Case
from pricing.case import as_converged, as_one_tree
from pricing.errors import NotApplicable
from pricing.inspection.node_report import NodeReport
from pricing.progress import Progress
from pricing.studies.implied import with_volatility

# A result that arrives sooner than this replaces the old one without a flicker.
DIM_AFTER_MS = 150

Control = Picker | Ticklist | QCheckBox | QSpinBox | NumberBox
# Gives a view's data, or yields ever better data. It runs on the worker, so it touches no widget.
Work = Callable[[Case, Progress], Any]


class View(QWidget):
    name: ClassVar[str]
    label: ClassVar[str]
    uses_inspector: ClassVar[bool] = False
    # Whether it shows the case's own tree, so that a market price is implied on that tree.
    shows_tree: ClassVar[bool] = False

    hovered = Signal(str)

    def __init__(self, document: Document, workers: Workers, theme: Theme) -> None:
        super().__init__()
        self.document, self.theme, self.worker = document, theme, workers.add()
        self.figure = Figure(theme)
        self.figure.setAccessibleName(f"{self.label} figure")
        self.veil = _Veil(theme)
        self.controls: dict[str, Control] = {}
        self.data: Any = None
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

    @property
    def settled(self) -> bool:
        """Whether the figure shows all that it is going to."""
        return not self.worker.busy and not (self._outdated and self.document.case is not None)

    def adapt(self, case: Case) -> None:
        """Offer the controls that suit this case."""

    def work(self) -> Work:
        """The work that the controls now ask for."""
        raise NotImplementedError

    def job(self, case: Case) -> Job:
        work = self.work()
        model = as_one_tree(case) if self.shows_tree else as_converged(case)

        def job(progress: Progress) -> Any:
            if "market_price" not in case:
                return work(case, progress)
            implied = with_volatility(model, progress)["volatility"]
            return work(case.replace(market_price=None, volatility=implied), progress)

        return job

    def draw(self) -> None:
        """Show `self.data` in the figure."""
        raise NotImplementedError

    def show_selection(self, report: NodeReport | None) -> None:
        """Mark the selected node, in views that can."""

    def add_control(
        self, name: str, label: str, control: Control, *, redraws: bool = False
    ) -> None:
        """A control recomputes the view, or with `redraws` only draws the same data again."""
        self.controls[name] = control
        control.setAccessibleName(label)
        if isinstance(control, QCheckBox):
            control.setText(label)
            changed = control.toggled
        elif isinstance(control, Picker):
            changed = control.currentIndexChanged
        else:
            changed = control.valueChanged if isinstance(control, QSpinBox) else control.changed
        changed.connect(self.redraw if redraws else self.refresh)
        self.add_to_bar(control, "" if isinstance(control, QCheckBox | Ticklist) else label)

    def apply(self, settings: Mapping[str, Any]) -> None:
        """Set controls by name, in the bar's order, since one may decide what the next offers."""
        for name, control in self.controls.items():
            if self.document.case:
                self.adapt(self.document.case)
            if name not in settings:
                continue
            if isinstance(control, QCheckBox):
                control.setChecked(bool(settings[name]))
            elif isinstance(control, QSpinBox):
                control.setValue(settings[name])
            else:
                control.choose(settings[name])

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
            self.veil.dim()
        elif self.isVisible():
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
        self.draw()
        if self._outdated and not self.worker.busy:
            self.refresh()

    def fail(self, failure: Exception) -> None:
        self._dimmer.stop()
        self.veil.say(describe(failure), cover=isinstance(failure, NotApplicable))

    def showEvent(self, event: QShowEvent) -> None:
        if self._outdated:
            QTimer.singleShot(0, self, self.refresh)

    def hideEvent(self, event: QHideEvent) -> None:
        if self.worker.busy:
            self.worker.drop()
            self._outdated = True
        self.hovered.emit("")


class _Veil(QWidget):
    """Dims a figure that is out of date, or stands in for one that does not apply."""

    def __init__(self, theme: Theme) -> None:
        super().__init__()
        self._theme, self.message, self.opacity = theme, "", 0.0
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)

    def dim(self) -> None:
        if self.opacity < 1:
            self._set("", 0.65)

    def say(self, message: str, *, cover: bool) -> None:
        self._set(message, 1.0 if cover else 0.88)

    def lift(self) -> None:
        self._set("", 0.0)

    def paintEvent(self, event: QPaintEvent) -> None:
        if not self.opacity:
            return
        painter = QPainter(self)
        painter.fillRect(self.rect(), translucent(self._theme.paper, self.opacity))
        painter.setFont(sized_font(14))
        painter.setPen(QColor(self._theme.ink))
        side = max(20, (self.width() - 480) // 2)
        flags = Qt.AlignmentFlag.AlignCenter | Qt.TextFlag.TextWordWrap
        painter.drawText(self.rect().adjusted(side, 0, -side, 0), flags, self.message)

    def _set(self, message: str, opacity: float) -> None:
        self.message, self.opacity = message, opacity
        self.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents, opacity < 1)
        self.update()
