"""The converged American put against QuantLib's tree and its fastest engine."""

import QuantLib as ql

from pricing import price
from tests.benchmarks.measuring import Measured, seconds, speed_up
from tests.contracts import AMERICAN_PUT
from tests.oracles import quantlib


def run():
    case = {**AMERICAN_PUT, "tolerance": 1e-4}
    exact = quantlib.vanilla(
        case, ql.QdFpAmericanEngine, ql.QdFpTanhSinhIterationScheme(24, 60, 1e-13)
    )
    ours = seconds(lambda: price(case), 101)
    error = abs(price(case).price - exact)
    yield Measured("American put at tolerance 1e-4", 1e3 * ours, "ms", detail=f"error {error:.1e}")
    peers = {
        "Leisen-Reimer, 4,001 steps": ((ql.BinomialVanillaEngine, "lr", 4001), {"at_least": 50}),
        "QdFp, fast": ((ql.QdFpAmericanEngine, ql.QdFpAmericanEngine.fastScheme()), {}),
        "QdFp, accurate": (
            (ql.QdFpAmericanEngine, ql.QdFpAmericanEngine.accurateScheme()),
            {"at_least": 1, "aim": True},
        ),
        "QdFp, high precision": (
            (ql.QdFpAmericanEngine, ql.QdFpAmericanEngine.highPrecisionScheme()),
            {},
        ),
    }
    for name, (engine, target) in peers.items():
        theirs = seconds(lambda engine=engine: quantlib.vanilla(case, *engine))
        error = abs(quantlib.vanilla(case, *engine) - exact)
        yield speed_up(f"Against {name} (error {error:.1e})", ours, theirs, **target)
