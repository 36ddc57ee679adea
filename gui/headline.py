"""The prices above the views."""

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QFrame, QHBoxLayout, QVBoxLayout, QWidget

from gui.document import Document
from gui.failures import describe
from gui.theme import sized_font
from gui.views.view import DIM_AFTER_MS
from gui.widgets import plain_label
from gui.worker import Workers
from pricing import InputError, Valuation
from pricing.pricer import value
from pricing.text import decimals_for, fixed, plural


class Tile(QWidget):
    """A caption over a figure."""

    def __init__(self, caption: str, pixels: int) -> None:
        super().__init__()
        self.caption, self.figure = plain_label(caption, "muted"), plain_label("–")
        self.figure.setFont(sized_font(pixels, bold=pixels > 16))
        self.figure.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.caption)
        column.addWidget(self.figure)


class Headline(QFrame):
    """Prices the document. Figures that no longer match the form are dimmed."""

    refused = Signal(object)

    def __init__(self, document: Document, workers: Workers) -> None:
        super().__init__()
        self.setObjectName("headline")
        self._document, self._worker = document, workers.add()
        self.valuation: Valuation | None = None
        self.tree, self.reference = Tile("This tree", 22), Tile("Closed form", 22)
        self.notes = plain_label(role="muted", wrap=True)
        self._dimmer = QTimer(self, singleShot=True, interval=DIM_AFTER_MS)
        self._dimmer.timeout.connect(self._dim)
        tiles = QHBoxLayout()
        tiles.setSpacing(36)
        tiles.addWidget(self.tree)
        tiles.addWidget(self.reference)
        tiles.addStretch()
        column = QVBoxLayout(self)
        column.addLayout(tiles)
        column.addWidget(self.notes)
        document.changed.connect(self.refresh)

    def refresh(self) -> None:
        case = self._document.case
        if case is None:
            self._worker.drop()
            self._dim()
            return
        self._dimmer.start()
        self._worker.submit(lambda progress: value(case, progress), self._show, self._fail)

    def _dim(self, dimmed: bool = True) -> None:
        self._dimmer.stop()
        for part in (self.tree, self.reference):
            part.setEnabled(not dimmed)

    def _show(self, valuation: Valuation) -> None:
        self.valuation = valuation
        decimals = decimals_for(abs(valuation.price), 5)
        self.tree.caption.setText(f"This tree ({plural(valuation.steps, 'step')})")
        self.tree.figure.setText(fixed(valuation.price, decimals))
        reference = valuation.reference
        self.reference.figure.setText("–" if reference is None else fixed(reference, decimals))
        self.notes.setText(" ".join(valuation.notes))
        self._dim(False)

    def _fail(self, failure: Exception) -> None:
        self._dim()
        self.notes.setText(describe(failure))
        if isinstance(failure, InputError):
            self.refused.emit(failure)
