"""The sums over positions.

Deltas and gammas are added only within one underlying, and amounts only within one currency.
"""

import math
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from itertools import islice
from typing import NamedTuple

from pricing.greek_units import GreekUnits
from pricing.money import Position
from pricing.positions.holdings import Underlying
from pricing.positions.portfolio import named
from pricing.support.text import figure, with_error
from pricing.valuation import Valuation

OF_ONE_UNDERLYING = ("delta", "gamma", "cash_delta", "cash_gamma")
# A bond's slope in its credit spread, or in its hazard rate. The two are never added.
OF_CREDIT = ("credit_rho", "hazard_rho")
POSITION_GREEKS = (*OF_ONE_UNDERLYING, "theta", "vega", "rho", "foreign_rho", *OF_CREDIT)

# By name, for a whole position. None where one is undefined.
Amounts = Mapping[str, float | None]


def amounts_of(position: Position, unit: Valuation, units: GreekUnits) -> dict[str, float | None]:
    """Its Greeks in money, under the names that they are added by."""
    found = {name: one.amount for name, one in position.exposures(unit, units).items()}
    if position.quoting.credit == "hazard rate":
        found["hazard_rho"] = found.pop("credit_rho")
    return found


@dataclass(slots=True)
class Sums:
    positions: int = 0
    value: float = 0.0
    error: float = 0.0
    # NaN if any position lacks it.
    greeks: dict[str, float] = field(default_factory=dict)
    # The spot that every row states, or NaN if they differ.
    spot: float = math.nan

    def add(self, size: float, valuation: Valuation, greeks: Amounts) -> None:
        self.positions += 1
        self.value += size * valuation.price
        self.error += abs(size) * (valuation.error or 0) if size else 0.0
        for name, amount in greeks.items() if size else ():
            self.greeks[name] = self.greeks.get(name, 0.0) + (
                math.nan if amount is None else amount
            )


class Total(NamedTuple):
    """A line of the table of totals."""

    # None for all the underlyings of one currency.
    underlying: Underlying | None
    currency: str
    spot: float | None
    positions: int
    value: float
    error: float
    # Only those that every position has, and that may be added.
    greeks: dict[str, float]

    @property
    def symbol(self) -> str:
        if self.underlying is None:
            return "All symbols"
        return self.underlying._replace(currency="").label

    @property
    def amounts(self) -> Amounts:
        return {"value": self.value, **self.greeks}

    def in_words(self, currency: str) -> str:
        # Trees' prices state no error, which does not make their total exact.
        value = with_error(self.value, self.error) if self.error else figure(self.value)
        greeks = "".join(
            f", {name.replace('_', ' ')} {figure(amount, 5)}"
            for name, amount in self.greeks.items()
        )
        return f"value {value}{f' {currency}' if currency else ''}{greeks}."


@dataclass(kw_only=True)
class Tally:
    by_underlying: dict[Underlying, Sums] = field(default_factory=dict)
    by_currency: dict[str, Sums] = field(default_factory=dict)
    # By currency.
    symbols: dict[str, list[Underlying]] = field(default_factory=dict)

    def include(
        self, underlying: Underlying, spot: float, size: float, unit: Valuation, greeks: Amounts
    ) -> None:
        currency = underlying.currency
        if (sums := self.by_underlying.get(underlying)) is None:
            sums = self.by_underlying[underlying] = Sums(spot=spot)
            self.by_currency.setdefault(currency, Sums())
            self.symbols.setdefault(currency, []).append(underlying)
        elif sums.spot != spot:
            sums.spot = math.nan
        sums.add(size, unit, greeks)
        self.by_currency[currency].add(size, unit, greeks)

    @property
    def split_symbols(self) -> str:
        """Names those that have more than one total, if any."""
        counts = Counter(one.symbol for one in self.by_underlying if one.symbol)
        if not (split := [symbol for symbol, count in counts.items() if count > 1]):
            return ""
        return (
            f"Rows of {named(split)} are totalled apart, since their currencies differ or are "
            "blank. To add them, give them the same currency."
        )

    def lines(self, most: int | None = None) -> list[Total]:
        """For each currency, its sum if it has several underlyings, and then each one's."""
        lines = (
            self.line(currency, one)
            for currency, symbols in self.symbols.items()
            for one in [*[None] * (len(symbols) > 1), *symbols[:most]]
        )
        return list(islice(lines, most))

    def line(self, currency: str, underlying: Underlying | None = None) -> Total:
        sums = self.by_underlying[underlying] if underlying else self.by_currency[currency]
        greeks = {
            name: sums.greeks[name]
            for name in POSITION_GREEKS
            if math.isfinite(sums.greeks.get(name, math.nan))
            and (underlying or name not in OF_ONE_UNDERLYING)
        }
        spot = None if math.isnan(sums.spot) else sums.spot
        return Total(underlying, currency, spot, sums.positions, sums.value, sums.error, greeks)
