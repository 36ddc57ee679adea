"""The two workspaces, of which one is on show: the contract, and the book."""

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QButtonGroup, QHBoxLayout, QPushButton, QStackedWidget, QWidget

import resources
from gui.book.tab import BookTab
from gui.document import Document
from gui.scene import Scene
from gui.window.chain_smile import ChainCommand
from gui.window.link import RowLink
from gui.window.tabs import Tabs
from gui.worker import Workers
from pricing.case import as_converged, as_one_tree, problem_of
from pricing.money import Position
from pricing.support.text import plural


class Workspaces(QStackedWidget):
    said = Signal(str)
    # What must stay in sight until it is dismissed.
    announced = Signal(str)

    def __init__(self, document: Document, tabs: Tabs, workers: Workers) -> None:
        super().__init__()
        self._document, self._tabs = document, tabs
        self.book: BookTab = tabs.book
        self.contract, self.link = QWidget(), RowLink(document, self.book)
        self.switch, self.chain = QWidget(), ChainCommand(document, self.book, workers)
        self.buttons = {name: QPushButton(name) for name in ("Contract", "Book")}
        row, group = QHBoxLayout(self.switch), QButtonGroup(self)
        row.setContentsMargins(0, 1, 10, 1)
        row.setSpacing(0)
        for name, button in self.buttons.items():
            button.setCheckable(True)
            button.setObjectName(f"workspace{name}")
            button.setToolTip(f"The {name.lower()}'s workspace (Ctrl+B switches)")
            group.addButton(button)
            row.addWidget(button)
        # With room for a count of rows, since the menu bar does not make more.
        self.buttons["Book"].setMinimumWidth(
            self.fontMetrics().horizontalAdvance("Book (100,000)") + 20
        )
        self.buttons["Contract"].setChecked(True)
        self.buttons["Contract"].clicked.connect(self.enter_contract)
        self.buttons["Book"].clicked.connect(self.enter_book)
        self.addWidget(self.contract)
        self.addWidget(self.book)
        tabs.contract_wanted.connect(self.show_contract)
        tabs.book_wanted.connect(self.show_book)
        self.link.back.clicked.connect(self._back_to_row)
        self.link.ended.connect(self.said)
        self.chain.using.connect(lambda: self.link.end(""))
        self.chain.used.connect(self._show_smile)
        self.book.said.connect(self.said)
        self.book.rows.chosen.connect(self._open_row)
        self.book.editor.changed.connect(self._count_rows)
        document.greek_units_changed.connect(lambda: self.book.show_greeks_in(document.greek_units))

    @property
    def in_book(self) -> bool:
        return self.currentWidget() is self.book

    def show_contract(self) -> None:
        if self.in_book:
            self.book.table.finish_typing()
            self.book.editor.then(self.link.update_form)
        self.buttons["Contract"].setChecked(True)
        self.setCurrentWidget(self.contract)

    def show_book(self) -> None:
        self.buttons["Book"].setChecked(True)
        self.setCurrentWidget(self.book)

    def enter_contract(self) -> None:
        self._tabs.enter_view(self._tabs.view.name)

    def enter_book(self) -> None:
        self.show_book()
        self.book.enter()

    def enter_other(self) -> None:
        (self.enter_contract if self.in_book else self.enter_book)()

    def enter_book_tab(self, place: int) -> None:
        self.book.tabs.setCurrentIndex(place)
        self.book.enter()

    def add_to_book(self) -> None:
        """At its converged price: the form's tree is there to be looked at."""
        if (case := self._document.case) is None:
            self.said.emit("Correct the marked field first: the book takes a contract that prices.")
            return
        editor, problem = self.book.editor, problem_of(case)
        if not len(editor.ledger):
            self.book.greeks.setChecked(True)
        self.book.rows.add_contract(as_converged(case) if problem.has_limit else as_one_tree(case))
        position = Position.of(problem)
        size = "" if position.is_one_unit else f", {position.holding},"
        text = f"Added {problem.title}{size} to the book"
        editor.then(
            lambda: self.said.emit(f"{text}, which has {plural(len(editor.ledger), 'row')}.")
        )

    def open_example(self, title: str) -> None:
        example = next(one for one in resources.book_examples() if one["title"] == title)

        def stage() -> str:
            self.book.greeks.setChecked(True)
            self.book.show_view(example["view"])
            return str(example["look"])

        self.show_book()
        self.book.files.open_text("\n".join(example["lines"]), example["name"], stage)

    def _open_row(self, key: int) -> None:
        ledger = self.book.editor.ledger
        if key in ledger.places:
            self.link.end("")
            self._tabs.show_scene(Scene(ledger.contract(ledger.places[key]).fields), keep_view=True)
            self.link.start(key)
            self.said.emit("")

    def _show_smile(self, text: str) -> None:
        self._tabs.enter_view("market" if self._document.case else self._tabs.view.name)
        self.announced.emit(text)

    def _back_to_row(self) -> None:
        self.book.show_view("table")
        self.enter_book()
        if self.link.key is not None:
            self.book.table.go_to([self.link.key])

    def _count_rows(self) -> None:
        count = len(self.book.editor.ledger)
        self.buttons["Book"].setText(f"Book ({count:,})" if count else "Book")
