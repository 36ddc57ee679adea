"""What a heading alone suggests. The column's cells and its neighbours have the last word."""

import re
from functools import lru_cache
from typing import NamedTuple

from pricing.books import names
from pricing.books.names import SOME_EXPIRY
from pricing.books.vocabulary import is_known, words_of
from pricing.fields.declaration import Kind

# Of two columns for one field, the lower rank is used. A rule's rank is from its place.
ANSWERED, NAMED, _BY_RULE = 0, 1, 2
TIME_UNITS = ("years", "months", "weeks", "days", "business days")
SCALE_UNITS = ("%", "decimal", "bp")
# What a number is multiplied by, under a heading such as Notional (mm).
MAGNITUDES = {"thousandths": 1e-3, "thousands": 1e3, "millions": 1e6}
_UNITS = (*SCALE_UNITS, *TIME_UNITS, *MAGNITUDES)
LONGEST_HEADING = 80

# A role; the words that it needs, with | between alternatives; and others that may go with them.
# A role that starts with ? is a guess, for want of any other column.
_RULES = """
contract: contract|option symbol|name|description; instrument
contract: instrument; name symbol description
symbol: underlying|stock|pair; symbol name instrument currency
contract: symbol;
contract: contract|option|description; instrument
spot: spot; underlying stock price last close value level market mid rate fx
spot: underlying price|last|close|value|level|mark|mid|quote; stock price last close market mark mid
spot: stock price|last|close|value|level; price last close market
?spot: fx rate;
forward: forward|future; underlying price last close settle value level rate
strike: strike; price rate level value
strike: exercise|ex price;
volatility: implied vol mid|mark; market
volatility: implied vol; market last close
volatility: vol; underlying stock market mid mark
volatility: implied vol bid|ask;
volatility: historical vol; underlying stock # days day d
?volatility: deviation; stock
dividend_yield: dividend yield|rate|%; underlying stock rate
dividend_yield: foreign rate|r|interest|riskfree|yield; rate interest riskfree risk free
rate: riskfree|free|domestic; risk rate interest r yield riskfree free
rate: rate|r; interest discount treasury
rate: treasury; yield # m y
?dividend_yield: borrow; rate yield stock
carry: carry; rate
ex_date: ex dividend; date next #
ex_date: dividend date|time; ex next # years
ex_date: ex date; next #
dividend_frequency: dividend frequency;
dividend_amount: dividend; amount cash next stock value size #
expiry_time: expiry time;
expiry: expiry; date time timestamp remaining business calendar fraction contract number year
expiry: remaining|tenor; time business calendar fraction year
expiry: exercise|ex date;
expiry: expiry unix; time timestamp
?expiry: days|years|months|weeks|time; time business calendar fraction number
valuation_time: valuation|quote time; hours
valuation_date: valuation|quote|price|market|position|business date time; stock
valuation_date: valuation|quote|price|market|position|business date|day; stock
valuation_date: valuation; time timestamp
valuation_date: timestamp; quote unix
?valuation_date: date; time
?valuation_date: trade date; time
multiplier: multiplier; contract price lot
multiplier: contract|lot size;
multiplier: shares|contracts contract|lot|option;
multiplier: point value;
short_quantity: short|sell quantity|position|contracts;
quantity: quantity; position net long buy contract contracts trade
quantity: position|contracts; net number size long contracts position
quantity: number option;
?quantity: size|shares; trade number
?quantity: amount;
?multiplier: factor; contract price
notional_currency: notional|amount currency; notional amount
notional: notional; amount value foreign underlying
side: side; trade transaction position
side: buy|long sell|short; type
side: transaction|trade|position type;
exercise: style|exercise; type exercise ex
exercise: american european; type style
is_american: american; type style exercise #
is_american: early exercise; type
is_european: european; type style exercise #
is_short: short|sell; type position
is_long: long|buy; type position
type: type|product; contract instrument stock call put product
quote: mid|mark; price market quote
bid: bid; price best close last # sell
ask: ask; price best close last # buy
quote: premium; price market last
quote: option|market price|quote; last close market
quote: last|settle; price trade close
?quote: price|close|quote; price close trade
upper_barrier: upper barrier; level price
lower_barrier: lower barrier; level price
barrier: barrier; level price out
rebate: rebate; amount cash
currency: currency; trade price premium quote settle position contract
"""
_FILLERS = {"of", "option", "annual"}
_NEVER_ORDINARY = {"quantity", "yield", "multiplier", "notional"}
_NEVER_ORDINARY_ROLES = ("quantity", "dividend_yield", "multiplier", "notional")
_WINGS = {"call": "call", "c": "call", "put": "put", "p": "put"}
_NO_WING = {"call", "put"}, {"c", "p"}
_LETTERS = {"x": "strike", "v": "volatility", "st": "spot", "b": "carry", "costofcarry": "carry"}


class Guess(NamedTuple):
    role: str
    rank: int
    # Whether the heading has words that the rule does not account for.
    is_loose: bool = False
    is_weak: bool = False


class Heading(NamedTuple):
    # The likeliest first.
    guesses: tuple[Guess, ...] = ()
    words: frozenset[str] = frozenset()
    unit: str = ""
    # In a chain, the call or the put that it speaks of.
    wing: str = ""

    @property
    def is_ordinary(self) -> bool:
        """Whether it is one of the columns of chains and statements that set no price."""
        words = self.words
        is_depth = {"bid", "ask"} & words and {"size", "quantity"} & words
        is_worth = "value" in words and words <= {
            "value",
            "market",
            "last",
            "time",
            "position",
            "net",
        }
        return bool("ordinary" in words or is_depth or is_worth)

    @property
    def is_spelt_right(self) -> bool:
        return bool(self.words) and all(map(is_known, self.words - _WINGS.keys() - {"#"}))


class _Rule(NamedTuple):
    guess: Guess
    needed: list[set[str]]
    allowed: set[str]


def units_for(role: str | None) -> tuple[str, ...]:
    field = names.FIELDS.get(role or "")
    if role == SOME_EXPIRY or names.takes_tenor(role):
        return TIME_UNITS
    return SCALE_UNITS if role == "carry" or (field and field.kind is Kind.PERCENT) else ()


def units_in_words(role: str | None) -> tuple[str, ...]:
    """With those that only a heading or an answer states."""
    if role in names.HOLDINGS:
        return ("thousands", "millions")
    return ("thousandths",) if role == "strike" else units_for(role)


def _parsed(rank: int, line: str) -> _Rule:
    role, _, rest = line.partition(":")
    needed, _, others = rest.partition(";")
    groups = [set(group.split("|")) for group in needed.split()]
    guess = Guess(role.lstrip("?"), rank, is_weak=role.startswith("?"))
    # A unit that the role cannot have makes it something else: Days held is no quantity.
    units = (*units_in_words(guess.role), *["%"] * (guess.role == "strike"))
    return _Rule(guess, groups, _FILLERS.union(units, others.split(), *groups))


_PARSED = [_parsed(rank, line) for rank, line in enumerate(_RULES.strip().splitlines(), _BY_RULE)]


@lru_cache(maxsize=4096)
def understood(heading: str) -> Heading:
    if len(heading) >= LONGEST_HEADING:
        return Heading()
    heading = _letter_spelt_out(heading)
    words = set(words_of(heading))
    unit = _unit(heading, words)
    if name := names.field_named(heading):
        return Heading((Guess(name, NAMED),), frozenset(words), unit)
    if role := _LETTERS.get(names.squeezed(heading)):
        return Heading(
            (Guess(role, _BY_RULE, is_loose=role == "carry" and len(heading) < 2, is_weak=True),),
            unit=unit,
        )
    wing = ""
    if not any(both <= words for both in _NO_WING):
        wing = next((_WINGS[word] for word in sorted(words) if word in _WINGS), "")
    found = Heading((), frozenset(words), unit, wing)
    if wing:
        words -= _WINGS.keys()
        if words <= {"option", "value", "of", "type", "#"}:
            roles = ("contract", f"is_{wing}", "quote")
            return found._replace(guesses=tuple(Guess(role, _BY_RULE) for role in roles))
    matching = [rule for rule in _PARSED if all(group & words for group in rule.needed)]
    if found.is_ordinary:
        # Open Qty and Avg Div Yield are still worth a question.
        telling = words & _NEVER_ORDINARY and not words & {"bid", "ask", "buy", "sell"}
        matching = [
            rule for rule in matching if telling and rule.guess.role in _NEVER_ORDINARY_ROLES
        ]
    if unit in TIME_UNITS or (unit and "quantity" not in words):
        matching = [rule for rule in matching if _takes_a_unit(rule, unit)]
    exact = [rule.guess for rule in matching if words <= rule.allowed]
    loose = [
        rule.guess._replace(is_loose=True)
        for rule in matching
        if not rule.guess.is_weak or rule.guess.role == "dividend_yield"
    ]
    return found._replace(guesses=tuple(exact or loose))


def _takes_a_unit(rule: _Rule, unit: str) -> bool:
    return unit in rule.allowed or (bool(units_for(rule.guess.role)) and unit not in MAGNITUDES)


def _letter_spelt_out(heading: str) -> str:
    """(M) is months after Tenor, and millions after Notional."""
    if not (found := re.fullmatch(r"(.+[(\[ _])([dwmk])[)\]]?", heading, re.IGNORECASE)):
        return heading
    words, units = set(words_of(found[1])), dict[str, str]()
    if words & {"expiry", "tenor", "time"}:
        units = {"d": "days", "w": "weeks", "m": "months"}
    elif words & {"notional", "quantity", "amount", "size", "position"}:
        units = {"k": "thousands", "m": "millions"}
    return f"{found[1]}{unit}" if (unit := units.get(found[2].lower())) else heading


def unit_named(text: str) -> str:
    """The unit that a cell below a heading, or the end of an answer, names."""
    words = set(words_of(text)) - {"of", "annual", "calendar"}
    known = {*_FILLERS, *_UNITS, "business", "day", "month", "year"}
    return _unit(f"x ({text})", words) if words <= known else ""


def _unit(heading: str, words: set[str]) -> str:
    if "business" in words and words & {"days", "day"}:
        return "business days"
    stated = names.heading_parts(heading)[1]
    stated = (
        {"y": "years", "d": "days", "m": "months", "p": "%"}.get(stated[:1], stated)
        if stated != "decimal"
        else stated
    )
    if "year" in words and words & {"fraction", "of"}:
        return "years"
    return next((unit for unit in _UNITS if unit == stated or unit in words), "")


def header_score(row: list[object], answered: frozenset[str] = frozenset()) -> int:
    """Two for each role that it names, and one for an ordinary heading. Zero if too few.

    A title or a remark may hold a field's name or two, but seldom three in cells of their own.
    """
    cells = [cell for cell in row if cell not in (None, "")]
    roles, ordinary, known = set[str](), set[str](), 0
    for cell in cells:
        if isinstance(cell, str) and ":" not in cell.strip()[:-1]:
            heading = understood(cell.strip())
            role = next((guess.role for guess in heading.guesses if not guess.is_loose), "")
            # Call, Long and American are more often cells than headings.
            role = "" if role in names.SWITCHES or (heading.wing and role == "contract") else role
            role = cell if names.squeezed(cell) in answered else role
            roles |= {role} - {""}
            ordinary |= {cell} if heading.is_ordinary and "#" not in heading.words else set()
            known += bool(role) or heading.is_ordinary
    whole = known == len(cells) and bool(roles & {"contract", "symbol"})
    enough = len(roles) >= 3 or (len(roles) >= 1 and known >= 4) or whole
    return 2 * len(roles) + min(len(ordinary), 3) if enough else 0
