"""From one cell to the value that it states."""

import datetime
import math
import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from pricing.books import curve_cells, list_cells, names, spellings, symbols
from pricing.books.cell_conventions import NUMERIC, Conventions, bare_size, is_rate
from pricing.books.columns import Column, label_of
from pricing.books.contents import CONTRACT_SIZES, is_placeholder, yes_or_no
from pricing.books.names import FIELDS, QUANTITY, SOME_EXPIRY
from pricing.books.provision_cells import SHARE, read_provisions
from pricing.books.questions import Question
from pricing.books.sheets import Percentage, Uncomputed
from pricing.books.spellings import PER_YEAR, Unsettled
from pricing.fields.declaration import Field, Kind
from pricing.support.text import figure, quoted

_DASHES = ("-", "–", "—")
_CHOICES = {
    "dates": {"dmy": "Day first", "mdy": "Month first"},
    "decimal": {"point": "Decimal point", "comma": "Decimal comma"},
    "rates": {"percent": "Percentages", "decimal": "Decimals"},
    "times": {"days": "Days", "years": "Years"},
}
_FLAGS = {"y": True, "x": True, "t": True, "n": False, "f": False}
_LIST_READERS = {
    Kind.TIMES: list_cells.read_times,
    Kind.SCHEDULE: list_cells.read_schedule,
    Kind.DIVIDENDS: list_cells.read_dividends,
}
_BASIS_POINTS = re.compile(r"(.*\d) ?bps?", re.IGNORECASE)
_PER_YEAR = PER_YEAR | {"b": 252}


@dataclass(frozen=True)
class CellReader:
    conventions: Conventions

    def question(self, column: Column, cell: Any) -> Question | None:
        """What would have to be settled to read this cell."""
        try:
            self.value(column, name_for(column, cell), cell, FIELDS)
        except Unsettled as doubt:
            return question_of(doubt)
        except ValueError:
            pass
        return None

    def value(self, column: Column, name: str, cell: Any, own: Mapping[str, Field]) -> Any:
        """Raises ValueError with the reason. `own` holds the fields of the row's family."""
        if isinstance(cell, Uncomputed):
            raise ValueError(
                "This formula was saved without its value. Open the workbook, recalculate it and "
                "save it again"
            )
        field, mark = own.get(name) or FIELDS.get(name), self.conventions.decimal_mark
        if field and field.kind is Kind.TEXT:
            return names.calendar_named(_text(cell)) if name == "calendar" else _text(cell)
        cell, order = (
            spellings.cleaned(cell) if isinstance(cell, str) else cell,
            self.conventions.date_order,
        )
        if field is None:
            return self._part(column, name, cell)
        if field.takes_curve and curve_cells.is_curve(cell):
            return self._curve(column, name, cell)
        if field.kind is Kind.DATE or (field.takes_date and _is_dated(column, cell)):
            return spellings.read_moment(cell, order)
        if field.kind in NUMERIC or (field.kind is Kind.SCHEDULE and list_cells.is_count(cell)):
            return self._number(column, name, _in_figures(name, cell))
        if field.kind is Kind.CHOICE:
            return names.choice_named(field.choices, str(cell)) or cell
        if field.kind is Kind.FLAG:
            return _FLAGS.get(str(cell).lower(), cell)
        if field.kind is Kind.TABLE:
            return read_provisions(name, cell, mark, order)
        return _LIST_READERS[field.kind](cell, mark, order)

    def _part(self, column: Column, name: str, cell: Any) -> Any:
        match name:
            case "contract":
                return symbols.read_symbol(str(cell), self.conventions.date_order) or str(cell)
            case "notional_currency":
                return str(cell).upper()
            case "terms":
                if (terms := symbols.terms_in(str(cell))) is None:
                    raise ValueError(f"{quoted(cell)} is no kind of option that Trellis knows")
                return terms
            case _ if name in names.SWITCHES:
                if (said := yes_or_no(cell)) is None:
                    raise ValueError(f"{quoted(cell)} is neither yes nor no")
                return names.SWITCHES[name][1 if said else 2]
            case "side":
                if not (side := symbols.side_of(cell)):
                    raise ValueError(f"{quoted(cell)} is neither buy nor sell")
                return side
            case "valuation_time" | "expiry_time":
                return spellings.read_clock(cell)
            case "ex_date" if _is_dated(column, cell):
                return spellings.read_moment(cell, self.conventions.date_order)
            case _ if name in names.BOND_PARTS:
                return self._provision(column, name, cell)
            case "dividend_amount":
                is_share = isinstance(cell, Percentage) or "%" in str(cell)
                return {"fraction" if is_share else "amount": self._number(column, name, cell)}
        return self._number(column, name, _in_figures(name, cell))

    def _provision(self, column: Column, name: str, cell: Any) -> dict[str, Any]:
        _, key = names.BOND_PARTS[name]
        if key == "price" and str(cell).lower() == "par":
            return {key + SHARE: 1.0}
        if name not in names.DATED_PARTS:
            number = self._number(column, name, cell)
            share = share_in(column, cell, number)
            return {key: number} if share is None else {key + SHARE: share}
        if _is_dated(column, cell):
            return {key: spellings.read_moment(cell, self.conventions.date_order)}
        return {key: self._number(column, name, cell)}

    def _curve(self, column: Column, name: str, text: str) -> list[dict[str, Any]]:
        points, known = curve_cells.points_in(text), self.conventions
        bare = any(bare_size(value, known) for _, value, _ in points)
        if bare and "%" in text and not column.in_percent:
            raise ValueError("Some of this curve's values have a % sign, and others do not")
        return [
            {
                "time": curve_cells.read_time(time, known.decimal_mark, known.date_order),
                **({} if strike is None else {"strike": _strike(strike, known.decimal_mark)}),
                "value": self._number(column, name, value),
            }
            for time, value, strike in points
        ]

    def _number(self, column: Column, name: str, cell: Any) -> float:
        mark, low, high = self.conventions.decimal_mark, *column.doubtful
        is_time = names.takes_tenor(name)
        if high and (size := bare_size(cell, self.conventions)) and low <= size < high:
            raise Unsettled(
                "rates",
                f"A bare {figure(size)} as the {label_of(name).lower()} could be "
                f"{figure(size)}% or {figure(100 * size)}%",
            )
        if isinstance(cell, str):
            if is_time and (tenor := spellings.read_tenor(cell, mark)) is not None:
                return tenor
            if is_rate(name) and (points := _BASIS_POINTS.fullmatch(cell)):
                return spellings.read_number(points[1], mark) / 10_000
            is_size = name in names.HOLDINGS and not column.unit
            if is_size and (short := spellings.magnitude_of(cell))[1] > 1:
                return short[1] * self._number(column, name, short[0])
            number = spellings.read_number(
                cell,
                mark,
                in_percent=column.in_percent,
                point_is_safe=self.conventions.point_is_safe,
            )
        elif isinstance(cell, int | float) and not isinstance(cell, bool):
            scaled = column.in_percent and not isinstance(cell, Percentage)
            number = (
                spellings.read_number(repr(float(cell)), ".", in_percent=True)
                if scaled
                else float(cell)
            )
        else:
            raise ValueError(f"{quoted(cell)} is not a number")
        if not math.isfinite(number):
            raise ValueError(f"{quoted(cell)} is too large")
        if column.may_be_days:
            raise Unsettled(
                "times",
                f"A bare {figure(number)} under {quoted(column.heading)} could be years or days",
            )
        if is_time and column.unit:
            return number / _PER_YEAR[column.unit[0]]
        return number / 10_000 if column.unit == "bp" and not _has_percent_sign(cell) else number


def share_in(column: Column, cell: Any, number: float) -> float | None:
    """The share that a price states, by its own % sign or its part's heading. None for money."""
    if _has_percent_sign(cell):
        return number
    return number / 100 if column.role in names.PARTS and "%" in column.said.words else None


def _has_percent_sign(cell: Any) -> bool:
    return isinstance(cell, Percentage) or "%" in str(cell)


def name_for(column: Column, cell: Any) -> str:
    if column.role != SOME_EXPIRY:
        return column.role or ""
    cell = spellings.cleaned(cell) if isinstance(cell, str) else cell
    return "expiry_date" if _is_dated(column, cell) else "maturity"


def stands_for_blank(
    cell: Any, name: str, own: Mapping[str, Field], fields: dict[str, Any]
) -> bool:
    """A dash or n/a, where leaving the field out cannot quietly change the price."""
    if name == QUANTITY or not is_placeholder(cell) or name in ("name", "payoff"):
        return False
    return (
        (field := own.get(name)) is None
        or field.kind not in NUMERIC
        or field.default is None
        # An accounting format shows zero as a dash.
        or (field.default == 0 and cell.strip("$€£ ") in _DASHES)
        or not field.applies({"asset_type": "equity", **fields})
    )


def _strike(stated: Any, mark: str | None) -> Any:
    if isinstance(stated, str) and "%" in stated:
        raise ValueError("In a book, a quote's strike is a price, as in 3M@90:24%")
    return spellings.read_number(stated, mark) if isinstance(stated, str) else stated


def _is_dated(column: Column, cell: Any) -> bool:
    """Under a unit of time, a number is never a spreadsheet's day number."""
    is_number = not isinstance(cell, datetime.date) and str(cell).replace(".", "").isdigit()
    return spellings.looks_like_date(cell) and not (
        column.unit and is_number and str(cell).count(".") < 2
    )


def _in_figures(name: str, cell: Any) -> Any:
    """The number that a word such as quarterly stands for."""
    if not isinstance(cell, str):
        return cell
    if name == "multiplier":
        return CONTRACT_SIZES.get(cell.lower(), cell)
    return (list_cells.times_a_year(cell) or cell) if name.endswith("_frequency") else cell


def _text(cell: Any) -> str:
    text = f"{cell:.15g}" if isinstance(cell, float) else str(cell).strip()
    # The apostrophe that keeps a spreadsheet from running it.
    return text[1:] if text[:2] in ("'=", "'+", "'-", "'@") else text


def question_of(doubt: Unsettled) -> Question:
    return Question(doubt.key, str(doubt), _CHOICES[doubt.key])
