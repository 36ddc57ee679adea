"""The model and the conventions that a case is priced under, in words for a client."""

import datetime
from collections.abc import Iterator

from pricing.case import Case, Problem, problem_of
from pricing.description import REPEATS, uses_calendar
from pricing.fields.clock import stated_expiry
from pricing.fields.declaration import Terms
from pricing.fields.schedules import Schedule, is_plain
from pricing.fields.times import days_text, when_text
from pricing.fields.trade import DAY_COUNT
from pricing.path_state import Counter, PriceAt
from pricing.provision_words import provision_topics
from pricing.support.text import figure, listed, percent, plural

_COMPOUNDED = {
    "continuous": "continuously compounded",
    "annual": "compounded annually",
    "semiannual": "compounded semiannually",
    "quarterly": "compounded quarterly",
    "monthly": "compounded monthly",
    "simple": "simple: money grows by 1 + rate × time",
    "per_step": "given for one step: money grows by 1 + rate at each",
}
_COUNTED_DAYS = {"30_360": "bond-basis day", "business_252": "business day"}


def conventions(case: Case) -> dict[str, str]:
    """By topic, those that apply to this case and no others."""
    problem = problem_of(case)
    topics = {
        "Model": _model(problem),
        "Underlying": _underlying(problem),
        "Day count": _day_count(problem),
        "Calendar": _calendar(problem),
        "Dividends": _dividends(problem),
        "Exercise": _exercise(problem),
        "Monitoring": _monitoring(problem),
        "Fixings": _fixings(problem),
        "Payoff": _payoff(problem),
    }
    if problem.claim.first.exits:
        del topics["Exercise"]
        topics |= provision_topics(problem)
    return {topic: text for topic, parts in topics.items() if (text := " ".join(parts))}


def _model(problem: Problem) -> Iterator[str]:
    terms, curves = problem.terms, problem.market.curves
    if terms["tree"] == "custom":
        given = terms.get("probability")
        probability = "risk-neutral" if given is None else f"given as {percent(given, 10)}"
        yield (
            f"Binomial: each step multiplies the price by {figure(terms['up'], 10)} or "
            f"{figure(terms['down'], 10)}. The probability of an up move is {probability}."
        )
    elif problem.market.local:
        yield from _smile(problem)
    else:
        volatility = "the curve's forward" if "volatility" in curves else "constant"
        yield (
            f"Black-Scholes: a lognormal price with {volatility} volatility, valued risk-neutrally."
        )
    rate = "a curve of zero rates," if "rate" in curves else "constant and"
    name = "domestic" if terms["asset_type"] == "fx" else "interest"
    yield f"The {name} rate is {rate} {_COMPOUNDED[terms['compounding']]}."
    if curves:
        yield (
            "Between a curve's points, rate × time and variance × time are linear. Outside them "
            f"its value is held. {'Rho moves' if problem.market.local else 'Vega and rho move'} "
            "the whole curve."
        )
    if "volatility" in curves and terms["tree"] != "custom":
        yield "A tree's steps have equal variance, so they differ in length."


def smile_greeks(problem: Problem) -> str:
    """What the Greeks hold fixed under a smile. Empty without one."""
    if not problem.market.local:
        return ""
    held = "Delta, gamma and theta hold the local volatility at each price and date."
    if "local_volatility" in problem.terms:
        return f"{held} Vega adds to it everywhere, and rho holds it."
    return f"{held} Vega moves all quotes together, and rho holds them at their strikes."


def _smile(problem: Problem) -> Iterator[str]:
    yield "Local volatility (Dupire): the volatility depends on the price and the time."
    if formula := problem.terms.get("local_volatility"):
        yield f"It is {formula}, for a price S at t years from today."
    else:
        yield (
            f"It is fitted to {plural(len(problem.terms['volatility']), 'quote')} of European "
            "Black volatility, smoothly and free of arbitrage. The price's error is the lattice's, "
            "and does not cover the fit's misfit or the choice of model."
        )
    yield smile_greeks(problem)


def _underlying(problem: Problem) -> Iterator[str]:
    terms = problem.terms
    if terms["asset_type"] == "future":
        yield "A future, which costs nothing to hold and so has no drift (Black's model)."
    elif terms["asset_type"] == "fx":
        money = terms.get("currency", "the domestic currency")
        curve = " is a curve of zero rates, and" * isinstance(terms["dividend_yield"], tuple)
        yield (
            f"A currency: the spot, strike and prices are in {money} for one unit of the foreign "
            f"currency. The foreign rate{curve} is compounded as the domestic one is."
        )


def _day_count(problem: Problem) -> Iterator[str]:
    terms, clock = problem.terms, problem.clock
    name, years = DAY_COUNT.label_of(clock.day_count), terms["maturity"]
    expiry = stated_expiry(problem.given)
    if isinstance(expiry, datetime.date):
        length = days_in_words(years * clock.days_a_year, _COUNTED_DAYS.get(clock.day_count, "day"))
        yield f"{name}: {length} to expiry, a year fraction of {figure(years)}."
        if clock.close:
            yield "On a date with no time of day, a price is observed at the expiry's."
        elif isinstance(clock.valuation, datetime.datetime):
            yield "A date with no time of day has the valuation's."
    else:
        yield f"Times are given in years, of {clock.days_a_year} days ({name})."
        if clock.valuation:
            yield f"Dates are counted from {when_text(clock.valuation)}."
    if uses_calendar(problem) or clock.calendar.markets:
        yield "There is no settlement lag."
    else:
        yield "There is no holiday calendar and no settlement lag."


def days_in_words(days: float, noun: str = "day") -> str:
    whole, minutes = divmod(round(days * 24 * 60), 24 * 60)
    counts = {noun: whole, "hour": minutes // 60, "minute": minutes % 60}
    parts = [plural(count, unit) for unit, count in counts.items() if count]
    return listed(parts or [plural(0, noun)], "and")


def _calendar(problem: Problem) -> Iterator[str]:
    markets = problem.clock.calendar.markets
    if not uses_calendar(problem):
        if markets:
            yield f"{problem.clock.calendar.name} has no effect: every date is used as it is given."
    elif markets:
        are = "is" if len(markets) == 1 else "are both" if len(markets) == 2 else "are all"
        yield f"A business day is one on which {listed(markets, 'and')} {are} open."
    else:
        yield "Every weekday is a business day: there are no holidays."


def _dividends(problem: Problem) -> Iterator[str]:
    market, terms = problem.market, problem.terms
    if terms["asset_type"] != "equity":
        return
    if any(market.dividend_yield.values):
        yield (
            "The yield is a curve of zero yields, paid continuously."
            if "dividend_yield" in market.curves
            else "The yield is paid continuously."
        )
        if terms["compounding"] != "continuous":
            yield "It is quoted with the rate's compounding."
    stated = terms.get("dividends", ())
    dated = [paid for paid in stated if isinstance(paid.time, datetime.date)]
    if dated:
        yield "A dividend's date is its ex-date. One on the valuation date has already gone."
    if repeats := [*dict.fromkeys(REPEATS[paid.frequency] for paid in stated if paid.frequency)]:
        moved = ", on the business day before where needed" * any(one.frequency for one in dated)
        yield f"A dividend repeats {listed(repeats)} until expiry{moved}."
    if any(paid.amount for paid in market.dividends):
        if problem.terms["dividend_model"] == "escrowed":
            yield (
                "Escrowed model: the cash dividends' present value is set aside, and only the "
                "rest of the price is volatile."
            )
        else:
            yield "Spot model: the price drops by each cash dividend on its date, not below zero."
    if any(paid.fraction for paid in market.dividends):
        yield "A proportional dividend takes its fraction of the price on its date."
    if not market.dividends:
        if not any(market.dividend_yield.values):
            yield f"None during the {problem.claim.noun}'s life."
    elif problem.terms["exercise"] == "bermudan" or "monitoring" in terms:
        yield "An exercise or monitoring date that falls on a dividend comes just before it."
    elif problem.terms["exercise"] == "american":
        yield "The option may be exercised just before a dividend, or just after."


def _exercise(problem: Problem) -> Iterator[str]:
    terms = problem.terms
    if terms["family"] == "touch":
        return
    if terms["exercise"] == "european":
        yield "European: at maturity only."
    elif terms.get("exercise_start"):
        start = when_text(problem.given["exercise_start"])
        yield f"American, after a lock-out: at any time from {start} up to maturity."
    elif terms["exercise"] == "american":
        yield "American: at any time up to maturity."
    else:
        early = sum(time < terms["maturity"] * (1 - 1e-9) for time in terms["exercise_times"])
        yield f"Bermudan: at maturity, and on {plural(early, 'earlier date')}."
    if terms["family"] == "asian" and terms["exercise"] != "european":
        yield "Exercise pays on the average so far, and cannot come before the first fixing."
    if "underlying_exercise" in terms:
        yield (
            f"It {'buys' if terms['right'] == 'call' else 'sells'} the inner option, which is "
            f"{terms['underlying_exercise'].title()}, at the strike."
        )
    if terms.get("underlying_exercise") == "bermudan":
        last = terms["underlying_maturity"] * (1 - 1e-9)
        early = sum(time < last for time in terms["underlying_exercise_times"])
        yield f"That may be exercised at its own maturity, and on {plural(early, 'earlier date')}."


def _monitoring(problem: Problem) -> Iterator[str]:
    terms = problem.terms
    if isinstance(problem.claim.state, Counter):
        yield from _clock(problem, problem.claim.state)
    elif "barrier_type" in terms or "touch_type" in terms:
        both = "lower_barrier" in terms and "upper_barrier" in terms
        what = "The barriers are" if both else "The barrier is"
        yield f"{what} observed {_when(problem, 'monitoring')}. Touching counts as a hit."
        schedule: Schedule = terms["schedule"]
        if schedule.today is False:
            yield "Today's spot is not observed."
        elif schedule.today and schedule.dates:
            yield "Today's spot is observed."
        if "window_start" in terms and terms["window_start"] > 0:
            yield "A price already past a barrier when it is first observed is a hit."
        if schedule.has_past:
            yield "There is taken to have been no hit before today."
        if terms.get("rebate"):
            knocks_out = terms["barrier_type"].endswith("out")
            when = "at the hit" if knocks_out else "at maturity, if there was no hit"
            yield f"The rebate is paid {when}."
    elif terms["family"] == "lookback" and (state := problem.claim.state):
        start = "the extreme so far" if "running_extreme" in terms else "today's spot"
        if "running_extreme" not in terms and terms["schedule"].today is False:
            start = "the first price observed"
        yield (
            f"The {state.label.lower()} is observed {_when(problem, 'monitoring')}. "
            f"It starts from {start}."
        )
    elif terms["family"] == "formula" and problem.claim.path:
        states = [observe.state for observe in problem.claim.observations]
        if any(isinstance(state, PriceAt) for state in states):
            yield "AT is the price at the time that it names."
        if not states or not all(isinstance(state, PriceAt) for state in states):
            today = terms.get("include_spot", terms["schedule"].today)
            yield (
                f"The path is observed {_when(problem, 'fixings')}, "
                f"today {'included' if today else 'excluded'}."
            )


def _clock(problem: Problem, counter: Counter) -> Iterator[str]:
    unit = "year" if counter.in_years else "date"
    limit, past = (f"{figure(n)} {unit}{'s' * (n != 1)}" for n in (counter.limit, counter.past))
    if counter.in_years and (days := days_text(counter.limit, problem.clock.days_a_year)):
        limit = f"{days} ({limit})"
    yield f"The price is observed {_when(problem, 'monitoring')}."
    yield (
        f"The option knocks {'in' if problem.claim.gated[1].opens else 'out'} after {limit} "
        f"{'in a row' if counter.consecutive else 'in all'} at or "
        f"{'above' if counter.side > 0 else 'below'} the barrier."
    )
    yield f"The clock stands at {past} today." if counter.past else "The clock starts from zero."


def _fixings(problem: Problem) -> Iterator[str]:
    terms = problem.terms
    if terms["family"] != "asian":
        return
    if terms.get("fixings") == 0:
        yield f"The {terms['average']} average has no fixing after today."
    else:
        yield f"The {terms['average']} average is taken {_when(problem, 'fixings')}."
    if not is_plain(terms):
        yield from _scheduled_fixings(terms)
        return
    if past := terms.get("past_fixings", 0):
        yield f"The past average counts as {plural(past, 'fixing')}."
    if "fixings" in terms:
        today = terms["include_spot"]
        yield "Today's spot is a fixing too." if today else "Today's spot is not a fixing."
        yield f"That makes {plural(past + today + terms['fixings'], 'price')}, equally weighted."
    elif terms.get("elapsed"):
        yield f"The past average is weighted by its {figure(terms['elapsed'])} years."


def _scheduled_fixings(terms: Terms) -> Iterator[str]:
    schedule: Schedule = terms["schedule"]
    if schedule.dates:
        past, to_come = terms.get("past_fixings", schedule.past_dates), len(schedule.timing.dates)
        parts = [f"{past:,} in the past average"] * bool(past)
        parts += ["today's spot"] * bool(schedule.today)
        parts += [f"{to_come:,} to come"] * bool(to_come)
        yield f"The prices are equally weighted: {listed(parts, 'and')}."
    elif past := terms.get("past_fixings"):
        yield f"The past average counts as {plural(past, 'fixing')}."
    elif elapsed := terms.get("elapsed", schedule.past_years):
        yield f"The past average is weighted by its {figure(elapsed)} years."


def _payoff(problem: Problem) -> Iterator[str]:
    terms = problem.terms
    if terms.get("touch_type") == "no_touch":
        yield "The cash is paid at maturity, if there was no hit."
    elif "touch_type" in terms:
        when = "at the first hit" if terms["paid"] == "at_hit" else "at maturity, after any hit"
        yield f"The cash is paid {when}."
    elif "window_end" in terms and terms["window_end"] < terms["maturity"] * (1 - 1e-9):
        yield "The window closes before maturity, which does not bring the payoff forward."
    if terms["family"] == "digital":
        if terms["exercise"] == "american":
            yield "It pays when the price first touches the strike."
        else:
            yield "A price exactly at the strike pays nothing."


def _when(problem: Problem, field: str) -> str:
    dates, schedule = problem.terms.get(field), problem.terms["schedule"]
    if not is_plain(problem.terms):
        return _on_schedule(problem, schedule)
    if dates is None:
        return "continuously" if problem.has_limit else "at every step"
    if dates == 1:
        return "once after today, at maturity"
    return f"on {dates:,} equally spaced dates after today, the last at maturity"


def _on_schedule(problem: Problem, schedule: Schedule) -> str:
    stated, (start, end) = problem.given.get(schedule.field), schedule.window
    opens = "today" if start is None else when_text(start)
    closes = "maturity" if end is None else when_text(end)
    if stated is None:
        how = "continuously" if problem.has_limit else "at every step"
        return f"{how} from {opens} to {closes}, both included"
    count = len(schedule.dates)
    if isinstance(stated, int):
        return f"on {plural(count, 'equally spaced date')} after {opens}, the last at {closes}"
    first, last = (when_text(schedule.dates[end]) for end in (0, -1))
    span = f"from {first} to {last}" if count > 1 else first
    if stated == "daily":
        return f"on every business day: {plural(count, 'date')}, {span}"
    if isinstance(stated, str):
        return (
            f"{stated}, counted back from {closes} and moved to the business day before where "
            f"needed: {plural(count, 'date')}, {span}"
        )
    return f"on {plural(count, 'listed date')}, {span}"
