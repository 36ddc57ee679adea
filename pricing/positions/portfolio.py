"""A book's holdings, and the part of them that one picture draws."""

import datetime
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

from pricing.case import problem_of
from pricing.errors import NotApplicable
from pricing.fields.times import when_text
from pricing.money import premium_and_error
from pricing.positions.holdings import (
    Holding,
    Marked,
    Marks,
    Underlying,
    expires,
    marked,
    usual_spot,
)
from pricing.studies.passing import after
from pricing.support.progress import SILENT, Progress
from pricing.support.text import figure, listed, plural

# More would make an exported figure slow to save, and too long a text for a PNG's readers.
MOST_ROWS_CARRIED = 5_000
LEFT_OUT = "Left out of every total."
OTHER_CURRENCY = (
    "Left out, since its currency differs or is blank. To include it, give it the same currency."
)
_MOST_NAMED, _LONGEST_LABEL = 3, 48
# Prices of rows since edited are forgotten once there are this many.
_SPARE_MARKS = 10_000


@dataclass(frozen=True, eq=False)
class Portfolio:
    # No two share a label.
    holdings: Sequence[Holding] = ()
    # The labels of rows that are in no total, since they were refused or have no quantity.
    left_out: Sequence[str] = ()
    name: str = ""
    # By label, the symbol of each row left out that states one.
    symbols_left_out: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def by_underlying(self) -> dict[Underlying, list[Holding]]:
        groups: dict[Underlying, list[Holding]] = {}
        for holding in self.holdings:
            groups.setdefault(holding.underlying, []).append(holding)
        return groups

    def groups(self, together: bool) -> dict[str, list[Holding]]:
        """By label. With `together`, first all the symbols of each currency that has several."""
        groups = {one.label: holdings for one, holdings in self.by_underlying.items()}
        by_currency: dict[str, list[Underlying]] = {}
        for one in self.by_underlying if together else ():
            by_currency.setdefault(one.currency, []).append(one)
        unnamed = " (no currency)" * (len(by_currency) > 1)
        wholes = {
            f"All symbols{f' ({currency})' if currency else unnamed}": [
                holding for one in symbols for holding in self.by_underlying[one]
            ]
            for currency, symbols in by_currency.items()
            if len(symbols) > 1
        }
        return wholes | groups


class Remark(NamedTuple):
    """Something that is true of these rows."""

    text: str
    labels: Sequence[str]
    # Whether they are missing from a total.
    is_gap: bool = False

    @property
    def brief(self) -> str:
        if not self.labels:
            return self.text
        return f"{named(self.labels)}: {self.text}"


@dataclass(frozen=True, eq=False)
class Selection:
    """Rows in one currency that have a price today."""

    # The rows chosen, as they were stated, and then their symbols' rows in other currencies.
    book: Portfolio
    label: str
    # The labels of all that could have been chosen.
    choices: Sequence[str]
    legs: Sequence[Marked]
    currency: str
    # None where there are several underlyings.
    spot: float | None
    # None unless the rows that have one agree.
    valuation: datetime.date | None
    value: float
    error: float
    remarks: Sequence[Remark]

    @property
    def worth(self) -> str:
        value = " ± ".join(filter(None, premium_and_error(self.value, self.error)))
        money = f"{value} {self.currency}".strip()
        day = f"on {when_text(self.valuation)}" if self.valuation else "today"
        return f"worth {money} {day}"

    @property
    def summary(self) -> str:
        spot = "" if self.spot is None else f", spot {figure(self.spot)}"
        return f"{plural(len(self.legs), 'position')} {self.worth}{spot}"

    def when(self, days: float) -> str:
        """A date where there are dates."""
        if self.valuation:
            return when_text(after(self.valuation, days))
        if 0 < days < 1:
            return f"in {figure(24 * days, 3)} hour{'s' * (round(24 * days, 2) != 1)}"
        return f"in {figure(days, 5)} day{'s' * (days != 1)}" if days else "today"

    def remarks_on(self, rows: Mapping[str, Collection[int]], gap: str = "") -> list[Remark]:
        """`gap` leads the text of refusals."""
        return [
            Remark(gap + text, [self.legs[row].holding.label for row in sorted(numbers)], bool(gap))
            for text, numbers in rows.items()
        ]


def select(
    book: Portfolio,
    wanted: str | None,
    progress: Progress = SILENT,
    known: Marks | None = None,
    *,
    together: bool = False,
) -> Selection:
    """The group with this label, or else the first."""
    groups = book.groups(together)
    if not groups:
        reason = f" Left out: {named(book.left_out)}." if book.left_out else ""
        raise NotApplicable(f"The book has no positions to draw.{reason}")
    label = wanted if wanted and wanted in groups else next(iter(groups))
    holdings = groups[label]
    if known and len(known) > len(book.holdings) + _SPARE_MARKS:
        known.clear()
    legs, refused = marked(holdings, progress, known)
    chosen = {holding.underlying for holding in holdings}
    symbols = {one.symbol for one in chosen} - {""}
    apart = [
        holding
        for one, own in book.by_underlying.items()
        if one.symbol in symbols and one not in chosen
        for holding in own
    ]
    # A row with no symbol may be any symbol's, and one with no price any currency's.
    concerned = symbols | {""} if len(chosen) == 1 else {"", *book.symbols_left_out.values()}
    left_out = [one for one in book.left_out if book.symbols_left_out.get(one, "") in concerned]
    remarks = [Remark(OTHER_CURRENCY, [one.label for one in apart], True)] if apart else []
    remarks += [Remark(LEFT_OUT, left_out, True)] if left_out else []
    reasons: dict[str, list[str]] = {}
    for name, refusal in refused.items():
        reasons.setdefault(refusal.message, []).append(name)
    remarks += [
        Remark(f"Left out, with no price today. {why}", reasons[why], True) for why in reasons
    ]
    days = {problem_of(leg.holding.case).clock.valuation for leg in legs} - {None}
    if len(days) > 1:
        remarks.append(Remark("Valuation dates differ, and each moves on by the same days.", ()))
    one_symbol = len(chosen) == 1
    spot = usual_spot([leg.holding for leg in legs] or holdings) if one_symbol else None
    if others := [one.label for one in holdings if spot and one.case["spot"] != spot]:
        remarks.append(Remark("Its spot differs, and moves by the same percentage.", others))
    return Selection(
        Portfolio([*holdings, *apart], left_out, book.name),
        label,
        [*groups],
        legs,
        holdings[0].underlying.currency,
        spot,
        days.pop() if len(days) == 1 else None,
        sum(leg.holding.size * leg.price for leg in legs),
        sum(abs(leg.holding.size) * leg.error for leg in legs),
        remarks,
    )


def path_remarks(legs: Sequence[Marked]) -> Iterator[Remark]:
    options = (leg.holding for leg in legs if expires(leg.holding.case))
    claims = ((one.label, problem_of(one.case).claim) for one in options)
    if labels := [label for label, claim in claims if claim.path or claim.barriers]:
        yield Remark("Its path matters: the price is taken to move at once, and to stay.", labels)


def named(labels: Sequence[str]) -> str:
    shown = labels if len(labels) <= _MOST_NAMED + 1 else labels[:_MOST_NAMED]
    more = [f"{len(labels) - len(shown):,} more"] * (len(shown) < len(labels))
    return listed([*(shortened(label) for label in shown), *more] or [""], "and")


def shortened(text: str, most: int = _LONGEST_LABEL) -> str:
    """In the middle, since a label ends with its row."""
    tail = most // 3
    return text if len(text) <= most else f"{text[: most - tail - 1]}…{text[-tail:]}"
