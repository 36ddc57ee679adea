"""The nodes inside a rectangle of time and price: all of them, or one for each pixel."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from pricing.case import Case
from pricing.engines.forward_probabilities import ForwardProbabilities
from pricing.engines.induction.dividends import landing
from pricing.engines.induction.provisions import Decision, ProvisionRollback
from pricing.engines.induction.rollback import Rollback, Row
from pricing.errors import NotApplicable
from pricing.inspection.node_labels import node_labels
from pricing.inspection.nodes import (
    LEAST_WEIGHT,
    MAX_LISTED_NODES,
    STATUS_OF,
    Edges,
    ExercisedNodes,
    NodeWindow,
    Status,
    Viewport,
    across_drop,
)
from pricing.inspection.regions import RibbonTracer, runs
from pricing.inspection.split_model import split_model
from pricing.inspection.split_window import exercised_on_split, split_state_window, split_window
from pricing.inspection.state_model import GridModel, PathModel, state_model
from pricing.inspection.state_nodes import state_labels, typical_values
from pricing.inspection.state_statuses import state_statuses
from pricing.inspection.tree_model import Measure, TreeModel, tree_model
from pricing.support.arrays import Flags, Floats, Ints
from pricing.support.progress import SILENT, Progress

__all__ = [
    "ExercisedNodes",
    "NodeWindow",
    "Status",
    "Viewport",
    "exercised_nodes",
    "node_window",
    "statuses_at",
]

# More boxes than this fit on no screen, so their text is not worth making.
MAX_LABELLED_NODES = 1_200
# Exercised nodes are sampled on a grid whose markers just stay apart on a page.
_SAMPLED_PRICES, _SAMPLED_TIMES = 70, 110
# With more monitoring dates than this across a page, an outline for each would be a bar code.
_MOST_DATES_APART = 60
_UNMARKED = {Status.ABSENT, Status.HELD, Status.EXPIRED, Status.REDEEMED}


class _Readings(NamedTuple):
    """For each step's chosen nodes."""

    values: list[Floats]
    innermost: list[Floats]
    shades: list[Floats]
    statuses: list[Floats]
    # Empty unless a compound's outer option is shown.
    inner_exercised: list[Floats]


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
    states = state_model(case, progress) if model.fixed.problem.claim.path else None
    if model.split and isinstance(states, PathModel):
        return split_state_window(split_model(case), states, measure)
    if model.split:
        return split_window(split_model(case), measure, layer)
    # One step and node beyond each side keeps the edges that cross the border.
    ends = np.interp((viewport.start, viewport.end), lattice.times, lattice.steps)
    first, last = math.floor(ends[0]), math.ceil(ends[1])
    steps = np.arange(first, last + 1)
    rows = model.rows[steps]
    low = np.floor(lattice.positions(rows, viewport.prices[0])) - lattice.branches + 1
    high = np.ceil(lattice.positions(rows, viewport.prices[-1])) + lattice.branches - 1
    if lattice.branches == 1:
        low = high = np.zeros(len(rows))
    low, high = np.maximum(low, band.lowest[rows]), np.minimum(high, band.highest[rows])

    def read(steps: Ints, columns: list[Ints]) -> _Readings:
        found = (
            _read_states(states, steps, columns)
            if states
            else _read(model, steps, columns, measure, layer, progress)
        )
        if measure is Measure.PROBABILITY:
            arrivals = ForwardProbabilities(lattice, band)
            return found._replace(
                shades=[
                    arrivals.at(model.rows[n], nodes)
                    for n, nodes in zip(steps, columns, strict=True)
                ]
            )
        if measure is Measure.VOLATILITY:
            return found._replace(shades=[*map(partial(_volatilities, model), steps, columns)])
        return found

    if np.maximum(high - low + 1, 0).sum() > max(MAX_LISTED_NODES, len(steps)):
        return _sampled(model, steps, layer, viewport, read)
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
    if model.split:
        return exercised_on_split(model, model.split)
    viewport = Viewport(0, claim.horizon, np.linspace(*prices, _SAMPLED_PRICES), _SAMPLED_TIMES)
    nodes = node_window(case, viewport, layer=claim.exercised_layer)
    early = nodes.steps < model.lattice.steps[model.lattice.expiry_row(claim.contract.expiry)]
    chosen = early & np.isin(nodes.statuses, [*STATUS_OF.values()])
    verb = "Ended" if claim.first.face else "Exercised"
    label = f"{verb} on the {model.fixed.label}{' (a sample)' if nodes.sampled else ''}"
    return ExercisedNodes(label, nodes.times[chosen], nodes.prices[chosen])


def _listed(
    model: TreeModel, steps: Ints, columns: list[Ints], layer: int, found: _Readings
) -> NodeWindow:
    values, inner, shades, statuses = (np.concatenate(parts) for parts in found[:4])
    node_steps = np.repeat(steps, [len(column) for column in columns])
    rows, indices = model.rows[node_steps], np.concatenate(columns)
    prices = model.lattice.prices(rows, indices)
    claim = model.fixed.problem.claim
    both = bool(claim.outer and layer)
    expired = rows > model.lattice.expiry_row(claim.contract.expiry)
    layered = [inner, np.where(expired, np.nan, values)] if both else [values]
    noun, few = claim.noun, len(prices) <= MAX_LABELLED_NODES
    labels = node_labels(model.lattice, prices, layered) if few else {}
    return NodeWindow(
        False,
        node_steps,
        indices,
        model.lattice.times[rows],
        prices,
        values,
        shades,
        statuses.astype(np.int64),
        {
            key.replace("Option", noun.title()).replace("option", noun): labels[key]
            for key in labels
        },
        _edges(model, steps, columns),
        inner_values=inner if both else None,
        inner_exercised=np.concatenate(found.inner_exercised) > 0 if both else None,
    )


def _sampled(
    model: TreeModel,
    steps: Ints,
    layer: int,
    viewport: Viewport,
    read: Callable[[Ints, list[Ints]], _Readings],
) -> NodeWindow:
    lattice, band = model.lattice, model.band
    # Columns are evenly spaced in time, which under a curve of volatility steps are not.
    step_times = lattice.times[model.rows[steps]]
    count = min(len(steps), viewport.columns) if model.fixed.tree.even else viewport.columns
    moments = np.linspace(step_times[0], step_times[-1], max(count, 2))
    half = (moments[1] - moments[0]) / 2
    steps = np.round(np.interp(moments, step_times, steps)).astype(np.int64)
    distinct, firsts, columns = np.unique(steps, return_index=True, return_inverse=True)
    rows = model.rows[steps][:, None]
    nearest = np.round(lattice.positions(rows, viewport.prices))
    indices = np.clip(nearest, band.lowest[rows], band.highest[rows]).astype(np.int64)
    values, inner, shades, statuses, taken = (
        np.array(parts)[columns if len(parts) else []]
        for parts in read(distinct, list(indices[firsts]))
    )
    statuses[nearest != indices] = Status.ABSENT
    times = lattice.times[rows]
    outlines = []
    marked = set(np.unique(statuses).tolist()) - _UNMARKED
    regions = {status: statuses == status for status in marked}
    joined = _past_crowded_barriers(model, moments, half, lattice.prices(rows, indices))
    if joined is not None:
        knocks_in = model.fixed.problem.claim.knocks_in
        if not (knocks_in and layer == 0):
            knocked = Status.KNOCKED_IN if knocks_in else Status.KNOCKED_OUT
            regions[knocked] = joined & (statuses != Status.ABSENT)
    if taken.size:
        regions[Status.INNER_EXERCISED] = (taken > 0) & (statuses != Status.ABSENT)
    for status, region in regions.items():
        tracer = RibbonTracer()
        for time, column in zip(moments, region, strict=True):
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
        period=(float(moments[0] - half), float(moments[-1] + half)),
        inner_values=inner if taken.size else None,
        inner_exercised=regions.get(Status.INNER_EXERCISED),
        dates_joined=joined is not None,
    )


def _past_crowded_barriers(
    model: TreeModel, moments: Floats, half: float, prices: Floats
) -> Flags | None:
    """By column and line, from the first monitoring date to the last, if those in view crowd."""
    claim, lattice = model.fixed.problem.claim, model.lattice
    if not (claim.barriers and claim.monitored_on_dates):
        return None
    dates = np.unique(lattice.times[lattice.rows_at(claim.barriers[0].timing.dates)])
    in_view = dates[(dates >= moments[0]) & (dates <= moments[-1])]
    gaps = np.diff(in_view)
    if len(gaps) < 2 or np.median(gaps) * _MOST_DATES_APART > moments[-1] - moments[0]:
        return None
    watched = (moments >= dates[0] - half) & (moments <= dates[-1] + half)
    past = [one.side * (prices - one.level) >= 0 for one in claim.barriers]
    return np.asarray(np.any(past, axis=0) & watched[:, None])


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
    values, inner, shades, statuses, taken = (list[Floats]() for _ in range(5))
    for step, nodes in zip(steps[::-1].tolist(), columns[::-1], strict=True):
        if measure is Measure.DELTA:
            shades.append(_deltas(model, rollback, step, layer, nodes))
        dropped = _statuses_after_drops(model, rollback, step, layer, nodes)
        row = rollback.row(int(model.rows[step]))
        expired = row.number > rollback.expires_at(layer)
        values.append(row.at(0 if expired else layer, nodes))
        inner.append(row.at(0, nodes) if layer else values[-1])
        statuses.append(
            across_drop(statuses_at(rollback, row, layer, nodes), dropped).astype(float)
        )
        if layer and rollback.claim.outer:
            taken.append(rollback.exercised(row, 0, nodes).astype(float))
        if measure in (Measure.VALUE, Measure.PREMIUM):
            shade = np.full(len(nodes), np.nan) if expired else values[-1].copy()
            if european:
                shade -= european.row(row.number).at(layer, nodes)
            shades.append(shade)
    return _Readings(values[::-1], inner[::-1], shades[::-1], statuses[::-1], taken[::-1])


def _read_states(model: GridModel | PathModel, steps: Ints, columns: list[Ints]) -> _Readings:
    values, statuses = [], []
    for step, nodes in zip(steps.tolist(), columns, strict=True):
        values.append(typical_values(model.column(step), nodes))
        statuses.append(state_statuses(model, step, nodes).astype(float))
    return _Readings(values, values, values, statuses, [])


def statuses_at(rollback: Rollback, row: Row, layer: int, nodes: Ints) -> Ints:
    if row.number > rollback.expires_at(layer):
        return np.full(len(nodes), Status.EXPIRED)
    if isinstance(rollback, ProvisionRollback) and rollback.claim.first.face:
        named = np.array([STATUS_OF.get(decision, Status.HELD) for decision in Decision])
        if row.number == rollback.lattice.last_row:
            named[Decision.PUT] = Status.REDEEMED
        return np.asarray(named[rollback.decisions(row, nodes)])
    statuses = np.where(rollback.exercised(row, layer, nodes), Status.EXERCISED, Status.HELD)
    if rollback.claim.barriers:
        knocked = Status.KNOCKED_IN if rollback.claim.knocks_in else Status.KNOCKED_OUT
        statuses[rollback.knocked(row.number, layer, nodes)] = knocked
    return statuses


def _statuses_after_drops(
    model: TreeModel, rollback: Rollback, step: int, layer: int, nodes: Ints
) -> Ints | None:
    """A price that lands between two nodes has a status only if they agree."""
    first, band, after = int(model.rows[step]), model.band, None
    for number in range(model.branching_row(step), first, -1):
        row = rollback.row(number)
        statuses = across_drop(statuses_at(rollback, row, layer, row.nodes), after)
        before = nodes if number - 1 == first else band.nodes(number - 1)
        _, neighbours, weights = landing(model.lattice, band, number - 1, before)
        around = statuses[neighbours - row.lowest]
        nearest = around[np.arange(len(before)), weights.argmax(axis=1)]
        agreed = ((around == nearest[:, None]) | (weights < LEAST_WEIGHT)).all(axis=1)
        after = np.where(agreed, nearest, Status.HELD)
    return after


def _deltas(model: TreeModel, rollback: Rollback, step: int, layer: int, nodes: Ints) -> Floats:
    number, lattice = model.branching_row(step), model.lattice
    row = rollback.row(number)
    if number >= rollback.expires_at(layer):
        return np.full(len(nodes), np.nan)
    prices = lattice.prices(model.rows[step], nodes)
    knocked = rollback.knocked(int(model.rows[step]), layer, nodes)
    # A barrier that is touched on either side of a dividend decides which hedge applies.
    for dropping in range(model.rows[step], number):
        prices = lattice.after_dividend(dropping, prices)
        landed = lattice.positions(dropping + 1, prices)
        knocked |= rollback.knocked(dropping + 1, layer, landed)  # type: ignore[arg-type]

    def shares(of: int) -> Floats:
        if number == model.rows[step]:
            return model.shares(row, of, nodes)
        own = lattice.prices(number, row.nodes)
        return np.interp(prices, own, model.shares(row, of, row.nodes))

    if not knocked.any():
        return shares(layer)
    return np.where(knocked, shares(0) if layer else 0.0, shares(layer))


def _volatilities(model: TreeModel, step: int, nodes: Ints) -> Floats:
    """In percent, of the step that leaves each node. With a dividend, from where it drops to."""
    lattice, row = model.lattice, model.branching_row(step)
    if lattice.local is None:
        raise NotApplicable("Only under a smile does each node have its own volatility.")
    if row != model.rows[step]:
        prices = lattice.prices(model.rows[step], nodes)
        for dropping in range(model.rows[step], row):
            prices = lattice.after_dividend(dropping, prices)
        landed = np.rint(lattice.positions(row, prices))
        nodes = landed.clip(model.band.lowest[row], model.band.highest[row]).astype(np.int64)
    return 100 * lattice.local.volatilities(row, nodes)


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
