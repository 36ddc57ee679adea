"""The headline's table of Greeks, in the units that the user has chosen."""

from collections.abc import Mapping

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGridLayout, QLabel

from gui.document import Document
from gui.theme import Theme, sized_font
from gui.widgets.basic import plain_label, tooltip
from gui.window.quote import Quote
from pricing import InputError
from pricing.case import problem_of
from pricing.conventions import smile_greeks
from pricing.greek_units import EVERY_GREEK, GreekUnits, Quoting, Unit
from pricing.studies.quoted import greek_error, greek_text
from pricing.support.text import figure

_RIGHT = Qt.AlignmentFlag.AlignRight


class GreekTable(QGridLayout):
    def __init__(self, document: Document, quotes: Mapping[str, Quote]) -> None:
        super().__init__()
        self._document = document
        self.cells: dict[tuple[Quote, str], QLabel] = {}
        self.units: dict[str, QLabel] = {}
        self.headings: dict[str, QLabel] = {}
        self.quoting = Quoting()
        self.setVerticalSpacing(0)
        self.setHorizontalSpacing(9)
        for column, name in enumerate(EVERY_GREEK, 1):
            heading, unit = plain_label(), plain_label(role="muted")
            heading.setFont(sized_font(12, bold=True))
            unit.setFont(sized_font(10))
            unit.setTextFormat(Qt.TextFormat.RichText)
            unit.linkActivated.connect(self._switch_units)
            self.headings[name], self.units[name] = heading, unit
            self.addWidget(heading, 0, column, _RIGHT)
            self.addWidget(unit, 1, column, _RIGHT)
            for line, quote in enumerate(quotes.values(), 2):
                cell = self.cells[quote, name] = plain_label("–")
                cell.setFont(sized_font(12))
                cell.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
                self.addWidget(cell, line, column, _RIGHT)
        for line, text in enumerate(quotes, 2):
            self.addWidget(plain_label(text, "muted"), line, 0)
        self.setRowStretch(2 + len(quotes), 1)
        self.setAlignment(Qt.AlignmentFlag.AlignLeft)

    def show_units(self, theme: Theme) -> None:
        """And the Greeks that the case has, under the names that it gives them."""
        quoting = self.quoting
        for column, (name, label) in enumerate(self.units.items(), 1):
            shown = name in quoting.greeks
            cells = (cell for (_, greek), cell in self.cells.items() if greek == name)
            for widget in (self.headings[name], label, *cells):
                widget.setVisible(shown)
            self.setColumnMinimumWidth(column, (74 if "_" in name else 62) * shown)
            held = " (future held)" * (name == "rho" and quoting.asset_type == "future")
            self.headings[name].setText(quoting.label(name) + held)
            unit, other = self._both_units(name)
            text, tip = unit.short_name, f"{quoting.label(name)}, {unit.name}."
            if unit != other:
                text = f"<a href='units' style='color:{theme.accent}'>{text}</a>"
                tip += f" Click to show it {other.name}."
            case = self._document.case
            tip = f"{tip} {smile_greeks(problem_of(case)) if case else ''}".strip()
            label.setText(text)
            label.setToolTip(tooltip(tip))

    def show_values(self) -> None:
        for (quote, name), cell in self.cells.items():
            unit, other = self._both_units(name)
            valuation = quote.valuation
            # A sound case that this model refuses has no such Greeks, not even old ones.
            if isinstance(quote.failure, InputError):
                valuation = None
            greek, current = getattr(valuation, name, None), not quote.stale
            if greek is None and valuation:
                valuation, current = quote.former, current and not quote.busy
                greek = getattr(valuation, name, None)
            error = greek_error(valuation, name, unit)
            cell.setText("–" if greek is None else greek_text(greek / unit.divisor, unit, error))
            restated = f"{figure(greek / other.divisor, 4)} {other.name}" if greek else ""
            tips = [
                restated * (unit != other),
                f"Estimated error {figure(error, 1)}" if error else "",
            ]
            cell.setToolTip("\n".join(filter(None, tips)))
            cell.setEnabled(current)

    def _both_units(self, greek: str) -> tuple[Unit, Unit]:
        """The one on show, and the other."""
        unit_of = self.quoting.unit
        return unit_of(greek, self._document.greek_units), unit_of(greek, self._other_units)

    @property
    def _other_units(self) -> GreekUnits:
        return next(units for units in GreekUnits if units is not self._document.greek_units)

    def _switch_units(self) -> None:
        self._document.show_greeks_in(self._other_units)
