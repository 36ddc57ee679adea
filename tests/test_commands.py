import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from main import main
from tests.contracts import AMERICAN_PUT
from tests.oracles.textbook import vanilla_tree

CASE = {**AMERICAN_PUT, "steps": 6, "name": "Société"}
EXPECTED = vanilla_tree(CASE)[0][1][0]
ROOT = Path(__file__).parents[1]


def priced(capsys, path):
    status = main(["price", str(path), "--json"])
    return status, [json.loads(line) for line in capsys.readouterr().out.splitlines()]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_a_json_case_reads_alike_however_it_was_saved(tmp_path, capsys, encoding):
    path = tmp_path / "case.json"
    path.write_text(json.dumps(CASE, ensure_ascii=False, indent=1), encoding, newline="\r\n")
    status, (result,) = priced(capsys, path)
    assert (status, result["name"], result["error"]) == (0, "Société", None)
    assert result["price"] == pytest.approx(EXPECTED)


def test_one_refused_line_does_not_spoil_the_others(tmp_path, capsys):
    path = tmp_path / "cases.jsonl"
    path.write_text("\n".join([json.dumps({**CASE, "spot": -1}), "{oops", "", json.dumps(CASE)]))
    status, results = priced(capsys, path)
    assert status == 1
    assert [result.get("refused") for result in results] == ["spot", "case", None]
    assert results[2]["price"] == pytest.approx(EXPECTED)


@pytest.mark.parametrize("content", [None, b"", b"{", b"12", b"[" * 100_000, b"\x81\x8d\xff"])
def test_an_unreadable_file_exits_with_2_and_names_itself(tmp_path, capsys, content):
    path = tmp_path / "case.json"
    if content is not None:
        path.write_bytes(content)
    assert main(["price", str(path)]) == 2
    assert "case.json" in capsys.readouterr().err


def test_the_table_is_printed_without_loading_qt(tmp_path):
    path = tmp_path / "case.json"
    path.write_text(json.dumps([CASE]))
    script = "import sys, main; main.main(sys.argv[1:]); assert 'PySide6' not in sys.modules"
    done = subprocess.run(
        [sys.executable, "-c", script, "price", path], cwd=ROOT, capture_output=True, check=True
    )
    assert f"{EXPECTED:.8g}".encode() in done.stdout


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux can lack a display")
def test_without_a_display_it_says_what_to_do():
    hidden = ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    environment = {name: value for name, value in os.environ.items() if name not in hidden}
    done = subprocess.run(
        [sys.executable, ROOT / "main.py"], env=environment, capture_output=True, text=True
    )
    assert done.returncode == 2
    assert "no display" in done.stderr


def test_the_table_shows_a_first_column_that_tells_rows_apart(tmp_path, capsys):
    path = tmp_path / "book.csv"
    path.write_text(
        "Trade ID,right,spot,strike,maturity,rate,vol\nT17,C,9,9,1,0,0.2\nT18,?,9,9,1,0,0.2"
    )
    assert main(["price", str(path)]) == 1
    assert [line.split()[1] for line in capsys.readouterr().out.splitlines()[1:3]] == ["T17", "T18"]
