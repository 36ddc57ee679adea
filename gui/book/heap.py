"""Keeps a long book's rows from the cycle collector, whose every pass would stall the window."""

import gc
from collections.abc import Callable

from PySide6.QtCore import QObject, QTimer

from gui.worker import Workers

_INTERVAL_MS = 40
# Fewer new objects than this are left to the application's own collections.
_MANY_OBJECTS = 1_000


def spare_the_collector(parent: QObject, workers: Workers, is_long: Callable[[], bool]) -> None:
    """Rows hold no cycles, and a frozen object is still freed when its last reference goes."""
    timer = QTimer(parent, interval=_INTERVAL_MS)

    def freeze() -> None:
        if is_long() and gc.get_count()[0] > _MANY_OBJECTS:
            gc.collect(0)
            gc.freeze()
        # An export has workers of its own.
        if not (workers.busy or is_long()):
            timer.stop()

    timer.timeout.connect(freeze)
    workers.changed.connect(
        lambda: timer.start() if workers.busy and not timer.isActive() else None
    )
