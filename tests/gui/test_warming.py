"""The window has the other kernels compiled while it rests, and not while it works."""

import os
import sys

import pytest

from gui.app import application, start_window
from gui.window.warming import Warming
from tests.driving import settle, wait_until
from tests.jobs import LONG_JOBS


@pytest.mark.skipif(sys.platform != "linux", reason="reads Linux's priorities")
def test_an_idle_window_fills_the_cache_and_closing_ends_that(qtbot, tmp_path, monkeypatch):
    # Recorded and not applied, since the other tests would starve the process.
    lowered = []
    monkeypatch.setattr(os, "setpriority", lambda *asked: lowered.append(asked[1:]))
    monkeypatch.setattr(os, "sched_setscheduler", lambda *asked: lowered.append(asked[:2]))
    monkeypatch.setenv("TRELLIS_WARM", "1")
    application()
    window = start_window()
    try:
        warmer = window.findChild(Warming).warmer
        settle(window)
        window.document.load(LONG_JOBS["induction"])
        wait_until(lambda: window.workers.busy)
        assert not warmer.idle.is_set()
        window.workers.cancel()
        monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path))
        monkeypatch.chdir(tmp_path)
        wait_until(lambda: any(tmp_path.rglob("fill_rows-*.kernel")))
    finally:
        window.close()
        window.deleteLater()
    wait_until(lambda: warmer.finished)
    assert warmer.process.returncode < 0
    assert lowered == [(warmer.process.pid, 19), (warmer.process.pid, os.SCHED_IDLE)]


def test_warming_can_be_turned_off(qtbot):
    application()
    window = start_window()
    warming = window.findChild(Warming)
    window.close()
    window.deleteLater()
    assert (os.environ["TRELLIS_WARM"], warming) == ("0", None)
