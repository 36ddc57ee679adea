"""One family's rows, switches and folds, and which of them apply."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtWidgets import QGridLayout, QLabel, QToolButton, QWidget

from gui.forms import editors
from gui.forms.calendars import CalendarEditor
from gui.forms.curves import CurveEditor
from gui.forms.dates import DateEditor, TimeEditor
from gui.forms.dividends import DividendsEditor
from gui.forms.editor import Editor
from gui.forms.editors import FormPicker, NumberEditor
from gui.forms.entries import EntriesEditor
from gui.forms.schedule import ScheduleEditor
from gui.forms.smile import VolatilityEditor
from gui.forms.timeline import Timeline
from gui.widgets.basic import plain_label, tooltip
from pricing.case import alternatives_of, fields_of
from pricing.fields.contract import VALUATION_DATE, VOLATILITY
from pricing.fields.declaration import Either, Field, Kind, Section, Terms
from pricing.support.text import figure

# By a field's name, or else by its kind.
_EDITORS: dict[str | Kind, Callable[[Field], Editor]] = {
    "calendar": CalendarEditor,
    "payoff": editors.FormulaEditor,
    "quantity": editors.QuantityEditor,
    Kind.NUMBER: NumberEditor,
    Kind.PERCENT: NumberEditor,
    Kind.INTEGER: NumberEditor,
    Kind.CHOICE: editors.ChoiceEditor,
    Kind.FLAG: editors.FlagEditor,
    Kind.TEXT: editors.TextEditor,
    Kind.DATE: DateEditor,
    Kind.TIMES: ScheduleEditor,
    Kind.SCHEDULE: ScheduleEditor,
    Kind.DIVIDENDS: DividendsEditor,
    Kind.TABLE: EntriesEditor,
}
_LAYOUT_MS = 20
_FOLDED = (Section.CONVENTIONS, Section.POSITION, Section.ADVANCED)
# The variables of a formula that give each of these fields a use.
_READ_BY = {
    **dict.fromkeys(("fixings", "window_start", "window_end", "include_spot"), "MAX|MIN|AVG"),
    **dict.fromkeys(("past_average", "past_fixings", "elapsed"), "AVG"),
    "running_extreme": "MAX|MIN",
}


@dataclass(frozen=True)
class Row:
    label: QLabel
    editor: Editor
    message: QLabel


@dataclass(frozen=True)
class Switch:
    either: Either
    label: QLabel
    picker: FormPicker

    def hides(self, name: str) -> bool:
        offered = any(name in names for _, names in self.either.ways)
        return offered and name not in self.picker.value


class Page(QWidget):
    # A table has opened, and the layout has made room for it.
    came_into_use = Signal(QWidget)

    def __init__(self, family: str | None) -> None:
        super().__init__()
        self.rows: dict[str, Row] = {}
        self.switches: list[Switch] = []
        self.folds: dict[Section, QToolButton] = {}
        # Whether the case came with a valuation date that nothing needs, which must not be dropped.
        self.spare_date = False
        self._culprit: str | None = None
        self.hint = plain_label(role="muted", wrap=True)
        self._grid = grid = QGridLayout(self)
        grid.setContentsMargins(10, 2, 10, 8)
        grid.setVerticalSpacing(4)
        grid.setColumnStretch(1, 1)
        fields = fields_of(family) if family else {}
        alternatives = alternatives_of(family) if family else ()
        # What never expires has no lattice. Its settings wait unseen, for the next family.
        self._unseen = () if "maturity" in fields else (Section.LATTICE, Section.ADVANCED)
        for section in Section:
            members = [field for field in fields.values() if field.section is section]
            if members and section is not Section.FILE:
                heading = self._heading(section, members)
                grid.addWidget(heading, grid.rowCount(), 0, 1, 2)
                if section in self._unseen:
                    heading.hide()
                for field in members:
                    self._add_switches(field, alternatives)
                    self._add_row(field)
        self.rows = {name: self.rows[name] for name in fields if name in self.rows}
        grid.setRowStretch(grid.rowCount(), 1)

    def terms(self) -> dict[str, Any]:
        """The value of every field that applies. Any date brings the valuation date with it."""
        stated: dict[str, Any] = {}
        terms: dict[str, Any] = {}
        for name, row in self.rows.items():
            if name == VALUATION_DATE.name or self.applies(row.editor.field, stated):
                terms[name] = row.editor.value()
                if terms[name] is not None:
                    stated[name] = terms[name]
        needed = self.spare_date or (self.applies(VALUATION_DATE, stated) and not self._unseen)
        if not (needed or any(self.rows[name].editor.has_dates for name in terms)):
            del terms[VALUATION_DATE.name]
        return terms

    def applies(self, field: Field, terms: Terms) -> bool:
        return field.applies(terms) and not any(one.hides(field.name) for one in self.switches)

    def reset(self) -> None:
        self.spare_date = False
        for switch in self.switches:
            switch.picker.setCurrentIndex(0)
        for fold in self.folds.values():
            fold.setChecked(False)
        for row in self.rows.values():
            if isinstance(row.editor, ScheduleEditor):
                row.editor.table.hide()

    def continue_from(self, other: "Page") -> None:
        self.spare_date = other.spare_date
        chosen = {switch.either.label: switch.picker.value[0] for switch in other.switches}
        for switch in self.switches:
            ways = (names for _, names in switch.either.ways)
            lead = chosen.get(switch.either.label)
            switch.picker.choose(next((names for names in ways if names[0] == lead), None))
        for section, fold in other.folds.items():
            self.folds[section].setChecked(fold.isChecked())

    def choose_ways(self, given: Mapping[str, Any]) -> None:
        for switch in self.switches:
            stated = [names for _, names in switch.either.ways if given.keys() & set(names)]
            if len(stated) > 1 and set(stated[0]) & set(stated[1]):
                # Ways that share a field are told apart by the others.
                stated.sort(key=lambda names: -len(given.keys() & set(names)))
            if stated:
                switch.picker.choose(stated[0])

    def unfold_what_is_given(self) -> None:
        for name, value in self.terms().items():
            field = self.rows[name].editor.field
            if field.section in self.folds and value not in (None, field.default):
                self.folds[field.section].setChecked(True)

    def reveal(self, culprit: str | None) -> None:
        """A field that is refused must be seen."""
        self._culprit = culprit
        if culprit and not self.rows[culprit].editor.isEnabled():
            self.show_what_applies()
        if culprit and self.rows[culprit].editor.isHidden():
            if fold := self.folds.get(self.rows[culprit].editor.field.section):
                fold.setChecked(True)
            self.show_what_applies()

    def follow(self, timeline: Timeline) -> None:
        for row in self.rows.values():
            row.editor.follow(timeline)
        fixings = self.rows["fixings"].editor if "fixings" in self.rows else None
        if isinstance(fixings, ScheduleEditor):
            past, years = fixings.past, fixings.schedule.past_years if fixings.schedule else 0.0
            for name, text in (
                ("past_fixings", f"{past:,}, counted" * bool(past)),
                ("elapsed", f"{figure(years, 4)}, counted" * bool(years)),
                ("past_average", "needed" * bool(past or years)),
            ):
                if isinstance(editor := self.rows[name].editor, NumberEditor):
                    editor.show_blank_as(text)

    def show_what_applies(self) -> None:
        terms = self.terms()
        for fold in self.folds.values():
            arrow = Qt.ArrowType.DownArrow if fold.isChecked() else Qt.ArrowType.RightArrow
            fold.setArrowType(arrow)
        for name, row in self.rows.items():
            field = row.editor.field
            folded = field.section in self.folds and not self.folds[field.section].isChecked()
            shown = name in terms and not folded and not self._is_idle(row.editor, terms)
            if (label := _label(field, terms)) != row.label.text():
                row.label.setText(label)
                row.editor.relabel(label)
            row.label.setVisible(shown)
            row.editor.setVisible(shown)
            row.editor.show_below(shown)
        if own := self.rows.get(VOLATILITY.name):
            # A custom tree's moves take its place.
            is_used = terms.get("tree") != "custom" or self._culprit == VOLATILITY.name
            for part in filter(None, (own.label, own.editor, own.editor.below)):
                part.setEnabled(is_used)
        for switch in self.switches:
            # The valuation date alone does not make a way of stating the term apply.
            applies = bool(terms.keys() & set(switch.picker.value) - {VALUATION_DATE.name})
            switch.label.setVisible(applies)
            switch.picker.setVisible(applies)

    def _is_idle(self, editor: Editor, terms: Terms) -> bool:
        """Whether it is empty, and nothing that is stated has a use for it."""
        name = editor.field.name
        in_use = name == self._culprit or editor.control.hasFocus()
        if editor.field.section in self._unseen and not in_use:
            return True
        if in_use or terms[name] not in (None, editor.field.default):
            return False
        if name == "elapsed" and terms.get("fixings") is not None:
            return True
        if "payoff" not in terms or name not in _READ_BY:
            return False
        # With a bracket, max and min are the functions.
        return not re.search(rf"\b({_READ_BY[name]})\b(?!\s*\()", terms["payoff"] or "", re.I)

    def _heading(self, section: Section, fields: list[Field]) -> QWidget:
        if section not in _FOLDED:
            return plain_label(section.value, "heading")
        self.folds[section] = fold = QToolButton(autoRaise=True)
        fold.setObjectName(section.value)
        fold.setText(section.value)
        fold.setToolTip(tooltip(", ".join(field.label for field in fields)))
        fold.setCheckable(True)
        fold.setToolButtonStyle(Qt.ToolButtonStyle.ToolButtonTextBesideIcon)
        fold.toggled.connect(self.show_what_applies)
        return fold

    def _add_switches(self, field: Field, alternatives: Iterable[Either]) -> None:
        for either in alternatives:
            if either.ways[0][1][0] != field.name:
                continue
            picker = FormPicker([(names, label) for label, names in either.ways])
            picker.setObjectName(either.label)
            picker.setAccessibleName(either.label)
            picker.setToolTip(tooltip(either.help))
            self.switches.append(switch := Switch(either, plain_label(either.label), picker))
            line = self._grid.rowCount()
            self._grid.addWidget(switch.label, line, 0)
            self._grid.addWidget(picker, line, 1)

    def _add_row(self, field: Field) -> None:
        grid, editor = self._grid, _editor_of(field)
        row = Row(plain_label(field.label), editor, plain_label(role="error", wrap=True))
        row.label.setToolTip(editor.toolTip())
        row.label.setBuddy(editor)
        row.message.hide()
        self.rows[field.name] = row
        line = grid.rowCount()
        grid.addWidget(row.label, line, 0)
        grid.addWidget(editor, line, 1)
        if below := editor.below:
            grid.addWidget(below, line + 1, 0, 1, 2)
            scroll = QTimer(below, singleShot=True, interval=_LAYOUT_MS)
            scroll.timeout.connect(lambda: self.came_into_use.emit(below))
            editor.opened.connect(scroll.start)
        grid.addWidget(row.message, grid.rowCount(), 0, 1, 2)
        if field.name == VOLATILITY.name:
            self.hint.hide()
            grid.addWidget(self.hint, grid.rowCount(), 0, 1, 2)


def _editor_of(field: Field) -> Editor:
    if field.takes_curve:
        return VolatilityEditor(field) if field.takes_quotes else CurveEditor(field)
    if field.takes_date and field.kind is Kind.NUMBER:
        return TimeEditor(field)
    return _EDITORS.get(field.name, _EDITORS[field.kind])(field)


def _label(field: Field, terms: Terms) -> str:
    known = isinstance(terms.get("asset_type"), str)
    label = field.as_for(terms).label if known else field.label
    per_step = terms.get("compounding") == "per_step" and field.name in ("rate", "dividend_yield")
    return f"{label} a step" if per_step else label
