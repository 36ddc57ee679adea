"""A file of JSON cases, as a book."""

import json
from collections.abc import Sequence
from typing import Any

from pricing.books.book import Book, Contract
from pricing.books.curve_cells import holds_quotes
from pricing.books.family_names import family_in
from pricing.books.names import FIELDS, QUANTITY
from pricing.books.supplied import Supplied
from pricing.errors import InputError
from pricing.files.json_cases import Entry
from pricing.files.reading import MAX_COLUMNS


def book_of_entries(entries: list[Entry], name: str, supplied: Supplied) -> Book:
    cases = [{} if isinstance(entry, InputError) else entry for entry in entries]
    headings = list(dict.fromkeys(heading for case in cases for heading in case))[:MAX_COLUMNS]
    stated = {str(case.get("family")) for case in (supplied.fields, *cases)}
    given = {*headings, *supplied.fields}

    def contract(row: int) -> Contract:
        if isinstance(entry := entries[row], InputError):
            return Contract({}, None, entry)
        supplied.fill(fields := dict(entry))
        return Contract(fields, _quantity_of(fields))

    return Book(
        name,
        headings,
        _JsonRows(cases, headings),
        list(range(1, len(cases) + 1)),
        contract,
        {heading: place for place, heading in enumerate(headings)},
        any(_quantity_of(case) is not None for case in (supplied.fields, *cases)),
        implies_volatility="market_price" in given,
        may_hold_fx="asset_type" in given,
        has_smiles=any(holds_quotes(case.get("volatility")) for case in (supplied.fields, *cases)),
        families=tuple(sorted({*map(family_in, stated)} - {""})),
        supplied=supplied,
    )


def _quantity_of(fields: dict[str, Any]) -> float | None:
    """A multiplier alone makes a position of one."""
    if fields.get(QUANTITY) in (None, ""):
        return None if fields.get("multiplier") in (None, "") else 1.0
    try:
        return float(FIELDS[QUANTITY].read(fields[QUANTITY]))
    except InputError:
        return None


class _JsonRows(Sequence[list[Any]]):
    """Made as they are asked for, since cases with no field in common would fill a huge table."""

    def __init__(self, cases: list[dict[str, Any]], headings: list[str]) -> None:
        self._cases, self._headings = cases, headings

    def __len__(self) -> int:
        return len(self._cases)

    def __getitem__(self, row: Any) -> Any:
        values = map(self._cases[row].get, self._headings)
        return [json.dumps(value) if isinstance(value, list | dict) else value for value in values]
