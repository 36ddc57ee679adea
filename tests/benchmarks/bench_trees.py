"""Fixed trees against QuantLib's."""

import QuantLib as ql

from pricing import price
from tests.benchmarks.measuring import Measured, seconds, seconds_once, speed_up
from tests.contracts import AMERICAN_PUT
from tests.oracles import quantlib


def run():
    ours = seconds(lambda: price({**AMERICAN_PUT, "steps": 10_000}), 41)
    theirs = seconds(
        lambda: quantlib.vanilla(AMERICAN_PUT, ql.BinomialVanillaEngine, "crr", 10_000), 3
    )
    yield speed_up("American put, 10,000 steps, against QuantLib", ours, theirs, at_least=100)
    yield speed_up("The same, against the higher aim", ours, theirs, at_least=300, aim=True)
    million = seconds_once(lambda: price({**AMERICAN_PUT, "steps": 1_000_000}))
    yield Measured("American put, 1,000,000 steps", million, "s")
