"""The prices and Greeks above the views."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QFrame,
    QGridLayout,
    QHBoxLayout,
    QLabel,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from gui.document import Document
from gui.failures import describe
from gui.quote import Quote
from gui.theme import Theme, sized_font
from gui.widgets import plain_label, tooltip
from gui.worker import Workers
from pricing import InputError, Valuation
from pricing.case import as_converged, as_one_tree
from pricing.studies.greeks import SHORT_UNITS, UNITS
from pricing.text import decimals_for, figure, fixed, percent, plural, with_error

# The same Greek as a trader quotes it: a divisor, and its name.
_TRADED_UNITS = {
    "theta": (365, "a day"),
    "vega": (100, "a volatility point"),
    "rho": (100, "a point of rate"),
}
_SELECTABLE = Qt.TextInteractionFlag.TextSelectableByMouse
_ACROSS, _DOWN = QBoxLayout.Direction.LeftToRight, QBoxLayout.Direction.TopToBottom
_TILE_GAP = 22


class Tile(QWidget):
    """A caption over a figure."""

    def __init__(self, caption: str) -> None:
        super().__init__()
        self.caption, self.figure = plain_label(caption, "muted"), plain_label("–")
        self.figure.setFont(sized_font(20, bold=True))
        self.figure.setTextInteractionFlags(_SELECTABLE)
        column = QVBoxLayout(self)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(0)
        column.addWidget(self.caption)
        column.addWidget(self.figure)


class Headline(QFrame):
    """Figures that no longer match the form are dimmed."""

    refused = Signal(object)
    explanation_wanted = Signal()

    def __init__(self, document: Document, workers: Workers, theme: Theme) -> None:
        super().__init__()
        self._theme = theme
        self.setObjectName("headline")
        self.tree_quote = Quote(document, workers, as_one_tree)
        self.converged_quote = Quote(document, workers, as_converged)
        self.converged_quote.gives_way_to = self.tree_quote
        self.converged, self.tree, self.reference = map(Tile, ("", "This tree", "Closed form"))
        self.implied = Tile("Implied volatility")
        self._tiles = self.implied, self.converged, self.tree, self.reference
        self.converged.caption.setTextFormat(Qt.TextFormat.RichText)
        self.converged.caption.setTextInteractionFlags(
            Qt.TextInteractionFlag.TextBrowserInteraction
        )
        self.converged.caption.linkActivated.connect(self.explanation_wanted)
        self.notes = plain_label(role="muted", wrap=True)
        self.notes.setFont(sized_font(11))
        self.notes.setTextInteractionFlags(_SELECTABLE)
        self.greeks: dict[tuple[Quote, str], QLabel] = {}
        tiles = QHBoxLayout()
        tiles.setSpacing(_TILE_GAP)
        for tile in self._tiles:
            tiles.addWidget(tile)
        tiles.addStretch()
        prices = QWidget()
        prices.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        column = QVBoxLayout(prices)
        column.setContentsMargins(0, 0, 0, 0)
        column.setSpacing(1)
        column.addLayout(tiles)
        column.addWidget(self.notes, 1, Qt.AlignmentFlag.AlignTop)
        self._row = row = QHBoxLayout(self)
        self._greek_cells = self._greek_grid()
        row.setContentsMargins(10, 5, 10, 5)
        row.addWidget(prices, 1)
        row.addLayout(self._greek_cells)
        for quote in self.quotes:
            quote.changed.connect(self._show)
        self._show()

    @property
    def quotes(self) -> tuple[Quote, Quote]:
        return self.converged_quote, self.tree_quote

    @property
    def valuation(self) -> Valuation | None:
        return self.tree_quote.valuation

    def equivalents(self) -> dict[str, float]:
        """What the form starts from when it is switched between a volatility and a price."""
        quote = self.converged_quote
        if quote.stale or not (best := quote.valuation):
            return {}
        if best.implied_volatility is None:
            return {"market_price": float(f"{best.price:.6g}")}
        return {"volatility": float(f"{best.implied_volatility:.4g}")}

    def refresh(self) -> None:
        for quote in reversed(self.quotes):
            quote.refresh()

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        self._show()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_prices()

    def _fit_prices(self) -> None:
        """The Greeks go below the prices, where side by side a price would be cut short."""
        tiles = [tile for tile in self._tiles if not tile.isHidden()]
        widths = (max(t.caption.sizeHint().width(), t.figure.sizeHint().width()) for t in tiles)
        needed = sum(widths) + len(tiles) * _TILE_GAP + self._greek_cells.sizeHint().width()
        self._row.setDirection(_DOWN if needed > self.width() else _ACROSS)

    def _greek_grid(self) -> QGridLayout:
        grid = QGridLayout()
        grid.setVerticalSpacing(0)
        grid.setHorizontalSpacing(9)
        right = Qt.AlignmentFlag.AlignRight
        for column, name in enumerate(UNITS, 1):
            heading, unit = plain_label(name.title()), plain_label(SHORT_UNITS[name], "muted")
            heading.setFont(sized_font(12, bold=True))
            unit.setFont(sized_font(10))
            for line, label in enumerate((heading, unit)):
                label.setToolTip(tooltip(f"{name.title()}, {UNITS[name]}."))
                grid.addWidget(label, line, column, right)
            grid.setColumnMinimumWidth(column, 62)
            for line, quote in enumerate(self.quotes, 2):
                label = self.greeks[quote, name] = plain_label("–")
                label.setFont(sized_font(12))
                label.setTextInteractionFlags(_SELECTABLE)
                grid.addWidget(label, line, column, right)
        for line, text in enumerate(("Converged", "This tree"), 2):
            grid.addWidget(plain_label(text, "muted"), line, 0)
        grid.setRowStretch(4, 1)
        grid.setAlignment(Qt.AlignmentFlag.AlignLeft)
        return grid

    def _show(self) -> None:
        self._show_prices()
        self._show_implied()
        self._fit_prices()
        for (quote, name), label in self.greeks.items():
            greek = getattr(quote.valuation, name, None)
            # While new Greeks are on their way the old ones stay, dimmed.
            if greek is not None or not quote.busy:
                label.setText(
                    "–" if greek is None else fixed(greek, min(decimals_for(abs(greek), 4), 6))
                )
                divisor, unit = _TRADED_UNITS.get(name, (0, ""))
                label.setToolTip(
                    f"{figure(greek / divisor, 4)} {unit}" if greek and divisor else ""
                )
            label.setEnabled(not quote.stale and (greek is not None or not quote.busy))
        self.notes.setText(" ".join(self._notes()))
        if isinstance(self.tree_quote.failure, InputError):
            self.refused.emit(self.tree_quote.failure)

    def _show_prices(self) -> None:
        best, tree = (quote.valuation for quote in self.quotes)
        if isinstance(self.converged_quote.failure, InputError):
            best = None
        state = "Converged"
        if best and not best.converged:
            state = "Refining…" if best.converged is None else "Not converged"
        self.converged.caption.setText(
            f"{state} (<a href='how' style='color:{self._theme.accent}'>how</a>)"
        )
        self.converged.figure.setText(with_error(best.price, best.error or 0.0) if best else "–")
        estimate = f"An estimated {figure(best.error or 0, 2)}, plus rounding." if best else ""
        self.converged.figure.setToolTip(tooltip(estimate))
        self.converged.setEnabled(not self.converged_quote.stale)
        shown = best or tree
        decimals = min(decimals_for(abs(shown.price), 5), 8) if shown else 0
        if tree:
            self.tree.caption.setText(f"This tree ({plural(tree.steps, 'step')})")
            self.tree.figure.setText(fixed(tree.price, decimals))
        self.tree.setEnabled(not self.tree_quote.stale)
        caption, exact = "Closed form", shown.reference if shown else None
        if shown and exact is None and shown.european_reference is not None:
            caption, exact = "European closed form", shown.european_reference
        self.reference.caption.setText(caption)
        self.reference.figure.setText("–" if exact is None else fixed(exact, decimals))
        self.reference.setEnabled(not (self.converged_quote if best else self.tree_quote).stale)

    def _show_implied(self) -> None:
        quote = self.converged_quote
        # While a bad field stands there is no case, and the tile stays as it was.
        if quote.case:
            self.implied.setVisible("market_price" in quote.case)
        found = None if quote.failure or not quote.valuation else quote.valuation.implied_volatility
        self.implied.figure.setText("–" if found is None else percent(found, 5))
        self.implied.setEnabled(not quote.stale)

    def _notes(self) -> list[str]:
        notes, tree, refusal = [], self.valuation, self.tree_quote.failure
        if tree and tree.implied_volatility is not None and not self.tree_quote.stale:
            notes.append(f"This tree implies {percent(tree.implied_volatility, 5)}.")
        for quote in self.quotes:
            if quote.valuation and not (quote.failure or quote.stale):
                notes += quote.valuation.notes
            # A refusal of the tree already stands at its field.
            elif quote.failure and not _same_field(quote.failure, refusal):
                notes.append(describe(quote.failure))
        return list(dict.fromkeys(notes))


def _same_field(one: Exception, other: Exception | None) -> bool:
    return (
        isinstance(one, InputError) and isinstance(other, InputError) and one.field == other.field
    )
