"""A spot between a knock-out barrier and a jump in the payoff, too close for nodes to lie between.

The price leaves so narrow a gap at once, so its value there does not depend on time.
"""

import cmath
import math
from itertools import pairwise

import numpy as np

from pricing.engines.induction.rollback import Rollback
from pricing.kernels.rules import ANY_TIME, CONSTANT, PAYOFF_OR_HOLD
from pricing.market import FlatMarket
from pricing.support.arrays import Floats

# In nodes. A wider one holds enough of them for a polynomial.
_WIDEST = 3.0


def gap_value(rollback: Rollback, position: float) -> Floats | None:
    """In a gap, the value and two derivatives per node of waiting for either level."""
    lattice, payoff = rollback.lattice, rollback.payoff
    boundaries = sorted(
        (
            g
            for g in rollback.boundaries
            if g.rules[0] == ANY_TIME and g.worth in (CONSTANT, PAYOFF_OR_HOLD)
        ),
        key=lambda boundary: float(boundary.positions[0]),
    )
    if any(boundary.barrier and boundary.takes(0, np.array(position)) for boundary in boundaries):
        return None
    if not lattice.market.at_spot.volatility:
        return None
    for pair in pairwise(boundaries):
        low, high = (float(boundary.positions[0]) - position for boundary in pair)
        if low < 0 < high < low + _WIDEST and pair[0].barrier != pair[1].barrier:
            at_strike = payoff.slope * payoff.level + payoff.intercept
            first, last = (
                boundary.constant if boundary.barrier else at_strike for boundary in pair
            )
            low, high = low * lattice.spacing, high * lattice.spacing
            found = first * _reaching(lattice.market.at_spot, low, high)
            found += last * _reaching(lattice.market.at_spot, high, low)
            return np.asarray(found * lattice.spacing ** np.arange(3))
    return None


def _reaching(market: FlatMarket, goal: float, other: float) -> Floats:
    """The value of 1 at one log distance, if reached before the other, and two derivatives."""
    variance = market.volatility**2
    # The value solves V″ + 2·drift·V′ = discounting·V, with both counted per unit of variance.
    drift, discounting = market.log_drift / variance, 2 * market.rate / variance
    root = cmath.sqrt(drift**2 + discounting) or 1e-9
    scale = math.exp(drift * goal) / cmath.sinh(root * (goal - other))
    value = (scale * cmath.sinh(-root * other)).real
    slope = (scale * root * cmath.cosh(root * other)).real - drift * value
    return np.array([value, slope, discounting * value - 2 * drift * slope])
