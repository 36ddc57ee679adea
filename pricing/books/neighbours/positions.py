"""Which columns give the contract held, and how much of it."""

import re
from collections.abc import Collection
from itertools import product

from pricing.books import names, symbols
from pricing.books.columns import Column
from pricing.books.names import QUANTITY, SOME_EXPIRY
from pricing.books.neighbours.signs import currency_pairs, has_open_interest, is_fx
from pricing.books.table import Table

_LISTED_SIZES = (100.0, 10.0, 50.0, 1_000.0)
# A price in whole cents may be this far from the one that a value was worked out from.
_ROUNDED_PRICE = 0.1


def settle_symbols(table: Table, _supplied: Collection[str]) -> None:
    """A description is read only where the other columns leave the terms open."""
    stated = (
        table.having("strike")
        and table.having(SOME_EXPIRY)
        and any(one.heading != "wing" for one in table.having("right", "terms"))
    )
    for column in table.having("name"):
        if not (stated or column.is_answered) and table.cells(column).has_symbols:
            column.role = "contract"
    is_listed = any(table.cells(one).has_symbols for one in table.having("contract"))
    for column in table.having("family") if is_listed else ():
        # To a broker, a Product may be a kind of margin, in a code of capitals.
        cells = table.cells(column)
        is_coded = all(re.fullmatch("[A-Z]{2,4}", str(cell)) for cell in cells.filled)
        is_named = column.is_answered or names.squeezed(column.heading) == "family"
        if is_coded and not (is_named or cells.are_terms or cells.are_choices("family")):
            column.leave("the symbol gives the contract")
    for column in table.having("contract"):
        if stated and not column.is_answered and "symbol" not in column.said.words:
            column.leave()


def settle_size(table: Table, supplied: Collection[str]) -> None:
    for column in table.having(QUANTITY):
        # Beside a quantity, an amount is the cash that was paid.
        if column.is_inferred and column.said.words == {"amount"}:
            column.guess = column.guess._replace(is_loose=True)
        elif column.is_inferred and _is_a_days_record(table):
            column.leave("the contracts traded")
        elif column.is_inferred and _may_be_turnover(table, column):
            column.ask("could be the contracts held, or those traded in the market", QUANTITY)
    held = table.having(QUANTITY, "short_quantity")
    for column in table.having("notional"):
        # Of bonds, it is the face of all that are held.
        if column.is_answered or (table.having("face") and not (held or table.has_others)):
            continue
        if held and (table.having("multiplier") or _is_product(table, column, held[0])):
            column.leave("the quantity gives the size")
        elif held:
            column.ask("could be the size of each contract", "multiplier")
        elif is_fx(table):
            _as_currency_amount(table, column)
        else:
            column.ask("could be units of the underlying, or money", QUANTITY, "notional")
    for column in table.having("multiplier"):
        sized = table.having(*names.HOLDINGS, "side") or QUANTITY in supplied
        if column.is_inferred and not sized:
            column.leave("there is no quantity to multiply")
        elif len(held) > 1 and not column.is_answered:
            for units in held:
                if any(_is_times(table, units, lots, column) for lots in held if lots is not units):
                    units.leave("it is the lots times their size")


def _may_be_turnover(table: Table, column: Column) -> bool:
    """Beside the open interest, with no sale and no other volume."""
    has_volume = any("vol" in names.squeezed(one.heading) for one in table.columns if not one.role)
    is_signed = table.having("side") or min(table.cells(column).numbers, default=0) < 0
    is_bare = column.said.words <= {"contracts", "number", "of", "trade"}
    return is_bare and has_open_interest(table) and not (is_signed or has_volume)


def _is_a_days_record(table: Table) -> bool:
    headings = set(map(names.squeezed, table.headings))
    return has_open_interest(table) and {"high", "low"} <= headings and not table.having("side")


def _as_currency_amount(table: Table, column: Column) -> None:
    """An amount of a pair's second currency is exchanged at the strike."""
    code = symbols.CURRENCY.search(column.heading.upper())
    is_second = {bool(code and code[0] == second) for _, second in currency_pairs(table)}
    if True not in is_second:
        column.role = QUANTITY
    elif len(table.having("notional", QUANTITY)) > 1:
        column.leave("the other notional gives the size")
    elif False in is_second:
        column.ask("is in the second currency of only some pairs", QUANTITY, "strike_notional")
    else:
        column.role = "strike_notional"


def settle_pairs(table: Table, supplied: Collection[str]) -> None:
    """A pair says which currency a notional is in, and which a value is in."""
    named = [one for one in table.having("symbol") if table.cells(one).mostly(symbols.pair_in)]
    for column in table.having("notional_currency"):
        if not (column.is_answered or (named and table.having(QUANTITY))):
            column.leave()
        elif any(second in table.cells(column).filled for _, second in currency_pairs(table)):
            for amount in table.having(QUANTITY):
                if amount.is_inferred:
                    amount.role, amount.remark = "strike_notional", "where in the second currency"
    if not (table.having("currency") or "currency" in supplied):
        for column in named:
            column.names_currency = len({second for _, second in currency_pairs(table)}) > 1


def multiplier_shown(table: Table) -> tuple[float, Column] | None:
    """In a statement, each option's value over its quantity and price, if all agree on that."""
    contracts, held = table.having("contract"), table.having(QUANTITY)
    if not (contracts and held) or table.having("multiplier"):
        return None
    is_option = list(map(symbols.is_symbol, table.cells(contracts[0]).cells))
    prices = [one for one in table.columns if one.guess.role in ("quote", "market_price")]
    worths = [one for one in table.columns if "value" in one.said.words and not one.role]
    for worth, price in product(worths, prices):
        rows = zip(
            is_option, *(table.cells(one).by_row for one in (worth, held[0], price)), strict=True
        )
        ratios = [
            abs(value / count / each)
            for kept, value, count, each in rows
            if kept and value and count and each
        ]
        for size in _LISTED_SIZES if ratios else ():
            if all(abs(ratio / size - 1) < _ROUNDED_PRICE for ratio in ratios):
                return size, worth
    return None


def _is_product(table: Table, notional: Column, quantity: Column) -> bool:
    """Whether it is only the quantity, or that at the spot or the strike."""
    factors = [None, *table.having("spot", "strike")]
    return any(_is_times(table, notional, quantity, factor) for factor in factors)


def _is_times(table: Table, product: Column, first: Column, second: Column | None) -> bool:
    wholes, parts = table.cells(product).by_row, table.cells(first).by_row
    factors = table.cells(second).by_row if second else [1.0] * len(parts)
    rows = [(w, p * f) for w, p, f in zip(wholes, parts, factors, strict=True) if w and p and f]
    return bool(rows) and all(abs(abs(whole / made) - 1) < 0.01 for whole, made in rows)
