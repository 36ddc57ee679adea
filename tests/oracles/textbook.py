"""Trees written out as a textbook would, with every node and no shortcuts."""

import math

import numpy as np


def branches(case):
    """The factor and probability of each branch, lowest first."""
    steps, tree = case["steps"], case.get("tree", "crr")
    dt = case.get("underlying_maturity", case["maturity"]) / steps
    carry, sigma = case["rate"] - case.get("dividend_yield", 0), case.get("volatility", 0)
    growth, move = math.exp(carry * dt), sigma * math.sqrt(dt)
    chance = None
    if tree == "crr":
        up, down = math.exp(move), math.exp(-move)
    elif tree == "moment_matched":
        half_sum = (1 / growth + growth * math.exp(move**2)) / 2
        up = half_sum + math.sqrt(half_sum**2 - 1)
        down = 1 / up
    elif tree == "jarrow_rudd":
        up, down = (growth * math.exp(side * move - move**2 / 2) for side in (1, -1))
        chance = 0.5
    elif tree == "tian":
        v = math.exp(move**2)
        up, down = (growth * v / 2 * (v + 1 + s * math.sqrt(v * v + 2 * v - 3)) for s in (1, -1))
    elif tree == "leisen_reimer":
        spread = move * math.sqrt(steps)
        d1 = (math.log(case["spot"] / case["strike"]) + carry * dt * steps) / spread + spread / 2
        chance = _peizer_pratt(d1 - spread, steps)
        up = growth * _peizer_pratt(d1, steps) / chance
        down = (growth - chance * up) / (1 - chance)
    elif tree == "trinomial":
        stretch = case.get("stretch", math.sqrt(1.5))
        outer = 1 / (2 * stretch**2)
        lean = (carry - sigma**2 / 2) * math.sqrt(dt) / (2 * stretch * sigma)
        up = math.exp(stretch * move)
        return [(1 / up, outer - lean), (1, 1 - 2 * outer), (up, outer + lean)]
    else:
        up, down, chance = case["up"], case["down"], case.get("probability")
    chance = (growth - down) / (up - down) if chance is None else chance
    return [(down, 1 - chance), (up, chance)]


def _peizer_pratt(z, n):
    exponent = (z / (n + 1 / 3 + 0.1 / (n + 1))) ** 2 * (n + 1 / 6)
    return 0.5 + math.copysign(0.5, z) * math.sqrt(1 - math.exp(-exponent))


def exercise_steps(case, dt, last):
    if case.get("exercise") == "american":
        return set(range(last + 1))
    return {last} | {math.floor(time / dt + 0.5 + 1e-9) for time in case.get("exercise_times", ())}


def vanilla_tree(case):
    """For each step, the prices, the values, and whether each node is exercised."""
    moves, steps = branches(case), case["steps"]
    dt, sign = case["maturity"] / steps, 1 if case["right"] == "call" else -1
    allowed, rows, values = exercise_steps(case, dt, steps), [], None
    for step in range(steps, -1, -1):
        count = step * (len(moves) - 1) + 1
        ratios = (moves[1][0] / moves[0][0]) ** np.arange(count)
        prices = case["spot"] * moves[0][0] ** step * ratios
        hold = np.zeros(count)
        if values is not None:
            expected = sum(chance * values[k : k + count] for k, (_, chance) in enumerate(moves))
            hold = math.exp(-case["rate"] * dt) * expected
        paid = np.maximum(sign * (prices - case["strike"]), 0) * (step in allowed)
        values = np.maximum(hold, paid)
        rows.append((prices, values, paid > hold + 1e-9))
    return rows[::-1]
