"""One node's arithmetic in real numbers, and the nodes that lead to it and follow from it."""

import math
from dataclasses import dataclass

import numpy as np

from pricing.arrays import Floats, Ints
from pricing.case import Case
from pricing.engines.induction import Rollback, Row
from pricing.engines.reach import Reach
from pricing.inspection.explanation import Block, Explanation, Line
from pricing.inspection.tree_model import Node, TreeModel, tree_model
from pricing.progress import SILENT, Progress
from pricing.text import figure, percent, plural

_BRANCH_NAMES = {1: ("Next",), 2: ("Down", "Up"), 3: ("Down", "Middle", "Up")}


@dataclass(frozen=True)
class Lineage:
    """By step, the prices of the lowest and highest node connected to the chosen one."""

    lowest_prices: Floats
    highest_prices: Floats


@dataclass(frozen=True)
class NodeReport:
    asked: Node
    node: Node
    time: float
    price: float
    value: float
    explanation: Explanation
    lineage: Lineage


def node_report(case: Case, node: Node, layer: int = -1, progress: Progress = SILENT) -> NodeReport:
    """The report for this node, or for the nearest one that the tree has."""
    model = tree_model(case)
    lattice, asked, node = model.lattice, node, model.nearest(node)
    rollback = model.rollback(progress)
    number, nodes = int(model.rows[node.step]), np.array([node.index])
    layer %= len(rollback.claim.layers)
    while number > rollback.expires_at(layer):
        layer -= 1
    row = rollback.row(number)
    time, price = float(lattice.times[number]), float(lattice.prices(number, node.index))
    value = float(row.at(layer, nodes)[0])
    summary = [
        Line("Time", f"{figure(time)} years"),
        Line("Price", figure(price)),
        Line(f"{rollback.claim.layers[layer]} value", figure(value), strong=True),
        Line("Chance of reaching it", percent(Reach(lattice, model.band).at(number, nodes)[0])),
    ]
    blocks = [Block("", tuple(summary))]
    if number == rollback.expires_at(layer):
        blocks.append(
            Block("At maturity", (_exercise_line(rollback, row, layer, nodes, "Payoff"),))
        )
    else:
        blocks += _holding(model, row, layer, node.index)
        blocks.append(_decision(rollback, row, layer, nodes))
        blocks += _hedge(model, row, layer, node.index)
    explanation = Explanation(node_title(model, node), tuple(blocks))
    return NodeReport(asked, node, time, price, value, explanation, lineage(model, node))


def node_title(model: TreeModel, node: Node) -> str:
    if node.step == 0:
        return "Today"
    step, branches = f"Step {node.step:,}", model.lattice.branches
    if branches == 3:
        return f"{step}, level {node.index - node.step:+,}".replace("-", "−")
    if branches == 1 or any(row < model.rows[node.step] for row in model.lattice.drops):
        return step
    return f"{step}, after {plural(node.index, 'up move')}"


def _holding(model: TreeModel, row: Row, layer: int, index: int) -> list[Block]:
    lattice = model.lattice
    children = index + np.arange(lattice.branches)
    prices, values = lattice.prices(row.number + 1, children), row.next_at(layer, children)
    chances, dt = lattice.probabilities(row.number), lattice.duration(row.number)
    branches = list(zip(_BRANCH_NAMES[lattice.branches], prices, values, chances, strict=True))[
        ::-1
    ]
    next_step = [
        Line(f"{name}, to {figure(price)}", figure(value), f"probability {figure(chance)}")
        for name, price, value, chance in branches
    ]
    discount = math.exp(-lattice.market.rate * dt)
    expected = " + ".join(f"{figure(chance)} × {figure(value)}" for _, _, value, chance in branches)
    holding = (
        Line("Discount", figure(discount), f"exp({figure(-lattice.market.rate)} × {figure(dt)})"),
        Line(
            "Hold",
            figure(row.hold[layer, index - row.lowest]),
            f"{figure(discount)} × ({expected})",
        ),
    )
    return [Block("Value one step later", tuple(next_step)), Block("Holding on", holding)]


def _exercise_line(rollback: Rollback, row: Row, layer: int, nodes: Ints, label: str) -> Line:
    paid = float(rollback.exercise_values(row, layer, nodes)[0])
    price = float(rollback.lattice.prices(row.number, nodes)[0])
    working = rollback.claim.payoff.formula.format(S=figure(price))
    return Line(label, figure(paid), working if paid > 0 else "out of the money")


def _decision(rollback: Rollback, row: Row, layer: int, nodes: Ints) -> Block:
    value = figure(row.at(layer, nodes)[0])
    if not rollback.may_exercise(row.number, layer):
        verdict = Line("Value", value, strong=True)
        return Block("Decision", (verdict,), "Exercise is not allowed at this step.")
    exercise = _exercise_line(rollback, row, layer, nodes, "Exercise")
    hold = figure(row.hold[layer, nodes[0] - row.lowest])
    choice = "exercise" if rollback.exercised(row, layer, nodes)[0] else "hold"
    verdict = Line(f"Value: {choice}", value, f"max({hold}, {exercise.value})", strong=True)
    return Block("Decision", (exercise, verdict))


def _hedge(model: TreeModel, row: Row, layer: int, index: int) -> list[Block]:
    lattice = model.lattice
    shares = float(model.shares(row, layer, np.array([index]))[0])
    if math.isnan(shares):
        return []
    ends = np.array([index + lattice.branches - 1, index])
    gain = " − ".join(map(figure, row.next_at(layer, ends)))
    rise = " − ".join(map(figure, lattice.prices(row.number + 1, ends)))
    working = f"({gain}) / ({rise})"
    if lattice.market.dividend_yield:
        reinvested = math.exp(-lattice.market.dividend_yield * lattice.duration(row.number))
        working = f"{figure(reinvested)} × {working}"
    hold, price = row.hold[layer, index - row.lowest], float(lattice.prices(row.number, index))
    sign = "−" if shares >= 0 else "+"
    lines = (
        Line("Shares", figure(shares), working),
        Line(
            "Cash",
            figure(hold - shares * price),
            f"{figure(hold)} {sign} {figure(abs(shares))} × {figure(price)}",
        ),
    )
    remark = "Two assets cannot match three outcomes exactly." if lattice.branches == 3 else ""
    return [Block("Hedge that replicates holding", lines, remark)]


def lineage(model: TreeModel, node: Node) -> Lineage:
    lattice, band, rows = model.lattice, model.band, model.rows
    widening = (lattice.steps - node.step) * (lattice.branches - 1)
    low, high = node.index + np.minimum(widening, 0), node.index + np.maximum(widening, 0)
    low = np.clip(low, band.lowest, band.highest)[rows]
    high = np.clip(high, band.lowest, band.highest)[rows]
    return Lineage(lattice.prices(rows, low), lattice.prices(rows, high))
