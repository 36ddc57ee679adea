"""A local volatility that is typed as a formula in the price and the time."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from pricing.errors import InputError
from pricing.market import LocalVolatility
from pricing.payoff_language.evaluation import regimes, values_of
from pricing.payoff_language.parser import COMPARISONS, Language, Operation, parse
from pricing.support.arrays import Floats, Ints
from pricing.support.breaks import breaks_among
from pricing.support.caching import cached
from pricing.support.text import figure, percent

FIELD = "local_volatility"
_LANGUAGE = Language(FIELD, "formula", ("S", "t"))
_BREAKING = frozenset({*COMPARISONS, "max", "min", "abs"})
# As for a flat volatility.
_LARGEST = 10.0
# Its course in time is sampled this often: daily, over four years.
_SAMPLES = 1_536
# The counts of slices to choose from. A lattice starts with six times as many, and between their
# middles a straight line must come within this share of the variance.
_SLICES, _OUTLINED = (4, 8, 16, 32, 64, 128), 0.01
# Across a jump or a kink, a node's variance is averaged over this many places.
_PLACES = (np.arange(512) + 0.5) / 256 - 1
_HAT = (1 - np.abs(_PLACES)) / 256


@dataclass(frozen=True)
class Formula(LocalVolatility):
    text: str
    # Where its course in time is sampled.
    spot: float
    shift: float = 0.0
    field = FIELD

    def at(self, log_prices: Floats, times: Floats) -> Floats:
        return values_of(self._tree, _variables(log_prices, times)) + self.shift

    def variances(self, log_prices: Floats, times: Floats) -> Floats:
        """A lattice's second difference is a hat-weighted mean of the curvature, which goes as
        1/σ². So that is what is averaged, and a jump counts for where it lies between two nodes.
        """
        found = super().variances(log_prices, times)
        if self.is_smooth:
            return found
        codes, beside = self._regimes(log_prices, times), np.zeros(found.shape, dtype=bool)
        beside[:, 1:] = changes = codes[:, 1:] != codes[:, :-1]
        beside[:, :-1] |= changes
        rows, spacing = np.nonzero(beside)[0], log_prices[0, 1] - log_prices[0, 0]
        around = super().variances(log_prices[beside][:, None] + spacing * _PLACES, times[rows])
        found[beside] = 1 / (_HAT / np.clip(around, 1e-30, 1e30)).sum(axis=1)
        return found

    def knots(self, horizon: float) -> tuple[float, ...]:
        return _course(replace(self, shift=0.0), horizon)[0]

    def slices(self, horizon: float) -> int:
        return _course(replace(self, shift=0.0), horizon)[1] if self._has_time else 0

    def shifted(self, change: float) -> "Formula":
        return replace(self, shift=self.shift + change)

    @cached
    def is_smooth(self) -> bool:
        """In the price."""
        breaks = (part for part in self._tree.walk() if part.name in _BREAKING)
        return not any(one.name == "S" for part in breaks for one in part.walk())

    def typical(self, horizon: float) -> float:
        """Its root mean square over the contract's life, at the spot and a deviation each side."""
        times = _times(horizon, _SAMPLES if self._has_time else 1)
        at_spot = self.at(np.full((len(times), 1), math.log(self.spot)), times)[:, 0]
        if not horizon:
            # With no time to run it has no effect, wherever the spot is.
            return float(np.clip(np.nan_to_num(at_spot[0]), 0.0, _LARGEST))
        if not (usable := (at_spot >= 0) & (at_spot <= _LARGEST)).all():
            raise _refusal(
                float(at_spot[usable.argmin()]), self.spot, times[usable.argmin()] * self._has_time
            )
        middle = math.sqrt((at_spot**2).mean())
        if middle * math.sqrt(horizon) < 1e-6:
            raise InputError(
                FIELD,
                "It is as good as zero at the spot. For that, give a volatility of 0 instead.",
            )
        logs = math.log(self.spot) + middle * math.sqrt(horizon) * np.array([[-1.0, 1.0]])
        beside = self.at(logs.repeat(len(times[::16]), axis=0), times[::16])
        ratios = np.fmin(np.fmax(beside / np.maximum(at_spot[::16, None], 1e-3 * middle), 0.5), 4.0)
        return middle * (2 + float(ratios.mean(axis=0).sum())) / 4

    @cached
    def _tree(self) -> Operation:
        return _parsed(self.text)

    @cached
    def _has_time(self) -> bool:
        return any(part.name == "t" for part in self._tree.walk())

    def _regimes(self, log_prices: Floats, times: Floats) -> Ints:
        return regimes(self._tree, _variables(log_prices, times))


@lru_cache(maxsize=64)
def _parsed(text: str) -> Operation:
    return parse(text, _LANGUAGE)


def _variables(log_prices: Floats, times: Floats) -> dict[str, Floats]:
    return {"S": np.exp(np.minimum(log_prices, 700.0)), "t": times[:, None]}


def _times(horizon: float, count: int) -> Floats:
    return (np.arange(count) + 0.5) * (horizon / count)


@lru_cache(maxsize=64)
def _course(formula: Formula, horizon: float) -> tuple[tuple[float, ...], int]:
    """Its knots, and the slices that outline it between them."""
    if not formula._has_time:
        return (), 0
    times, log_spot = _times(horizon, _SAMPLES), math.log(formula.spot)

    def regime(moments: Floats) -> Ints:
        return formula._regimes(np.full((len(moments), 1), log_spot), moments)[:, 0]

    knots = breaks_among(regime, np.concatenate(([0.0], times, [horizon])))
    logs = log_spot + formula.typical(horizon) * math.sqrt(horizon) * np.array([[-1.0, 0.0, 1.0]])
    variances = np.fmin(formula.at(logs.repeat(_SAMPLES, axis=0), times) ** 2, _LARGEST**2)
    pieces = np.searchsorted(knots, times)
    for slices in _SLICES:
        gap = _SAMPLES // (12 * slices)
        bends = np.abs(variances[gap:-gap] - (variances[: -2 * gap] + variances[2 * gap :]) / 2)
        if (
            bends[pieces[: -2 * gap] == pieces[2 * gap :]] <= _OUTLINED * variances.mean(axis=0)
        ).all():
            break
    return tuple(knots.tolist()), slices


def _refusal(value: float, spot: float, time: float) -> InputError:
    where = f"where S = {figure(spot)} and t = {figure(time, 3)}"
    if value > _LARGEST and math.isfinite(value):
        return InputError(
            FIELD,
            f"It is {percent(value, 4)} {where}, and can be at most {percent(_LARGEST)} there. "
            "For twenty percent, write 20% or 0.2.",
        )
    found = percent(value, 3) if math.isfinite(value) else "not a finite number"
    return InputError(FIELD, f"It is {found} {where}. Keep it at zero or above, as in max(…, 5%).")
