"""Prices the rows that have no price yet, and totals the book. The work runs on a worker."""

import time
from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

from gui.worker import give_way
from pricing.books.book import Contract
from pricing.books.editing.ledger import Ledger, Row
from pricing.books.pacing import paced
from pricing.books.running import Priced, price_book
from pricing.books.totals import Totals
from pricing.greek_units import GreekUnits
from pricing.positions.tally import Total
from pricing.support.progress import Progress

MOST_TOTALS_SHOWN = 300
_SECONDS_BETWEEN_TOTALS = 0.25
# So few are priced before the others are added up, which in a long book takes a while.
_PRICED_FIRST = 20


class Summary(NamedTuple):
    lines: list[Total]
    text: str


def is_priced(row: Row, greeks: bool) -> bool:
    return row.priced is not None and (row.has_greeks or not greeks)


def price_rows(
    ledger: Ledger, rows: list[Row], greeks: bool, progress: Progress
) -> Iterator[Priced]:
    """Each keeps its price."""

    def contract(at: int) -> Contract:
        # Thousands are read between reports, to be sent to other processes.
        give_way()
        return ledger.layout.contract(rows[at])

    part = replace(ledger.book, rows=[row.cells for row in rows], contract=contract)
    for row, priced in zip(rows, price_book(part, greeks, progress, stand_back=True), strict=True):
        row.priced, row.has_greeks = priced, greeks
        yield priced


def summaries(
    ledger: Ledger, greeks: bool, units: GreekUnits, progress: Progress
) -> Iterator[list[Summary]]:
    """A new list after every row, which holds the latest totals once there are any."""
    waiting = [row for row in paced(ledger.rows, progress) if not is_priced(row, greeks)]
    first = [row for row in waiting if row.is_edited][:_PRICED_FIRST]
    for _ in price_rows(ledger, first, greeks, progress):
        yield []
    totals, waiting = _known(ledger, greeks, units, progress)
    latest, due = list[Summary](), time.monotonic() + _SECONDS_BETWEEN_TOTALS
    for priced in price_rows(ledger, waiting, greeks, progress):
        totals.add(priced)
        if time.monotonic() > due:
            latest, due = [summary_of(totals, ledger)], time.monotonic() + _SECONDS_BETWEEN_TOTALS
        yield [*latest]
    # Symbols are listed in the book's order, whichever were priced first.
    if 0 < len(waiting) < len(ledger):
        totals = _known(ledger, greeks, units, progress)[0]
    yield [summary_of(totals, ledger)]


def summary_so_far(ledger: Ledger, greeks: bool, units: GreekUnits, progress: Progress) -> Summary:
    return summary_of(_known(ledger, greeks, units, progress)[0], ledger)


def _known(
    ledger: Ledger, greeks: bool, units: GreekUnits, progress: Progress
) -> tuple[Totals, list[Row]]:
    """The totals of the rows that have a price, and the other rows."""
    totals, waiting = Totals(units, greeks), []
    for row in paced(ledger.rows, progress):
        if row.priced and is_priced(row, greeks):
            totals.add(row.priced)
        else:
            waiting.append(row)
    return totals, waiting


def summary_of(totals: Totals, ledger: Ledger) -> Summary:
    book, lines = ledger.book, totals.lines(MOST_TOTALS_SHOWN + 1)
    if book.has_quantity:
        text = f"Rows left out: {others}." if (others := totals.left_out(book)) else ""
        text = f"{text} {totals.split_symbols}".strip()
    else:
        text = totals.summary(book) * bool(len(book))
    if len(lines) > MOST_TOTALS_SHOWN:
        text += f" The first {MOST_TOTALS_SHOWN} totals are listed. Saved results have them all."
    return Summary(lines[:MOST_TOTALS_SHOWN], text.strip())
