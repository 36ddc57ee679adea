"""What each column holds, going by the user's answer, or else its heading and its cells."""

import re
from collections import Counter
from dataclasses import dataclass, field

from pricing.books import family_names, names
from pricing.books.contents import Contents
from pricing.books.headings import (
    ANSWERED,
    NAMED,
    Guess,
    Heading,
    understood,
    unit_named,
    units_in_words,
)
from pricing.books.names import FIELDS, PARTS, QUANTITY, SOME_EXPIRY, SOME_TYPE
from pricing.books.questions import IGNORE, Answers, Question
from pricing.books.symbols import CURRENCY
from pricing.books.vocabulary import is_known
from pricing.errors import FileError
from pricing.support.text import listed, quoted

# The columns that Trellis adds to a book. In a book that is read again they are only extra.
RESULT_HEADINGS = (
    "price",
    "error",
    "converged",
    "reference",
    "steps_used",
    "tree_used",
    "method_used",
    "implied_volatility",
)
# A heading that ends so is only carried along, whatever else it says.
UNUSED = "(unused)"
_TYPED = ("right", "family", "exercise", "barrier_type", "touch_type")
_USUAL = (
    *("right", "exercise", "spot", "strike", SOME_EXPIRY, "valuation_date", "volatility", "rate"),
    *("dividend_yield", "market_price", QUANTITY, "multiplier"),
)
# Fields whose choices are words that mean nothing else.
_TELLING = ("average", "barrier_type", "touch_type", "day_count")
# Under these, 1 and −1 are the payoff's sign.
_RIGHTS = ("cp", "cpflag", "callput", "right", "optiontype")
# Leaving one of these out changes a value, so a cell that cannot be read refuses its row.
_NEVER_DROPPED = (*names.HOLDINGS, "multiplier", "dividend_yield")
# Below any rule's.
_BY_CELLS = 1_000


@dataclass
class Column:
    heading: str
    # What an answer calls it: its heading, or IV#2 for the second of that heading.
    key: str = ""
    # A field, one of `names.PARTS`, or None for a column that is only carried along.
    role: str | None = None
    unit: str = ""
    # In a row that holds a call and a put, which of them it belongs to.
    wing: str = ""
    # How it came by its role.
    guess: Guess = field(default_factory=lambda: Guess("", _BY_CELLS))
    # Why it is unused, or anything else that the account should say of it.
    remark: str = ""
    # What must be settled before the rows that fill it can be priced.
    question: Question | None = None
    # Whether only its cells prompt that question, so that the field is still missing.
    is_stranger: bool = False
    # What its cells would do for, where that is worth a note but refuses no row.
    hint: Question | None = None
    # The sizes of bare number that could be either a percentage or a decimal.
    doubtful: tuple[float, float] = (0.0, 0.0)
    in_percent: bool = False
    is_in_doubt: bool = False
    holds_dates: bool = False
    holds_percentages: bool = False
    # Whether its bare times could be either years or days.
    may_be_days: bool = False
    # Whether its quotes are in units of the underlying, as those of options on coins are.
    in_underlying: bool = False
    # Whether its cells' signs differ, and are all that tells the rows' currencies apart.
    names_currency: bool = False

    @property
    def said(self) -> Heading:
        return understood(self.heading)

    @property
    def gives(self) -> str | None:
        """Its role, or what that stands for."""
        if self.role in names.SCALED:
            return names.SCALED[self.role][0]
        return names.SWITCHES[self.role][0] if self.role in names.SWITCHES else self.role

    @property
    def is_answered(self) -> bool:
        return self.guess.rank == ANSWERED

    @property
    def is_inferred(self) -> bool:
        """Whether its heading is neither a field's usual name nor answered for."""
        return self.guess.rank > NAMED

    def leave(self, remark: str = "") -> None:
        self.role, self.remark = None, remark

    def set_aside(self, remark: str) -> None:
        """For good: nothing is asked of it."""
        self.leave(remark)
        self.guess = Guess("", ANSWERED)

    def ask(self, text: str, *roles: str) -> None:
        self.role, self.question = None, self._question(text, roles)

    def mention(self, text: str, *roles: str) -> None:
        self.hint = self._question(text, roles)

    def _question(self, text: str, roles: tuple[str, ...]) -> Question:
        choices = {spelt(role): f"Use it as {_in_a_sentence(role)}" for role in roles}
        return Question(
            f"column {self.key}",
            f"The column {quoted(self.key)} {text}",
            choices | {IGNORE: "Leave it unused"},
        )


def _in_a_sentence(answer: str) -> str:
    role, _, unit = answer.partition(" ")
    return f"{label_of(role).lower()} {unit}".strip()


def spelt(role: str) -> str:
    return "maturity" if role == SOME_EXPIRY else role


def label_of(role: str) -> str:
    if role == SOME_EXPIRY:
        return "Expiry"
    return PARTS.get(role) or names.LABELS.get(role) or FIELDS[role].full_label


def roles_on_offer(column: Column) -> list[str]:
    """All of them, with any that a question proposes first, and then the usual ones."""
    proposed = (role_named(one)[0] for one in (column.question.choices if column.question else ()))
    others = (
        role for role in (*PARTS, *FIELDS) if role not in ("maturity", "expiry_date", "format")
    )
    return list(dict.fromkeys([*filter(None, proposed), *_USUAL, *sorted(others, key=label_of)]))


def first_reading(headings: list[str], contents: list[Contents], answers: Answers) -> list[Column]:
    """Each column by itself."""
    stated = {
        _plain(key.partition(" ")[2]): answer
        for key, answer in answers.items()
        if key.startswith("column ")
    }
    columns, seen, results = [], Counter[str](), _results_from(headings)
    for place, (heading, cells) in enumerate(zip(headings, contents, strict=True)):
        seen[_plain(heading)] += 1
        count = seen[_plain(heading)]
        several = sum(_plain(other) == _plain(heading) for other in headings) > 1
        column = Column(heading, f"{heading}#{count}" if several or not heading else heading)
        if (answer := stated.get(_plain(column.key), stated.get(_plain(heading)))) is not None:
            _answer(column, answer)
        elif heading.endswith(UNUSED):
            column.guess = Guess("", ANSWERED)
        elif place in results:
            column.set_aside("an earlier result")
        else:
            _judge(column, cells, _without_prefix(_without_suffix(heading, headings), headings))
        columns.append(column)
    return columns


def unmatched_answers(columns: list[Column], answers: Answers) -> list[str]:
    known = {_plain(name) for column in columns for name in (column.key, column.heading)}
    asked = (key.partition(" ")[2] for key in answers if key.startswith("column "))
    return [heading for heading in asked if _plain(heading) not in known]


def role_named(text: str) -> tuple[str | None, str]:
    """The role and the unit in the likes of `maturity (days)`. Raises ValueError for a bad unit."""
    parts = re.fullmatch(r"(.*?)\s*[(\[](.*)[)\]]", text.strip())
    name, stated = (parts[1], parts[2]) if parts else (text, "")
    said = understood(name)
    exact = (*PARTS, *names.FAMILY_FIELDS)
    role = next((one for one in exact if names.squeezed(one) == names.squeezed(name)), None)
    role = role or next((guess.role for guess in said.guesses if not guess.is_loose), None)
    for family in names.OWN_HEADINGS:
        role = role or family_names.role_in(family, name)
    if role in (None, SOME_TYPE):
        return None, ""
    unit = unit_named(stated) or said.unit
    if stated and units_in_words(role) and unit not in units_in_words(role):
        raise ValueError(f"its unit must be {listed(units_in_words(role))}")
    return role, unit if unit in units_in_words(role) else ""


def _answer(column: Column, answer: str) -> None:
    column.guess = Guess("", ANSWERED)
    if answer.strip().lower() == IGNORE:
        return
    try:
        column.role, unit = role_named(answer)
        if not column.role:
            raise ValueError("there is no such field")
    except ValueError as problem:
        raise FileError(
            f"The column {quoted(column.heading)} cannot be {quoted(answer)}: {problem}."
        ) from None
    own = column.said.unit
    column.unit = unit or (own if own in units_in_words(column.role) else "")
    if column.gives not in ("right", *names.FAMILY_FIELDS, *names.BOND_PARTS):
        column.wing = understood(answer).wing or column.said.wing


def _judge(column: Column, cells: Contents, heading: str) -> None:
    said = understood(heading)
    column.wing = said.wing
    for guess in said.guesses:
        if role := _fitting(guess, heading, cells):
            column.role, column.guess = role, guess
            column.wing = "" if role in (*names.SWITCHES, "right") else column.wing
            column.unit = said.unit if said.unit in units_in_words(role) else ""
            return
    if cells.mostly(lambda cell: len(str(cell)) > 5) and (
        term := next((name for name in _TELLING if cells.are_choices(name)), None)
    ):
        column.role, column.guess = term, Guess("", _BY_CELLS, is_loose=True)
        return
    if said.is_ordinary or not cells.filled:
        return
    # Only the cells are left to go by.
    if cells.has_symbols:
        column.role = "contract"
    elif cells.are_choices("right") and not cells.are_numbers:
        column.role = "right"
    elif cells.mostly(lambda cell: len(str(cell)) > 2):
        found = "side" if cells.are_sides else "exercise" if cells.are_choices("exercise") else None
        found = found or ("terms" if cells.are_terms else None)
        column.role, column.guess = found, Guess("", _BY_CELLS, is_loose=bool(found))
    elif {names.squeezed(cell) for cell in cells.filled} in ({"a", "e"}, {"am", "eu"}):
        column.role, column.guess = "exercise", Guess("", _BY_CELLS, is_loose=True)
    elif {names.squeezed(cell) for cell in cells.filled} in ({"b", "s"}, {"l", "s"}):
        column.role, column.guess = "side", Guess("", _BY_CELLS, is_loose=True)


def _fitting(guess: Guess, said_as: str, cells: Contents) -> str | None:
    """The role that a heading's guess comes to, given the cells below it."""
    role, said = guess.role, understood(said_as)
    if role in (SOME_TYPE, "right") and cells.are_signs and names.squeezed(said_as) in _RIGHTS:
        return "is_call"
    if role == "notional_currency":
        return role if cells.mostly(lambda cell: CURRENCY.fullmatch(str(cell).upper())) else None
    if role in (SOME_TYPE, "side") or (role == "asset_type" and not cells.are_choices(role)):
        if (
            cells.are_sides
            and (role == "side" or not cells.are_numbers)
            and not cells.are_choices("right")
        ):
            return "side"
        typed = next((name for name in _TYPED if cells.are_choices(name)), None)
        if role == "side":
            return typed if typed == "right" else None
        if role == "asset_type" and not (typed or cells.are_terms):
            spelt_exactly = said.words == {"stock", "type"}
            return role if spelt_exactly and not cells.mostly(_is_no_term) else None
        # In a statement, options may be few among the other holdings.
        some = any(names.squeezed(cell) in ("call", "put") for cell in cells.filled)
        return typed or ("terms" if cells.are_terms else "right" if some else None)
    if role == "symbol" and cells.has_symbols:
        return "contract"
    if role == "symbol" and cells.are_numbers and "symbol" not in said.words:
        return "spot" if not said.words & {"name", "pair", "fx", "currency"} else None
    if role == "contract" and "symbol" in said.words and not cells.has_symbols:
        return "symbol" if cells.filled else None
    if role == "dividend_amount" and cells.mostly(lambda cell: ":" in str(cell)):
        return "dividends"
    if role in _NEVER_DROPPED and not (guess.is_loose or guess.is_weak) and cells.are_figures:
        # Options or Contracts may as well head a description.
        return role if cells.are_numbers or said.words != {"contracts"} else None
    if guess.rank != NAMED:
        return (
            role
            if cells.could_be(role) or (not cells.filled and not guess.is_loose and role in FIELDS)
            else None
        )
    if role == QUANTITY and cells.are_sides and not cells.are_numbers:
        return "side"
    # In a statement these are what a position cost.
    if role in ("paid", "average") and cells.are_numbers:
        return None
    return role


def _is_no_term(cell: object) -> bool:
    return names.squeezed(cell).startswith(("opt", "stock", "equit", "cash", "etf", "commodit"))


def _plain(heading: str) -> str:
    return " ".join(heading.casefold().split())


def _without_suffix(heading: str, headings: list[str]) -> str:
    """Programs that allow no two headings alike make the second IV into IV.1."""
    base = re.sub(r"[._ ]?\d$| ?\(\d\)$", "", heading)
    return base if base in headings else heading


def _without_prefix(heading: str, headings: list[str]) -> str:
    """Flattened JSON names each column after its object too, as in details.strike_price."""
    group, _, name = heading.partition(".")
    words = understood(group).words
    says_nothing = group == "greeks" or not any(map(is_known, words))
    is_shared = sum(other.startswith(f"{group}.") for other in headings) > 1
    is_group = len(group) > 2 and says_nothing and is_shared and not understood(group).guesses
    return name if is_group and name and name not in headings else heading


def _results_from(headings: list[str]) -> range:
    names = [heading.removeprefix("trellis_") for heading in headings]
    if "steps_used" not in names:
        return range(0)
    starts = [n for n in range(len(names)) if names[n : n + 2] == ["price", "error"]]
    ends = [n for n, name in enumerate(names) if name == "message"]
    while ends and "".join(names[ends[-1] + 1 :][:1]).startswith(("position_", "total_")):
        ends.append(ends[-1] + 1)
    return range(starts[0], ends[-1] + 1) if starts and ends else range(0)
