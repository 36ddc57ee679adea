"""One case at many shifted spots, on as few lattices as its contract allows."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pricing.case import Case, implied_field, problem_of
from pricing.errors import InputError
from pricing.fields.quotes import is_quoted
from pricing.fields.terms import EXPIRES_TODAY
from pricing.positions.holdings import expires
from pricing.positions.shifts import Change, Shift, shifted
from pricing.pricer.implied import with_implied
from pricing.pricer.pricers import Effort, pricer_for
from pricing.pricer.spot_range import prices_at_spots
from pricing.pricer.valuations import value
from pricing.support.progress import SILENT, Progress
from pricing.support.text import percent
from pricing.valuation import Valuation


class Revalued(NamedTuple):
    """For one unit. A tree's price has no error."""

    price: float
    error: float | None
    notes: tuple[str, ...]


def shifted_value(
    case: Case, shift: Shift | None, progress: Progress, greeks: Collection[str]
) -> Valuation:
    """Its notes begin with what the shift crossed."""
    if not shift:
        return value(case, progress, greeks)
    today, kept = with_implied(case, progress), []
    if (name := implied_field(case)) and name in today:
        what = name.replace("_", " ")
        kept.append(f"Its price today implies a {what} of {percent(today[name], 5)}.")
    moved, notes = shifted(today, shift, progress)
    valuation = value(moved, progress, greeks)
    # An expired case is valued on its expiry, which is no date that the user gave.
    own = (one for one in valuation.notes if not (shift.days and one.startswith(EXPIRES_TODAY)))
    return replace(valuation, notes=(*kept, *notes, *own))


def revalued(
    case: Case,
    spots: Sequence[Change],
    shift: Shift,
    progress: Progress = SILENT,
    looseness: float = 1.0,
) -> list[Revalued | InputError]:
    """For each change of the spot, with the rest of `shift`: the price, or why there is none.

    Prices are held to `looseness` times the case's tolerance.
    """
    try:
        case = with_implied(case, progress)
        shared = _on_one_lattice(case, spots, shift, progress.part(0, 0), looseness)
    except InputError as refusal:
        if "market_price" in case:
            return [InputError(refusal.field, refusal.message)] * len(spots)
        shared = {}
    outcomes: list[Revalued | InputError] = []
    for done, change in enumerate(spots):
        try:
            if (outcome := shared.get(change.of(case["spot"]))) is None:
                moved, notes = shifted(case, replace(shift, spot=change))
                pricer = pricer_for(problem_of(moved), Effort(looseness))
                outcome = Revalued(*pricer.price(progress.piece(done, len(spots))), notes)
            outcomes.append(outcome)
        except InputError as refusal:
            # Without its traceback, which would keep a lattice alive.
            outcomes.append(InputError(refusal.field, refusal.message))
    return outcomes


def _on_one_lattice(
    case: Case, changes: Sequence[Change], shift: Shift, progress: Progress, looseness: float
) -> dict[float, Revalued]:
    """By spot, those at which the contract stays what it is at today's."""
    today = problem_of(case)
    spots = [change.of(case["spot"]) for change in changes]
    if not expires(case):
        return {spot: Revalued(spot, 0.0, ()) for spot in spots if spot > 0}
    # Quotes give another local volatility at each spot.
    if today.claim.path or "steps" in case or is_quoted(case.get("volatility")):
        return {}
    moved, notes = shifted(case, replace(shift, spot=Change()))
    problem = problem_of(moved)
    triggers = (*today.claim.contract.triggers, *problem.claim.contract.triggers)
    live = [spot for spot in spots if not any(one.touched(spot) for one in triggers)]
    claim = problem.claim
    if (
        not (claim.horizon or triggers or claim.outer or claim.first.face)
        and claim.price_payoff.plain
    ):
        # A call or put that has expired is worth what it pays.
        paid = claim.price_payoff.paid(np.array(live)).tolist()
        return {s: Revalued(one, 0.0, notes) for s, one in zip(live, paid, strict=True) if s > 0}
    found = prices_at_spots(problem, live, progress, looseness)
    return {spot: Revalued(*priced, notes) for spot, priced in found.items()}
