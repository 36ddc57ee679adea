"""Plain American calls and puts: their own lattice, implied volatility and the Greeks' errors."""

import math
import random

import pytest

from pricing import Case, InputError, price
from pricing.case import problem_of
from pricing.engines import choice
from pricing.engines.induction.rollback import Rollback
from pricing.engines.schemes.american import AmericanScheme
from pricing.greek_units import GreekUnits
from pricing.lattices.band import whole_band
from pricing.pricer import implied_vanilla
from pricing.pricer.converged import Refiner
from pricing.pricer.fixed_tree import fixed_tree
from pricing.studies.quoted import greek_text
from tests.accuracy.contracts import contracts
from tests.contracts import AMERICAN_PUT, DOWN_AND_OUT, changed
from tests.oracles import finite_differences, quantlib

ORDINARY = [
    case | {"rate": abs(case["rate"]), "dividend_yield": abs(case["dividend_yield"])}
    for case in contracts("american", 24, seed="plain")
]
PAID = {"dividends": [{"time": 0.4, "amount": 2}]}


def scheme_of(case):
    return Refiner(problem_of(Case(case))).scheme


@pytest.mark.parametrize("case", ORDINARY, ids=range(len(ORDINARY)))
def test_the_default_price_is_within_a_millionth_of_the_spot_and_its_estimate(case):
    result = price(case)
    assert abs(result.price - quantlib.american(case)) <= result.error <= 1e-6 * case["spot"]


@pytest.mark.parametrize("seed", range(40))
def test_it_agrees_with_the_general_lattice_in_the_corners(seed, monkeypatch):
    draw = random.Random(seed)

    def between(low, high):
        return math.exp(draw.uniform(math.log(low), math.log(high)))

    case = AMERICAN_PUT | {"right": draw.choice(["call", "put"])}
    case |= {"volatility": between(0.03, 1.2), "maturity": between(1e-3, 8)}
    case |= {
        name: draw.choice([0, between(1e-5, 0.2), -0.01]) for name in ("rate", "dividend_yield")
    }
    case["strike"] *= math.exp(
        draw.gauss(0, 2) * min(case["volatility"] * case["maturity"] ** 0.5, 0.5)
    )
    own = price(case, greeks=True)
    monkeypatch.setattr(choice, "american_scheme", lambda market, claim: None)
    general = price(case, greeks=True)
    assert abs(own.price - general.price) <= own.error + general.error
    for name in ("delta", "gamma", "theta", "vega"):
        errors = sum(getattr(one, f"{name}_error") for one in (own, general))
        assert abs(getattr(own, name) - getattr(general, name)) <= errors, name


@pytest.mark.parametrize(
    "changes",
    [
        PAID,
        {"exercise_start": 0.5},
        {"rate": -0.01, "dividend_yield": -0.03},
        {"rate": [{"time": 0.5, "value": 0.01}, {"time": 1, "value": 0.05}]},
        {"family": "power", "power": 2, "power_type": "power_of_payoff"},
        {"family": "digital"},
    ],
)
def test_anything_more_takes_the_general_lattice(changes):
    assert isinstance(scheme_of(AMERICAN_PUT), AmericanScheme)
    assert not isinstance(scheme_of(AMERICAN_PUT | changes), AmericanScheme)


def test_a_price_is_refined_past_the_tolerance_unless_one_is_given():
    case = AMERICAN_PUT | PAID
    expected, _ = finite_differences.value(case, 4)
    usual, given = price(case), price(case | {"tolerance": 1e-3})
    assert abs(usual.price - expected) <= usual.error <= 1e-4 < given.error
    assert usual.steps > given.steps


@pytest.mark.parametrize("more", [{}, PAID, {"exercise": "european"}])
def test_a_quote_implies_its_volatility_in_a_few_prices(more, monkeypatch):
    trials = []
    monkeypatch.setattr(
        implied_vanilla, "Refiner", lambda *own: trials.append(own) or Refiner(*own)
    )
    for strike, right, volatility in ((80, "put", 0.43), (104, "put", 0.17), (115, "call", 0.29)):
        case = AMERICAN_PUT | more | {"strike": strike, "right": right, "volatility": volatility}
        quoted = changed(case, volatility=None, market_price=finite_differences.value(case, 2)[0])
        assert price(quoted).implied_volatility == pytest.approx(volatility, rel=5e-5)
    assert 3 <= len(trials) <= 12


@pytest.mark.parametrize(("quote", "words"), [(29.99, "pays more: 30"), (30, "Many volatilities")])
def test_a_quote_at_or_below_the_payoff_is_refused(quote, words):
    with pytest.raises(InputError, match=words):
        price(changed(AMERICAN_PUT, strike=130, volatility=None, market_price=quote))


@pytest.mark.parametrize("case", contracts("european", 12, seed="errors"), ids=range(12))
def test_each_greeks_error_covers_black_scholes(case):
    result = price(case, greeks=True)
    for name, expected in quantlib.black_scholes(case).items():
        error = getattr(result, f"{name}_error".removeprefix("price_"))
        assert abs(getattr(result, name) - expected) <= error, name


def test_only_converged_greeks_have_errors_and_they_limit_the_digits():
    assert price(AMERICAN_PUT | {"steps": 50}, greeks=True).delta_error is None
    assert price(DOWN_AND_OUT | {"spot": 1}, greeks=True).delta_error == 0
    unit = GreekUnits.ANNUAL.unit("delta")
    shown = [greek_text(0.123456, unit, error) for error in (None, 2e-5, 3e-4, 0.02)]
    assert shown == ["0.1235", "0.1235", "0.123", "0.1"]


@pytest.mark.parametrize("tree", ["crr", "jarrow_rudd", "trinomial"])
@pytest.mark.parametrize(
    ("right", "strike"), [("put", 100), ("put", 45), ("call", 190), ("call", 70)]
)
def test_pruning_changes_no_long_tree(tree, right, strike):
    case = AMERICAN_PUT | {"tree": tree, "steps": 1_200, "right": right, "strike": strike}
    case |= {"dividend_yield": 0.09 * (right == "call")}
    task = fixed_tree(problem_of(Case(case))).task
    whole = Rollback(lattice := task.lattice(), task.claim, whole_band(lattice, task.claim))
    assert price(case).price == pytest.approx(whole.price(), rel=1e-12)
