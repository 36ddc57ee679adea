"""The contract's levels and dates, drawn alike in every view of prices in time."""

from collections.abc import Sequence
from itertools import groupby

import numpy as np

from gui.charts.artists import Area, Curve, Points, Rules
from gui.charts.axes import Axis
from gui.charts.drawing import DASH_DOTTED, DASHED, DOTTED, SOLID, Marker, Shape
from gui.charts.frame import Artist
from gui.charts.periods import Rug, Shade
from gui.theme import Theme
from pricing.inspection.marks import ActingBarrier, Marks, Role
from pricing.inspection.timeline import Timeline
from pricing.support.text import figure, listed

PRICE_LABEL = "Price of the underlying"
# More markers than this run into each other across a page.
_MOST_DATES_MARKED = 120


def time_axis(timeline: Timeline) -> Axis:
    if not timeline.dated:
        return Axis("Time (years)", least=0)
    counted = " (business days)" * (timeline.clock.day_count == "business_252")
    return Axis(("Date and time" if timeline.timed else "Date") + counted, dates=timeline)


def window_artists(marks: Marks, theme: Theme, *, over_picture: bool = False) -> list[Artist]:
    """To go beneath all else, or as strips over a heat map, whose colours a shade would change."""
    # Not in the barrier's colour, which shades the gap between it and the nodes.
    return [
        Shade(
            one.start,
            one.end,
            theme.muted if one.role is Role.LOCK_OUT else theme.series[4],
            one.label,
            lane if over_picture else None,
        )
        for lane, one in enumerate(marks.windows)
    ]


def mark_artists(marks: Marks, theme: Theme) -> list[Artist]:
    looks = {
        Role.STRIKE: (theme.muted, DASHED, 1.0),
        Role.EXERCISE_DATE: (theme.exercise, DOTTED, 1.0),
        Role.INNER_EXERCISE_DATE: (theme.series[6], DOTTED, 1.4),
        Role.PRICE_FIXED: (theme.series[4], DASHED, 1.4),
        Role.EXPIRY: (theme.ink, DASH_DOTTED, 1.0),
        Role.BARRIER: (theme.barrier, DOTTED if marks.monitoring else SOLID, 1.6),
        Role.TRIGGER: (theme.ink, DASH_DOTTED, 1.4),
        Role.CALL: (theme.barrier, DOTTED, 1.2),
        Role.PUT: (theme.series[0], DOTTED, 1.2),
        Role.DIVIDEND: (theme.series[2], DASH_DOTTED, 1.4),
    }
    artists: list[Artist] = []
    for group, upright in ((marks.levels, False), (marks.dates, True)):
        for (role, label), found in groupby(group, key=lambda mark: (mark.role, mark.label)):
            (colour, style, width), alike = looks[role], [*found]
            places = [mark.at for mark in alike]
            spans = [marks.watched if role is Role.BARRIER else mark.during for mark in alike]
            if spans[0]:
                artists += [
                    Curve(np.array(span), np.full(2, at), colour, label, width, style)
                    for span, at in zip(spans, places, strict=True)
                ]
            else:
                artists.append(Rules(places, colour, label, upright, style, width))
    times = np.array(marks.monitoring)
    for mark in marks.levels:
        if mark.role is Role.BARRIER and 0 < len(times) <= _MOST_DATES_MARKED:
            marker = Marker(Shape.DIAMOND, 5, theme.barrier)
            artists.append(Points(times, np.full(len(times), mark.at), marker, "Monitoring date"))
    if len(times) > _MOST_DATES_MARKED:
        artists.append(Rug(marks.monitoring, theme.barrier, "Monitoring date"))
    # An average and an extreme in one formula share their dates.
    for label, fixings in list(marks.fixings.items())[:1]:
        artists.append(Rug(fixings, theme.ink, label))
    return artists


def gap_artists(barriers: Sequence[ActingBarrier], theme: Theme) -> list[Artist]:
    """Where a tree really puts each barrier, and the gap from the contract's level."""
    artists: list[Artist] = []
    level = all(np.ptp(barrier.prices) == 0 for barrier in barriers)
    where = listed([figure(barrier.prices[0], 5) for barrier in barriers] or [""], "and")
    label = f"On this tree it acts at {where}" if level else "Where it acts on this tree"
    for barrier in barriers:
        if np.allclose(barrier.prices, barrier.level, rtol=1e-6, atol=0):
            continue
        if barrier.dated and len(barrier.times) <= _MOST_DATES_MARKED:
            # Between dates there is no barrier, so no gap either.
            marker = Marker(Shape.DIAMOND, 7, None, theme.barrier, 1.2)
            artists.append(Points(barrier.times, barrier.prices, marker, label))
            continue
        if barrier.dated:
            # So many dates have a tree so fine that the gap is too thin to see.
            continue
        levels = np.full(len(barrier.times), barrier.level)
        artists.append(
            Area(barrier.times, levels, barrier.prices, theme.barrier, "Gap to the barrier", 0.17)
        )
        artists.append(Curve(barrier.times, barrier.prices, theme.barrier, label, 1.2, DASHED))
    return artists
