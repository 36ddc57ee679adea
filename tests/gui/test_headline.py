import pytest
from PySide6.QtTest import QTest

from tests.contracts import AMERICAN_PUT, CALL, PUT
from tests.driving import choose, settle, switch, type_into
from tests.oracles import finite_differences, quantlib


def test_the_converged_price_stands_beside_the_trees_with_its_error(window):
    shown, error = map(float, window.headline.converged.figure.text().split(" ± "))
    assert abs(shown - quantlib.american(AMERICAN_PUT)) <= error <= 1.1e-3
    assert window.headline.reference.caption.text() == "European closed form"
    assert window.headline.reference.figure.text() == f"{quantlib.european(PUT):.4f}"
    up, down = (quantlib.american({**AMERICAN_PUT, "spot": spot}) for spot in (100.01, 99.99))
    delta = window.headline.greeks[window.headline.converged_quote, "delta"].text()
    assert delta == f"−{(down - up) / 0.02:.4f}"


def test_the_link_shows_how_the_price_was_reached(window):
    window.headline.converged.caption.linkActivated.emit("how")
    settle(window)
    rows = window.view.table.table.rows
    assert len(rows) >= 3
    assert rows[-1][3] == pytest.approx(quantlib.american(AMERICAN_PUT), abs=rows[-1][4])


def test_a_market_price_implies_a_volatility_for_each_model(window):
    switch(window, "Quoted by", "Market price")
    assert window.document.case["market_price"] == pytest.approx(
        quantlib.american(AMERICAN_PUT), abs=1e-3
    )
    type_into(window, "market_price", f"{quantlib.american({**AMERICAN_PUT, 'volatility': 0.3})}")
    settle(window)
    assert window.headline.converged_quote.valuation.implied_volatility == pytest.approx(
        0.3, abs=1e-4
    )
    assert window.headline.implied.isVisible()
    assert float(window.headline.implied.figure.text()[:-1]) == pytest.approx(30, abs=0.01)
    assert window.view.data.nodes.values[0] == pytest.approx(window.document.case["market_price"])
    switch(window, "Quoted by", "Volatility")
    assert window.document.case["volatility"] == 0.3


def test_dividends_are_typed_into_a_table_and_shown_in_the_views(open_window):
    window = open_window(CALL, exercise="american")
    editor = window.form.editor("dividends")
    editor.add.click()
    editor.add.click()
    for row, text in zip(editor.rows, ("6", "2%"), strict=True):
        row.payment.selectAll()
        QTest.keyClicks(row.payment, text)
    settle(window)
    dividends = [{"time": 0.25, "amount": 6}, {"time": 0.5, "fraction": 0.02}]
    expected, _ = finite_differences.value({**CALL, "exercise": "american", "dividends": dividends})
    assert window.headline.converged_quote.valuation.price == pytest.approx(expected, abs=1e-3)
    assert "Dividend" in window.view.figure.legend
    window.document.select(type(window.document.node)(2, 1))
    settle(window)
    assert "The price drops to\n94\n" in window.inspector.toPlainText()
    window.show_view("exercise")
    settle(window)
    assert 0.25 in [time for time, _, _ in window.view.data.region.slices]
    editor.rows[0].remove.click()
    assert window.document.fields["dividends"] == dividends[1:]


def test_switching_family_keeps_the_market_and_prices_at_once(window):
    type_into(window, "spot", "50")
    type_into(window, "strike", "55")
    for family in ("Compound", "Digital", "Power", "Vanilla"):
        choose(window, "family", family)
        settle(window)
        assert window.document.case["spot"] == 50
        assert window.headline.tree.isEnabled()
    assert window.document.case["strike"] == 55


def test_on_a_small_screen_no_price_is_cut_short(open_window):
    window = open_window(spot=4321.5, strike=4400)
    window.resize(940, 500)
    settle(window)
    assert window.width() == 940
    for tile in (window.headline.converged, window.headline.tree, window.headline.reference):
        for label in (tile.caption, tile.figure):
            assert label.visibleRegion().boundingRect().width() >= label.sizeHint().width()
