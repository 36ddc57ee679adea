"""What people call fields and their values."""

import re
import unicodedata
from difflib import SequenceMatcher
from functools import lru_cache

from pricing.case import FAMILY, fields_of
from pricing.fields.declaration import Field, Kind

QUANTITY = "quantity"
# Headings that do not say which field they are, until their cells do.
SOME_TYPE, SOME_EXPIRY = "type", "expiry"

# What a column may hold besides a field: a piece of one, or several at once.
PARTS = {
    "contract": "Option symbol",
    "terms": "Kind, in words",
    "side": "Buy or sell",
    "short_quantity": "Quantity sold",
    "notional": "Notional in money",
    "strike_notional": "Notional at the strike",
    "notional_currency": "Notional's currency",
    "quantity_in_thousands": "Quantity in thousands",
    "quantity_in_millions": "Quantity in millions",
    "strike_in_thousandths": "Strike in thousandths",
    "bid": "Bid",
    "ask": "Ask",
    "quote": "Option's quote",
    "forward": "Forward price",
    "carry": "Cost of carry",
    "ex_date": "Ex-dividend date",
    "dividend_amount": "Dividend amount",
    "dividend_frequency": "Dividends a year",
    "conversion_price": "Conversion price",
    "clean_price": "Bond's clean price",
    "bond_call_date": "Bond's call date",
    "bond_call_price": "Bond's call price",
    "bond_call_trigger": "Bond's call trigger",
    "bond_put_date": "Bond's put date",
    "bond_put_price": "Bond's put price",
    "valuation_time": "Valuation's time of day",
    "expiry_time": "Expiry's time of day",
    "is_call": "Yes for a call",
    "is_put": "Yes for a put",
    "is_american": "Yes for American",
    "is_european": "Yes for European",
    "is_long": "Yes for a purchase",
    "is_short": "Yes for a sale",
}
# What each column of yes and no gives, with its value for yes and for no.
SWITCHES: dict[str, tuple[str, object, object]] = {
    "is_call": ("right", "call", "put"),
    "is_put": ("right", "put", "call"),
    "is_american": ("exercise", "american", "european"),
    "is_european": ("exercise", "european", "american"),
    "is_long": ("side", 1, -1),
    "is_short": ("side", -1, 1),
}
# The field that each of these gives, and its unit.
SCALED = {
    "quantity_in_thousands": (QUANTITY, "thousands"),
    "quantity_in_millions": (QUANTITY, "millions"),
    "strike_in_thousandths": ("strike", "thousandths"),
}
# The schedule that each of these adds to, and its cell in an entry.
BOND_PARTS = {
    "bond_call_date": ("calls", "start"),
    "bond_call_price": ("calls", "price"),
    "bond_call_trigger": ("calls", "trigger"),
    "bond_put_date": ("puts", "time"),
    "bond_put_price": ("puts", "price"),
}
DATED_PARTS = ("ex_date", "bond_call_date", "bond_put_date")
# The roles that say how much is held.
HOLDINGS = (QUANTITY, "short_quantity", "notional", "strike_notional")
QUOTES = ("bid", "ask", "quote", "clean_price")
# For fields whose own label needs the rest of a form around it.
LABELS = {
    "valuation_date": "Valuation date",
    "dividend_yield": "Dividend yield",
    "asset_type": "Asset type",
    "barrier_type": "Barrier type",
    "touch_type": "Touch type",
    "price_type": "Clean or dirty",
    "calls": "Bond's calls",
    "puts": "Bond's puts",
}
# Chains print an implied volatility of this or less where they found none.
NO_VOLATILITY = 1e-4

FIELDS: dict[str, Field] = {
    name: field for family, _ in FAMILY.choices[::-1] for name, field in fields_of(family).items()
}
# The families whose headings mean other things in other books, and the fields that only they have.
OWN_HEADINGS = ("convertible", "employee", "parisian")
FAMILY_FIELDS = frozenset(FIELDS).difference(
    *(fields_of(family) for family, _ in FAMILY.choices if family not in OWN_HEADINGS)
)

_DATED_KINDS = (Kind.DATE, Kind.TIMES, Kind.SCHEDULE, Kind.DIVIDENDS, Kind.TABLE)
_HEADINGS = {
    "family": "product, product type, option family, instrument type",
    "name": "contract name, option name, trade name",
    "right": "call/put, put/call, c/p, p/c, call or put, put or call, cp flag, option right",
    "strike": "k, strike price, exercise price",
    "spot": "s, s0, spot price, underlying price, stock price, share price, asset price",
    "volatility": "vol, sigma, σ, vola",
    "local_volatility": "local vol",
    "rate": "r, rf, interest rate, risk-free rate, risk-free, interest, domestic rate",
    "dividend_yield": "q, yield, div yield, div yld, foreign rate",
    "exercise": "style, exercise style, exercise type, option style, e/a, a/e, am/eu, eu/am",
    "exercise_times": "exercise dates",
    "valuation_date": "value date, pricing date, as of, as of date, val date, valued on",
    "market_price": "quoted price, mkt price",
    "dividends": "divs, discrete dividends",
    "barrier": "barrier level",
    "steps": "n steps, num steps, number of steps, tree steps, time steps",
    "day_count": "day count convention, day count basis, day basis, dcc",
    "calendar": "holiday calendar, holidays, business calendar",
    "asset_type": "asset class, underlying type",
    "currency": "ccy",
    "multiplier": "mult, contract multiplier",
    "fixings": "fixing dates, fixing schedule, fixing frequency, averaging dates",
    "monitoring": "monitoring dates, monitoring frequency, observation dates, barrier monitoring",
    "window_start": "window opens, barrier start, averaging start, observation start",
    "window_end": "window closes, barrier end, averaging end, observation end",
    "exercise_start": "exercise from, first exercise date, lock-out, lock-out end",
    QUANTITY: "qty, position, units",
    SOME_TYPE: "type, option type, opt type",
    SOME_EXPIRY: "maturity, expiry date, expiry, expiration, expiration date, exp date, "
    "expires on, maturity date, t, tenor, term, years, time to maturity, time to expiry, ttm, "
    "years to maturity",
}
_VALUES = {
    "call": "c, calls, ce",
    "put": "p, puts, pe",
    "european": "e, eu, eur, euro",
    "american": "a, am, us, amer",
    "bermudan": "b, berm, bermuda",
    "up_out": "up and out, uo",
    "up_in": "up and in, ui",
    "down_out": "down and out, do",
    "down_in": "down and in, di",
    "knock_out": "ko, out, dko, double knock-out",
    "knock_in": "ki, in, dki, double knock-in",
    "vanilla": "plain, plain vanilla",
    "digital": "binary",
    "convertible": "cb, cbs, conv, convert, converts, convertibles, convertible bonds, conv bond, "
    "convertible note, convertible notes",
    "employee": "eso, esos, esop, employee options, employee stock option, employee share option, "
    "employee stock options",
    "parisian": "parisian, parisian barrier",
    "consecutive": "in a row, resetting, standard",
    "cumulative": "cum, in all, total, parasian",
    "clean": "flat",
    "dirty": "full",
    "cash": "cash or nothing",
    "asset": "asset or nothing",
    "floating": "float",
    "arithmetic": "arith",
    "geometric": "geo, geom",
    "jarrow_rudd": "jr",
    "leisen_reimer": "lr",
    "act_365": "actual/365, act/365f, actual/365f, act/365 fixed, a/365, a/365f, 365",
    "act_360": "a/360",
    "30_360": "bond basis, 30a/360, 30/360 isda, 360/360",
    "business_252": "bus/252, bd/252, bu/252, business days/252, 252",
    "continuous": "cont, continuously",
    "annual": "annually, yearly",
    "semiannual": "semi, semiannually, half-yearly",
    "equity": "stock, share, index, etf, equities, eq",
    "fx": "forex, foreign exchange",
    "future": "futures, fut",
    "one_touch": "ot, dot, double one-touch",
    "no_touch": "nt, dnt, double no-touch",
    "at_hit": "hit, at touch, on touch, immediately",
    "at_maturity": "maturity, expiry, at expiry, deferred",
}
# Ordinary words that happen to be a letter or two from a field's name.
_NO_MISSPELLING = (
    "date",
    "dates",
    "note",
    "notes",
    "rating",
    "ratio",
    "state",
    "time",
    "free",
    "weight",
    "carrier",
    "case",
)
# How alike two headings are if one letter in so many differs. Two swapped letters count as a
# misspelling, unless the field has a column already.
_ONE_IN_FOUR, _ONE_IN_FIVE, _SWAPPED, _ONE_IN_NINE = 0.74, 0.8, 0.84, 0.88
_UNIT = re.compile(
    r"[(\[](?:in )?(%|percent|pct|years?|yrs?|y|days?|months?|decimal|[$€£]|usd|eur|gbp)"
    r"(?: p\.?a\.?)?[)\]]$|(%)$|[ _](pct|years|yrs|days|months)$"
)


def takes_curve(name: str | None) -> bool:
    return name in FIELDS and FIELDS[name or ""].takes_curve


def takes_tenor(name: str | None) -> bool:
    """Whether it is one time, which may be in days or months."""
    is_dated = name in FIELDS and FIELDS[name or ""].takes_date
    return is_dated or name in (*DATED_PARTS, "excursion", "elapsed")


def takes_dates(name: str | None) -> bool:
    """Whether its cells may be dates, or hold some."""
    field = FIELDS.get(name or "")
    return name in (SOME_EXPIRY, *DATED_PARTS, "contract") or bool(
        field and (field.takes_date or field.takes_curve or field.kind in _DATED_KINDS)
    )


def calendar_named(text: str) -> str:
    return re.sub(r"(?i)\btarget2?\b", "ECB", re.sub(r"\s*[,;&/]\s*", "+", text))


def squeezed(text: object) -> str:
    """Only the letters and digits, in lower case."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", str(text)).casefold())


def _by_spelling(lists: dict[str, str]) -> dict[str, str]:
    return {
        squeezed(spelling): name
        for name, listed in lists.items()
        for spelling in listed.split(", ")
    }


_BY_HEADING = {squeezed(name): name for name in FIELDS if name not in FAMILY_FIELDS} | _by_spelling(
    _HEADINGS
)
_BY_VALUE = _by_spelling(_VALUES)


def heading_parts(heading: object) -> tuple[str, str]:
    """A heading's squeezed name, and any unit that it ends in."""
    text = " ".join(unicodedata.normalize("NFKC", str(heading)).casefold().split())
    unit = _UNIT.search(text[-30:])
    return (
        (squeezed(text.removesuffix(unit[0])), unit[unit.lastindex or 0])
        if unit
        else (squeezed(text), "")
    )


def field_named(heading: object) -> str | None:
    return (
        _BY_HEADING.get(heading_parts(heading)[0])
        if isinstance(heading, str) and len(heading) < 80
        else None
    )


def field_resembling(heading: object, taken: set[str]) -> str | None:
    """The field that a heading may be a misspelling of. One that has a column must be closer."""
    name = heading_parts(heading)[0][:60]
    if len(name) < 3 or name in _NO_MISSPELLING:
        return None

    def likeness(known: str) -> float:
        swapped = (
            sorted(known) == sorted(name)
            and sum(a != b for a, b in zip(known, name, strict=True)) == 2
        )
        return max(SequenceMatcher(None, name, known).ratio(), _SWAPPED * swapped)

    # A slip adds or drops a letter or two, and not a word.
    near = [known for known in _BY_HEADING if len(known) > 3 and abs(len(known) - len(name)) < 4]
    if not near:
        return None
    known = max(near, key=likeness)
    least = _ONE_IN_FOUR if len(name) == len(known) == 4 else _ONE_IN_FIVE
    if _BY_HEADING[known] in taken:
        least = _ONE_IN_NINE
    return _BY_HEADING[known] if likeness(known) >= least else None


@lru_cache(maxsize=4096)
def choice_named(choices: tuple[tuple[str, str], ...], text: str) -> str | None:
    spelling = squeezed(text.replace("&", "and"))
    for name, label in choices:
        if name in (
            _BY_VALUE.get(spelling),
            _BY_VALUE.get(spelling.removesuffix("option")),
        ) or spelling in (squeezed(name), squeezed(label)):
            return name
    return None
