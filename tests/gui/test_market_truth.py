"""What the Market view draws, exports and says, against the curves' definitions."""

import math

import numpy as np
import pytest

from gui.views.market.view import MarketView
from pricing import Case
from tests.contracts import PUT, changed
from tests.driving import settle
from tests.gui.studying import csv_tables, drawn
from tests.oracles.textbook import growth_of, horizon, total
from tests.small_trees import small_case

COLUMNS = {
    "rate": ("Zero rate", "Forward rate"),
    "dividend_yield": ("Zero yield", "Forward yield"),
    "volatility": ("Implied volatility", "Forward volatility"),
}
RATES = [{"time": 0.5, "value": 0.04}, {"time": 2, "value": 0.055}, {"time": 30, "value": 0.05}]


def average(case, name, start, end):
    mean = (total(case, name, end) - total(case, name, start)) / (end - start)
    return math.sqrt(mean) if name == "volatility" else mean


def forward_price(case, time):
    """Carried from each dividend to the next."""

    def growth(start, end):
        return growth_of(case, "rate", start, end) / growth_of(case, "dividend_yield", start, end)

    def escrow(now):
        cash = [paid for paid in dividends if escrowed and paid["time"] > now]
        return sum(p.get("amount", 0) / growth_of(case, "rate", now, p["time"]) for p in cash)

    dividends = sorted(case.get("dividends", ()), key=lambda paid: paid["time"])
    escrowed = case.get("dividend_model") == "escrowed"
    moving, now = case["spot"] - escrow(0), 0.0
    for paid in (paid for paid in dividends if paid["time"] <= time):
        moving *= growth(now, paid["time"]) * (1 - paid.get("fraction", 0))
        moving, now = moving - (0 if escrowed else paid.get("amount", 0)), paid["time"]
    return moving * growth(now, time) + escrow(time)


def artists(view):
    return [artist for chart in view.figure.charts for artist in chart.artists]


@pytest.mark.parametrize("seed", range(30))
def test_the_curves_and_their_csv_follow_from_the_given_points(seed):
    case = small_case(seed, curved=seed % 6 > 0)
    with drawn(case, "market") as view:
        table, by_label = csv_tables(view)[0], {one.label: one for one in artists(view)}
        times = np.array(table["Time"])
        # A row stands for the moment after its time, unless the next row has that time too.
        sides = np.where(np.append(np.diff(times) == 0, True), -1e-8, 1e-8)
        sides[0] = 1e-8
        marked = [
            point
            for one in artists(view)
            if one.label == "Given point"
            for point in zip(one.x, one.y / 100, strict=True)
        ]
        for name, (from_today, forward) in COLUMNS.items():
            assert (from_today in table) == bool(case.get(name))
            if not case.get(name):
                continue
            expected = [average(case, name, 0, max(time, 1e-9)) for time in times]
            assert table[from_today] == pytest.approx(expected)
            moments = np.sort([times, times + sides], axis=0).T
            expected = [average(case, name, *ends) for ends in moments]
            assert table[forward] == pytest.approx(expected, abs=1e-6)
            if isinstance(case[name], list):
                for label in (from_today, forward):
                    assert by_label[label].x == pytest.approx(times)
                    assert by_label[label].y / 100 == pytest.approx(table[label])
                for point in case[name]:
                    assert pytest.approx((point["time"], point["value"])) in marked
        alive = times < horizon(case) * (1 - 1e-9)
        expected = [forward_price(case, time) for time in (times + sides)[alive]]
        for found in (table["Forward price"], by_label["Forward price"].y):
            assert np.array(found)[alive] == pytest.approx(expected, rel=1e-7)
        at_expiry = forward_price(case, horizon(case) + 1e-9)
        assert view.data.forward_to_expiry == pytest.approx(at_expiry)
        expiry = by_label["Inner expiry" if case["family"] == "compound" else "Expiry"]
        assert expiry.at == [horizon(case)]
        assert view.figure.summary.count(".") == 1


def test_points_long_after_expiry_are_counted_and_not_drawn():
    with drawn(changed(PUT, rate=RATES), "market") as view:
        assert csv_tables(view)[1]["Time"] == [0.5, 2]
        assert "Not drawn: 1 point after 2.2 years" in view.figure.footnote


@pytest.mark.parametrize(
    "changes", [{"maturity": 0}, {"volatility": 0}, {"dividends": [{"time": 0, "amount": 500}]}]
)
def test_a_market_at_its_limits_is_drawn(changes):
    with drawn(changed(PUT, rate=RATES, **changes), "market") as view:
        assert view.data.forward_prices[0] == 100
        assert np.nanmin(view.data.forward_prices) >= 0
        assert np.isfinite([chart.ranges() for chart in view.figure.charts]).all()


def test_the_tab_is_for_curves_and_hovering_reads_them(open_window):
    assert not MarketView.applies_to(Case(PUT))
    assert all(MarketView.applies_to(Case(changed(PUT, **{name: RATES}))) for name in COLUMNS)
    window, said = open_window(changed(PUT, rate=RATES), "market"), []
    settle(window)
    window.view.hovered.connect(said.append)
    chart = window.view.figure.charts[0]
    chart.hovered.emit(chart.box.mapFromScene(chart.scene_point(1.0, 5)))
    # (2 × 5.5% − 0.5 × 4%) / 1.5 forward, and half a year of each to one year.
    assert said == ["1 year  ·  zero rate 5%  ·  forward rate 6%"]
