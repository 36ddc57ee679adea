"""`trellis price`: price every case in a file, without loading Qt."""

import json
import sys
from dataclasses import asdict
from pathlib import Path

from pricing.errors import FileError, InputError
from pricing.files.json_cases import Entry, read_cases
from pricing.pricer import price
from pricing.studies.greeks import GREEKS
from pricing.valuation import Valuation

ALL_PRICED, SOME_REFUSED, UNREADABLE = 0, 1, 2

Outcome = Valuation | InputError


def price_file(path: Path, *, as_json: bool, greeks: bool = False) -> int:
    try:
        entries = read_cases(path)
    except FileError as problem:
        print(f"trellis: {problem}", file=sys.stderr)
        return UNREADABLE
    outcomes = []
    for entry in entries:
        outcomes.append(_outcome(entry, greeks))
        if as_json:
            print(json.dumps(_record(outcomes[-1], greeks), allow_nan=False), flush=True)
    if not as_json:
        print(_table(outcomes, greeks))
    return SOME_REFUSED if any(isinstance(one, InputError) for one in outcomes) else ALL_PRICED


def _outcome(entry: Entry, greeks: bool) -> Outcome:
    if isinstance(entry, InputError):
        return entry
    try:
        return price(entry, greeks)
    except InputError as refusal:
        return refusal


def _record(outcome: Outcome, greeks: bool) -> dict[str, object]:
    if isinstance(outcome, InputError):
        return {"refused": outcome.field, "message": outcome.message}
    unasked = ["european_reference", *(() if greeks else GREEKS)]
    unasked += ["implied_volatility"] if outcome.implied_volatility is None else []
    return {name: value for name, value in asdict(outcome).items() if name not in unasked}


def _table(outcomes: list[Outcome], greeks: bool) -> str:
    columns = ["name", "price", "error", "reference", "steps", "tree", "method"]
    if any(getattr(outcome, "implied_volatility", None) for outcome in outcomes):
        columns.append("implied_volatility")
    columns += GREEKS if greeks else ()
    rows, remarks = [["#", *columns]], []
    for number, outcome in enumerate(outcomes, 1):
        if isinstance(outcome, InputError):
            rows.append([str(number), "", "refused", *[""] * (len(columns) - 2)])
            remarks.append(f"{number}: refused: {outcome}")
        else:
            rows.append([str(number), *(_cell(name, getattr(outcome, name)) for name in columns)])
            remarks += [f"{number}: {note}" for note in outcome.notes]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(
            cell.ljust(width) if heading in ("name", "tree", "method") else cell.rjust(width)
            for heading, cell, width in zip(rows[0], row, widths, strict=True)
        ).rstrip()
        for row in rows
    ]
    return "\n".join([*lines, *([""] if remarks else []), *map(_printable, remarks)])


def _cell(column: str, value: object) -> str:
    if isinstance(value, float):
        return f"{value:.1e}" if column == "error" else f"{value:.8g}"
    return "" if value is None else _printable(str(value))


def _printable(text: str) -> str:
    """A name must not be able to break the table or steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)
