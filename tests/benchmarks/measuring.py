"""Timing, memory, and figures with their targets."""

import statistics
import sys
import time
from dataclasses import dataclass


@dataclass(frozen=True)
class Measured:
    what: str
    value: float
    unit: str
    at_least: float | None = None
    at_most: float | None = None
    detail: str = ""
    # An aim is reported, met or not, without failing the run.
    aim: bool = False

    @property
    def met(self):
        above = self.at_least is None or self.value >= self.at_least
        return above and (self.at_most is None or self.value <= self.at_most)

    @property
    def missed(self):
        return not self.met and not self.aim

    def __str__(self):
        target = ""
        for sign, bound in ((">=", self.at_least), ("<=", self.at_most)):
            if bound is not None:
                verdict = "met" if self.met else "NOT MET"
                target = f"  [{'aim' if self.aim else 'target'} {sign} {bound:g}: {verdict}]"
        detail = f"  ({self.detail})" if self.detail else ""
        return f"{self.what}: {self.value:,.4g} {self.unit}{target}{detail}"


def seconds_once(work):
    started = time.perf_counter()
    work()
    return time.perf_counter() - started


def seconds(work, repeats=9):
    """The median time, after one run to warm up."""
    work()
    return statistics.median(seconds_once(work) for _ in range(repeats))


def in_turns(first, second, rounds=9, repeats=(1, 1)):
    """Two times, from the round whose ratio is the median, so that a drift falls on both."""
    pairs = [(seconds(first, repeats[0]), seconds(second, repeats[1])) for _ in range(rounds)]
    return sorted(pairs, key=lambda pair: pair[0] / pair[1])[rounds // 2]


def speed_up(what, ours, theirs, **target):
    """`ours` and `theirs` are times in seconds."""
    detail = f"{1e3 * ours:,.3g} ms against {1e3 * theirs:,.4g} ms"
    return Measured(what, theirs / ours, "times as fast", detail=detail, **target)


def peak_megabytes():
    import resource

    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)
