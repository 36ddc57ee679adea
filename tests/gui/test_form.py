import datetime

import pytest
from PySide6.QtCore import QDate, QPoint, QRect, QSize, Qt
from PySide6.QtGui import qGray
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QCalendarWidget

from gui.scene import Scene
from pricing.case import FAMILY
from tests.contracts import AMERICAN_PUT, CALL, changed
from tests.driving import choose, settle, switch, type_cell, type_into, wait_until
from tests.oracles.textbook import vanilla_tree


def tree_price(**changes):
    return vanilla_tree(changed({**AMERICAN_PUT, "steps": 8}, **changes))[0][1][0]


def test_the_window_opens_priced_and_follows_every_edit(window):
    assert window.headline.tree.figure.text() == f"{tree_price():.4f}"
    type_into(window, "spot", "1,250.5")
    type_into(window, "strike", "1300")
    type_into(window, "volatility", "35%")
    type_into(window, "rate", "2,5")
    choose(window, "tree", "Tian")
    settle(window)
    expected = tree_price(spot=1250.5, strike=1300, volatility=0.35, rate=0.025, tree="tian")
    assert window.headline.valuation.price == pytest.approx(expected)
    assert window.view.data.nodes.values[0] == pytest.approx(expected)


def test_a_bad_field_is_marked_and_the_last_result_stays_dimmed(window):
    shown = window.headline.tree.figure.text()
    type_into(window, "volatility", "-5")
    settle(window)
    assert "at least 0%" in window.form.message("volatility")
    assert window.headline.tree.figure.text() == shown
    assert not window.headline.tree.isEnabled()
    assert 0 < window.view.veil.opacity < 1
    type_into(window, "volatility", "20")
    settle(window)
    assert not window.form.message("volatility")
    assert window.headline.tree.isEnabled()
    assert window.view.veil.opacity == 0


def test_a_refusal_found_while_pricing_lands_on_its_field(window):
    type_into(window, "volatility", "0.5")
    settle(window)
    assert "Use at least 10" in window.form.message("steps")


def test_only_fields_that_apply_are_shown_and_hidden_ones_keep_their_text(window):
    times = window.form.editor("exercise_times")
    assert not times.isVisible()
    choose(window, "exercise", "Bermudan")
    type_into(window, "exercise_times", "0.25, 1/2")
    choose(window, "exercise", "European")
    assert "exercise_times" not in window.document.fields
    choose(window, "exercise", "Bermudan")
    settle(window)
    assert times.isVisible()
    expected = tree_price(exercise="bermudan", exercise_times=[0.25, 0.5])
    assert window.headline.valuation.price == pytest.approx(expected)


def test_arrow_keys_step_a_number(window):
    QTest.keyClick(window.form.editor("steps").control, Qt.Key.Key_Up)
    settle(window)
    assert window.headline.valuation.price == pytest.approx(tree_price(steps=9))


def darkest_grey(widget):
    """Of what the user sees in the middle of a widget, whichever widget paints there."""
    corner = widget.mapTo(widget.window(), QPoint(20, 20))
    seen = widget.window().grab(QRect(corner, widget.size() - QSize(40, 40))).toImage()
    return min(
        qGray(seen.pixel(x, y)) for x in range(seen.width()) for y in range(0, seen.height(), 3)
    )


def test_results_that_are_out_of_date_look_dimmed(window):
    parts = window.view.figure, window.inspector
    assert max(map(darkest_grey, parts)) < 80
    type_into(window, "volatility", "abc")
    settle(window)
    assert min(map(darkest_grey, parts)) > 150


@pytest.mark.parametrize("view", ["states", "compare"])
def test_a_view_that_does_not_apply_is_seen_to_say_so(open_window, view):
    assert darkest_grey(open_window(view=view).view.figure) < 120


def test_a_volatility_typed_as_a_decimal_earns_a_hint(window):
    type_into(window, "volatility", "0.25")
    assert window.form.hint.isVisible()
    assert window.form.hint.text() == "That is 0.25%. For 25%, type 25."
    type_into(window, "volatility", "25")
    assert not window.form.hint.isVisible()


@pytest.mark.parametrize(
    ("text", "years"), [("6M", 0.5), ("1m", 1 / 12), ("30 days", 30 / 365), ("2Y", 2)]
)
def test_a_maturity_may_be_a_tenor(window, text, years):
    type_into(window, "maturity", text)
    QTest.keyClick(window.form.editor("maturity").control, Qt.Key.Key_Return)
    assert window.document.case["maturity"] == years
    assert window.form.values()["maturity"] == years


def test_dates_are_read_as_typed_or_refused_but_never_dropped(window):
    switch(window, "Term", "By dates")
    type_into(window, "valuation_date", "4 Jan 2027")
    type_into(window, "expiry_date", "19/03/2027")
    assert window.document.case["expiry_date"] == datetime.date(2027, 3, 19)
    dividends = window.form.editor("dividends")
    dividends.add.click()
    type_cell(dividends.table, 0, 0, "2027-02-03")
    assert window.document.case["dividends"][0].time == datetime.date(2027, 2, 3)
    type_into(window, "expiry_date", "03/04/2027")
    assert "03/04/2027" in window.form.message("expiry_date")


def test_a_date_is_picked_from_the_calendar(window):
    switch(window, "Term", "By dates")
    window.form.editor("expiry_date").button.click()
    window.findChild(QCalendarWidget).clicked.emit(QDate(2099, 5, 6))
    assert window.document.case["expiry_date"] == datetime.date(2099, 5, 6)


@pytest.mark.parametrize(
    "changes", [{"right": None}, {"exercise": "amrican"}, {"family": "vanila"}]
)
def test_a_files_missing_or_unknown_choice_is_not_shown_as_a_good_one(open_window, changes):
    (name,), window = changes, open_window(**changes)
    type_into(window, "spot", "101")
    assert window.form.editor(name).control.currentIndex() == -1
    assert window.document.error.field == name
    assert "marked field" in window.view.veil.message


def test_shortcuts_work_while_a_number_is_being_typed(window):
    wait_until(window.isActiveWindow)
    type_into(window, "spot", "101")
    settle(window)
    export, pressed = window.commands["Export Figure"], []
    export.triggered.disconnect()
    export.triggered.connect(lambda: pressed.append(True))
    for key in (Qt.Key.Key_E, Qt.Key.Key_1):
        QTest.keyClick(window.windowHandle(), key, Qt.KeyboardModifier.ControlModifier)
    assert pressed
    assert window.view.figure.hasFocus()


def every_family(window):
    """The fields that each family's form comes up with, and those that its choices bring up."""
    forms = {}
    for name, label in FAMILY.choices:
        choose(window, "family", label)
        forms[name] = window.document.fields
    for name, label in (("family", "Formula"), ("exercise", "Bermudan"), ("tree", "Custom")):
        choose(window, name, label)
    switch(window, "Term", "By dates")
    return forms, window.document.fields


def test_another_case_keeps_no_hidden_term(open_window, tmp_path):
    window = open_window()
    window.workers.stop()
    window.filing.save_as(tmp_path / "put.json")
    fresh = every_family(window)
    terms = {"barrier_type": "up_in", "barrier": 140, "monitoring": 126, "rebate": 3}
    terms |= {"exercise": "bermudan", "exercise_frequency": 7, "tree": "custom", "up": 2}
    for way in ("New", "American put", "file"):
        window.show_scene(Scene({**CALL, "family": "barrier", **terms, "down": 0.3}))
        choose(window, "family", "Lookback")
        type_into(window, "monitoring", "50")
        choose(window, "family", "Vanilla")
        if way == "file":
            window.filing.open(tmp_path / "put.json")
        else:
            window.commands[way].trigger()
        assert every_family(window) == fresh, way


def test_a_namesake_carries_over_only_where_it_means_the_same(open_window):
    window = open_window(family="barrier", barrier_type="down_out", barrier=80, monitoring=4)
    window.workers.stop()
    for family, name, value in (
        ("Double barrier", "monitoring", 4),
        ("Lookback", "monitoring", None),
        ("Digital", "exercise", None),
        ("Barrier", "monitoring", 4),
        ("Vanilla", "exercise", "american"),
    ):
        choose(window, "family", family)
        assert window.document.case.get(name) == value


def test_a_new_asian_has_no_fixing_today_but_a_file_that_omits_it_has(open_window):
    # With one fixing, at maturity, the average is the final price, or half-way from the spot to it.
    call, window = vanilla_tree({**CALL, "steps": 8})[0][1][0], open_window(CALL)
    choose(window, "family", "Asian")
    type_into(window, "fixings", "1")
    settle(window)
    assert not window.form.editor("include_spot").value()
    assert window.headline.valuation.price == pytest.approx(call)
    omitted = changed(window.document.fields, include_spot=None)
    window.show_scene(Scene(omitted))
    type_into(window, "name", "Edited")
    settle(window)
    assert window.form.editor("include_spot").value()
    assert window.headline.valuation.price == pytest.approx(call / 2)
