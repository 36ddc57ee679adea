"""Frees a long book a little at a time. Freeing it at once holds the GIL for tenths of a second."""

import gc
import sys
import threading
import time
import traceback
from collections.abc import Collection
from functools import cache

# Fewer rows than this are freed within a few milliseconds.
LONG = 5_000
_ITEMS_AT_ONCE, _TURN_SECONDS, _SECONDS_BETWEEN_LOOKS = 50, 0.001, 0.5

_held: dict[int, Collection[object]] = {}


def release_slowly(*collections: Collection[object]) -> None:
    """Once nothing else refers to them. Another thread does it, so no item may be a Qt object."""
    for items in collections:
        if len(items) > LONG:
            _held[id(items)] = items
            _start()


def release_unfinished(failure: BaseException) -> None:
    """The lists that work had built by the time it was stopped."""
    for frame, _ in traceback.walk_tb(failure.__traceback__):
        # Reading `f_locals` would tie the failure into a cycle with the frame that caught it.
        release_slowly(*(one for one in gc.get_referents(frame) if type(one) is list))


@cache
def _start() -> None:
    threading.Thread(target=_watch, name="release", daemon=True).start()


def _watch() -> None:
    while True:
        time.sleep(_SECONDS_BETWEEN_LOOKS)
        for key in list(_held):
            # One reference is the dictionary's, and the other is the argument.
            if key in _held and sys.getrefcount(_held[key]) == 2:
                _empty(list(_held.pop(key, ())))


def _empty(items: list[object]) -> None:
    while items:
        time.sleep(_TURN_SECONDS)
        end = time.perf_counter() + _TURN_SECONDS
        while items and time.perf_counter() < end:
            del items[-_ITEMS_AT_ONCE:]
