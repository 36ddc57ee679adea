"""A container's CPU quota, read from imitations of the files that Linux keeps."""

import math
import os

import pytest

from pricing.positions import sharing
from pricing.support import cores

V2 = "30 25 0:26 {top} {at} rw,nosuid shared:4 - cgroup2 cgroup2 rw,nsdelegate"
V1 = "37 36 0:33 {top} {at} rw,relatime - cgroup cgroup rw,cpu,cpuacct"
CPUSET = V1.replace("cpu,cpuacct", "cpuset")
DISK = "22 1 8:1 / / rw - ext4 /dev/sda1 rw"


def v1(quota, group="."):
    return {f"{group}/cpu.cfs_quota_us": quota, f"{group}/cpu.cfs_period_us": 100_000}


MACHINES = {
    "v2 container": ("0::/", V2, "/", {"cpu.max": "150000 100000"}, 1.5),
    "v2 without a quota": ("0::/", V2, "/", {"cpu.max": "max 100000"}, math.inf),
    "v2 with a tighter parent": (
        "0::/pod/app",
        V2,
        "/",
        {"pod/cpu.max": "100000 50000", "pod/app/cpu.max": "400000 100000", "b/cpu.max": "1 9"},
        2,
    ),
    "v1 container": ("4:cpu,cpuacct:/docker/1\n0::/", V1, "/docker/1", v1(50_000), 0.5),
    "v1 renamed": ("4:cpu,cpuacct:/", V1, "/docker/1", v1(300_000), 3),
    "v1 host": ("5:cpuset:/b\n4:cpu,cpuacct:/a", V1, "/", v1(-1) | v1(200_000, "a"), 2),
    "v1 without a quota": ("4:cpu,cpuacct:/", V1, "/", v1(-1), math.inf),
    "another controller": ("4:cpu:/\n3:cpuset:/", CPUSET, "/", v1(100_000), math.inf),
    "a damaged quota": ("0::/", V2, "/", {"cpu.max": "100000 0"}, math.inf),
    "a damaged list": ("nonsense", V2, "/", {"cpu.max": "1 1"}, math.inf),
}


@pytest.mark.parametrize(
    ("groups", "mount", "top", "files", "quota"), MACHINES.values(), ids=MACHINES
)
def test_the_tightest_quota_is_found(tmp_path, groups, mount, top, files, quota):
    folder = tmp_path / "control groups"
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(f"{text}\n")
    mounted = mount.format(top=top, at=str(folder).replace(" ", r"\040"))
    (tmp_path / "cgroup").write_text(f"{groups}\n")
    (tmp_path / "mountinfo").write_text(f"{DISK}\n{mounted}\n")
    assert cores.cpu_quota(tmp_path) == quota


def test_a_system_without_control_groups_has_no_quota(tmp_path):
    assert cores.cpu_quota(tmp_path) == math.inf


@pytest.mark.parametrize(("quota", "used"), [(0.2, 1), (1.5, 2), (4, 4), (64, 16), (math.inf, 16)])
def test_books_use_no_more_cores_than_the_quota(monkeypatch, quota, used):
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(16), raising=False)
    monkeypatch.setattr(cores, "cpu_quota", lambda: quota)
    assert sharing.cores() == used
