"""What the Book menu's commands do, and what the book needs before the window closes."""

import time
from collections.abc import Callable
from functools import partial

from PySide6.QtCore import QEventLoop
from PySide6.QtWidgets import QApplication, QMessageBox

from gui.book.tab import BookTab
from gui.window.workspaces import Workspaces


def book_handlers(workspaces: Workspaces) -> dict[str, Callable[..., object]]:
    book = workspaces.book
    files, rows = book.files, book.rows

    def in_book(act: Callable[..., object], *arguments: str) -> None:
        workspaces.show_book()
        book.table.finish_typing()
        act(*arguments)

    def in_table(act: Callable[[], object]) -> None:
        book.show_view("table")
        book.table.finish_typing()
        act()
        book.table.setFocus()

    def recompute() -> None:
        book.price_again()
        if book.view:
            book.view.refresh()

    on_book: dict[str, Callable[..., object]] = {
        "book.new": files.new,
        "book.open": files.choose_and_open,
        "book.paste": files.paste,
        "book.recover": files.recover,
        "book.save": files.save,
        "book.save_as": files.save_as,
        "book.save_results": book.save_results,
        "book.save_template": files.save_template,
        "book.discard": files.discard,
        "book.undo": book.editor.undo,
        "book.recompute": recompute,
        "rows.open": rows.open_in_form,
        "rows.use_as_smile": workspaces.chain.start,
        "rows.set_spot": rows.ask_spot,
        "rows.set_date": rows.ask_valuation_date,
    }
    on_table: dict[str, Callable[[], object]] = {
        "rows.add": rows.add,
        "rows.duplicate": rows.duplicate,
        "rows.delete": rows.delete,
        "rows.add_column": rows.ask_column,
    }
    return {
        **{id: partial(in_book, act) for id, act in on_book.items()},
        **{id: partial(in_table, act) for id, act in on_table.items()},
        "book.show": workspaces.enter_book,
        "book.example": workspaces.open_example,
        "book.add_contract": workspaces.add_to_book,
        "workspace.contract": workspaces.enter_contract,
        "workspace.other": workspaces.enter_other,
    }


def may_close(book: BookTab) -> bool:
    """Once edits are made and saves written. It asks only if unsaved edits cannot be kept."""
    book.table.finish_typing()
    while book.editor.busy:
        time.sleep(0.005)
        QApplication.processEvents(QEventLoop.ProcessEventsFlag.ExcludeUserInputEvents)
    if not book.files.saving.finish():
        return False
    if book.files.drafts.flush():
        return True
    button = QMessageBox.StandardButton
    text = "The book's unsaved edits cannot be kept for next time. Close, and lose them?"
    answer = QMessageBox.warning(
        book, "Trellis", text, button.Discard | button.Cancel, button.Cancel
    )
    return answer == button.Discard
