"""One of the document's prices, kept up to date."""

import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import NamedTuple

from PySide6.QtCore import QObject, QTimer, Signal

from gui.document import Document, Stamp
from gui.views.common.veil import DIM_AFTER_MS
from gui.worker import Workers
from pricing import Case, Valuation
from pricing.pricer.at_quote import quoted_valuations
from pricing.support.progress import Progress

_HEAD_START_SECONDS = 0.06


class _Answer(NamedTuple):
    valuation: Valuation
    # The states of the form that it answers. An edit that the model ignores adds one.
    stamps: list[Stamp]


class Quote(QObject):
    """One model's valuation of the document. `stale` once it no longer matches the form.

    A stale valuation is kept only while the document lets it linger.
    """

    changed = Signal()

    def __init__(
        self,
        document: Document,
        workers: Workers,
        model: Callable[[Case], Case | None],
        evaluate: Callable[[Case, Progress], Iterator[Valuation]] = quoted_valuations,
    ) -> None:
        super().__init__()
        self._document, self.worker = document, workers.add()
        self._model, self._evaluate = model, evaluate
        self.case: Case | None = None
        self.failure: Exception | None = None
        self.stale = False
        self.awaited = False
        # A quicker quote, which this one should not slow down.
        self.gives_way_to: Quote | None = None
        self._stamps: list[Stamp] = []
        self._latest: _Answer | None = None
        self._finished: _Answer | None = None
        self._dimmer = QTimer(self, singleShot=True, interval=DIM_AFTER_MS)
        self._dimmer.timeout.connect(self._outdate)
        document.changed.connect(self.refresh)

    @property
    def busy(self) -> bool:
        return self.worker.busy

    @property
    def valuation(self) -> Valuation | None:
        return self._latest.valuation if self._latest else None

    @property
    def current(self) -> Valuation | None:
        """The valuation, if it is that of the form as it stands."""
        return None if self.stale or self.awaited else self.valuation

    @property
    def former(self) -> Valuation | None:
        """The last finished valuation, whose Greeks may stand in while new ones are computed."""
        finished = self._finished
        return finished.valuation if finished and self.busy and self._lingers(finished) else None

    def refresh(self) -> None:
        document = self._document
        case = self._model(document.case) if document.case else None
        if case and case == self.case and not self.failure:
            lingering = [*filter(document.lets_linger, self._stamps)]
            self._stamps[:] = [*lingering[-1:], document.stamp]
            return
        if case is None and self.case is None and self.stale and not self._latest:
            return
        self.case, self.failure, self.awaited, self._stamps = case, None, True, [document.stamp]
        if case is None:
            self.worker.drop()
            self._outdate()
            return
        self._dimmer.start()
        self.worker.submit(partial(self._work, case), self._show, self._fail)
        if self._latest and (self.stale or not any(map(document.continues, self._latest.stamps))):
            self._outdate()

    def _work(self, case: Case, progress: Progress) -> Iterator[Valuation]:
        other, until = self.gives_way_to, time.monotonic() + _HEAD_START_SECONDS
        while other and other.busy and other.awaited:
            # The very first price is waited for in full, or compiling this would hold it up.
            if other._finished and time.monotonic() > until:
                break
            progress.report(0)
            time.sleep(0.004)
        return self._evaluate(case, progress)

    def _lingers(self, answer: _Answer) -> bool:
        return any(map(self._document.lets_linger, answer.stamps))

    def _outdate(self) -> None:
        self._dimmer.stop()
        self.stale = True
        if self._latest and not self._lingers(self._latest):
            self._latest = None
        self.changed.emit()

    def _show(self, valuation: Valuation) -> None:
        self._dimmer.stop()
        self._latest, self.stale, self.awaited = _Answer(valuation, self._stamps), False, False
        if not self.busy:
            self._finished = self._latest
        self.changed.emit()

    def _fail(self, failure: Exception) -> None:
        self.failure = failure
        self._outdate()
