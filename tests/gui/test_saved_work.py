import errno
import json
import os
from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from gui.app import start_window
from gui.home import home
from gui.theme import DARK
from gui.window.session import Session
from pricing import Case
from pricing.case import same_terms
from pricing.files.json_cases import read_cases
from pricing.greek_units import GreekUnits
from tests.contracts import AMERICAN_PUT
from tests.driving import choose, settle, spin, type_into, wait_until

# Files as released versions saved them. They must open for ever, so never edit one.
SAVED = sorted((Path(__file__).parents[1] / "saved").glob("*/*"))
# A figure of a book opens as its rows, which test_position_views.py checks.
CASES = [path for path in SAVED if path.stem != "session" and path.parent.name != "positions"]


@pytest.mark.parametrize("folder", sorted({path.parent.name for path in CASES}))
def test_saved_files_open_whole_and_survive_the_form(window, tmp_path, folder):
    for path in (path for path in CASES if path.parent.name == folder):
        window.filing.open(path)
        settle(window)
        assert window.banner.isHidden(), path
        opened = window.document.case
        assert opened["name"] == path.stem
        assert same_terms(Case(window.form.values()), opened), path
        window.filing.save_as(tmp_path / "again.json")
        assert same_terms(Case(read_cases(tmp_path / "again.json")[0]), opened), path


def test_the_title_shows_the_file_and_whether_it_is_saved(window, tmp_path):
    window.filing.save_as(tmp_path / "put.json")
    assert json.loads((tmp_path / "put.json").read_text())["format"] == 1
    type_into(window, "spot", "97")
    assert window.isWindowModified()
    window.commands["Save"].trigger()
    assert not window.isWindowModified()
    assert window.windowTitle().startswith("put.json")
    assert read_cases(window.filing.recent[0])[0]["spot"] == 97


def test_a_full_disk_leaves_the_earlier_file(window, tmp_path, monkeypatch):
    path = tmp_path / "put.json"
    window.filing.save_as(path)
    before = path.read_bytes()

    def full(_descriptor):
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    type_into(window, "spot", "97")
    window.filing.save()
    assert "No space left" in window.banner.text.text()
    assert [(file, file.read_bytes()) for file in tmp_path.iterdir()] == [(path, before)]
    assert window.isWindowModified()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"family": "vanil', "line 1"),
        ("", "empty"),
        (json.dumps({**AMERICAN_PUT, "format": 2}), "newer"),
        (json.dumps({**AMERICAN_PUT, "spot": -1}), "spot"),
    ],
)
def test_a_damaged_or_newer_file_names_the_cause_and_the_work_stays(window, tmp_path, text, cause):
    fields = window.document.fields
    (tmp_path / "bad.json").write_text(text)
    window.filing.open(tmp_path / "bad.json")
    assert cause in window.banner.text.text()
    assert window.document.fields == fields


def test_undo_and_redo_cover_typing_choices_families_and_files(window, tmp_path):
    states = [window.document.fields]
    for edit in (
        lambda: type_into(window, "strike", "104.5"),
        lambda: choose(window, "family", "Barrier"),
        lambda: window.form.editor("dividends").add.click(),
        window.commands["Worked lookback"].trigger,
    ):
        edit()
        states.append(window.document.fields)
    for fields in states[-2::-1]:
        # From inside a text field, which would otherwise keep the key for its own history.
        window.form.editor("name").setFocus()
        spin(1)
        QTest.keyClick(
            QApplication.focusWidget(), Qt.Key.Key_Z, Qt.KeyboardModifier.ControlModifier
        )
        assert window.document.fields == fields
        assert same_terms(Case(window.form.values()), Case(fields))
    assert not window.commands["Undo"].isEnabled()
    for fields in states[1:]:
        window.commands["Redo"].trigger()
        assert window.document.fields == fields


def test_undoing_an_open_does_not_aim_save_at_the_opened_file(window):
    window.filing.open(SAVED[0])
    window.commands["Undo"].trigger()
    assert window.document.file is None


@pytest.fixture
def start(open_window):
    windows = []
    yield lambda: windows.append(start_window()) or windows[-1]
    for window in reversed(windows):
        window.close()
        window.deleteLater()


def test_the_last_case_and_layout_come_back_without_a_clean_exit(start):
    first = start()
    first.show_view("sensitivity")
    first.view.apply({"output": "vega"})
    first.set_theme(DARK)
    type_into(first, "spot", "9x7")
    wait_until(
        lambda: (
            (home() / "session.json").exists() and "9x7" in (home() / "session.json").read_text()
        )
    )
    second = start()
    assert second.form.editor("spot").value() == "9x7"
    assert (second.view.name, second.theme) == ("sensitivity", DARK)


@pytest.mark.parametrize("path", [path for path in SAVED if path.match("format-1/session.json")])
def test_a_released_session_is_restored(start, path):
    home().mkdir()
    (home() / "session.json").write_bytes(path.read_bytes())
    window = start()
    assert (window.document.case["name"], window.view.name) == ("session", "states")


def test_the_last_window_closed_comes_back(start):
    first = start()
    type_into(first, "spot", "91")
    first.document.show_greeks_in(GreekUnits.ANNUAL)
    settle(first)
    first.findChild(Session).write()
    second = start()
    type_into(second, "spot", "92")
    second.document.show_greeks_in(GreekUnits.DESK)
    second.close()
    first.close()
    third = start()
    assert (third.document.case["spot"], third.document.greek_units) == (91, GreekUnits.ANNUAL)


def test_a_damaged_session_is_kept_aside(start):
    home().mkdir()
    (home() / "session.json").write_text("{")
    window = start()
    assert window.document.case is not None
    assert "could not be restored" in window.banner.text.text()
    assert (home() / "session-unreadable.json").read_text() == "{"


def test_an_unexpected_error_is_logged_and_can_be_copied(start):
    window = start()
    fields = window.document.fields
    settle(window)
    window.view.worker.submit(lambda _: 1 / 0, print, window.view.fail)
    wait_until(window.banner.isVisible)
    window.banner.buttons["Copy the details"].click()
    assert "ZeroDivisionError" in QApplication.clipboard().text()
    assert "ZeroDivisionError" in (home() / "trellis.log").read_text()
    assert window.document.fields == fields
