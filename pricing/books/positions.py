"""A book's rows as holdings, for its payoff, scenarios and report."""

from pathlib import Path

from pricing.books.book import UNTITLED, Book
from pricing.case import Case
from pricing.errors import InputError
from pricing.positions.holdings import Holding, Underlying
from pricing.positions.portfolio import Portfolio
from pricing.support.progress import SILENT, Progress

_NO_QUANTITY = "[no quantity]"


def portfolio_of(book: Book, progress: Progress = SILENT) -> Portfolio:
    """A book with no quantities holds one of each row. In any other, a row needs its own."""
    holdings, left_out, place = [], list[str](), book.label_place
    symbols = dict[str, str]()
    stated = [at for at, column in enumerate(book.reading.columns) if column.role == "symbol"]
    for index in range(len(book)):
        progress.report(index / len(book))
        contract, cells = book.contract(index), book.rows[index]
        name = cells[place] if place is not None and place < len(cells) else None
        name = " ".join(str(contract.fields.get("name") or name or "").split())
        line = " ".join([str(book.lines[index]), *book.wings[index : index + 1]])
        label = f"{name} (row {line})" if name else f"Row {line}"
        missing = len(left_out)
        try:
            if contract.refusal:
                left_out.append(f"{label} [refused: {contract.refusal.field}]")
            elif book.has_quantity and contract.quantity is None:
                left_out.append(f"{label} {_NO_QUANTITY}")
            else:
                holdings.append(Holding(label, Case(contract.fields), contract.is_unbid))
        except InputError as refusal:
            left_out.append(f"{label} [refused: {refusal.field}]")
        if len(left_out) > missing:
            own = next((cells[at] for at in stated if at < len(cells)), None)
            symbol = str(contract.fields.get("symbol") or own or "")
            symbols[left_out[-1]] = Underlying.of(symbol, "", 0.0).symbol
    return Portfolio(
        holdings, left_out, "" if book.name == UNTITLED else Path(book.name).stem, symbols
    )


def has_refused_rows(book: Portfolio) -> bool:
    return not all(label.endswith(_NO_QUANTITY) for label in book.left_out)
