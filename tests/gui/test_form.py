import pytest
from PySide6.QtCore import QPoint, QRect, QSize, Qt
from PySide6.QtGui import qGray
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
