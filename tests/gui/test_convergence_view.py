import pytest

from tests.contracts import PUT
from tests.driving import click_at, settle
from tests.oracles import quantlib
from tests.oracles.textbook import vanilla_tree


def test_every_count_is_drawn_and_a_click_chooses_one(open_window):
    window = open_window(PUT, "convergence")
    view = window.view
    view.controls["last"].setValue(30)
    view.controls["compare"].choose(["tian"])
    settle(window)
    for series, tree in zip(view.data.series, ("crr", "tian"), strict=True):
        expected = [vanilla_tree({**PUT, "steps": n, "tree": tree})[0][1][0] for n in range(5, 31)]
        assert series.prices == pytest.approx(expected)
    assert view.data.reference.price == pytest.approx(quantlib.european(PUT))
    assert {"Tian, odd", "Tian, even"} <= view.figure.legend.keys()
    click_at(view, view.chart, 12, view.data.series[0].prices[7])
    settle(window)
    assert window.form.editor("steps").value() == window.headline.valuation.steps == 12
