"""Prices a book in order, on every core once that is worth the cost of starting them."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

from pricing.books.book import Book, Contract
from pricing.case import Case, problem_of
from pricing.errors import InputError
from pricing.fields.clock import DAYS_PER_YEAR
from pricing.greek_units import Quoting
from pricing.positions.revaluation import shifted_value
from pricing.positions.sharing import shared_out
from pricing.pricer.greeks import GREEKS
from pricing.support.progress import SILENT, Progress
from pricing.valuation import Valuation

_ALWAYS_SHARED_ROWS = 3_000


class Priced(NamedTuple):
    outcome: Valuation | InputError
    quantity: float | None
    multiplier: float = 1.0
    currency: str = ""
    symbol: str = ""
    is_fx: bool = False
    spot: float = 0.0
    days_a_year: int = DAYS_PER_YEAR
    # Of a bond: what its credit rho is the slope in.
    credit: str = ""

    @property
    def size(self) -> float | None:
        """The units of the underlying that the position is on."""
        return None if self.quantity is None else self.quantity * self.multiplier


def price_book(
    book: Book,
    greeks: bool = False,
    progress: Progress = SILENT,
    processes: int | None = None,
    *,
    stand_back: bool = False,
) -> Iterator[Priced]:
    """With `stand_back` a long book is left to other processes, as a window needs this one."""
    return shared_out(
        partial(_price, greeks=greeks),
        book.contract,
        len(book),
        progress,
        processes,
        stand_back=stand_back,
        give_way=stand_back,
        always_above=_ALWAYS_SHARED_ROWS,
    )


def _price(contract: Contract, progress: Progress, greeks: bool) -> Priced:
    if contract.refusal:
        return Priced(contract.refusal, contract.quantity)
    try:
        case = Case(contract.fields)
        return Priced(
            shifted_value(case, contract.shift, progress, GREEKS if greeks else ()),
            contract.quantity,
            case.get("multiplier", 1.0),
            case.get("currency", ""),
            case.get("symbol", ""),
            case.get("asset_type") == "fx",
            contract.shift.spot.of(case["spot"]) if contract.shift else case["spot"],
            problem_of(case).clock.days_a_year,
            Quoting.of(problem_of(case).terms).credit,
        )
    except InputError as refusal:
        # Without its traceback, which would keep the row's whole lattice alive.
        outcome = InputError(refusal.field, refusal.message)
    except (ArithmeticError, ValueError, LookupError, MemoryError) as failure:
        outcome = InputError("case", f"Trellis met an unexpected error on this row: {failure!r}.")
    return Priced(outcome, contract.quantity)
