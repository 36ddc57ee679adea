"""2,000 random actions on one window."""

import gc
import os
import sys
import threading
from pathlib import Path

from PySide6.QtCore import QThread

from gui.failures import log_if_unexpected
from tests.benchmarks.measuring import Measured
from tests.benchmarks.windowed import open_window
from tests.contracts import AMERICAN_PUT
from tests.driving import settle
from tests.soak import Soak


def resident_megabytes(window):
    """Back on a small case, so that only what was kept by mistake counts. Linux only."""
    window.commands["Worked lookback"].trigger()
    settle(window)
    gc.collect()
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE") / 1e6


def run():
    window = open_window(AMERICAN_PUT)
    sys.excepthook = lambda _kind, error, _trace: log_if_unexpected(error)
    soak, memory = Soak(window, seed=int(os.environ.get("SOAK_SEED", 0))), []
    for _ in range(4):
        soak.run(500)
        memory.append(resident_megabytes(window))
    window.close()
    yield from soak.errors
    yield Measured(
        "Unexpected errors",
        len(soak.errors),
        "",
        at_most=0,
        detail=f"{soak.checked} results checked",
    )
    threads = sum(thread.isRunning() for thread in window.workers.findChildren(QThread))
    threads += sum(type(thread) is threading.Thread for thread in threading.enumerate())
    yield Measured("Threads left after closing", threads, "", at_most=0)
    detail = ", ".join(f"{size:.0f}" for size in memory) + " MB after each 500"
    yield Measured(
        "Memory growth over the second half", memory[3] - memory[1], "MB", at_most=30, detail=detail
    )
