"""Today's value and Greeks, read from the nodes around the spot or from a tree's first steps."""

from typing import NamedTuple

import numpy as np

from pricing.claim import Claim
from pricing.market import Market
from pricing.support.arrays import Flags, Floats

# A quintic's second derivative is good to fourth order, as the lattice is.
_POINTS = 6

# The prices and values of one step's nodes, lowest first.
Column = tuple[Floats, Floats]


class Reading(NamedTuple):
    """NaN stands for a Greek that the lattice cannot give."""

    price: float
    delta: float = np.nan
    gamma: float = np.nan
    theta: float = np.nan
    note: str = ""
    # What was tallied beside the value: a bond's cash part, or an option's expected life.
    tally: float = np.nan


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
    today, moving = market.at_spot, market.spot - market.escrow
    drift = today.carry * moving + today.rate * market.escrow
    return today.rate * price - drift * delta - (today.volatility * moving) ** 2 * gamma / 2


def exit_theta(market: Market, claim: Claim, price: float, cash_part: float) -> float:
    """What exits, default and a credit spread add to the equation's theta."""
    theta = market.credit.spread and market.credit.spread * cash_part
    for leave in claim.first.exits:
        if leave.timing.open_today:
            paid = leave.share * float(claim.price_payoff.amounts(np.array(market.spot)))
            theta += leave.intensity_in(market) * (price - max(paid, leave.floor))
    return theta


def reading_of(market: Market, fitted: Floats, spacing: float) -> Reading:
    """From derivatives per node, where nodes are `spacing` apart in the log price."""
    value, slope, curvature = fitted.tolist()
    move = spacing * (market.spot - market.escrow)
    delta, gamma = slope / move, (curvature - slope * spacing) / move**2
    return Reading(value, delta, gamma, pde_theta(market, value, delta, gamma))


def from_columns(columns: list[Column], times: Floats) -> Reading:
    """As a textbook reads them: from today's node, and up to two more steps at these times."""
    (spot,), (price,) = columns[0]
    if len(columns) < 2:
        return Reading(float(price))
    prices, values = columns[1]
    delta = (values[-1] - values[0]) / (prices[-1] - prices[0])
    for step, (prices, values) in enumerate(columns):
        if len(prices) == 3:
            lower, upper = np.diff(values) / np.diff(prices)
            gamma = 2 * (upper - lower) / (prices[2] - prices[0])
            # On a tree whose middle node drifts, the parabola gives the value at today's price.
            later = values[1] + (spot - prices[1]) * (lower + gamma / 2 * (spot - prices[0]))
            theta = (later - price) / times[step]
            return Reading(float(price), float(delta), float(gamma), float(theta))
    return Reading(float(price), float(delta))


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
    value = slope = curvature = 0.0
    for i in range(len(chosen) - 1, -1, -1):
        offset = position - start - i
        value, slope, curvature = (
            value * offset + chosen[i],
            slope * offset + value,
            curvature * offset + 2 * slope,
        )
    return np.array([value, slope, curvature])
