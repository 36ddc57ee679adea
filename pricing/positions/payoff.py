"""Profit and loss against the spot, for positions in one underlying."""

import datetime
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from pricing.amounts import Payoff
from pricing.case import Case, problem_of
from pricing.errors import InputError
from pricing.families import FAMILIES
from pricing.fields.clock import DAYS_PER_YEAR, Clock, day_of, stated_expiry
from pricing.fields.quotes import is_quoted
from pricing.path_state import Counter
from pricing.positions.holdings import Marked, usual_spot
from pricing.positions.revaluation import Revalued, revalued
from pricing.positions.sharing import for_each
from pricing.positions.shifts import Change, Shift
from pricing.support.arrays import Floats
from pricing.support.progress import SILENT, Progress

# A leg with a state needs its own lattices at each spot, so it gets fewer.
_POINTS, _SLOW_POINTS = 161, 49
# The range reaches this many standard deviations, and this far in the log price past each level.
_DEVIATIONS, _MARGIN = 2.0, 0.12
# No further from the spot than this, in the log price, nor nearer unless the levels are close too.
_WIDEST, _NARROWEST = 1.5, 0.01
# A value can jump at a level, so there is a point this share of it to either side.
_BESIDE = 1e-7
# Multiples of the spot that stand for zero, and for ever higher prices.
_NEAR_ZERO, _FAR = 1e-6, (30.0, 60.0)
# Multiples of the spot at which a break-even or a peak is looked for beyond the picture.
_OUTER = (_NEAR_ZERO, 0.1, 0.25, 0.5, 0.7, 1.4, 2.0, 4.0, 10.0, *_FAR)
# A break-even is sought until it is known to this share of itself, or for this many rounds.
_CLOSE, _ROUNDS = 1e-7, 20


class Extreme(NamedTuple):
    """A greatest gain or loss. An unlimited one is infinite, and so is its spot."""

    amount: float
    spot: float


@dataclass(frozen=True)
class Profits:
    """Some days ahead, in money, against today's value. Interest and dividends are left out."""

    days: float
    spots: Floats
    # By leg and spot. NaN where a leg has no price, and then in the total too.
    legs: Floats
    # By spot: the sum of the legs, and the most that it can be wrong by.
    total: Floats
    errors: Floats
    # Each note or refusal, with the legs that it concerns.
    notes: dict[str, set[int]]
    refusals: dict[str, set[int]]

    @property
    def error(self) -> float:
        return float(self.errors.max())


def days_to_first_expiry(legs: Sequence[Marked]) -> float | None:
    """None if nothing expires."""
    return min(days_to_expiries(legs), default=None)


def days_to_expiries(legs: Sequence[Marked]) -> set[float]:
    """In calendar days."""
    days = []
    for leg in legs:
        problem = problem_of(leg.holding.case)
        clock, years = problem.clock, problem.terms["maturity"]
        if not FAMILIES[problem.terms["family"]].expires:
            continue
        expiry = stated_expiry(problem.given)
        if isinstance(expiry, datetime.date):
            days.append(DAYS_PER_YEAR * Clock(clock.valuation).years(expiry, "maturity"))
        elif clock.valuation and clock.days_a_year != DAYS_PER_YEAR:
            days.append((clock.day_at(years, "maturity") - day_of(clock.valuation)).days + 1)
        else:
            days.append(years * clock.calendar_days_a_year)
    return {round(one, 9) for one in days}


def spots_to_draw(legs: Sequence[Marked], ends: tuple[float, float] | None = None) -> Floats:
    """Even steps, with today's spot and every strike and barrier among them."""
    spot = usual_spot(leg.holding for leg in legs)
    levels, deviation, is_slow = {spot}, 0.0, False
    years = (days_to_first_expiry(legs) or 0.0) / DAYS_PER_YEAR
    for leg in legs:
        problem = problem_of(leg.holding.case)
        claim, scale = problem.claim, spot / problem.market.spot
        own = [claim.payoff.level, claim.payoff.corner, *(one.level for one in claim.barriers)]
        own += [claim.payoff.second_corner] if isinstance(claim.payoff, Payoff) else []
        own += [claim.state.level] if isinstance(claim.state, Counter) else []
        own += [call.level for call in claim.first.calls]
        own += [one.level for one in claim.first.triggers]
        levels.update(level * scale for level in own if level > 0)
        deviation = max(deviation, math.sqrt(problem.market.variance(0.0, years)))
        is_slow |= claim.path is not None or is_quoted(problem.terms.get("volatility"))
    if ends is None:
        logs = np.log(np.array([*levels]) / spot)
        reach = max(_DEVIATIONS * deviation, _NARROWEST) if deviation else _MARGIN
        margin = min(_MARGIN, reach / 2)
        low, high = min(-reach, logs.min() - margin), max(reach, logs.max() + margin)
        ends = spot * math.exp(max(low, -_WIDEST)), spot * math.exp(min(high, _WIDEST))
    # A large book's strikes are closer than its picture can show.
    marks = np.array(sorted(levels) if len(levels) <= _POINTS else [spot])
    marks = (marks[:, None] * (1 + _BESIDE * np.array([-1, 0, 1]))).ravel()
    even = np.linspace(*ends, _SLOW_POINTS if is_slow else _POINTS)
    return np.unique(np.append(even, marks[(marks > ends[0]) & (marks < ends[1])]))


def profits(
    legs: Sequence[Marked], spots: Floats, days: float, progress: Progress = SILENT
) -> Profits:
    """Legs that state another spot than most do move in proportion."""
    today = usual_spot(leg.holding for leg in legs)
    moves = [Change(spot / today - 1, relative=True) for spot in spots.tolist()]
    table, errors = np.full((len(legs), len(moves)), np.nan), np.zeros(len(moves))
    notes, refusals = dict[str, set[int]](), dict[str, set[int]]()
    found = for_each(partial(_curve, moves, days), [leg.holding.case for leg in legs], progress)
    for number, ((holding, price, error), outcomes) in enumerate(zip(legs, found, strict=True)):
        for place, outcome in enumerate(outcomes):
            if isinstance(outcome, InputError):
                refusals.setdefault(outcome.message, set()).add(number)
                continue
            if days or moves[place]:
                table[number, place] = holding.size * (outcome.price - price)
                errors[place] += abs(holding.size) * ((outcome.error or 0.0) + error)
            else:
                table[number, place] = 0.0
            for note in outcome.notes:
                notes.setdefault(note, set()).add(number)
    return Profits(days, spots, table, table.sum(axis=0), errors, notes, refusals)


def _curve(
    moves: Sequence[Change], days: float, case: Case, progress: Progress
) -> list[Revalued | InputError]:
    return revalued(case, moves, Shift(days=days, held=True), progress)


def widened(legs: Sequence[Marked], curve: Profits, progress: Progress = SILENT) -> Profits:
    """With a few more spots to either side, from next to zero to far above any level."""
    outer = usual_spot(leg.holding for leg in legs) * np.array(_OUTER)
    outer = outer[(outer < curve.spots[0]) | (outer > curve.spots[-1])]
    if not outer.size:
        return curve
    beyond = profits(legs, outer, curve.days, progress)
    order = np.argsort(np.append(curve.spots, outer))
    spots, table, total, errors = (
        np.concatenate([getattr(curve, name), getattr(beyond, name)], axis=-1)[..., order]
        for name in ("spots", "legs", "total", "errors")
    )
    return Profits(curve.days, spots, table, total, errors, curve.notes, curve.refusals)


def _noise(curve: Profits) -> Floats:
    """By spot. Rounding grows with the legs' own amounts, which may cancel."""
    return np.asarray(curve.errors + 1e-9 * np.abs(curve.legs).max(axis=0))


def break_evens(legs: Sequence[Marked], curve: Profits, progress: Progress = SILENT) -> list[float]:
    """Where the total changes sign, among the curve's spots. One that only touches zero is none."""
    total, spots = curve.total, curve.spots
    signed = np.flatnonzero(~(np.abs(total) <= _noise(curve)))
    found = []
    for before, after in pairwise(signed):
        if not total[before] * total[after] < 0:
            continue
        at = before + int(np.argmax(total[before : after + 1] * total[before] <= 0)) - 1
        (low, high), (first, second) = spots[at : at + 2], total[at : at + 2]
        # False position, which is exact at once where the curve is straight.
        spot = low - first * (high - low) / (second - first)
        for _ in range(_ROUNDS):
            (value,) = profits(legs, np.array([spot]), curve.days, progress).total
            if value * first > 0:
                low, first = spot, value
            elif value * second > 0:
                high, second = spot, value
            last, spot = spot, low - first * (high - low) / (second - first)
            if abs(spot - last) <= _CLOSE * spot or abs(value) <= curve.errors[at]:
                break
        found.append(float(spot))
    return found


def extremes(wide: Profits, today: float) -> tuple[Extreme | None, Extreme | None]:
    """The highest and lowest total of a widened curve. None if a leg with no price hides them."""
    total, spots, noise = wide.total, np.append(0.0, wide.spots[1:]), _noise(wide)
    if np.isnan(total).any():
        return None, None
    found = []
    for side in (1, -1):
        if side * (total[-1] - total[-2]) > noise[-2:].sum():
            found.append(Extreme(side * math.inf, math.inf))
            continue
        # Of a level stretch, the end nearest to today's spot.
        best = np.flatnonzero(side * total + noise >= (side * total - noise).max())
        at = best[np.abs(spots[best] - today).argmin()]
        found.append(Extreme(float(total[at]), float(spots[at])))
    return found[0], found[1]
