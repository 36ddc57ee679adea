"""One node's arithmetic in real numbers, and the nodes that lead to it and follow from it."""

from dataclasses import dataclass, replace

import numpy as np

from pricing.case import Case
from pricing.engines.forward_probabilities import ForwardProbabilities
from pricing.engines.induction.dividends import landing
from pricing.engines.induction.provisions import ProvisionRollback
from pricing.engines.induction.rollback import Rollback, Row
from pricing.inspection.explanation import (
    BRANCH_NAMES,
    Block,
    Choice,
    Explanation,
    Line,
    barrier_block,
    drop_line,
    hold_working,
    probability_line,
    summary_lines,
    value_lines,
)
from pricing.inspection.lineage import Lineage, lineage
from pricing.inspection.nodes import LEAST_WEIGHT
from pricing.inspection.placed_dates import moved_blocks
from pricing.inspection.provision_report import ProvisionReport
from pricing.inspection.shots import cell_blocks, path_blocks, state_line
from pricing.inspection.split_model import SplitModel, split_model
from pricing.inspection.split_report import split_explanation, split_title
from pricing.inspection.state_model import GridModel, PathModel, state_model
from pricing.inspection.trace import Path, Trace, can_trace, trace
from pricing.inspection.tree_model import Node, TreeModel, tree_model
from pricing.support.progress import SILENT, Progress
from pricing.support.text import figure, plural


@dataclass(frozen=True)
class NodeReport:
    asked: Node
    node: Node
    time: float
    price: float
    value: float
    explanation: Explanation
    lineage: Lineage


def node_report(
    case: Case, node: Node, layer: int = -1, progress: Progress = SILENT, path: Path = ()
) -> NodeReport:
    """The report for this node, or for the nearest one that the tree has.

    If `path` ends at the node, the report is for that path's state.
    """
    model = tree_model(case)
    lattice, asked, node = model.lattice, node, model.nearest(node)
    if model.fixed.problem.claim.path:
        states = state_model(case, progress)
        if node.state is None and path[node.step :] == (node.index,) and can_trace(case):
            node = _on_path(states, node, trace(case, path))
        return _state_report(states, split_model(case) if model.split else None, asked, node)
    if model.split:
        return _split_report(split_model(case), asked, node, layer)
    rollback = model.rollback(progress)
    number, nodes = int(model.rows[node.step]), np.array([node.index])
    layer %= len(rollback.claim.layers)
    while number > rollback.expires_at(layer):
        layer -= 1
    last = min(model.branching_row(node.step), rollback.expires_at(layer))
    rows = [rollback.row(later).kept() for later in range(last, number - 1, -1)][::-1]
    row = rows[0]
    time, price = float(lattice.times[number]), float(lattice.prices(number, node.index))
    summary = summary_lines(model.fixed.problem, time, price)
    if lattice.escrow[number]:
        summary.append(Line("Of which set aside for dividends", figure(lattice.escrow[number])))
    alive = [n for n in range(len(rollback.claim.layers)) if number <= rollback.expires_at(n)]
    summary += value_lines(rollback.claim, {n: float(row.at(n, nodes)[0]) for n in alive}, layer)
    if isinstance(rollback, ProvisionRollback):
        summary += ProvisionReport(model.fixed.problem, rollback, row, node.index).tally_lines()
    summary.append(probability_line(ForwardProbabilities(lattice, model.band).at(number, nodes)[0]))
    blocks = [Block("", tuple(summary)), *moved_blocks(model.fixed.problem, lattice, node.step)]
    blocks += _arithmetic(model, rollback, rows, layer, node.index)
    explanation = Explanation(node_title(model, node), tuple(blocks))
    value = float(row.at(layer, nodes)[0])
    return NodeReport(asked, node, time, price, value, explanation, lineage(model, node))


def _split_report(model: SplitModel, asked: Node, node: Node, layer: int) -> NodeReport:
    tree, number = model.tree, int(model.model.rows[node.step])
    layer = layer % len(tree.expiries) if number <= tree.expiries[layer] else 0
    row = model.rows[number]
    return NodeReport(
        asked,
        node,
        float(tree.lattice.times[number]),
        float(row.prices[node.index]),
        float(row.values[layer, node.index]),
        split_explanation(model, node, layer),
        _split_lineage(model, node),
    )


def _split_lineage(model: SplitModel, node: Node) -> Lineage:
    connected = model.connected(node)
    prices = [model.tree.prices(n)[lit] for n, lit in zip(model.model.rows, connected, strict=True)]
    low, high = (np.array([end(part) for part in prices]) for end in (np.min, np.max))
    return Lineage(low, high, low, high, tuple(connected))


def _on_path(model: GridModel | PathModel, node: Node, traced: Trace) -> Node:
    column, branches = model.column(node.step), model.tree.lattice.branches
    entries = column.entries(node.index)
    if isinstance(model, PathModel):
        letters = [name[0] for name in BRANCH_NAMES[branches]]
        moves = [letters.index(letter) for letter in traced.moves]
        number = sum(move * branches**back for back, move in enumerate(moves[::-1]))
        distances = np.abs(model.order(column.row)[entries] - number).astype(float)
    else:
        (states,) = traced.states.values()
        state = np.nan_to_num(states[min(column.row, len(states) - 1)])
        distances = np.abs(model.slice(column.row).points.states[entries] - state)
    return Node(node.step, node.index, int(distances.argmin()))


def _state_report(
    model: GridModel | PathModel, split: SplitModel | None, asked: Node, node: Node
) -> NodeReport:
    tree, column = model.tree, model.column(node.step)
    entry, entries = column.entry(node.index, node.state), column.entries(node.index)
    price, value = float(column.prices[node.index - column.lowest]), float(column.values[entry])
    summary = summary_lines(tree.fixed.problem, column.time, price)
    if escrow := tree.lattice.escrow[column.row]:
        summary.append(Line("Of which set aside for dividends", figure(escrow)))
    if isinstance(model, GridModel):
        state = model.slice(column.row).points.states[entry]
        summary.append(state_line(model, column.row, state))
        blocks = cell_blocks(model, column, node.index, entry)
    else:
        blocks = path_blocks(model, column, node.index, entry)
    summary.append(Line("Option value", figure(value), strong=True))
    moved = moved_blocks(tree.fixed.problem, tree.lattice, node.step)
    title = split_title(split, node) if split else node_title(tree, node)
    explanation = Explanation(title, (Block("", tuple(summary)), *moved, *blocks))
    related = _split_lineage(split, node) if split else lineage(tree, node)
    node = Node(node.step, node.index, entry - entries.start)
    return NodeReport(asked, node, column.time, price, value, explanation, related)


def _arithmetic(
    model: TreeModel, rollback: Rollback, rows: list[Row], layer: int, index: int
) -> list[Block]:
    """`rows` are the node's own, and those of the same step that follow its dividends."""
    row, nodes, claim, lattice = rows[0], np.array([index]), rollback.claim, model.lattice
    value, expires = float(row.at(layer, nodes)[0]), row.number == rollback.expires_at(layer)
    knocked = bool(claim.barriers and rollback.knocked(row.number, layer, nodes)[0])
    if knocked or (claim.barriers and layer and expires):
        inside = _arithmetic(model, rollback, rows, 0, index) if knocked and claim.knocks_in else []
        return [barrier_block(model.fixed.problem, layer, value, knocked=knocked), *inside]
    choice = Choice(
        model.fixed.problem,
        layer,
        price=float(lattice.prices(row.number, index)),
        value=value,
        hold=0.0 if expires else float(row.hold[layer, index - row.lowest]),
        paid=float(rollback.exercise_values(row, layer, nodes)[0]),
        inner=float(row.at(0, nodes)[0]),
        may_exercise=bool(rollback.may_exercise(row.number, layer)),
        exercised=bool(rollback.exercised(row, layer, nodes)[0]),
    )
    if isinstance(rollback, ProvisionRollback) and (claim.first.face or not expires):
        report = ProvisionReport(model.fixed.problem, rollback, row, index)
        if len(rows) > 1:
            across, hold = _across_dividend(model, rollback, rows, layer, index)
            return [across, report.decision(hold)]
        return [*([] if expires else report.step_blocks()), report.decision(report.hold)]
    if expires:
        return [_at_maturity(choice, lattice.smoothed)]
    if claim.first.touches and choice.exercised:
        return [Block("The strike is touched", (choice.paid_line("Paid now"),))]
    if len(rows) > 1:
        across, hold = _across_dividend(model, rollback, rows, layer, index)
        choice = replace(choice, hold=hold, value=value if choice.exercised else hold)
        return [across, choice.decision()]
    children = index + np.arange(lattice.branches)
    later = lattice.prices(row.number + 1, children), row.next_at(layer, children)
    return choice.over_a_step(
        lattice, row.number, index, *later, model.shares(row, layer, nodes)[0]
    )


def _at_maturity(choice: Choice, smoothed: bool) -> Block:
    lines, value = [choice.paid_line("Payoff")], figure(choice.value)
    if smoothed and value != lines[0].value:
        lines.append(
            Line("Smoothed", value, "averaged over the prices around this node", strong=True)
        )
    return Block("At maturity", tuple(lines))


def _across_dividend(
    model: TreeModel, rollback: Rollback, rows: list[Row], layer: int, index: int
) -> tuple[Block, float]:
    """And the value of holding, without the weights that are only rounding."""
    lattice, (row, after) = model.lattice, rows[:2]
    landed, neighbours, weights = (
        part[0] for part in landing(lattice, model.band, row.number, np.array([index]))
    )
    used = np.abs(weights) > LEAST_WEIGHT
    neighbours, weights = neighbours[used][::-1], weights[used][::-1]
    prices, values = lattice.prices(after.number, neighbours), after.at(layer, neighbours)
    before = float(lattice.prices(row.number, index))
    knocked = rollback.knocked(after.number, layer, neighbours)
    lines, problem = [drop_line(lattice, row.number, before, float(landed))], model.fixed.problem
    for node, price, value, weight, touched in zip(
        neighbours, prices, values, weights, knocked, strict=True
    ):
        working = f"weight {figure(weight)}"
        if touched:
            working += "; the barrier is touched there"
        elif len(rows) == 2 and after.number < rollback.expires_at(layer) and not after.tally:
            held = after.hold[layer, node - after.lowest]
            later = after.next_at(layer, node + np.arange(lattice.branches))
            source = (
                hold_working(problem, lattice, after.number, node, later)
                if held == value
                else "its payoff"
            )
            working += f"; the value is {source}"
        lines.append(Line(f"Value at {figure(price)}", figure(value), working))
    mixed = " + ".join(f"{figure(w)} × {figure(v)}" for w, v in zip(weights, values, strict=True))
    lines.append(Line("Hold", figure(weights @ values), mixed))
    remark = (
        "The new price lies between two nodes, so its value is interpolated."
        if used.sum() > 1
        else ""
    )
    return Block("Across the dividend", tuple(lines), remark), float(weights @ values)


def node_title(model: TreeModel, node: Node) -> str:
    if node.step == 0:
        return "Today"
    step, branches = f"Step {node.step:,}", model.lattice.branches
    if branches == 3:
        return f"{step}, level {node.index - node.step:+,}".replace("-", "−")
    if branches == 1 or any(row < model.rows[node.step] for row in model.lattice.dividends):
        return step
    return f"{step}, after {plural(node.index, 'up move')}"
