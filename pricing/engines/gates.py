"""Price levels beyond which a node's value is replaced."""

from dataclasses import dataclass

import numpy as np

from pricing.arrays import Flags, Floats, Ints
from pricing.claim import ON_LEVEL, Claim
from pricing.kernels.rules import ANY_TIME, AT_NODES, NEVER, PAYOFF, PAYOFF_OR_HOLD
from pricing.lattices.lattice import Lattice


@dataclass(frozen=True)
class Gate:
    layer: int
    # +1 if the gate takes the nodes above its level, −1 if those below.
    side: int
    # What those nodes are worth, as one of the kernel's codes, and the constant that it may name.
    worth: int
    constant: float
    # By row: the level as a fractional node, and how the gate acts.
    positions: Floats
    rules: Ints

    def takes(self, row: int, nodes: Ints | Floats) -> Flags:
        beyond = self.side * (nodes - float(self.positions[row])) >= 0
        return beyond & bool(self.rules[row] != NEVER)


def gates_of(lattice: Lattice, claim: Claim, exercise_rules: Ints) -> list[Gate]:
    """Exercise for a payoff that jumps is a gate, because its boundary is the strike itself."""
    payoff = claim.payoff
    if not (payoff.jumps and claim.schedule.early):
        return []
    rules = exercise_rules[0].copy()
    touching = claim.touch or (lattice.fine and claim.schedule.anytime)
    if claim.touch:
        rules[-1] = AT_NODES
    elif claim.schedule.anytime and lattice.fine and lattice.branches > 1:
        rules[:-1] = ANY_TIME
    positions = level_positions(lattice, payoff.level, payoff.sign, touching=touching)
    return [Gate(0, payoff.sign, PAYOFF if claim.touch else PAYOFF_OR_HOLD, 0.0, positions, rules)]


def level_positions(lattice: Lattice, level: float, side: int, *, touching: bool = True) -> Floats:
    """A level's place in every row, nudged so that rounding cannot decide a node that is on it."""
    return lattice.positions(slice(None), level * (1 + ON_LEVEL * (-side if touching else side)))


def packed(gates: list[Gate]) -> tuple[Ints, Floats, Floats, Ints] | None:
    """The gates as the kernel takes them."""
    if not gates:
        return None
    return (
        np.array([(gate.layer, gate.side, gate.worth) for gate in gates], dtype=np.int64),
        np.array([gate.constant for gate in gates], dtype=float),
        np.array([gate.positions for gate in gates]),
        np.array([gate.rules for gate in gates]),
    )
