"""Whole ranges, awkward kinds in every family, and the limits."""

import math

import pytest

from pricing import InputError, price
from pricing.pricer.converged import WORK_LIMIT, Refiner
from tests.contracts import ASIAN, CALL, CORRIDOR, DOWN_AND_OUT, FORMULA, changed
from tests.limits import PAST_LIMITS
from tests.oracles.bounds import bounds
from tests.wild import curved_wild_case, dated_wild_case, smiling_wild_case, wild_case

# A refusal names a field of the case, or one of these that it lacks.
MISSING = {
    *("steps", "volatility", "dividend_model", "tree", "past_average", "exercise_times"),
    *("window_start", "window_end", "running_extreme", "valuation_date"),
    *("excursion", "breaches", "monitoring"),
}


@pytest.fixture
def _little_work(monkeypatch):
    """The hardest cases run to the work limit, so a lower one lets every case run to its end."""
    start = Refiner.__init__

    def limited(self, problem, work_limit=WORK_LIMIT, looseness=1.0):
        start(self, problem, work_limit / 100, looseness)

    monkeypatch.setattr(Refiner, "__init__", limited)


def is_priced_within_bounds(case, greeks):
    """False if it is refused by name. Anything else fails."""
    try:
        result = price(case, greeks)
    except InputError as refusal:
        assert refusal.field in {*case, *MISSING}, case
        # Where a step count is the remedy, it is taken.
        remedied = refusal.field == "steps" and "steps" not in case
        return remedied and is_priced_within_bounds({**case, "steps": 8}, greeks)
    priced = {"volatility": result.implied_volatility or 0.0, **case}
    if "steps" in case:
        priced["steps"] = result.steps
    least, most = bounds(priced)
    assert 0 <= least <= most * (1 + 1e-9) < math.inf, case
    slack = (result.error or 0) + 1e-9 * max(abs(result.price), case["spot"] * bool(least))
    if result.price > most + slack and (case.get("smoothing") or case.get("extrapolation")):
        # Neither remedy is free of arbitrage, so at the very bound it can pass it by a little.
        assert result.price <= 1.01 * most, case
        return is_priced_within_bounds(changed(case, smoothing=None, extrapolation=None), greeks)
    assert least - slack <= result.price <= most + slack, case
    return True


@pytest.mark.usefixtures("_little_work")
@pytest.mark.parametrize(
    ("make", "batch"),
    [
        *((wild_case, n) for n in range(6)),
        *((curved_wild_case, n) for n in range(6, 9)),
        *((dated_wild_case, n) for n in range(9, 12)),
    ],
)
def test_any_case_gets_a_price_within_bounds_or_names_a_field(make, batch):
    priced = sum(
        is_priced_within_bounds(make(seed, (0.1, 0.25, 0.5)[seed % 3]), greeks=seed % 8 == 0)
        for seed in range(80 * batch, 80 * batch + 80)
    )
    assert priced > 35


@pytest.mark.usefixtures("_little_work")
@pytest.mark.parametrize("batch", range(3))
def test_any_smile_gets_a_price_within_bounds_or_names_a_field(batch):
    priced = 0
    for seed in range(50 * batch, 50 * batch + 50):
        case = smiling_wild_case(seed, (0.1, 0.25, 0.5)[seed % 3])
        try:
            result = price(case, greeks=seed % 8 == 0)
        except InputError as refusal:
            assert refusal.field in {*case, *MISSING}, case
            continue
        priced += 1
        assert 0 <= result.price < math.inf, case
        # A call's or a put's bounds hold at any volatility.
        if case["family"] == "vanilla" and "steps" not in case:
            least, most = bounds(changed(case, local_volatility=None, volatility=0.2))
            slack = result.error + 1e-9 * max(result.price, case["spot"])
            assert least - slack <= result.price <= most + slack, case
    assert priced > 12


@pytest.mark.parametrize("tree", ["jarrow_rudd", "trigeorgis", "trinomial"])
def test_a_tree_that_misses_the_forward_price_says_so(tree):
    share = changed(CALL, strike=0, volatility=1.5, steps=2, tree=tree)
    found = price(share)
    assert abs(found.price / share["spot"] - 1) > 0.01
    assert any("misses the forward price" in note for note in found.notes)


def inner_value(spot, years):
    return max(spot - 90 * math.exp(-0.05 * years), 0)


GROWN = 100 * math.exp(0.05)
# Each family's case, and what it pays if the price stays at 100 or grows at 5% for a year.
FAMILIES = {
    "digital": (changed(CALL, family="digital", strike=95, cash=7), 7, 7),
    "power": (
        changed(CALL, family="power", power=2, power_type="power_of_payoff", strike=95),
        25,
        (GROWN - 95) ** 2,
    ),
    "compound": (
        changed(
            CALL,
            family="compound",
            strike=4,
            underlying_right="call",
            underlying_strike=90,
            underlying_maturity=2,
        ),
        inner_value(100, 2) - 4,
        inner_value(GROWN, 1) - 4,
    ),
    "barrier": (changed(DOWN_AND_OUT, spot=100, strike=95), 5, GROWN - 95),
    "double_barrier": (changed(CORRIDOR, strike=95), 5, GROWN - 95),
    "lookback": (changed(ASIAN, family="lookback", strike=95), 5, GROWN - 95),
    "asian": (changed(ASIAN, strike=95, fixings=1), 5, (100 + GROWN) / 2 - 95),
    "formula": (changed(FORMULA, payoff="MAX - MIN + S / 20"), 5, GROWN - 100 + GROWN / 20),
}
MONEY = ("spot", "strike", "cash", "underlying_strike", "barrier", "lower_barrier", "upper_barrier")


@pytest.mark.parametrize("steps", [None, 2])
@pytest.mark.parametrize("family", FAMILIES)
def test_zero_maturity_and_zero_volatility(family, steps):
    case, now, later = FAMILIES[family]
    expiring = changed(case, maturity=0, steps=steps, volatility=0 if family == "compound" else 0.2)
    assert price(expiring, greeks=True).price == pytest.approx(now, abs=1e-9)
    still = price(changed(case, volatility=0, steps=steps), greeks=True)
    assert still.price == pytest.approx(math.exp(-0.05) * later, abs=1e-6)


@pytest.mark.parametrize("factor", [1e-12, 1e12])
@pytest.mark.parametrize("family", FAMILIES)
def test_tiny_and_huge_prices_scale(family, factor):
    case = changed(
        FAMILIES[family][0],
        rate=-0.01,
        dividend_yield=-0.01,
        steps=8 if family == "formula" else None,
    )
    scaled = {name: term * factor if name in MONEY else term for name, term in case.items()}
    usual, result = price(case), price(scaled)
    degree = case.get("power", 1)
    assert result.price / factor**degree == pytest.approx(usual.price, rel=1e-4)


@pytest.mark.parametrize("family", ["digital", "power", "compound", "barrier", "double_barrier"])
def test_a_dividend_above_the_spot_leaves_a_call_worthless(family):
    case = changed(FAMILIES[family][0], dividends=[{"time": 0.2, "amount": 2000}])
    assert [price(changed(case, steps=steps)).price for steps in (None, 20)] == pytest.approx(
        [0, 0], abs=1e-6
    )


@pytest.mark.parametrize(("case", "field"), PAST_LIMITS.values(), ids=PAST_LIMITS)
def test_each_limit_is_refused_just_past_its_edge(case, field):
    with pytest.raises(InputError) as refusal:
        price(case)
    assert refusal.value.field == field
