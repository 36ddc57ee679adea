"""What the window's export commands do."""

import contextlib
from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import QObject, Qt
from PySide6.QtGui import QImageWriter
from PySide6.QtWidgets import QApplication, QProgressDialog

from gui.document import Document
from gui.export.book_report import write_book_report
from gui.export.cover_dialog import CoverDialog, remember_preparer, remembered_preparer
from gui.export.data import figure_text
from gui.export.dialog import ExportDialog
from gui.export.easel import Easel, computed
from gui.export.page import Page
from gui.export.pictures import contents, open_buffer, page_image
from gui.export.report import USUAL_VIEWS, appraised, write_report
from gui.export.report_text import Cover
from gui.export.results import result_rows
from gui.export.sheets import FIGURE_PAGE
from gui.failures import describe
from gui.scene import Scene
from gui.views.common.holdings_view import HoldingsView
from gui.views.common.view import View
from gui.views.positions import PositionsView
from gui.widgets.banner import Banner
from gui.widgets.choosers import choose_target
from gui.widgets.clipboard import copy_rows
from gui.widgets.numbers import decimal_mark
from gui.window.quote import Quote
from gui.window.status import Status
from gui.window.tabs import Tabs
from pricing.errors import Cancelled, FileError, InputError, NotApplicable
from pricing.files.writing import write_bytes
from pricing.positions.holdings import expires
from pricing.positions.portfolio import Portfolio


class Exporting(QObject):
    def __init__(
        self, document: Document, tabs: Tabs, banner: Banner, status: Status, converged: Quote
    ) -> None:
        super().__init__(tabs)
        self._document, self._tabs, self._banner, self._status = document, tabs, banner, status
        self._converged = converged
        # The last export's size, which Copy Figure uses too.
        self.page = Page()
        self.report_views = set(USUAL_VIEWS)
        self.cover = Cover(preparer=remembered_preparer())
        # What the cover's client and comments were written for.
        self._covered: object = None

    @property
    def view(self) -> View:
        """The one on show, wherever it is in the window, or else the contract's last."""
        views = self._tabs.window().findChildren(View)
        return next(filter(View.isVisible, views), self._tabs.view)

    @property
    def _book_views(self) -> list[HoldingsView]:
        """Those that draw the book, if it is the book that is on show."""
        if self.view.isVisible() and not getattr(self.view, "source", None):
            return []
        return [view for view in self._tabs.window().findChildren(HoldingsView) if view.source]

    @property
    def _shows_the_table(self) -> bool:
        return bool(self._book_views) and not self.view.isVisible()

    def toggle_in_report(self, view: str) -> None:
        self.report_views ^= {view}

    def export_figure(self) -> ExportDialog | None:
        view, table = self.view, None
        if self._shows_the_table:
            with self._waiting("Pricing the positions…") as cancelled:
                table = self._table_easel(cancelled)
            if table is None:
                return None
            view = table.view
        elif not self._has_figure():
            return None
        dialog = ExportDialog(view, self.page, self._tabs.window())
        dialog.accepted.connect(lambda: setattr(self, "page", replace(dialog.page, title=None)))
        if table:
            table.setParent(dialog)
            dialog.finished.connect(table.close)
        dialog.finished.connect(dialog.deleteLater)
        dialog.open()
        return dialog

    def copy_figure(self) -> None:
        if self._shows_the_table or self._has_figure():
            with (
                self._waiting("Drawing the figure…") as cancelled,
                self._table_easel(cancelled)
                if self._shows_the_table
                else Easel.copying(self.view, self.page) as easel,
            ):
                easel.finish(cancelled)
                QApplication.clipboard().setImage(page_image(easel))
                self._status.say("Copied the figure.")

    def copy_data(self) -> None:
        if self._tabs.book.isVisible() and not self.view.isVisible():
            self._tabs.book.copy()
        elif self._has_figure():
            with self._waiting("Copying…") as cancelled:
                text = figure_text(self.view, "\t", decimal_mark(), cancelled)
                QApplication.clipboard().setText(text)
                self._status.say("Copied the figure's numbers. They paste into a spreadsheet.")

    def copy_results(self) -> None:
        case = self._document.case
        if case is None:
            self._status.say("Correct the marked field first: there are no prices to copy.")
            return
        quote = self._converged
        known = None if quote.busy or quote.stale or quote.failure else quote.valuation
        with self._waiting("Pricing…") as cancelled:
            copy_rows(result_rows(appraised(case, cancelled, known), self._document.greek_units))
            self._status.say("Copied the prices and Greeks. They paste into a spreadsheet.")

    def copy_window(self) -> None:
        QApplication.clipboard().setPixmap(self._tabs.window().grab())
        self._status.say("Copied the window.")

    def save_window(self) -> None:
        buffer = open_buffer()
        QImageWriter(buffer, b"png").write(self._tabs.window().grab().toImage())
        if path := choose_target(
            self._tabs.window(), "Save the window", "trellis", {".png": "PNG image"}
        ):
            with self._waiting("Saving…"):
                write_bytes(path, contents(buffer))

    def report(self, path: Path | None = None) -> CoverDialog | None:
        """Without a path, asks for the client, preparer and comments, and then for the file."""
        case = self._document.case
        if case is None and not self._book_views:
            self._banner.warn("Correct the marked field first: a report needs a case that prices.")
            return None
        if path is None:
            subject = (
                self._tabs.book.editor.name if self._book_views else self._document.stamp.origin
            )
            if subject != self._covered:
                self.cover, self._covered = Cover(preparer=self.cover.preparer), subject
            dialog = CoverDialog(self.cover, self._tabs.window())
            dialog.accepted.connect(lambda: self._report_with(dialog.cover))
            dialog.finished.connect(dialog.deleteLater)
            dialog.open()
            return dialog
        if self._book_views or case is None:
            self._report_book(path)
            return None
        chosen = (view for name, view in self._tabs.views.items() if name in self.report_views)
        views = [view for view in chosen if view.applies_to(case)]
        views = views if expires(case) else [self._tabs.views["payoff"]]
        with self._waiting("Writing the report…") as cancelled:
            easels = [partial(Easel.copying, view, FIGURE_PAGE) for view in views]
            units = self._document.greek_units
            write_report(path, case, easels, cancelled, cover=self.cover, units=units)
            self._status.say(f"Saved the report as {path.name}.")
        return None

    def _report_book(self, path: Path) -> None:
        views = {view.name: view.settings() for view in self._book_views}
        with self._waiting("Writing the report…") as cancelled:
            book, units = self._portfolio(cancelled), self._document.greek_units
            write_book_report(path, book, views, cancelled, cover=self.cover, units=units)
            self._status.say(f"Saved the book's report as {path.name}.")

    def _portfolio(self, cancelled: Callable[[], bool]) -> Portfolio:
        source = self._book_views[0].source
        assert source
        book: Portfolio = computed(source.snapshot, cancelled)
        return book

    def _table_easel(self, cancelled: Callable[[], bool]) -> Easel:
        """The book's table as a finished figure."""
        scene = Scene.of_book(self._portfolio(cancelled), PositionsView.name)
        easel = Easel(scene.in_units(self._document.greek_units), self.page)
        try:
            easel.finish(cancelled)
        except (Cancelled, NotApplicable):
            easel.close()
            raise
        return easel

    def _report_with(self, cover: Cover) -> None:
        self.cover = cover
        remember_preparer(cover.preparer)
        stem = (
            self._document.file.stem if self._document.file and not self._book_views else "report"
        )
        if path := choose_target(
            self._tabs.window(), "Save the report", stem, {".pdf": "PDF document"}
        ):
            self.report(path)

    def _has_figure(self) -> bool:
        showing = self.view.isVisible() and self.view.showing
        if not showing:
            self._status.say("There is no figure on show.")
        return showing

    @contextlib.contextmanager
    def _waiting(self, text: str) -> Iterator[Callable[[], bool]]:
        """The window stays alive but takes no edits, and a failure becomes a message."""
        dialog = QProgressDialog(text, "Cancel", 0, 0, self._tabs.window(), minimumDuration=400)
        dialog.setWindowTitle("Trellis")
        dialog.setWindowModality(Qt.WindowModality.WindowModal)
        dialog.setValue(0)
        try:
            yield lambda: dialog.wasCanceled() or not self._tabs.window().isVisible()
        except Cancelled:
            self._status.say("Cancelled.")
        except (FileError, InputError, NotApplicable) as failure:
            self._banner.warn(describe(failure))
        finally:
            dialog.reset()
            dialog.deleteLater()
