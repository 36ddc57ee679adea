"""What views draw of windows, schedules, touches and conventions, held to independent trees."""

import re

import numpy as np
import pytest

from gui.app import application
from gui.charts.artists import Curve
from gui.charts.periods import Rug, Shade
from gui.export.data import figure_rows
from gui.export.easel import Easel
from gui.export.page import Page
from gui.scene import Scene
from pricing import Case
from pricing.errors import NotApplicable
from pricing.inspection.exercise_region import exercise_region
from pricing.inspection.node_report import node_report
from pricing.inspection.node_window import Status, node_window
from pricing.inspection.reflection import reflection
from pricing.inspection.state_model import GridModel, state_model
from pricing.inspection.state_slices import state_scene
from pricing.inspection.term_structures import market_by_term
from pricing.inspection.trace import path_table
from pricing.inspection.tree_model import Node, tree_outline
from pricing.support.progress import SILENT
from tests.contracts import AMERICAN_PUT, ASIAN, DOWN_AND_OUT, changed
from tests.node_checks import EVERYWHERE, allowed_statuses, close
from tests.oracles import textbook
from tests.oracles.node_values import Histories, Nodes
from tests.small_trees import DIVIDENDS
from tests.term_sheets import ON_THE_PATH, ON_THE_PRICE, date_at, stated, term_sheet

MARKET = {"spot": 100, "maturity": 1, "rate": 0.05, "volatility": 0.25}
TOUCH = {"family": "touch", "touch_type": "one_touch", "upper_barrier": 120, "cash": 10, **MARKET}


@pytest.fixture
def draw(qtbot):
    application()
    easels = []

    def drawn(case, view="tree", node=None, **settings):
        easels.append(easel := Easel(Scene(case, view, settings, node=node), Page()))
        easel.finish()
        return easel.view

    yield drawn
    for easel in easels:
        easel.close()


def lines_of(report):
    return [line for block in report.explanation.blocks for line in block.lines]


def number(text):
    return float(text.replace(",", "").replace("−", "-"))


def check_workings(report, scale):
    """Each working that is plain arithmetic gives the number beside it."""
    for line in lines_of(report):
        if re.fullmatch(r"[\d\s.,e()×/+−]*[×/+−][\d\s.,e()×/+−]*", line.working):
            text = line.working.replace("×", "*").replace("−", "-").replace(",", "")
            # Figures have six digits, and a difference of close prices keeps about three.
            assert eval(text) == pytest.approx(number(line.value), rel=2e-3, abs=2e-5 * scale), line


@pytest.mark.parametrize("seed", range(30))
@pytest.mark.parametrize("family", ON_THE_PRICE)
def test_every_node_is_an_independent_trees(family, seed):
    terms = term_sheet(seed, family)
    case, oracle = Case(stated(terms, dated=seed % 3)), Nodes(terms)
    for layer in range(oracle.top + 1):
        nodes = node_window(case, EVERYWHERE, layer=layer)
        for place in np.random.default_rng(seed).permutation(len(nodes.steps))[:40]:
            step, at, status = int(nodes.steps[place]), nodes.prices[place], nodes.statuses[place]
            assert status in allowed_statuses(oracle, layer, step, at)
            expected = oracle.value(0 if status == Status.EXPIRED else layer, step, 0, at)
            assert nodes.values[place] == pytest.approx(expected, **close(terms))
        report = node_report(case, Node(step, int(nodes.indices[place])), layer)
        assert report.value == pytest.approx(expected, **close(terms))
        check_workings(report, max(terms["spot"], terms.get("cash", 0)))


@pytest.mark.parametrize("seed", range(25))
@pytest.mark.parametrize("family", ON_THE_PATH)
def test_every_history_has_its_state_and_value_across_dividends(family, seed):
    terms = term_sheet(seed, family, DIVIDENDS[seed % 5], steps=4)
    if "MAX" in terms.get("payoff", ""):
        terms["method"] = "paths"
    case, oracle = Case(stated(terms, dated=seed % 2)), Histories(terms)
    model = state_model(case, SILENT)
    for row, histories in enumerate(oracle.moments()):
        column = model.row_column(row)
        prices = np.repeat(column.prices, np.diff(column.offsets))
        for history in histories:
            step, done, price, seen = history
            alike = np.isclose(prices, price, rtol=1e-9)
            if isinstance(model, GridModel):
                (state,) = oracle.states(seen)
                assert column.has_state == (state is not None)
                alike &= state is None or np.isclose(column.states, state, rtol=1e-9)
            worth = pytest.approx(oracle.worth(*history), **close(terms))
            entry = next(n for n in np.flatnonzero(alike) if column.values[n] == worth)
            assert (column.step, column.after_dividend) == (step, done > 0)
        if not done:
            place = int(np.searchsorted(column.offsets, entry, side="right")) - 1
            node = Node(step, column.lowest + place, int(entry - column.offsets[place]))
            report = node_report(case, node)
            assert report.value == worth
            check_workings(report, terms["spot"])
    today = node_window(case, EVERYWHERE).values[0]
    assert today == pytest.approx(oracle.worth(*next(oracle.moments())[0]), **close(terms))


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("family", ["digital", "barrier", "touch", *ON_THE_PATH])
def test_the_table_of_paths_adds_up_to_the_price(family, seed):
    terms = term_sheet(seed, family, ("none", "proportional", "escrowed", "split")[seed % 4], 4)
    table = path_table(Case(stated(terms)), ())
    if family in ON_THE_PRICE:
        assert table.contributions.sum() == pytest.approx(Nodes(terms).price, **close(terms))
        return
    oracle = Histories(terms)
    moments = list(oracle.moments())
    assert table.contributions.sum() == pytest.approx(oracle.worth(*moments[0][0]), **close(terms))
    for row, histories in enumerate(moments):
        unknown = [state is None for state in oracle.states(histories[0][3])]
        assert [np.isnan(states[row]) for states in table.trace.states.values()] == unknown
        assert np.isnan(table.trace.payoffs[row]) == any(unknown)


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("family", ["barrier", "touch", "asian", "lookback"])
def test_marks_stand_where_the_tree_puts_the_dates(family, seed):
    terms = term_sheet(seed, family, "none")
    marks, oracle = tree_outline(Case(stated(terms))).marks, Nodes(terms)

    def placed(time):
        return oracle.times[textbook.nearest_step(terms, time)]

    windows = []
    if "exercise_start" in terms and placed(terms["exercise_start"]):
        windows.append((0, placed(terms["exercise_start"])))
    if "window_start" in terms:
        windows.append((placed(terms["window_start"]), placed(terms.get("window_end", 9))))
    assert np.ravel([(one.start, one.end) for one in marks.windows]) == pytest.approx(
        np.ravel(windows)
    )
    dates = marks.monitoring or next(iter(marks.fixings.values()), ())
    assert dates == pytest.approx(sorted({*map(placed, oracle.dates or ())}))


def test_a_barriers_line_and_shade_run_over_its_window_only(draw):
    case = changed(DOWN_AND_OUT, maturity=1, steps=8, window_start=0.25, window_end=0.75)
    view = draw(case)
    shade, line = (view.figure.legend[n] for n in ("Barrier window", f"Barrier {case['barrier']}"))
    assert isinstance(shade, Shade) and (shade.start, shade.end) == (0.25, 0.75)
    assert isinstance(line, Curve) and line.x.tolist() == [0.25, 0.75]
    assert view.data.outline.barriers[0].times[[0, -1]].tolist() == [0.25, 0.75]
    assert "moves them" not in view.figure.footnote
    with pytest.raises(NotApplicable, match="window rules out reflection"):
        reflection(Case(case), None, 0, 0)
    with pytest.raises(NotApplicable, match="monitoring dates rule out reflection"):
        reflection(Case(changed(DOWN_AND_OUT, maturity=1, steps=8, monitoring=[0.3])), None, 0, 0)


def test_moved_dates_are_owned_up_to(draw):
    fixings = ["2027-06-25", "2027-07-15", "2028-01-04"]
    case = stated(changed(ASIAN, maturity=1, steps=4)) | {"fixings": fixings}
    view = draw(case)
    rug = view.figure.legend["Fixing"]
    assert isinstance(rug, Rug) and rug.at == (0.5, 1)
    # Half a year is 182.5 days, and 25 June is 172 days on.
    assert re.search("up to 1[01] days", view.figure.footnote)
    _, moved, *_ = node_report(Case(case), Node(2, 1)).explanation.blocks
    assert (moved.lines[0].value, moved.lines[0].working) == ("2", "from 2027-06-25 to 2027-07-15")


@pytest.mark.parametrize("view", ["tree", "states", "exercise", "market"])
def test_rows_have_dates_only_when_the_case_has(draw, view):
    curve = [{"time": 73 / 365, "value": 0.03}, {"time": 1, "value": 0.05}]
    case = changed(ASIAN if view == "states" else AMERICAN_PUT, maturity=1, steps=5, rate=curve)
    assert "Date" not in figure_rows(draw(case, view))[0]
    drawn = draw(stated(case), view)
    heading, *rows = figure_rows(drawn)
    rows = [row for row in rows if len(row) == len(heading)]
    time, date = heading.index("Time"), heading.index("Date")
    clear = [row for row in rows if abs(365 * row[time] % 1 - 0.5) > 1e-3]
    assert clear and all(row[date] == date_at(row[time]) for row in clear)
    assert drawn.figure.charts[-1].axes.x.label == "Date"


def test_a_price_that_is_not_yet_fixed_is_never_shown(draw):
    case = {"family": "formula", "payoff": "max(S - AT(0.5), 0)", "steps": 8, **MARKET}
    view = draw(case, "states", [2, 1])
    assert view.here.axes.y.bare and view.here.axes.y.label.startswith("Price at 0.5")
    assert all(row[3] is None or np.isnan(row[3]) for row in view.plotted_rows()[1:])
    assert view.figure.legend["Range of the grid"].x[0] == 0.5
    assert lines_of(node_report(Case(case), Node(2, 1)))[2].value == "none yet"
    scene = state_scene(Case(case), Node(4, 1), SILENT)
    assert scene.here.states == pytest.approx(scene.here.column.prices)


@pytest.mark.parametrize(
    ("terms", "label"),
    [
        ({}, "Touched: pays now"),
        ({"paid": "at_maturity"}, "Touched: pays at maturity"),
        ({"touch_type": "no_touch"}, "Touched: pays nothing"),
    ],
)
def test_a_touch_is_spoken_of_as_a_touch(draw, terms, label):
    case = TOUCH | terms | {"steps": 6}
    view = draw(case)
    assert label in view.figure.legend
    reports = [node_report(Case(case), Node(*at)) for at in ((0, 0), (4, 4), (6, 0), (6, 6))]
    assert label in repr(reports[1].explanation)
    text = repr(
        [
            [*view.figure.legend],
            draw(case, "paths").figure.footnote,
            [one.explanation for one in reports],
        ]
    )
    assert not re.search("knock|rebate|exercis|out of the money", text.lower())


def test_a_textbook_tree_reads_like_the_textbook():
    case = changed(AMERICAN_PUT, spot=50, strike=50, maturity=2, volatility=None, steps=2)
    case |= {"tree": "custom", "up": 1.25, "down": 0.8, "rate": 0.07, "compounding": "per_step"}
    lines = {line.label: line for line in lines_of(node_report(Case(case), Node(0, 0)))}
    assert lines["Up probability"].working == "(1.07 − 0.8) / (1.25 − 0.8)"
    assert lines["Hold"].working == "(0.6 × 0 + 0.4 × 10) / 1.07"
    assert exercise_region(Case(case)).premium is None


def test_futures_hedge_the_option_and_cost_nothing():
    case = changed(AMERICAN_PUT, asset_type="future", dividend_yield=None, steps=4)
    lines = {line.label: line for line in lines_of(node_report(Case(case), Node(0, 0)))}
    futures, cash = (number(lines[label].value) for label in ("Futures", "Cash"))
    oracle = Nodes(case)
    for (step, done, price), _ in oracle.following(0, 0, case["spot"]):
        worth = futures * (price - case["spot"]) + cash / oracle.discounts[0]
        assert worth == pytest.approx(oracle.value(0, step, done, price), abs=1e-3)


@pytest.mark.parametrize("compounding", ["continuous", "annual", "simple"])
@pytest.mark.parametrize("asset", ["fx", "future"])
def test_the_market_view_follows_the_asset_and_the_compounding(draw, asset, compounding):
    curve = [{"time": 0.4, "value": 0.03}, {"time": 1, "value": 0.06}]
    case = changed(AMERICAN_PUT, maturity=1, rate=curve, steps=4, compounding=compounding)
    case = changed(case, asset_type=asset, dividend_yield=0.02 if asset == "fx" else None)
    data, view = market_by_term(Case(case)), draw(case, "market")
    growth = [textbook.growth_of(case, name, 0, 1) for name in ("rate", "dividend_yield")]
    assert data.forward_to_expiry == pytest.approx(case["spot"] * growth[0] / growth[1])
    assert data.structures["rate"].to_expiry == pytest.approx(np.log(growth[0]))
    words = repr(
        [
            [*view.figure.legend],
            view.figure.summary,
            node_report(Case(case), Node(1, 0)).explanation,
        ]
    ).lower()
    assert "yield" not in words
    assert ("domestic" in words and "foreign rate" in words) == (asset == "fx")
    assert ("continuous equivalents" in view.figure.footnote) == (compounding != "continuous")


def test_a_lock_out_leaves_the_later_region_as_it_was():
    case = changed(AMERICAN_PUT, maturity=1)
    (free,), (locked,) = (
        exercise_region(Case(case, exercise_start=t)).ribbons for t in (None, 0.4)
    )
    assert locked.times.min() == pytest.approx(0.4)
    early = locked.times < 0.95
    expected = np.interp(locked.times[early], free.times[::-1], free.highs[::-1])
    assert locked.highs[early] == pytest.approx(expected, rel=2e-3)


@pytest.mark.parametrize("terms", [{"exercise_start": 0.5}, {}])
def test_exercise_beside_a_barrier_window_is_a_fine_trees(terms):
    case = {"family": "barrier", "right": "call", "strike": 100, "exercise": "american", **MARKET}
    case |= {
        "barrier_type": "up_out",
        "barrier": 125,
        "window_start": 0.3,
        "window_end": 0.7,
        **terms,
    }
    region = exercise_region(Case(case))
    assert region.escapes == (125,)
    assert region.escape_period == (terms.get("exercise_start", 0.3), 0.7)
    assert region.last_chances == (() if terms else ((0.3, 125, np.inf),))
    # Without dividends the call is exercised only to beat the barrier.
    assert all(ribbon.times.max() <= 0.7 for ribbon in region.ribbons)
    # Paths that first meet the barrier while exercise is allowed, watched 2,000 times a year, with
    # the barrier moved as Broadie, Glasserman and Kou (1997) do for a continuous watch.
    dt, rng = 1 / 2_000, np.random.default_rng(0)
    logs = rng.normal((0.05 - 0.25**2 / 2) * dt, 0.25 * dt**0.5, (6_000, 1_400)).cumsum(axis=1)
    past = logs[:, 599:] >= np.log(1.25) - 0.5826 * 0.25 * dt**0.5
    exercised = past.any(axis=1) & ~(past[:, :400].any(axis=1) & bool(terms))
    assert region.probability == pytest.approx(exercised.mean(), abs=0.02)


def test_a_daily_barrier_is_one_region_and_not_a_bar_code(draw):
    case = {"family": "barrier", "right": "call", "strike": 100, "barrier_type": "up_out", **MARKET}
    view = draw(stated(case | {"barrier": 125, "steps": 900}) | {"monitoring": "daily"})
    ((times, prices),) = view.figure.legend["Knocked out (on monitoring dates)"].outlines
    assert prices.min() == pytest.approx(125, rel=0.02) and times.max() >= 1
    # The weekdays from Monday 4 January 2027 to Tuesday 4 January 2028.
    assert len(view.figure.legend["Monitoring date"].at) == 52 * 5 + 2
