"""What can happen to a layer of value, and when."""

from dataclasses import dataclass
from enum import Enum

import numpy as np

from pricing.amounts import ON_LEVEL, Amount, Payoff
from pricing.market import Market
from pricing.path_state import PathState
from pricing.support.arrays import Floats

# Times closer than this share of the horizon are one moment.
SAME_TIME = 1e-9


class Feature(Enum):
    """Something that an engine must know how to value: the field behind it, and its name."""

    EARLY_EXERCISE = "exercise", "early exercise"
    BARRIER = "barrier", "a barrier"
    TOUCH = "exercise", "payment at a touch"
    COMPOUND = "family", "an option on an option"
    PROVISION = "family", "coupons, calls, puts or exits"
    CREDIT = "family", "the issuer's credit"
    STATE = "family", "a state beside the price"
    HISTORY = "payoff", "a payoff that needs more of the path than one state"
    CASH_DIVIDEND = "dividends", "a cash dividend"
    ESCROWED_DIVIDEND = "dividend_model", "an escrowed dividend"
    DIVIDEND = "dividends", "a proportional dividend"
    CURVE = "rate", "a curve"
    LOCAL_VOLATILITY = "volatility", "a local volatility"

    def __init__(self, field: str, phrase: str) -> None:
        self.field, self.phrase = field, phrase

    # Every price looks features up in sets, and an enum's own hash is computed in Python.
    __hash__ = object.__hash__


@dataclass(frozen=True)
class Timing:
    """On some dates, or at every moment of a window. Times are in years, and both ends count."""

    dates: tuple[float, ...] = ()
    window: tuple[float, float] | None = None
    # If the dates divide the horizon evenly, their count: a tree's steps rise to a multiple of it.
    divisions: int = 1

    @classmethod
    def evenly(cls, horizon: float, count: int | None) -> "Timing":
        """Equally spaced dates after today, or without a count, all the time."""
        if count is None:
            return cls(window=(0.0, horizon))
        dates = tuple(horizon * date / count for date in range(1, count + 1))
        return cls(dates, divisions=count or 1)

    @property
    def continuous(self) -> bool:
        return self.window is not None

    @property
    def open_today(self) -> bool:
        return self.window is not None and self.window[0] == 0

    @property
    def times(self) -> tuple[float, ...]:
        return self.window or self.dates

    def until(self, end: float) -> "Timing":
        if self.window and self.window[0] < end:
            return Timing(window=(self.window[0], min(self.window[1], end)))
        return Timing(tuple(time for time in self.dates if time < end))


@dataclass(frozen=True)
class Exercise:
    """The holder chooses whether to take the layer's payoff before it expires."""

    timing: Timing
    feature = Feature.EARLY_EXERCISE


@dataclass(frozen=True)
class Trigger:
    """At or beyond a price level the layer ends, and is worth `amount`."""

    timing: Timing
    level: float
    # +1 is touched from below, and −1 from above.
    side: int
    amount: Amount

    @property
    def exercises(self) -> bool:
        """Whether it pays the option's payoff, as a one-touch does. Any other is a barrier."""
        return isinstance(self.amount, Payoff)

    @property
    def feature(self) -> Feature:
        return Feature.TOUCH if self.exercises else Feature.BARRIER

    @property
    def just_inside(self) -> float:
        return self.level * (1 - 10 * self.side * ON_LEVEL)

    def touched(self, price: float) -> bool:
        return self.side * (price - self.level) >= -ON_LEVEL * self.level


@dataclass(frozen=True)
class Observe:
    """The price enters a state that the layer's payoff reads."""

    timing: Timing
    state: PathState
    today: bool = True
    feature = Feature.STATE


@dataclass(frozen=True)
class Coupons:
    """Cash on each date, before that day's decisions. It accrues linearly from the date before.

    The last, at expiry, comes only with a redemption for cash, as its accrued interest.
    """

    timing: Timing
    amount: float
    # When the first began to accrue: today, or before.
    accrual_start: float
    feature = Feature.PROVISION

    def accrued(self, times: Floats) -> Floats:
        """None on a coupon's own date, and all of the last at expiry."""
        dates = np.array((self.accrual_start, *self.timing.dates))
        paid = np.searchsorted(dates[1:-1], times + SAME_TIME * dates[-1])
        lengths = np.maximum(np.diff(dates), 1e-300)
        shares = np.where(times < dates[-1], (times - dates[paid]) / lengths[paid], 1.0)
        return self.amount * np.maximum(shares, 0.0)


@dataclass(frozen=True)
class Put:
    """The holder chooses whether to take `price` and accrued interest: at expiry, the face."""

    timing: Timing
    price: float
    feature = Feature.PROVISION


@dataclass(frozen=True)
class Call:
    """At or above `level`, the issuer chooses whether to pay `price` and accrued interest.

    The holder's own choices come after it.
    """

    timing: Timing
    price: float
    level: float = 0.0
    feature = Feature.PROVISION


@dataclass(frozen=True)
class Leave:
    """At a random time the layer ends, and pays the larger of `share` of its payoff and `floor`."""

    timing: Timing
    # A yearly intensity. None is the issuer's default, whose hazard rate the market has.
    intensity: float | None
    share: float = 0.0
    floor: float = 0.0
    feature = Feature.PROVISION

    def intensity_in(self, market: Market) -> float:
        return market.credit.hazard_rate if self.intensity is None else self.intensity


Event = Exercise | Trigger | Observe | Coupons | Put | Call | Leave
