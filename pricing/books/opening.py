"""From a file or pasted cells to a book."""

import datetime
import re
from bisect import bisect
from dataclasses import replace
from pathlib import Path

from pricing.books import account, cell_conventions, neighbours
from pricing.books.book import Book, Contract, Reading, UnknownLayout
from pricing.books.cells import CellReader
from pricing.books.contents import DITTO_MARKS, is_blank
from pricing.books.curve_cells import holds_quotes
from pricing.books.formats.text import text_sheet
from pricing.books.formats.workbooks import is_workbook, workbook_sheet
from pricing.books.json_books import book_of_entries
from pricing.books.names import HOLDINGS, QUOTES, SOME_EXPIRY, takes_dates
from pricing.books.neighbours.families import settle_families
from pricing.books.neighbours.positions import multiplier_shown
from pricing.books.pacing import paced
from pricing.books.questions import Answers
from pricing.books.rows import RowReader
from pricing.books.sheets import Sheet
from pricing.books.spellings import SERIALS, currency_in
from pricing.books.supplied import Supplied
from pricing.books.table import Table, judge_for, one_section, table_in
from pricing.books.wings import mark_wings
from pricing.errors import InputError
from pricing.files.json_cases import parse_cases
from pricing.files.reading import decode, read_bytes
from pricing.support.progress import SILENT, Progress
from pricing.support.text import listed, quoted

JSON_ENDINGS = (".json", ".jsonl", ".ndjson")
_DAY_ZERO_OF_1904 = datetime.datetime(1904, 1, 1)
_SIZES = {*HOLDINGS, "multiplier", "side"}


def open_book(path: Path, answers: Answers | None = None, progress: Progress = SILENT) -> Book:
    data, answers = read_bytes(path), answers or {}
    if is_workbook(data):
        wanted, judge = answers.get("sheet"), judge_for(answers)
        sheet = workbook_sheet(data, path.name, wanted, judge, progress.part(0, 0.8))
        return _from_sheet(sheet, path.name, answers, progress.part(0.8, 1), path)
    text, guess = decode(data, path.name, answers.get("encoding"))
    guessed = (
        f"The text is not Unicode, and is read as {guess}. If names look wrong, save it as UTF-8."
    )
    notes = (guessed,) * bool(guess)
    if path.suffix.lower() in JSON_ENDINGS or (not path.suffix and text.lstrip()[:1] in "{["):
        book = book_of_entries(parse_cases(text, path.name), path.name, Supplied.by(answers))
        return replace(book, path=path, notes=notes)
    sheet = _text_sheet(text, path.name, answers, progress)
    sheet = replace(sheet, notes=(*notes, *sheet.notes), guessed_encoding=guess)
    return _from_sheet(sheet, path.name, answers, progress.part(0.5, 1), path)


def book_from_text(
    text: str, name: str, answers: Answers | None = None, progress: Progress = SILENT
) -> Book:
    sheet = _text_sheet(text, name, answers or {}, progress)
    return _from_sheet(sheet, name, answers or {}, progress.part(0.5, 1))


def _text_sheet(text: str, name: str, answers: Answers, progress: Progress) -> Sheet:
    sheet = text_sheet(text, name, judge_for(answers), progress.part(0, 0.5))
    return one_section(sheet, answers.get("sheet"), name)


def _from_sheet(
    sheet: Sheet, name: str, answers: Answers, progress: Progress, path: Path | None = None
) -> Book:
    supplied, table = Supplied.by(answers), table_in(sheet, name, answers, progress)
    band: list[object] = next((row for row in reversed(table.above) if row), [])
    family = settle_families(table, supplied.fields.get("family"), progress.part(1, 1))
    notes = mark_wings(table.columns, table.contents, band, answers.get("wings"))
    if family:
        supplied = replace(supplied, fields=supplied.fields | {"family": family})
        notes.append(f"There is no family column. By its columns, every row's is {family}.")
    neighbours.settle(table, supplied.names, supplied.fields.get("spot"))
    if "multiplier" not in supplied.fields and (shown := multiplier_shown(table)):
        size, worth = shown
        supplied = replace(supplied, fields=supplied.fields | {"multiplier": size})
        notes.append(f"Each option is on {size:g} units, as {quoted(worth.key)} shows.")
    _write_out(table, sheet.from_1904, progress)
    cells = CellReader(_conventions(table, sheet.delimiter, answers, progress))
    reader = RowReader(
        table.columns, cells, supplied, None if table.having("family") else "vanilla"
    )
    rows, lines, wings = table.rows, table.lines, list[str]()
    if reader.wings_in([]) != [""]:
        held = [
            (row, line, wing)
            for row, line in paced(zip(rows, lines, strict=True), progress, 1)
            for wing in reader.wings_in(row)
        ]
        rows, lines, wings = (list(part) for part in zip(*held, strict=True))

    def contract(row: int) -> Contract:
        return _under_its_header(
            reader.contract(rows[row], wings[row] if wings else ""), lines[row], table
        )

    if sheet.others:
        others = listed(map(quoted, sheet.others), "and")
        notes.insert(
            0, f"This is the sheet {quoted(sheet.name)}. There are contracts in {others} too."
        )
    notes += [*account.notes_on(table, supplied, answers), *table.notes, *cells.conventions.notes]
    given = {column.gives for column in table.columns} | supplied.names
    questions = account.questions_on(table, cells, supplied, progress)
    book = Book(
        name,
        table.headings,
        rows,
        lines,
        contract,
        _places(table),
        has_quantity=bool(given & _SIZES),
        notes=(*sheet.notes, *notes),
        questions=tuple({question.key: question for question in questions}.values()),
        other_sheets=sheet.others,
        path=path,
        delimiter=sheet.delimiter or ",",
        decimal_mark=cells.conventions.decimal_mark or ".",
        reading=Reading(
            tuple(table.columns),
            account.missing_fields(table, supplied),
            account.offers_in(table),
            sheet.name,
            sheet.every,
            not sheet.hidden.isdisjoint(table.lines) or "hidden" in answers,
            sheet.guessed_encoding,
            bool(path and sheet.delimiter),
        ),
        wings=wings,
        implies_volatility=bool(given & {"market_price", *QUOTES}),
        may_hold_fx=bool(given & {"asset_type", "terms"}),
        has_smiles=holds_quotes(supplied.fields.get("volatility"))
        or any(
            holds_quotes(cell)
            for one in table.having("volatility")
            for cell in table.cells(one).cells
        ),
        families=table.families,
        conventions=cells.conventions,
        supplied=supplied,
        has_other_tables=any(differs for _, differs in table.other_headers),
    )
    if book.reading.missing and not table.is_recognised:
        found = quoted(", ".join(filter(None, book.headings)), 200)
        raise UnknownLayout(
            f"{name} has the headings {found}. {account.missing_in_words(book)}", book
        )
    return book


def _conventions(
    table: Table, delimiter: str, answers: Answers, progress: Progress
) -> cell_conventions.Conventions:
    found = cell_conventions.conventions_of(table.columns, table.rows, delimiter, answers, progress)
    done = progress.part(1, 1)
    for place, column in enumerate(table.columns):
        if column.role:
            cells = cell_conventions.distinct(table.rows, place, done)
            cell_conventions.settle_scale(column, cells, found, answers.get("rates"), done)
            cell_conventions.settle_times(column, cells, answers.get("times"), done)
            column.holds_dates = takes_dates(column.role) and table.cells(column).are_dates
            column.holds_percentages = table.cells(column).are_percentages
            if column.role in ("spot", "strike") and not table.having("currency"):
                currencies = set(map(currency_in, paced(cells, done)))
                column.names_currency = len(currencies - {""}) > 1
    return found


def _write_out(table: Table, from_1904: bool, progress: Progress) -> None:
    """Cells whose meaning would be lost when their row is sorted, or saved in another file."""
    for place, column in enumerate(table.columns):
        counts_days, last = from_1904 and takes_dates(column.role) and not column.unit, None
        for row in paced(table.rows, progress) if column.role else ():
            cell = row[place] if place < len(row) else None
            if cell in DITTO_MARKS and not is_blank(last):
                row[place] = last
            elif (
                counts_days
                and re.fullmatch(r"\d{5}(\.\d+)?", str(cell))
                and float(str(cell)) >= SERIALS[0]
            ):
                row[place] = last = _DAY_ZERO_OF_1904 + datetime.timedelta(float(str(cell)))
            else:
                last = cell


def _places(table: Table) -> dict[str, int]:
    places = {
        column.role: place
        for place, column in reversed(list(enumerate(table.columns)))
        if column.role
    }
    if SOME_EXPIRY in places:
        places |= dict.fromkeys(("maturity", "expiry_date"), places[SOME_EXPIRY])
    return {
        heading: place
        for place, heading in enumerate(table.headings)
        if heading not in ("name", "contract")
    } | places


def _under_its_header(contract: Contract, line: int, table: Table) -> Contract:
    """The rows of a second table must not be read by the first one's columns."""
    if not (passed := bisect(table.other_headers, (line, False))):
        return contract
    start, differs = table.other_headers[passed - 1]
    reason = f"Line {start} starts another table, with other columns. Put it in a file of its own."
    return Contract({}, None, InputError("row", reason)) if differs else contract
