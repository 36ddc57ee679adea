"""Fixed strikes on an average or an extreme, with any exercise, by finite differences.

Each line of the state is a Black-Scholes problem in the price. A fixing moves values between the
lines, and a continuous average does so in every step (d'Halluin, Forsyth and Labahn's
semi-Lagrangian scheme). Dates are any list of times, and prices are in units of the spot.
"""

import math

import numpy as np

from tests.oracles import curves
from tests.oracles.finite_differences import monitoring_times
from tests.oracles.lines import add_mixed, larger, step_below_extremes, step_lines
from tests.oracles.ratios import fixing_times
from tests.oracles.stepping import among, limits, stages, time_steps

RESOLUTIONS = (2, 3, 4, 6, 8, 12)


def _axis(case, centre, narrowness, density, resolution):
    """Log prices that crowd around `centre`, which is one of them."""
    spread = math.sqrt(curves.total(case, "volatility", case["maturity"]))
    fall, rise = curves.carry_range(case)
    width, reach = narrowness * (spread + rise - fall + abs(centre)), spread * (5 + spread / 2)
    below, above = (
        resolution * math.ceil(density * math.asinh(distance / width))
        for distance in (reach - fall + max(centre, 0), reach + rise - min(centre, 0))
    )
    return centre + width * np.sinh(np.arange(-below, above + 1) / (density * resolution))


class _Average:
    """Lines are averages of the prices from today on, or of their logarithms."""

    def __init__(self, case, resolution):
        self.case, self.sign = case, 1 if case["right"] == "call" else -1
        self.geometric = case.get("average") == "geometric"
        self.dates = list(fixing_times(case)) if "fixings" in case else []
        self.today = case.get("include_spot", True) if self.dates else 0
        logs, lines = _axis(case, 0, 0.5, 10, resolution), _axis(case, 0, 0.2, 10, resolution)
        self.prices = np.exp(logs[:: self.sign])
        self.states = lines if self.geometric else np.exp(lines)
        self.observed = np.log(self.prices) if self.geometric else self.prices
        self.lines = len(lines)

    def _weight(self, time):
        """Of the observations from today up to and at a time."""
        return self.today + sum(date < time + 1e-10 for date in self.dates) if self.dates else time

    def gains(self, time, states=None):
        """What exercise pays on each line, before its floor at zero."""
        case, states = self.case, self.states if states is None else states
        past, weight = case.get("past_fixings", case.get("elapsed", 0)), self._weight(time)
        if self.dates and not past + weight:
            return np.full(self.lines, -1.0)
        known = case.get("past_average", case["spot"]) / case["spot"]
        share = past / (past + weight) if past else 0.0
        mean = share * (math.log(known) if self.geometric else known) + (1 - share) * states
        return self.sign * (
            (np.exp(mean) if self.geometric else mean) - case["strike"] / case["spot"]
        )

    def final(self):
        years = self.case["maturity"]
        weight = among(years, self.dates) / self._weight(years)
        gains = self.gains(years, self.states + weight * (self.observed[:, None] - self.states))
        return larger(np.zeros_like(gains), gains, (0,) if len(self.dates) == 1 else (0, 1))

    def _mixed(self, *terms):
        out = np.zeros_like(terms[0][1])
        for factor, values, weight in terms:
            if factor:
                add_mixed(out, factor, values, self.states, self.observed, weight)
        return out

    def fix(self, values, time):
        return self._mixed((1.0, values, 1 / self._weight(time)))

    def step(self, time, dt, market, floors, *later):
        """`later` has the weight, values and time of each of the last two solutions."""
        if self.dates:
            values = later[0][0] * later[0][1] + later[1][0] * later[1][1]
        else:
            values = self._mixed(*((factor, old, 1 - time / then) for factor, old, then in later))
        step_lines(self.prices, values, dt, market, floors, 0 * self.prices)
        return values

    def now(self, values):
        """The prices and today's values, with the spot as the first observation."""
        return self.prices, self._mixed((1.0, values, 1.0))[:, 0]


class _Extreme:
    """Lines are the prices from the extreme so far on. Short of the strike, all are alike."""

    def __init__(self, case, resolution):
        self.case, self.sign = case, 1 if case["right"] == "call" else -1
        self.dates = monitoring_times(case)
        start = case.get("running_extreme", case["spot"])
        self.moves = "running_extreme" not in case and self.sign * (start - case["strike"]) > 0
        centre = math.log(
            self.sign * max(self.sign * start, self.sign * case["strike"]) / case["spot"]
        )
        logs = _axis(case, centre, 0.5, 12, resolution)[:: self.sign]
        # A new contract's extreme moves with the spot, so its slopes need some earlier lines.
        self.first = int(np.argmin(np.abs(logs - centre))) - 2 * self.moves
        self.prices, self.lines = np.exp(logs), len(logs) - self.first

    def gains(self, _time):
        return self.sign * (self.prices[self.first :] - self.case["strike"] / self.case["spot"])

    def final(self):
        values = np.tile(np.maximum(self.gains(0), 0), (len(self.prices), 1))
        observed = not self.dates or among(self.case["maturity"], self.dates)
        return self.fix(values, 0) if observed else values

    def fix(self, values, _time):
        passed = np.arange(len(values))[:, None] - self.first > np.arange(self.lines)
        return np.where(passed, self._at_extreme(values)[:, None], values)

    def _at_extreme(self, values):
        return np.append(values[: self.first, 0], values[self.first :].diagonal())

    def step(self, _time, dt, market, floors, *later):
        values = later[0][0] * later[0][1] + later[1][0] * later[1][1]
        step = step_lines if self.dates else step_below_extremes
        step(self.prices, values, dt, market, floors, 0 * self.prices)
        return values

    def now(self, values):
        if self.moves:
            return self.prices[self.first :], self._at_extreme(values)[self.first :]
        end = None if self.dates else self.first + 1
        return self.prices[:end], values[:end, 0]


def reading(case, resolution):
    """Today's value, delta and gamma on one grid."""
    state = (_Average if case["family"] == "asian" else _Extreme)(case, resolution)
    years, exercise_dates = case["maturity"], case.get("exercise_times", [])
    american, never = case.get("exercise") == "american", np.full(state.lines, -1e300)
    flowing = case["family"] == "asian" and not state.dates
    values = state.final()
    for start, end in stages(years, *state.dates, *exercise_dates):
        if end < years - 1e-10:
            if among(end, exercise_dates):
                values = larger(values, state.gains(end))
            if among(end, state.dates):
                values = state.fix(values, end)
        if american and state.dates:
            # An instant before the fixing.
            values = larger(values, state.gains(start))
        last = earlier = values, end
        for time, dt, of_last, of_earlier, market in time_steps(
            case,
            start,
            end,
            resolution,
            (1, 36),
            both_ends=flowing and american,
            prices=state.prices * case["spot"],
        ):
            floors = state.gains(time if flowing else start) if american else never
            values = state.step(time, dt, market, floors, (of_last, *last), (of_earlier, *earlier))
            earlier, last = last, (values, time)
    prices, values = state.now(values)
    near = np.argsort(np.abs(np.log(prices)))[:5]
    *_, half_gamma, delta, found = np.polyfit(prices[near] - 1, values[near], 4)
    return case["spot"] * found, delta, 2 * half_gamma / case["spot"]


def values(case, resolutions=RESOLUTIONS):
    """Ever better values, each with its uncertainty."""
    return limits(lambda resolution: reading(case, resolution)[0], resolutions, (2, 3))


def value(case, finest=6):
    """The value and its uncertainty."""
    return [*values(case, RESOLUTIONS[: RESOLUTIONS.index(finest) + 1])][-1]
