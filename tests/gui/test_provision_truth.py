"""What the views say of bonds, grants and clocks, against trees written from the models alone."""

import math
import random
import re
from itertools import product

import numpy as np
import pytest

from pricing import Case
from pricing.inspection.decision_map import decision_map
from pricing.inspection.exercise_region import exercise_region
from pricing.inspection.node_report import node_report
from pricing.inspection.node_window import Status, node_window
from pricing.inspection.state_slices import state_scene
from pricing.inspection.trace import trace
from pricing.inspection.tree_model import Node
from pricing.support.progress import SILENT
from tests.contracts import CONVERTIBLE
from tests.node_checks import EVERYWHERE


def bond(seed, steps):
    """Every date is a multiple of half a year, and so on a step."""
    draw = random.Random(seed)
    call = {"start": draw.choice([1, 1.5, 2]), "price": draw.uniform(104, 115)}
    call |= {"trigger": draw.uniform(125, 150)} if seed % 3 == 0 else {}
    credit = {
        "hazard_rate": draw.uniform(0.01, 0.05),
        "recovery": 0.4,
        "default_drop": seed % 4 / 2,
    }
    return {
        "family": "convertible",
        "spot": draw.uniform(80, 110),
        "volatility": draw.uniform(0.2, 0.35),
        "rate": draw.uniform(0.02, 0.06),
        "dividend_yield": draw.uniform(0.01, 0.06),
        "maturity": 4,
        "conversion_ratio": draw.uniform(0.9, 1.1),
        "coupon": draw.uniform(0.02, 0.08),
        "calls": [call],
        "puts": [{"time": draw.choice([2.5, 3]), "price": draw.uniform(100, 104)}],
        **({"credit_spread": draw.uniform(0.01, 0.04)} if seed % 2 else credit),
        "steps": steps,
    }


def bond_tree(case):
    """By step: prices, values, cash parts, statuses, and the probability of an up move."""
    steps, (call,), (put,) = case["steps"], case["calls"], case["puts"]
    dt, each, coupon = case["maturity"] / steps, steps // 8, 50 * case["coupon"]
    hazard, drop = case.get("hazard_rate", 0), case.get("default_drop", 0)
    spread, up = case.get("credit_spread", 0), math.exp(case["volatility"] * math.sqrt(dt))
    growth = math.exp((case["rate"] - case["dividend_yield"] + hazard * drop) * dt)
    p, alive = (growth - 1 / up) / (up - 1 / up), math.exp(-hazard * dt)

    def mean(later):
        return math.exp(-case["rate"] * dt) * (p * later[1:] + (1 - p) * later[:-1])

    prices = case["spot"] * up ** np.arange(-steps, steps + 1, 2)
    shares = case["conversion_ratio"] * prices
    values, cash = np.maximum(shares, 100 + coupon), (100 + coupon) * (shares <= 100 + coupon)
    rows = [(prices, values, cash, np.where(cash, Status.REDEEMED, Status.EXERCISED))]
    for step in range(steps - 1, -1, -1):
        paid = coupon * ((step + 1) % each == 0 and step + 1 < steps)
        recovery = 100 * case.get("recovery", 0)
        lost = np.maximum(shares * (1 - drop), recovery)
        held_cash = mean(alive * (cash + paid) + (1 - alive) * lost * (lost == recovery))
        hold = mean(alive * (values + paid) + (1 - alive) * lost)
        hold, held_cash = (
            hold + held_cash * math.expm1(-spread * dt),
            held_cash / math.exp(spread * dt),
        )
        prices, accrued = prices[1:] / up, coupon * (step % each) / each
        shares = case["conversion_ratio"] * prices
        may_call = (step * dt > call["start"] - 1e-9) & (prices >= call.get("trigger", 0))
        called = may_call & (hold > call["price"] + accrued)
        kept = np.where(called, call["price"] + accrued, hold)
        floor = put["price"] * math.isclose(step * dt, put["time"])
        values = np.maximum(np.maximum(shares, floor), kept)
        statuses = np.select(
            [(shares == values) & called, shares == values, floor == values, called],
            [Status.FORCED, Status.EXERCISED, Status.PUT, Status.CALLED],
            Status.HELD,
        )
        by_cash = [statuses == Status.HELD, statuses == Status.PUT, statuses == Status.CALLED]
        cash = np.select(by_cash, [held_cash, values, values * (not spread)], 0.0)
        rows.append((prices, values, cash, statuses))
    return rows[::-1], p, alive


def lines_of(report):
    return {line.label: line for block in report.explanation.blocks for line in block.lines}


def worked_out(text):
    sums = text.replace("×", "*").replace("−", "-")
    return eval(re.sub(r"(?<=\d),(?=\d{3})", "", sums), {"exp": math.exp})


@pytest.mark.parametrize("seed", range(8))
def test_a_bonds_nodes_and_their_arithmetic(seed):
    case = bond(seed, 16)
    rows, nodes = bond_tree(case)[0], node_window(Case(case), EVERYWHERE)
    for drawn, column in ((nodes.prices, 0), (nodes.values, 1), (nodes.statuses, 3)):
        assert drawn == pytest.approx(np.concatenate([row[column] for row in rows]), rel=1e-9)
    draw = random.Random(seed)
    for step in draw.sample(range(16), 8):
        index = draw.randint(0, step)
        lines = lines_of(node_report(Case(case), Node(step, index)))
        value, cash = rows[step][1][index], rows[step][2][index]
        shown = [worked_out(lines[f"{part} part"].value) for part in ("Cash", "Equity")]
        assert shown == pytest.approx([cash, value - cash], abs=1e-5 * value)
        (outcome,) = (line for label, line in lines.items() if label.startswith("Value: "))
        assert worked_out(outcome.working) == pytest.approx(value, rel=1e-5)
        hold = lines["Hold"]
        assert worked_out(hold.working) == pytest.approx(worked_out(hold.value), rel=2e-5)


@pytest.mark.parametrize("seed", range(20, 23))
def test_a_bonds_regions_and_endings(seed):
    case = bond(seed, 4_000)
    (rows, p, alive), found = bond_tree(case), decision_map(Case(case))
    draw, seen = random.Random(seed), set()
    # A ribbon holds the rows between dates, so these keep a week clear of each.
    for step in (step for step in draw.sample(range(300, 4_000), 150) if 20 < step % 500 < 480):
        prices, _, _, statuses = rows[step]
        index = int(np.searchsorted(prices, draw.uniform(70, 220)))
        if len(set(statuses[index - 3 : index + 4].tolist())) > 1:
            continue
        drawn = {
            region.status
            for region in found.regions
            for one in region.ribbons
            if one.times[-1] <= step / 1_000 <= one.times[0]
            and one.lows[near := np.abs(one.times - step / 1_000).argmin()] < prices[index]
            and prices[index] < one.highs[near]
        }
        assert drawn == {statuses[index]} - {Status.HELD}
        seen |= drawn
    assert Status.FORCED in seen
    prices, *_, statuses = rows[round(1_000 * case["puts"][0]["time"])]
    ((_, low, high),) = next(one for one in found.regions if one.status is Status.PUT).slices
    last_put = np.flatnonzero(statuses == Status.PUT)[-1]
    assert low == 0 < prices[last_put] < high < prices[last_put + 1]
    reach, ended = np.ones(1), np.zeros(len(Status))
    for *_, statuses in rows:
        ended += np.bincount(statuses, reach, len(Status))
        reach = alive * np.convolve(reach * (statuses == Status.HELD), [1 - p, p])
    # A tree calls for cash at the node just short of forcing, so the two count together.
    endings = found.endings
    assert [
        endings["Put"],
        endings["Redeemed"],
        endings["Called"] + endings["Forced to convert"],
    ] == (
        pytest.approx(
            [
                ended[Status.PUT],
                ended[Status.REDEEMED],
                ended[Status.CALLED] + ended[Status.FORCED],
            ],
            abs=0.015,
        )
    )


GRANT = {"family": "employee", "spot": 40, "strike": 45, "maturity": 6, "vesting": 2}
GRANT |= {"volatility": 0.35, "rate": 0.04, "dividend_yield": 0.03, "exit_rate": 0.1}


def test_a_grant_is_exercised_at_its_level_once_it_has_vested():
    region = exercise_region(Case(GRANT, exercise_multiple=1.9))
    (ribbon,) = region.ribbons
    assert ribbon.lows == pytest.approx(1.9 * 45)
    assert (ribbon.times.min(), ribbon.times.max()) == pytest.approx((2, 6), abs=0.01)
    assert [(one.label, one.end) for one in region.marks.windows] == [("Vesting period", 2)]
    assert region.marks.levels[-1].label == "Exercise level 85.5"


@pytest.mark.parametrize(("step", "index"), [(1, 1), (3, 1), (4, 3), (5, 5)])
def test_a_grants_node_adds_up(step, index):
    lines = lines_of(node_report(Case(GRANT, steps=6), Node(step, index)))
    up = math.exp(0.35)
    p = (math.exp(0.01) - 1 / up) / (up - 1 / up)
    paid = [max(40 * up ** (2 * index - step + move) - 45, 0) for move in (1, -1)]
    leaver = (p * paid[0] + (1 - p) * paid[1]) * (step >= 2)
    assert worked_out(lines["If the holder leaves"].value) == pytest.approx(leaver, rel=1e-5)
    assert worked_out(lines["Probability of leaving"].value) == pytest.approx(0.0951626)
    assert worked_out(lines["Hold"].working) == pytest.approx(worked_out(lines["Hold"].value), 2e-5)


@pytest.mark.parametrize(
    ("clock", "kind", "exercise"),
    [*product(("consecutive", "cumulative"), ("down_out", "up_in"), ("european", "american"))],
)
def test_the_grid_has_just_the_readings_that_paths_reach(clock, kind, exercise):
    barrier, side = (96, -1) if kind == "down_out" else (104, 1)
    case = Case(
        {"family": "parisian", "right": "put", "strike": 105, "spot": 100, "maturity": 0.8},
        **{"volatility": 0.3, "rate": 0.05, "steps": 8, "monitoring": 8, "breaches": 3},
        **{"clock": clock, "barrier_type": kind, "barrier": barrier, "exercise": exercise},
    )
    up = math.exp(0.3 * math.sqrt(0.1))
    p = (math.exp(0.005) - 1 / up) / (up - 1 / up)

    def readings(moves):
        found = [0]
        for level in np.cumsum(moves):
            count = found[-1] + 1 if side * (100 * up**level - barrier) >= 0 else None
            inside = found[-1] * (clock == "cumulative")
            found.append(3 if found[-1] == 3 else count or inside)
        return found

    def value(moves):
        live = (readings(moves)[-1] == 3) == (kind == "up_in")
        paid = max(105 - 100 * up ** sum(moves), 0) * live
        if len(moves) == 8:
            return paid
        hold = (p * value((*moves, 1)) + (1 - p) * value((*moves, -1))) / math.exp(0.005)
        return max(hold, paid) if exercise == "american" else hold

    paths = [*product((-1, 1), repeat=6)]
    expected = {(moves.count(1), readings(moves)[-1]): value(moves) for moves in paths}
    column = state_scene(case, Node(6, 3), SILENT).here.column
    nodes = column.lowest + np.repeat(np.arange(len(column.prices)), np.diff(column.offsets))
    cells = zip(nodes.tolist(), column.states.tolist(), strict=True)
    assert dict(zip(cells, column.values, strict=True)) == pytest.approx(expected)
    for moves in paths[::9]:
        path = (0, *np.cumsum(np.array(moves) > 0).tolist())
        assert trace(case, path).states["Breaches"].tolist() == readings(moves)


def test_calls_that_meet_on_one_day_name_it_once():
    calls = [{"end": 1.1, "price": 105}, {"start": 1.1, "price": 102}]
    case = Case(CONVERTIBLE, calls=calls, steps=5)
    assert "Call date" in lines_of(node_report(case, Node(1, 0)))
