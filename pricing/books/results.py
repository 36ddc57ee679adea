"""A priced book as a table: the user's columns, then the results, and their totals."""

import codecs
import contextlib
import datetime
import io
import math
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain, islice, zip_longest
from pathlib import Path
from typing import Any

from pricing.books.book import Book
from pricing.books.cell_conventions import is_rate
from pricing.books.columns import RESULT_HEADINGS, Column
from pricing.books.names import squeezed
from pricing.books.pacing import paced
from pricing.books.running import Priced
from pricing.books.sheets import Percentage
from pricing.books.totals import Totals, position_greeks, underlying_of
from pricing.errors import FileError, InputError
from pricing.files.writing import cannot_write, delimited, replacing, writable, write_bytes
from pricing.greek_units import GreekUnits
from pricing.positions.tally import OF_CREDIT, POSITION_GREEKS
from pricing.pricer.greeks import GREEKS
from pricing.support.progress import SILENT, Progress

# Encoding a whole book at once would hold the GIL for a tenth of a second.
_ROWS_AT_ONCE = 100
RESULT_FORMATS = {".xlsx": "Excel workbook", ".csv": "CSV", ".tsv": "Tab-separated"}
# The results that only one family has.
FAMILY_RESULTS = {
    **dict.fromkeys(("accrued", "bond_floor", "parity", "implied_credit_spread"), "convertible"),
    "expected_life": "employee",
}
MISFITS = ("worst_misfit", "typical_misfit")
# Excel's limit, in characters.
_LONGEST_CELL = 32_767
_ISO = re.compile(r"(19|2\d)\d\d-\d\d-\d\d([T ]\d\d:\d\d(:\d\d)?)?")
_GREEK_UNITS = "Theta is per year. Vega and rho are per 100 points. Cash gamma is per 1% of spot."
_CREDIT_UNITS = (
    "Credit rho is of the bonds with a spread, and hazard rho of those with a hazard rate."
)
_ROWS_MEASURED = 1_000
# In characters. The least holds a date, which Excel shows as ##### in too narrow a column.
_NARROWEST, _WIDEST = 12, 40


def greek_names(book: Book) -> tuple[str, ...]:
    has_bonds = "convertible" in book.families
    return (*GREEKS, *["foreign_rho"] * book.may_hold_fx, *["credit_rho"] * has_bonds)


def family_result_names(book: Book) -> list[str]:
    return [
        name
        for name, family in FAMILY_RESULTS.items()
        if family in book.families and (name != "implied_credit_spread" or book.implies_volatility)
    ] + [*MISFITS] * book.has_smiles


def result_names(book: Book, greeks: bool) -> list[str]:
    names = [
        name for name in RESULT_HEADINGS if name != "implied_volatility" or book.implies_volatility
    ]
    return [
        *names[:2],
        *["position_value"] * book.has_quantity,
        *greek_names(book) * greeks,
        *names[2:],
        *family_result_names(book),
        "refused",
        "message",
    ]


def position_greek_names(book: Book, greeks: bool) -> list[str]:
    """In saved results they follow the message, so that no earlier column moves."""
    has = {"foreign_rho": book.may_hold_fx} | dict.fromkeys(
        OF_CREDIT, "convertible" in book.families
    )
    names = (name for name in POSITION_GREEKS if has.get(name, True))
    return list(names) if greeks and book.has_quantity else []


def result_cell(priced: Priced | None, name: str) -> Any:
    if priced is None:
        return None
    outcome, size = priced.outcome, priced.size
    if isinstance(outcome, InputError):
        return {"refused": outcome.field, "message": outcome.message}.get(name)
    if name == "position_value":
        return None if size is None else size * outcome.price
    if name == "message":
        return " ".join(outcome.notes) or None
    return getattr(outcome, name.removesuffix("_used"), None)


def result_rows(
    book: Book,
    results: Sequence[Priced | None],
    greeks: bool,
    progress: Progress = SILENT,
    totals: Totals | None = None,
) -> Iterator[list[Any]]:
    """With `totals`, each underlying's stand beside its first position: a row stays a contract."""
    names, width = result_names(book, greeks), max([len(book.headings), *map(len, book.rows)])
    sized = position_greek_names(book, greeks)
    waiting = {one.underlying: one for one in totals.lines()} if totals else {}
    added = [f"position_{name}" for name in sized]
    added += [f"total_{name}" for name in ("of", "value", *sized) if waiting]
    taken = set(map(squeezed, book.headings))
    headings = [*book.headings, *[""] * (width - len(book.headings))]
    headings += ["wing"] * bool(book.wings)
    headings += [f"trellis_{name}" if squeezed(name) in taken else name for name in names + added]
    yield headings
    for place, row in enumerate(book.rows):
        progress.report(place / len(book))
        priced = results[place] if place < len(results) else None
        cells = (
            [result_cell(priced, name) for name in names]
            if priced
            else [None] * (len(names) - 1) + ["Not priced."]
        )
        more: list[Any] = []
        if priced and priced.size is not None and not isinstance(priced.outcome, InputError):
            more += map(position_greeks(priced, GreekUnits.ANNUAL).get, sized) if sized else ()
            if total := waiting.pop(key := underlying_of(priced), None):
                more += [key.label, total.value, *map(total.greeks.get, sized)]
        cells += more + [None] * (len(added) - len(more))
        yield [*row, *[None] * (width - len(row)), *book.wings[place : place + 1], *cells]


def save_results(
    path: Path,
    book: Book,
    results: Sequence[Priced | None],
    greeks: bool,
    progress: Progress = SILENT,
) -> None:
    totals = Totals(with_greeks=greeks)
    for priced in paced(filter(None, results), progress):
        totals.add(priced)
    as_workbook = path.suffix.lower() == ".xlsx"
    rows = result_rows(book, results, greeks, progress, None if as_workbook else totals)
    summary: list[Any] = [totals.summary(book).partition("\n")[0], *book.notes]
    if as_workbook and totals.by_underlying:
        summary += [[], *totals.table(), *[_GREEK_UNITS] * greeks]
        summary += [_CREDIT_UNITS] * (greeks and "convertible" in book.families)
    write_like(book, path, rows, summary)


def write_like(
    book: Book, path: Path, rows: Iterable[list[Any]], summary: Sequence[str | list[Any]] = ()
) -> None:
    """Rows that start with the book's columns, with its delimiter and decimal mark."""
    columns, as_workbook = book.reading.columns, path.suffix.lower() == ".xlsx"
    if as_workbook:
        rows = _with_percentages(rows, columns, book.decimal_mark)
    plain = (
        [_plain(cell, column, as_workbook) for cell, column in zip_longest(row, columns)]
        for row in rows
    )
    write_table(path, plain, ";" if book.delimiter == ";" else ",", book.decimal_mark, summary)


def _with_percentages(
    rows: Iterable[list[Any]], columns: Sequence[Column], mark: str
) -> Iterator[list[Any]]:
    """In a column of rates, the text 25% becomes a number that is shown so."""
    stated = re.compile(rf" *([+-]?[0-9]+(?:{re.escape(mark)}[0-9]+)?) ?% *")
    places = {at for at, column in enumerate(columns) if is_rate(column.role or "")}
    for row in rows:
        yield [
            Percentage(float(f"{found[1].replace(mark, '.')}e-2"))
            if at in places and isinstance(cell, str) and (found := stated.fullmatch(cell))
            else cell
            for at, cell in enumerate(row)
        ]


def check_target(path: Path, book: Book | None = None) -> None:
    if path.suffix.lower() not in RESULT_FORMATS:
        raise FileError(f"Cannot tell the format of {path.name}. End it in .xlsx, .csv or .tsv.")
    try:
        has_folder = path.parent.is_dir()
    except OSError as problem:
        raise cannot_write(path, problem, "Choose another place.") from None
    if not has_folder:
        raise FileError(f"Cannot write {path}: there is no such folder.")
    if book and is_source(path, book):
        raise FileError(f"{path.name} is the book itself. Choose another name, or add --overwrite.")


def is_source(path: Path, book: Book) -> bool:
    try:
        return bool(book.path and path.samefile(book.path))
    except OSError:
        return False


def write_table(
    path: Path,
    rows: Iterable[list[Any]],
    delimiter: str = ",",
    decimal_mark: str = ".",
    summary: Sequence[str | list[Any]] = (),
) -> None:
    check_target(path)
    if path.suffix.lower() == ".xlsx":
        _write_workbook(path, rows, summary)
        return
    marked = with_percent_signs(rows, decimal_mark)
    delimiter = "\t" if path.suffix.lower() == ".tsv" else delimiter
    with replacing(path) as file:
        # Without it, Excel assumes a legacy code page.
        file.write(codecs.BOM_UTF8)
        while some := list(islice(marked, _ROWS_AT_ONCE)):
            file.write(delimited(some, delimiter, decimal_mark).encode())


def with_percent_signs(rows: Iterable[Sequence[Any]], decimal_mark: str) -> Iterator[list[Any]]:
    """Written plainly, a formatted 150% would be read back as a doubtful 1.5."""
    return (
        [
            f"{100 * cell:.15g}%".replace(".", decimal_mark)
            if isinstance(cell, Percentage)
            else cell
            for cell in row
        ]
        for row in rows
    )


def _write_workbook(
    path: Path, rows: Iterable[list[Any]], summary: Sequence[str | list[Any]]
) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.utils import get_column_letter

    workbook = Workbook(write_only=True)
    sheet = workbook.create_sheet("Book")
    sheet.freeze_panes = "A2"

    def cell(value: Any) -> Any:
        if isinstance(value, str) and not _is_plain_number(value):
            text = WriteOnlyCell(sheet, writable(value)[:_LONGEST_CELL])
            # The library would take a leading equals sign for a formula.
            text.data_type = "s"
            return text if value else None
        if isinstance(value, Percentage):
            percentage = WriteOnlyCell(sheet, float(value))
            percentage.number_format = "0.00##%"
            return percentage
        if isinstance(value, datetime.datetime) and value.tzinfo:
            return cell(value.isoformat())
        if isinstance(value, int | float) and not abs(value) < 1e300:
            return cell(str(value))
        return float(value) if isinstance(value, str) else value

    # Zipped in memory, so that a failure here is the temporary folder's and not the target's.
    packed = io.BytesIO()
    try:
        rows = iter(rows)
        first = list(islice(rows, _ROWS_MEASURED))
        for place, width in enumerate(_widths(first), 1):
            sheet.column_dimensions[get_column_letter(place)].width = width
        for row in chain(first, rows):
            sheet.append([cell(value) for value in row])
        if summary:
            sheet = workbook.create_sheet("Summary")
            for line in summary:
                sheet.append([cell(one) for one in ([line] if isinstance(line, str) else line)])
        workbook.save(packed)
    except OSError as problem:
        remedy = (
            "A workbook is put together in the temporary folder. Free some space there, set "
            "TMPDIR to another, or save as .csv."
        )
        raise cannot_write(path, problem, remedy) from None
    finally:
        for unfinished in workbook.worksheets:
            _discard(unfinished)
    write_bytes(path, packed.getvalue())


def _widths(rows: list[list[Any]]) -> Iterator[int]:
    for cells in zip_longest(*rows):
        lengths = (len(str(cell)) for cell in cells if isinstance(cell, str | datetime.date))
        yield min(max(max(lengths, default=0) + 2, _NARROWEST), _WIDEST)


def _plain(cell: Any, column: Column | None, as_workbook: bool) -> Any:
    """A date at midnight is a plain date. In a workbook, so is an ISO date in a column of dates."""
    if (
        as_workbook
        and column
        and column.holds_dates
        and isinstance(cell, str)
        and _ISO.fullmatch(cell)
    ):
        with contextlib.suppress(ValueError):
            cell = datetime.datetime.fromisoformat(cell)
    is_day = (
        isinstance(cell, datetime.datetime) and cell.time() == datetime.time() and not cell.tzinfo
    )
    return cell.date() if is_day else cell


def _discard(sheet: Any) -> None:
    """Left to the collector, a half-written sheet prints a traceback and keeps its file."""
    rows, writer = getattr(sheet, "_rows", None), getattr(sheet, "_writer", None)
    for part, ending in ((rows, "close"), (writer, "close"), (writer, "cleanup")):
        with contextlib.suppress(Exception):
            getattr(part, ending)()


def _is_plain_number(text: str) -> bool:
    """Text that a spreadsheet would show unchanged as a number. Not 007, nor 1.250."""
    try:
        return (
            len(text) < 16
            and f"{float(text):.15g}" == text
            and math.isfinite(float(text))
            and (text[-4:-3] != "." or text.lstrip("-")[0] == "0")
        )
    except ValueError:
        return False
