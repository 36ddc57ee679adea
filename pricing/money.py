"""A position's premium and Greeks in money, from the valuation of one unit."""

import math
import re
from dataclasses import dataclass
from typing import NamedTuple

from pricing.case import Problem
from pricing.greek_units import GreekUnits, Quoting
from pricing.support.text import decimals_for, figure, fixed
from pricing.valuation import Valuation

# Cash gamma is for a move of this share of the spot.
_GAMMA_MOVE = 0.01
# The digits that a unit's Greeks are shown to. Multiplying them earns no more.
_DIGITS = 4
_CENTS = 2
_PAIR = re.compile(r"([A-Z]{3})[/ .-]?([A-Z]{3})")


class Exposure(NamedTuple):
    """One of a position's Greeks. None where the unit's is undefined, or not yet known."""

    label: str
    unit: str
    short_unit: str
    amount: float | None


@dataclass(frozen=True)
class Position:
    # The units of the underlying, negative if sold.
    size: float
    spot: float
    # Empty where the case does not name it.
    currency: str
    symbol: str
    quoting: Quoting
    # What one unit pays, if that is a fixed amount of cash.
    cash: float | None = None

    @classmethod
    def of(cls, problem: Problem) -> "Position":
        currency, symbol = (problem.terms.get(name, "").strip() for name in ("currency", "symbol"))
        quoting, cash = Quoting.of(problem.terms), problem.terms.get("cash")
        return cls(problem.size, problem.market.spot, currency, symbol, quoting, cash)

    @property
    def is_one_unit(self) -> bool:
        """Then its figures are the unit's, and not worth showing twice."""
        return self.size == 1

    @property
    def underlying(self) -> str:
        """What delta counts: of a currency pair, the currency that prices are not in."""
        pair = _PAIR.fullmatch(self.symbol.upper()) if self.quoting.asset_type == "fx" else None
        if pair and self.currency.upper() in ("", *pair.groups()):
            return pair[2] if pair[1] == self.currency.upper() else pair[1]
        return "units"

    @property
    def holding(self) -> str:
        side = "short" if self.size < 0 else "long"
        if self.cash is not None:
            payout = figure(abs(self.size) * self.cash, 12)
            return f"{side} a payout of {payout} {self.currency}".strip()
        what = "bonds" if self.quoting.credit else self.underlying
        return f"{side} {figure(abs(self.size), 12)} {what}"

    def premium(self, price: float) -> float:
        return price * self.size

    def error(self, error: float | None) -> float | None:
        return error and (error * abs(self.size) if self.size else 0.0)

    def premium_text(self, price: float, error: float | None = None) -> str:
        parts = " ± ".join(filter(None, premium_and_error(self.premium(price), self.error(error))))
        return f"{parts} {self.currency}".strip()

    def exposures(self, valuation: Valuation | None, units: GreekUnits) -> dict[str, Exposure]:
        """By name. Over one underlying and one currency, each adds up across positions."""
        money, spot = self.currency or "money", self.quoting.spot_name

        def scaled(greek: str, factor: float) -> float | None:
            own = getattr(valuation, greek, None)
            return None if own is None else own * self.size * factor + 0.0

        counted = "units of the underlying" if self.underlying == "units" else self.underlying
        found = {
            "delta": Exposure("Delta", counted, self.underlying, scaled("delta", 1.0)),
            "cash_delta": Exposure(
                "Cash delta", f"{money}: delta × {spot}", money, scaled("delta", self.spot)
            ),
            "cash_gamma": Exposure(
                "Cash gamma",
                f"{money} of delta per 1% of {spot}",
                f"{money} per 1%",
                scaled("gamma", _GAMMA_MOVE * self.spot**2),
            ),
        }
        for greek in self.quoting.greeks:
            if greek not in ("delta", "gamma"):
                unit = self.quoting.unit(greek, units)
                found[greek] = Exposure(
                    self.quoting.label(greek),
                    f"{money} {unit.name}",
                    f"{money} {unit.short_name}",
                    scaled(greek, 1 / unit.divisor),
                )
        return found


def premium_and_error(premium: float, error: float | None) -> tuple[str, str]:
    """To cents, or whole money where the error swamps them. The error covers the rounding."""
    decimals = max(_CENTS, min(decimals_for(abs(premium), _DIGITS), 8))
    if not error or error == math.inf:
        return fixed(premium, decimals), ""
    whole = error >= 1 or (error >= 0.1 and abs(premium) >= 10**_DIGITS)
    decimals = min(decimals, 0 if whole else max(_CENTS, decimals_for(error, 1)))
    unit = 10.0**-decimals
    covering = math.ceil((error + abs(premium - round(premium, decimals))) / unit - 1e-9) * unit
    return fixed(premium, decimals), fixed(max(covering, unit), decimals)


def exposure_text(amount: float | None) -> str:
    if amount is None:
        return "–"
    if not round(amount, 8):
        return "0"
    places = _DIGITS - 1 - math.floor(math.log10(abs(amount)))
    return fixed(round(amount, places), min(max(places, 0), 8))
