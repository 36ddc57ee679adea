"""How the window responds."""

import time

import numpy as np

from tests.benchmarks.measuring import Measured, peak_megabytes
from tests.benchmarks.windowed import longest_stall, open_window
from tests.contracts import AMERICAN_PUT
from tests.driving import settle, spin


def frame_times(window):
    """Zoom in to single nodes and pan, while the worker fetches what comes into view."""
    chart, times = window.view.chart, []
    for frame in range(120):
        started = time.perf_counter()
        chart.zoomed = True
        if frame % 4:
            chart.box.translateBy(
                x=chart.box.viewRect().width() * (0.02 if frame % 8 < 4 else -0.02)
            )
        elif np.diff(chart.ranges()[0])[0] > 5 / window.document.case["steps"]:
            chart.box.scaleBy((0.77, 0.85))
        window.view.figure.viewport().repaint()
        times.append(1e3 * (time.perf_counter() - started))
        spin(12)
    chart.reset_zoom()
    settle(window)
    return times


def run():
    window = open_window({**AMERICAN_PUT, "steps": 8})
    for steps in (10, 100, 1_000, 10_000):
        window.document.change(steps=steps)
        settle(window)
        times = frame_times(window)
        detail = f"median {np.median(times):.1f}, worst {max(times):.1f}"
        what = f"Pan or zoom frame at {steps:,} steps, 95th percentile"
        yield Measured(what, np.percentile(times, 95), "ms", at_most=33, detail=detail)
    stalls = [
        longest_stall(window, lambda steps=steps: window.document.change(steps=steps))
        for steps in (9, 5_000, 400_000, 20_000)
    ]
    yield Measured("Longest stall of the event loop while pricing", max(stalls), "ms", at_most=50)
    yield Measured("Peak memory with a 20,000-step tree open", peak_megabytes(), "MB", at_most=500)
    window.close()
