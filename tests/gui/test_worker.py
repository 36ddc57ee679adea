import threading
import time

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from gui.worker import Worker
from tests.driving import settle, type_into, wait_until


@pytest.fixture
def worker(qtbot):
    worker = Worker()
    yield worker
    worker.stop()


def test_the_newest_request_wins_and_cancels_the_one_before(worker):
    started, outcomes = threading.Event(), []

    def endless(progress):
        started.set()
        while True:
            progress.report(0.5)
            time.sleep(0.001)

    worker.submit(endless, outcomes.append, outcomes.append)
    wait_until(started.is_set)
    worker.submit(lambda _: threading.get_ident(), outcomes.append, outcomes.append)
    wait_until(lambda: not worker.busy)
    assert len(outcomes) == 1
    assert outcomes[0] != threading.get_ident()


def test_a_failure_is_delivered_and_the_worker_goes_on(worker):
    results, failures = [], []
    for job in (lambda _: 1 / 0, lambda _: 7):
        worker.submit(job, results.append, failures.append)
        wait_until(lambda: not worker.busy)
    assert results == [7]
    assert [type(failure) for failure in failures] == [ZeroDivisionError]


def test_long_work_shows_progress_and_can_be_cancelled(window):
    type_into(window, "steps", "1000000")
    wait_until(lambda: window.status.cancel.isVisible() and window.status.progress.value() > 0)
    QTest.mouseClick(window.status.cancel, Qt.MouseButton.LeftButton)
    settle(window)
    assert "Cancelled" in window.headline.notes.text()
    assert not window.headline.tree.isEnabled()


def test_closing_in_the_middle_of_a_job_stops_it(window):
    type_into(window, "steps", "1000000")
    wait_until(window.status.cancel.isVisible)
    window.close()
    assert not window.workers.busy
    assert window.headline.valuation.steps < 1_000_000
