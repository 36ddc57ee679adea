"""A large book's pictures on several processes: the same numbers, and they stop when asked."""

import multiprocessing
import multiprocessing.connection
import os
import time

import numpy as np
import pytest

from pricing import Case
from pricing.errors import Cancelled
from pricing.positions import sharing
from pricing.positions.holdings import Holding, marked
from pricing.positions.scenarios import scenarios
from pricing.positions.shifts import Change
from pricing.support.progress import SILENT, Progress
from tests.contracts import AMERICAN_PUT, DOWN_AND_OUT

CASES = [Case(one, strike=k) for k in range(90, 110, 4) for one in (AMERICAN_PUT, DOWN_AND_OUT)]


@pytest.fixture
def pools(monkeypatch):
    """Each that is started, on a machine taken to have two cores."""
    started, pool = [], sharing.ProcessPoolExecutor
    monkeypatch.setattr(sharing, "cores", lambda: 2)
    monkeypatch.setattr(sharing, "ProcessPoolExecutor", lambda *a: started.append(a) or pool(*a))
    return started


def grid(legs):
    return scenarios(legs, [Change(-20), Change(5)], [Change(-0.5), Change(0.05)], days=7)


def test_other_processes_give_the_same_grid(pools, monkeypatch):
    legs, _ = marked([Holding(str(n), case) for n, case in enumerate(CASES)])
    monkeypatch.setattr(sharing, "_WORTH_SHARING_SECONDS", np.inf)
    alone = grid(legs)
    monkeypatch.setattr(sharing, "_WORTH_SHARING_SECONDS", -1)
    shared = grid(legs)
    assert len(pools) == 1
    np.testing.assert_array_equal(shared.profits, alone.profits)
    np.testing.assert_array_equal(shared.errors, alone.errors)
    assert shared.notes == alone.notes != {}
    assert shared.refusals.keys() == alone.refusals.keys() != set()


def process_of(_row, _progress):
    return os.getpid()


def test_quick_work_starts_no_process(pools):
    assert set(sharing.for_each(process_of, range(5_000), SILENT)) == {os.getpid()}
    assert not pools


def endless(_row, progress):
    while True:
        progress.report(0)
        time.sleep(0.01)


def test_cancelling_ends_the_other_processes(pools, monkeypatch):
    monkeypatch.setattr(sharing, "_WORTH_SHARING_SECONDS", -1)
    before, helpers = set(multiprocessing.active_children()), set()

    def cancel(_fraction):
        helpers.update(set(multiprocessing.active_children()) - before)
        if helpers:
            raise Cancelled

    with pytest.raises(Cancelled):
        list(sharing.for_each(endless, range(50), Progress(cancel)))
    (helper,) = helpers
    assert multiprocessing.connection.wait([helper.sentinel], timeout=60)
