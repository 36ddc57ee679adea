"""The European prices that a local volatility gives, by one solve of Dupire's forward equation.

Prices are out of the money, undiscounted and per unit of forward. The grid is in standard
deviations, so it widens with time and serves every expiry equally well.
"""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from pricing.smiles.surface import Frame, deviations_at, place_of
from pricing.support.arrays import Floats, Ints

# By time and knot, from times.
CoefficientsAt = Callable[[Floats], Floats]

# At resolution 1: the nodes on each side of the money, and the steps in which variance doubles.
_NODES, _STEPS_A_DOUBLING = 70, 7
# In the first period, whose steps start short.
_FIRST_STEPS = 20
# In standard deviations at the money: eight, of a wing that is four times as volatile.
_FARTHEST = 32.0
# Crank and Nicolson's steps would ring at the kink, so the first are implicit (Rannacher).
_IMPLICIT_STEPS = 2


class ForwardEquation:
    """For a fixed set of options. Errors fall like the square of the resolution."""

    def __init__(self, frame: Frame, times: Floats, log_moneyness: Floats, resolution: int) -> None:
        self._frame, self._count = frame, len(times)
        ends = np.linspace(-1, 1, 2 * _NODES * resolution + 1)
        places = ends * place_of(np.array(_FARTHEST))
        self._deviations, self._basis = deviations_at(places), frame.basis(places)
        self._stencils = _stencils(self._deviations)
        stops = np.union1d(times, frame.times[(frame.times < times.max())])
        self._legs = [self._leg(start, end, resolution) for start, end in pairwise(stops)]
        self._readers = [
            (own := np.flatnonzero(times == end), *self._reader(log_moneyness[own], end))
            for end in stops[1:]
        ]

    def prices(self, coefficients_at: CoefficientsAt) -> Floats:
        return self._solve(coefficients_at, 0)[:, 0]

    def with_slopes(self, coefficients_at: CoefficientsAt) -> tuple[Floats, Floats]:
        """And by option, the price's slope in each parameter."""
        periods, knots = self._frame.shape
        found = self._solve(coefficients_at, periods * knots)
        return found[:, 0], found[:, 1:]

    def _solve(self, coefficients_at: CoefficientsAt, parameters: int) -> Floats:
        from pricing.kernels.dupire import march

        frame, nodes = self._frame, len(self._deviations)
        values, found = np.zeros((nodes, parameters + 1)), np.zeros((self._count, parameters + 1))
        work_space = np.zeros((nodes, 10)), np.zeros_like(values)
        basis = np.ones_like(values)
        basis[:, 1:] = np.tile(self._basis, parameters // frame.shape[1])
        for (middles, steps), (own, around, weights, kinks) in zip(
            self._legs, self._readers, strict=True
        ):
            volatilities = frame.volatility(coefficients_at(middles) @ self._basis.T)
            loadings, in_use = np.ones((len(steps), parameters + 1)), np.zeros(len(steps), np.int64)
            if parameters:
                loadings[:, 1:] = frame.loadings(middles).reshape(len(steps), -1)
                in_use += min(int(frame.period(middles)[-1]) + 2, frame.shape[0]) * frame.shape[1]
            # The floor, and the ceiling where it binds, are parts that no parameter moves.
            slopes = 2 * (1 - frame.floor / volatilities) * (volatilities < frame.ceiling)
            march(
                self._stencils,
                steps,
                (volatilities**2, slopes),
                loadings,
                in_use,
                basis,
                values,
                work_space,
            )
            found[own] = np.einsum("qk,qkp->qp", weights, values[around])
            found[own, 0] += kinks
        return found

    def _leg(self, start: float, end: float, resolution: int) -> tuple[Floats, Floats]:
        """Its steps' middles, and what the kernel needs of each."""
        frame = self._frame
        if start:
            count = max(2, int(np.ceil(_STEPS_A_DOUBLING * np.log2(end / start)))) * resolution
            times = np.geomspace(start, end, count + 1)
        else:
            times = end * np.linspace(0, 1, _FIRST_STEPS * resolution + 1) ** 2
        middles, lengths = (times[1:] + times[:-1]) / 2, np.diff(times)
        implicit = np.where((np.arange(len(middles)) < _IMPLICIT_STEPS) & (start == 0), 1.0, 0.5)
        growth = np.diff(np.log(frame.scale(times))) / lengths
        return middles, np.column_stack([lengths, implicit, frame.scale(middles), growth])

    def _reader(self, log_moneyness: Floats, time: float) -> tuple[Ints, Floats, Floats]:
        """Six nodes and their weights for each option, and what the kink at the money adds."""
        scale, nodes = float(self._frame.scale(np.array(time))), self._deviations
        wanted = np.clip(log_moneyness / scale, nodes[0], nodes[-1])
        around = np.clip(np.searchsorted(nodes, wanted) - 3, 0, len(nodes) - 6)[
            :, None
        ] + np.arange(6)
        points = nodes[around]
        gaps = points[:, :, None] - points[:, None, :] + np.eye(6)
        ratios = np.where(np.eye(6), 1.0, (wanted[:, None] - points)[:, None, :] / gaps)
        weights = ratios.prod(axis=2)
        # With its intrinsic value a price is smooth across the money.
        side = np.where(wanted > 0, 1.0, -1.0)[:, None]
        intrinsic = np.maximum(-side * np.expm1(np.minimum(points * scale, 700)), 0.0)
        return around, weights, (weights * intrinsic).sum(axis=1)


def _stencils(nodes: Floats) -> Floats:
    """By node and neighbour: curvature, slope and z × slope; and the kink's weight."""
    below, above = np.diff(nodes)[:-1], np.diff(nodes)[1:]
    span, found = below + above, np.zeros((4, len(nodes), 3))
    found[0, 1:-1] = np.column_stack([2 / below / span, -2 / below / above, 2 / above / span])
    found[1, 1:-1] = np.column_stack(
        [-above / below / span, (above - below) / below / above, below / above / span]
    )
    found[2] = found[1] * nodes[:, None]
    found[3, len(nodes) // 2, 0] = 2 / span[len(span) // 2]
    return found
