"""Convertibles, employee options and Parisians, from the form to the headline and the report."""

import datetime
import math
import re

import pytest

from gui.export.report_schedule import schedule_blocks
from gui.views.states.grid_artist import GridArtist
from pricing import Case, price
from tests.contracts import PARISIAN, changed
from tests.driving import choose, paste_into, settle, switch, type_cell, type_into
from tests.gui.studying import drawn
from tests.gui.test_report import report_of
from tests.oracles import quantlib

BOND = {"family": "convertible", "conversion_ratio": 2, "coupon": 0.04, "maturity": 2.25}
BOND |= {"spot": 45, "volatility": 0.3, "rate": 0.03, "credit_spread": 0.02}
# Five coupons of 2, the first in a quarter, and the face, at 5%.
FLOOR = sum(2 * math.exp(-0.05 * (0.25 + n / 2)) for n in range(5)) + 100 * math.exp(-0.05 * 2.25)
GRANT = {"family": "employee", "strike": 50, "maturity": 8, "vesting": 2, "exit_rate": 0.1}
GRANT |= {"spot": 50, "volatility": 0.3, "rate": 0.04}
day = datetime.date.fromisoformat


def details(window):
    figures = window.headline.details.figures
    return {name: float(label.text().split()[0].rstrip("%")) for name, label in figures.items()}


@pytest.mark.parametrize("family", ["Convertible bond", "Employee option", "Parisian"])
def test_a_new_form_prices_at_once(window, family):
    choose(window, "family", family)
    settle(window)
    assert window.headline.converged_quote.current.converged
    assert window.form.editor("dividend_yield").isVisible()


def test_the_headline_takes_a_bond_apart(open_window):
    window = open_window(BOND, "sensitivity")
    dirty = window.headline.converged_quote.current.price
    assert details(window) == pytest.approx(
        {
            "Clean price": dirty - 1,
            "Accrued interest": 1,
            "Bond floor": FLOOR,
            "Parity": 90,
            "Conversion premium": 100 * ((dirty - 1) / 90 - 1),
            "Without conversion": FLOOR,
            "Conversion right": dirty - FLOOR,
        },
        abs=0.01,
    )
    headings, *rows = window.tabs.view.plotted_rows()
    assert headings == ["Spot", "Price", "Bond floor", "Parity"]
    for spot, value, floor, parity in rows:
        assert (floor, parity) == pytest.approx((FLOOR, 2 * spot))
        assert value >= parity
    choose(window, "family", "Vanilla")
    settle(window)
    assert window.headline.details.isHidden()


def test_black_scholes_stands_at_the_expected_life(open_window):
    # Without dividends only leavers exercise early, so the life is that of the exits alone.
    life = 2 + (1 - math.exp(-0.6)) / 0.1
    call = quantlib.european({**GRANT, "family": "vanilla", "right": "call", "maturity": life})
    window = open_window(GRANT)
    vested = window.headline.converged_quote.current.price * math.exp(0.2)
    expected = {"If it vests": vested, "Expected life": life, "Black-Scholes at that life": call}
    assert details(window) == pytest.approx(expected, abs=0.006)


def test_the_spread_is_implied_and_kept_on_switching_back(open_window):
    window = open_window(BOND, conversion_ratio=0)
    switch(window, "Quoted by", "Price: imply spread")
    type_into(window, "market_price", f"{FLOOR - 1:.6f}")
    choose(window, "price_type", "Clean")
    settle(window)
    assert "credit_spread" not in window.document.fields
    assert window.headline.implied.caption.text() == "Implied credit spread"
    assert float(window.headline.implied.figure.text()[:-1]) == pytest.approx(2, abs=5e-4)
    switch(window, "Quoted by", "Volatility")
    assert window.document.fields["credit_spread"] == pytest.approx(0.02)
    window.document.undo()
    assert window.form.values()["price_type"] == "clean"


@pytest.mark.parametrize(
    ("text", "calls"),
    [
        ("1\t104\n2\t102", [{"start": 1, "price": 104}, {"start": 2, "price": 102}]),
        ("1Y\t104\t65", [{"start": 1, "price": 104, "trigger": 65}]),
        ("1\t1.5\t104", [{"start": 1, "end": 1.5, "price": 104}]),
        (
            "From\tTo\tPrice %\tTrigger\n1 Mar 2028\t28 Feb 2029\t102.5\t130%",
            [
                {
                    "start": day("2028-03-01"),
                    "end": day("2029-02-28"),
                    "price": "102.5%",
                    "trigger": "130%",
                }
            ],
        ),
    ],
)
def test_a_call_schedule_is_pasted(open_window, text, calls):
    window = open_window(BOND, valuation_date="2027-01-04")
    window.workers.stop()
    paste_into(window.form.editor("calls").control, text)
    assert [dict(call) for call in window.document.case["calls"]] == calls


def test_percentages_are_of_the_face_and_the_conversion_price():
    stated = changed(BOND, face=1_000, conversion_ratio=20, steps=30)
    shares = price({**stated, "calls": [{"start": 1, "price": "101%", "trigger": "130%"}]})
    amounts = price({**stated, "calls": [{"start": 1, "price": 1_010, "trigger": 65}]})
    assert shares.price == pytest.approx(amounts.price, rel=1e-12)
    assert shares.price < price(stated).price - 1


def test_a_put_after_maturity_is_marked_in_its_cell(open_window):
    window = open_window(BOND)
    editor = window.form.editor("puts")
    editor.add.click()
    assert Case(window.document.fields)["puts"]
    type_cell(editor.table, 0, 0, "3")
    assert window.document.error.field == "puts"
    assert "after maturity" in window.form.message("puts")


def test_a_clock_is_timed_or_counted(window):
    choose(window, "family", "Parisian")
    assert {"excursion", "breaches"} & window.document.fields.keys() == {"excursion"}
    switch(window, "Watched", "On dates")
    assert window.document.case.keys() >= {"monitoring", "breaches"}
    assert "excursion" not in window.document.fields


def test_a_bonds_report_states_its_model_and_parts():
    text, rows = report_of({**BOND, "calls": [{"start": 1, "price": 103, "trigger": 65}]})
    assert "Tsiveriotis and Fernandes" in text
    assert "European" not in text
    assert rows["Calls"] == ["103 from 1Y, trigger 65"]
    assert float(rows["Bond floor"][0]) == pytest.approx(FLOOR, abs=0.01)
    assert rows["Credit rho (per point of credit spread)"][0].startswith("−")


def test_a_large_bonds_parts_keep_their_cents():
    _, rows = report_of(changed(BOND, face=1_000, conversion_ratio=22.22, coupon=0.0275))
    assert (rows["Accrued interest"][0], rows["Parity"][0]) == ("6.88", "999.90")


def test_a_report_lists_each_call_and_says_what_its_percentages_are_of():
    calls = [
        {"start": "2026-01-04", "end": "2026-07-04", "price": 105},
        {"start": "2026-07-04", "end": "2028-01-04", "price": "102%", "trigger": "130%"},
        {"start": "2028-01-04", "price": 101},
    ]
    case = changed(BOND, valuation_date="2027-01-04", calls=calls)
    text, _ = report_of(case)
    assert "is of the face. A trigger in percent is of the conversion price, 50." in text
    (block,) = (one for one in schedule_blocks(Case(case)) if "Schedule: calls" in one)
    listed = " ".join(re.sub(r"<.*?>", " ", block).split())
    for row in ("2026-07-04 105 past", "2028-01-04 102% 130% open", "maturity 101 to come"):
        assert row in listed


def test_a_bond_converges_to_a_bonds_value():
    with drawn(changed(BOND, steps=8), "convergence") as view:
        assert view.chart.axes.y.label == "Bond value"


@pytest.mark.parametrize(
    ("changes", "span"),
    [
        ({"excursion": 15 / 365}, "15 days"),
        ({"excursion": 0.2}, "0.2 years"),
        ({"excursion": 10 / 252, "day_count": "business_252"}, "10 business days"),
    ],
)
def test_an_excursion_in_days_is_reported_in_days(changes, span):
    text, _ = report_of(changed(PARISIAN, **changes))
    assert f"{span} in a row" in text
    assert f"knocks out after {span}" in text


@pytest.mark.parametrize("kind", ["down_out", "down_in"])
def test_cells_that_have_knocked_out_are_not_shown_as_held(kind):
    case = changed(PARISIAN, right="put", barrier_type=kind, excursion=0.1, exercise="american")
    with drawn(changed(case, steps=20), "exercise") as view:
        labels = [getattr(one, "label", "") for one in view.chart.artists]
        assert ("Knocked out" in labels) == (kind == "down_out")


def test_knocked_out_cells_lie_above_every_reading_that_has_not():
    # A tick is 0.05, so the limit is a fifth of one above the last reading.
    case = changed(PARISIAN, right="put", excursion=0.11, exercise="american", steps=20)
    with drawn(case, "exercise", {"finer": False}) as view:
        (cells,) = (one for one in view.chart.artists if isinstance(one, GridArtist))
        out = cells.grid.knocked_out
        assert cells.bottoms[out] == pytest.approx(0.105)
        assert cells.tops[~out].max() == pytest.approx(0.105)
