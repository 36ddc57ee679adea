"""The warming process. It works only when given a turn, and ends with its parent."""

import contextlib
import os
import signal
import sys

from pricing.kernels.cache import cache_folder
from pricing.warming.cases import cases, warm


def serve() -> None:
    # Nothing that it compiled would outlive it without a folder to keep it in.
    cache_folder().mkdir(parents=True, exist_ok=True)
    if not os.access(cache_folder(), os.W_OK):
        return
    if sys.platform != "win32":
        signal.signal(signal.SIGURG, lambda *_: _await_turn())
    for case in cases():
        _await_turn()
        # The user meets any failure where it can be explained. The other cases are still of use.
        with contextlib.suppress(Exception):
            warm(case)


def _await_turn() -> None:
    """Unbuffered, since a signal may ask again meanwhile."""
    with contextlib.suppress(OSError):
        os.write(1, b"\n")
        if os.read(0, 1):
            return
    os._exit(0)
