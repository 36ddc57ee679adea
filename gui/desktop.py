"""Trellis's place on the desktop: its menu entry, its task bar icon, and errors with no console."""

import contextlib
import ctypes
import os
import re
import subprocess
import sys
from pathlib import Path

import resources
from pricing.errors import FileError
from pricing.files.writing import cannot_write, write_bytes

# The desktop joins a window to its menu entry, and so to its icon, by this name.
NAME = "trellis"
_ERROR_ICON = 0x10


def entry_file() -> Path:
    chosen = Path(os.environ.get("XDG_DATA_HOME", ""))
    data = chosen if chosen.is_absolute() else Path.home() / ".local" / "share"
    return data / "applications" / f"{NAME}.desktop"


def window_command() -> list[str]:
    """What opens this copy of Trellis from any folder: an install's script, or a checkout's."""
    started = Path(sys.argv[0]).absolute()
    script = started.with_name("trellis-window" + ".exe" * (sys.platform == "win32"))
    if script.is_file():
        return [str(script)]
    return [sys.executable, str(Path(__file__).absolute().parents[1] / "main.py")]


def add_entry() -> Path:
    command, path = window_command(), entry_file()
    keys = {
        "Type": "Application",
        "Name": "Trellis",
        "GenericName": "Option Pricer",
        "Comment": "Price options on lattices",
        "Exec": " ".join([*map(_quoted, command), "%f"]),
        # Menus hide the entry once this is uninstalled.
        "TryExec": command[0],
        "Icon": str(resources.ICON.absolute()),
        "Terminal": "false",
        "Categories": "Office;Finance;",
        "StartupWMClass": "Trellis",
    }
    lines = ["[Desktop Entry]", *(f"{key}={_escaped(text)}" for key, text in keys.items()), ""]
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as problem:
        raise cannot_write(path, problem, "Check XDG_DATA_HOME.") from None
    write_bytes(path, os.fsencode("\n".join(lines)))
    return path


def remove_entry() -> bool:
    """Whether there was one."""
    try:
        entry_file().unlink()
    except FileNotFoundError:
        return False
    except OSError as problem:
        raise FileError(f"Cannot remove {entry_file()}: {problem.strerror}.") from None
    return True


def shortcut_advice() -> str:
    icon = resources.ICON.with_suffix(".ico" if sys.platform == "win32" else ".icns")
    return (
        "Menu entries are for Linux. Here, make a shortcut to\n\n"
        f"    {subprocess.list2cmdline(window_command())}\n\nand give it the icon\n\n    {icon}"
    )


def claim_task_bar_icon() -> None:
    """Windows would otherwise group the window under Python, with Python's icon."""
    if sys.platform == "win32":
        ctypes.windll.shell32.SetCurrentProcessExplicitAppUserModelID("Trellis.Trellis")


def alert(text: str) -> None:
    """Say something without Qt or a console, as far as the system allows."""
    if sys.platform == "win32":
        ctypes.windll.user32.MessageBoxW(None, text, "Trellis", _ERROR_ICON)
        return
    script = ["-e", "on run argv", "-e", "display alert (item 1 of argv)", "-e", "end run"]
    teller = ["osascript", *script] if sys.platform == "darwin" else ["notify-send", "Trellis"]
    with contextlib.suppress(OSError):
        subprocess.run([*teller, text], capture_output=True, check=False)


def _quoted(argument: str) -> str:
    """As the Desktop Entry Specification has it, which is not quite as a shell does."""
    return '"' + re.sub(r'["`$\\]', r"\\\g<0>", argument).replace("%", "%%") + '"'


def _escaped(text: str) -> str:
    return text.replace("\\", "\\\\").replace("\n", "\\n")
