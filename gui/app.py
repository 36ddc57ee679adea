"""Starts the application."""

import gc
import signal
import sys
from pathlib import Path

from PySide6.QtCore import QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

import resources
from gui.theme import LIGHT, apply_theme
from gui.window import MainWindow
from pricing.errors import FileError
from pricing.files.json_cases import read_cases


def application() -> QApplication:
    existing = QApplication.instance()
    app = existing if isinstance(existing, QApplication) else QApplication(["trellis"])
    app.setApplicationName("Trellis")
    app.setWindowIcon(QIcon(str(resources.ICON)))
    apply_theme(app, LIGHT)
    # A worker running Python holds the GIL for this long whenever a repaint wants it back.
    sys.setswitchinterval(0.0002)
    if gc.isenabled():
        _collect_on_this_thread(app)
    return app


def launch(path: Path | None) -> int:
    try:
        fields = read_cases(path or resources.FIRST_EXAMPLE)[0]
    except FileError as problem:
        print(f"trellis: {problem}", file=sys.stderr)
        return 2
    if not isinstance(fields, dict):
        print(f"trellis: {fields}", file=sys.stderr)
        return 2
    app = application()
    window = MainWindow(fields)
    signal.signal(signal.SIGINT, lambda *_: window.close())
    window.show()
    return app.exec()


def _collect_on_this_thread(app: QApplication) -> None:
    """Left alone, the collector runs on any thread, and Qt objects must die on their own."""

    def collect() -> None:
        young, middle, old = gc.get_count()
        if young > 2_000:
            gc.collect(0 if middle < 10 else 1 if old < 50 else 2)

    gc.disable()
    gc.freeze()
    timer = QTimer(app, interval=100)
    timer.timeout.connect(collect)
    timer.start()
