"""The market: rates, volatilities and the forward price by term, or else the smile."""

from functools import partial

import numpy as np
from PySide6.QtCore import QPointF

from gui.charts.chart import Chart
from gui.charts.figure import Place
from gui.document import Document
from gui.theme import Theme
from gui.views.common.rows import Rows, by_column
from gui.views.common.view import View, Work
from gui.views.market.panels import PANELS, Panel, look_of
from gui.views.market.smile_panels import (
    plot_distribution,
    plot_local,
    plot_misfits,
    plot_smiles,
    smile_rows,
)
from gui.widgets.basic import Picker
from gui.worker import Workers
from pricing import Case
from pricing.case import problem_of
from pricing.fields.quotes import smile_field
from pricing.inspection.smile_picture import Distribution, Slice, SmilePicture, smile_picture
from pricing.inspection.term_structures import MarketByTerm, has_curves, market_by_term
from pricing.pricer.misfit import expiries_of
from pricing.support.text import figure, listed, percent

_HOVER_PIXELS = 12.0
_WORTH_SAYING = 0.005


class MarketView(View):
    name, label = "market", "Market"
    data: MarketByTerm | SmilePicture | None

    def __init__(self, document: Document, workers: Workers, theme: Theme) -> None:
        super().__init__(document, workers, theme)
        self.charts = {panel: self.figure.new_chart() for panel in PANELS}
        for panel, chart in self.charts.items():
            chart.hovered.connect(partial(self._hover, panel, chart))
        self.smiles, self.local, self.distribution, self.misfits = (
            self.figure.new_chart() for _ in range(4)
        )
        self.local.hovered.connect(self._hover_map)
        for chart in (self.smiles, self.misfits):
            chart.hovered.connect(partial(self._hover_quote, chart))
        self._part, self._expiry = Picker([("smile", "Smile"), ("curves", "Curves")]), Picker()
        self.add_control("show", "Show", self._part)
        self.add_control("expiry", "Expiry", self._expiry)
        self._has_smile = False

    @classmethod
    def applies_to(cls, case: Case) -> bool:
        return super().applies_to(case) and (has_curves(case) or bool(smile_field(case)))

    def adapt(self, case: Case) -> None:
        self._has_smile, expiries = bool(smile_field(case)), expiries_of(problem_of(case))
        self._expiry.offer([("all", "All"), *((label, label) for label in expiries.values())])
        self.offer(self._part, self._has_smile)
        self.offer(self._expiry, len(expiries) > 1 and self._part.value == "smile")

    def work(self) -> Work:
        if self._has_smile and self._part.value == "smile":
            return smile_picture
        return lambda case, _progress: market_by_term(case)

    def draw(self) -> None:
        assert self.data is not None
        if isinstance(self.data, SmilePicture):
            self._draw_smile(self.data)
            return
        data, charts = self.data, []
        for panel, chart in self.charts.items():
            if panel.columns(data):
                panel.plot(chart, data)
                charts.append(chart)
        self.figure.compose(
            f"{data.title}: the market",
            data.subtitle,
            list(zip(charts, _places(len(charts)), strict=True)),
            " ".join(data.remarks),
            summary=_summary(data),
        )

    def row_blocks(self) -> list[Rows]:
        assert self.data is not None
        data = self.data
        if isinstance(data, SmilePicture):
            return smile_rows(data, self._slices(data))
        columns = data.timeline.columns(data.times)
        for panel in PANELS:
            columns |= panel.columns(data)
        given: Rows = []
        for name, one in data.structures.items():
            heading, *points = by_column(
                {"Given point": [look_of(data, name).from_today] * len(one.given_times)}
                | data.timeline.columns(one.given_times)
                | {"Value": one.given_values}
            )
            given += [tuple(heading)] * bool(points and not given) + points
        return [by_column(columns), given]

    def _slices(self, data: SmilePicture) -> list[Slice]:
        return [one for one in data.slices if one.label == self._expiry.value] or [*data.slices]

    def _draw_smile(self, data: SmilePicture) -> None:
        plot_smiles(self.smiles, data, self._slices(data))
        plot_local(self.local, data)
        plot_distribution(self.distribution, data)
        charts, source = [self.smiles, self.local, self.distribution], "formula's"
        if data.misfit:
            plot_misfits(self.misfits, data, self._slices(data))
            charts, source = [*charts[:2], self.misfits, self.distribution], "fitted"
        self.figure.compose(
            f"{data.title}: the smile",
            data.subtitle,
            list(zip(charts, _places(len(charts)), strict=True)),
            _left_out(data.distribution),
            summary=f"The {source} local volatility gives these Black volatilities, and this "
            "distribution in place of the lognormal one at the money.",
        )

    def _hover_map(self, point: QPointF | None) -> None:
        text = ""
        if point is not None and isinstance(data := self.data, SmilePicture):
            time, price = self.local.data_at(point)
            at, level = (
                int(np.abs(own).argmin()) for own in (data.times - time, data.prices - price)
            )
            if np.isfinite(local := data.local[at, level]):
                where = (
                    f"{data.timeline.text(data.times[at])}  ·  price {figure(data.prices[level])}"
                )
                text = f"{where}  ·  local volatility {percent(local, 4)}"
        self.hovered.emit(text)

    def _hover_quote(self, chart: Chart, point: QPointF | None) -> None:
        nearest, frame = (_HOVER_PIXELS, ""), chart.frame()
        for one in self._slices(self.data) if isinstance(self.data, SmilePicture) else ():
            if point is None or not len(one.quoted):
                continue
            heights = 100 * (one.quoted if chart is self.smiles else one.fitted - one.quoted)
            gaps = np.hypot(frame.x(one.quoted_strikes) - point.x(), frame.y(heights) - point.y())
            at = int(gaps.argmin())
            text = (
                f"{one.label}  ·  strike {figure(one.quoted_strikes[at])}  ·  quoted "
                f"{percent(one.quoted[at], 5)}  ·  fitted {percent(one.fitted[at], 5)}"
            )
            nearest = min(nearest, (float(gaps[at]), text))
        self.hovered.emit(nearest[1])

    def _hover(self, panel: Panel, chart: Chart, point: QPointF | None) -> None:
        parts = []
        if point is not None and isinstance(self.data, MarketByTerm):
            time, times = chart.data_at(point)[0], self.data.times
            if 0 <= time <= times[-1]:
                parts = [self.data.timeline.text(time)]
                for label, column in panel.columns(self.data).items():
                    if np.isfinite(value := float(np.interp(time, times, column))):
                        parts.append(f"{label.lower()} {panel.show(value)}")
        self.hovered.emit("  ·  ".join(parts))


def _places(count: int) -> list[Place]:
    """Two to a row, and an odd one across the last. Two alone stand one above the other."""
    across = 1 if count <= 2 else 2
    rows = -(-count // across)
    places = [(n % across / across, n // across / rows, 1 / across, 1 / rows) for n in range(count)]
    left, top, _, height = places[-1]
    return [*places[:-1], (left, top, 1 - left, height)]


def _left_out(distribution: Distribution) -> str:
    if distribution.below < _WORTH_SAYING:
        return ""
    return (
        f"The price ends under {figure(distribution.prices[0], 3)}, which is not drawn, with "
        f"probability {percent(distribution.below, 2)}."
    )


def _summary(data: MarketByTerm) -> str:
    inputs = listed([one.name for one in data.structures.values()], "and")
    if any(structure.is_curve for structure in data.structures.values()):
        return (
            f"Solid curves give the {inputs} from today to each time, and dashed ones the forward "
            "values that the model applies at that time."
        )
    if "volatility" not in data.structures:
        return f"Every term has the same {inputs}."
    return f"The market is flat: every term has the same {inputs}."
