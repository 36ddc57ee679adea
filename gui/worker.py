"""Threads that price, so that the window never waits."""

import threading
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QObject, Qt, QThread, QTimer, Signal

from gui.failures import log_if_unexpected
from gui.release import release_unfinished
from pricing.errors import Cancelled
from pricing.support.progress import Progress

# A job returns its result, or yields ever better ones.
Job = Callable[[Progress], Any]

_MS_TO_FIRST_LOOK, _MS_BETWEEN_EARLY_RESULTS = 8, 50

# Held while Qt calls into Python thousands of times, as to paint a table. Each call would otherwise
# wait for a busy worker to give up the GIL.
right_of_way = threading.RLock()


@dataclass(eq=False)
class _Request:
    job: Job
    on_result: Callable[[Any], None]
    on_failure: Callable[[Exception], None]
    fraction: float = 0.0
    # The latest early result, and the last one shown.
    early: Any = None
    shown: Any = None


def give_way() -> None:
    with right_of_way:
        pass


class Worker(QThread):
    """Runs one job at a time. The newest request wins, and only its callbacks are ever called."""

    changed = Signal()
    _arrived = Signal(object, object)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._wake = threading.Condition()
        self._newest: _Request | None = None
        self._waiting: _Request | None = None
        self._stopping = False
        self._arrived.connect(self._deliver, Qt.ConnectionType.QueuedConnection)
        self._looker = QTimer(self)
        self._looker.timeout.connect(self._show_early_result)

    @property
    def busy(self) -> bool:
        return self._newest is not None

    @property
    def fraction(self) -> float:
        return self._newest.fraction if self._newest else 1.0

    def submit(
        self, job: Job, on_result: Callable[[Any], None], on_failure: Callable[[Exception], None]
    ) -> None:
        if self._stopping:
            return
        self._replace(_Request(job, on_result, on_failure))
        self._looker.start(_MS_TO_FIRST_LOOK)
        if not self.isRunning():
            self.start()

    def drop(self) -> None:
        """Stop the current job without telling whoever asked for it."""
        self._replace(None)

    def cancel(self) -> None:
        """Stop the current job, and report it as failed with `Cancelled`."""
        request = self._newest
        self.drop()
        if request:
            request.on_failure(Cancelled())

    def stop(self) -> None:
        self._stopping = True
        self.drop()
        self.wait()

    def run(self) -> None:
        while True:
            with self._wake:
                self._wake.wait_for(lambda: self._waiting or self._stopping)
                request, self._waiting = self._waiting, None
            if request is None:
                return
            self._execute(request)

    def _replace(self, request: _Request | None) -> None:
        with self._wake:
            self._newest = self._waiting = request
            self._wake.notify()
        self.changed.emit()

    def _execute(self, request: _Request) -> None:
        def listen(fraction: float) -> None:
            if request is not self._newest:
                raise Cancelled
            request.fraction = fraction
            give_way()

        try:
            result = request.job(Progress(listen))
            if isinstance(result, Generator):
                result = self._stream(request, result)
            self._arrived.emit(request, result)
        except Exception as failure:
            release_unfinished(failure)
            self._arrived.emit(request, failure)

    def _stream(self, request: _Request, results: Generator[Any, None, None]) -> Any:
        latest = None
        for latest in results:
            if request is not self._newest:
                raise Cancelled
            request.early = latest
        return latest

    def _show_early_result(self) -> None:
        """Fetched by a timer, so that early results come no faster than they can be drawn."""
        request = self._newest
        if request is None:
            self._looker.stop()
        elif (early := request.early) is not request.shown:
            request.shown = early
            self._looker.setInterval(_MS_BETWEEN_EARLY_RESULTS)
            request.on_result(early)

    def _deliver(self, request: _Request, outcome: Any) -> None:
        if request is not self._newest:
            return
        self._newest = None
        if isinstance(outcome, Exception):
            log_if_unexpected(outcome)
            request.on_failure(outcome)
        else:
            request.on_result(outcome)
        self.changed.emit()


class Workers(QObject):
    """A window's workers. Each consumer has its own, so a long study never holds up a price."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._workers: list[Worker] = []

    def add(self) -> Worker:
        worker = Worker(self)
        worker.changed.connect(self.changed)
        self._workers.append(worker)
        return worker

    @property
    def busy(self) -> bool:
        return any(worker.busy for worker in self._workers)

    @property
    def fraction(self) -> float:
        return min((worker.fraction for worker in self._workers), default=1.0)

    def cancel(self) -> None:
        for worker in self._workers:
            worker.cancel()

    def stop(self) -> None:
        for worker in self._workers:
            worker.drop()
        for worker in self._workers:
            worker.stop()
