import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest

from tests.contracts import AMERICAN_PUT, changed
from tests.driving import choose, settle, type_into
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
