"""The arithmetic of one node of a tree that does not recombine."""

import numpy as np

from pricing.inspection.explanation import (
    Block,
    Choice,
    Explanation,
    Line,
    barrier_block,
    probability_line,
    summary_lines,
    value_lines,
)
from pricing.inspection.placed_dates import moved_blocks
from pricing.inspection.split_model import SplitModel
from pricing.inspection.tree_model import Node
from pricing.support.text import figure, plural


def split_explanation(model: SplitModel, node: Node, layer: int) -> Explanation:
    tree, number = model.tree, int(model.model.rows[node.step])
    row, claim, problem = model.rows[number], tree.claim, model.model.fixed.problem
    alive = [n for n, expiry in enumerate(tree.expiries) if number <= expiry]
    summary = [
        *summary_lines(problem, tree.lattice.times[number], row.prices[node.index]),
        *value_lines(claim, {n: row.values[n, node.index] for n in alive}, layer),
        probability_line(model.forward_probabilities[number][node.index]),
    ]
    moved = moved_blocks(problem, tree.lattice, node.step)
    blocks = Block("", tuple(summary)), *moved, *_arithmetic(model, number, layer, node.index)
    return Explanation(split_title(model, node), blocks)


def split_title(model: SplitModel, node: Node) -> str:
    count, width = model.tree.shapes[model.model.rows[node.step]]
    if count > 1:
        return f"Step {node.step:,}, sub-tree {node.index // width + 1:,} of {count:,}"
    if node.step and model.tree.lattice.branches == 2:
        return f"Step {node.step:,}, after {plural(node.index, 'up move')}"
    return f"Step {node.step:,}" if node.step else "Today"


def _arithmetic(model: SplitModel, number: int, layer: int, index: int) -> list[Block]:
    tree, row, problem = model.tree, model.rows[number], model.model.fixed.problem
    claim, value, expires = tree.claim, row.values[layer, index], number == tree.expiries[layer]
    knocked = bool(row.knocked[index] and (layer or not claim.knocks_in))
    if knocked or (claim.knocks_in and layer and expires):
        inside = _arithmetic(model, number, 0, index) if knocked and claim.knocks_in else []
        return [barrier_block(problem, layer, value, knocked=knocked), *inside]
    choice = Choice(
        problem,
        layer,
        price=row.prices[index],
        value=value,
        hold=row.hold[layer, index],
        paid=row.paid[layer, index],
        inner=row.values[0, index],
        may_exercise=tree.may_exercise(number, layer),
        exercised=row.exercised[layer, index],
    )
    if expires:
        return [Block("At maturity", (choice.paid_line("Payoff"),))]
    if claim.first.touches and choice.exercised:
        return [Block("The strike is touched", (choice.paid_line("Paid now"),))]
    if number in tree.lattice.dividends:
        later, before = model.rows[number + 1], figure(row.prices[index])
        lines = (
            Line(
                "The price drops to",
                figure(later.prices[index]),
                f"{before} less {tree.lattice.dividends[number].size}",
            ),
            Line("Hold", figure(row.hold[layer, index]), "the value after the drop, as below"),
        )
        after = [
            Block(f"After the drop: {block.heading.lower()}", block.lines, block.remark)
            if not block.heading.startswith("After")
            else block
            for block in _arithmetic(model, number + 1, layer, index)
        ]
        across = Block("Across the dividend", lines, "Nothing is interpolated.")
        return [across, choice.decision(), *after]
    later, children = model.rows[number + 1], tree.children(number, np.array([index]))[0]
    branches = later.prices[children], later.values[layer, children]
    return choice.over_a_step(
        tree.lattice, number, index, *branches, model.shares(number, layer)[index]
    )
