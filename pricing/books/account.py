"""What a reading leaves open, and what it should tell the user."""

import re
from collections.abc import Iterator
from itertools import islice

from pricing.books import list_cells, names, symbols
from pricing.books.book import Book
from pricing.books.cell_conventions import distinct
from pricing.books.cells import CellReader
from pricing.books.columns import Column, label_of, spelt, unmatched_answers
from pricing.books.headings import TIME_UNITS
from pricing.books.names import FIELDS, PARTS, QUANTITY, SOME_EXPIRY
from pricing.books.pacing import paced
from pricing.books.questions import Answers, Question
from pricing.books.spellings import looks_like_date, read_date
from pricing.books.supplied import Supplied
from pricing.books.table import Table
from pricing.support.progress import Progress
from pricing.support.text import listed, quoted

# Each field that a contract needs, and whatever else would give it.
_NEEDED = {
    "right": ("contract", "terms", "payoff", "touch_type"),
    "spot": ("forward",),
    "strike": ("contract", "payoff", "touch_type", "strike_type"),
    "maturity": (SOME_EXPIRY, "expiry_date", "contract"),
    "rate": (),
    "volatility": ("market_price", "local_volatility", *names.QUOTES, "up"),
}
EXAMPLES = {
    "valuation_date": "today",
    "right": "call",
    "maturity": "2027-03-19",
    "rate": "4%",
    "volatility": "20%",
}
# Bare times beyond these get a note: under a heading that usually means years, and any other.
_LONG_YEARS = {"maturity": 30, "t": 10, "term": 10, "tenor": 10}
_USUAL_YEARS = 3
_SPOT_IN_A_TITLE = re.compile(
    r"(?:last|spot|underlying)[a-z ]{0,12}[:=, ]+\$?(\d+(?:\.\d+)?)(?![\d,/-])", re.I
)


def missing_fields(table: Table, supplied: Supplied) -> tuple[str, ...]:
    given = {column.gives for column in table.columns} | supplied.names
    given |= {"right"} if any(column.wing and column.role for column in table.columns) else set()
    given |= set() if _holds_options(table) else {"right"}
    given |= {"strike"} if table.families == ("convertible",) and not table.has_others else set()
    # One that a question is about is not missing yet.
    questions = (one.question for one in table.columns if one.question and not one.is_stranger)
    choices = (one for question in questions for one in question.choices)
    asked = {Column("", role=one.partition(" ")[0]).gives for one in choices}
    return tuple(
        name for name, others in _NEEDED.items() if (given | asked).isdisjoint((name, *others))
    )


def _holds_options(table: Table) -> bool:
    """Whether any row has a right and a style to state."""
    return table.has_others or "parisian" in table.families


def _assumed_fields(table: Table, supplied: Supplied) -> tuple[str, ...]:
    """Those whose default is often wrong for a listed option."""
    given = {column.gives for column in table.columns} | supplied.names
    worded = (
        cell for one in table.having("terms", "right", "family") for cell in table.cells(one).filled
    )
    styled = any("exercise" in (symbols.terms_in(str(cell)) or ()) for cell in worded)
    is_assumed = {
        "exercise": not styled and _holds_options(table),
        "multiplier": bool(table.having("contract") and table.having(QUANTITY, "side")),
    }
    return tuple(name for name, assumed in is_assumed.items() if assumed and name not in given)


def offers_in(table: Table) -> dict[str, str]:
    """A date or a spot in the lines over the header."""
    title, offers = " ".join(str(cell) for row in table.above for cell in row if cell)[:2_000], {}
    if spot := _SPOT_IN_A_TITLE.search(title):
        offers["spot"] = spot[1]
    for date in list_cells.dates_in(title)[:1]:
        try:
            offers["valued"] = read_date(date, None).isoformat()
        except ValueError:
            continue
    return offers


def notes_on(table: Table, supplied: Supplied, answers: Answers) -> Iterator[str]:
    if not table.having("family", "terms") and "family" not in supplied.fields:
        yield "There is no family column, so every row is taken as a vanilla."
    assumed = _assumed_fields(table, supplied)
    if "exercise" in assumed:
        listed_ones = " Listed equity options are usually American." * bool(
            table.having("contract", "bid")
        )
        yield f"There is no style column, so every row is European.{listed_ones}"
    if "multiplier" in assumed:
        yield "There is no multiplier, so a contract is on one unit. Listed ones are often on 100."
    if supplied.valued:
        yield f"Rows with dates but no valuation date are valued on {supplied.valued}."
    if table.having("bid", "ask", "quote"):
        source = "the mid of its bid and ask" if table.having("ask") else "its quote"
        yield f"A row with no volatility takes the one that {source} implies."
    prices = table.having("market_price", *names.QUOTES) if "convertible" in table.families else []
    if any(table.cells(column).filled for column in prices):
        yield "A convertible with a volatility, a price and no credit implies its credit spread."
        if not (table.having("price_type", "clean_price") or "price_type" in supplied.fields):
            yield (
                "A convertible's price is taken as dirty. If it is clean, say so, in the window "
                "or with --set price_type=clean."
            )
    for column in table.having(SOME_EXPIRY):
        cells = table.cells(column)
        if not (column.unit or column.may_be_days or cells.are_dates) and max(
            cells.numbers, default=0
        ) > _LONG_YEARS.get(names.squeezed(column.heading), _USUAL_YEARS):
            yield (
                f"{quoted(column.heading)} is read as years. If it holds days, say so, "
                "in the window or with --times days."
            )
    for hint in (column.hint for column in table.columns if column.hint):
        yield f"{hint.text}. Say which, in the window or with {hint.flags}."
    if unknown := unmatched_answers(table.columns, answers):
        yield f"There is no column called {listed(map(quoted, unknown))}."
    if unused := [c.heading for c in table.columns if c.heading and not (c.role or c.question)]:
        yield f"Unused, and carried along: {', '.join(dict.fromkeys(unused))}."


def questions_on(
    table: Table, reader: CellReader, supplied: Supplied, progress: Progress
) -> Iterator[Question]:
    conventions, done = reader.conventions, progress.part(1, 1)
    for place, column in enumerate(table.columns):
        if column.question:
            yield column.question
        unordered = names.takes_dates(column.role) and not conventions.date_order
        doubted = column.doubtful[1] or column.may_be_days or not conventions.decimal_mark
        if column.role and (unordered or doubted):
            cells = paced(distinct(table.rows, place, done), done)
            found = (reader.question(column, cell) for cell in cells if cell)
            yield from islice(filter(None, found), 1)
    offered = any("valuation_date" in one.question.choices for one in table.columns if one.question)
    if not (supplied.has_valuation or offered) and (
        dates := _dates_without_a_start(table, supplied, done)
    ):
        text = f"There are {dates}, but no valuation date to count from"
        titled = {
            day: f"Value them on {day}, as the title says"
            for day in [offers_in(table).get("valued")]
            if day
        }
        yield Question("valued", text, titled or {"today": "Value them today"})


def _dates_without_a_start(table: Table, supplied: Supplied, progress: Progress) -> str:
    """What kind of dates the book has, if it has no column of valuation dates."""
    if table.having("valuation_date"):
        return ""
    if "expiry_date" in supplied.fields or (
        table.having("contract") and not table.having(SOME_EXPIRY)
    ):
        return "expiry dates"
    found = ""
    for place, column in enumerate(table.columns):
        role = column.role or ""
        may_be_dated = (names.takes_dates(role) and role != "contract") or role == "payoff"
        if not may_be_dated or (column.unit in TIME_UNITS and not column.holds_dates):
            continue
        cells = paced(distinct(table.rows, place, progress), progress)
        if role == SOME_EXPIRY:
            if any(map(looks_like_date, cells)):
                return "expiry dates"
        elif any(list_cells.needs_valuation(role, cell) for cell in cells):
            found = "dates in curves" if names.takes_curve(role) else f"dates in {column.heading}"
    given = any(list_cells.needs_valuation(name, value) for name, value in supplied.fields.items())
    return found or "dates" * given


def how_read(column: Column) -> str:
    """Such as `maturity (days)`, in the words that an answer would use."""
    if not column.role:
        return f"unused ({column.remark})" if column.remark else ""
    unit = "%" if column.in_percent else column.unit
    name = label_of(column.role).lower() if column.role in PARTS else spelt(column.role)
    if column.role == SOME_EXPIRY and column.holds_dates:
        name = "expiry_date"
    elif column.role == SOME_EXPIRY and not column.may_be_days:
        unit = unit or "years"
    remark = f", {column.remark}" if column.remark else ""
    return (
        f"{f'{column.wing}s: ' if column.wing else ''}{name}{f' ({unit})' if unit else ''}{remark}"
    )


def columns_in_words(book: Book) -> list[str]:
    """A line for each column that was read, or set aside for a reason, under another name."""
    return [
        f"{quoted(column.key)} is read as {how}."
        if column.role
        else f"{quoted(column.key)} is {how}."
        for column in book.reading.columns
        if (how := how_read(column))
        and how != "unused (an earlier result)"
        and not (
            column.heading.lower() in FIELDS
            and how.removesuffix(" (years)") == column.heading.lower()
        )
    ]


def missing_in_words(book: Book) -> str:
    """With the flags that would supply them."""
    missing = book.reading.missing
    examples = EXAMPLES | book.reading.offers
    flags = " ".join(f"--set {name}={examples.get(name, 'PRICE')}" for name in missing)
    return (
        f'No column gives the {listed(missing)}. Name one with --column "HEADING={missing[0]}", '
        f"or give every row a value, as in {flags}."
    )
