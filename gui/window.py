"""The main window: the form, the prices, the views and the inspector."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from PySide6.QtCore import QSize, QTimer
from PySide6.QtGui import QAction, QCloseEvent, QKeySequence
from PySide6.QtWidgets import (
    QFileDialog,
    QMainWindow,
    QMenu,
    QMessageBox,
    QSplitter,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from gui.document import Document
from gui.export.pictures import copy_figure, save_png
from gui.forms.form import Form
from gui.headline import Headline
from gui.inspector import Inspector
from gui.status import Status
from gui.theme import LIGHT, Theme
from gui.views.registry import VIEWS
from gui.views.view import View
from gui.worker import Workers
from pricing.errors import FileError


class MainWindow(QMainWindow):
    def __init__(self, fields: Mapping[str, Any], theme: Theme = LIGHT) -> None:
        super().__init__()
        self.setWindowTitle("Trellis")
        self._started = False
        self.workers = Workers()
        self.document = Document(fields)
        self.form = Form(self.document)
        self.headline = Headline(self.document, self.workers)
        self.inspector = Inspector(self.document, self.workers, theme)
        self.status = Status(self.workers)
        self.tabs = QTabWidget(documentMode=True)
        self.views = {kind.name: kind(self.document, self.workers, theme) for kind in VIEWS}
        for view in self.views.values():
            self.tabs.addTab(view, view.label)
            view.hovered.connect(self.status.readout.setText)
            self.inspector.reported.connect(view.show_selection)
        self.headline.refused.connect(self.form.show_error)
        self.headline.explanation_wanted.connect(self._explain_converged_price)
        self.tabs.currentChanged.connect(self._show_inspector)
        self._lay_out()
        self._add_menus()
        # After the first paint, so that the window appears before numba is imported.
        QTimer.singleShot(0, self, self.recompute)

    @property
    def view(self) -> View:
        return list(self.views.values())[self.tabs.currentIndex()]

    @property
    def settled(self) -> bool:
        """Whether everything on show belongs to the current inputs, with no work left to do."""
        return self._started and not self.workers.busy and self.view.settled

    def show_view(self, name: str) -> None:
        self.tabs.setCurrentWidget(self.views[name])

    def recompute(self) -> None:
        self._started = True
        self.headline.refresh()
        self.inspector.refresh()
        self.view.refresh()

    def closeEvent(self, event: QCloseEvent) -> None:
        # A compilation cannot be interrupted, so get out of sight before waiting for it.
        self.hide()
        self.workers.stop()
        super().closeEvent(event)

    def _explain_converged_price(self) -> None:
        self.views["convergence"].apply({"show": "ladder"})
        self.show_view("convergence")

    def _show_inspector(self) -> None:
        self.inspector.setVisible(self.view.uses_inspector)

    def _lay_out(self) -> None:
        lower = QSplitter(childrenCollapsible=False)
        lower.addWidget(self.tabs)
        lower.addWidget(self.inspector)
        lower.setStretchFactor(0, 1)
        lower.setSizes([800, 255])
        results = QWidget()
        column = QVBoxLayout(results)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.headline)
        column.addWidget(lower, 1)
        whole = QSplitter(childrenCollapsible=False)
        whole.addWidget(self.form)
        whole.addWidget(results)
        whole.setStretchFactor(1, 1)
        whole.setSizes([290, 1060])
        self.setCentralWidget(whole)
        self.setStatusBar(self.status)
        self.resize(self.screen().availableSize().boundedTo(QSize(1500, 900)))

    def _add_menus(self) -> None:
        keys = QKeySequence.StandardKey
        file, edit, view = (self.menuBar().addMenu(name) for name in ("&File", "&Edit", "&View"))
        save = _action(file, "Save Figure as &PNG…", "Ctrl+E", self._save_figure)
        _action(file, "&Quit", keys.Quit, self.close)
        copy = _action(edit, "Copy &Figure", "Ctrl+Shift+C", lambda: copy_figure(self.view.figure))
        for number, (name, shown) in enumerate(self.views.items(), 1):
            _action(view, shown.label, f"Ctrl+{number}", lambda name=name: self.show_view(name))
        view.addSeparator()
        reset = _action(view, "Reset &Zoom", "Ctrl+0", lambda: self.view.reset_zoom())
        _action(view, "&Compute Again", "F5", self.recompute)
        for shown in self.views.values():
            shown.figure.addActions([copy, save, reset])

    def _save_figure(self) -> None:
        name, _ = QFileDialog.getSaveFileName(
            self, "Save figure", f"{self.view.name}.png", "PNG image (*.png)"
        )
        try:
            if name:
                save_png(self.view.figure, Path(name))
        except FileError as problem:
            QMessageBox.warning(self, "Trellis", str(problem))


def _action(
    menu: QMenu, text: str, keys: str | QKeySequence.StandardKey, act: Callable[..., object]
) -> QAction:
    action = menu.addAction(text)
    action.setShortcut(QKeySequence(keys))
    action.triggered.connect(lambda _checked=False: act())
    return action
