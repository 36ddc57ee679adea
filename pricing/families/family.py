"""What a family of options must supply."""

from collections.abc import Callable
from dataclasses import dataclass

from pricing.claim import Claim, Schedule
from pricing.fields import Field, Terms
from pricing.market import Market
from pricing.vocabulary import EXERCISE


@dataclass(frozen=True)
class Family:
    name: str
    label: str
    # The fields of its contract and market, in the order that a form shows them.
    fields: tuple[Field, ...]
    # Checks what single fields cannot, and may add sentences to the list of notes.
    claim: Callable[[Terms, Market, list[str]], Claim]
    # The exact value of this very contract, or None where no formula gives it.
    closed_form: Callable[[Terms, Market, Claim], float | None]
    # A few words for a figure's title, such as "American put, strike 100".
    title: Callable[[Terms], str]


def sign_of(right: str) -> int:
    return 1 if right == "call" else -1


def schedule_of(terms: Terms) -> Schedule:
    maturity = terms["maturity"]
    dates = tuple(time for time in terms.get("exercise_times", ()) if time < maturity * (1 - 1e-9))
    return Schedule(maturity, terms["exercise"] == "american", dates)


def style_of(terms: Terms) -> str:
    return EXERCISE.label_of(terms["exercise"])
