"""Convertibles, employee options and Parisians where they are simpler contracts."""

import math

import pytest
import QuantLib as ql

from pricing import price
from tests.accuracy.study import references
from tests.contracts import CALL, CONVERTIBLE, EMPLOYEE, PARISIAN, changed
from tests.oracles import quantlib

BARRIER_TYPES = ("down_in", "down_out", "up_in", "up_out")


def assert_covers(case, expected, uncertainty=0.0):
    result = price(case)
    assert result.converged
    assert abs(result.price - expected) <= result.error + uncertainty
    return result


def as_option(case, family="vanilla", **changes):
    kept = {name: case[name] for name in (*CALL, "dividend_yield", "exercise") if name in case}
    return {"right": "call", "dividend_yield": 0.0, **kept, "family": family, **changes}


def straight_bond(rate):
    return sum(2 * math.exp(-rate * n / 2) for n in range(1, 11)) + 100 * math.exp(-rate * 5)


@pytest.mark.parametrize("hazard", [None, 0.03])
def test_without_calls_or_dividends_a_convertible_is_a_bond_and_calls(hazard):
    """A default that takes everything only raises the rate."""
    rate = 0.05 + (hazard or 0)
    calls = 0.9 * quantlib.european(as_option(CONVERTIBLE, strike=102 / 0.9, rate=rate))
    result = assert_covers(changed(CONVERTIBLE, hazard_rate=hazard), straight_bond(rate) + calls)
    assert result.reference == pytest.approx(straight_bond(rate) + calls)
    assert (result.bond_floor, result.parity) == pytest.approx((straight_bond(rate), 90))


def test_a_spread_discounts_only_the_cash():
    case = changed(CONVERTIBLE, credit_spread=0.03, conversion_start=5)
    option = as_option(case, "digital", strike=102 / 0.9)
    shares = 0.9 * quantlib.european(option | {"payout": "asset"})
    given_up = quantlib.european(option | {"cash": 102}) * math.exp(-0.03 * 5)
    assert_covers(case, straight_bond(0.08) + shares - given_up)


@pytest.mark.parametrize("credit", ["credit_spread", "hazard_rate"])
def test_with_no_shares_it_is_its_floor(credit):
    case = changed(CONVERTIBLE, conversion_ratio=0, **{credit: 0.02})
    assert assert_covers(case, straight_bond(0.07)).bond_floor == pytest.approx(straight_bond(0.07))


def test_the_floor_counts_the_recovery():
    case = changed(CONVERTIBLE, conversion_ratio=0, hazard_rate=0.02, recovery=0.4)
    expected = straight_bond(0.07) + 40 * 0.02 * -math.expm1(-0.07 * 5) / 0.07
    assert assert_covers(case, expected).bond_floor == pytest.approx(expected)


def test_with_no_exits_a_vested_option_is_an_american():
    case = changed(EMPLOYEE, vesting=None)
    assert_covers(case, quantlib.american(as_option(case, exercise="american")))


def test_with_no_exits_an_option_is_an_american_after_vesting():
    american = as_option(EMPLOYEE, exercise="american", exercise_start=2)
    value, uncertainty = next(iter(references(american)))
    assert_covers(EMPLOYEE, value, uncertainty)
    kept = math.exp(-0.1 * 2)
    assert_covers(changed(EMPLOYEE, forfeiture_rate=0.1), kept * value, uncertainty)
    assert price(EMPLOYEE | {"steps": 60}).price == pytest.approx(
        price(american | {"steps": 60}).price
    )


def test_a_multiple_is_a_barrier_whose_rebate_is_the_gain():
    case = changed(EMPLOYEE, vesting=None, exercise_multiple=1.6)
    barrier = as_option(case, "barrier", barrier_type="up_out", barrier=160, rebate=60)
    assert_covers(case, quantlib.barrier(barrier, ql.AnalyticBarrierEngine))


def test_life_without_early_exercise_ends_only_by_leaving():
    case = changed(EMPLOYEE, dividend_yield=None, exit_rate=0.1)
    assert price(case).expected_life == pytest.approx(2 - math.expm1(-0.1 * 4) / 0.1)


@pytest.mark.parametrize("barrier_type", BARRIER_TYPES)
@pytest.mark.parametrize("clock", ["consecutive", "cumulative"])
def test_one_breach_is_a_barrier(barrier_type, clock):
    terms = {"barrier_type": barrier_type, "barrier": 120 if "up" in barrier_type else 90}
    case = changed(PARISIAN, **terms, clock=clock, monitoring=6, breaches=1)
    barrier = as_option(case, "barrier", **terms, monitoring=6)
    assert_covers(case, *next(iter(references(barrier))))
    for style in ("european", "american"):
        tree = {"steps": 60, "exercise": style}
        assert price(case | tree).price == pytest.approx(price(barrier | tree).price)


@pytest.mark.parametrize("barrier_type", ["down_in", "down_out"])
def test_no_excursion_is_a_barrier(barrier_type):
    case = changed(PARISIAN, barrier_type=barrier_type, excursion=0)
    assert_covers(case, quantlib.barrier(case, ql.AnalyticBarrierEngine))


@pytest.mark.parametrize("watched", [{"excursion": 0.1}, {"monitoring": 12, "breaches": 3}])
def test_in_and_out_make_the_plain_option_and_a_cumulative_clock_runs_out_sooner(watched):
    knock_outs = []
    for clock in ("consecutive", "cumulative"):
        out = price(case := changed(PARISIAN, clock=clock, **watched))
        rest = quantlib.european(as_option(case)) - out.price
        assert_covers(changed(case, barrier_type="down_in"), rest, out.error)
        knock_outs.append(out.price)
    assert knock_outs[0] > knock_outs[1]


@pytest.mark.parametrize(
    ("clock", "triggered"),
    [
        ({"excursion": 1.5}, False),
        ({"monitoring": 4, "breaches": 5}, False),
        ({"excursion": 0.1, "elapsed": 0.1}, True),
        ({"monitoring": 4, "breaches": 2, "past_breaches": 2}, True),
    ],
)
def test_a_clock_that_has_run_out_or_never_can_leaves_the_plain_option_or_nothing(clock, triggered):
    case = changed(PARISIAN, **clock)
    plain = quantlib.european(as_option(case))
    assert assert_covers(case, plain * (not triggered)).notes
    assert_covers(changed(case, barrier_type="down_in"), plain * triggered)
