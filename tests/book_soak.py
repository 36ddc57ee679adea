"""The soak's actions on the book, and what must hold of it afterwards."""

import pytest
from PySide6.QtCore import Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

from pricing import Case, InputError, price
from pricing.books.editing.records import ledger_in, record_lines
from pricing.books.editing.saving import same_contract
from tests.driving import paste_into, settle

# On trees, since the converged price of a wild case may take minutes.
_BOOKS = (
    "Name,Symbol,Right,Spot,Strike,Maturity,Rate,Vol,Steps,Qty,Note\n"
    "A,X,P,100,100,1,5%,20%,6,10,a\nB,X,C,100,110,6M,5%,25%,7,-2,\nC,Y,P,50,55,2,3%,30%,5,1,c",
    "Symbol;Side;Qty;Spot;Rate (%);Vol (%);As of;Steps\n"
    "XYZ270319C00150000;Buy;2;151,5;4;22,5;2027-01-04;8\n"
    "XYZ270319P00140000;Sell;3;151,5;4;24;2027-01-04;8",
    "Call IV,Strike,Put IV,Days to expiry,Spot,Rate,Steps\n21%,95,23%,30,100,4%,6\n"
    "20%,105,22%,30,100,4%,6",
    "Family,Right,Spot,Strike,Maturity,Rate,Volatility,Local volatility,Tree,Steps\n"
    "vanilla,put,100,95,1,4%,6M@90:24%; 6M@100:22%; 6M@110:21%,,trinomial,6\n"
    "vanilla,call,100,105,6M,4%,,20% * (100 / S)^0.5,trinomial,6",
    "Family,Spot,Strike,Maturity,Rate,Vol,Conv Ratio,Puts,Vesting,Barrier,Excursion,Steps\n"
    "CB,100,,5,4%,30%,0.8,3Y:par,,,,6\nESO,100,100,7,4%,30%,,,2,,,7\n"
    "Parisian down-and-out call,100,100,1,4%,20%,,,,90,30d,8",
)
_TYPED = ("1", "12", "95", "0,5", "5%", "-3", "1e9", "abc", "put", "6M", "2027-06-18", "=1+1", " ")
_PASTED = (
    "90",
    "90\t95\n80\t85",
    "1\n2\n3\n4\n5",
    "Spot\tQty\n99\t4",
    "k\ts\tvol\n1\t2\t3",
    '"a\tb',
)
_COMMANDS = (
    "Add Row",
    "Duplicate Rows",
    "Delete Rows",
    "Undo",
    "Undo",
    "Redo",
    "Open Row in the Form",
)


class BookSoak:
    def __init__(self, window, draw):
        self.window, self.book, self.draw, self.checked = window, window.book, draw, 0

    def act(self):
        self.window.show_book().show_view("table")
        acts = [self.type, self.command] * 4 + [
            self.paste,
            self.set_market,
            self.arrange,
            self.other,
        ]
        if not self.book.model.rowCount():
            acts = [self.open]
        for _ in range(3):
            self.draw.choice(acts)()
        if not self.window.workspaces.in_book:
            self.window.document.change(strike=self.draw.choice([90, 105.5, "x"]))

    def check(self):
        """Every row shows the price of what its cells say, and would come back after a crash."""
        book = self.window.show_book()
        book.show_view("table")
        book.table.finish_typing()
        book.price_again()
        settle(self.window)
        ledger = book.editor.ledger
        assert book.model.cells.ledger is ledger
        recovered = ledger_in(record_lines(ledger, {}))[0]
        for at, row in enumerate(ledger.rows):
            contract = ledger.contract(at)
            assert same_contract(contract, recovered.contract(at))
            try:
                expected = None if contract.refusal else price(Case(contract.fields)).price
            except InputError:
                expected = None
            assert getattr(row.priced.outcome, "price", None) == pytest.approx(expected)
            self.checked += 1

    def open(self):
        self.book.files.open_text(self.draw.choice(_BOOKS), "Soak")

    def _select(self):
        model, table = self.book.model, self.book.table
        self.window.show_book().show_view("table")
        table.finish_typing()
        row, column = (
            self.draw.randrange(max(n, 1)) for n in (model.rowCount(), len(model.columns))
        )
        table.setCurrentIndex(model.index(row, column))
        return table

    def type(self):
        table, text = self._select(), self.draw.choice(_TYPED)
        QTest.keyClick(table, Qt.Key.Key_F2)
        if editor := table.is_typing and table.indexWidget(table.currentIndex()):
            QTest.keyClicks(editor, text)
            QTest.keyClick(
                editor, self.draw.choice([Qt.Key.Key_Return, Qt.Key.Key_Tab, Qt.Key.Key_Escape])
            )
        else:
            QTest.keyClick(table, Qt.Key.Key_Delete)

    def command(self):
        self._select()
        self.window.commands[self.draw.choice(_COMMANDS)].trigger()

    def paste(self):
        paste_into(self._select(), self.draw.choice(_PASTED))

    def set_market(self):
        for line in self.book.totals_table.totals.lines[-1:]:
            self.book.rows.set_spot(line.underlying, self.draw.choice(_TYPED))
        self.book.rows.set_valuation_date(self.draw.choice(["2027-02-01", "2028-01-01", "soon"]))

    def arrange(self):
        book, order = self.book, self.draw.choice(list(Qt.SortOrder))
        book.table.horizontalHeader().setSortIndicator(self.draw.randrange(-1, 8), order)
        book.filter.setText(self.draw.choice(["", "", "x", "5"]))

    def other(self):
        acts = (
            self.open,
            self.book.greeks.click,
            self.book.copy,
            self.window.workspaces.chain.start,
            lambda: self.book.show_view(self.draw.choice(["payoff", "scenarios"])),
            lambda: paste_into(self._select(), QApplication.clipboard().text()),
        )
        self.draw.choice(acts)()
