"""A picture of positions says what it left out and what it assumed, and nothing untrue."""

import numpy as np
import pytest

from pricing import Case, price
from pricing.books.opening import book_from_text
from pricing.books.positions import portfolio_of
from pricing.books.running import price_book
from pricing.books.totals import Totals
from pricing.greek_units import GreekUnits
from pricing.positions.holdings import Holding
from pricing.positions.payoff import profits
from pricing.positions.pictures import diagrams
from pricing.positions.portfolio import OTHER_CURRENCY, Portfolio, select
from pricing.positions.revaluation import shifted_value
from pricing.positions.shifts import Shift
from pricing.positions.statement import statement
from pricing.support.progress import SILENT

BOOK = """symbol,family,right,strike,expiry,valuation_date,spot,volatility,rate,quantity,currency
AAA,vanilla,put,90,2027-06-18,2027-01-04,100,25%,4%,10,USD
AAA,stock,,,,,100,,,10,
BBB,vanilla,put,90,2027-03-19,2027-01-04,100,25%,4%,1,USD
BBB,vanilla,put,oops,2027-03-19,2027-01-04,100,25%,4%,1,USD"""
MARKET = {"right": "call", "spot": 50, "maturity": 0.5, "volatility": 0.2, "rate": 0.04}
FLOATING = MARKET | {"family": "lookback", "strike_type": "floating"}


def portfolio():
    return portfolio_of(book_from_text(BOOK, "book", {}))


def held(fields):
    return select(Portfolio([Holding("one", Case(fields))]), None)


def test_a_symbol_names_its_own_missing_rows_and_no_others():
    first = select(portfolio(), "AAA (USD)")
    # An exported figure is drawn again from the rows that it carries.
    for one in (first, select(first.book, first.label)):
        assert one.remarks == [(OTHER_CURRENCY, ["AAA (row 3)"], True)]
    (remark,) = select(portfolio(), "BBB (USD)").remarks
    assert remark.labels == ["BBB (row 5) [refused: strike]"]
    whole = select(portfolio(), "All symbols (USD)", together=True)
    assert [one.labels for one in whole.remarks] == [["AAA (row 3)"], remark.labels]


def test_totals_name_a_symbol_in_two_currencies():
    book = book_from_text(BOOK, "book", {})
    assert "AAA are totalled apart" in Totals.of(price_book(book)).summary(book)


def test_a_statement_has_expiries_and_its_date():
    data = statement(portfolio(), GreekUnits.DESK)
    assert [line.holding.expiry for line in data.lines] == ["2027-06-18", "", "2027-03-19"]
    assert "2027" in data.valued
    assert "AAA are totalled apart" in data.remarks[-1].text


def test_a_new_lookback_keeps_todays_price_as_its_minimum():
    selection = held(FLOATING)
    diagram = next(diagrams(selection, (None, None), None))
    assert diagram.break_evens == pytest.approx([50 + selection.value], abs=1e-3)
    assert diagram.gain.amount == np.inf
    assert any("Today's price has been observed" in one.text for one in diagram.remarks)


@pytest.mark.parametrize("spot", [45.0, 55.0])
@pytest.mark.parametrize("kind", ["lookback", "dates", "asian"])
def test_todays_curve_keeps_todays_price(kind, spot):
    dates, asian = [0.25, 0.5], MARKET | {"family": "asian", "strike_type": "fixed", "strike": 50}
    fields, retyped = {
        "lookback": (FLOATING, {"running_extreme": min(spot, 50)}),
        "dates": (
            FLOATING | {"monitoring": [0, *dates]},
            {"monitoring": dates, "running_extreme": 50},
        ),
        "asian": (
            asian | {"fixings": 2},
            {"fixings": dates, "past_average": 50, "past_fixings": 1},
        ),
    }[kind]
    selection = held(fields)
    (found,) = profits(selection.legs, np.array([spot]), 0).total
    expected = price(fields | retyped | {"spot": spot}).price - selection.value
    assert found == pytest.approx(expected, abs=2e-3)


def test_a_row_that_expired_on_the_way_is_not_told_to_give_a_time():
    case = portfolio().holdings[2].case
    (note,) = shifted_value(case, Shift(days=100), SILENT, ()).notes
    assert "expires by then" in note


def test_a_stock_has_no_maturity_to_speak_of():
    stock = {"family": "stock", "spot": 100, "dividends": [{"time": 0.05, "amount": 2}]}
    (note,) = price(stock).notes
    assert "worth its spot" in note
