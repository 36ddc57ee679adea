"""What else moves with an input that a study varies, in words."""

from collections.abc import Collection, Iterator

from pricing.case import Case, Problem, fields_of, problem_of
from pricing.fields.quotes import is_quoted
from pricing.fields.schedules import is_plain
from pricing.market import CURVES
from pricing.path_state import Counter, Extreme, PriceAt
from pricing.studies.inputs import BARRIERS
from pricing.studies.rolling import expiry_of, keeps_a_record
from pricing.support.text import plural

_COUNTED = (("fixings", "fixing"), ("monitoring", "monitoring date"))


def sweep_remarks(case: Case, names: Collection[str]) -> list[str]:
    problem, remarks = problem_of(case), []
    terms = problem.terms
    if isinstance(problem.claim.state, Counter):
        reset = ", unless the spot is inside the barrier" * problem.claim.state.consecutive
        remarks += [f"The clock keeps its reading{reset}."] * bool(problem.claim.state.past)
    elif case.keys() & BARRIERS and any(name.endswith(("spot", "barrier")) for name in names):
        remarks.append(
            "The barrier is not watched today, so a spot past it is not a hit."
            if terms["schedule"].today is False
            else "A barrier counts as hit only where the spot is at or past it."
        )
    if "spot" in names and "running_extreme" not in names:
        remarks += _with_the_spot(problem)
    if "spot" in names and problem.market.local:
        remarks.append("The local volatility stays at each price, as it does for delta.")
    for name in names:
        if is_quoted(case.get(name)):
            remarks.append("All quotes move together, from their volatility at the money.")
        elif isinstance(case.get(name), tuple):
            label = fields_of(case["family"])[name].as_for(terms).label.lower()
            remarks.append(f"The whole {label} curve moves in parallel, from its value to expiry.")
    if {"rate", "dividend_yield"} & {*names} and terms["compounding"] != "continuous":
        quoted = terms["compounding"].replace("_", "-")
        remarks.append(f"Rates move as they are quoted, with {quoted} compounding.")
    if "rate" in names and terms["asset_type"] == "future":
        remarks.append("The futures price is held as the rate moves.")
    if "maturity" in names:
        remarks += _as_time_passes(problem) if expiry_of(problem) else _with_the_maturity(case)
    if "underlying_maturity" in names and "dividends" in case:
        remarks.append("Dividends keep their dates, and count only up to the inner maturity.")
    if {"window_start", "window_end"} & {*names}:
        remarks += _with_the_window(problem)
    return remarks


def _with_the_spot(problem: Problem) -> list[str]:
    remarks = []
    for observe in problem.claim.observations:
        if isinstance(observe.state, Extreme):
            if observe.state.past is None and problem.terms["schedule"].today is not False:
                remarks.append("The extreme so far is the spot, and moves with it.")
        elif observe.today and not observe.timing.continuous:
            remarks.append("Today's fixing is the spot, and moves with it.")
    return list(dict.fromkeys(remarks))


def _with_the_window(problem: Problem) -> Iterator[str]:
    stated = problem.given.get(problem.terms["schedule"].field)
    if isinstance(stated, int):
        yield "The dates are spaced evenly over each window."
    elif isinstance(stated, str):
        yield f"The {stated} dates follow the window, so the price moves in steps."
    if "past_average" in problem.given:
        yield "The past average stands for whatever part of the window is before today."


def _with_the_maturity(case: Case) -> Iterator[str]:
    for name, noun in _COUNTED:
        if name in case and "window_end" not in case:
            if isinstance(case[name], str):
                yield f"The {case[name]} {noun}s run to each maturity."
            elif isinstance(case[name], tuple):
                yield f"The {noun}s stay as they are, and no maturity can come before the last."
            elif case[name] > 1:
                span = "up to" if "window_start" in case else "over"
                yield f"The {plural(case[name], noun)} are spaced evenly {span} each maturity."
    if "window_end" in case:
        yield "The window stays as it is, and no maturity can come before its end."
    elif "window_start" in case:
        yield "The window keeps its start, and closes at each maturity."
    if "exercise_start" in case:
        yield "The lock-out keeps its end."
    if any(isinstance(case.get(name), tuple) for name in CURVES):
        yield "Curves stay as they are, so each maturity has its own values from them."
    if "exercise_times" in case:
        yield "Exercise dates stay as they are, and those after maturity are dropped."
    if "exercise_frequency" in case:
        yield "Exercise dates are counted back from each maturity."
    if "dividends" in case and "underlying_maturity" not in case:
        yield "Dividends keep their dates, and count only up to maturity."


def _as_time_passes(problem: Problem) -> Iterator[str]:
    given = problem.given
    yield "The valuation date moves. The trade's dates stay as they are, and so does the market."
    if "dividends" in given:
        yield "A dividend counts until its ex-date."
    if any(paid.frequency for paid in given.get("dividends", ())):
        yield "One that repeats has none before its first."
    if any(isinstance(given.get(name), tuple) for name in CURVES):
        yield "A curve's points keep their values."
    states = [one for one in problem.claim.observations if not isinstance(one.state, PriceAt)]
    if keeps_a_record(problem):
        yield "Prices observed on the way are taken to be today's spot."
    elif states:
        yield "With no window, observation starts from each valuation date."
    if len(states) < len(problem.claim.observations):
        yield "An AT time that passes takes today's spot."
    for name, noun in _COUNTED:
        spaced = isinstance(given.get(name), int) and given[name] > 1
        if spaced and (is_plain(given) or not (states or "window_start" in given)):
            yield f"The {plural(given[name], noun)} are spaced evenly from each valuation date."
