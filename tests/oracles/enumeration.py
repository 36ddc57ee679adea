"""Any contract on a small tree, by recursion over every history of the price."""

import math
import statistics

from tests.oracles.textbook import branches, exercise_steps


def _sign(right):
    return 1 if right == "call" else -1


def _gain(right, price, strike):
    return max(_sign(right) * (price - strike), 0.0)


def _beyond(price, level, side):
    return side * (price - level) > -1e-9 * level


def _statistic(case, path):
    count = case.get("fixings", case.get("monitoring", case["steps"]))
    stride = case["steps"] // count if count else len(path)
    seen = path[stride::stride]
    if case["family"] == "lookback":
        highest = (case["right"] == "call") == (case["strike_type"] == "fixed")
        return (max if highest else min)([case.get("running_extreme", path[0]), *seen])
    seen += path[: case.get("include_spot", True)] + [case.get("past_average")] * case.get(
        "past_fixings", 0
    )
    if not seen:
        return None
    return (statistics.geometric_mean if case.get("average") == "geometric" else statistics.fmean)(
        seen
    )


def payoff(case, path):
    """What exercise pays at the end of this history."""
    price, family, right = path[-1], case["family"], case.get("right")
    if "strike_type" in case:
        state = _statistic(case, path)
        if state is None:
            return 0.0
        return _gain(
            right, *((state, case["strike"]) if case["strike_type"] == "fixed" else (price, state))
        )
    if family == "power":
        if case["power_type"] == "power_of_spot":
            return _gain(right, price ** case["power"], case["strike"])
        gain = _gain(right, price, case["strike"])
        return gain ** case["power"] if gain > 1e-9 else 0.0
    payout = case.get("payout", "cash" if family == "digital" else "vanilla")
    if payout == "vanilla":
        return _gain(right, price, case["strike"])
    in_the_money = not _beyond(price, case["strike"], -_sign(right))
    return (price if payout == "asset" else case.get("cash", 1.0)) * in_the_money


def value(case, pays=payoff):
    steps = case["steps"]
    dt = case.get("underlying_maturity", case["maturity"]) / steps
    moves, discount = branches(case), math.exp(-case["rate"] * dt)
    fractions = {round(p["time"] / dt): p["fraction"] for p in case.get("dividends", ())}

    def holding(worth, path):
        kept = 1 - fractions.get(len(path) - 1, 0)
        return discount * sum(q * worth([*path, path[-1] * kept * factor]) for factor, q in moves)

    def option(paying, last, allowed):
        def worth(path):
            step = len(path) - 1
            if step == last:
                return paying(path)
            held = holding(worth, path)
            if step in allowed and step in fractions:
                held = max(
                    held,
                    paying([*path[:-1], path[-1] * (1 - fractions[step])])
                    * (case["exercise"] == "american"),
                )
            return max(held, paying(path)) if step in allowed else held

        return worth

    last = round(case["maturity"] / dt)
    allowed = exercise_steps(case, dt, last)
    if case["family"] == "compound":
        inner = option(
            lambda path: _gain(case["underlying_right"], path[-1], case["underlying_strike"]),
            steps,
            range(steps) if case["underlying_exercise"] == "american" else (),
        )
        return option(
            lambda path: _gain(case["right"], inner(path), case["strike"]), last, allowed
        )([case["spot"]])
    if case["family"] == "digital" and case.get("exercise") == "american":

        def touching(path):
            if _beyond(path[-1], case["strike"], _sign(case["right"])):
                return path[-1] if case.get("payout") == "asset" else case.get("cash", 1.0)
            return holding(touching, path) if len(path) <= steps else 0.0

        return touching([case["spot"]])
    plain = option(lambda path: pays(case, path), steps, allowed)
    if "barrier_type" not in case:
        return plain([case["spot"]])
    knock_in, rebate = case["barrier_type"].endswith("_in"), case.get("rebate", 0)

    def untouched(path):
        step = len(path) - 1
        if touches(case, step, path[-1]):
            return plain(path) if knock_in else rebate
        if step == steps:
            return rebate if knock_in else pays(case, path)
        held = holding(untouched, path)
        return max(held, pays(case, path)) if step in allowed and not knock_in else held

    return untouched([case["spot"]])


def touches(case, step, price):
    if "monitoring" in case and step % (case["steps"] // case["monitoring"]):
        return False
    if case["family"] == "barrier":
        return _beyond(price, case["barrier"], 1 if case["barrier_type"].startswith("up") else -1)
    return _beyond(price, case["lower_barrier"], -1) or _beyond(price, case["upper_barrier"], 1)
