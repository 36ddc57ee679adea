"""The document's two prices, kept up to date."""

import time
from collections.abc import Callable, Iterator
from functools import partial

from PySide6.QtCore import QObject, QTimer, Signal

from gui.document import Document
from gui.views.veil import DIM_AFTER_MS
from gui.worker import Workers
from pricing import Case, Valuation
from pricing.pricer import valuations
from pricing.progress import Progress, compiling
from pricing.studies.greeks import GREEKS

_HEAD_START_SECONDS = 0.06


class Quote(QObject):
    """One model's valuation of the document. `stale` once it no longer matches the form."""

    changed = Signal()

    def __init__(self, document: Document, workers: Workers, model: Callable[[Case], Case]) -> None:
        super().__init__()
        self._document, self.worker, self._model = document, workers.add(), model
        self.case: Case | None = None
        self.valuation: Valuation | None = None
        self.failure: Exception | None = None
        self.stale = False
        self.awaited = False
        # A quicker quote, which this one should not slow down.
        self.gives_way_to: Quote | None = None
        self._dimmer = QTimer(self, singleShot=True, interval=DIM_AFTER_MS)
        self._dimmer.timeout.connect(self._outdate)
        document.changed.connect(self.refresh)

    @property
    def busy(self) -> bool:
        return self.worker.busy

    def refresh(self) -> None:
        case = self._document.case and self._model(self._document.case)
        if case == self.case and not self.failure:
            return
        self.case, self.failure, self.awaited = case, None, True
        if case is None:
            self.worker.drop()
            self._outdate()
        else:
            self._dimmer.start()
            self.worker.submit(partial(self._work, case), self._show, self._fail)

    def _work(self, case: Case, progress: Progress) -> Iterator[Valuation]:
        other, until = self.gives_way_to, time.monotonic() + _HEAD_START_SECONDS
        while other and other.busy and other.awaited and not compiling.is_set():
            # The very first price is waited for in full, or compiling this would hold it up.
            if other.valuation and time.monotonic() > until:
                break
            progress.report(0)
            time.sleep(0.004)
        return valuations(case, progress, GREEKS)

    def _outdate(self) -> None:
        self._dimmer.stop()
        self.stale = True
        self.changed.emit()

    def _show(self, valuation: Valuation) -> None:
        self._dimmer.stop()
        self.valuation, self.stale, self.awaited = valuation, False, False
        self.changed.emit()

    def _fail(self, failure: Exception) -> None:
        self.failure = failure
        self._outdate()
