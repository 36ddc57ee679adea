"""Threads that price, so that the window never waits."""

import threading
import time
from collections.abc import Callable, Generator
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import QObject, Qt, QThread, Signal

from pricing.errors import Cancelled
from pricing.progress import Progress

# A job returns its result, or yields ever better ones.
Job = Callable[[Progress], Any]

_SECONDS_BETWEEN_REPORTS = 0.05


@dataclass(eq=False)
class _Request:
    job: Job
    on_result: Callable[[Any], None]
    on_failure: Callable[[Exception], None]
    fraction: float = 0.0


class Worker(QThread):
    """Runs one job at a time. The newest request wins, and only its callbacks are ever called."""

    changed = Signal()
    _arrived = Signal(object, object, bool)

    def __init__(self, parent: QObject | None = None) -> None:
        super().__init__(parent)
        self._wake = threading.Condition()
        self._newest: _Request | None = None
        self._waiting: _Request | None = None
        self._stopping = False
        self._arrived.connect(self._deliver, Qt.ConnectionType.QueuedConnection)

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

        try:
            result = request.job(Progress(listen))
            if isinstance(result, Generator):
                result = self._stream(request, result)
            self._arrived.emit(request, result, True)
        except Cancelled:
            pass
        except Exception as failure:
            self._arrived.emit(request, failure, True)

    def _stream(self, request: _Request, results: Generator[Any, None, None]) -> Any:
        """Pass on early results no faster than they can be drawn, and return the last."""
        latest, shown = None, time.perf_counter()
        for latest in results:
            if request is not self._newest:
                raise Cancelled
            if time.perf_counter() - shown > _SECONDS_BETWEEN_REPORTS:
                self._arrived.emit(request, latest, False)
                shown = time.perf_counter()
        return latest

    def _deliver(self, request: _Request, outcome: Any, final: bool) -> None:
        if request is not self._newest:
            return
        if final:
            self._newest = None
        if isinstance(outcome, Exception):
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
