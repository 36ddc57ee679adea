"""What the Tree view draws and exports, held to independent trees on random cases."""

import math
import random
import re
from itertools import combinations

import numpy as np
import pytest
from PySide6.QtCore import QRectF
from PySide6.QtGui import QFontMetricsF

from gui.app import application
from gui.export.data import figure_rows
from gui.export.easel import Easel
from gui.export.page import PRESETS, Page
from gui.export.sheets import FIGURE_PAGE
from gui.scene import Scene
from gui.theme import sized_font
from pricing import price
from pricing.errors import FileError
from tests.contracts import AMERICAN_PUT, ASIAN, FORMULA, changed
from tests.node_checks import check_nodes, close, flat_and_curved
from tests.oracles import enumeration
from tests.oracles.node_values import Nodes
from tests.oracles.textbook import branches, discount, exercise_steps
from tests.small_trees import small_case


@pytest.fixture
def draw(qtbot):
    application()
    easels = []

    def drawn(case, view="tree", page=FIGURE_PAGE, **settings):
        easels.append(easel := Easel(Scene(case, view, settings), page))
        easel.finish()
        return easel.view

    yield drawn
    for easel in easels:
        easel.close()


def records(view):
    header, *rows = figure_rows(view)
    return [dict(zip(header, row, strict=True)) for row in rows]


@flat_and_curved
@pytest.mark.parametrize("seed", range(500, 535))
def test_the_figure_and_its_csv_hold_those_nodes_in_boxes_that_never_touch(draw, seed, curved):
    case, sizes = small_case(seed, curved=curved), [preset[1:] for preset in PRESETS.values()]
    view = draw(case, page=Page(*sizes[1 + seed % 3]), axis=("log", "linear")[seed % 4 == 0])
    oracle, nodes, rows = Nodes(case), view.lattice.nodes, records(view)
    assert view.figure.summary
    assert [row["Price"] for row in rows] == nodes.prices.tolist()
    check_nodes(case, nodes, oracle.top, range(len(rows)))
    for row in rows:
        node = row["Step"], 0, row["Price"]
        if row["Step"] <= oracle.last:
            assert row["Option value"] == pytest.approx(
                oracle.value(oracle.top, *node), **close(case)
            )
        assert row["Status"] in view.figure.legend
    if oracle.compound:
        assert [row["Inner option exercised"] for row in rows] == nodes.inner_exercised.tolist()
        assert ("Inner option exercised" in view.figure.legend) == nodes.inner_exercised.any()
    check_boxes_at_random_sizes(view, seed)


def check_boxes(view):
    frame = view.chart.frame()
    if not (boxes := view.lattice.layout(frame).boxes):
        return
    (x, y), labels = view.lattice.centres(frame), view.lattice.nodes.labels[boxes.key]
    metrics, rects = QFontMetricsF(sized_font(boxes.font_pixels, bold=True)), []
    for place in boxes.shown:
        width, height = boxes.width, boxes.heights[place]
        assert max(map(metrics.horizontalAdvance, labels[place])) + 4 < width
        assert len(labels[place]) * boxes.font_pixels < height
        rect = QRectF(x[place] - width / 2, y[place] - height / 2, width, height)
        assert view.chart.zoomed or frame.rect.contains(rect)
        rects.append(rect.adjusted(-2.4, -2.4, 2.4, 2.4))
    assert not any(one.intersects(other) for one, other in combinations(rects, 2))
    texts = [labels[place] for place in boxes.shown]
    priced = boxes.key.startswith("Price")
    for part in ([t[0] for t in texts if priced], [t[-1].split()[-1] for t in texts]):
        assert len({len(text.split("–")[-1].partition(".")[2]) for text in part}) <= 1


def check_legend(view):
    """The legend as it was painted names the labels that are drawn."""
    assert [label for _, label, _ in view.figure._lettering._keys] == [*view.figure.legend]


def check_boxes_at_random_sizes(view, seed):
    sizes = random.Random(seed)
    check_legend(view)
    check_boxes(view)
    for attempt in range(8):
        if attempt == 5:
            view.chart.zoomed = True
            view.chart.box.scaleBy((0.6, 0.6))
        view.figure.setFixedSize(sizes.randint(350, 1500), sizes.randint(350, 1100))
        view.redraw()
        check_legend(view)
        check_boxes(view)


def test_the_default_tree_has_its_prices_and_values_in_a_report(draw):
    view = draw(AMERICAN_PUT)
    assert "Price above, option value below" in view.figure.legend
    check_boxes(view)


def test_boxes_of_short_steps_pass_between_each_other(draw):
    curve = [{"time": 0.1, "value": 0.3}, {"time": 0.5, "value": 0.23}, {"time": 1, "value": 0.22}]
    view = draw(changed(AMERICAN_PUT, volatility=curve))
    assert view.has_numbers
    check_boxes_at_random_sizes(view, 0)


def test_a_legend_line_that_decides_which_labels_fit_still_names_them(draw):
    view = draw(changed(AMERICAN_PUT, dividends=[{"time": 0.5, "amount": 4}]))
    for height in range(400, 560, 6):
        view.figure.setFixedSize(FIGURE_PAGE.layout_size.width(), height)
        view.redraw()
        check_legend(view)


@pytest.mark.parametrize("view", ["tree", "paths"])
@pytest.mark.parametrize("amount", [95, 500])
def test_a_price_that_drops_to_zero_is_in_the_plot(draw, view, amount):
    paid = [{"time": 0.5, "amount": amount}]
    chart = draw(changed(AMERICAN_PUT, steps=2, method="paths", dividends=paid), view).chart
    assert chart.ranges()[1][0] < 0


def history_values(case, pays=enumeration.payoff):
    """By its moves: each history's prices, its value, and its gain from exercise."""
    allowed, found = exercise_steps(case), {}

    def worth(spelt, path):
        hold, step = 0.0, len(spelt)
        if step < case["steps"]:
            moves = branches(case, step)
            for letter, (factor, chance) in zip(
                "DU" if len(moves) == 2 else "DMU", moves, strict=True
            ):
                later = worth(spelt + letter, [*path, path[-1] * factor])
                hold += discount(case, step) * chance * later
        paid = pays(case, path) if step in allowed else 0.0
        found[spelt] = path, max(hold, paid), paid - hold
        return max(hold, paid)

    worth("", [case["spot"]])
    return found


@flat_and_curved
@pytest.mark.parametrize("seed", range(600, 610))
def test_a_lookbacks_csv_has_every_state_even_when_zoomed(draw, seed, curved):
    case = small_case(seed, "lookback", "none", curved=curved)
    view = draw(case)
    check_boxes_at_random_sizes(view, seed)
    rows = records(view)
    name, extreme = ("Maximum", max) if "Maximum" in rows[0] else ("Minimum", min)
    listed = np.array([[row["Step"], row["Price"], row[name]] for row in rows])
    for spelt, (path, value, gain) in history_values(case).items():
        same = np.isclose(listed, [len(spelt), path[-1], extreme(path)], 1e-9, 0).all(axis=1)
        row = rows[np.flatnonzero(same)[0]]
        assert row["Option value"] == pytest.approx(value, **close(case))
        assert row["Exercised"] == (gain > 1e-9) or abs(gain) < 1e-9


@flat_and_curved
@pytest.mark.parametrize("seed", range(620, 626))
def test_an_asians_csv_has_every_node_and_its_averages(draw, seed, curved):
    case = small_case(seed, "asian", "none", curved=curved)
    view = draw(case)
    check_boxes_at_random_sizes(view, seed)
    rows = records(view)
    assert rows[0]["Option value"] == pytest.approx(price(case).price)
    for spelt, (path, value, _) in history_values(case).items():
        own = [r for r in rows if r["Step"] == len(spelt) and math.isclose(r["Price"], path[-1])]
        curve = ([row[name] for row in own] for name in ("Average", "Option value"))
        # Between the grid's averages, a straight line cuts the payoff's corner.
        assert np.interp(enumeration._statistic(case, path), *curve) == pytest.approx(
            value, abs=1e-3 * case["spot"]
        )


@pytest.mark.parametrize(("tree", "exercise"), [("crr", "american"), ("trinomial", "european")])
def test_a_payoff_that_needs_every_path_exports_them_all(draw, tree, exercise):
    case = changed(
        FORMULA, payoff="max(MAX - MIN - 0.2 * S, 0)", steps=5, tree=tree, exercise=exercise
    )
    expected = history_values(case, lambda _, path: max(max(path) - min(path) - 0.2 * path[-1], 0))
    rows = records(draw(case))
    assert sorted(row["Path"] for row in rows) == sorted(expected)
    for row in rows:
        path, value, gain = expected[row["Path"]]
        assert (row["Price"], row["Option value"]) == pytest.approx((path[-1], value))
        assert row["Exercised"] == (gain > 1e-9)


def test_too_many_states_are_refused_with_a_count_that_fits(draw):
    case = changed(ASIAN, steps=130)
    with pytest.raises(FileError, match="at most 300,000") as refusal:
        figure_rows(draw(case))
    fitting = int(re.search(r"about (\d+)", str(refusal.value))[1])
    assert len(figure_rows(draw(changed(case, steps=fitting)))) <= 300_001
