"""Makes the contract's smile of a chain that is open in the book."""

from dataclasses import replace

from PySide6.QtCore import QObject, Signal

from gui.book.tab import BookTab
from gui.document import Document
from gui.failures import describe
from gui.worker import Workers
from pricing.books.editing.edits import underlying_in
from pricing.books.positions import portfolio_of
from pricing.case import FAMILY, fields_of
from pricing.errors import NotApplicable
from pricing.positions.chain import ChainSmile, smile_of
from pricing.support.progress import Progress
from pricing.support.text import plural


class ChainCommand(QObject):
    # Just before the form changes, which must not change a row that it is linked to.
    using = Signal()
    # With what to tell the user, once the form holds the smile.
    used = Signal(str)

    def __init__(self, document: Document, book: BookTab, workers: Workers) -> None:
        super().__init__(book)
        self._document, self._book, self._worker = document, book, workers.add()

    def start(self) -> None:
        """For the symbol of the selected row, or else of the first."""
        self._book.editor.then(self._submit)

    def _submit(self) -> None:
        table, ledger = self._book.table, self._book.editor.ledger
        if not len(table.rows.order):
            self._book.banner.say("Open or paste a chain of calls and puts first.")
            return
        if self._document.fields.get("family") == "stock":
            self._book.banner.say("The form holds a stock. Choose an option's family there first.")
            return
        row = table.rows.row_at(next(iter(table.selected()[0]), 0))
        wanted, book = underlying_in(ledger.layout.contract(row).fields), ledger.book

        def work(progress: Progress) -> ChainSmile:
            # A quote counts whether or not it is held.
            rows = portfolio_of(replace(book, has_quantity=False), progress.part(0, 0.1))
            if not rows.holdings:
                raise NotApplicable("Every row is refused. Give what their messages ask for first.")
            smile = smile_of(rows.by_underlying.get(wanted, []), progress.part(0.1, 1))
            refused = sum(symbol == wanted.symbol for symbol in rows.symbols_left_out.values())
            notes = [f"Left out, as the book refuses them: {plural(refused, 'row')}."]
            return smile._replace(notes=(*smile.notes, *notes * bool(refused)))

        self._worker.submit(work, self._use, lambda why: self._book.banner.warn(describe(why)))

    def _use(self, smile: ChainSmile) -> None:
        self.using.emit()
        family = self._document.fields.get("family")
        own = fields_of(str(family)) if family in dict(FAMILY.choices) else smile.fields
        self._document.change(**{name: smile.fields[name] for name in smile.fields if name in own})
        said = (
            f"The volatility is now {plural(len(smile.fields['volatility']), 'quote')} from "
            f"{self._book.editor.name}, with its spot, rates and dividends. Check the contract's "
            "strike and dates against them."
        )
        self.used.emit(" ".join([said, *smile.notes]))
