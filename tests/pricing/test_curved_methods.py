"""Each method of one tree under curves, held to an independent tree."""

import pytest

from pricing import price
from tests.contracts import changed
from tests.node_checks import close
from tests.oracles import enumeration
from tests.oracles.node_values import Nodes
from tests.small_trees import small_case


@pytest.mark.parametrize("method", ["induction", "shooting_grid", "paths"])
@pytest.mark.parametrize("seed", range(1000, 1070))
def test_every_method_gives_the_independent_trees_price_under_curves(seed, method):
    if method == "shooting_grid" or seed % 4 == 0:
        family = "lookback" if method == "induction" or seed % 3 == 0 else "asian"
        case = small_case(seed, family, "none", curved=True)
        if seed % 5 < 2 and case["tree"] != "leisen_reimer":
            case["fixings" if family == "asian" else "monitoring"] = case["steps"]
        expected = enumeration.value(case)
    else:
        case = small_case(
            seed, dividends=("none", "proportional", "escrowed")[seed % 3], curved=True
        )
        expected = Nodes(case).price
    if (method, case["family"]) in (("induction", "lookback"), ("paths", "compound")):
        # The first needs nodes that keep to levels, and the second has no payoff on a path.
        method = None
    # Between the grid's averages, interpolation cuts the payoff's corner.
    interpolated = method == "shooting_grid" and case["family"] == "asian"
    within = {"abs": 1e-4 * case["spot"]} if interpolated else close(case)
    assert price(changed(case, method=method)).price == pytest.approx(expected, **within)
