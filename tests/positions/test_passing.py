"""Time passes by a field's declaration, and alike in a scenario and in a sweep."""

import datetime
from dataclasses import replace

import pytest

from pricing import Case, price
from pricing import case as case_module
from pricing.case import problem_of
from pricing.families import FAMILIES
from pricing.fields.contract import EXERCISE_START, EXERCISE_TIMES
from pricing.positions.shifts import Shift, shifted
from pricing.studies.rolling import rolled
from tests.contracts import ASIAN, FORMULA, LOOKBACK, PUT, changed

TODAY = datetime.date(2027, 3, 1)


def day(number):
    return TODAY + datetime.timedelta(number)


def dated(case):
    return changed(case, maturity=None, valuation_date=TODAY, expiry_date=day(365))


@pytest.fixture
def with_new_fields(monkeypatch):
    vesting = replace(EXERCISE_START, name="vesting", when=None, minimum=0)
    reset = replace(vesting, name="reset", begins=False)
    calls = replace(EXERCISE_TIMES, name="call_times", when=None)
    plain = FAMILIES["vanilla"]
    fields = (*plain.fields, vesting, reset, calls)
    monkeypatch.setitem(FAMILIES, "vanilla", replace(plain, fields=fields))
    caches = [one for one in vars(case_module).values() if hasattr(one, "cache_clear")]
    for cache in caches:
        cache.cache_clear()
    yield
    for cache in caches:
        cache.cache_clear()


@pytest.mark.usefixtures("with_new_fields")
def test_a_new_familys_times_keep_their_days():
    case = Case(PUT, vesting=0.3, reset=0.3, call_times=[0.1, 0.5, 0.9])
    soon, late = (shifted(case, Shift(days=days)).case for days in (73, 146))
    assert (soon["vesting"], soon["reset"]) == pytest.approx((0.1, 0.1))
    assert soon["call_times"] == pytest.approx((0.3, 0.7))
    assert (late["vesting"], late.get("reset")) == (0, None)


@pytest.mark.usefixtures("with_new_fields")
def test_a_new_familys_beginning_has_come_on_its_day():
    times = {"valuation_date": "2027-03-01T10:00", "expiry_date": "2027-06-01T16:00"}
    clock = problem_of(Case(changed(PUT, maturity=None, **times))).clock
    assert clock.years(TODAY, "vesting") == 0
    assert clock.years(TODAY, "reset") == pytest.approx(6 / 24 / 365)


@pytest.mark.parametrize("days", [-20, 30, 100, 250])
@pytest.mark.parametrize(
    "written",
    [
        lambda at: {**PUT, "dividends": [{"time": at(60), "amount": 3}]},
        lambda at: {**PUT, "exercise": "bermudan", "exercise_times": [at(50), at(200)]},
        lambda at: {**PUT, "exercise": "american", "exercise_start": at(90)},
        lambda at: {**ASIAN, "fixings": [at(50), at(200), at(365)]},
        lambda at: {**ASIAN, "fixings": None, "window_start": at(50), "window_end": at(200)},
        lambda at: {**LOOKBACK, "window_start": at(50), "window_end": at(300)},
        lambda at: {**FORMULA, "payoff": f"max(S - AT({at(60)}), 0)"},
    ],
)
def test_a_sweep_keeps_a_time_in_years_to_its_day(written, days):
    in_years, by_date = (Case(dated(written(at))) for at in (lambda n: n / 365, day))
    found = price(rolled(in_years, 1 - days / 365))
    retyped = by_date.replace(valuation_date=day(days)) if days < 50 else None
    expected = price(retyped or shifted(by_date, Shift(days=days)).case)
    assert found.price == pytest.approx(expected.price, abs=found.error + expected.error + 1e-9)
