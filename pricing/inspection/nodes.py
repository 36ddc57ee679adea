"""A tree's nodes and branches as a view is given them."""

from dataclasses import dataclass, field
from enum import IntEnum

import numpy as np

from pricing.engines.induction.provisions import Decision
from pricing.inspection.regions import Ribbon
from pricing.inspection.state_nodes import Labels
from pricing.support.arrays import Flags, Floats, Ints

# Beyond this many, nodes are a pixel or two apart, and a heat map shows them better.
MAX_LISTED_NODES = 9_000
# An interpolation's weight below this is the rounding of zero.
LEAST_WEIGHT = 1e-9


class Status(IntEnum):
    ABSENT = 0
    HELD = 1
    EXERCISED = 2
    # The layer has expired here, and the node shows the one beneath it.
    EXPIRED = 3
    KNOCKED_OUT = 4
    KNOCKED_IN = 5
    # Exercised in some of its states.
    MIXED = 6
    # Never a node's own status: it names what `inner_exercised` marks.
    INNER_EXERCISED = 7
    # Held until its step's dividend, and then exercised or past a barrier.
    EXERCISED_AFTER_DROP = 8
    KNOCKED_AFTER_DROP = 9
    # Of a bond, whose exercise is its conversion.
    CALLED = 10
    FORCED = 11
    PUT = 12
    REDEEMED = 13


STATUS_OF = {
    Decision.EXERCISED: Status.EXERCISED,
    Decision.FORCED: Status.FORCED,
    Decision.CALLED: Status.CALLED,
    Decision.PUT: Status.PUT,
}
BOND_LABELS = {
    Status.EXERCISED: "Converted",
    Status.EXERCISED_AFTER_DROP: "Converted after the drop",
    Status.FORCED: "Forced to convert",
    Status.CALLED: "Called",
    Status.PUT: "Put",
    Status.REDEEMED: "Redeemed",
}


@dataclass(frozen=True)
class Viewport:
    start: float
    end: float
    # Ascending prices, one for each row of pixels.
    prices: Floats
    columns: int


@dataclass(frozen=True)
class Edges:
    """Branches that leave `steps`."""

    steps: Ints
    after_dividend: Flags
    start_times: Floats
    start_prices: Floats
    end_times: Floats
    end_prices: Floats
    # Where sub-trees cross: by edge, the places of its two nodes in the window's arrays.
    places: Ints | None = None


@dataclass(frozen=True)
class ExercisedNodes:
    label: str
    times: Floats
    prices: Floats


@dataclass(frozen=True)
class NodeWindow:
    """Flat arrays of nodes, or with `sampled`, arrays by column and pixel row."""

    sampled: bool
    steps: Ints
    indices: Ints
    times: Floats
    prices: Floats
    values: Floats
    shades: Floats
    statuses: Ints
    # Listed nodes only.
    # Each set of labels stands under its key for the legend, the fullest first.
    labels: dict[str, Labels] = field(default_factory=dict)
    edges: Edges | None = None
    # Sampled nodes only: the outline of each status, in pixel rows, and the times covered.
    outlines: tuple[tuple[Status, Ribbon], ...] = ()
    period: tuple[float, float] = (0.0, 0.0)
    # Under a compound's outer option: the inner one's values, and where it is exercised.
    inner_values: Floats | None = None
    inner_exercised: Flags | None = None
    # On a tree that does not recombine: each node's sub-tree, counted from 1 within its step.
    sub_trees: Ints | None = None
    # Whether a barrier's outline runs on across monitoring dates that are too close to draw apart.
    dates_joined: bool = False


def across_drop(before: Ints, after: Ints | None) -> Ints:
    """A node that is held into a dividend shows what becomes of it at once."""
    if after is None:
        return before
    exercised = np.isin(after, (Status.EXERCISED, Status.EXERCISED_AFTER_DROP))
    knocked = np.isin(after, (Status.KNOCKED_OUT, Status.KNOCKED_IN, Status.KNOCKED_AFTER_DROP))
    return np.select(
        [before != Status.HELD, exercised, knocked, after >= Status.CALLED],
        [before, Status.EXERCISED_AFTER_DROP, Status.KNOCKED_AFTER_DROP, after],
        Status.HELD,
    )
