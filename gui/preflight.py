"""Finds out whether Qt can open a window, since Qt's own answer is to abort the process."""

import ctypes
import importlib.util
import os
import socket
import sys
from collections.abc import Iterable
from pathlib import Path

# Shared library, and the Debian or Ubuntu package that holds it.
_CORE_LIBRARIES = {
    "libEGL.so.1": "libegl1",
    "libGL.so.1": "libgl1",
    "libdbus-1.so.3": "libdbus-1-3",
    "libfontconfig.so.1": "libfontconfig1",
    "libglib-2.0.so.0": "libglib2.0-0",
    "libxkbcommon.so.0": "libxkbcommon0",
}
_X11_LIBRARIES = {
    "libX11-xcb.so.1": "libx11-xcb1",
    "libxcb-cursor.so.0": "libxcb-cursor0",
    "libxcb-icccm.so.4": "libxcb-icccm4",
    "libxcb-image.so.0": "libxcb-image0",
    "libxcb-keysyms.so.1": "libxcb-keysyms1",
    "libxcb-randr.so.0": "libxcb-randr0",
    "libxcb-render-util.so.0": "libxcb-render-util0",
    "libxcb-shape.so.0": "libxcb-shape0",
    "libxcb-shm.so.0": "libxcb-shm0",
    "libxcb-sync.so.1": "libxcb-sync1",
    "libxcb-xfixes.so.0": "libxcb-xfixes0",
    "libxcb-xkb.so.1": "libxcb-xkb1",
    "libxkbcommon-x11.so.0": "libxkbcommon-x11-0",
}
_WAYLAND_LIBRARIES = {
    "libwayland-client.so.0": "libwayland-client0",
    "libwayland-cursor.so.0": "libwayland-cursor0",
}
# A compositor that is alive accepts at once.
_PATIENCE_SECONDS = 2
_WITHOUT_WINDOW = "`trellis price`, `figure` and `report` work without a window."


def obstacle() -> str | None:
    """What stops a window from opening and what to do about it, or None."""
    if importlib.util.find_spec("PySide6") is None:
        return "PySide6 is not installed. Start Trellis with ./run, or run `pip install .` first."
    if sys.platform == "linux" and (problem := _linux_obstacle()):
        return problem
    try:
        import PySide6.QtWidgets  # noqa: F401
    except ImportError as error:
        return (
            f"Qt could not be loaded: {error}\nReinstall it with "
            f"`pip install --force-reinstall PySide6-Essentials`. {_WITHOUT_WINDOW}"
        )
    return None


def missing_packages(*, x11: bool = True) -> list[str]:
    libraries = _CORE_LIBRARIES | (_X11_LIBRARIES if x11 else {})
    missing = [package for library, package in libraries.items() if not _loads(library)]
    # Without a font Qt starts, but draws no text.
    fonts = Path("/usr/share/fonts")
    if Path("/etc/debian_version").exists() and not any(fonts.rglob("*.[ot]tf")):
        missing.append("fonts-dejavu-core")
    return missing


def _linux_obstacle() -> str | None:
    """Qt is told the first platform that works, since it would warn of those before."""
    if missing_packages(x11=False):
        return _install_advice(missing_packages(x11=_platforms()[0].startswith("xcb")))
    problems: list[str] = []
    for platform in _platforms():
        if platform.startswith("wayland"):
            problem = _wayland_obstacle()
        else:
            problem = _x11_obstacle() if platform.startswith("xcb") else None
        if problem is None:
            if problems:
                os.environ["QT_QPA_PLATFORM"] = platform
            return None
        problems.append(problem)
    return "\n".join([*dict.fromkeys(problems), _WITHOUT_WINDOW])


def _platforms() -> list[str]:
    if chosen := [name for name in os.environ.get("QT_QPA_PLATFORM", "").split(";") if name]:
        return chosen
    wayland = "WAYLAND_DISPLAY" in os.environ or os.environ.get("XDG_SESSION_TYPE") == "wayland"
    return ["wayland"] * wayland + ["xcb"] * (not wayland or bool(os.environ.get("DISPLAY")))


def _wayland_obstacle() -> str | None:
    name = os.environ.get("WAYLAND_DISPLAY", "wayland-0")
    # A compositor may hand over a connection that is already open.
    if "WAYLAND_SOCKET" not in os.environ and not _wayland_answers(name):
        return (
            f'The Wayland display "{name}" does not answer. Check the WAYLAND_DISPLAY variable, or '
            "run Trellis from a desktop session."
        )
    missing = [package for library, package in _WAYLAND_LIBRARIES.items() if not _loads(library)]
    return _install_advice(missing) if missing else None


def _x11_obstacle() -> str | None:
    if not (display := os.environ.get("DISPLAY")):
        return (
            "There is no display to open the window on. Run Trellis from a desktop session, or "
            "connect with `ssh -X`."
        )
    if missing := missing_packages():
        return _install_advice(missing)
    if not _display_answers():
        return (
            f"The display {display} does not answer. Check the DISPLAY variable, or run Trellis "
            "from a desktop session."
        )
    return None


def _install_advice(packages: Iterable[str]) -> str:
    return (
        "Qt needs system libraries that are missing. On Debian or Ubuntu, run\n\n"
        f"    sudo apt-get install {' '.join(packages)}\n\nElsewhere, install their equivalents."
    )


def _loads(library: str) -> bool:
    try:
        ctypes.CDLL(library)
    except OSError:
        return False
    return True


def _wayland_answers(name: str) -> bool:
    path = Path(os.environ.get("XDG_RUNTIME_DIR", ""), name)
    with socket.socket(socket.AF_UNIX) as connection:
        connection.settimeout(_PATIENCE_SECONDS)
        try:
            return path.is_absolute() and connection.connect_ex(str(path)) == 0
        except OSError:
            return False


def _display_answers() -> bool:
    xcb = ctypes.CDLL("libxcb.so.1")
    xcb.xcb_connect.restype = ctypes.c_void_p
    # Left open: a server with no other client resets when its last one leaves, just as Qt arrives.
    connection = ctypes.c_void_p(xcb.xcb_connect(None, None))
    return not xcb.xcb_connection_has_error(connection)


if __name__ == "__main__":
    print(" ".join(missing_packages()))
