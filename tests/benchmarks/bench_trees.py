"""Fixed trees against QuantLib's."""

import QuantLib as ql

from pricing import Case, price
from pricing.case import problem_of
from pricing.engines.induction.rollback import Rollback
from pricing.lattices.band import pricing_band, whole_band
from pricing.pricer.fixed_tree import fixed_tree
from tests.benchmarks.measuring import Measured, in_turns, seconds, seconds_once, speed_up
from tests.contracts import AMERICAN_PUT
from tests.oracles import quantlib


def run():
    ours, theirs = in_turns(
        lambda: price({**AMERICAN_PUT, "steps": 10_000}),
        lambda: quantlib.vanilla(AMERICAN_PUT, ql.BinomialVanillaEngine, "crr", 10_000),
        repeats=(101, 1),
    )
    yield speed_up("American put, 10,000 steps, against QuantLib", ours, theirs, at_least=300)
    task = fixed_tree(problem_of(Case(AMERICAN_PUT, steps=10_000))).task
    lattice = task.lattice()
    pruned, whole = (band(lattice, task.claim) for band in (pricing_band, whole_band))
    times = [
        seconds(lambda band=band: Rollback(lattice, task.claim, band).price())
        for band in (pruned, whole)
    ]
    yield speed_up("The same, against our own kernel on every node", *times)
    yield Measured("Nodes in the whole tree", whole.node_count / pruned.node_count, "times as many")
    million = seconds_once(lambda: price({**AMERICAN_PUT, "steps": 1_000_000}))
    yield Measured("American put, 1,000,000 steps", million, "s")
