import pytest
from PySide6.QtCore import QCoreApplication, QEvent, QThread

from gui.app import application
from gui.window.main_window import MainWindow
from tests.contracts import AMERICAN_PUT, changed
from tests.driving import settle


@pytest.fixture(autouse=True)
def _no_widgets_left_over():
    """No event loop runs to delete them, and each one slows a change of theme."""
    yield
    QCoreApplication.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture
def open_window(qtbot):
    """Opens real windows, and fails the test if one leaves a thread running."""
    application()
    windows = []

    def open_on(case=AMERICAN_PUT, view="tree", **changes):
        window = MainWindow(changed({"steps": 8, **case}, **changes))
        windows.append(window)
        window.resize(1366, 740)
        window.show()
        window.activateWindow()
        window.show_view(view)
        settle(window)
        return window

    yield open_on
    for window in windows:
        window.close()
        assert not any(thread.isRunning() for thread in window.workers.findChildren(QThread))
        window.deleteLater()
        # A contract's Payoff has two controls that it never shows, and so never adopts.
        for unused in (window.views["payoff"].symbol, window.views["payoff"]._legs):
            unused.deleteLater()


@pytest.fixture
def window(open_window):
    return open_window()
