"""The contract's own levels and dates, which views draw over prices in time."""

from dataclasses import dataclass
from enum import Enum, auto

from pricing.case import Problem
from pricing.lattices.lattice import Lattice
from pricing.text import figure


class Role(Enum):
    STRIKE = auto()
    EXERCISE_DATE = auto()


@dataclass(frozen=True)
class Mark:
    role: Role
    label: str
    at: float


@dataclass(frozen=True)
class Marks:
    levels: tuple[Mark, ...]
    dates: tuple[Mark, ...]


def marks_of(problem: Problem, lattice: Lattice) -> Marks:
    """Dates are marked where this lattice puts them."""
    claim = problem.claim
    strike = claim.payoff.level
    levels = [Mark(Role.STRIKE, f"Strike {figure(strike)}", strike)] if strike > 0 else []
    dates = [
        Mark(Role.EXERCISE_DATE, "Exercise date", float(time))
        for time in lattice.times[lattice.rows_at(claim.held.dates)]
    ]
    return Marks(tuple(levels), tuple(dates))
