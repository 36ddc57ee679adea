import math
import statistics

import pytest
import QuantLib as ql
from hypothesis import given, settings
from hypothesis import strategies as st

from pricing import InputError, price
from tests.contracts import AMERICAN_PUT, ASIAN, CALL, DOWN_AND_OUT, FORMULA, LOOKBACK, changed
from tests.oracles import enumeration, finite_differences, quadrature, quantlib, ratios


@pytest.mark.parametrize("exercise", ["european", "american"])
@pytest.mark.parametrize(
    ("text", "method", "pays"),
    [
        ("max(K - S, 0)^2 / 4", "induction", lambda p: max(98 - p[-1], 0) ** 2 / 4),
        (
            "-2^2 + abs(log(S/K)) * sqrt(S) - exp(-S)",
            "induction",
            lambda p: -4 + abs(math.log(p[-1] / 98)) * p[-1] ** 0.5,
        ),
        ("= 10 × (90 < s ≤ 100)", "induction", lambda p: 10 * (90 < p[-1] <= 100 + 1e-9)),
        ("max(MAX - S; 0)", "shooting_grid", lambda p: max(p) - p[-1]),
        ("(MIN > 85) * S", "shooting_grid", lambda p: (min(p) > 85) * p[-1]),
        (
            "min(AVG, S, 103) - 95% * K",
            "shooting_grid",
            lambda p: min(statistics.fmean(p), p[-1], 103) - 93.1,
        ),
        ("MAX - MIN + AVG / 100", "paths", lambda p: max(p) - min(p) + statistics.fmean(p) / 100),
        (
            "max(S - S[2], 0) + S[-2] / S[0]",
            "paths",
            lambda p: max(p[-1] - p[2], 0) + p[-2] / p[0] if len(p) > 2 else -math.inf,
        ),
    ],
)
def test_a_formula_takes_the_cheapest_engine_and_agrees_with_enumeration(
    text, method, pays, exercise
):
    case = changed(FORMULA, payoff=text, strike=98, steps=7, exercise=exercise)
    result = price(case)
    assert result.method == (
        "combinatorial" if (method, exercise) == ("induction", "european") else method
    )
    assert result.price == pytest.approx(
        enumeration.value(case, lambda _, path: pays(path)), abs=1e-9
    )


def butterfly(prices):
    return (10 - abs(prices - 101)).clip(0) + 3 * (prices > 125) - 1


@pytest.mark.parametrize(
    ("changes", "reference"),
    [
        (
            {"payoff": "max(10 - abs(S - 101), 0) + 3 * (S > 125) - 1"},
            lambda: quadrature.european(CALL, butterfly, [91, 101, 111, 125]),
        ),
        (
            {"payoff": "max(100 - S, 0)", "exercise": "american"},
            lambda: quantlib.american(AMERICAN_PUT),
        ),
        (
            {"payoff": "S <= 90", "exercise": "american"},
            lambda: finite_differences.value(changed(AMERICAN_PUT, family="digital", strike=90))[0],
        ),
        ({"payoff": "MAX - S"}, lambda: quantlib.lookback(LOOKBACK)),
        ({"payoff": "max(MAX - 107, 0)"}, lambda: quantlib.lookback(changed(ASIAN, strike=107))),
        (
            {"payoff": "MAX - S", "exercise": "american"},
            lambda: ratios.value(changed(LOOKBACK, exercise="american"))[0],
        ),
        ({"payoff": "max(AVG - 100, 0)"}, lambda: ratios.value(ASIAN)[0]),
        (
            {"payoff": "(MIN > 90) * max(S - 100, 0)", "spot": 95},
            lambda: quantlib.barrier(DOWN_AND_OUT, ql.AnalyticBarrierEngine),
        ),
    ],
)
def test_converged_formulas(changes, reference):
    result = price(changed(FORMULA, **changes))
    assert abs(result.price - reference()) <= result.error <= 1e-3


def test_several_states_cannot_converge_and_the_error_says_so():
    result = price(changed(FORMULA, payoff="MAX - MIN"))
    exact = sum(quantlib.lookback({**LOOKBACK, "right": right}) for right in ("call", "put"))
    assert not result.converged
    assert abs(result.price - exact) <= result.error


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("max(S - K, 0", "At the end: expected “\\)”"),
        ("S + * 2", "At character 5"),
        ("2 S", "At character 3.*operator"),
        ("spot - 1", "At character 1.*use S, K"),
        ("__import__('os')", "At character 1"),
        ("S.real", "At character 2"),
        ("sqrt(S, 2)", "takes one value"),
        ("S[1.5]", "whole step"),
        ("S[9]", "beyond a tree of 4 steps"),
        ("1e999", "too large"),
        ("(" * 31 + "S" + ")" * 31, "nested"),
        ("-" * 31 + "S", "nested"),
        ("S+" * 250 + "S", "too long"),
        ("log(S - 100)", "not a finite number where S = "),
        ("1 / (S - 100)", "not a finite number where S = 100"),
        ("9^9^9^9", "not a finite number"),
    ],
)
def test_a_mistake_is_pointed_at(text, message):
    with pytest.raises(InputError, match=f"^payoff: .*{message}"):
        price(changed(FORMULA, payoff=text, strike=100, steps=4))


def test_a_pole_between_nodes_is_refused_for_the_converged_price():
    with pytest.raises(InputError, match="not a finite number"):
        price(changed(FORMULA, payoff="1 / (S - 103.3)"))


PIECES = [
    *"SK()[],+-*/^<>=%.0129 ",
    "MAX",
    "MIN",
    "AVG",
    "max(",
    "log(",
    "sqrt(",
    "exp(",
    "S[",
    "1e308",
    "é",
    "²",
    "\x00",
]


@settings(max_examples=400)
@given(st.lists(st.sampled_from(PIECES), max_size=9).map("".join))
def test_any_text_is_priced_or_refused(text):
    try:
        assert math.isfinite(price(changed(FORMULA, payoff=text, strike=100, steps=3)).price)
    except InputError as refusal:
        assert refusal.field == "payoff"


@pytest.mark.parametrize("power", [30, -30])
def test_a_steep_power_is_within_its_estimate(power):
    result = price({**FORMULA, "payoff": f"(S/100)^({power})"})
    rate, variance = FORMULA["rate"], FORMULA["volatility"] ** 2
    expected = math.exp(power * (rate - variance / 2) + power**2 * variance / 2 - rate)
    assert result.price == pytest.approx(expected, abs=result.error)


def test_leisen_reimer_takes_a_formula_without_a_kink():
    case = {**FORMULA, "payoff": "S - K", "strike": 104, "tree": "leisen_reimer", "steps": 9}
    assert price(case).price == pytest.approx(100 - 104 * math.exp(-case["rate"]))
