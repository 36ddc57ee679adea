"""Opening and saving books. A book that makes way for another keeps its unsaved edits."""

import time
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

from PySide6.QtCore import QObject, Signal
from PySide6.QtWidgets import QApplication, QWidget

from gui.book import memory
from gui.book.drafts import Drafts
from gui.book.editor import BookEditor, State
from gui.book.memory import Read, Source, remember
from gui.book.repricing import is_priced, price_rows
from gui.book.saving import Saving
from gui.widgets.banner import Banner, Choices
from gui.widgets.choosers import choose_source, choose_target
from gui.worker import Workers
from pricing.books.book import UNTITLED, Answers, Book
from pricing.books.columns import label_of
from pricing.books.editing.edits import Draft
from pricing.books.editing.ledger import Ledger
from pricing.books.editing.saving import Saved, save_book
from pricing.books.opening import book_from_text, open_book
from pricing.books.results import RESULT_FORMATS, is_source, save_results
from pricing.books.template import write_template
from pricing.errors import FileError
from pricing.support.progress import Progress
from pricing.support.text import listed

BOOK_PATTERNS = "*.csv *.tsv *.xlsx *.xlsm *.xls *.ods *.txt *.jsonl"
_STALE_SOON = ("valued", "set spot", "set rate", "set volatility", "set dividend_yield")
# Under another answer to one of these, the file has other rows.
_CHOOSE_ROWS = ("sheet", "encoding", "hidden")


class BookFiles(QObject):
    # A book's path, if it has one.
    opened = Signal(object)
    # Whether the user should look at how its columns were read.
    read = Signal(bool)
    failed = Signal(object)

    def __init__(self, page: QWidget, editor: BookEditor, workers: Workers, banner: Banner) -> None:
        super().__init__(page)
        self._page, self._editor, self._banner = page, editor, banner
        self._reader = workers.add()
        self.drafts, self.saving = Drafts(editor), Saving(page, workers.add())
        self.drafts.failed.connect(banner.warn)
        self.saving.failed.connect(self.failed)
        # The answers last given, while the book is being read with them.
        self._wanted: Answers | None = None
        # The unsaved book that is being read, until any book is shown.
        self._recovering = ""
        self._written: set[Path] = set()

    @property
    def is_reading(self) -> bool:
        return self._reader.busy

    def new(self) -> None:
        self._reader.drop()
        self._load(State(Ledger.empty()))

    def choose_and_open(self) -> None:
        if path := choose_source(
            self._page, "Open a book", {"Books": BOOK_PATTERNS, "All files": "*"}
        ):
            self.open(path)

    def open(self, path: Path) -> None:
        self._read(partial(open_book, path.absolute()))

    def open_text(self, text: str, name: str, then: Callable[[], object] | None = None) -> None:
        self._read(partial(book_from_text, text, name), then)

    def paste(self) -> None:
        self.open_text(QApplication.clipboard().text(), "The pasted text")

    def open_cases(
        self, name: str, cases: Iterable[Mapping[str, Any]], then: Callable[[], object]
    ) -> None:
        def build(progress: Progress) -> State:
            draft = Draft(Ledger.empty(name or UNTITLED))
            for case in cases:
                progress.report(0)
                draft.add_contract(case)
            return State(draft.finished())

        self._reader.submit(build, lambda state: self._load(state, then=then), self.failed.emit)

    def recover(self, identity: str) -> bool:
        """A book with unsaved edits. False if it is gone, or open in another window."""
        if not self.drafts.claim(identity):
            return False

        def show(found: tuple[State, Path | None]) -> None:
            self._load(found[0], identity, found[1])

        self._recovering = identity
        self._reader.submit(partial(self.drafts.read, identity), show, self.failed.emit)
        return True

    def discard(self, *, is_sure: bool = False) -> None:
        """Back to the book's file, or to no rows."""
        editor = self._editor
        if not editor.modified:
            self._banner.say("The book has no unsaved edits.")
        elif not is_sure:
            sure = {"Discard them": partial(self.discard, is_sure=True)}
            self._banner.warn(f"The unsaved edits to {editor.name} would be lost for good.", sure)
        else:
            identity, path = editor.identity, editor.path
            editor.then(lambda: editor.load(State(Ledger.empty())))
            editor.then(lambda: self.drafts.discard(identity))
            self._banner.hide()
            if path:
                self.open(path)

    def answer(self, key: str, answer: str) -> None:
        self.change_answers({key: answer})

    def forget_answers(self) -> None:
        self.change_answers(dict.fromkeys(self._wanted or self._editor.state.answers))

    def change_answers(self, changes: Mapping[str, str | None]) -> None:
        editor, state = self._editor, self._editor.state
        if not (source := state.source):
            return
        # On top of any that are still being read.
        merged = {**(state.answers if self._wanted is None else self._wanted), **changes}
        self._wanted = answers = {key: one for key, one in merged.items() if one is not None}
        identity, ledger, is_modified = editor.identity, editor.ledger, editor.modified

        def work(progress: Progress) -> tuple[Read, Ledger, bool]:
            read, base = memory.read(source, answers, state.layout, progress), ledger.layout.base
            same_rows = all(answers.get(key) == state.answers.get(key) for key in _CHOOSE_ROWS)
            same_rows &= (read.book.headings, bool(read.book.wings)) == (
                base.headings,
                bool(base.wings),
            )
            keeps_edits = is_modified and same_rows
            return (
                read,
                _ready(
                    ledger.read_as(read.book) if keeps_edits else Ledger.of(read.book, progress)
                ),
                same_rows,
            )

        def show(read: Read, again: Ledger, same_rows: bool) -> None:
            if editor.identity != identity or self._wanted is not answers:
                return
            if editor.ledger is not ledger:
                # It was edited meanwhile.
                self.change_answers({})
                return
            self._wanted, new = None, State(again, source, read.answers, read.layout)
            remember(read.layout, read.answers)
            if same_rows or not is_modified:
                editor.reread(new)
                self._say(*self._questions())
            else:
                self._load(new)

        def fail(failure: Exception) -> None:
            self._wanted = None
            self.failed.emit(failure)

        self._reader.submit(work, lambda found: editor.then(partial(show, *found)), fail)

    def save(self) -> None:
        """Over its file, unless that holds more than the book: a title, formulas, other sheets."""
        path, base = self._editor.path, self._editor.ledger.layout.base
        is_plain = path and path.suffix.lower() in (".csv", ".tsv") and _is_whole_file(base)
        if path and (is_plain or path in self._written):
            self.save_as(path, over_source=True)
        else:
            self.save_as(path if path and path.suffix.lower() in RESULT_FORMATS else None)

    def save_as(self, path: Path | None = None, *, over_source: bool = False) -> None:
        editor = self._editor
        if not (target := self._target(path, "Save the book", Path(editor.name).stem)):
            return
        if self._is_source(target) and not over_source and target not in self._written:
            self._ask_before_replacing(target, self.save_as)
            return

        def start() -> None:
            ledger, identity = editor.ledger, editor.identity
            write = partial(_save_ready, target, ledger)
            self.saving.add(write, partial(self._note_saved, target, identity, ledger))

        editor.then(start)

    def save_results(
        self,
        path: Path | None,
        over_source: bool,
        greeks: bool,
        is_pricing: Callable[[Ledger], bool],
    ) -> None:
        if not (
            target := self._target(
                path, "Save the results", f"{Path(self._editor.name).stem}-priced"
            )
        ):
            return
        if self._is_source(target) and not over_source:
            again = lambda path=None, *, over_source=False: self.save_results(  # noqa: E731
                path, over_source, greeks, is_pricing
            )
            self._ask_before_replacing(target, again)
            return

        def write(ledger: Ledger, is_unfinished: bool, progress: Progress) -> None:
            """Rows that are on their way to a price are waited for. Cancelled ones are not."""
            while is_pricing(ledger):
                progress.report(0)
                time.sleep(0.02)
            waiting = [row for row in ledger.rows if is_unfinished and not is_priced(row, greeks)]
            for _ in price_rows(ledger, waiting, greeks, progress):
                pass
            save_results(target, ledger.book, [row.priced for row in ledger.rows], greeks, progress)

        def start() -> None:
            ledger, text = self._editor.ledger, f"Saved the results as {target.name}."
            self.saving.add(
                partial(write, ledger, is_pricing(ledger)), lambda _: self._banner.say(text)
            )

        self._editor.then(start)

    def save_template(self, path: Path | None = None) -> None:
        if path := path or choose_target(self._page, "Save a template", "book", RESULT_FORMATS):
            try:
                write_template(path)
            except FileError as problem:
                self.failed.emit(problem)
            else:
                self._banner.say(
                    f"Saved a template as {path.name}.", {"Open it": partial(self.open, path)}
                )

    def _target(self, path: Path | None, title: str, stem: str) -> Path | None:
        if not self._editor.is_open:
            self._banner.warn("Open a book first.")
            return None
        target = path or choose_target(self._page, title, stem, RESULT_FORMATS)
        return target and target.absolute()

    def _is_source(self, target: Path) -> bool:
        return target == self._editor.path or is_source(target, self._editor.ledger.book)

    def _ask_before_replacing(self, target: Path, save: Callable[..., None]) -> None:
        text = f"{target.name} is the book itself. Any titles, formulas and other sheets would go."
        choices: Choices = {
            "Replace it": partial(save, target, over_source=True),
            "Choose another name": save,
        }
        self._banner.warn(text, choices)

    def _note_saved(self, target: Path, identity: str, ledger: Ledger, saved: Saved) -> None:
        self._written.add(target)
        if self._editor.identity == identity:
            state = (
                None if saved.ledger is None else State(saved.ledger, partial(open_book, target))
            )
            self._editor.saved(ledger, target, state)
        say = self._banner.warn if saved.ledger is None else self._banner.say
        say(f"Saved the book as {target.name}. {saved.remark}".strip())
        self.opened.emit(target)

    def _read(self, source: Source, then: Callable[[], object] | None = None) -> None:
        def work(progress: Progress) -> tuple[Read, Ledger]:
            read = memory.read(source, {}, "", progress)
            return read, _ready(Ledger.of(read.book, progress))

        def show(found: tuple[Read, Ledger]) -> None:
            read, ledger = found
            self._load(State(ledger, source, read.answers, read.layout), read=read, then=then)

        self._wanted = None
        self._banner.say("Reading…")
        self._reader.submit(work, show, self.failed.emit)

    def _load(
        self,
        state: State,
        unsaved_as: str = "",
        path: Path | None = None,
        read: Read | None = None,
        then: Callable[[], object] | None = None,
    ) -> None:
        def load() -> None:
            editor, book = self._editor, state.ledger.book
            left = (editor.name, editor.identity) if editor.modified else None
            if left and not self.drafts.is_keeping:
                text = f"The unsaved edits to {editor.name} cannot be kept. Save them first."
                self._banner.warn(text, {"Save…": self.save_as, "Discard": self.discard})
                return
            editor.load(state, unsaved_as, path)
            passed_over, self._recovering = self._recovering, ""
            stale = bool(
                read and read.is_recalled and not read.answers.keys().isdisjoint(_STALE_SOON)
            )
            self.read.emit(book.leaves_open or stale)
            text, choices, is_warning = self._questions()
            if read and read.is_recalled and not book.leaves_open:
                check = " Check the values given to its rows: they are those of last time." * stale
                text, choices = f"Read with your earlier answers for these headings.{check}", {}
            if unsaved_as:
                text = f"These edits to {editor.name} are not yet saved. {text}"
            if then:
                text = f"{then() or ''} {text}"
            earlier = [
                one
                for one in self.drafts.others()
                if (one.path == str(editor.path) or one.identity == passed_over) and not unsaved_as
            ]
            if left := left or next(((one.name, one.identity) for one in earlier), None):
                text += f" Unsaved edits to {left[0]} are kept, under Book ▸ Unsaved Books."
                choices = {**choices, "Go back to them": partial(self.recover, left[1])}
            self._say(text.strip(), choices, is_warning)
            self.opened.emit(editor.path)

        self._editor.then(load)

    def _say(self, text: str, choices: Choices, is_warning: bool) -> None:
        (self._banner.warn if is_warning else self._banner.say)(text, choices)

    def _questions(self) -> tuple[str, Choices, bool]:
        """What the reading leaves open, the answers on offer, and whether rows wait for one."""
        book = self._editor.ledger.book
        if book.questions:
            first = book.questions[0]
            choices = {
                label: partial(self.answer, first.key, answer)
                for answer, label in first.choices.items()
            }
            return f"{first.text}.{' Which is it?' * (len(choices) > 1)}", choices, True
        if book.reading.missing:
            missing = listed(label_of(name).lower() for name in book.reading.missing)
            return (
                f"No column gives the {missing}. Choose one, or give a value for every row.",
                {},
                True,
            )
        sheets = {name: partial(self.answer, "sheet", name) for name in book.other_sheets[:6]}
        return "Other sheets hold contracts too:" if sheets else "", sheets, False


def _ready(ledger: Ledger) -> Ledger:
    """With its index of rows built, while still on the worker."""
    _ = ledger.places
    return ledger


def _save_ready(target: Path, ledger: Ledger, progress: Progress) -> Saved:
    saved = save_book(target, ledger, progress)
    return saved._replace(ledger=saved.ledger and _ready(saved.ledger))


def _is_whole_file(book: Book) -> bool:
    """Whether it starts on the line after its header, and leaves none out."""
    left_out = any(note.startswith(("Left out", "This is the")) for note in book.notes)
    return book.lines[:1] == [2] and not left_out
