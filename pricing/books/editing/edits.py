"""The edits that can be made to a book. A row's cells always say what its contract is."""

import contextlib
import datetime
from collections.abc import Collection, Iterator, Mapping
from dataclasses import replace
from typing import Any

from pricing.books import symbols
from pricing.books.bonds import face_of, in_money, is_bond
from pricing.books.book import Contract
from pricing.books.cells import name_for
from pricing.books.contents import is_blank, number_in
from pricing.books.editing.ledger import EXPIRIES, Layout, Ledger, Row
from pricing.books.editing.rivals import given_up
from pricing.books.editing.writing import canonical, cell_for, same, typed_value, with_dated_expiry
from pricing.books.list_cells import needs_valuation
from pricing.books.names import BOND_PARTS, FIELDS, HOLDINGS, QUANTITY, QUOTES
from pricing.books.pacing import paced
from pricing.errors import FileError, InputError
from pricing.files.reading import MAX_COLUMNS, MAX_ROWS
from pricing.positions.holdings import Underlying
from pricing.support.progress import SILENT, Progress

_IN_A_SYMBOL = ("symbol", "right", "strike", "expiry_date")
_WORDED = ("family", "right", "exercise", "strike_type", "barrier_type", "touch_type", "average")
_COUNTS = (*HOLDINGS[1:], "quantity_in_thousands", "quantity_in_millions")
# The fields that each part of a row can decide.
_DECIDES = {
    "contract": (*_IN_A_SYMBOL, "maturity", "name"),
    "terms": (*_WORDED, "asset_type", "clock"),
    **dict.fromkeys(("side", "notional_currency", *_COUNTS), (QUANTITY,)),
    "strike_in_thousandths": ("strike",),
    **dict.fromkeys(QUOTES, ("market_price", "volatility", "price_type")),
    "conversion_price": ("conversion_ratio",),
    **{part: (schedule,) for part, (schedule, _) in BOND_PARTS.items()},
    "forward": ("spot", "asset_type"),
    "carry": ("dividend_yield",),
    **dict.fromkeys(("ex_date", "dividend_amount", "dividend_frequency"), ("dividends",)),
    **dict.fromkeys(("is_call", "is_put"), ("right",)),
    **dict.fromkeys(("is_american", "is_european"), ("exercise",)),
    **dict.fromkeys(("is_long", "is_short"), (QUANTITY,)),
    "valuation_time": ("valuation_date",),
    "expiry_time": ("expiry_date",),
}


class Draft:
    """A ledger while one undo step's edits are made to it. Rows are named by their keys."""

    def __init__(self, ledger: Ledger, progress: Progress = SILENT) -> None:
        self._start, self.progress = ledger, progress
        self.layout, self._rows = ledger.layout, list(ledger.rows)
        self._places, self._has_moved = ledger.places, False
        # The keys of the rows that were added.
        self.added: list[int] = []

    def finished(self) -> Ledger:
        """The one it started from, if nothing has changed."""
        start, lines = self._start, self._start.lines
        if self.layout is start.layout and self._rows == start.rows:
            return start
        self._fill_new_columns()
        if self._has_moved:
            first = next(iter(lines), 1)
            lines = list(range(first, first + len(self._rows)))
        ledger = Ledger(self.layout, self._rows, lines)
        vars(ledger)["places"] = self._places
        return ledger

    def __contains__(self, key: int) -> bool:
        return key in self._places

    def __len__(self) -> int:
        return len(self._rows)

    def row(self, key: int) -> Row:
        return self._rows[self._places[key]]

    def contract(self, key: int) -> Contract:
        return self.layout.contract(self.row(key))

    def type(self, key: int, place: int, text: str) -> None:
        """Text that cannot be read is kept as typed, and refuses its row."""
        row, column, text = self.row(key), self.layout.columns[place], text.strip()
        if not text and is_blank(row.cell(place)):
            return
        edited = row.with_cell(place, text or None)
        if column.role and text:
            with contextlib.suppress(ValueError):
                edited = self._typed(row, place, text)
        elif not (column.role or column.question or self.layout.is_json):
            # The user's own column has no part in the price.
            edited.stated, edited.priced, edited.has_greeks = row.stated, row.priced, row.has_greeks
        self._keep(edited)

    def type_wing(self, key: int, text: str) -> None:
        wing = {"c": "call", "p": "put"}.get(text.strip().lower()[:1])
        if not wing:
            raise FileError("A row of this chain is a call or a put. Type either.")
        self.change(key, {"right": wing})

    def change(self, key: int, changes: Mapping[str, Any]) -> None:
        """Sets these fields, and leaves the contract otherwise as it is. None removes one."""
        self._keep(self._changed(self.row(key), with_dated_expiry(changes)))

    def restate(self, key: int, fields: Mapping[str, Any]) -> None:
        self.change(key, dict.fromkeys(self.contract(key).fields) | with_dated_expiry(fields))

    def add_rows(self, count: int, after: int | None = None) -> list[int]:
        """Each is one vanilla, until it is told otherwise."""
        rows = [Row.new([], "call" * bool(self.layout.base.wings)) for _ in range(count)]
        for name, cell in (("family", "vanilla"), (QUANTITY, 1.0)):
            for place in self.layout.places(name, "call")[:1]:
                rows = [row.with_cell(place, cell) for row in rows]
        return self._insert(rows, after)

    def add_contract(self, fields: Mapping[str, Any]) -> int:
        (key,) = self._insert([Row.new([])], None)
        fields = {name: value for name, value in fields.items() if name != "format"}
        sized = self._start.book.has_quantity or not self.layout.roles.isdisjoint((QUANTITY,))
        self.restate(key, {QUANTITY: 1.0} | fields if sized or "multiplier" in fields else fields)
        return key

    def duplicate(self, keys: Collection[int]) -> list[int]:
        rows = [self.row(key).copy() for key in paced(keys, self.progress) if key in self]
        last = max((key for key in keys if key in self), key=self._places.__getitem__, default=None)
        return self._insert(rows, last)

    def delete(self, keys: Collection[int]) -> int:
        gone = self._places.keys() & keys
        self._rows = [row for row in paced(self._rows, self.progress) if row.key not in gone]
        self._renumber()
        return len(gone)

    def add_column(self, name: str) -> int:
        if len(self.layout.columns) >= MAX_COLUMNS:
            raise FileError(f"A book has at most {MAX_COLUMNS} columns, so {name} has no room.")
        self.layout = self.layout.adding(name)
        return len(self.layout.columns) - 1

    def set_spot(self, underlying: Underlying, spot: float) -> int:
        """For all its rows, refused ones too, which it counts."""
        count = 0
        for key, fields in self._contracts():
            if underlying_in(fields) == underlying:
                self.change(key, {"spot": spot})
                count += 1
        return count

    def set_valuation_date(self, day: datetime.date) -> int:
        """For the rows that have dates, which it counts. Times in years run from no date."""
        count = 0
        for key, fields in self._contracts():
            if "valuation_date" in fields or any(needs_valuation(*one) for one in fields.items()):
                self.change(key, {"valuation_date": day})
                count += 1
        return count

    def _contracts(self) -> Iterator[tuple[int, dict[str, Any]]]:
        for place, row in enumerate(self._rows):
            self.progress.report(place / len(self._rows))
            if fields := self.layout.contract(row).fields:
                yield row.key, fields

    def _keep(self, row: Row) -> None:
        old = self.row(row.key)
        stated = [[(type(cell), cell) for cell in one.cells] for one in (old, row)]
        if stated[0] == stated[1] and (old.wing, old.stands_alone) == (row.wing, row.stands_alone):
            return
        self._rows[self._places[row.key]] = row

    def _insert(self, rows: list[Row], after: int | None) -> list[int]:
        if len(self._rows) + len(rows) > MAX_ROWS:
            raise FileError(f"A book has at most {MAX_ROWS:,} rows. Split it.")
        keys, end = [row.key for row in rows], len(self._rows)
        at = self._places[after] + 1 if after is not None and after in self else end
        self._rows[at:at] = rows
        if at == end and self._has_moved:
            self._places |= zip(keys, range(end, end + len(keys)), strict=True)
        else:
            self._renumber()
        self.added += keys
        return keys

    def _renumber(self) -> None:
        self._places = {row.key: at for at, row in enumerate(paced(self._rows, self.progress))}
        self._has_moved = True

    def _fill_new_columns(self) -> None:
        """A book with no quantities holds one of each row, and still must once it has some."""
        before = self._start.layout
        counted = {QUANTITY, *_COUNTS}
        if QUANTITY in self.layout.roles and counted.isdisjoint(
            before.roles | before.base.supplied.names
        ):
            (place,) = self.layout.places(QUANTITY, "")
            for at, row in enumerate(self._rows):
                if is_blank(row.cell(place)) and not (row.stated and row.stated.refusal):
                    self._rows[at] = filled = row.with_cell(place, 1.0)
                    if row.priced:
                        filled.priced = row.priced._replace(quantity=row.priced.quantity or 1.0)
                    filled.has_greeks, filled.is_edited = row.has_greeks, row.is_edited

    def _typed(self, row: Row, place: int, text: str) -> Row:
        column = self.layout.columns[place]
        name, value = typed_value(self.layout, column, text)
        if name not in FIELDS:
            cell = (
                cell_for(self.layout, column, name, value, text)
                if isinstance(value, float) and not (name in QUOTES and "%" in text)
                else text
            )
            row = row.with_cell(place, cell)
            return self._following_symbol(row, value) if isinstance(value, symbols.Listed) else row
        before = self.layout.contract(row)
        row = row.with_cell(place, cell_for(self.layout, column, name, value, text))
        if column.wing not in ("", row.wing or before.fields.get("right")):
            return row
        if name == "market_price" and "%" in text and is_bond(before.fields):
            value = in_money(name, value, face_of(before.fields), is_share=True)
            row = row.with_cell(place, text)
        if name == QUANTITY and self._filled(row, "side"):
            # Beside "Sell", 5 is five sold.
            return self._with_side(row, value) if value < 0 else row
        try:
            FIELDS[name].read(value)
        except InputError:
            return row
        rival = dict.fromkeys(given_up(name, before.fields))
        return self._changed(row, {name: value} | rival, before, place)

    def _changed(
        self,
        row: Row,
        changes: Mapping[str, Any],
        before: Contract | None = None,
        typed_in: int | None = None,
    ) -> Row:
        """Disturbs as few cells as will make the row read so, trying the least first."""
        before = before or self.layout.contract(row)
        wanted = with_dated_expiry(before.fields) | dict(changes)
        changed = [
            name for name in changes if not same(name, changes[name], before.fields.get(name))
        ]
        if typed_in is None:
            row = self._in_symbol(row, changed, wanted)
            for name in changed:
                if (
                    name not in _IN_A_SYMBOL
                    or self._filled(row, name)
                    or self._differs(row, name, wanted)
                ):
                    row = self._put(row, name, wanted[name])
        else:
            row = self._in_symbol(row, changed, wanted)
        for stage in ("write", "clear parts", "write", "spell out"):
            now = self.layout.contract(row)
            # A refused row's fields were not all read, so only those asked for can be checked.
            names = [*changes] if before.refusal else [*dict.fromkeys([*wanted, *now.fields])]
            if typed_in is not None:
                # As in the file, a typed cell may move others: a rate moves a yield, by carry.
                names = [*changes]
            read = with_dated_expiry(now.fields)
            wrong = [name for name in names if not same(name, read.get(name), wanted.get(name))]
            if (refusal := now.refusal) and not _is_excused(refusal, before, wanted):
                wrong.append(refusal.field)
            if not wrong:
                break
            if stage == "clear parts":
                parts = [part for part, of in _DECIDES.items() if {part, *of} & {*wrong}]
                row = self._cleared(row, [at for one in parts for at in self._filled(row, one)])
                lost = self.layout.contract(row).fields
                wrong += [name for name in wanted if not same(name, lost.get(name), wanted[name])]
            elif stage == "spell out":
                used = [at for at, one in enumerate(self.layout.columns) if one.role]
                row, wrong = replace(self._cleared(row, used), stands_alone=True), [*wanted]
            for name in dict.fromkeys(wrong):
                row = self._put(row, name, wanted.get(name))
        return row

    def _differs(self, row: Row, name: str, wanted: Mapping[str, Any]) -> bool:
        return not same(name, self.layout.contract(row).fields.get(name), wanted[name])

    def _filled(self, row: Row, name: str) -> list[int]:
        places = self.layout.places(name, self._wing_of(row))
        return [place for place in places if not is_blank(row.cell(place))]

    def _wing_of(self, row: Row) -> str:
        """A saved chain says in a column which side each row is."""
        for place in self.layout.places("right", "") if not row.wing else ():
            return {"c": "call", "p": "put"}.get(str(row.cell(place)).strip().lower()[:1], "")
        return row.wing

    def _cleared(self, row: Row, places: Collection[int]) -> Row:
        for place in places:
            row = row.with_cell(place, None)
        return row

    def _put(self, row: Row, name: str, value: Any) -> Row:
        if name == "right" and self.layout.base.wings:
            return Row(row.key, row.cells, value or "", row.stands_alone, is_edited=True)
        filled = self._filled(row, name)
        if name in EXPIRIES:
            filled = [
                at for at in filled if _holds_date(self.layout, row, at) == (name != "maturity")
            ]
        if canonical(name, value) is None:
            return self._cleared(row, filled)
        if name not in FIELDS:
            return row
        if name == QUANTITY and self._filled(row, "side") and isinstance(value, int | float):
            row = self._with_side(row, value)
            value = (
                value if any((number_in(row.cell(at)) or 0) < 0 for at in filled) else abs(value)
            )
        free = [
            place
            for place in self.layout.places(name, self._wing_of(row))
            if _suits(self.layout, place, name)
            and (name not in EXPIRIES or is_blank(row.cell(place)))
        ]
        usable = [at for at in filled if not self.layout.columns[at].in_underlying]
        place = next(iter(usable or free), None)
        place = self.add_column(name) if place is None else place
        cell = cell_for(self.layout, self.layout.columns[place], name, value)
        return self._cleared(row, filled).with_cell(place, cell)

    def _with_side(self, row: Row, quantity: float) -> Row:
        for place in self._filled(row, "side"):
            if symbols.side_of(row.cell(place)) != (-1 if quantity < 0 else 1):
                row = row.with_cell(place, "Sell" if quantity < 0 else "Buy")
        return row

    def _in_symbol(self, row: Row, changed: Collection[str], wanted: dict[str, Any]) -> Row:
        """An option's symbol is respelt, in the OCC's way, for the terms that it now has."""
        for place in self._filled(row, "contract") if {*changed} & {*_IN_A_SYMBOL} else ():
            old = str(row.cell(place)).strip()
            if not symbols.is_symbol(old):
                continue
            try:
                root, right, strike, expiry = (
                    FIELDS[one].read(wanted[one]) for one in _IN_A_SYMBOL
                )
            except (InputError, KeyError):
                continue
            new = f"{root}{expiry:%y%m%d}{right[0].upper()}{round(1000 * strike):08d}"
            if symbols.is_symbol(new):
                row = row.with_cell(place, new)
                if wanted.get("name") == old and not self._filled(row, "name"):
                    wanted["name"] = self.layout.contract(row).fields.get("name")
        return row

    def _following_symbol(self, row: Row, listed: symbols.Listed) -> Row:
        terms = (listed.root, listed.right, listed.strike, listed.expiry)
        for name, value in zip(_IN_A_SYMBOL, terms, strict=True):
            if self._filled(row, name) and not same(
                name, self.layout.contract(row).fields.get(name), value
            ):
                row = self._put(row, name, value)
        return row


def underlying_in(fields: Mapping[str, Any]) -> Underlying:
    symbol, currency = (str(fields.get(name) or "") for name in ("symbol", "currency"))
    spot = canonical("spot", fields.get("spot"))
    return Underlying.of(symbol, currency, spot if isinstance(spot, int | float) else 0.0)


def _holds_date(layout: Layout, row: Row, place: int) -> bool:
    return name_for(layout.columns[place], row.cell(place)) == "expiry_date"


def _suits(layout: Layout, place: int, name: str) -> bool:
    """A date does not go among days or years, nor a price in money among those in coins."""
    column = layout.columns[place]
    return not column.in_underlying and (
        name not in EXPIRIES or column.holds_dates == (name != "maturity")
    )


def _is_excused(refusal: InputError, before: Contract, wanted: Mapping[str, Any]) -> bool:
    """Whether the row was refused for this already, or is meant to hold text that is bad."""
    if before.refusal and before.refusal.message == refusal.message:
        return True
    if refusal.field not in FIELDS or not isinstance(text := wanted.get(refusal.field), str):
        return False
    try:
        FIELDS[refusal.field].read(text)
    except InputError:
        return True
    return False
