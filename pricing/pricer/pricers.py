"""One object for "this tree" or "converged", so that nothing else need ask which."""

import math
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from typing import NamedTuple, Protocol

from pricing.case import Problem
from pricing.errors import InputError
from pricing.pricer.converged import WORK_LIMIT, Refiner
from pricing.pricer.fixed_tree import FixedTree, fixed_tree
from pricing.pricer.greeks import Greeks, converged_greeks, tree_greeks
from pricing.support.caching import cached
from pricing.support.progress import Progress


@dataclass(frozen=True)
class Effort:
    """How closely a converged price is held. A tree's price takes no choice."""

    # A multiple of the case's tolerance, unless there is another tolerance.
    looseness: float = 1.0
    tolerance: float = 0.0
    work_limit: float = WORK_LIMIT


class Estimate(NamedTuple):
    """The fields of a `Valuation` that say how its price was reached."""

    price: float
    steps: int
    tree: str
    method: str
    notes: tuple[str, ...]
    error: float | None = None
    converged: bool | None = None
    expected_life: float | None = None


class Pricer(Protocol):
    @property
    def label(self) -> str: ...

    def price(self, progress: Progress) -> tuple[float, float | None]:
        """And its error, which a tree's own price does not have."""

    def estimates(self, progress: Progress) -> Iterator[Estimate]:
        """Ever better, with the notes that a user should see."""

    def greeks(self, wanted: Collection[str], progress: Progress) -> Greeks: ...


def pricer_for(problem: Problem, effort: Effort | None = None) -> Pricer:
    """With `steps` the price is that tree's. Without, it is converged."""
    if "steps" in problem.terms:
        return TreePricer(fixed_tree(problem))
    return ConvergedPricer(problem, effort or Effort())


def _life(problem: Problem, tally: float) -> float | None:
    """An option that its holder may leave tallies its life. One that is settled today has none."""
    layer = problem.claim.first
    if layer.face or not layer.exits:
        return None
    return 0.0 if math.isnan(tally) else min(max(tally, 0.0), layer.expiry)


@dataclass(frozen=True)
class TreePricer:
    fixed: FixedTree

    @property
    def label(self) -> str:
        return self.fixed.label

    def price(self, progress: Progress) -> tuple[float, None]:
        return self.fixed.price(progress), None

    def estimates(self, progress: Progress) -> Iterator[Estimate]:
        fixed, notes = self.fixed, [*self.fixed.notes]
        if half := fixed.half():
            notes.append(
                f"The price is extrapolated from {half.tree.steps:,} and {fixed.tree.steps:,} "
                "steps, so it differs from the value at the tree's root."
            )
        reading = fixed.read(progress, greeks=False)
        notes += [reading.note] if reading.note else []
        yield Estimate(
            reading.price,
            fixed.tree.steps,
            fixed.tree.name,
            fixed.engine.name,
            (*notes,),
            expected_life=_life(fixed.problem, reading.tally),
        )

    def greeks(self, wanted: Collection[str], progress: Progress) -> Greeks:
        return tree_greeks(self.fixed, wanted, progress)


@dataclass(frozen=True)
class ConvergedPricer:
    problem: Problem
    effort: Effort
    label = "Converged"

    @cached
    def refiner(self) -> Refiner:
        return Refiner(self.problem, self.effort.work_limit, self.effort.looseness)

    def price(self, progress: Progress) -> tuple[float, float]:
        best = self.refiner.converge(progress, self.effort.tolerance)
        return best.price, best.error

    def estimates(self, progress: Progress) -> Iterator[Estimate]:
        if "method" in self.problem.terms:
            self._check_method_applies()
        scheme = self.refiner.scheme
        for best in self.refiner.refine(progress, self.effort.tolerance):
            steps, converged = best.levels[-1].steps, best.converged if best.final else None
            how = steps, scheme.tree, scheme.method, best.notes
            life = _life(self.problem, best.levels[-1].reading.tally)
            yield Estimate(best.price, *how, best.error, converged, life)

    def greeks(self, wanted: Collection[str], progress: Progress) -> Greeks:
        return converged_greeks(self.refiner, wanted, progress)

    def _check_method_applies(self) -> None:
        try:
            fixed_tree(self.problem)
        except InputError as refusal:
            if refusal.field == "method":
                raise
