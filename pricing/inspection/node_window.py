"""The nodes inside a rectangle of time and price: all of them, or one for each pixel."""

from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from pricing.arrays import Floats, Ints
from pricing.case import Case
from pricing.engines.induction import Rollback, Row
from pricing.engines.reach import Reach
from pricing.inspection.regions import Ribbon, RibbonTracer, runs
from pricing.inspection.tree_model import Measure, TreeModel, tree_model
from pricing.progress import SILENT, Progress
from pricing.text import decimals_for, fixed

MAX_LISTED_NODES = 9_000
MAX_LABELLED_NODES = 1_200


class Status(IntEnum):
    ABSENT = 0
    HELD = 1
    EXERCISED = 2


@dataclass(frozen=True)
class Viewport:
    start: float
    end: float
    # Ascending prices, one for each row of pixels.
    prices: Floats
    columns: int


@dataclass(frozen=True)
class Edges:
    """Branches that leave `steps`. A branch starts below its parent if a dividend comes first."""

    steps: Ints
    parent_prices: Floats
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
    labels: tuple[tuple[str, ...], ...] = ()
    edges: Edges | None = None
    label_key: str = "Price above, option value below"
    # Sampled nodes only: the outline of each status, in pixel rows, and the times covered.
    outlines: tuple[tuple[Status, Ribbon], ...] = ()
    period: tuple[float, float] = (0.0, 0.0)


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
    if np.maximum(high - low + 1, 0).sum() <= max(MAX_LISTED_NODES, len(steps)):
        columns = [np.arange(a, b + 1).astype(np.int64) for a, b in zip(low, high, strict=True)]
        return _listed(model, steps, columns, measure, layer, progress)
    return _sampled(model, steps, viewport, measure, layer, progress)


def exercised_nodes(case: Case, prices: tuple[float, float]) -> ExercisedNodes:
    """The tree's nodes that are exercised early, thinned if there are too many to draw."""
    model = tree_model(case)
    claim = model.fixed.problem.claim
    nodes = node_window(case, Viewport(0, claim.horizon, np.linspace(*prices, 70), 110))
    early = nodes.times < claim.held.maturity - model.fixed.tree.dt / 2
    chosen = early & (nodes.statuses == Status.EXERCISED)
    label = f"Exercised on the {model.fixed.label}{' (a sample)' if nodes.sampled else ''}"
    return ExercisedNodes(label, nodes.times[chosen], nodes.prices[chosen])


def _listed(
    model: TreeModel,
    steps: Ints,
    columns: list[Ints],
    measure: Measure,
    layer: int,
    progress: Progress,
) -> NodeWindow:
    values, shades, statuses = (
        np.concatenate(parts) for parts in _read(model, steps, columns, measure, layer, progress)
    )
    node_steps = np.repeat(steps, [len(column) for column in columns])
    rows, indices = model.rows[node_steps], np.concatenate(columns)
    prices = model.lattice.prices(rows, indices)
    return NodeWindow(
        False,
        node_steps,
        indices,
        model.lattice.times[rows],
        prices,
        values,
        shades,
        statuses.astype(np.int64),
        _labels(model, prices, values) if len(prices) <= MAX_LABELLED_NODES else (),
        _edges(model, steps, columns),
    )


def _sampled(
    model: TreeModel,
    steps: Ints,
    viewport: Viewport,
    measure: Measure,
    layer: int,
    progress: Progress,
) -> NodeWindow:
    lattice, band, dt = model.lattice, model.band, model.fixed.tree.dt
    stride = max(1.0, (len(steps) - 1) / max(viewport.columns - 1, 1))
    steps = steps[np.round(np.arange(0, len(steps) - 0.5, stride)).astype(np.int64)]
    rows = model.rows[steps][:, None]
    nearest = np.round(lattice.positions(rows, viewport.prices))
    indices = np.clip(nearest, band.lowest[rows], band.highest[rows]).astype(np.int64)
    values, shades, statuses = (
        np.array(parts) for parts in _read(model, steps, list(indices), measure, layer, progress)
    )
    statuses[nearest != indices] = Status.ABSENT
    times = lattice.times[rows]
    half = stride * dt / 2
    outlines = []
    for status in set(np.unique(statuses).tolist()) - {Status.ABSENT, Status.HELD}:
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
) -> tuple[list[Floats], list[Floats], list[Floats]]:
    """The values, shades and statuses of each step's chosen nodes."""
    rollback = model.rollback(progress)
    european = model.rollback(SILENT, european=True) if measure is Measure.PREMIUM else None
    values, shades, statuses = [], [], []
    for step, nodes in zip(steps[::-1].tolist(), columns[::-1], strict=True):
        if measure is Measure.DELTA:
            shades.append(_deltas(model, rollback, step, layer, nodes))
        row = rollback.row(int(model.rows[step]))
        values.append(row.at(layer, nodes))
        statuses.append(statuses_at(rollback, row, layer, nodes).astype(float))
        if european:
            shades.append(values[-1] - european.row(row.number).at(layer, nodes))
    if measure is Measure.PROBABILITY:
        reach = Reach(model.lattice, model.band)
        chances = [reach.at(model.rows[n], nodes) for n, nodes in zip(steps, columns, strict=True)]
        shades = chances[::-1]
    return values[::-1], (shades or values)[::-1], statuses[::-1]


def statuses_at(rollback: Rollback, row: Row, layer: int, nodes: Ints) -> Ints:
    if row.number > rollback.expires_at(layer):
        return np.full(len(nodes), Status.ABSENT)
    return np.where(rollback.exercised(row, layer, nodes), Status.EXERCISED, Status.HELD)


def _deltas(model: TreeModel, rollback: Rollback, step: int, layer: int, nodes: Ints) -> Floats:
    row = rollback.row(model.branching_row(step))
    if row.number >= rollback.expires_at(layer):
        return np.full(len(nodes), np.nan)
    return model.shares(row, layer, nodes)


def _labels(model: TreeModel, prices: Floats, values: Floats) -> tuple[tuple[str, ...], ...]:
    """Price and value, with enough decimals to tell neighbouring nodes apart."""
    lattice = model.lattice
    largest = float(np.abs(values).max(initial=0.0))
    labels = []
    for price, value in zip(prices.tolist(), values.tolist(), strict=True):
        gap = price * min(lattice.spacing if lattice.branches > 1 else 1.0, 0.1)
        decimals = max(decimals_for(lattice.market.spot, 5) if price < 1e5 else 0, 0)
        decimals = max(min(decimals, decimals_for(price, 4) + 1), decimals_for(gap, 2))
        labels.append(
            (fixed(price, decimals), fixed(value, max(decimals, decimals_for(largest, 4))))
        )
    return tuple(labels)


def _edges(model: TreeModel, steps: Ints, columns: list[Ints]) -> Edges:
    lattice, branches = model.lattice, model.lattice.branches
    counts = [len(nodes) * branches for nodes in columns[:-1]]
    leaving = np.repeat(steps[:-1], counts)
    rows = model.rows[leaving + 1] - 1
    nodes = np.concatenate([np.zeros(0), *columns[:-1]]).repeat(branches)
    children = nodes + np.arange(len(nodes)) % branches
    return Edges(
        leaving,
        lattice.prices(model.rows[leaving], nodes),
        lattice.times[rows],
        lattice.prices(rows, nodes),
        lattice.times[rows + 1],
        lattice.prices(rows + 1, children),
    )
