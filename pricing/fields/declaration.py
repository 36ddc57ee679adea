"""The declaration of a field, from which validation, forms, tooltips and messages all come."""

import datetime
import math
import numbers
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from difflib import get_close_matches
from enum import Enum, auto
from typing import Any

from pricing.errors import InputError
from pricing.fields.times import (
    CurvePoint,
    Entry,
    Moment,
    StatedDividend,
    Time,
    looks_like_a_date,
    read_moment,
)
from pricing.support.caching import cached
from pricing.support.text import figure, listed, parse_number, percent, quoted

Terms = Mapping[str, Any]

MAX_LIST_LENGTH = 10_000
MAX_CURVE_POINTS, MAX_QUOTES = 1_000, 5_000
MAX_TABLE_ENTRIES = 500
MAX_TEXT_LENGTH = 2_000
MAX_YEARS = 200.0
# Far beyond any currency, and still leaving a double room for every node of a lattice.
SMALLEST_PRICE, LARGEST_PRICE = 1e-30, 1e30
FREQUENCIES = ("daily", "weekly", "monthly")
# The counts a year that whole months can space evenly.
DIVIDEND_FREQUENCIES = (1, 2, 3, 4, 6, 12)


class Kind(Enum):
    NUMBER = auto()
    PERCENT = auto()
    INTEGER = auto()
    CHOICE = auto()
    FLAG = auto()
    TEXT = auto()
    DATE = auto()
    TIMES = auto()
    # A count of dates, one of `FREQUENCIES`, or a list of times.
    SCHEDULE = auto()
    DIVIDENDS = auto()
    # A list of entries, whose cells the field's `columns` declare.
    TABLE = auto()


class Section(Enum):
    CONTRACT = "Contract"
    INNER = "Inner option"
    MARKET = "Market"
    CONVENTIONS = "Conventions"
    POSITION = "Position"
    LATTICE = "Lattice"
    ADVANCED = "Advanced"
    FILE = "File"


@dataclass(frozen=True)
class When:
    """A field applies only while another has one of these values, or with none listed, any."""

    field: str
    values: tuple[str, ...] = ()
    # Given when it does not apply, the field is refused if that hints at a different intent.
    refuse_otherwise: bool = False
    # In place of the values: a test of the terms so far, with `field` saying it in words.
    test: Callable[[Terms], bool] | None = None

    def __str__(self) -> str:
        return self.field if self.test else f"{self.field} is {listed(self.values)}"

    def holds(self, terms: Terms) -> bool:
        if self.test:
            return self.test(terms)
        return terms.get(self.field) in self.values if self.values else bool(terms.get(self.field))


@dataclass(frozen=True)
class Field:
    name: str
    label: str
    kind: Kind
    help: str
    section: Section = Section.CONTRACT
    unit: str = ""
    required: bool = False
    default: Any = None
    # What a form starts with, where there is no default. For a date, days from today.
    example: Any = None
    # Another field and its own example: this example grows in proportion to that field.
    example_follows: tuple[str, float] | None = None
    # What leaving the field empty means.
    blank: str = ""
    minimum: float = -math.inf
    maximum: float = math.inf
    choices: tuple[tuple[str, str], ...] = ()
    when: When | None = None
    # Whether it means the same as its namesake in other families, so that a form keeps its value.
    carries_over: bool = True
    # Whether it may be a list of points in place of a number.
    takes_curve: bool = False
    # Whether those points may have strikes.
    takes_quotes: bool = False
    # Whether it is a time from today, which may be a date in place of years.
    takes_date: bool = False
    # Whether its dates start something, so that today's has come already, whatever the hour.
    begins: bool = False
    # Whether a new form starts with its example, though it is not required.
    starts_filled: bool = False
    # What it is called for some types of asset: (asset_type, label).
    other_labels: tuple[tuple[str, str], ...] = ()
    # Of a table: its columns, and what one entry is called.
    columns: tuple["Field", ...] = ()
    entry_name: str = ""
    # Whether it may be a percentage of some other amount, which stays as text such as "130%".
    takes_share: bool = False

    def applies(self, terms: Terms) -> bool:
        return self.when is None or self.when.holds(terms)

    @property
    def full_label(self) -> str:
        """The label where no section heading stands above it."""
        return f"Inner {self.label.lower()}" if self.section is Section.INNER else self.label

    def as_for(self, terms: Terms) -> "Field":
        """Under the name that this case's type of asset gives it, such as "Foreign rate"."""
        label = dict(self.other_labels).get(terms.get("asset_type", ""))
        return replace(self, label=label) if label else self

    def label_of(self, choice: str) -> str:
        return dict(self.choices)[choice]

    def refuse(self, message: str) -> InputError:
        return InputError(self.name, message)

    def show(self, number: float) -> str:
        return percent(number, 6) if self.kind is Kind.PERCENT else figure(number)

    @cached
    def _is_real(self) -> bool:
        bounded = math.isfinite(self.minimum) and math.isfinite(self.maximum)
        return bounded and self.kind in (Kind.NUMBER, Kind.PERCENT)

    def read(self, value: Any) -> Any:
        """The checked, canonical form of a value given for this field."""
        if type(value) in (float, int) and self._is_real and self.minimum <= value <= self.maximum:
            # Most values are such, and need none of the checks below.
            return float(value)
        match self.kind:
            case Kind.NUMBER | Kind.PERCENT:
                if self.takes_share and isinstance(value, str) and "%" in value:
                    return f"{100 * self._in_range(self._number(value)):.12g}%"
                if self.takes_curve and isinstance(value, (list, tuple)):
                    return self._curve(value)
                return self._time(value) if self.takes_date else self._in_range(self._number(value))
            case Kind.INTEGER:
                return self._integer(value)
            case Kind.CHOICE:
                return self._choice(value)
            case Kind.FLAG:
                return self._flag(value)
            case Kind.TEXT:
                return self._text(value)
            case Kind.DATE:
                return self._date(value)
            case Kind.TIMES:
                return _in_order(dict.fromkeys(map(self._time, self._items(value, "[0.25, 0.5]"))))
            case Kind.SCHEDULE:
                return self._schedule(value)
            case Kind.DIVIDENDS:
                items = self._items(value, '[{"time": 0.5, "amount": 2}]')
                paid = [self._dividend(number, item) for number, item in enumerate(items, 1)]
                return tuple(sorted(paid, key=lambda dividend: _order(dividend.time)))
            case Kind.TABLE:
                return self._table(value)

    def _table(self, value: Any) -> tuple[Entry, ...]:
        cells = (f'"{one.name}": {figure(one.example)}' for one in self.columns if one.example)
        example = f"{{{', '.join(cells)}}}"
        items = self._items(value, f"[{example}]")
        if len(items) > MAX_TABLE_ENTRIES:
            raise self.refuse(f"{self.label} can hold at most {MAX_TABLE_ENTRIES:,} entries.")
        return tuple(
            self._entry(f"{self.entry_name} {number}", item, example)
            for number, item in enumerate(items, 1)
        )

    def _entry(self, name: str, item: Any, example: str) -> Entry:
        columns = {column.name: column for column in self.columns}
        entries = item.items() if isinstance(item, Mapping) else ()
        given = {key: cell for key, cell in entries if cell is not None and cell != ""}
        for key in given.keys() - columns.keys():
            raise self.refuse(
                f"{name} has no {quoted(key)}, only {listed(columns, 'and')}."
                + suggestion(str(key), columns)
            )
        if missing := [key for key, one in columns.items() if one.required and key not in given]:
            raise self.refuse(f"{name} needs its {listed(missing, 'and')}, as in {example}.")
        try:
            return Entry(
                {key: one.read(given[key]) for key, one in columns.items() if key in given}
            )
        except InputError as refusal:
            raise self.refuse(f"{name}: {refusal.message}") from None

    def _schedule(self, value: Any) -> int | str | tuple[Time, ...]:
        if isinstance(value, str) and value.strip().lower() in FREQUENCIES:
            return value.strip().lower()
        if isinstance(value, str) and not re.match(r"\s*[-+.\d]", value):
            raise self.refuse(
                f"{self.label} must be a count, {', '.join(FREQUENCIES)} or a list of times, not "
                f"{quoted(value)}.{suggestion(value, FREQUENCIES)}"
            )
        if looks_like_a_date(value):
            return (self._date(value),)
        if isinstance(value, str | numbers.Number):
            return self._integer(value)
        times = replace(self, label=f"A time in {self.name}", minimum=-MAX_YEARS, maximum=MAX_YEARS)
        return _in_order(map(times._time, self._items(value, '[0.25, "2027-03-19"]')))

    def _curve(self, value: Any) -> tuple[CurvePoint, ...]:
        """In the order given: only with the valuation date can dates and years be compared."""
        items = [one.as_fields() if isinstance(one, CurvePoint) else one for one in value]
        quotes = self.takes_quotes and any(
            isinstance(one, Mapping) and "strike" in one for one in items
        )
        if quotes and len(items) > MAX_QUOTES:
            raise self.refuse(f"A smile can hold at most {MAX_QUOTES:,} quotes. Use fewer.")
        if not quotes and len(items) > MAX_CURVE_POINTS:
            raise self.refuse(f"A curve can hold at most {MAX_CURVE_POINTS:,} points. Use fewer.")
        name, keys = "Point {} of the curve", {"time", "value"}
        needs = 'just a time and a value, as in {"time": 0.5, "value": 0.04}'
        if quotes:
            name, keys = "Quote {}", keys | {"strike"}
            needs = 'a time, a strike and a value, as in {"time": 0.5, "strike": 90, "value": 0.2}'
        years = replace(self, label="Its time", kind=Kind.NUMBER, minimum=0, maximum=MAX_YEARS)
        strikes = replace(years, label="Its strike", minimum=SMALLEST_PRICE, maximum=LARGEST_PRICE)
        points = []
        for number, given in enumerate(items, 1):
            if not isinstance(given, Mapping) or given.keys() != keys:
                raise self.refuse(f"{name.format(number)} needs {needs}.")
            try:
                time, level = (
                    years._time(given["time"]),
                    self._in_range(self._number(given["value"])),
                )
                strike = strikes._in_range(strikes._number(given["strike"])) if quotes else None
            except InputError as refusal:
                raise self.refuse(f"{name.format(number)}: {refusal.message}") from None
            points.append(CurvePoint(time, level, strike))
        return tuple(points)

    def _time(self, value: Any) -> Time:
        return (
            self._date(value) if looks_like_a_date(value) else self._in_range(self._number(value))
        )

    def _dividend(self, number: int, item: Any) -> StatedDividend:
        item = item.as_fields() if hasattr(item, "as_fields") else item
        entries = item.items() if isinstance(item, Mapping) else ()
        given = {name: entry for name, entry in entries if entry is not None and entry != ""}
        if given.keys() - {"frequency"} not in ({"time", "amount"}, {"time", "fraction"}):
            raise self.refuse(
                f"Dividend {number} needs a time, and either an amount or a fraction, as in "
                '{"time": 0.5, "amount": 2}. A frequency, such as 4 a year, repeats it.'
            )
        parts = {}
        for name, entry in given.items():
            label = f"The {name} of dividend {number}"
            part = replace(self, label=label, kind=Kind.NUMBER, takes_date=name == "time")
            parts[name] = part.read(entry)
        if parts.get("fraction", 0) >= 1:
            raise self.refuse(f"The fraction of dividend {number} must be below 1, that is 100%.")
        if (frequency := parts.pop("frequency", 0)) not in (0, *DIVIDEND_FREQUENCIES):
            choices = listed(map(str, DIVIDEND_FREQUENCIES))
            raise self.refuse(f"The frequency of dividend {number} must be {choices} a year.")
        return StatedDividend(**parts, frequency=int(frequency))

    def _number(self, value: Any) -> float:
        # The usual case first: the checks for every other kind of number are slow.
        if type(value) in (int, float) and abs(value) < 1e300:
            return float(value)
        if isinstance(value, bool) or not isinstance(value, str | numbers.Number):
            raise self.refuse(f"{self.label} must be a number, not {quoted(value)}.")
        try:
            number = parse_number(value) if isinstance(value, str) else float(value)  # type: ignore[arg-type]
        except OverflowError:
            number = math.inf
        except (TypeError, ValueError) as problem:
            raise self.refuse(f"{problem}. Enter a number such as 1.25.") from None
        if not math.isfinite(number):
            raise self.refuse(f"{self.label} must be a finite number.")
        return number

    def _in_range(self, number: float) -> float:
        if self.minimum <= number <= self.maximum:
            return number
        if number > self.maximum:
            rule = f"at most {self.show(self.maximum)}"
        elif number <= 0 < self.minimum < 1e-6:
            rule = "above zero"
        else:
            rule = f"at least {self.show(self.minimum)}"
        message = f"{self.label} must be {rule}, not {self.show(number)}."
        if self.kind is Kind.PERCENT and self.minimum <= number / 100 <= self.maximum:
            message += f" For {figure(number)}%, a file takes the decimal {figure(number / 100)}."
        raise self.refuse(message)

    def _integer(self, value: Any) -> int:
        number = self._number(value.replace(",", "") if _is_grouped_count(value) else value)
        if not number.is_integer():
            raise self.refuse(f"{self.label} must be a whole number, not {figure(number)}.")
        return int(self._in_range(number))

    def _choice(self, value: Any) -> str:
        names = [name for name, _ in self.choices]
        if isinstance(value, str) and value in names:
            return names[names.index(value)]
        spelling = re.sub(r"[\s-]+", "_", str(value).strip().lower())
        if spelling in names:
            return spelling
        raise self.refuse(
            f"{self.label} must be {listed(names)}, not {quoted(value)}."
            + suggestion(spelling, names)
        )

    def _flag(self, value: Any) -> bool:
        spelling = str(value).strip().lower()
        if spelling in ("true", "yes", "1", "false", "no", "0"):
            return spelling in ("true", "yes", "1")
        raise self.refuse(f"{self.label} must be true or false, not {quoted(value)}.")

    def _text(self, value: Any) -> str:
        if not isinstance(value, str | int | float):
            raise self.refuse(f"{self.label} must be text.")
        if len(str(value)) > MAX_TEXT_LENGTH:
            raise self.refuse(f"{self.label} is too long: keep to {MAX_TEXT_LENGTH:,} characters.")
        return str(value)

    def _date(self, value: Any) -> Moment:
        try:
            return read_moment(value)
        except ValueError:
            raise self.refuse(
                f"{quoted(value)} is not a clear date. Write year-month-day, as in 2027-03-19, "
                "and any time of day as in 2027-03-19T16:00."
            ) from None

    def _items(self, value: Any, example: str) -> list[Any]:
        if isinstance(value, str | bytes | Mapping) or not isinstance(value, Iterable):
            raise self.refuse(f"{self.label} must be a list, such as {example}.")
        items = [item for _, item in zip(range(MAX_LIST_LENGTH + 1), value, strict=False)]
        if len(items) > MAX_LIST_LENGTH:
            raise self.refuse(f"{self.label} can hold at most {MAX_LIST_LENGTH:,} entries.")
        return items


@dataclass(frozen=True)
class Either:
    """Two ways of stating one thing, each a label and its fields. A case gives exactly one."""

    label: str
    help: str
    ways: tuple[tuple[str, tuple[str, ...]], ...]


def suggestion(word: str, known: Iterable[str]) -> str:
    close = get_close_matches(word.strip().lower()[:60], list(known), n=1)
    return f" Did you mean {close[0]}?" if close else ""


def _order(time: Time) -> tuple[float, str]:
    """Years before dates: only the valuation date can put the two kinds in one order."""
    return (math.inf, time.isoformat()) if isinstance(time, datetime.date) else (time, "")


def _in_order(times: Iterable[Time]) -> tuple[Time, ...]:
    return tuple(sorted(times, key=_order))


def _is_grouped_count(value: Any) -> bool:
    return isinstance(value, str) and re.fullmatch(r"\s*\d{1,3}(,\d{3})+\s*", value) is not None
