"""Makes rows of a table out of pasted text: either way up, with or without headings."""

import csv
import re
from collections.abc import Iterator, Sequence
from itertools import combinations, zip_longest

from gui.forms.cells import Column
from gui.widgets.numbers import read_typed_moment, to_text
from pricing.books.spellings import cleaned, looks_like_date, order_evidence
from pricing.support.text import listed, plural, quoted

Block = list[list[str]]

_BARE_NUMBER = re.compile(r"[+-]?\d*[.,]?\d+")
_TIME_HEADING = re.compile(r"tenor|time|date|term\b|matur|expir|pillar|year|month|week|day", re.I)
_TIME_UNIT = re.compile(r"\b(day|week|month)s?\b", re.I)
# Of two ways to read a block, that which needs no longer time than this is the likelier.
_MOST_YEARS = 50
_VALUE_UNIT = re.compile(r"\bbps?\b|basis point|%", re.I)


def read_block(text: str, columns: Sequence[Column], current: int = 0) -> Block:
    """Rows as wide as the table, with or without its optional columns, or one cell wide for the
    `current` column.

    Of the ways to part and turn the text, the one that reads the most cells wins. Cells that
    cannot be read are kept, to be marked. It raises ValueError if no way fits the table.
    """
    if not (splits := ways_to_split(text)):
        return []
    readings = [reading for block in splits for reading in _readings(block, columns, current)]
    if not readings:
        size = f"{plural(len(splits[0]), 'row')} by {plural(len(splits[0][0]), 'column')}"
        wanted = listed([column.noun for column in columns], "and")
        raise ValueError(f"These cells are {size}. Copy just the {wanted}, in columns or rows.")
    block, under = max(readings, key=lambda reading: _score(*reading))
    count = _heading_rows(block, under)
    headings = [" ".join(row[place] for row in block[:count]) for place in range(len(under))]
    cells = [
        completed([row[place] for row in block[count:]], headings[place], column)
        for place, column in enumerate(under)
    ]
    if len(under) > 1:
        given = {column.heading: own for column, own in zip(under, cells, strict=True)}
        used = columns[: columns.index(under[-1]) + 1]
        cells = [given.get(column.heading, [""] * len(cells[0])) for column in used]
    return [list(row) for row in zip(*cells, strict=True)]


def ways_to_split(text: str) -> list[Block]:
    lines = [line for line in text.splitlines() if cleaned(line)]
    return [block for block in map(_trimmed, _splits(lines)) if block] if lines else []


def _splits(lines: list[str]) -> Iterator[Block]:
    """A spreadsheet parts cells by tabs. Text from anywhere else may part them by anything."""
    if any("\t" in line for line in lines):
        yield [line.split("\t") for line in lines]
        return
    yield [[line] for line in lines]
    for mark in ";|,":
        if any(mark in line for line in lines):
            try:
                yield list(csv.reader(lines, delimiter=mark))
            except csv.Error:
                continue
    lines = [re.sub(r"\s+(%|bps?\b)", r"\1", line) for line in lines]
    yield [line.split() for line in lines]
    yield [line.rsplit(maxsplit=1) for line in lines]
    # As a book's cell spells a list: 3M:4.1; 1Y:4.3.
    if re.search("[:=]", lines[0]):
        yield [re.split("[:=]", entry) for line in lines for entry in line.split(";")]


def _trimmed(block: Block) -> Block:
    """Rectangular, and without empty rows and columns."""
    rows = [row for row in ([cleaned(cell) for cell in row] for row in block) if any(row)]
    return turned([column for column in turned(rows) if any(column)])


def turned(block: Block) -> Block:
    return [list(column) for column in zip_longest(*block, fillvalue="")]


def _readings(
    block: Block, columns: Sequence[Column], current: int
) -> Iterator[tuple[Block, Sequence[Column]]]:
    """The likeliest first, since that wins a tie."""
    ways = block, turned(block)
    for rows in ways:
        for others in combinations(columns[1:], len(rows[0]) - 1) if len(rows[0]) > 1 else ():
            if not all(column.may_be_empty or column in others for column in columns[1:]):
                continue
            mirrored = [row[::-1] for row in rows]
            timed = [bool(_TIME_HEADING.search(cell)) for cell in rows[0]]
            backwards = columns[0].holds_times and timed[-1] and not timed[0]
            for ordered in (mirrored, rows) if backwards else (rows, mirrored):
                yield ordered, (columns[0], *others)
        if len(rows[0]) == 1:
            yield rows, [columns[current]]


def _score(block: Block, columns: Sequence[Column]) -> tuple[float, bool]:
    """The share of cells that read, and then whether it is one column: 4,5 is a number."""
    rows = block[_heading_rows(block, columns) :]
    cells = [pair for row in rows for pair in zip(row, columns, strict=True)]
    read = sum(
        column.reads(cell) or (column.holds_times and looks_like_date(cell) and " " not in cell)
        for cell, column in cells
        if not (column.optional and column.holds_times and _looks_like_a_price(cell))
    )
    commas = len(columns) == 1 and any("," in cell for cell, _ in cells)
    return read / len(cells), commas


def _looks_like_a_price(cell: str) -> bool:
    return bool(_BARE_NUMBER.fullmatch(cell)) and float(cell.replace(",", ".")) > _MOST_YEARS


def _heading_rows(block: Block, columns: Sequence[Column]) -> int:
    """Headings are words. A first row that is only mistyped has a figure, and must stay."""
    for count, row in enumerate(block):
        figures = any(re.match(r"[-+(.,]?\d", cell) and " " not in cell for cell in row)
        if figures or any(column.reads(cell) for cell in row if cell for column in columns):
            return count
    return 0


def completed(cells: list[str], heading: str, column: Column) -> list[str]:
    """With what only the whole column says: its heading's unit, and the order of its dates."""
    if column.other_quantities and re.search(column.other_quantities, heading, re.I):
        raise ValueError(
            f"The heading {quoted(heading)} is not that of a {column.noun}. Convert the figures, "
            "or copy them without their heading."
        )
    unit = ""
    if column.holds_times:
        orders = {order_evidence(cell.split(" ")[0]) for cell in cells} - {None}
        order = orders.pop() if len(orders) == 1 else None
        cells = [_as_iso(cell, order) for cell in cells]
        if found := _TIME_UNIT.search(heading):
            unit = found[1][0].upper()
    elif found := _VALUE_UNIT.search(heading):
        unit = "%" if found[0] == "%" else "bp"
    return [cell + unit if _BARE_NUMBER.fullmatch(cell) else cell for cell in cells]


def _as_iso(cell: str, order: str | None) -> str:
    try:
        return to_text(read_typed_moment(cell, order)) if looks_like_date(cell) else cell
    except ValueError:
        return cell
