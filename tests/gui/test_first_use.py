"""Small things that would puzzle a new user."""

from pricing import Case
from pricing.books.opening import book_from_text
from pricing.books.positions import portfolio_of
from pricing.description import described
from pricing.inspection.node_report import node_report
from pricing.inspection.tree_model import Node
from tests.contracts import AMERICAN_PUT, PUT
from tests.driving import choose, settle, type_cell, type_into, wait_until

PARISIAN = PUT | {
    "family": "parisian",
    "barrier_type": "down_out",
    "barrier": 85,
    "excursion": 15 / 365,
    "steps": 8,
}


def test_a_table_shows_no_selection_once_it_is_left(open_window):
    window = open_window(PUT)
    editor = window.form.editor("rate")
    editor.button.click()
    for end in ({}, {"end": None}):
        type_cell(editor.table, 0, 1, "4", **end)
        assert editor.table.grid.selectedIndexes()
        window.form.editor("spot").control.setFocus()
        settle(window)
        assert not editor.table.grid.selectedIndexes()


def test_a_custom_tree_offers_no_volatility_and_no_converged_model(open_window):
    window = open_window(AMERICAN_PUT)
    for tree, offered in (("Custom", False), ("Tian", True)):
        choose(window, "tree", tree)
        assert window.form.editor("volatility").isEnabled() == offered
        assert ("volatility" in described(window.document.case)) == offered
        for view in ("sensitivity", "bumps"):
            window.show_view(view)
            settle(window)
            assert window.view.controls["model"].isVisible() == offered


def test_an_excursion_in_days_stays_in_days(open_window):
    window = open_window(PARISIAN, excursion=0.1)
    type_into(window, "excursion", "15d")
    window.form.editor("spot").control.setFocus()
    assert window.form.editor("excursion").control.text() == "15/365"
    assert described(window.document.case)["excursion"].text == "15 days"


def test_a_knocked_out_parisian_node_says_so():
    # Three moves down reach 80.89, and a step is longer than the excursion.
    (_, decision, *_) = node_report(Case(PARISIAN), Node(3, 0)).explanation.blocks
    assert [(line.label, line.value) for line in decision.lines] == [("Value: knocked out", "0")]


def test_a_reports_client_is_kept_for_its_case_alone(open_window, monkeypatch):
    monkeypatch.setattr("gui.window.exporting.choose_target", lambda *_: None)
    window = open_window(PUT)
    dialog = window.exporting.report()
    dialog.client.setText("Acme")
    dialog.preparer.setText("The desk")
    dialog.accept()
    window.document.change(strike=90)
    for client in ("Acme", ""):
        dialog = window.exporting.report()
        assert (dialog.client.text(), dialog.preparer.text()) == (client, "The desk")
        dialog.reject()
        window.document.load(AMERICAN_PUT)


def test_par_is_a_price_in_a_book_and_in_the_form(open_window):
    text = "Family,Face,Conv Ratio,Spot,Vol,Rate,Maturity,Put Date,Put Price\n"
    text += "CB,1000,8,99,30%,4%,5,3Y,Par"
    fields = book_from_text(text, "bonds").contract(0).fields
    assert fields["puts"] == [{"time": 3, "price": 1000}]
    window = open_window(fields)
    type_cell(window.form.editor("puts").table, 0, 1, "par")
    assert window.document.case["puts"][0]["price"] == "100%"


def test_adding_to_the_book_says_the_side_and_its_figures_need_no_name(open_window):
    window = open_window(PUT, quantity=-1000, symbol="XYZ")
    said = []
    window.workspaces.said.connect(said.append)
    window.workspaces.add_to_book()
    wait_until(lambda: any(said))
    assert "short 1,000" in "".join(said)
    assert portfolio_of(window.book.editor.ledger.book).name == ""
