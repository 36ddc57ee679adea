"""The market that a contract is priced in."""

import math
from abc import ABC, abstractmethod
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from pricing.errors import InputError, NeedsFlatMarket
from pricing.support.arrays import Floats
from pricing.support.caching import cached
from pricing.support.text import figure, listed, percent

Time = TypeVar("Time", float, Floats)

# The inputs that may be curves, by their fields' names.
CURVES = ("volatility", "rate", "dividend_yield")
# A formula that divides by a smaller standard deviation of the log price loses its digits.
_LEAST_DEVIATION = 1e-6
# Total variance that falls by less than this share is level, and only rounded.
_ROUNDING = 1e-12
# In years: beyond any maturity.
_FAR_OFF = 1_024.0


@dataclass(frozen=True)
class Dividend:
    """A payment at `time` years: a cash `amount`, or a `fraction` of the price."""

    time: float
    amount: float = 0.0
    fraction: float = 0.0

    @property
    def size(self) -> str:
        return percent(self.fraction) if self.fraction else figure(self.amount)


@dataclass(frozen=True)
class Curve:
    """A yearly rate by term. Rate × time is linear between points, and outside them it is held."""

    times: tuple[float, ...]
    values: tuple[float, ...]

    @classmethod
    def flat(cls, value: float) -> "Curve":
        return cls((1.0,), (value,))

    @cached
    def is_flat(self) -> bool:
        return len(self.values) == 1

    def up_to(self, horizon: float) -> "Curve":
        """Without the points that cannot affect times up to the horizon."""
        if self.is_flat:
            return self
        count = bisect_left(self.times, horizon) + 1
        if len(set(self.values[:count])) == 1:
            return Curve.flat(self.values[0])
        return Curve(self.times[:count], self.values[:count])

    def checked_as_volatility(self) -> "Curve":
        """Refuses falling total variance, which a calendar spread would turn into free money."""
        times, values = self.times, self.values
        for earlier, later, before, after in zip(
            times, times[1:], values, values[1:], strict=False
        ):
            least = before * math.sqrt(earlier / later)
            if after < least * (1 - _ROUNDING):
                raise InputError(
                    "volatility",
                    f"Total variance falls from {percent(before)} at {figure(earlier, 4)} years to "
                    f"{percent(after)} at {figure(later, 4)}, which is an arbitrage. Raise the "
                    f"second to at least {percent(math.ceil(least * 1e4) / 1e4, 6)}, or lower the "
                    "first.",
                )
        return self

    def total(self, time: Time) -> Time:
        """Rate × time."""
        if self.is_flat:
            return self.values[0] * time
        if isinstance(time, float) and time == 0:
            return time
        return np.interp(time, *self._corners)

    def totals(self, times: Floats) -> Floats:
        """What rate × time gains between each two times."""
        totals = self.total(times)
        return totals[1:] - totals[:-1]

    def forward(self, start: float, end: float) -> float:
        """The average rate between two times, or if they are one, the rate just after it."""
        if self.is_flat:
            return self.values[0]
        if end <= start:
            end = (*self.times, start + 1)[bisect_right(self.times, start)]
        return float(self.total(end) - self.total(start)) / (end - start)

    @cached
    def _corners(self) -> tuple[Floats, Floats]:
        """With a last one so far off that holding the value needs no case of its own."""
        times = np.array((0.0, *self.times, _FAR_OFF))
        return times, times * (0.0, *self.values, self.values[-1])


@dataclass(frozen=True)
class Credit:
    """The issuer's: a hazard rate of default, or else a spread at which its cash is discounted."""

    hazard_rate: float = 0.0
    # The share of the stock's price that a default takes.
    drop: float = 0.0
    spread: float = 0.0

    @property
    def drift(self) -> float:
        """What the stock gains a year while it survives, to make up for the drop."""
        return self.hazard_rate * self.drop


NO_CREDIT = Credit()


class LocalVolatility(ABC):
    """A volatility for each price and time. Prices are given by their logs, by time and place."""

    # The field that states it.
    field: str

    @abstractmethod
    def at(self, log_prices: Floats, times: Floats) -> Floats:
        """Negative or NaN where a formula makes it so."""

    def variances(self, log_prices: Floats, times: Floats) -> Floats:
        """For rows of evenly spaced nodes."""
        return np.fmax(self.at(log_prices, times), 0.0) ** 2

    @abstractmethod
    def knots(self, horizon: float) -> tuple[float, ...]:
        """The times before the horizon at which it may jump or bend."""

    @abstractmethod
    def slices(self, horizon: float) -> int:
        """How many equal periods it takes to outline its course in time. 0 if it is steady."""

    @abstractmethod
    def shifted(self, change: float) -> "LocalVolatility":
        """With all that states it moved up by a little."""

    @property
    def is_smooth(self) -> bool:
        return True


@dataclass(frozen=True)
class FlatMarket:
    """Constant rates and volatility, and no discrete dividends: what formulas are written in."""

    spot: float
    rate: float
    dividend_yield: float
    volatility: float
    default_drift: float = 0.0

    @property
    def carry(self) -> float:
        return self.rate - self.dividend_yield + self.default_drift

    @property
    def log_drift(self) -> float:
        return self.carry - self.volatility**2 / 2

    def diffuses_for(self, years: float) -> bool:
        return self.volatility * math.sqrt(years) > _LEAST_DEVIATION


@dataclass(frozen=True)
class Market:
    """Zero rates and yields are continuously compounded, and volatilities are implied ones."""

    spot: float
    rate: Curve
    dividend_yield: Curve
    volatility: Curve
    dividends: tuple[Dividend, ...] = ()
    escrowed: bool = False
    credit: Credit = NO_CREDIT
    # With this, `volatility` is flat and only a yardstick: it is typical of the local one.
    local: LocalVolatility | None = None

    def discount(self, start: Time, end: Time) -> Time:
        return np.exp(self.rate.total(start) - self.rate.total(end))  # type: ignore[no-any-return]

    def log_growth(self, start: Time, end: Time) -> Time:
        """Of the forward price, apart from discrete dividends, and short of any default."""
        rate, paid = self.rate.total, self.dividend_yield.total
        growth = rate(end) - rate(start) - (paid(end) - paid(start))
        return growth + self.credit.drift * (end - start)

    def variance(self, start: Time, end: Time) -> Time:
        """Of the log price."""
        return self._variance_rate.total(end) - self._variance_rate.total(start)

    def increments(self, times: Floats) -> tuple[Floats, Floats]:
        """Between each two times: the log of the forward's growth, and the variance."""
        growth = self.rate.totals(times) - self.dividend_yield.totals(times)
        if self.credit.drift:
            growth += self.credit.drift * np.diff(times)
        return growth, self._variance_rate.totals(times)

    def between(self, start: float, end: float) -> FlatMarket:
        """The forward rates and volatility of a period, or of the moment after `start`."""
        volatility = self.volatility.values[0]
        if not self.volatility.is_flat:
            volatility = math.sqrt(max(self._variance_rate.forward(start, end), 0.0))
        rate, paid = self.rate.forward(start, end), self.dividend_yield.forward(start, end)
        return FlatMarket(self.spot, rate, paid, volatility, self.credit.drift)

    @cached
    def today(self) -> FlatMarket:
        return self.between(0.0, 0.0)

    @cached
    def at_spot(self) -> FlatMarket:
        """What moves the price at this moment."""
        if self.local is None:
            return self.today
        own = self.local.at(np.array([[math.log(self.spot)]]), np.zeros(1))
        return replace(self.today, volatility=own.item())

    def equivalent(self, maturity: float) -> FlatMarket:
        """The flat market in which the price at maturity has the same lognormal distribution."""
        flat = self.between(0.0, maturity) if self.curves else self.today
        return replace(flat, spot=self.net_spot) if self.dividends else flat

    def flat(self) -> FlatMarket:
        """For what holds only without curves. Its spot is net of any dividends."""
        if self.curves or self.local:
            raise NeedsFlatMarket(self.why_not_flat)
        return self.equivalent(0.0)

    @cached
    def curves(self) -> tuple[str, ...]:
        """The names of the inputs that are not flat."""
        return tuple([name for name in CURVES if len(getattr(self, name).values) > 1])

    @property
    def why_not_flat(self) -> str:
        if self.local:
            return "it needs a flat market, and the volatility depends on the price"
        verb = "is a curve" if len(self.curves) == 1 else "are curves"
        return f"it needs a flat market, and {listed(self.curves, 'and')} {verb}"

    def knots(self, horizon: float) -> Floats:
        """From today to the horizon, the times between which forward rates are constant."""
        return np.array((0.0, *self._points[: bisect_left(self._points, horizon)], horizon))

    def periods(self, horizon: float) -> list[FlatMarket]:
        """The market between each two knots."""
        if not self.curves:
            return [self.today]
        knots = self.knots(horizon).tolist()
        return list(map(self.between, knots, knots[1:]))

    @property
    def escrow(self) -> float:
        """The part of the spot that is set aside for cash dividends, and so does not move."""
        return self._cash_value if self.escrowed else 0.0

    @cached
    def net_spot(self) -> float:
        """The spot less the present value of the discrete dividends."""
        kept = math.prod(1 - dividend.fraction for dividend in self.dividends)
        return (self.spot - self._cash_value) * kept

    @property
    def has_cash_dividends(self) -> bool:
        """Whether the price drops by cash amounts, and so is no longer lognormal."""
        return not self.escrowed and any(dividend.amount for dividend in self.dividends)

    @cached
    def _points(self) -> list[float]:
        return sorted({time for name in self.curves for time in getattr(self, name).times})

    @cached
    def _cash_value(self) -> float:
        return float(sum(paid.amount * self.discount(0.0, paid.time) for paid in self.dividends))

    @cached
    def _variance_rate(self) -> Curve:
        return Curve(self.volatility.times, tuple(value**2 for value in self.volatility.values))
