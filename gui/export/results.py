"""A case's two valuations as a table: numbers for the clipboard, and text for the report."""

from typing import Any

from pricing.case import implied_field, problem_of
from pricing.greek_units import GreekUnits
from pricing.inspection.appraisal import Appraisal
from pricing.money import Position, exposure_text, premium_and_error
from pricing.pricer.at_quote import details_of, implied_label
from pricing.studies.quoted import (
    detail_text,
    greek_decimals,
    greek_error,
    price_text,
    supported_decimals,
)
from pricing.support.text import figure, fixed, parse_number, percent, price_and_error
from pricing.valuation import Detail

_CLOSED_FORMS = {"reference": "Closed form", "european_reference": "Closed form, if European"}
_NOTHING = "–"
_DECIMALS_OF_ZERO = 4


def result_rows(appraisal: Appraisal, units: GreekUnits) -> list[list[Any]]:
    """The converged price and its error are rounded as the window shows them."""
    converged, (unrounded, on_tree) = appraisal.converged, _pair(appraisal, "price")
    price, error = unrounded, converged.error if converged else None
    if converged and converged.error and converged.error < float("inf"):
        texts = price_and_error(converged.price, converged.error)
        price, error = (parse_number(text, ".") for text in texts)
    rows: list[list[Any]] = [
        ["Price", price, on_tree],
        ["Estimated error", error, None],
        ["Price before rounding", unrounded, None],
        *([label, *_pair(appraisal, name)] for name, label in _CLOSED_FORMS.items()),
        *([label, *pair] for label, pair in _implied(appraisal).items()),
        *(
            [label, *(one and one.number for one in pair)]
            for label, pair in _details(appraisal).items()
        ),
        *([label, *numbers] for label, numbers in _greeks(appraisal, units).items()),
        *([f"Error of {name}", error, None] for name, error in _errors(appraisal, units).items()),
        ["Steps", *_pair(appraisal, "steps")],
    ]
    if not (position := _position(appraisal)).is_one_unit:
        premiums = (None if one is None else position.premium(one) for one in (unrounded, on_tree))
        premium, its_error = _premium_labels(position)
        rows += [
            ["Quantity × multiplier", *[position.size] * 2],
            [premium, *premiums],
            [its_error, position.error(converged.error) if converged else None, None],
        ]
        rows += [
            [f"Position {label[0].lower()}{label[1:]}", *pair]
            for label, pair in _exposures(appraisal, units).items()
        ]
    return [["", "Converged", "This tree"], *(row for row in rows if row[1:] != [None, None])]


def printed_rows(appraisal: Appraisal, units: GreekUnits) -> list[list[str]]:
    """A label and a cell for each valuation that there is, with even decimals along each row."""
    converged, tree, quoting = appraisal.converged, appraisal.tree, _position(appraisal).quoting
    price, error = price_and_error(converged.price, converged.error or 0) if converged else ("", "")

    def like_the_price(number: float) -> str:
        if converged and converged.error:
            return fixed(number, len(price.partition(".")[2]) or 2)
        return figure(number) if converged else price_text(number, None, quoting.extra_decimals)

    rows = [
        [
            "Dirty price" if quoting.credit else "Price",
            price,
            like_the_price(tree.price) if tree else "",
        ]
    ]
    rows.append(["Estimated error", error, ""])
    for name, label in _CLOSED_FORMS.items():
        if (exact := getattr(converged or tree, name)) is not None:
            rows.append([label, like_the_price(exact), "" if converged else like_the_price(exact)])
    for label, found in _implied(appraisal).items():
        rows.append([label, *("" if one is None else percent(one, 5) for one in found)])
    size = abs(next(one for one in _pair(appraisal, "price") if one is not None))
    for label, details in _details(appraisal).items():
        rows.append([label, *(detail_text(one, size) if one else "" for one in details)])
    for name, (label, numbers) in zip(
        quoting.greeks, _greeks(appraisal, units).items(), strict=True
    ):
        size = max(abs(number or 0) for number in numbers)
        decimals = greek_decimals(size, quoting.unit(name, units))
        if not round(size, decimals):
            decimals = _DECIMALS_OF_ZERO
        own = supported_decimals(decimals, greek_error(converged, name, quoting.unit(name, units)))
        rows.append([label, *(_NOTHING if n is None else fixed(n, own) for n in numbers)])
    return _with_valuations(appraisal, rows)


def printed_money_rows(appraisal: Appraisal, units: GreekUnits) -> list[list[str]]:
    """As `printed_rows`, for the whole position."""
    position = _position(appraisal)
    texts = [
        premium_and_error(position.premium(one.price), position.error(one.error))
        if one
        else ("", "")
        for one in (appraisal.converged, appraisal.tree)
    ]
    if appraisal.converged and appraisal.tree:
        decimals = len(texts[0][0].partition(".")[2])
        texts[1] = fixed(position.premium(appraisal.tree.price), decimals), ""
    rows = [[*row] for row in zip(_premium_labels(position), *texts, strict=True)]
    rows += [
        [label, *map(exposure_text, pair)] for label, pair in _exposures(appraisal, units).items()
    ]
    return _with_valuations(appraisal, rows)


def _with_valuations(appraisal: Appraisal, rows: list[list[str]]) -> list[list[str]]:
    both = appraisal.converged, appraisal.tree
    kept = [0, *(column for column, one in enumerate(both, 1) if one)]
    rows = [[row[column] for column in kept] for row in rows]
    return [row for row in rows if any(row[1:])]


def _errors(appraisal: Appraisal, units: GreekUnits) -> dict[str, float | None]:
    quoting = _position(appraisal).quoting
    return {
        quoting.label(name).lower(): greek_error(
            appraisal.converged, name, quoting.unit(name, units)
        )
        for name in quoting.greeks
    }


def _pair(appraisal: Appraisal, name: str) -> tuple[Any, Any]:
    return getattr(appraisal.converged, name, None), getattr(appraisal.tree, name, None)


def _implied(appraisal: Appraisal) -> dict[str, tuple[float | None, float | None]]:
    if (name := implied_field(appraisal.case)) is None:
        return {}
    alone = f"{name.replace('_', ' ').capitalize()} that the tree alone would imply"
    return {
        implied_label(name): _pair(appraisal, f"implied_{name}"),
        alone: (None, appraisal.tree_implies),
    }


def _details(appraisal: Appraisal) -> dict[str, list[Detail | None]]:
    both = [{d.label: d for d in details_of(one)} for one in (appraisal.converged, appraisal.tree)]
    return {label: [own.get(label) for own in both] for label in both[0] | both[1]}


def _position(appraisal: Appraisal) -> Position:
    return Position.of(problem_of(appraisal.case))


def _premium_labels(position: Position) -> tuple[str, str]:
    money = f" ({position.currency})" if position.currency else ""
    word = "value" if position.quoting.credit else "premium"
    return f"{word.title()}{money}", f"Error of the {word}{money}"


def _exposures(appraisal: Appraisal, units: GreekUnits) -> dict[str, list[float | None]]:
    position = _position(appraisal)
    both = (
        position.exposures(one, units).values() for one in (appraisal.converged, appraisal.tree)
    )
    return {
        f"{best.label} ({best.unit})": [best.amount, on_tree.amount]
        for best, on_tree in zip(*both, strict=True)
    }


def _greeks(appraisal: Appraisal, units: GreekUnits) -> dict[str, list[float | None]]:
    quoting = _position(appraisal).quoting
    shown_in = {name: quoting.unit(name, units) for name in quoting.greeks}
    return {
        f"{quoting.label(name)} ({unit.name})": [
            None if greek is None else greek / unit.divisor for greek in _pair(appraisal, name)
        ]
        for name, unit in shown_in.items()
    }
