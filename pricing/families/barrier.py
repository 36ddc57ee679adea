"""Options that end, or start, when the price touches a level: one, or either of two."""

import math
from dataclasses import replace

from pricing.amounts import Cash, LayerValue, Payoff
from pricing.claim import Claim, Layer
from pricing.closed_forms.barriers import barrier_value
from pricing.errors import Caution, InputError
from pricing.events import Timing, Trigger
from pricing.families import digital
from pricing.families.family import Family, exercise_of, option_on, schedule_in_words, style_of
from pricing.families.vanilla import (
    early_exercise_is_worthless,
    vanilla_closed_form,
    vanilla_payoff,
)
from pricing.fields.contract import (
    CASH,
    DIVIDEND_FIELDS,
    MARKET_FIELDS,
    MONITORING,
    RIGHT,
    STRIKE,
    TERM_FIELDS,
    WINDOW_FIELDS,
    WITH_SPOT,
)
from pricing.fields.declaration import LARGEST_PRICE, SMALLEST_PRICE, Field, Kind, Terms
from pricing.fields.schedules import Schedule
from pricing.market import Market
from pricing.support.text import figure

SINGLE_TYPE = Field(
    "barrier_type",
    "Type",
    Kind.CHOICE,
    "Whether the barrier is above or below, and whether touching it ends the option or starts it.",
    required=True,
    example="down_out",
    choices=(
        ("down_out", "Down-and-out"),
        ("down_in", "Down-and-in"),
        ("up_out", "Up-and-out"),
        ("up_in", "Up-and-in"),
    ),
)
_DOUBLE_TYPE = replace(
    SINGLE_TYPE,
    help="Whether touching either barrier ends the option or starts it.",
    example="knock_out",
    choices=(("knock_out", "Knock-out"), ("knock_in", "Knock-in")),
)
LEVEL = Field(
    "barrier",
    "Barrier",
    Kind.NUMBER,
    "The level. Touching it counts as a hit.",
    required=True,
    example=85.0,
    example_follows=WITH_SPOT,
    minimum=SMALLEST_PRICE,
    maximum=LARGEST_PRICE,
)
LOWER = replace(LEVEL, name="lower_barrier", label="Lower barrier", example=75.0)
UPPER = replace(LEVEL, name="upper_barrier", label="Upper barrier", example=135.0)
_REBATE = Field(
    "rebate",
    "Rebate",
    Kind.NUMBER,
    "Paid at the hit by a knock-out, and at maturity by a knock-in that was never hit.",
    default=0.0,
    minimum=0,
    maximum=LARGEST_PRICE,
)
_PAYOUT = replace(
    digital.PAYOUT,
    help="What is paid in the money: the usual gain, a cash amount, or the asset itself.",
    default="vanilla",
    choices=(("vanilla", "Vanilla"), *digital.PAYOUT.choices),
    carries_over=False,
)


def _levels(terms: Terms) -> tuple[tuple[float, int], ...]:
    if "barrier" in terms:
        return ((terms["barrier"], 1 if terms["barrier_type"].startswith("up") else -1),)
    lower, upper = terms.get("lower_barrier", 0.0), terms.get("upper_barrier", math.inf)
    if upper <= lower:
        raise InputError(
            "upper_barrier", f"Give an upper barrier above the lower, {figure(lower)}."
        )
    return tuple((level, side) for level, side in ((lower, -1), (upper, 1)) if 0 < level < math.inf)


def _claim(terms: Terms, market: Market, notes: list[str]) -> Claim:
    payoff = vanilla_payoff(terms["right"], terms["strike"])
    if terms["payout"] != "vanilla":
        payoff = digital.digital_payoff(terms)
    maturity, rebate = terms["maturity"], Cash(terms["rebate"])
    if terms["barrier_type"].endswith("_out"):
        return with_barriers(terms, market, notes, option_on(terms, payoff), rebate)
    inner = Layer("Knocked in", maturity, payoff, exercise_of(terms))
    waiting = Claim((inner, Layer("Not yet in", maturity, rebate)))
    return with_barriers(terms, market, notes, waiting, LayerValue(0))


def with_barriers(
    terms: Terms, market: Market, notes: list[str], claim: Claim, at_hit: Cash | LayerValue
) -> Claim:
    """The claim with the terms' barriers on its last layer, or what a hit today has made of it."""
    schedule: Schedule = terms["schedule"]
    maturity, timing = terms["maturity"], schedule.timing
    if schedule.is_over and schedule.today is not None:
        never = "The barrier is no longer watched, and is taken never to have been hit."
        notes.append(Caution.at("window_end" if "window_end" in terms else schedule.field, never))
        if isinstance(left := claim.contract.payoff, Cash):
            paid = Payoff(1, 0.0, "what is due without a hit", intercept=left.amount, jumps=True)
            return Claim.option(maturity, paid)
        return claim
    if schedule.has_past:
        notes.append("The barrier is taken not to have been hit before today.")
    now = Timing(window=(0.0, maturity))
    barriers = [Trigger(timing if maturity else now, *level, at_hit) for level in _levels(terms)]
    for barrier in (barrier for barrier in barriers if barrier.touched(market.spot)):
        field = LEVEL if "barrier" in terms else UPPER if barrier.side > 0 else LOWER
        past = f"The spot is at or past the {field.label.lower()}"
        if schedule.today is False:
            notes.append(Caution.at(field.name, f"{past}, but the barrier is not watched today."))
            continue
        notes.append(Caution.at(field.name, f"{past}: {_outcome(terms, at_hit)}."))
        if isinstance(at_hit, LayerValue):
            return Claim((replace(claim.first, name="Option"),))
        return Claim.option(maturity, claim.payoff, *(replace(one, timing=now) for one in barriers))
    watched = replace(claim.contract, events=(*claim.contract.events, *barriers))
    return Claim((*claim.layers[:-1], watched))


def _outcome(terms: Terms, at_hit: Cash | LayerValue) -> str:
    if "touch_type" in terms:
        return "it has been touched"
    if isinstance(at_hit, LayerValue):
        return "the option has knocked in, and is priced without the barrier"
    return "the option has knocked out, and is worth its rebate"


def barrier_closed_form(terms: Terms, market: Market, claim: Claim) -> float | None:
    payoff, years, monitoring = claim.price_payoff, claim.horizon, claim.monitoring
    if monitoring is None:
        formula = vanilla_closed_form if payoff.plain else digital.digital_closed_form
        return formula(terms, market, claim)
    if settlement := claim.settlement(market.spot):
        return settlement.amount
    waits = claim.knocks_in and payoff.plain
    if claim.first.early and not (
        waits and early_exercise_is_worthless(market, years, payoff.sign)
    ):
        return None
    if market.dividends or not market.equivalent(years).diffuses_for(years):
        return None
    if monitoring.dates == (years,):
        return barrier_value(market.equivalent(years), claim)
    return barrier_value(market.flat(), claim) if monitoring.window == (0, years) else None


def _title(terms: Terms) -> str:
    kind = dict(SINGLE_TYPE.choices + _DOUBLE_TYPE.choices)[terms["barrier_type"]].lower()
    payout = "" if terms["payout"] == "vanilla" else f"{terms['payout']}-or-nothing "
    levels = " and ".join(figure(level) for level, _ in _levels(terms))
    parts = [
        f"{style_of(terms)} {kind} {payout}{terms['right']}",
        f"strike {figure(terms['strike'])}",
        f"barrier{'' if 'barrier' in terms else 's'} {levels}",
    ]
    parts += [f"paying {figure(terms['cash'])}"] if "cash" in terms else []
    parts += [f"rebate {figure(terms['rebate'])}"] if terms["rebate"] else []
    return ", ".join(parts + schedule_in_words(terms, "date"))


_REST = (
    _REBATE,
    MONITORING,
    *WINDOW_FIELDS,
    _PAYOUT,
    CASH,
    *TERM_FIELDS,
    *MARKET_FIELDS,
    *DIVIDEND_FIELDS,
)
BARRIER = Family(
    "barrier",
    "Barrier",
    (RIGHT, STRIKE, SINGLE_TYPE, LEVEL, *_REST),
    _claim,
    barrier_closed_form,
    _title,
)
DOUBLE_BARRIER = Family(
    "double_barrier",
    "Double barrier",
    (RIGHT, STRIKE, _DOUBLE_TYPE, LOWER, UPPER, *_REST),
    _claim,
    barrier_closed_form,
    _title,
)
