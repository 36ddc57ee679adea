"""A price from an oracle implies the volatility, or the credit spread, that gave it."""

import pytest

from pricing import price
from tests.accuracy.study import references
from tests.contracts import CONVERTIBLE, EMPLOYEE, PARISIAN, changed
from tests.oracles import provision_paths
from tests.oracles.convertibles import Bond

BOND = changed(CONVERTIBLE, maturity=1.8, calls=[{"start": 1, "price": 115}], credit_spread=0.03)
QUOTED = {
    "spread": BOND,
    "default": changed(BOND, credit_spread=None, hazard_rate=0.03, recovery=0.4),
    "employee": changed(EMPLOYEE, exit_rate=0.05, exercise_multiple=2),
    "parisian": changed(PARISIAN, right="put", barrier_type="down_in", monitoring=6, breaches=2),
}


def quote(case):
    return provision_paths.value(case) if "steps" in case else next(iter(references(case)))[0]


@pytest.mark.parametrize("name", QUOTED)
def test_a_price_implies_its_volatility(name):
    case = QUOTED[name]
    result = price(changed(case, volatility=None, market_price=quote(case)))
    assert result.implied_volatility == pytest.approx(0.2, abs=2e-4)


@pytest.mark.parametrize(("tree", "within"), [({}, 1e-4), ({"steps": 9, "tree": "crr"}, 1e-9)])
@pytest.mark.parametrize("price_type", ["dirty", "clean"])
def test_a_price_implies_its_credit_spread(tree, within, price_type):
    case = BOND | tree
    stated = quote(case) - Bond(case).accrued(0.0) * (price_type == "clean")
    result = price(changed(case, credit_spread=None, market_price=stated, price_type=price_type))
    assert result.implied_credit_spread == pytest.approx(0.03, abs=within)
    assert result.implied_volatility is None
