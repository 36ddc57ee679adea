"""How many cores this process may keep busy."""

import math
import os
import re
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

_OWN = Path("/proc/self")


def usable_cores() -> int:
    """A container sees all of its host's cores, and is throttled if it uses more than its quota."""
    seen = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count()
    # Rounded up, so that none of a quota such as 1.5 is left unused.
    return math.ceil(min(seen or 1, cpu_quota()))


def cpu_quota(process: Path = _OWN) -> float:
    """In cores: the tightest of the process's control groups and their parents, or infinity."""
    try:
        return min(map(_quota_of, _groups(process)), default=math.inf)
    except (OSError, ValueError):
        return math.inf


def _groups(process: Path) -> Iterator[Path]:
    """The folder of each group that can limit the process, under cgroup v1 or v2."""
    names = {}
    for line in os.fsdecode((process / "cgroup").read_bytes()).splitlines():
        _, controllers, name = line.split(":", 2)
        if not controllers or "cpu" in controllers.split(","):
            names["cgroup" if controllers else "cgroup2"] = PurePosixPath(name)
    for line in os.fsdecode((process / "mountinfo").read_bytes()).splitlines():
        mount, _, system = line.partition(" - ")
        kind, *_, options = system.split(" ")
        if kind in names and (kind == "cgroup2" or "cpu" in options.split(",")):
            top, folder = map(_unescaped, mount.split(" ")[3:5])
            # A container may have its own group mounted as the top, under another name.
            below = names[kind].relative_to(top).parts if names[kind].is_relative_to(top) else ()
            yield from (Path(folder, *below[:depth]) for depth in range(len(below) + 1))


def _unescaped(path: str) -> str:
    return re.sub(r"\\([0-7]{3})", lambda octal: chr(int(octal[1], 8)), path)


def _quota_of(group: Path) -> float:
    for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):
        try:
            allowed, period = map(int, " ".join((group / f).read_text() for f in files).split())
        except (OSError, ValueError):
            # No such file, or v2's "max". v1 writes -1 for that.
            continue
        if allowed > 0 and period > 0:
            return allowed / period
    return math.inf
