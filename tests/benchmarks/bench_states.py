"""Lookbacks and Asians: their speed, and the States view's."""

import time

import QuantLib as ql
from PySide6.QtCore import QEvent, QObject

from pricing import price
from tests.benchmarks.measuring import Measured, peak_megabytes, seconds, speed_up
from tests.benchmarks.windowed import open_window
from tests.contracts import AMERICAN_PUT, ASIAN, LOOKBACK
from tests.driving import settle, wait_until
from tests.oracles import quantlib


class Painted(QObject):
    """The step that the view last painted."""

    def __init__(self, view):
        super().__init__(view)
        self.step = None
        view.figure.viewport().installEventFilter(self)

    def eventFilter(self, _watched, event):
        if event.type() == QEvent.Type.Paint:
            self.step = self.parent().data.node.step
        return False


def scrubbing_rate(window):
    """Frames a second, when every step is fetched and painted."""
    painted, started = Painted(window.view), time.perf_counter()
    for step in range(1, 201):
        window.view.steps.slider.setValue(step)
        wait_until(lambda step=step: painted.step == step)
    return 200 / (time.perf_counter() - started)


def run():
    window = open_window({**ASIAN, "exercise": "american", "steps": 200})
    window.show_view("states")
    settle(window)
    yield Measured(
        "Scrubbing the States slider, 200 steps",
        scrubbing_rate(window),
        "frames a second",
        at_least=20,
    )
    yield Measured("Peak memory meanwhile", peak_megabytes(), "MB", at_most=500)
    window.close()
    monthly = {**ASIAN, "fixings": 12, "include_spot": False}
    ours, theirs = (
        seconds(lambda: price(monthly)),
        seconds(lambda: quantlib.asian(monthly, ql.ChoiAsianEngine), 3),
    )
    yield speed_up(
        "Asian with 12 fixings, against QuantLib's Choi engine", ours, theirs, at_least=5
    )
    american = seconds(lambda: price({**ASIAN, "exercise": "american"}), 3)
    yield Measured("Continuous American Asian, converged", american, "s", at_most=2)
    lookback, vanilla = (
        seconds(lambda case=case: price({**case, "exercise": "american", "steps": 10_000}), 21)
        for case in (LOOKBACK, AMERICAN_PUT)
    )
    yield Measured(
        "American floating lookback, 10,000 steps",
        lookback / vanilla,
        "times the vanilla",
        at_most=10,
    )
