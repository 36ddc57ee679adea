"""Convertibles, employee options and Parisians that the seeded sample does not draw."""

import json
from pathlib import Path

import pytest

from pricing import price
from tests.accuracy.contracts import contracts
from tests.accuracy.greeks import ALLOWED, reference_greek
from tests.accuracy.study import on_grid, outcome, references, tolerance_of
from tests.contracts import CALLED_ON_DAYS, CONVERTIBLE, EMPLOYEE, PARISIAN, changed
from tests.oracles import excursions, grants, quantlib
from tests.oracles.convertibles import Bond
from tests.oracles.term_sheets import in_years

_FIGURES = Path(__file__).parents[1] / "reference" / "families.jsonl"
ROWS = [json.loads(line) for line in _FIGURES.read_text(encoding="utf-8").splitlines()]
DATED = {"maturity": None, "valuation_date": "2027-02-10", "expiry_date": "2029-08-31"}
CURVES = {
    "rate": [{"time": "2027-08-10", "value": 0.03}, {"time": "2029-02-12", "value": 0.045}],
    "volatility": [{"time": "2027-11-19", "value": 0.35}, {"time": "2030-01-18", "value": 0.28}],
}
PAID = {"dividends": [{"time": "2027-05-14", "amount": 1.5, "frequency": 1}]}
BOND = changed(
    CONVERTIBLE,
    **DATED,
    conversion_start="2027-06-01",
    calls=[
        {"start": "2026-08-31", "end": "2028-08-31", "price": 102, "trigger": 140},
        {"start": "2028-08-31", "price": 104},
    ],
    puts=[{"time": "2028-02-29", "price": 101}],
)
GRANT = changed(EMPLOYEE, **DATED, vesting="2028-02-10", exit_rate=0.08, dividend_yield=None)
CLOCK = changed(PARISIAN, **DATED | {"expiry_date": "2027-08-31"}, monitoring="monthly", breaches=2)
TIMED = changed(PARISIAN, excursion=0.1)
SOFT = changed(CONVERTIBLE, maturity=2, calls=[{"price": 103, "trigger": 130}], hazard_rate=0.02)
CASES = {
    "bond, 30/360": changed(BOND, day_count="30_360", compounding="semiannual", credit_spread=0.02),
    "bond, curves": changed(
        BOND, **CURVES, **PAID, hazard_rate=0.03, recovery=0.4, default_drop=0.4
    ),
    "bond, escrow": changed(BOND, **PAID, dividend_model="escrowed", credit_spread=0.02),
    "grant, curves": changed(GRANT, **CURVES, **PAID, exercise_multiple=1.5),
    "grant, escrow": changed(GRANT, **PAID, dividend_model="escrowed", day_count="act_360"),
    "clock, curves": changed(CLOCK, **CURVES, **PAID, calendar="NYSE", clock="cumulative"),
    "clock, American": changed(CLOCK, **PAID, exercise="american", right="put"),
    "just under a trigger": changed(SOFT, spot=129.9),
    "a soft call below a put": changed(SOFT, puts=[{"time": 1.2, "price": 108}]),
    "a put at the call's price": changed(
        SOFT, calls=[{"start": 1, "price": 100}], puts=[{"time": 1, "price": 100}]
    ),
    "just under the multiple": changed(EMPLOYEE, vesting=None, spot=149.9, exercise_multiple=1.5),
    "unvested past the multiple": changed(EMPLOYEE, vesting=0.1, spot=160, exercise_multiple=1.5),
    "on the barrier": changed(TIMED, spot=90),
    "running, just beyond": changed(TIMED, spot=89.9, elapsed=0.05),
    "cumulative, on the barrier": changed(TIMED, spot=90, clock="cumulative"),
}


@pytest.mark.parametrize("row", [row for row in ROWS if "steps" not in row["case"]])
def test_the_oracles_give_the_reference_figures_and_estimates_cover_them(row):
    case, expected = row["case"], row["expect"]["price"]
    value, _ = next(iter(references(case)))
    assert value == pytest.approx(expected, abs=row["within"] / (1 if row.get("loose") else 5))
    if not row.get("loose"):
        result = price(case)
        assert abs(result.price - expected) <= result.error


def test_the_transform_and_the_grid_agree_on_a_parisian():
    for case in (TIMED, changed(TIMED, spot=85, elapsed=0.05, right="put", barrier_type="down_in")):
        coarse, fine = (on_grid(case, resolution) for resolution in (2, 4))
        within = tolerance_of(case, fine) / 10
        assert fine + (fine - coarse) / 3 == pytest.approx(excursions.value(case)[0], abs=within)


def test_a_callable_tree_without_credit_is_quantlibs():
    expected = quantlib.convertible(CALLED_ON_DAYS, 2_000)
    assert price(CALLED_ON_DAYS | {"steps": 2_000}).price == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize("name", CASES)
def test_term_sheets_and_spots_beside_a_level(name):
    found = outcome(CASES[name], refinements=2)
    assert found.result.converged
    assert found.within_tolerance == "pass", found
    assert found.inside_estimate != "fail", found


@pytest.mark.parametrize("day_count", ["act_365", "30_360"])
def test_interest_accrues_from_the_last_coupon(day_count):
    case = changed(BOND, day_count=day_count, steps=20)
    assert price(case).accrued == pytest.approx(Bond(in_years(case)).accrued(0.0))


def test_expected_life():
    for case in contracts("employee", 8, seed="life"):
        assert price(case).expected_life == pytest.approx(grants.expected_life(case, 4), ALLOWED)


def test_a_spread_alone_leaves_no_error_of_first_order():
    case = changed(CONVERTIBLE, credit_spread=0.05)
    found = outcome(case, refinements=2)
    assert found.miss < found.tolerance / 20


def test_gamma_between_a_trigger_and_a_close_forcing_price():
    case = contracts("convertible", 10, seed="dev")[9]
    assert price(case, greeks=True).gamma == pytest.approx(
        reference_greek(case, "gamma", 1), ALLOWED
    )


def test_calls_that_feed_on_themselves_say_that_they_have_not_converged():
    calls = [{"start": 1.2, "price": 100}]
    case = changed(CONVERTIBLE, maturity=2, rate=0.01, credit_spread=0.05, calls=calls)
    found = outcome(case | {"volatility": 0.33, "conversion_ratio": 1}, refinements=2)
    assert not found.result.converged
    assert "out of reach" in found.result.notes[-1]
    assert found.inside_estimate == "pass", found
