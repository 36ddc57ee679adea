"""Which rows of a book are shown, and in what order. This runs on a worker."""

from collections.abc import Callable
from typing import Any

import numpy as np

from pricing.books.spellings import read_number
from pricing.support.arrays import Ints
from pricing.support.progress import Progress

# numpy holds the GIL while it converts them, for about a millisecond.
_TEXTS_AT_ONCE = 2_000


def shown_rows(
    count: int,
    matches: Callable[[int], bool],
    key: Callable[[int], Any] | None,
    descending: bool,
    decimal_mark: str,
    progress: Progress,
) -> Ints:
    """Numbers sort as numbers and before texts. Blanks come last either way."""
    rows, numbers, texts = [], [], []
    for row in range(count):
        if row % 500 == 0:
            progress.report(row / count)
        if matches(row):
            rows.append(row)
            if key:
                number, text = _sort_key(key(row), decimal_mark)
                numbers.append(number)
                texts.append(text)
    if not key or not rows:
        return np.array(rows, dtype=np.int64)
    # numpy sorts without holding up the window, which sorting a list would.
    pieces = (texts[at : at + _TEXTS_AT_ONCE] for at in range(0, len(texts), _TEXTS_AT_ONCE))
    words = np.concatenate([np.array(piece, dtype="U40") for piece in pieces])
    _, ranks = np.unique(words, return_inverse=True)
    sign = -1 if descending else 1
    blank = np.isnan(numbers) & (ranks == 0) & ("" in texts)
    return np.array(rows)[np.lexsort((sign * ranks, sign * np.array(numbers), blank))]


def _sort_key(cell: Any, decimal_mark: str) -> tuple[float, str]:
    if isinstance(cell, int | float) and abs(cell) < 1e300:
        return float(cell), ""
    text = "" if cell is None else str(cell).strip()
    if text[-1:].isdigit() or text.endswith("%"):
        try:
            return read_number(text, decimal_mark), ""
        except ValueError:
            pass
    return np.nan, text.casefold()
