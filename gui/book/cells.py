"""What stands in each column of the book's table. Workers may read it, as it never changes."""

import datetime
from functools import lru_cache
from typing import Any

from pricing import InputError
from pricing.books.editing.faults import faults_in
from pricing.books.editing.ledger import Ledger
from pricing.books.results import position_greek_names, result_cell, result_names
from pricing.books.sheets import Percentage
from pricing.books.totals import position_greeks
from pricing.greek_units import GreekUnits
from pricing.money import exposure_text
from pricing.studies.quoted import supported_decimals
from pricing.support.text import decimals_for, fixed, percent

_IN_TWO_UNITS = ("theta", "vega", "rho")
_FIRST_RESULTS = ("price", "error", "position_value")


class Cells:
    """The price stands first, so that a wide book need not be scrolled."""

    def __init__(self, ledger: Ledger, greeks: bool, units: GreekUnits) -> None:
        self.ledger, self.book, self.units = ledger, ledger.book, units
        self.faults = lru_cache(256)(lambda row, _priced: faults_in(ledger, row))
        book = self.book
        names = [name for name in result_names(book, greeks) if name not in ("refused", "message")]
        leading, rest = names[: names.index("converged")], names[names.index("converged") :]
        if "implied_volatility" in rest and not book.has_quantity:
            # It is what a chain is opened for.
            leading.insert(1, rest.pop(rest.index("implied_volatility")))
        label = book.label_place
        own = sorted(range(len(book.headings)), key=lambda place: place != label)
        first, others = own[: label is not None], own[label is not None :]
        sized = [f"position_{name}" for name in position_greek_names(book, greeks)]
        # Positions are there to be edited, and their Greeks are totalled below the table.
        middle: list[str | int] = [*leading, "message", *others]
        if book.has_quantity:
            middle = ["price", "position_value", *others, *sized]
            middle += [
                *(name for name in leading if name not in _FIRST_RESULTS),
                "message",
                "error",
            ]
        # Each column is a result's name, or the place of one of the user's.
        self.columns: list[str | int] = [*first, *["wing"] * bool(book.wings), *middle, *rest]

    def refusal(self, row: int) -> InputError | None:
        priced = self.ledger.rows[row].priced
        return priced.outcome if priced and isinstance(priced.outcome, InputError) else None

    def fault(self, row: int, source: str | int) -> str:
        if not (isinstance(source, int) and (refusal := self.refusal(row))):
            return ""
        return self.faults(row, refusal).get(source, "")

    def message(self, row: int) -> str:
        if refusal := self.refusal(row):
            place = self.book.place_of(refusal.field, row)
            heading = refusal.field if place is None else self.book.headings[place]
            return f"{heading}: {refusal.message}"
        return result_cell(self.ledger.rows[row].priced, "message") or ""

    def cell(self, row: int, column: int) -> Any:
        """By the book's own row number."""
        source, one = self.columns[column], self.ledger.rows[row]
        if isinstance(source, int):
            return one.cell(source)
        if source == "wing":
            return one.wing
        if source == "message":
            return self.message(row) or None
        if source.startswith("position_") and source != "position_value":
            greeks = position_greeks(one.priced, self.units) if one.priced else {}
            return greeks.get(source.removeprefix("position_"))
        return result_cell(one.priced, source)

    def text(self, row: int, column: int) -> str:
        source, priced = self.columns[column], self.ledger.rows[row].priced
        error = getattr(priced and priced.outcome, f"{source}_error", None)
        return cell_text(self.cell(row, column), source, self.book.decimal_mark, error)

    def heading(self, column: int) -> str:
        source = self.columns[column]
        if isinstance(source, int):
            return self.book.headings[source]
        # A unit's stay in the units of the saved results. A position's are those of the totals.
        return result_heading(source, self.units if "position_" in source else GreekUnits.ANNUAL)

    def contains(self, row: int, words: list[str]) -> bool:
        one, mark = self.ledger.rows[row], self.book.decimal_mark
        texts = (cell if type(cell) is str else cell_text(cell, 0, mark) for cell in one.cells)
        text = " ".join([*texts, one.wing, self.message(row)]).casefold()
        return all(word in text for word in words)


def result_heading(name: str, units: GreekUnits) -> str:
    greek = name.rpartition("_")[2]
    unit = f" {units.unit(greek).short_name}" if greek in _IN_TWO_UNITS else ""
    return name.replace("_", " ").capitalize() + unit + " per 1%" * name.endswith("cash_gamma")


def cell_text(
    cell: Any, source: str | int = 0, decimal_mark: str = ".", error: float | None = None
) -> str:
    if isinstance(cell, bool):
        return "yes" if cell else "no"
    if source in ("implied_volatility", "implied_credit_spread") and cell:
        return percent(cell, 6)
    if isinstance(cell, Percentage):
        return f"{100 * cell:.12g}%".replace(".", decimal_mark)
    if isinstance(cell, float) and isinstance(source, str):
        if source == "error":
            return f"{cell:.1e}"
        if source.startswith("position_"):
            return fixed(cell, 2) if source == "position_value" else exposure_text(cell)
        return fixed(cell, supported_decimals(min(max(decimals_for(abs(cell), 4), 4), 8), error))
    if isinstance(cell, datetime.datetime) and not cell.tzinfo:
        return str(cell).removesuffix(":00").removesuffix(" 00:00")
    if isinstance(cell, float):
        return f"{cell:.12g}".replace(".", decimal_mark)
    return "" if cell is None else str(cell)
