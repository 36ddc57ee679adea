"""Convertibles, employee options and Parisians, under the headings that their users write."""

import csv
import json
import math
from datetime import date
from pathlib import Path

import pytest

from pricing import Case
from pricing.books.editing.edits import Draft
from pricing.books.editing.ledger import Ledger
from pricing.books.editing.pasting import paste_block
from pricing.books.editing.records import ledger_in, record_lines
from pricing.books.editing.saving import save_book
from pricing.books.opening import book_from_text, open_book
from pricing.books.results import result_names
from pricing.books.running import price_book
from pricing.commands import price_file

SAMPLE = Path(__file__).parents[2] / "docs" / "samples" / "convertibles.csv"
MARKET = {"spot": 50, "volatility": 0.3, "rate": 0.04}
BOND = {"family": "convertible", "face": 1000, "conversion_ratio": 16, "maturity": 5, **MARKET}
CALLS = [
    {"start": date(2028, 6, 15), "end": "2029-06-15T16:00", "price": 1020.125, "trigger": 81.25},
    {"end": 1.5, "price": 1050},
    {"start": 3, "price": 1000},
]
DATED = BOND | {"valuation_date": date(2027, 1, 4), "calls": CALLS, "credit_spread": 0.018}
DATED |= {"puts": [{"time": date(2030, 6, 15), "price": 990}], "coupon": 0.025}
GRANT = {"family": "employee", "strike": 50, "maturity": 5, **MARKET}
PARISIAN = GRANT | {"family": "parisian", "right": "put", "barrier_type": "down_in", "barrier": 42}


def book_of(headings, *rows, answers=None):
    lines = [f"{headings}|maturity|spot|vol|rate", *(f"{row}|5|50|30%|4%" for row in rows)]
    return book_from_text("\n".join(lines).replace("|", "\t"), "book", answers)


def case_in(book, row=0):
    contract = book.contract(row)
    assert not contract.refusal
    return Case(contract.fields)


def test_the_sample_states_its_term_sheets():
    book, shared = open_book(SAMPLE), {"symbol": "ACME", "valuation_date": date(2027, 1, 4)}
    bond = BOND | {"name": "ACME 2.5% 2031", "quantity": 20, "expiry_date": date(2031, 6, 15)}
    bond |= {"calls": [{"start": date(2028, 6, 15), "price": 1020, "trigger": 81.25}]}
    bond |= {"puts": [{"time": date(2029, 6, 15), "price": 1000}]}
    bond |= {"coupon": 0.025, "credit_spread": 0.018}
    grant = GRANT | {"name": "2027 grant", "quantity": -500, "expiry_date": date(2033, 1, 4)}
    grant |= {"vesting": date(2030, 1, 4), "exit_rate": 0.05}
    hedge = PARISIAN | {"name": "Hedge", "quantity": 200, "expiry_date": date(2027, 12, 17)}
    hedge |= {"excursion": 20 / 365}
    expected = [Case(one | shared, maturity=None) for one in (bond, grant, hedge)]
    assert [case_in(book, row) for row in range(3)] == expected
    assert not book.leaves_open


@pytest.mark.parametrize(
    ("headings", "row", "expected"),
    [
        ("Nominal|Conv ratio|Spread", "1000|16|250bp", BOND | {"credit_spread": 0.025}),
        ("Type|Face|Conv price|Parity|Premium", "Convertible bond|1000|62.5|800|25%", BOND),
        ("Par|Nominal|CR", "1000|250000|16", BOND | {"quantity": 250}),
        (
            "Par|Nominal (mm)|CR|OAS （bp）",
            "1000|2|16|0",
            BOND | {"quantity": 2000, "credit_spread": 0},
        ),
        ("Par|CR|Price", "1000|16|98.5%", BOND | {"market_price": 985}),
        (
            "Par|CR|Clean price (%)",
            "1000|16|98.5",
            BOND | {"market_price": 985, "price_type": "clean"},
        ),
        (
            "Par|CR|First call date|Call price (%)|Soft call|Put date|Put price",
            "1000|16|2Y|102|130%|3|1000",
            BOND
            | {"calls": [{"start": 2, "price": 1020, "trigger": 81.25}]}
            | {"puts": [{"time": 3, "price": 1000}]},
        ),
        (
            "Face|CR|Call date|Call price|Trigger",
            "1000|16|2Y|102%|130%",
            BOND | {"calls": [{"start": 2, "price": 1020, "trigger": 81.25}]},
        ),
        (
            "Par|CR|Calls|Puts",
            '1000|16|[{"start": 2, "price": 1020}]|18M @ par, 3 990',
            BOND
            | {"calls": [{"start": 2, "price": 1020}]}
            | {"puts": [{"time": 1.5, "price": 1000}, {"time": 3, "price": 990}]},
        ),
        (
            "Grant price|Vesting period (months)|Forfeiture|Multiple|Expected life",
            "50|36|3%|2.5|4.2",
            GRANT | {"vesting": 3, "forfeiture_rate": 0.03, "exercise_multiple": 2.5},
        ),
        ("Family|Right|Style|Strike", "Employee stock option|C|American|50", GRANT),
        (
            "Type|Strike|Barrier|Window|Elapsed (days)|Clock",
            "Parisian down-and-in put|50|42|3M|73|Cumulative",
            PARISIAN | {"excursion": 0.25, "elapsed": 0.2, "clock": "cumulative"},
        ),
    ],
)
def test_usual_layouts_are_read(headings, row, expected):
    book = book_of(headings, row)
    assert case_in(book) == Case(expected)
    assert not book.leaves_open


@pytest.mark.parametrize(
    ("headings", "row", "field", "remedy"),
    [
        ("Par|CR|Conv price", "1000|16|50", "conversion_ratio", "Correct one"),
        ("Par|CR|Calls", "1000|16|2:102", "calls", "102%"),
        ("Par|CR|Call price|Soft call", "1000|16|1.02|130%", "calls", "102%"),
        ("Par|CR|Put date|Put price", "100|1.6|2Y|1", "puts", "100%"),
        ("Par|CR|Calls", "1000|16|soon", "calls", "2Y:103"),
        ("Par|CR|Puts", "1000|16|2 to 3:1000", "puts", "3Y:100"),
        ("Par|CR|Price", "1000|16|98.5", "quote", "98.5%"),
        ("Par|CR|Coupon", "1000|16|0.5", "coupon", "--rates"),
        ("Par|CR|Spread", "1000|16|250", "Spread", "(bp)"),
        ("Par|CR|Yield", "1000|16|3%", "Yield", "--column"),
        ("Par|CR|Copon", "1000|16|3%", "Copon", "misspelt"),
        ("Nominal|CR", "1000000|16", "Nominal", "--column"),
        ("Par|CR|Call price|Soft call", "1000|16|1020|130", "bond_call_trigger", "130%"),
        ("Type|Strike|Barrier|Window", "Parisian up-and-in put|50|60|10", "Window", "(days)"),
        ("right|strike|vesting", "call|50|1", "vesting", "change the family"),
        ("Family|Right|Strike", "ESO|put|50", "right", "Remove it"),
    ],
)
def test_a_doubt_refuses_its_row_by_name(headings, row, field, remedy):
    (priced,) = price_book(book_of(headings, row), processes=1)
    assert priced.outcome.field == field
    assert remedy in priced.outcome.message


def test_their_headings_mean_nothing_among_plain_options():
    book = book_of("right|strike|Spread|Clock|Coupon|Window|Vests", "put|50|0.05|16:00|2%|AM|1Y")
    assert "no row's family is employee" in " ".join(book.notes)
    assert case_in(book) == Case(GRANT, family="vanilla", right="put")


def test_a_supplied_credit_goes_only_where_there_is_room():
    rows = "100|2|105|", "100|2||3%", "100|2||"
    book = book_of("Par|CR|market_price|Hazard", *rows, answers={"set credit_spread": "2%"})
    assert [case_in(book, row).get("credit_spread") for row in range(3)] == [None, None, 0.02]


@pytest.mark.parametrize("name", ["book.csv", "book.xlsx"])
@pytest.mark.parametrize(
    "start",
    [
        "right,strike,maturity,spot,vol,rate\nput,50,1,50,30%,4%",
        "right;strike;maturity;spot;vol;rate;Coupon\nput;50,5;1;50;30%;4%;none yet",
        SAMPLE.read_text(),
    ],
)
def test_added_contracts_survive_saving_and_a_crash(start, name, tmp_path):
    draft = Draft(Ledger.of(book_from_text(start, "book")))
    cases = [
        Case(one, quantity=2)
        for one in (DATED, GRANT | {"vesting": 2}, PARISIAN | {"excursion": 0.1})
    ]
    for case in cases:
        draft.add_contract(case)
    ledger = draft.finished()
    save_book(tmp_path / name, ledger)
    recovered, _ = ledger_in(record_lines(ledger, {}))
    for book in (ledger.book, open_book(tmp_path / name), recovered.book):
        assert [case_in(book, len(book) - back) for back in (3, 2, 1)] == cases
        assert {"bond_floor", "expected_life"} <= {*result_names(book, False)}
    assert any("; now to 1" in str(cell) for cell in ledger.rows[-3].cells)


def test_a_bond_keeps_any_two_of_volatility_price_and_credit():
    draft = Draft(Ledger.of(book_of("Par|CR|market_price|Spread|Calls", "1000|16|||")))
    (key,) = draft.finished().places
    paste_block(draft, "98%\t\t2Y:102%", [key], [2, 3, 4], [], (1, 1))
    called = BOND | {"calls": [{"start": 2, "price": 1020}]}
    assert Case(draft.contract(key).fields) == Case(called, market_price=980)
    draft.type(key, 3, "2%")
    assert Case(draft.contract(key).fields) == Case(called, credit_spread=0.02)
    draft.type(key, 2, "990")
    assert "volatility" not in draft.contract(key).fields


# Zero-coupon bonds that cannot convert, so that each is worth 100 exp(−5 (4% + its credit)).
ZEROS = f"""family,symbol,currency,qty,ratio,spread,hazard,market_price,strike,right,T,spot,vol,rate
CB,A,USD,10,0,2%,,,,,5,50,30%,4%
CB,A,USD,3,0,,1%,,,,5,50,30%,4%
CB,A,EUR,1,0,,,{100 * math.exp(-0.35)},,,5,50,30%,4%
ESO,A,USD,1,,,,,50,,5,50,30%,4%
vanilla,A,USD,1,,,,,50,call,5,50,30%,4%"""


def test_json_has_each_result_only_where_it_applies(saved, capsys):
    assert price_file(saved(ZEROS), as_json=True, greeks=True, processes=1) == 0
    spread, _, quoted, grant, call = map(json.loads, capsys.readouterr().out.splitlines())
    assert call.keys() == {
        *("name", "price", "error", "converged", "steps", "tree", "method", "reference", "notes"),
        *("delta", "gamma", "theta", "vega", "rho", "quantity", "position_value", "currency"),
        *("delta_error", "gamma_error", "theta_error", "vega_error", "rho_error"),
    }
    bonds = {"accrued", "bond_floor", "parity", "credit_rho", "credit_rho_error"}
    assert spread.keys() - call.keys() == bonds
    assert quoted.keys() - spread.keys() == {"implied_credit_spread"}
    assert grant.keys() - call.keys() == {"expected_life"}
    assert quoted["implied_credit_spread"] == pytest.approx(0.03, abs=1e-4)


def test_slopes_in_spreads_and_in_hazard_rates_are_totalled_apart(saved, tmp_path):
    out = tmp_path / "priced.csv"
    assert price_file(saved(ZEROS), greeks=True, out=out, processes=1) == 0
    dollars, _, euros, *_ = csv.DictReader(out.read_text("utf-8-sig").splitlines())
    found = [dollars["total_credit_rho"], dollars["total_hazard_rho"], euros["total_credit_rho"]]
    expected = [-500 * size * math.exp(-5 * y) for size, y in ((10, 0.06), (3, 0.05), (1, 0.07))]
    assert [*map(float, found)] == pytest.approx(expected, rel=2e-3)
    assert float(dollars["bond_floor"]) == pytest.approx(100 * math.exp(-0.3))
    assert case_in(open_book(out)) == case_in(open_book(saved(ZEROS)))
