"""The Black-Scholes equation by implicit finite differences, for any claim on the price alone.

It shares nothing with the lattices: the grid is uneven, time steps are implicit, and early
exercise is solved for exactly at each step. Two resolutions give the value and its uncertainty.
"""

import math
from itertools import pairwise

import numba
import numpy as np

from tests.oracles import curves
from tests.oracles.stepping import extrapolated, time_steps


@numba.njit(cache=True)
def _reflected_pull(diffusion, drift):
    """Exponential fitting at an end with no slope, in units of the spacing."""
    if abs(drift) <= 1e-4 * diffusion:
        return 2 * diffusion
    if abs(drift) > 200 * diffusion:
        return max(drift, 0.0)
    return drift / (1 + diffusion / drift * math.expm1(-drift / diffusion))


@numba.njit(cache=True)
def implicit_step(
    prices, known, dt, market, escrow, floor, pinned, pinned_values, guess, flat, central=False
):
    """Solve (1 − dt L) v = known, with v ≥ floor and some nodes pinned, by policy iteration.

    At the end node `flat`, if there is one, the slope is zero. A stretch with no variance
    needs `central` differences to stay second order. Then only an edge's neighbour is upwind.
    """
    rate, carry, sigmas = market[0], market[1], market[2] + 0 * prices
    n = len(prices)
    low, mid, high = np.zeros(n), np.full(n, 1 + dt * rate), np.zeros(n)
    for i in range(n):
        moving, sigma = max(prices[i] - escrow, 0.0), sigmas[i]
        drift = carry * moving + rate * escrow
        if i in (0, n - 1):
            inner = 1 if i == 0 else n - 2
            pull = drift / (prices[inner] - prices[i])
            if i == flat:
                pull = (sigma * moving / (prices[inner] - prices[i])) ** 2
                if central:
                    pull = _reflected_pull(pull / 2, drift / (prices[inner] - prices[i]))
            (high if i == 0 else low)[i] = -dt * pull
            mid[i] += dt * pull
            continue
        below, above = prices[i] - prices[i - 1], prices[i + 1] - prices[i]
        variance = (sigma * moving) ** 2
        if not central or moving == 0 or pinned[i - 1] or pinned[i + 1] or i in (1, n - 2):
            variance = max(variance, drift * above, -drift * below)
        low[i] = -dt * (variance - drift * above) / (below * (below + above))
        high[i] = -dt * (variance + drift * below) / (above * (below + above))
        mid[i] -= low[i] + high[i]
    stopped = guess <= floor
    values, slopes = np.empty(n), np.empty(n)
    for _ in range(n):
        for i in range(n):
            if pinned[i] or stopped[i]:
                slopes[i], values[i] = 0.0, pinned_values[i] if pinned[i] else floor[i]
            else:
                pivot = mid[i] - (low[i] * slopes[i - 1] if i else 0.0)
                slopes[i] = high[i] / pivot
                values[i] = (known[i] - (low[i] * values[i - 1] if i else 0.0)) / pivot
        for i in range(n - 2, -1, -1):
            values[i] -= slopes[i] * values[i + 1]
        changed = False
        for i in range(n):
            excess = mid[i] * values[i] - known[i]
            excess += low[i] * values[max(i - 1, 0)] + high[i] * values[min(i + 1, n - 1)]
            slack = 1e-12 * mid[i] * abs(floor[i]) + 1e-200
            if not pinned[i] and (
                excess < -slack
                if stopped[i]
                else values[i] < floor[i] - 1e-13 * abs(floor[i]) - 1e-200
            ):
                stopped[i], changed = not stopped[i], True
        if not changed:
            break
    return values


def amount(case, prices):
    """The payoff. On a jump it takes the middle value, which keeps the grid second order."""
    compound = case["family"] == "compound"
    sign = 1 if case["underlying_right" if compound else "right"] == "call" else -1
    strike = case["underlying_strike" if compound else "strike"]
    if case["family"] == "power":
        if case["power_type"] == "power_of_spot":
            return np.maximum(sign * (prices ** case["power"] - strike), 0)
        return np.maximum(sign * (prices - strike), 0) ** case["power"]
    payout = case.get("payout", "cash" if case["family"] == "digital" else "vanilla")
    if payout == "vanilla":
        return np.maximum(sign * (prices - strike), 0)
    size = prices if payout == "asset" else case.get("cash", 1.0)
    return size * share_beyond(prices, strike, sign)


def share_beyond(prices, level, side):
    """The share of each node's cell that lies beyond a level."""
    middles = (prices[1:] + prices[:-1]) / 2
    bottoms, tops = np.append(prices[0] / 2, middles), np.append(middles, prices[-1] * 2)
    above = np.clip((tops - level) / (tops - bottoms), 0, 1)
    return above if side > 0 else 1 - above


def monitoring_times(case):
    count = case.get("monitoring", 0)
    return case.get("monitoring_times") or [
        case["maturity"] * n / count for n in range(1, count + 1)
    ]


def _barriers(case):
    if case["family"] == "double_barrier":
        return [(case["lower_barrier"], -1), (case["upper_barrier"], 1)]
    if case["family"] == "barrier":
        return [(case["barrier"], 1 if case["barrier_type"].startswith("up") else -1)]
    return []


def _grid(case, horizon, resolution):
    spot, spread = case["spot"], math.sqrt(curves.total(case, "volatility", horizon))
    fall, rise = curves.carry_range(case)
    tilt = spread**2 * max(1, abs(case.get("power", 1)))
    strike = case.get("underlying_strike", case["strike"])
    if case.get("power_type") == "power_of_spot":
        strike **= 1 / case["power"]
    high = rise + 6.5 * spread + tilt
    low = math.exp(fall - 6.5 * spread - tilt)
    for paid in case.get("dividends", ()):
        low = max(
            low * (1 - paid.get("fraction", 0)) - paid.get("amount", 0) / spot, min(low, 1e-4)
        )
    width = spread + (rise - fall) / 2
    levels = {spot, strike, *(level for level, _ in _barriers(case))}
    pins = {spot * low, spot * math.exp(high)}
    pins = sorted(pins | {level for level in levels if min(pins) < level < max(pins)})
    pieces = []
    for start, end in pairwise(pins):
        a, b = (math.asinh(math.log(pin / spot) / width) for pin in (start, end))
        count = resolution * math.ceil((b - a) * 110)
        piece = spot * np.exp(width * np.sinh(np.linspace(a, b, count + 1)))
        pieces.append(np.append(start, piece[1:-1]))
    return np.append(np.concatenate(pieces), pins[-1])


def interpolate(prices, values, wanted):
    wanted = np.clip(wanted, prices[0], prices[-1])
    first = np.clip(np.searchsorted(prices, wanted) - 2, 0, len(prices) - 3)
    total = 0.0
    for own in range(3):
        weight = 1.0
        for other in {0, 1, 2} - {own}:
            weight = (
                weight
                * (wanted - prices[first + other])
                / (prices[first + own] - prices[first + other])
            )
        total = total + weight * values[first + own]
    return total


class _Solver:
    """Carries the plain option, and where there is one the compound or knock-in on top of it."""

    def __init__(self, case, resolution):
        self.case, self.resolution = case, resolution
        self.compound = case["family"] == "compound"
        self.horizon = case.get("underlying_maturity", case["maturity"])
        self.prices = prices = _grid(case, self.horizon, resolution)
        self.payoff = amount(case, prices)
        self.knock_in = case.get("barrier_type", "").endswith("_in")
        self.rebate = np.full(len(prices), float(case.get("rebate", 0)))
        self.window = case.get("window", (0.0, self.horizon))
        self.lock_out = case.get("exercise_start", 0.0)
        self.sign = 1 if case["right"] == "call" else -1
        self.jumps = case.get("payout", "cash" if case["family"] == "digital" else "") in (
            "cash",
            "asset",
        )
        # What exercise pays: on the strike itself, a jump is paid in full.
        self.exercise = self.payoff
        if self.jumps:
            size = prices if case.get("payout") == "asset" else case.get("cash", 1.0)
            self.size, self.in_the_money = size, self.sign * (prices - case["strike"]) >= 0
            knocks_out = not (self.knock_in or "monitoring" in case)
            if knocks_out and (case["strike"], self.sign) in _barriers(case):
                # It is knocked out before it is ever in the money.
                self.in_the_money = np.zeros(len(prices), dtype=bool)
            self.exercise = size * self.in_the_money
        self.touched = sum(
            side * (prices - level) >= 0 for level, side in _barriers(case)
        ) > np.zeros(len(prices))
        self.rate_totals = {
            paid["time"]: curves.total(case, "rate", paid["time"])
            for paid in case.get("dividends", ())
        }
        self.watch_dates = monitoring_times(case)
        self.exercise_dates = case.get("exercise_times", [])

    def enter(self, time):
        """Who may exercise, and whether the barrier is watched, in the stage around a time."""
        free = self.case.get("exercise") == "american" and time > self.lock_out
        inner = self.case.get("underlying_exercise") == "american"
        self.american, self.outer_american = (inner, free) if self.compound else (free, False)
        self.watched = not self.watch_dates and self.window[0] < time < self.window[1]

    def escrow(self, time, after):
        if self.case.get("dividend_model") != "escrowed":
            return 0.0
        later = [paid for paid in self.case["dividends"] if paid["time"] > after]
        grown = curves.total(self.case, "rate", time)
        return sum(
            paid.get("amount", 0) * math.exp(grown - self.rate_totals[paid["time"]])
            for paid in later
        )

    def solve(self):
        case = self.case
        dates = [
            *self.watch_dates,
            *self.exercise_dates,
            *case.get("underlying_exercise_times", ()),
            *self.window,
            self.lock_out,
            *(p["time"] for p in case.get("dividends", ())),
        ]
        dates = sorted({0.0, *(round(t, 12) for t in (*dates, case["maturity"], self.horizon))})
        layers = [self.payoff, self.rebate] if self.knock_in else [self.payoff]
        for start, end in reversed(list(pairwise(dates))):
            self.enter((start + end) / 2)
            layers = self.diffuse(self.events(layers, end), start, end)
        return layers

    def events(self, layers, time):
        """From just after a date to just before it."""
        case, prices, layers = self.case, self.prices, list(layers)

        def among(dates):
            return any(abs(time - date) < 1e-10 for date in dates)

        if among(case.get("underlying_exercise_times", ())):
            layers[0] = np.maximum(layers[0], self.payoff)
        if self.compound and among([case["maturity"]]):
            layers.append(self.outer_payoff(layers[0]))
        for paid in case.get("dividends", ()):
            if among([paid["time"]]):
                moving = np.maximum(prices - self.escrow(time, time + 1e-10), 0)
                landed = prices - paid.get("amount", 0) - paid.get("fraction", 0) * moving
                layers = [interpolate(prices, values, landed) for values in layers]
                if _barriers(case) and self.watched and not self.knock_in and self.american:
                    level, side = _barriers(case)[0]
                    level = (level + paid.get("amount", 0)) / (1 - paid.get("fraction", 0))
                    out = share_beyond(prices, level, side) * (side < 0)
                    layers[0] = (1 - out) * np.maximum(layers[0], self.exercise) + out * np.maximum(
                        self.rebate, self.exercise
                    )
                if self.american or (not self.compound and among([self.lock_out])):
                    layers[0] = np.maximum(layers[0], self.exercise)
        if among(self.exercise_dates) and time < case["maturity"] - 1e-10:
            if self.compound:
                layers[1] = np.maximum(layers[1], self.outer_payoff(layers[0]))
            elif self.jumps:
                share = share_beyond(prices, case["strike"], self.sign)
                layers[0] = layers[0] + share * np.maximum(self.size - layers[0], 0)
            else:
                layers[0] = np.maximum(layers[0], self.payoff)
        if among(self.watch_dates):
            share = sum(share_beyond(prices, *barrier) for barrier in _barriers(case))
            alive, hit = layers[-1].copy(), self.at_barrier(layers[0]).copy()
            for level, side in _barriers(case):
                if self.jumps and level == case["strike"] and not self.american:
                    # Both jump at this node, so each half of its cell takes its own side's value.
                    node = np.searchsorted(prices, level)
                    for values, away in ((alive, -side), (hit, side)):
                        values[node] = 2 * values[node + away] - values[node + 2 * away]
            layers[-1] = alive + share * (hit - alive)
        return layers

    def outer_payoff(self, inner):
        return np.maximum(self.sign * (inner - self.case["strike"]), 0)

    def at_barrier(self, plain):
        if self.knock_in:
            return plain
        return np.maximum(self.rebate, self.exercise) if self.american else self.rebate

    def diffuse(self, layers, start, end):
        case = self.case
        central = curves.is_curved(case)
        earlier, nowhere = layers, np.zeros(len(self.prices), dtype=bool)
        for time, step, of_now, of_before, (rate, held, sigma) in time_steps(
            case, start, end, self.resolution, prices=self.prices
        ):
            solved, market = [], (rate, rate - held, sigma)
            for layer, (now, before) in enumerate(zip(layers, earlier, strict=True)):
                floor, pinned, values = np.full(len(now), -1e300), nowhere, now
                if layer == 0 and self.american and case["family"] == "digital":
                    pinned, values = self.in_the_money, self.exercise
                elif layer == 0 and self.american:
                    floor = np.where(self.exercise > 0, self.exercise, floor)
                elif layer == 1 and self.outer_american:
                    paid = self.outer_payoff(solved[0])
                    floor = np.where(paid > 0, paid, floor)
                if _barriers(case) and self.watched and layer == self.knock_in:
                    pinned, values = self.touched, self.at_barrier(solved[0] if solved else None)
                known, escrow = of_now * now + of_before * before, self.escrow(time, start + 1e-10)
                solved.append(
                    implicit_step(
                        self.prices,
                        known,
                        step,
                        market,
                        escrow,
                        floor,
                        pinned,
                        values,
                        now,
                        -1,
                        central,
                    )
                )
            earlier, layers = layers, solved
        return layers


def solution(case, resolution):
    """The grid's prices, and today's values at them."""
    solver = _Solver(case, resolution)
    return solver.prices, solver.solve()[-1]


def on_grid(case, resolution):
    return np.interp(case["spot"], *solution(case, resolution))


def value(case, resolution=4):
    return extrapolated(lambda fineness: on_grid(case, fineness), resolution)


def as_of(case, time, spot):
    """What is left of a contract after a time, with the price at `spot`."""
    later = {**case, **curves.later(case, time), "spot": spot}
    for name in {"maturity", "underlying_maturity"} & case.keys():
        later[name] = case[name] - time
    if "exercise_times" in case:
        later["exercise_times"] = [t - time for t in case["exercise_times"] if t > time + 1e-9]
    if "monitoring" in case:
        later["monitoring_times"] = [t - time for t in monitoring_times(case) if t > time + 1e-9]
    later["dividends"] = [
        {**paid, "time": paid["time"] - time}
        for paid in case.get("dividends", ())
        if paid["time"] > time
    ]
    return later


def value_and_payoff(case, resolution=2):
    """Today's value, and what exercise would pay: of a compound's outer option, and of a
    knock-in that has knocked in."""
    solver = _Solver(case, resolution)
    layers, node = solver.solve(), np.searchsorted(solver.prices, case["spot"])
    if solver.compound:
        return layers[1][node], solver.outer_payoff(layers[0])[node]
    return layers[0][node], solver.exercise[node]
