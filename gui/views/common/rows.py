"""Tables and columns as rows for a spreadsheet."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from gui.charts.table import Table

Rows = list[Sequence[Any]]
# A long one makes its rows as they are read, on another thread, and so must not read its view.
Block = Iterable[Sequence[Any]]


def table_rows(table: Table) -> Rows:
    return [[column.heading for column in table.columns], *table.rows]


def by_column(columns: dict[str, Any]) -> Rows:
    return [
        list(columns),
        *zip(*(np.asarray(column).tolist() for column in columns.values()), strict=True),
    ]
