import numpy as np
import pytest

from tests.contracts import AMERICAN_PUT, PUT
from tests.driving import settle
from tests.oracles import quantlib
from tests.oracles.textbook import vanilla_tree


def applied(window, **settings):
    window.view.apply(settings)
    settle(window)
    return window.view.data


def test_the_price_is_drawn_against_an_input_with_payoff_and_european(open_window):
    window = open_window(view="sensitivity")
    data = applied(window, input_from=80, input_to=120)
    spots = data.sweeps[0].values[::16]
    assert list(spots) == [80, 90, 100, 110, 120]
    for drawn, oracle in ((data.results, quantlib.american), (data.european, quantlib.european)):
        assert drawn[::16] == pytest.approx(
            [oracle({**AMERICAN_PUT, "spot": s}) for s in spots], abs=2e-3
        )
    assert {"Payoff", "If European", "Price"} <= window.view.figure.legend.keys()


def test_a_heat_map_covers_two_inputs(open_window):
    window = open_window(PUT, "sensitivity")
    data = applied(window, model="tree", second="volatility", second_from=0.1, second_to=0.5)
    corner = {**PUT, "steps": 8, "spot": data.sweeps[0].values[3], "volatility": 0.5}
    assert data.known.all()
    assert data.results[3, -1] == pytest.approx(vanilla_tree(corner)[0][1][0])


def test_bumps_stand_side_by_side_and_go_one_sided_at_a_limit(open_window):
    window = open_window(PUT, "bumps")
    applied(window, input="strike", size=0.05)
    down, here, up = (quantlib.european({**PUT, "strike": k}) for k in (95, 100, 105))
    converged = [row[2] for row in window.view.table.table.rows[:3]]
    assert converged == pytest.approx(
        [(up - here) / 5, (up - down) / 10, (here - down) / 5], abs=1e-4
    )
    forward, central, backward, _ = (
        applied(window, input="volatility", size=0.3).columns[1].differences
    )
    assert forward == pytest.approx(
        (quantlib.european({**PUT, "volatility": 0.5}) - here) / 0.3, abs=1e-3
    )
    assert np.isnan([central, backward]).all()


def test_the_error_plot_fits_the_order_of_each_series(open_window):
    window = open_window(PUT, "convergence", strike=107)
    data = applied(window, show="error", compare=["smoothing", "leisen_reimer"])
    assert [series.order for series in data.series[1:]] == pytest.approx([1, 2], abs=0.12)
    assert {"1/N", "1/N²"} <= window.view.figure.legend.keys()


def test_the_doubling_table(open_window):
    window = open_window(PUT, "convergence")
    applied(window, show="doubling")
    first, second, third = (vanilla_tree({**PUT, "steps": n})[0][1][0] for n in (8, 16, 32))
    ratio = (second - first) / (third - second)
    expected = (
        32,
        third,
        third - second,
        ratio,
        np.log2(ratio),
        third + (third - second) / (ratio - 1),
    )
    assert window.view.table.table.rows[2] == pytest.approx(expected)
