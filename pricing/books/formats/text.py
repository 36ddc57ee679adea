"""Delimited text, in which a stray quote must not swallow the rows after it."""

import csv
import re
from collections.abc import Iterator
from itertools import islice
from typing import Any

from pricing.books.sheets import HEADER_WITHIN, Judge, Sheet, limited, some_of, too_large
from pricing.errors import FileError
from pricing.files.reading import MAX_COLUMNS, MAX_ROWS
from pricing.files.writing import unguarded
from pricing.support.progress import Progress

_DELIMITERS = ",;\t|"
# A line with this share of the usual number of cells could be a row of its own.
_NEARLY_FULL = 0.7
_LINE = re.compile(r"[^\r\n]*+(?:\r\n?|\n)|[^\r\n]+")
_NUMBER = re.compile(r'[ "$€£(+-]*\d[\d.,/:% )-]*"?\s*')


def text_sheet(text: str, name: str, judge: Judge, progress: Progress) -> Sheet:
    if max(text.count("\n"), text.count("\r") // 2) > 2 * MAX_ROWS + HEADER_WITHIN:
        raise too_large(name)
    if re.match(r"\s*<(\?xml|!doctype|html|table)", text[:200], re.IGNORECASE):
        raise FileError(f"{name} is a web page or XML. Open it in a spreadsheet and save as .xlsx.")
    # Excel's own hint.
    hint = re.match(r'"?sep=(.)"?[^\r\n]*', text)
    text = text[hint.end() :] if hint else text

    def fitness(delimiter: str) -> tuple[int, int]:
        rows = _first_rows(text[:200_000], delimiter)
        return judge(rows), max(map(len, rows[:5]), default=0) + min(map(len, rows[-5:]), default=0)

    try:
        splitter = _Splitter(text, hint[1] if hint else max(_DELIMITERS, key=fitness))
        cells = ([*map(unguarded, row)] for row in splitter) if "'" in text else splitter
        rows = limited(cells, name, progress)
    except (csv.Error, ValueError) as problem:
        raise FileError(
            f"{name} cannot be split into cells: {problem}. Is a quote left open?"
        ) from None
    note = f"A quote that opens no cell is read as text, in line {some_of(splitter.strays)}."
    return Sheet(rows, splitter.delimiter, notes=(note,) * bool(splitter.strays))


def _first_rows(head: str, delimiter: str) -> list[list[Any]]:
    try:
        return [row[: MAX_COLUMNS + 1] for row in islice(_Splitter(head, delimiter), HEADER_WITHIN)]
    except csv.Error:
        return []


class _Splitter:
    """RFC 4180, except where that would join lines that are each a row, or ditto marks."""

    def __init__(self, text: str, delimiter: str) -> None:
        self.delimiter, self.strays = delimiter, list[int]()
        self._text, self._width = text, 0
        # The characters that may be read again, which keeps the work in proportion to the text.
        self._patience = 5 * len(text) + 10**6
        mark = re.escape(delimiter)
        self._cell = re.compile(rf' *"(?!{mark})((?:[^"]|"")*+)" *(?={mark}|$)|([^{mark}]*)')

    def __iter__(self) -> Iterator[list[str]]:
        taken: list[str] = []

        # Not a StringIO, which holds the GIL while it copies the text at four bytes a character.
        def lines(start: int) -> Iterator[str]:
            for line in _LINE.finditer(self._text, start):
                taken.append(line[0])
                yield line[0]

        reader, number, start = self._reader(lines(0)), 0, 0
        while True:
            taken.clear()
            try:
                row: list[str] | None = next(reader)
            except StopIteration:
                return
            except csv.Error:
                if len(taken) < 2:
                    raise
                row = None
            if row is None or ('"' in taken[0] and self._is_stray(row, taken)):
                self._patience -= sum(map(len, taken[1:]))
                if self._patience < 0:
                    raise csv.Error(f"line {number + 1} and many before it have stray quotes")
                self.strays.append(number + 1)
                row, taken[1:] = self._literally(taken[0]), []
                reader = self._reader(lines(start + len(taken[0])))
            number, start = number + len(taken), start + sum(map(len, taken))
            self._width = max(self._width, len(row))
            yield row

    def _reader(self, lines: Any, strict: bool = False) -> Iterator[list[str]]:
        spaced = self.delimiter != " "
        return csv.reader(lines, delimiter=self.delimiter, skipinitialspace=spaced, strict=strict)

    def _is_stray(self, row: list[str], lines: list[str]) -> bool:
        if len(lines) == 1 and not (row and row[-1].endswith(("\n", "\r"))):
            if len(row) >= self._width:
                return False
            pieces = [piece.strip() for piece in lines[0].split(self.delimiter)]
            return '"' in pieces and len(self._literally(lines[0])) == self._width
        try:
            next(self._reader([re.sub(r'" +', '"', line) for line in lines], strict=True))
        except csv.Error:
            return True
        return sum(map(self._could_be_a_row, lines)) > 1

    def _could_be_a_row(self, line: str) -> bool:
        cells = line.split(self.delimiter)
        numbers = sum(bool(_NUMBER.fullmatch(cell)) for cell in cells)
        return len(cells) >= max(_NEARLY_FULL * self._width, 2) and numbers >= min(
            2, len(cells) - 2
        )

    def _literally(self, line: str) -> list[str]:
        """One line's cells. Only quotes that enclose a whole cell are quotes."""
        line, place, cells = line.rstrip("\r\n"), 0, []
        while place <= len(line) and (cell := self._cell.match(line, place)):
            cells.append(cell[2].lstrip(" ") if cell[1] is None else cell[1].replace('""', '"'))
            place = cell.end() + 1
        return cells
