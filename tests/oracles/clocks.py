"""A Parisian by implicit finite differences, with a line of values for each count left to run.

Line 0 has triggered. A continuous clock moves one line in each time step, so its spans and the
dividends' times must be whole numbers of `PARTS` of the maturity.
"""

import math
from itertools import pairwise

import numba
import numpy as np

from tests.oracles import curves, grids
from tests.oracles.finite_differences import monitoring_times, share_beyond
from tests.oracles.stepping import among, stages, time_steps

PARTS = 60


@numba.njit(cache=True, fastmath=True)
def _solve(low, high, decay, table):
    """Thomas's algorithm on every line at once, in place. A row of the table is a price."""
    count, lines = table.shape
    slopes = np.zeros(count)
    for i in range(count):
        scale = 1 / (1 + decay + high[i] + low[i] * (1 - slopes[i - 1]))
        slopes[i], row, before = high[i] * scale, table[i], table[max(i - 1, 0)]
        for j in range(lines):
            row[j] = (row[j] + low[i] * before[j]) * scale
    for i in range(count - 2, -1, -1):
        row, after = table[i], table[i + 1]
        for j in range(lines):
            row[j] += slopes[i] * after[j]
    return table


@numba.njit(cache=True, fastmath=True)
def _tick(table, beyond, consecutive):
    """From after the clock has seen the price to before, in place."""
    for i in range(len(table)):
        row, restart = table[i], table[i, -1]
        for j in range(len(row) - 1, 0, -1):
            inside = restart if consecutive else row[j]
            row[j] = inside + beyond[i] * (row[j - 1] - inside)


@numba.njit(cache=True, fastmath=True)
def _join(table, response, node):
    """At the barrier every running clock is worth a fresh one. A source there makes it so."""
    gaps = (table[node, -1] - table[node]) / response[node]
    for i in range(len(table)):
        for j in range(1, len(gaps)):
            table[i, j] += response[i] * gaps[j]


class _Option:
    def __init__(self, case, resolution, count):
        self.case, self.side = case, 1 if case["barrier_type"].startswith("up") else -1
        self.prices = grids.grid(case, (case["strike"], case["barrier"]), count, resolution)
        self.payoff = np.maximum(
            (1 if case["right"] == "call" else -1) * (self.prices - case["strike"]), 0
        )
        self.node = int(np.searchsorted(self.prices, case["barrier"]))
        self.beyond = share_beyond(self.prices, case["barrier"], self.side)
        self.opens = case["barrier_type"].endswith("_in")
        self.american = case.get("exercise") == "american"
        self.consecutive = case.get("clock", "consecutive") == "consecutive"

    def last_table(self, top):
        return np.outer(self.payoff, (np.arange(top + 1) == 0) == self.opens)

    def exercise(self, table):
        """In place. An American knock-out is exercised an instant before it ends."""
        if self.american:
            live = table[:, :1] if self.opens else table
            np.maximum(live, self.payoff[:, None], out=live)
            if not self.opens:
                table[:, 0] = self.payoff
        return table

    def before_dividend(self, table, time):
        if among(time, grids.dividend_times(self.case)):
            table = grids.before_dividend(self.case, time, self.prices, table.T).T.copy()
        return self.exercise(table)

    def pulls(self, dt, market, time, after):
        rate, held, sigma = market
        escrow = grids.escrow(self.case, time, after)
        return *grids.pulls(self.prices, dt, (rate, rate - held, sigma), escrow), rate * dt


def _on_dates(case, resolution):
    """Early exercise is by Ikonen and Toivanen's splitting."""
    option, dates = _Option(case, resolution, 50), monitoring_times(case)
    table = option.last_table(case["breaches"])
    for start, end in stages(case["maturity"], *dates, *grids.dividend_times(case)):
        table = option.before_dividend(table, end)
        if among(end, dates):
            _tick(table, option.beyond, option.consecutive)
        earlier, push = table, 0.0
        for time, dt, of_now, of_before, market in time_steps(
            case, start, end, resolution, (4, 30)
        ):
            known = of_now * table + of_before * earlier + dt * push
            earlier, table = table, _solve(*option.pulls(dt, market, time, start), known)
            if option.american:
                held = table - dt * push
                table = option.exercise(held.copy())
                push = (table - held) / dt
    return option.prices, table[:, case["breaches"] - case.get("past_breaches", 0)]


def _parts_of_step(case, time, dt):
    """Lengths and markets. A day of earnings holds many steps' variance, so it is divided."""
    market = curves.forwards(case, time, time + dt)
    usual = curves.forward(case, "volatility", 0.0, case["maturity"])
    if market[2] < 2 * usual:
        return [(dt, market)]
    parts = []
    for start, end in pairwise(curves.knots(case, time, time + dt)):
        market = curves.forwards(case, start, end)
        count = math.ceil(max((market[2] / usual) ** 2, 1) * (end - start) / dt)
        parts += [((end - start) / count, market)] * count
    return parts[::-1]


def _continuously(case, resolution, steps):
    """Backward Euler along the clock's characteristics, which is first order in time."""
    option, dt = _Option(case, resolution, 25), case["maturity"] / steps
    spans = np.array([case["excursion"], case.get("elapsed", 0), *grids.dividend_times(case)]) / dt
    assert np.allclose(spans, np.rint(spans), rtol=0, atol=1e-6), "this time is not on a step"
    top, past = round(spans[0]), round(spans[1])
    table, inside = option.last_table(top), option.side * (option.prices - case["barrier"]) < 0
    for step in range(steps - 1, -1, -1):
        time = step * dt
        table = option.before_dividend(table, time + dt)
        _tick(table, option.beyond, option.consecutive)
        for length, market in _parts_of_step(case, time, dt):
            operator = option.pulls(length, market, time, time)
            _solve(*operator, table)
            if option.consecutive:
                source = 1.0 * (np.arange(len(table)) == option.node)[:, None]
                _join(table, _solve(*operator, source)[:, 0], option.node)
                table[inside, 1:] = table[inside, -1:]
    return option.prices, option.exercise(table)[:, top - past]


def solution(case, resolution):
    """The grid's prices, and today's values at them."""
    if "breaches" in case:
        return _on_dates(case, resolution)
    (prices, coarse), (_, fine) = (
        _continuously(case, resolution, n * PARTS * resolution) for n in (1, 2)
    )
    return prices, 2 * fine - coarse
