"""Today's value and slopes at the spot, which on a fine lattice lies between nodes."""

from typing import NamedTuple

import numpy as np

from pricing.arrays import Flags, Floats, Ints
from pricing.engines.induction import Rollback
from pricing.engines.pocket import pocket_value
from pricing.kernels.rules import ANY_TIME, INNER_LAYER, NEVER, PAYOFF_OR_HOLD
from pricing.market import Market

_POINTS = 6
_ON_NODE = 1e-5


class Reading(NamedTuple):
    """NaN stands for a slope that the lattice cannot give."""

    price: float
    delta: float = np.nan
    gamma: float = np.nan
    theta: float = np.nan
    note: str = ""


def read_today(rollback: Rollback, layer: int = -1) -> Reading:
    """Fit a polynomial through the nodes around the spot, never across a boundary."""
    lattice, row, claim = rollback.lattice, rollback.row(0), rollback.claim
    layer %= len(row.values)
    if lattice.branches == 1:
        return Reading(float(row.values[layer, 0]))
    position = float(lattice.positions(0, lattice.market.spot))
    if (waiting := pocket_value(rollback, position)) is not None:
        return _in_pocket(rollback, position, waiting)
    nodes, ended = _nodes_on_this_side(rollback, layer, position)
    position -= nodes[0]
    stopped = np.zeros(len(nodes), dtype=bool)
    if rollback.may_exercise(0, layer) and not (claim.payoff.jumps or ended):
        stopped = rollback.exercised(row, layer, nodes)
        # A node on a barrier is neither held nor exercised, so it goes with its neighbour.
        stopped[[0, -1]] = stopped.take([1, len(nodes) - 2], mode="clip")
    paid = rollback.exercise_values(row, layer, nodes) if stopped.any() else np.zeros(0)
    smooth = rollback.rules[layer, 0] == ANY_TIME
    fitted, exercised = fit_line(row.at(layer, nodes), paid, stopped, position, smooth=smooth)
    if exercised:
        return _exercised_today(rollback, layer, fitted)
    reading = reading_of(lattice.market, fitted, lattice.spacing)
    if ended or 0 in lattice.drops:
        return reading._replace(theta=0.0 if ended else np.nan)
    return reading


def fit_line(
    values: Floats, paid: Floats, stopped: Flags, position: float, *, smooth: bool = False
) -> tuple[Floats, bool]:
    """The value and two derivatives per node at a position, and whether it is exercised there."""
    holding = _fit(values, position, *_holding_span(stopped, position))
    below = min(max(int(position), 0), len(values) - 1)
    if stopped[below : below + 2].any():
        taking = _fit(paid, position, *_holding_span(paid == 0, position))
        # Past a smooth boundary the fitted curve lifts off the payoff again, on the wrong side.
        lifting = smooth and (1 if stopped[below] else -1) * (holding[1] - taking[1]) <= 0
        if stopped[max(below - 1, 0) : below + 3].all() or lifting or holding[0] <= taking[0]:
            return taking, True
    return holding, False


def pde_theta(market: Market, price: float, delta: float, gamma: float) -> float:
    """What the Black-Scholes equation leaves for the passing of time."""
    moving = market.spot - market.escrow
    drift = market.carry * moving + market.rate * market.escrow
    return market.rate * price - drift * delta - (market.volatility * moving) ** 2 * gamma / 2


def reading_of(market: Market, fitted: Floats, spacing: float) -> Reading:
    """From derivatives per node, where nodes are `spacing` apart in the log price."""
    value, slope, bend = fitted.tolist()
    move = spacing * (market.spot - market.escrow)
    delta, gamma = slope / move, (bend - slope * spacing) / move**2
    return Reading(value, delta, gamma, pde_theta(market, value, delta, gamma))


def _in_pocket(rollback: Rollback, position: float, waiting: Floats) -> Reading:
    """The best of waiting for a level, exercising now, and holding on past the strike."""
    lattice, payoff = rollback.lattice, rollback.claim.payoff
    below, share = divmod(position, 1)
    around = rollback.row(0).at(0, int(below) + np.arange(2))
    holding = np.array([around @ (1 - share, share), around[1] - around[0], 0.0])
    best = reading_of(
        lattice.market, max(waiting, holding, key=lambda fit: fit[0]), lattice.spacing
    )
    paid = float(payoff.paid(np.array(lattice.market.spot), touching=True))
    return (
        Reading(paid, payoff.slope, 0.0, 0.0)
        if paid >= best.price and paid
        else best._replace(theta=0.0)
    )


def _exercised_today(rollback: Rollback, layer: int, fitted: Floats) -> Reading:
    payoff, outer = rollback.claim.payoff, rollback.claim.outer
    if layer and outer:
        inner = outer.sign * np.array(read_today(rollback, 0)[:4])
        return Reading(*(inner - (outer.sign * outer.strike, 0, 0, 0)).tolist())
    paid = float(payoff.paid(np.array(rollback.lattice.market.spot)))
    if payoff.plain:
        return Reading(paid, payoff.slope, 0.0, 0.0)
    return reading_of(rollback.lattice.market, fitted, rollback.lattice.spacing)._replace(
        price=paid, theta=0.0
    )


def _nodes_on_this_side(rollback: Rollback, layer: int, position: float) -> tuple[Ints, bool]:
    """Today's nodes that no gate parts from the spot, and whether a gate ends the contract."""
    row = rollback.row(0)
    nodes, ended = row.nodes, False
    for gate in rollback.gates:
        if gate.layer == layer and gate.rules[0] != NEVER:
            taken = bool(gate.takes(0, np.array(position)))
            distances = gate.side * (nodes - gate.positions[0])
            nodes = nodes[distances >= 0 if taken else distances < _ON_NODE]
            if taken and gate.worth == PAYOFF_OR_HOLD:
                nearest = nodes[[np.abs(nodes - position).argmin()]]
                taken = bool(rollback.exercised(row, layer, nearest)[0])
            ended |= taken and gate.worth != INNER_LAYER
    return nodes, ended


def _holding_span(stopped: Flags, position: float) -> tuple[int, int]:
    """The first and last node of the unbroken run of live nodes nearest to `position`."""
    live = np.flatnonzero(~stopped)
    if len(live) in (0, len(stopped)):
        return 0, len(stopped) - 1
    first = last = int(live[np.abs(live - position).argmin()])
    while first > 0 and not stopped[first - 1]:
        first -= 1
    while last < len(stopped) - 1 and not stopped[last + 1]:
        last += 1
    return first, last


def _fit(values: Floats, position: float, first: int, last: int) -> Floats:
    """The value and two derivatives, per node, of the polynomial through the nearest nodes."""
    start = max(first, min(int(position) - _POINTS // 2 + 1, last - _POINTS + 1))
    chosen = values[start : min(start + _POINTS, last + 1)].tolist()
    # Newton's form, in plain floats: on six numbers, numpy's overhead would be most of the work.
    for order in range(1, len(chosen)):
        for i in range(len(chosen) - 1, order - 1, -1):
            chosen[i] = (chosen[i] - chosen[i - 1]) / order
    value = slope = bend = 0.0
    for i in range(len(chosen) - 1, -1, -1):
        offset = position - start - i
        value, slope, bend = (
            value * offset + chosen[i],
            slope * offset + value,
            bend * offset + 2 * slope,
        )
    return np.array([value, slope, bend])
