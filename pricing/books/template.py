"""A book to start from, with a row for each family."""

from datetime import date
from pathlib import Path
from typing import Any

from pricing.books.names import QUANTITY
from pricing.books.results import write_table
from pricing.books.sheets import Percentage
from pricing.case import FAMILY, fields_of
from pricing.fields.declaration import Field, Kind, Section

_FIRST = (
    "name",
    "family",
    QUANTITY,
    "right",
    "strike",
    "exercise",
    "maturity",
    "spot",
    "volatility",
    "rate",
    "dividend_yield",
)
# Rows that show the spelling of lists, beside the plainest of each family.
_LISTS = {
    "name": "Bermudan with dividends",
    "exercise": "bermudan",
    "exercise_times": "0.25; 0.5; 0.75",
    "dividends": "0.3:1.5; 0.8:2%",
}
_CURVES = {
    "name": "Vanilla under curves",
    "rate": "3M:4.5%; 1Y:4.8%; 2Y:5%",
    "volatility": "3M:24%; 6M:22%; 1Y:21%",
}
# What these families' plainest rows have, in place of their examples or beside them.
_USUAL: dict[str, dict[str, Any]] = {
    "convertible": {
        "maturity": 5,
        "coupon": Percentage(0.02),
        "calls": "2Y to 3Y:103 trigger 160; 3Y:101",
        "puts": "3Y:100",
    },
    "employee": {"maturity": 7, "vesting": 3, "exit_rate": Percentage(0.05)},
    "parisian": {"barrier_type": "down_out", "excursion": "30d"},
}
_OTHER_CREDIT = ("hazard_rate",)
_TERM_SHEETS = (
    {
        "name": "Listed put with a quarterly dividend",
        "family": "vanilla",
        QUANTITY: 10,
        "multiplier": 100,
        "right": "put",
        "strike": 100,
        "exercise": "american",
        "spot": 98,
        "volatility": Percentage(0.25),
        "rate": Percentage(0.04),
        "valuation_date": date(2027, 1, 4),
        "expiry_date": date(2027, 9, 17),
        "dividends": "2027-02-10:0.6 quarterly",
        "calendar": "NYSE",
    },
    {
        "name": "Average of a future's last month",
        "family": "asian",
        QUANTITY: 1,
        "multiplier": 1000,
        "right": "call",
        "strike_type": "fixed",
        "strike": 80,
        "asset_type": "future",
        "spot": 78,
        "volatility": Percentage(0.3),
        "rate": Percentage(0.04),
        "valuation_date": date(2027, 1, 4),
        "expiry_date": date(2027, 6, 30),
        "fixings": "daily",
        "window_start": date(2027, 6, 1),
        "day_count": "ACT/360",
    },
)


def write_template(path: Path) -> None:
    cases = [_example(family, label) for family, label in FAMILY.choices]
    cases += [cases[0] | _LISTS, cases[0] | _CURVES, *_TERM_SHEETS]
    names = (
        name
        for family, _ in FAMILY.choices
        for name, field in fields_of(family).items()
        if field.section not in (Section.FILE, Section.ADVANCED)
        and not (field.when and field.section is Section.LATTICE)
    )
    headings = list(dict.fromkeys([*_FIRST, *names]))
    write_table(path, [headings, *([case.get(heading) for heading in headings] for case in cases)])


def _example(family: str, label: str) -> dict[str, Any]:
    case: dict[str, Any] = {"name": label, "family": family, QUANTITY: 1}
    for name, field in fields_of(family).items():
        if name not in (*case, *_OTHER_CREDIT) and field.applies(case) and _is_needed(field):
            case[name] = Percentage(field.example) if field.kind is Kind.PERCENT else field.example
    return case | _USUAL.get(family, {})


def _is_needed(field: Field) -> bool:
    return (
        field.required
        or field.starts_filled
        or field.name in ("maturity", "volatility", "power_type")
    )
