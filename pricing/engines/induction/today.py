"""Today's value and Greeks from a rollback: at a tree's root, or between a lattice's nodes."""

from bisect import bisect_right

import numpy as np

from pricing.amounts import LayerValue
from pricing.engines.induction.narrow_gap import gap_value
from pricing.engines.induction.provisions import ProvisionRollback
from pricing.engines.induction.provisions_today import read_with_provisions
from pricing.engines.induction.rollback import Rollback
from pricing.engines.reading import Reading, fit_line, from_columns, reading_of
from pricing.events import SAME_TIME
from pricing.kernels.rules import ANY_TIME, EARLIER_LAYER, NEVER, PAYOFF_OR_HOLD
from pricing.market import Market
from pricing.support.arrays import Floats, Ints

# A node nearer than this to a boundary, in nodes, is on it, and serves both its sides.
_ON_NODE = 1e-5


def read_root(rollback: Rollback) -> Reading:
    lattice = rollback.lattice
    layer = len(rollback.claim.layers) - 1
    # Past a dividend or the option's expiry, nodes no longer show today's Greeks.
    last = min(2, rollback.expires_at(layer), *lattice.dividends) if lattice.branches > 1 else 0
    columns = []
    for step in range(last, -1, -1):
        row = rollback.row(step)
        # With any coupons so far, or theta would count them as lost.
        values = row.values[layer] + _coupons_by(rollback, float(lattice.times[step]))
        columns.append((lattice.prices(step, row.nodes), values))
    if lattice.escrow[0] and not lattice.escrow[: last + 1].all():
        columns = columns[-1:]
    return from_columns(columns[::-1], lattice.times)


def _coupons_by(rollback: Rollback, time: float) -> float:
    coupons, slack = rollback.claim.first.coupons, SAME_TIME * rollback.claim.horizon
    return coupons.amount * bisect_right(coupons.timing.dates[:-1], time + slack) if coupons else 0


def read_today(rollback: Rollback, layer: int = -1, market: Market | None = None) -> Reading:
    """Fit a polynomial through the nodes around the spot, never across a boundary.

    `market` is the lattice's own, or the same at another spot that its first row spans.
    """
    lattice, row, claim = rollback.lattice, rollback.row(0), rollback.claim
    market = market or lattice.market
    layer %= len(row.values)
    if lattice.branches == 1:
        return Reading(float(row.values[layer, 0]), tally=rollback.tally())
    position = float(lattice.positions(0, market.spot))
    if (waiting := gap_value(rollback, position)) is not None:
        return _in_gap(rollback, market, position, waiting)
    nodes, ended = _nodes_on_this_side(rollback, row.nodes, layer, position)
    if isinstance(rollback, ProvisionRollback):
        return read_with_provisions(rollback, market, nodes, position)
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
        return _exercised_today(rollback, market, layer, fitted)
    reading = reading_of(market, fitted, lattice.spacing)
    if ended or 0 in lattice.dividends:
        return reading._replace(theta=0.0 if ended else np.nan)
    return reading


def _in_gap(rollback: Rollback, market: Market, position: float, waiting: Floats) -> Reading:
    """The best of waiting for a level, exercising now, and holding on past the strike."""
    lattice, payoff = rollback.lattice, rollback.payoff
    below, fraction = divmod(position, 1)
    around = rollback.row(0).at(0, int(below) + np.arange(2))
    holding = np.array([around @ (1 - fraction, fraction), around[1] - around[0], 0.0])
    best = reading_of(market, max(waiting, holding, key=lambda fit: fit[0]), lattice.spacing)
    paid = float(payoff.paid(np.array(market.spot), touching=True))
    return (
        Reading(paid, payoff.slope, 0.0, 0.0)
        if paid >= best.price and paid
        else best._replace(theta=0.0)
    )


def _exercised_today(rollback: Rollback, market: Market, layer: int, fitted: Floats) -> Reading:
    payoff, outer = rollback.payoff, rollback.claim.layers[layer].payoff
    if isinstance(outer, LayerValue):
        inner = outer.sign * np.array(read_today(rollback, outer.layer, market)[:4])
        return Reading(*(inner - (outer.sign * outer.strike, 0, 0, 0)).tolist())
    paid = float(payoff.paid(np.array(market.spot)))
    if payoff.plain:
        return Reading(paid, payoff.slope, 0.0, 0.0)
    return reading_of(market, fitted, rollback.lattice.spacing)._replace(price=paid, theta=0.0)


def _nodes_on_this_side(
    rollback: Rollback, nodes: Ints, layer: int, position: float
) -> tuple[Ints, bool]:
    """Today's nodes that no boundary parts from the spot, and whether one ends the contract."""
    ended = False
    for boundary in rollback.boundaries:
        if boundary.layer == layer and boundary.rules[0] != NEVER:
            taken = bool(boundary.side * (position - boundary.positions[0]) >= 0)
            distances = boundary.side * (nodes - boundary.positions[0])
            nodes = nodes[distances >= 0 if taken else distances < _ON_NODE]
            if taken and boundary.worth == PAYOFF_OR_HOLD:
                nearest = nodes[[np.abs(nodes - position).argmin()]]
                taken = bool(rollback.exercised(rollback.row(0), layer, nearest)[0])
            ended |= taken and boundary.worth != EARLIER_LAYER
    return nodes, ended
