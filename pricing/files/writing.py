"""Files written whole or not at all, and text that a spreadsheet leaves as text."""

import contextlib
import csv
import errno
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
_NO_ROOM = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)

# The files being written, each with its descriptor while it is open.
_drafts: dict[Path, int | None] = {}


@contextlib.contextmanager
def replacing(path: Path) -> Iterator[BinaryIO]:
    """A file that takes the place of `path` only once it is complete and on the disk."""
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".trellis-{secrets.token_hex(6)}.tmp")
    _drafts[draft] = None
    try:
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise PermissionError(0, "it is read-only, or not a file")
        with draft.open("xb") as file:
            _drafts[draft] = file.fileno()
            yield file
            file.flush()
            os.fsync(file.fileno())
            _drafts[draft] = None
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as problem:
        remedy = "Choose another place, or close the program that has it open."
        if problem.errno in _NO_ROOM:
            remedy = "Free some space, or choose another place."
        elif problem.errno == errno.ENOENT:
            remedy = "Create its folder, or choose another place."
        raise cannot_write(path, problem, remedy) from None
    finally:
        with contextlib.suppress(OSError):
            draft.unlink()
        del _drafts[draft]


def cannot_write(path: Path, problem: OSError, remedy: str) -> FileError:
    reason = problem.strerror or problem
    return FileError(f"Cannot write {path}: {reason}. Any earlier file is unchanged. {remedy}")


def discard_drafts() -> None:
    """For a process that is about to end without unwinding."""
    for draft, descriptor in list(_drafts.items()):
        # Windows cannot remove an open file.
        with contextlib.suppress(OSError):
            if descriptor is not None:
                os.close(descriptor)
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
    return f"'{text}" if _needs_guard(text) else text


def unguarded(cell: str) -> str:
    """The text that `cell_text` was given."""
    return cell[1:] if cell.startswith("'") and _needs_guard(cell) else cell


def _needs_guard(text: str) -> bool:
    """Text that only looks guarded is guarded too, so that reading can always take one off."""
    bare = text.lstrip("'").strip()
    return bare.startswith(("=", "+", "-", "@")) and len(bare) > 1 and not _NUMBER.fullmatch(bare)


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
    write_csv_text(path, delimited(rows, delimiter, decimal_mark))


def write_csv_text(path: Path, text: str) -> None:
    """With a byte-order mark, without which Excel assumes a legacy code page."""
    write_bytes(path, text.encode("utf-8-sig"))
