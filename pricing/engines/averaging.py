"""The weights with which a fine lattice's rows enter an average."""

import math

import numpy as np

from pricing.arrays import Floats
from pricing.claim import Claim
from pricing.lattices.lattice import Lattice


class Averaging:
    """When the price is observed, and how the contract's average follows from the state.

    The state is the average of the fixings from today on, or with `whole` of past ones too.
    """

    def __init__(
        self, times: Floats, fixing_rows: Floats, claim: Claim, spot: float, *, whole: bool = False
    ) -> None:
        assert claim.state
        state = claim.state
        self.geometric = state.geometric
        if claim.observations is None:
            # The trapezoid rule: a row's price counts for half of each step beside it.
            halves = np.diff(times) / 2
            arriving, past = np.append(0.0, halves), state.elapsed
            self.weights = arriving + np.append(halves, 0.0)
        else:
            self.weights = arriving = fixing_rows
            past = state.past_fixings
        known = (state.past or spot) / spot
        self._past_weight: float = past if whole else 0
        past -= self._past_weight
        # The state before today's fixing.
        self.log_start = math.log(known) if self._past_weight else 0.0
        before = self._past_weight + self.weights.cumsum() - self.weights
        self.shares = self.weights / np.maximum(before + self.weights, 1e-300)
        total = past + before + arriving
        self.defined = (total > 0) | (claim.observations is None)

        def mixed(total: Floats) -> Floats:
            """By row: a constant in units of the spot, and the weights of the state and price."""
            of_past, of_state = (part / np.maximum(total, 1e-300) for part in (past, before))
            constant = of_past * (math.log(known) if self.geometric else known)
            return np.array([constant, of_state, 1 - of_past - of_state])

        self.mixes, self._mixes_before = mixed(total), mixed(past + before)
        # A fixing makes the average jump, so an instant before one is a moment of its own.
        self.jumps = (
            (fixing_rows > 0) & (past + before > 0) & (times > 0) & (claim.observations is not None)
        )

    def average(
        self, row: int | slice, log_states: Floats, log_prices: Floats, *, before: bool = False
    ) -> Floats:
        constant, of_state, of_price = (self._mixes_before if before else self.mixes)[:, row]
        if self.geometric:
            return np.asarray(np.exp(constant + of_state * log_states + of_price * log_prices))
        return np.asarray(constant + of_state * np.exp(log_states) + of_price * np.exp(log_prices))

    def log_states(self, log_prices: Floats) -> Floats:
        """Along one path, the state after each row's fixing."""
        logs, weights = (
            np.append(self.log_start, log_prices),
            np.append(self._past_weight, self.weights),
        )
        sums = (weights * (logs if self.geometric else np.exp(logs))).cumsum()[1:]
        means = sums / np.maximum(weights.cumsum()[1:], 1e-300)
        return means if self.geometric else np.log(np.where(sums > 0, means, 1.0))


def fixing_rows(lattice: Lattice, claim: Claim) -> Floats:
    assert claim.state
    counts = np.zeros(len(lattice.times))
    np.add.at(counts, lattice.rows_at(claim.observation_dates), 1.0)
    counts[0] += claim.state.observes_today
    return counts
