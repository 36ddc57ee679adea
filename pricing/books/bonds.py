"""A convertible's fields, from the pieces and the percentages that a term sheet states."""

from collections.abc import Mapping
from itertools import zip_longest
from typing import Any

from pricing.books.names import BOND_PARTS
from pricing.books.provision_cells import SHARE
from pricing.errors import InputError
from pricing.fields.bond import FACE
from pricing.support.text import figure

CREDIT = frozenset({"credit_spread", "hazard_rate"})
# A term sheet rounds its conversion price to cents, and its ratio to four decimals.
_ROUNDING = 2e-3
# Of a bond this large, a price in this range is likelier to be points of its face than money.
_LARGE_FACE, _POINTS = 1_000, (50, 200)
# A call or put price under this, on a face of at least that, is likelier a share of the face.
_SHARES, _USUAL_FACE = (0.5, 2), 10
# As multiples of the conversion price.
_USUAL_TRIGGERS = (1, 2)


def is_bond(fields: Mapping[str, Any]) -> bool:
    return fields.get("family") == "convertible"


def may_imply_spread(fields: Mapping[str, Any]) -> bool:
    """Whether a volatility and a market price can stand together."""
    return is_bond(fields) and CREDIT.isdisjoint(fields)


def face_of(fields: Mapping[str, Any]) -> float:
    face = fields.get("face")
    return face if isinstance(face, float) and face > 0 else float(FACE.default)


def in_money(name: str, price: float, face: float, *, is_share: bool) -> float:
    if is_share:
        return float(f"{price * face:.15g}")
    if face >= _LARGE_FACE and _POINTS[0] <= price <= _POINTS[1]:
        raise InputError(
            name,
            f"A price of {figure(price)} is far below the face, {figure(face)}. Write "
            f"{figure(price)}% for points of the face, or {figure(100 * price / face)}% if it is "
            "money.",
        )
    return price


def complete(fields: dict[str, Any], parts: Mapping[str, list[Any]]) -> None:
    """Raises InputError where the pieces do not fit together."""
    if not is_bond(fields):
        for role in (*BOND_PARTS, "conversion_price", "clean_price"):
            if any(parts.get(role, ())):
                raise InputError(
                    role, "This applies only to a convertible. Empty it, or change the family."
                )
        return
    for price in parts.get("conversion_price", ()):
        if price is not None:
            _ratio(fields, price)
    for name in ("calls", "puts"):
        entries = fields.get(name, [])
        if isinstance(entries, list) and (entries := [*entries, *_in_columns(name, parts, fields)]):
            fields[name] = [_priced(name, one, fields) for one in entries]


def _ratio(fields: dict[str, Any], price: float) -> None:
    if price <= 0:
        raise InputError("conversion_price", "The conversion price must be above zero. Correct it.")
    ratio = face_of(fields) / price
    stated = fields.setdefault("conversion_ratio", ratio)
    if isinstance(stated, float) and abs(stated - ratio) > _ROUNDING * ratio:
        raise InputError(
            "conversion_ratio",
            f"A face of {figure(face_of(fields))} at a conversion price of {figure(price)} makes "
            f"{figure(ratio)} shares, not {figure(stated)}. Correct one, or give the face.",
        )


def _conversion_price(fields: Mapping[str, Any]) -> float:
    ratio = fields.get("conversion_ratio")
    if not (isinstance(ratio, float) and ratio > 0):
        raise InputError("conversion_ratio", "This trigger needs a conversion ratio. Give one.")
    return face_of(fields) / ratio


def _in_columns(name: str, parts: Mapping[str, list[Any]], fields: Mapping[str, Any]) -> list[Any]:
    """Several sets of a date, a price and a trigger are paired in order."""
    columns = (parts.get(role, ()) for role, (owner, _) in BOND_PARTS.items() if owner == name)
    entries = [
        {key: value for piece in pieces if piece for key, value in piece.items()}
        for pieces in zip_longest(*columns)
    ]
    low, high = _USUAL_TRIGGERS
    for trigger in filter(None, (one.get("trigger") for one in entries)):
        if not low <= trigger / _conversion_price(fields) <= high:
            raise InputError(
                "bond_call_trigger",
                f"A trigger of {figure(trigger)} could be a stock price or a percentage. Write it "
                "as a share of the conversion price, as in 130%.",
            )
    return [one for one in entries if one]


def _check_not_a_share(name: str, price: float, face: float) -> None:
    """A spreadsheet saves 102% as 1.02 once the cell has lost its format."""
    if _SHARES[0] < price < _SHARES[1] and face >= _USUAL_FACE:
        raise InputError(
            name,
            f"A price of {figure(price)} is far below the face, {figure(face)}. Write "
            f"{figure(100 * price)}% for a share of the face, or {figure(100 * price / face)}% if "
            "it is money.",
        )


def _priced(name: str, entry: Any, fields: Mapping[str, Any]) -> Any:
    if not isinstance(entry, dict):
        return entry
    entry = dict(entry)
    for key in ("price", f"price{SHARE}"):
        if isinstance(entry.get(key), float):
            if SHARE not in key:
                _check_not_a_share(name, entry[key], face_of(fields))
            entry["price"] = in_money(name, entry.pop(key), face_of(fields), is_share=SHARE in key)
    if isinstance(entry.get(key := f"trigger{SHARE}"), float):
        entry["trigger"] = entry.pop(key) * _conversion_price(fields)
    return entry
