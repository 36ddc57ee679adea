"""What a path-dependent payoff remembers of the price."""

from dataclasses import dataclass, replace
from typing import ClassVar, Protocol

import numpy as np
from numpy.typing import ArrayLike

from pricing.amounts import ON_LEVEL
from pricing.support.arrays import Flags, Floats
from pricing.support.text import figure

# States closer than this, in relative terms, differ only by rounding.
SAME_STATE = 1e-11
# A clock this near its limit, in relative terms, has reached it: its steps only add up to less.
_SAME_COUNT = 1e-9
# The label of a clock that counts dates, and so reads whole numbers.
BREACHES = "Breaches"
# A mark among an extreme's weights, which are otherwise 0 or 1.
_FIRST = 2.0


class PathState(Protocol):
    """A running statistic of the observed prices. A higher state never updates to a lower one."""

    # Whether it takes only the values in `grid`, so that nothing is interpolated.
    exact: ClassVar[bool]

    @property
    def label(self) -> str: ...

    @property
    def past(self) -> float | None:
        """Its value before today, if it has one."""

    def weights(self, fixings: Floats, years: float) -> Floats:
        """For each step, its price's weight in the new state, from its count of fixings.

        `years` is the time that they cover.
        """

    def update(self, states: ArrayLike, prices: ArrayLike, weight: float) -> Floats:
        """The states after observing these prices. A weight of zero observes nothing."""

    def grid(self, start: float, prices: Floats, weights: Floats) -> Floats:
        """If it is exact, every value that it can take after observing any of these prices."""

    def including_today(self, start: float) -> "PathState":
        """With today's observation made part of the past, so that the spot no longer moves it."""

    def working(self, state: float, price: float, weight: float) -> str:
        """One update, written out."""


def start_of(state: PathState, spot: float, weight: float) -> float:
    """Today's state. Until it has its first fixing, the spot stands in for it."""
    return spot if state.past is None else float(state.update(state.past, spot, weight))


def _distinct(states: Floats) -> Floats:
    values = np.sort(states)
    return np.asarray(values[np.append(True, np.diff(values) > SAME_STATE * values[1:])])


@dataclass(frozen=True)
class Extreme:
    """The maximum (side +1) or minimum (side −1)."""

    side: int
    past: float | None = None
    exact: ClassVar[bool] = True

    @property
    def label(self) -> str:
        return "Maximum" if self.side > 0 else "Minimum"

    def weights(self, fixings: Floats, years: float) -> Floats:
        """One, or `_FIRST` where the first observation replaces the spot that stood in for it."""
        weights = np.sign(fixings)
        if self.past is None and not weights[0] and weights.any():
            weights[weights.argmax()] = _FIRST
        return weights

    def update(self, states: ArrayLike, prices: ArrayLike, weight: float) -> Floats:
        if weight == _FIRST:
            return np.asarray(np.add(np.multiply(states, 0), prices))
        choose = np.maximum if self.side > 0 else np.minimum
        return np.asarray(
            choose(states, prices if weight else np.add(states, np.multiply(prices, 0)))
        )

    def grid(self, start: float, prices: Floats, weights: Floats) -> Floats:
        return _distinct(np.append(prices, start))

    def including_today(self, start: float) -> "Extreme":
        return replace(self, past=start)

    def working(self, state: float, price: float, weight: float) -> str:
        if weight == _FIRST:
            return "the first price observed"
        return f"{'max' if self.side > 0 else 'min'}({figure(state)}, {figure(price)})"


@dataclass(frozen=True)
class Average:
    """Its past weighs as a count of fixings, or for a continuous average as years elapsed."""

    geometric: bool = False
    past: float | None = None
    past_fixings: float = 0
    elapsed: float = 0.0
    exact: ClassVar[bool] = False

    @property
    def label(self) -> str:
        return "Geometric average" if self.geometric else "Average"

    def weights(self, fixings: Floats, years: float) -> Floats:
        past = self.past_fixings
        if self.elapsed:
            past = self.elapsed / years * fixings.sum() if years else np.inf
        return np.asarray(fixings / np.maximum(past + fixings.cumsum(), 1e-300))

    def update(self, states: ArrayLike, prices: ArrayLike, weight: float) -> Floats:
        if self.geometric:
            return np.asarray(np.exp((1 - weight) * np.log(states) + weight * np.log(prices)))
        return np.asarray(np.multiply(states, 1 - weight) + np.multiply(prices, weight))

    def grid(self, start: float, prices: Floats, weights: Floats) -> Floats:
        raise TypeError("an average takes too many values to list")

    def including_today(self, start: float) -> "Average":
        if self.elapsed:
            # One instant adds nothing to an average over time.
            return self
        return replace(self, past=start, past_fixings=self.past_fixings + 1)

    def working(self, state: float, price: float, weight: float) -> str:
        if self.geometric:
            return f"{figure(state)}^{figure(1 - weight, 4)} × {figure(price)}^{figure(weight, 4)}"
        if abs(1 / weight - round(1 / weight)) > 1e-9:
            return f"{figure(1 - weight)} × {figure(state)} + {figure(weight)} × {figure(price)}"
        return (
            f"({figure(1 / weight - 1)} × {figure(state)} + {figure(price)}) / {figure(1 / weight)}"
        )


@dataclass(frozen=True)
class PriceAt(Average):
    """The price at one time: an average of a single fixing, whose values are the tree's own."""

    when: str = ""
    exact: ClassVar[bool] = True

    @property
    def label(self) -> str:
        return f"Price at {self.when}"

    def grid(self, start: float, prices: Floats, weights: Floats) -> Floats:
        return _distinct(np.append(prices, start))

    def working(self, state: float, price: float, weight: float) -> str:
        return "the price itself"


@dataclass(frozen=True)
class Counter:
    """A Parisian's clock: the dates, or the years, spent at or beyond a level.

    It stops at its limit, where it has triggered. A consecutive one starts again inside the level.
    """

    level: float
    # +1 counts above the level, and −1 below it.
    side: int
    limit: float
    consecutive: bool
    in_years: bool
    past: float = 0.0
    exact: ClassVar[bool] = True

    @property
    def label(self) -> str:
        return "Years on the clock" if self.in_years else BREACHES

    def beyond(self, prices: ArrayLike) -> Flags:
        return np.asarray(self.side * np.subtract(prices, self.level) >= -ON_LEVEL * self.level)

    def triggered(self, states: ArrayLike) -> Flags:
        return np.asarray(np.greater_equal(states, self.limit * (1 - _SAME_COUNT)))

    def weights(self, fixings: Floats, years: float) -> Floats:
        return fixings * (years / max(fixings.sum(), 1)) if self.in_years else fixings

    def update(self, states: ArrayLike, prices: ArrayLike, weight: float) -> Floats:
        inside = np.multiply(states, 0.0 if self.consecutive and weight else 1.0)
        counted = np.where(self.beyond(prices), np.add(states, weight), inside)
        return np.where(self.triggered(states) | self.triggered(counted), self.limit, counted)

    def grid(self, start: float, prices: Floats, weights: Floats) -> Floats:
        """Every weight is a multiple of one tick."""
        tick = _tick_of(weights[weights > 0]) if weights.any() else self.limit
        ticks = tick * np.arange(round(min(weights.sum(), self.limit) / tick) + 2)
        values = np.append(start + ticks, ticks if self.consecutive else ())
        return _distinct(np.append(values[~self.triggered(values)], self.limit))

    def including_today(self, start: float) -> "Counter":
        return replace(self, past=start)

    def working(self, state: float, price: float, weight: float) -> str:
        if self.triggered(state):
            return "it has triggered already"
        if not self.beyond(price):
            return f"inside the barrier, so it {'starts again' if self.consecutive else 'stands'}"
        triggers = ", which triggers it" * bool(self.triggered(state + weight))
        return f"{figure(state)} + {figure(weight)}, beyond the barrier{triggers}"


def _tick_of(weights: Floats) -> float:
    """The largest part of the least weight that divides them all."""
    ratios, parts = np.unique(weights / weights.min()), 1
    while np.abs(ratios * parts - np.rint(ratios * parts)).max() > 1e-6:
        parts += 1
    return float(weights.min() / parts)
