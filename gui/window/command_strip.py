"""The workspace switch and the everyday commands, always in sight."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QKeySequence
from PySide6.QtWidgets import QHBoxLayout, QMainWindow, QToolBar, QToolButton, QWidget

from gui.window.actions import STRIP_BUTTONS
from gui.window.menus import Commands


class CommandStrip(QWidget):
    def __init__(self, switch: QWidget, commands: Commands) -> None:
        super().__init__()
        self.buttons: dict[str, QToolButton] = {}
        self._row = QHBoxLayout(self)
        self._row.setContentsMargins(0, 0, 4, 0)
        self._row.setSpacing(0)
        self._row.addWidget(switch)
        for id, text in STRIP_BUTTONS.items():
            action, button = commands.action(id), QToolButton(autoRaise=True)
            key = action.shortcut().toString(QKeySequence.SequenceFormat.NativeText)
            button.setText(text)
            button.setToolTip(f"{action.iconText().rstrip('…')} ({key})")
            button.clicked.connect(action.trigger)
            self._row.addWidget(button)
            self.buttons[id] = button

    def place_in(self, window: QMainWindow) -> None:
        """Beside the menus, or in their row where the desktop takes them away, as macOS does."""
        menus = window.menuBar()
        if not menus.isNativeMenuBar():
            self.setParent(menus)
            menus.setCornerWidget(self)
            return
        bar = QToolBar(window, movable=False)
        # Its only context menu would offer to hide it.
        bar.setContextMenuPolicy(Qt.ContextMenuPolicy.PreventContextMenu)
        bar.setStyleSheet("QToolBar { border: none; padding: 0; }")
        self._row.insertStretch(0, 1)
        bar.addWidget(self)
        window.addToolBar(bar)
