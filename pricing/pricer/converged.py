"""The converged price: refine, extrapolate and estimate the error, for any family."""

import math
import time
from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

from pricing.case import Problem
from pricing.engines.choice import scheme_for
from pricing.engines.reading import Reading
from pricing.engines.schemes.scheme import Scheme
from pricing.errors import InputError
from pricing.pricer.extrapolation import error_estimate, extrapolants
from pricing.support.progress import SILENT, Progress
from pricing.support.text import figure, listed

# No one lattice may cost more than this many plain nodes: a few seconds.
WORK_LIMIT = 6e9
# A few lattices cannot vouch for an error far below the one that they were chosen for.
_LEAST_SHARE_OF_TOLERANCE = 0.05
# Rounding, and the nodes that a band leaves out.
_LEAST_RELATIVE_ERROR = 1e-9
# A price within the usual tolerance is refined towards this share of its size, while the next
# lattice costs no more than this many plain nodes: a millisecond or two.
_AIM, _LITTLE_WORK = 1e-6, 5e6


class GridLevel(NamedTuple):
    refinement: int
    steps: int
    nodes: int
    work: float
    reading: Reading
    seconds: float


class Converged(NamedTuple):
    """The best price so far. By level, `prices` holds the extrapolated price as it stood then."""

    levels: tuple[GridLevel, ...]
    prices: tuple[float, ...]
    errors: tuple[float, ...]
    tolerance: float
    scheme: Scheme
    final: bool

    @property
    def price(self) -> float:
        return self.prices[-1]

    @property
    def error(self) -> float:
        return self.errors[-1]

    @property
    def converged(self) -> bool:
        return self.error <= self.tolerance

    @property
    def account(self) -> str:
        """The method, in a sentence or two."""
        if len(self.scheme.refinements) == 1:
            return f"{self.scheme.description} The value is exact."
        names: dict[float, str] = {1: "1/√N", 2: "1/N", 4: "1/N²"}
        powers = [names.get(order, f"1/N^{figure(order / 2)}") for order in self.scheme.orders]
        extrapolated = "The error is too irregular to extrapolate."
        if powers:
            extrapolated = f"Extrapolation removes the error in {listed(powers, 'and')}."
        return (
            f"{self.scheme.description} {extrapolated} "
            "The estimate comes from how the last three or four prices differ."
        )

    @property
    def notes(self) -> tuple[str, ...]:
        if self.converged or not self.final:
            return ()
        return (
            f"The tolerance {figure(self.tolerance, 2)} is out of reach within the work limit. "
            f"The error is estimated at {figure(self.error, 2)}.",
        )


class Refiner:
    """A problem's lattices, each valued at most once."""

    def __init__(
        self, problem: Problem, work_limit: float = WORK_LIMIT, looseness: float = 1.0
    ) -> None:
        """Prices are held to `looseness` times the case's tolerance."""
        if problem.is_defined_by_its_steps:
            other = (
                "choose another tree" if problem.terms["tree"] == "custom" else "compound otherwise"
            )
            raise InputError("steps", f"{problem.why_no_limit} Give a step count, or {other}.")
        self.problem, self.scheme = problem, scheme_for(problem.market, problem.claim)
        self._work_limit, self.looseness = work_limit, looseness
        self._levels: list[GridLevel] = []

    def levels(self, progress: Progress = SILENT) -> Iterator[list[GridLevel]]:
        """The levels so far, one more each time, until the next would pass the work limit."""
        reached = 0.0
        for count, refinement in enumerate(self.scheme.refinements):
            if count == len(self._levels):
                if count and self._foreseen_work(refinement) > self._work_limit:
                    return
                started = time.perf_counter()
                run = self.scheme.run(refinement, progress.part(reached, reached))
                if run is None or run.work > self._work_limit:
                    return
                # How many lattices it will take is unknown, so progress is towards the limit.
                reached = math.sqrt(run.work / self._work_limit)
                reading = run.read(progress.part(reached / 2, reached))
                seconds = time.perf_counter() - started
                self._levels.append(
                    GridLevel(refinement, run.steps, run.nodes, run.work, reading, seconds)
                )
            yield self._levels[: count + 1]

    def _foreseen_work(self, refinement: int) -> float:
        """At least this: laying out a lattice only to find it too large can itself take long."""
        last = self._levels[-1]
        return last.work * (refinement / last.refinement) ** 2

    def limit(
        self, levels: list[GridLevel], values: list[float], orders: tuple[float, ...] = ()
    ) -> tuple[float, float]:
        """The limit of one value for each of the last levels, and its error."""
        if len(self.scheme.refinements) == 1:
            return values[-1], 0.0
        refinements = [level.refinement for level in levels[-len(values) :]]
        limits = extrapolants(refinements, values, orders or self.scheme.orders)
        return limits[-1], error_estimate(refinements, limits, self.scheme.decay)

    def judged(
        self, price: float, error: float, spot: float, tolerance: float = 0.0
    ) -> tuple[float, float, float, bool]:
        """The price and error to state, the error allowed, and whether refining may stop."""
        claim, bias = self.problem.claim, self.scheme.bias
        size = max(claim.scale(spot), abs(price))
        usual = self.problem.usual_tolerance(size)
        allowed = tolerance or self.looseness * self.problem.terms.get("tolerance", usual)
        floor = _LEAST_RELATIVE_ERROR * size
        done = error <= max(allowed - bias, bias / 10, floor)
        floor = max(floor, _LEAST_SHARE_OF_TOLERANCE * min(allowed, usual))
        if len(self.scheme.refinements) == 1:
            floor = 0.0
        return max(price, claim.least_value(spot)), max(error, floor) + bias, allowed, done

    def refine(self, progress: Progress = SILENT, tolerance: float = 0.0) -> Iterator[Converged]:
        """Ever better prices. The last is `final`."""
        best, prices, errors = None, list[float](), list[float]()
        for levels in self.levels(progress):
            limit = self.limit(levels, [level.reading.price for level in levels])
            price, error, allowed, done = self.judged(*limit, self.problem.market.spot, tolerance)
            if done and not tolerance:
                done = not self._is_worth_refining(levels, price, error)
            prices.append(price)
            errors.append(error)
            best = Converged(
                tuple(levels), tuple(prices), tuple(errors), allowed, self.scheme, done
            )
            yield best
            if done:
                return
        if best is None or math.isinf(best.error):
            raise InputError(
                "steps",
                "Three lattices fine enough for this contract would pass the work limit, so its "
                "error cannot be estimated. Give a step count to price it on one tree.",
            )
        yield best._replace(final=True)

    def _is_worth_refining(self, levels: list[GridLevel], price: float, error: float) -> bool:
        """Past the tolerance, unless someone chose that. Work is counted, so results repeat."""
        problem, later = self.problem, self.scheme.refinements[len(levels) :]
        if self.looseness != 1 or "tolerance" in problem.terms or not later:
            return False
        size = problem.claim.scale(problem.market.spot)
        least = _LEAST_SHARE_OF_TOLERANCE * problem.usual_tolerance(max(size, abs(price)))
        work = levels[-1].work * (later[0] / levels[-1].refinement) ** 3
        return error - self.scheme.bias > max(_AIM * size, least * 1.001) and work <= _LITTLE_WORK

    def converge(self, progress: Progress = SILENT, tolerance: float = 0.0) -> Converged:
        return deque(self.refine(progress, tolerance), maxlen=1)[0]
