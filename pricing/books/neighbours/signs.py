"""What kind of book the columns belong to, taken together."""

import re

from pricing.books import names, symbols
from pricing.books.table import Table

_OPEN_INTEREST = re.compile("^(call|put|c|p)?oi$|ope?nint")
# What a price needs, each with whatever else would give it.
_ESSENTIALS = (
    ("right", "terms", "payoff", "touch_type"),
    ("spot",),
    ("strike", "payoff", "touch_type", "strike_type"),
    (names.SOME_EXPIRY, "maturity", "expiry_date"),
    ("rate",),
    ("volatility", "local_volatility", "market_price", "up"),
)
_IMPLIED_VOLATILITY = ("impliedvolatility", "impliedvol", "iv")


def is_plain(table: Table) -> bool:
    """Whether all that a price needs is under its usual name, as in a book made for Trellis."""
    named = {
        column.role
        for column in table.columns
        if names.field_named(column.heading)
        or names.heading_parts(column.heading)[0] in _IMPLIED_VOLATILITY
    }
    return all(named.intersection(roles) for roles in _ESSENTIALS)


def is_chain(table: Table) -> bool:
    return has_open_interest(table) or any({"bid", "ask"} & one.said.words for one in table.columns)


def has_open_interest(table: Table) -> bool:
    return any(_OPEN_INTEREST.search(names.squeezed(one.heading)) for one in table.columns)


def is_fx(table: Table) -> bool:
    return any(
        column.said.words & {"foreign", "domestic", "pair"}
        or table.cells(column).mostly(lambda cell: symbols.pair_in(cell) or cell in ("fx", "FX"))
        for column in table.columns
    )


def currency_pairs(table: Table) -> set[tuple[str, str]]:
    cells = (str(cell) for contents in table.contents for cell in contents.filled)
    return set(filter(None, map(symbols.pair_in, cells)))
