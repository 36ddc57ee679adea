"""Compiling the other kernels while the window is idle: what it saves, and what it costs."""

import os
import statistics
import subprocess
import sys
import tempfile
import time

from gui.window.warming import Warming
from tests.benchmarks.bench_response import edit_times
from tests.benchmarks.measuring import Measured, seconds_once
from tests.benchmarks.windowed import open_window
from tests.contracts import AMERICAN_PUT
from tests.driving import spin, wait_until

_FIRST_USE = """
from pricing import price
from tests.benchmarks.measuring import seconds_once
from tests.contracts import AMERICAN_PUT, CONVERTIBLE
price(AMERICAN_PUT)
print(seconds_once(lambda: (price({**CONVERTIBLE, "steps": 8}), price(CONVERTIBLE))))
"""


def first_use(cache):
    command, environment = [sys.executable, "-c", _FIRST_USE], {"NUMBA_CACHE_DIR": cache}
    return float(subprocess.check_output(command, env={**os.environ, **environment}))


def whole_warming(window, cache):
    os.environ["NUMBA_CACHE_DIR"] = cache
    warmer, started = Warming(window).warmer, time.perf_counter()
    while not warmer.finished:
        spin(100)
    return time.perf_counter() - started


def run():
    window = open_window({**AMERICAN_PUT, "steps": 100})
    with tempfile.TemporaryDirectory() as cold, tempfile.TemporaryDirectory() as cache:
        yield Measured("Warming, with nothing compiled", whole_warming(window, cache), "s")
        yield Measured("Warming, on later launches", whole_warming(window, cache), "s")
        detail = f"{first_use(cold):.1f} s without warming"
        yield Measured("First convertible", first_use(cache), "s", at_most=0.5, detail=detail)
    alone = edit_times(window)
    with tempfile.TemporaryDirectory() as cache:
        os.environ["NUMBA_CACHE_DIR"] = cache
        warmer = Warming(window).warmer
        wait_until(lambda: warmer.process)
        spin(3_000)
        beside = edit_times(window)
        medians = (1e3 * statistics.median(times) for times in (beside, alone))
        yield Measured(
            "From an edit to its tree price while warming, at worst",
            1e3 * max(beside),
            "ms",
            at_most=100,
            detail="median {:.0f} ms, against {:.0f} ms without".format(*medians),
        )
        spin(3_000)
        closing = seconds_once(lambda: (window.close(), wait_until(lambda: warmer.finished)))
        yield Measured("From closing to the end of its process", 1e3 * closing, "ms")
