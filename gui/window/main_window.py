"""The main window: the contract's form, prices, views and inspector, and the book."""

from collections.abc import Callable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QEvent, QSize, QTimer, Signal
from PySide6.QtGui import QCloseEvent, QDragEnterEvent, QDropEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QMainWindow, QSplitter, QVBoxLayout, QWidget

from gui.book.tab import BookTab
from gui.document import Document
from gui.forms.form import Form
from gui.help.boxes import show_about, show_gestures
from gui.help.window import HelpWindow
from gui.scene import Scene
from gui.theme import DARK, LIGHT, Theme, apply_theme
from gui.views.common.view import View
from gui.views.inspector import Inspector
from gui.widgets.banner import Banner
from gui.widgets.basic import fit_on_screen
from gui.window.actions import BOOK_BUTTONS, ON_FIGURES, ON_ROWS, TO_START_A_BOOK
from gui.window.book_commands import book_handlers, may_close
from gui.window.command_strip import CommandStrip
from gui.window.exporting import Exporting
from gui.window.filing import Filing
from gui.window.headline import Headline
from gui.window.leftovers import Leftover
from gui.window.menus import Commands, Handlers
from gui.window.status import Status
from gui.window.tabs import Tabs
from gui.window.workspaces import Workspaces
from gui.worker import Workers, right_of_way
from pricing.greek_units import GreekUnits


class MainWindow(QMainWindow):
    closing = Signal()

    def __init__(self, fields: Mapping[str, Any]) -> None:
        super().__init__()
        self._started, self.theme = False, LIGHT
        self.help: HelpWindow | None = None
        self.workers = Workers()
        self.document = Document(fields)
        self.form = Form(self.document)
        self.headline = Headline(self.document, self.workers, self.theme)
        self.form.equivalents = self.headline.equivalents
        self.inspector = Inspector(self.document, self.workers, self.theme)
        self.status, self.banner = Status(self.workers), Banner()
        self.tabs = Tabs(self.document, self.workers, self.theme)
        self.views, self.book = self.tabs.views, self.tabs.book
        self.workspaces = Workspaces(self.document, self.tabs, self.workers)
        self.workspaces.said.connect(self.status.say)
        for picture in self.book.views.values():
            picture.hovered.connect(self.status.readout.setText)
        for view in self.views.values():
            view.hovered.connect(self.status.readout.setText)
            self.inspector.reported.connect(view.show_selection)
            excuse = "Correct the marked field to see this view."
            Leftover(self.document, view.veil, partial(getattr, view, "data"), excuse)
        Leftover(self.document, self.inspector.veil, partial(getattr, self.inspector, "report"), "")
        self.filing = Filing(self.document, self.tabs, self.banner, self.status)
        self.exporting = Exporting(
            self.document, self.tabs, self.banner, self.status, self.headline.converged_quote
        )
        self.commands = Commands(self.menuBar(), self._handlers())
        self.strip = CommandStrip(self.workspaces.switch, self.commands)
        self._keep_menus_current()
        self.tabs.scene_coming.connect(self.banner.hide)
        self.workspaces.announced.connect(self.banner.say)
        self._lay_out()
        self.headline.refused.connect(self.form.show_error)
        self.headline.explanation_wanted.connect(self._explain_converged_price)
        self.tabs.currentChanged.connect(self._follow_tab)
        self.workspaces.currentChanged.connect(self._follow_workspace)
        for signal in (
            self.document.changed,
            self.document.file_changed,
            self.filing.changed,
            self.book.editor.changed,
        ):
            signal.connect(self._follow_document)
        self._follow_workspace()
        self.setAcceptDrops(True)
        # After the first paint, so that the window appears before numba is imported.
        QTimer.singleShot(0, self, self.recompute)

    @property
    def settled(self) -> bool:
        """Whether everything on show belongs to the current inputs, with no work left to do."""
        return (
            self._started
            and not self.workers.busy
            and self.inspector.settled
            and (self.book if self.workspaces.in_book else self.view).settled
        )

    @property
    def view(self) -> View:
        return self.tabs.view

    def show_view(self, name: str) -> None:
        self.tabs.show_view(name)

    def show_book(self) -> BookTab:
        return self.tabs.show_book()

    def show_scene(self, scene: Scene, file: Path | None = None) -> None:
        self.tabs.show_scene(scene, file)

    def set_theme(self, theme: Theme) -> None:
        if theme is not self.theme:
            self.theme = theme
            apply_theme(theme)
            self.commands.action("view.dark").setChecked(theme is DARK)
            self.inspector.set_theme(theme)
            self.tabs.set_theme(theme)
            self.headline.set_theme(theme)
            if self.help:
                self.help.set_theme(theme)

    def show_help(self, page: str) -> HelpWindow:
        self.help = self.help or HelpWindow(self, self.theme)
        self.help.open(page)
        return self.help

    def recompute(self) -> None:
        self._started = True
        self.headline.refresh()
        self.inspector.refresh()
        self.view.refresh()

    def event(self, event: QEvent) -> bool:
        if event.type() != QEvent.Type.UpdateRequest or not self.workspaces.in_book:
            return super().event(event)
        with right_of_way:
            return super().event(event)

    def dragEnterEvent(self, event: QDragEnterEvent) -> None:
        if any(url.isLocalFile() for url in event.mimeData().urls()):
            event.acceptProposedAction()

    def dropEvent(self, event: QDropEvent) -> None:
        for url in [url for url in event.mimeData().urls() if url.isLocalFile()][:1]:
            self.filing.open(Path(url.toLocalFile()))

    def closeEvent(self, event: QCloseEvent) -> None:
        if not may_close(self.book):
            self.show_book()
            event.ignore()
            return
        self.closing.emit()
        if self.help:
            self.help.close()
        # A compilation cannot be interrupted, so get out of sight before waiting for it.
        self.hide()
        self.workers.stop()
        self.book.files.drafts.close()
        super().closeEvent(event)

    def _handlers(self) -> Handlers:
        document, tabs, filing, exporting = self.document, self.tabs, self.filing, self.exporting
        workspaces, book = self.workspaces, book_handlers(self.workspaces)

        def either(
            on_contract: Callable[[], object], on_book: Callable[[], object]
        ) -> Callable[[], object]:
            return lambda: (on_book if workspaces.in_book else on_contract)()

        return {
            **book,
            "file.new": either(filing.new, book["book.new"]),
            "file.open": filing.choose_and_open,
            "file.reopen": lambda name: filing.open(Path(name)),
            "file.example": filing.open_example,
            "file.save": either(filing.save, book["book.save"]),
            "file.save_as": either(filing.save_as, book["book.save_as"]),
            "figure.export": exporting.export_figure,
            "figure.copy": exporting.copy_figure,
            "figure.copy_data": exporting.copy_data,
            "figure.reset_zoom": lambda: exporting.view.reset_zoom(),
            "report.save": exporting.report,
            "report.include": exporting.toggle_in_report,
            "case.undo": either(document.undo, book["book.undo"]),
            "case.redo": either(document.redo, self.book.editor.redo),
            "case.pin": tabs.pin_case,
            "case.recompute": either(self.recompute, book["book.recompute"]),
            "case.copy_results": either(exporting.copy_results, self.book.totals_table.copy),
            "view.show": tabs.enter_view,
            "view.greek_units": lambda units: document.show_greeks_in(GreekUnits(units)),
            "view.dark": lambda: self.set_theme(LIGHT if self.theme is DARK else DARK),
            "window.copy": exporting.copy_window,
            "window.save": exporting.save_window,
            "window.close": self.close,
            "help.page": self.show_help,
            "help.gestures": partial(show_gestures, self),
            "help.about": partial(show_about, self),
        }

    def _keep_menus_current(self) -> None:
        self.commands.list_when_shown(
            "file.recent",
            "file.reopen",
            lambda: {str(one): str(one) for one in self.filing.recent},
            "No files yet",
        )
        unsaved = self.book.files.drafts.others
        self.commands.list_when_shown(
            "book.unsaved",
            "book.recover",
            lambda: {one.identity: one.label for one in unsaved()},
            "No others",
        )
        self.commands.tick_when_shown("report.figures", lambda: self.exporting.report_views)
        self.commands.tick_when_shown("view.units", lambda: [self.document.greek_units.value])
        self.tabs.offered_changed.connect(self._number_tabs)

    def _number_tabs(self) -> None:
        """Ctrl+1 to Ctrl+8 go to the tabs as they stand. Ctrl+9 is the book's."""
        keys = {name: f"Ctrl+{place}" for place, name in enumerate(self.tabs.offered[:8], 1)}
        keys = {} if self.workspaces.in_book else keys
        for name in self.views:
            self.commands.action("view.show", name).setShortcut(keys.get(name, ""))

    def _explain_converged_price(self) -> None:
        self.views["convergence"].apply({"show": "ladder"})
        self.show_view("convergence")

    def _follow_tab(self) -> None:
        self.inspector.setVisible(self.view.uses_inspector)

    def _follow_workspace(self) -> None:
        in_book = self.workspaces.in_book
        # The window's own messages show in either.
        column, place = (self.book.column, 0) if in_book else (self._results, 1)
        self.banner.hide()
        column.insertWidget(place, self.banner)
        self.status.readout.clear()
        for id in ON_ROWS:
            self.commands.action(id).setEnabled(in_book)
        for id in ("book.add_contract", "case.pin"):
            self.commands.action(id).setEnabled(not in_book)
        self.strip.buttons["book.add_contract"].setEnabled(not in_book)
        self._number_tabs()
        self._follow_document()

    def _follow_document(self) -> None:
        in_book, editor, file = self.workspaces.in_book, self.book.editor, self.document.file
        name = editor.name * editor.is_open if in_book else file.name if file else ""
        self.setWindowTitle(f"{name}[*] – Trellis" if name else "Trellis[*]")
        self.setWindowModified(editor.modified if in_book else self.filing.modified)
        history = editor if in_book else self.document
        # In the book, an edit that is still being made can be undone too.
        self.commands.action("case.undo").setEnabled(
            history.can_undo or (in_book and editor.is_open)
        )
        self.commands.action("case.redo").setEnabled(history.can_redo)

    def _lay_out(self) -> None:
        self.strip.place_in(self)
        action_for = self.commands.action
        on_bar = {text: action_for(id) for id, text in BOOK_BUTTONS.items()}
        self.book.offer(on_bar, [*map(action_for, ON_ROWS)], [*map(action_for, TO_START_A_BOOK)])
        for place in range(self.book.tabs.count()):
            QShortcut(
                QKeySequence(f"Ctrl+{place + 1}"),
                self.book,
                partial(self.workspaces.enter_book_tab, place),
            )
        for view in (*self.views.values(), *self.book.views.values()):
            view.figure.addActions([self.commands.action(id) for id in ON_FIGURES])
            view.figure.setAcceptDrops(False)
        # From the outside in: Qt restyles all that a widget holds whenever it gets a new parent.
        self.setCentralWidget(self.workspaces)
        lower, whole = self.splitters = [QSplitter(childrenCollapsible=False) for _ in range(2)]
        contract = QVBoxLayout(self.workspaces.contract)
        contract.setContentsMargins(0, 0, 0, 0)
        contract.setSpacing(0)
        contract.addWidget(self.workspaces.link)
        contract.addWidget(whole, 1)
        results = QWidget()
        whole.addWidget(self.form)
        whole.addWidget(results)
        whole.setStretchFactor(1, 1)
        whole.setSizes([290, 1060])
        self._results = column = QVBoxLayout(results)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.headline)
        column.addWidget(self.banner)
        column.addWidget(lower, 1)
        lower.addWidget(self.tabs)
        lower.addWidget(self.inspector)
        lower.setStretchFactor(0, 1)
        lower.setSizes([800, 255])
        self.setStatusBar(self.status)
        fit_on_screen(self, QSize(1600, 960))
