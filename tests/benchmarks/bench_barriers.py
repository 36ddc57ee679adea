"""Counting paths, against QuantLib's barrier tree and against itself."""

from itertools import pairwise

import QuantLib as ql

from pricing import price
from tests.benchmarks.measuring import Measured, seconds, seconds_once, speed_up
from tests.benchmarks.windowed import open_window
from tests.contracts import CORRIDOR, DOWN_AND_OUT
from tests.driving import settle
from tests.oracles import quantlib


def run():
    ours = seconds(lambda: price({**DOWN_AND_OUT, "steps": 10_000}), 301)
    # Its last argument stops QuantLib from raising the count to a good one.
    theirs = seconds(
        lambda: quantlib.barrier(DOWN_AND_OUT, ql.BinomialCRRBarrierEngine, 10_000, 10_000), 3
    )
    yield speed_up("Down-and-out call, 10,000 steps, against QuantLib", ours, theirs, at_least=1000)
    times = [seconds(lambda n=n: price({**CORRIDOR, "steps": 10**n})) for n in range(3, 9)]
    growth = max(later / earlier for earlier, later in pairwise(times))
    detail = f"{1e3 * times[-1]:.1f} ms at 100,000,000 steps"
    yield Measured("Worst cost of ten times the steps", growth, "times", at_most=12, detail=detail)
    window = open_window({**DOWN_AND_OUT, "steps": 55})
    window.show_view("convergence")
    settle(window)
    sawtooth = seconds_once(lambda: (window.view.apply({"first": 1, "last": 5000}), settle(window)))
    yield Measured(
        "Sawtooth for every count up to 5,000, in the window", sawtooth, "s", at_most=1, aim=True
    )
    window.close()
