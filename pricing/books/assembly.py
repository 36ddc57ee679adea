"""Makes fields of what a row states in pieces: a symbol, a side, a bid and an ask, a dividend."""

import datetime
import re
from collections.abc import Collection
from dataclasses import dataclass, field
from itertools import zip_longest
from typing import Any

from pricing.books import bonds
from pricing.books.columns import Column
from pricing.books.names import QUANTITY, QUOTES, SCALED
from pricing.books.supplied import Supplied
from pricing.books.symbols import Listed, pair_in
from pricing.errors import InputError
from pricing.fields.clock import day_of
from pricing.fields.times import time_text
from pricing.support.text import figure, quoted

# When options on coins expire, in UTC.
_CRYPTO_EXPIRY = datetime.time(8)
# With no digit, which a future's or a bond's code would have. BRK.B has a class.
_TICKER = re.compile(r"(?!CASH$|TOTAL$)[A-Z]{1,6}(?:[./ -][A-Z]{1,2})?")
# What a family is anyway, and so has no field for. In a mixed book its rows may still say so.
_SELF_EVIDENT = {
    "employee": (("right", "call"), ("exercise", "american")),
    "convertible": (("exercise", "american"),),
}


@dataclass
class Parts:
    # For each role, a value from each of its columns. A blank cell gives None.
    values: dict[str, list[Any]] = field(default_factory=dict)
    # The text that the row's symbol was read from.
    label: str = ""
    in_underlying: bool = False
    bad_quotes: list[InputError] = field(default_factory=list)

    def add(self, role: str, value: Any, column: Column, cell: Any) -> None:
        self.values.setdefault(role, []).append(value)
        self.in_underlying |= column.in_underlying
        if isinstance(value, Listed) and not self.label:
            self.label = str(cell).strip().lstrip("'")

    @property
    def has_quote(self) -> bool:
        return bool(self.bad_quotes) or any(map(self.first, QUOTES))

    def first(self, role: str) -> Any:
        return next((value for value in self.values.get(role, ()) if value is not None), None)


def assemble(
    fields: dict[str, Any], parts: Parts, supplied: Supplied, roles: Collection[str | None]
) -> None:
    """Adds to the fields. Raises InputError where the pieces do not fit together."""
    for name, value in _SELF_EVIDENT.get(fields.get("family", ""), ()):
        if fields.get(name) == value:
            del fields[name]
    if not (parts.values or bonds.is_bond(fields)):
        supplied.fill(fields)
        return
    for role, (name, _) in SCALED.items():
        if (number := parts.first(role)) is not None:
            fields.setdefault(name, number)
    stated = parts.values.get("contract", [])
    listed = next((one for one in stated if isinstance(one, Listed)), None)
    if listed:
        _from_symbol(fields, listed, parts.label, supplied)
    elif text := parts.first("contract"):
        has_terms = "right" in fields or fields.get("family") != "vanilla"
        if not has_terms and _is_shares(text, fields, parts):
            fields["family"] = "stock"
        elif not has_terms:
            raise InputError(
                "contract",
                f"{quoted(text)} is not an option's symbol, and no column gives its terms. "
                "Give them, or remove the row.",
            )
        fields.setdefault("symbol", text)
    if fields.get("family") == "stock":
        _as_stock(fields, parts)
    _dividends(fields, parts)
    if (forward := parts.first("forward")) is not None:
        fields["spot"] = forward
        fields.setdefault("asset_type", "future")
    if (sold := parts.first("short_quantity")) is not None and _is_number(
        fields.get(QUANTITY, 0.0)
    ):
        fields[QUANTITY] = fields.get(QUANTITY, 0.0) - abs(sold)
    supplied.fill(fields)
    bonds.complete(fields, parts.values)
    _times_of_day(fields, parts, listed)
    if (carry := parts.first("carry")) is not None and "rate" in fields:
        if not _is_number(fields["rate"]):
            raise InputError("carry", "A cost of carry needs one rate. Give a yield in its place.")
        fields["dividend_yield"] = fields["rate"] - carry
    _position(fields, parts, QUANTITY in roles)
    needs_none = fields.get("tree") == "custom" or fields.get("family") == "stock"
    if not (fields.keys() & {"volatility", "local_volatility", "market_price"} or needs_none) or (
        "market_price" not in fields and bonds.may_imply_spread(fields) and parts.has_quote
    ):
        _quote(fields, parts)
    if bonds.is_bond(fields):
        # Only now may it have a price to call clean, or dates in its calls.
        supplied.fill(fields)


def _is_shares(text: str, fields: dict[str, Any], parts: Parts) -> bool:
    """A bare ticker that is held at a price, with nothing of an option about it."""
    priced = "spot" in fields or "market_price" in fields or parts.first("quote")
    optional = fields.keys() & {"strike", "maturity", "expiry_date"}
    return bool(_TICKER.fullmatch(text) and QUANTITY in fields and priced and not optional)


def _as_stock(fields: dict[str, Any], parts: Parts) -> None:
    """Its own price is its spot, and a multiplier that is supplied is meant for the options."""
    if price := fields.pop("market_price", None) or parts.first("quote"):
        fields.setdefault("spot", price)
    if parts.values.get("contract"):
        fields.setdefault("multiplier", 1.0)


def _is_number(value: Any) -> bool:
    return isinstance(value, float)


def _from_symbol(fields: dict[str, Any], listed: Listed, label: str, supplied: Supplied) -> None:
    if not fields.keys() >= {"right", "strike"}:
        fields.setdefault("name", label)
    if listed.root:
        fields.setdefault("symbol", listed.root)
    if "maturity" not in fields:
        fields.setdefault("expiry_date", listed.expiry)
    elif "expiry_date" not in fields and ("valuation_date" in fields or supplied.has_valuation):
        del fields["maturity"]
        fields["expiry_date"] = listed.expiry
    right, strike = (
        fields.setdefault("right", listed.right),
        fields.setdefault("strike", listed.strike),
    )
    # Research data writes thousandths in its symbols, without the zeros that would say so.
    agrees = not _is_number(strike) or any(
        abs(strike - listed.strike / scale) <= 1e-3 for scale in (1, 1_000)
    )
    expiry = fields.get("expiry_date")
    # Older symbols carry the Saturday after the last day of trading.
    moved = isinstance(expiry, datetime.date) and abs((day_of(expiry) - listed.expiry).days) > 1
    for name, differs, said in (
        ("right", right != listed.right, listed.right),
        (
            "strike",
            not agrees,
            figure(listed.strike),
        ),
        ("expiry_date", moved, time_text(listed.expiry)),
    ):
        if differs:
            raise InputError(
                name,
                f"The symbol {quoted(label)} says {said}, and this cell differs. Correct one, "
                "or leave one column unused.",
            )


def _dividends(fields: dict[str, Any], parts: Parts) -> None:
    roles = ("ex_date", "dividend_amount", "dividend_frequency")
    for time, size, frequency in zip_longest(*(parts.values.get(role, ()) for role in roles)):
        if size is not None and not any(size.values()):
            continue
        if (time is None) != (size is None):
            lacking = "ex_date" if time is None else "dividend_amount"
            raise InputError(
                lacking, "A dividend needs both its ex-date and its amount. Give both."
            )
        if size and isinstance(paid := fields.setdefault("dividends", []), list):
            paid.append({"time": time, **size} | ({"frequency": frequency} if frequency else {}))


def _times_of_day(fields: dict[str, Any], parts: Parts, listed: Listed | None) -> None:
    for name, role in (("valuation_date", "valuation_time"), ("expiry_date", "expiry_time")):
        if (time := parts.first(role)) is not None and type(fields.get(name)) is datetime.date:
            fields[name] = datetime.datetime.combine(fields[name], time)
    valued, expiry = fields.get("valuation_date"), fields.get("expiry_date")
    if (
        listed
        and listed.is_crypto
        and isinstance(valued, datetime.datetime)
        and type(expiry) is datetime.date
    ):
        zone = datetime.UTC if valued.tzinfo else None
        fields["expiry_date"] = datetime.datetime.combine(expiry, _CRYPTO_EXPIRY, zone)


def _position(fields: dict[str, Any], parts: Parts, has_quantities: bool) -> None:
    money, spot = parts.first("notional"), fields.get("spot")
    spot = bonds.face_of(fields) if bonds.is_bond(fields) else spot
    if money is not None and isinstance(spot, float) and spot > 0:
        size = fields.get("multiplier", 1.0)
        fields[QUANTITY] = money / spot / (size if _is_number(size) and size else 1.0)
    _at_the_strike(fields, parts)
    if not (side := parts.first("side")):
        return
    quantity = (
        fields.get(QUANTITY)
        if has_quantities or parts.values.keys() & {"notional", "strike_notional"}
        else fields.get(QUANTITY, 1.0)
    )
    if isinstance(quantity, float):
        if side > 0 > quantity:
            raise InputError(
                QUANTITY, "This is a purchase, but its quantity is negative. Correct one."
            )
        fields[QUANTITY] = side * abs(quantity)


def _at_the_strike(fields: dict[str, Any], parts: Parts) -> None:
    """A notional in a pair's second currency buys notional ÷ strike of the first."""
    money = parts.first("strike_notional")
    if code := parts.first("notional_currency"):
        pair = pair_in(fields.get("symbol"))
        if not pair or code not in pair:
            raise InputError(
                "notional_currency",
                f"The notional is in {quoted(code)}, which is no currency of the row's pair. "
                "Correct one.",
            )
        if money is None and code == pair[1]:
            money = fields.pop(QUANTITY, None) if _is_number(fields.get(QUANTITY)) else None
        elif money is not None and code == pair[0]:
            fields.setdefault(QUANTITY, money)
    if money is None or QUANTITY in fields:
        return
    if not (isinstance(strike := fields.get("strike"), float) and strike > 0):
        raise InputError("strike", "A notional in the second currency needs a strike. Give one.")
    fields[QUANTITY] = money / strike


def _quote(fields: dict[str, Any], parts: Parts) -> None:
    """The mid of a bid and an ask, or else any other quote. A chain prints 0 for none."""
    if parts.bad_quotes:
        raise parts.bad_quotes[0]
    bid, ask, price = (parts.first(role) for role in ("bid", "ask", "quote"))
    if bid is not None and ask:
        if not 0 <= bid <= ask:
            raise InputError(
                "bid",
                f"The bid, {figure(bid)}, must be from 0 to the ask, {figure(ask)}. Correct it.",
            )
        price = (bid + ask) / 2
    if clean := parts.first("clean_price"):
        price = clean
        if fields.setdefault("price_type", "clean") != "clean":
            raise InputError("price_type", "The row's price is a clean one. Empty this cell.")
    if price:
        spot = fields.get("spot")
        fields["market_price"] = price * spot if parts.in_underlying and _is_number(spot) else price
    elif parts.values.keys() & {*QUOTES}:
        raise InputError(
            "volatility",
            "There is no volatility, nor a quote on both sides to imply one from. Give either.",
        )
