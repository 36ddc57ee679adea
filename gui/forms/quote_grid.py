"""Reads a pasted grid of volatilities: expiries one way, and strikes or moneyness the other."""

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from gui.forms.cells import Column, hundredfold
from gui.forms.pasting import Block, completed, turned, ways_to_split
from gui.widgets.numbers import to_text
from pricing.books.contents import is_placeholder
from pricing.books.spellings import read_number

# From a time, a moneyness, and whether that is of the forward. It raises ValueError.
StrikeAt = Callable[[Any, float, bool], float]

_AT_THE_MONEY = re.compile(r"atm(f?)( ?[-+] ?[\d.,]+ ?%)?", re.I)
_DELTA = re.compile(r"delta|Δ|^[-+]?\d+ ?(d ?)?(c|p|call|put|rr|bf)$|\b(rr|bf)\b", re.I)
_MONEYNESS = re.compile(r"money|% ?of|k ?/ ?[sf]|relative", re.I)
_FORWARD = re.compile(r"forward|fwd|atmf|k ?/ ?f", re.I)
# A smile's strikes come at least this near to the spot, and so does its moneyness to 100% or 1.
_NEAR = 1.25
_LEAST_PERCENTAGE = 0.01


class UnusableQuotes(ValueError):
    """The cells are quotes, and so no curve, but cannot be given strikes."""


class Quotes(NamedTuple):
    # Time, strike and volatility, as the table's texts.
    rows: Block
    # How bare strikes were read, if that was not as prices.
    remark: str = ""


def read_grid(text: str, columns: Sequence[Column], strike_at: StrikeAt) -> Quotes | None:
    """None if it is no grid. It raises ValueError for one that cannot be used."""
    grids = [grid for block in ways_to_split(text) for grid in _grids(block, columns)]
    if not grids:
        return None
    words, heads, body = max(grids, key=lambda grid: _score(grid, columns))
    if any(map(_DELTA.search, (words, *heads))):
        raise UnusableQuotes("These quotes are by delta. Give them by strike or by moneyness.")
    times = completed([row[0] for row in body], words, columns[0])
    rows = [
        [time, head, cell]
        for time, row in zip(times, body, strict=True)
        for head, cell in zip(heads, row[1:], strict=True)
        if cell and not is_placeholder(cell)
    ]
    return with_strikes(rows, words, columns[0], strike_at)


def with_strikes(rows: Block, words: str, times: Column, strike_at: StrikeAt) -> Quotes:
    """Moneyness becomes strikes, which is what a quote keeps as the spot moves."""
    stated = {row[1]: _number(row[1]) for row in rows}
    bare = [number for head, number in stated.items() if number and not _is_relative(head)]
    scale = _scale_of(bare, words, stated, strike_at) if bare else None
    if not (scale or any(map(_is_relative, stated))):
        return Quotes(rows)
    forward = any(map(_FORWARD.search, (words, *stated)))
    converted = []
    for time, head, value in rows:
        share = stated[head] if _is_relative(head) else (stated[head] or 0.0) * (scale or 0.0)
        if share and times.reads(time):
            head = to_text(strike_at(times.value(time), share, forward))
        converted.append([time, head, value])
    whose = "each expiry's forward" if forward else "the spot"
    return Quotes(converted, f"Read as moneyness, and turned into strikes at {whose}.")


def in_percent(quotes: Quotes, volatilities: Column) -> Quotes:
    """Several bare volatilities that are all under 1 are decimals: few smiles lie below 1%."""
    cells = [row[2] for row in quotes.rows]
    values = [volatilities.value(cell) for cell in cells if volatilities.reads(cell)]
    is_signed = any("%" in cell or "bp" in cell.lower() for cell in cells)
    if is_signed or len(values) < 2 or not 0 < max(values) < _LEAST_PERCENTAGE:
        return quotes
    rows = [
        [time, strike, to_text(hundredfold(volatilities.value(cell)), in_percent=True)]
        if volatilities.reads(cell)
        else [time, strike, cell]
        for time, strike, cell in quotes.rows
    ]
    said = "Read as decimals: 0.2 is 20%. Smaller quotes need a % sign."
    return Quotes(rows, f"{quotes.remark} {said}".strip())


Grid = tuple[str, list[str], Block]


def _grids(block: Block, columns: Sequence[Column]) -> list[Grid]:
    """Any words about it, the strikes' headings, and rows that each start with a time."""
    found = []
    for rows in (block, turned(block)):
        for top, row in enumerate(rows[:-1]):
            # Spaces leave no empty corner, so the headings stand one cell to the left.
            row = ["", *row[:-1]] if not row[-1] and _is_head(row[0]) else row
            if columns[0].reads(row[0]):
                break
            if len(row) > 3 and all(map(_is_head, row[1:])):
                words = " ".join(cell for above in (*rows[:top], row[:1]) for cell in above)
                found.append((words, row[1:], rows[top + 1 :]))
                break
    return [grid for grid in found if _score(grid, columns)[0] > 0.5]


def _score(grid: Grid, columns: Sequence[Column]) -> tuple[float, bool]:
    """The share of rows that start with a time, and then whether those are not like strikes."""
    _, heads, body = grid
    times = completed([row[0] for row in body], "", columns[0])
    values = [columns[0].value(time) for time in times if time and columns[0].reads(time)]
    years = [value for value in values if isinstance(value, float)]
    numbers = [number for number in map(_number, heads) if number]
    return len(values) / len(body), max(years, default=0) <= max(numbers, default=1)


def _is_head(cell: str) -> bool:
    return bool(_number(cell) or _DELTA.search(cell))


def _is_relative(head: str) -> bool:
    return "%" in head or bool(_AT_THE_MONEY.fullmatch(head))


def _number(head: str) -> float | None:
    """A strike, or with % or ATM a multiple of the money."""
    try:
        if money := _AT_THE_MONEY.fullmatch(head):
            return 1 + (read_number(money[2].replace(" ", ""), None) if money[2] else 0.0)
        number = read_number(head, None)
    except ValueError:
        return None
    return 1 + number if "%" in head and (head[0] in "+-−" or not number) else number


def _scale_of(
    bare: list[float], words: str, heads: Sequence[str] | dict[str, Any], strike_at: StrikeAt
) -> float | None:
    """What makes bare numbers multiples of the money. None if they are prices."""

    def surround(level: float) -> bool:
        return min(bare) / _NEAR <= level <= max(bare) * _NEAR

    is_named = _MONEYNESS.search(words) or "%" in words or any(map(_is_relative, heads))
    if not is_named and ("strike" in words.lower() or surround(strike_at(1.0, 1.0, False))):
        return None
    return 0.01 if surround(100.0) else 1.0 if surround(1.0) else None
