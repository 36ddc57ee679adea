"""Inconsistent terms of convertibles, employee options and Parisians are refused by name."""

import pytest

from pricing import Case, InputError, price
from pricing.case import problem_of
from tests.contracts import CONVERTIBLE, EMPLOYEE, PARISIAN, changed

CALLS = [{"start": 2, "price": 105}]
TIMED, COUNTED = changed(PARISIAN, excursion=0.1), changed(PARISIAN, monitoring=12, breaches=3)
# A case, its changes, the field to name, and a word of the message.
REFUSED = [
    (CONVERTIBLE, {"calls": CALLS, "puts": [{"time": 3, "price": 106}]}, "puts", "call 1"),
    (CONVERTIBLE, {"calls": CALLS, "puts": [{"time": 2, "price": "106%"}]}, "puts", "same day"),
    (CONVERTIBLE, {"credit_spread": 0.02, "hazard_rate": 0.02}, "credit_spread", "hazard"),
    (CONVERTIBLE, {"credit_spread": 0.02, "recovery": 0.4}, "recovery", "hazard_rate"),
    (CONVERTIBLE, {"default_drop": 0.5}, "default_drop", "hazard_rate"),
    (CONVERTIBLE, {"hazard_rate": 0.02, "recovery": 40}, "recovery", "%"),
    (CONVERTIBLE, {"credit_spread": 200}, "credit_spread", "%"),
    (CONVERTIBLE, {"coupon": 4}, "coupon", "%"),
    (CONVERTIBLE, {"coupon_frequency": 5}, "coupon_frequency", "12"),
    (CONVERTIBLE, {"conversion_ratio": None}, "conversion_ratio", "missing"),
    (CONVERTIBLE, {"conversion_start": 6}, "conversion_start", "maturity"),
    (CONVERTIBLE, {"calls": [{"start": 6, "price": 100}]}, "calls", "after maturity"),
    (CONVERTIBLE, {"calls": [{"start": 3, "end": 2, "price": 100}]}, "calls", "before it starts"),
    (CONVERTIBLE, {"calls": [{"start": 3}]}, "calls", "price"),
    (CONVERTIBLE, {"puts": [{"time": 6, "price": 100}]}, "puts", "after maturity"),
    (CONVERTIBLE, {"puts": [{"time": "2030-01-15", "price": 100}]}, "valuation_date", "date"),
    (CONVERTIBLE, {"market_price": 200}, "market_price", "No credit spread"),
    (CONVERTIBLE, {"market_price": 110, "credit_spread": 0.02}, "market_price", "spread"),
    (CONVERTIBLE, {"steps": 50, "method": "combinatorial"}, "method", "another method"),
    (EMPLOYEE, {"vesting": 7}, "vesting", "maturity"),
    (EMPLOYEE, {"exercise_multiple": 0.8}, "exercise_multiple", "1"),
    (EMPLOYEE, {"exit_rate": -0.1}, "exit_rate", "0"),
    (EMPLOYEE, {"right": "put"}, "right", "mployee"),
    (PARISIAN, {}, "excursion", "missing"),
    (TIMED, {"monitoring": 12, "breaches": 3}, "excursion", "either"),
    (TIMED, {"past_breaches": 1}, "past_breaches", "breaches"),
    (TIMED, {"steps": 20_000}, "steps", "10,000"),
    (COUNTED, {"elapsed": 0.05}, "elapsed", "excursion"),
    (COUNTED, {"breaches": None}, "breaches", "missing"),
    (COUNTED, {"breaches": 0}, "breaches", "1"),
    (COUNTED, {"monitoring": None}, "monitoring", "dates"),
    (COUNTED, {"monitoring": [0.5, 1.5]}, "monitoring", "maturity"),
]


@pytest.mark.parametrize(("case", "changes", "field", "word"), REFUSED)
def test_inconsistent_terms_are_refused_by_name(case, changes, field, word):
    with pytest.raises(InputError, match=word) as refusal:
        price(changed(case, **changes))
    assert refusal.value.field == field


@pytest.mark.parametrize(
    ("call", "put"),
    [
        (CALLS[0], {"time": 3, "price": 105}),
        (CALLS[0], {"time": 1.5, "price": 110}),
        (CALLS[0] | {"trigger": 140}, {"time": 3, "price": 110}),
    ],
)
def test_a_put_may_equal_a_call_precede_it_or_lie_above_a_soft_one(call, put):
    callable_bond = changed(CONVERTIBLE, calls=[call], steps=50)
    assert price(changed(callable_bond, puts=[put])).price > price(callable_bond).price


@pytest.mark.parametrize(
    ("changes", "field", "words"),
    [
        ({"calls": [{"start": 2, "price": 102}]}, "calls", "only 102 on a face of 1,000"),
        ({"puts": [{"time": 2, "price": 100}]}, "puts", "only 100 on a face of 1,000"),
        ({"calls": [{"price": 1020, "trigger": "30%"}]}, "calls", "37.5, is under the conversion"),
        ({"calls": [{"start": 2, "price": "45%", "trigger": "100%"}]}, "", ""),
    ],
)
def test_an_amount_that_is_seldom_meant_earns_a_caution(changes, field, words):
    case = Case(changed(CONVERTIBLE, face=1_000, conversion_ratio=8, **changes))
    found = {name: words in text for name, text in problem_of(case).cautions.items()}
    assert found == ({field: True} if field else {})


def test_a_tree_says_when_its_steps_are_too_long_for_the_clock():
    assert "0.1 years becomes 0.125" in " ".join(price(changed(TIMED, steps=8)).notes)
    assert "whole steps" not in " ".join(price(changed(TIMED, steps=10)).notes)
