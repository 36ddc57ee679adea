"""Lookbacks and Asians that a change of numeraire reduces to one dimension.

Each is solved by finite differences. Geometric averages are lognormal, and need only a covariance.
"""

import math

import numpy as np

from tests.oracles import curves
from tests.oracles.finite_differences import implicit_step, interpolate, monitoring_times
from tests.oracles.lines import add_mixed, larger
from tests.oracles.stepping import among, extrapolated, stages, time_steps


def reduces(case):
    if "local_volatility" in case:
        return False
    return case.get("exercise", "european") == "european" or case["strike_type"] == "floating"


def value(case, resolution=3):
    """The value and its uncertainty."""
    return extrapolated(lambda fineness: on_grid(case, fineness), resolution)


def on_grid(case, resolution):
    if case["family"] == "asian" and case.get("exercise", "european") == "european":
        geometric = case.get("average") == "geometric"
        return _geometric(case) if geometric else _traded_account(case, resolution)
    return _ratio(case, resolution)


def _discount(case, name):
    return math.exp(-curves.total(case, name, case["maturity"]))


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
        start, end = case.get("window", (0.0, years))
        past = case.get("elapsed", 0) / (case.get("elapsed", 0) + end - start)
        return (
            past,
            start + (np.arange(20_000) + 0.5) * (end - start) / 20_000,
            np.full(20_000, (1 - past) / 20_000),
        )
    times = np.concatenate([[0.0] * case.get("include_spot", True), fixing_times(case)])
    count = len(times) + case.get("past_fixings", 0)
    return case.get("past_fixings", 0) / count, times, np.full(len(times), 1 / count)


def _geometric(case):
    past, times, weights = _fixings(case)
    years = case["maturity"]
    variances = curves.total(case, "volatility", np.concatenate([[0], times, [years]]))

    def variance(loadings):
        # Each Brownian increment counts with the total loading of the later times.
        later = loadings[::-1].cumsum()[::-1]
        return later**2 @ np.diff(variances)

    log_mean = past * math.log(case.get("past_average", 1)) + weights @ (
        math.log(case["spot"]) + curves.carry(case, times) - variances[1:-1] / 2
    )
    average = math.exp(log_mean + variance(np.append(weights, 0)) / 2)
    floating = case["strike_type"] == "floating"
    first, second = (
        (case["spot"] * math.exp(curves.carry(case, years)), average)
        if floating
        else (average, case["strike"])
    )
    spread, sign = math.sqrt(variance(np.append(weights, -floating))), _sign(case)
    d1 = math.log(first / second) / max(spread, 1e-12) + spread / 2
    chances = [math.erfc(-sign * d / math.sqrt(2)) / 2 for d in (d1, d1 - spread)]
    return _discount(case, "rate") * sign * (first * chances[0] - second * chances[1])


def _traded_account(case, resolution):
    """Vecer's equation, for the portfolio that replicates the payoff before its floor at zero."""
    past, times, weights = _fixings(case)
    years, sign = case["maturity"], _sign(case)
    floating = case["strike_type"] == "floating"
    of_average, of_price = (-sign, sign) if floating else (sign, 0)
    units = of_average * weights * np.exp(curves.carry(case, times)) * _discount(case, "rate")
    shares = of_price * _discount(case, "dividend_yield") + np.append(units[::-1].cumsum()[::-1], 0)
    cash = of_average * past * case.get("past_average", 0) - (
        0 if floating else sign * case["strike"]
    )
    # Turned so that the cash, the only part that is uncertain in shares, is positive.
    start, shares = (
        -sign * (shares[0] + cash * _discount(case, "rate") / case["spot"]),
        -sign * shares,
    )
    spread = math.sqrt(curves.total(case, "volatility", years))
    width = 0.3 * min(spread, 1) * max(np.ptp(shares), 0.02)
    ends = min(shares.min(), start) - 0.05, (abs(start) + 1) * math.exp(6 * spread)
    first, last = (math.ceil(45 * abs(math.asinh(end / width))) * resolution for end in ends)
    grid = width * np.sinh(np.arange(-first, last + 1) / (45 * resolution))
    window = case.get("window", (0.0, years))
    values, edges = np.maximum(-sign * grid, 0), np.linspace(*window, len(shares))
    never, nowhere = np.full(len(grid), -1e300), np.zeros(len(grid), dtype=bool)
    for begin, end in stages(years, *(times if "fixings" in case else window)):
        before, level = values, shares[np.searchsorted(times, (begin + end) / 2)]
        for time, step, of_now, of_before, (*_, sigma) in time_steps(case, begin, end, resolution):
            if "fixings" not in case:
                level = np.interp(time, edges, shares)
            known, before = of_now * values + of_before * before, values
            values = implicit_step(
                grid,
                known,
                step,
                (0.0, 0.0, sigma),
                level,
                never,
                nowhere,
                values,
                values,
                -1,
                False,
            )
    return case["spot"] * float(interpolate(grid, values, start))


def _average_so_far(case):
    """Its weight, as a count of fixings or as years, and its value."""
    past = case.get("past_fixings", case.get("elapsed", 0))
    weight = past + ("fixings" in case and case.get("include_spot", True))
    share, known = past / weight if past else 0.0, case.get("past_average", case["spot"])
    if case.get("average") == "geometric":
        return weight, known**share * case["spot"] ** (1 - share)
    return weight, share * known + (1 - share) * case["spot"]


def _ratio(case, resolution):
    """In units of the spot, against the ratio of the extreme or the average to the price.

    A continuous average is followed along its characteristics in each step.
    """
    years, spot = case["maturity"], case["spot"]
    side, rest, asian = -_sign(case), 0.0, case["family"] == "asian"
    if asian:
        dates = list(fixing_times(case)) if "fixings" in case else []
        count, state = _average_so_far(case)
    else:
        dates, count, state = monitoring_times(case), 1, case.get("running_extreme", spot)
    if case["strike_type"] == "fixed":
        # A fixed strike is the opposite floating one and a forward.
        side = -side
        state = side * max(side * state, side * case["strike"])
        rest = side * (
            spot * _discount(case, "dividend_yield") - case["strike"] * _discount(case, "rate")
        )
    spread = math.sqrt(curves.total(case, "volatility", years))
    reach = abs(math.log(state / spot)) + np.ptp(curves.carry_range(case)) + spread * (6 + spread)
    last = math.ceil(110 * math.asinh(2 * reach / spread)) * resolution
    reflects, flowing = not (asian or dates), asian and not dates
    places = np.arange(
        0 if reflects and side > 0 else -last, 1 if reflects and side < 0 else last + 1
    )
    grid = np.exp(spread / 2 * np.sinh(places / (110 * resolution)))
    gains, flat = side * (grid - 1), int(np.argmin(places**2)) if reflects else -1
    lines, at_price = (np.log(grid), 0.0) if case.get("average") == "geometric" else (grid, 1.0)

    def averaged(values, weight):
        out = np.zeros((1, len(grid)))
        add_mixed(out, 1.0, values[None], lines, np.array([at_price]), weight)
        return out[0]

    exercise_dates, values = case.get("exercise_times", []), np.maximum(gains, 0)
    if case["strike_type"] == "fixed":
        # After the last date the price may pass the extreme, and the forward makes up for that.
        values = gains
    nowhere, central = np.zeros(len(grid), dtype=bool), curves.is_curved(case)
    for begin, end in stages(years, *dates, *exercise_dates):
        fixed = count + sum(date < end + 1e-10 for date in dates)
        if among(end, exercise_dates) and end < years - 1e-10 and (flowing or fixed):
            values = larger(values, gains)
        if among(end, dates):
            passed = values[places == 0]
            values = averaged(values, 1 / fixed) if asian else np.where(gains < 0, passed, values)
            fixed -= 1
        american = case.get("exercise") == "american" and (flowing or fixed)
        floor = np.where((gains > 0) & bool(american), gains, -1e300)
        later = [(values, end)] * 2
        for time, step, of_now, of_before, (rate, held, sigma) in time_steps(
            case, begin, end, resolution, both_ends=flowing and american
        ):
            now, before = (
                averaged(old, (then - time) / (count + then)) if flowing else old
                for old, then in later
            )
            known, market = of_now * now + of_before * before, (held, held - rate, sigma)
            values = implicit_step(
                grid, known, step, market, 0.0, floor, nowhere, now, values, flat, central
            )
            later = [(values, time), later[0]]
    return spot * float(interpolate(grid, values, state / spot)) + rest
