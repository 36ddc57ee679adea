"""The contract's own levels and dates, which views draw over prices in time."""

from dataclasses import dataclass, field
from enum import Enum, auto

import numpy as np

from pricing.case import Problem
from pricing.claim import Claim
from pricing.engines.boundaries import level_positions
from pricing.engines.exercise import fixing_counts, rules_for
from pricing.events import Observe, Timing
from pricing.fields.schedules import Schedule
from pricing.inspection.placed_dates import moved_remark, observation_noun
from pricing.inspection.timeline import Timeline, timeline_of
from pricing.lattices.lattice import Lattice
from pricing.market import Market
from pricing.path_state import Counter, Extreme, PriceAt
from pricing.support.arrays import Flags, Floats
from pricing.support.text import figure, listed

# In years: a long weekend.
_FEW_DAYS = 4 / 365


class Role(Enum):
    STRIKE = auto()
    EXERCISE_DATE = auto()
    EXPIRY = auto()
    DIVIDEND = auto()
    BARRIER = auto()
    INNER_EXERCISE_DATE = auto()
    LOCK_OUT = auto()
    # The price enters a state: on a schedule, or once.
    OBSERVATION = auto()
    PRICE_FIXED = auto()
    # A call's trigger, or the price at which an employee exercises.
    TRIGGER = auto()
    CALL = auto()
    PUT = auto()


@dataclass(frozen=True)
class Mark:
    role: Role
    label: str
    at: float
    # Of a level: from when to when it applies, unless that is all the time.
    during: tuple[float, float] | None = None


@dataclass(frozen=True)
class Window:
    role: Role
    label: str
    start: float
    end: float


@dataclass(frozen=True)
class Marks:
    levels: tuple[Mark, ...]
    dates: tuple[Mark, ...]
    # The times at which barriers are watched, unless that is all the time.
    monitoring: tuple[float, ...] = ()
    # From when to when they are watched, unless that is from today to maturity.
    watched: tuple[float, float] | None = None
    windows: tuple[Window, ...] = ()
    # By label, the times at which the price enters a state, or a coupon is paid.
    fixings: dict[str, tuple[float, ...]] = field(default_factory=dict)
    timeline: Timeline = field(default_factory=Timeline)
    # What to tell the reader if the lattice moved any date.
    remark: str = ""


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
    if claim.first.face and strike:
        price = claim.first.face / claim.price_payoff.slope
        levels = [Mark(Role.STRIKE, f"Conversion price {figure(price)}", price)]
    levels += _trigger_levels(claim, lattice)
    counted = [claim.state.level] if isinstance(claim.state, Counter) else []
    if barriers := [*(barrier.level for barrier in claim.barriers), *counted]:
        label = f"Barrier{'s' if len(barriers) > 1 else ''} {listed(map(figure, barriers), 'and')}"
        levels += [Mark(Role.BARRIER, label, level) for level in barriers]
    dates = _exercise_dates(claim, lattice)
    dates += [
        Mark(Role.PRICE_FIXED, observation_noun(observe), time)
        for observe in claim.observations
        if isinstance(observe.state, PriceAt)
        for time in _observed_times(observe, lattice)
    ]
    if claim.outer:
        expiry = float(lattice.times[lattice.expiry_row(claim.contract.expiry)])
        dates.append(Mark(Role.EXPIRY, "The outer option expires", expiry))
    dropped = {id(paid): float(lattice.times[row]) for row, paid in lattice.dividends.items()}
    label = dividend_label(lattice.market)
    dates += [
        Mark(Role.DIVIDEND, label, dropped.get(id(paid), paid.time))
        for paid in lattice.market.dividends
    ]
    running = [one for one in claim.observations if not isinstance(one.state, PriceAt)]
    window, timeline = _window(problem, lattice), timeline_of(problem)
    windows = _lock_out(claim, lattice)
    for start, end in _call_periods(claim, lattice):
        windows += [Window(Role.CALL, "Callable", start, end)] * (start < end)
        dates += [Mark(Role.CALL, "Call date", start)] * (start == end)
    put_dates = tuple(put.timing.dates[0] for put in claim.first.puts[:-1])
    dates += [Mark(Role.PUT, "Put date", time) for time in _placed(lattice, put_dates)]
    coupons = {"Coupon": claim.first.coupons.timing.dates} if claim.first.coupons else {}
    if window and claim.barriers:
        windows.append(Window(Role.BARRIER, "Barrier window", *window))
    elif window and running:
        names = [one.state.label.lower() for one in running]
        extreme = any(isinstance(one.state, Extreme) for one in running)
        label = f"Window of the {listed(names, 'and')}" if extreme else "Averaging window"
        windows.append(Window(Role.OBSERVATION, label, *window))
    monitoring = _monitoring(problem, lattice)
    if monitoring and not window and isinstance(problem.given.get("monitoring"), tuple):
        window = monitoring[0], monitoring[-1]
    return Marks(
        tuple(levels),
        tuple(dates),
        monitoring,
        window if claim.barriers else None,
        tuple(windows),
        coupons
        | {
            observation_noun(one): _observed_times(one, lattice)
            for one in running
            if not one.timing.continuous
        },
        timeline,
        moved_remark(problem, lattice, timeline),
    )


def has_value(observe: Observe, lattice: Lattice) -> Flags:
    """By row. Until a state's first observation, the engines carry the spot in its place."""
    return (fixing_counts(lattice, observe).cumsum() > 0) | (observe.state.past is not None)


def _placed(lattice: Lattice, times: tuple[float, ...]) -> list[float]:
    return list(lattice.times[lattice.rows_at(times)].tolist())


def _observed_times(observe: Observe, lattice: Lattice) -> tuple[float, ...]:
    return tuple(np.unique(lattice.times[fixing_counts(lattice, observe) > 0]).tolist())


def _exercise_dates(claim: Claim, lattice: Lattice) -> list[Mark]:
    rights = [(Role.EXERCISE_DATE, "Exercise date", claim.held.exercise)]
    if claim.outer:
        rights.append((Role.INNER_EXERCISE_DATE, "Inner exercise date", claim.first.exercise))
    return [
        Mark(role, label, time)
        for role, label, timing in rights
        for time in _placed(lattice, timing.dates if timing else ())
    ]


def exercise_timing(claim: Claim) -> Timing | None:
    """When the holder may exercise, or a digital is paid at a touch of its strike."""
    touches = (trigger.timing for trigger in claim.held.triggers if trigger.exercises)
    return claim.held.exercise or next(touches, None)


def _lock_out(claim: Claim, lattice: Lattice) -> list[Window]:
    timing = exercise_timing(claim)
    end = _placed(lattice, timing.window)[0] if timing and timing.window else 0.0
    label = "The outer option's lock-out" if claim.outer else "Lock-out: no exercise"
    if claim.first.exits:
        label = "Not yet convertible" if claim.first.face else "Vesting period"
        end = end if timing else claim.horizon * bool(claim.price_payoff.slope)
    return [Window(Role.LOCK_OUT, label, 0.0, end)] if end else []


def _trigger_levels(claim: Claim, lattice: Lattice) -> list[Mark]:
    layer = claim.first
    levels = [("Call trigger", call.level, call.timing) for call in layer.calls if call.level]
    levels += [("Exercise level", one.level, one.timing) for one in layer.triggers if layer.exits]
    several = len({level for _, level, _ in levels}) > 1
    marks = []
    for name, level, timing in levels:
        times = _placed(lattice, timing.times)
        label = name if several else f"{name} {figure(level)}"
        marks.append(Mark(Role.TRIGGER, label, level, (times[0], times[-1])))
    return marks


def _call_periods(claim: Claim, lattice: Lattice) -> list[tuple[float, float]]:
    """Those that overlap, or follow within a few days as a schedule's years do, are one."""
    periods: list[tuple[float, float]] = []
    for times in sorted(_placed(lattice, call.timing.times) for call in claim.first.calls):
        if periods and times[0] <= periods[-1][1] + _FEW_DAYS:
            periods[-1] = periods[-1][0], max(periods[-1][1], times[-1])
        else:
            periods.append((times[0], times[-1]))
    return periods


def _monitoring(problem: Problem, lattice: Lattice) -> tuple[float, ...]:
    claim = problem.claim
    if not (claim.barriers and claim.monitored_on_dates):
        return ()
    today = [0.0] if problem.terms["schedule"].today else []
    return tuple(sorted({*today, *_placed(lattice, claim.barriers[0].timing.dates)}))


def _window(problem: Problem, lattice: Lattice) -> tuple[float, float] | None:
    """What is left of the schedule's window, unless that is nothing or all of the time."""
    terms, claim = problem.terms, problem.claim
    schedule: Schedule | None = terms.get("schedule")
    if not schedule or schedule.is_over or (claim.barriers and claim.settlement(terms["spot"])):
        return None
    ends = max(terms.get("window_start", 0.0), 0.0), terms.get("window_end", claim.horizon)
    if ends[0] == 0 and ends[1] >= claim.horizon:
        return None
    start, end = _placed(lattice, ends)
    return start, end


def dividend_label(market: Market) -> str:
    sizes = {paid.size for paid in market.dividends}
    return f"Dividend of {sizes.pop()}" if len(sizes) == 1 else "Dividend"


@dataclass(frozen=True)
class ActingBarrier:
    """A barrier, and at each of some times the price of the first node that it knocks."""

    level: float
    times: Floats
    prices: Floats
    # Whether it is watched at those times only.
    dated: bool = False


def acting_barriers(claim: Claim, lattice: Lattice) -> tuple[ActingBarrier, ...]:
    if not claim.barriers or lattice.branches == 1:
        return ()
    rows = np.flatnonzero(rules_for(lattice, claim.barriers[0].timing, claim.horizon))
    if not len(rows):
        return ()
    dated = claim.monitored_on_dates or len(rows) == 1
    acting = []
    for level, side in ((barrier.level, barrier.side) for barrier in claim.barriers):
        positions = level_positions(lattice, level, side)[rows]
        prices = lattice.prices(rows, side * np.ceil(side * positions))
        # A binomial's nodes alternate between two sets of levels, and the nearer one knocks first.
        on_levels = np.allclose(prices[2:], prices[:-2], rtol=1e-9) and not dated
        if on_levels:
            prices[:] = side * (side * prices).min()
        acting.append(ActingBarrier(level, lattice.times[rows], prices, dated))
    return tuple(acting)
