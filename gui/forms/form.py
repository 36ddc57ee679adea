"""The form for whichever family the document holds."""

import contextlib
import datetime
from collections.abc import Callable
from typing import Any

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFrame, QLabel, QScrollArea

from gui.document import Document
from gui.forms.curves import CurveEditor
from gui.forms.editor import Editor
from gui.forms.memory import Memory
from gui.forms.page import Page
from gui.forms.timeline import Timeline
from gui.widgets.basic import set_role
from pricing import InputError
from pricing.books.curve_cells import holds_quotes
from pricing.case import FAMILY, problem_of
from pricing.fields.contract import (
    EXPIRY_DATE,
    LOCAL_VOLATILITY,
    MATURITY,
    VALUATION_DATE,
    VOLATILITY,
)
from pricing.fields.declaration import Field
from pricing.fields.method import TREE
from pricing.support.text import figure, percent

_LETTERS_WIDE = 42
# In pixels: the page's margins, and its scroll bar.
_SIDES = 36
_SMILES_TREE = "trinomial"


class Form(QScrollArea):
    """Shows the fields that apply. Hidden ones keep what was typed, until another case comes."""

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._family, self._page = "", Page(None)
        self._memory, self._origin = Memory(), document.stamp.origin
        self._sent: dict[str, Any] | None = None
        self._timeline = Timeline.of({})
        # The fields that have applied on this page, whose values another family may take up.
        self._used: set[str] = set()
        # Whether the form holds a smile, and whether that is the only reason for its trinomial.
        self._has_smile = self._tree_is_the_smiles = False
        # Values that restate the present case, for the fields that a switch brings up.
        self.equivalents: Callable[[], dict[str, float]] = dict
        self.setWidgetResizable(True)
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        document.changed.connect(self._follow_document)
        self._follow_document()

    @property
    def hint(self) -> QLabel:
        return self._page.hint

    def editor(self, name: str) -> Editor:
        return self._page.rows[name].editor

    def label(self, name: str) -> str:
        return self._page.rows[name].label.text()

    def message(self, name: str) -> str:
        row = self._page.rows[name]
        if row.editor.table and row.editor.explains_itself:
            return row.editor.table.message.text()
        return row.message.text()

    def values(self) -> dict[str, Any]:
        """The fields that apply, without those left empty or at their default."""
        terms = self._page.terms()
        # Under a smile a tree that is left out is a trinomial, and not the usual one.
        stated = {TREE.name} if _holds_smile(terms) else set()
        return {
            name: value
            for name, value in terms.items()
            if value is not None and (value != self.editor(name).field.default or name in stated)
        }

    def show_error(self, error: InputError | None) -> None:
        culprit = None
        if error:
            culprit = error.field if error.field in self._page.terms() else FAMILY.name
        self._page.reveal(culprit)
        case = self._document.case
        cautions = problem_of(case).cautions if case else {}
        for name, row in self._page.rows.items():
            role, text = ("caution", cautions[name]) if name in cautions else ("", "")
            if error and name == culprit:
                role, text = "error", error.message if error.field == name else str(error)
                if text.startswith(usual := f"{row.editor.field.label} "):
                    text = f"{row.label.text()} {text.removeprefix(usual)}"
            row.editor.mark(role)
            if role and role != row.message.property("role"):
                set_role(row.message, role)
            row.message.setText(text)
            row.message.setVisible(bool(role) and not row.editor.explains_itself)
        self._show_hint()

    def _show_hint(self) -> None:
        """The field is in percent, and so low a volatility is likelier a decimal typed by habit."""
        typed = self._document.fields.get(VOLATILITY.name)
        low = isinstance(typed, float) and 0 < typed < 0.01
        self.hint.setVisible(low)
        if isinstance(typed, float) and low:
            self.hint.setText(
                f"That is {percent(typed)}. For {percent(100 * typed)}, type {figure(1e4 * typed)}."
            )

    def _follow_document(self) -> None:
        if self._origin != self._document.stamp.origin:
            self._start_afresh()
        if self._document.fields != self._sent:
            self._load(self._document.fields)
        self._sent = None
        self._timeline = Timeline.of(self._document.fields, self._timeline.horizon)
        self._page.follow(self._timeline)
        self.show_error(self._document.error)

    def _start_afresh(self) -> None:
        """Nothing of the last case may wait in a hidden field, or in another family's."""
        self._memory, self._origin, self._used = Memory(), self._document.stamp.origin, set()
        given, self._sent = self._document.fields, None
        self._page.reset()
        if _family_in(given) != self._family:
            self._family = ""
            return
        # The same family keeps its widgets, which take far longer to build than to refill.
        for row in self._page.rows.values():
            row.editor.show_value(self._memory.recall(self._family, row.editor.field, given))

    def _load(self, given: dict[str, Any]) -> None:
        if (family := _family_in(given)) != self._family:
            self._build(family)
        page = self._page
        page.choose_ways(given)
        terms: dict[str, Any] = {}
        for name, row in page.rows.items():
            field = row.editor.field
            applies = name != VALUATION_DATE.name and page.applies(field, terms)
            if name in given or applies:
                shown = _canonical(field, given[name]) if name in given else field.default
                row.editor.show_value(shown)
            if applies and (value := row.editor.value()) is not None:
                terms[name] = value
        # Last, since any other field may need it. A file's is neither dropped nor invented.
        page.spare_date = False
        if VALUATION_DATE.name in given:
            page.spare_date = VALUATION_DATE.name not in page.terms()
        elif VALUATION_DATE.name in page.terms():
            self.editor(VALUATION_DATE.name).show_value(None)
        self._has_smile = _holds_smile(page.terms())
        if self._has_smile and TREE.name not in given:
            self.editor(TREE.name).show_value(_SMILES_TREE)
        self._tree_is_the_smiles = self._has_smile
        page.unfold_what_is_given()
        self._update_page()

    def _suit_the_tree(self) -> None:
        """As a smile comes the tree turns into the one that can carry it, and back as it goes."""
        tree, had = self.editor(TREE.name), self._has_smile
        self._has_smile = _holds_smile(self._page.terms())
        if self._has_smile and not had:
            self._tree_is_the_smiles = tree.value() != _SMILES_TREE
            tree.show_value(_SMILES_TREE)
        elif had and not self._has_smile and self._tree_is_the_smiles:
            tree.show_value(TREE.default if tree.value() == _SMILES_TREE else tree.value())

    def _on_switch(self) -> None:
        self._page.spare_date = False
        fields = self._document.fields
        restated: dict[str, Any] = dict(self.equivalents())
        if isinstance(expiry := self._timeline.expiry(), datetime.date):
            restated[EXPIRY_DATE.name] = expiry
            if isinstance(self.editor(MATURITY.name).value(), datetime.date):
                restated[MATURITY.name] = self._timeline.years(expiry)
        chosen = {name for switch in self._page.switches for name in switch.picker.value}
        for name, value in restated.items():
            # A curve that was set aside comes back whole: one number cannot restate it.
            if name in chosen and name not in fields and not self._is_curve(name):
                self.editor(name).show_value(value)
        self._on_edit()

    def _on_edit(self) -> None:
        family = self.editor(FAMILY.name).value()
        if family != self._family and family in [name for name, _ in FAMILY.choices]:
            self._build(family)
            self._page.unfold_what_is_given()
            self.editor(FAMILY.name).setFocus()
        valued = self.editor(VALUATION_DATE.name)
        if valued.isHidden() and valued.value() is None:
            valued.show_value(datetime.date.today())
        self._suit_the_tree()
        self._update_page()
        self._sent = self.values()
        self._document.edit(self._sent, typed=getattr(self.sender(), "typed", False))

    def _update_page(self) -> None:
        self._used |= self._page.terms().keys()
        self._page.show_what_applies()
        needed = max(row.editor.least_width for row in self._page.rows.values()) + _SIDES
        self.setMinimumWidth(max(needed, self.fontMetrics().averageCharWidth() * _LETTERS_WIDE))

    def _is_curve(self, name: str) -> bool:
        return isinstance(editor := self.editor(name), CurveEditor) and editor.is_curve

    def _build(self, family: str) -> None:
        """Lay out a family's fields, carrying over every value that it can take."""
        if self._family:
            entered = {name: self.editor(name).value() for name in self._used}
            self._memory.keep(self._family, entered)
        self._family, self._used = family, set()
        self._memory.keep(family, {FAMILY.name: family})
        page = Page(family)
        page.continue_from(self._page)
        self._page = page
        for switch in page.switches:
            switch.picker.activated.connect(self._on_switch)
        for editor in (row.editor for row in page.rows.values()):
            editor.follow(self._timeline)
            editor.show_value(self._memory.recall(family, editor.field, self._document.fields))
            editor.edited.connect(self._on_edit)
            editor.settled.connect(self._document.settle)
            for table in editor.tables:
                table.settled.connect(self._document.end_undo_step)
        page.came_into_use.connect(lambda part: self.ensureWidgetVisible(part, 0, 0))
        # The old page may hold the very editor whose signal led here.
        if old := self.takeWidget():
            old.deleteLater()
        self.setWidget(page)


def _holds_smile(terms: dict[str, Any]) -> bool:
    return LOCAL_VOLATILITY.name in terms or holds_quotes(terms.get(VOLATILITY.name))


def _family_in(given: dict[str, Any]) -> str:
    """The family whose form shows these fields, even if they name none that exists."""
    family = _canonical(FAMILY, given.get("family"))
    return str(family if family in [name for name, _ in FAMILY.choices] else FAMILY.example)


def _canonical(field: Field, value: Any) -> Any:
    """A value as the field understands it, or as given if it does not."""
    with contextlib.suppress(InputError):
        return field.read(value)
    return value
