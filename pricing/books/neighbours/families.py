"""Which columns give the terms of the convertibles, employee options and Parisians in a book."""

from typing import Any

from pricing.books import family_names, names
from pricing.books.columns import Column, label_of
from pricing.books.contents import is_placeholder
from pricing.books.headings import MAGNITUDES, NAMED, Guess, units_in_words
from pricing.books.names import FAMILY_FIELDS, OWN_HEADINGS
from pricing.books.pacing import paced
from pricing.books.table import Table
from pricing.support.progress import Progress

# Beside other terms these can mean nothing else, so a row of another family is refused for them.
_TELLING = ("vesting", "forfeiture_rate", "exercise_multiple", "excursion", "hazard_rate")
# No spread is this many percent, and no bond's shares are worth this little of its face.
_WIDEST_SPREAD, _LEAST_PARITY = 15, 0.02


def settle_families(table: Table, supplied: Any, progress: Progress) -> str:
    """`supplied` is any family given to every row. Returns the one that only the columns show."""
    kinds = [table.columns.index(one) for one in table.having("family", "terms", "right")]
    named = {
        cell: family_names.family_in(cell)
        for at in kinds
        for cell in {row[at] for row in paced(table.rows, progress) if at < len(row)}
    }
    shown = "" if supplied or any(named.values()) else _family_shown(table)
    usual = shown or family_names.family_in(supplied)
    table.families = tuple(one for one in OWN_HEADINGS if one == usual or one in named.values())
    others = table.rows
    if table.families:
        others = [
            row
            for row in paced(table.rows, progress)
            if not (usual or any(named[row[at]] for at in kinds if at < len(row)))
        ]
    table.has_others = bool(others)
    for place, column in enumerate(table.columns):
        if not column.is_answered:
            _settle(table, column, place, others)
    if table.families:
        _ask_for_units(table)
        _settle_nominal(table)
    return shown


def _family_shown(table: Table) -> str:
    """Where no column says what a row is, nor whether it is a call or a put."""
    if table.having("family", "terms", "right", "contract", "payoff"):
        return ""
    headings = [one.heading for one in table.columns if not one.is_answered]
    bond, grant = (
        {family_names.role_in(family, one) for one in headings} | {c.role for c in table.columns}
        for family in ("convertible", "employee")
    )
    if "strike" in grant:
        return "employee" if "vesting" in grant else ""
    return "convertible" if bond & {"conversion_ratio", "conversion_price"} else ""


def _settle(table: Table, column: Column, place: int, others: list[list[Any]]) -> None:
    heading, bare = column.heading, family_names.bare(column.heading)
    role = next(filter(None, (family_names.role_in(f, heading) for f in table.families)), None)
    cells = {row[place] for row in others if place < len(row)} if table.families else ()
    is_shared = not all(map(is_placeholder, cells))
    if role and is_shared and bare in family_names.VAGUE:
        column.wing = ""
        column.ask(f"could give the {label_of(role).lower()}, but other rows fill it too", role)
    elif role == "face" and column.said.unit in MAGNITUDES:
        # No one bond is counted in millions, so it stays the amount that is held.
        return
    elif role and not (is_shared and bare in family_names.SHARED):
        _take(column, role)
    elif heading in FAMILY_FIELDS and (heading in _TELLING or not table.cells(column).filled):
        # An empty one awaits the rows that are typed under it.
        _take(column, heading)
    elif not column.role and "employee" not in table.families and bare.startswith("vest"):
        column.mention("is not used, as no row's family is employee", "vesting")
    elif not is_shared and any(family_names.is_result(one, heading) for one in table.families):
        column.set_aside("a result, and no input")
    elif "convertible" in table.families and bare == "yield":
        column.ask("could be the bond's yield, or the stock's", "dividend_yield")
    elif not (column.role or is_shared or column.said.is_spelt_right or column.said.is_ordinary):
        for like in filter(
            None, (family_names.role_resembling(f, heading) for f in table.families)
        ):
            column.wing = ""
            column.ask(f"looks like {like}, misspelt", like)


def _take(column: Column, role: str) -> None:
    is_exact = family_names.bare(column.heading) == names.squeezed(role)
    column.role, column.wing = role, ""
    column.guess = Guess(role, NAMED if is_exact else NAMED + 1)
    column.unit = column.said.unit if column.said.unit in units_in_words(role) else ""


def _ask_for_units(table: Table) -> None:
    for column in table.having("credit_spread", "excursion"):
        cells = table.cells(column)
        if column.unit or column.is_answered or cells.are_percentages or not cells.numbers:
            continue
        if column.role == "credit_spread" and max(cells.numbers) > _WIDEST_SPREAD:
            column.ask("could be in basis points", "credit_spread (bp)", "credit_spread (%)")
        elif column.role == "excursion" and column.is_inferred and max(cells.numbers) >= 1:
            choices = ("excursion (days)", "excursion (years)", "breaches")
            column.ask("could be days, years or a count of dates", *choices)


def _settle_nominal(table: Table) -> None:
    """A nominal is one bond's face, or else the face of all that are held."""
    faces = table.having("face")
    nominals = [
        c
        for c in faces
        if family_names.bare(c.heading) in family_names.NOMINAL and not c.is_answered
    ]
    ratio, spot = (
        next((table.cells(one).typical for one in table.having(role)), 0.0)
        for role in ("conversion_ratio", "spot")
    )
    for column in nominals:
        if len(faces) > len(nominals):
            column.role = "notional"
        elif 0 < ratio * spot < _LEAST_PARITY * table.cells(column).typical:
            column.ask("could be one bond's face, or that of all those held", "face", "notional")
