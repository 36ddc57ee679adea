"""The underlying itself, so that a book can hold a hedge."""

from dataclasses import replace

from pricing.amounts import Payoff
from pricing.claim import Claim
from pricing.events import Timing, Trigger
from pricing.families.family import Family
from pricing.fields.contract import (
    ASSET_TYPE,
    DIVIDEND_YIELD,
    DIVIDENDS,
    LOCAL_VOLATILITY,
    RATE,
    SPOT,
    VALUATION_DATE,
    VOLATILITY,
)
from pricing.fields.declaration import Section, Terms
from pricing.market import Market
from pricing.support.text import listed

# A book often states its market in every row, so these are taken, though they change nothing.
_IDLE = tuple(
    replace(field, section=Section.FILE, required=False, default=default)
    for field, default in (
        (VOLATILITY, 0.0),
        (LOCAL_VOLATILITY, None),
        (RATE, 0.0),
        (DIVIDEND_YIELD, 0.0),
        (DIVIDENDS, None),
    )
)


def _claim(terms: Terms, _market: Market, notes: list[str]) -> Claim:
    if idle := [field.name for field in _IDLE if terms.get(field.name)]:
        notes.append(f"A stock is worth its spot, so {listed(idle, 'and')} had no effect.")
    itself = Payoff(1, 0.0, "{S}", slope=1.0)
    # Every price is above zero, so it is delivered at once.
    return Claim.option(0.0, itself, Trigger(Timing(window=(0.0, 0.0)), 0.0, 1, itself))


STOCK = Family(
    "stock",
    "Stock",
    (ASSET_TYPE, SPOT, VALUATION_DATE, *_IDLE),
    _claim,
    lambda _terms, market, _claim: market.spot,
    lambda terms: {"fx": "Currency", "future": "Future"}.get(terms["asset_type"], "Stock"),
    expires=False,
)
