"""One cell of a shooting grid: where its shots land, and its arithmetic."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pricing.engines.shooting.rollback import INTERPOLATIONS
from pricing.inspection.explanation import (
    BRANCH_NAMES,
    Block,
    Line,
    branch_lines,
    drop_line,
    hold_working,
    step_lines,
)
from pricing.inspection.nodes import LEAST_WEIGHT
from pricing.inspection.state_model import Column, GridModel, PathModel
from pricing.inspection.trace import moves_text
from pricing.path_state import Counter, PriceAt
from pricing.support.arrays import Floats
from pricing.support.text import figure, percent, plural

# As many as fit the inspector beside the arithmetic.
_MOST_LISTED = 8


@dataclass(frozen=True)
class Shot:
    name: str
    probability: float
    price: float
    state: float
    # The grid points that it is interpolated from.
    states: Floats
    values: Floats
    weights: Floats
    # The node that it lands on.
    node: int

    @property
    def value(self) -> float:
        return float(self.weights @ self.values)


def shots_from(model: GridModel, row: int, index: int, state: float) -> tuple[Shot, ...]:
    """Highest first: along each branch, or to the nodes that a dividend drops the price between.

    The weights are the pricing kernel's own.
    """
    from pricing.kernels.shooting import stencil

    frame, lattice = model.shooting.frame, model.tree.lattice
    if row == lattice.last_row:
        return ()
    later, shots, drops = model.slice(row + 1), [], row in lattice.dividends
    offsets, states = later.points
    children, probabilities = (part[:, index - frame.band.lowest[row]] for part in frame.links(row))
    names = BRANCH_NAMES[lattice.branches]
    if drops:
        landed = probabilities > LEAST_WEIGHT
        children, probabilities = children[landed], probabilities[landed]
        names = ("Node below", "Node above") if len(children) > 1 else ("Drop",)
    for name, child, probability in zip(names, children, probabilities.tolist(), strict=True):
        first, last = int(offsets[child]), int(offsets[child + 1]) - 1
        shot = float(frame.shoot(row + 1, np.array(state), later.prices[child]))
        below = first + int(np.searchsorted(states[first + 1 : last], shot, side="right"))
        start, *weights = stencil(
            states, first, last, below, shot, INTERPOLATIONS[model.shooting.interpolation]
        )
        used = np.flatnonzero(np.abs(weights) > LEAST_WEIGHT)
        shots.append(
            Shot(
                name,
                probability,
                float(later.prices[child]),
                shot,
                states[start + used],
                later.values[start + used],
                np.array(weights)[used],
                int(child + frame.band.lowest[row + 1]),
            )
        )
    return tuple(shots[::-1])


def cell_blocks(model: GridModel, column: Column, index: int, entry: int) -> list[Block]:
    frame, row, lattice = model.shooting.frame, column.row, model.tree.lattice
    part = model.slice(row)
    state, price = float(part.points.states[entry]), float(column.prices[index - column.lowest])
    name, paid = frame.state.label, float(part.paid[entry])
    heading = f"{name}s at this node".replace("ums", "a")
    heading = f"This node, by the {name.lower()}" if isinstance(frame.state, PriceAt) else heading
    heading = "This node, by the clock" if isinstance(frame.state, Counter) else heading
    listing = [_listing(column, index, heading)] if column.has_state else []
    if _has_knocked_out(model, state):
        value = Line("Value: knocked out", figure(column.values[entry]), strong=True)
        return [Block("Decision", (value,), "The clock has reached its limit."), *listing]
    if part.hold is None:
        payoff = Line("Payoff", figure(paid), _payoff_working(model, price, state, paid))
        return [Block("At maturity", (payoff,)), *listing]
    shots, hold = shots_from(model, row, index, state), float(part.hold[entry])
    blocks = [_shot_block(model, row + 1, state, shot) for shot in shots]
    if row in lattice.dividends:
        blocks.insert(0, _drop_block(model, row, price, shots))
        mixed = " + ".join(f"{figure(one.probability)} × {figure(one.value)}" for one in shots)
        lines = [Line("Hold", figure(hold), mixed)]
    else:
        lines = _hold_lines(model, row, index, np.array([shot.value for shot in shots[::-1]]), hold)
    if frame.exercisable[row]:
        lines.append(Line("Exercise", figure(paid), _payoff_working(model, price, state, paid)))
    return [*blocks, _decision(column, entry, lines), *listing]


def _has_knocked_out(model: GridModel, state: float) -> bool:
    claim = model.tree.fixed.problem.claim
    counter = claim.state
    return (
        isinstance(counter, Counter) and not claim.gated[1].opens and bool(counter.triggered(state))
    )


def path_blocks(model: PathModel, column: Column, index: int, entry: int) -> list[Block]:
    lattice, step, row = model.tree.lattice, column.step, column.row
    order, branches = model.order(row), lattice.branches
    number, entries = int(order[entry]), column.entries(index)
    labels = [
        moves_text(np.unravel_index(path, (branches,) * step), branches) if step else "Today"
        for path in order[entries][:_MOST_LISTED]
    ]
    listing = (
        [] if column.after_dividend else [_listing(column, index, "Paths to this node", labels)]
    )
    own = moves_text(np.unravel_index(number, (branches,) * step), branches) if step else "today"
    if row == lattice.last_row:
        formula = model.tree.fixed.problem.claim.payoff.formula
        formula = formula.format(S="price", F=_state_name(model))
        payoff = Line("Payoff", figure(column.values[entry]), formula)
        return [Block(f"At maturity, after {own}", (payoff,)), *listing]
    hold = float(model.holds[row][number])
    if row in lattice.dividends:
        after = model.row_column(row + 1)
        drop = drop_line(lattice, row, column.prices[index], after.prices[index])
        place = int(np.flatnonzero(model.order(row + 1) == number)[0])
        later_blocks = [
            replace(block, heading="Decision after the drop")
            if block.heading == "Decision"
            else block
            for block in path_blocks(model, after, index, place)
        ]
        held = Line("Hold", figure(hold), "the value after the drop, as below")
        across = Block("Across the dividend", (drop,), "Nothing is interpolated.")
        return [across, _decision(column, entry, [held]), *later_blocks, *listing]
    later = model.values[row + 1][number * branches : (number + 1) * branches]
    following = Block(f"One step after {own}", branch_lines(lattice, row, index, later))
    return [
        following,
        _decision(column, entry, _hold_lines(model, row, index, later, hold)),
        *listing,
    ]


def state_line(model: GridModel, row: int, state: float, working: str = "") -> Line:
    label = model.shooting.frame.state.label
    if not model.has_state[row]:
        return Line(label, "none yet", "no price has been observed")
    return Line(label, figure(state), working)


def _state_name(model: PathModel) -> str:
    observations = model.tree.fixed.problem.claim.observations
    return observations[0].state.label.lower() if observations else ""


def _payoff_working(model: GridModel, price: float, state: float, paid: float) -> str:
    payoff = model.shooting.frame.payoff
    working = payoff.formula.format(S=figure(price), F=figure(state))
    if isinstance(counter := model.shooting.frame.state, Counter) and payoff.gate:
        if counter.triggered(state) != payoff.gate.opens:
            return "it has not knocked in" if payoff.gate.opens else "it has knocked out"
        return working if paid else "out of the money"
    return working if paid or not payoff.linear else "out of the money"


def _drop_block(model: GridModel, row: int, price: float, shots: tuple[Shot, ...]) -> Block:
    lattice = model.tree.lattice
    landed = float(lattice.after_dividend(row, np.array(price)))
    lines = [drop_line(lattice, row, price, landed)]
    if len(shots) == 1:
        return Block("Across the dividend", tuple(lines))
    above, below = shots
    high, low = figure(above.price), figure(below.price)
    lines += [
        Line(
            f"Weight of {high}",
            figure(above.probability),
            f"({figure(landed)} − {low}) / ({high} − {low})",
        ),
        Line(f"Weight of {low}", figure(below.probability), f"1 − {figure(above.probability)}"),
    ]
    remark = "The new price lies between two nodes, so its value is interpolated."
    return Block("Across the dividend", tuple(lines), remark)


def _shot_block(model: GridModel, row: int, state: float, shot: Shot) -> Block:
    """`row` is the one that the shot lands in."""
    frame, lattice = model.shooting.frame, model.tree.lattice
    weight, dropped = float(frame.weights[row]), row - 1 in lattice.dividends
    working = (
        f"unchanged: the price is not observed {'after the drop' if dropped else 'at that step'}"
    )
    if weight:
        working = frame.state.working(state, shot.price, weight)
        working = working if model.has_state[row - 1] else "the first price observed"
    lines, source = [state_line(model, row, shot.state, working)], ""
    if len(shot.weights) > 1 or not math.isclose(shot.states[0], shot.state, rel_tol=1e-9):
        source = f"{model.shooting.interpolation.replace('_', '-')} interpolation"
        lines += [
            Line(
                f"{percent(weight)} of that at {figure(point, 5)}",
                figure(value, 5),
                _source(model, row, shot, point, value) if dropped else "",
            )
            for weight, point, value in zip(
                shot.weights[::-1], shot.states[::-1], shot.values[::-1], strict=True
            )
        ]
    elif dropped:
        source = _source(model, row, shot, float(shot.states[0]), shot.value)
    heading = f"{shot.name}, {'at' if shot.name.startswith('Node') else 'to'} {figure(shot.price)}"
    return Block(heading, (*lines, Line("Value there", figure(shot.value), source)))


def _source(model: GridModel, row: int, shot: Shot, state: float, value: float) -> str:
    """How a cell after a drop has its value, since no node of the tree shows that."""
    lattice, later = model.tree.lattice, shots_from(model, row, shot.node, state)
    hold = lattice.discount(row) * sum(one.probability * one.value for one in later)
    # Values below this share of the spot are rounding, and have been set to zero.
    if not (later and math.isclose(hold, value, rel_tol=1e-9, abs_tol=1e-12 * lattice.market.spot)):
        return "its payoff"
    if row in lattice.dividends:
        return " + ".join(f"{figure(one.probability)} × {figure(one.value)}" for one in later)
    values = np.array([one.value for one in later[::-1]])
    return hold_working(model.tree.fixed.problem, lattice, row, shot.node, values)


def _hold_lines(
    model: GridModel | PathModel, row: int, node: int, later: Floats, hold: float
) -> list[Line]:
    lattice, problem = model.tree.lattice, model.tree.fixed.problem
    plain = (
        not (lattice.market.curves or lattice.local)
        and problem.terms["compounding"] == "continuous"
    )
    own = [] if plain else step_lines(problem, lattice, row, node)
    return [*own, Line("Hold", figure(hold), hold_working(problem, lattice, row, node, later))]


def _decision(column: Column, entry: int, lines: list[Line]) -> Block:
    choice = "exercise" if column.exercised[entry] else "hold"
    return Block(
        "Decision", (*lines, Line(f"Value: {choice}", figure(column.values[entry]), strong=True))
    )


def _listing(column: Column, index: int, heading: str, labels: list[str] | None = None) -> Block:
    entries = column.entries(index)
    count = entries.stop - entries.start
    chosen = np.arange(entries.start, entries.stop)[:_MOST_LISTED]
    if column.states is not None:
        chosen = np.unique(
            np.linspace(entries.start, entries.stop - 1, _MOST_LISTED).round().astype(int)
        )[::-1]
        labels = [figure(state) for state in column.states[chosen]]
    lines = tuple(
        Line(label, figure(value))
        for label, value in zip(labels or [], column.values[chosen], strict=True)
    )
    return Block(
        heading, lines, f"{len(lines)} of {plural(count, 'value')}." if count > len(lines) else ""
    )
