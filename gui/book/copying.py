"""Cells of the book as text for the clipboard. A large block is written out on a worker."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from gui.book.cells import Cells
from pricing.books.results import with_percent_signs
from pricing.files.writing import delimited
from pricing.support.arrays import Ints
from pricing.support.progress import Progress

# The first take a frame or so to write out.
CELLS_COPIED_AT_ONCE, MOST_COPIED_CELLS = 3_000, 300_000


class Block(NamedTuple):
    cells: Cells
    rows: Ints
    columns: list[int]

    @property
    def size(self) -> int:
        return len(self.rows) * len(self.columns)

    def text(self, decimal_mark: str, progress: Progress) -> str:
        """With headings, unless it is one cell."""

        def lines() -> Iterator[list[Any]]:
            if self.size > 1:
                yield list(map(self.cells.heading, self.columns))
            for done, row in enumerate(self.rows.tolist()):
                progress.report(done / len(self.rows))
                yield [self.cells.cell(row, column) for column in self.columns]

        return delimited(with_percent_signs(lines(), decimal_mark), "\t", decimal_mark)
