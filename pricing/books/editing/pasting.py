"""A block of copied cells, put into a book."""

import csv
import io
from collections.abc import Sequence
from itertools import islice

from pricing.books.editing.edits import Draft
from pricing.books.editing.writing import as_decimals
from pricing.books.headings import header_score
from pricing.errors import FileError
from pricing.files.writing import unguarded
from pricing.support.text import plural

# The score of a row in which three cells name fields.
_A_HEADER = 6


class OtherHeadings(FileError):
    """The cells are a book of their own."""


def paste_block(
    draft: Draft,
    text: str,
    keys: Sequence[int],
    places: Sequence[int],
    shown: Sequence[tuple[str, int | None]],
    selected: tuple[int, int],
) -> str:
    """Into these rows and columns, from the first of each, with new rows for any left over.

    `shown` has the table's headings, each with its column's place or None for a result. A block
    that starts with them goes under them. One cell fills the `selected` counts of rows and columns.
    Returns what was done.
    """
    block = _cells_in(text)
    if not block:
        raise FileError("There are no cells to paste. Copy some first.")
    targets: Sequence[int | None] = places
    if len(block) > 1 and (headed := _under_headings(block[0], shown)):
        own = [place for place in headed if place is not None]
        # Pasted somewhere else on purpose, they go there.
        moved = iter([*places] if places and own and places[0] not in own and len(own) < 3 else own)
        targets, block = [None if one is None else next(moved, None) for one in headed], block[1:]
    elif len(block) > 1 and header_score([*block[0]]) >= _A_HEADER and not _has_digit(block[0]):
        raise OtherHeadings("These cells have headings that this book lacks.")
    elif len(block) == len(block[0]) == 1:
        block = [block[0] * max(selected[1], 1)] * max(selected[0], 1)
    width = max(len(row) - _blank_end(row) for row in block)
    if width > len(targets):
        raise FileError(
            f"The cells are {plural(width, 'column')} wide, and there is room for {len(targets)} "
            "from here. Paste further left, or add a column."
        )
    decimals, said = dict[int, dict[str, str]](), ""
    for at, place in enumerate(targets):
        if place is not None:
            column, texts = draft.layout.columns[place], (row[at] for row in block if row[at:])
            decimals[place] = as_decimals(draft.layout, column, texts)
            for bare, meant in islice(decimals[place].items(), 1):
                said += f" Under {column.heading}, {bare.strip()} is read as {meant}."
    more = len(block) - len(keys)
    keys = [*keys, *(draft.add_rows(more) if more > 0 else ())]
    for done, (key, cells) in enumerate(zip(keys, block, strict=False)):
        draft.progress.report(done / len(block))
        for place, cell in zip(targets, cells, strict=False):
            if place is not None and key in draft:
                draft.type(key, place, decimals[place].get(cell) or unguarded(cell))
    new = f", {more:,} of them new" * (more > 0)
    remedy = " If percentages were meant, paste them with % signs." * bool(said)
    return f"Pasted {plural(len(block), 'row')}{new}.{said}{remedy}"


def _cells_in(text: str) -> list[list[str]]:
    try:
        rows = [row or [""] for row in csv.reader(io.StringIO(text, newline=None), delimiter="\t")]
    except csv.Error as problem:
        raise FileError(f"The copied text is not a block of cells: {problem}.") from None
    while rows and not any(rows[-1]):
        rows.pop()
    return rows


def _under_headings(first: list[str], shown: Sequence[tuple[str, int | None]]) -> list[int | None]:
    """The place for each, if all of them are the table's. The user's own come before a result's."""
    left = sorted(shown, key=lambda pair: pair[1] is None)
    found = []
    for heading in (cell.strip() for cell in first):
        pair = next((one for one in left if one[0] == heading), None)
        pair = pair or next((one for one in left if one[0].casefold() == heading.casefold()), None)
        if pair is None:
            return []
        left.remove(pair)
        found.append(pair)
    # Copied with its results, a block is in the table's order, where a heading may come twice.
    in_order = [pair for pair in shown if pair in found]
    is_as_shown = [name for name, _ in in_order] == [name for name, _ in found]
    return [place for _, place in (in_order if is_as_shown else found)]


def _has_digit(cells: list[str]) -> bool:
    return any(character.isdigit() for cell in cells for character in cell)


def _blank_end(row: list[str]) -> int:
    return next((count for count, cell in enumerate(reversed(row)) if cell.strip()), len(row))
