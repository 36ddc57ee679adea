"""Any payoff, typed as a formula."""

import math
from dataclasses import replace
from itertools import product

import numpy as np

from pricing.amounts import History, PathPayoff, Payoff
from pricing.claim import Claim
from pricing.errors import InputError
from pricing.events import SAME_TIME, Observe, Timing
from pricing.families.family import Family, option_on, schedule_in_words, style_of
from pricing.families.states import (
    ELAPSED,
    PAST_FIXINGS,
    RUNNING_EXTREME,
    observed_average,
    observed_extreme,
)
from pricing.fields.clock import CLOCK, Clock
from pricing.fields.contract import (
    DIVIDEND_FIELDS,
    FIXINGS,
    INCLUDE_SPOT,
    MARKET_FIELDS,
    MATURITY,
    PAST_AVERAGE,
    STRIKE,
    TERM_FIELDS,
    WINDOW_FIELDS,
)
from pricing.fields.declaration import Field, Kind, Terms
from pricing.fields.method import GRID_FIELDS
from pricing.fields.times import when_text
from pricing.market import Market
from pricing.path_state import Extreme, PathState, PriceAt
from pricing.payoff_language.evaluation import Variables, amounts, regimes
from pricing.payoff_language.parser import Operation, parse
from pricing.support.arrays import Floats, Ints
from pricing.support.breaks import breaks_among
from pricing.support.text import figure, listed

PAYOFF = Field(
    "payoff",
    "Payoff",
    Kind.TEXT,
    "A formula in S (the price), K (the strike), MAX, MIN and AVG (over the fixings), AT(0.5) or "
    "AT(2027-03-19) (the price at that time) and S[i] (the price at step i; S[-2] is the step "
    "before). It may use + − * / ^, comparisons (1 if true, else 0), max, min, abs, exp, log and "
    "sqrt.",
    required=True,
    example="max(MAX - S, 0)",
)
_STRIKE = replace(STRIKE, help="The value of K in the payoff.", required=False, blank="none")
_TIME = replace(MATURITY, name=PAYOFF.name, label="The time in AT", minimum=-MATURITY.maximum)
# The fields that only some of a formula's variables read.
_READERS = {
    **{name: {"MAX", "MIN", "AVG"} for name in ("fixings", "window_start", "window_end")},
    **{name: {"AVG"} for name in ("past_average", "past_fixings", "elapsed")},
    "running_extreme": {"MAX", "MIN"},
}
# The largest power that the power family allows. A steeper payoff is taken for an exponential.
_STEEP = 20.0


def _claim(terms: Terms, market: Market, notes: list[str]) -> Claim:
    formula = parse(terms["payoff"])
    used = _names_in(formula)
    if "K" in used and "strike" not in terms:
        raise InputError("strike", "The payoff uses K. Give a strike, or write the number instead.")
    observations = _observations(formula, terms, market, notes)
    names = list(observations)
    steps_read = sorted({int(part.number) for part in formula.walk() if part.name == "S[]"})
    strike, shown = terms["strike"] if "K" in used else 0.0, " ".join(terms["payoff"].split())

    def variables(history: History) -> Variables:
        earlier = {f"S[{step}]": prices for step, prices in history.earlier.items()}
        return {
            "S": history.prices,
            "K": strike,
            **dict(zip(names, history.states, strict=True)),
            **earlier,
        }

    def pays(history: History) -> Floats:
        return amounts(formula, variables(history))

    def regime(history: History) -> Ints:
        return regimes(formula, variables(history))

    growth = _growth(formula, market.spot, strike, [*names, *(f"S[{step}]" for step in steps_read)])
    if not names and not steps_read:
        payoff = Payoff(
            1,
            0.0,
            shown,
            function=lambda prices: pays(History(prices)),
            growth=growth,
            regime=lambda prices: regime(History(prices)),
        )
        first, second = (*_corners(payoff, market.spot), 0.0, 0.0)[:2]
        return option_on(terms, replace(payoff, corner=first, second_corner=second))
    path = PathPayoff(
        pays, regime, shown, steps_read=tuple(steps_read), level=strike, growth=growth
    )
    if len(names) == 1 and not steps_read:
        path = replace(
            path, corner=_extreme_corner(path, observations[names[0]].state, market.spot)
        )
    return option_on(terms, path, *observations.values())


def _observations(
    formula: Operation, terms: Terms, market: Market, notes: list[str]
) -> dict[str, Observe]:
    """By the name of each variable that is a state."""
    used, found = _names_in(formula), {}
    for name, readers in _READERS.items():
        if name in terms and not used & readers:
            notes.append(
                f"The field {name} was not used: the payoff has no {listed(sorted(readers))}."
            )
    if {"MAX", "MIN"} <= used and ("running_extreme" in terms or terms["schedule"].has_past):
        raise RUNNING_EXTREME.refuse(
            "One extreme so far cannot serve both MAX and MIN. Start the schedule today, and write "
            "the past into the payoff, as in max(MAX, 104) - min(MIN, 97)."
        )
    for name, side in (("MAX", 1), ("MIN", -1)):
        if name in used:
            observe = observed_extreme(terms, side, market.spot, notes)
            found[name] = replace(observe, today=observe.today and terms.get("include_spot", True))
    if "AVG" in used:
        found["AVG"] = observed_average(terms)
    for part in formula.walk():
        if part.name == "AT":
            found[part.variable] = _price_at(part.text, terms)
    return found


def _price_at(text: str, terms: Terms) -> Observe:
    clock: Clock = terms[CLOCK]
    time = _TIME.read(text)
    years, side = clock.years(time, PAYOFF.name), clock.side(time, PAYOFF.name)
    if side < 0:
        raise PAYOFF.refuse(f"AT({text}) is before today. Write that price itself in its place.")
    if years > terms["maturity"] * (1 + SAME_TIME):
        raise PAYOFF.refuse(f"AT({text}) is after maturity. Give an earlier time.")
    return Observe(Timing((years,) if side else ()), PriceAt(when=when_text(time)), not side)


def _names_in(formula: Operation) -> set[str]:
    return {operation.name for operation in formula.walk()}


def _extreme_corner(path: PathPayoff, state: PathState, spot: float) -> float:
    """The nearest extreme at which the payoff has a kink or a jump, such as a barrier."""
    if not isinstance(state, Extreme):
        return 0.0
    extremes = spot * np.exp(state.side * np.linspace(1e-3, 2, 201))
    corners = breaks_among(lambda at: path.regime(History(np.array(spot), (at,))), extremes)
    return float(f"{corners[0]:.10g}") if len(corners) else 0.0


def _growth(formula: Operation, spot: float, strike: float, others: list[str]) -> float:
    """The steepest power of the price that the payoff follows, far from the spot."""

    def power(logs: Floats, others_move: bool) -> float:
        prices = spot * np.exp(logs)
        rest = dict.fromkeys(others, prices if others_move else spot)
        try:
            near, far = np.abs(amounts(formula, {"S": prices, "K": strike, **rest})).tolist()
        except InputError:
            return math.inf
        rise = math.log(far) - math.log(near) if far > near > 0 else 0.0
        return round(rise / float(logs[1] - logs[0]), 1)

    growth = 1.0
    for side, others_move in product((1, -1), (True, False)):
        found = power(side * np.array([4.0, 6.0]), others_move)
        if abs(found) > _STEEP:
            # An exponential is steep without bound, so what counts is how steep it is nearer by.
            nearer = power(side * np.array([1.0, 1.5]), others_move)
            if math.isinf(found):
                found = nearer if _STEEP < abs(nearer) < math.inf else 0.0
            else:
                found = side * max(_STEEP, min(abs(nearer), abs(found)))
        growth = max(growth, found, key=abs)
    return growth


def _corners(payoff: Payoff, spot: float) -> list[float]:
    """The kinks and jumps, those that pay most first: there early exercise would stop."""
    assert payoff.regime is not None
    corners = breaks_among(payoff.regime, spot * np.exp(np.linspace(-2, 2, 401)))
    try:
        paid = np.maximum(*(payoff.amounts(corners * (1 + side * 1e-9)) for side in (-1, 1)))
    except InputError:
        return []
    order = np.argsort(-paid, kind="stable")
    # Rounding takes off what the search leaves. One that pays nothing stops no one.
    return [
        float(f"{corners[at]:.10g}") for at in order if at == order[0] or paid[at] > 1e-6 * spot
    ]


def _title(terms: Terms) -> str:
    strike = f", K = {figure(terms['strike'])}" if "K" in _names_in(parse(terms["payoff"])) else ""
    paying = f"{style_of(terms)} option paying {' '.join(terms['payoff'].split())}{strike}"
    follows = _names_in(parse(terms["payoff"])) & _READERS["fixings"]
    return ", ".join([paying, *(schedule_in_words(terms, "fixing") if follows else ())])


FORMULA = Family(
    "formula",
    "Formula",
    (
        *(PAYOFF, _STRIKE, FIXINGS, *WINDOW_FIELDS, INCLUDE_SPOT),
        *(PAST_AVERAGE, PAST_FIXINGS, ELAPSED, RUNNING_EXTREME),
        *(*TERM_FIELDS, *MARKET_FIELDS, *DIVIDEND_FIELDS, *GRID_FIELDS),
    ),
    _claim,
    lambda _terms, _market, _claim: None,
    _title,
)
