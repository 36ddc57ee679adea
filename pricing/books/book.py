"""A book: its rows as they were written, how they were read, and the case that each one states."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from pricing.books.cell_conventions import Conventions
from pricing.books.columns import Column
from pricing.books.names import field_named
from pricing.books.questions import Answers, Question
from pricing.books.supplied import Supplied
from pricing.errors import FileError, InputError
from pricing.positions.shifts import Shift

__all__ = ["Answers", "Book", "Contract", "Question", "Reading", "UnknownLayout"]

# A book that no file has named. Its figures and report do without a name.
UNTITLED = "Untitled"


@dataclass(frozen=True)
class Contract:
    """A row's fields, as far as they could be read, and what was wrong with it."""

    fields: dict[str, Any]
    # None where the row is no position, and so is left out of totals.
    quantity: float | None = None
    refusal: InputError | None = None
    # The scenario to price it in.
    shift: Shift | None = None
    # Whether it is offered with a bid of zero, so that its mid is no more than half the ask.
    is_unbid: bool = False


@dataclass(frozen=True)
class Reading:
    """How a table's columns were read. A file of JSON has none."""

    columns: tuple[Column, ...] = ()
    # Fields that every row needs and that nothing gives.
    missing: tuple[str, ...] = ()
    # What the lines over the header say of some fields. It is offered, and never taken unasked.
    offers: dict[str, str] = field(default_factory=dict)
    sheet: str = ""
    sheets: tuple[str, ...] = ()
    has_hidden_rows: bool = False
    # The code page, if it had to be guessed.
    guessed_encoding: str = ""
    is_text_file: bool = False


@dataclass(frozen=True)
class Book:
    name: str
    headings: list[str]
    # A row of the file that holds a call and a put is here twice.
    rows: Sequence[list[Any]]
    # Where each row stands in the file, counting from 1.
    lines: list[int]
    contract: Callable[[int], Contract]
    # The place of each field's column.
    places: dict[str, int] = field(default_factory=dict)
    has_quantity: bool = False
    notes: tuple[str, ...] = ()
    questions: tuple[Question, ...] = ()
    other_sheets: tuple[str, ...] = ()
    path: Path | None = None
    # Results are saved as the file was.
    delimiter: str = ","
    decimal_mark: str = "."
    reading: Reading = field(default_factory=Reading)
    # For each row, whether it is its line's call or its put. Empty if lines hold one contract.
    wings: Sequence[str] = ()
    # Whether any row may be quoted by its price, or be an option on a currency.
    implies_volatility: bool = False
    may_hold_fx: bool = False
    # Whether any row has a smile of quotes.
    has_smiles: bool = False
    # Those of its families that have headings and results of their own.
    families: tuple[str, ...] = ()
    # What its cells are read by, so that an edited row can be read as the others were.
    conventions: Conventions = field(default_factory=Conventions)
    supplied: Supplied = field(default_factory=Supplied)
    has_other_tables: bool = False

    def __len__(self) -> int:
        return len(self.rows)

    def place_of(self, name: str, row: int) -> int | None:
        """The column that gives a row's field, which for a put may not be the call's."""
        wing = self.wings[row] if self.wings else None
        own = (
            n for n, one in enumerate(self.reading.columns) if (one.role, one.wing) == (name, wing)
        )
        return next(own, self.places.get(name))

    @property
    def leaves_open(self) -> bool:
        return bool(self.questions or self.reading.missing)

    @property
    def label_place(self) -> int | None:
        """The column that tells rows apart: the names, symbols, or a first one such as Trade ID."""
        if self.wings:
            return self.places.get("name", self.places.get("strike"))
        first = (
            self.reading.columns[0].role
            if self.reading.columns
            else field_named(next(iter(self.headings), "name"))
        )
        unused = first in (None, "symbol") and self.headings
        return self.places.get("name", self.places.get("contract", 0 if unused else None))


class UnknownLayout(FileError):
    """A table none of whose headings is known. Its book shows the columns, to be told of them."""

    def __init__(self, message: str, book: Book) -> None:
        super().__init__(message)
        self.book = book
