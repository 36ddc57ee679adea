"""Today's value and Greeks between the nodes of a lattice on which either party may have acted."""

import numpy as np

from pricing.engines.induction.provisions import Decision, ProvisionRollback
from pricing.engines.reading import Reading, exit_theta, fit_line, reading_of
from pricing.kernels.rules import ANY_TIME
from pricing.market import Market
from pricing.support.arrays import Ints

# A node nearer than this to a level, in nodes, is on it, and serves both its sides.
_ON_NODE = 1e-5


def read_with_provisions(
    rollback: ProvisionRollback, market: Market, nodes: Ints, position: float
) -> Reading:
    """Fits the nodes that are held, and then makes the day's decisions at the spot itself."""
    lattice, row, payoff = rollback.lattice, rollback.row(0), rollback.payoff
    assert row.tally
    choices = rollback.choices(0, np.array([market.spot]))
    shares, put, call = (float(amount[0]) for amount in choices)
    if any(boundary.takes(0, np.array(position)) for boundary in rollback.boundaries):
        shares = call = float(payoff.paid(np.array(market.spot)))
    converted = Reading(shares, payoff.slope, 0.0, 0.0, tally=0.0)
    if shares >= max(call, put):
        return converted
    nodes = _short_of_levels(rollback, nodes, position)
    decisions, position = rollback.decisions(row, nodes), position - nodes[0]
    # A node on a level is neither held nor ended, so it goes with its neighbour.
    decisions[[0, -1]] = decisions.take([1, len(nodes) - 2], mode="clip")
    stopped, values = decisions != Decision.HELD, row.at(0, nodes)
    nearest = decisions[np.argmin(np.where(stopped, np.abs(nodes - nodes[0] - position), np.inf))]
    offered = rollback.choices(0, lattice.prices(0, nodes))
    # The issuer's choice is the holder's, upside down.
    party = -1 if nearest == Decision.CALLED else 1
    offer = {Decision.CALLED: offered.call, Decision.PUT: offered.put}.get(nearest, offered.shares)
    offer = np.where(np.isfinite(offer), offer, values)
    smooth = nearest == Decision.CALLED or (
        nearest != Decision.PUT and rollback.rules[0, 0] == ANY_TIME
    )
    fitted, taken = fit_line(party * values, party * offer, stopped, position, smooth=smooth)
    held = reading_of(market, party * fitted, lattice.spacing)
    value = float(choices.value(np.array(held.price))[0])
    if taken or value != held.price:
        value = min((shares, put, call), key=lambda amount: abs(amount - value))
        return converted if value == shares else _for_cash(rollback, value, called=value != put)
    tally = float(
        fit_line(row.tally.at(0, nodes), values - np.inf, stopped & False, position)[0][0]
    )
    theta = held.theta + exit_theta(market, rollback.claim, held.price, tally)
    return held._replace(theta=np.nan if 0 in lattice.dividends else theta, tally=tally)


def _for_cash(rollback: ProvisionRollback, amount: float, *, called: bool) -> Reading:
    """A call's price grows as interest accrues. A put is gone tomorrow, so it has no theta."""
    accrual = np.nan
    if called:
        coupons = rollback.claim.first.coupons
        accrual = (
            coupons.amount / (coupons.timing.dates[0] - coupons.accrual_start) if coupons else 0
        )
    return Reading(amount, 0.0, 0.0, accrual, tally=amount)


def _short_of_levels(rollback: ProvisionRollback, nodes: Ints, position: float) -> Ints:
    """The nodes that no call's trigger, nor the price at which it forces, parts from the spot."""
    offers = rollback.offers
    today = offers.call_rows[:, 0] == 0
    lattice, triggers = rollback.lattice, offers.call_levels[today]
    places = lattice.positions(0, triggers[triggers > 0])
    # A trigger at which the issuer does not call leaves the value smooth.
    above = np.ceil(places.clip(nodes[0], nodes[-1]) - _ON_NODE).astype(np.int64)
    places = places[rollback.decisions(rollback.row(0), above) != Decision.HELD]
    if rollback.rules[0, 0] and offers.slope:
        forcing = (offers.call_prices[today] + offers.accrued[0]) / offers.slope
        places = np.append(places, lattice.positions(0, forcing[forcing > triggers]))
    low = places[places <= position].max(initial=-np.inf)
    high = places[places > position].min(initial=np.inf)
    between = nodes[(nodes > low - _ON_NODE) & (nodes < high + _ON_NODE)]
    # Between two close levels, too few nodes are left for a fit.
    return np.asarray(between if len(between) > 2 else nodes[nodes < high + _ON_NODE])
