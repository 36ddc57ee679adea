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
        # A quote whose first price must not wait behind this one's longer compilation.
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
        self.case, self.failure = case, None
        if case is None:
            self.worker.drop()
            self._outdate()
        else:
            self._dimmer.start()
            self.worker.submit(partial(self._work, case), self._show, self._fail)

    def _work(self, case: Case, progress: Progress) -> Iterator[Valuation]:
        other = self.gives_way_to
        while other and other.busy and other.valuation is None and not compiling.is_set():
            progress.report(0)
            time.sleep(0.005)
        return valuations(case, progress, GREEKS)

    def _outdate(self) -> None:
        self._dimmer.stop()
        self.stale = True
        self.changed.emit()

    def _show(self, valuation: Valuation) -> None:
        self._dimmer.stop()
        self.valuation, self.stale = valuation, False
        self.changed.emit()

    def _fail(self, failure: Exception) -> None:
        self.failure = failure
        self._outdate()
