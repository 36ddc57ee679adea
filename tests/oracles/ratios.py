"""Lookbacks and Asians that a change of numeraire reduces to one dimension.

Each is solved by finite differences. Geometric averages are lognormal, and need only a covariance.
"""

import math
from itertools import pairwise

import numpy as np

from tests.oracles.finite_differences import (
    extrapolated,
    implicit_step,
    interpolate,
    market_of,
    monitoring_times,
    time_steps,
)


def reduces(case):
    if case.get("exercise", "european") == "european":
        return True
    averaged_simply = "fixings" in case and case.get("average") != "geometric"
    return case["strike_type"] == "floating" and (case["family"] == "lookback" or averaged_simply)


def value(case, resolution=3):
    """The value and its uncertainty."""
    if case.get("average") == "geometric":
        return _geometric(case), 0.0
    account = case["family"] == "asian" and case.get("exercise", "european") == "european"
    return extrapolated(
        lambda fineness: (_traded_account if account else _ratio)(case, fineness), resolution
    )


def _sign(case):
    return 1 if case["right"] == "call" else -1


def fixing_times(case):
    count = case["fixings"]
    return np.array(
        case.get("fixing_times") or [case["maturity"] * (n / count) for n in range(1, count + 1)]
    )


def _fixings(case):
    """The past average's weight, and the times and weights of the fixings from today on."""
    years = case["maturity"]
    if "fixings" not in case:
        past = case.get("elapsed", 0) / (case.get("elapsed", 0) + years)
        return (
            past,
            (np.arange(20_000) + 0.5) * years / 20_000,
            np.full(20_000, (1 - past) / 20_000),
        )
    times = np.concatenate([[0.0] * case.get("include_spot", True), fixing_times(case)])
    count = len(times) + case.get("past_fixings", 0)
    return case.get("past_fixings", 0) / count, times, np.full(len(times), 1 / count)


def _geometric(case):
    past, times, weights = _fixings(case)
    sigma, years = case["volatility"], case["maturity"]
    carry = case["rate"] - case.get("dividend_yield", 0)

    def variance(loadings):
        # Each Brownian increment counts with the total loading of the later times.
        later = loadings[::-1].cumsum()[::-1]
        return sigma**2 * (later**2 @ np.diff(np.concatenate([[0], times, [years]])))

    log_mean = past * math.log(case.get("past_average", 1)) + weights @ (
        math.log(case["spot"]) + (carry - sigma**2 / 2) * times
    )
    average = math.exp(log_mean + variance(np.append(weights, 0)) / 2)
    floating = case["strike_type"] == "floating"
    first, second = (
        (case["spot"] * math.exp(carry * years), average) if floating else (average, case["strike"])
    )
    spread, sign = math.sqrt(variance(np.append(weights, -floating))), _sign(case)
    d1 = math.log(first / second) / max(spread, 1e-12) + spread / 2
    chances = [math.erfc(-sign * d / math.sqrt(2)) / 2 for d in (d1, d1 - spread)]
    return math.exp(-case["rate"] * years) * sign * (first * chances[0] - second * chances[1])


def _diffuse(
    grid, values, start, end, case, resolution, market, escrow=lambda _: 0.0, floor=None, flat=-1
):
    floor = np.full(len(grid), -1e300) if floor is None else np.where(floor > 0, floor, -1e300)
    before, nowhere = values, np.zeros(len(grid), dtype=bool)
    for time, step, of_now, of_before in time_steps(start, end, case["maturity"], resolution):
        known = of_now * values + of_before * before
        before, values = (
            values,
            implicit_step(
                grid, known, step, market, escrow(time), floor, nowhere, values, values, flat
            ),
        )
    return values


def _traded_account(case, resolution):
    """Vecer's equation, for the portfolio that replicates the payoff before its floor at zero."""
    past, times, weights = _fixings(case)
    rate, held, years, sign = (
        case["rate"],
        case.get("dividend_yield", 0),
        case["maturity"],
        _sign(case),
    )
    floating = case["strike_type"] == "floating"
    of_average, of_price = (-sign, sign) if floating else (sign, 0)
    units = of_average * weights * np.exp(-held * times - rate * (years - times))
    shares = of_price * math.exp(-held * years) + np.append(units[::-1].cumsum()[::-1], 0)
    cash = of_average * past * case.get("past_average", 0) - (
        0 if floating else sign * case["strike"]
    )
    # Turned so that the cash, the only part that is uncertain in shares, is positive.
    start, shares = (
        -sign * (shares[0] + cash * math.exp(-rate * years) / case["spot"]),
        -sign * shares,
    )
    spread = case["volatility"] * math.sqrt(years)
    width = 0.3 * min(spread, 1) * max(np.ptp(shares), 0.02)
    ends = min(shares.min(), start) - 0.05, (abs(start) + 1) * math.exp(6 * spread)
    first, last = (math.ceil(45 * abs(math.asinh(end / width))) * resolution for end in ends)
    grid = width * np.sinh(np.arange(-first, last + 1) / (45 * resolution))
    values, market = np.maximum(-sign * grid, 0), market_of(0, 0, case["volatility"])
    if "fixings" not in case:
        edges = np.linspace(0, years, len(shares))
        values = _diffuse(
            grid,
            values,
            0,
            years,
            case,
            resolution,
            market,
            lambda time: np.interp(time, edges, shares),
        )
    for begin, end in (
        reversed(list(pairwise(sorted({0.0, years, *times})))) if "fixings" in case else ()
    ):
        level = shares[np.searchsorted(times, (begin + end) / 2)]
        values = _diffuse(
            grid, values, begin, end, case, resolution, market, lambda _, level=level: level
        )
    return case["spot"] * float(interpolate(grid, values, start))


def _ratio(case, resolution):
    """In units of the spot, against the ratio of the extreme or the average to the price."""
    rate, held, years, spot = (
        case["rate"],
        case.get("dividend_yield", 0),
        case["maturity"],
        case["spot"],
    )
    side, rest, asian = -_sign(case), 0.0, case["family"] == "asian"
    if asian:
        dates, count = list(fixing_times(case)), case.get("past_fixings", 0)
        state = count * case.get("past_average", 0) + spot * case.get("include_spot", True)
        count += case.get("include_spot", True)
        state = state / count if count else spot
    else:
        dates, state = monitoring_times(case), case.get("running_extreme", spot)
    if case["strike_type"] == "fixed":
        # A fixed strike is the opposite floating one and a forward.
        side = -side
        state = side * max(side * state, side * case["strike"])
        rest = side * (spot * math.exp(-held * years) - case["strike"] * math.exp(-rate * years))
    spread = case["volatility"] * math.sqrt(years)
    reach = abs(math.log(state / spot)) + abs(rate - held) * years + spread * (6 + spread)
    last = math.ceil(110 * math.asinh(2 * reach / spread)) * resolution
    places = np.arange(-last if dates or side < 0 else 0, last + 1 if dates or side > 0 else 1)
    grid = np.exp(spread / 2 * np.sinh(places / (110 * resolution)))
    paid = np.maximum(side * (grid - 1), 0)
    market, flat = (
        market_of(held, held - rate, case["volatility"]),
        -1 if dates else int(np.argmin(places**2)),
    )
    exercise_dates, values = case.get("exercise_times", []), paid
    for begin, end in reversed(
        list(pairwise(sorted({0.0, *(round(t, 12) for t in (years, *dates, *exercise_dates))})))
    ):
        fixed = sum(date < end + 1e-10 for date in dates)
        if any(abs(end - date) < 1e-10 for date in exercise_dates) and (not asian or count + fixed):
            values = np.maximum(values, paid)
        if fixed and abs(dates[fixed - 1] - end) < 1e-10:
            shot = (
                grid + (1 - grid) / (count + fixed)
                if asian
                else side * np.maximum(side * grid, side)
            )
            values, fixed = interpolate(grid, values, shot), fixed - 1
        american = case.get("exercise") == "american" and (not asian or count + fixed)
        values = _diffuse(
            grid,
            values,
            begin,
            end,
            case,
            resolution,
            market,
            floor=paid if american else None,
            flat=flat,
        )
    return spot * float(interpolate(grid, values, state / spot)) + rest
