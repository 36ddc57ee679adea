"""Text and percentages mean the same after saving and pasting."""

import csv

import openpyxl
import pytest

from pricing.books.editing.edits import Draft
from pricing.books.editing.ledger import Ledger
from pricing.books.editing.pasting import paste_block
from pricing.books.editing.saving import save_book
from pricing.books.opening import open_book
from tests.contracts import PUT

NOTES = ["=1+1", "@Anna", "'=kept", "'tis", "-x", "+A1", "5%"]


def test_notes_survive_every_save_and_never_run(saved, tmp_path):
    rows = "".join(f"\nput,100,100,1,4.1%,25%,{note}" for note in NOTES)
    book = open_book(saved(f"right,spot,strike,maturity,rate,volatility,Desk note{rows}"))
    for row, note in zip(book.rows, NOTES, strict=True):
        row[-1] = note
    ledger = Ledger.of(book)
    for name in ("one.csv", "two.csv", "three.xlsx"):
        ledger = save_book(tmp_path / name, ledger).ledger
        assert [row.cells[-1] for row in ledger.rows] == NOTES
    written = csv.reader((tmp_path / "two.csv").read_text("utf-8-sig").splitlines())
    assert not any(row[-1].startswith(("=", "@", "+", "-")) for row in written)
    _, *cells = openpyxl.load_workbook(tmp_path / "three.xlsx").active.rows
    assert {row[-1].data_type for row in cells} == {"s"}
    assert [(one.value, one.number_format[-1]) for one in cells[0][4:6]] == [
        (0.041, "%"),
        (0.25, "%"),
    ]


@pytest.mark.parametrize(
    ("text", "expected", "is_said"),
    [
        ("0.25\t0.05\n0.3\t0.005", [0.25, 0.05, 0.3, 0.005], True),
        ("25\t5\n30\t0.5", [0.25, 0.05, 0.3, 0.005], False),
        ("0.25%\t0.05%\n30%\t0", [0.0025, 0.0005, 0.3, 0], False),
    ],
)
def test_pasted_rates_are_read_as_a_column(text, expected, is_said):
    draft = Draft(Ledger.empty())
    keys = [draft.add_contract(PUT) for _ in range(2)]
    places = [draft.layout.places(name, "")[0] for name in ("volatility", "rate")]
    said = paste_block(draft, text, keys, places, [], (1, 1))
    found = [draft.contract(key).fields[name] for key in keys for name in ("volatility", "rate")]
    assert found == pytest.approx(expected)
    assert ("0.25 is read as 25%" in said) == is_said
