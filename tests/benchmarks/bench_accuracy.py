"""The accuracy study: 300 contracts of each kind, and the Greeks of 60."""

import statistics
from concurrent.futures import ProcessPoolExecutor

from tests.accuracy.contracts import KINDS, contracts
from tests.accuracy.study import greek_misses, has_outside_reference, outcome
from tests.benchmarks.measuring import Measured

# The error estimate was not calibrated on this seed, though faults that it showed were mended.
SEED = "study"


def run():
    with ProcessPoolExecutor() as pool:
        for kind in KINDS:
            found = list(pool.map(outcome, contracts(kind, 300, SEED)))
            inside = sum(not has_outside_reference(one.case) for one in found)
            milliseconds = sorted(1e3 * one.seconds for one in found)
            detail = (
                f"{sum(not one.result.converged for one in found)} not converged, {inside} against "
                "finer grids, median "
                f"{statistics.median(milliseconds):.1f} ms, slowest {milliseconds[-1]:.0f} ms"
            )
            within = 100 * statistics.fmean(one.miss <= one.tolerance for one in found)
            covered = 100 * statistics.fmean(one.miss <= one.result.error for one in found)
            worst = max(one.miss / one.tolerance for one in found if one.result.converged)
            yield Measured(f"{kind}: within tolerance", within, "%", at_least=98, detail=detail)
            yield Measured(f"{kind}: covered by the estimate", covered, "%", at_least=95)
            yield Measured(f"{kind}: worst converged price", worst, "tolerances", at_most=3)
            misses = pool.map(
                greek_misses, [*filter(has_outside_reference, contracts(kind, 120, SEED))][:60]
            )
            worst = 100 * max(max(by_greek.values()) for by_greek in misses)
            yield Measured(f"{kind}: worst Greek", worst, "%", at_most=0.5)
