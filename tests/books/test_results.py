import csv
import json

import openpyxl
import pytest

from main import main
from pricing.books import running
from pricing.books.opening import book_from_text, open_book
from pricing.books.template import write_template
from pricing.case import FAMILY
from tests.contracts import PUT
from tests.oracles.textbook import vanilla_tree

BOOK = """Name,Right,Spot,Strike,Maturity,Rate,Vol,Steps,Qty,Price,ID
=1+1,P,100,100,1,5%,20%,6,10,@cmd,007
Bad,P,-1,100,1,5%,20%,6,1000,,2
Short,P,100,110,1,5%,20%,6,-2,,3
"""
PRICES = [vanilla_tree({**PUT, "strike": strike, "steps": 6})[0][1][0] for strike in (100, 110)]


def test_totals_say_when_refused_rows_are_left_out(saved, capsys):
    assert main(["price", str(saved(BOOK)), "--json"]) == 1
    out, err = capsys.readouterr()
    first, refused, _ = map(json.loads, out.splitlines())
    assert (first["name"], refused["refused"]) == ("=1+1", "spot")
    assert first["position_value"] == pytest.approx(10 * PRICES[0])
    assert f"Total value {10 * PRICES[0] - 2 * PRICES[1]:.6g}. Rows left out: 1 refused." in err


def test_a_workbook_keeps_the_users_columns_and_their_text(saved, tmp_path):
    main(["price", str(saved(BOOK)), "--out", str(tmp_path / "out.xlsx")])
    header, first, second, _ = openpyxl.load_workbook(tmp_path / "out.xlsx")["Book"].iter_rows()
    cells = {heading.value: cell for heading, cell in zip(header, first, strict=True)}
    assert [
        (cells[name].value, cells[name].data_type) for name in ("Name", "Price", "ID", "Spot")
    ] == [("=1+1", "s"), ("@cmd", "s"), ("007", "s"), (100, "n")]
    assert cells["trellis_price"].value == pytest.approx(PRICES[0])
    assert "above zero" in second[-1].value


@pytest.mark.parametrize("ending", ["csv", "tsv", "xlsx"])
def test_saved_results_read_back_as_the_same_contracts(saved, tmp_path, ending):
    source, out = saved(BOOK), tmp_path / f"out.{ending}"
    main(["price", str(source), "--out", str(out), "--greeks"])
    before, after = open_book(source), open_book(out)
    assert not after.questions
    assert [after.contract(row) for row in range(3)] == [before.contract(row) for row in range(3)]


def test_csv_text_is_not_a_formula_and_keeps_its_decimal_commas(saved, tmp_path):
    main(
        [
            "price",
            str(saved(BOOK.replace(",", ";").replace("5%", "0,05"))),
            "--out",
            str(tmp_path / "out.csv"),
        ]
    )
    first, _, last = csv.DictReader(
        (tmp_path / "out.csv").read_text("utf-8-sig").splitlines(), delimiter=";"
    )
    assert (first["Name"], first["Price"], last["Qty"]) == ("'=1+1", "'@cmd", "-2")
    assert first["trellis_price"].startswith(f"{PRICES[0]:.12f}".replace(".", ",")[:9])


def test_the_source_is_replaced_only_on_request(saved, capsys):
    path = saved(BOOK)
    assert main(["price", str(path), "--out", str(path)]) == 2
    assert (path.read_text(), "--overwrite" in capsys.readouterr().err) == (BOOK, True)
    assert main(["price", str(path), "--out", str(path), "--overwrite"]) == 1
    assert "position_value" in path.read_text("utf-8")


def test_flags_settle_what_is_open(saved, capsys):
    path = str(saved("right,spot,strik,maturity,rate,vol,steps\nP,100,100,1,5,20,6"))
    assert main(["price", path]) == 1
    assert '--column "strik=strike"' in capsys.readouterr().err
    assert main(["price", path, "--json", "--rates", "percent", "--column", "strik=strike"]) == 0
    assert json.loads(capsys.readouterr().out)["price"] == pytest.approx(PRICES[0])


@pytest.mark.parametrize("ending", ["csv", "xlsx"])
def test_the_template_prices_every_family(tmp_path, ending):
    write_template(tmp_path / f"book.{ending}")
    book = open_book(tmp_path / f"book.{ending}")
    assert not (book.notes or book.questions)
    assert {book.contract(row).fields["family"] for row in range(len(book))} == dict(
        FAMILY.choices
    ).keys()
    assert all(priced.outcome.converged for priced in running.price_book(book))


def test_several_processes_keep_the_rows_in_order(monkeypatch):
    monkeypatch.setattr(running, "_ALWAYS_SHARED_ROWS", 0)
    strikes = range(-2, 200)
    rows = "".join(f"\nP,100,{strike},1,0.05,0.2,6" for strike in strikes)
    book = book_from_text("right,spot,strike,maturity,rate,vol,steps" + rows, "rows")
    found = [
        getattr(priced.outcome, "price", None) for priced in running.price_book(book, processes=2)
    ]
    expected = [
        vanilla_tree({**PUT, "strike": k, "steps": 6})[0][1][0] if k >= 0 else None for k in strikes
    ]
    assert found == pytest.approx(expected)
