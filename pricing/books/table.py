"""The table within a sheet: its header, its columns, and the rows that are contracts."""

import re
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

from pricing.books import symbols
from pricing.books.columns import Column, first_reading
from pricing.books.contents import DITTO_MARKS, Contents, is_blank, number_in, sampled
from pricing.books.headings import TIME_UNITS, header_score, understood, unit_named, units_for
from pricing.books.names import FIELDS, HOLDINGS, QUANTITY, choice_named, squeezed
from pricing.books.pacing import paced
from pricing.books.questions import Answers
from pricing.books.sheets import HEADER_WITHIN, Judge, Sheet, some_of
from pricing.errors import FileError
from pricing.files.reading import MAX_ROWS
from pricing.support.progress import Progress
from pricing.support.text import plural, quoted

# A row with nothing but these is a total or a remark, not a contract.
_NOT_TERMS = (
    *(None, "name", "symbol", "currency", "multiplier", "side"),
    *(*HOLDINGS, "notional_currency", "quantity_in_thousands", "quantity_in_millions"),
)
_TOTAL = re.compile(r"(sub|grand|account|portfolio)?totals?|sum")
_LEAST_HEADINGS = 3


@dataclass
class Table:
    columns: list[Column]
    rows: list[list[Any]]
    # Where each row stands in the file, counting from 1.
    lines: list[int]
    # The rows over the header.
    above: list[list[Any]]
    notes: list[str]
    # Whether the header was found by what it says, and not only by where it stands.
    is_recognised: bool
    # The lines at which a header starts or stops ruling, each with whether it is another's.
    other_headers: list[tuple[int, bool]]
    contents: list[Contents] = field(init=False)
    # Those of `names.OWN_HEADINGS` that it holds, and whether it holds any other.
    families: tuple[str, ...] = ()
    has_others: bool = True

    def __post_init__(self) -> None:
        self.contents = _contents(self.rows, len(self.columns))
        self._places = {id(column): place for place, column in enumerate(self.columns)}

    @property
    def headings(self) -> list[str]:
        return [column.heading for column in self.columns]

    def having(self, *roles: str) -> list[Column]:
        return [column for column in self.columns if column.gives in roles]

    def cells(self, column: Column) -> Contents:
        return self.contents[self._places[id(column)]]


def judge_for(answers: Answers) -> Judge:
    score = _scorer(answers)
    return lambda rows: max(map(score, rows), default=0)


def table_in(sheet: Sheet, name: str, answers: Answers, progress: Progress) -> Table:
    score = _scorer(answers)
    scores = [score(row) for row in sheet.rows[: HEADER_WITHIN + _blank_start(sheet)]]
    top = scores.index(max(scores)) if any(scores) else _unknown_header(sheet.rows, name)
    header, below = sheet.rows[top], sheet.rows[top + 1 :]
    # Only in text can a row run past the header by mistake.
    width = len(header) if sheet.delimiter not in ("", "\t") else max(map(len, sheet.rows[top:]))
    headings = ["" if cell is None else " ".join(str(cell).split()) for cell in header]
    headings += [""] * (width - len(header))
    body = sampled([row for row in paced(below, progress) if row and row != header])
    body = [row for row in body if not _TOTAL.fullmatch(squeezed(row[0]))]
    columns = first_reading(
        headings, _contents([row for row in body if _has_digit(row)] or body, width), answers
    )
    few_terms = sum(column.role not in _NOT_TERMS for column in columns) < 2 and not any(
        c.role == "contract" for c in columns
    )
    rows, lines, skipped, hidden, others = [], [], [], [], []
    for line, row in enumerate(below, top + 2):
        if line % 200 == 0:
            progress.report(0)
        if row == header:
            others.append((line, False))
        elif _has_digit(row) if few_terms else _is_contract(row, columns):
            hidden += [line] * (line in sheet.hidden)
            if line not in sheet.hidden or answers.get("hidden") != "skip":
                rows.append(row)
                lines.append(line)
        elif not all(map(is_blank, row)):
            skipped.append(line)
            if line == top + 2 and not score(row):
                _take_units(columns, row)
            elif not _has_digit(row) and score(row) >= 2 * _LEAST_HEADINGS:
                others.append((line, _roles(row) != _roles(header)))
    if not 0 < len(rows) <= MAX_ROWS:
        raise FileError(
            f"{name} has over {MAX_ROWS:,} rows. Split it."
            if rows
            else f"{name} has a header but no contracts below it."
        )
    notes = []
    if skipped:
        notes.append(
            f"Left out {plural(len(skipped), 'row')} without contract terms: {some_of(skipped)}."
        )
    if hidden:
        fate = "left out" if answers.get("hidden") == "skip" else "priced and totalled too"
        notes.append(f"Rows that the workbook hides are {fate}: {some_of(hidden)}.")
    return Table(columns, rows, lines, sheet.rows[:top], notes, any(scores), others)


def one_section(sheet: Sheet, wanted: str | None, name: str) -> Sheet:
    """A statement whose every line starts with its section, and then with Header or Data.

    Its sections serve as sheets. Lines of the others are blanked, so that each keeps its number.
    """
    marked = [row for row in sheet.rows[:HEADER_WITHIN] if len(row) > 2]
    if not (marked and marked[0][1] == "Header" and any(row[1] == "Data" for row in marked)):
        return sheet
    headers = [row for row in sheet.rows if row[1:2] == ["Header"]]
    titles = list(dict.fromkeys(str(row[0]) for row in headers))
    held = [title for title in titles if "open positions" in title.lower()]
    if wanted is not None and wanted not in titles:
        raise FileError(f"{name} has no section {wanted}. Its sections are {', '.join(titles)}.")
    chosen = wanted or next(iter(held), str(max(headers, key=header_score)[0]))
    # The lots of a position repeat its summary.
    rows = [
        row[2:]
        if row[:1] == [chosen] and row[1:2] in (["Header"], ["Data"]) and row[2:3] != ["Lot"]
        else []
        for row in sheet.rows
    ]
    note = f"This is the statement's section {quoted(chosen)}."
    return replace(sheet, rows=rows, name=chosen, every=tuple(titles), notes=(*sheet.notes, note))


def _scorer(answers: Answers) -> Callable[[list[Any]], int]:
    answered = frozenset(squeezed(key[7:]) for key in answers if key.startswith("column "))
    return lambda row: header_score(row, answered - {""})


def _blank_start(sheet: Sheet) -> int:
    return next((place for place, row in enumerate(sheet.rows) if row), 0)


def _contents(rows: list[list[Any]], width: int) -> list[Contents]:
    sample = sampled(rows)
    return [Contents(sample, place) for place in range(width)]


def _unknown_header(rows: list[list[Any]], name: str) -> int:
    """The first row of words that has numbers below it."""
    filled = [(place, row) for place, row in enumerate(rows[:HEADER_WITHIN]) if row]
    for (place, row), (_, under) in pairwise(filled):
        cells = [cell for cell in row if not is_blank(cell)]
        worded = all(isinstance(cell, str) and number_in(cell) is None for cell in cells)
        if worded and len(cells) >= _LEAST_HEADINGS and _has_digit(under):
            return place
    first = ", ".join(str(cell) for cell in filled[0][1] if not is_blank(cell)) if filled else ""
    raise FileError(
        f"{name} has no header row over a table of contracts"
        + (f": it starts with {quoted(first, 60)}. " if first else ": it is empty. ")
        + f"One of its first {HEADER_WITHIN} rows must name the columns, such as right, spot, "
        "strike, maturity, rate and volatility."
    )


def _has_digit(row: list[Any]) -> bool:
    return any(
        cell is not None and (not isinstance(cell, str) or re.search(r"\d", cell)) for cell in row
    )


def _roles(row: list[Any]) -> list[tuple[int, object, str]]:
    said = [understood(str(cell).strip()) for cell in row]
    return [(place, one.guesses[0].role, one.unit) for place, one in enumerate(said) if one.guesses]


def _take_units(columns: list[Column], row: list[Any]) -> None:
    """From a row of them under the header."""
    for column, cell in zip(columns, row, strict=False):
        unit = unit_named(cell) if isinstance(cell, str) else ""
        if unit in TIME_UNITS and unit in units_for(column.role) and not column.unit:
            column.unit = unit


def _is_contract(row: list[Any], columns: list[Column]) -> bool:
    filled = [
        (column, cell)
        for column, cell in zip(columns, row, strict=False)
        if cell is not None and str(cell).strip()
    ]
    if not filled or (isinstance(row[0], str) and row[0].lstrip().startswith("# ")):
        return False
    roles = {column.role for column, _ in filled}
    is_option = any(column.role in ("right", "payoff") for column, _ in filled[1:])
    if not is_option and _TOTAL.fullmatch(squeezed(filled[0][1])):
        return False
    if "contract" in roles and any(
        symbols.is_symbol(cell)
        if column.role == "contract"
        else column.role == QUANTITY and number_in(cell)
        for column, cell in filled
    ):
        return True
    terms = [
        cell
        for column, cell in filled
        if column.role not in _NOT_TERMS and not column.guess.is_loose
    ]
    if sum(cell in DITTO_MARKS for cell in terms) > 1:
        return True
    # A row of units under the header.
    if not _has_digit(terms) and not any(map(_is_choice, filled)):
        return False
    # A lone text in the first cell is a remark or a subheading, whatever that column is.
    return len(terms) > 1 or (len(terms) == 1 and terms[0] is not row[0])


def _is_choice(filled: tuple[Column, Any]) -> bool:
    column, cell = filled
    return column.role in FIELDS and bool(
        choice_named(FIELDS[column.role or ""].choices, str(cell))
    )
