"""Books with unsaved edits. Each is kept in a file of its own until it is saved or discarded."""

import contextlib
import datetime
import json
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from PySide6.QtCore import QLockFile, QObject, QTimer, Signal

from gui.book.editor import BookEditor, State
from gui.home import home
from gui.worker import give_way
from pricing.books.book import Book
from pricing.books.editing.records import ledger_in, record_lines
from pricing.books.opening import book_from_text
from pricing.books.results import with_percent_signs
from pricing.errors import FileError
from pricing.files.writing import delimited, replacing
from pricing.support.progress import Progress
from pricing.support.text import plural

_AFTER_AN_EDIT_MS = 300


class Unsaved(NamedTuple):
    identity: str
    name: str
    path: str
    rows: int
    edited: str

    @property
    def label(self) -> str:
        return f"{self.name}, {plural(self.rows, 'row')}, edited {self.edited}"


class Drafts(QObject):
    failed = Signal(str)

    def __init__(self, editor: BookEditor) -> None:
        super().__init__(editor)
        self._editor, self._folder = editor, home() / "unsaved"
        # Not one of the window's workers, since Cancel must not stop it.
        self._writer = ThreadPoolExecutor(1)
        self._writing: dict[str, Future[bool]] = {}
        # What is yet to be written, by identity. None removes the file.
        self._due: dict[str, tuple[State, dict[str, object]] | None] = {}
        # What this window has had written, or removed, which may not be on the disk yet.
        self._own: dict[str, Unsaved | None] = {}
        self._locks: dict[str, QLockFile] = {}
        self._seen: tuple[str, object] = "", None
        self._timer = QTimer(self, singleShot=True, interval=_AFTER_AN_EDIT_MS)
        self._timer.timeout.connect(self._write_due)
        editor.changed.connect(self._follow)

    @property
    def settled(self) -> bool:
        return not self._due and all(future.done() for future in self._writing.values())

    @property
    def is_keeping(self) -> bool:
        """False if the last try to write the book on show failed."""
        future = self._writing.get(self._editor.identity)
        return not (future and future.done()) or future.result()

    def others(self) -> list[Unsaved]:
        """The latest first, without the book on show or any that another window has."""
        self._write_due()
        found = [one for one in self._own.values() if one]
        for file in (one for one in self._folder.glob("*.jsonl") if one.stem not in self._own):
            with (
                contextlib.suppress(OSError, ValueError, LookupError, TypeError),
                file.open() as lines,
            ):
                about = json.loads(lines.readline())
                found.append(Unsaved(file.stem, *(about[name] for name in Unsaved._fields[1:])))
        free = (
            one
            for one in found
            if one.identity != self._editor.identity and self._is_free(one.identity)
        )
        return sorted(free, key=lambda one: str(one.edited), reverse=True)

    def claim(self, identity: str) -> bool:
        """False if there is no such book, or if another window has it."""
        self._write_due()
        exists = identity.isalnum() and bool(self._own.get(identity, self._file(identity).exists()))
        return exists and self._lock(identity)

    def read(self, identity: str, _progress: Progress) -> tuple[State, Path | None]:
        """On a worker."""
        if future := self._writing.get(identity):
            future.result()
        file = self._file(identity)
        try:
            with file.open() as lines:
                ledger, about = ledger_in(lines)
            answers = {key: str(answer) for key, answer in about["answers"].items()}
            layout, path = str(about["layout"]), Path(about["path"]) if about["path"] else None
        except (OSError, ValueError, LookupError, TypeError, AttributeError):
            raise FileError(f"The unsaved book cannot be read. It is kept as {file}.") from None
        base, width = ledger.layout.base, len(ledger.layout.base.headings)

        def source(answers: dict[str, str], progress: Progress) -> Book:
            """Its own cells, since its file may have changed or gone."""
            rows = [base.headings, *(row.cells[:width] for row in ledger.rows)]
            text = delimited(with_percent_signs(rows, base.decimal_mark), "\t", base.decimal_mark)
            book = book_from_text(text, base.name, answers, progress)
            return replace(book, path=base.path, delimiter=base.delimiter)

        return State(ledger, source if about.get("is_read") else None, answers, layout), path

    def discard(self, identity: str) -> None:
        self._due[identity] = None
        self._write_due()

    def flush(self) -> bool:
        """Waits until all is written. False if the book on show could not be kept."""
        if not self.is_keeping:
            self._seen = "", None
            self._follow()
        self._write_due()
        kept = {identity: future.result() for identity, future in self._writing.items()}
        return kept.get(self._editor.identity, True) or not self._editor.modified

    def close(self) -> None:
        self.flush()
        # Its thread ends. The next has none until a late edit needs one.
        self._writer.shutdown()
        self._writer = ThreadPoolExecutor(1)
        for lock in self._locks.values():
            lock.unlock()

    def _follow(self) -> None:
        editor, state = self._editor, self._editor.state
        (identity, seen), now = self._seen, state.ledger if editor.modified else None
        if (identity, seen) == (editor.identity, now) or not (
            now is not None or identity == editor.identity
        ):
            return
        self._seen = editor.identity, now
        about: dict[str, object] = {
            "name": editor.name,
            "path": str(editor.path or ""),
            "edited": datetime.datetime.now().isoformat(" ", "minutes"),
            "answers": state.answers,
            "layout": state.layout,
            "is_read": state.source is not None,
        }
        self._due[editor.identity] = (state, about) if editor.modified else None
        # Not restarted, so that steady typing cannot put it off.
        if not self._timer.isActive():
            self._timer.start()

    def _write_due(self) -> None:
        due, self._due = self._due, {}
        for identity, entry in due.items():
            self._own[identity] = None
            if entry:
                self._lock(identity)
                name, path, edited = (str(entry[1][key]) for key in ("name", "path", "edited"))
                self._own[identity] = Unsaved(identity, name, path, len(entry[0].ledger), edited)
            if waiting := self._writing.get(identity):
                waiting.cancel()
            self._writing[identity] = self._writer.submit(partial(self._write, identity, entry))

    def _write(self, identity: str, entry: tuple[State, dict[str, object]] | None) -> bool:
        if entry is None:
            with contextlib.suppress(OSError):
                self._file(identity).unlink()
            return True
        try:
            self._folder.mkdir(parents=True, exist_ok=True)
            with replacing(self._file(identity)) as file:
                for line in record_lines(entry[0].ledger, entry[1]):
                    file.write(f"{line}\n".encode())
                    give_way()
        except (OSError, FileError):
            self.failed.emit(f"Unsaved edits cannot be kept in {self._folder}. Save the book.")
            return False
        return True

    def _file(self, identity: str) -> Path:
        return self._folder / f"{identity}.jsonl"

    def _lock(self, identity: str) -> bool:
        if identity not in self._locks:
            with contextlib.suppress(OSError):
                self._folder.mkdir(parents=True, exist_ok=True)
            lock = QLockFile(str(self._folder / f"{identity}.lock"))
            # Only the end of the process that holds it makes it stale.
            lock.setStaleLockTime(0)
            if not lock.tryLock(0):
                return lock.error() != QLockFile.LockError.LockFailedError
            self._locks[identity] = lock
        return True

    def _is_free(self, identity: str) -> bool:
        if identity in self._locks:
            return True
        is_free = self._lock(identity)
        if lock := self._locks.pop(identity, None):
            lock.unlock()
        return is_free
