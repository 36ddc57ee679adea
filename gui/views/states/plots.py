"""The plots of a shooting grid at one step."""

from dataclasses import replace

import numpy as np

from gui.charts.artists import Area, Bars, Curve, Points, Rules
from gui.charts.axes import Axis
from gui.charts.chart import Chart, padded
from gui.charts.colours import ColourScale
from gui.charts.drawing import DASHED, DOTTED, Marker, Shape
from gui.charts.frame import Artist, Range
from gui.views.common.marks import mark_artists, time_axis, window_artists
from gui.views.states.grid_artist import GridArtist
from gui.views.states.shot_artists import CHOSEN
from pricing.inspection.state_slices import StateScene
from pricing.support.text import figure

_FEW_NODES, _FEW_STATES, _FEW_READINGS = 5, 9, 40


def grid_home(grids: list[GridArtist]) -> tuple[Range, Range]:
    prices, states = [], []
    for artist in grids:
        grid, ((low, high), (bottom, top)) = artist.grid, artist.grid.shown
        prices += [low * np.exp(-grid.spacing / 2), high * np.exp(grid.spacing / 2)]
        inside = (grid.states >= bottom) & (grid.states <= top)
        states += [
            bottom,
            top,
            *grid.states_at(
                [
                    artist.bottoms[inside].min(initial=float(grid.heights(bottom)) - grid.tick / 2),
                    artist.tops[inside].max(initial=float(grid.heights(top)) + grid.tick / 2),
                ]
            ),
        ]
    return padded(prices, 0.02, log=True), padded(states, 0.03, log=not grids[0].grid.tick)


def close_up(grid: GridArtist, scene: StateScene, start: float) -> tuple[Range, Range] | None:
    """The cells around the shots from this state, unless the whole grid is small enough to read."""
    column = grid.grid.column
    if len(column.prices) <= _FEW_NODES and np.diff(column.offsets).max() <= _FEW_STATES:
        return None
    if scene.counter and len(column.values) <= _FEW_READINGS:
        return None
    logs = [float(grid.grid.heights(start))]
    for shot in scene.shots:
        for state in shot.states.tolist():
            if cell := grid.cell_at(shot.price, state):
                logs += [grid.bottoms[cell[1]], grid.tops[cell[1]]]
    here = scene.here.column
    own = here.prices[scene.node.index - here.lowest]
    prices = np.log([own, *(shot.price for shot in scene.shots)])
    # Cells that carry a weight need the width more than their neighbours do.
    beside = (
        0.6 if any(len(shot.weights) > 1 for shot in scene.shots) else 1.5
    ) * grid.grid.spacing
    across = prices.min() - beside, prices.max() + beside
    cell_height = float(np.mean(np.diff(logs[1:])[::2]))
    room = max(0.3 * cell_height, (5 * cell_height - np.ptp(logs)) / 2)
    up = min(logs) - room, max(logs) + room
    return padded(np.exp(across), 0, log=True), padded(
        grid.grid.states_at(up), 0, log=not scene.counter
    )


def plot_grid(
    chart: Chart,
    scene: StateScene,
    grid: GridArtist,
    over: list[Artist],
    home: tuple[Range, Range],
    scale: ColourScale | None = None,
    *,
    close: bool = False,
) -> None:
    column = grid.grid.column
    timeline = scene.marks.timeline
    remark = f"{'on' if timeline.dated else 'at'} {timeline.text(column.time, 3)}"
    remark = "after the dividend" if column.after_dividend else "close up" if close else remark
    states = _state_axis(scene)
    if counter := scene.counter:
        theme, barrier = chart.theme, f"Barrier {figure(counter.level)}"
        below = counter.limit - min(grid.grid.tick, _last_tick(grid, counter.limit)) / 2
        over = [
            Rules([counter.level], theme.barrier, barrier, upright=True, width=1.6),
            Rules([below], theme.barrier, f"{scene.outcome} above this", style=DASHED, width=1.4),
            *over,
        ]
    if not column.has_state:
        # Its cells stand at a stand-in for the state, which is no number to read off.
        states = Axis(f"{scene.state_label}: none yet", log=True, bare=True)
        home = home[0], padded(np.exp([grid.bottoms.min(), grid.tops.max()]), 1.0, log=True)
    chart.plot(
        [*grid.keys(), grid, *over],
        Axis("Price", log=True),
        states,
        home,
        scale=scale,
        heading=f"Step {column.step:,} of {scene.steps:,}, {remark}",
    )


def _state_axis(scene: StateScene) -> Axis:
    if scene.counter:
        return Axis(scene.state_label, whole=not scene.counter.in_years, least=0)
    return Axis(scene.state_label, log=True)


def _last_tick(grid: GridArtist, limit: float) -> float:
    """The limit need not be a whole number of ticks."""
    states = grid.grid.states
    return float(limit - states[states < limit].max(initial=limit - grid.grid.tick))


def plot_node(chart: Chart, scene: StateScene) -> None:
    """Value against state, at the chosen node."""
    column, theme = scene.here.column, chart.theme
    if not column.has_state or 2 < len(column.prices) == len(column.values):
        _plot_by_price(chart, scene)
        return
    entries = column.entries(scene.node.index)
    states, values = scene.here.states[entries], column.values[entries]
    artists: list[Artist] = [
        Curve(states, scene.payoffs, theme.muted, "Payoff", 1.3, DOTTED),
        Curve(states, values, theme.series[0], "Value at this price", 1.8),
    ]
    if len(states) < 50:
        artists.append(Points(states, values, Marker(Shape.CIRCLE, 5, theme.series[0])))
    chosen = slice(scene.entry, scene.entry + 1)
    marker = Marker(Shape.SQUARE, 11, None, theme.ink, 1.8)
    artists.append(Points(scene.here.states[chosen], column.values[chosen], marker, CHOSEN))
    heading = f"At price {figure(column.prices[scene.node.index - column.lowest], 5)}"
    home = padded(states), padded(np.append(values, scene.payoffs), 0.1)
    chart.plot(
        artists, replace(_state_axis(scene), log=False), Axis("Option value"), home, heading=heading
    )


def _plot_by_price(chart: Chart, scene: StateScene) -> None:
    """Until a node has several states, there is nothing to plot against them."""
    column, theme, shown = scene.here.column, chart.theme, scene.here.in_view
    prices, chosen = np.repeat(column.prices, np.diff(column.offsets)), [scene.entry]
    marker = Marker(Shape.SQUARE, 11, None, theme.ink, 1.8)
    artists: list[Artist] = [
        Curve(prices, column.values, theme.series[0], "Value at this step", 1.8),
        Points(prices[chosen], column.values[chosen], marker, CHOSEN),
    ]
    home = padded(prices[shown]), padded(column.values[shown], 0.1)
    chart.plot(artists, Axis("Price"), Axis("Option value"), home, heading="By price")


def plot_range(chart: Chart, scene: StateScene) -> None:
    theme, known, marks = chart.theme, scene.has_state, scene.marks
    times, carried, reachable = scene.times[known], scene.carried[known], scene.reachable[known]
    artists = [*window_artists(marks, theme), *mark_artists(replace(marks, levels=()), theme)]
    artists.append(
        Area(times, carried[:, 0], carried[:, 1], theme.series[0], "Range of the grid", 0.2)
    )
    artists += [
        Curve(times, edge, theme.series[0], "Reachable range", 1.2, DASHED) for edge in reachable.T
    ]
    if times[0] == times[-1]:
        # A state that is first known at maturity has a range at that moment only.
        artists.append(Bars(times, carried[:, 0], carried[:, 1], theme.series[0]))
    artists.append(Rules([scene.here.column.time], theme.ink, "This step", upright=True))
    home = padded(scene.times, 0.02), padded([carried, reachable], log=not scene.counter)
    states = _state_axis(scene)
    chart.plot(artists, time_axis(marks.timeline), states, home, heading="The grid over time")
