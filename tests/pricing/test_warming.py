"""The warming cases reach every kernel, so that nothing is left to compile on first use."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

from pricing.warming.warmer import Warmer

ROOT = Path(__file__).parents[2]
# In a process of its own, where no other test has called a kernel.
SURVEY = """
import importlib, json, pkgutil
import pricing.kernels, resources
from pricing import Case, price
from pricing.case import as_converged
from pricing.kernels.cache import KernelCache
from pricing.warming.cases import cases, warm

def variants():
    modules = pkgutil.walk_packages(pricing.kernels.__path__, "pricing.kernels.")
    return {
        f"{one.py_func.__module__}.{one.__name__}": len(one.signatures)
        for module in modules
        for one in vars(importlib.import_module(module.name)).values()
        if isinstance(getattr(one, "_cache", None), KernelCache)
    }

for case in cases():
    warm(case)
warmed = variants()
for example in resources.examples():
    price(example["case"])
    if example["case"].get("tree") != "custom":
        price(as_converged(Case(example["case"])))
print(json.dumps([warmed, variants()]))
"""
START = """
import sys
from pricing import price
from tests.contracts import PUT
print(price({**PUT, "steps": 8}).price)
print("scipy.linalg" in sys.modules, "numba.np.linalg" in sys.modules)
"""


def run(script, **environment):
    command, environment = [sys.executable, "-c", script], {**os.environ, **environment}
    done = subprocess.run(command, cwd=ROOT, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout


def test_every_kernel_is_reached_in_every_variant_that_the_examples_use():
    warmed, after_examples = json.loads(run(SURVEY))
    assert warmed["pricing.kernels.induction.roll_back"] > 1
    assert [name for name, variants in warmed.items() if not variants] == []
    assert after_examples == warmed


def test_compiling_does_without_scipy_and_loading_without_the_compiler(tmp_path):
    compiled, loaded = (run(START, NUMBA_CACHE_DIR=str(tmp_path)).split() for _ in range(2))
    assert compiled[1:] == ["False", "True"]
    assert loaded == [compiled[0], "False", "False"]


def finish(warmer):
    warmer._thread.join(120)
    assert warmer.finished


def test_a_warmer_that_is_never_idle_starts_no_process():
    warmer = Warmer()
    warmer.stop()
    finish(warmer)
    assert warmer.process is None


@pytest.mark.parametrize("fault", ["no cache", "no Python"])
def test_a_warmer_that_can_do_no_good_ends_quietly(tmp_path, monkeypatch, capfd, fault):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    monkeypatch.setattr(os, "setpriority", lambda *_: None, raising=False)
    monkeypatch.setattr(os, "sched_setscheduler", lambda *_: None, raising=False)
    if fault == "no Python":
        monkeypatch.setattr(sys, "executable", str(tmp_path / "gone"))
    warmer = Warmer()
    warmer.idle.set()
    finish(warmer)
    assert capfd.readouterr() == ("", "")


@pytest.mark.skipif(sys.platform == "win32", reason="there it finishes its case first")
def test_the_process_pauses_within_a_case_when_told_to():
    endless = "lambda _: (os.write(1, b'w'), [time.sleep(0.01) for _ in range(6000)])"
    script = f"import os, time, pricing.warming.child as c; c.warm = {endless}; c.serve()"
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
    warmer = Warmer()
    warmer.stop()
    finish(warmer)
    with subprocess.Popen([sys.executable, "-c", script], cwd=ROOT, **pipes) as warmer.process:
        assert warmer.process.stdout.read(1) == b"\n"
        warmer.process.stdin.write(b"\n")
        assert warmer.process.stdout.read(1) == b"w"
        warmer.hold()
        assert warmer.process.stdout.read(1) == b"\n"
        warmer.process.stdin.close()
        assert warmer.process.wait(30) == 0


def test_the_process_ends_with_its_parent(tmp_path):
    script = "from pricing.warming.child import serve; serve()"
    done = subprocess.run(
        [sys.executable, "-c", script],
        cwd=ROOT,
        env={**os.environ, "NUMBA_CACHE_DIR": str(tmp_path)},
        input=b"",
        capture_output=True,
    )
    assert (done.returncode, list(tmp_path.rglob("*.kernel"))) == (0, [])
