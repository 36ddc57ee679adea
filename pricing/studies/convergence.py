"""A tree's price against its step count, beside other trees and remedies."""

import contextlib
import math
import sys
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from pricing.case import Case, Problem, as_converged, problem_of
from pricing.errors import InputError, NotApplicable
from pricing.fields.method import METHOD, STEPS_TO_VIEW, TREE
from pricing.greek_units import Quoting
from pricing.lattices.alignment import good_counts, nearest_good_count
from pricing.lattices.trees import Tree
from pricing.pricer.converged import Converged, Refiner
from pricing.studies.overlays import GRID_OVERLAYS, NO_REMEDY, OVERLAYS, overlays_for
from pricing.studies.quoted import quoted_convergence
from pricing.studies.step_counts import (
    MAX_SWEEP_STEPS,
    TABLE_ROWS,
    counts_between,
    doubled_counts,
    own_steps,
)
from pricing.studies.step_series import Reference, Series, Track
from pricing.support.progress import SILENT, Progress

# Often enough to look live, and seldom enough that drawing does not slow the pricing.
_SECONDS_BETWEEN_UPDATES = 0.15
# A series of growing counts ends with the first price that takes this long.
_LONGEST_PRICE_SECONDS = 0.15
# A reference must be far closer than the errors measured from it, and still take about a second.
_REFERENCE_LOOSENESS, _REFERENCE_WORK_LIMIT = 0.01, 5e8

CLOSED_FORM = "Closed form"
_CHANGING_CONTRACT = (
    "No fixings or monitoring dates are given, so the price is observed at every step: more steps "
    "also change the contract, and the limit is continuous observation."
)
_NAMES_A_STEP = "The payoff names a step, so each count is another contract, and there is no limit."
_UNEVEN_DIVIDENDS = (
    "A dividend falls between steps and nodes differently for each count. Neither smoothing nor "
    "extrapolation removes that error."
)
_IRREGULAR_DATES = (
    "A tree moves each of the contract's dates to its nearest step. That adds an error which is "
    "different for each count. The converged price keeps the dates."
)
_MOVED_DATES = (
    "Under a volatility curve steps differ in length, and each date moves to the nearest. That "
    "adds an error which is different for each count."
)


@dataclass(frozen=True)
class Convergence:
    title: str
    subtitle: str
    # The step count of the case's own tree, and the range of counts studied.
    steps: int
    counts: tuple[int, int]
    series: tuple[Series, ...]
    reference: Reference | None
    # The converged price as the headline has it, and the lattices behind it.
    converged: Converged | None
    # The counts at which the case's tree has a level of nodes on its barrier.
    good_counts: tuple[int, ...] = ()
    better_count: int | None = None
    remark: str = ""
    # The same lattices, carried on as far as the reference needs.
    finest: Converged | None = None
    # Whether only some of the range's counts are priced.
    sampled: bool = False
    # With early exercise a level on the barrier can be the worst choice: the holder would have
    # exercised just short of it.
    good_counts_are_best: bool = True
    # For the prices of an underlying whose own price is small.
    extra_decimals: int = 0
    noun: str = "option"


def every_count(
    case: Case,
    first: int,
    last: int,
    overlays: Sequence[str],
    progress: Progress = SILENT,
    *,
    usual: bool = False,
) -> Iterator[Convergence]:
    """Yields all that is known so far, as the counts are priced.

    A `usual` range is one that nobody asked for: it is sampled if it is long.
    """
    problem, tracks = problem_of(case), _tracks(case, overlays)
    own = own_steps(problem)
    last = max(last, own) if usual else last
    counts = counts_between(problem, first, last, usual=usual)
    sampled = len(counts) <= last - first
    if sampled:
        good = good_counts(_tree_of(problem), problem.claim, first, min(last, MAX_SWEEP_STEPS))
        marked = [*good[:: 1 + len(good) // len(counts)], *[own] * (first <= own <= last)]
        counts = sorted({*counts, *marked})
    for study in _study(case, counts, tracks, progress, math.inf):
        series = tuple(_up_to(last, one) for one in study.series)
        yield replace(study, series=series, sampled=sampled)


def _up_to(last: int, series: Series) -> Series:
    """Without the counts that rose out of the range, unless there are no others."""
    kept = series.steps <= max(last, series.steps.min(initial=sys.maxsize))
    return replace(
        series, steps=series.steps[kept], prices=series.prices[kept], seconds=series.seconds[kept]
    )


def doubling_counts(
    case: Case, overlays: Sequence[str], progress: Progress = SILENT, *, most: int = TABLE_ROWS
) -> Iterator[Convergence]:
    """Through the case's own count, and on until a price is slow."""
    tracks, problem = _tracks(case, overlays), problem_of(case)
    tracks[0].always_up_to = own_steps(problem)
    return _study(case, doubled_counts(problem, most), tracks, progress, _LONGEST_PRICE_SECONDS)


def engine_times(case: Case, progress: Progress = SILENT) -> Iterator[Convergence]:
    """The same trees by every method that applies, until a price is slow."""
    tracks = [
        Track(label, {"method": name}, case.replace(method=name)) for name, label in METHOD.choices
    ]
    # Three to a decade, from 5 steps to the most that counting takes.
    counts, market = [round(10 ** (n / 3)) for n in range(2, 25)], problem_of(case).market
    for study in _study(case, counts, tracks, progress, _LONGEST_PRICE_SECONDS):
        applying = [replace(series, remark="") for series in study.series if len(series.steps)]
        subtitle = study.subtitle
        for series in study.series:
            if market.curves and market.why_not_flat in series.remark:
                subtitle += f". {series.label} is left out: {market.why_not_flat}"
        yield replace(study, subtitle=subtitle, series=tuple(applying or study.series))


def _tree_of(problem: Problem) -> Tree:
    terms = problem.terms
    steps = terms.get("steps", STEPS_TO_VIEW)
    return Tree(
        terms["tree"],
        steps,
        problem.market,
        problem.claim.horizon,
        0.0,
        stretch=terms.get("stretch"),
    )


def converging(case: Case, progress: Progress = SILENT) -> Iterator[Convergence]:
    """How the converged price is reached."""
    problem = problem_of(as_converged(case))
    _check_has_limit(problem)
    exact = problem.closed_form()
    reference = None if exact is None else Reference(exact, 0.0, CLOSED_FORM)
    refiner = Refiner(problem)
    for best in refiner.refine(progress):
        counts = best.levels[0].steps, best.levels[-1].steps
        yield Convergence(problem.title, problem.market_summary, 0, counts, (), reference, best)


def _study(
    case: Case, counts: Sequence[int], tracks: list[Track], progress: Progress, longest: float
) -> Iterator[Convergence]:
    problem = problem_of(case)
    reference, finest = reference_for(case, progress.part(0, 0))
    study = Convergence(
        problem.title,
        problem.market_summary,
        own_steps(problem),
        (counts[0], counts[-1]),
        (),
        reference,
        quoted_convergence(case, progress.part(0, 0)),
        tuple(
            good_counts(
                _tree_of(problem), problem.claim, counts[0], min(counts[-1], MAX_SWEEP_STEPS)
            )
        ),
        nearest_good_count(_tree_of(problem), problem.claim),
        _remark_on(problem),
        finest,
        good_counts_are_best=problem.claim.first.touches or not problem.claim.held.early,
        extra_decimals=Quoting.of(problem.terms).extra_decimals,
        noun=problem.claim.noun,
    )
    shown = time.perf_counter()
    for done, steps in enumerate(counts):
        part = progress.piece(done, len(counts))
        part.report(0)
        for track in tracks:
            track.add(steps, longest, part)
        if time.perf_counter() - shown > _SECONDS_BETWEEN_UPDATES or steps == counts[-1]:
            yield replace(study, series=tuple(track.series(reference) for track in tracks))
            shown = time.perf_counter()


def _remark_on(problem: Problem) -> str:
    claim = problem.claim
    if not problem.has_limit:
        return _NAMES_A_STEP
    if claim.path and not claim.monitored_on_dates:
        return _CHANGING_CONTRACT
    remarks = [_UNEVEN_DIVIDENDS] * bool(problem.market.dividends)
    if claim.dates and not problem.market.volatility.is_flat:
        remarks.append(_MOVED_DATES)
    elif not all(_ends_a_step(date / claim.horizon * claim.divisions) for date in claim.dates):
        remarks.append(_IRREGULAR_DATES)
    return " ".join(remarks)


def _ends_a_step(steps: float) -> bool:
    return abs(steps - round(steps)) < 1e-6


def _tracks(case: Case, overlays: Sequence[str]) -> list[Track]:
    _check_has_limit(problem_of(case))
    terms = problem_of(case).terms
    remedies = [OVERLAYS[name][0].lower() for name in NO_REMEDY if terms[name]]
    label = ", ".join([TREE.label_of(terms["tree"]), *remedies])
    if "grid" in terms:
        label = GRID_OVERLAYS[terms.get("interpolation", "linear")][0]
    tracks, seen = [Track(label, {}, case)], [terms]
    for label, changes in (
        overlay for name, overlay in overlays_for(case).items() if name in overlays
    ):
        other = case.replace(**changes)
        if problem_of(other).terms not in seen:
            seen.append(problem_of(other).terms)
            tracks.append(Track(label, changes, other))
    return tracks


def _check_has_limit(problem: Problem) -> None:
    if problem.terms["tree"] == "custom":
        raise NotApplicable(
            "A custom tree keeps its moves as steps are added, so it has no limit to converge "
            "to. Choose another tree."
        )
    if problem.is_defined_by_its_steps:
        raise NotApplicable(
            "A rate for each step earns more as steps are added, so there is no limit to converge "
            "to. Choose another compounding."
        )


def reference_for(case: Case, progress: Progress) -> tuple[Reference | None, Converged | None]:
    """The closed form, or else a price held much tighter than the converged one."""
    problem = problem_of(as_converged(case))
    exact, best = problem.closed_form(), quoted_convergence(case, progress)
    if best and best.levels[-1].work < _REFERENCE_WORK_LIMIT / 4:
        with contextlib.suppress(InputError):
            finer = Refiner(problem, _REFERENCE_WORK_LIMIT, _REFERENCE_LOOSENESS).converge(progress)
            best = finer if finer.error < best.error else best
    if exact is not None:
        return Reference(exact, 0.0, CLOSED_FORM), best
    return (Reference(best.price, best.error, "Reference") if best else None), best
