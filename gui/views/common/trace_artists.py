"""One path, with the states that follow it."""

import math

import numpy as np

from gui.charts.artists import Curve, Points
from gui.charts.callouts import Callouts
from gui.charts.drawing import DASHED
from gui.charts.frame import Artist
from gui.theme import Theme
from gui.views.common.series import series_colour, series_marker
from pricing.inspection.trace import Trace
from pricing.path_state import Counter
from pricing.support.text import figure, percent

_MOST_MOVES_SPELT = 16


def trace_artists(trace: Trace, theme: Theme) -> list[Artist]:
    artists: list[Artist] = [Curve(trace.times, trace.prices, theme.ink, "The path", 2.6)]
    if trace.counter:
        return artists + _clock_artists(trace, trace.counter, theme)
    for number, (label, states) in enumerate(trace.states.items(), 2):
        if math.isnan(states[-1]):
            continue
        artists.append(
            Curve(
                trace.times,
                states,
                series_colour(number, theme),
                label if label in trace.fixed_once else f"Running {label.lower()}",
                2.2,
                DASHED,
            )
        )
        if len(states) < 40:
            artists.append(Points(trace.times, states, series_marker(number, 6, theme)))
    return artists


def _clock_artists(trace: Trace, counter: Counter, theme: Theme) -> list[Artist]:
    """A clock is no price, so it is written along the path wherever its reading changes."""
    (readings,), times, prices = trace.states.values(), trace.times, trace.prices
    artists: list[Artist] = [
        Curve(times[row : row + 2], prices[row : row + 2], theme.barrier, "The clock runs", 4.5)
        for row in np.flatnonzero(np.diff(readings) > 0)
    ]
    words = []
    for row in np.flatnonzero(np.diff(readings))[::-1]:
        reading, middle = readings[row + 1], math.sqrt(prices[row] * prices[row + 1])
        text = figure(reading, 3) + ": triggers" * bool(counter.triggered(reading))
        words.append((float(times[row : row + 2].mean()), middle, text if reading else "back to 0"))
    return [*artists, Callouts(words, [(times, prices)], theme)]


def trace_summary(trace: Trace) -> str:
    moves = trace.moves if len(trace.moves) <= _MOST_MOVES_SPELT else f"{len(trace.moves)} moves"
    parts = [f"price {figure(trace.prices[-1], 5)}"]
    for label, states in trace.states.items():
        name = label.lower() + " is" * (label in trace.fixed_once)
        parts.append(
            f"{name} {'not yet known' if math.isnan(states[-1]) else figure(states[-1], 5)}"
        )
        if trace.counter:
            parts[-1] += f" of {figure(trace.counter.limit)}"
    parts += [] if math.isnan(trace.payoffs[-1]) else [f"payoff {figure(trace.payoffs[-1], 5)}"]
    parts.append(f"probability {percent(trace.probability, 3)}")
    return f"{f'After {moves}' if moves else 'Today'}: {', '.join(parts)}"
