import numpy as np
import pytest
import QuantLib as ql
from hypothesis import given

from pricing import InputError, price
from tests.contracts import AMERICAN_PUT, CALL, PUT, changed
from tests.oracles import quantlib
from tests.oracles.textbook import vanilla_tree
from tests.strategies import cases

GREEKS = ("delta", "gamma", "theta", "vega", "rho")


def black_scholes_greeks(case):
    """QuantLib's, for a case of one year: its clock then runs ten times as fast."""
    option = ql.VanillaOption(quantlib.payoff(case), quantlib.exercise(case))
    quantlib.value(option, ql.AnalyticEuropeanEngine(quantlib.process(case)))
    return [
        option.delta(),
        option.gamma(),
        10 * option.theta(),
        option.vega() / 10**0.5,
        option.rho() / 10,
    ]


@pytest.mark.parametrize("family", ["vanilla", "digital"])
def test_converged_greeks_match_the_closed_form(family):
    case = changed(PUT, family=family, strike=93, dividend_yield=0.02)
    result = price(case, greeks=True)
    assert [getattr(result, name) for name in GREEKS] == pytest.approx(
        black_scholes_greeks(case), rel=5e-4
    )


@pytest.mark.parametrize("tree", ["crr", "jarrow_rudd", "tian", "leisen_reimer", "trinomial"])
def test_a_large_trees_greeks_approach_the_closed_form(tree):
    result = price({**CALL, "tree": tree, "steps": 4001}, greeks=True)
    assert [getattr(result, name) for name in GREEKS] == pytest.approx(
        black_scholes_greeks(CALL), rel=0.012
    )


def test_a_trees_greeks_come_from_its_nodes():
    case = changed(AMERICAN_PUT, steps=5)
    today, (prices, values, _), (later_prices, later_values, _) = vanilla_tree(case)[:3]
    deltas = np.diff(later_values) / np.diff(later_prices)
    result = price(case, greeks=True)
    assert result.delta == pytest.approx((values[1] - values[0]) / (prices[1] - prices[0]))
    assert result.gamma == pytest.approx((deltas[1] - deltas[0]) / (np.ptp(later_prices) / 2))
    assert result.theta == pytest.approx((later_values[1] - today[1][0]) / 0.4)


def test_undefined_greeks_are_none():
    assert price(changed(PUT, steps=1), greeks=True).gamma is None
    assert price(changed(PUT, maturity=0), greeks=True).delta is None
    assert price(changed(PUT, maturity=0, spot=90), greeks=True).delta == pytest.approx(-1)
    assert price(changed(PUT, tree="custom", up=1.1, down=0.9, steps=3), greeks=True).vega is None


def test_gamma_is_smooth_in_spot():
    gammas = [
        price({**AMERICAN_PUT, "spot": spot}, greeks=True).gamma for spot in np.arange(84, 90, 0.25)
    ]
    assert np.abs(np.diff(gammas, 2)).max() < 1e-3 * min(gammas)


@given(cases("vanilla"))
def test_a_trees_implied_volatility_reproduces_its_price(case):
    case = changed(case, steps=40, strike=100)
    market_price = vanilla_tree(case)[0][1][0]
    result = price(changed(case, volatility=None, market_price=market_price))
    assert result.implied_volatility == pytest.approx(case["volatility"], abs=1e-8)


def test_the_converged_implied_volatility_of_an_american_put():
    case = changed(AMERICAN_PUT, strike=85, volatility=0.437)
    result = price(changed(case, volatility=None, market_price=quantlib.american(case)))
    assert result.implied_volatility == pytest.approx(0.437, abs=2e-5)


@pytest.mark.parametrize(
    ("changes", "verdict"),
    [
        ({"market_price": 120}, "No volatility"),
        ({"market_price": 1, "strike": 50}, "No volatility"),
        ({"market_price": 0, "strike": 150}, "Many volatilities"),
        ({"market_price": 0.2, "strike": 120, "family": "digital"}, "More than one"),
        ({"market_price": 5, "volatility": 0.2}, "not both"),
    ],
)
def test_it_says_when_no_volatility_fits_or_many_do(changes, verdict):
    with pytest.raises(InputError, match=f"market_price: .*{verdict}"):
        price(changed(CALL, **{"volatility": None, **changes}))


def test_a_jump_in_a_tree_price_does_not_hide_a_volatility_that_fits():
    case = changed(
        AMERICAN_PUT, family="digital", payout="cash", exercise=None, strike=105, steps=40
    )
    quoted = price({**case, "volatility": 0.27}).price
    with pytest.raises(InputError, match=r"More than one volatility.* 27%"):
        price(changed(case, volatility=None, market_price=quoted))


@pytest.mark.parametrize("steps", [8, None])
@pytest.mark.parametrize(
    ("changes", "delta"),
    [
        ({"family": "digital", "exercise": "american", "strike": 99}, 0),
        ({"family": "digital", "exercise": "american", "strike": 99, "payout": "asset"}, 1),
        ({"family": "barrier", "barrier_type": "down_out", "barrier": 101, "rebate": 2}, 0),
        ({"family": "barrier", "barrier_type": "up_out", "barrier": 100, "strike": 80}, 0),
    ],
)
def test_a_contract_that_has_ended_has_the_greeks_of_what_it_paid(changes, delta, steps):
    result = price(changed(CALL, steps=steps, **changes), greeks=True)
    assert [getattr(result, name) for name in GREEKS] == pytest.approx(
        [delta, 0, 0, 0, 0], abs=1e-8
    )
