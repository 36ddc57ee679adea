"""Studies, the exercise region and the pointer, where curves make every step different."""

import math
import random

import numpy as np
import pytest
from PySide6.QtCore import Qt

from pricing import Case
from pricing.inspection.tree_model import Node, tree_outline
from pricing.studies import convergence, sensitivity
from tests.contracts import AMERICAN_PUT, ASIAN, DOWN_AND_OUT, PUT, changed
from tests.driving import click_at, settle
from tests.gui.studying import (
    FAMILIES,
    artist,
    closed_case,
    closed_form,
    csv_tables,
    drawn,
    on_its_tree,
    points,
    small_case,
)
from tests.gui.test_exercise_truth import Drawn, early_contract
from tests.oracles.textbook import horizon, nearest_step, step_times, total, vanilla_tree
from tests.small_trees import with_curves

CURVES = ("volatility", "rate", "dividend_yield")
# Steps are about four times as long after the first quarter as within it.
STEEP = [{"time": 0.25, "value": 0.4}, {"time": 1, "value": 0.265}]


@pytest.fixture(autouse=True)
def few_points(monkeypatch):
    for name, count in (("_CURVE_POINTS", 9), ("_TREE_CURVE_POINTS", 9)):
        monkeypatch.setattr(sensitivity, name, count)


def curved(kind, seed):
    case = with_curves(small_case(kind, seed), f"{kind} {seed}")
    # A loose tolerance keeps the converged price, which is not under test on a tree, quick.
    return {**case, "tolerance": 0.01 * case["spot"]}


def level(case, name):
    mean = total(case, name, horizon(case)) / horizon(case)
    return math.sqrt(mean) if name == "volatility" else mean


def shifted(case, name, by):
    if not isinstance(case[name], list):
        return {**case, name: case[name] + by}
    return {**case, name: [{**point, "value": point["value"] + by} for point in case[name]]}


def european(case):
    """At expiry the price is as lognormal as in the flat market of the curves' values then."""
    return closed_form({**case, **{name: level(case, name) for name in CURVES}})


def first_curve(case, turn=0):
    names = [name for name in CURVES if isinstance(case[name], list)]
    return names[turn % len(names)]


@pytest.mark.parametrize("kind", FAMILIES)
def test_convergence_prices_independent_trees(kind):
    case = curved(kind, 20)
    with drawn(case, "convergence", {"first": 3, "last": 7, "compare": []}) as view:
        steps, prices = points(view, "Cox")
        assert list(steps) == [3, 4, 5, 6, 7]
        expected = [on_its_tree({**case, "steps": count}) for count in range(3, 8)]
        for found in (prices, csv_tables(view)[0]["Price"]):
            assert found == pytest.approx(expected, rel=1e-7, abs=1e-10)


@pytest.mark.parametrize("kind", FAMILIES)
def test_sensitivity_and_bumps_move_a_curve_in_parallel(kind):
    case = {**curved(kind, 21), "steps": 4}
    name = first_curve(case, FAMILIES.index(kind))
    with drawn(case, "sensitivity", {"input": name, "model": "tree"}) as view:
        curve, own = artist(view, "Price"), artist(view, "This case")
        assert (*own.x, *own.y) == pytest.approx((100 * level(case, name), on_its_tree(case)))
        # At the lowest volatilities a tree of four steps may be refused.
        priced = np.isfinite(curve.y)
        assert priced[2:].all()
        cases = [shifted(case, name, x / 100 - level(case, name)) for x in curve.x[priced]]
        assert curve.y[priced] == pytest.approx([*map(on_its_tree, cases)], abs=1e-8)
        assert "curve moves in parallel" in view.figure.footnote
    if kind not in ("lookback", "asian", "formula"):
        settings = {"input": name, "size": 0.01, "kind": "relative", "model": "tree"}
        with drawn(case, "bumps", settings) as view:
            by = 0.01 * abs(level(case, name))
            down, here, up = (on_its_tree(shifted(case, name, n * by)) for n in (-1, 0, 1))
            slopes = np.array([up - here, (up - down) / 2, here - down]) / (100 * by)
            assert csv_tables(view)[0]["This tree"][:3] == pytest.approx(slopes, abs=1e-7)


def test_a_sweep_of_volatility_stops_short_of_falling_variance():
    case = changed(AMERICAN_PUT, exercise=None, volatility=STEEP, dividend_yield=0)
    with drawn(case, "sensitivity", {"input": "volatility"}) as view:
        curve = artist(view, "Price")
        expected = [european(shifted(case, "volatility", x / 100 - 0.265)) for x in curve.x]
        assert curve.y == pytest.approx(expected, abs=0.02)


@pytest.mark.parametrize("kind", ["european", "digital", "power"])
def test_compare_sets_a_curve_beside_a_flat_market(kind):
    pinned = closed_case(kind, 22)
    current = with_curves(pinned, kind)
    name = first_curve(current)
    with drawn(current, "compare", {"input": name}, pinned=pinned) as view:
        cases, within = (pinned, current), {"rel": 2e-4, "abs": 2e-4 * pinned["spot"]}
        results, point = view.data.results, current[name][0]
        tenors = f" {point['time']:g}Y", f" {12 * point['time']:g}M"
        rows = (texts for label, texts in view.data.inputs.items() if label.endswith(tenors))
        shown = [[float(text[:-1].replace("−", "-")) / 100 for text in texts] for texts in rows]
        assert pytest.approx([pinned[name], point["value"]], rel=1e-3) in shown
        assert results["Converged price"] == pytest.approx([*map(european, cases)], **within)
        assert results["Price on its tree"] == pytest.approx([*map(on_its_tree, cases)])
        for side, case in zip(("Pinned", "Current"), cases, strict=True):
            curve = artist(view, side)
            moved = [shifted(case, name, x / 100 - level(case, name)) for x in curve.x[2:]]
            assert curve.y[2:] == pytest.approx([*map(european, moved)], **within)


def as_of(case, time, spot):
    """What is left after a time, under the forward curves from then."""
    later = {**case, "spot": spot, "maturity": case["maturity"] - time}
    for name in (name for name in CURVES if isinstance(case[name], list)):
        ends = {point["time"] for point in case[name] if time < point["time"] < case["maturity"]}
        later[name] = []
        for end in sorted({*ends, case["maturity"]}):
            mean = (total(case, name, end) - total(case, name, time)) / (end - time)
            value = math.sqrt(mean) if name == "volatility" else mean
            later[name].append({"time": end - time, "value": value})
    return later


@pytest.mark.parametrize("number", range(6))
def test_the_exercise_boundary_is_where_a_fine_independent_tree_starts_to_exercise(number):
    case = early_contract("american", 200 + number) | {"rate": 0.06, "dividend_yield": 0.05}
    case = with_curves(case | {"volatility": 0.25}, number)
    region, draw, steps = Drawn(case), random.Random(number), 300
    for time in (case["maturity"] * draw.uniform(0.02, 0.9) for _ in range(2)):
        ((low, high),) = region.spans(time)
        edge, inwards = (high, -1) if case["right"] == "put" else (low, 1)
        # A tree places its boundary only to within a step's move.
        left = as_of(case, time, edge)
        move = math.sqrt(total(left, "volatility", left["maturity"]) / steps)
        for side in (1, -1):
            later = {**left, "spot": edge * math.exp(side * inwards * move), "steps": steps}
            assert vanilla_tree(later)[0][2][0] == (side > 0)


@pytest.mark.parametrize("volatility", [0.2, STEEP])
def test_a_tree_opens_filling_its_plot_and_says_if_its_steps_are_uneven(volatility):
    with drawn(changed(AMERICAN_PUT, volatility=volatility), "tree") as view:
        assert view.chart.ranges()[0] == pytest.approx((0, 1), abs=0.1)
        assert ("differ in length" in view.figure.footnote) == (volatility is STEEP)


def test_time_against_steps_names_the_curve_that_rules_out_counting(monkeypatch):
    monkeypatch.setattr(convergence, "_LONGEST_PRICE_SECONDS", 0.0)
    *_, study = convergence.engine_times(Case(changed(PUT, volatility=STEEP)))
    assert "left out: it needs a flat market, and volatility is a curve" in study.subtitle


def test_monitoring_dates_are_marked_on_the_steps_that_they_move_to():
    case = changed(DOWN_AND_OUT, volatility=STEEP, monitoring=4, steps=8)
    expected = [step_times(case)[nearest_step(case, date / 4)] for date in range(1, 5)]
    assert tree_outline(Case(case)).marks.monitoring == pytest.approx(expected)


def test_clicks_keys_and_the_close_up_find_steps_of_uneven_length(open_window, qtbot):
    case = changed(AMERICAN_PUT, volatility=STEEP, steps=20)
    window, times, rows = open_window(case, "tree"), step_times(case), vanilla_tree(case)
    view = window.view
    for step in (2, 9, 13, 19):
        click_at(view, view.chart, times[step], rows[step][0][step // 2])
        settle(window)
        assert window.document.node == Node(step, step // 2)
        assert view.selection.value == pytest.approx(rows[step][1][step // 2])
    qtbot.keyClick(view, Qt.Key.Key_Left)
    settle(window)
    assert view.selection.time == pytest.approx(times[18])
    for step, first in ((18, 12), (6, 2)):
        window.document.select(Node(step, step // 2))
        settle(window)
        view.zoom_to_selection()
        start, end = view.chart.ranges()[0]
        assert [n for n, time in enumerate(times) if start < time < end] == [
            *range(first, first + 9)
        ]


def test_a_click_on_a_heat_map_finds_the_step_at_that_time(open_window):
    case = changed(AMERICAN_PUT, volatility=STEEP, steps=200)
    window = open_window(case, "tree")
    assert window.view.data.nodes.sampled
    for step in (130, 160, 195):
        click_at(window.view, window.view.chart, step_times(case)[step], 100)
        settle(window)
        assert window.document.node.step == step


def test_a_click_on_the_grid_over_time_moves_the_slider_to_that_step(open_window):
    case = changed(ASIAN, volatility=STEEP, steps=10, tolerance=1)
    window = open_window(case, "states")
    for step in (3, 8):
        click_at(window.view, window.view.over_time, step_times(case)[step], 100)
        settle(window)
        assert window.view.steps.slider.value() == step
        assert window.view.data.here.column.time == pytest.approx(step_times(case)[step])
