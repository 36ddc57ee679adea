"""The one tree that a case with `steps` asks for."""

from dataclasses import dataclass, replace

import numpy as np

from pricing.case import Problem
from pricing.claim import ON_LEVEL
from pricing.engines.induction import Rollback
from pricing.engines.readout import Reading
from pricing.engines.root import read_root
from pricing.errors import InputError
from pricing.lattices.alignment import aligned
from pricing.lattices.lattice import SAME_TIME, Lattice, tree_lattice
from pricing.lattices.trees import Moves, Tree, moves_of, tree_notes
from pricing.progress import SILENT, Progress
from pricing.text import figure, plural
from pricing.vocabulary import STEPS_TO_VIEW, TREE


@dataclass(frozen=True)
class FixedTree:
    problem: Problem
    tree: Tree
    moves: Moves
    notes: tuple[str, ...]

    @property
    def label(self) -> str:
        remedies = [word for name, word in _REMEDIES.items() if self.problem.terms[name]]
        parts = [f"{TREE.label_of(self.tree.name)} tree", plural(self.tree.steps, "step")]
        return ", ".join(parts + remedies)

    def lattice(self) -> Lattice:
        return tree_lattice(self.tree, self.moves, smoothed=self.problem.terms["smoothing"])

    def price(self, progress: Progress = SILENT) -> float:
        return self.read(progress, slopes=False).price

    def read(self, progress: Progress = SILENT, *, slopes: bool = True) -> Reading:
        """The price, and on request what the first nodes give of delta, gamma and theta."""
        half = self.half()
        own = self._read_alone(progress, slopes)
        if half is None:
            return own
        order = 2 if self._second_order else 1
        weight = 1 / ((self.tree.steps / half.tree.steps) ** order - 1)
        coarse = half._read_alone(progress.part(1, 1), slopes)
        return Reading(*(a + weight * (a - b) for a, b in zip(own, coarse, strict=True)))

    def half(self) -> "FixedTree | None":
        """The tree that extrapolation starts from: about half the steps, and odd if this is."""
        steps = self.tree.steps
        if not self.problem.terms["extrapolation"] or self.tree.certain:
            return None
        if self.tree.name == "custom":
            raise InputError("extrapolation", "A custom tree has no limit. Turn this off.")
        for fewer in (steps // 2 + (steps - steps // 2) % 2, steps // 2, steps // 3, steps // 4):
            if fewer and (half := fixed_tree(self.problem, fewer)).tree.steps < steps:
                return half
        raise InputError("steps", "Extrapolation needs a second, shorter tree. Use more steps.")

    @property
    def _second_order(self) -> bool:
        claim = self.problem.claim
        plain = not (claim.schedule.early or claim.dates or self.tree.market.drops_by_cash)
        return self.tree.name == "leisen_reimer" and plain and not self.problem.terms["smoothing"]

    def _read_alone(self, progress: Progress, slopes: bool) -> Reading:
        rollback = Rollback(self.lattice(), self.problem.claim, progress=progress)
        return read_root(rollback) if slopes else Reading(rollback.price())


_REMEDIES = {"smoothing": "smoothed", "align": "aligned"}


def fixed_tree(problem: Problem, steps: int | None = None) -> FixedTree:
    """The case's tree, or the same kind of tree with another step count."""
    terms, claim = problem.terms, problem.claim
    steps, notes = steps or terms.get("steps", STEPS_TO_VIEW), []
    if terms["tree"] == "leisen_reimer" and steps % 2 == 0:
        notes.append(f"Leisen-Reimer needs an odd count, so {steps:,} steps became {steps + 1:,}.")
        steps += 1
    tree = Tree(
        terms["tree"],
        steps,
        problem.market,
        claim.horizon,
        claim.payoff.level,
        terms.get("up", 0.0),
        terms.get("down", 0.0),
        terms.get("probability"),
        terms.get("stretch"),
    )
    if terms["align"]:
        tree, moves, change = aligned(tree, claim)
        notes += [change] if change else []
    else:
        moves = moves_of(tree)
    dropping = (
        paid.time for paid in tree.market.dividends if paid.fraction or not tree.market.escrowed
    )
    notes += tree_notes(tree, moves) + _date_notes(tree, (*claim.dates, *dropping))
    fixed = FixedTree(problem, tree, moves, ())
    return replace(fixed, notes=(*notes, *_strike_notes(fixed)))


def _strike_notes(fixed: FixedTree) -> list[str]:
    claim, tree, moves = fixed.problem.claim, fixed.tree, fixed.moves
    if not claim.payoff.jumps or claim.touch or fixed.problem.terms["smoothing"] or tree.certain:
        return []
    if tree.strike <= 0 or tree.market.dividends:
        return []
    log_distance = np.log(tree.strike / tree.market.spot) - tree.steps * moves.log_down
    if abs(log_distance - round(log_distance / moves.spacing) * moves.spacing) > ON_LEVEL:
        return []
    return ["A final node lies on the strike, and pays nothing. Alignment moves it off."]


def _date_notes(tree: Tree, dates: tuple[float, ...]) -> list[str]:
    if tree.horizon == 0:
        return []
    shifts = [abs(time - round(time / tree.dt) * tree.dt) for time in dates]
    moved = [shift for shift in shifts if shift > SAME_TIME * tree.horizon]
    if not moved:
        return []
    return [
        f"On this tree {plural(len(moved), 'date')} moved to the nearest step, "
        f"by up to {figure(max(moved), 2)} years."
    ]
