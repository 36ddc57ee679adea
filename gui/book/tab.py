"""The book's workspace: its table and totals, and beside them its payoff and scenarios."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QAction, QKeyEvent, QKeySequence
from PySide6.QtWidgets import (
    QApplication,
    QCheckBox,
    QLineEdit,
    QPushButton,
    QStackedLayout,
    QTabWidget,
    QVBoxLayout,
    QWidget,
)

from gui.book.cells import Cells
from gui.book.copying import CELLS_COPIED_AT_ONCE, MOST_COPIED_CELLS
from gui.book.editor import BookEditor
from gui.book.files import BookFiles
from gui.book.heap import spare_the_collector
from gui.book.invitation import Invitation, button_for
from gui.book.model import BookModel
from gui.book.ordering import shown_rows
from gui.book.preview import Preview
from gui.book.repricing import Summary, summaries, summary_so_far
from gui.book.row_commands import RowCommands
from gui.book.table import BookTable
from gui.book.totals_table import TotalsTable
from gui.failures import describe
from gui.holdings import HoldingsSource
from gui.release import LONG
from gui.theme import Theme
from gui.views.common.view import View
from gui.views.registry import BOOK_VIEWS
from gui.widgets.banner import Banner
from gui.widgets.basic import plain_label, set_role
from gui.widgets.flow import FlowLayout
from gui.widgets.numbers import decimal_mark
from gui.worker import Workers
from pricing.books.editing.ledger import Ledger
from pricing.books.editing.pasting import OtherHeadings
from pricing.books.positions import portfolio_of
from pricing.errors import Cancelled
from pricing.greek_units import GreekUnits
from pricing.support.arrays import Ints
from pricing.support.progress import SILENT
from pricing.support.text import plural

_HINT = "Type in a cell to change it. Double-click a price to open its row in the form."
_MOST_ROWS_IN_VIEW = 150


class BookTab(QWidget):
    # What an edit did, for the status bar.
    said = Signal(str)

    def __init__(self, workers: Workers, theme: Theme) -> None:
        super().__init__()
        self.units, self.banner = GreekUnits.DESK, Banner()
        self._pricer, self._sorter, self._copier = workers.add(), workers.add(), workers.add()
        self.editor = editor = BookEditor(self, workers.add())
        self.files = BookFiles(self, editor, workers, self.banner)
        self.model = BookModel(Cells(editor.ledger, False, self.units), theme)
        self.table, self.totals_table = BookTable(self.model), TotalsTable(theme)
        self.rows = RowCommands(editor, self.table, self.banner)
        self.source = HoldingsSource(self)
        self.views = {kind.name: kind.of_book(self.source, workers, theme) for kind in BOOK_VIEWS}
        self.tabs, self.title = QTabWidget(documentMode=True), plain_label(role="muted")
        self.preview, self.columns = (
            Preview(),
            QPushButton("Columns"),
        )
        self.filter = QLineEdit(placeholderText="Filter rows", clearButtonEnabled=True)
        self.greeks, self.refused_only = QCheckBox("Greeks"), QCheckBox("Refused only")
        self.totals, self.notes = plain_label(wrap=True), plain_label(role="muted", wrap=True)
        self.message, self.invitation = plain_label(wrap=True), Invitation()
        self._arranger = QTimer(self, singleShot=True, interval=120)
        # Whether rows are sorted again once they are priced, which they are not after an edit.
        self._sorts_when_priced = self._is_new = False
        self._painted: list[int] = []
        self._summary: Summary | None = None
        self._lay_out()
        self._connect()
        spare_the_collector(
            self, workers, lambda: self.files.is_reading or len(editor.ledger) > LONG
        )

    @property
    def view(self) -> View | None:
        """The picture on show, if it is not the table."""
        return shown if isinstance(shown := self.tabs.currentWidget(), View) else None

    @property
    def settled(self) -> bool:
        waiting = self._arranger.isActive() or self.editor.busy
        return not waiting and (self.view is None or self.view.settled)

    def offer(
        self, on_bar: dict[str, QAction], on_rows: list[QAction], to_start: list[QAction]
    ) -> None:
        """The window's commands, as buttons and as the table's context menu."""
        for text, action in on_bar.items():
            self._bar.addWidget(button_for(action, text))
        for widget in (self.columns, self.greeks, self.refused_only, self.filter):
            self._bar.addWidget(widget)
        self.table.addAction("Copy").triggered.connect(self.copy)
        self.table.addAction("Paste").triggered.connect(self.paste)
        self.table.addActions(on_rows)
        self.invitation.offer(to_start)

    def show_view(self, name: str) -> None:
        """Any name but a picture's is the table's."""
        self.tabs.setCurrentWidget(self.views.get(name) or self.tabs.widget(0) or self)

    def enter(self) -> None:
        page = self.table if self.editor.is_open else self.invitation
        (self.view.figure if self.view else page).setFocus()

    def set_theme(self, theme: Theme) -> None:
        self.model.theme = self.totals_table.totals.theme = theme
        self._show_preview()
        for view in self.views.values():
            view.set_theme(theme)

    def show_greeks_in(self, units: GreekUnits) -> None:
        self.units = units
        self.price_again()

    def mark_linked(self, key: int | None) -> None:
        self.model.linked = key
        self.model.headerDataChanged.emit(Qt.Orientation.Vertical, 0, 0)
        self.table.updateGeometries()
        self.table.verticalHeader().viewport().update()
        self.table.viewport().update()

    def paste(self) -> None:
        (self.rows.paste if self.editor.is_open else self.files.paste)()

    def copy(self) -> None:
        if not self.editor.is_open:
            return
        block, put = self.table.block(), QApplication.clipboard().setText

        def finish(text: str) -> None:
            put(text)
            self.said.emit(f"Copied {plural(len(block.rows), 'row')}.")

        if block.size > MOST_COPIED_CELLS:
            self.banner.warn("That is too much to copy. Save the results instead.")
        elif block.size > CELLS_COPIED_AT_ONCE:
            self._copier.submit(partial(block.text, decimal_mark()), finish, self._fail)
        else:
            self._copier.drop()
            put(block.text(decimal_mark(), SILENT))

    def save_results(self, path: Path | None = None, *, over_source: bool = False) -> None:
        self.table.finish_typing()
        self.files.save_results(path, over_source, self.greeks.isChecked(), self._is_pricing)

    def price_again(self) -> None:
        """Only the rows that have no price."""
        if not self.editor.is_open:
            return
        ledger, greeks, header = (
            self.editor.ledger,
            self.greeks.isChecked(),
            self.table.horizontalHeader(),
        )
        is_arranged = (
            header.sortIndicatorSection() >= 0
            or bool(self.filter.text())
            or self.refused_only.isChecked()
        )
        self.model.show_cells(
            Cells(ledger, greeks, self.units), keep_order=is_arranged and not self._is_new
        )
        self.table.fit_columns(afresh=self._is_new)
        self.table.viewport().update()
        self.totals_table.dim()
        self.totals.setEnabled(False)
        self._show_message()
        work = partial(summaries, ledger, greeks, self.units)
        self._pricer.submit(work, self._show_results, self._fail_pricing)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.matches(QKeySequence.StandardKey.Paste):
            self.paste()
        else:
            super().keyPressEvent(event)

    def _is_pricing(self, ledger: Ledger) -> bool:
        return self._pricer.busy and self.editor.ledger is ledger

    def _start_afresh(self) -> None:
        self._is_new = True
        self.table.start_afresh()
        self.filter.clear()
        self.refused_only.setChecked(False)
        self._pages.setCurrentWidget(self.table)
        self._show_summary(Summary([], ""))

    def _follow_book(self) -> None:
        editor, ledger, shown = self.editor, self.editor.ledger, self.model.cells.ledger
        self.title.setText(editor.name + " (unsaved)" * editor.modified)
        if ledger is shown and not self._is_new:
            return
        is_reread = self._is_new or ledger.layout.base is not shown.layout.base
        self._sorts_when_priced |= is_reread
        self.price_again()
        self._is_new = False
        self.source.set(partial(portfolio_of, replace(ledger.book, name=editor.name)))
        self.notes.setText(" ".join(ledger.book.notes))
        self.notes.setVisible(bool(ledger.book.notes))
        if is_reread:
            self.columns.setEnabled(bool(editor.state.source and not ledger.layout.is_json))
            self._show_preview()

    def _follow_edit(self, added: list[int], remark: str) -> None:
        if added:
            self.table.go_to(added)
            self.table.fit_columns()
        self.said.emit(remark)

    def _open_preview(self, is_needed: bool) -> None:
        self.columns.setChecked(is_needed and self.columns.isEnabled())
        self.show_view("table")
        self._show_preview()

    def _show_preview(self) -> None:
        is_shown, state = self.columns.isChecked() and self.columns.isEnabled(), self.editor.state
        self.preview.setVisible(is_shown)
        if is_shown:
            base = state.ledger.layout.base
            book = base if len(base) else state.ledger.book
            self.preview.show_reading(book, state.answers, self.model.theme)

    def _show_results(self, latest: list[Summary]) -> None:
        if latest and latest[0] is not self._summary:
            self._show_summary(latest[0])
        first, rows = max(self.table.rowAt(0), 0), self.model.cells.ledger.rows
        in_view = [
            id(rows[row].priced) for row in self.model.order[first : first + _MOST_ROWS_IN_VIEW]
        ]
        # Painting asks the model about every cell, so it waits until a row in view is priced.
        if in_view != self._painted or not self._pricer.busy:
            self._painted = in_view
            self.table.viewport().update()
            self._show_message()
        if not self._pricer.busy and self._sorts_when_priced:
            self._sorts_when_priced = False
            self._arrange()

    def _show_summary(self, summary: Summary) -> None:
        self._summary = summary
        self.totals.setText(summary.text)
        self.totals.setEnabled(True)
        self.totals.setVisible(bool(summary.text))
        self.totals_table.show_lines(summary.lines, self.units)

    def _show_message(self) -> None:
        """In full, since its column is narrow."""
        now, cells, text, is_wrong = self.table.currentIndex(), self.model.cells, "", False
        if now.isValid():
            row = int(self.model.order[now.row()])
            fault, is_wrong = (
                cells.fault(row, cells.columns[now.column()]),
                bool(cells.refusal(row)),
            )
            text = f"{cells.heading(now.column())}: {fault}" if fault else cells.message(row)
        self.message.setText(text or _HINT * self.editor.is_open)
        if (role := "error" if is_wrong else "" if text else "muted") != self.message.property(
            "role"
        ):
            set_role(self.message, role)

    def _fail_pricing(self, failure: Exception) -> None:
        """The totals then say what they leave out."""
        self._fail(failure)
        work = partial(summary_so_far, self.editor.ledger, self.greeks.isChecked(), self.units)
        submit = partial(self._pricer.submit, work, self._show_summary, self._fail)
        QTimer.singleShot(0, self, lambda: None if self._pricer.busy else submit())

    def _fail(self, failure: Exception) -> None:
        if isinstance(failure, Cancelled):
            self.banner.say(
                "Cancelled.", {"Price it again": self.price_again} if self.editor.is_open else {}
            )
        elif isinstance(failure, OtherHeadings):
            self.banner.warn(str(failure), {"Open them as a book": self.files.paste})
        else:
            self.banner.warn(describe(failure))

    def _arrange(self) -> None:
        cells, header = self.model.cells, self.table.horizontalHeader()
        words, refused_only = self.filter.text().casefold().split(), self.refused_only.isChecked()
        column = header.sortIndicatorSection()
        key = partial(cells.cell, column=column) if 0 <= column < len(cells.columns) else None
        descending = header.sortIndicatorOrder() == Qt.SortOrder.DescendingOrder
        self._sorts_when_priced |= self._pricer.busy

        def matches(row: int) -> bool:
            return (not refused_only or bool(cells.refusal(row))) and (
                not words or cells.contains(row, words)
            )

        def show(order: Ints) -> None:
            if self.table.is_typing or cells.ledger.places is not self.model.cells.ledger.places:
                self._arranger.start()
            else:
                self.model.show_rows(order)

        mark = cells.book.decimal_mark
        self._sorter.submit(
            partial(shown_rows, len(cells.ledger), matches, key, descending, mark), show, self._fail
        )

    def _connect(self) -> None:
        editor, files = self.editor, self.files
        editor.replaced.connect(self._start_afresh)
        editor.changed.connect(self._follow_book)
        editor.edited.connect(self._follow_edit)
        editor.failed.connect(self._fail)
        files.failed.connect(self._fail)
        files.read.connect(self._open_preview)
        self._arranger.timeout.connect(self._arrange)
        self.filter.textChanged.connect(lambda: self._arranger.start())
        self.refused_only.toggled.connect(self._arrange)
        self.greeks.toggled.connect(self.price_again)
        self.table.horizontalHeader().sortIndicatorChanged.connect(self._arrange)
        self.table.selectionModel().currentChanged.connect(self._show_message)
        self.table.pasting.connect(self.paste)
        self.table.copying.connect(self.copy)
        self.totals_table.totals.typed.connect(self.rows.set_spot)
        self.columns.clicked.connect(self._show_preview)
        self.preview.answered.connect(files.change_answers)
        self.preview.forgotten.connect(files.forget_answers)
        self.preview.closed.connect(self.columns.click)

    def _lay_out(self) -> None:
        self._bar, self._pages, page = FlowLayout(), QStackedLayout(), QWidget()
        self._bar.setContentsMargins(8, 4, 8, 4)
        self.columns.setCheckable(True)
        self.columns.setEnabled(False)
        self.columns.setToolTip("Show how each column is read, and give what the book lacks.")
        self.filter.setMinimumWidth(self.fontMetrics().averageCharWidth() * 24)
        self.filter.setAccessibleName("Filter rows")
        self._pages.addWidget(self.invitation)
        self._pages.addWidget(self.table)
        column = QVBoxLayout(page)
        column.setContentsMargins(0, 0, 0, 2)
        column.setSpacing(0)
        column.addLayout(self._bar)
        column.addWidget(self.preview)
        column.addLayout(self._pages, 1)
        for widget in (self.message, self.totals_table, self.totals, self.notes):
            column.addWidget(widget)
        for label in (self.message, self.totals, self.notes, self.title):
            label.setContentsMargins(8, 3, 8, 3)
            label.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        self.tabs.addTab(page, "Table")
        for view in self.views.values():
            self.tabs.addTab(view, view.label)
        self.tabs.setCornerWidget(self.title)
        self.column = QVBoxLayout(self)
        self.column.setContentsMargins(0, 0, 0, 0)
        self.column.setSpacing(0)
        self.column.addWidget(self.banner)
        self.column.addWidget(self.tabs, 1)
