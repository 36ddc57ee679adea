"""A claim on one particular tree, as an engine is asked to value it."""

from dataclasses import dataclass

from pricing.claim import Claim
from pricing.lattices.lattice import Lattice, tree_lattice
from pricing.lattices.trees import Moves, Tree


@dataclass(frozen=True)
class Task:
    tree: Tree
    moves: Moves
    claim: Claim
    smoothed: bool = False

    def lattice(self) -> Lattice:
        return tree_lattice(self.tree, self.moves, smoothed=self.smoothed)
