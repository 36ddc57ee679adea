"""Nodes that hold several values, summed up for the tree."""

from collections.abc import Callable
from functools import partial

import numpy as np

from pricing.inspection.state_model import Column, GridModel, PathModel
from pricing.path_state import Counter
from pricing.support.arrays import Floats, Ints
from pricing.support.text import decimals_for, figure, fixed

Labels = tuple[tuple[str, ...], ...]

# More states than this would make a box too tall to fit beside its neighbours.
_MOST_LISTED = 5


def typical_values(column: Column, nodes: Ints) -> Floats:
    return column.values[column.typical[nodes - column.lowest]]


def exercised_fractions(column: Column, nodes: Ints) -> Floats:
    counts = np.add.reduceat(column.exercised, column.offsets[:-1], dtype=float)
    return np.asarray(counts / np.diff(column.offsets))[nodes - column.lowest]


def state_labels(
    model: GridModel | PathModel, steps: Ints, columns: list[Ints]
) -> dict[str, Labels]:
    """Labels from the fullest to the briefest, each under its key for the legend."""
    lattice = model.tree.lattice
    spot = lattice.market.spot
    decimals = max(
        decimals_for(spot, 4),
        2 if spot < 1000 else 0,
        decimals_for(spot * min(lattice.spacing, 1), 2) if lattice.branches > 1 else 0,
    )
    level, amount = (
        partial(fixed, decimals=decimals),
        partial(fixed, decimals=decimals + (spot < 30 or 1000 <= spot < 1e4)),
    )
    counts = isinstance(model.tree.fixed.problem.claim.state, Counter)
    reading = partial(figure, digits=3) if counts else level
    listed, ranged, brief = (list[tuple[str, ...]]() for _ in range(3))
    for step, nodes in zip(steps.tolist(), columns, strict=True):
        column = model.column(step) if len(nodes) else None
        for node in nodes.tolist():
            assert column is not None
            price, entries = level(column.prices[node - column.lowest]), column.entries(node)
            values = column.values[entries]
            brief.append((price, *_span(values, amount).replace("–", "\nto ").split("\n")))
            if not column.has_state:
                listed.append(brief[-1])
                ranged.append(brief[-1])
            elif column.states is not None:
                states = column.states[entries]
                ranged.append((price, _span(states, reading), _span(values, amount)))
                pairs = [
                    f"{reading(state)}: {amount(value)}"
                    for state, value in zip(states[:_MOST_LISTED], values, strict=False)
                ]
                listed.append((price, *pairs[::-1]) if len(states) <= _MOST_LISTED else ranged[-1])
    tiers = {"Price, and the range of values": tuple(brief)}
    if isinstance(model, GridModel):
        name = "clock reading" if counts else model.shooting.frame.state.label.lower()
        tiers = {
            f"Price, then each {name}: its value": tuple(listed),
            f"Price, range of the {name}, range of values": tuple(ranged),
            **tiers,
        }
    return tiers


def _span(numbers: Floats, show: Callable[[float], str]) -> str:
    return "–".join(dict.fromkeys((show(numbers.min()), show(numbers.max()))))
