"""Every command as data: its id, its words, its keys and its place in the menus."""

from dataclasses import dataclass

from PySide6.QtGui import QKeySequence

import resources
from gui.views.registry import VIEWS
from pricing.greek_units import GreekUnits

_Key = QKeySequence.StandardKey


@dataclass(frozen=True)
class Action:
    id: str
    title: str
    keys: tuple[str | QKeySequence.StandardKey, ...] = ()
    checkable: bool = False
    # Actions that differ only in what they act on share an id, whose handler is given this.
    argument: str | None = None


@dataclass(frozen=True)
class Menu:
    id: str
    title: str
    # None is a separator.
    entries: tuple["Action | Menu | None", ...] = ()
    # Whether just one of its actions is ticked at a time.
    exclusive: bool = False


def _examples() -> tuple[Action | None, ...]:
    entries: list[Action | None] = []
    group = None
    for example in resources.examples():
        if group not in (None, example["group"]):
            entries.append(None)
        group = example["group"]
        entries.append(Action("file.example", example["title"], argument=example["title"]))
    books = (one["title"] for one in resources.book_examples())
    return (*entries, None, *(Action("book.example", title, argument=title) for title in books))


_REPORT_FIGURES = tuple(
    Action("report.include", view.label, checkable=True, argument=view.name) for view in VIEWS
)
_GREEK_UNITS = tuple(
    Action("view.greek_units", units.label, checkable=True, argument=units.value)
    for units in GreekUnits
)
_FILE = (
    Action("file.new", "&New", (_Key.New,)),
    Action("file.open", "&Open…", (_Key.Open,)),
    Menu("file.recent", "Open &Recent"),
    Action("file.save", "&Save", (_Key.Save,)),
    Action("file.save_as", "Save &As…", (_Key.SaveAs, "Ctrl+Shift+S")),
    None,
    Action("figure.export", "&Export Figure…", ("Ctrl+E",)),
    Action("window.save", "Save &Window as PNG…"),
    Action("report.save", "Save Re&port…", ("Ctrl+R",)),
    Menu("report.figures", "&Figures in the Report", _REPORT_FIGURES),
    None,
    Action("window.close", "&Quit", (_Key.Quit, "Ctrl+Q")),
)
_EDIT = (
    Action("case.undo", "&Undo", (_Key.Undo,)),
    Action("case.redo", "&Redo", (_Key.Redo, "Ctrl+Y")),
    None,
    Action("figure.copy", "Copy &Figure", ("Ctrl+Shift+C",)),
    Action("figure.copy_data", "Copy Figure's &Data", ("Ctrl+Shift+D",)),
    Action("case.copy_results", "Copy Prices and &Greeks", ("Ctrl+Shift+G",)),
    Action("window.copy", "Copy &Window"),
    None,
    Action("case.pin", "&Pin Case to Compare", ("Ctrl+Shift+P",)),
)
_BOOK = (
    Action("book.add_contract", "Add to &Book", ("Ctrl+Shift+B",)),
    None,
    Action("book.new", "&New Book"),
    Action("book.open", "&Open Book…"),
    Action("book.paste", "&Paste as a Book", ("Ctrl+Shift+V",)),
    Menu("book.unsaved", "&Unsaved Books"),
    None,
    Action("book.save", "&Save Book"),
    Action("book.save_as", "Save Book &As…"),
    Action("book.save_results", "Save Book &Results…"),
    Action("book.save_template", "Save Book &Template…"),
    Action("book.discard", "Discard Unsaved &Edits…"),
    None,
    Action("rows.add", "Add Ro&w", ("Ctrl+=", "Ctrl++", "Ins")),
    Action("rows.duplicate", "&Duplicate Rows", ("Ctrl+D",)),
    Action("rows.delete", "De&lete Rows", ("Ctrl+-",)),
    Action("rows.open", "Open Row in the &Form", ("Ctrl+Return",)),
    Action("rows.use_as_smile", "Use as the S&mile"),
    Action("rows.add_column", "Add &Column…"),
    Action("rows.set_spot", "Set a S&ymbol's Spot…"),
    Action("rows.set_date", "Set the &Valuation Date…"),
)
_VIEW = (
    Action("workspace.contract", "Contract"),
    Action("book.show", "Book", ("Ctrl+9",)),
    Action("workspace.other", "Other &Workspace", ("Ctrl+B",)),
    None,
    # Their keys follow the tabs on show, so the window assigns them.
    *(Action("view.show", view.label, argument=view.name) for view in VIEWS),
    None,
    Action("figure.reset_zoom", "Reset &Zoom", ("Ctrl+0",)),
    Action("case.recompute", "&Compute Again", (_Key.Refresh, "F5")),
    Menu("view.units", "&Units of Greeks", _GREEK_UNITS, exclusive=True),
    Action("view.dark", "&Dark Theme", checkable=True),
)
_HELP = (
    Action("help.page", "&Guide", (_Key.HelpContents, "F1"), argument="guide.md"),
    Action("help.page", "&Fields", argument="fields.md"),
    Action("help.page", "G&lossary", ("Ctrl+F1",), argument="glossary.md"),
    Action("help.gestures", "&Mouse and Keys"),
    None,
    Action("help.about", "&About Trellis"),
)
MENUS = (
    Menu("file", "&File", _FILE),
    Menu("edit", "&Edit", _EDIT),
    Menu("view", "&View", _VIEW),
    Menu("book", "&Book", _BOOK),
    Menu("examples", "E&xamples", _examples()),
    Menu("help", "&Help", _HELP),
)
# The buttons that are always in sight.
STRIP_BUTTONS = {
    "book.add_contract": "Add to Book",
    "figure.copy": "Copy",
    "figure.export": "Export…",
    "report.save": "Report…",
}
# The buttons over the book's table, its context menu, and the ways to start a book.
BOOK_BUTTONS = {
    "book.open": "Open…",
    "book.save": "Save",
    "book.save_results": "Save Results…",
    "rows.add": "Add Row",
    "rows.duplicate": "Duplicate",
    "rows.delete": "Delete",
    "rows.open": "Open in Form",
    "rows.set_spot": "Spot…",
    "rows.set_date": "Valuation Date…",
    "rows.use_as_smile": "Use as the Smile",
}
ON_ROWS = tuple(one.id for one in _BOOK if one and one.id.startswith("rows."))
TO_START_A_BOOK = ("book.new", "book.open", "book.paste", "book.save_template")
ON_FIGURES = ("figure.copy", "figure.copy_data", "figure.export", "figure.reset_zoom")
