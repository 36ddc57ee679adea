"""Saved convertibles, employee options and Parisians open whole, and a book of them is reported."""

import json
import math
from datetime import date
from pathlib import Path

import pytest

from gui.export.book_report import write_book_report
from gui.export.sources import scene_in
from gui.scene import Scene
from pricing import Case
from pricing.files.json_cases import read_cases, write_case
from pricing.positions.holdings import Holding
from pricing.positions.portfolio import Portfolio
from tests.gui.test_report import pages_in, reads_pdf

SAVED = Path(__file__).parents[1] / "saved" / "families"
SCHEDULES = {
    "calls": (
        {"start": date(2028, 6, 15), "end": date(2029, 6, 15), "price": 1020, "trigger": 81.25},
        {"start": 3, "price": 1000},
    ),
    "puts": ({"time": date(2029, 6, 15), "price": 1000},),
}


@pytest.mark.parametrize(
    ("name", "terms"),
    [
        ("convertible.json", SCHEDULES),
        ("figure.png", SCHEDULES),
        ("session.json", SCHEDULES),
        ("employee.json", {"vesting": date(2030, 1, 4), "exercise_multiple": 2.5}),
        ("parisian.json", {"excursion": 0.05, "barrier": 42}),
    ],
)
def test_saved_files_open_and_save_again(name, terms, tmp_path):
    path = SAVED / name
    if name == "session.json":
        case = Case(Scene.from_record(json.loads(path.read_text())["scene"], name).case)
    else:
        case = Case(scene_in(path).case)
    write_case(tmp_path / "case.json", case)
    record = json.dumps(Scene.of_book(Portfolio([Holding("A", case)]), "payoff").record())
    carried = Scene.from_record(json.loads(record), name).book.holdings[0].case
    for one in (case, Case(read_cases(tmp_path / "case.json")[0]), carried):
        assert {field: one[field] for field in terms} == terms


@reads_pdf
def test_a_books_report_gives_what_its_bonds_imply(qapp, tmp_path):
    zero = Case(
        family="convertible", conversion_ratio=0, maturity=5, spot=50, rate=0.04, volatility=0.3
    )
    quoted = zero.replace(market_price=100 * math.exp(-5 * 0.07))
    book = Portfolio([Holding("A", quoted), Holding("B", zero.replace(hazard_rate=0.01))])
    write_book_report(tmp_path / "book.pdf", book, {})
    text = pages_in(tmp_path / "book.pdf")[0]
    # A point of each takes 5% of its own bond's value.
    for part in ("implied spread 3%", "Bond floor 77.88", "Hazard rho", "3.523 −3.894"):
        assert part in text
