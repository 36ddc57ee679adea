"""Does the same work on many rows, in order, on every core once that is worth starting them."""

import atexit
import gc
import math
import multiprocessing
import os
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from multiprocessing.synchronize import Event
from typing import Generic, TypeVar

from pricing.errors import Cancelled
from pricing.support.cores import usable_cores
from pricing.support.progress import Progress

Row = TypeVar("Row")
Result = TypeVar("Result")

# Starting a process and loading its kernels takes about a second.
_WORTH_SHARING_SECONDS = 2.5
_CHUNKS_AHEAD = 4
_TRIAL_SECONDS, _CHUNK_SECONDS = 0.05, 0.2
# The most that a process pool may have on Windows.
_MOST_PROCESSES = 61
# On Linux this leaves a third of the usual share of a contested core.
_NICENESS = 5

_stop: Event | None = None


def cores() -> int:
    return min(usable_cores(), _MOST_PROCESSES)


def for_each(
    work: Callable[[Row, Progress], Result], rows: Sequence[Row], progress: Progress
) -> Iterator[Result]:
    return shared_out(work, rows.__getitem__, len(rows), progress, give_way=True)


def shared_out(
    work: Callable[[Row, Progress], Result],
    row_at: Callable[[int], Row],
    count: int,
    progress: Progress,
    processes: int | None = None,
    *,
    stand_back: bool = False,
    give_way: bool = False,
    always_above: float = math.inf,
) -> Iterator[Result]:
    """This process works too, so no time is lost while the others start.

    With `stand_back` it leaves long work to them, and with `give_way` they yield to a window.
    More rows than `always_above` are shared untimed. The work, rows and results must pickle.
    """
    helpers, pace = (processes or cores()) - (not stand_back), _Pace()
    pending, taken, done = deque[Future[list[Result]] | list[Result]](), 0, 0

    def take() -> list[Row]:
        nonlocal taken
        # Chunks shrink towards the end, so that no process waits for another's queue.
        fair = (count - taken) // (2 * _CHUNKS_AHEAD * (helpers + 1)) + 1
        first, taken = taken, taken + min(pace.chunk, fair)
        return [row_at(row) for row in range(first, taken)]

    with _Helpers(helpers, work, give_way) as pool:
        while done < count:
            progress.report(done / count)
            left = count - taken
            if (
                helpers
                and left > 1
                and (left > always_above or pace.seconds * left > _WORTH_SHARING_SECONDS)
            ):
                pool.start()
            # The last rows are done here sooner than at the end of another's queue.
            while taken < count and pool.has_room(math.inf if stand_back else count - taken - 1):
                pending.append(pool.submit(take()))
            if pending and (isinstance(pending[0], list) or pending[0].done()):
                chunk = pool.result(pending.popleft(), progress.piece(done, count))
                done += len(chunk)
                yield from chunk
            elif taken < count and not (stand_back and pool.working and pace.seconds):
                started, part = time.perf_counter(), progress.piece(done, count)
                pending.append(chunk := _work_on(work, take(), part))
                pace.record(len(chunk), time.perf_counter() - started)
                pool.let_messages_pass()
            else:
                time.sleep(0.01)


class _Pace:
    """The time that a row takes. The first pays for loading the kernels, so it does not count."""

    def __init__(self) -> None:
        self._rows, self._spent = -1, 0.0

    def record(self, rows: int, seconds: float) -> None:
        self._spent += seconds * (self._rows >= 0)
        self._rows += rows

    @property
    def seconds(self) -> float:
        return self._spent / self._rows if self._spent > _TRIAL_SECONDS else 0.0

    @property
    def chunk(self) -> int:
        return max(1, int(_CHUNK_SECONDS / self.seconds)) if self.seconds else 1


_CLOSER = "closing a pool"


def _await_closers() -> None:
    for thread in threading.enumerate():
        if thread.name == _CLOSER:
            thread.join()


# Python's own handler would write to a pool's pipe as a closer shuts it, and print a traceback.
# Only this hook runs before that one.
getattr(threading, "_register_atexit", atexit.register)(_await_closers)


class _Helpers(Generic[Row, Result]):
    """Other processes. If they fail, this one does their work."""

    def __init__(self, count: int, work: Callable[[Row, Progress], Result], give_way: bool) -> None:
        self._give_way = give_way
        self._count, self._work, self._broken = count, work, False
        self._pool: ProcessPoolExecutor | None = None
        self._sent: dict[Future[list[Result]], list[Row]] = {}

    def __enter__(self) -> "_Helpers[Row, Result]":
        return self

    def __exit__(self, *_: object) -> None:
        if pool := self._pool:
            self._stop.set()
            # The thread keeps the event alive for any process that is still starting.
            threading.Thread(
                target=lambda _kept=self._stop: pool.shutdown(cancel_futures=True), name=_CLOSER
            ).start()

    def start(self) -> None:
        if self._pool or self._broken:
            return
        try:
            # Forking would copy the window's threads and locks.
            context = multiprocessing.get_context("spawn")
            self._stop = context.Event()
            self._pool = ProcessPoolExecutor(
                self._count, context, _start_process, (self._stop, self._give_way)
            )
            for _ in range(self._count):
                self._pool.submit(_help, self._work, [])
        except OSError:
            self._broken = True

    @property
    def working(self) -> bool:
        return bool(self._pool) and not self._broken

    def has_room(self, most_each: float) -> bool:
        waiting = sum(not future.done() for future in self._sent)
        return self.working and waiting < min(_CHUNKS_AHEAD, most_each) * self._count

    def let_messages_pass(self) -> None:
        """The pool's threads seldom win the GIL from one that keeps briefly releasing it."""
        if self._pool:
            time.sleep(0.002)

    def submit(self, rows: list[Row]) -> Future[list[Result]]:
        assert self._pool
        try:
            future = self._pool.submit(_help, self._work, rows)
        except (BrokenProcessPool, OSError) as failure:
            self._broken, future = True, Future()
            future.set_exception(failure)
        self._sent[future] = rows
        return future

    def result(
        self, chunk: Future[list[Result]] | list[Result], progress: Progress
    ) -> list[Result]:
        if isinstance(chunk, list):
            return chunk
        rows = self._sent.pop(chunk)
        if chunk.exception() is None:
            return chunk.result()
        self._broken = True
        return _work_on(self._work, rows, progress)


def _start_process(stop: Event, give_way: bool) -> None:
    global _stop
    _stop = stop
    # There is one for each core, so a window would otherwise wait its turn among them.
    if give_way and hasattr(os, "nice"):
        os.nice(_NICENESS)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    # The parent waits for this process, whose last collection would take a while.
    atexit.register(gc.freeze)
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _help(work: Callable[[Row, Progress], Result], rows: list[Row]) -> list[Result]:
    def listen(_fraction: float) -> None:
        if _stop and _stop.is_set():
            raise Cancelled

    return _work_on(work, rows, Progress(listen))


def _work_on(
    work: Callable[[Row, Progress], Result], rows: list[Row], progress: Progress
) -> list[Result]:
    results = []
    for row in rows:
        progress.report(0)
        results.append(work(row, progress))
    return results
