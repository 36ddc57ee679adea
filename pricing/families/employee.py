"""Employee stock options, by Hull and White's model of vesting, exits and early exercise."""

import math
from collections.abc import Iterator
from dataclasses import replace

from pricing.claim import Claim
from pricing.errors import Caution
from pricing.events import SAME_TIME, Event, Exercise, Leave, Timing, Trigger
from pricing.families.family import Family, Reprice, start_in_years
from pricing.families.vanilla import vanilla_closed_form, vanilla_payoff
from pricing.fields.contract import (
    EXERCISE_START,
    STOCK_MARKET_FIELDS,
    STRIKE,
    TIME_FIELDS,
)
from pricing.fields.declaration import Field, Kind, Terms
from pricing.fields.method import FOR_ONE_TREE
from pricing.fields.times import when_text
from pricing.market import Market
from pricing.support.text import figure, percent
from pricing.valuation import Detail, Valuation

# Past this intensity × time, under one option in a billion vests: its price is lost in rounding.
_SURE_TO_GO = 21.0

_VESTING = replace(
    EXERCISE_START,
    name="vesting",
    label="Vesting",
    help="When the option vests. Before then it cannot be exercised, and a leaver forfeits it.",
    blank="vested",
    example=0.25,
    example_follows=("maturity", 1.0),
    starts_filled=True,
    when=None,
)
_EXIT_RATE = Field(
    "exit_rate",
    "Exit rate",
    Kind.PERCENT,
    "The yearly intensity of leaving after vesting. A leaver exercises if in the money.",
    default=0.0,
    minimum=0,
    maximum=10,
)
_FORFEITURE_RATE = replace(
    _EXIT_RATE,
    name="forfeiture_rate",
    label="Forfeiture rate",
    help="The yearly intensity of leaving before vesting, which forfeits the option.",
    default=None,
    blank="the exit rate",
)
_MULTIPLE = Field(
    "exercise_multiple",
    "Exercise multiple",
    Kind.NUMBER,
    "A vested option is exercised once the price reaches this multiple of the strike. Left out, it "
    "is exercised when that is best.",
    blank="optimal exercise",
    example=2.0,
    minimum=1,
    maximum=1e6,
)


def forfeiture_rate(terms: Terms) -> float:
    return float(terms.get("forfeiture_rate", terms["exit_rate"]))


def _claim(terms: Terms, market: Market, notes: list[str]) -> Claim:
    maturity, vesting = terms["maturity"], start_in_years(terms, "vesting")
    payoff, vested = vanilla_payoff("call", terms["strike"]), Timing(window=(vesting, maturity))
    events: list[Event] = [Leave(vested, terms["exit_rate"], share=1.0)]
    if vesting:
        events.insert(0, Leave(Timing(window=(0.0, vesting)), forfeiture_rate(terms)))
    elif terms.get("forfeiture_rate"):
        notes.append("The option has vested, so forfeiture_rate had no effect.")
    if vesting > maturity * (1 - SAME_TIME):
        idle = "The option vests at maturity, so it cannot be exercised early."
        notes += [Caution.at("vesting", idle)] * ("exercise_multiple" in terms)
    elif "exercise_multiple" in terms:
        events.append(Trigger(vested, terms["exercise_multiple"] * payoff.level, 1, payoff))
    else:
        events.append(Exercise(vested))
    claim = Claim.option(maturity, payoff, *events)
    if maturity and claim.settlement(market.spot):
        reached = "The spot is at or past the exercise multiple: the option is exercised today."
        notes.append(Caution.at("exercise_multiple", reached))
    return claim


def _closed_form(terms: Terms, market: Market, claim: Claim) -> float | None:
    """Where nobody leaves once it has vested, it is a call that may have been forfeited."""
    if settlement := claim.settlement(market.spot):
        return settlement.amount
    vesting = start_in_years(terms, "vesting")
    if claim.first.triggers or (terms["exit_rate"] and vesting < claim.horizon):
        return None
    call = vanilla_closed_form(terms, market, claim)
    return None if call is None else call * math.exp(-forfeiture_rate(terms) * vesting)


def _details(terms: Terms, valuation: Valuation, repriced: Reprice) -> Iterator[Detail]:
    if (lapse := forfeiture_rate(terms) * start_in_years(terms, "vesting")) and lapse < _SURE_TO_GO:
        scale, error = math.exp(lapse), valuation.error
        unforfeited = "The price with nobody leaving before vesting, as grants are accounted for."
        yield Detail(
            "If it vests", scale * valuation.price, unforfeited, "", error and scale * error
        )
    life = valuation.expected_life or 0.0
    until = "If it vests: the risk-neutral mean time until it is exercised, lapses or expires."
    yield Detail("Expected life", life, until, "years")
    if terms["tree"] != "custom" and terms["compounding"] != "per_step":
        own = (_VESTING, _EXIT_RATE, _FORFEITURE_RATE, _MULTIPLE)
        gone = dict.fromkeys((*(field.name for field in own), *FOR_ONE_TREE, "expiry_date"))
        call = repriced(**gone, family="vanilla", right="call", maturity=life)
        yield Detail(
            "Black-Scholes at that life",
            call.price if call.reference is None else call.reference,
            "A European call in the same market that expires then, with no forfeiture.",
        )


def _title(terms: Terms) -> str:
    parts = [f"Employee option, strike {figure(terms['strike'])}"]
    if start_in_years(terms, "vesting"):
        when = terms["vesting"]
        parts.append(f"vesting {'in' if isinstance(when, float) else 'on'} {when_text(when)}")
    parts += [f"exit rate {percent(terms['exit_rate'])}"] if terms["exit_rate"] else []
    if "exercise_multiple" in terms:
        parts.append(f"exercised at {figure(terms['exercise_multiple'])} × the strike")
    return ", ".join(parts)


EMPLOYEE = Family(
    "employee",
    "Employee option",
    (
        STRIKE,
        *TIME_FIELDS,
        _VESTING,
        _EXIT_RATE,
        _FORFEITURE_RATE,
        _MULTIPLE,
        *STOCK_MARKET_FIELDS,
    ),
    _claim,
    _closed_form,
    _title,
    details=_details,
)
