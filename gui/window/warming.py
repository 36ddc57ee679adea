"""Lets the other kernels compile while the window has nothing to compute."""

from PySide6.QtCore import QObject, QTimer

from gui.window.main_window import MainWindow
from pricing.warming.warmer import Warmer

# Longer than the pauses within typing or a drag.
_IDLE_AFTER_MS = 1_000


class Warming(QObject):
    def __init__(self, window: MainWindow) -> None:
        super().__init__(window)
        self._workers, self.warmer = window.workers, Warmer()
        self._rest = QTimer(self, singleShot=True, interval=_IDLE_AFTER_MS)
        self._rest.timeout.connect(self.warmer.idle.set)
        self._workers.changed.connect(self._follow)
        window.closing.connect(self.warmer.stop)
        self._follow()

    def _follow(self) -> None:
        self.warmer.hold()
        if self._workers.busy:
            self._rest.stop()
        else:
            self._rest.start()
