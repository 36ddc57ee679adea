"""Inside the auxiliary state: one step's grid, and how a cell is valued from the next."""

from functools import partial

import numpy as np
from PySide6.QtCore import QPointF, Qt
from PySide6.QtGui import QKeyEvent

from gui.charts.chart import Chart
from gui.charts.colours import ColourScale
from gui.charts.figure import Place
from gui.charts.frame import Artist
from gui.document import Document
from gui.theme import Theme
from gui.views.common.rows import Rows
from gui.views.common.step_slider import StepSlider
from gui.views.common.view import View, Work
from gui.views.states import plots
from gui.views.states.cell_numbers import CellNumbers, cell_decimals
from gui.views.states.grid_artist import GridArtist
from gui.views.states.rows import states_rows
from gui.views.states.shot_artists import Outline, Shots
from gui.worker import Workers
from pricing import Case
from pricing.case import problem_of
from pricing.inspection.state_slices import StateScene, state_scene
from pricing.inspection.tree_model import Node
from pricing.support.text import figure, percent

_GRIDS = 0.66
# More added decimals than this would not fit a cell beside its weight.
_MOST_FINER = 2


class StatesView(View):
    name, label, uses_inspector = "states", "States", True
    data: StateScene | None

    def __init__(self, document: Document, workers: Workers, theme: Theme) -> None:
        super().__init__(document, workers, theme)
        self.here, self.following, self.at_node, self.over_time = (
            self.figure.new_chart() for _ in range(4)
        )
        self._grids: dict[Chart, GridArtist] = {}
        self.steps = StepSlider(document, lambda: self.worker.busy)
        self.add_to_bar(self.steps, "Step")
        for chart in (self.here, self.following):
            chart.clicked.connect(partial(self._click, chart))
            chart.hovered.connect(partial(self._hover, chart))
        self.over_time.clicked.connect(self._pick_time)
        document.selection_changed.connect(self.follow_selection)

    @classmethod
    def applies_to(cls, case: Case) -> bool:
        return problem_of(case).claim.state is not None

    def adapt(self, case: Case) -> None:
        has_state = problem_of(case).claim.state is not None
        self.steps.setEnabled(has_state)
        if has_state:
            self.steps.start_in_the_middle()

    def work(self) -> Work:
        node = self.steps.node
        return lambda case, progress: state_scene(case, node, progress)

    def plotted_rows(self) -> Rows:
        return states_rows(self.data) if self.data else []

    def draw(self) -> None:
        assert self.data is not None
        scene, theme = self.data, self.theme
        slices = [grid for grid in (scene.here, scene.following) if grid]
        values = np.concatenate([grid.column.values[grid.in_view] for grid in slices])
        scale, decimals = ColourScale.fitted("Option value", values, theme), cell_decimals(values)
        artists = [GridArtist(grid, scale, theme) for grid in slices]
        self._grids = dict(zip((self.here, self.following), artists, strict=False))
        home, column = plots.grid_home(artists), scene.here.column
        plots.plot_grid(
            self.here,
            scene,
            artists[0],
            [Outline(artists[0], scene.entry, theme), CellNumbers(artists[0], theme, decimals)],
            home,
            None if scene.following else scale,
        )
        panels: list[tuple[Chart, Place]] = [
            (self.here, (0, 0, 0.455 if scene.following else 1, _GRIDS))
        ]
        if scene.following:
            origin = column.prices[scene.node.index - column.lowest], scene.here.states[scene.entry]
            if scene.observes and not column.has_state:
                # With no state to start from, the shots start level with the price itself.
                origin = origin[0], origin[0]
            shots, near = (
                Shots(artists[1], origin, scene.shots, theme),
                plots.close_up(artists[1], scene, origin[1]),
            )
            if near:
                # The cells of a close up may be worth far less than the grid's dearest.
                drawn_on = np.concatenate([shot.values for shot in scene.shots])
                decimals = min(max(decimals, cell_decimals(drawn_on)), decimals + _MOST_FINER)
            over: list[Artist] = [
                shots,
                *shots.keys(),
                CellNumbers(artists[1], theme, decimals, shots.weights()),
            ]
            plots.plot_grid(
                self.following, scene, artists[1], over, near or home, scale, close=bool(near)
            )
            panels.append((self.following, (0.455, 0, 0.545, _GRIDS)))
        plots.plot_node(self.at_node, scene)
        plots.plot_range(self.over_time, scene)
        panels += [
            (self.at_node, (0, _GRIDS, 0.455, 1 - _GRIDS)),
            (self.over_time, (0.455, _GRIDS, 0.545, 1 - _GRIDS)),
        ]
        self.steps.follow(scene.steps, scene.branches, column.step)
        self.figure.compose(
            scene.title,
            scene.subtitle,
            panels,
            f"{_about_shots(scene)} {scene.marks.remark}".strip(),
            summary=_summary(scene),
        )

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if not self.data:
            return super().keyPressEvent(event)
        node, keys = self.data.node, Qt.Key
        moves = {
            keys.Key_Up: Node(node.step, node.index, (node.state or 0) + 1),
            keys.Key_Down: Node(node.step, node.index, (node.state or 0) - 1),
            keys.Key_Right: Node(node.step, node.index + 1),
            keys.Key_Left: Node(node.step, node.index - 1),
        }
        if Qt.Key(event.key()) not in moves:
            return super().keyPressEvent(event)
        return self.document.select(moves[Qt.Key(event.key())])

    def _cell(self, chart: Chart, point: QPointF | None) -> tuple[GridArtist, int, int] | None:
        artist = self._grids.get(chart)
        cell = artist.cell_at(*chart.data_at(point)) if artist and point is not None else None
        return (artist, *cell) if artist and cell else None

    def _click(self, chart: Chart, point: QPointF) -> None:
        if found := self._cell(chart, point):
            artist, node, entry = found
            column = artist.grid.column
            chosen = Node(column.step, column.lowest + node, entry - int(column.offsets[node]))
            # A cell after a drop belongs to no node of the tree, so the click leads on a step.
            self.document.select(
                Node(column.step + 1, chosen.index) if column.after_dividend else chosen
            )

    def _hover(self, chart: Chart, point: QPointF | None) -> None:
        parts = []
        if (found := self._cell(chart, point)) and self.data:
            artist, node, entry = found
            column = artist.grid.column
            state = figure(artist.grid.states[entry]) if column.has_state else "not yet known"
            date = self.data.marks.timeline.date_text(column.time)
            parts = [
                f"Step {column.step:,}" + ", after the dividend" * column.after_dividend,
                *filter(None, [date]),
                f"price {figure(column.prices[node])}",
                f"{self.data.state_label.lower()} {state}",
                f"value {figure(column.values[entry])}",
                "exercised" if column.exercised[entry] else "held",
            ]
        self.hovered.emit("  ·  ".join(parts))

    def _pick_time(self, point: QPointF) -> None:
        if self.data:
            time, _ = self.over_time.data_at(point)
            row = np.abs(self.data.times - time).argmin()
            self.steps.slider.setValue(int(self.data.row_steps[row]))


def _summary(scene: StateScene) -> str:
    cell = "Each cell is the option's value at one step, for one price"
    if not scene.here.column.has_state:
        return f"{cell}: the {scene.state_label.lower()} is not yet known."
    return f"{cell} and one {scene.state_words}."


def _about_shots(scene: StateScene) -> str:
    if not scene.following:
        return ""
    name = "reading" if scene.counter else scene.state_label.lower()
    dropped = scene.following.column.after_dividend
    cause = "the dividend" if dropped else "one move"
    shot = f"A shot is where {cause} takes the chosen cell: a new price"
    shot += f", and so a new {name}." if scene.observes else ", which is not observed."
    if dropped and len(scene.shots) > 1:
        weights = " and ".join(percent(one.probability, 3) for one in scene.shots)
        shot += f" The price drops between two nodes, whose values count {weights}."
    if any(len(one.weights) > 1 for one in scene.shots):
        return (
            f"{shot} Where it lands between cells, its value is a mix of theirs, by weights that "
            "add to 100%."
        )
    lands = "lands on a cell" if scene.here.exact else "takes the value of one cell"
    return f"{shot} Here each {lands}."
