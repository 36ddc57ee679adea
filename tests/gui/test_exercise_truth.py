"""What the Exercise view draws and exports, against finite differences on random contracts."""

import json
import math
import random
from itertools import product
from pathlib import Path

import numpy as np
import pytest

from gui.app import application
from gui.charts.artists import Area, Bars, Curve
from gui.export.data import figure_rows
from gui.export.easel import Easel
from gui.export.page import Page
from gui.scene import Scene
from pricing import price
from tests.accuracy.contracts import ALL_KINDS
from tests.contracts import AMERICAN_PUT, PUT, changed
from tests.oracles import curves, finite_differences, quantlib

REFERENCE = Path(__file__).parents[1] / "reference" / "views" / "boundaries.jsonl"
EARLY_KINDS = ("american", "bermudan", "dividends", "digital", "power", "compound", "barrier")


class Drawn:
    def __init__(self, case):
        application()
        with Easel(Scene(case, "exercise"), Page()) as easel:
            easel.finish()
            chart = easel.view.chart
            self.artists, self.prices, self.heading = (
                chart.artists,
                chart.ranges()[1],
                chart.axes.heading,
            )
            self.footnote = easel.figure.footnote
            self.rows = figure_rows(easel.view)[1:]

    def of_kind(self, kind):
        return [artist for artist in self.artists if isinstance(artist, kind)]

    def spans(self, time):
        """The shaded ranges of price at the time drawn nearest to this one."""
        found = []
        for area in self.of_kind(Area):
            if area.x.min() <= time <= area.x.max():
                nearest = np.abs(area.x - time).argmin()
                found.append((area.lows[nearest], area.highs[nearest]))
        return found

    def bars(self, time):
        return [
            (low, high)
            for bars in self.of_kind(Bars)
            for at, low, high in zip(bars.x, bars.lows, bars.highs, strict=True)
            if abs(at - time) < 1e-9
        ]

    def boundaries(self):
        return [curve for curve in self.of_kind(Curve) if curve.label == "Boundary"]


def early_contract(kind, number):
    draw = random.Random(f"exercise view {kind} {number}")
    while (case := ALL_KINDS[kind](draw)).get("exercise", "european") == "european":
        pass
    return case


def barriers_of(case):
    if not case.get("barrier_type", "").endswith("_out"):
        return 0, math.inf
    if case["family"] == "double_barrier":
        return case["lower_barrier"], case["upper_barrier"]
    up = case["barrier_type"] == "up_out"
    return (0, case["barrier"]) if up else (case["barrier"], math.inf)


def disagreements(case, drawn, draw):
    """Probes at random prices in view, and just inside and outside every edge."""
    bermudan, (floor, ceiling) = case["exercise"] == "bermudan", barriers_of(case)
    times = [case["maturity"] * draw.uniform(0.01, 0.95) for _ in range(3)]
    if bermudan:
        times = draw.sample(case["exercise_times"], min(3, len(case["exercise_times"])))
    # Half a percent, or a fortieth of a standard deviation where that is wider.
    near = max(0.005, math.sqrt(curves.total(case, "volatility", case["maturity"])) / 40)
    near *= 3 if case["family"] == "compound" else 1
    for time in times:
        spans = drawn.bars(time) if bermudan else drawn.spans(time)
        edges = [edge for span in spans for edge in span if 0 < edge < math.inf]
        probes = [draw.uniform(*drawn.prices) for _ in range(3)]
        probes += [edge * math.exp(side * 1.01 * near) for edge in edges for side in (-1, 1)]
        for spot in probes:
            later = finite_differences.as_of(case, time, spot)
            set_aside = sum(paid.get("amount", 0) for paid in later["dividends"])
            if any(abs(math.log(spot / edge)) < near for edge in edges) or spot < 1.2 * set_aside:
                continue
            if not floor < spot < ceiling:
                continue
            value, paid = finite_differences.value_and_payoff(later)
            shaded = any(low < spot < high for low, high in spans)
            slack = 1e-6 * max(paid, value)
            if (paid <= 0 or value > paid + slack) if shaded else (paid > 0 and value <= paid):
                yield {"time": time, "price": spot, "shaded": shaded, "value": value, "pays": paid}


@pytest.mark.parametrize(
    ("kind", "number"),
    [
        *product([*EARLY_KINDS, "double_barrier"], range(4)),
        *product(["local_american", "local_dividends"], range(2)),
    ],
)
def test_a_point_is_shaded_exactly_where_its_value_is_its_payoff(kind, number):
    case = early_contract(kind, number)
    assert not list(disagreements(case, Drawn(case), random.Random(number)))


@pytest.mark.parametrize("number", range(8))
def test_at_positive_rates_there_is_one_boundary_and_the_other_side_is_open(number):
    case = early_contract("american", 100 + number)
    case |= {"rate": abs(case["rate"]) + 0.01, "dividend_yield": 0.01 * (number + 2)}
    drawn, open_side = Drawn(case), 1 if case["right"] == "put" else 2
    (area,), (boundary,) = drawn.of_kind(Area), drawn.boundaries()
    if case["right"] == "put":
        assert (area.lows <= drawn.prices[0]).all()
    else:
        assert (area.highs >= drawn.prices[1]).all()
    assert {row[open_side] for row in drawn.rows} == {None}
    assert [row[3 - open_side] for row in drawn.rows] == list(boundary.y[::-1])


@pytest.mark.parametrize("line", REFERENCE.read_text().splitlines())
def test_reference_boundaries(line):
    reference = json.loads(line)
    (boundary,) = Drawn(reference["case"]).boundaries()
    times, prices = np.transpose(reference["boundary"])
    assert np.interp(times, boundary.x[::-1], boundary.y[::-1]) == pytest.approx(prices, rel=0.005)


def test_the_premium_is_the_converged_price_less_the_european():
    premium, error = map(float, Drawn(AMERICAN_PUT).footnote[:-1].split("worth ")[1].split(" ± "))
    assert abs(premium - quantlib.american(AMERICAN_PUT) + quantlib.european(PUT)) <= error < 2e-3


def test_exercise_just_short_of_a_knock_out_is_drawn():
    case = changed(AMERICAN_PUT, family="barrier", right="call", barrier_type="up_out", barrier=120)
    drawn = Drawn(case)
    (line,) = drawn.of_kind(Curve)
    assert list(line.y) == [120, 120] and "short of the barrier" in line.label
    # The chance of touching 120 within the year, by the reflection principle.
    normal, level = (lambda x: math.erfc(-x / math.sqrt(2)) / 2), math.log(1.2)
    chance = normal((0.03 - level) / 0.2) + 1.2**1.5 * normal((-0.03 - level) / 0.2)
    assert f"exercise {chance:.0%}" in drawn.heading
    assert price(case).price > price(changed(case, exercise="european")).price + 1
