"""The states that each node carries."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from pricing.engines.shooting.frame import Frame, Ranges
from pricing.path_state import SAME_STATE
from pricing.support.arrays import Floats, Ints


class Points(NamedTuple):
    """One row's states, node after node, each node's ascending between two offsets."""

    offsets: Ints
    states: Floats


@dataclass(frozen=True)
class Grid:
    label: str
    # Whether every shot lands on a point, so that nothing is interpolated.
    exact: bool
    # The number of states at each row, and the states themselves, which are made when needed.
    sizes: list[int]
    points: Callable[[int], Points]


def every_state(frame: Frame) -> Grid:
    """All the states that any path has, for a small tree."""
    nodes, states = np.zeros(1, dtype=np.int64), np.array([frame.start])
    rows = [Points(np.arange(2), states)]
    for row in range(1, frame.lattice.last_row + 1):
        children = frame.links(row - 1)[0][:, nodes - frame.band.lowest[row - 1]]
        nodes, states = children.ravel() + frame.band.lowest[row], np.tile(states, len(children))
        states = frame.shoot(row, states, frame.lattice.prices(row, nodes))
        order = np.lexsort((states, nodes))
        nodes, states = nodes[order], states[order]
        new = np.append(True, (np.diff(nodes) > 0) | (np.diff(states) > SAME_STATE * states[1:]))
        nodes, states = nodes[new], states[new]
        rows.append(
            Points(np.append(np.searchsorted(nodes, frame.band.nodes(row)), len(nodes)), states)
        )
    return Grid("every reachable state", True, [len(row.states) for row in rows], rows.__getitem__)


def exact_states(frame: Frame) -> Grid:
    """The values that the state itself lists, from the prices that can be observed."""
    observed = np.flatnonzero(frame.weights[1:]) + 1
    if not len(observed):
        prices = np.zeros(0)
    elif frame.task.level_spacing and not frame.lattice.market.dividends:
        ends = [
            frame.lattice.prices(observed, edge[observed])
            for edge in (frame.band.lowest, frame.band.highest)
        ]
        spot, spacing = frame.lattice.market.spot, frame.task.level_spacing
        low, high = (
            round(math.log(price / spot) / spacing) for price in (ends[0].min(), ends[1].max())
        )
        prices = spot * np.exp(spacing * np.arange(low, high + 1))
    else:
        prices = np.concatenate([frame.prices(row) for row in observed.tolist()])
    levels = frame.state.grid(frame.start, prices, frame.weights)
    places = []
    for reached in frame.reachable:
        frame.progress.report(0)
        first, last = (np.searchsorted(levels, end * (1 - 10 * SAME_STATE)) for end in reached)
        places.append((first, last))
    return _listed("the observed prices", True, frame, places, levels.take)


def per_step(frame: Frame, quantisation: float) -> Grid:
    moves = frame.task.moves
    log_up = moves.log_down + moves.spacing * (frame.lattice.branches - 1)
    # Where the up move is nearly none, half the distance between nodes stands in for it.
    spacing = quantisation * (log_up if log_up > moves.spacing / 8 else moves.spacing / 2)

    def shared(ranges: Ranges) -> Ranges:
        return np.full_like(ranges[0], ranges[0].min()), np.full_like(ranges[1], ranges[1].max())

    return _geometric(f"per-step grid, quantisation {quantisation:g}", frame, spacing, shared)


def global_grid(frame: Frame, multiple: float) -> Grid:
    low, high = frame.reachable[-1]
    spacing = math.log(high.max() / low.min()) / (frame.steps * multiple)
    return _geometric(
        f"global grid, multiple {multiple:g}", frame, spacing or 1.0, lambda ranges: ranges
    )


def per_node(frame: Frame, count: float) -> Grid:
    return _evenly(f"{count:,.0f} averages a node", frame.reachable, int(count), logarithmic=False)


def likely_states(frame: Frame, count: int) -> Grid:
    return _evenly(f"{count:,} likely averages a node", frame.likely, count, logarithmic=True)


def _geometric(label: str, frame: Frame, spacing: float, pool: Callable[[Ranges], Ranges]) -> Grid:
    """Points at spot × exp(k × spacing), over ranges that are rounded outward at every row."""
    spot = frame.lattice.market.spot

    def numbers(ranges: Ranges) -> tuple[Ints, Ints]:
        low, high = (np.log(ends / spot) / spacing for ends in ranges)
        return np.floor(low + 1e-7).astype(np.int64), np.ceil(high - 1e-7).astype(np.int64)

    def point(number: Ints) -> Floats:
        return np.asarray(spot * np.exp(np.clip(number * spacing, -600, 600)))

    def outward(ranges: Ranges) -> Ranges:
        low, high = numbers(pool(ranges))
        return point(low), point(high)

    return _listed(
        label, False, frame, [numbers(ranges) for ranges in frame.ranges(outward)], point
    )


def _listed(
    label: str,
    exact: bool,
    frame: Frame,
    places: list[tuple[Ints, Ints]],
    point: Callable[[Ints], Floats],
) -> Grid:
    """Each node carries a run of numbered points. Today carries just today's state."""

    def points(row: int) -> Points:
        if row == 0:
            return Points(np.arange(2), np.array([frame.start]))
        first, last = places[row]
        offsets, within = _runs(last - first + 1)
        return Points(offsets, point(np.repeat(first, last - first + 1) + within))

    return Grid(
        label, exact, [1, *(int((last - first + 1).sum()) for first, last in places[1:])], points
    )


def _evenly(label: str, ranges: list[Ranges], count: int, *, logarithmic: bool) -> Grid:
    def counts(row: int) -> Ints:
        low, high = ranges[row]
        return np.where(high - low > count * SAME_STATE * high, count, 1)

    def points(row: int) -> Points:
        offsets, within = _runs(repeats := counts(row))
        low, high = np.log(ranges[row]) if logarithmic else ranges[row]
        # In place, since a row of millions of states spends its time on fresh memory.
        states: Floats = np.repeat((high - low) / (count - 1), repeats)
        states *= within
        states += np.repeat(low, repeats)
        return Points(offsets, np.exp(states, out=states) if logarithmic else states)

    return Grid(label, False, [int(counts(row).sum()) for row in range(len(ranges))], points)


def _runs(counts: Ints) -> tuple[Ints, Ints]:
    """Where each run starts and the last ends, and every entry's place within its run."""
    offsets = np.append(0, counts.cumsum())
    return offsets, np.arange(offsets[-1]) - np.repeat(offsets[:-1], counts)
