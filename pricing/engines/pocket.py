"""A spot between a knock-out barrier and a jump in the payoff, too close for nodes to lie between.

The price leaves so narrow a pocket at once, so its value there does not depend on time.
"""

import cmath
import math
from itertools import pairwise

import numpy as np

from pricing.arrays import Floats
from pricing.engines.induction import Rollback
from pricing.kernels.rules import ANY_TIME, CONSTANT, PAYOFF_OR_HOLD
from pricing.market import Market

# In nodes. A wider one holds enough of them for a polynomial.
_WIDEST = 3.0


def pocket_value(rollback: Rollback, position: float) -> Floats | None:
    """The value and two derivatives per node of waiting for either level, if the spot is in one."""
    lattice, payoff = rollback.lattice, rollback.claim.payoff
    gates = sorted(
        (
            g
            for g in rollback.gates
            if g.rules[0] == ANY_TIME and g.worth in (CONSTANT, PAYOFF_OR_HOLD)
        ),
        key=lambda gate: float(gate.positions[0]),
    )
    if any(gate.barrier and gate.takes(0, np.array(position)) for gate in gates):
        return None
    for pair in pairwise(gates):
        low, high = (float(gate.positions[0]) - position for gate in pair)
        if low < 0 < high < low + _WIDEST and pair[0].barrier != pair[1].barrier:
            at_strike = payoff.slope * payoff.level + payoff.intercept
            first, last = (gate.constant if gate.barrier else at_strike for gate in pair)
            low, high = low * lattice.spacing, high * lattice.spacing
            found = first * _reaching(lattice.market, low, high)
            found += last * _reaching(lattice.market, high, low)
            return np.asarray(found * lattice.spacing ** np.arange(3))
    return None


def _reaching(market: Market, goal: float, other: float) -> Floats:
    """The value of 1 at one log distance, if reached before the other, and two derivatives."""
    variance = market.volatility**2
    pull, decay = market.log_drift / variance, 2 * market.rate / variance
    root = cmath.sqrt(pull**2 + decay) or 1e-9
    scale = math.exp(pull * goal) / cmath.sinh(root * (goal - other))
    value = (scale * cmath.sinh(-root * other)).real
    slope = (scale * root * cmath.cosh(root * other)).real - pull * value
    return np.array([value, slope, decay * value - 2 * pull * slope])
