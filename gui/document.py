"""The case being worked on, and the selection that all views share."""

from collections.abc import Mapping
from typing import Any

from PySide6.QtCore import QObject, Signal

from pricing import Case, InputError
from pricing.inspection.tree_model import Node


class Document(QObject):
    """Holds the fields as entered, good or bad. `case` is None while `error` stands."""

    changed = Signal()
    selection_changed = Signal()

    def __init__(self, fields: Mapping[str, Any]) -> None:
        super().__init__()
        self.fields: dict[str, Any] = {}
        self.case: Case | None = None
        self.error: InputError | None = None
        self.node: Node | None = Node(0, 0)
        self.layer = -1
        # The node of each step along the path that the user has clicked out.
        self.path: tuple[int, ...] = ()
        self.edit(fields)

    def edit(self, fields: Mapping[str, Any]) -> None:
        if fields == self.fields:
            return
        self.fields = dict(fields)
        try:
            self.case, self.error = Case(fields), None
        except InputError as error:
            self.case, self.error = None, error
        self.changed.emit()

    def change(self, **changes: Any) -> None:
        """Edit some fields. None removes one."""
        merged = {**self.fields, **changes}
        self.edit({name: value for name, value in merged.items() if value is not None})

    def select(self, node: Node | None) -> None:
        if node != self.node:
            self.node = node
            self.selection_changed.emit()

    def select_path(self, path: tuple[int, ...]) -> None:
        """Its last node becomes the selected one."""
        if path != self.path:
            self.path, self.node = path, Node(len(path) - 1, path[-1]) if path else self.node
            self.selection_changed.emit()

    def select_layer(self, layer: int) -> None:
        if layer != self.layer:
            self.layer = layer
            self.selection_changed.emit()
