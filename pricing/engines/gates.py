"""Price levels beyond which a node's value is replaced."""

from dataclasses import dataclass, replace

import numpy as np

from pricing.arrays import Flags, Floats, Ints
from pricing.claim import ON_LEVEL, Barriers, Claim
from pricing.kernels.rules import (
    ANY_TIME,
    AT_NODES,
    CONSTANT,
    INNER_LAYER,
    NEVER,
    ON_DATE,
    PAYOFF,
    PAYOFF_OR_CONSTANT,
    PAYOFF_OR_HOLD,
)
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
    barrier: bool = False

    def takes(self, row: int, nodes: Ints | Floats) -> Flags:
        beyond = self.side * (nodes - float(self.positions[row])) >= 0
        return beyond & bool(self.rules[row] != NEVER)


def gates_of(lattice: Lattice, claim: Claim, exercise_rules: Ints) -> list[Gate]:
    gates = _strike_gate(lattice, claim, exercise_rules)
    if claim.barriers:
        for level, side in claim.barriers.levels:
            gates += _barrier_gates(lattice, claim, claim.barriers, level, side)
    return gates


def _barrier_gates(
    lattice: Lattice, claim: Claim, barriers: Barriers, level: float, side: int
) -> list[Gate]:
    between_nodes = lattice.fine and lattice.branches > 1
    rules = np.zeros(len(lattice.times), dtype=np.int64)
    if claim.observations is None:
        rules[:] = ANY_TIME if between_nodes else AT_NODES
    else:
        rules[lattice.rows_at(claim.observation_dates[:-1])] = (
            ON_DATE if between_nodes else AT_NODES
        )
        rules[-1] = ON_DATE if between_nodes else AT_NODES
    positions = level_positions(lattice, level, side)
    if barriers.knock_in:
        return [Gate(1, side, INNER_LAYER, 0.0, positions, rules, barrier=True)]
    gate = Gate(0, side, CONSTANT, barriers.rebate, positions, rules, barrier=True)
    if not (lattice.fine and claim.schedule.anytime):
        return [gate]
    # In the continuous limit, the holder can exercise an instant before being knocked out.
    if claim.observations is not None:
        return [replace(gate, worth=PAYOFF_OR_CONSTANT)]
    just_inside = np.array(level * (1 - 10 * side * ON_LEVEL))
    best = max(barriers.rebate, float(claim.payoff.paid(just_inside)))
    gates = [replace(gate, constant=best)]
    if side < 0 and lattice.drops and best > barriers.rebate:
        # But a dividend that jumps the barrier leaves no such instant.
        positions, rules = positions.copy(), np.zeros_like(rules)
        for row in lattice.drops:
            positions[row] = lattice.positions(row, lattice.before_drop(row, level))
            rules[row] = ON_DATE if between_nodes else AT_NODES
        gates.insert(0, Gate(0, side, PAYOFF_OR_CONSTANT, barriers.rebate, positions, rules))
    return gates


def _strike_gate(lattice: Lattice, claim: Claim, exercise_rules: Ints) -> list[Gate]:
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
