"""Columns that nothing has explained, whose cells would do for a field that the book lacks."""

from collections.abc import Collection, Iterator
from dataclasses import dataclass

from pricing.books import names, symbols
from pricing.books.columns import Column, label_of
from pricing.books.contents import Contents
from pricing.books.names import HOLDINGS, QUANTITY, QUOTES, SOME_EXPIRY
from pricing.books.neighbours.signs import is_chain, is_plain
from pricing.books.table import Table
from pricing.books.vocabulary import is_known

# Whatever is called one of these labels its row, or is a result that was worked out elsewhere.
_LABELS = {
    *("row", "line", "case", "scenario", "group", "batch", "seq", "unnamed", "serial", "ticket"),
    *("leg", "test", "key", "item", "version", "client", "customer", "counterparty", "score"),
    *("expected", "result", "answer", "benchmark", "black", "bsm", "crr"),
    *("binomial", "pv", "npv", "mtm", "beta", "vanna", "volga", "charm", "lambda", "alpha"),
    *("priority", "grade", "tier", "age", "region", "year", "month", "confidence", "haircut"),
    *("fund", "folio", "page", "example", "table", "owner", "tag", "nr", "quantlib"),
    *("hedge", "stress", "shock", "bump", "markup", "credit", "budget", "flow", "var"),
}
_NUMBERINGS = ("", "no", "num", "number", "ref", "reference", "refno")
# Known words that leave open what a column is.
_VAGUE = {"of", "%", "annual", "number", "size", "shares", "contracts", "type", "cash", "rate"}
_VAGUE |= {"discount", "date", "ex", "amount", "option", "contract", "lot", "#"}
# Those of them that point to a field all the same.
_POINTED = {"size", "shares", "contracts", "lot", "rate", "discount", "cash", "ex", "amount"}
# A book is priced without these.
_OPTIONAL = {"dividend_yield", "dividend_amount", "ex_date", QUANTITY, "multiplier", "side"}
_CONVERSIONS = ("ratio", "conversionratio", "conversion", "parity", "entitlement", "coverratio")
_CONTRACT_SIZES = {0.001, 0.01, 0.1, 10, 20, 25, 50, 100, 250, 500, 1_000, 5_000, 10_000}
_DIVIDENDS = ("dividend_yield", "dividends", "ex_date", "dividend_amount", "carry", "forward")
# As decimals: the highest likely rate or yield, and the range of likely volatilities.
_HIGHEST_RATE, _VOLATILITIES = 0.12, (0.05, 1.5)
# One dividend is seldom more than this share of the spot.
_LARGEST_DIVIDEND = 0.1


def settle_strangers(table: Table, supplied: Collection[str]) -> None:
    unused = [
        column
        for column in table.columns
        if not (column.role or column.question or column.is_answered)
        and column.heading
        and table.cells(column).filled
    ]
    gaps = _Gaps(table, supplied, unused)
    for column, roles in [(one, list(gaps.filled_by(one))) for one in unused]:
        if roles and is_plain(table) and _is_mere_likeness(column, table.cells(column), roles):
            column.mention(f"is not used, but could give the {_in_words(roles[0])}", *roles)
        elif roles:
            column.remark, column.is_stranger = "", True
            column.ask(f"could give the {_in_words(roles[0])}", *roles)


def _is_mere_likeness(column: Column, cells: Contents, roles: list[str]) -> bool:
    """Whether neither its heading nor words such as Sold speak of the field that it would fit."""
    is_pointed = column.guess.role or column.said.words & _POINTED or not _is_strange(column)
    is_spelt_out = "side" in roles and _is_worded(cells)
    return _OPTIONAL.issuperset(roles) and not (is_pointed or is_spelt_out)


def _is_worded(cells: Contents) -> bool:
    return all(len(str(cell)) > 2 for cell in cells.filled) and not cells.are_numbers


def _names_a_yield(column: Column) -> bool:
    """Textbooks write the dividend yield as delta."""
    words = column.said.words
    is_delta = "dividend" in words and "delta" in column.heading.lower()
    is_open = not (column.remark or names.field_named(column.heading))
    return is_open and (is_delta or ("yield" in words and not column.said.is_ordinary))


def _in_words(role: str) -> str:
    return {"is_call": "right", "side": "quantity's sign"}.get(role) or label_of(role).lower()


def _is_strange(column: Column) -> bool:
    """Whether its heading says neither that it is a record, nor what else it is."""
    words = column.said.words
    is_label = words & _LABELS or names.squeezed(column.heading) in (*_NUMBERINGS, *_LABELS)
    is_explained = is_label or column.remark or names.field_named(column.heading)
    return not (is_explained or any(map(is_known, words - _VAGUE)))


@dataclass
class _Gaps:
    """The fields that neither a column, a question nor the user gives."""

    table: Table
    supplied: Collection[str]
    unused: list[Column]

    def lacks(self, *roles: str) -> bool:
        questions = [column.question for column in self.table.columns if column.question]
        asked = {choice.partition(" ")[0] for one in questions for choice in one.choices}
        return not self.table.having(*roles) and {*self.supplied, *asked}.isdisjoint(roles)

    def filled_by(self, column: Column) -> Iterator[str]:
        cells, is_strange = self.table.cells(column), _is_strange(column)
        if cells.are_dates and not cells.are_numbers:
            yield from self._as_dates(column)
            return
        if is_strange and cells.are_numbers and self.table.is_recognised:
            yield from self._needed(cells)
        elif column.said.words == {"value"} and cells.are_numbers and self._lacks_volatility:
            yield "quote"
        # Chains are full of their vendors' own measures, and hold no positions.
        if is_chain(self.table) and not self.table.having(*HOLDINGS):
            return
        yield from self._as_size(column, cells)
        if (is_strange or _names_a_yield(column)) and _are_rates(cells) and self.lacks(*_DIVIDENDS):
            yield "dividend_yield"
            yield from ["rate"] * ("rate" in self.supplied and not self.table.having("rate"))
        if self._is_cash(column) and any(map(self._is_ex_date, self.unused)):
            yield "dividend_amount"

    @property
    def _lacks_volatility(self) -> bool:
        return self.lacks("volatility", "local_volatility", "market_price", "up", *QUOTES)

    def _level(self, role: str) -> float:
        return next((self.table.cells(one).typical for one in self.table.having(role)), 0.0)

    def _needed(self, cells: Contents) -> Iterator[str]:
        """Without these, no row is priced anyway."""
        is_winged = any(column.wing and column.role for column in self.table.columns)
        worded = ("contract", "terms", "payoff", "touch_type", "family")
        if cells.could_be("is_call") and self.lacks("right", "is_call", *worded) and not is_winged:
            yield "is_call"
        if self.lacks("spot", "forward") and _is_near(cells.typical, self._level("strike")):
            yield "spot"
        if self.lacks("strike", *worded) and _is_near(cells.typical, self._level("spot")):
            yield "strike"
        if self.lacks("rate") and _are_rates(cells):
            yield "rate"
        low, high = _VOLATILITIES
        if self._lacks_volatility and low < cells.typical < high and not _are_whole(cells):
            yield "volatility"

    def _as_dates(self, column: Column) -> Iterator[str]:
        expiries = self.table.having(SOME_EXPIRY)
        is_dated = any(self.table.cells(one).are_dates for one in expiries) or (
            self.table.having("contract") and not expiries
        )
        if _is_strange(column) and not column.guess.role:
            if self.lacks(SOME_EXPIRY, "maturity", "expiry_date", "contract"):
                yield SOME_EXPIRY
            elif is_dated and self.lacks("valuation_date", "valued"):
                yield "valuation_date"
        if self._is_ex_date(column) and any(map(self._is_cash, self.unused)):
            yield "ex_date"

    def _may_be_paid_out(self, column: Column) -> bool:
        is_payment = "payment" in column.heading.lower() and "premium" not in column.said.words
        is_open = self.lacks(*_DIVIDENDS) and not is_chain(self.table) and not column.guess.role
        return is_open and (_is_strange(column) or is_payment)

    def _is_ex_date(self, column: Column) -> bool:
        cells = self.table.cells(column)
        return cells.are_dates and not cells.are_numbers and self._may_be_paid_out(column)

    def _is_cash(self, column: Column) -> bool:
        cells = self.table.cells(column)
        is_small = 0 < cells.typical < _LARGEST_DIVIDEND * self._level("spot")
        return is_small and not _are_serials(cells) and self._may_be_paid_out(column)

    def _as_size(self, column: Column, cells: Contents) -> Iterator[str]:
        held, is_strange = self.table.having(*HOLDINGS), _is_strange(column)
        if not held:
            if self.lacks(*HOLDINGS) and self._is_holding(column, cells):
                yield QUANTITY
            return
        is_unsigned = all(min(self.table.cells(one).numbers, default=0) >= 0 for one in held)
        sides = [symbols.side_of(cell) for cell in cells.filled]
        # Under a heading that means something else, a letter or a number is no sale.
        if is_unsigned and self.lacks("side", "short_quantity") and all(sides) and -1 in sides:
            yield from ["side"] * (is_strange or _is_worded(cells))
        if self.lacks("multiplier") and cells.are_numbers and cells.numbers:
            is_rival = column.guess.role == QUANTITY and column.said.words <= {"size", "shares"}
            is_other = list(map(abs, cells.numbers)) != list(
                map(abs, self.table.cells(held[0]).numbers)
            )
            is_usual = {*cells.numbers} <= _CONTRACT_SIZES and not cells.are_percentages
            if names.squeezed(column.heading) in _CONVERSIONS or (
                (is_strange or is_rival) and is_usual and is_other
            ):
                yield "multiplier"

    def _is_holding(self, column: Column, cells: Contents) -> bool:
        """Whole numbers that are signed, or round, or beside other signs of a position."""
        numbers = cells.numbers
        if not _are_whole(cells):
            return False
        if cells.are_signs or cells.are_percentages or cells.are_dates or _are_serials(cells):
            return False
        if min(numbers) < 0:
            return _is_strange(column) or names.squeezed(column.heading) == "weight"
        is_round = any(numbers) and not any(number % 5 for number in numbers)
        is_hinted = self.table.having("side") or column.guess.role == "multiplier"
        return _is_strange(column) and bool(is_round or is_hinted)


def _is_near(first: float, second: float) -> bool:
    return second / 2 < first < second * 2


def _are_whole(cells: Contents) -> bool:
    return cells.are_numbers and bool(cells.numbers) and all(map(float.is_integer, cells.numbers))


def _are_rates(cells: Contents) -> bool:
    sizes = list(map(abs, cells.numbers))
    return cells.are_numbers and any(sizes) and max(sizes) <= _HIGHEST_RATE


def _are_serials(cells: Contents) -> bool:
    """Whether they count the rows."""
    numbers = cells.numbers
    is_rising = numbers == [numbers[0] + step for step in range(len(numbers))] if numbers else False
    return is_rising and (len(numbers) > 1 or numbers[0] == 1)
