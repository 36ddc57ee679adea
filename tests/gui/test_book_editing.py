"""The book as a workspace, driven through its widgets. Prices are held to a textbook tree."""

import csv
import shutil
from pathlib import Path

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QInputDialog

from gui.app import start_window
from gui.home import home
from gui.scene import Scene
from gui.window.session import Session
from pricing.books import running
from tests.books.test_totals import call
from tests.contracts import PUT
from tests.driving import choose, paste_into, settle, spin, type_into, unfold, wait_until
from tests.gui.test_book_tab import shown
from tests.oracles.textbook import vanilla_tree

BOOK = """Name,Symbol,Right,Spot,Strike,Maturity,Rate,Vol,Steps,Qty,Trader
One,AAA,P,100,100,1,5%,20%,6,10,North
Two,AAA,P,100,110,1,5%,20%,6,-2,South
Three,BBB,P,50,55,1,5%,20%,6,1,North
"""
CONTROL = Qt.KeyboardModifier.ControlModifier
SAVED = Path(__file__).parents[1] / "saved" / "books" / "session"


def put(**changes):
    return vanilla_tree({**PUT, "steps": 6, **changes})[0][1][0]


def prices(window):
    settle(window)
    return [getattr(row.priced.outcome, "price", None) for row in window.book.editor.ledger.rows]


FIRST = [put(), put(strike=110), put(spot=50, strike=55)]


@pytest.fixture
def book(window, tmp_path):
    (tmp_path / "book.csv").write_text(BOOK)
    window.filing.open(tmp_path / "book.csv")
    settle(window)
    return window.book


def click(book, row, heading):
    model = book.model
    index = model.index(row, [*map(model.heading, range(model.columnCount()))].index(heading))
    book.table.scrollTo(index)
    QTest.mouseClick(
        book.table.viewport(), Qt.MouseButton.LeftButton, pos=book.table.visualRect(index).center()
    )
    return index


def type_in(book, row, heading, text, end=Qt.Key.Key_Return):
    index = click(book, row, heading)
    QTest.keyClick(book.table, text[0])
    QTest.keyClicks(editor := book.table.indexWidget(index), text[1:])
    if end:
        QTest.keyClick(editor, end)
        spin(1)


def press(window, key, modifiers=CONTROL):
    QTest.keyClick(QApplication.focusWidget() or window, key, modifiers)
    settle(window)


def test_neither_workspace_shows_the_others_parts(window, book):
    assert not (window.form.isVisible() or window.headline.isVisible())
    assert book.totals_table.isVisible()
    press(window, Qt.Key.Key_2)
    assert book.view.name == "payoff"
    press(window, Qt.Key.Key_B)
    assert (window.form.isVisible(), book.isVisible(), window.view.name) == (True, False, "tree")
    window.workspaces.buttons["Book"].click()
    assert book.view.isVisible()
    assert window.minimumSizeHint().width() <= 1366


def test_a_typed_cell_reprices_its_row_alone_and_is_undone(window, book, monkeypatch):
    priced, price = [], running._price
    monkeypatch.setattr(
        running,
        "_price",
        lambda one, *more, **named: priced.append(one) or price(one, *more, **named),
    )
    type_in(book, 1, "Vol", "30")
    assert prices(window) == pytest.approx([FIRST[0], put(strike=110, volatility=0.3), FIRST[2]])
    assert (shown(book, "Vol")[1], book.table.currentIndex().row()) == ("30%", 2)
    assert window.isWindowModified()
    type_in(book, 0, "Trader", "East")
    press(window, Qt.Key.Key_Z)
    press(window, Qt.Key.Key_Z)
    assert prices(window) == pytest.approx(FIRST)
    assert not window.isWindowModified()
    press(window, Qt.Key.Key_Y)
    assert (shown(book, "Vol")[1], len(priced)) == ("30%", 1)


def test_a_bad_cell_is_marked_kept_and_left_out(window, book):
    type_in(book, 0, "Strike", "1oo")
    assert prices(window)[0] is None
    index = click(book, 0, "Strike")
    assert (index.data(), bool(index.data(Qt.ItemDataRole.BackgroundRole))) == ("1oo", True)
    assert book.message.text().startswith("Strike: “1oo” is not a number")
    assert "1 refused" in book.totals.text()


def test_rows_are_added_duplicated_deleted_and_pasted_in_a_sorted_table(window, book):
    book.table.horizontalHeader().setSortIndicator(0, Qt.SortOrder.DescendingOrder)
    settle(window)
    click(book, 0, "Name")
    press(window, Qt.Key.Key_D)
    assert shown(book, "Name") == ["Two", "Three", "One", "Two"]
    click(book, 1, "Name")
    press(window, Qt.Key.Key_Minus)
    click(book, 1, "Spot")
    paste_into(book.table, "90\t95\n80\t85\t2\n70\t75\n")
    assert prices(window) == pytest.approx(
        [put(spot=90, strike=95), FIRST[1], put(spot=80, strike=85, maturity=2), None]
    )
    for _ in range(3):
        press(window, Qt.Key.Key_Z)
    assert prices(window) == pytest.approx(FIRST)


def test_copied_rows_paste_back_under_their_headings(window, book):
    type_in(book, 0, "Rate", "0.5")
    book.table.selectRow(0)
    press(window, Qt.Key.Key_C)
    click(book, 2, "Name")
    press(window, Qt.Key.Key_V)
    assert prices(window) == pytest.approx([put(rate=0.005), FIRST[1], put(rate=0.005)])
    assert shown(book, "Trader")[2] == "North"
    book.table.clearSelection()
    book.table.selectRow(1)
    press(window, Qt.Key.Key_Delete, Qt.KeyboardModifier.NoModifier)
    assert shown(book, "Name") == ["One", "One"]


def test_a_row_in_the_form_stays_linked_until_it_is_unlinked(window, book, tmp_path):
    link = window.workspaces.link
    click(book, 1, "Strike")
    press(window, Qt.Key.Key_Return)
    assert link.isVisible()
    assert "row 3 of book.csv" in link.text.text()
    assert not book.editor.modified
    type_into(window, "strike", "120")
    choose(window, "exercise", "American")
    book.save_results(tmp_path / "results.csv")
    expected = put(strike=120, exercise="american")
    assert prices(window)[1] == pytest.approx(expected)
    saved = list(csv.DictReader((tmp_path / "results.csv").read_text("utf-8-sig").splitlines()))
    assert float(saved[1]["position_value"]) == pytest.approx(-2 * expected)
    link.back.click()
    assert book.model.headerData(1, Qt.Orientation.Vertical) == "3 ●"
    type_in(book, 1, "Spot", "90")
    press(window, Qt.Key.Key_B)
    assert window.form.editor("spot").value() == 90
    link.unlink.click()
    type_into(window, "spot", "10")
    assert prices(window)[1] == pytest.approx(put(spot=90, strike=120, exercise="american"))


def test_the_link_ends_with_another_case_or_with_its_row(window, book):
    for end in (window.filing.new, lambda: (window.show_book(), press(window, Qt.Key.Key_Minus))):
        window.show_book()
        click(book, 0, "Name")
        press(window, Qt.Key.Key_Return)
        assert window.workspaces.link.key is not None
        end()
        assert window.workspaces.link.key is None
    assert prices(window) == pytest.approx(FIRST[1:])


def test_the_form_adds_no_steps_and_drops_no_quantity(window):
    window.commands["Collar (a book)"].trigger()
    settle(window)
    book = window.book
    book.show_view("table")
    click(book, 1, "name")
    press(window, Qt.Key.Key_Return)
    before = book.editor.ledger.contract(1).fields
    type_into(window, "quantity", "1")
    choose(window, "exercise", "European")
    assert book.editor.ledger.contract(1).fields == before | {"quantity": 1, "exercise": "european"}


def test_a_collar_is_three_clicks_from_its_legs(open_window):
    window = open_window(PUT, strike=90, symbol="ACME", multiplier=100)
    add = window.commands["Add to Book"].trigger
    add()
    choose(window, "right", "Call")
    type_into(window, "strike", "115")
    unfold(window, "Position")
    type_into(window, "quantity", "-1")
    add()
    window.document.load({"family": "stock", "spot": 100, "symbol": "ACME", "quantity": 100})
    add()
    assert window.form.isVisible()
    window.workspaces.buttons["Book"].click()
    settle(window)
    low, high = (call(100, strike, 1, 0.05, 0.2) for strike in (90, 115))
    (total,) = window.book.totals_table.totals.lines
    # By put-call parity, the shares and the put are a call and a bond.
    assert total.value == pytest.approx(
        100 * (low["price"] + 90 * 2.718281828**-0.05 - high["price"]), abs=0.05
    )
    assert total.greeks["delta"] == pytest.approx(100 * (low["delta"] - high["delta"]), abs=0.05)
    press(window, Qt.Key.Key_2)
    assert window.book.view.data.selection.value == pytest.approx(total.value, abs=0.05)


def test_a_symbols_spot_is_set_once_and_undone_at_once(window, book):
    totals = book.totals_table
    index = totals.totals.index(1, totals.totals.names.index("spot"))
    totals.setCurrentIndex(index)
    totals.edit(index)
    QTest.keyClicks(totals.indexWidget(index), "90\r")
    moved = [put(spot=90), put(spot=90, strike=110), FIRST[2]]
    assert prices(window) == pytest.approx(moved)
    assert totals.totals.lines[1].value == pytest.approx(10 * moved[0] - 2 * moved[1])
    window.commands["Undo"].trigger()
    assert prices(window) == pytest.approx(FIRST)
    book.rows.set_spot(totals.totals.lines[1].underlying, "-1")
    assert "not set" in book.banner.text.text()


def test_the_valuation_date_is_set_for_every_row(window):
    window.commands["A small desk (a book)"].trigger()
    settle(window)
    window.commands["Set the Valuation Date"].trigger()
    dialog = window.findChild(QInputDialog)
    dialog.setTextValue("18 Dec 2026")
    dialog.accept()
    discount, paid = 2.718281828**-0.025, 2.718281828**-0.03
    years = 364 / 365
    forward_call = call(64 * paid**years, 56, years, 0.025, 0.24)["price"]
    assert prices(window)[-1] == pytest.approx(
        forward_call - 64 * paid**years + 56 * discount**years, abs=1e-3
    )
    assert set(shown(window.book, "valuation_date")) == {"2026-12-18"}


def test_a_new_book_is_typed_in_and_saved(window, tmp_path):
    window.commands["New Book"].trigger()
    window.commands["Add Row"].trigger()
    book = window.book
    cells = {
        "right": "p",
        "strike": "100",
        "maturity": "1",
        "spot": "100",
        "volatility": "20",
        "rate": "5",
    }
    for heading, text in cells.items():
        type_in(book, 0, heading, text)
    expected = call(100, 100, 1, 0.05, 0.2)["price"] - 100 + 100 * 2.718281828**-0.05
    assert prices(window) == pytest.approx([expected], abs=1e-3)
    book.files.save_as(tmp_path / "new.xlsx")
    settle(window)
    assert not book.editor.modified
    window.filing.open(tmp_path / "new.xlsx")
    assert prices(window) == pytest.approx([expected], abs=1e-3)


def test_save_writes_the_cell_being_typed_under_the_users_headings(window, book, tmp_path):
    type_in(book, 2, "Strike", "60", end=None)
    press(window, Qt.Key.Key_S)
    assert (tmp_path / "book.csv").read_text("utf-8-sig") == BOOK.replace("50,55", "50,60")
    wait_until(lambda: book.files.drafts.settled)
    assert not list(home().glob("unsaved/*.jsonl"))


def test_edits_outlast_an_answer_about_the_reading(window, tmp_path):
    (tmp_path / "book.csv").write_text(BOOK.replace("5%", "5"))
    window.filing.open(tmp_path / "book.csv")
    settle(window)
    type_in(window.book, 0, "Strike", "90")
    window.book.banner.buttons["Percentages"].click()
    assert prices(window) == pytest.approx([put(strike=90), *FIRST[1:]])


def test_another_book_leaves_unsaved_edits_to_go_back_to(window, book):
    type_in(book, 0, "Strike", "90")
    window.commands["New Book"].trigger()
    assert [one.name for one in book.files.drafts.others()] == ["book.csv"]
    book.banner.buttons["Go back to them"].click()
    assert prices(window) == pytest.approx([put(strike=90), *FIRST[1:]])
    window.commands["Discard Unsaved Edits"].trigger()
    book.banner.buttons["Discard them"].click()
    assert prices(window) == pytest.approx(FIRST)
    wait_until(lambda: book.files.drafts.settled)
    assert book.files.drafts.others() == []


def test_a_books_figure_opens_as_its_rows(window, book):
    book.show_view("scenarios")
    settle(window)
    scene = Scene.from_record(Scene.of(book.view).record(), "a figure")
    window.commands["New Book"].trigger()
    window.show_scene(scene)
    assert prices(window) == pytest.approx(FIRST)
    assert (book.view.name, shown(book, "name")) == ("scenarios", ["One", "Two", "Three"])


@pytest.fixture
def start(open_window):
    windows = []

    def start(path=None):
        windows.append(start_window(path))
        settle(windows[-1])
        return windows[-1]

    yield start
    for window in windows:
        window.close()


def test_unsaved_edits_come_back_after_closing_and_after_a_crash(start, tmp_path, monkeypatch):
    (tmp_path / "book.csv").write_text(BOOK)
    first = start()
    first.filing.open(tmp_path / "book.csv")
    settle(first)
    type_in(first.book, 0, "Strike", "90", end=None)
    assert first.close()
    second = start()
    assert prices(second) == pytest.approx([put(strike=90), *FIRST[1:]])
    type_in(second.book, 1, "Spot", "oops")
    second.findChild(Session).write()
    wait_until(lambda: second.book.files.drafts.settled)
    shutil.copytree(home(), tmp_path / "crashed", ignore=shutil.ignore_patterns("*.lock", "*.tmp"))
    assert not start().book.editor.modified, "two windows must not keep one book's edits"
    monkeypatch.setenv("TRELLIS_HOME", str(tmp_path / "crashed"))
    third = start()
    assert prices(third) == pytest.approx([put(strike=90), None, FIRST[2]])
    assert (shown(third.book, "Spot")[1], third.book.editor.modified) == ("oops", True)


def test_a_saved_session_with_an_unsaved_book_opens(start):
    shutil.copytree(SAVED, home())
    window = start()
    assert prices(window) == pytest.approx([put(strike=90), None, FIRST[2]])
    assert shown(window.book, "Trader") == ["North", "South", "North"]


def test_starting_on_another_book_points_to_the_unsaved_one(start, tmp_path):
    shutil.copytree(SAVED, home())
    (tmp_path / "book.csv").write_text(BOOK)
    window = start(tmp_path / "book.csv")
    assert prices(window) == pytest.approx(FIRST)
    window.book.banner.buttons["Go back to them"].click()
    assert prices(window) == pytest.approx([put(strike=90), None, FIRST[2]])


def test_a_chains_call_and_put_are_edited_apart(window):
    chain = "Call IV,Strike,Put IV,Maturity,Spot,Rate,Steps\n20%,100,20%,1,100,5%,6"
    window.show_book().files.open_text(chain, "chain")
    first = prices(window)
    type_in(window.book, 0, "Put IV", "30")
    assert "put's row" in window.book.banner.text.text()
    type_in(window.book, 1, "Put IV", "30")
    type_in(window.book, 1, "Strike", "90")
    assert prices(window) == pytest.approx([first[0], put(volatility=0.3, strike=90)])


def test_a_damaged_unsaved_book_is_named_and_kept(start):
    shutil.copytree(SAVED, home())
    (file,) = home().glob("unsaved/*.jsonl")
    file.write_text("\n".join(file.read_text().splitlines()[:2]))
    assert str(file) in start().book.banner.text.text()
    assert file.exists()


def test_undo_takes_back_what_the_edit_said(window, book):
    QApplication.clipboard().setText("90\n91\n92")
    click(book, 0, "Strike")
    book.rows.paste()
    assert "Pasted 3 rows" in window.statusBar().currentMessage()
    book.editor.undo()
    assert "Pasted" not in window.statusBar().currentMessage()
