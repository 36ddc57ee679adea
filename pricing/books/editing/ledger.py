"""One state of an edited book. An edit makes another, which shares the rows that it left alone."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

from pricing.books.book import UNTITLED, Book, Contract
from pricing.books.cells import CellReader
from pricing.books.columns import Column
from pricing.books.contents import is_blank
from pricing.books.curve_cells import holds_quotes
from pricing.books.family_names import family_in
from pricing.books.headings import ANSWERED, NAMED, Guess
from pricing.books.names import FIELDS, HOLDINGS, QUANTITY, QUOTES, SOME_EXPIRY
from pricing.books.pacing import paced
from pricing.books.rows import RowReader
from pricing.books.running import Priced
from pricing.books.supplied import Supplied
from pricing.fields.declaration import Kind
from pricing.support.progress import SILENT, Progress

SIZES = frozenset(
    {*HOLDINGS, "multiplier", "side", "quantity_in_thousands", "quantity_in_millions"}
)
EXPIRIES = ("maturity", "expiry_date")
_FIRST_COLUMNS = (
    *("name", "symbol", "family", QUANTITY, "multiplier", "right", "strike", "exercise"),
    *("maturity", "spot", "volatility", "rate"),
)
_NOTES_ON_LACKING = {
    "family": "There is no family column",
    "exercise": "There is no style column",
    "multiplier": "There is no multiplier",
}
_keys = itertools.count()


@dataclass(slots=True, eq=False)
class Row:
    """Never changed, but for its price, which it keeps through undo and redo."""

    # The same through all its edits.
    key: int
    cells: list[Any]
    # In a chain with calls and puts side by side, which of them it is.
    wing: str = ""
    # Whether it takes none of the fields that were given for every row.
    stands_alone: bool = False
    # In place of its cells: a case of JSON, or why a line cannot be read at all.
    stated: Contract | None = None
    is_edited: bool = False
    priced: Priced | None = None
    has_greeks: bool = False

    @classmethod
    def new(cls, cells: list[Any], wing: str = "") -> "Row":
        return cls(next(_keys), cells, wing)

    def cell(self, place: int) -> Any:
        return self.cells[place] if place < len(self.cells) else None

    def with_cell(self, place: int, cell: Any) -> "Row":
        cells = [*self.cells, *[None] * (place + 1 - len(self.cells))]
        cells[place] = cell
        return Row(self.key, cells, self.wing, self.stands_alone, is_edited=True)

    def copy(self) -> "Row":
        return replace(self, key=next(_keys))


def column_for(name: str) -> Column:
    """One that is read as this field, here and by whoever opens the saved book."""
    field = FIELDS[name]
    return Column(
        name,
        name,
        SOME_EXPIRY if name in EXPIRIES else name,
        guess=Guess(name, NAMED),
        holds_dates=field.kind is Kind.DATE,
        holds_percentages=field.kind is Kind.PERCENT,
    )


class Layout:
    """A book's columns, and how a row is read by them."""

    def __init__(self, base: Book, columns: Iterable[Column]) -> None:
        self.base, self.columns = base, list(columns)
        self.cells = CellReader(base.conventions)
        self.roles = {column.role for column in self.columns}
        self.is_json = not base.reading.columns
        has_families = self.is_json or any(one.role == "family" for one in base.reading.columns)
        family = None if has_families else "vanilla"
        self._readers = [
            RowReader(self.columns, self.cells, supplied, family)
            for supplied in (base.supplied, Supplied())
        ]
        self._places: dict[tuple[str, str], list[int]] = {}

    def adding(self, name: str) -> "Layout":
        return Layout(self.base, [*self.columns, column_for(name)])

    def contract(self, row: Row) -> Contract:
        if row.stated:
            return row.stated
        contract = self._readers[row.stands_alone].contract(row.cells, row.wing)
        # A case of JSON is refused for a field that Trellis does not know, even once edited.
        for column, cell in zip(self.columns, row.cells, strict=False) if self.is_json else ():
            if not (column.role or is_blank(cell)):
                contract.fields[column.heading] = cell
        return contract

    def is_other_wings(self, row: Row, place: int) -> bool:
        """Whether this is a put's column beside a call, or a call's beside a put."""
        column = self.columns[place]
        return bool(column.role and row.wing and column.wing not in ("", row.wing))

    def places(self, name: str, wing: str) -> list[int]:
        """The columns that could state this field or part, for a call or for a put."""
        if (name, wing) not in self._places:
            roles = (name, SOME_EXPIRY) if name in EXPIRIES else (name,)
            self._places[name, wing] = [
                place
                for place, column in enumerate(self.columns)
                if (column.role in roles or (self.is_json and column.heading == name))
                and column.wing in ("", wing or column.wing)
            ]
        return self._places[name, wing]


@dataclass(frozen=True, eq=False)
class Ledger:
    layout: Layout
    rows: Sequence[Row]
    # Each row's line in the file, until rows are added or deleted.
    lines: list[int]

    @classmethod
    def of(cls, book: Book, progress: Progress = SILENT) -> "Ledger":
        wings = book.wings or [""] * len(book)
        pairs = paced(zip(book.rows, wings, strict=True), progress, 1)
        rows = [Row.new(cells, wing) for cells, wing in pairs]
        is_json = not book.reading.columns
        for place, row in (
            paced(enumerate(rows), progress, 1) if is_json or book.has_other_tables else ()
        ):
            contract = book.contract(place)
            row.stated = contract if is_json or not contract.fields else None
        columns = book.reading.columns or [
            column_for(name) if name in FIELDS else Column(name, name, guess=Guess("", ANSWERED))
            for name in book.headings
        ]
        return cls(Layout(book, columns), rows, book.lines)

    @classmethod
    def empty(cls, name: str = UNTITLED, fields: Sequence[str] = _FIRST_COLUMNS) -> "Ledger":
        places = {field: place for place, field in enumerate(fields)}
        book = Book(name, [*fields], [], [], _no_contract, places, QUANTITY in fields)
        reading = replace(book.reading, columns=tuple(map(column_for, fields)))
        return cls.of(replace(book, reading=reading))

    def __len__(self) -> int:
        return len(self.rows)

    def contract(self, place: int) -> Contract:
        return self.layout.contract(self.rows[place])

    @cached_property
    def places(self) -> dict[int, int]:
        """Of each row, by its key."""
        return {row.key: place for place, row in enumerate(self.rows)}

    @cached_property
    def book(self) -> Book:
        """As if it had been read from a file, for whatever prices, draws or saves a book."""
        layout, base, rows = self.layout, self.layout.base, self.rows
        added = {
            column.heading: place
            for place, column in enumerate(layout.columns)
            if place >= len(base.headings)
        }
        outdated = tuple(start for name, start in _NOTES_ON_LACKING.items() if name in added)
        return replace(
            base,
            headings=[column.heading for column in layout.columns],
            rows=_Each(rows, lambda row: row.cells),
            lines=self.lines,
            contract=lambda place: layout.contract(rows[place]),
            places=base.places | added,
            notes=tuple(note for note in base.notes if not note.startswith(outdated)),
            has_quantity=base.has_quantity or not SIZES.isdisjoint(layout.roles),
            reading=replace(base.reading, columns=tuple(layout.columns)),
            wings=_Each(rows, lambda row: row.wing) if base.wings else (),
            implies_volatility=base.implies_volatility
            or not layout.roles.isdisjoint(("market_price", *QUOTES)),
            may_hold_fx=base.may_hold_fx or "asset_type" in layout.roles,
            has_smiles=base.has_smiles or any(map(holds_quotes, self._typed("volatility"))),
            families=self._families(),
        )

    def _families(self) -> tuple[str, ...]:
        """The file's, and any that were typed since."""
        typed = map(family_in, self._typed("family", "terms"))
        return tuple(sorted({*self.layout.base.families, *typed} - {""}))

    def _typed(self, *roles: str) -> set[Any]:
        """Those columns' cells, in the rows that have been edited."""
        places = [at for role in roles for at in self.layout.places(role, "")]
        return {row.cell(at) for at in places for row in self.rows if row.is_edited}

    def read_as(self, book: Book) -> "Ledger":
        """The same rows, under another reading of the same headings."""
        columns = [*book.reading.columns, *self.layout.columns[len(book.headings) :]]
        rows = [replace(row, priced=None) for row in self.rows]
        return Ledger(Layout(book, columns), rows, self.lines)


class _Each(Sequence[Any]):
    """One thing about each row, without a second list as long as the book."""

    def __init__(self, rows: Sequence[Row], of: Callable[[Row], Any]) -> None:
        self._rows, self._of = rows, of

    def __len__(self) -> int:
        return len(self._rows)

    def __getitem__(self, at: Any) -> Any:
        found = self._rows[at]
        return [*map(self._of, found)] if isinstance(at, slice) else self._of(found)


def _no_contract(row: int) -> Contract:
    raise IndexError(row)
