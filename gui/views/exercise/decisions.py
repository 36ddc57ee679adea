"""A bond's regions: converted, called, forced to convert, and put."""

import numpy as np

from gui.charts.artists import Area, Bars, Curve
from gui.charts.drawing import DASHED, DOTTED, SOLID
from gui.charts.frame import Artist
from gui.theme import Theme
from gui.views.common.rows import Rows
from gui.views.tree.lattice_artist import status_colour
from pricing.inspection.decision_map import DecisionMap
from pricing.inspection.nodes import Status
from pricing.support.text import percent

_EDGES = {Status.FORCED: DASHED, Status.CALLED: DOTTED}


def decision_artists(found: DecisionMap, theme: Theme) -> list[Artist]:
    areas, lines = list[Artist](), list[Artist]()
    for region in found.regions:
        colour, style = status_colour(region.status, theme), _EDGES.get(region.status, SOLID)
        for ribbon in region.ribbons:
            areas.append(Area(ribbon.times, ribbon.lows, ribbon.highs, colour, region.label))
            for edge in (ribbon.lows, ribbon.highs):
                boundary = np.where((edge > 0) & np.isfinite(edge), edge, np.nan)
                lines.append(Curve(ribbon.times, boundary, colour, "", 2.0, style))
        label = region.label + " at that moment" * (region.status is not Status.PUT)
        for time, low, high in np.array(region.slices).reshape(-1, 3, 1):
            lines.append(Bars(time, low, high, colour, label, 3.5))
    return areas + lines


def endings_text(found: DecisionMap) -> str:
    likely = sorted(found.endings.items(), key=lambda ending: -ending[1])
    parts = [f"{label.lower()} {percent(round(p, 2))}" for label, p in likely if round(p, 2)]
    return f"How it ends (risk-neutral): {', '.join(parts)}"


def decision_rows(found: DecisionMap) -> Rows:
    spans = sorted(
        (*span, region.label)
        for region in found.regions
        for part in (
            region.slices,
            *(zip(r.times, r.lows, r.highs, strict=True) for r in region.ribbons),
        )
        for span in part
    )
    times = found.marks.timeline.columns(np.array([span[0] for span in spans]))
    # A side with no boundary is left blank.
    rows = [
        [*when, label, *(edge if 0 < edge < np.inf else None for edge in (low, high))]
        for when, (_, low, high, label) in zip(
            zip(*times.values(), strict=True), spans, strict=True
        )
    ]
    return [[*times, "Decision", "From price", "Up to price"], *rows]
