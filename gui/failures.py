"""Turns whatever was raised into a sentence for the user, and logs what nobody expected."""

import contextlib
import logging
import logging.handlers
import platform
import sys
import traceback
from pathlib import Path

from PySide6.QtCore import QObject, Signal

from pricing.errors import Cancelled, FileError, InputError, NotApplicable
from pricing.version import VERSION

_log = logging.getLogger("trellis")
_LOG_BYTES = 1_000_000


def describe(failure: BaseException) -> str:
    if isinstance(failure, InputError):
        return failure.message
    if isinstance(failure, NotApplicable | FileError):
        return str(failure)
    if isinstance(failure, Cancelled):
        return "Cancelled. Change a field, or press F5, to compute again."
    return f"Trellis met an unexpected error ({type(failure).__name__}). Your case is unchanged."


def log_if_unexpected(failure: BaseException) -> None:
    if not isinstance(failure, InputError | NotApplicable | FileError | Cancelled):
        _log.error(describe(failure), exc_info=failure)


class Incidents(QObject):
    """While it is open, unexpected errors go to a file, and each is announced with its details."""

    occurred = Signal(str, str)

    def __init__(self, file: Path) -> None:
        super().__init__()
        self._handlers: list[logging.Handler] = [_Announcer(self)]
        self._where = ""
        with contextlib.suppress(OSError):
            file.parent.mkdir(parents=True, exist_ok=True)
            self._handlers.append(
                logging.handlers.RotatingFileHandler(file, "a", _LOG_BYTES, 1, "utf-8")
            )
            self._handlers[-1].setFormatter(logging.Formatter("%(asctime)s %(message)s"))
            self._where = f" The details are in {file}."
        for handler in self._handlers:
            _log.addHandler(handler)
        self._hook, sys.excepthook = (
            sys.excepthook,
            lambda _kind, error, _trace: log_if_unexpected(error),
        )

    def close(self) -> None:
        sys.excepthook = self._hook
        for handler in self._handlers:
            _log.removeHandler(handler)
            handler.close()

    def announce(self, record: logging.LogRecord) -> None:
        trace = "".join(traceback.format_exception(record.exc_info[1])) if record.exc_info else ""
        versions = f"Trellis {VERSION}, Python {platform.python_version()}, {platform.platform()}"
        self.occurred.emit(record.getMessage() + self._where, f"{versions}\n{trace}")


class _Announcer(logging.Handler):
    def __init__(self, incidents: Incidents) -> None:
        super().__init__()
        self._incidents = incidents

    def emit(self, record: logging.LogRecord) -> None:
        self._incidents.announce(record)
