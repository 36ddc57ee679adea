"""A quick sample of the study that `./run bench accuracy` runs in full."""

from functools import cache

import pytest

from pricing import price
from tests.accuracy.contracts import ALL_KINDS, KINDS, LOCAL_KINDS, contracts
from tests.accuracy.greeks import ALLOWED, greek_misses, reference_greek
from tests.accuracy.study import needs_surface, outcome, verdict
from tests.oracles import ratios
from tests.oracles.term_sheets import in_years


def is_quick(case, most_dates=30):
    """The oracles restart their time steps at each date."""
    plain = in_years(case)
    return max(plain.get("fixings", 0), plain.get("monitoring", 0)) <= most_dates


def has_one_dimension(case):
    if "valuation_date" in case:
        return not needs_surface(in_years(case))
    return "strike_type" not in case or ratios.reduces(case)


@cache
def sample(kind):
    cases = filter(is_quick, contracts(kind, 12, seed="sample"))
    return [outcome(case, refinements=2) for case in [*cases][: 3 if kind in KINDS else 2]]


@pytest.mark.parametrize("kind", ALL_KINDS)
def test_converged_prices_are_within_tolerance(kind):
    assert len(sample(kind)) >= 2
    for found in sample(kind):
        assert found.result.converged
        assert found.within_tolerance == "pass", found


def test_nineteen_in_twenty_are_inside_their_estimate():
    found = [one for kind in ALL_KINDS for one in sample(kind)]
    others = [one for one in found if one.inside_estimate != "pass"]
    assert len(others) <= 0.05 * len(found), others


def quick_greeks(kind):
    cases = contracts(kind, 40, seed="sample")
    if kind == "price_at":
        case = next(case for case in cases if case["exercise"] == "european")
    else:
        case = next(case for case in cases if is_quick(case, 12) and has_one_dimension(case))
    return {(kind, name): miss for name, miss in greek_misses(case, False).items()}


@pytest.mark.parametrize("part", range(3))
def test_greeks_are_within_half_a_percent_and_nineteen_in_twenty_inside_their_estimate(part):
    # Bumping an oracle in two dimensions, and most kinds under a smile, are left to the full study.
    kinds = [kind for kind in ALL_KINDS if kind not in ("state_dividends", *LOCAL_KINDS)]
    kinds += ["local_american", "local_barrier", "local_dividends"]
    misses = {name: miss for kind in kinds[part::3] for name, miss in quick_greeks(kind).items()}
    assert {name: one for name, one in misses.items() if verdict(*one[:2], ALLOWED) != "pass"} == {}
    outside = {name: one for name, one in misses.items() if verdict(*one) == "fail"}
    assert len(outside) <= 0.05 * len(misses), outside


def test_exercise_before_the_first_fixing_is_smoothed_along_the_price():
    case = contracts("curved_asian", 23, seed="winter")[22]
    assert max(case["exercise_times"]) < case["maturity"] / case["fixings"]
    found = outcome(case, refinements=2)
    assert found.result.converged
    assert found.within_tolerance == found.inside_estimate == "pass"


def test_the_rho_of_an_average_moves_its_escrow():
    case = contracts("state_dividends", 4, seed="thaw")[3]
    assert case["dividend_model"] == "escrowed"
    assert price(case, greeks=True).rho == pytest.approx(reference_greek(case, "rho", 2), ALLOWED)


def test_an_uncertain_reference_gives_no_pass():
    verdicts = [verdict(miss, 0.3, 1.0) for miss in (0.6, 0.8, 1.2, 1.4)]
    assert verdicts == ["pass", "undecided", "undecided", "fail"]
