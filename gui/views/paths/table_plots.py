"""Every path of a small tree, as a table beside the tree."""

from functools import partial

import numpy as np

from gui.charts.artists import Curve, Points
from gui.charts.axes import Axis
from gui.charts.chart import Chart, padded
from gui.charts.drawing import Marker, Shape
from gui.charts.frame import Artist
from gui.charts.table import Cell, Column, Table
from gui.views.common.marks import PRICE_LABEL, mark_artists, time_axis, window_artists
from gui.views.common.series import ring
from gui.views.common.trace_artists import trace_artists
from pricing.inspection.trace import PathTable
from pricing.path_state import BREACHES
from pricing.support.text import decimals_for, figure, fixed


def plot_paths(chart: Chart, data: PathTable) -> None:
    theme, times = chart.theme, np.broadcast_to(data.times, data.prices.shape)
    ends = [
        part.ravel()
        for part in (times[:, :-1], times[:, 1:], data.prices[:, :-1], data.prices[:, 1:])
    ]
    edges = np.unique(np.column_stack(ends), axis=0)
    x, y = (
        np.column_stack([pair, np.full(len(edges), np.nan)]).ravel() for pair in np.hsplit(edges, 2)
    )
    nodes = np.unique(np.column_stack([times.ravel(), data.prices.ravel()]), axis=0)
    artists: list[Artist] = [
        *window_artists(data.marks, theme),
        Curve(x, y, theme.rule, width=0.8),
        Points(nodes[:, 0], nodes[:, 1], Marker(Shape.CIRCLE, 5, theme.paper, theme.muted)),
        *mark_artists(data.marks, theme),
        *trace_artists(data.trace, theme),
    ]
    end, heading = data.ends[data.chosen], data.trace.moves
    if end < len(data.times) - 1:
        place = data.times[end : end + 1], data.prices[data.chosen, end : end + 1]
        artists.append(Points(*place, ring(3, theme), "The option ends"))
        date = data.marks.timeline.date_text(data.times[end])
        heading += f", ends at step {data.steps[end]}" + f" ({date})" * bool(date)
    # A cash dividend can take a price to zero.
    log = bool(data.prices.min() > 0)
    home = padded(data.times, 0.03), padded(data.prices, log=log)
    chart.plot(
        artists, time_axis(data.marks.timeline), Axis(PRICE_LABEL, log=log), home, heading=heading
    )


def paths_table(data: PathTable) -> Table:
    money = partial(fixed, decimals=max(decimals_for(data.prices[0, 0], 5), 2))
    rows = np.arange(len(data.moves))
    parts: dict[Column, list[Cell]] = {Column("Path"): [*data.moves]}
    if (data.ends < len(data.times) - 1).any():
        parts[Column("Ends at")] = data.steps[data.ends].tolist()
    parts[Column("Price", money)] = data.prices[rows, data.ends].tolist()
    for label, states in data.states.items():
        shown = partial(fixed, decimals=0) if label == BREACHES else money
        parts[Column(_short(label, data), shown)] = states.tolist()
    parts[
        Column("Probability", partial(fixed, decimals=decimals_for(data.probabilities.max(), 4)))
    ] = data.probabilities.tolist()
    parts[Column("Payoff", money)] = data.payoffs.tolist()
    adds = partial(fixed, decimals=min(decimals_for(float(np.abs(data.contributions).max()), 4), 8))
    parts[Column("Adds", adds)] = data.contributions.tolist()
    return Table(list(parts), list(zip(*parts.values(), strict=True)), marked=data.chosen)


def _short(label: str, data: PathTable) -> str:
    if label in data.trace.fixed_once:
        return label.replace("Price at", "At")
    return label.split()[-1].title()


def table_note(data: PathTable) -> str:
    total = figure(float(data.contributions.sum()))
    return (
        f"Each path adds its probability times its discounted payoff. Together they make {total}. "
        + data.marks.remark
    ).strip()
