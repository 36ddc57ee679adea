"""A case in a shifted market, some days on: the case that its holder would retype.

The price moves to the scenario's at once, and stays there. With no days passing, it takes the
place of today's, as a retyped spot does. Otherwise today's price has been observed first.
"""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

from pricing.case import Case, Problem, problem_of
from pricing.errors import InputError
from pricing.families import FAMILIES
from pricing.fields.declaration import MAX_YEARS, suggestion
from pricing.fields.quotes import is_quoted
from pricing.path_state import Counter, Extreme
from pricing.pricer.implied import with_implied
from pricing.studies.passing import Passing
from pricing.support.progress import SILENT, Progress
from pricing.support.text import figure, parse_number, quoted

QUOTES_STAY = "The quotes stay at their strikes, and are fitted again."
_SHIFTED = ("spot", "volatility", "rate", "days")
_LEVELS = {"barrier": 1.0, "lower_barrier": 1.0, "upper_barrier": 2.0}
_NOT_YET_OBSERVED = (
    "The price observed today moves with the spot. If it is fixed already, give it as the "
    "extreme, the average or the breaches so far."
)
_OBSERVED = "Today's price has been observed, and stays in its extreme, average, fixing or clock."


@dataclass(frozen=True)
class Change:
    """An amount to add, or if it is relative a share of the number itself."""

    amount: float = 0.0
    relative: bool = False

    def __bool__(self) -> bool:
        return self.amount != 0

    def of(self, number: float) -> float:
        return number * (1 + self.amount) if self.relative else number + self.amount

    def __str__(self) -> str:
        size = f"{figure(100 * abs(self.amount))}%" if self.relative else figure(abs(self.amount))
        return ("−" if self.amount < 0 else "+") + size


@dataclass(frozen=True)
class Shift:
    spot: Change = Change()
    volatility: Change = Change()
    rate: Change = Change()
    # Calendar days, whatever a case's day count.
    days: float = 0.0
    # Whether today's price has been observed even if no days pass, as a holder's has.
    held: bool = False

    def __bool__(self) -> bool:
        return any(getattr(self, name) for name in _SHIFTED)

    def __str__(self) -> str:
        parts = [f"{name} {change}" for name in _SHIFTED[:3] if (change := getattr(self, name))]
        later = f"{figure(self.days)} day{'s' * (self.days != 1)} ahead"
        return ", ".join([*parts, *[later] * bool(self.days)]) or "no shift"


class Shifted(NamedTuple):
    case: Case
    # What the shift crossed, and what was assumed.
    notes: tuple[str, ...]


def read_shift(statements: Iterable[str]) -> Shift:
    """From the likes of spot=-10%, volatility=0.05 and days=7."""
    found: dict[str, Any] = {}
    for statement in statements:
        name, _, text = (part.strip() for part in statement.partition("="))
        if (name := name.lower()) not in _SHIFTED:
            raise InputError(
                "shift",
                f"{quoted(name)} cannot be shifted.{suggestion(name, _SHIFTED)} Give spot, "
                "volatility, rate or days, as in spot=-10%.",
            )
        if name in found:
            raise InputError("shift", f"The {name} is shifted twice. Keep one.")
        try:
            amount = parse_number(text, ".")
        except ValueError:
            amount = math.nan
        if not math.isfinite(amount):
            raise InputError("shift", f"{quoted(text)} is not a number. Write it as in spot=-10%.")
        if name == "days" and ("%" in text or not 0 <= amount <= 365 * MAX_YEARS):
            raise InputError("shift", "Give the days ahead as a number from zero, as in days=7.")
        found[name] = amount if name == "days" else Change(amount, "%" in text)
    return Shift(**found)


def shifted(case: Case, shift: Shift, progress: Progress = SILENT) -> Shifted:
    """A case quoted by price keeps the volatility that it implies today."""
    if not shift:
        return Shifted(case, ())
    case = with_implied(case, progress)
    problem, notes, expires = problem_of(case), list[str](), FAMILIES[case["family"]].expires
    changes: dict[str, Any] = {"spot": (spot := shift.spot.of(case["spot"]))}
    if spot <= 0:
        raise InputError("spot", f"The shift takes the spot to {figure(spot)}. Make it smaller.")
    for name in ("volatility", "rate"):
        if (change := getattr(shift, name)) and name in case and expires:
            changes[name] = _moved(case[name], change, name)
    if shift.volatility and "local_volatility" in case and expires:
        changes["local_volatility"] = _moved_formula(case["local_volatility"], shift.volatility)
    if shift.spot and is_quoted(case.get("volatility")) and expires:
        notes.append(QUOTES_STAY)
    if shift.volatility and case.get("tree") == "custom":
        notes.append("A custom tree has no volatility to shift.")
    path, sees_today = problem.claim.path, spot != case["spot"] and _observes_today(problem)
    # S[i] names a step of today's tree, which cannot start after today's price.
    moves_on = bool(shift.days or (shift.held and sees_today and path and not path.steps_read))
    if sees_today and "running_extreme" not in problem.terms:
        notes.append(_OBSERVED if moves_on else _NOT_YET_OBSERVED)

    passing = Passing(problem, shift.days, spot) if moves_on and expires else None
    if passing:
        changes |= passing.changes()
        notes += passing.notes
    else:
        changes |= _new_extreme(problem, spot, notes)
    changes |= _hit(problem, spot, passing, notes)
    return Shifted(case.replace(**changes), tuple(notes))


def _moved(stated: Any, change: Change, name: str) -> Any:
    """A curve moves at each of its points."""
    if isinstance(stated, tuple):
        return [replace(one, value=_moved(one.value, change, name)) for one in stated]
    moved = change.of(stated)
    if name == "volatility" and moved < -1e-12:
        raise InputError(name, "The shift takes the volatility below zero. Make it smaller.")
    return max(moved, 0.0) if name == "volatility" else moved


def _moved_formula(text: str, change: Change) -> str:
    if change.relative:
        return f"({text}) * {1 + change.amount!r}"
    return f"({text}) {'-' if change.amount < 0 else '+'} {abs(change.amount)!r}"


def _observes_today(problem: Problem) -> bool:
    if isinstance(problem.claim.state, Counter):
        schedule = problem.terms["schedule"]
        return bool(schedule.today and schedule.timing.dates)
    # One instant adds nothing to an average over time.
    return any(
        one.today and (one.state.exact or not one.timing.continuous)
        for one in problem.claim.observations
    )


def _new_extreme(problem: Problem, spot: float, notes: list[str]) -> dict[str, Any]:
    so_far = problem.terms.get("running_extreme")
    for observe in problem.claim.observations:
        state, watched = observe.state, observe.timing.open_today
        if isinstance(state, Extreme) and so_far and watched and state.side * (spot - so_far) > 0:
            notes.append(f"The shifted spot is a new {state.label.lower()}.")
            return {"running_extreme": spot}
    return {}


def _hit(
    problem: Problem, spot: float, passing: Passing | None, notes: list[str]
) -> dict[str, Any]:
    """A hit cannot be undone. It is retyped as a barrier that the spot stands on, watched now."""
    terms = problem.terms
    names = [name for name in _LEVELS if name in terms]
    # A clock is not hit: it runs only as days pass.
    if not names or problem.claim.path:
        return {}
    schedule, barriers = terms["schedule"], problem.claim.barriers
    if schedule.is_over and schedule.today is not None:
        return {}
    watched = schedule.today is not False
    if watched and problem.cautions.keys() & names:
        notes.append("The barrier has been hit already, and stays hit.")
    elif not any(barrier.touched(spot) for barrier in barriers):
        return {}
    elif watched or (passing and passing.observed):
        notes.append("The shift crosses the barrier, which counts as a hit.")
    else:
        notes.append("The shift crosses the barrier while it is not watched, so there is no hit.")
        return {}
    levels = {name: spot * (_LEVELS[name] if len(names) > 1 else 1) for name in names}
    # A plain count stays, since it may decide a tree's steps.
    plain = schedule.today is None
    if "excursion" in terms:
        return levels
    unscheduled = {"monitoring": terms.get("monitoring") if plain else None}
    return levels | unscheduled | {"window_start": None, "window_end": None}
