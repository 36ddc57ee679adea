"""Finds the cells of a curve's table that a case would refuse or ignore."""

import datetime
from itertools import pairwise
from typing import Any

import numpy as np

from gui.forms.table import Entries
from gui.widgets.cell_model import Mark, Marks
from pricing import InputError
from pricing.fields.clock import Clock
from pricing.fields.contract import VOLATILITY
from pricing.fields.declaration import MAX_YEARS, Field
from pricing.market import CURVES, Curve, Market
from pricing.support.arrays import Floats

_TIME, _VALUE = 0, 1


def check_curve(field: Field, entries: Entries, clock: Clock) -> tuple[Marks, Curve | None]:
    """The marks, and the curve through the points that stand."""
    marks: dict[tuple[int, int], Mark] = {}
    # The row and value at each time.
    points: dict[float, tuple[int, float]] = {}
    for row, (time, value) in entries.items():
        try:
            years = clock.years(time, field.name)
        except InputError as refusal:
            marks[row, _TIME] = Mark("error", refusal.message)
            continue
        if not field.minimum <= value <= field.maximum:
            limits = f"{field.show(field.minimum)} to {field.show(field.maximum)}"
            marks[row, _VALUE] = Mark("error", f"{field.label} must be from {limits}.")
        elif not isinstance(time, datetime.date) and not 0 <= years <= MAX_YEARS:
            reason = f"A time must be from 0 to {MAX_YEARS:g} years. For days, write 90D."
            marks[row, _TIME] = Mark("error", reason)
        elif points.setdefault(years, (row, value))[1] != value:
            reason = f"This time has another value in row {points[years][0] + 1}. Keep one."
            marks[row, _TIME] = Mark("error", reason)
        elif years <= 0:
            reason = "This is not after the valuation date, so it has no effect."
            marks[row, _TIME] = Mark("caution", reason)
    times = tuple(sorted(time for time in points if time > 0))
    if field.name == VOLATILITY.name:
        for pair in pairwise(times):
            try:
                Curve(pair, tuple(points[time][1] for time in pair)).checked_as_volatility()
            except InputError as refusal:
                marks[points[pair[1]][0], _VALUE] = Mark("error", refusal.message)
    return marks, Curve(times, tuple(points[time][1] for time in times)) if times else None


def check_quotes(field: Field, entries: Entries, clock: Clock) -> tuple[Marks, dict[float, Floats]]:
    """The marks, and by years to expiry the strikes and volatilities that stand."""
    marks: dict[tuple[int, int], Mark] = {}
    by_time: dict[Any, list[int]] = {}
    smiles: dict[float, list[tuple[float, float]]] = {}
    for row, (time, strike, value) in entries.items():
        if not strike > 0:
            marks[row, 1] = Mark("error", "A strike must be above zero.")
        elif not 0 < value <= field.maximum:
            marks[row, 2] = Mark(
                "error", f"A quote must be from 0.1% to {field.show(field.maximum)}."
            )
        else:
            by_time.setdefault(time, []).append(row)
    for time, rows in by_time.items():
        faults, curve = check_curve(field, {0: (time, 0.0)}, clock)
        marks |= {(row, _TIME): mark for row in rows for mark in faults.values()}
        if curve:
            smiles.setdefault(curve.times[0], []).extend((*entries[row][1:],) for row in rows)
    return marks, {time: np.array(sorted(smiles[time])).T for time in sorted(smiles)}


def levels(field: Field, curve: Curve, times: list[float]) -> list[float]:
    """The zero rate, or the implied volatility, to each time."""
    flat = Curve.flat(0.0)
    curves: dict[str, Any] = dict.fromkeys(CURVES, flat) | {field.name: curve}
    market = Market(1.0, **curves)
    return [getattr(market.between(0.0, time), field.name) for time in times]
