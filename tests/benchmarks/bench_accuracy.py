"""The accuracy study: converged prices and Greeks of every kind, flat and curved, against oracles.

./run bench accuracy [--seed SEED] [--count N] [--greeks N] [--kinds KIND ...] [--jobs N]
"""

import argparse
import statistics
from collections import Counter
from concurrent.futures import ProcessPoolExecutor

from pricing import InputError
from tests.accuracy.contracts import ALL_KINDS, contracts
from tests.accuracy.greeks import ALLOWED, greek_misses
from tests.accuracy.study import outcome, verdict
from tests.benchmarks.measuring import Measured


def _options(arguments):
    parser = argparse.ArgumentParser(prog="./run bench accuracy")
    parser.add_argument("--seed", default="study", help="any text")
    parser.add_argument("--count", type=int, default=300, help="prices of each kind")
    parser.add_argument("--greeks", type=int, default=60, help="Greeks of each kind")
    parser.add_argument("--kinds", nargs="+", choices=ALL_KINDS, default=list(ALL_KINDS))
    parser.add_argument("--jobs", type=int, help="processes; one for each core by default")
    return parser.parse_args(arguments)


def _passes(what, verdicts, at_least):
    """A contract that the oracle cannot decide, or that is refused, does not pass."""
    counts = Counter(verdicts)
    detail = ", ".join(f"{count} {name}" for name, count in counts.most_common())
    return Measured(what, 100 * counts["pass"] / len(verdicts), "%", at_least, detail=detail)


def _prices(kind, jobs):
    found, refused = [], []
    for number, job in enumerate(jobs):
        try:
            found.append(one := job.result())
        except InputError as refusal:
            refused.append("refused")
            yield f"  {kind} {number}: refused: {refusal}"
            continue
        if not one.within_tolerance == one.inside_estimate == "pass":
            yield (
                f"  {kind} {number}: off by {one.miss / one.tolerance:.2f} "
                f"± {one.uncertainty / one.tolerance:.2f} tolerances, "
                f"estimated {one.result.error / one.tolerance:.2f}"
            )
    yield _passes(
        f"{kind}: within tolerance", [one.within_tolerance for one in found] + refused, 98
    )
    yield _passes(
        f"{kind}: inside the estimate", [one.inside_estimate for one in found] + refused, 95
    )
    converged = [one.miss / one.tolerance for one in found if one.result.converged]
    if converged:
        milliseconds = sorted(1e3 * one.seconds for one in found)
        detail = (
            f"{len(found) - len(converged)} not converged, median "
            f"{statistics.median(milliseconds):.1f} ms, slowest {milliseconds[-1]:.0f} ms"
        )
        yield Measured(
            f"{kind}: worst converged price", max(converged), "tolerances", at_most=3, detail=detail
        )


def _greeks(kind, jobs):
    verdicts, covered = [], []
    for number, job in enumerate(jobs):
        try:
            misses = job.result()
        except InputError:
            verdicts += ["refused"] * 5
            continue
        for name, (miss, uncertainty, estimate) in misses.items():
            verdicts.append(verdict(miss, uncertainty, ALLOWED))
            covered.append(verdict(miss, uncertainty, estimate))
            if verdicts[-1] != "pass" or covered[-1] == "fail":
                off = f"off by {miss:.3%} ± {uncertainty:.3%}, estimated {estimate:.3%}"
                yield f"  {kind} {number}: {name} {off}"
    yield _passes(f"{kind}: Greeks within {ALLOWED:.1%}", verdicts, 100)
    if covered:
        yield _passes(f"{kind}: Greeks inside their estimates", covered, 95)


def run(arguments=()):
    options = _options(arguments)
    studies = (_prices, outcome, options.count), (_greeks, greek_misses, options.greeks)
    with ProcessPoolExecutor(options.jobs) as pool:
        for kind in options.kinds:
            for report, measure, count in studies:
                if cases := contracts(kind, count, options.seed):
                    yield from report(kind, [pool.submit(measure, case) for case in cases])
