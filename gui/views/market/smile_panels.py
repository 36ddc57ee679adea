"""The plots of a smile, and the rows of numbers that they draw."""

from collections.abc import Sequence

import numpy as np

from gui.charts.artists import Area, Curve, Picture, Points, Rules
from gui.charts.axes import Axis
from gui.charts.chart import Chart, padded
from gui.charts.colours import ColourScale
from gui.charts.drawing import DASHED, SOLID, Marker, Shape
from gui.charts.frame import Artist
from gui.views.common.marks import mark_artists, time_axis
from gui.views.common.rows import Rows, by_column
from gui.views.common.series import ring, series_colour, series_marker
from pricing.inspection.marks import Marks, Role
from pricing.inspection.smile_picture import Slice, SmilePicture
from pricing.pricer.misfit import HONOURED_WITHIN
from pricing.support.text import figure, percent

_STYLES = {Role.STRIKE: DASHED, Role.BARRIER: SOLID}
# More expiries than this would repeat colours, so they are coloured by a scale.
_MOST_NAMED = 7
# The scale's palest part would not show as a line.
_PALE = 0.3
# More rings than this would hide the smile. Then only misses of this many typical ones have them.
_MOST_RINGED, _FAR = 12, 6.0
# A map's heading gives its largest value, if that is this many times the top of its colours.
_FAR_OFF = 1.25


def plot_smiles(chart: Chart, data: SmilePicture, slices: Sequence[Slice]) -> None:
    artists: list[Artist] = []
    looks, scale = _looks(chart, slices)
    for one, (colour, marker, label) in zip(slices, looks, strict=True):
        artists.append(Curve(one.strikes, 100 * one.volatilities, colour, label, 1.5))
        artists.append(Points(one.quoted_strikes, 100 * one.quoted, marker))
    strikes, quoted, fitted, ringed = (
        np.concatenate([getattr(one, name) for one in slices])
        for name in ("quoted_strikes", "quoted", "fitted", "missed")
    )
    label = "Quote not honoured"
    if ringed.sum() > _MOST_RINGED:
        misses, label = np.abs(fitted - quoted), "Quote far from the fit"
        ringed &= misses > _FAR * np.median(misses)
    if 0 < ringed.sum() <= _MOST_RINGED:
        artists.append(Points(strikes[ringed], 100 * quoted[ringed], ring(4, chart.theme), label))
    levels = 100 * np.concatenate([quoted, *(one.volatilities for one in slices)])
    across = padded(np.concatenate([one.strikes for one in slices]), 0.03)
    chart.plot(
        artists,
        Axis("Strike", least=0),
        Axis("Implied volatility (%)"),
        (across, padded([*levels, levels.mean() - 0.5, levels.mean() + 0.5], 0.08)),
        scale=scale,
        heading="Quotes (marks) and the fit (lines)"
        if data.misfit
        else "The smile that it implies",
    )


def plot_misfits(chart: Chart, data: SmilePicture, slices: Sequence[Slice]) -> None:
    strikes = np.concatenate([one.quoted_strikes for one in slices])
    misses = [100 * (one.fitted - one.quoted) for one in slices]
    across, band = padded(strikes, 0.05), np.full(2, 100 * HONOURED_WITHIN)
    honoured = f"Within {figure(band[0])} points"
    artists: list[Artist] = [Area(np.array(across), -band, band, chart.theme.muted, honoured, 0.15)]
    for one, own, (_, marker, _) in zip(slices, misses, _looks(chart, slices)[0], strict=True):
        artists.append(Points(one.quoted_strikes, own, marker))
    sizes = np.abs(np.concatenate(misses))
    reach = 1.15 * max(float(sizes.max()), 1.3 * band[0])
    chart.plot(
        artists,
        Axis("Strike", least=0),
        Axis("Fit less quote (points)"),
        (across, (-reach, reach)),
        heading=f"Misfit: worst {sizes.max():.3f}, typical {np.median(sizes):.3f} points",
    )


def plot_local(chart: Chart, data: SmilePicture) -> None:
    values, theme = 100 * data.local, chart.theme
    scale = ColourScale.fitted("Local volatility (%)", 100 * np.array(data.usual_local), theme)
    top = float(np.nanmax(values))
    beyond = f", up to {figure(top, 3)}%" * bool(top > _FAR_OFF * scale.high)
    half = (data.prices[1] - data.prices[0]) / 2
    home = (0.0, data.times[-1] + data.times[0]), (data.prices[0] - half, data.prices[-1] + half)
    picture = Picture(scale.image(values, np.isfinite(values)), *home)
    chart.plot(
        [picture, *mark_artists(Marks(data.levels, ()), theme)],
        time_axis(data.timeline),
        Axis("Price", least=0),
        home,
        scale=scale,
        heading=f"Local volatility{beyond}",
    )


def plot_distribution(chart: Chart, data: SmilePicture) -> None:
    own, theme = data.distribution, chart.theme
    implied, lognormal = 100 * own.implied, 100 * own.lognormal
    colours = {Role.STRIKE: theme.muted, Role.BARRIER: theme.barrier}
    artists: list[Artist] = [
        Area(own.prices, 0 * implied, implied, theme.ink, "", 0.08),
        *(
            Rules([one.at], colours[one.role], upright=True, style=_STYLES[one.role])
            for one in data.levels
        ),
        Curve(
            own.prices,
            lognormal,
            theme.exercise,
            f"Lognormal at {percent(own.volatility, 3)}",
            1.5,
            DASHED,
        ),
        Curve(own.prices, implied, theme.ink, "Implied distribution", 1.8),
    ]
    chart.plot(
        artists,
        Axis("Price at expiry", least=0),
        Axis("Probability (% a unit)", least=0),
        (padded(own.prices, 0.01), (0.0, 1.08 * max(implied.max(), lognormal.max()))),
        heading="Risk-neutral distribution at expiry",
    )


def smile_rows(data: SmilePicture, slices: Sequence[Slice]) -> list[Rows]:
    quotes: Rows = [("Expiry", "Strike", "Quoted volatility", "Fitted volatility", "Honoured")]
    curves: Rows = [("Expiry", "Strike", "Implied volatility")]
    for one in slices:
        own = (one.quoted_strikes, one.quoted, one.fitted, np.where(one.missed, "no", "yes"))
        quotes += [(one.label, *row) for row in zip(*(part.tolist() for part in own), strict=True)]
        pairs = zip(one.strikes.tolist(), one.volatilities.tolist(), strict=True)
        curves += [(one.label, *pair) for pair in pairs]
    times, prices = np.nonzero(np.isfinite(data.local))
    local = data.timeline.columns(data.times[times])
    local |= {"Price": data.prices[prices], "Local volatility": data.local[times, prices]}
    own_prices = {"Price at expiry": data.distribution.prices}
    densities = {
        "Implied density": data.distribution.implied,
        "Lognormal density": data.distribution.lognormal,
    }
    return [
        *[quotes] * bool(data.misfit),
        curves,
        by_column(own_prices | densities),
        by_column(local),
    ]


def _looks(
    chart: Chart, slices: Sequence[Slice]
) -> tuple[list[tuple[str, Marker, str]], ColourScale | None]:
    """By expiry its colour, marker and key, and any scale that stands for the keys."""
    theme, size = chart.theme, 5.5 if sum(len(one.quoted) for one in slices) <= 150 else 3.5
    if len(slices) <= _MOST_NAMED:
        return [
            (series_colour(n, theme), series_marker(n, size, theme, hollow=True), one.label)
            for n, one in enumerate(slices)
        ], None
    times = np.array([one.time for one in slices])
    low = times[0] * (times[0] / times[-1]) ** _PALE
    scale = ColourScale("Years to expiry", low, times[-1], theme, log=True)
    colours = [scale.colour(level).name() for level in scale.levels(times).tolist()]
    return [(one, Marker(Shape.CIRCLE, size, one, one, 0.5), "") for one in colours], scale
