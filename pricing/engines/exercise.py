"""The rows of a lattice in which an event acts, and how."""

import numpy as np

from pricing.amounts import LayerValue
from pricing.claim import Claim
from pricing.events import SAME_TIME, Observe, Timing
from pricing.kernels.rules import ANY_TIME, AT_NODES, NEVER, ON_DATE
from pricing.lattices.lattice import Lattice
from pricing.path_state import Counter
from pricing.support.arrays import Flags, Floats, Ints


def rule_on(lattice: Lattice, rule: int) -> int:
    """Only a fine lattice resolves what happens between nodes."""
    return rule if lattice.fine and lattice.branches > 1 else AT_NODES


def rules_for(lattice: Lattice, timing: Timing, expiry: float) -> Ints:
    """By row. A date comes just before a dividend at its time, unless it is the expiry."""
    rules, last = np.zeros(len(lattice.times), dtype=np.int64), lattice.expiry_row(expiry)
    if timing.window:
        start, end = timing.window
        first = int(lattice.rows_at([start])[0]) if start else 0
        rules[first : min(lattice.expiry_row(end), last) + 1] = rule_on(lattice, ANY_TIME)
    elif timing.dates:
        rows = np.minimum(lattice.rows_at(timing.dates), last)
        rows[np.array(timing.dates) >= expiry * (1 - SAME_TIME)] = last
        rules[rows] = rule_on(lattice, ON_DATE)
    return rules


def exercise_rules(lattice: Lattice, claim: Claim) -> Ints:
    """By layer and row. At expiry only an option on a layer has a rule: others start paid."""
    by_layer = np.zeros((len(claim.layers), len(lattice.times)), dtype=np.int64)
    on_date = rule_on(lattice, ON_DATE)
    for number, layer in enumerate(claim.layers):
        rules = by_layer[number]
        if layer.exercise:
            rules[:] = rules_for(lattice, layer.exercise, layer.expiry)
        # While the price stands still there is no smooth boundary, only the larger of two values.
        for row in lattice.dividends:
            rules[row] = rules[row] and on_date
        paid_later = isinstance(layer.payoff, LayerValue)
        rules[lattice.expiry_row(layer.expiry)] = on_date if paid_later else NEVER
        # Values read off today must be the nodes' own, not smoothed for a step still to come.
        for row in range(len(lattice.dividends) + 1):
            if rules[row] == ON_DATE and not lattice.steps[row]:
                rules[row] = AT_NODES
    return by_layer


def fixing_counts(lattice: Lattice, observe: Observe) -> Floats:
    """By row, how many times its price is observed.

    A tree observes a window at every step, and where steps differ, each by its length.
    """
    counts = np.zeros(len(lattice.times))
    if not observe.timing.continuous:
        np.add.at(counts, lattice.rows_at(observe.timing.dates), 1.0)
        counts[0] += observe.today
        return counts
    if isinstance(observe.state, Counter):
        # A clock ticks in average steps, so that it stays exact where steps differ in length.
        ticks = np.rint(lattice.times * lattice.step_count / (lattice.times[-1] or 1.0))
        return np.diff(ticks, prepend=0.0)
    watched = rules_for(lattice, observe.timing, float(lattice.times[-1])) != NEVER
    counts[watched] = 1.0
    if not observe.state.exact:
        # A step's price is its first in the window, though an extreme sees all.
        counts[1:][(lattice.steps[1:] == lattice.steps[:-1]) & watched[:-1]] = 0.0
        if not lattice.market.volatility.is_flat and lattice.times[-1]:
            lengths = np.pad(np.diff(np.unique(lattice.times)), 1, "edge")
            mean = lattice.times[-1] / lattice.step_count
            counts *= ((lengths[:-1] + lengths[1:]) / 2 / mean)[lattice.steps]
    counts[0] *= observe.today or not observe.timing.open_today
    return counts


def known_rows(lattice: Lattice, claim: Claim) -> Flags:
    """By row, whether every state has a value. Until then the payoff cannot be taken."""
    known = np.ones(len(lattice.times), dtype=bool)
    for observe in claim.observations:
        if observe.state.past is None:
            known &= fixing_counts(lattice, observe).cumsum() > 0
    return known
