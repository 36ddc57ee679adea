"""A quick sample of the study that `./run bench accuracy` runs in full."""

import pytest

from tests.accuracy.contracts import KINDS, contracts
from tests.accuracy.study import greek_misses, has_outside_reference, outcome


@pytest.mark.parametrize("kind", KINDS)
def test_converged_prices_are_within_tolerance_and_estimate(kind):
    for found in map(outcome, contracts(kind, 6, seed="sample")):
        assert found.result.converged
        assert found.miss <= found.tolerance, found.case
        assert found.miss <= found.result.error + found.uncertainty, found.case


@pytest.mark.parametrize("kind", KINDS)
def test_converged_greeks_are_within_half_a_percent(kind):
    for case in [*filter(has_outside_reference, contracts(kind, 9, seed="sample"))][:2]:
        assert max(greek_misses(case).values()) <= 0.005, case
