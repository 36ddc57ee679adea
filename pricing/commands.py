"""`trellis price`: price every case in a file, without loading Qt."""

import json
import sys
import time
from collections.abc import Iterable
from dataclasses import asdict
from pathlib import Path

from pricing.books.account import columns_in_words, missing_in_words
from pricing.books.book import Answers, Book
from pricing.books.opening import open_book
from pricing.books.results import (
    FAMILY_RESULTS,
    MISFITS,
    check_target,
    family_result_names,
    greek_names,
    result_cell,
    save_results,
)
from pricing.books.running import Priced, price_book
from pricing.books.scenario import in_scenario, with_scenario
from pricing.books.totals import Totals
from pricing.errors import FileError, InputError
from pricing.files.console import output_is_lost, spelt_for
from pricing.positions.shifts import read_shift
from pricing.pricer.greeks import EVERY_ERROR, GREEKS
from pricing.support.progress import SILENT, Progress

ALL_PRICED, SOME_REFUSED, UNREADABLE = 0, 1, 2


def price_file(
    path: Path,
    *,
    as_json: bool = False,
    greeks: bool = False,
    out: Path | None = None,
    overwrite: bool = False,
    answers: Answers | None = None,
    processes: int | None = None,
    shifts: Iterable[str] = (),
) -> int:
    try:
        shift = read_shift(shifts)
    except InputError as refusal:
        _tell([f"--shift: {refusal.message}"])
        return UNREADABLE
    try:
        book = open_book(path, answers)
        if shift:
            book = in_scenario(book, shift)
        if out:
            check_target(out, None if overwrite else book)
        _tell([*columns_in_words(book), *book.notes])
        _tell([missing_in_words(book)] if book.reading.missing else [])
        _tell(f"{one.text}. Add {one.flags}." for one in book.questions)
        results, totals = [], Totals()
        # Lines of JSON on the same terminal show the progress well enough.
        with _Bar(sys.stderr.isatty() and not (as_json and sys.stdout.isatty())) as progress:
            for priced in price_book(book, greeks, progress, processes):
                totals.add(priced)
                if as_json:
                    print(json.dumps(_record(priced, greeks), allow_nan=False), flush=True)
                if out or not as_json:
                    results.append(priced)
                elif output_is_lost():
                    return ALL_PRICED
        if out:
            save_results(out, book, with_scenario(results, shift) if shift else results, greeks)
        elif not as_json:
            print(_table(book, results, greeks))
    except FileError as problem:
        _tell([str(problem)])
        return UNREADABLE
    if book.has_quantity or out:
        print(totals.summary(book), file=sys.stderr if as_json else sys.stdout)
    return SOME_REFUSED if totals.refused else ALL_PRICED


class _Bar:
    """A progress bar that appears only if the work lasts, and leaves no trace."""

    _WIDTH = 30

    def __init__(self, wanted: bool) -> None:
        self._wanted, self._due, self._shown = wanted, time.monotonic() + 0.5, False

    def __enter__(self) -> Progress:
        return Progress(self._show) if self._wanted else SILENT

    def __exit__(self, *_: object) -> None:
        if self._shown:
            print("\r" + " " * (self._WIDTH + 8), end="\r", file=sys.stderr)

    def _show(self, fraction: float) -> None:
        if time.monotonic() > self._due:
            self._due, self._shown = time.monotonic() + 0.1, True
            bar = "#" * round(fraction * self._WIDTH)
            print(f"\r[{bar:{self._WIDTH}}] {fraction:4.0%}", end="", file=sys.stderr, flush=True)


def _tell(lines: Iterable[str]) -> None:
    for line in lines:
        print(f"trellis: {_printable(line)}", file=sys.stderr)


def _record(priced: Priced, greeks: bool) -> dict[str, object]:
    outcome, quantity = priced.outcome, priced.quantity
    if isinstance(outcome, InputError):
        return {"refused": outcome.field, "message": outcome.message}
    unasked = ["european_reference", "position_value", *(() if greeks else GREEKS)]
    unasked += [
        one
        for one in ("implied_volatility", *FAMILY_RESULTS, *MISFITS, *EVERY_ERROR)
        if getattr(outcome, one) is None
    ]
    unasked += [] if greeks and priced.credit else ["credit_rho"]
    unasked += [] if greeks and priced.is_fx else ["foreign_rho"]
    record = {name: value for name, value in asdict(outcome).items() if name not in unasked}
    if quantity is not None:
        record |= {"quantity": quantity, "position_value": result_cell(priced, "position_value")}
        record |= {"multiplier": priced.multiplier} if priced.multiplier != 1 else {}
        record |= {"currency": priced.currency} if priced.currency else {}
    return record


def _table(book: Book, results: list[Priced], greeks: bool) -> str:
    columns = ["price", "error", "reference", "steps", "tree", "method"]
    columns += ["implied_volatility"] * book.implies_volatility
    columns += family_result_names(book)
    columns += [*["position_value"] * book.has_quantity, *greek_names(book) * greeks]
    place = book.label_place
    label = [] if place is None else [_cell("", book.headings[place])]
    rows, remarks = [["row", *["wing"] * bool(book.wings), *label, *columns]], []
    for row, (cells, priced) in enumerate(zip(book.rows, results, strict=True)):
        lead = [str(book.lines[row]), *book.wings[row : row + 1]]
        line = " ".join(lead)
        if place is not None:
            lead.append(_cell("", cells[place] if place < len(cells) else None))
        if isinstance(priced.outcome, InputError):
            rows.append([*lead, "refused", *[""] * (len(columns) - 1)])
            remarks.append(f"{line}: refused: {priced.outcome}")
        else:
            rows.append([*lead, *(_cell(name, result_cell(priced, name)) for name in columns)])
            remarks += [f"{line}: {note}" for note in priced.outcome.notes]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    lines = [
        "  ".join(
            cell.ljust(width)
            if heading in (*label, "wing", "tree", "method")
            else cell.rjust(width)
            for heading, cell, width in zip(rows[0], row, widths, strict=True)
        ).rstrip()
        for row in rows
    ]
    return "\n".join([*lines, *([""] if remarks else []), *map(_printable, remarks)])


def _cell(column: str, value: object) -> str:
    if isinstance(value, float):
        return f"{value:.1e}" if column == "error" else f"{value:.8g}"
    # Respelt before it is measured, so that the columns line up in any code page.
    return "" if value is None else spelt_for(_printable(str(value))[:60], sys.stdout)


def _printable(text: str) -> str:
    """A name must not be able to break the table or steer the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)
