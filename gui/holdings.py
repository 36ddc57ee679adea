"""The seam between a book and the views that draw it.

    source = HoldingsSource()
    views = [kind.of_book(source, workers, theme) for kind in BOOK_VIEWS]  # gui.views.registry
    source.set(lambda progress: Portfolio(holdings, left_out, name))       # after every edit

The function given to `set` runs on a view's worker, at most once, and only when a view is on show.
So it must read a snapshot of the rows and touch no widget. `pricing.books.positions.portfolio_of`
makes the `Portfolio` of a `Book`. Today's prices are kept by case, so only changed rows are
priced again.

The views are ordinary `View`s. Whoever embeds them connects `hovered`, calls `set_theme`, adds the
figure's actions and asks `settled`. The window's export commands find the view on show by
themselves, and through its `source` the book's table and report.

A figure exported from one opens as a `Scene` whose `book` is the `Portfolio` that it drew. To show
it, put those holdings in the book, bring up the view named `scene.view`, and call
`view.restore(scene.settings, scene.zooms)`.
"""

import threading
from collections.abc import Callable

from PySide6.QtCore import QObject, Signal

from gui.release import release_slowly
from pricing.case import Case
from pricing.positions.holdings import Marks
from pricing.positions.portfolio import Portfolio
from pricing.support.progress import Progress

Read = Callable[[Progress], Portfolio]


class Snapshot:
    """One state of the book, read by whichever worker first needs it."""

    def __init__(self, read: Read, known: Portfolio | None = None) -> None:
        self._read, self.known, self._lock = read, known, threading.Lock()

    def __call__(self, progress: Progress) -> Portfolio:
        with self._lock:
            if self.known is None:
                self.known = ready(self._read(progress))
            return self.known


def ready(book: Portfolio) -> Portfolio:
    """For the window, which must neither group a long one nor free it."""
    _ = book.by_underlying
    release_slowly(book.holdings)
    return book


class _Marks(dict[Case, tuple[Case, float, float]]):
    def clear(self) -> None:
        release_slowly([*self, *self.values()])
        super().clear()


class HoldingsSource(QObject):
    changed = Signal()

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self.snapshot = Snapshot(lambda _progress: Portfolio())
        self.marks: Marks = _Marks()

    @classmethod
    def of(cls, portfolio: Portfolio) -> "HoldingsSource":
        source = cls()
        source.snapshot.known = portfolio
        return source

    def set(self, read: Read) -> None:
        self.snapshot = Snapshot(read)
        self.changed.emit()
