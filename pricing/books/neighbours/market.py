"""Which columns give the spot, the rates, the dividends and the volatility."""

import re
from collections.abc import Collection

from pricing.books import names, symbols
from pricing.books.columns import Column
from pricing.books.contents import Contents
from pricing.books.names import QUOTES, SOME_EXPIRY
from pricing.books.neighbours.signs import currency_pairs, has_open_interest, is_chain, is_plain
from pricing.books.table import Table
from pricing.support.text import quoted

_BARE_VOL = re.compile(r"(call|put|ce|pe|c|p)?vol(call|put|\d)?")
# A spot is seldom further than this factor from the usual strike.
_NEAR_THE_STRIKE = 5
# A spot this close to 100% may itself be a share of an initial level.
_NEAR_PAR = 0.2
# As decimals, no yield is above the first, and no volatility in percent is outside the others.
_HIGHEST_YIELD, _VOLATILITIES = 0.15, (3, 300)


def settle_volume(table: Table, _supplied: Collection[str]) -> None:
    """Vol is volume where it holds counts, beside an implied volatility or in a chain."""
    headings = [names.squeezed(column.heading) for column in table.columns]
    low, high = _VOLATILITIES
    doubted, has_volume = list[Column](), False
    for column in table.having("volatility"):
        cells = table.cells(column)
        bare = cells.filled and not (column.unit or column.is_answered or cells.are_percentages)
        if (
            not (bare and _BARE_VOL.fullmatch(names.squeezed(column.heading)))
            or "volume" in headings
        ):
            continue
        others = (
            one
            for one in table.having("volatility")
            if one.said.words - column.said.words - {"call", "put", "c", "p", "#"}
        )
        implied = next((table.cells(one) for one in others if table.cells(one).filled), None)
        could_be_percent = cells.are_numbers and all(low < size < high for size in cells.numbers)
        is_volume: object
        if cells.are_counts and is_chain(table):
            is_volume = implied or not could_be_percent or has_open_interest(table)
            is_volume = is_volume or (False if is_plain(table) else None)
        elif cells.are_counts and implied:
            is_volume = not could_be_percent or implied.typical <= low or None
        elif implied and is_chain(table):
            # Coins trade in fractions.
            is_volume = any(not 0 < size < high for size in cells.numbers) or None
        else:
            is_volume = False
        if is_volume:
            column.leave("a volume")
            has_volume = True
        elif is_volume is None:
            doubted.append(column)
    for column in doubted:
        # The calls' Vol and the puts' are the same thing.
        if has_volume and column.wing:
            column.leave("a volume")
        else:
            column.ask("could be a volume or a volatility", "volatility")


def settle_two_rates(table: Table, _supplied: Collection[str]) -> None:
    """Beside rd, rf is the foreign rate. Of two named by currency, the pair's first is foreign."""
    coded = [
        (one, code[0])
        for one in table.having("rate")
        if one.is_inferred and (code := symbols.CURRENCY.search(one.heading.upper()))
    ]
    pairs = currency_pairs(table) if len(coded) > 1 else set()
    for column, currency in coded if len(coded) > 1 else ():
        if len(pairs) == 1 and currency in (pair := min(pairs)):
            column.role = "dividend_yield" if pair[0] == currency else "rate"
            column.guess = column.guess._replace(is_loose=False)
        else:
            column.ask("could be the domestic rate or the foreign one", "rate", "dividend_yield")
    if any(
        "domestic" in one.said.words or names.squeezed(one.heading) == "rd"
        for one in table.having("rate")
    ):
        for column in table.having("rate"):
            if names.squeezed(column.heading) == "rf" and not column.is_answered:
                column.role = "dividend_yield"


def settle_dividends(table: Table, supplied: Collection[str]) -> None:
    for column in table.having("ex_date"):
        # Research data calls the expiry exdate.
        if not (
            column.is_answered
            or "dividend" in column.said.words
            or table.having(SOME_EXPIRY, "dividend_amount")
        ):
            column.role = SOME_EXPIRY
    for column in table.columns if table.having("dividend_amount") else ():
        is_free = not (column.role or column.is_answered or table.having("ex_date"))
        if is_free and "ex" in column.said.words and table.cells(column).are_dates:
            column.role = "ex_date"
    dates = table.having("ex_date")
    for column in table.having("dividends"):
        if dates and not column.is_answered and table.cells(column).are_numbers:
            column.role = "dividend_amount"
    for column in table.having("dividend_yield"):
        cells = table.cells(column)
        is_rate = column.is_inferred and {"dividend", "rate"} <= column.said.words
        if (
            is_rate
            and not (column.unit or cells.are_percentages)
            and cells.typical > _HIGHEST_YIELD
        ):
            if any(one is not column for one in table.having("dividend_yield")):
                column.leave("another column gives the yield")
            else:
                choices = ["dividend_yield (%)", *["dividend_amount"] * bool(dates)]
                column.ask("could be a yield in percent, or cash a year", *choices)
    given = table.having("dividend_yield", "dividends") or {"dividend_yield", "dividends"} & {
        *supplied
    }
    amounts = table.having("dividend_amount")
    for column in [] if dates and amounts else [*dates, *amounts]:
        cells = table.cells(column)
        if column.is_answered:
            continue
        if given or not (any(cells.numbers) or cells.are_dates):
            column.leave("another column gives the dividends" if given else "it holds none")
        elif column.role == "ex_date":
            column.ask("has ex-dividend dates, but no column has their amounts")
        elif cells.are_percentages:
            column.role = "dividend_yield"
        else:
            column.ask("could be a yield, or cash with no ex-date", "dividend_yield")
    for column in table.having("dividend_frequency"):
        if not table.having("dividend_amount"):
            column.leave()
    for column in table.having("carry"):
        if table.having("dividend_yield") and not column.is_answered:
            column.leave("another column gives the yield")


def settle_spot(table: Table, supplied: Collection[str]) -> None:
    for column in table.having("strike"):
        # Stk is short for both strike and stock.
        is_short = column.is_inferred and column.heading.lower().startswith("stk")
        if is_short and len(table.having("strike")) > 1:
            column.role = "spot"
    strikes = [table.cells(one).typical for one in table.having("strike")]
    for column in table.having("quote") if strikes and not table.having("spot", "forward") else ():
        if column.guess.is_weak and _is_above_the_quotes(table, column, strikes[0]):
            column.role, column.guess = "spot", column.guess._replace(is_weak=False)
    named = [one for one in table.having("spot") if not one.is_inferred]
    for column in table.having("spot"):
        size = table.cells(column).typical
        far = strikes and size and not 1 / _NEAR_THE_STRIKE < strikes[0] / size < _NEAR_THE_STRIKE
        if column.is_inferred and far and not named and column.guess.role == "symbol":
            column.ask("could be the underlying's price or its code", "spot", "symbol")
    for column in table.having("forward"):
        if column.is_answered:
            continue
        if not (table.having("spot") or "spot" in supplied):
            column.remark = "so the underlying has no carry"
        elif table.having("dividend_yield", "dividends", "carry", "ex_date", "asset_type"):
            column.leave("the spot and the yield give it")
        else:
            column.ask("could take the place of the spot", "forward")
    if any(one.is_answered for one in table.having("forward")):
        for column in table.having("spot"):
            column.leave("the forward takes its place")


def _is_above_the_quotes(table: Table, column: Column, strike: float) -> bool:
    """Whether a bare Price is near the strikes, and too far above the asks to be the option's."""
    size, asks = table.cells(column).typical, table.having("ask")
    return (
        bool(asks)
        and not column.wing
        and strike / 2 < size < strike * 2
        and all(0 < 2 * table.cells(ask).typical < size for ask in asks)
    )


def settle_thousandths(table: Table, supplied_spot: float | None) -> None:
    """Research data gives strikes times 1,000, and calls the expiry exdate."""
    spot = next((table.cells(one).typical for one in table.having("spot")), supplied_spot)
    if not spot or table.having("family", "power", "payoff"):
        return
    for column in table.having("strike"):
        ratio = table.cells(column).typical / spot / 1_000
        if column.is_answered or not 1 / _NEAR_THE_STRIKE < ratio < _NEAR_THE_STRIKE:
            continue
        if "exdate" in map(names.squeezed, table.headings):
            column.unit = "thousandths"
        else:
            column.ask("is about 1,000 times the spot", "strike_in_thousandths", "strike")


def settle_levels(table: Table, _supplied: Collection[str]) -> None:
    """A strike of 105% is no price, unless the spot is on that scale too."""
    for spot in map(table.cells, table.having("spot")[:1]):
        for column in table.having("strike", "barrier", "upper_barrier", "lower_barrier"):
            cells = table.cells(column)
            par = 1 if cells.are_percentages else 100 if column.said.unit == "%" else 0
            if par and not column.is_answered and abs(spot.typical / par - 1) > _NEAR_PAR:
                column.ask("is in percent, and not on the spot's scale", column.role or "")


def settle_quotes(table: Table, supplied: Collection[str]) -> None:
    """A quote stands in for a row's volatility. A bare Price need not be the option's."""
    has_spot = table.having("spot", "forward") or "spot" in supplied
    is_listed = table.having("contract", "bid", "ask")
    risks = [one for one in table.having("volatility", "market_price") if not one.guess.is_loose]
    prices = [one for one in table.having("market_price") if table.cells(one).is_complete]
    # A convertible takes both, and implies its credit spread.
    has_bonds = "convertible" in table.families
    for column in table.having("volatility") if prices and not has_bonds else ():
        if column.is_inferred:
            column.leave(f"{quoted(prices[0].key)} implies it")
        elif column.is_answered and not prices[0].is_answered and table.cells(column).is_complete:
            prices[0].leave(f"{quoted(column.key)} gives the volatility")
    is_covered = bool(risks) and all(_is_always_given(table.cells(one)) for one in risks)
    is_covered |= "volatility" in supplied
    has_quote = any(not one.guess.is_loose for one in table.having(*QUOTES))
    for column in table.having(*QUOTES):
        unsure = column.guess.is_weak or column.guess.is_loose
        if column.is_answered:
            continue
        if column.guess.is_weak and not (has_spot or is_listed or column.wing):
            column.ask("could be the underlying's price or the option's", "spot", "quote")
        elif has_bonds and not column.guess.is_loose:
            continue
        elif is_covered or (risks and unsure) or (column.guess.is_loose and has_quote):
            column.leave()
    listed = (
        symbols.is_coin_settled(cell)
        for column in table.having("contract")
        for cell in table.cells(column).filled
    )
    if any(listed):
        for column in table.having(*QUOTES, "market_price"):
            # No option on a coin is worth as little as one dollar, typically.
            if table.cells(column).typical < 1:
                column.in_underlying, column.remark = True, "in coins, so times the spot"


def _is_always_given(cells: Contents) -> bool:
    return cells.is_complete and min(cells.numbers, default=1) > names.NO_VOLATILITY
