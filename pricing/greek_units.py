"""The units that Greeks are shown in. Python and JSON always give them per year and per unit."""

import math
from dataclasses import dataclass
from enum import Enum
from typing import NamedTuple

from pricing.fields.clock import CLOCK, DAYS_PER_YEAR
from pricing.fields.declaration import Terms


class Unit(NamedTuple):
    name: str
    short_name: str
    # What a Greek per year, or per unit of volatility or rate, is divided by.
    divisor: float = 1.0
    # Decimals beyond the usual most, for an underlying whose price is small.
    extra_decimals: int = 0


class GreekUnits(Enum):
    """Saved work holds these values."""

    DESK = "desk"
    ANNUAL = "annual"

    @property
    def label(self) -> str:
        return "Per day and per point" if self is GreekUnits.DESK else "Per year and per 100 points"

    def unit(self, greek: str, days_a_year: int = DAYS_PER_YEAR) -> Unit:
        """A day of theta is one of the case's own day count."""
        unit = (_DESK if self is GreekUnits.DESK else _ANNUAL)[greek]
        if greek != "theta" or self is not GreekUnits.DESK:
            return unit
        if days_a_year == _BUSINESS_DAYS:
            return Unit("per business day", "per bus. day", days_a_year)
        return unit._replace(divisor=days_a_year)


@dataclass(frozen=True)
class Quoting:
    """What one case makes of the Greeks: which it has, their names, and the length of its day."""

    asset_type: str = "equity"
    days_a_year: int = DAYS_PER_YEAR
    # The noughts that a spot below 1 puts before every price.
    extra_decimals: int = 0
    # Of a bond: the measure of its issuer's credit.
    credit: str = ""

    @classmethod
    def of(cls, terms: Terms) -> "Quoting":
        noughts = min(max(0, -math.floor(math.log10(terms["spot"]))), _MOST_EXTRA_DECIMALS)
        credit = "hazard rate" if "hazard_rate" in terms else "credit spread" * ("face" in terms)
        return cls(terms["asset_type"], terms[CLOCK].days_a_year, noughts, credit)

    @property
    def greeks(self) -> tuple[str, ...]:
        has = {"foreign_rho": self.asset_type == "fx", "credit_rho": bool(self.credit)}
        return tuple(name for name in EVERY_GREEK if has.get(name, True))

    @property
    def spot_name(self) -> str:
        return "futures price" if self.asset_type == "future" else "spot"

    def label(self, greek: str) -> str:
        if greek == "rho" and self.asset_type == "fx":
            return "Domestic rho"
        return greek.replace("_", " ").capitalize()

    def unit(self, greek: str, units: GreekUnits) -> Unit:
        unit = units.unit(greek, self.days_a_year)
        if greek in ("delta", "gamma"):
            return unit._replace(name=unit.name.replace("spot", self.spot_name))
        name = unit.name.replace("credit spread", self.credit or "credit spread")
        if greek == "rho" and self.asset_type == "fx":
            name = name.replace("rate", "domestic rate")
        elif greek == "rho" and self.asset_type == "future":
            name += ", futures price held"
        return unit._replace(name=name, extra_decimals=self.extra_decimals)


_BUSINESS_DAYS = 252
# With these a number still has at most twelve.
_MOST_EXTRA_DECIMALS = 4
_ANNUAL = {
    "delta": Unit("per 1 of spot", "per 1 spot"),
    "gamma": Unit("delta per 1 of spot", "per 1 spot²"),
    "theta": Unit("per year", "per year"),
    "vega": Unit("per 100 points of volatility", "per 100 pts"),
    "rho": Unit("per 100 points of rate", "per 100 pts"),
    "foreign_rho": Unit("per 100 points of foreign rate", "per 100 pts"),
    "credit_rho": Unit("per 100 points of credit spread", "per 100 pts"),
}
EVERY_GREEK = tuple(_ANNUAL)
_DESK = _ANNUAL | {
    "theta": Unit("per calendar day", "per day", 365),
    "vega": Unit("per point of volatility", "per point", 100),
    "rho": Unit("per point of rate", "per point", 100),
    "foreign_rho": Unit("per point of foreign rate", "per point", 100),
    "credit_rho": Unit("per point of credit spread", "per point", 100),
}
