"""Profit and loss over a grid of spots and volatilities, with every row repriced in each."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial

import numpy as np

from pricing.case import Case
from pricing.errors import InputError
from pricing.positions.holdings import Marked, check_one_currency
from pricing.positions.revaluation import Revalued, revalued
from pricing.positions.sharing import for_each
from pricing.positions.shifts import Change, Shift
from pricing.support.arrays import Floats
from pricing.support.progress import SILENT, Progress


@dataclass(frozen=True)
class Scenarios:
    rows: Sequence[Marked]
    spots: Sequence[Change]
    volatilities: Sequence[Change]
    days: float
    # By row, volatility and spot, in money. NaN where the row has no price there, or none yet.
    profits: Floats
    # By volatility and spot: the sum of the rows' error estimates, today's included.
    errors: Floats
    # By row, volatility and spot.
    refusals: dict[tuple[int, int, int], InputError] = field(default_factory=dict)
    # Each note, with the rows that it is true of in some scenario.
    notes: dict[str, set[int]] = field(default_factory=dict)

    @cached_property
    def totals(self) -> Floats:
        """By volatility and spot. A row that has no price leaves its cell without a total."""
        return np.asarray(self.profits.sum(axis=0))

    def shift(self, volatility: int, spot: int) -> Shift:
        return Shift(self.spots[spot], self.volatilities[volatility], days=self.days)


def scenarios(
    rows: Sequence[Marked],
    spots: Sequence[Change],
    volatilities: Sequence[Change],
    days: float = 0.0,
    progress: Progress = SILENT,
) -> Scenarios:
    check_one_currency(row.holding for row in rows)
    shape = len(volatilities), len(spots)
    grid = Scenarios(
        rows, spots, volatilities, days, np.full((len(rows), *shape), np.nan), np.zeros(shape)
    )
    shifts = [Shift(volatility=change, days=days) for change in volatilities]
    found = for_each(partial(_lines, spots, shifts), [row.holding.case for row in rows], progress)
    for number, (row, lines) in enumerate(zip(rows, found, strict=True)):
        size = row.holding.size
        for level, outcomes in enumerate(lines):
            for place, outcome in enumerate(outcomes):
                if isinstance(outcome, InputError):
                    grid.refusals[number, level, place] = outcome
                elif not (shifts[level] or spots[place]):
                    # Today's market gives today's price, not another lattice's estimate of it.
                    grid.profits[number, level, place] = 0.0
                else:
                    grid.profits[number, level, place] = size * (outcome.price - row.price)
                    grid.errors[level, place] += abs(size) * ((outcome.error or 0.0) + row.error)
                    for note in outcome.notes:
                        grid.notes.setdefault(note, set()).add(number)
    return grid


def _lines(
    spots: Sequence[Change], shifts: Sequence[Shift], case: Case, progress: Progress
) -> list[list[Revalued | InputError]]:
    lines = []
    for done, shift in enumerate(shifts):
        part = progress.piece(done, len(shifts))
        part.report(0)
        lines.append(revalued(case, spots, shift, part))
    return lines
