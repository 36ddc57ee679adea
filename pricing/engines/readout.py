"""Today's value and slopes at the spot, which on a fine lattice lies between nodes."""

from typing import NamedTuple

import numpy as np

from pricing.arrays import Flags, Floats
from pricing.engines.induction import Rollback

_POINTS = 6


class Reading(NamedTuple):
    price: float
    delta: float
    gamma: float
    # Whether the contract ends today, so that time no longer matters to it.
    settled: bool


def read_today(rollback: Rollback) -> Reading:
    """Fit a polynomial through the nodes around the spot, never across an exercise boundary."""
    lattice, row = rollback.lattice, rollback.row(0)
    layer, nodes = len(row.values) - 1, row.nodes
    exercised = rollback.exercised(row, layer, nodes)
    if lattice.branches == 1:
        return Reading(float(row.values[layer, 0]), np.nan, np.nan, bool(exercised[0]))
    position = float(lattice.positions(0, lattice.market.spot)) - row.lowest
    holding = _fit(row.values[layer], position, *_holding_span(exercised, position))
    settled = False
    if rollback.may_exercise(0, layer) and exercised[int(position) : int(position) + 2].any():
        paid = rollback.exercise_values(row, layer, nodes)
        taking = _fit(paid, position, *_holding_span(paid <= 0, position))
        inside = exercised[int(position) - 1 : int(position) + 3].all()
        # Past a smooth boundary the fitted curve lifts off the payoff again, on the wrong side.
        towards_holding = 1 if exercised[int(position)] else -1
        lifting = towards_holding * (holding[1] - taking[1]) <= 0
        settled = bool(inside or lifting or holding[0] <= taking[0])
        holding = taking if settled else holding
    value, slope, bend = holding
    move = lattice.spacing * lattice.moving_spot
    gamma = (bend - slope * lattice.spacing) / move**2
    return Reading(float(value), float(slope / move), float(gamma), settled)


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
    chosen = np.arange(start, min(start + _POINTS, last + 1))
    powers = np.vander(chosen - position, increasing=True)
    coefficients = np.zeros(_POINTS)
    coefficients[: len(chosen)] = np.linalg.solve(powers, values[chosen])
    return coefficients[:3] * (1.0, 1.0, 2.0)
