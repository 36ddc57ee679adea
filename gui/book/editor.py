"""The book being worked on, with its undo history. Long edits are made on a worker, in order."""

import secrets
import time
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QObject, Signal

from gui.book.memory import Source
from gui.release import release_slowly
from gui.worker import Worker, right_of_way
from pricing.books.book import Answers
from pricing.books.editing.edits import Draft
from pricing.books.editing.ledger import Ledger
from pricing.errors import Cancelled, FileError
from pricing.support.progress import SILENT, Progress

# An edit of every row of such a book takes a few frames at most.
_ROWS_EDITED_AT_ONCE = 100
# Each step holds a reference to every row, and this many of those take 80 MB.
_MOST_UNDO_STEPS, _MOST_ROWS_HELD = 1_000, 10_000_000
_TYPING_SECONDS = 1.0


@dataclass(frozen=True)
class State:
    ledger: Ledger
    # Reads its file again, under other answers.
    source: Source | None = None
    answers: Answers = field(default_factory=dict)
    layout: str = ""

    def __post_init__(self) -> None:
        ledger = self.ledger
        release_slowly(ledger.rows, ledger.places, ledger.lines, ledger.layout.base.rows)


class Edit(NamedTuple):
    # Returns anything that the user should be told.
    make: Callable[[Draft], str | None]
    rows: int
    # Edits with the same mark, made in quick succession, are undone together.
    mark: object


class BookEditor(QObject):
    # Another book altogether, and then any change to it.
    replaced = Signal()
    changed = Signal()
    # The keys of new rows, and what an edit had to say.
    edited = Signal(list, str)
    failed = Signal(object)

    def __init__(self, parent: QObject, worker: Worker) -> None:
        super().__init__(parent)
        self._worker = worker
        self._states, self._at = [State(Ledger.empty())], 0
        self._saved: Ledger | None = self.ledger
        self._queue: deque[Edit | Callable[[], object]] = deque()
        self._last: tuple[object, float] = None, 0.0
        self.is_open = False
        # Names this book among those whose unsaved edits are kept.
        self.identity = secrets.token_hex(8)
        self.path: Path | None = None

    @property
    def state(self) -> State:
        return self._states[self._at]

    @property
    def ledger(self) -> Ledger:
        return self.state.ledger

    @property
    def name(self) -> str:
        return self.path.name if self.path else self.ledger.layout.base.name

    @property
    def modified(self) -> bool:
        return self.ledger is not self._saved

    @property
    def busy(self) -> bool:
        return bool(self._queue)

    @property
    def can_undo(self) -> bool:
        return self._at > 0 or self.busy

    @property
    def can_redo(self) -> bool:
        return self._at < len(self._states) - 1

    def load(self, state: State, unsaved_as: str = "", path: Path | None = None) -> None:
        """`unsaved_as` is the identity of a book whose edits were kept."""
        self._states, self._at, self.is_open = [state], 0, True
        self._saved = None if unsaved_as else state.ledger
        self.identity = unsaved_as or secrets.token_hex(8)
        self.path = path or state.ledger.layout.base.path
        self.replaced.emit()
        self.changed.emit()

    def reread(self, state: State) -> None:
        """Under other answers. With edits to keep, that is a step of its own."""
        if self.modified:
            self._add(state)
        else:
            self._states[self._at], self._saved = state, state.ledger
            self.changed.emit()

    def saved(self, written: Ledger, path: Path, reopened: State | None) -> None:
        """From now on it is shown as its file reads. Without `reopened`, it stays unsaved."""
        self.path = path
        for at, state in enumerate(self._states):
            if state.ledger is written and reopened and not self.busy:
                self._states[at], self._saved = reopened, reopened.ledger
        self.changed.emit()

    def edit(self, make: Callable[[Draft], str | None], rows: int = 1, mark: object = None) -> None:
        """`rows` is about how many it touches."""
        if not self.is_open:
            self.load(self.state)
        self.then(Edit(make, rows, mark))

    def undo(self) -> None:
        self.then(lambda: self._retrace(max(self._at - 1, 0)))

    def redo(self) -> None:
        self.then(lambda: self._retrace(self._at + self.can_redo))

    def then(self, step: Edit | Callable[[], object]) -> None:
        """Once every edit so far has been made."""
        self._queue.append(step)
        if len(self._queue) == 1:
            self._work()

    def _work(self) -> None:
        while self._queue:
            step, ledger = self._queue[0], self.ledger
            if isinstance(step, Edit) and max(len(ledger), step.rows) > _ROWS_EDITED_AT_ONCE:
                self._worker.submit(partial(_made, step, ledger), self._arrive, self._fail)
                return
            try:
                made = _made(step, ledger, SILENT) if isinstance(step, Edit) else None
            except FileError as problem:
                self._fail(problem)
                return
            except Exception:
                self._queue.popleft()
                raise
            self._queue.popleft()
            is_last = not self._queue
            if isinstance(step, Edit) and made:
                self._take(step, *made)
            elif not isinstance(step, Edit):
                step()
            # Whatever that queued has set itself going.
            if is_last:
                return

    def _arrive(self, made: tuple[Ledger, list[int], str]) -> None:
        step = self._queue.popleft()
        assert isinstance(step, Edit)
        is_last = not self._queue
        self._take(step, *made)
        if not is_last:
            self._work()

    def _fail(self, failure: Exception) -> None:
        self._queue.popleft()
        is_last = not self._queue
        cancelled = FileError("Cancelled. That edit was not made.")
        self.failed.emit(cancelled if isinstance(failure, Cancelled) else failure)
        if not is_last:
            self._work()

    def _take(self, edit: Edit, ledger: Ledger, added: list[int], remark: str) -> None:
        if ledger is not self.ledger:
            mark, when = self._last
            merges = edit.mark is not None and edit.mark == mark and self.modified
            merges = merges and time.monotonic() - when < _TYPING_SECONDS
            self._add(replace(self.state, ledger=ledger), merges)
            self._last = edit.mark, time.monotonic()
        self.edited.emit(added, remark)

    def _add(self, state: State, merges: bool = False) -> None:
        most = min(_MOST_UNDO_STEPS, _MOST_ROWS_HELD // max(len(state.ledger), 1))
        self._states = [*self._states[: self._at + (not merges)], state][-most:]
        self._go_to(len(self._states) - 1)

    def _retrace(self, at: int) -> None:
        """What the last edit had to say no longer holds."""
        self._go_to(at)
        self.edited.emit([], "")

    def _go_to(self, at: int) -> None:
        self._at, self._last = at, (None, 0.0)
        with right_of_way:
            self.changed.emit()


def _made(edit: Edit, ledger: Ledger, progress: Progress) -> tuple[Ledger, list[int], str]:
    draft = Draft(ledger, progress)
    remark = edit.make(draft)
    return draft.finished(), draft.added, remark or ""
