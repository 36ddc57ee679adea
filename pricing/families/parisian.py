"""Options that end, or start, once the price has spent long enough beyond a barrier."""

from dataclasses import replace

from pricing.amounts import Gate, PathPayoff
from pricing.claim import Claim
from pricing.errors import Caution, InputError
from pricing.events import SAME_TIME, Observe
from pricing.families.barrier import BARRIER, LEVEL, SINGLE_TYPE
from pricing.families.family import Family, option_on, schedule_in_words, style_of
from pricing.families.vanilla import vanilla_closed_form, vanilla_payoff
from pricing.fields.clock import CLOCK
from pricing.fields.contract import (
    DIVIDEND_FIELDS,
    MARKET_FIELDS,
    MAX_OBSERVATIONS,
    MONITORING,
    RIGHT,
    STRIKE,
    TERM_FIELDS,
    WITH_MATURITY,
)
from pricing.fields.declaration import MAX_YEARS, Either, Field, Kind, Terms, When
from pricing.fields.schedules import Schedule
from pricing.fields.times import days_text, when_text
from pricing.market import Market
from pricing.path_state import Counter
from pricing.support.text import figure

# Of the spot. A clock that runs all the time needs a track for each of its steps, which makes
# every further digit some 300 times dearer.
_RELATIVE_TOLERANCE = 1e-4

_TYPE = replace(
    SINGLE_TYPE,
    help="Whether the barrier is above or below, and whether the clock knocks out or in.",
)
_LEVEL = replace(LEVEL, help="The clock runs while the price is at or beyond this.", example=90.0)
_CLOCK = Field(
    "clock",
    "Clock",
    Kind.CHOICE,
    "Consecutive: it starts again when the price comes back inside. Cumulative: it only pauses.",
    default="consecutive",
    choices=(("consecutive", "Consecutive"), ("cumulative", "Cumulative")),
)
_EXCURSION = Field(
    "excursion",
    "Excursion",
    Kind.NUMBER,
    "The time beyond the barrier that triggers it, with the price watched continuously.",
    unit="years",
    example=0.1,
    example_follows=WITH_MATURITY,
    minimum=0,
    maximum=MAX_YEARS,
)
_ELAPSED = replace(
    _EXCURSION,
    name="elapsed",
    label="On the clock",
    help="The time that the clock has run already.",
    default=0.0,
    example=None,
    example_follows=None,
    carries_over=False,
    when=When("excursion is given", refuse_otherwise=True, test=lambda t: "excursion" in t),
)
_MONITORING = replace(
    MONITORING,
    help="When the price is observed: a count of equally spaced dates, the last at maturity; "
    "daily, weekly or monthly; or a list of times or dates.",
    blank="",
    example=52,
    carries_over=False,
)
_BREACHES = Field(
    "breaches",
    "Breaches",
    Kind.INTEGER,
    "It triggers on this many monitoring dates beyond the barrier.",
    example=3,
    minimum=1,
    maximum=MAX_OBSERVATIONS,
)
_PAST_BREACHES = replace(
    _BREACHES,
    name="past_breaches",
    label="Past breaches",
    help="The count before today. For a consecutive clock, only the run that is still going.",
    default=0,
    example=None,
    minimum=0,
    when=When("breaches is given", refuse_otherwise=True, test=lambda t: "breaches" in t),
)
_WATCHED = Either(
    "Watched",
    "Time the stay beyond the barrier, or count the dates on which the price is beyond it.",
    (("Continuously", ("excursion",)), ("On dates", ("monitoring", "breaches"))),
)


def _check_one_way(terms: Terms) -> None:
    on_dates = [name for name in ("monitoring", "breaches") if name in terms]
    if "excursion" in terms and on_dates:
        raise InputError(
            "excursion",
            "Give either an excursion in years, or monitoring dates with a count of breaches. "
            f"Remove excursion, or {on_dates[-1]}.",
        )
    if "excursion" not in terms and not on_dates:
        raise InputError(
            "excursion",
            "Excursion is missing. Give the years beyond the barrier that trigger it, such as 0.1, "
            "or give monitoring and breaches.",
        )
    if on_dates == ["monitoring"]:
        raise InputError("breaches", "Breaches is missing. Give the count that triggers it.")
    if on_dates == ["breaches"]:
        raise InputError("monitoring", "Breaches are counted on dates. Give them, such as daily.")


def _counter(terms: Terms, spot: float, notes: list[str]) -> Counter:
    """As it stands once today's price has been seen."""
    in_years, schedule = "excursion" in terms, terms["schedule"]
    names = ("excursion", "elapsed") if in_years else ("breaches", "past_breaches")
    side = 1 if terms["barrier_type"].startswith("up") else -1
    limit, past = (float(terms[name]) for name in names)
    counter = Counter(
        terms["barrier"], side, limit, terms["clock"] == "consecutive", in_years, past
    )
    if schedule.has_past and not past and "past_breaches" in terms:
        notes.append("The clock is taken to stand at zero before today.")
    inside = counter.consecutive and not (counter.beyond(spot) or counter.triggered(past))
    if past and inside and (in_years or schedule.today):
        reset = f"The spot is inside the barrier, so the clock is at zero, and not {figure(past)}."
        notes.append(Caution.at(names[1], reset))
        return counter.including_today(0.0)
    return counter.including_today(float(counter.update(past, spot, bool(schedule.today))))


def _can_trigger(counter: Counter, schedule: Schedule, maturity: float) -> bool:
    ahead = maturity * (1 + SAME_TIME) if counter.in_years else len(schedule.timing.dates)
    return bool(counter.triggered(counter.past + ahead))


def _as_barrier(terms: Terms) -> Terms:
    return {**terms, "rebate": 0.0, "payout": "vanilla"}


def _claim(terms: Terms, market: Market, notes: list[str]) -> Claim:
    _check_one_way(terms)
    if terms.get("excursion") == 0:
        notes.append("With no excursion, the first touch triggers it: it is a barrier option.")
        return BARRIER.claim(_as_barrier(terms), market, notes)
    counter, opens = _counter(terms, market.spot, notes), terms["barrier_type"].endswith("_in")
    limit = "excursion" if counter.in_years else "breaches"
    if counter.triggered(counter.past):
        done = "in, and is priced without the barrier" if opens else "out, and is worth nothing"
        notes.append(Caution.at(limit, f"The clock has run out: the option has knocked {done}."))
    elif not _can_trigger(counter, terms["schedule"], terms["maturity"]):
        left = "worth nothing" if opens else "a plain option"
        notes.append(Caution.at(limit, f"The clock cannot run out by maturity, so this is {left}."))
    gate = Gate(vanilla_payoff(terms["right"], terms["strike"]), opens)
    observe = Observe(terms["schedule"].timing, counter, today=False)
    return option_on(terms, PathPayoff.gated(gate, counter.triggered), observe)


def _closed_form(terms: Terms, market: Market, claim: Claim) -> float | None:
    """Only where the clock no longer matters."""
    if not claim.path:
        return BARRIER.closed_form(_as_barrier(terms), market, claim)
    counter, gate = claim.gated
    triggered = bool(counter.triggered(counter.past))
    if not triggered and _can_trigger(counter, terms["schedule"], claim.horizon):
        return None
    exercise = (event for event in claim.events if not isinstance(event, Observe))
    plain = Claim.option(claim.horizon, gate.payoff, *exercise)
    return vanilla_closed_form(terms, market, plain) if triggered == gate.opens else 0.0


def _title(terms: Terms) -> str:
    kind = _TYPE.label_of(terms["barrier_type"]).lower()
    parts = [
        f"{style_of(terms)} {kind} Parisian {terms['right']}",
        f"strike {figure(terms['strike'])}",
        f"barrier {figure(terms['barrier'])}",
    ]
    how = "in a row" if terms["clock"] == "consecutive" else "in all"
    if "excursion" in terms:
        years = terms["excursion"]
        span = days_text(years, terms[CLOCK].days_a_year) or when_text(years)
        return ", ".join([*parts, f"{span} {how}"])
    (dates,) = schedule_in_words(terms, "date")
    return ", ".join([*parts, f"{terms['breaches']:,} {how} of {dates}"])


PARISIAN = Family(
    "parisian",
    "Parisian",
    (
        RIGHT,
        STRIKE,
        _TYPE,
        _LEVEL,
        _CLOCK,
        _EXCURSION,
        _ELAPSED,
        _MONITORING,
        _BREACHES,
        _PAST_BREACHES,
        *TERM_FIELDS,
        *MARKET_FIELDS,
        *DIVIDEND_FIELDS,
    ),
    _claim,
    _closed_form,
    _title,
    tolerance=lambda terms: _RELATIVE_TOLERANCE * terms["spot"] if "excursion" in terms else None,
    alternatives=(_WATCHED,),
)
