"""The handle through which long work reports, and learns that it is cancelled."""

import threading
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Progress:
    """Work calls `report` every few milliseconds; `listener` raises `Cancelled` to stop it."""

    listener: Callable[[float], None] | None = None
    start: float = 0.0
    end: float = 1.0

    def report(self, fraction: float) -> None:
        if self.listener is not None:
            self.listener(self._overall(fraction))

    def part(self, start: float, end: float) -> "Progress":
        """The handle for a piece of work that covers this stretch of the whole."""
        if self.listener is None:
            return self
        return Progress(self.listener, self._overall(start), self._overall(end))

    def piece(self, index: int, count: int) -> "Progress":
        """The handle for one of `count` equal pieces."""
        return self.part(index / count, (index + 1) / count)

    def _overall(self, fraction: float) -> float:
        return self.start + fraction * (self.end - self.start)


SILENT = Progress()

# Set while numba compiles, so that the window can say why it is waiting.
compiling = threading.Event()
