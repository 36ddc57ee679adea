"""Where in time and price it pays to exercise early."""

from dataclasses import dataclass

import numpy as np
from PySide6.QtCore import QPointF
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QCheckBox

from gui.charts.artists import Area, Bars, Curve, Notice, Points, Rules
from gui.charts.axes import Axis
from gui.charts.chart import padded
from gui.charts.drawing import DASHED, Marker, Shape, translucent
from gui.charts.figure import WHOLE
from gui.charts.frame import Artist
from gui.document import Document
from gui.theme import Theme
from gui.views.common.marks import PRICE_LABEL, mark_artists, time_axis, window_artists
from gui.views.common.rows import Rows
from gui.views.common.step_slider import StepSlider
from gui.views.common.view import View, Work
from gui.views.exercise.decisions import decision_artists, decision_rows, endings_text
from gui.views.states.cell_numbers import CellNumbers, cell_decimals
from gui.views.states.grid_artist import GridArtist
from gui.views.states.plots import grid_home, plot_grid
from gui.views.states.rows import states_rows
from gui.worker import Workers
from pricing import Case
from pricing.case import problem_of
from pricing.inspection.decision_map import DecisionMap, decision_map
from pricing.inspection.exercise_region import ExerciseRegion, exercise_region
from pricing.inspection.node_window import ExercisedNodes, exercised_nodes
from pricing.inspection.state_slices import StateScene, exercise_scene
from pricing.support.progress import Progress
from pricing.support.text import figure, percent, with_error

_FEW_BARS = 40


@dataclass(frozen=True)
class ExerciseData:
    region: ExerciseRegion | DecisionMap
    nodes: ExercisedNodes | None


class ExerciseView(View):
    name, label = "exercise", "Exercise"
    data: ExerciseData | StateScene | None

    def __init__(self, document: Document, workers: Workers, theme: Theme) -> None:
        super().__init__(document, workers, theme)
        self.chart = self.figure.new_chart()
        self._overlay = QCheckBox()
        self.add_control("nodes", "Show the tree's exercised nodes", self._overlay)
        self.steps, self._finer = (
            StepSlider(document, lambda: self.worker.busy, first=1),
            QCheckBox(),
        )
        self._finer.setChecked(True)
        self.add_to_bar(self.steps, "Step")
        self.add_control("finer", "On a finer tree", self._finer)
        self._by_state = False
        self.chart.hovered.connect(self._hover)
        document.selection_changed.connect(self._follow_step)

    @classmethod
    def applies_to(cls, case: Case) -> bool:
        claim = problem_of(case).claim
        return super().applies_to(case) and bool(claim.held.early or claim.first.face)

    def adapt(self, case: Case) -> None:
        self._by_state = problem_of(case).claim.path is not None
        self.offer(self._overlay, not self._by_state)
        for control in (self.steps, self._finer):
            self.offer(control, self._by_state)

    def _follow_step(self) -> None:
        if self._by_state:
            self.follow_selection()

    def work(self) -> Work:
        overlay, finer, node = self._overlay.isChecked(), self._finer.isChecked(), self.steps.node
        if self._by_state:
            return lambda case, progress: exercise_scene(case, node, finer, progress)

        def work(case: Case, progress: Progress) -> ExerciseData:
            is_bond = problem_of(case).claim.first.face
            region = decision_map(case, progress) if is_bond else exercise_region(case, progress)
            return ExerciseData(region, exercised_nodes(case, region.shown) if overlay else None)

        return work

    def plotted_rows(self) -> Rows:
        if isinstance(self.data, StateScene):
            return states_rows(self.data)
        if self.data and isinstance(self.data.region, DecisionMap):
            return decision_rows(self.data.region)
        return exercise_rows(self.data) if self.data else []

    def draw(self) -> None:
        assert self.data is not None
        if isinstance(self.data, StateScene):
            self._draw_by_state(self.data)
            return
        region, nodes, theme = self.data.region, self.data.nodes, self.theme
        # A shade over most of a bond's life would pass for one more region.
        windows = window_artists(region.marks, theme, over_picture=isinstance(region, DecisionMap))
        artists = [*windows, *mark_artists(region.marks, theme)]
        if isinstance(region, DecisionMap):
            artists += decision_artists(region, theme)
        else:
            artists += region_artists(region, theme)
        if nodes:
            size = 7 if len(nodes.times) < 300 else 3.5
            marker = Marker(Shape.SQUARE, size, None, theme.ink, size / 7)
            artists.append(Points(nodes.times, nodes.prices, marker, nodes.label))
        today = Marker(Shape.CIRCLE, 9, theme.accent, theme.paper)
        artists.append(Points(np.zeros(1), np.array([region.spot]), today, "Spot today"))
        home = padded([0, region.horizon], 0.015), region.shown
        times = time_axis(region.marks.timeline)
        if isinstance(region, DecisionMap):
            self.chart.plot(artists, times, Axis(PRICE_LABEL), home, heading=endings_text(region))
            self.figure.compose(
                f"{region.title}: who acts, and where",
                region.subtitle,
                [(self.chart, WHOLE)],
                region.remark,
                summary="The marked times and prices are where the holder or the issuer ends the "
                "bond. Everywhere else it is held.",
            )
            return
        if region.why_empty:
            artists.append(Notice(region.why_empty, theme.ink, theme.paper))
        where = (
            "the holder exercises, by the multiple" if region.by_rule else "it is best to exercise"
        )
        self.chart.plot(artists, times, Axis(PRICE_LABEL), home, heading=_findings(region))
        self.figure.compose(
            f"{region.title}: early-exercise region",
            region.subtitle,
            [(self.chart, WHOLE)],
            f"{_premium(region)} {region.remark}".strip(),
            summary="At no time or price shown does exercising early beat holding on."
            if region.why_empty
            else f"The marked times and prices are where {where}.",
        )

    def _draw_by_state(self, scene: StateScene) -> None:
        theme, grid = self.theme, GridArtist(scene.here, None, self.theme)
        over: list[Artist] = []
        if scene.strike and not scene.counter:
            over.append(
                Rules([scene.strike], theme.muted, f"Strike {figure(scene.strike)}", style=DASHED)
            )
        column = scene.here.column
        if not column.exercised[scene.here.in_view].any():
            where = "these prices" if column.exercised.any() else "this step"
            over.append(Notice(f"Nothing is exercised at {where}.", theme.ink, theme.paper))
        numbers = CellNumbers(grid, theme, cell_decimals(column.values[scene.here.in_view]))
        plot_grid(self.chart, scene, grid, [numbers, *over], grid_home([grid]))
        self.steps.follow(scene.steps, scene.branches, column.step, scene.refinement)
        self.figure.compose(
            f"{scene.title}: early-exercise region",
            scene.subtitle,
            [(self.chart, WHOLE)],
            scene.remark,
            summary=f"At one moment, the prices and the {scene.state_words} for "
            "which exercising beats holding on.",
        )

    def _hover(self, point: QPointF | None) -> None:
        if point is None or not isinstance(self.data, ExerciseData):
            self.hovered.emit("")
            return
        time, price = self.chart.data_at(point)
        region = self.data.region
        parts = [region.marks.timeline.text(time), f"price {figure(price, 5)}"]
        regions = region.regions if isinstance(region, DecisionMap) else (region,)
        for ribbon in (ribbon for one in regions for ribbon in one.ribbons):
            if ribbon.times[-1] <= time <= ribbon.times[0]:
                for edge in (ribbon.lows, ribbon.highs):
                    level = float(edge[np.abs(ribbon.times - time).argmin()])
                    if 0 < level < np.inf:
                        parts.append(f"boundary {figure(level, 4)}")
        self.hovered.emit("  ·  ".join(parts))


def region_artists(region: ExerciseRegion, theme: Theme) -> list[Artist]:
    artists: list[Artist] = []
    for ribbon in region.ribbons:
        artists.append(Area(ribbon.times, ribbon.lows, ribbon.highs, theme.exercise, "Exercise"))
        for edge in (ribbon.lows, ribbon.highs):
            boundary = np.where((edge > 0) & np.isfinite(edge), edge, np.nan)
            if np.isfinite(boundary).any():
                artists.append(Curve(ribbon.times, boundary, theme.exercise, "Boundary", 2.0))
    if region.slices:
        # Bars that are drawn together all narrow to suit the closest two.
        slices = np.array(region.slices)
        for group in slices[:, None] if len(slices) <= _FEW_BARS else [slices]:
            times, lows, highs = group.T
            artists.append(Bars(times, lows, highs, theme.exercise, "Exercise at that moment", 3.5))
    if region.last_chances:
        times, lows, highs = np.array(region.last_chances).T
        label = "Exercise just before the barrier is watched"
        # Paler than the region, which they may cover by the hundred.
        colour = translucent(theme.exercise, 0.55).name(QColor.NameFormat.HexArgb)
        artists.append(Bars(times, lows, highs, colour, label, 2.5))
    for level in region.escapes:
        label, times = "Exercise just short of the barrier", np.array(region.escape_period)
        artists.append(Curve(times, np.full(2, level), theme.exercise, label, 3.0, DASHED))
    return artists


def _findings(region: ExerciseRegion) -> str:
    if region.why_empty:
        return ""
    rounded = round(region.probability, 2)
    probability = "under 1%" if rounded == 0 else percent(rounded, 3)
    return f"Probability of early exercise {probability} (risk-neutral)"


def _premium(region: ExerciseRegion) -> str:
    if region.why_empty or not region.premium:
        return ""
    return f"The right to do so early is worth {with_error(*region.premium)}."


def exercise_rows(data: ExerciseData) -> Rows:
    region = data.region
    assert isinstance(region, ExerciseRegion)
    spans = [
        span
        for ribbon in region.ribbons
        for span in zip(ribbon.times, ribbon.lows, ribbon.highs, strict=True)
    ]
    spans += [(time, level, level) for level in region.escapes for time in region.escape_period]
    spans = sorted([*spans, *region.slices, *region.last_chances])
    times = region.marks.timeline.columns(np.array([time for time, *_ in spans]))
    # A side with no boundary is left blank.
    rows = [
        [*when, *(edge if 0 < edge < np.inf else None for edge in edges)]
        for when, (_, *edges) in zip(zip(*times.values(), strict=True), spans, strict=True)
    ]
    return [[*times, "Exercised from price", "Exercised up to price"], *rows]
