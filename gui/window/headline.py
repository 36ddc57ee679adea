"""The prices and Greeks above the views."""

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QFrame,
    QHBoxLayout,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from gui.document import Document
from gui.failures import describe
from gui.theme import Theme, sized_font
from gui.widgets.basic import plain_label, tooltip
from gui.window.details_row import DetailsRow
from gui.window.greek_table import GreekTable
from gui.window.money_table import MoneyTable
from gui.window.quote import Quote
from gui.worker import Workers
from pricing import Case, InputError, Valuation
from pricing.case import as_converged, as_one_tree, implied_field, problem_of
from pricing.conventions import smile_greeks
from pricing.money import Position
from pricing.positions.holdings import expires
from pricing.pricer.at_quote import details_of, implied_label, implied_of
from pricing.pricer.valuations import valuations
from pricing.studies.quoted import price_text
from pricing.support.text import figure, percent, plural, price_and_error, with_error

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
    """Figures that no longer match the form are dimmed, or gone."""

    refused = Signal(object)
    explanation_wanted = Signal()

    def __init__(self, document: Document, workers: Workers, theme: Theme) -> None:
        super().__init__()
        self._document, self._theme = document, theme
        self.setObjectName("headline")
        self.tree_quote = Quote(document, workers, as_one_tree)
        self.converged_quote = Quote(document, workers, as_converged)
        self.converged_quote.gives_way_to = self.tree_quote
        # The tree at the volatility with which it alone gives the market price.
        self.fitted_quote = Quote(document, workers, _as_fitted_tree, valuations)
        self.fitted_quote.gives_way_to = self.tree_quote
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
        self.caution = plain_label(role="caution", wrap=True)
        self.caution.setFont(sized_font(12, bold=True))
        self.caution.setTextInteractionFlags(_SELECTABLE)
        self.greek_table = GreekTable(
            document, {"Converged": self.converged_quote, "This tree": self.tree_quote}
        )
        self.greeks = self.greek_table.cells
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
        column.addWidget(self.caution)
        column.addWidget(self.notes, 1, Qt.AlignmentFlag.AlignTop)
        self._row = row = QHBoxLayout()
        row.addWidget(prices, 1)
        self._greeks_box = QWidget()
        self._greeks_box.setLayout(self.greek_table)
        self.greek_table.setContentsMargins(0, 0, 0, 0)
        row.addWidget(self._greeks_box)
        # False for the underlying itself, which has a price and nothing to compare it with.
        self._is_option = True
        # That of the last sound case, so that nothing jumps while a field is being retyped.
        self._position: Position | None = None
        self.premium, self.money_table, self.money = Tile(""), MoneyTable(), QWidget()
        self.money.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        self._money_row = QHBoxLayout(self.money)
        self._money_row.setContentsMargins(0, 0, 0, 0)
        self._money_row.addWidget(self.premium, 1, Qt.AlignmentFlag.AlignTop)
        self._money_row.addWidget(self.money_table, 0, Qt.AlignmentFlag.AlignLeft)
        rows = QVBoxLayout(self)
        rows.setContentsMargins(10, 5, 10, 5)
        rows.addLayout(row)
        self.details = DetailsRow()
        rows.addWidget(self.details)
        rows.addWidget(self.money)
        for quote in (*self.quotes, self.fitted_quote):
            quote.changed.connect(self._show)
        document.changed.connect(self._show_notes)
        document.changed.connect(self._follow_case)
        document.greek_units_changed.connect(self._show_units)
        self._follow_case()
        self._show_units()

    @property
    def quotes(self) -> tuple[Quote, Quote]:
        return self.converged_quote, self.tree_quote

    @property
    def valuation(self) -> Valuation | None:
        return self.tree_quote.valuation

    def equivalents(self) -> dict[str, float]:
        """What the form starts from when it is switched between a volatility and a price."""
        if not (best := self.converged_quote.current):
            return {}
        if implied := implied_of(best):
            return {implied[0]: float(f"{implied[1]:.4g}")}
        return {"market_price": float(f"{best.price:.6g}")}

    def refresh(self) -> None:
        for quote in (self.tree_quote, self.converged_quote, self.fitted_quote):
            quote.refresh()

    def set_theme(self, theme: Theme) -> None:
        self._theme = theme
        self._show_units()

    def resizeEvent(self, event: QResizeEvent) -> None:
        self._fit_prices()

    def _fit_prices(self) -> None:
        """The Greeks go below the prices, where side by side a price would be cut short."""
        tiles = [tile for tile in self._tiles if not tile.isHidden()]
        widths = (max(t.caption.sizeHint().width(), t.figure.sizeHint().width()) for t in tiles)
        needed = sum(widths) + len(tiles) * _TILE_GAP + self.greek_table.sizeHint().width()
        self._row.setDirection(_DOWN if needed > self.width() else _ACROSS)
        needed = self.premium.sizeHint().width() + self.money_table.sizeHint().width()
        self._money_row.setDirection(_DOWN if needed + 2 * _TILE_GAP > self.width() else _ACROSS)

    def _follow_case(self) -> None:
        if (case := self._document.case) is None:
            return
        self._position = Position.of(problem_of(case))
        if self._is_option != expires(case):
            self._is_option = expires(case)
            for widget in (self.tree, self.reference, self._greeks_box):
                widget.setVisible(self._is_option)
        if self._position.quoting != self.greek_table.quoting:
            self.greek_table.quoting = self._position.quoting
            self._show_units()

    def _show_units(self) -> None:
        self.greek_table.show_units(self._theme)
        self._show()

    def _show(self) -> None:
        self._show_converged()
        self._show_tree_and_reference()
        self._show_implied()
        self.greek_table.show_values()
        self._show_details()
        self._show_money()
        self._show_notes()
        self._fit_prices()
        if isinstance(self.tree_quote.failure, InputError):
            self.refused.emit(self.tree_quote.failure)

    @property
    def _best(self) -> Valuation | None:
        quote = self.converged_quote
        return None if isinstance(quote.failure, InputError) else quote.valuation

    @property
    def _leading(self) -> tuple[Valuation | None, bool]:
        """The valuation to read what both prices share from, and whether it is up to date."""
        both = [
            (self._best, not self.converged_quote.stale),
            (self.valuation, not self.tree_quote.stale),
        ]
        return max(both, key=lambda pair: (pair[0] is not None, pair[1]))

    def _show_converged(self) -> None:
        best, state, tip = self._best, "Converged", ""
        if best and not best.converged:
            refining = best.converged is None and self.converged_quote.busy
            state = "Refining…" if refining else "Not converged"
        if best and best.error:
            error = price_and_error(best.price, best.error)[1]
            tip = f"The estimated error is {error}, with the rounding of the price."
        elif best:
            tip = "This value is exact."
        state += ", dirty" * bool(self.greek_table.quoting.credit and not state.endswith("…"))
        self.converged.caption.setText(
            f"{state} (<a href='how' style='color:{self._theme.accent}'>how</a>)"
        )
        self.converged.figure.setText(with_error(best.price, best.error or 0.0) if best else "–")
        if not self._is_option:
            self.converged.caption.setText("Price, which is the spot")
            self.converged.figure.setText(figure(best.price, 10) if best else "–")
        self.converged.figure.setToolTip(tooltip(tip))
        self.converged.setEnabled(not self.converged_quote.stale)

    def _show_tree_and_reference(self) -> None:
        tree, (shown, current) = self.valuation, self._leading
        beside, extra = shown.price if shown else None, self.greek_table.quoting.extra_decimals
        steps = f" ({plural(tree.steps, 'step')})" if tree else ""
        self.tree.caption.setText(f"This tree{steps}")
        self.tree.figure.setText(price_text(tree.price, beside, extra) if tree else "–")
        self.tree.setEnabled(not self.tree_quote.stale)
        caption, exact = "Closed form", shown.reference if shown else None
        if shown and exact is None and shown.european_reference is not None:
            caption, exact = "European closed form", shown.european_reference
        self.reference.caption.setText(caption)
        self.reference.figure.setText("–" if exact is None else price_text(exact, beside, extra))
        self.reference.setEnabled(current)

    @property
    def _quoted(self) -> Quote:
        """The converged price, or the tree's where there is none."""
        refused = isinstance(self.converged_quote.failure, InputError)
        return self.tree_quote if refused else self.converged_quote

    def _show_details(self) -> None:
        quote = self._quoted
        own = () if isinstance(quote.failure, InputError) else details_of(quote.valuation)
        self.details.show_details(
            own or details_of(quote.former), getattr(quote.valuation, "price", 0.0)
        )
        self.details.setEnabled(bool(own) and not quote.stale)

    def _show_money(self) -> None:
        position, quote = self._position, self._quoted
        self.money.setVisible(position is not None and not position.is_one_unit)
        if position is None or position.is_one_unit:
            return
        on_tree = quote is self.tree_quote
        shown = None if isinstance(quote.failure, InputError) else quote.valuation
        word = "Premium" if self._is_option and not position.quoting.credit else "Value"
        self.premium.caption.setText(f"{word}{' on this tree' * on_tree}, {position.holding}")
        self.premium.figure.setText(
            position.premium_text(shown.price, shown.error) if shown else "–"
        )
        self.premium.setEnabled(not quote.stale)
        awaited = shown is not None and shown.delta is None and quote.busy
        greeks = quote.former if awaited else shown
        self.money_table.show_exposures(position.exposures(greeks, self._document.greek_units))
        self.money_table.setEnabled(not (quote.stale or awaited))

    def _show_implied(self) -> None:
        (shown, current), document = self._leading, self._document
        name, found = implied_of(shown) or (None, None)
        if name := (document.case and implied_field(document.case)) or name:
            self.implied.caption.setText(implied_label(name))
        # While the market price is being retyped there is no case, and the tile stays.
        self.implied.setVisible(
            "market_price" in document.fields or (document.case is None and found is not None)
        )
        self.implied.figure.setText("–" if found is None else percent(found, 5))
        self.implied.setEnabled(current)

    def _show_notes(self) -> None:
        case = self._document.case
        cautions = list(problem_of(case).cautions.values()) if case else []
        self.caution.setText(" ".join(cautions))
        self.caution.setVisible(bool(cautions))
        notes, refusal = self._fitted_notes(), self.tree_quote.failure
        for quote in self.quotes if self._is_option else [self.converged_quote]:
            if quote.valuation and not (quote.failure or quote.stale):
                notes += quote.valuation.notes
            # A refusal of the tree already stands at its field.
            elif quote.failure and not _same_field(quote.failure, refusal):
                has_no_limit = case and "steps" in case and not problem_of(case).has_limit
                if case and has_no_limit and quote is not self.tree_quote:
                    notes.append(problem_of(case).why_no_limit)
                else:
                    notes.append(describe(quote.failure))
        notes += filter(None, [smile_greeks(problem_of(case)) if case else ""])
        self.notes.setText(" ".join(note for note in dict.fromkeys(notes) if note not in cautions))

    def _fitted_notes(self) -> list[str]:
        quote = self.fitted_quote
        if quote.case is None or self.tree_quote.stale:
            return []
        what = (implied_field(quote.case) or "").replace("_", " ")
        shared = f"Both prices and every figure use the implied {what} above."
        if isinstance(quote.failure, InputError):
            return [shared, f"This tree alone implies no single {what}."]
        own = None if quote.stale else implied_of(quote.valuation)
        return [shared, *([f"This tree alone would imply {percent(own[1], 5)}."] if own else [])]


def _as_fitted_tree(case: Case) -> Case | None:
    """Without a converged price, the tree's own volatility is already the one on show."""
    return as_one_tree(case) if "market_price" in case and problem_of(case).has_limit else None


def _same_field(one: Exception, other: Exception | None) -> bool:
    return (
        isinstance(one, InputError) and isinstance(other, InputError) and one.field == other.field
    )
