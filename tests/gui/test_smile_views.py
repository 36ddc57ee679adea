"""Smiles in the form, in the Market view and from the book."""

import math
import random

import numpy as np
import pytest
import QuantLib as ql
from scipy.stats import ncx2

from gui.export.report_schedule import schedule_blocks
from pricing import Case
from pricing.case import same_terms
from pricing.inspection.exercise_region import exercise_region
from pricing.inspection.smile_picture import smile_picture
from tests.accuracy.smiles import with_local_volatility
from tests.books.test_chains import MARKET, QUOTES, chain
from tests.contracts import PUT, SKEW, changed
from tests.driving import choose, paste_into, settle, switch, type_cell, type_into, wait_until
from tests.oracles import curves, finite_differences, local, quantlib, ssvi

VALUES = (0.25, 0.22, 0.21, 0.24, 0.225, 0.215)
GRIDS = {
    "strikes across": "Expiry\t180\t200\t220\n6M\t25\t22\t21\n1Y\t24\t22.5\t21.5",
    "strikes down": "\t6M\t1Y\n180\t25%\t24%\n200\t22%\t22.5%\n220\t21%\t21.5%",
    "years down": "T\t180\t200\t220\n0.5\t25\t22\t21\n1\t24\t22.5\t21.5",
    "a title": "ACME vols\n\nTenor;90%;100%;110%\n6M;25;22;21\n1Y;24;22,5;21,5",
    "bare percent": "\t90\t100\t110\n6M\t25\t22\t21\n1Y\t24\t22.5\t21.5",
    "ratios": "Moneyness,0.9,1.0,1.1\n6M,25,22,21\n1Y,24,22.5,21.5",
    "from the money": "  -10%  ATM  +10%\n6M 25 22 21\n1Y 24 22.5 21.5",
    "holes": "Months\t160\t180\t200\t220\n6\t-\t25\t22\t21\n12\t\t24\t22.5\t21.5",
    "a list": "Expiry\tStrike\tVol\n6M\t180\t25\n6M\t200\t22\n6M\t220\t21\n"
    "1Y\t180\t24\n1Y\t200\t22.5\n1Y\t220\t21.5",
    "a list by moneyness": "6M\t90%\t25\n6M\t100%\t22\n6M\t110%\t21\n"
    "1Y\t90%\t24\n1Y\t100%\t22.5\n1Y\t110%\t21.5",
}


def quotes_in(window):
    return sorted((one.time, one.strike, one.value) for one in window.document.case["volatility"])


def test_grids_are_pasted_as_people_have_them(open_window):
    window = open_window(PUT, spot=200, strike=200)
    places = [(time, strike) for time in (0.5, 1) for strike in (180, 200, 220)]
    for name, text in GRIDS.items():
        paste_into(window.form.editor("volatility").control, text)
        assert quotes_in(window) == [(*at, v) for at, v in zip(places, VALUES, strict=True)], name
        assert window.document.case["tree"] == "trinomial"
        window.document.undo()
        assert (window.document.case["volatility"], window.form.editor("tree").value()) == (
            0.2,
            "crr",
        )


def test_forward_moneyness_and_deltas(open_window):
    window = open_window(PUT)
    editor = window.form.editor("volatility")
    paste_into(editor.control, "% of forward\t90\t100\t110\n2Y\t25\t22\t21")
    assert quotes_in(window)[1][1] == pytest.approx(100 * math.exp(0.1))
    paste_into(editor.table.grid, "\t10P\t25P\tATM\t25C\t10C\n1Y\t12\t11\t10\t10.5\t11")
    assert "by delta" in editor.table.message.text()
    assert len(quotes_in(window)) == 3


def test_a_smile_is_started_typed_and_dropped_by_hand(open_window):
    window = open_window(PUT)
    editor = window.form.editor("volatility")
    editor.button.click()
    editor.switch.click()
    settle(window)
    assert window.headline.converged_quote.valuation.price == pytest.approx(
        quantlib.european(PUT), abs=2e-3
    )
    type_cell(editor.table, 0, 1, "-5")
    assert "above zero" in window.form.message("volatility")
    type_cell(editor.table, 0, 1, "75")
    assert quotes_in(window)[0] == (0.25, 75, 0.2)
    choose(window, "tree", "Cox-Ross-Rubinstein")
    settle(window)
    assert "Choose the trinomial" in window.form.message("tree")
    editor.switch.click()
    assert [one.strike for one in window.document.case["volatility"]] == [None] * 3


def test_a_formula_is_typed_and_its_effect_is_in_the_headline(open_window):
    window = open_window(PUT)
    switch(window, "Quoted by", "Local volatility")
    type_into(window, "local_volatility", SKEW)
    settle(window)
    expected, _ = finite_differences.value(changed(PUT, volatility=None, local_volatility=SKEW), 2)
    assert window.headline.converged_quote.valuation.price == pytest.approx(expected, abs=1e-3)
    flat = window.headline.details.figures["Price without the smile"].text()
    assert float(flat.split()[0]) == pytest.approx(expected, abs=1e-3)
    assert "hold the local volatility" in window.headline.notes.text()
    switch(window, "Quoted by", "Volatility")
    assert "tree" not in window.document.case


def test_a_chain_in_the_book_becomes_the_smile_and_goes_back_whole(open_window):
    window = open_window(PUT, strike=MARKET["spot"])
    book = window.tabs.book
    book.files.open_text("\n".join(chain(quantlib.american)), "chain")
    wait_until(lambda: len(book.editor.ledger) == 2 * len(QUOTES))
    window.workspaces.chain.start()
    wait_until(lambda: window.document.case["spot"] == MARKET["spot"])
    settle(window)
    assert [row[2] for row in quotes_in(window)] == pytest.approx(
        [one["value"] for one in QUOTES], abs=3e-5
    )
    assert window.tabs.view.name == "market"
    assert "10 quotes from chain" in window.banner.text.text()
    assert len(window.tabs.view.row_blocks()[0]) == 1 + len(QUOTES)
    assert "Quotes of the smile" in schedule_blocks(window.document.case)[0]
    window.workspaces.add_to_book()
    settle(window)
    added = Case(book.editor.ledger.contract(2 * len(QUOTES)).fields)
    assert same_terms(added, window.document.case.replace(steps=None, tree=None))


@pytest.mark.parametrize("seed", range(5))
def test_a_formulas_picture_is_that_of_finite_differences(seed):
    draw = random.Random(seed)
    case = with_local_volatility(
        draw, PUT | {"maturity": draw.uniform(0.2, 3), "dividend_yield": 0.02}
    )
    picture, years = smile_picture(Case(case)), case["maturity"]
    at, level = draw.choice(np.argwhere(np.isfinite(picture.local)).tolist())
    stated = local.volatilities(case, picture.prices[level], picture.times[at])
    assert picture.local[at, level] == pytest.approx(stated)
    for one in picture.slices:
        place = draw.randrange(len(one.strikes))
        option = ssvi.option_at(case, one.time, float(one.strikes[place]))
        expected = ssvi.black_volatility(option, finite_differences.value(option, 1)[0])
        assert one.volatilities[place] == pytest.approx(expected, abs=3e-4)
    # Between two prices lies what two digitals differ by.
    own = picture.distribution
    first, last = len(own.prices) // 4, 2 * len(own.prices) // 3
    digital = case | {"family": "digital"}
    low, high = (
        finite_differences.value(digital | {"strike": own.prices[n]}, 1)[0] for n in (first, last)
    )
    between = np.trapezoid(own.implied[first : last + 1], own.prices[first : last + 1])
    assert between == pytest.approx(
        (high - low) * math.exp(curves.total(case, "rate", years)), abs=1e-3
    )
    deviation = own.volatility * math.sqrt(years)
    scores = np.log(own.prices / ssvi.forward(case, years)) / deviation + deviation / 2
    density = np.exp(-(scores**2) / 2) / (own.prices * deviation * math.sqrt(2 * math.pi))
    assert own.lognormal == pytest.approx(density, rel=2e-3)


@pytest.mark.parametrize("seed", range(10, 13))
def test_the_fitted_lines_follow_the_surface_between_its_quotes(seed):
    market, quotes = ssvi.market_and_quotes(seed, strikes=15)
    picture = smile_picture(
        Case(ssvi.option_at(market, 1.0, market["spot"]) | {"volatility": quotes})
    )
    lines = {one.time: one for one in picture.slices}
    for between in ssvi.market_and_quotes(seed, strikes=14)[1]:
        line = lines[between["time"]]
        drawn = np.interp(between["strike"], line.strikes, line.volatilities)
        assert drawn == pytest.approx(between["value"], abs=5e-4)


def test_a_grid_of_decimals_is_read_as_such_and_says_so(open_window):
    window = open_window(PUT)
    editor = window.form.editor("volatility")
    paste_into(editor.control, "\t90\t100\t110\n6M\t0.25\t0.22\t0.21")
    assert [row[2] for row in quotes_in(window)] == [0.25, 0.22, 0.21]
    assert "Read as decimals" in editor.remark.text()
    paste_into(editor.table.grid, "\t99\t100\t101\n6M\t0.9%\t0.8%\t0.85%")
    assert [row[2] for row in quotes_in(window)] == [0.009, 0.008, 0.0085]


def test_expiries_are_named_as_they_were_typed_and_dates_are_seen_whole(open_window):
    window = open_window(PUT)
    editor = window.form.editor("volatility")
    rows = "".join(f"\n{tenor}\t22\t21\t20" for tenor in ("1W", "1M", "6M", "2Y"))
    paste_into(editor.control, f"\t90\t100\t110{rows}")
    labels = [one.label for one in smile_picture(window.document.case).slices]
    assert labels == ["1W", "1M", "6M", "2Y"]
    type_cell(editor.table, 0, 0, "2030-08-28")
    settle(window)
    grid = editor.table.grid
    assert grid.columnWidth(0) > grid.fontMetrics().horizontalAdvance("2030-08-28") + 6


def test_a_picture_counts_the_paths_that_fall_to_zero():
    """The CEV model, whose prices and mass at zero have a closed form."""
    market = {"spot": 100.0, "rate": 0.0, "dividend_yield": 0.0}
    case = changed(PUT | market, maturity=5, volatility=None, local_volatility="0.4*(100/S)^0.7")
    picture = smile_picture(Case(case))

    def call(strike):
        at_spot = 1 / (0.7**2 * 0.4**2 * 5)
        at_strike, freedom = at_spot * (strike / 100) ** 1.4, 1 / 0.7
        shares = ncx2.sf(at_strike, freedom + 2, at_spot)
        return 100 * shares - strike * ncx2.cdf(at_spot, freedom, at_strike)

    last = picture.slices[-1]
    for strike, found in zip(last.strikes[::9].tolist(), last.volatilities[::9], strict=True):
        deviation = ql.blackFormulaImpliedStdDev(ql.Option.Call, strike, 100, call(strike))
        assert found == pytest.approx(deviation / math.sqrt(5), abs=3e-3)
    own = picture.distribution
    low = float(own.prices[0])
    above = (call(0.99 * low) - call(1.01 * low)) / (0.02 * low)
    assert own.below == pytest.approx(1 - above, abs=3e-3)
    assert own.implied.max() < 2 * own.lognormal.max()


def test_a_steep_smiles_region_has_no_more_points_than_a_picture_shows():
    """Far wings shorten the steps, and move neither the boundary nor the chance of meeting it."""
    wings = "0.2 + 0.8 * (S > 190)"
    put = PUT | {"exercise": "american"}
    flat = exercise_region(Case(put))
    steep = exercise_region(Case(changed(put, volatility=None, local_volatility=wings)))
    (ribbon,) = steep.ribbons
    assert len(ribbon.times) < 5_000
    for time in (0.1, 0.5, 0.9):
        boundary = float(np.interp(-time, -ribbon.times, ribbon.highs))
        # The put is worth its payoff just inside the boundary, and more just outside.
        inside, outside = (
            quantlib.american(put | {"spot": spot, "maturity": 1 - time}) - (put["strike"] - spot)
            for spot in (0.99 * boundary, 1.01 * boundary)
        )
        assert inside < 1e-4 < outside
    assert steep.probability == pytest.approx(flat.probability, abs=0.01)


def test_a_chain_says_why_it_cannot_be_the_smile(open_window):
    window = open_window({"family": "stock", "spot": 100})
    book = window.tabs.book
    book.files.open_text("type,strike,maturity (years),mid\nput,90,1,2", "chain")
    settle(window)
    for reason in ("The form holds a stock", "Every row is refused"):
        window.workspaces.chain.start()
        settle(window)
        assert reason in book.banner.text.text()
        window.document.load(PUT)
