"""All that the Payoff and Scenarios views show, with what must be said of it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from pricing.case import problem_of
from pricing.errors import InputError
from pricing.fields.declaration import MAX_YEARS
from pricing.positions import payoff
from pricing.positions.holdings import expires
from pricing.positions.payoff import Extreme, Profits
from pricing.positions.portfolio import Portfolio, Remark, Selection, path_remarks
from pricing.positions.scenarios import Scenarios, scenarios
from pricing.positions.shifts import Change
from pricing.studies.passing import EXPIRES
from pricing.support.arrays import Floats
from pricing.support.progress import SILENT, Progress
from pricing.support.text import figure

# Where either is None, it is chosen to suit the positions.
Ends = tuple[float | None, float | None]
SPOT_STEPS, VOLATILITY_STEPS = 11, 5
# Up to each volatility, a move of the spot that divides into round steps.
_SPOT_REACH = ((0.06, 0.05), (0.14, 0.1), (0.6, 0.25), (np.inf, 0.5))
_VOLATILITY_REACH = (0.1, 0.04, 0.02, 0.01)
_NO_PRICE = "No price at some spots, so no total there. "


@dataclass(frozen=True, eq=False)
class Diagram:
    selection: Selection
    ends: tuple[float, float]
    # At the first expiry, or today if nothing expires.
    final: Profits
    # How many different ones the legs have.
    expiries: int
    break_evens: Sequence[float]
    gain: Extreme | None
    loss: Extreme | None
    remarks: Sequence[Remark] = ()
    # None while they are still to come, and where they would be another of the curves.
    today: Profits | None = None
    between: Profits | None = None
    # Whether only `between` can still change.
    whole: bool = False
    # Those of `between`.
    days: float = 0.0

    @property
    def book(self) -> Portfolio:
        return self.selection.book

    @property
    def expires(self) -> bool:
        return self.expiries > 0

    @property
    def curves(self) -> list[Profits]:
        return [curve for curve in (self.final, self.between, self.today) if curve]


@dataclass(frozen=True, eq=False)
class Grid:
    selection: Selection
    scenarios: Scenarios
    # Each row's value today.
    values: Floats
    # By volatility and spot, the rows that have no price there.
    unpriced: dict[tuple[int, int], list[int]]
    remarks: Sequence[Remark]

    @property
    def book(self) -> Portfolio:
        return self.selection.book


def diagrams(
    selection: Selection, ends: Ends, days: float | None, progress: Progress = SILENT
) -> Iterator[Diagram]:
    """Ever fuller. The break-evens and extremes are of all spots, whatever range is drawn."""
    _check_days(days)
    legs, expiries = selection.legs, payoff.days_to_expiries(selection.legs)
    assert selection.spot
    spots = usual = payoff.spots_to_draw(legs)
    low, high = _ends(ends, (float(usual[0]), float(usual[-1])), "spot")
    if low < 0:
        raise InputError("spot", "The range of the spot cannot start below zero.")
    if ends != (None, None):
        spots = payoff.spots_to_draw(legs, (max(low, 1e-6 * high), high))
    final = whole = payoff.profits(legs, spots, min(expiries, default=0.0), progress.part(0, 0.3))
    if spots is not usual:
        whole = payoff.profits(legs, usual, final.days, progress.part(0.3, 0.35))
    wide = payoff.widened(legs, whole, progress.part(0.35, 0.4))
    even = payoff.break_evens(legs, wide, progress.part(0.4, 0.4))
    extremes = payoff.extremes(wide, selection.spot)
    diagram = Diagram(selection, (low, high), final, len(expiries), even, *extremes)
    if final.days:
        yield _with_remarks(diagram)
        diagram = replace(diagram, today=payoff.profits(legs, spots, 0.0, progress.part(0.4, 0.7)))
    yield (diagram := _with_remarks(replace(diagram, whole=True)))
    yield on_day(diagram, days, progress.part(0.7, 1))


def on_day(diagram: Diagram, days: float | None, progress: Progress = SILENT) -> Diagram:
    """Only that day's curve is computed. None is halfway to the first expiry."""
    _check_days(days)
    final, between = diagram.final, None
    if days is None:
        days = round(final.days / 2) if final.days >= 2 else round(12 * final.days) / 24
    if diagram.expires and min(days, abs(days - final.days)) > 1e-6:
        between = payoff.profits(diagram.selection.legs, final.spots, days, progress)
    return _with_remarks(replace(diagram, between=between, days=days))


def grid(
    selection: Selection, spots: Ends, volatilities: Ends, days: float, progress: Progress = SILENT
) -> Grid:
    """Spots move by a share of themselves, and volatilities by an amount."""
    _check_days(days)
    legs = selection.legs
    problems = (problem_of(leg.holding.case) for leg in legs if expires(leg.holding.case))
    levels = [one.market.between(0.0, one.claim.horizon).volatility for one in problems]
    levels = [level for level in levels if level > 0] or [0.2]
    far = next(reach for most, reach in _SPOT_REACH if max(levels) <= most)
    wide = next((one for one in _VOLATILITY_REACH if one <= 0.55 * min(levels)), 0.01)
    moves = np.linspace(*_ends(spots, (-far, far), "spot"), SPOT_STEPS).round(12)
    if moves[0] <= -1:
        raise InputError("spot", "The spot cannot fall by 100% or more. Narrow its range.")
    points = np.linspace(*_ends(volatilities, (-wide, wide), "volatility"), VOLATILITY_STEPS)
    found = scenarios(
        legs,
        [Change(move, relative=True) for move in moves.tolist()],
        [*map(Change, points.round(12).tolist())],
        days,
        progress,
    )
    unpriced, reasons = dict[tuple[int, int], list[int]](), dict[str, set[int]]()
    for (row, level, place), refusal in found.refusals.items():
        unpriced.setdefault((level, place), []).append(row)
        reasons.setdefault(refusal.message, set()).add(row)
    assert found.totals.size
    remarks = [
        *selection.remarks_on(reasons, "No price in some cells, so no total there. "),
        *selection.remarks,
        *(path_remarks(legs) if days else ()),
        *selection.remarks_on(found.notes),
    ]
    values = np.array([leg.holding.size * leg.price for leg in legs])
    return Grid(selection, found, values, unpriced, remarks)


def _with_remarks(diagram: Diagram) -> Diagram:
    selection, refusals, notes = diagram.selection, dict[str, set[int]](), dict[str, set[int]]()
    for curve in diagram.curves:
        for text, rows in curve.refusals.items():
            refusals.setdefault(text, set()).update(rows)
        # The furthest curve has crossed all that a nearer one has.
        for text, rows in curve.notes.items():
            furthest = curve.days == max(one.days for one in diagram.curves)
            if furthest and (text != EXPIRES or curve is not diagram.final):
                notes.setdefault(text, set()).update(rows)
    remarks = [
        *selection.remarks_on(refusals, _NO_PRICE),
        *selection.remarks,
        *path_remarks(selection.legs),
        *selection.remarks_on(notes),
    ]
    return replace(diagram, remarks=remarks)


def _ends(stated: Ends, usual: tuple[float, float], name: str) -> tuple[float, float]:
    low, high = (
        own if own is not None else other for own, other in zip(stated, usual, strict=True)
    )
    if not low < high:
        raise InputError(name, f"The range of the {name} must end above its start. Give both ends.")
    return low, high


def _check_days(days: float | None) -> None:
    if days is not None and not 0 <= days <= 365 * MAX_YEARS:
        raise InputError("days", f"Give the days ahead from 0 to {figure(365 * MAX_YEARS)}.")
