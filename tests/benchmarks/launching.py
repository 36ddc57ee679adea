"""Run by the start-up benchmark: starts Trellis as a user would, and prints when things happen."""

import json
import os
import sys
import time
from itertools import pairwise

from PySide6.QtCore import QTimer

import gui.app
import main
from tests.driving import wait_until


def watch(window):
    def say(event):
        print(event, time.time(), flush=True)

    beats = [time.time()]
    timer = QTimer(window, interval=10)
    timer.timeout.connect(lambda: beats.append(time.time()))
    timer.start()
    wait_until(lambda: window.windowHandle().isExposed())
    say("visible")
    wait_until(lambda: window.headline.valuation or "Compiling" in window.status.activity.text())
    print("compiling", float(not window.headline.valuation))
    wait_until(lambda: window.headline.valuation)
    say("priced")
    wait_until(lambda: window.settled)
    say("settled")
    print("stall", max(later - earlier for earlier, later in pairwise(beats)))
    if job := os.environ.get("JOB"):
        window.document.load(json.loads(job))
        window.show_view(os.environ["VIEW"])
        wait_until(window.status.cancel.isVisible)
    window.close()


def start_watched(path, start=gui.app.start_window):
    window = start(path)
    QTimer.singleShot(0, lambda: watch(window))
    return window


if __name__ == "__main__":
    gui.app.start_window = start_watched
    sys.exit(main.main([]))
