"""The headline's row of a family's own figures, such as a bond's floor and parity."""

from collections.abc import Sequence

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel, QVBoxLayout, QWidget

from gui.theme import sized_font
from gui.widgets.basic import plain_label, tooltip
from gui.widgets.flow import FlowLayout
from pricing.studies.quoted import detail_text
from pricing.valuation import Detail

_GAP = 14


class DetailsRow(QWidget):
    def __init__(self) -> None:
        super().__init__()
        # By label, in the order that they were first shown.
        self.figures: dict[str, QLabel] = {}
        self._flow = FlowLayout()
        self._flow.setContentsMargins(0, 0, 0, 0)
        self.setLayout(self._flow)
        self.hide()

    def show_details(self, details: Sequence[Detail], price: float) -> None:
        if [*self.figures] != [detail.label for detail in details]:
            self._lay_out(details)
        for detail in details:
            self.figures[detail.label].setText(detail_text(detail, price))
        self.setVisible(bool(details))

    def _lay_out(self, details: Sequence[Detail]) -> None:
        while (item := self._flow.takeAt(0)) and (old := item.widget()):
            old.hide()
            old.deleteLater()
        self.figures = {}
        for detail in details:
            tile, caption, number = QWidget(), plain_label(detail.label, "muted"), plain_label()
            caption.setFont(sized_font(11))
            number.setFont(sized_font(13, bold=True))
            number.setTextInteractionFlags(Qt.TextInteractionFlag.TextSelectableByMouse)
            number.setAccessibleName(detail.label)
            tile.setToolTip(tooltip(detail.help))
            column = QVBoxLayout(tile)
            column.setContentsMargins(0, 0, _GAP, 0)
            column.setSpacing(0)
            column.addWidget(caption)
            column.addWidget(number)
            self._flow.addWidget(tile)
            self.figures[detail.label] = number
