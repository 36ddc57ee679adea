"""What the views of positions share: where their rows come from, and the choice of a symbol."""

from collections.abc import Callable, Mapping, Sequence
from itertools import chain
from typing import Any, ClassVar, Self

from PySide6.QtCore import QSignalBlocker

from gui.document import Document
from gui.holdings import HoldingsSource, Snapshot, ready
from gui.release import release_slowly
from gui.theme import Theme
from gui.views.common.rows import Block
from gui.views.common.view import View
from gui.widgets.basic import Picker
from gui.worker import Job, Workers
from pricing import Case
from pricing.case import as_converged, as_one_tree, problem_of
from pricing.description import caption
from pricing.errors import NotApplicable
from pricing.positions.holdings import Holding
from pricing.positions.portfolio import (
    MOST_ROWS_CARRIED,
    Portfolio,
    Remark,
    Selection,
    select,
    shortened,
)
from pricing.support.progress import Progress
from pricing.support.text import decimals_for, fixed, plural

# Gives a view's data, or yields ever better data. It has a `selection`, `book` and `remarks`.
Study = Callable[[Selection, Progress], Any]

# A book's view needs a document, and nothing of its case.
NO_CONTRACT = {"family": "stock", "spot": 1}
_MOST_REMARKS, _MOST_CAPTIONED, _MOST_CHOICES = 8, 6, 1_000


class Unpriced(NotApplicable):
    """No row of the chosen symbol has a price, though another symbol's may."""

    def __init__(self, selection: Selection) -> None:
        super().__init__(" ".join(remark.brief for remark in selection.remarks[-_MOST_REMARKS:]))
        self.selection = selection


class HoldingsView(View):
    """Draws the holdings of `source`, or without one the document's own contract."""

    chooses_symbol: ClassVar[bool] = True
    # Whether the symbols of one currency can be drawn as one.
    takes_all_symbols: ClassVar[bool] = False

    def __init__(
        self,
        document: Document,
        workers: Workers,
        theme: Theme,
        source: HoldingsSource | None = None,
    ) -> None:
        super().__init__(document, workers, theme)
        self.source, self.symbol = source, Picker()
        # The symbols are known only once the worker has read the book, and a choice waits for that.
        self._wanted: str | None = None
        self._listed: Portfolio | None = None
        if source and self.chooses_symbol:
            self.symbol.currentIndexChanged.connect(self._choose)
            self.add_control("symbol", "Symbol", self.symbol)
        if source:
            source.changed.connect(self.refresh)

    @classmethod
    def of_book(cls, source: HoldingsSource, workers: Workers, theme: Theme) -> Self:
        return cls(Document(NO_CONTRACT), workers, theme, source)

    @classmethod
    def applies_to(cls, case: Case) -> bool:
        return True

    @property
    def book(self) -> Portfolio | None:
        """The rows that it draws, or until then all that it may. None for a single contract."""
        if self.source is None:
            return None
        drawn = self.data and self.settled and self.showing
        return self.data.book if drawn else self._whole_book()

    def study(self) -> Study:
        """The work that the controls now ask for."""
        raise NotImplementedError

    def change_symbol(self) -> None:
        """Forget whatever suited only the last one."""

    def subject(self, case: Case) -> tuple[Snapshot | Case, str | None]:
        """Differs whenever the rows to draw may."""
        return self.source.snapshot if self.source else case, self._wanted

    def adapt(self, case: Case) -> None:
        # A book that comes ready, as an export's does, offers its symbols before any work is done.
        known = self.source.snapshot.known if self.source else None
        if known and self.data is None and not self.live and known is not self._listed:
            self._listed = known
            self._offer([*known.groups(self.takes_all_symbols)], self._wanted)

    def job(self, case: Case) -> Job:
        (rows, wanted), study = self.subject(case), self.study()
        marks = self.source.marks if self.source else None

        def work(progress: Progress) -> Any:
            book = _alone(rows) if isinstance(rows, Case) else rows(progress.part(0, 0.02))
            part = progress.part(0.02, 0.1)
            selection = select(book, wanted, part, marks, together=self.takes_all_symbols)
            ready(selection.book)
            release_slowly(selection.legs)
            if not selection.legs:
                raise Unpriced(selection)
            return study(selection, progress.part(0.1, 1))

        return work

    def settings(self) -> dict[str, Any]:
        waiting = self.source and self._wanted and self.data is None and not self.symbol.count()
        return super().settings() | ({"symbol": self._wanted} if waiting else {})

    def apply(self, settings: Mapping[str, Any]) -> None:
        if isinstance(symbol := settings.get("symbol"), str):
            self._wanted = symbol
        super().apply(settings)

    def forget(self) -> None:
        self._wanted = None

    def receive(self, data: Any) -> None:
        if self.chooses_symbol:
            self._offer(data.selection.choices, data.selection.label)
        super().receive(data)

    def fail(self, failure: Exception) -> None:
        if isinstance(failure, Unpriced):
            self._offer(failure.selection.choices, failure.selection.label)
        super().fail(failure)

    def case_remark(self) -> str:
        return "" if self.source else super().case_remark()

    def caption(self, steps_drawn: int | None) -> str:
        if self.source is None or self.data is None:
            return "" if self.source else super().caption(None)
        holdings = self.data.book.holdings
        lines = [f"{one.label}. {caption(one.case)}" for one in holdings[:_MOST_CAPTIONED]]
        more = len(holdings) - len(lines)
        return "\n".join([*lines, *[f"And {plural(more, 'more row')}."] * (more > 0)])

    def lacks_beside(self, other: Self) -> str:
        if self.data and len(self.data.book.holdings) > MOST_ROWS_CARRIED:
            return f"A figure of over {MOST_ROWS_CARRIED:,} rows does not carry them."
        return ""

    def note_rows(self) -> Block:
        remarks = self.data.remarks if self.data else ()
        notes = ([label, one.text] for one in remarks for label in one.labels or [""])
        return chain([["Row", "Note"]], notes) if remarks else []

    def heading(self, what: str) -> str:
        selection = self.data.selection
        if self.source is None:
            return f"{problem_of(selection.legs[0].holding.case).title}: {what}"
        first = selection.legs[0].holding.underlying
        unnamed = selection.spot is not None and not first.symbol
        symbol = "" if unnamed else first.symbol if selection.spot else selection.label
        names = ", ".join(filter(None, (selection.book.name, symbol)))
        return f"{names}: {what}" if names else what.capitalize()

    def footnote(self, remarks: Sequence[Remark]) -> str:
        """A single contract needs no name."""
        texts = [one.brief if self.source else one.text for one in remarks[:_MOST_REMARKS]]
        if more := len(remarks[_MOST_REMARKS:]):
            texts.append(f"The figure's data has {plural(more, 'more note')}.")
        return " ".join(texts)

    def _whole_book(self) -> Portfolio:
        assert self.source
        return self.source.snapshot.known or Portfolio()

    def _offer(self, labels: Sequence[str], chosen: str | None) -> None:
        shown = [*labels[:_MOST_CHOICES]]
        shown += [chosen] if chosen and chosen not in shown and chosen in labels else []
        with QSignalBlocker(self.symbol):
            self.symbol.offer((label, shortened(label)) for label in shown)
            self.symbol.choose(chosen)

    def _choose(self) -> None:
        self._wanted = self.symbol.value
        if self.live:
            self.change_symbol()


def money_label(currency: str) -> str:
    return f"Profit or loss ({currency})" if currency else "Profit or loss"


def money_text(amount: float, size: float, error: float = 0.0, digits: int = 4) -> str:
    """To the decimals that suit amounts up to `size`, and none that the error swamps."""
    decimals = min(decimals_for(size, digits), decimals_for(error, 1) if error else 8, 8)
    return fixed(amount, 2 if decimals == 1 and error < 0.1 else decimals)


def _alone(case: Case) -> Portfolio:
    """At its converged price, if it has one."""
    priced = as_converged(case) if problem_of(case).has_limit else as_one_tree(case)
    return Portfolio([Holding("This contract", priced)])
