"""A contract as the engines see it: what is paid, and when it may be taken."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pricing.arrays import Flags, Floats

# A node this close to a level, in relative terms, is on it: anything less is rounding.
ON_LEVEL = 1e-11


@dataclass(frozen=True)
class Payoff:
    """Pays `amount` above `level` (sign +1) or below it (sign -1), and nothing elsewhere."""

    sign: int
    level: float
    # The in-the-money amount for the inspector, with {S} for the price.
    formula: str
    # None is the plain sign × (S − level). It is also evaluated just out of the money.
    amount: Callable[[Floats], Floats] | None = None
    # The power of the price that the amount grows like.
    growth: float = 1.0
    # The amount leaves zero like |S − level| to this power: 0 is a jump, 1 a kink.
    onset: float = 1.0

    def extended(self, prices: Floats) -> Floats:
        return self.sign * (prices - self.level) if self.amount is None else self.amount(prices)

    def in_the_money(self, prices: Floats, *, touching: bool = False) -> Flags:
        margin = ON_LEVEL * self.level
        return self.sign * (prices - self.level) > (-margin if touching else margin)

    def paid(self, prices: Floats, *, touching: bool = False) -> Floats:
        if self.amount is None:
            return np.maximum(self.extended(prices), 0.0)
        return np.where(self.in_the_money(prices, touching=touching), self.amount(prices), 0.0)


@dataclass(frozen=True)
class Schedule:
    """When an option may be exercised: at maturity, and perhaps before."""

    maturity: float
    anytime: bool = False
    dates: tuple[float, ...] = ()

    @property
    def early(self) -> bool:
        return self.anytime or bool(self.dates)


@dataclass(frozen=True)
class Outer:
    """An option whose underlying is the claim's own option."""

    sign: int
    strike: float
    schedule: Schedule


@dataclass(frozen=True)
class Claim:
    payoff: Payoff
    schedule: Schedule
    outer: Outer | None = None

    @property
    def horizon(self) -> float:
        return self.schedule.maturity

    @property
    def held(self) -> Schedule:
        """The exercise rights of the contract that is being priced."""
        return self.outer.schedule if self.outer else self.schedule

    @property
    def layers(self) -> tuple[str, ...]:
        """The values that each node carries. The last is the contract's."""
        return ("Inner option", "Outer option") if self.outer else ("Option",)

    @property
    def dates(self) -> tuple[float, ...]:
        """The times before the horizon at which something happens."""
        outer = (*self.held.dates, self.held.maturity) if self.outer else ()
        return (*self.schedule.dates, *outer)

    def european(self) -> "Claim":
        """The same contract without its holder's right to exercise early."""
        if self.outer:
            return replace(self, outer=replace(self.outer, schedule=Schedule(self.held.maturity)))
        return replace(self, schedule=Schedule(self.horizon))
