"""Headings that name a field only in a book that holds its family. In a chain, Calls is a side."""

import re
from difflib import get_close_matches

from pricing.books import names, spellings, symbols

_HEADINGS = {
    "convertible": {
        "face": "par, par value, face value, denomination, nominal, nominal value, principal",
        "conversion_ratio": "conv ratio, conversion rate, conv rate, shares per bond, ratio, cr",
        "conversion_price": "conv price, conv px, conversion px",
        "conversion_start": "convert from, convertible from, conversion from, conv start, "
        "conversion start date, first conversion date",
        "coupon": "coupon rate, cpn, cpn rate, annual coupon",
        "coupon_frequency": "coupon freq, cpn freq, cpn frequency, coupons a year, "
        "coupons per year, payment frequency, frequency, freq",
        "calls": "call schedule, call provisions, issuer calls, issuer call, call terms",
        "puts": "put schedule, put provisions, holder puts, investor puts, put terms",
        "bond_call_date": "call date, first call, first call date, next call date, callable from, "
        "call start, call from, call start date",
        "bond_call_price": "call price, first call price, next call price, call px",
        "bond_call_trigger": "call trigger, soft call, soft call trigger, trigger, trigger price",
        "bond_put_date": "put date, first put date, next put date",
        "bond_put_price": "put price, first put price, next put price, put px",
        "credit_spread": "spread, credit, z-spread, oas, cds, cds spread, issuer spread, cr spread",
        "hazard_rate": "hazard, default intensity, default rate",
        "recovery": "recovery rate",
        "default_drop": "drop at default, stock drop, equity drop",
        "price_type": "quote type, price basis, clean/dirty, dirty/clean",
        "clean_price": "clean, flat price, clean px",
        "quote": "dirty price, dirty, full price, bond price, cb price, convertible price",
    },
    "employee": {
        "strike": "grant price",
        "vesting": "vesting date, vest date, vests, vests on, vest, vesting period, vesting time, "
        "time to vest, time to vesting, years to vest, cliff",
        "exit_rate": "exit, post-vesting exit rate, post-vest exit rate, employee exit rate, "
        "turnover, turnover rate, attrition, attrition rate, termination rate, leaver rate",
        "forfeiture_rate": "forfeiture, forfeitures, pre-vesting exit rate, pre-vest exit rate, "
        "pre-vesting forfeiture, pre-vesting forfeiture rate",
        "exercise_multiple": "multiple, early exercise multiple, suboptimal exercise factor, "
        "suboptimal factor, exercise factor",
        names.QUANTITY: "options granted, granted, options outstanding",
    },
    "parisian": {
        "clock": "clock type, parisian type, counting",
        "excursion": "window, parisian window, window length, excursion time, excursion window, "
        "delay",
        "elapsed": "on the clock, time on the clock, time elapsed",
        "breaches": "breach count, number of breaches, breaches needed, breaches to trigger",
        "past_breaches": "breaches so far, breaches to date",
    },
}
# Figures that are worked out from a price, and that could pass for inputs.
_RESULTS = {
    "convertible": "parity, premium, conversion premium, conv premium, conversion value, "
    "bond floor, accrued, accrued interest, ytm, yield to maturity, current yield",
    "employee": "expected life, expected term",
}
# Where other families' rows fill them too, the first are asked about, and the second keep their
# usual meaning.
VAGUE = ("spread", "credit", "ratio", "frequency", "freq", "trigger", "window", "delay", "multiple")
NOMINAL = ("nominal", "nominalvalue", "principal")
SHARED = (*NOMINAL, "turnover", "exit", "callprice", "putprice")
_UNIT = re.compile(
    r"[(\[].*[)\]]|%(?: of (?:par|face))?|(?<=[ _])(?:in )?"
    r"(?:bps?|pct|percent|p\.?a\.?|years|yrs|months|weeks|(?:business |trading )?days|#?\d)$"
)
_ALIKE = 0.85
_ROLES = {
    family: {
        names.squeezed(spelling): role
        for role, listed in roles.items()
        for spelling in (
            *[role] * (role not in ("quote", "strike", "quantity")),
            *listed.split(", "),
        )
    }
    for family, roles in _HEADINGS.items()
}


def bare(heading: str) -> str:
    """Squeezed, and without its unit or its number."""
    return names.squeezed(_UNIT.sub("", spellings.cleaned(heading[:80]).casefold()))


def role_in(family: str, heading: str) -> str | None:
    return _ROLES[family].get(bare(heading))


def role_resembling(family: str, heading: str) -> str | None:
    close = get_close_matches(bare(heading), _ROLES[family], 1, _ALIKE)
    return _ROLES[family][close[0]] if close else None


def is_result(family: str, heading: str) -> bool:
    return family in _RESULTS and bare(heading) in map(names.squeezed, _RESULTS[family].split(", "))


def family_in(cell: object) -> str:
    """Which of these families a cell names, if any."""
    if not isinstance(cell, str):
        return ""
    family = names.choice_named(names.FIELDS["family"].choices, cell)
    family = family or (symbols.terms_in(cell) or {}).get("family", "")
    return family if family in _ROLES else ""
