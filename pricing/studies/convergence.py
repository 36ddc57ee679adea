"""A tree's price against its step count, beside other trees and remedies."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pricing.arrays import Floats, Ints
from pricing.case import Case, Problem, as_converged, problem_of
from pricing.errors import InputError, NotApplicable
from pricing.lattices.alignment import good_counts, nearest_good_count
from pricing.lattices.trees import Tree
from pricing.method_fields import GRID_FIELDS, INTERPOLATION, MAX_STEPS, METHOD, STEPS_TO_VIEW, TREE
from pricing.progress import SILENT, Progress
from pricing.studies.converged import Climb, Converged
from pricing.studies.fixed_tree import fixed_tree

MAX_SWEEP_STEPS = 10_000
_SECONDS_BETWEEN_UPDATES = 0.15
# A series of growing counts ends with the first price that takes this long.
_LONGEST_PRICE_SECONDS = 0.15
_REFERENCE_LOOSENESS, _REFERENCE_WORK_LIMIT = 0.01, 5e8

_CHANGING_CONTRACT = (
    "No fixings or monitoring dates are given, so the price is observed at every step: more steps "
    "also change the contract, and the limit is continuous observation."
)
_UNEVEN_DIVIDENDS = (
    "A dividend falls between steps and nodes differently for each count. Neither smoothing nor "
    "extrapolation removes that error."
)
_NO_REMEDY = {"smoothing": None, "align": None, "extrapolation": None}
# What can be drawn beside the case's own tree: a label, and the fields that it changes.
OVERLAYS: dict[str, tuple[str, dict[str, Any]]] = {
    "plain": ("No remedy", _NO_REMEDY),
    "smoothing": ("Smoothed", {**_NO_REMEDY, "smoothing": True}),
    "align": ("Aligned", {**_NO_REMEDY, "align": True}),
    "extrapolation": ("Extrapolated", {**_NO_REMEDY, "extrapolation": True}),
    "smoothing+extrapolation": (
        "Smoothed and extrapolated",
        {**_NO_REMEDY, "smoothing": True, "extrapolation": True},
    ),
    "align+extrapolation": (
        "Aligned and extrapolated",
        {**_NO_REMEDY, "align": True, "extrapolation": True},
    ),
    "aligned_trinomial": (
        "Aligned trinomial",
        {**_NO_REMEDY, "tree": "trinomial", "align": True, "method": None},
    ),
    **{
        name: (label, {"tree": name, "stretch": None, "method": None})
        for name, label in TREE.choices
        if name != "custom"
    },
}
_NO_GRID = dict.fromkeys(field.name for field in GRID_FIELDS)
_GRID_OVERLAYS: dict[str, tuple[str, dict[str, Any]]] = {
    "automatic": ("Automatic grid", _NO_GRID),
    **{
        name: (f"{label} interpolation", {"interpolation": name})
        for name, label in INTERPOLATION.choices
    },
}


def overlays_for(case: Case) -> dict[str, tuple[str, dict[str, Any]]]:
    claim = problem_of(case).claim
    suiting = {
        name: overlay
        for name, overlay in OVERLAYS.items()
        if not (claim.path and (overlay[1].get("smoothing") or overlay[1].get("align")))
    }
    return (_GRID_OVERLAYS if "grid" in case else {}) | suiting


@dataclass(frozen=True)
class Reference:
    price: float
    error: float
    label: str


@dataclass(frozen=True)
class Series:
    label: str
    # The fields that turn the case into this series' tree.
    changes: dict[str, Any]
    steps: Ints
    prices: Floats
    seconds: Floats
    reference: Reference | None
    # Why some counts are missing.
    remark: str = ""

    @cached_property
    def errors(self) -> Floats:
        return np.abs(self.prices - (self.reference.price if self.reference else math.nan))

    @property
    def order(self) -> float | None:
        """The power of 1/N that fits the errors, where they stand clear of the reference's own."""
        noise = (
            max(3 * self.reference.error, 1e-13 * abs(self.reference.price))
            if self.reference
            else 0
        )
        usable = self.errors > noise
        if usable.sum() < 3:
            return None
        steps = self.steps[usable]
        # Weighted so that each doubling counts alike, however many counts it holds.
        weights = np.sqrt(np.gradient(np.log(steps)))
        return float(-np.polyfit(np.log(steps), np.log(self.errors[usable]), 1, w=weights)[0])

    def doubling_table(self) -> list[tuple[int, float, float, float, float, float]]:
        """Steps, price, change, ratio of changes, order and extrapolated price; NaN if unknown."""
        rows, change = [], math.nan
        for index, (steps, price) in enumerate(
            zip(self.steps.tolist(), self.prices.tolist(), strict=True)
        ):
            earlier, change = change, price - self.prices[index - 1] if index else math.nan
            ratio = earlier / change if abs(change) > 1e-13 * abs(price) else math.nan
            order = math.log2(ratio) if ratio > 0 else math.nan
            limit = price + change / (ratio - 1) if ratio > 1.1 else math.nan
            rows.append((steps, price, change, ratio, order, limit))
        return rows


@dataclass(frozen=True)
class Convergence:
    title: str
    subtitle: str
    # The step count of the case itself, and the range of counts studied.
    steps: int
    counts: tuple[int, int]
    series: tuple[Series, ...]
    reference: Reference | None
    # The lattices behind the converged price, where there is one.
    converged: Converged | None
    # The counts at which the case's tree has a layer on its barrier.
    good_counts: tuple[int, ...] = ()
    better_count: int | None = None
    remark: str = ""


def every_count(
    case: Case, first: int, last: int, overlays: Sequence[str], progress: Progress = SILENT
) -> Iterator[Convergence]:
    """Yields all that is known so far, as the counts are priced."""
    return _study(case, range(first, last + 1), _tracks(case, overlays), progress, math.inf)


def doubling_counts(
    case: Case, overlays: Sequence[str], progress: Progress = SILENT
) -> Iterator[Convergence]:
    """From the case's own count, or from a fraction of it if it is large, until a price is slow."""
    first = case.get("steps", STEPS_TO_VIEW)
    while first > 200:
        first //= 2
    counts = [first << doublings for doublings in range(12) if first << doublings <= MAX_STEPS]
    return _study(case, counts, _tracks(case, overlays), progress, _LONGEST_PRICE_SECONDS)


def engine_times(case: Case, progress: Progress = SILENT) -> Iterator[Convergence]:
    """The same trees by every method that applies, until a price is slow."""
    tracks = [
        _Track(label, {"method": name}, case.replace(method=name)) for name, label in METHOD.choices
    ]
    counts = [round(10 ** (thirds / 3)) for thirds in range(2, 25)]
    for study in _study(case, counts, tracks, progress, _LONGEST_PRICE_SECONDS):
        applying = [replace(series, remark="") for series in study.series if len(series.steps)]
        yield replace(study, series=tuple(applying or study.series))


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
    reference = None if exact is None else Reference(exact, 0.0, "Closed form")
    climb = Climb(problem)
    for best in climb.refine(progress):
        counts = best.rungs[0].steps, best.rungs[-1].steps
        yield Convergence(problem.title, problem.market_summary, 0, counts, (), reference, best)


def _study(
    case: Case, counts: Sequence[int], tracks: list["_Track"], progress: Progress, longest: float
) -> Iterator[Convergence]:
    problem = problem_of(case)
    reference, converged = reference_for(case, progress.part(0, 0))
    own_steps = problem.terms.get("steps", STEPS_TO_VIEW)
    study = Convergence(
        problem.title,
        problem.market_summary,
        own_steps,
        (counts[0], counts[-1]),
        (),
        reference,
        converged,
        tuple(
            good_counts(
                _tree_of(problem), problem.claim, counts[0], min(counts[-1], MAX_SWEEP_STEPS)
            )
        ),
        nearest_good_count(_tree_of(problem), problem.claim),
        _remark_on(problem),
    )
    shown = time.perf_counter()
    for done, steps in enumerate(counts):
        share = progress.share(done, len(counts))
        share.report(0)
        for track in tracks:
            track.add(steps, longest, share)
        if time.perf_counter() - shown > _SECONDS_BETWEEN_UPDATES or steps == counts[-1]:
            yield replace(study, series=tuple(track.series(reference) for track in tracks))
            shown = time.perf_counter()


def _remark_on(problem: Problem) -> str:
    claim = problem.claim
    if claim.path and claim.observations is None:
        return _CHANGING_CONTRACT
    return _UNEVEN_DIVIDENDS if problem.market.dividends else ""


class _Track:
    """One series as it grows."""

    def __init__(self, label: str, changes: dict[str, Any], case: Case) -> None:
        self._label, self._changes, self._problem = label, changes, problem_of(case)
        self._points: list[tuple[int, float, float]] = []
        self._remark = ""
        # Alignment to a barrier leaves a smooth curve, which few points draw as well as thousands.
        smooth = changes.get("align") and changes.get("tree") and self._problem.claim.watched_levels
        self._growth = 1.08 if smooth else 1.0

    def add(self, steps: int, longest: float, progress: Progress) -> None:
        """With a limit on time the times matter, so each is the least of a few."""
        if self._points and (
            steps <= self._growth * self._points[-1][0] or self._points[-1][2] > longest
        ):
            return
        times: list[float] = []
        try:
            while not times or (
                math.isfinite(longest) and len(times) < 3 and min(times) < longest / 10
            ):
                started = time.perf_counter()
                fixed = fixed_tree(self._problem, steps)
                price = fixed.price(progress)
                times.append(time.perf_counter() - started)
        except InputError as refusal:
            self._remark = refusal.message
        else:
            self._points.append((fixed.tree.steps, price, min(times)))

    def series(self, reference: Reference | None) -> Series:
        steps, prices, seconds = np.array(self._points).reshape(-1, 3).T
        return Series(
            self._label, self._changes, steps.astype(int), prices, seconds, reference, self._remark
        )


def _tracks(case: Case, overlays: Sequence[str]) -> list[_Track]:
    _check_has_limit(problem_of(case))
    terms = problem_of(case).terms
    remedies = [OVERLAYS[name][0].lower() for name in _NO_REMEDY if terms[name]]
    label = ", ".join([TREE.label_of(terms["tree"]), *remedies])
    if "grid" in terms:
        label = _GRID_OVERLAYS[terms.get("interpolation", "linear")][0]
    tracks, seen = [_Track(label, {}, case)], [terms]
    for label, changes in (
        overlay for name, overlay in overlays_for(case).items() if name in overlays
    ):
        other = case.replace(**changes)
        if problem_of(other).terms not in seen:
            seen.append(problem_of(other).terms)
            tracks.append(_Track(label, changes, other))
    return tracks


def _check_has_limit(problem: Problem) -> None:
    if problem.terms["tree"] == "custom":
        raise NotApplicable(
            "A custom tree keeps its moves as steps are added, so it has no limit to converge "
            "to. Choose another tree."
        )


def reference_for(case: Case, progress: Progress) -> tuple[Reference | None, Converged | None]:
    """The closed form, or else the converged price, held much tighter than usual."""
    problem = problem_of(as_converged(case))
    exact = problem.closed_form()
    try:
        best = Climb(problem, _REFERENCE_WORK_LIMIT, _REFERENCE_LOOSENESS).converge(progress)
    except InputError:
        best = None
    if exact is not None:
        return Reference(exact, 0.0, "Closed form"), best
    return (Reference(best.price, best.error, "Converged") if best else None), best
