"""A claim on one particular tree, as an engine is asked to value it."""

from dataclasses import dataclass, field

from pricing.arrays import Flags, Floats
from pricing.claim import Claim
from pricing.engines.exercise import exercise_rules
from pricing.history import State
from pricing.kernels.rules import NEVER
from pricing.lattices.lattice import Lattice, tree_lattice
from pricing.lattices.trees import Moves, Tree


@dataclass(frozen=True)
class GridChoice:
    """The averages that a shooting grid carries.

    Without a kind, `fineness` likely ones a node, or without that enough to meet the tolerance.
    """

    kind: str | None = None
    fineness: float = 0.0
    interpolation: str | None = None
    tolerance: float | None = None


@dataclass(frozen=True)
class Task:
    tree: Tree
    moves: Moves
    claim: Claim
    smoothed: bool = False
    grid: GridChoice = field(default_factory=GridChoice)

    def lattice(self) -> Lattice:
        return tree_lattice(self.tree, self.moves, smoothed=self.smoothed)

    def shares(self, state: State) -> Floats:
        """For each step, its price's share in the new state."""
        return state.shares(self.claim.observed_steps(self.tree.steps, state), self.tree.horizon)

    def exercisable(self, lattice: Lattice) -> Flags:
        """By row. A payoff cannot be taken before all that it reads is known."""
        allowed: Flags = exercise_rules(lattice, self.claim)[0] != NEVER
        path = self.claim.path
        for state in path.states if path else ():
            if state.past is None:
                allowed &= self.shares(state).cumsum() > 0
        for step in path.steps_read if path else ():
            allowed[: step if step >= 0 else -step - 1] = False
        allowed[-1] = True
        return allowed
