"""Cells that state several of a contract's terms at once: its symbol, or its kind in words."""

import datetime
import re
from functools import lru_cache
from typing import NamedTuple

from pricing.books import names, spellings
from pricing.books.names import FIELDS

_ROOT = r"(?P<root>[A-Z][A-Z\d./_]{0,11}?)"
_STRIKE, _RIGHT = r"\$?(?P<strike>\d[\d,]*(?:[.d]\d+)?)", r"(?P<right>C|P|CE|PE|CALL|PUT)"
_DAY = (
    r"(?P<day>\d{1,2}[- ]?[A-Z]{3}[- ]?(?:\d{4}|\d\d)|[A-Z]{3,9}\.? ?\d{1,2},? ?'?(?:\d{4}|\d\d)"
    r"|\d{1,4}[-/]\d\d?[-/]\d{1,4})"
)
_FORMS = {
    name: re.compile(pattern, re.IGNORECASE)
    for name, pattern in {
        # The OCC's has eight digits of thousandths. Brokers shorten it to the strike itself.
        "occ": rf"(?:O:|[-.+])?{_ROOT} *(?P<day>\d{{6}})(?P<right>[CP]){_STRIKE}",
        "crypto": rf"{_ROOT}(?:-USD[CT]?)?-(?P<day>\d\d?[A-Z]{{3}}\d\d|\d{{6}})-{_STRIKE}-{_RIGHT}"
        r"(?:-USD[CT])?",
        "strike first": rf"{_ROOT} +{_DAY} +{_STRIKE} *{_RIGHT}",
        # Terminals add a country and a sector.
        "right first": rf"{_ROOT}(?: [A-Z]{{2}})? +{_DAY} +{_RIGHT} *{_STRIKE}(?: Equity| Index)?",
        # Under its underlying's own line, a statement gives no root.
        "sized": rf"(?:{_ROOT} +)?100 +(?:\(\w+\) +)?{_DAY} +{_STRIKE} +{_RIGHT}",
    }.items()
}
CURRENCY = re.compile(
    "USD|EUR|GBP|JPY|CHF|AUD|CAD|NZD|SEK|NOK|DKK|CNH|CNY|HKD|SGD|INR|KRW|MXN|BRL|ZAR|TRY|PLN|HUF|CZK"
)
_PAIR = re.compile(f"({CURRENCY.pattern}|XAU|XAG)[-/. ]?({CURRENCY.pattern})")
_LONGEST = 60
_SIDES = {
    **dict.fromkeys(("b", "l", "bot", "bto", "btc"), 1),
    **dict.fromkeys(("s", "sld", "sto", "stc", "ss", "w"), -1),
}
_SIDE = re.compile(
    r"(?:(buy|bought|long|purchased?)|sell(?:short)?|sold|sale|short(?:sell)?|write|written)"
    r"(?:(?:to)?(?:open|close|cover))?"
)
# The fields that a kind in words may give, and the family that some of them imply.
_WORDED = {
    "right": None,
    "exercise": None,
    "family": None,
    "strike_type": None,
    "barrier_type": "barrier",
    "touch_type": "touch",
    "average": "asian",
}
_SAYS_NOTHING = re.compile(
    r"opt(ion)?s?|opt(idx|stk)|equity|equities|stocks?|stk|index|etfs?|and|on|listed|otc|style|strike"
)


class Listed(NamedTuple):
    """A listed option, as its symbol states it."""

    root: str
    expiry: datetime.date
    right: str
    strike: float
    is_crypto: bool


def is_symbol(cell: object) -> bool:
    return isinstance(cell, str) and _matched(cell) is not None


def read_symbol(text: str, date_order: str | None) -> Listed | None:
    """None if it is no option's symbol. Raises ValueError if its date is bad, or in doubt."""
    if not (found := _matched(text)):
        return None
    form, parts = found
    root, digits, day = parts["root"] or "", parts["strike"], parts["day"]
    strike = float(digits.replace(",", "").lower().replace("d", "."))
    if form == "occ" and len(digits) == 8 and digits.isdigit():
        strike /= 1000
    if day.isdigit():
        # With an underscore, as in AAPL_011527C150, the year comes last.
        day = f"20{day[4:]}{day[:4]}" if root.endswith("_") else f"20{day}"
    return Listed(
        root.rstrip("_").upper(),
        spellings.read_date(day, date_order),
        right_in(text) or "",
        strike,
        form == "crypto",
    )


def right_in(text: str) -> str | None:
    found = _matched(text)
    return found and ("call" if found[1]["right"][0] in "Cc" else "put")


def is_coin_settled(cell: object) -> bool:
    """Options on coins are quoted in the coin, unless their symbol names a stable one."""
    found = _matched(cell) if isinstance(cell, str) else None
    return bool(found and found[0] == "crypto" and not re.search("USD[CT]", str(cell).upper()))


def _matched(text: str) -> tuple[str, re.Match[str]] | None:
    if len(text) > _LONGEST:
        return None
    text = spellings.cleaned(text).lstrip("'")
    return next(
        ((name, parts) for name, form in _FORMS.items() if (parts := form.fullmatch(text))), None
    )


def pair_in(cell: object) -> tuple[str, str] | None:
    """The currency that is priced, and the one that it is priced in."""
    found = _PAIR.fullmatch(str(cell).strip().upper())
    return (found[1], found[2]) if found else None


def side_of(cell: object) -> int | None:
    """1 for a purchase, and −1 for a sale."""
    if str(cell).strip() in ("-1", "−1", "-1.0"):
        return -1
    if str(cell).strip() in ("1", "+1", "1.0"):
        return 1
    word = names.squeezed(cell)
    if said := _SIDE.fullmatch(word):
        return 1 if said[1] else -1
    return _SIDES.get(word)


@lru_cache(maxsize=1024)
def terms_in(text: str) -> dict[str, str] | None:
    """The fields in the likes of `American put`. None unless every word is understood."""
    words = re.findall(r"[^\W_]+", text[:200].casefold().replace("&", " and "))
    terms: dict[str, str] = {}
    is_option = any(word.startswith("opt") or word in ("call", "put", "fop") for word in words)
    while words:
        for length in range(min(len(words), 3), 0, -1):
            if (found := _term("".join(words[:length]), is_option)) is not None:
                break
        # A Parisian has a barrier's words too.
        if found and {terms.get("family"), found.get("family")} == {"parisian", "barrier"}:
            terms["family"] = found["family"] = "parisian"
        if found is None or any(terms.setdefault(name, one) != one for name, one in found.items()):
            return None
        words = words[length:]
    return terms


def _term(word: str, is_option: bool) -> dict[str, str] | None:
    if _SAYS_NOTHING.fullmatch(word):
        return {}
    if is_option and word in ("future", "futures", "fop", "fx"):
        return {"asset_type": "fx" if word == "fx" else "future"}
    if word == "cb":
        return {"family": "convertible"}
    if word in ("parasian", "cumulativeparisian"):
        return {"family": "parisian", "clock": "cumulative"}
    # A letter or two could stand for anything.
    for name, family in _WORDED.items() if len(word) > 2 else ():
        if choice := names.choice_named(FIELDS[name].choices, word):
            return {name: choice} | ({"family": family} if family else {})
    return None
