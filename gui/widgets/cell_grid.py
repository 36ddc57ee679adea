"""A small grid of text cells that behaves like a spreadsheet's, and marks the bad ones."""

from collections.abc import Callable, Mapping, Sequence

from PySide6.QtCore import QEvent, QItemSelectionModel, QObject, Qt, Signal
from PySide6.QtGui import (
    QColor,
    QContextMenuEvent,
    QFocusEvent,
    QKeyEvent,
    QKeySequence,
    QMouseEvent,
    QPainter,
)
from PySide6.QtWidgets import (
    QApplication,
    QHeaderView,
    QLineEdit,
    QMenu,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QTableView,
    QWidget,
)

from gui.theme import applied_theme
from gui.widgets.cell_model import CellModel, Index, Marks
from gui.widgets.date_popup import asks_for_popup

_KEYS = QKeySequence.StandardKey
_ENTER = (Qt.Key.Key_Return, Qt.Key.Key_Enter)
_FOR_A_WHILE = (Qt.FocusReason.PopupFocusReason, Qt.FocusReason.ActiveWindowFocusReason)
# More rows than this scroll, so that the rest of the form stays near.
_MOST_ROWS_SHOWN = 8
_REMOVER_WIDTH, _PADDING = 20, 4


class CellGrid(QTableView):
    """An empty row always waits at the end, and a last column of crosses removes rows."""

    # At every keystroke in a cell.
    typed = Signal()
    # Cells were cleared, or rows removed.
    cleared = Signal()
    finished = Signal(int, int)
    pasted = Signal(str)
    # For the first cell of this row.
    date_wanted = Signal(int)

    def __init__(self, headings: Sequence[str], choices: Mapping[int, Sequence[str]]) -> None:
        super().__init__()
        self.cells, self.choices, self._width = CellModel(self, headings), choices, len(headings)
        # A few quiet words beside the text of a row's first cell, asked for only when it is seen.
        self.note: Callable[[str], str] = lambda _text: ""
        self.setModel(self.cells)
        self.setItemDelegate(_Cells(self))
        self.setWordWrap(False)
        self.setCornerButtonEnabled(False)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        across, down = self.horizontalHeader(), self.verticalHeader()
        for header in (across, down):
            header.setMinimumSectionSize(1)
            header.setHighlightSections(False)
        across.setSectionResizeMode(QHeaderView.ResizeMode.Stretch)
        across.setSectionResizeMode(self._width, QHeaderView.ResizeMode.Fixed)
        across.resizeSection(self._width, _REMOVER_WIDTH)
        for column, words in choices.items():
            # What follows the first column is short, and a date needs the room.
            self.fit_column(column, *(f"{word}▾" for word in words))
            self.fit_column(column - 1, "0.0000")
        across.setDefaultAlignment(Qt.AlignmentFlag.AlignLeft | Qt.AlignmentFlag.AlignVCenter)
        down.setSectionResizeMode(QHeaderView.ResizeMode.Fixed)
        down.setDefaultSectionSize(self.fontMetrics().height() + 5)
        across.setFixedHeight(down.defaultSectionSize())
        self.set_texts([])

    @property
    def marks(self) -> Marks:
        return self.cells.marks

    def fit_column(self, column: int, *texts: str) -> None:
        """To the widest of these, leaving the rest of the room to other columns."""
        width = max(map(self.fontMetrics().horizontalAdvance, texts))
        self.horizontalHeader().setSectionResizeMode(column, QHeaderView.ResizeMode.Fixed)
        self.horizontalHeader().resizeSection(column, width + 2 * _PADDING)

    def width_for(self, *texts: str) -> int:
        """That at which each column can show its text."""
        cells = sum(self.fontMetrics().horizontalAdvance(text) + 2 * _PADDING for text in texts)
        return cells + 2 * _REMOVER_WIDTH + 2 * self.frameWidth()

    def rowCount(self) -> int:
        return len(self.cells.rows)

    def currentRow(self) -> int:
        return self.currentIndex().row()

    def currentColumn(self) -> int:
        return self.currentIndex().column()

    def setCurrentCell(self, row: int, column: int) -> None:
        self.setCurrentIndex(self.cells.index(row, column))

    def text(self, row: int, column: int) -> str:
        return self.cells.rows[row][column].strip() if row < self.rowCount() else ""

    def texts(self) -> list[list[str]]:
        """Without the empty rows at the end."""
        rows = [list(map(str.strip, row)) for row in self.cells.rows]
        while rows and not any(rows[-1]):
            rows.pop()
        return rows

    def set_texts(self, rows: Sequence[Sequence[str]]) -> None:
        row, column = max(self.currentRow(), 0), max(self.currentColumn(), 0)
        if editor := self.indexWidget(self.currentIndex()):
            self.closeEditor(editor, QStyledItemDelegate.EndEditHint.NoHint)
        self.cells.set_rows(rows)
        self.selectionModel().setCurrentIndex(
            self.cells.index(min(row, len(rows)), column), QItemSelectionModel.SelectionFlag.Clear
        )
        self._fit()

    def set_text(self, row: int, column: int, text: str) -> None:
        self.cells.set_text(row, column, text)
        self._fit()

    def set_marks(self, marks: Marks) -> None:
        self.cells.marks = marks
        self.viewport().update()

    def start_typing(self, row: int, column: int) -> None:
        self.setFocus()
        self.setCurrentCell(row, column)
        if not self.indexWidget(self.currentIndex()):
            self.edit(self.currentIndex())

    def offer_choices(self, row: int, column: int) -> None:
        def take(word: str) -> None:
            self.set_text(row, column, "" if word == self.choices[column][0] else word)
            self.cleared.emit()

        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        for word in self.choices[column]:
            menu.addAction(word)
        menu.triggered.connect(lambda action: take(action.text()))
        cell = self.visualRect(self.cells.index(row, column))
        menu.popup(self.viewport().mapToGlobal(cell.bottomLeft()))

    def copy(self) -> None:
        """The selected cells, or with none selected, all."""
        chosen = {(index.row(), index.column()) for index in self.selectedIndexes()}
        lines = [
            [text for column, text in enumerate(texts) if not chosen or (row, column) in chosen]
            for row, texts in enumerate(self.texts())
        ]
        QApplication.clipboard().setText("".join("\t".join(line) + "\n" for line in lines if line))

    def paste(self) -> None:
        self.pasted.emit(QApplication.clipboard().text())

    def clear_selected(self) -> None:
        """A row that this leaves empty goes."""
        for index in self.selectedIndexes() or [self.currentIndex()]:
            self.cells.rows[index.row()][index.column()] = ""
        self.set_texts([texts for texts in self.texts() if any(texts)])
        self.cleared.emit()

    def remove_row(self, row: int) -> None:
        self.set_texts([texts for place, texts in enumerate(self.texts()) if place != row])
        self.cleared.emit()

    def insert_row(self) -> None:
        rows, row = self.texts(), max(self.currentRow(), 0)
        self.set_texts([*rows[:row], [""] * self._width, *rows[row:]])
        self.cleared.emit()
        self.start_typing(min(row, len(rows)), 0)

    def keyPressEvent(self, event: QKeyEvent) -> None:
        row, column = self.currentRow(), self.currentColumn()
        if column in self.choices and (asks_for_popup(event) or event.key() == Qt.Key.Key_Space):
            self.offer_choices(row, column)
        elif column == 0 and asks_for_popup(event):
            self.date_wanted.emit(row)
        elif event.matches(_KEYS.Paste):
            self.paste()
        elif event.matches(_KEYS.Copy):
            self.copy()
        elif event.key() in (Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self.clear_selected()
        elif event.key() == Qt.Key.Key_Insert:
            self.insert_row()
        elif event.key() in _ENTER:
            self.edit(self.currentIndex())
        else:
            super().keyPressEvent(event)

    def focusOutEvent(self, event: QFocusEvent) -> None:
        """A selection stays while a cell's editor, a menu or another window has the keys."""
        super().focusOutEvent(event)
        taker = QApplication.focusWidget()
        if event.reason() not in _FOR_A_WHILE and not (taker and self.isAncestorOf(taker)):
            self.clearSelection()

    def focusNextPrevChild(self, forward: bool) -> bool:
        """Tab walks the cells, and leaves from the last row. Qt's would go round for ever."""
        place = self.currentRow(), self.currentColumn()
        at_end = place[0] == self.rowCount() - 1 if forward else place <= (0, 0)
        self.setTabKeyNavigation(not at_end)
        moved = super().focusNextPrevChild(forward)
        self.setTabKeyNavigation(True)
        return moved

    def mousePressEvent(self, event: QMouseEvent) -> None:
        index = self.indexAt(event.position().toPoint())
        if index.column() in self.choices and event.button() == Qt.MouseButton.LeftButton:
            self.setCurrentIndex(index)
            self.offer_choices(index.row(), index.column())
        elif index.column() != self._width:
            plain = event.button() == Qt.MouseButton.LeftButton and not event.modifiers()
            again = plain and index.isValid() and self.selectedIndexes() == [index]
            super().mousePressEvent(event)
            # Qt's own trigger opens the cell after a delay, and then selects what was typed.
            if again:
                self.start_typing(index.row(), index.column())
        elif event.button() == Qt.MouseButton.LeftButton:
            self.remove_row(index.row())

    def contextMenuEvent(self, event: QContextMenuEvent) -> None:
        menu = QMenu(self)
        menu.setAttribute(Qt.WidgetAttribute.WA_DeleteOnClose)
        menu.addAction("&Copy", self.copy)
        menu.addAction("&Paste", self.paste)
        menu.addSeparator()
        menu.addAction("Pick a &Date…", lambda: self.date_wanted.emit(max(self.currentRow(), 0)))
        menu.addAction("&Insert Row", self.insert_row)
        menu.addAction("&Remove Row", lambda: self.remove_row(self.currentRow()))
        menu.popup(event.globalPos())

    def _fit(self) -> None:
        lines = min(self.rowCount(), _MOST_ROWS_SHOWN) + 1
        self.setFixedHeight(lines * self.verticalHeader().defaultSectionSize() + 2)


class _Cells(QStyledItemDelegate):
    def __init__(self, grid: CellGrid) -> None:
        super().__init__(grid)
        self._grid = grid
        self._before = ""

    def paint(self, painter: QPainter, option: QStyleOptionViewItem, index: Index) -> None:
        theme, rect = applied_theme(), self._grid.visualRect(index)
        if not index.flags():
            painter.setPen(QColor(theme.muted))
            painter.drawText(rect, Qt.AlignmentFlag.AlignCenter, index.data())
            return
        mark = self._grid.marks.get((index.row(), index.column()))
        if mark:
            painter.fillRect(rect, QColor(getattr(theme, f"{mark.role}_tint")))
        super().paint(painter, option, index)
        self._paint_note(painter, index)
        if mark:
            painter.setPen(QColor(getattr(theme, mark.role)))
            painter.drawRect(rect.adjusted(0, 0, -1, -1))

    def _paint_note(self, painter: QPainter, index: Index) -> None:
        grid, text, note = self._grid, index.data(), ""
        if words := grid.choices.get(index.column()):
            if any(grid.cells.rows[index.row()]):
                note = "▾" if text else f"{words[0]} ▾"
        elif index.column() == 0 and text:
            note = grid.note(text.strip())
        room = grid.visualRect(index).adjusted(_PADDING, 0, -_PADDING, 0)
        if note and grid.fontMetrics().horizontalAdvance(text + note) <= room.width():
            theme, chosen = applied_theme(), grid.selectionModel().isSelected(index)
            painter.setPen(QColor(theme.paper if chosen else theme.muted))
            side = Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter
            painter.drawText(room, side, note)

    def createEditor(self, parent: QWidget, option: QStyleOptionViewItem, index: Index) -> QWidget:
        line = QLineEdit(parent)
        line.setAcceptDrops(False)
        line.textEdited.connect(lambda: self.commitData.emit(line))
        self._before = index.data()
        return line

    def setEditorData(self, editor: QWidget, index: Index) -> None:
        # Every keystroke comes back this way, and must not move the cursor.
        if isinstance(editor, QLineEdit) and editor.text() != index.data():
            editor.setText(index.data())

    def setModelData(self, editor: QWidget, model: object, index: Index) -> None:
        if isinstance(editor, QLineEdit) and editor.text() != index.data():
            self._grid.set_text(index.row(), index.column(), editor.text())
            self._grid.typed.emit()

    def destroyEditor(self, editor: QWidget, index: Index) -> None:
        super().destroyEditor(editor, index)
        if index.isValid():
            self._grid.finished.emit(index.row(), index.column())
        if (taker := QApplication.focusWidget()) and not self._grid.isAncestorOf(taker):
            self._grid.clearSelection()

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        if isinstance(event, QKeyEvent) and isinstance(watched, QLineEdit):
            if event.type() == QEvent.Type.ShortcutOverride:
                # Undo is the window's, whose history covers every field.
                if event.matches(_KEYS.Undo) or event.matches(_KEYS.Redo):
                    return True
            elif event.type() == QEvent.Type.KeyPress and self._takes(watched, event):
                return True
        return super().eventFilter(watched, event)

    def _takes(self, line: QLineEdit, event: QKeyEvent) -> bool:
        if event.matches(_KEYS.Paste) and holds_cells(QApplication.clipboard().text()):
            self._grid.paste()
            return True
        if event.key() in _ENTER:
            self.closeEditor.emit(line, self.EndEditHint.NoHint)
            self._grid.focusNextPrevChild(True)
            return True
        if event.key() in (Qt.Key.Key_Tab, Qt.Key.Key_Backtab):
            self.closeEditor.emit(line, self.EndEditHint.NoHint)
            self._grid.focusNextPrevChild(event.key() == Qt.Key.Key_Tab)
            return True
        if event.key() == Qt.Key.Key_Escape:
            line.setText(self._before)
            self.commitData.emit(line)
        return False


def holds_cells(text: str) -> bool:
    """Whether pasted text is more than one cell."""
    return "\t" in text.strip() or len(text.strip().splitlines()) > 1
