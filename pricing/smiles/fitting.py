"""The local volatility that reprices quotes: penalised least squares on Dupire's equation.

Any positive local volatility is free of arbitrage, so the fit is too, whatever the quotes. How
smooth it is, and which quotes are outliers, are estimated from the quotes themselves.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from pricing.smiles.black import implied_deviations, log_price
from pricing.smiles.forward import ForwardEquation
from pricing.smiles.surface import Frame, Surface, place_of
from pricing.support.arrays import Floats
from pricing.support.memo import Memo
from pricing.support.progress import Progress

# Each pass weighs the quotes again, and then solves. The third changes little.
_PASSES = 3
# In volatility: no quote is trusted beyond half a hundredth of a point.
_LEAST_NOISE = 5e-5
# Residuals are taken to be Student's, with tails fat enough that a crossed quote hardly pulls.
_DEGREES_OF_FREEDOM = 4.0
# The penalty's weights that are tried, in squared volatility for each unit of roughness.
_PENALTIES = np.geomspace(1e-9, 1e-1, 49)
# Of equity smiles, to within a factor of five or so; and half a point, which few quotes are off by.
_USUAL_ROUGHNESS, _USUAL_NOISE = 0.15, 0.005
# Quotes are all followed to a fiftieth of a point, if that takes no more roughness than this in
# all. Clean smiles take up to about 0.75, and a dense grid with half a point of noise over 4.
_NEAR_ENOUGH, _MOST_CLEAN_ROUGHNESS = 2e-4, 1.0
# Beyond this many of its own standard deviations a quote has little price, and counts ever less.
_FADES_FROM = 4.0


class Quotes(NamedTuple):
    times: tuple[float, ...]
    log_moneyness: tuple[float, ...]
    volatilities: tuple[float, ...]


@dataclass(frozen=True, eq=False)
class Fit:
    surface: Surface
    # By quote, the implied volatility that the surface gives it.
    volatilities: Floats
    # By parameter and quote: how the fit answers a small change in a quote's residual.
    response: Floats

    def moved(self, quotes: Quotes, to: Quotes) -> Surface:
        """For slightly different quotes, by one Gauss-Newton step, so that a bump adds no noise."""
        before, after = (
            _Target(self.surface.frame, one).residuals(self.surface.parameters)
            for one in (quotes, to)
        )
        change = (self.response @ (before - after)).reshape(self.surface.parameters.shape)
        return Surface(self.surface.frame, self.surface.parameters + change)


def implied_volatilities(surface: Surface, times: Floats, log_moneyness: Floats) -> Floats:
    """To about a thousandth of a point: extrapolated from two resolutions."""
    roots = np.sqrt(times)
    guesses = np.maximum(surface.frame.scale(times), np.abs(log_moneyness) / 4)
    coarse, fine = (
        implied_deviations(
            log_moneyness,
            ForwardEquation(surface.frame, times, log_moneyness, resolution).prices(
                surface.coefficients
            ),
            guesses,
        )
        for resolution in (2, 4)
    )
    return (fine + (fine - coarse) / 3) / roots


class _Target:
    """The quotes' residuals in volatility, on the coarse grid that has slopes."""

    def __init__(self, frame: Frame, quotes: Quotes) -> None:
        self.frame = frame
        self.times, self.log_moneyness, self.volatilities = map(np.array, quotes)
        self._equation = ForwardEquation(frame, self.times, self.log_moneyness, 1)
        self._roots = np.sqrt(self.times)
        self._last: tuple[bytes, Floats, Floats] = b"", self.times, self.times

    def residuals(self, parameters: Floats) -> Floats:
        return self.linearised(parameters)[0]

    def linearised(self, parameters: Floats) -> tuple[Floats, Floats]:
        if self._last[0] != parameters.tobytes():
            coefficients = partial(self.frame.coefficients, parameters.reshape(self.frame.shape))
            prices, slopes = self._equation.with_slopes(coefficients)
            found = implied_deviations(self.log_moneyness, prices, self.volatilities * self._roots)
            logs, by_deviation = log_price(self.log_moneyness, found)
            vegas = np.maximum(np.exp(logs) * by_deviation * self._roots, 1e-200)
            slopes = np.where((prices > 1e-100)[:, None], slopes / vegas[:, None], 0.0)
            self._last = parameters.tobytes(), found / self._roots - self.volatilities, slopes
        return self._last[1:]


def _fit(quotes: Quotes, progress: Progress) -> Fit:
    from scipy.optimize import least_squares

    times, log_moneyness, volatilities = map(np.array, quotes)
    frame = Frame.around(times, log_moneyness, volatilities)
    target, rough = _Target(frame, quotes), frame.roughness()
    # A faint pull towards the first guess makes the penalty definite.
    root: Floats = np.asarray(
        np.linalg.cholesky(rough.T @ rough + 1e-6 * np.eye(rough.shape[1])).T, float
    )
    parameters = _first_guess(target, root)
    centre = np.zeros(len(parameters))
    centre[frame.money :: frame.shape[1]] = np.log(np.median(volatilities))
    remoteness = np.abs(log_moneyness) / (volatilities * np.sqrt(times))
    trust = np.exp(-np.maximum(remoteness - _FADES_FROM, 0.0) * 2)
    weights, offsets, penalty, fitted = trust, np.zeros(len(times)), 1e-4, volatilities

    def residuals(trial: Floats) -> Floats:
        progress.report(0)
        misses = np.sqrt(weights) * (target.residuals(trial) + offsets)
        return np.concatenate([misses, np.sqrt(penalty) * root @ (trial - centre)])

    def slopes(trial: Floats) -> Floats:
        return np.vstack(
            [np.sqrt(weights)[:, None] * target.linearised(trial)[1], np.sqrt(penalty) * root]
        )

    for number in range(_PASSES + 1):
        if number:
            misses, jacobian = fitted - volatilities, target.linearised(parameters)[1]
            # The coarse grid's own error is taken off, as it stands here (defect correction).
            offsets = misses - target.residuals(parameters)
            weights, penalty = _weighed(
                jacobian, jacobian @ (parameters - centre) - misses, root, trust, weights
            )
        result = least_squares(
            residuals,
            parameters,
            slopes,
            method="lm",
            ftol=1e-2,
            xtol=1e-4,
            max_nfev=12,
            x_scale=1.0,
        )
        parameters = result.x
        surface = Surface(frame, parameters.reshape(frame.shape))
        fitted = implied_volatilities(surface, times, log_moneyness)
    jacobian = target.linearised(parameters)[1]
    weighted = jacobian.T * weights
    response = np.linalg.solve(weighted @ jacobian + penalty * root.T @ root, weighted)
    return Fit(surface, fitted, response)


def _first_guess(target: _Target, root: Floats) -> Floats:
    """The local skew is about twice the implied one (Berestycki, Busca and Florent)."""
    frame, times = target.frame, target.times
    at_the_money = np.sqrt(np.interp(times, frame.times, frame.variances) / times)
    basis = frame.basis(place_of(target.log_moneyness / frame.scale(times) / 2))
    basis[:, frame.money] = 0.0
    design = (frame.blend(times)[:, :, None] * basis[:, None, :]).reshape(len(times), -1)
    normal = design.T @ design + 1.0 * root.T @ root
    guess = np.linalg.solve(normal, design.T @ np.log(target.volatilities / at_the_money))
    guess = guess.reshape(frame.shape)
    forwards = np.sqrt(np.diff(frame.variances) / np.diff(frame.times))
    guess[:, frame.money] = np.log(forwards - frame.floor)
    return guess.ravel()


def _weighed(
    jacobian: Floats, observed: Floats, root: Floats, trust: Floats, weights: Floats
) -> tuple[Floats, float]:
    """Each quote's weight, and the penalty's, that make a linear model's evidence greatest."""
    design = np.asarray(np.linalg.solve(root.T, jacobian.T).T, float)
    for _ in range(4):
        strengths, solutions, misses = _by_penalty(design, observed, weights)
        squares = misses**2 @ weights + _PENALTIES * (solutions**2).sum(axis=1)
        noises = np.maximum(squares / len(observed), _LEAST_NOISE**2)
        costs = squares / noises + len(observed) * np.log(noises)
        costs += np.log1p(strengths / _PENALTIES[:, None]).sum(axis=1)
        # Where quotes are too few to tell a smile from noise, usual smiles decide it.
        costs += (np.log(noises / _PENALTIES / _USUAL_ROUGHNESS**2) / 3) ** 2
        costs += np.log(noises) + noises / _USUAL_NOISE**2
        best = int(costs.argmin())
        scores = trust * misses[best] ** 2 / noises[best]
        weights = trust * (_DEGREES_OF_FREEDOM + 1) / (_DEGREES_OF_FREEDOM + scores)
    if (trust * np.abs(misses[best])).max() > _NEAR_ENOUGH:
        # A few quotes cannot show that they are clean. They are taken so if a smile can be.
        _, solutions, misses = _by_penalty(design, observed, trust)
        near = np.flatnonzero((trust * np.abs(misses)).max(axis=1) <= _NEAR_ENOUGH)
        if len(near) and np.linalg.norm(solutions[near[-1]]) <= _MOST_CLEAN_ROUGHNESS:
            return trust, float(_PENALTIES[near[-1]])
    return weights, float(_PENALTIES[best])


def _by_penalty(design: Floats, observed: Floats, weights: Floats) -> tuple[Floats, Floats, Floats]:
    """Ridge regression: the strengths of its axes, and by penalty the solution and its misses."""
    scaled, wanted = np.sqrt(weights)[:, None] * design, np.sqrt(weights) * observed
    strengths, axes = np.linalg.eigh(scaled.T @ scaled)
    strengths, parts = np.maximum(strengths, 0.0), axes.T @ (scaled.T @ wanted)
    solutions = parts / (strengths + _PENALTIES[:, None])
    return strengths, solutions, (solutions @ axes.T) @ design.T - observed


# A book's rows and a scenario's spots each ask for theirs again and again.
fit = Memo(_fit, size=128)
