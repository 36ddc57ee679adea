"""The window has the other kernels compiled while it rests, and not while it works."""

import os
import sys
import threading

import pytest

from gui.app import application, start_window
from gui.document import Document
from gui.window.quote import Quote
from gui.window.warming import Warming
from gui.worker import Workers
from pricing.case import as_converged, as_one_tree
from pricing.pricer.valuations import valuations
from pricing.support.progress import compiling
from tests.contracts import AMERICAN_PUT
from tests.driving import settle, spin, wait_until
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


def test_the_first_tree_price_has_the_compiler_to_itself(qtbot):
    document, workers = Document({**AMERICAN_PUT, "steps": 8}), Workers()
    compiled, order = threading.Event(), []

    def evaluate(case, progress):
        if "steps" in case:
            compiled.wait(30)
        order.append("steps" in case)
        return valuations(case, progress)

    tree, converged = (Quote(document, workers, m, evaluate) for m in (as_one_tree, as_converged))
    converged.gives_way_to = tree
    compiling.set()
    try:
        tree.refresh()
        converged.refresh()
        spin(150)
        compiled.set()
        wait_until(lambda: not workers.busy)
    finally:
        compiling.clear()
        workers.stop()
    assert order == [True, False]
