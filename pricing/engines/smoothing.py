"""Final payoffs that no longer depend on the strike's place among the nodes."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from pricing.arrays import Floats, Ints
from pricing.breaks import breaks_among
from pricing.claim import Claim, Payoff
from pricing.engines.surfaces import cubic_weights
from pricing.lattices.lattice import Lattice

_POINTS, _WEIGHTS = np.polynomial.legendre.leggauss(12)
# Gauss's points on 0 to 1, crowded towards both ends, where a payoff may have infinite slope.
_SHARES = np.sin((_POINTS + 1) * np.pi / 4) ** 2
_WIDTHS = _WEIGHTS * np.sin((_POINTS + 1) * np.pi / 2) * np.pi / 4
_SHARP = np.array([0.0, 0.0, 1.0, 1.0])


def final_payoffs(lattice: Lattice, claim: Claim, nodes: Ints) -> Floats:
    payoff, prices = claim.payoff, lattice.prices(-1, nodes)
    values = payoff.paid(prices, touching=claim.touch)
    # A jump that can be taken at any time is a level for nodes to stand on, not to average over.
    if not lattice.smoothed or lattice.branches == 1 or (payoff.jumps and claim.schedule.anytime):
        return values
    cut = float(lattice.positions(-1, payoff.level))
    cuts = [cut]
    if regime := payoff.regime:
        cuts = breaks_among(lambda at: regime(lattice.prices(-1, at)), nodes.astype(float)).tolist()
        # A pole shows itself at a break, and is refused there.
        payoff.amounts(lattice.prices(-1, cuts))
    if not lattice.fine:
        _average(
            lattice,
            payoff,
            values,
            nodes,
            cuts,
            *((_hat, 1.0) if payoff.jumps or regime else (np.ones_like, 0.5)),
        )
    elif payoff.curve:
        _average(lattice, payoff, values, nodes, cuts, cubic_weights, reach=2)
    elif nodes[0] + 1 <= cut < nodes[-1] - 1:
        from pricing.kernels.induction import cut_weights

        below = int(cut - nodes[0])
        near = slice(below - 1, below + 3)
        shares = _SHARP + cut_weights(cut - int(nodes[below]))
        values[near] = (shares if payoff.sign > 0 else 1 - shares) * payoff.amounts(prices[near])
    return values


def _hat(distances: Floats) -> Floats:
    """A plain cell average cures a kink, but leaves a jump oscillating."""
    return 1 - distances


def _average(
    lattice: Lattice,
    payoff: Payoff,
    values: Floats,
    nodes: Ints,
    cuts: list[float],
    weigh: Callable[[Floats], Floats],
    reach: float,
) -> None:
    """Replace the values near each cut by weighted averages over `reach` nodes each way."""
    # A curve can be far from cubic for some way beyond its cut.
    near = 3 * reach if reach > 1 else reach
    for index in np.flatnonzero(
        np.abs(nodes[:, None] - np.array(cuts)).min(axis=1, initial=near) < near
    ):
        node = int(nodes[index])
        inside = (cut for cut in cuts if abs(cut - node) < reach)
        ends = sorted({*np.arange(node - reach, node + reach + 0.1), *inside})
        pieces = np.array(list(pairwise(ends)))
        starts, lengths = pieces[:, :1], np.diff(pieces)
        places = starts + lengths * _SHARES
        weights = lengths * _WIDTHS * weigh(np.abs(places - node))
        values[index] = (weights * payoff.paid(lattice.prices(-1, places))).sum() / weights.sum()
