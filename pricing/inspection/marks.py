"""The contract's own levels and dates, which views draw over prices in time."""

from dataclasses import dataclass
from enum import Enum, auto

from pricing.case import Problem
from pricing.engines.exercise import maturity_row
from pricing.lattices.lattice import Lattice
from pricing.market import Dividend
from pricing.text import figure, percent


class Role(Enum):
    STRIKE = auto()
    EXERCISE_DATE = auto()
    EXPIRY = auto()
    DIVIDEND = auto()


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
    name = "Inner strike" if claim.outer else "Strike"
    name = (
        name
        if strike == problem.terms.get("underlying_strike", problem.terms.get("strike"))
        else "In the money from"
    )
    levels = [Mark(Role.STRIKE, f"{name} {figure(strike)}", strike)] if strike > 0 else []
    dates = [
        Mark(Role.EXERCISE_DATE, "Exercise date", float(time))
        for time in lattice.times[lattice.rows_at(claim.held.dates)]
    ]
    if claim.outer:
        expiry = float(lattice.times[maturity_row(lattice, claim.held)])
        dates.append(Mark(Role.EXPIRY, "The outer option expires", expiry))
    dropped = {id(paid): float(lattice.times[row]) for row, paid in lattice.drops.items()}
    sizes = {dividend_size(paid) for paid in lattice.market.dividends}
    label = f"Dividend of {sizes.pop()}" if len(sizes) == 1 else "Dividend"
    dates += [
        Mark(Role.DIVIDEND, label, dropped.get(id(paid), paid.time))
        for paid in lattice.market.dividends
    ]
    return Marks(tuple(levels), tuple(dates))


def dividend_size(paid: Dividend) -> str:
    return percent(paid.fraction) if paid.fraction else figure(paid.amount)
