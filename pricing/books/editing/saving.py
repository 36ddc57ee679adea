"""Saves an edited book so that it opens, with no answers given, to the same contracts."""

import tempfile
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from pricing.books.book import Book, Contract
from pricing.books.columns import UNUSED, Column
from pricing.books.contents import is_blank
from pricing.books.editing.edits import Draft
from pricing.books.editing.ledger import Layout, Ledger, Row
from pricing.books.editing.writing import same, with_dated_expiry
from pricing.books.names import FIELDS, PARTS, QUANTITY
from pricing.books.opening import open_book
from pricing.books.pacing import paced
from pricing.books.results import check_target, write_like
from pricing.errors import FileError
from pricing.files.writing import cannot_write, write_bytes
from pricing.support.progress import SILENT, Progress


class Saved(NamedTuple):
    # As the file now reads, with the same keys and prices. None unless every row is the same.
    ledger: Ledger | None
    # What the user should know of the file.
    remark: str = ""


def save_book(path: Path, ledger: Ledger, progress: Progress = SILENT) -> Saved:
    """Under its own headings if they say enough. Each way is read back before it is trusted."""
    check_target(path)
    rows = [row for row in paced(ledger.rows, progress) if not _is_unfilled(ledger.layout, row)]
    if not rows:
        raise FileError("The book has no contracts to save. Fill in a row first.")
    ledger = Ledger(ledger.layout, rows, list(range(2, len(rows) + 2)))
    try:
        with tempfile.TemporaryDirectory() as folder:
            trial = Path(folder) / path.name
            again, remark = _write_faithfully(trial, ledger, progress)
            data = trial.read_bytes()
    except OSError as problem:
        raise cannot_write(path, problem, "Free some space in the temporary folder.") from None
    reopened = None if again is None else Ledger.of(replace(again, path=path), progress)
    for new, old in paced(zip(reopened.rows, rows, strict=True), progress, 1) if reopened else ():
        new.key, new.priced, new.has_greeks = old.key, old.priced, old.has_greeks
    # Last, so that a save which is cancelled has changed nothing.
    write_bytes(path, data)
    return Saved(reopened, remark)


def _write_faithfully(path: Path, ledger: Ledger, progress: Progress) -> tuple[Book | None, str]:
    again = _written(path, ledger, progress.part(0, 0.3))
    if again and _agree(ledger, again, progress.part(0.3, 0.4)):
        return again, ""
    if again and len(again) == len(ledger) and _reads_alike(ledger, again):
        completed = _restated(Ledger.of(again), ledger, progress.part(0.4, 0.5))
        again = _written(path, completed, progress.part(0.5, 0.6))
        if again and _agree(ledger, again, progress.part(0.6, 0.7)):
            return again, "What was given for every row now has a column."
    remark = (
        f"Its fields are under Trellis's own names. Columns marked {UNUSED} are only carried along."
    )
    for mark_all in (False, True):
        spelt = _spelt_out(ledger, mark_all, progress.part(0.7, 0.8))
        again = _written(path, spelt, progress.part(0.8, 0.9))
        if again and _agree(ledger, again, progress.part(0.9, 1)):
            return again, remark
    return (
        None,
        f"{remark} Some rows will not read the same: correct the refused ones, and save again.",
    )


def _written(path: Path, ledger: Ledger, progress: Progress) -> Book | None:
    book = ledger.book
    width = len(book.headings)

    def rows() -> Iterator[list[Any]]:
        yield [*book.headings, *["wing"] * bool(book.wings)]
        for done, row in enumerate(ledger.rows):
            progress.report(done / len(ledger) / 2)
            padding = [None] * (width - len(row.cells))
            yield [*row.cells, *padding, *[row.wing] * bool(book.wings)]

    write_like(book, path, rows())
    try:
        return open_book(path, {}, progress.part(0.5, 1))
    except FileError:
        return None


def _agree(ledger: Ledger, again: Book, progress: Progress) -> bool:
    if len(again) != len(ledger):
        return False
    for at in range(len(ledger)):
        progress.report(at / len(ledger))
        if not same_contract(ledger.contract(at), again.contract(at)):
            return False
    return True


def same_contract(one: Contract, other: Contract) -> bool:
    """A row that cannot be read must only stay so."""
    if one.refusal or other.refusal:
        return bool(one.refusal and other.refusal)
    first, second = with_dated_expiry(one.fields), with_dated_expiry(other.fields)
    names = (first.keys() | second.keys()) - {"format"}
    return all(same(name, first.get(name), second.get(name)) for name in names)


def _reads_alike(ledger: Ledger, again: Book) -> bool:
    """Whether the headings alone give each column the meaning that it has here."""
    pairs = zip(ledger.layout.columns, again.reading.columns, strict=False)
    return all(question.key == "valued" for question in again.questions) and all(
        (own.role, own.unit, own.in_percent) == (read.role, read.unit, read.in_percent)
        for own, read in pairs
    )


def _restated(blank: Ledger, ledger: Ledger, progress: Progress) -> Ledger:
    draft = Draft(blank)
    for at, row in enumerate(blank.rows):
        progress.report(at / len(blank))
        draft.restate(row.key, ledger.contract(at).fields)
    return draft.finished()


def _spelt_out(ledger: Ledger, mark_all: bool, progress: Progress) -> Ledger:
    """A column for each field, and then the user's other columns."""
    book, contracts = ledger.book, [ledger.contract(at) for at in range(len(ledger))]
    stated = dict.fromkeys(name for one in contracts for name in with_dated_expiry(one.fields))
    names = ["name", "family", *(n for n in stated if n in FIELDS and n not in ("name", "family"))]
    fields = Ledger.empty(book.name, names).layout
    carried = [
        (place, _carried(column, mark_all))
        for place, column in enumerate(ledger.layout.columns)
        if column.role is None or column.role in PARTS or column.wing
    ]
    base = replace(fields.base, delimiter=book.delimiter, decimal_mark=book.decimal_mark)
    layout = Layout(base, [*fields.columns, *(column for _, column in carried)])
    rows = [
        Row.new([*[None] * len(names), *(row.cell(at) for at, _ in carried)]) for row in ledger.rows
    ]
    return _restated(Ledger(layout, rows, ledger.lines), ledger, progress)


def _carried(column: Column, mark_all: bool) -> Column:
    could_be_read = mark_all or column.role or column.said.guesses
    marked = could_be_read and not column.heading.endswith(UNUSED)
    return Column(f"{column.heading} {UNUSED}".strip() if marked else column.heading)


def _is_unfilled(layout: Layout, row: Row) -> bool:
    """Added, and left as it came."""
    pairs = zip(layout.columns, row.cells, strict=False)
    return row.is_edited and all(
        is_blank(cell) or (column.role, cell) in (("family", "vanilla"), (QUANTITY, 1.0))
        for column, cell in pairs
    )
