"""The numbers behind a figure, as rows for a spreadsheet."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

from gui.export.easel import computed
from gui.views.common.rows import Block, Rows
from gui.views.common.view import View
from pricing.files.writing import delimited
from pricing.support.progress import Progress


def figure_rows(view: View) -> Rows:
    """The view's blocks of numbers, with a blank row between."""
    return list(_joined(view.row_blocks(), Progress()))


def figure_text(
    view: View, delimiter: str = ",", decimal_mark: str = ".", cancelled: Callable[[], bool] = bool
) -> str:
    """Written out on another thread, since a book's rows can take seconds."""
    blocks = view.row_blocks()
    text: str = computed(
        lambda progress: delimited(_joined(blocks, progress), delimiter, decimal_mark), cancelled
    )
    return text


def _joined(blocks: Iterable[Block], progress: Progress) -> Iterator[Sequence[Any]]:
    begun = False
    for block in blocks:
        for place, row in enumerate(block):
            progress.report(0)
            if begun and not place:
                yield []
            begun = True
            yield row
