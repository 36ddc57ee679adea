"""The conventions that a book's cells follow: decimal marks, the order of dates, and scales."""

from collections import Counter
from dataclasses import dataclass, field
from typing import Any

from pricing.books import curve_cells, list_cells, names, spellings
from pricing.books.columns import Column
from pricing.books.contents import number_in
from pricing.books.names import FIELDS, SOME_EXPIRY
from pricing.books.pacing import paced
from pricing.books.questions import Answers
from pricing.books.sheets import Percentage
from pricing.fields.declaration import Kind
from pricing.support.progress import SILENT, Progress
from pricing.support.text import quoted

NUMERIC = (Kind.NUMBER, Kind.PERCENT, Kind.INTEGER)
NUMERIC_PARTS = (
    *(*names.QUOTES, "forward", "carry", "conversion_price", "bond_call_price", "bond_put_price"),
    *names.SCALED,
    *("notional", "strike_notional", "short_quantity", "dividend_amount"),
)
# The most years that bare times are taken for unasked: whole ones, and any. Terms are longer.
_WHOLE_YEARS, _WHOLE_YEARS_OF_A_TERM, _ANY_YEARS = 3, 10, 30
# From this size, a bare number is likelier to be a percentage than a decimal.
PERCENT_FROM = {
    "volatility": 3.0000001,
    **dict.fromkeys(("probability", "recovery", "default_drop"), 1.0000001),
    # Convertibles pay as little as an eighth of a percent.
    "coupon": 0.125,
}
# No rate is 100%. Beside one that seems so, 0.25 may be a quarter of a percent too.
_RATES_FROM, _DOUBTFUL_FROM = 1.0, 0.25


@dataclass
class Conventions:
    decimal_mark: str | None = None
    # Whether 1.250 is certainly one and a quarter, for want of any sign of decimal commas.
    point_is_safe: bool = True
    date_order: str | None = None
    notes: list[str] = field(default_factory=list)


def conventions_of(
    columns: list[Column],
    rows: list[list[Any]],
    delimiter: str,
    answers: Answers,
    progress: Progress,
) -> Conventions:
    """One cell that can be read only one way settles the others, unless another contradicts it."""
    marks, orders = set[str | None](), dict[str | None, str]()
    for place, column in enumerate(columns):
        part = progress.piece(place, len(columns))
        cells = distinct(rows, place, part) if column.role else Counter()
        if names.takes_dates(column.role):
            dates = (date for cell in paced(cells, part) for date in list_cells.dates_in(cell))
            orders |= {spellings.order_evidence(date): date for date in dates}
        if names.takes_curve(column.role):
            _, cells = curve_cells.parts_of(cells, part)
        texts = [spellings.cleaned(cell) for cell in paced(cells, part) if isinstance(cell, str)]
        if column.role in (SOME_EXPIRY, *NUMERIC_PARTS) or (
            column.role in FIELDS and FIELDS[column.role].kind in NUMERIC
        ):
            for text in paced(texts, part):
                # One point and no comma can only confirm a decimal point.
                if "." in marks and "," not in text and text.count(".") < 2:
                    continue
                if not spellings.looks_like_date(text):
                    marks.add(spellings.decimal_evidence(text))
    marks.discard(None)
    orders.pop(None, None)
    found = Conventions(point_is_safe=not marks and delimiter != ";")
    found.decimal_mark = {"point": ".", "comma": ","}.get(answers.get("decimal", "")) or (
        marks.pop() if len(marks) == 1 else None
    )
    found.date_order = answers.get("dates")
    if not found.date_order and len(orders) == 1:
        ((found.date_order, example),) = orders.items()
        first = "day" if found.date_order == "dmy" else "month"
        found.notes.append(f"Dates are read with the {first} first, as {quoted(example)} must be.")
    return found


def is_rate(name: str) -> bool:
    return name == "carry" or (name in FIELDS and FIELDS[name].kind is Kind.PERCENT)


def settle_scale(
    column: Column,
    cells: Counter[Any],
    conventions: Conventions,
    answer: str | None,
    progress: Progress = SILENT,
) -> None:
    """Whether a column of rates or volatilities means percentages by its bare numbers."""
    if not is_rate(column.role or "") or column.unit in ("decimal", "bp"):
        return
    if names.takes_curve(column.role):
        _, cells = curve_cells.parts_of(cells, progress)
    sizes = Counter[float]()
    for cell, count in paced(cells.items(), progress):
        if size := bare_size(cell, conventions):
            sizes[size] += count
    if column.unit == "%":
        # A volatility below 1% is more often a decimal under the wrong heading.
        column.in_percent = True
        column.doubtful = 0.0, 1.0 * (column.role == "volatility" and not column.is_answered)
    else:
        limit = PERCENT_FROM.get(column.role or "", _RATES_FROM)
        large = sum(count for size, count in sizes.items() if size >= limit)
        beside_large = _DOUBTFUL_FROM if limit == _RATES_FROM else min(limit, 1.0)
        start = 0.0 if 2 * large > sizes.total() else beside_large
        column.doubtful = (start, float("inf")) if large else (0.0, 0.0)
    column.is_in_doubt = any(column.doubtful[0] <= size < column.doubtful[1] for size in sizes)
    if answer and column.is_in_doubt:
        column.in_percent, column.doubtful = answer == "percent", (0.0, 0.0)
        column.is_in_doubt = False


def settle_times(
    column: Column, cells: Counter[Any], answer: str | None, progress: Progress
) -> None:
    """Whether bare times to expiry are years. Under the heading `maturity` they are, unasked."""
    if column.role != SOME_EXPIRY or column.unit:
        return
    bare = [
        number_in(cell) for cell in paced(cells, progress) if not spellings.looks_like_date(cell)
    ]
    if not (times := [time for time in bare if time is not None]):
        return
    if answer:
        column.unit = answer
    elif names.squeezed(column.heading) != "maturity" and not column.is_answered:
        is_term = names.squeezed(column.heading) in ("t", "term", "tenor")
        whole = _WHOLE_YEARS_OF_A_TERM if is_term else _WHOLE_YEARS
        fractional = _WHOLE_YEARS_OF_A_TERM if column.is_inferred else _ANY_YEARS
        column.may_be_days = max(times) > (
            whole if all(map(float.is_integer, times)) else fractional
        )


def bare_size(cell: Any, conventions: Conventions) -> float:
    """The size of a number that does not say whether it is a percentage; otherwise zero."""
    if isinstance(cell, str) and "%" not in (text := spellings.cleaned(cell)):
        try:
            return abs(spellings.read_number(text, conventions.decimal_mark, in_percent=True)) * 100
        except ValueError:
            return 0.0
    return abs(cell) if isinstance(cell, int | float) and not isinstance(cell, Percentage) else 0.0


def distinct(rows: list[list[Any]], place: int, progress: Progress = SILENT) -> Counter[Any]:
    return Counter(
        row[place]
        for row in paced(rows, progress)
        if place < len(row) and not isinstance(row[place], Percentage)
    )
