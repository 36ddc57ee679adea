"""Between values and cells: what typing means, and the cell that a column reads as a value."""

import contextlib
import datetime
import json
import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import Any

from pricing.books import spellings
from pricing.books.cell_conventions import PERCENT_FROM, Conventions, is_rate
from pricing.books.cells import CellReader, name_for
from pricing.books.columns import Column
from pricing.books.editing.ledger import EXPIRIES, Layout
from pricing.books.names import FIELDS, takes_tenor
from pricing.books.provision_cells import provision_text
from pricing.books.sheets import Percentage
from pricing.errors import InputError
from pricing.fields.declaration import Kind
from pricing.fields.times import time_text
from pricing.files.json_cases import plain_fields

# Years that were written as days come back within a few roundings.
_ROUNDING = 1e-13
# In a column of decimals, a bare number from this size can only be a percentage.
_PERCENT_FROM = PERCENT_FROM | {"volatility": 3.0}
_A_YEAR = spellings.PER_YEAR | {"b": 252}
_REPEATS = {1: "annually", 2: "semiannually", 4: "quarterly", 12: "monthly"}


def typed_value(layout: Layout, column: Column, text: str) -> tuple[str, Any]:
    """The field or part that this text gives, and its value. Raises ValueError with the reason.

    A point is always a decimal point, as in the form. A comma is what it is in the book.
    """
    book = layout.base.conventions
    mark = _mark_in(layout, text)
    reader = CellReader(Conventions(mark, True, book.date_order))
    name, sure = name_for(column, text), replace(column, doubtful=(0.0, 0.0))
    if not is_rate(name):
        return name, reader.value(sure, name, text, FIELDS)
    if "%" in text or column.unit != "bp":
        in_percent = column.in_percent or column.holds_percentages or _is_large(name, text, mark)
        sure = replace(sure, unit="", in_percent=in_percent)
    return name, reader.value(sure, name, text, FIELDS)


def as_decimals(layout: Layout, column: Column, texts: Iterable[str]) -> dict[str, str]:
    """Bare numbers as percentages, where a file's column of them would be read as decimals.

    Empty unless typing them would read them otherwise.
    """
    name, found = column.role or "", {}
    if not (is_rate(name) and column.holds_percentages) or column.in_percent or column.unit == "bp":
        return {}
    for text in (text for text in dict.fromkeys(texts) if "%" not in text):
        if _is_large(name, text, mark := _mark_in(layout, text)):
            return {}
        with contextlib.suppress(ValueError):
            if number := spellings.read_number(text, mark):
                found[text] = f"{Decimal(repr(float(number))).scaleb(2):f}%".replace(".", mark)
    return found


def _mark_in(layout: Layout, text: str) -> str:
    return "," if layout.base.conventions.decimal_mark == "," and "." not in text else "."


def cell_for(layout: Layout, column: Column, name: str, value: Any, typed: str = "") -> Any:
    """In the column's own style if that reads back as the value, and else in one that must."""
    cell = None
    for cell in _spellings(layout, column, name, value, typed):
        with contextlib.suppress(ValueError):
            if same(name, layout.cells.value(column, name_for(column, cell), cell, FIELDS), value):
                break
    return cell


def same(name: str, one: Any, other: Any) -> bool:
    """Whether two values of a field mean the same, be they good or bad."""
    if type(one) is type(other) and one == other:
        return True
    return _close(canonical(name, one), canonical(name, other))


def canonical(name: str, value: Any) -> Any:
    """As JSON would hold it, and None for a blank."""
    if value is None or value in ([], ()) or (isinstance(value, str) and not value.strip()):
        return None
    if name in FIELDS and FIELDS[name].kind is not Kind.CHOICE:
        with contextlib.suppress(InputError):
            value = FIELDS[name].read(value)
    value = plain_fields({name: value})[name]
    return value.strip() if isinstance(value, str) else value


def with_dated_expiry(fields: Mapping[str, Any]) -> dict[str, Any]:
    """A case may give a date as its maturity, which a book reads as its expiry date."""
    fields = dict(fields)
    maturity, expiry = EXPIRIES
    if not fields.get(expiry) and isinstance(_as_date(fields.get(maturity)), datetime.date):
        fields[expiry] = fields.pop(maturity)
    return fields


def _close(one: Any, other: Any) -> bool:
    if isinstance(one, list) and isinstance(other, list):
        return len(one) == len(other) and all(map(_close, one, other))
    if isinstance(one, dict) and isinstance(other, dict):
        return one.keys() == other.keys() and all(_close(one[key], other[key]) for key in one)
    if isinstance(one, int | float) and isinstance(other, int | float):
        return one == other or (
            abs(one) < 1e300 > abs(other) and math.isclose(one, other, rel_tol=_ROUNDING)
        )
    return bool(one == other)


def _is_large(name: str, text: str, mark: str) -> bool:
    try:
        return abs(spellings.read_number(text, mark)) >= _PERCENT_FROM.get(name, 1.0)
    except ValueError:
        return False


def _as_date(value: Any) -> Any:
    with contextlib.suppress(InputError):
        return FIELDS["expiry_date"].read(value) if isinstance(value, str) else value
    return value


def _spellings(layout: Layout, column: Column, name: str, value: Any, typed: str) -> Iterator[Any]:
    plain, mark = canonical(name, value), layout.base.decimal_mark
    is_text = name in FIELDS and FIELDS[name].kind is Kind.TEXT
    if isinstance(plain, int | float) and not isinstance(plain, bool):
        if typed and spellings.is_tenor(typed):
            yield typed
        yield from _numbers(column, name, float(plain))
    elif not is_text and isinstance(day := _as_date(plain), datetime.date):
        is_plain = type(day) is datetime.date
        yield day if is_plain else time_text(day).replace("T", " ")
    elif isinstance(plain, list):
        yield from [typed] * bool(typed)
        with contextlib.suppress(LookupError, TypeError, ArithmeticError):
            yield "; ".join(_entry(name, entry, mark) for entry in plain) + ";" * (
                len(plain) == 1 and not isinstance(plain[0], dict)
            )
        yield json.dumps(plain)
    else:
        yield from [typed] * bool(typed)
        yield plain


def _numbers(column: Column, name: str, number: float) -> Iterator[Any]:
    if column.unit == "bp":
        yield _scaled(number, 4)
    elif is_rate(name):
        if column.in_percent or not column.holds_percentages:
            yield _scaled(number, 2 * column.in_percent)
        yield Percentage(number)
    elif takes_tenor(name):
        count = number * _A_YEAR.get(column.unit[:1], 1)
        yield from (float(f"{count:.12g}"), count, f"{Decimal(repr(number)):f}Y")
    else:
        yield number


def _scaled(number: float, places: int) -> float:
    """Scaling the decimal digits keeps 0.07 exactly 7."""
    return float(Decimal(repr(number)).scaleb(places))


def _entry(name: str, entry: Any, mark: str) -> str:
    def text(part: Any, places: int = 0) -> str:
        if not isinstance(part, int | float):
            return re.sub(r"(?<=\d)T", " ", str(part))
        digits = f"{Decimal(repr(part)).scaleb(places).normalize():f}"
        return digits.replace(".", mark) + "%" * bool(places)

    if not isinstance(entry, dict):
        return text(entry)
    if FIELDS[name].kind is Kind.TABLE:
        return provision_text(entry, text)
    if name != "dividends":
        strike = f"@{text(entry['strike'])}" if "strike" in entry else ""
        return f"{text(entry['time'])}{strike}:{text(entry['value'], 2)}"
    size = text(entry["fraction"], 2) if "fraction" in entry else text(entry["amount"])
    count = entry.get("frequency")
    return (
        f"{text(entry['time'])}:{size}"
        + f" {_REPEATS.get(count or 0, f'{count} a year')}" * bool(count)
    )
