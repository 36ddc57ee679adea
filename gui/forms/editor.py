"""What the editors of all kinds of field share."""

from typing import Any

from PySide6.QtCore import QEvent, QObject, Qt, Signal
from PySide6.QtGui import QKeyEvent, QKeySequence
from PySide6.QtWidgets import (
    QApplication,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QSizePolicy,
    QToolButton,
    QVBoxLayout,
    QWidget,
)

from gui.forms.table import EntryTable
from gui.forms.timeline import Timeline
from gui.widgets.basic import plain_label, set_role, tooltip
from gui.widgets.cell_grid import holds_cells
from gui.widgets.date_popup import asks_for_popup
from pricing.fields.declaration import Field, Kind
from pricing.fields.times import looks_like_a_date

_ENTER = (Qt.Key.Key_Return, Qt.Key.Key_Enter)
_PASTE = QKeySequence.StandardKey.Paste


class Editor(QWidget):
    """Edits one field. `edited` reports the user's changes only; `control` takes the focus."""

    edited = Signal()
    # The user has finished with the value, by Enter, by an arrow or by moving on.
    settled = Signal()
    # `below` has come into use, and should be scrolled to.
    opened = Signal()
    table: EntryTable | None = None
    # A further part, which takes the form's whole width.
    below: QWidget | None = None
    # Whether one change arrives as a run of keystrokes.
    typed = False

    def __init__(self, field: Field, control: QWidget) -> None:
        super().__init__()
        self.field, self.control = field, control
        self.timeline = Timeline.of({})
        self._drop_down: QToolButton | None = None
        control.setObjectName(field.name)
        control.setAccessibleName(field.label)
        control.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Fixed)
        self.setToolTip(tooltip(field.help))
        self.setFocusProxy(control)
        control.installEventFilter(self)
        # A file dropped here is for the window to open, not text to insert.
        for part in (control, *control.findChildren(QLineEdit)):
            part.setAcceptDrops(False)
        self._row = row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        row.setSpacing(4)
        row.addWidget(control, 1)
        self.unit = plain_label("%" if field.kind is Kind.PERCENT else field.unit, "muted")
        if self.unit.text():
            row.addWidget(self.unit)

    @property
    def tables(self) -> list[EntryTable]:
        """All that `table` may be."""
        return [self.table] if self.table else []

    @property
    def has_dates(self) -> bool:
        """Whether its value holds dates, which need a valuation date."""
        return False

    @property
    def explains_itself(self) -> bool:
        """Whether it already shows why its value is refused."""
        return self.table is not None and self.table.has_errors and not self.table.isHidden()

    @property
    def least_width(self) -> int:
        """Of `below`, where its cells need more room than a form usually has."""
        return 0

    def value(self) -> Any:
        raise NotImplementedError

    def show_value(self, value: Any) -> None:
        raise NotImplementedError

    def show_below(self, shown: bool) -> None:
        """The field has come into view, or gone out of it."""

    def relabel(self, label: str) -> None:
        """The case calls the field something else now, as a currency does its yield."""
        self.control.setAccessibleName(label)

    def follow(self, timeline: Timeline) -> None:
        if timeline != self.timeline:
            self.timeline = timeline
            self.follow_timeline()

    def follow_timeline(self) -> None:
        """The valuation date, a convention, the window or the expiry has changed."""

    def add_drop_down(self, what: str) -> QToolButton:
        """A button that Alt+Down presses, as in a drop-down list, so that Tab need not stop."""
        self._drop_down = button = QToolButton(autoRaise=True, arrowType=Qt.ArrowType.DownArrow)
        button.setAccessibleName(f"{self.field.label}: {what}")
        button.setToolTip(f"Pick from a {what} (Alt+Down)")
        button.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self._row.addWidget(button)
        return button

    def take_cells(self, text: str) -> bool:
        """Whether it has a use for several cells, pasted on its control."""
        return False

    def adopt(self, table: EntryTable) -> None:
        """Report the table's edits as this editor's own."""
        table.edited.connect(lambda typed: self.report_edit(typed=typed))
        table.settled.connect(self.settled)

    def report_edit(self, *, typed: bool) -> None:
        usual, self.typed = self.typed, typed
        self.edited.emit()
        self.typed = usual

    def eventFilter(self, watched: QObject, event: QEvent) -> bool:
        """Leaves undo to the window, whose history covers every field and not just this one."""
        if event.type() == QEvent.Type.ShortcutOverride and isinstance(event, QKeyEvent):
            keys = QKeySequence.StandardKey
            return event.matches(keys.Undo) or event.matches(keys.Redo)
        pressed = event.type() == QEvent.Type.KeyPress
        if pressed and isinstance(event, QKeyEvent) and event.matches(_PASTE):
            text = QApplication.clipboard().text()
            return holds_cells(text) and self.take_cells(text)
        if pressed and isinstance(event, QKeyEvent) and self._drop_down and asks_for_popup(event):
            self._drop_down.click()
            return True
        entered = isinstance(event, QKeyEvent) and event.key() in _ENTER
        if entered or event.type() == QEvent.Type.FocusOut:
            self.settled.emit()
        return False

    def mark(self, role: str) -> None:
        """As an "error", as a "caution", or with "" not at all."""
        if role != (self.control.property("role") or ""):
            set_role(self.control, role)


class RowsEditor(Editor):
    """A button that adds a row, over a table that is seen only while it has some."""

    table: EntryTable
    below: QWidget

    def __init__(self, field: Field, noun: str, table: EntryTable, *more: QWidget) -> None:
        self.add = QPushButton(f"Add a {noun}")
        super().__init__(field, self.add)
        self.table, self.below = table, panel_of(table, *more)
        self.adopt(table)
        table.edited.connect(self._keep_focus)
        self.add.clicked.connect(self._add_row)

    @property
    def has_dates(self) -> bool:
        return any(
            looks_like_a_date(cell)
            for row in self.table.values()
            for column, cell in zip(self.table.columns, row, strict=True)
            if column.holds_times
        )

    def next_row(self) -> list[str]:
        """One that prices at once."""
        raise NotImplementedError

    def show_below(self, shown: bool) -> None:
        typing = self.table.grid.state() is self.table.grid.State.EditingState
        self.below.setVisible(shown and (typing or bool(self.table.values())))

    def follow_timeline(self) -> None:
        self.table.review()

    def take_cells(self, text: str) -> bool:
        self.below.show()
        self.table.paste(text)
        return True

    def _add_row(self) -> None:
        self.table.show_rows([*self.table.grid.texts(), self.next_row()])
        self.report_edit(typed=False)
        self.table.grid.start_typing(len(self.table.grid.texts()) - 1, 0)
        self.opened.emit()

    def _keep_focus(self, typed: bool) -> None:
        if not typed and not self.table.values():
            self.add.setFocus()


def panel_of(*parts: QWidget) -> QWidget:
    """For an editor's `below`. It starts hidden."""
    panel = QWidget()
    column = QVBoxLayout(panel)
    column.setContentsMargins(0, 0, 0, 3)
    column.setSpacing(3)
    for part in parts:
        column.addWidget(part)
    panel.hide()
    return panel
