"""Digital, power and compound options, and dividends, on small trees and in closed form."""

import math

import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given
from hypothesis import strategies as st

from pricing import InputError, price
from tests.contracts import AMERICAN_PUT, CALL, PUT, changed
from tests.oracles import enumeration, finite_differences, quadrature, quantlib
from tests.oracles.textbook import branches, vanilla_tree
from tests.strategies import RIGHTS, TREES, cases, european

STEPS = st.integers(1, 8)
PAYOUTS = st.sampled_from(["cash", "asset"])
EITHER = st.sampled_from(["european", "american"])


@given(cases("digital", payout=PAYOUTS, tree=TREES, steps=STEPS))
def test_digitals_agree_with_every_path(case):
    assert price(case).price == pytest.approx(enumeration.value(case), abs=1e-10)


@given(
    cases("power", power=st.sampled_from([0.5, 1.0, 2.0, 2.7, -1.0]), tree=TREES, steps=STEPS),
    st.booleans(),
)
def test_power_options_agree_with_every_path(case, of_spot):
    if of_spot or case["power"] < 0:
        case |= {"power_type": "power_of_spot", "strike": case["strike"] ** case["power"]}
    else:
        case["power_type"] = "power_of_payoff"
    assert price(case).price == pytest.approx(enumeration.value(case), rel=1e-10, abs=1e-10)


@given(
    cases("compound", EITHER, underlying_right=RIGHTS, underlying_exercise=EITHER, tree=TREES),
    st.integers(1, 4),
)
def test_compound_options_agree_with_every_path(case, outer_steps):
    inner = {"underlying_strike": case["strike"], "underlying_maturity": case["maturity"]}
    case |= {**inner, "strike": 7.0, "maturity": case["maturity"] * outer_steps / 6, "steps": 6}
    assert price(case).price == pytest.approx(enumeration.value(case), abs=1e-10)


@given(cases("vanilla", EITHER, tree=TREES), st.integers(0, 5))
def test_a_proportional_dividend_agrees_with_every_path(case, step):
    case |= {"steps": 6, "dividends": [{"time": case["maturity"] * step / 6, "fraction": 0.07}]}
    assert price(case).price == pytest.approx(enumeration.value(case), abs=1e-10)


def test_a_cash_dividend_is_interpolated_on_a_widened_tree():
    case = changed(CALL, exercise="american", steps=2, strike=90)
    (down, down_chance), (up, up_chance) = branches(case)
    discount = math.exp(-0.025)
    widened = 100 * up ** np.array([-5.0, -3, -1, 1])
    after = discount * sum(q * np.maximum(widened * move - 90, 0) for move, q in branches(case))
    before = 100 * np.array([down, up])
    values = np.maximum(np.interp(before - 22, widened, after), before - 90)
    expected = discount * (down_chance * values[0] + up_chance * values[1])
    assert price({**case, "dividends": [{"time": 0.5, "amount": 22}]}).price == pytest.approx(
        expected
    )


def test_a_dividend_above_the_spot_leaves_nothing():
    dividends = [{"time": 0.1, "amount": 1000}]
    assert price({**PUT, "dividends": dividends}).price == pytest.approx(
        100 * math.exp(-0.05), abs=1e-4
    )
    with pytest.raises(InputError, match="dividends"):
        price({**PUT, "dividends": dividends, "dividend_model": "escrowed"})


@pytest.mark.parametrize(
    "entry", [{"time": 0.5}, {"time": -1, "amount": 1}, {"time": 1, "fraction": 1}, 3]
)
def test_a_bad_dividend_is_named_by_its_place(entry):
    with pytest.raises(InputError, match=r"(?i)dividends: .*dividend 2"):
        price({**PUT, "dividends": [{"time": 0.1, "amount": 1}, entry]})


def test_a_frequency_counts_back_from_maturity():
    case = changed(PUT, exercise="bermudan", maturity=1.1, steps=110, strike=110)
    expected = vanilla_tree({**case, "exercise_times": [0.1, 0.35, 0.6, 0.85]})[0][1][0]
    assert price({**case, "exercise_frequency": 4}).price == pytest.approx(expected)


@given(cases("digital", EITHER, payout=PAYOUTS))
def test_digital_closed_forms(case):
    case["rate"] = abs(case["rate"])
    engine = (
        ql.AnalyticDigitalAmericanEngine
        if case["exercise"] == "american"
        else ql.AnalyticEuropeanEngine
    )
    assert price({**case, "steps": 9}).reference == pytest.approx(
        quantlib.vanilla(case, engine), abs=1e-9
    )


def test_the_one_touch_formula_holds_where_its_roots_are_imaginary():
    case = changed(AMERICAN_PUT, family="digital", strike=90, rate=-0.03, dividend_yield=-0.05)
    assert price(case).reference == pytest.approx(finite_differences.value(case)[0], abs=1e-6)


@given(
    cases(
        "power",
        power=st.sampled_from([1.0, 2.0, 3.0]),
        power_type=st.sampled_from(["power_of_spot", "power_of_payoff"]),
    )
)
def test_power_closed_forms(case):
    assert price({**european(case), "steps": 9}).reference == pytest.approx(
        quadrature.power(case), rel=1e-8, abs=1e-7
    )


@pytest.mark.parametrize("right", ["call", "put"])
@pytest.mark.parametrize("inner", ["call", "put"])
@pytest.mark.parametrize("maturity", [0.3, 0.999])
def test_compound_closed_forms(right, inner, maturity):
    case = changed(
        PUT, family="compound", right=right, strike=6, maturity=maturity, dividend_yield=0.02
    )
    case |= {"underlying_right": inner, "underlying_strike": 104, "underlying_maturity": 1}
    assert price({**case, "steps": 9}).reference == pytest.approx(
        finite_differences.value(case)[0], abs=3e-5
    )
