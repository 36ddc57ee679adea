"""A convertible by implicit finite differences, with its cash part beside its value.

Default is Ayache, Forsyth and Vetzal's, and a spread Tsiveriotis and Fernandes's.
"""

import math
from bisect import bisect

import numpy as np

from tests.oracles import grids, obstacles
from tests.oracles.finite_differences import share_beyond
from tests.oracles.stepping import among, stages, time_steps


class Bond:
    """Its terms, with their defaults. Times are in years."""

    def __init__(self, case):
        self.maturity, self.face = case["maturity"], case.get("face", 100.0)
        self.ratio, self.start = case["conversion_ratio"], case.get("conversion_start", 0.0)
        period = 1 / case.get("coupon_frequency", 2)
        self.coupon = self.face * case.get("coupon", 0.0) * period
        # From the last that was paid, to maturity.
        back = range(math.ceil(self.maturity / period - 1e-9), -1, -1)
        self.schedule = case.get("coupon_times") or [self.maturity - n * period for n in back]
        # Without the last, which comes with the face.
        self.coupon_dates = self.schedule[1:-1] if self.coupon else []
        self.calls = [
            {"start": 0.0, "end": self.maturity, "trigger": 0.0, **call}
            for call in case.get("calls", ())
        ]
        self.puts = case.get("puts", ())
        self.spread, self.hazard = case.get("credit_spread", 0.0), case.get("hazard_rate", 0.0)
        self.drop = case.get("default_drop", 1.0)
        self.recovered = self.face * case.get("recovery", 0.0)

    def accrued(self, time):
        """Nothing on a coupon's date, once it is paid."""
        paid = bisect(self.schedule, time + 1e-11, 1, len(self.schedule) - 1)
        start, end = self.schedule[paid - 1 : paid + 1]
        return self.coupon * (time - start) / (end - start)

    def at_default(self, prices):
        return np.maximum(self.ratio * prices * (1 - self.drop), self.recovered)


def _decided(bond, prices, lines, time, accrued, puts=()):
    """A node is worth max(shares, put, min(holding on, call))."""
    converts, shares = time > bond.start - 1e-11, bond.ratio * prices
    for call in bond.calls:
        if call["start"] - 1e-11 < time < call["end"] + 1e-11:
            paid, allowed = call["price"] + accrued, prices >= call["trigger"]
            if call["start"] == call["end"]:
                allowed = share_beyond(prices, call["trigger"], 1)
            lines = obstacles.taken(lines, np.maximum(paid, shares * converts), 0.0, -1, allowed)
    for put in puts:
        lines = obstacles.taken(lines, put["price"] + accrued, put["price"] + accrued)
    return obstacles.taken(lines, shares, 0.0) if converts else lines


def _across(case, bond, prices, lines, time):
    """From just after a date to just before it."""
    lines = grids.before_dividend(case, time, prices, lines)
    puts = [put for put in bond.puts if among(time, [put["time"]])]
    lines = _decided(bond, prices, lines, time, bond.accrued(time), puts)
    if among(time, bond.coupon_dates):
        lines = _decided(bond, prices, lines + bond.coupon, time - 1e-10, bond.coupon)
    return lines


def _diffused(case, bond, prices, lines, span, resolution):
    middle, earlier, stopped = sum(span) / 2, lines, np.zeros(len(prices), dtype=np.int64)
    calls = [call for call in bond.calls if call["start"] < middle < call["end"]]
    converts = middle > bond.start and bond.ratio
    floor, clean = bond.ratio * prices if converts else prices - np.inf, prices + np.inf
    for call in calls:
        clean = np.where(prices >= call["trigger"], np.minimum(clean, call["price"]), clean)
    income = np.array([bond.hazard * bond.at_default(prices), 0 * prices])
    for time, dt, of_now, of_before, market in time_steps(
        case, *span, resolution, (5, 40), prices=prices
    ):
        (rate, held, sigma), accrued = market, bond.accrued(time)
        # From this price up, a call forces conversion.
        walls = (max(c["trigger"], (c["price"] + accrued) / bond.ratio) for c in calls if converts)
        solved = obstacles.step(
            prices,
            of_now * lines + of_before * earlier + dt * income,
            dt,
            (rate, rate - held + bond.hazard * bond.drop, sigma),
            grids.escrow(case, time, span[0]),
            (rate + bond.hazard, rate + bond.spread, bond.spread),
            floor,
            clean + accrued,
            min(walls, default=np.inf),
            stopped,
        )
        earlier, lines = lines, solved
    return lines


def solution(case, resolution):
    """The grid's prices, and today's dirty values at them."""
    bond = Bond(case)
    levels = [call["trigger"] for call in bond.calls]
    prices = grids.grid(case, levels, 70, resolution, bond.hazard * bond.drop)
    lines = np.full((2, len(prices)), bond.face + bond.coupon)
    dates = [bond.maturity, bond.start, *bond.coupon_dates, *grids.dividend_times(case)]
    dates += [call[end] for call in bond.calls for end in ("start", "end")]
    for span in stages(*dates, *(put["time"] for put in bond.puts)):
        lines = _across(case, bond, prices, lines, span[1])
        lines = _diffused(case, bond, prices, lines, span, resolution)
    return prices, lines[0]
