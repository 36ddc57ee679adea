"""Columns that only hint at a field, that vie for one, or that look misspelt."""

import re
from collections import defaultdict
from collections.abc import Collection

from pricing.books import names
from pricing.books.columns import Column, label_of, spelt
from pricing.books.contents import Contents
from pricing.books.names import FIELDS, QUANTITY, QUOTES, SOME_EXPIRY
from pricing.books.neighbours.signs import is_chain, is_fx, is_plain
from pricing.books.symbols import CURRENCY
from pricing.books.table import Table
from pricing.fields.declaration import Kind
from pricing.support.text import quoted

# Each of these adds to the others of its kind, and is no rival of theirs.
_SEVERAL = (
    *("ex_date", "dividend_amount", "dividend_frequency", "terms", "contract", SOME_EXPIRY),
    *names.BOND_PARTS,
)
_NEVER_GUESSED = ("dividend_yield", "volatility", "spot", "multiplier")
_NUMERIC = (Kind.NUMBER, Kind.PERCENT, Kind.INTEGER)
# Letters that are no currency code, or that stand without any digit.
_WORD = re.compile(r"[^\W\d_]{4}|^\D*[^\W\d_]\D*$")


def settle_guesses(table: Table, supplied: Collection[str]) -> None:
    """A heading that only hints at a field is asked about, if nothing else gives that field."""
    doubted = [
        (column, column.role)
        for column in table.columns
        if column.role
        and (column.guess.is_loose or (column.guess.is_weak and column.role in _NEVER_GUESSED))
    ]
    for column, _ in doubted:
        column.leave()
    for column, role in doubted:
        rivals = (role, *{"terms": ("family",), "volatility": ("market_price",)}.get(role, ()))
        given = table.having(*rivals) or {role, spelt(role)} & {*supplied}
        in_symbol = role in ("strike", SOME_EXPIRY, "right", "terms") and table.having("contract")
        if role == "contract":
            column.role = role
        elif role in (*names.HOLDINGS, "side") and is_chain(table) and not table.having(QUANTITY):
            continue
        elif role == "rate" and given and not table.having("dividend_yield") and is_fx(table):
            column.ask("could be the foreign rate", "dividend_yield")
        elif role == "currency":
            codes = {cell for cell in table.cells(column).filled if CURRENCY.fullmatch(str(cell))}
            if len(codes) > 1 and not (given or is_fx(table)):
                column.ask("could give the currency, and so keep totals apart", role)
        elif not (given or in_symbol or role in ("symbol", "notional_currency")):
            others = ["dividend_yield"] * (role == "rate")
            column.ask(f"could give the {label_of(role).lower()}", role, *others)


def settle_rivals(table: Table, _supplied: Collection[str]) -> None:
    """Of several for one role, the best named is used. Equals that differ are asked about."""
    groups = defaultdict[tuple[str, str], list[Column]](list)
    for column in table.columns:
        if column.role and column.role not in _SEVERAL:
            groups[column.gives or "", column.wing].append(column)
    for (role, _), columns in groups.items():
        best, *others = sorted(
            columns, key=lambda one: (not table.cells(one).filled, one.guess.rank)
        )
        for column in (one for one in others if not one.is_answered):
            is_second_rate = role == "rate" and column.is_inferred and is_fx(table)
            if is_second_rate and not table.having("dividend_yield"):
                column.ask("could be the foreign rate", "dividend_yield")
            elif role in names.FAMILY_FIELDS and _differ(table.cells(best), table.cells(column)):
                column.ask(f"and {quoted(best.key)} both give the {label_of(role).lower()}", role)
            elif role in names.FAMILY_FIELDS:
                continue
            elif column.guess.rank > best.guess.rank or role in ("symbol", *QUOTES):
                column.leave(f"{quoted(best.key)} gives it")
            elif column.is_inferred and _differ(table.cells(best), table.cells(column)):
                column.ask(f"and {quoted(best.key)} both give the {label_of(role).lower()}", role)


def _differ(first: Contents, second: Contents) -> bool:
    pairs = zip(first.cells, second.cells, strict=True)
    filled = ((a, b) for a, b in pairs if a in first.filled and b in second.filled)
    return any(_to_the_second(a) != _to_the_second(b) for a, b in filled)


def _to_the_second(cell: object) -> object:
    """A feed stamps a quote as it is sent, and again as it arrives."""
    return str(cell)[:10] if re.fullmatch(r"1\d{9}(\d{3})+", str(cell)) else cell


def settle_misspellings(table: Table, _supplied: Collection[str]) -> None:
    taken = {column.role for column in table.columns if column.role}
    for column in table.columns:
        said, cells = column.said, table.cells(column)
        if (
            column.role
            or column.question
            or column.remark
            or column.is_answered
            or column.guess.role
        ):
            continue
        if said.is_ordinary or said.is_spelt_right or names.field_named(column.heading):
            continue
        if not (name := names.field_resembling(column.heading, taken)):
            continue
        # A column of words is no misspelt number: Owner is not `power`.
        worded = cells.filled and all(_WORD.search(str(cell).strip()) for cell in cells.filled)
        if name in FIELDS and FIELDS[name].kind in _NUMERIC and worded:
            continue
        # Beside a volatility, a price is more often the user's own result than a misspelt quote.
        has_volatility = any(all(table.cells(one).cells) for one in table.having("volatility"))
        if name == "market_price" and has_volatility and is_plain(table):
            column.remark = "the volatility is given"
            column.mention("is not used, but could give the market price", name)
            continue
        column.ask(f"looks like {spelt(name)}, misspelt", "terms" if name == "type" else name)
