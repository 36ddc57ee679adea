"""The nodes inside a rectangle of time and price: all of them, or one for each pixel."""

import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pricing.arrays import Flags, Floats, Ints
from pricing.case import Case
from pricing.engines.exercise import maturity_row
from pricing.engines.induction import Rollback, Row
from pricing.engines.reach import Reach
from pricing.inspection.regions import Ribbon, RibbonTracer, runs
from pricing.inspection.state_model import GridModel, PathModel, state_model
from pricing.inspection.state_nodes import Labels, exercised_shares, state_labels, typical_values
from pricing.inspection.tree_model import Measure, TreeModel, tree_model
from pricing.progress import SILENT, Progress
from pricing.text import decimals_for, fixed

MAX_LISTED_NODES = 9_000
MAX_LABELLED_NODES = 1_200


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


class _Readings(NamedTuple):
    """For each step's chosen nodes."""

    values: list[Floats]
    innermost: list[Floats]
    shades: list[Floats]
    statuses: list[Floats]


def node_window(
    case: Case,
    viewport: Viewport,
    measure: Measure = Measure.VALUE,
    layer: int = -1,
    progress: Progress = SILENT,
) -> NodeWindow:
    """Rolls the tree back once, keeping only what falls in the viewport."""
    model = tree_model(case)
    lattice, band = model.lattice, model.band
    layer %= len(model.fixed.problem.claim.layers)
    dt = model.fixed.tree.dt
    # One step and node beyond each side keeps the edges that cross the border.
    first, last = (
        int(np.clip(step, 0, lattice.step_count))
        for step in (np.floor(viewport.start / dt), np.ceil(viewport.end / dt))
    )
    steps = np.arange(first, last + 1)
    rows = model.rows[steps]
    low = np.floor(lattice.positions(rows, viewport.prices[0])) - lattice.branches + 1
    high = np.ceil(lattice.positions(rows, viewport.prices[-1])) + lattice.branches - 1
    if lattice.branches == 1:
        low = high = np.zeros(len(rows))
    low, high = np.maximum(low, band.lowest[rows]), np.minimum(high, band.highest[rows])
    states = state_model(case, progress) if model.fixed.problem.claim.path else None

    def read(steps: Ints, columns: list[Ints]) -> _Readings:
        found = (
            _read_states(states, steps, columns)
            if states
            else _read(model, steps, columns, measure, layer, progress)
        )
        if measure is Measure.PROBABILITY:
            reach = Reach(lattice, band)
            return found._replace(
                shades=[
                    reach.at(model.rows[n], nodes) for n, nodes in zip(steps, columns, strict=True)
                ]
            )
        return found

    if np.maximum(high - low + 1, 0).sum() > max(MAX_LISTED_NODES, len(steps)):
        return _sampled(model, steps, viewport, read)
    columns = [np.arange(a, b + 1).astype(np.int64) for a, b in zip(low, high, strict=True)]
    window = _listed(model, steps, columns, layer, read(steps, columns))
    return (
        replace(window, labels=state_labels(states, steps, columns))
        if states and window.labels
        else window
    )


def exercised_nodes(case: Case, prices: tuple[float, float]) -> ExercisedNodes:
    """The tree's nodes that are exercised early, thinned if there are too many to draw."""
    model = tree_model(case)
    claim = model.fixed.problem.claim
    viewport = Viewport(0, claim.horizon, np.linspace(*prices, 70), 110)
    nodes = node_window(case, viewport, layer=claim.exercised_layer)
    early = nodes.times < claim.held.maturity - model.fixed.tree.dt / 2
    chosen = early & (nodes.statuses == Status.EXERCISED)
    label = f"Exercised on the {model.fixed.label}{' (a sample)' if nodes.sampled else ''}"
    return ExercisedNodes(label, nodes.times[chosen], nodes.prices[chosen])


def _listed(
    model: TreeModel, steps: Ints, columns: list[Ints], layer: int, found: _Readings
) -> NodeWindow:
    values, inner, shades, statuses = (np.concatenate(parts) for parts in found)
    node_steps = np.repeat(steps, [len(column) for column in columns])
    rows, indices = model.rows[node_steps], np.concatenate(columns)
    prices = model.lattice.prices(rows, indices)
    claim = model.fixed.problem.claim
    both = bool(claim.outer and layer)
    expired = rows > maturity_row(model.lattice, claim.held)
    layered = [inner, np.where(expired, np.nan, values)] if both else [values]
    key = "Price, inner option, outer option" if both else "Price above, option value below"
    return NodeWindow(
        False,
        node_steps,
        indices,
        model.lattice.times[rows],
        prices,
        values,
        shades,
        statuses.astype(np.int64),
        {key: _labels(model, prices, layered)} if len(prices) <= MAX_LABELLED_NODES else {},
        _edges(model, steps, columns),
    )


def _sampled(
    model: TreeModel, steps: Ints, viewport: Viewport, read: Callable[[Ints, list[Ints]], _Readings]
) -> NodeWindow:
    lattice, band, dt = model.lattice, model.band, model.fixed.tree.dt
    stride = max(1.0, (len(steps) - 1) / max(viewport.columns - 1, 1))
    steps = steps[np.round(np.arange(0, len(steps) - 0.5, stride)).astype(np.int64)]
    rows = model.rows[steps][:, None]
    nearest = np.round(lattice.positions(rows, viewport.prices))
    indices = np.clip(nearest, band.lowest[rows], band.highest[rows]).astype(np.int64)
    values, _, shades, statuses = (np.array(parts) for parts in read(steps, list(indices)))
    statuses[nearest != indices] = Status.ABSENT
    times = lattice.times[rows]
    half = stride * dt / 2
    outlines = []
    for status in set(np.unique(statuses).tolist()) - {Status.ABSENT, Status.HELD, Status.EXPIRED}:
        tracer = RibbonTracer()
        for time, column in zip(times[:, 0], statuses == status, strict=True):
            spans = [(float(first), last + 1.0) for first, last in runs(column)]
            tracer.add(time - half, spans)
            tracer.add(time + half, spans)
        outlines += [(Status(status), ribbon) for ribbon in tracer.ribbons()]
    return NodeWindow(
        True,
        np.broadcast_to(steps[:, None], indices.shape),
        indices,
        np.broadcast_to(times, indices.shape),
        lattice.prices(rows, indices),
        values,
        shades,
        statuses.astype(np.int64),
        outlines=tuple(outlines),
        period=(float(times[0, 0] - half), float(times[-1, 0] + half)),
    )


def _read(
    model: TreeModel,
    steps: Ints,
    columns: list[Ints],
    measure: Measure,
    layer: int,
    progress: Progress,
) -> _Readings:
    rollback = model.rollback(progress)
    european = model.european_rollback(layer) if measure is Measure.PREMIUM else None
    values, inner, shades, statuses = (list[Floats]() for _ in range(4))
    for step, nodes in zip(steps[::-1].tolist(), columns[::-1], strict=True):
        if measure is Measure.DELTA:
            shades.append(_deltas(model, rollback, step, layer, nodes))
        row = rollback.row(int(model.rows[step]))
        expired = row.number > rollback.expires_at(layer)
        values.append(row.at(0 if expired else layer, nodes))
        inner.append(row.at(0, nodes) if layer else values[-1])
        statuses.append(statuses_at(rollback, row, layer, nodes).astype(float))
        if measure in (Measure.VALUE, Measure.PREMIUM):
            shade = np.full(len(nodes), np.nan) if expired else values[-1].copy()
            if european:
                shade -= european.row(row.number).at(layer, nodes)
            shades.append(shade)
    return _Readings(values[::-1], inner[::-1], shades[::-1], statuses[::-1])


def _read_states(model: GridModel | PathModel, steps: Ints, columns: list[Ints]) -> _Readings:
    values, statuses = [], []
    for step, nodes in zip(steps.tolist(), columns, strict=True):
        column = model.column(step)
        shares = exercised_shares(column, nodes)
        values.append(typical_values(column, nodes))
        statuses.append(
            np.select(
                [shares == 1, shares > 0], [Status.EXERCISED, Status.MIXED], Status.HELD
            ).astype(float)
        )
    return _Readings(values, values, values, statuses)


def statuses_at(rollback: Rollback, row: Row, layer: int, nodes: Ints) -> Ints:
    if row.number > rollback.expires_at(layer):
        return np.full(len(nodes), Status.EXPIRED)
    statuses = np.where(rollback.exercised(row, layer, nodes), Status.EXERCISED, Status.HELD)
    if rollback.claim.barriers:
        knocked = Status.KNOCKED_IN if rollback.claim.knocks_in else Status.KNOCKED_OUT
        statuses[rollback.knocked(row.number, layer, nodes)] = knocked
    return statuses


def _deltas(model: TreeModel, rollback: Rollback, step: int, layer: int, nodes: Ints) -> Floats:
    number, lattice = model.branching_row(step), model.lattice
    row = rollback.row(number)
    if number >= rollback.expires_at(layer):
        return np.full(len(nodes), np.nan)
    if number == model.rows[step]:
        shares = model.shares(row, layer, nodes)
        touched = model.shares(row, 0, nodes) if layer else 0.0
        return np.where(rollback.knocked(number, layer, nodes), touched, shares)
    prices = lattice.prices(model.rows[step], nodes)
    for dropping in range(model.rows[step], number):
        prices = lattice.after_drop(dropping, prices)
    return np.interp(prices, lattice.prices(number, row.nodes), model.shares(row, layer, row.nodes))


def _labels(model: TreeModel, prices: Floats, layers: list[Floats]) -> Labels:
    """The price and each layer's value, with enough decimals to tell neighbouring nodes apart."""
    lattice, spot = model.lattice, model.lattice.market.spot
    largest = float(np.nanmax(np.abs(layers), initial=0.0))
    labels = []
    for price, *values in np.column_stack([prices, *layers]).tolist():
        gap = price * min(lattice.spacing if lattice.branches > 1 else 1.0, 0.1)
        decimals = max(decimals_for(spot, 4), 2 if spot < 1000 else 0) if price < 1e5 else 0
        decimals = max(min(decimals, decimals_for(price, 4) + 1), decimals_for(gap, 2))
        finer = (
            max(decimals, decimals_for(largest, 4)) if largest < 1e4 else decimals_for(largest, 5)
        )
        labels.append(
            (fixed(price, decimals), *(fixed(v, finer) for v in values if not math.isnan(v)))
        )
    return tuple(labels)


def _edges(model: TreeModel, steps: Ints, columns: list[Ints]) -> Edges:
    lattice, branches = model.lattice, model.lattice.branches
    starts = columns[:-1]
    for place in np.flatnonzero(np.diff(model.rows[steps]) > 1):
        # After a dividend, the branches leave from the nodes that the price drops to.
        row, children = model.rows[steps[place + 1]] - 1, columns[place + 1]
        first = max(children.min(initial=2**40) - branches + 1, model.band.lowest[row])
        last = min(children.max(initial=-(2**40)), model.band.highest[row])
        starts[place] = np.arange(int(first), int(last) + 1)
    leaving = np.repeat(steps[:-1], [len(nodes) * branches for nodes in starts])
    rows = model.rows[leaving + 1] - 1
    nodes = np.concatenate([np.zeros(0, dtype=np.int64), *starts]).repeat(branches)
    children = nodes + np.arange(len(nodes)) % branches
    return Edges(
        leaving,
        rows > model.rows[leaving],
        lattice.times[rows],
        lattice.prices(rows, nodes),
        lattice.times[rows + 1],
        lattice.prices(rows + 1, children),
    )
