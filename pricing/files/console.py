"""Standard output and error that neither a legacy code page nor a failed write can spoil."""

import contextlib
import errno
import os
import re
import sys
import unicodedata
from collections.abc import Iterator
from pathlib import Path
from typing import Any, TextIO

_PLAIN = {
    **dict.fromkeys("−–—", "-"),
    **dict.fromkeys("“”", '"'),
    **dict.fromkeys("‘’", "'"),
    "±": "+/-",
    "×": "x",
    "÷": "/",
    "·": "|",
    "√": "sqrt ",
    "∞": "inf",
    "≠": "!=",
    "≤": "<=",
    "≥": ">=",
    "→": "->",
    "σ": "sigma",
    "π": "pi",
    "′": "'",
    "″": "''",
    "€": "EUR",
    "£": "GBP",
    "¥": "JPY",
    "₹": "INR",
    "〃": '"',
}
_RAISED = "⁻⁰¹²³⁴⁵⁶⁷⁸⁹"
_LOWERED = str.maketrans(_RAISED, "-0123456789")
# An exponent is respelt whole, since a code page may hold only some of its digits.
_BEYOND_ASCII = re.compile(f"[{_RAISED}]+|[^\x00-\x7f]")
# Windows reports a pipe whose reader has left as an invalid argument.
_READER_LEFT = (errno.EPIPE, errno.EINVAL) if sys.platform == "win32" else (errno.EPIPE,)


def spelt_for(text: str, stream: Any) -> str:
    """The text in characters that the stream can encode, with nothing turned into a "?"."""
    encoding = getattr(stream, "encoding", None) or "utf-8"

    def respell(found: re.Match[str]) -> str:
        try:
            found[0].encode(encoding)
        except UnicodeError:
            return _in_ascii(found[0])
        return found[0]

    return text if text.isascii() else _BEYOND_ASCII.sub(respell, text)


def _in_ascii(piece: str) -> str:
    if piece[0] in _RAISED:
        return "^" + piece.translate(_LOWERED)
    parts = unicodedata.normalize("NFKD", piece)
    bare = "".join(part for part in parts if not unicodedata.combining(part))
    escaped = piece.encode("ascii", "backslashreplace").decode()
    return _PLAIN.get(piece, bare if bare.isascii() else escaped)


class Outlet:
    """A stream that keeps its first failure and then falls silent, so that work can be saved."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream
        self.failure: OSError | None = None

    @property
    def complaint(self) -> str:
        """Why output was lost. A reader that has had enough, such as `head`, is no fault."""
        if self.failure is None or self.failure.errno in _READER_LEFT:
            return ""
        return (
            f"Cannot write the output: {self.failure.strerror or self.failure}. What was printed "
            "is incomplete. Free some space, or send it elsewhere."
        )

    def write(self, text: str) -> int:
        if self._stream and not self.failure:
            with self._watching(self._stream):
                self._stream.write(spelt_for(text, self._stream))
        return len(text)

    def flush(self) -> None:
        if self._stream and not self.failure:
            with self._watching(self._stream):
                self._stream.flush()

    def isatty(self) -> bool:
        return bool(self._stream and self._stream.isatty())

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    @contextlib.contextmanager
    def _watching(self, stream: TextIO) -> Iterator[None]:
        try:
            yield
        except OSError as failure:
            self.failure = failure
            # Python flushes once more as it exits, and would fail again.
            with contextlib.suppress(OSError, ValueError), Path(os.devnull).open("wb") as nowhere:
                os.dup2(nowhere.fileno(), stream.fileno())


@contextlib.contextmanager
def guarded_console() -> Iterator[Outlet]:
    """Puts both streams behind outlets, and gives standard output's."""
    streams, output = (sys.stdout, sys.stderr), Outlet(sys.stdout)
    sys.stdout, sys.stderr = output, Outlet(sys.stderr)
    try:
        yield output
    finally:
        sys.stdout, sys.stderr = streams


def output_is_lost() -> bool:
    return isinstance(sys.stdout, Outlet) and sys.stdout.failure is not None
