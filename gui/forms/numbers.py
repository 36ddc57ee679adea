"""Numbers between the text of an editor and the value of a field."""

from decimal import Decimal
from typing import Any

from PySide6.QtCore import QLocale

from pricing.text import parse_number


def decimal_mark() -> str:
    return "," if QLocale().decimalPoint() == "," else "."


def to_value(text: str, *, in_percent: bool = False) -> float | str | None:
    """Text that is no number is kept as typed, for the case to refuse with its reason."""
    if not text.strip():
        return None
    try:
        return parse_number(text, decimal_mark(), in_percent=in_percent)
    except ValueError:
        return text


def to_text(value: Any, *, in_percent: bool = False) -> str:
    """The shortest text that reads back as exactly this value."""
    if not isinstance(value, int | float) or isinstance(value, bool):
        return "" if value is None else str(value)
    number = Decimal(repr(value)).scaleb(2 if in_percent else 0).normalize()
    text = f"{number:f}" if not number or -7 < number.adjusted() < 13 else f"{number:e}"
    return text.replace(".", decimal_mark())
