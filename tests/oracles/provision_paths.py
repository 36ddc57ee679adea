"""Convertibles, employee options and Parisians on a small tree, by recursion over every history."""

import math

from tests.oracles import curves
from tests.oracles.convertibles import Bond
from tests.oracles.textbook import (
    branches,
    discount,
    even_dates,
    exercise_steps,
    growth_of,
    nearest_step,
    step_times,
)


def _children(case, step, price):
    """Each price a step on, with its probability. A dividend comes after the step's decisions."""
    for paid in case.get("dividends", ()):
        price *= 1 - paid["fraction"] * (nearest_step(case, paid["time"]) == step)
    return [(price * factor, chance) for factor, chance in branches(case, step)]


def convertible(case):
    """A coupon goes to whoever holds through its step. A default is paid at the step's end."""
    bond, times, last = Bond(case), step_times(case), case["steps"]
    alive = curves.shifted(
        {"dividend_yield": 0.0, **case}, "dividend_yield", -bond.hazard * bond.drop
    )

    def holding(step, price):
        start, end = times[step : step + 2]
        survival, in_shares, in_cash = math.exp(-bond.hazard * (end - start)), 0.0, 0.0
        for child, chance in _children(alive, step, price):
            shares, cash = parts(step + 1, child)
            in_shares += chance * (survival * shares + (1 - survival) * bond.at_default(child))
            in_cash += chance * survival * cash * math.exp(-bond.spread * (end - start))
        coupons = sum(
            bond.coupon
            * math.exp((bond.hazard + bond.spread) * (start - date))
            / growth_of(case, "rate", start, date)
            for date in bond.coupon_dates
            if start + 1e-9 < date < end + 1e-9
        )
        return discount(case, step) * in_shares, discount(case, step) * in_cash + coupons

    def parts(step, price):
        """What is free of the spread, and what bears it."""
        accrued = bond.accrued(times[step])
        best = (0.0, bond.face + accrued) if step == last else holding(step, price)
        for call in bond.calls:
            first, end = (nearest_step(case, call[name]) for name in ("start", "end"))
            if first <= step <= min(end, last - 1) and price >= call["trigger"]:
                best = min(best, (call["price"] + accrued, 0.0), key=sum)
        for put in bond.puts:
            if nearest_step(case, put["time"]) == step:
                best = max(best, (0.0, put["price"] + accrued), key=sum)
        if step >= nearest_step(case, bond.start):
            best = max(best, (bond.ratio * price, 0.0), key=sum)
        return best

    return sum(parts(0, case["spot"]))


def employee(case):
    """A step's leavers are paid at its end, if the option had vested by its start."""
    times, strike, exits = step_times(case), case["strike"], case.get("exit_rate", 0.0)
    vesting = nearest_step(case, case.get("vesting", 0.0))

    def worth(step, price):
        vested, paid = step >= vesting, max(price - strike, 0.0)
        reached = vested and price >= strike * case.get("exercise_multiple", math.inf)
        if step == case["steps"] or reached:
            return paid
        leaving = exits if vested else case.get("forfeiture_rate", exits)
        stay = math.exp(-leaving * (times[step + 1] - times[step]))
        held = discount(case, step) * sum(
            chance * (stay * worth(step + 1, child) + (1 - stay) * vested * max(child - strike, 0))
            for child, chance in _children(case, step, price)
        )
        return max(held, paid) if vested and "exercise_multiple" not in case else held

    return worth(0, case["spot"])


def _has_triggered(case, path):
    """A continuous clock ticks once a mean step, at the first step past that one's middle."""
    side, steps = 1 if case["barrier_type"].startswith("up") else -1, case["steps"]
    if "excursion" in case:
        limit, clock, tick = case["excursion"], case.get("elapsed", 0), case["maturity"] / steps
        seen = [
            next(n for n, time in enumerate(step_times(case)) if time > (count + 0.5) * tick)
            for count in range(steps)
        ]
    else:
        limit, clock, tick = case["breaches"], case.get("past_breaches", 0), 1
        seen = [nearest_step(case, time) for time in even_dates(case, case["monitoring"])]
    for price in (path[step] for step in seen if step < len(path)):
        if side * (price - case["barrier"]) >= 0:
            clock += tick
        elif case.get("clock", "consecutive") == "consecutive":
            clock = 0
        if clock > limit - 1e-9:
            return True
    return False


def parisian(case):
    sign, allowed = 1 if case["right"] == "call" else -1, exercise_steps(case)

    def worth(path):
        step, live = (
            len(path) - 1,
            _has_triggered(case, path) == case["barrier_type"].endswith("in"),
        )
        paid = max(sign * (path[-1] - case["strike"]), 0.0) * (live and step in allowed)
        if step == case["steps"]:
            return paid
        children = _children(case, step, path[-1])
        return max(paid, discount(case, step) * sum(q * worth([*path, s]) for s, q in children))

    return worth([case["spot"]])


def value(case):
    return {"convertible": convertible, "employee": employee, "parisian": parisian}[case["family"]](
        case
    )
