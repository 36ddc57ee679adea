"""What a contract can pay: cash, a function of the price or its path, or another layer's value."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import ClassVar, NamedTuple

import numpy as np

from pricing.support.arrays import Flags, Floats, Ints

# A node this close to a level, in relative terms, is on it: anything less is rounding.
ON_LEVEL = 1e-11


@dataclass(frozen=True)
class Cash:
    amount: float


@dataclass(frozen=True)
class LayerValue:
    """sign × (the value of an earlier layer − strike)."""

    layer: int
    sign: int = 1
    strike: float = 0.0


@dataclass(frozen=True)
class Payoff:
    """Pays an amount above `level` (sign +1) or below it (sign -1), and nothing elsewhere."""

    sign: int
    level: float
    # The amount for the inspector, with {S} for the price.
    formula: str
    # The amount is slope × S + intercept, unless there is a function. Either is also evaluated
    # out of the money, where it must not be positive unless the payoff jumps.
    slope: float = 0.0
    intercept: float = 0.0
    function: Callable[[Floats], Floats] | None = None
    # The power of the price that the amount grows like.
    growth: float = 1.0
    jumps: bool = False
    # For a function whose kinks and jumps are not at `level`: a code that changes at each of them,
    # and the two that matter most.
    regime: Callable[[Floats], Ints] | None = None
    corner: float = 0.0
    second_corner: float = 0.0

    @property
    def plain(self) -> bool:
        return self.function is None and not self.jumps

    @property
    def is_vanilla(self) -> bool:
        """Whether it is one call or one put."""
        line = self.slope, self.intercept
        return self.plain and not self.regime and line == (self.sign, -self.sign * self.level)

    def amounts(self, prices: Floats) -> Floats:
        return self.function(prices) if self.function else self.slope * prices + self.intercept

    def in_the_money(self, prices: Floats, *, touching: bool = False) -> Flags:
        margin = ON_LEVEL * self.level
        return self.sign * (prices - self.level) > (-margin if touching else margin)

    def paid(self, prices: Floats, *, touching: bool = False) -> Floats:
        if self.regime:
            return self.amounts(prices)
        if self.plain:
            return np.maximum(self.amounts(prices), 0.0)
        return np.where(self.in_the_money(prices, touching=touching), self.amounts(prices), 0.0)


@dataclass(frozen=True)
class History:
    """Prices now, each with its path's states and its prices at the steps that a payoff reads."""

    prices: Floats
    states: tuple[Floats, ...] = ()
    earlier: Mapping[int, Floats] = field(default_factory=dict)


class Linear(NamedTuple):
    """The payoff max(of_state × state + of_price × price + constant, 0)."""

    of_state: float
    of_price: float
    constant: float

    def gain(self, states: Floats, prices: Floats) -> Floats:
        gains = self.of_state * states + self.of_price * prices
        gains += self.constant
        return gains


class Gate(NamedTuple):
    """A payoff on the price that the state switches on when it triggers, or else off."""

    payoff: Payoff
    opens: bool


@dataclass(frozen=True)
class PathPayoff:
    """It reads the states in the order in which its layer observes them."""

    pays: Callable[[History], Floats]
    # A code that changes wherever the payoff has a kink or a jump.
    regime: Callable[[History], Ints]
    # For the inspector, with {S} for the price and {F} for the state.
    formula: str
    linear: Linear | None = None
    # The steps whose prices it reads. Negative ones count back: −1 is the step of exercise.
    steps_read: tuple[int, ...] = ()
    # As for a `Payoff`: the strike or zero, the power of the price, and the chief kink or jump.
    level: float = 0.0
    growth: float = 1.0
    corner: float = 0.0
    gate: Gate | None = None
    jumps: ClassVar[bool] = False

    @classmethod
    def struck(cls, sign: int, strike: float | None, strike_text: str) -> "PathPayoff":
        """A call or put on the state, or without a strike on the price with the state as strike."""
        linear = Linear(-1.0 * sign, 1.0 * sign, 0.0)
        if strike is not None:
            linear = Linear(1.0 * sign, 0.0, -1.0 * sign * strike)
        parts = ["{S}", "{F}"] if strike is None else ["{F}", strike_text]
        return cls(
            lambda history: np.maximum(linear.gain(history.states[0], history.prices), 0.0),
            lambda history: (linear.gain(history.states[0], history.prices) > 0).astype(np.int64),
            " − ".join(parts[::sign]),
            linear,
            level=strike or 0.0,
        )

    @classmethod
    def gated(cls, gate: Gate, triggered: Callable[[Floats], Flags]) -> "PathPayoff":
        def pays(history: History) -> Floats:
            live = triggered(history.states[0]) == gate.opens
            return np.where(live, gate.payoff.paid(history.prices), 0.0)

        def regime(history: History) -> Ints:
            return (pays(history) > 0).astype(np.int64)

        return cls(pays, regime, gate.payoff.formula, level=gate.payoff.level, gate=gate)

    def at(self, prices: Floats, states: Floats) -> Floats:
        return self.pays(History(prices, (states,)))


Amount = Cash | LayerValue | Payoff | PathPayoff
