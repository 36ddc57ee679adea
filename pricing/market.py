"""The market that a contract is priced in."""

import math
from dataclasses import dataclass
from functools import cached_property

from pricing.text import figure, percent

_LEAST_SPREAD = 1e-6


@dataclass(frozen=True)
class Dividend:
    """A payment at `time` years: a cash `amount`, or a `fraction` of the price."""

    time: float
    amount: float = 0.0
    fraction: float = 0.0

    @property
    def size(self) -> str:
        return percent(self.fraction) if self.fraction else figure(self.amount)

    def as_fields(self) -> dict[str, float]:
        size = {"fraction": self.fraction} if self.fraction else {"amount": self.amount}
        return {"time": self.time, **size}


@dataclass(frozen=True)
class Market:
    spot: float
    rate: float
    dividend_yield: float
    volatility: float
    dividends: tuple[Dividend, ...] = ()
    escrowed: bool = False

    @property
    def carry(self) -> float:
        return self.rate - self.dividend_yield

    @property
    def log_drift(self) -> float:
        return self.carry - self.volatility**2 / 2

    @property
    def escrow(self) -> float:
        """The part of the spot that is set aside for cash dividends, and so does not move."""
        return self._cash_value() if self.escrowed else 0.0

    @cached_property
    def net_spot(self) -> float:
        """The spot less the present value of the discrete dividends."""
        kept = math.prod(1 - dividend.fraction for dividend in self.dividends)
        return (self.spot - self._cash_value()) * kept

    @property
    def drops_by_cash(self) -> bool:
        """Whether the price at maturity has stopped being lognormal."""
        return not self.escrowed and any(dividend.amount for dividend in self.dividends)

    def diffuses_for(self, years: float) -> bool:
        """Whether the price spreads enough for a formula that divides by its spread."""
        return self.volatility * math.sqrt(years) > _LEAST_SPREAD

    def _cash_value(self) -> float:
        return sum(paid.amount * math.exp(-self.rate * paid.time) for paid in self.dividends)
