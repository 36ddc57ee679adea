"""A callable convertible against QuantLib's tree, and the three families' examples, converged."""

import json
from pathlib import Path

from pricing import price
from tests.accuracy.provisions import PROVISION_KINDS
from tests.benchmarks.measuring import Measured, seconds, speed_up
from tests.contracts import CALLED_ON_DAYS, changed
from tests.oracles import quantlib

EXAMPLES = Path(__file__).parents[2] / "resources" / "examples.json"


def _against_quantlib(steps, **target):
    case = changed(CALLED_ON_DAYS, credit_spread=0.02, tree="crr", steps=steps)
    ours, theirs = (
        seconds(lambda: price(case), 21),
        seconds(lambda: quantlib.convertible(case, steps), 5),
    )
    what = f"Five-year callable convertible, {steps:,} steps, against QuantLib"
    yield speed_up(what, ours, theirs, **target)
    yield f"  prices: {price(case).price:.4f} against {quantlib.convertible(case, steps):.4f}"


def _converged(example):
    case = changed(example["case"], steps=None, tree=None)
    result = price(case)
    detail = f"error {result.error:.2g}, {'' if result.converged else 'NOT '}converged"
    taken = seconds(lambda: price(case), 5)
    return Measured(f"{example['title']}, converged", taken, "s", at_most=1, detail=detail)


def run():
    # On few steps, most of our time goes on reading the case and laying the tree out.
    yield from _against_quantlib(1_000, at_least=20, aim=True)
    for steps in (5_000, 10_000):
        yield from _against_quantlib(steps, at_least=20)
    for example in json.loads(EXAMPLES.read_text(encoding="utf-8")):
        if example.get("case", {}).get("family") in PROVISION_KINDS:
            yield _converged(example)
