"""The table of a book's rows and results, in which cells are typed as in a spreadsheet."""

import numpy as np
from PySide6.QtCore import QItemSelection, QItemSelectionModel, QSignalBlocker, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import (
    QAbstractItemDelegate,
    QCompleter,
    QLineEdit,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
    QWidget,
)

from gui.book.copying import Block
from gui.book.model import BookModel, Index
from pricing.books.names import FIELDS
from pricing.support.arrays import Ints

_NARROWEST_COLUMN, _WIDEST_COLUMN, _MESSAGE_WIDTH = 58, 200, 190
_ROWS_MEASURED = 12
_Hint = QAbstractItemDelegate.EndEditHint
_ENTER = (Qt.Key.Key_Return, Qt.Key.Key_Enter)


class BookTable(QTableView):
    opening = Signal()
    clearing = Signal()
    pasting = Signal()
    copying = Signal()

    def __init__(self, model: BookModel) -> None:
        super().__init__()
        self.rows = model
        self.setModel(model)
        self.setItemDelegate(_Typing(self))
        self.setAccessibleName("Book")
        self.setAlternatingRowColors(True)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setHorizontalScrollMode(QTableView.ScrollMode.ScrollPerPixel)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 7)
        self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.horizontalHeader().setSortIndicatorShown(True)
        self.horizontalHeader().setSortIndicatorClearable(True)
        # Given the table's selection, Qt asks about every selected row to paint each heading.
        for header in (self.horizontalHeader(), self.verticalHeader()):
            header.setSelectionModel(QItemSelectionModel(model, header))
            header.setHighlightSections(False)
        self.setContextMenuPolicy(Qt.ContextMenuPolicy.ActionsContextMenu)
        self.verticalHeader().sectionDoubleClicked.connect(self.opening)
        self.doubleClicked.connect(self._open_from_result)
        self._place: tuple[int | None, int, str | int | None] = None, 0, None
        self._sorted_by: str | int | None = None
        self._scrolled = 0, 0
        self._widths: dict[tuple[str | int, str], int] = {}
        model.modelAboutToBeReset.connect(self._note_place)
        model.modelReset.connect(self._restore_place)

    @property
    def is_typing(self) -> bool:
        return self.state() == QTableView.State.EditingState

    def finish_typing(self) -> None:
        if self.is_typing and (editor := self.indexWidget(self.currentIndex())):
            self.commitData(editor)
            self.closeEditor(editor, _Hint.NoHint)

    def start_afresh(self) -> None:
        """For another book."""
        with QSignalBlocker(self.horizontalHeader()):
            self.horizontalHeader().setSortIndicator(-1, Qt.SortOrder.AscendingOrder)
        self.selectionModel().clear()
        self.scrollToTop()
        self.horizontalScrollBar().setValue(0)

    def fit_columns(self, *, afresh: bool = False) -> None:
        """From a few rows, since asking Qt to measure them is slow. Edits only widen them."""
        model, measure = self.rows, self.fontMetrics().horizontalAdvance
        current = max(self.currentIndex().row(), 0)
        rows = [*model.order[:_ROWS_MEASURED], *model.order[current : current + 1]]
        for column, source in enumerate(model.columns):
            texts = [model.cells.text(row, column)[:60] for row in rows if isinstance(source, int)]
            texts += [model.heading(column), "−00,000.00" * (not model.is_editable(column))]
            width = min(
                max(_NARROWEST_COLUMN, *(measure(text) + 16 for text in texts)), _WIDEST_COLUMN
            )
            width, key = (
                _MESSAGE_WIDTH if source == "message" else width,
                (source, model.heading(column)),
            )
            if afresh or width > self._widths.get(key, 0):
                self._widths[key] = width
                self.setColumnWidth(column, width)

    def selected(self) -> tuple[Ints, list[int]]:
        """The rows and the columns on show that have a selected cell, or else the current one's."""
        rows, columns = np.zeros(len(self.rows.order), bool), set[int]()
        for top, bottom, left, right in self.spans():
            rows[top:bottom] = True
            columns.update(range(left, right))
        return np.flatnonzero(rows), sorted(columns)

    def spans(self) -> list[tuple[int, int, int, int]]:
        selection, now = self.selectionModel().selection(), self.currentIndex()
        spans = [selection.at(place) for place in range(selection.count())]
        found = [(one.top(), one.bottom() + 1, one.left(), one.right() + 1) for one in spans]
        return found or [(now.row(), now.row() + 1, now.column(), now.column() + 1)] * now.isValid()

    def go_to(self, keys: list[int], source: str | int | None = None) -> None:
        """Selects from the first of these rows to the last."""
        model = self.rows
        first, last = model.shown_at(keys[0]), model.shown_at(keys[-1])
        if first is None or last is None:
            return
        column = model.columns.index(source) if source in model.columns else None
        column = max(self.currentIndex().column(), 0) if column is None else column
        self.setCurrentIndex(model.index(first, column))
        block = QItemSelection(model.index(first, column), model.index(last, column))
        self.selectionModel().select(block, QItemSelectionModel.SelectionFlag.ClearAndSelect)
        self.scrollTo(self.currentIndex())

    def block(self) -> Block:
        """The selected cells, or else every row on show."""
        model, (rows, columns) = self.rows, self.selected()
        if not self.selectionModel().hasSelection():
            rows, columns = np.arange(len(model.order)), [*range(len(model.columns))]
        return Block(model.cells, model.order[rows], columns)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if self.is_typing:
            # The cell's editor passes on the Enter that ends it.
            event.accept()
        elif event.matches(QKeySequence.StandardKey.Copy):
            self.copying.emit()
        elif event.matches(QKeySequence.StandardKey.Paste):
            self.pasting.emit()
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.clearing.emit()
        elif event.key() in _ENTER and (now := self.currentIndex()).isValid():
            if self.rows.is_editable(now.column()):
                self.edit(now)
            else:
                self.opening.emit()
        else:
            super().keyPressEvent(event)

    def closeEditor(self, editor: QWidget, hint: QAbstractItemDelegate.EndEditHint) -> None:
        """Enter moves down, and Tab to the next cell that takes typing."""
        super().closeEditor(editor, _Hint.NoHint)
        model, now = self.rows, self.currentIndex()
        row, columns = now.row(), [at for at in range(len(model.columns)) if model.is_editable(at)]
        if hint == _Hint.SubmitModelCache:
            self.setCurrentIndex(model.index(min(row + 1, model.rowCount() - 1), now.column()))
        elif hint in (_Hint.EditNextItem, _Hint.EditPreviousItem) and now.column() in columns:
            at = columns.index(now.column()) + (1 if hint == _Hint.EditNextItem else -1)
            if 0 <= (row := row + at // len(columns)) < model.rowCount():
                self.setCurrentIndex(model.index(row, columns[at % len(columns)]))
                self.edit(self.currentIndex())

    def _open_from_result(self, index: Index) -> None:
        if not self.rows.is_editable(index.column()):
            self.opening.emit()

    def _note_place(self) -> None:
        model, now = self.rows, self.currentIndex()
        self._place = None, 0, None
        if now.isValid():
            self._place = model.row_at(now.row()).key, now.row(), model.columns[now.column()]
        section = self.horizontalHeader().sortIndicatorSection()
        self._sorted_by = model.columns[section] if 0 <= section < len(model.columns) else None
        self._scrolled = self.horizontalScrollBar().value(), self.verticalScrollBar().value()
        for column, source in enumerate(model.columns):
            self._widths[source, model.heading(column)] = self.columnWidth(column)

    def _restore_place(self) -> None:
        model, header, (key, row, source) = self.rows, self.horizontalHeader(), self._place
        for column, one in enumerate(model.columns):
            self.setColumnWidth(
                column, self._widths.get((one, model.heading(column)), _NARROWEST_COLUMN)
            )
        with QSignalBlocker(header):
            section = (
                model.columns.index(self._sorted_by) if self._sorted_by in model.columns else -1
            )
            header.setSortIndicator(section, header.sortIndicatorOrder())
        if key is not None and model.rowCount():
            shown = model.shown_at(key)
            column = model.columns.index(source) if source in model.columns else 0
            self.setCurrentIndex(
                model.index(min(row, model.rowCount() - 1) if shown is None else shown, column)
            )
        self.updateGeometries()
        self.horizontalScrollBar().setValue(self._scrolled[0])
        self.verticalScrollBar().setValue(self._scrolled[1])


class _Typing(QStyledItemDelegate):
    """A line of text for every cell, which completes the names of a field's choices."""

    def createEditor(self, parent: QWidget, _option: QStyleOptionViewItem, index: Index) -> QWidget:
        editor, model = QLineEdit(parent), index.model()
        assert isinstance(model, BookModel)
        source = model.columns[index.column()]
        role = model.book.reading.columns[source].role if isinstance(source, int) else "right"
        if (field := FIELDS.get(role or "")) and field.choices:
            names = [name for name, _ in field.choices]
            completer = QCompleter(
                names, editor, caseSensitivity=Qt.CaseSensitivity.CaseInsensitive
            )
            completer.setCompletionMode(QCompleter.CompletionMode.InlineCompletion)
            editor.setCompleter(completer)
            editor.setToolTip(", ".join(names))
        return editor
