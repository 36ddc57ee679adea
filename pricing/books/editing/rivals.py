"""Two ways of stating one thing. To type either is to give up the other."""

from collections.abc import Mapping
from typing import Any

from pricing.books.bonds import CREDIT, may_imply_spread

_RIVALS = {
    "volatility": ("market_price", "local_volatility"),
    "market_price": ("volatility", "local_volatility"),
    "local_volatility": ("volatility", "market_price"),
    "maturity": ("expiry_date",),
    "expiry_date": ("maturity",),
    "credit_spread": ("hazard_rate", "recovery", "default_drop"),
    "hazard_rate": ("credit_spread",),
}


def given_up(name: str, fields: Mapping[str, Any]) -> tuple[str, ...]:
    """A convertible keeps any two of its volatility, its market price and its credit."""
    if name in ("volatility", "market_price") and may_imply_spread(fields):
        return ("local_volatility",)
    is_third = name in CREDIT and may_imply_spread(fields) and "volatility" in fields
    return (*_RIVALS.get(name, ()), *["market_price"] * is_third)
