"""The rows of a book as positions, by underlying, with their values today."""

import datetime
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pricing.case import Case, problem_of
from pricing.errors import InputError
from pricing.families import FAMILIES
from pricing.fields.clock import stated_expiry
from pricing.fields.times import time_text
from pricing.positions.sharing import for_each
from pricing.pricer.implied import with_implied
from pricing.pricer.pricers import pricer_for
from pricing.support.progress import SILENT, Progress
from pricing.support.text import figure


class Underlying(NamedTuple):
    """Deltas add up only within one of these. Rows with no symbol are told apart by their spot."""

    symbol: str
    currency: str
    spot: float | None = None

    @classmethod
    def of(cls, symbol: str, currency: str, spot: float) -> "Underlying":
        symbol, currency = symbol.strip().upper(), currency.strip()
        # GBp is pence.
        currency = currency if currency == "GBp" else currency.upper()
        return cls(symbol, currency, None if symbol else spot)

    @property
    def label(self) -> str:
        name = self.symbol or f"No symbol, spot {figure(self.spot or 0.0)}"
        return f"{name} ({self.currency})" if self.currency else name


@dataclass(frozen=True)
class Holding:
    # What the user knows it by, such as its row and name.
    label: str
    case: Case
    # Whether its row shows an ask, and a bid of zero.
    is_unbid: bool = False

    @property
    def size(self) -> float:
        return problem_of(self.case).size

    @property
    def contract(self) -> str:
        """In words, without its name and symbol."""
        return FAMILIES[self.case["family"]].title(problem_of(self.case).terms)

    def contract_within(self, most: int) -> str:
        """Its style goes first, if that is the usual one, and then its end."""
        text = self.contract
        if len(text) > most and text.startswith("European "):
            text = text.removeprefix("European ").capitalize()
        return text if len(text) <= most else f"{text[: most - 1].rstrip(', ')}…"

    @property
    def expiry(self) -> str:
        """As a date if it was stated so. Empty for the underlying itself."""
        if not expires(self.case):
            return ""
        problem = problem_of(self.case)
        if isinstance(stated := stated_expiry(problem.given), datetime.date):
            return time_text(stated).replace("T", " ")
        return f"{figure(problem.terms['maturity'], 4)} y"

    @property
    def valuation(self) -> datetime.date | None:
        return problem_of(self.case).clock.valuation

    @property
    def underlying(self) -> Underlying:
        case = self.case
        return Underlying.of(case.get("symbol", ""), case.get("currency", ""), case["spot"])


class Marked(NamedTuple):
    """A holding at the volatility that it has today, and the price of a unit."""

    holding: Holding
    price: float
    error: float


# A case at today's volatility, its price and its error.
Mark = tuple[Case, float, float]
Marks = dict[Case, Mark]


def marked(
    holdings: Sequence[Holding], progress: Progress = SILENT, known: Marks | None = None
) -> tuple[list[Marked], dict[str, InputError]]:
    """Those that have a price today, and by label why the others have none.

    Cases in `known` are not priced again, and the others are added to it.
    """
    known, priced, refused = {} if known is None else known, [], {}
    marks: dict[Case, Mark | InputError | None] = {}
    for holding in holdings:
        progress.report(0)
        marks[holding.case] = known.get(holding.case)
    new = [case for case, mark in marks.items() if mark is None]
    for case, found in zip(new, for_each(_mark, new, progress), strict=True):
        marks[case] = found
        if not isinstance(found, InputError):
            known[case] = found
    for holding in holdings:
        progress.report(1)
        if isinstance(mark := marks[holding.case], InputError):
            refused[holding.label] = mark
        elif mark:
            priced.append(Marked(Holding(holding.label, mark[0]), *mark[1:]))
    return priced, refused


def _mark(case: Case, progress: Progress) -> Mark | InputError:
    try:
        case = with_implied(case, progress)
        price, error = pricer_for(problem_of(case)).price(progress)
    except InputError as refusal:
        return InputError(refusal.field, refusal.message)
    return case, price, error or 0.0


def usual_spot(holdings: Iterable[Holding]) -> float:
    """The spot that most of them state."""
    return float(Counter(one.case["spot"] for one in holdings).most_common(1)[0][0])


def check_one_currency(holdings: Iterable[Holding]) -> None:
    currencies = {holding.underlying.currency or "none stated" for holding in holdings}
    if len(currencies) > 1:
        raise InputError(
            "currency",
            f"Amounts in {', '.join(sorted(currencies))} cannot be added. Choose one currency.",
        )


def expires(case: Case) -> bool:
    """False of the underlying itself, which has no lattice to show."""
    return FAMILIES[case["family"]].expires
