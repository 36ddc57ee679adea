"""A long book is freed beside the window, and only once nothing uses it."""

import threading

from gui.release import LONG, release_slowly
from gui.worker import Workers
from pricing.errors import Cancelled
from tests.driving import wait_until


class Noted:
    def __init__(self, threads):
        self.threads = threads

    def __del__(self):
        self.threads.append(threading.current_thread().name)


def long_list(threads):
    return [Noted(threads) for _ in range(LONG + 1)]


def test_a_list_in_use_is_left_whole_and_is_later_freed_elsewhere(qapp):
    kept_by, dropped_by = [], []
    kept = long_list(kept_by)
    release_slowly(kept, long_list(dropped_by), kept)
    wait_until(lambda: len(dropped_by) > LONG, 20)
    assert (len(kept), kept_by) == (LONG + 1, [])
    del kept
    wait_until(lambda: len(kept_by) > LONG, 20)
    assert {*kept_by, *dropped_by} == {"release"}


def test_what_a_cancelled_job_had_built_is_freed_elsewhere(qapp):
    threads, workers = [], Workers()

    def job(_progress):
        built = long_list(threads)
        raise Cancelled(len(built))

    workers.add().submit(job, lambda _: None, lambda _: None)
    try:
        wait_until(lambda: len(threads) > LONG, 20)
    finally:
        workers.stop()
    assert set(threads) == {"release"}
