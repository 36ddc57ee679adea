"""A contract's average or extreme, with what its schedule says of today and of the past."""

from pricing.amounts import ON_LEVEL
from pricing.errors import Caution, InputError
from pricing.events import Observe, Timing
from pricing.fields.declaration import LARGEST_PRICE, MAX_YEARS, SMALLEST_PRICE, Field, Kind, Terms
from pricing.fields.schedules import Schedule
from pricing.path_state import Average, Extreme
from pricing.support.text import figure, plural

PAST_FIXINGS = Field(
    "past_fixings",
    "Past fixings",
    Kind.INTEGER,
    "The number of fixings in the past average.",
    blank="none",
    minimum=0,
    maximum=1e9,
)
ELAPSED = Field(
    "elapsed",
    "Elapsed",
    Kind.NUMBER,
    "For a continuous average, the time that the past average covers.",
    unit="years",
    blank="none",
    minimum=0,
    maximum=MAX_YEARS,
)
RUNNING_EXTREME = Field(
    "running_extreme",
    "Extreme so far",
    Kind.NUMBER,
    "The maximum so far for a fixed call or a floating put, and otherwise the minimum.",
    blank="the spot",
    example=100.0,
    minimum=SMALLEST_PRICE,
    maximum=LARGEST_PRICE,
)


def observed_average(terms: Terms, *, geometric: bool = False) -> Observe:
    schedule: Schedule = terms["schedule"]
    past, today = terms.get("past_average"), terms.get("include_spot", schedule.today)
    count = _past_weight(terms, PAST_FIXINGS, schedule.past_dates)
    elapsed = _past_weight(terms, ELAPSED, schedule.past_years)
    if (count or elapsed) and past is None:
        what = f"the {plural(int(count), 'fixing')}" if count else "the price"
        raise InputError("past_average", f"Give the average of {what} before today.")
    if elapsed and (count or "fixings" in terms):
        raise ELAPSED.refuse(
            "Elapsed time is for a continuous average. With fixings, count the past ones."
        )
    if past is not None and not (schedule.has_past or terms.keys() & {"past_fixings", "elapsed"}):
        if schedule.today is not None:
            raise InputError(
                "past_average",
                "Nothing of the schedule lies before today. Start its window earlier, list the "
                "past dates too, or remove the past average.",
            )
        raise (PAST_FIXINGS if "fixings" in terms else ELAPSED).refuse(
            "The past average needs its weight: the past fixings, or for a continuous average the "
            "years elapsed."
        )
    if not (schedule.timing.times or today or count or elapsed):
        raise InputError(
            "fixings", "There is nothing to average. Give a fixing, or a past average."
        )
    if elapsed and not schedule.timing.continuous:
        # The window has closed, so the past is the whole average.
        count, elapsed, today = 1, 0.0, False
    state = Average(geometric, past if count or elapsed else None, count, elapsed)
    return Observe(schedule.timing, state, today)


def _past_weight(terms: Terms, field: Field, counted: float) -> float:
    given: float = terms.get(field.name, counted)
    if counted and abs(given - counted) > 1e-6:
        raise field.refuse(f"The schedule makes this {figure(counted)}. Remove it here.")
    return given


def observed_extreme(terms: Terms, side: int, spot: float, notes: list[str]) -> Observe:
    schedule: Schedule = terms["schedule"]
    so_far, timing, today = terms.get("running_extreme"), schedule.timing, schedule.today
    state = Extreme(side, so_far)
    name, beyond = state.label.lower(), "above" if side > 0 else "below"
    if schedule.has_past and so_far is None:
        raise RUNNING_EXTREME.refuse(f"The schedule began before today. Give the {name} so far.")
    opens_later = schedule.window[0] is not None and not (today or schedule.has_past)
    if so_far and opens_later:
        start = f"The window has not opened, so the {name} so far is a level that it starts from."
        notes.append(Caution.at(RUNNING_EXTREME.name, start))
    if today is None:
        timing = timing if terms["maturity"] else Timing(window=(0.0, 0.0))
        today = timing.continuous or so_far is None
    if so_far and side * (spot - so_far) > ON_LEVEL * so_far:
        if timing.open_today and schedule.field not in terms:
            raise RUNNING_EXTREME.refuse(
                f"This option follows the {name}, and the spot {figure(spot)} is already "
                f"{beyond} {figure(so_far)}. Give the {name} so far, or leave it out."
            )
        outcome = "and today's replaces it" if today else "but today is not a monitoring date"
        notes.append(f"The spot is {beyond} the {name} so far, {outcome}.")
    elif so_far and abs(spot - so_far) <= ON_LEVEL * so_far:
        notes.append(
            f"Delta and gamma hold the {name} so far at {figure(so_far)}. For a new contract, "
            "leave it out: it then moves with the spot, for the same price and other Greeks."
        )
    return Observe(timing, state, today)
