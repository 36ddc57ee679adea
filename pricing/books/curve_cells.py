"""A curve in one cell, such as 3M:4.5%; 1Y:4.8%. Its times and values are read as cells are.

A quote of volatility has its strike after its time, as in 3M@90:24%.
"""

import re
from collections import Counter
from typing import Any, NamedTuple

from pricing.books import list_cells, spellings
from pricing.books.pacing import paced
from pricing.support.progress import Progress
from pricing.support.text import quoted

_EXAMPLE = "Write a curve as in 3M:4.5%; 1Y:4.8%"
# Only a curve has a mark between a time and a value, is a list, or has a tenor before a number.
_CURVE = re.compile(r"[:=;|\n]|^\[|\d ?[dwmy][a-z]* +[-+−]?\d", re.IGNORECASE)
# What ends a value and starts the next time, in the order of how sure a sign each is.
_VALUE_ENDS = (r"\s*,\s+|\s+", r"(?<=%),", r",")
_TIME_OF_DAY = re.compile(
    r"(?:(?<=\d)T|(?<=\d{4}-\d\d-\d\d) |(?<=[-/.]\d{4}) )"
    r"(\d\d?:\d\d(?::\d\d)?(?:[+-]\d\d:\d\d)?)(?=Z?\s*[:=@\s]\s*[-+−]?\d)"
)
_PARTS = {"time", "value"}
_KEPT = "\ue000"


class Point(NamedTuple):
    """As written."""

    time: Any
    value: Any
    strike: Any = None


def is_curve(cell: Any) -> bool:
    return isinstance(cell, str) and bool(_CURVE.search(spellings.cleaned(cell)))


def holds_quotes(stated: Any) -> bool:
    """Of a cell, or of a field as JSON gives it."""
    if isinstance(stated, list):
        return any(isinstance(point, dict) and "strike" in point for point in stated[:1])
    return isinstance(stated, str) and ("@" in stated or '"strike"' in stated)


def points_in(text: str) -> list[Point]:
    """Raises ValueError with the reason."""
    if text.startswith("[") and "{" in text:
        entries = spellings.read_list(text, ".")
        if not all(isinstance(one, dict) and one.keys() - {"strike"} == _PARTS for one in entries):
            raise ValueError(f"Each point needs just a time and a value. {_EXAMPLE}")
        return [Point(**entry) for entry in entries]
    parts = re.split(r"[;|\r\n]", re.sub(r"\s(?=[%@])|(?<=@)\s", "", text.strip("[]")))
    points = [point for part in parts if part.strip() for point in _points(part.strip(" \t,"))]
    if not points:
        raise ValueError(f"{quoted(text)} has no points. {_EXAMPLE}")
    return points


def parts_of(cells: Counter[Any], progress: Progress) -> tuple[Counter[Any], Counter[Any]]:
    """A column's times, and its values, whether they stand alone or in curves."""
    times, values = Counter[Any](), Counter[Any]()
    for cell, count in paced(cells.items(), progress):
        try:
            points = points_in(spellings.cleaned(cell)) if is_curve(cell) else [Point("", cell)]
        except ValueError:
            continue
        for time, value, _ in points:
            if not isinstance(value, list | dict):
                times[str(time)] += count
                values[value] += count
    return times, values


def read_time(time: Any, decimal_mark: str | None, date_order: str | None) -> Any:
    try:
        return list_cells.read_time(time, decimal_mark, date_order)
    except spellings.Unsettled:
        raise
    except ValueError as problem:
        raise ValueError(f"{problem}. {_EXAMPLE}") from None


def _points(text: str) -> list[Point]:
    """One point, or several that only spaces or commas part."""
    # The colons of a time of day part nothing.
    text = _TIME_OF_DAY.sub(lambda time: "T" + time[1].replace(":", _KEPT), text)
    pieces = [piece.replace(_KEPT, ":") for piece in re.split(r"\s*[:=]\s*", text)]
    if len(pieces) == 1:
        pieces = pieces[0].rsplit(maxsplit=1)
    if len(pieces) < 2 or not all(pieces):
        raise ValueError(f"{quoted(text)} is not time:value. {_EXAMPLE}")
    flat = [pieces[0], *(part for piece in pieces[1:-1] for part in _parted(piece)), pieces[-1]]
    places = (place.partition("@") for place in flat[::2])
    return [
        Point(time, value, strike if at else None)
        for (time, at, strike), value in zip(places, flat[1::2], strict=True)
    ]


def _parted(text: str) -> list[str]:
    """One point's value, and the next one's time."""
    for end in _VALUE_ENDS:
        parts = re.split(end, text, maxsplit=0 if end == "," else 1)
        if len(parts) == 2:
            return parts
    raise ValueError(f"{quoted(text)} is not a value and then a time. {_EXAMPLE}")
