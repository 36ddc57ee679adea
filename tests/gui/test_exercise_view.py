from tests.contracts import AMERICAN_PUT
from tests.driving import choose, settle
from tests.oracles.textbook import vanilla_tree


def test_only_the_visible_view_computes(window):
    assert window.views["exercise"].data is None


def test_the_trees_exercised_nodes_can_be_overlaid(open_window):
    window = open_window(view="exercise")
    assert {"Exercise", "Boundary"} <= window.view.figure.legend.keys()
    window.view.controls["nodes"].click()
    settle(window)
    rows = vanilla_tree({**AMERICAN_PUT, "steps": 8})[:-1]
    exercised = {round(price, 6) for prices, _, flags in rows for price in prices[flags]}
    shown = {round(price, 6) for price in window.view.data.nodes.prices}
    assert {price for price in exercised if price > window.view.data.region.shown[0]} <= shown
    assert shown <= exercised


def test_a_view_that_does_not_apply_says_what_would_make_it(open_window):
    window = open_window(view="exercise")
    choose(window, "exercise", "European")
    settle(window)
    assert "Set Exercise to American" in window.view.veil.message


def test_a_boundary_beside_an_inner_one_is_drawn_without_jitter(open_window):
    inner = {"underlying_right": "put", "underlying_strike": 100, "underlying_maturity": 1}
    outer = {"family": "compound", "right": "call", "strike": 4, "maturity": 0.5}
    window = open_window(view="exercise", underlying_exercise="american", **inner, **outer)
    (ribbon,) = window.view.data.region.ribbons
    assert abs(ribbon.highs[1:] - ribbon.highs[:-1]).sum() < 1.5 * (
        ribbon.highs[0] - ribbon.highs[-1]
    )
