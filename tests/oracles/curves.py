"""Rates, yields and volatilities that are numbers or curves.

Rate × time and variance × time are linear between points, and the value is held outside them.
"""

import math

import numpy as np

from tests.oracles import local

NAMES = ("rate", "dividend_yield", "volatility")


def is_curved(case):
    return any(isinstance(case.get(name), list) for name in NAMES)


def total(case, name, time):
    """Rate × time, or variance × time. A local volatility's only sizes a grid."""
    if name == "volatility" and local.FIELD in case:
        return local.yardstick(case, horizon(case)) ** 2 * time
    given, power = case.get(name, 0.0), 2 if name == "volatility" else 1
    if not isinstance(given, list):
        return given**power * time
    times = np.array([point["time"] for point in given])
    values = np.array([point["value"] for point in given]) ** power
    outside = np.where(time <= times[0], values[0], values[-1]) * time
    between = (times[0] < time) & (time < times[-1])
    return np.where(between, np.interp(time, times, values * times), outside)[()]


def forward(case, name, start, end):
    """The flat value that does the same between two times."""
    if name == "volatility" and local.FIELD in case:
        return local.yardstick(case, horizon(case))
    if not isinstance(case.get(name), list):
        return float(case.get(name, 0.0))
    mean = float(total(case, name, end) - total(case, name, start)) / (end - start)
    return math.sqrt(max(mean, 0.0)) if name == "volatility" else mean


def forwards(case, start, end):
    return tuple(forward(case, name, start, end) for name in NAMES)


def carry(case, time):
    return total(case, "rate", time) - total(case, "dividend_yield", time)


def knots(case, start, end):
    """Both ends, and the points between them. Forward values are constant from each to the next."""
    curves = [case[name] for name in NAMES if isinstance(case.get(name), list)]
    times = {round(point["time"], 12) for curve in curves for point in curve} | {*local.jumps(case)}
    return [start, *sorted(time for time in times if start + 1e-11 < time < end - 1e-11), end]


def horizon(case):
    return case.get("underlying_maturity", case["maturity"])


def flattened(case):
    """In the flat market that gives the last price the same distribution and discount."""
    return {**case, **dict(zip(NAMES, forwards(case, 0.0, horizon(case)), strict=True))}


def carry_range(case):
    """The least and the most that the log of the forward price gains over the spot."""
    gains = carry(case, np.array(knots(case, 0.0, horizon(case))))
    return float(gains.min()), float(gains.max())


def shifted(case, name, by):
    """With the whole curve moved in parallel."""
    if name == "volatility" and local.FIELD in case:
        return local.shifted(case, by)
    if not isinstance(case[name], list):
        return {**case, name: case[name] + by}
    return {**case, name: [{**point, "value": point["value"] + by} for point in case[name]]}


def later(case, time):
    """The curves as seen from a later time, with forward values staying at their dates."""
    ends = knots(case, max(time, 0.0), horizon(case))[1:]
    return {
        name: [{"time": end - time, "value": forward(case, name, time, end)} for end in ends]
        for name in NAMES
        if isinstance(case.get(name), list)
    } | (local.later(case, time) if local.FIELD in case else {})
