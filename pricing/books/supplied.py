"""Fields that the user gives once, for every row that lacks them."""

import datetime
from dataclasses import dataclass, field
from typing import Any

from pricing.books import bonds
from pricing.books.cell_conventions import Conventions, distinct, settle_scale
from pricing.books.cells import CellReader, name_for
from pricing.books.columns import Column, role_named
from pricing.books.list_cells import needs_valuation
from pricing.books.names import FIELDS, SOME_EXPIRY
from pricing.books.questions import Answers
from pricing.books.spellings import Unsettled, read_moment
from pricing.case import FAMILY, fields_of
from pricing.errors import FileError, InputError
from pricing.fields.declaration import Kind, suggestion
from pricing.support.text import quoted

_RISK = ("volatility", "market_price")
# A row that has one of these does not lack the other.
_ALTERNATIVES = {
    one: other
    for pair in (
        _RISK,
        ("maturity", "expiry_date"),
        ("exercise_times", "exercise_frequency"),
        ("credit_spread", "hazard_rate"),
        ("excursion", "breaches"),
    )
    for one, other in (pair, pair[::-1])
}


@dataclass(frozen=True)
class Supplied:
    fields: dict[str, Any] = field(default_factory=dict)
    # For rows that have dates, and no valuation date of their own.
    valued: datetime.date | None = None

    @classmethod
    def by(cls, answers: Answers) -> "Supplied":
        stated = (
            _read(key[4:], text, answers) for key, text in answers.items() if key.startswith("set ")
        )
        return cls(dict(stated), _valued(answers.get("valued"), answers.get("dates")))

    @property
    def names(self) -> set[str]:
        return {*self.fields, *["valued"] * bool(self.valued)}

    @property
    def has_valuation(self) -> bool:
        return bool(self.valued or "valuation_date" in self.fields)

    def fill(self, fields: dict[str, Any]) -> None:
        """With those that its family has, and that apply to its other terms."""
        if self.fields:
            if "family" in self.fields and _lacks(fields, "family"):
                fields["family"] = self.fields["family"]
            family = str(fields.get("family")).strip().lower()
            own = fields_of(family) if family in dict(FAMILY.choices) else {}
            for name in (name for name in own if name in self.fields):
                known = {
                    one: str(fields[one]).lower() if own[one].choices else fields[one]
                    for one in own
                    if one in fields
                }
                lacking = _lacks(fields, name) and self._has_room(fields, name)
                if lacking and own[name].applies({"asset_type": "equity", **known}):
                    given = self.fields[name]
                    fields[name] = list(given) if isinstance(given, list) else given
        if (
            self.valued
            and _lacks(fields, "valuation_date")
            and any(needs_valuation(name, value) for name, value in fields.items())
        ):
            fields["valuation_date"] = self.valued

    def _has_room(self, fields: dict[str, Any], name: str) -> bool:
        """A convertible takes any two of a volatility, a market price and a credit."""
        if name == "monitoring":
            return _lacks(fields, "excursion")
        if name == "local_volatility":
            return all(_lacks(fields, one) for one in _RISK)
        if name in _RISK and not _lacks(fields, "local_volatility"):
            return False
        if name in bonds.CREDIT and not any(_lacks(fields, one) for one in _RISK):
            return False
        if name in _RISK and bonds.may_imply_spread(self.fields | fields):
            return True
        return _lacks(fields, _ALTERNATIVES.get(name, name))


def _lacks(fields: dict[str, Any], name: str) -> bool:
    return fields.get(name) in (None, "")


def _valued(answer: str | None, order: str | None) -> datetime.date | None:
    if answer is None or answer.strip().lower() == "today":
        return datetime.date.today() if answer else None
    try:
        return read_moment(answer.strip(), order)
    except ValueError as problem:
        raise FileError(f"The valuation date {problem}.") from None


def _read(stated: str, text: str, answers: Answers) -> tuple[str, Any]:
    """As a cell under that heading would be read, and checked at once."""
    try:
        role, unit = role_named(stated)
        role = {"contract": "symbol", "quote": "market_price"}.get(role or "", role)
        if role not in (*FIELDS, SOME_EXPIRY):
            raise ValueError(f"there is no such field.{suggestion(stated, FIELDS)}".rstrip("."))
        if not text.strip():
            raise ValueError("it has no value")
        if role == "valuation_date":
            return role, _valued(text, answers.get("dates"))
        mark = {"point": ".", "comma": ","}.get(answers.get("decimal", ""))
        column, conventions = (
            Column(stated, role=role, unit=unit),
            Conventions(None, True, answers.get("dates")),
        )
        conventions.decimal_mark = mark if "," in text else None
        settle_scale(column, distinct([[text]], 0), conventions, answers.get("rates"))
        name = name_for(column, text)
        value = CellReader(conventions).value(column, name, text, FIELDS)
        # Families differ in their kinds of barrier, and a call's price may need the face.
        varies = name == "barrier_type" or FIELDS[name].kind in (Kind.SCHEDULE, Kind.TABLE)
        if value is not None and not varies:
            FIELDS[name].read(value)
    except InputError as refusal:
        reason = refusal.message
    except Unsettled as doubt:
        reason = f"{doubt}. Write it so that it can be read only one way."
    except ValueError as problem:
        reason = str(problem) + "." * (not str(problem).endswith("?"))
    else:
        return name, value
    raise FileError(f"Cannot set {stated} to {quoted(text)}: {reason}")
