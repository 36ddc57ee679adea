"""From one row's cells to its contract."""

from dataclasses import dataclass, field
from typing import Any

from pricing.books import bonds, symbols
from pricing.books.assembly import Parts, assemble
from pricing.books.book import Contract
from pricing.books.cells import CellReader, name_for, question_of, share_in, stands_for_blank
from pricing.books.columns import Column
from pricing.books.contents import is_blank, is_placeholder
from pricing.books.headings import MAGNITUDES
from pricing.books.names import (
    FIELDS,
    HOLDINGS,
    NO_VOLATILITY,
    OWN_HEADINGS,
    PARTS,
    QUANTITY,
    QUOTES,
    SCALED,
    SWITCHES,
)
from pricing.books.questions import Question
from pricing.books.spellings import Unsettled, currency_in
from pricing.books.supplied import Supplied
from pricing.books.wings import WINGS
from pricing.case import FAMILY, fields_of
from pricing.errors import InputError

_FIELDS_BY_FAMILY = {family: fields_of(family) for family, _ in FAMILY.choices}
# These say which of a row's other fields, and columns, apply.
_READ_FIRST = {FAMILY.name: -5, "terms": -4, "right": -3, "face": -2}
_READ_FIRST |= dict.fromkeys(("asset_type", "market_price", *bonds.CREDIT), -1)


@dataclass
class RowReader:
    columns: list[Column]
    cells: CellReader
    supplied: Supplied
    # The family of a book that has no column for it.
    family: str | None
    _order: list[tuple[int, Column]] = field(init=False)

    def __post_init__(self) -> None:
        used = [pair for pair in enumerate(self.columns) if pair[1].role or pair[1].question]
        self._order = sorted(used, key=lambda pair: _READ_FIRST.get(pair[1].role or "", 0))
        self._roles = {column.gives for column in self.columns}

    def wings_in(self, row: list[Any]) -> list[str]:
        """The call and the put, if the row holds both, or else a single blank."""
        marked = [
            (place, column.wing) for place, column in self._order if column.wing and column.role
        ]
        if not marked or "right" in self._roles:
            return [""]
        held = {wing for place, wing in marked if place < len(row) and not is_blank(row[place])}
        return [wing for wing in WINGS if wing in (held or {wing for _, wing in marked})]

    def contract(self, row: list[Any], wing: str = "") -> Contract:
        """Reads every cell that it can, so that a refused row still opens in the form."""
        fields: dict[str, Any] = {"right": wing} if wing else {}
        parts, refusals = Parts(), list[InputError]()
        if any(cell not in (None, "") for cell in row[len(self.columns) :]):
            remedy = "Put quotes around any cell with the delimiter in it."
            refusals.append(InputError("row", f"This row has more cells than the header. {remedy}"))
        for place, column in self._order:
            cell = row[place] if place < len(row) else None
            if column.wing and column.wing != fields.get("right", column.wing):
                continue
            try:
                if column.question and not is_placeholder(cell):
                    raise _unsettled(column.heading or column.key, column.question)
                if column.role:
                    self._add(fields, parts, column, cell)
            except InputError as refusal:
                # A quote matters only to a row that has no volatility.
                (parts.bad_quotes if column.role in QUOTES else refusals).append(refusal)
                if refusal.field in FIELDS:
                    fields.setdefault(refusal.field, str(cell))
        if family := self.supplied.fields.get("family", self.family):
            fields = {"family": family} | fields
        try:
            assemble(fields, parts, self.supplied, self._roles)
        except InputError as refusal:
            # The cells of a holding that is no option are beside the point.
            refusals.insert(0 if refusal.field == "contract" else len(refusals), refusal)
        quantity = fields.get(QUANTITY)
        if quantity is None and "multiplier" in fields and not self._roles & {*HOLDINGS}:
            quantity = 1.0
        return Contract(
            fields,
            quantity if isinstance(quantity, float) else None,
            next(iter(refusals), None),
            is_unbid=parts.first("bid") == 0 and bool(parts.first("ask")),
        )

    def _add(self, fields: dict[str, Any], parts: Parts, column: Column, cell: Any) -> None:
        own = _FIELDS_BY_FAMILY.get(fields.get("family", self.family or ""), FIELDS)
        name, value = name_for(column, cell), None
        if not (is_blank(cell) or stands_for_blank(cell, name, own, fields)):
            try:
                value = self.cells.value(column, name, cell, own)
            except Unsettled as doubt:
                raise _unsettled(name, question_of(doubt)) from None
            except ValueError as problem:
                raise InputError(name, f"{problem}. Correct the cell.") from None
        if (
            name in ("family", "right")
            and isinstance(value, str)
            and value not in dict(FIELDS[name].choices)
        ):
            name, value = _in_words(name, value)
        name = SWITCHES[name][0] if name in SWITCHES else name
        unit = SCALED[name][1] if name in SCALED else column.unit
        if unit in MAGNITUDES and isinstance(value, float):
            value = float(f"{value * MAGNITUDES[unit]:.15g}")
        if name in ("market_price", *QUOTES) and isinstance(value, float):
            value = self._quoted(fields, column, cell, value)
        if name == "terms":
            for term, choice in (value or {}).items():
                # A Parisian has a barrier's words too.
                if (term, choice, self._known(fields, term)) != ("family", "barrier", "parisian"):
                    _give(fields, term, choice)
            if column.role == "family":
                fields.setdefault("family", "vanilla")
        elif name in PARTS:
            parts.add(name, value, column, cell)
        elif (
            name == "volatility"
            and column.is_inferred
            and (self._is_implied(fields) or self._stands_for_none(value))
        ):
            return
        elif name == "market_price" and column.in_underlying:
            parts.add("quote", value, column, cell)
        elif value is not None:
            _give(fields, name, value)
            if column.names_currency and (currency := _currency_of(cell)):
                fields.setdefault("currency", currency)

    def _known(self, fields: dict[str, Any], name: str) -> Any:
        return fields.get(name, self.supplied.fields.get(name))

    def _quoted(self, fields: dict[str, Any], column: Column, cell: Any, price: float) -> float:
        """A bond's price may be a percentage of its face."""
        if self._known(fields, "family") != "convertible":
            return price
        share, face = share_in(column, cell, price), bonds.face_of(self.supplied.fields | fields)
        return bonds.in_money(column.role or "", share or price, face, is_share=share is not None)

    def _is_implied(self, fields: dict[str, Any]) -> bool:
        """Whether the market price leaves no room for a volatility."""
        return "market_price" in fields and not bonds.may_imply_spread(
            {"family": self._known(fields, "family")} | fields
        )

    def _stands_for_none(self, volatility: Any) -> bool:
        is_nil = isinstance(volatility, float) and 0 <= volatility <= NO_VOLATILITY
        return is_nil and not self._roles.isdisjoint(QUOTES)


def _currency_of(cell: Any) -> str:
    pair = symbols.pair_in(cell)
    return pair[1] if pair else currency_in(cell)


def _in_words(name: str, text: str) -> tuple[str, Any]:
    """A family or a right may be stated with more, as in `Down-and-out call`."""
    terms = symbols.terms_in(text)
    if terms is None:
        return name, text
    is_whole = name == "family" or name in terms or terms.get("family") in OWN_HEADINGS
    return ("terms", terms) if is_whole else (name, text)


def _give(fields: dict[str, Any], name: str, value: Any) -> None:
    if fields.setdefault(name, value) != value:
        raise InputError(name, "Two columns give this field, and they differ. Keep one.")


def _unsettled(name: str, question: Question) -> InputError:
    return InputError(name, f"{question.text}. Say which, in the window or with {question.flags}.")
