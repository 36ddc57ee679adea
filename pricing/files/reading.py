"""A user's file as text, whatever saved it."""

import codecs
from pathlib import Path

from pricing.errors import FileError

MAX_FILE_BYTES = 200_000_000

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path) -> bytes:
    too_large = FileError(f"{path.name} is over {MAX_FILE_BYTES // 10**6} MB. Split it.")
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise too_large
        with path.open("rb") as file:
            data = file.read(MAX_FILE_BYTES + 1)
    except OSError as problem:
        raise FileError(f"Cannot read {path}: {problem.strerror}.") from None
    if len(data) > MAX_FILE_BYTES:
        raise too_large
    return data


def decode(data: bytes, name: str) -> str:
    try:
        text = data.decode(_encoding(data))
    except UnicodeDecodeError:
        raise FileError(f"{name} is not text that Trellis can read. Save it as UTF-8.") from None
    return text.lstrip("\ufeff").rstrip("\x1a\x00")


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    head = data[:200]
    if head.count(0) > len(head) / 4:
        return "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        data.decode("utf-8")
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"
