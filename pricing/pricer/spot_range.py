"""Converged prices at many spots from one sequence of lattices, whose first row spans them all."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from pricing.case import Problem
from pricing.engines.induction.rollback import Rollback
from pricing.engines.induction.today import read_today
from pricing.engines.schemes.american import AmericanScheme
from pricing.engines.schemes.price_alone import InductionScheme
from pricing.kernels.rules import NEVER
from pricing.pricer.converged import WORK_LIMIT, Refiner
from pricing.pricer.extrapolation import error_estimate, extrapolants
from pricing.support.arrays import Floats
from pricing.support.progress import Progress

# The six nodes that a price is read from, counted from the one just below it.
_STENCIL = np.arange(-2, 4)
# By power of the position and node: the weights of the quintic through them.
_QUINTIC = np.linalg.inv(np.vander(_STENCIL, increasing=True))
# Spots further apart than this many standard deviations of the log price share few nodes.
_WIDEST_GAP = 12.0


def prices_at_spots(
    problem: Problem, spots: Sequence[float], progress: Progress, looseness: float = 1.0
) -> dict[float, tuple[float, float]]:
    """By spot, the price and its error. Spots that are left out need a lattice of their own.

    The contract must be the same at each, so none may be past a barrier.
    """
    if "steps" in problem.terms or not problem.has_limit or problem.claim.path:
        return {}
    refiner = Refiner(problem, looseness=looseness)
    scheme, market = refiner.scheme, problem.market
    if not (isinstance(scheme, InductionScheme) and scheme.grids.spacing) and not isinstance(
        scheme, AmericanScheme
    ):
        return {}
    # A hundredth of the moving price is as low as a first row reaches with room to spare.
    moving = market.spot - market.escrow
    spots = sorted({spot for spot in spots if spot - market.escrow > moving / 100})
    deviation = math.sqrt(market.variance(0.0, problem.claim.horizon))
    gaps = np.diff(np.log(np.array(spots) - market.escrow)) > _WIDEST_GAP * deviation
    found = dict[float, tuple[float, float]]()
    for near in np.split(np.array(spots), np.flatnonzero(gaps) + 1):
        found |= _converged(refiner, scheme, near.tolist(), progress)
    return found


def _converged(
    refiner: Refiner,
    scheme: InductionScheme | AmericanScheme,
    spots: list[float],
    progress: Progress,
) -> dict[float, tuple[float, float]]:
    """Each lattice spans only the spots that have not yet converged."""
    found, series = {}, {spot: list[float]() for spot in spots}
    for count, refinement in enumerate(scheme.refinements, 1):
        if not series or (prices := _prices(scheme, refinement, [*series], progress)) is None:
            break
        refinements = scheme.refinements[:count]
        for spot, price in zip([*series], prices, strict=True):
            series[spot].append(price)
            if math.isnan(price):
                del series[spot]
            elif count >= 3:
                limits = extrapolants(refinements, series[spot], scheme.orders)
                error = error_estimate(refinements, limits, scheme.decay)
                price, error, _, done = refiner.judged(limits[-1], error, spot)
                if done:
                    found[spot] = price, error
                    del series[spot]
    return found


def _prices(
    scheme: InductionScheme | AmericanScheme,
    refinement: int,
    spots: list[float],
    progress: Progress,
) -> list[float] | None:
    """None if the lattice is too large."""
    if isinstance(scheme, AmericanScheme):
        progress.report(0)
        if not (scheme.run(refinement, progress) and scheme.spans(spots)):
            return None
        return [reading.price for reading in scheme.readings(refinement, spots)]
    rollback = scheme.rollback(refinement, progress, (min(spots), max(spots)))
    if rollback is None or rollback.work > WORK_LIMIT:
        return None
    return _read(rollback, np.array(spots))


def _read(rollback: Rollback, spots: Floats) -> list[float]:
    """All at once, but for spots near a boundary. NaN where the band has left a spot out."""
    lattice, row, layer = rollback.lattice, rollback.row(0), len(rollback.claim.layers) - 1
    moving = (spots - lattice.escrow[0]) / lattice.moving_spot
    positions = (np.log(moving) - lattice.log_base[0]) / lattice.spacing
    below = np.floor(positions).astype(np.int64)
    nodes = below[:, None] + _STENCIL
    weights = (positions - below)[:, None] ** np.arange(len(_STENCIL)) @ _QUINTIC
    prices = (row.at(layer, nodes) * weights).sum(axis=1)
    highest = row.lowest + row.values.shape[1] - 1
    careful = (nodes[:, 0] < row.lowest) | (nodes[:, -1] > highest)
    for boundary in rollback.boundaries:
        if boundary.rules[0] != NEVER:
            careful |= boundary.takes(0, nodes).any(axis=1)
    if rollback.claim.first.exits:
        careful[:] = True
    elif rollback.may_exercise(0, layer):
        stopped = rollback.exercised(row, layer, nodes.ravel()).reshape(nodes.shape)
        taken = stopped.all(axis=1) & (rollback.payoff.plain and not layer)
        prices[taken] = rollback.payoff.paid(spots[taken])
        careful |= stopped.any(axis=1) & ~taken
    for at in np.flatnonzero(careful):
        prices[at] = math.nan
        if row.lowest <= below[at] < highest:
            market = replace(lattice.market, spot=float(spots[at]))
            prices[at] = read_today(rollback, layer, market).price
    return list(prices.tolist())
