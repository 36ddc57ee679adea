"""The plots and tables that the convergence view chooses between."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from gui.charts.artists import Area, Bars, Curve, Notice, Points, Rules
from gui.charts.axes import Axis
from gui.charts.chart import Chart, padded
from gui.charts.drawing import DASH_DOTTED, DASHED, DOTTED, Marker, Shape
from gui.charts.frame import Artist, Range
from gui.charts.table import Column, Shown, Table
from gui.views.common.series import ring, series_colour, series_marker
from pricing.fields.method import INTERPOLATION
from pricing.pricer.converged import Converged
from pricing.studies.convergence import CLOSED_FORM, Convergence
from pricing.studies.grid_fineness import GridStudy
from pricing.studies.quoted import price_text
from pricing.studies.step_series import Series
from pricing.support.arrays import Floats
from pricing.support.text import decimals_for, figure, fixed, plural, price_and_error, with_error

# Where a series' points lie in a plot.
Placing = Callable[[Series], tuple[Floats, Floats]]

_GUIDES = ((0.5, "1/√N", DOTTED), (1.0, "1/N", DASHED), (2.0, "1/N²", DASH_DOTTED))
_MOST_DECIMALS = 10
_ERROR_AXIS = Axis("Absolute error", log=True)


def beside(data: Convergence, price: float) -> str:
    """A tree's price or a closed form, with the decimals that it has in the headline."""
    return price_text(price, data.converged.price if data.converged else None, data.extra_decimals)


def _value_axis(data: Convergence) -> Axis:
    return Axis(f"{data.noun.title()} value")


def plot_prices(chart: Chart, data: Convergence) -> Placing:
    def placing(series: Series) -> tuple[Floats, Floats]:
        return series.steps.astype(float), series.prices

    artists = _series_artists(chart, data, placing, of_prices=True) or [_no_errors(chart, data)]
    prices = np.concatenate([series.prices for series in data.series])
    if limit := _limit(data):
        artists.append(Rules([limit[0]], chart.theme.ink, limit[1], style=DASHED, width=1.2))
        prices = np.append(prices, limit[0])
    own = data.series[0]
    if (good := np.isin(own.steps, data.good_counts)).any():
        marker = Marker(Shape.TRIANGLE, 8, chart.theme.paper, chart.theme.ink, 1.2)
        label = "Best step counts" if data.good_counts_are_best else "Nodes on the barrier"
        artists.append(Points(placing(own)[0][good], own.prices[good], marker, label))
    counts = np.concatenate([series.steps for series in data.series])
    # Counts that are refused get no room, but those still to come do.
    if not (counts.size and all(series.remark for series in data.series)):
        counts = np.append(counts, data.counts)
    home = padded(counts, 0.015, log=data.sampled), padded(prices)
    chart.plot(artists, Axis("Steps", data.sampled, whole=True), _value_axis(data), home)
    return placing


def _limit(data: Convergence) -> tuple[float, str] | None:
    """The closed form, or else the converged price, and its name."""
    if data.reference and data.reference.label == CLOSED_FORM:
        return data.reference.price, f"{CLOSED_FORM} {beside(data, data.reference.price)}"
    return (data.converged.price, _quotation(data.converged)) if data.converged else None


def _quotation(best: Converged) -> str:
    state = "Converged" if best.converged else "Not converged:" if best.final else "So far:"
    return f"{state} {with_error(best.price, best.error)}"


def plot_errors(chart: Chart, data: Convergence) -> Placing:
    def placing(series: Series) -> tuple[Floats, Floats]:
        return series.steps.astype(float), _visible(series.errors)

    steps, errors = (np.concatenate(part) for part in zip(*map(placing, data.series), strict=True))
    counts = padded(steps if steps.size else data.counts, 0.03, log=True)
    artists = _noise_floor(chart, data, counts) + _series_artists(chart, data, placing, orders=True)
    if np.isfinite(errors).any():
        ends = np.array([steps.min(), counts[1]])
        start = np.nanmax(errors)
        artists += [
            Curve(ends, start * (ends[0] / ends) ** order, chart.theme.muted, label, 1.0, style)
            for order, label, style in _GUIDES
        ]
    _plot_errors(chart, data, artists, Axis("Steps", log=True, whole=True), counts, errors)
    return placing


def plot_times(chart: Chart, data: Convergence) -> Placing:
    def placing(series: Series) -> tuple[Floats, Floats]:
        return 1e3 * series.seconds, _visible(series.errors)

    artists, points = _series_artists(chart, data, placing), [*map(placing, data.series)]
    if (finest := data.finest) and data.reference:
        # Without a closed form, the last of these prices is itself the reference.
        kept = slice(-1 if data.reference.error else None)
        times = 1e3 * np.cumsum([level.seconds for level in finest.levels])[kept]
        errors = _visible(data.reference.distances(np.array(finest.prices)))[kept]
        points.append((times, errors))
        artists += _joined(
            chart, len(data.series), times, errors, "Converged price, lattice by lattice"
        )
    times, errors = (np.concatenate(part) for part in zip(*points, strict=True))
    across = padded(times, log=True)
    artists = _noise_floor(chart, data, across) + artists
    _plot_errors(chart, data, artists, Axis("Computing time (ms)", log=True), across, errors)
    return placing


def plot_costs(chart: Chart, data: Convergence) -> Placing:
    def placing(series: Series) -> tuple[Floats, Floats]:
        return series.steps.astype(float), 1e3 * series.seconds

    points = [placing(series) for series in data.series]
    artists = [
        artist
        for number, (series, (x, y)) in enumerate(zip(data.series, points, strict=True))
        for artist in _joined(chart, number, x, y, series.label)
    ]
    steps, times = (padded(np.concatenate(part), log=True) for part in zip(*points, strict=True))
    chart.plot(
        artists,
        Axis("Steps", log=True, whole=True),
        Axis("Computing time (ms)", log=True),
        (steps, times),
    )
    return placing


def plot_fineness(chart: Chart, data: GridStudy) -> None:
    name = "This tree" if data.own.value == data.exact else "This tree on an automatic grid"
    label = f"{name}: {price_text(data.exact, data.own.beside, data.own.extra_decimals)}"
    artists: list[Artist] = [Rules([data.exact], chart.theme.ink, label, style=DASHED)]
    for number, (name, prices) in enumerate(data.prices.items()):
        artists += _joined(chart, number, data.settings, prices, INTERPOLATION.label_of(name))
    # The nearest point can be so far out that it would flatten the rest.
    nearest, *others = data.prices.values()
    margin = 3 * np.nanmax(np.abs(np.array(others) - data.exact), initial=0)
    prices = np.concatenate([nearest, *others, [data.exact]])
    settings, prices = data.settings, np.clip(prices, data.exact - margin, data.exact + margin)
    if data.own_setting is not None and np.isfinite(data.own.value):
        own = np.array([data.own_setting], dtype=float), np.array([data.own.value])
        artists.append(Points(*own, ring(6, chart.theme), f"This tree: {data.own.price_text}"))
        settings, prices = np.append(settings, own[0]), np.append(prices, own[1])
    finer = "larger" if data.settings[-1] > data.settings[0] else "smaller"
    home = padded(settings, log=True), padded(prices)
    chart.plot(
        artists,
        Axis(f"{data.field.label} ({finer} is finer)", log=True),
        Axis("Option value"),
        home,
    )


def doubling_table(data: Convergence) -> Table:
    series = data.series[0]
    size = float(np.abs(series.prices).max(initial=0))
    price = partial(fixed, decimals=min(decimals_for(size, 7), _MOST_DECIMALS))
    ratio = partial(fixed, decimals=2)
    columns = [
        Column("Steps"),
        Column("Price", price),
        Column("Change", price),
        Column("Ratio", ratio),
        Column("Order", ratio),
        Column("Extrapolated", price),
    ]
    own = np.flatnonzero(series.steps == data.steps).tolist()
    return Table(columns, series.doubling_table(), series.label, own[0] if own else None)


def plot_ladder(chart: Chart, data: Convergence, best: Converged) -> None:
    theme = chart.theme
    steps = np.array([level.steps for level in best.levels], dtype=float)
    raw, prices = np.array([level.reading.price for level in best.levels]), np.array(best.prices)
    counts, known = padded(steps, 0.08, log=True), np.isfinite(best.errors)
    low, high = (np.full(2, best.price + side * best.tolerance) for side in (-1, 1))
    errors = np.array(best.errors)[known]
    artists: list[Artist] = [
        Area(
            np.array(counts),
            low,
            high,
            theme.series[2],
            f"Tolerance {figure(best.tolerance, 3)}",
            0.12,
        ),
        Bars(
            steps[known],
            prices[known] - errors,
            prices[known] + errors,
            theme.muted,
            "Estimated error",
            2.0,
        ),
        *_joined(chart, 0, steps, raw, "Each lattice"),
    ]
    if best.scheme.orders:
        artists += _joined(chart, 1, steps[1:], prices[1:], "Extrapolated")
    if reference := data.reference:
        label = f"{reference.label} {beside(data, reference.price)}"
        artists.append(Rules([reference.price], theme.ink, label, style=DASHED))
    home = counts, padded([*raw, *prices, low[0], high[0]], 0.1)
    chart.plot(artists, Axis("Steps", log=True, whole=True), _value_axis(data), home)


def ladder_table(best: Converged) -> Table:
    price = partial(fixed, decimals=min(decimals_for(best.tolerance, 3), _MOST_DECIMALS))
    columns = [
        Column("Steps"),
        Column("Nodes"),
        Column("Price", price),
        Column("Extrapolated" if best.scheme.orders else "Taken as", price),
        Column("Error (±)"),
        Column("Time (ms)", partial(fixed, decimals=1)),
    ]
    rows = [
        (
            level.steps,
            level.nodes,
            level.reading.price,
            limit,
            _bound(limit, error),
            1e3 * level.seconds,
        )
        for level, limit, error in zip(best.levels, best.prices, best.errors, strict=True)
    ]
    return Table(columns, rows, _quotation(best), len(rows) - 1)


def _bound(price: float, error: float) -> float:
    return Shown.like(error, price_and_error(price, error)[1]) if np.isfinite(error) else error


def _plot_errors(
    chart: Chart, data: Convergence, artists: list[Artist], x: Axis, across: Range, errors: Floats
) -> None:
    home = across, padded(errors, log=True)
    if np.isfinite(errors).any():
        chart.plot(artists, x, _ERROR_AXIS, home)
    else:
        chart.plot([_no_errors(chart, data)], x, replace(_ERROR_AXIS, least=np.inf), home)


def _no_errors(chart: Chart, data: Convergence) -> Artist:
    text = "There is no error to plot: every tree gives the exact price."
    if not any(len(series.steps) for series in data.series):
        text = "None of these step counts can be priced."
    elif data.reference is None:
        text = "This contract has no converged price to measure errors from."
    return Notice(text, chart.theme.ink, chart.theme.paper)


def _visible(errors: Floats) -> Floats:
    return np.where(errors > 0, errors, np.nan)


def _noise_floor(chart: Chart, data: Convergence, across: tuple[float, float]) -> list[Artist]:
    error = data.reference.error if data.reference else 0.0
    if not any((series.errors < 3 * error).any() for series in data.series):
        return []
    label, floor = "Within the reference's own error", np.full(2, error)
    return [Area(np.array(across), floor * 1e-20, floor, chart.theme.muted, label, 0.13)]


def _joined(chart: Chart, number: int, x: Floats, y: Floats, label: str) -> list[Artist]:
    line = Curve(x, y, series_colour(number, chart.theme), width=1.2, opacity=0.6)
    return [line, Points(x, y, series_marker(number, 7, chart.theme), label)]


def _series_artists(
    chart: Chart,
    data: Convergence,
    placing: Placing,
    *,
    of_prices: bool = False,
    orders: bool = False,
) -> list[Artist]:
    theme, artists = chart.theme, list[Artist]()
    longest = max(len(series.steps) for series in data.series)
    for number, series in enumerate(data.series):
        (x, y), odd = placing(series), series.steps % 2 == 1
        if not len(x):
            continue
        dense = len(series.steps) > 12 and len(series.steps) > longest / 8
        places = 2 * longest if data.sampled else (data.counts[1] - data.counts[0] + 1)
        size = float(np.clip(900 / min(places, 2 * longest), 2.8, 7)) if dense else 7.0
        artists.append(Curve(x, y, series_colour(number, theme), width=0.8, opacity=0.35))
        size = size if dense or len(x) < 30 else 4.5
        label = series.label
        if orders and (order := series.order) is not None:
            label += f": order {fixed(order, 2)}"
        has_parity = series.changes.get("tree") != "trinomial" and odd.any() and not odd.all()
        if of_prices and dense and size > 3 and has_parity:
            for chosen, name in ((odd, "odd"), (~odd, "even")):
                marker = series_marker(number, size, theme, hollow=name == "even")
                artists.append(Points(x[chosen], y[chosen], marker, f"{label}, {name}"))
        else:
            artists.append(Points(x, y, series_marker(number, size, theme), label))
    x, y = placing(data.series[0])
    own = data.series[0]
    if (here := (own.steps == data.steps) & np.isfinite(y)).any():
        label = f"This tree ({plural(data.steps, 'step')})"
        # Beside an axis of errors, a price would be read as an error.
        label += f": {beside(data, own.prices[here][0])}" if of_prices else ""
        artists.append(Points(x[here], y[here], ring(6, theme), label))
    return artists
