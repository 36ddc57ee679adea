"""The contract's levels and dates, drawn alike in every view of prices in time."""

from itertools import groupby

from gui.charts.axes import Axis
from gui.charts.drawing import DASH_DOTTED, DASHED, DOTTED
from gui.charts.layers import Rules
from gui.theme import Theme
from pricing.inspection.marks import Marks, Role

TIME_AXIS = Axis("Time (years)")
PRICE_LABEL = "Price of the underlying"


def mark_layers(marks: Marks, theme: Theme) -> list[Rules]:
    looks = {
        Role.STRIKE: (theme.muted, DASHED, 1.0),
        Role.EXERCISE_DATE: (theme.exercise, DOTTED, 1.0),
        Role.EXPIRY: (theme.ink, DASH_DOTTED, 1.0),
        Role.DIVIDEND: (theme.series[2], DASH_DOTTED, 1.4),
    }
    layers = []
    for group, upright in ((marks.levels, False), (marks.dates, True)):
        for (role, label), alike in groupby(group, key=lambda mark: (mark.role, mark.label)):
            colour, style, width = looks[role]
            layers.append(Rules([mark.at for mark in alike], colour, label, upright, style, width))
    return layers
