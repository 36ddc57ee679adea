"""Starts the application."""

import gc
import os
import signal
import sys
from pathlib import Path

from PySide6.QtCore import Qt, QTimer
from PySide6.QtGui import QIcon
from PySide6.QtWidgets import QApplication

import resources
from gui import desktop
from gui.failures import Incidents
from gui.home import home
from gui.scene import first_scene
from gui.theme import LIGHT, apply_theme
from gui.window.main_window import MainWindow
from gui.window.session import Session
from gui.window.warming import Warming


def application() -> QApplication:
    existing = QApplication.instance()
    app = existing if isinstance(existing, QApplication) else QApplication(["trellis"])
    app.setApplicationName("Trellis")
    app.setWindowIcon(QIcon(str(resources.ICON)))
    if not app.styleSheet():
        app.setStyle("Fusion")
    apply_theme(LIGHT)
    # A worker running Python holds the GIL for this long whenever a repaint wants it back.
    sys.setswitchinterval(0.0002)
    if gc.isenabled():
        _collect_on_this_thread(app)
    return app


def start_window(path: Path | None = None) -> MainWindow:
    """The window as the user last left it, or on a file."""
    window = MainWindow(first_scene().case)
    incidents = Incidents(home() / "trellis.log")
    incidents.occurred.connect(window.banner.warn_with_details, Qt.ConnectionType.QueuedConnection)
    window.closing.connect(incidents.close)
    Session(window).restore()
    if path:
        window.filing.open(path)
    if os.environ.get("TRELLIS_WARM") != "0":
        Warming(window)
    window.show()
    return window


def launch(path: Path | None) -> int:
    desktop.claim_task_bar_icon()
    # Only with an entry, since Qt complains of a name that the desktop does not know.
    if sys.platform == "linux" and os.access(desktop.entry_file(), os.R_OK):
        QApplication.setDesktopFileName(desktop.NAME)
    app, window = application(), start_window(path)
    for request in (signal.SIGINT, signal.SIGTERM):
        signal.signal(request, lambda *_: QTimer.singleShot(0, app.closeAllWindows))
    status = app.exec()
    window.workers.stop()
    return status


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
