"""Convertibles, employee options and Parisians on small trees, against every path."""

import random

import pytest

from pricing import price
from tests.accuracy.contracts import contracts
from tests.contracts import changed
from tests.oracles import curves, provision_paths

TREES = ("crr", "jarrow_rudd", "tian", "forward", "moment_matched", "trinomial")


def on_a_small_tree(case, number):
    draw = random.Random(number)
    tree = TREES[number % len(TREES)]
    steps = draw.randint(4, 6 if tree == "trinomial" else 9)
    # The accuracy study's lulls and earnings days would put a probability outside 0 to 1.
    small = changed(case, tree=tree, steps=steps, dividends=None, dividend_model=None)
    small["volatility"] = max(curves.flattened(case)["volatility"], 0.3)
    if number % 4 == 0:
        small["volatility"] = [
            {"time": case["maturity"] * share, "value": value}
            for share, value in ((0.4, 0.4), (1, 0.35))
        ]
    if number % 5 == 0:
        small["dividends"] = [{"time": case["maturity"] * 0.47, "fraction": 0.03}]
    if "breaches" in case:
        small |= {"monitoring": draw.choice([steps, steps // 2]), "breaches": draw.randint(1, 3)}
        small["steps"] -= steps % small["monitoring"]
        small["past_breaches"] = min(case["past_breaches"], small["breaches"] - 1)
    return small


@pytest.mark.parametrize("family", ["convertible", "employee", "parisian"])
def test_a_tree_gives_the_value_of_every_path(family):
    for number, drawn in enumerate(contracts(family, 90, seed="paths")):
        case = on_a_small_tree(drawn, number)
        expected = provision_paths.value(case)
        assert price(case).price == pytest.approx(expected, rel=1e-10, abs=1e-10), case
