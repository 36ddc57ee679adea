"""An edited book exactly as it stands, bad cells and open questions included, as lines of JSON."""

import datetime
import json
from collections.abc import Iterable, Iterator
from dataclasses import fields, is_dataclass, replace
from pathlib import Path
from typing import Any

from pricing.books.book import Book, Contract, Reading
from pricing.books.cell_conventions import Conventions
from pricing.books.columns import Column
from pricing.books.editing.ledger import Layout, Ledger, Row
from pricing.books.headings import Guess
from pricing.books.questions import Question
from pricing.books.sheets import Percentage, Uncomputed
from pricing.books.supplied import Supplied
from pricing.errors import InputError

FORMAT = 1
# Few enough that writing or reading a line never holds the interpreter for long.
_ROWS_A_LINE = 200
_RECORDS = {kind.__name__: kind for kind in (Reading, Conventions, Column, Question, Supplied)}
_MOMENTS: dict[str, Any] = {
    "datetime": datetime.datetime,
    "date": datetime.date,
    "time": datetime.time,
}
_ABOUT_THE_BOOK = (
    *("name", "headings", "places", "has_quantity", "notes", "questions", "delimiter"),
    *("decimal_mark", "reading", "implies_volatility", "may_hold_fx", "conventions", "supplied"),
    *("families", "has_smiles"),
)


def record_lines(ledger: Ledger, about: dict[str, Any]) -> Iterator[str]:
    """The first has `about` and the count of rows, so that a list of books need read no more."""
    base = ledger.layout.base
    yield json.dumps({"format": FORMAT, "rows": len(ledger), **about})
    book = {name: _packed(getattr(base, name)) for name in _ABOUT_THE_BOOK}
    layout = {"columns": _packed(ledger.layout.columns), "wings": bool(base.wings)}
    yield json.dumps({"book": book, "path": str(base.path or ""), **layout})
    for start in range(0, len(ledger), _ROWS_A_LINE):
        part = slice(start, start + _ROWS_A_LINE)
        pairs = zip(ledger.rows[part], ledger.lines[part], strict=True)
        yield json.dumps([_row_record(row, line) for row, line in pairs])


def ledger_in(lines: Iterable[str]) -> tuple[Ledger, dict[str, Any]]:
    """Raises ValueError if they are damaged, cut short or of a newer format."""
    try:
        records = map(json.loads, lines)
        about, layout = next(records), next(records)
        if about["format"] != FORMAT:
            raise ValueError("a newer format")
        entries = [(entry[0], _row_in(entry)) for chunk in records for entry in chunk]
        if len(entries) != about["rows"]:
            raise ValueError("rows are missing")
        known = {name: _unpacked(value) for name, value in layout["book"].items()}
        base: Book = replace(
            Ledger.empty().layout.base,
            **known,
            path=Path(layout["path"]) if layout["path"] else None,
            wings=("call", "put") * layout["wings"],
        )
        rows, numbers = [row for _, row in entries], [int(line) for line, _ in entries]
        return Ledger(Layout(base, _unpacked(layout["columns"])), rows, numbers), about
    except (StopIteration, LookupError, TypeError, AttributeError, RecursionError) as problem:
        raise ValueError(repr(problem)) from None


def _row_record(row: Row, line: int) -> list[Any]:
    cells = [cell if type(cell) in (str, float) else _packed(cell) for cell in row.cells]
    stated = row.stated and [
        _packed(row.stated.fields),
        row.stated.quantity,
        row.stated.refusal and [row.stated.refusal.field, row.stated.refusal.message],
    ]
    return [line, cells, row.wing, row.stands_alone, row.is_edited, stated]


def _row_in(entry: list[Any]) -> Row:
    _, cells, wing, stands_alone, is_edited, stated = entry
    row = Row.new([_unpacked(cell) if type(cell) in (dict, list) else cell for cell in cells], wing)
    row.stands_alone, row.is_edited = bool(stands_alone), bool(is_edited)
    if stated:
        row.stated = Contract(_unpacked(stated[0]), stated[1], stated[2] and InputError(*stated[2]))
    return row


def _packed(value: Any) -> Any:
    """Whatever JSON has no type for becomes an object of one entry, which names its kind."""
    if isinstance(value, Percentage | Uncomputed):
        return {type(value).__name__: value}
    if isinstance(value, tuple):
        return {"Guess" if isinstance(value, Guess) else "tuple": [*map(_packed, value)]}
    if isinstance(value, list):
        return [*map(_packed, value)]
    if isinstance(value, dict):
        return {"dict": {name: _packed(entry) for name, entry in value.items()}}
    if is_dataclass(value):
        own = {one.name: _packed(getattr(value, one.name)) for one in fields(value) if one.init}
        return {type(value).__name__: own}
    for name, kind in _MOMENTS.items():
        if isinstance(value, kind):
            return {name: value.isoformat()}
    return value if value is None or isinstance(value, str | int | float) else str(value)


def _unpacked(value: Any) -> Any:
    if isinstance(value, list):
        return [*map(_unpacked, value)]
    if not isinstance(value, dict):
        return value
    ((kind, content),) = value.items()
    if kind in _MOMENTS:
        return _MOMENTS[kind].fromisoformat(content)
    if kind in ("tuple", "Guess"):
        return Guess(*content) if kind == "Guess" else tuple(map(_unpacked, content))
    if kind in ("Percentage", "Uncomputed"):
        return Percentage(content) if kind == "Percentage" else Uncomputed(content)
    entries = {name: _unpacked(entry) for name, entry in content.items()}
    if kind == "dict":
        return entries
    known = {one.name for one in fields(_RECORDS[kind])}
    return _RECORDS[kind](**{name: entry for name, entry in entries.items() if name in known})
