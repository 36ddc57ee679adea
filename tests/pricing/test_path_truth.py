"""The table of paths and the reflection, held to enumeration on random cases."""

import math
import random
from itertools import product

import numpy as np
import pytest

from pricing import Case
from pricing.errors import NotApplicable
from pricing.inspection.reflection import reflection
from pricing.inspection.trace import path_table
from pricing.inspection.tree_model import Node
from tests.contracts import DOWN_AND_OUT, changed
from tests.node_checks import close, flat_and_curved
from tests.oracles import enumeration
from tests.oracles.node_values import Nodes
from tests.oracles.textbook import branches
from tests.small_trees import small_case


@flat_and_curved
@pytest.mark.parametrize("seed", range(700, 790))
def test_paths_have_their_own_prices_and_add_up_to_the_price(seed, curved):
    stateful = {"family": ("asian", "lookback")[seed % 2], "dividends": "none"}
    case = small_case(seed, curved=curved, **(stateful if seed >= 770 else {}))
    cash = any("amount" in paid for paid in case.get("dividends", ()))
    if case["family"] == "compound" or (cash and not {"method", "dividend_model"} & case.keys()):
        with pytest.raises(NotApplicable, match=r"compound|Every path"):
            path_table(Case(case), ())
        return
    table, oracle = path_table(Case(case), ()), Nodes(case)
    expected = enumeration.value(case) if seed >= 770 else oracle.price
    assert table.probabilities.sum() == pytest.approx(1)
    assert table.contributions.sum() == pytest.approx(expected, **close(case))
    assert len(set(table.moves)) == len(oracle.moves[0]) ** case["steps"]
    for place in [table.chosen, *random.Random(seed).choices(range(len(table.moves)), k=5)]:
        nodes, chance = [(0, 0, float(case["spot"]))], 1.0
        while not oracle.expires(0, *nodes[-1][:2]):
            later = oracle.following(*nodes[-1])
            letters = "DU" if len(later) == 2 else "DMU"
            move = letters.index(table.moves[place][nodes[-1][0]]) if len(later) > 1 else 0
            nodes.append(later[move][0])
            chance *= later[move][1]
        assert table.prices[place] == pytest.approx([node[2] for node in nodes])
        assert table.probabilities[place] == pytest.approx(chance)
    assert table.trace.prices == pytest.approx(table.prices[table.chosen])
    assert (table.trace.moves, table.trace.probability) == (
        table.moves[table.chosen],
        pytest.approx(table.probabilities[table.chosen]),
    )


@pytest.mark.parametrize("seed", range(800, 820))
def test_reflection_counts_what_enumeration_counts(seed):
    case = small_case(seed, ("barrier", "double_barrier")[seed % 2], "none", steps=8)
    plain = dict.fromkeys(("up", "down", "monitoring", "exercise", "exercise_times"))
    case = changed(case, tree="crr", volatility=0.25, **plain)
    (down, _), (up, _) = branches(case)
    touching = [0] * 9
    for moves in product((down, up), repeat=8):
        prices = case["spot"] * np.cumprod(moves)
        touching[moves.count(up)] += any(enumeration.touches(case, 0, at) for at in prices)
    for ups, count in enumerate(touching):
        shown = reflection(Case(case), Node(8, ups), 0, seed)
        assert (shown.all_paths, shown.touching) == (math.comb(8, ups), count)
        assert shown.paths[0][[0, -1]] == pytest.approx([case["spot"], shown.price])
        assert shown.final.surviving[ups] == pytest.approx(1 - count / shown.all_paths, abs=1e-12)
    assert shown.final.value == pytest.approx(Nodes(case).price, **close(case))


@pytest.mark.parametrize("name", ["rate", "dividend_yield", "volatility"])
def test_reflection_names_the_curve_that_is_in_its_way(name):
    curve = [{"time": 0.2, "value": 0.1}, {"time": 1, "value": 0.12}]
    with pytest.raises(NotApplicable, match=f"flat market, and {name} is a curve"):
        reflection(Case(changed(DOWN_AND_OUT, steps=8, **{name: curve})), None, 0, 0)
