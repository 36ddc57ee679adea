"""Passes over a long book that report as they go, so that a window can pause or cancel them."""

from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import TypeVar

from pricing.support.progress import Progress

Item = TypeVar("Item")

# Reading a cell takes up to 10 microseconds, so this is about two milliseconds of work.
_BETWEEN_REPORTS = 200


def paced(items: Iterable[Item], progress: Progress, fraction: float = 0.0) -> Iterator[Item]:
    rest = iter(items)

    def batch() -> list[Item]:
        progress.report(fraction)
        return list(islice(rest, _BETWEEN_REPORTS))

    return chain.from_iterable(iter(batch, []))
