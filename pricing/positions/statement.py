"""A book's positions with their values and Greeks in money, and their totals by symbol."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from pricing.case import Case, problem_of
from pricing.errors import InputError, NotApplicable
from pricing.fields.times import when_text
from pricing.greek_units import GreekUnits
from pricing.money import Position
from pricing.positions.holdings import Holding
from pricing.positions.portfolio import LEFT_OUT, Portfolio, Remark, named
from pricing.positions.sharing import for_each
from pricing.positions.tally import OF_CREDIT, Amounts, Tally, Total, amounts_of
from pricing.pricer.greeks import GREEKS
from pricing.pricer.valuations import value
from pricing.support.progress import SILENT, Progress
from pricing.valuation import Valuation

AMOUNTS = {
    "value": "Value",
    "delta": "Delta",
    "cash_delta": "Cash delta",
    "cash_gamma": "Cash gamma",
    "vega": "Vega",
    "theta": "Theta",
    "rho": "Rho",
    "credit_rho": "Credit rho",
    "hazard_rho": "Hazard rho",
}


class Line(NamedTuple):
    holding: Holding
    valuation: Valuation
    amounts: Amounts
    error: float


@dataclass(frozen=True, eq=False)
class Statement:
    book: Portfolio
    units: GreekUnits
    # Those of one symbol stand together.
    lines: Sequence[Line]
    by_symbol: Sequence[Total]
    by_currency: Sequence[Total]
    remarks: Sequence[Remark]
    # By label, the rows that have no price.
    refused: dict[str, InputError]
    # The rows' valuation dates, in words. Empty if none has one.
    valued: str = ""

    @property
    def amounts(self) -> list[str]:
        """The names of those that apply to it."""
        credit = {name for total in self.by_symbol for name in total.greeks}
        return [name for name in AMOUNTS if name in credit or name not in OF_CREDIT]

    @property
    def totals(self) -> list[tuple[str, Total]]:
        """With their labels: each symbol's, and then each currency's that adds up several."""
        symbols = Counter(one.currency for one in self.by_symbol)
        wholes = (one for one in self.by_currency if symbols[one.currency] > 1)
        return [(self._label(one), one) for one in (*self.by_symbol, *wholes)]

    def _label(self, total: Total) -> str:
        currency = total.currency or "no currency" * (
            not total.underlying and len(self.by_currency) > 1
        )
        return f"{total.symbol} ({currency})" if currency else total.symbol


def statement(book: Portfolio, units: GreekUnits, progress: Progress = SILENT) -> Statement:
    lines, tally, refused = list[Line](), Tally(), dict[str, InputError]()
    holdings = [one for own in book.by_underlying.values() for one in own]
    units_valued = for_each(_valued, [one.case for one in holdings], progress)
    for holding, unit in zip(holdings, units_valued, strict=True):
        if isinstance(unit, InputError):
            refused[holding.label] = unit
            continue
        position = Position.of(problem_of(holding.case))
        greeks = amounts_of(position, unit, units)
        amounts = greeks | {"value": position.premium(unit.price)}
        lines.append(Line(holding, unit, amounts, position.error(unit.error) or 0.0))
        tally.include(holding.underlying, position.spot, position.size, unit, greeks)
    if not lines:
        missing = [*book.left_out, *refused]
        reason = f" Left out: {named(missing)}." if missing else ""
        raise NotApplicable(f"The book has no positions with a price.{reason}")
    reasons: dict[str, list[str]] = {LEFT_OUT: [*book.left_out]} if book.left_out else {}
    for label, why in refused.items():
        reasons.setdefault(f"Left out, with no price. {why.message}", []).append(label)
    remarks = [Remark(text, labels, True) for text, labels in reasons.items()]
    remarks += [Remark(split, ())] if (split := tally.split_symbols) else []
    days = sorted({one.holding.valuation for one in lines} - {None}, key=str)
    valued = named([when_text(day) for day in days if day])
    by_symbol = [tally.line(one.currency, one) for one in tally.by_underlying]
    by_currency = [*map(tally.line, tally.by_currency)]
    return Statement(book, units, lines, by_symbol, by_currency, remarks, refused, valued)


def _valued(case: Case, progress: Progress) -> Valuation | InputError:
    try:
        return value(case, progress, GREEKS)
    except InputError as refusal:
        return InputError(refusal.field, refusal.message)
