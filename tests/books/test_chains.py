"""Smiles in books, and chains that become smiles."""

import math

import pytest

from pricing import Case, InputError, price
from pricing.books.opening import book_from_text
from pricing.books.positions import portfolio_of
from pricing.books.results import result_names
from pricing.positions.chain import smile_of
from tests.contracts import CALL, SKEW, changed
from tests.oracles import finite_differences, quantlib, ssvi

MARKET, QUOTES = ssvi.market_and_quotes(5, times=(0.25, 1.0), strikes=5, deviations=1.5)


def chain(price_of, more=""):
    lines = ["type,exercise,strike,maturity (years),spot,rate,dividend yield,mid"]
    lines[0] += ",dividends" * bool(more)
    for quote in QUOTES:
        for right in ("call", "put"):
            option = ssvi.option_at(MARKET, quote["time"], quote["strike"])
            option |= {"right": right, "volatility": quote["value"], "exercise": "american"}
            cells = (right, "american", quote["strike"], quote["time"], *MARKET.values())
            lines.append(",".join(map(str, (*cells, price_of(option)))) + more)
    return lines


def smile_in(lines):
    return smile_of(portfolio_of(book_from_text("\n".join(lines), "chain")).holdings)


def test_american_quotes_give_the_volatilities_that_made_them():
    smile = smile_in(chain(quantlib.american))
    assert not smile.notes
    assert {name: smile.fields[name] for name in MARKET} == MARKET
    for found, quote in zip(smile.fields["volatility"], QUOTES, strict=True):
        assert found == pytest.approx(quote, abs=3e-5)


def test_cash_dividends_become_shares_of_the_forward_and_the_chain_is_repriced():
    paid = [{"time": 0.6, "amount": 0.02 * MARKET["spot"]}]

    def quoted(option):
        return finite_differences.value(
            option | {"dividends": paid[: option["maturity"] > 0.6]}, 1
        )[0]

    smile = smile_in(chain(quoted, f",0.6:{paid[0]['amount']}"))
    (share,) = smile.fields["dividends"]
    assert share["fraction"] == pytest.approx(
        0.02 * math.exp(0.6 * (MARKET["dividend_yield"] - MARKET["rate"]))
    )
    assert "Cash dividends" in smile.notes[0]
    quote = QUOTES[6]
    option = ssvi.option_at(MARKET, 1.0, quote["strike"]) | {"exercise": "american"}
    found = price(Case(option | {"volatility": 0.2}).replace(**smile.fields)).price
    # The premium for early exercise differs a little between a smile and a flat volatility.
    assert found == pytest.approx(quoted(option | {"volatility": quote["value"]}), rel=0.01)


def test_rows_that_give_no_quote_are_named():
    lines = chain(quantlib.american)
    lines[2] = lines[2].rpartition(",")[0] + f",{10 * MARKET['spot']}"
    (note,) = smile_in(lines).notes
    assert "imply no volatility: 1 row (Row 3)" in note
    with pytest.raises(InputError, match="Open a chain"):
        smile_of([])


def test_a_books_cells_hold_quotes_and_formulas():
    book = book_from_text(
        "right,spot,strike,maturity (years),rate,volatility,Local vol\n"
        "call,100,100,1,5%,6M@90:24%; 6M @ 100: 22%; 6M@110:21%,\n"
        f"call,100,100,1,5%,,{SKEW}\n",
        "book",
    )
    quotes = [
        {"time": 0.5, "strike": k, "value": v} for k, v in ((90, 0.24), (100, 0.22), (110, 0.21))
    ]
    assert Case(book.contract(0).fields) == Case(CALL | {"volatility": quotes})
    assert Case(book.contract(1).fields) == Case(
        changed(CALL, volatility=None, local_volatility=SKEW)
    )
    assert {"worst_misfit", "typical_misfit"} <= {*result_names(book, False)}


def test_a_quote_with_no_bid_is_left_out_by_name():
    lines = ["type,strike,maturity (years),spot,rate,bid,ask"]
    lines += [f"put,{k},0.1,100,4%,{quote}" for k, quote in (("60", "0,0.05"), ("95", "0.7,0.8"))]
    smile = smile_in(lines)
    assert [one["strike"] for one in smile.fields["volatility"]] == [95]
    assert smile.notes == ("Left out, as they have no bid: 1 row (Row 2).",)
