"""Starts the warming process at the lowest priority, and gives it turns while `idle` is set."""

import contextlib
import os
import signal
import subprocess
import sys
import threading

# It finds its modules where this process does, and never in the current folder.
_PROGRAM = (
    "import sys; sys.path[:] = sys.argv[1:]; from pricing.warming.child import serve; serve()"
)
_LOWEST_NICENESS = 19


class Warmer:
    def __init__(self) -> None:
        self.idle = threading.Event()
        self.process: subprocess.Popen[bytes] | None = None
        self._stopped = False
        # A daemon, since exit must not wait for a process that any other work may starve.
        self._thread = threading.Thread(target=self._run, name="warmer", daemon=True)
        self._thread.start()

    @property
    def finished(self) -> bool:
        return not self._thread.is_alive()

    def hold(self) -> None:
        """Even at the lowest priority, a compiler competes for caches, and for a CPU quota."""
        was_idle = self.idle.is_set()
        self.idle.clear()
        if sys.platform != "win32" and was_idle and self.process:
            # One that is ignored until the process is ready for it.
            self.process.send_signal(signal.SIGURG)

    def stop(self) -> None:
        """At once. The cache's files appear whole or not at all, so nothing is spoilt."""
        self._stopped = True
        self.idle.set()
        if self.process:
            self.process.kill()

    def _run(self) -> None:
        # Warming only saves time, so a process that cannot start, or that dies, is no error.
        with contextlib.suppress(OSError):
            if self._await_turn():
                with _started() as self.process:
                    assert self.process.stdin and self.process.stdout
                    while self.process.stdout.readline() and self._await_turn():
                        self.process.stdin.write(b"\n")

    def _await_turn(self) -> bool:
        if not self._stopped:
            self.idle.wait()
        return not self._stopped


def _started() -> subprocess.Popen[bytes]:
    flags = 0
    if sys.platform == "win32":
        flags = subprocess.IDLE_PRIORITY_CLASS | subprocess.CREATE_NO_WINDOW
    process = subprocess.Popen(
        [sys.executable, "-c", _PROGRAM, *sys.path],
        bufsize=0,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.DEVNULL,
        env={**os.environ, "OPENBLAS_NUM_THREADS": "1"},
        creationflags=flags,
    )
    if sys.platform != "win32":
        with contextlib.suppress(OSError):
            os.setpriority(os.PRIO_PROCESS, process.pid, _LOWEST_NICENESS)
            if sys.platform == "linux":
                os.sched_setscheduler(process.pid, os.SCHED_IDLE, os.sched_param(0))
    return process
