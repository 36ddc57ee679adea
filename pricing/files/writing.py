"""Files written whole or not at all, and text that a spreadsheet leaves as text."""

import contextlib
import csv
import io
import math
import os
import re
import secrets
import shutil
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import BinaryIO

from pricing.errors import FileError

_NUMBER = re.compile(r"[+-]?[\d.,' ]*\d[\d.,]*([eE][+-]?\d+)? ?%?")
_UNWRITABLE = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is complete and on the disk."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".trellis-{secrets.token_hex(6)}.tmp")
    try:
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise PermissionError(0, "it is read-only, or not a file")
        with draft.open("xb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as problem:
        raise FileError(
            f"Cannot write {path}: {problem.strerror or problem}. Any earlier file is unchanged. "
            "Choose another place, or close the program that has it open."
        ) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()


def write_bytes(path: Path, data: bytes) -> None:
    with replacing(path) as file:
        file.write(data)


def writable(text: str) -> str:
    """Without the characters that XML, and so SVG and workbooks, cannot hold."""
    return _UNWRITABLE.sub("\ufffd", text)


def cell_text(cell: object, decimal_mark: str = ".") -> str:
    """A leading apostrophe keeps a spreadsheet from running text as a formula."""
    if cell is None or (isinstance(cell, float) and not math.isfinite(cell)):
        return ""
    if isinstance(cell, bool):
        return str(cell).lower()
    if isinstance(cell, float):
        return repr(float(cell)).removesuffix(".0").replace(".", decimal_mark)
    text = writable(str(cell))
    formula = text.lstrip().startswith(("=", "+", "-", "@")) and len(text.strip()) > 1
    return f"'{text}" if formula and not _NUMBER.fullmatch(text.strip()) else text


def delimited(
    rows: Iterable[Sequence[object]], delimiter: str = ",", decimal_mark: str = "."
) -> str:
    text = io.StringIO()
    cells = ([cell_text(cell, decimal_mark) for cell in row] for row in rows)
    csv.writer(text, delimiter=delimiter).writerows(cells)
    return text.getvalue()


def write_csv(
    path: Path, rows: Iterable[Sequence[object]], delimiter: str = ",", decimal_mark: str = "."
) -> None:
    """With a byte-order mark, without which Excel assumes a legacy code page."""
    write_bytes(path, delimited(rows, delimiter, decimal_mark).encode("utf-8-sig"))
