"""The nodes and colourings that views are given, held to independent trees on random cases."""

import math
import random

import numpy as np
import pytest

from pricing import Case, price
from pricing.inspection.node_window import Status, Viewport, exercised_nodes, node_window
from pricing.inspection.tree_model import Measure
from tests.contracts import AMERICAN_PUT, changed
from tests.node_checks import EVERYWHERE, check_nodes, close, flat_and_curved
from tests.oracles.node_values import Nodes
from tests.oracles.textbook import discount, total
from tests.small_trees import small_case, with_curves


@flat_and_curved
@pytest.mark.parametrize("seed", range(140))
def test_every_node_of_every_layer_is_an_independent_trees(seed, curved):
    case = small_case(seed, curved=curved)
    oracle = Nodes(case)
    for layer in range(oracle.top + 1):
        nodes = node_window(Case(case), EVERYWHERE, Measure.PROBABILITY, layer)
        check_nodes(case, nodes, layer, range(len(nodes.steps)))
    assert nodes.values[0] == pytest.approx(price(case).price, **close(case))
    for step, reached in enumerate(oracle.probabilities()):
        prices, chances = nodes.prices[nodes.steps == step], nodes.shades[nodes.steps == step]
        assert chances.sum() == pytest.approx(1)
        for at, _ in reached:
            expected = sum(chance for other, chance in reached if math.isclose(other, at))
            assert chances[np.isclose(prices, at, 1e-9, 0)].sum() == pytest.approx(
                expected, abs=1e-9
            )


@flat_and_curved
@pytest.mark.parametrize("seed", range(200, 270))
def test_the_premium_and_delta_colourings(seed, curved):
    case = small_case(seed, curved=curved)
    oracle, european = Nodes(case), Nodes(changed(case, exercise=None, exercise_times=None))
    premium, delta = (
        node_window(Case(case), EVERYWHERE, m) for m in (Measure.PREMIUM, Measure.DELTA)
    )
    top = oracle.top
    for place, (step, at) in enumerate(
        zip(delta.steps.tolist(), delta.prices.tolist(), strict=True)
    ):
        if step > oracle.last:
            assert np.isnan([premium.shades[place], delta.shades[place]]).all()
            continue
        extra = oracle.value(top, step, 0, at) - european.value(top, step, 0, at)
        assert premium.shades[place] == pytest.approx(extra, rel=1e-8, abs=1e-8 * case["spot"])
        if step == oracle.last:
            assert np.isnan(delta.shades[place])
            continue
        node, knocked = (step, 0, at), oracle.knocked(step, 0, at)
        while node[1] < len(oracle.paid[step]) and len(later := oracle.following(*node)) == 1:
            node = later[0][0]
            knocked |= oracle.knocked(*node)
        if node[1] < len(oracle.paid[step]):
            continue
        (low, _), *_, (high, _) = oracle.following(*node)
        layer = 0 if knocked else top
        shares = (oracle.value(layer, *high) - oracle.value(layer, *low)) / (high[2] - low[2])
        shares *= discount(case, step, "dividend_yield")
        if knocked and not oracle.knock_in:
            shares = 0
        assert delta.shades[place] == pytest.approx(shares, rel=1e-7, abs=1e-8)


@flat_and_curved
@pytest.mark.parametrize("seed", range(303, 307))
def test_a_heat_map_holds_the_nearest_nodes(seed, curved):
    case = small_case(seed, dividends="none", steps=140)
    case = changed(case, tree="crr", up=None, down=None, volatility=0.3, steps=140)
    case = with_curves(case, seed) if curved else case
    lines = case["spot"] * np.geomspace(1e-2, 1e2, 150)
    nodes = node_window(Case(case), Viewport(0, 10, lines, 50))
    present = nodes.statuses != Status.ABSENT
    assert nodes.sampled
    times = np.array(Nodes(case).times)
    # The picture's columns are even in time, and each holds the step nearest to its middle.
    middles = np.linspace(*nodes.period, 2 * len(nodes.steps) + 1)[1::2]
    assert nodes.steps[:, 0].tolist() == np.abs(times - middles[:, None]).argmin(axis=1).tolist()
    assert nodes.times == pytest.approx(times[nodes.steps])
    half = math.sqrt(total(case, "volatility", times[-1]) / 140)
    assert np.abs(np.log(nodes.prices / lines))[present].max() <= half * (1 + 1e-9)
    places = random.Random(seed).sample(list(map(tuple, np.argwhere(present))), 150)
    check_nodes(case, nodes, Nodes(case).top, places)


def test_the_exercise_view_is_given_the_nodes_of_the_tree_that_does_not_recombine():
    case = changed(AMERICAN_PUT, steps=2, method="paths", dividends=[{"time": 0.5, "amount": 5}])
    nodes = exercised_nodes(Case(case), (1, 1000))
    assert nodes.prices == pytest.approx([100 * math.exp(-0.2 * math.sqrt(0.5)) - 5])
