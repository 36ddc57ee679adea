"""The report's dates and quotes, in columns, and in blocks between which a page may break."""

import math
from collections.abc import Iterator
from itertools import pairwise

from gui.export.markup import escaped, heading_html
from gui.theme import LIGHT
from pricing.case import Case, problem_of
from pricing.fields.times import when_text
from pricing.pricer.misfit import HONOURED_WITHIN, Misfit, misfit_of
from pricing.support.text import figure, fixed
from pricing.timetable import Entry, timetable

# Two blocks of this many rows fill a sheet.
_ROWS = 34
# The type of a short list, and of a long one.
_LARGE_PIXELS, _SMALL_PIXELS = 11, 9
# The small letters that fit across a sheet, and that a cell's padding is worth.
_LETTERS_ACROSS, _PADDING = 132, 2
_WEEKDAYS = ("Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun")
# Enough to tell one minute from the next.
_YEAR_DECIMALS = 6
_NUMBERS = ("No.", "Years", "Size", "Trigger")
# In pixels, between a column of numbers and words that start just after it.
_GUTTER = 7


def schedule_blocks(case: Case) -> list[str]:
    lists = {
        f"Schedule: {heading.lower()}": _date_columns(entries)
        for heading, entries in timetable(problem_of(case)).items()
    }
    if misfit := misfit_of(problem_of(case)):
        lists["Quotes of the smile (%)"] = _quote_columns(misfit)
    return [block for heading, columns in lists.items() for block in _blocks(heading, columns)]


def _quote_columns(misfit: Misfit) -> dict[str, list[str]]:
    smile = misfit.smile
    return {
        "Expiry": [misfit.expiries[time] for time in smile.times],
        "Strike": [figure(strike, 8) for strike in smile.strikes],
        "Quote": [fixed(100 * value, 3) for value in smile.volatilities],
        "Fit": [fixed(100 * value, 3) for value in misfit.fitted.tolist()],
        "Status": ["missed" * (abs(miss) > HONOURED_WITHIN) for miss in misfit.misses.tolist()],
    }


def _date_columns(entries: list[Entry]) -> dict[str, list[str]]:
    return {
        "No.": [f"{number:,}" for number in range(1, len(entries) + 1)],
        "Date": [when_text(one.date) if one.date else "" for one in entries],
        "Day": [_WEEKDAYS[one.date.weekday()] if one.date else "" for one in entries],
        "Years": [fixed(one.years, _YEAR_DECIMALS) for one in entries],
        "Until": [one.until for one in entries],
        "Size": [one.size for one in entries],
        "Trigger": [one.trigger for one in entries],
        "Status": [one.status for one in entries],
    }


def _blocks(heading: str, every: dict[str, list[str]]) -> Iterator[str]:
    columns = {name: cells for name, cells in every.items() if any(cells)}
    letters = sum(max(map(len, (name, *cells))) + _PADDING for name, cells in columns.items())
    rows = list(zip(*columns.values(), strict=True))
    pixels = _LARGE_PIXELS if len(rows) <= _ROWS else _SMALL_PIXELS
    across = max(1, _LETTERS_ACROSS * _SMALL_PIXELS // (letters * pixels))
    for start in range(0, len(rows), across * _ROWS):
        block = rows[start : start + across * _ROWS]
        part = f", {start + 1:,} to {start + len(block):,} of {len(rows):,}"
        title = f"{heading}{part * (len(block) < len(rows))}"
        # A short list reads best in one column.
        depth = max(math.ceil(len(block) / across), min(len(block), _ROWS // 2))
        tables = (
            _table([*columns], block[n * depth : (n + 1) * depth], pixels) for n in range(across)
        )
        cells = "".join(f"<td width='{100 / across:.2f}%'>{table}</td>" for table in tables)
        yield f"{heading_html(title)}<table width='100%' cellspacing='0'><tr>{cells}</tr></table>"


def _table(header: list[str], rows: list[tuple[str, ...]], pixels: int) -> str:
    lefts = [
        _GUTTER if before in _NUMBERS and name not in _NUMBERS else 2
        for before, name in pairwise(["", *header])
    ]

    def line(cells: tuple[str, ...], style: str) -> str:
        aligned = (
            f"<td align='{'right' if name in _NUMBERS else 'left'}' "
            f"style='font-size:{pixels}px; white-space:nowrap; padding:1px 2px 1px {left}px'>"
            f"{escaped(cell)}</td>"
            for name, left, cell in zip(header, lefts, cells, strict=True)
        )
        return f"<tr style='{style}'>{''.join(aligned)}</tr>"

    lines = [line((*header,), "font-weight:600")]
    lines += [
        line(row, "" if n % 2 else f"background-color:{LIGHT.panel}") for n, row in enumerate(rows)
    ]
    return f"<table width='96%' cellspacing='0'>{''.join(lines)}</table>" if rows else ""
