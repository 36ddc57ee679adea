"""A priced book's totals as a table and in words, with the rows that are in none."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice
from typing import Any

from pricing.books.book import Book
from pricing.books.running import Priced
from pricing.errors import InputError
from pricing.greek_units import GreekUnits, Quoting
from pricing.money import Position
from pricing.positions.holdings import Underlying
from pricing.positions.tally import POSITION_GREEKS, Tally, amounts_of
from pricing.support.text import plural
from pricing.valuation import Valuation

_MOST_IN_WORDS = 30


def position_greeks(priced: Priced, units: GreekUnits) -> dict[str, float | None]:
    """A row's Greeks, times its size. None where the unit's is undefined, or was not asked for."""
    outcome, size = priced.outcome, priced.size
    if size is None or not isinstance(outcome, Valuation):
        return {}
    quoting = Quoting("fx" if priced.is_fx else "equity", priced.days_a_year, credit=priced.credit)
    position = Position(size, priced.spot, priced.currency, priced.symbol, quoting)
    found = amounts_of(position, outcome, units)
    return found | {"gamma": None if outcome.gamma is None else size * outcome.gamma + 0.0}


def underlying_of(priced: Priced) -> Underlying:
    return Underlying.of(priced.symbol, priced.currency, priced.spot)


@dataclass
class Totals(Tally):
    units: GreekUnits = GreekUnits.ANNUAL
    # Without it, Greeks are passed over.
    with_greeks: bool = True
    priced: int = 0
    refused: int = 0
    without_quantity: int = 0

    @classmethod
    def of(cls, results: Iterable[Priced], units: GreekUnits = GreekUnits.ANNUAL) -> "Totals":
        totals = cls(units)
        for priced in results:
            totals.add(priced)
        return totals

    def add(self, priced: Priced) -> None:
        outcome, size = priced.outcome, priced.size
        if isinstance(outcome, InputError):
            self.refused += 1
            return
        self.priced += 1
        if size is None:
            self.without_quantity += 1
            return
        greeks = _NO_GREEKS
        if self.with_greeks and (outcome.delta, outcome.theta, outcome.vega) != (None,) * 3:
            greeks = position_greeks(priced, self.units)
        self.include(underlying_of(priced), priced.spot, size, outcome, greeks)

    def table(self) -> list[list[Any]]:
        """With its headings, and a column for each Greek that any line has."""
        lines = self.lines()
        greeks = [name for name in POSITION_GREEKS if any(name in one.greeks for one in lines)]
        return [
            [f"total_{name}" for name in ("of", "in", "rows", "value", "error", *greeks)],
            *(
                [
                    *(one.symbol, one.currency, one.positions, one.value, one.error or None),
                    *map(one.greeks.get, greeks),
                ]
                for one in lines
            ),
        ]

    def left_out(self, book: Book) -> str:
        """How many rows are in no total, and why."""
        counts = {
            "refused": self.refused,
            "without a quantity": self.without_quantity * book.has_quantity,
            "not yet priced": len(book) - self.priced - self.refused,
        }
        return ", ".join(f"{count:,} {state}" for state, count in counts.items() if count)

    def summary(self, book: Book) -> str:
        """A sentence for each currency. Where one has several underlyings, a line for each."""
        others = self.left_out(book)
        if not book.has_quantity:
            return f"{plural(self.priced, 'row')} priced" + (f"; {others}." if others else ".")
        currencies = list(islice(self.symbols.items(), _MOST_IN_WORDS))
        unnamed = "with no currency" if len(currencies) > 1 else ""
        wholes = [self.line(name, of[0] if len(of) == 1 else None) for name, of in currencies]
        total = " ".join(f"Total {one.in_words(one.currency or unnamed)}" for one in wholes)
        total = total or "There is no total."
        if more := len(self.symbols) - len(currencies):
            total += f" Other currencies not shown: {more:,}."
        total += f" Rows left out: {others}." if others else ""
        if len(self.by_underlying) < 2:
            return total
        named = [one for one in self.by_underlying if one.symbol or any(w.greeks for w in wholes)]
        lines = [self.line(one.currency, one) for one in named[:_MOST_IN_WORDS]]
        texts = [f"  {one.symbol}: {one.in_words(one.currency)}" for one in lines]
        texts += filter(None, [self.split_symbols])
        # A symbol must not be able to steer a terminal.
        texts = ["".join(c if c.isprintable() else " " for c in text) for text in texts]
        if more := len(named) - len(lines):
            texts.append(f"  And {more:,} more, which saved results list.")
        return "\n".join([total, *texts])


_NO_GREEKS: dict[str, float | None] = dict.fromkeys(POSITION_GREEKS)
