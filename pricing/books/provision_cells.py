"""A bond's calls or puts in one cell, such as 2Y to 3Y:103 trigger 130; 2030-06-15:101%."""

import re
from collections.abc import Callable, Mapping
from typing import Any

from pricing.books import list_cells, spellings
from pricing.support.text import quoted

# Ends the name of a price that is a share of the face, or of a trigger that is one of the
# conversion price. Only the whole row can put it in money.
SHARE = " (%)"
_EXAMPLES = {
    "calls": "Write calls as in 2Y:103; 2029-06-15 to 2030-06-15:101 trigger 130",
    "puts": "Write puts as in 3Y:100; 2030-06-15:101",
}
_NEXT = re.compile(r"[;|\r\n]|(?:(?<=[\d%])|(?<=par)), +(?!\d{4}\b(?![-/.]\d))")
_TRIGGER = re.compile(r"[ (,]{1,4}(?:trigger|soft|if|above|>=?|≥)[ :=]{0,4}([^ )]+)\)?$", re.I)
_PRICE = re.compile(r"(.*)(?:[:@=]| at )(.*)", re.IGNORECASE)
_UNTIL = re.compile(r"(?:^| )(?:to|until) |\.\.|–| - ", re.IGNORECASE)
_NOW = ("", "now", "today")


def read_provisions(name: str, cell: Any, mark: str | None, order: str | None) -> list[Any]:
    """Raises ValueError with the reason."""
    text = str(cell)
    if text.startswith(("[", "{")) and "{" in text:
        return spellings.read_list(text if text[0] == "[" else f"[{text}]", mark)
    entries = (" ".join(one.split()).replace(" %", "%") for one in _NEXT.split(text.strip("[]")))
    return [_entry(name, one, mark, order) for one in entries if one]


def _entry(name: str, text: str, mark: str | None, order: str | None) -> dict[str, Any]:
    trigger = _TRIGGER.search(text)
    stated = text[: trigger.start()] if trigger else text
    parted = _PRICE.fullmatch(stated)
    when, price = parted.groups() if parted else stated.rpartition(" ")[::2]
    times = [one.strip() for one in _UNTIL.split(re.sub(r"(?i)^from ", "", when))]
    keys = ("start", "end") if name == "calls" else ("time",)
    if not when or len(times) > len(keys) or (trigger and name != "calls"):
        raise ValueError(f"{quoted(text)} is not time:price. {_EXAMPLES[name]}")
    try:
        entry = {
            key: list_cells.read_time(time, mark, order)
            for key, time in zip(keys, times, strict=False)
            if time.lower() not in {"start": _NOW, "end": ("", "maturity")}.get(key, ())
        }
        entry |= _amount("price", price.strip(), mark)
        return entry | (_amount("trigger", trigger[1], mark) if trigger else {})
    except spellings.Unsettled:
        raise
    except ValueError as problem:
        raise ValueError(f"{problem}. {_EXAMPLES[name]}") from None


def _amount(key: str, text: str, mark: str | None) -> dict[str, float]:
    text = "100%" if text.lower() == "par" else text
    return {key + SHARE * ("%" in text): spellings.read_number(text, mark)}


def provision_text(entry: Mapping[str, Any], text: Callable[[Any], str]) -> str:
    """`text` writes a time or a number."""
    when = text(entry.get("time", entry.get("start", "now")))
    until = f" to {text(entry['end'])}" if "end" in entry else ""
    trigger = f" trigger {text(entry['trigger'])}" if "trigger" in entry else ""
    return f"{when}{until}:{text(entry['price'])}{trigger}"
