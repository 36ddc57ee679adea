"""Trellis as a desktop program: its entry points, menu entry, icons, and displays that are dead."""

import configparser
import os
import socket
import sys
import tomllib
from pathlib import Path

import pytest
from PySide6.QtGui import QImageReader

import main
import resources
from gui import desktop, preflight
from tests import icons

ROOT = Path(__file__).parents[1]
linux = pytest.mark.skipif(sys.platform != "linux", reason="of Linux desktops")


@pytest.fixture
def entry(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", str(tmp_path / "data"))
    return tmp_path / "data" / "applications" / "trellis.desktop"


def keys_of(entry):
    parser = configparser.ConfigParser(interpolation=None)
    parser.read(entry, "utf-8")
    return parser["Desktop Entry"]


@linux
def test_the_menu_entry_is_added_and_removed(entry, capsys):
    assert main.main(["menu-entry"]) == main.main(["menu-entry"]) == 0
    keys = keys_of(entry)
    assert keys["Exec"] == f'"{sys.executable}" "{ROOT / "main.py"}" %f'
    assert Path(keys["Icon"]).is_file()
    assert main.main(["menu-entry", "--remove"]) == main.main(["menu-entry", "--remove"]) == 0
    assert not list(entry.parent.iterdir())
    assert capsys.readouterr().out.endswith("from the menu.\nTrellis is not in the menu.\n")


@linux
def test_an_installed_entry_runs_the_windowed_script(entry, tmp_path, monkeypatch):
    folder = tmp_path / 'my $5 "100%"'
    folder.mkdir()
    (folder / "trellis-window").touch()
    monkeypatch.setattr(sys, "argv", [str(folder / "trellis"), "menu-entry"])
    assert main.main() == 0
    assert keys_of(entry)["Exec"] == rf'"{tmp_path}/my \\$5 \\"100%%\\"/trellis-window" %f'
    assert keys_of(entry)["TryExec"] == str(folder / "trellis-window")


@linux
def test_an_entry_that_cannot_be_written_is_one_message(entry, capsys):
    entry.parents[1].write_text("a file")
    assert main.main(["menu-entry"]) == 2
    assert capsys.readouterr().err.startswith(f"trellis: Cannot write {entry}")


@pytest.mark.parametrize(("system", "icon"), [("win32", "trellis.ico"), ("darwin", "trellis.icns")])
def test_other_systems_are_told_where_their_icon_is(entry, monkeypatch, capsys, system, icon):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "platform", system)
        assert main.main(["menu-entry"]) == 2
    assert capsys.readouterr().err.rstrip().endswith(str(resources.ICON.with_name(icon)))
    assert not entry.exists()


@pytest.mark.parametrize(
    ("ending", "sides", "margin"),
    [(".ico", icons.ICO_SIDES, 0), (".icns", icons.ICNS_SIDES.values(), icons.ICNS_MARGIN)],
)
def test_each_icon_holds_the_svg_at_every_size(qapp, ending, sides, margin):
    reader, found = QImageReader(str(resources.ICON.with_suffix(ending))), {}
    for place in range(reader.imageCount()):
        reader.jumpToImage(place)
        image = reader.read()
        found[image.width()] = image
    assert sorted(found) == sorted(sides)
    stored, fresh = found[256], icons.drawn(256, margin)
    places = [(x, y) for x in range(0, 256, 8) for y in range(0, 256, 8)]
    # Another Qt may shade the edges differently.
    assert sum(stored.pixel(*at) == fresh.pixel(*at) for at in places) > 0.9 * len(places)


def test_both_entry_points_exist():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert project["scripts"] == {"trellis": f"main:{main.main.__name__}"}
    assert project["gui-scripts"] == {"trellis-window": f"main:{main.window.__name__}"}


@pytest.fixture
def alerts(monkeypatch):
    """What `trellis-window` shows, with no console, as on Windows."""
    shown = []
    monkeypatch.setattr(desktop, "alert", shown.append)
    monkeypatch.setattr(sys, "argv", ["trellis-window", "case.json"])
    return shown


def windowed(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stdout", None)
        patch.setattr(sys, "stderr", None)
        return main.window()


def test_the_windowed_script_opens_its_file(alerts, monkeypatch):
    opened = []
    monkeypatch.setattr("gui.app.launch", lambda path: opened.append(path) or 0)
    assert (windowed(monkeypatch), opened, alerts) == (0, [Path("case.json")], [])


def test_the_windowed_script_shows_an_obstacle(alerts, monkeypatch):
    monkeypatch.setattr(preflight, "obstacle", lambda: "No Qt.")
    assert (windowed(monkeypatch), alerts) == (2, ["No Qt."])


def test_the_windowed_script_shows_a_crash(alerts, monkeypatch):
    monkeypatch.setattr("gui.app.launch", lambda _path: 1 / 0)
    with pytest.raises(ZeroDivisionError):
        windowed(monkeypatch)
    assert "ZeroDivisionError" in alerts[0]


@pytest.fixture
def displays(tmp_path_factory, monkeypatch):
    """Sets the environment. The Wayland display `live` and the X display `:live` answer."""
    folder = tmp_path_factory.mktemp("run")
    monkeypatch.setattr(preflight, "_loads", lambda _library: True)
    monkeypatch.setattr(preflight, "_display_answers", lambda: os.environ["DISPLAY"] == ":live")

    def choose(**names):
        monkeypatch.setattr(os, "environ", {"XDG_RUNTIME_DIR": str(folder), **names})

    with socket.socket(socket.AF_UNIX) as live, socket.socket(socket.AF_UNIX) as stale:
        live.bind(str(folder / "live"))
        live.listen()
        stale.bind(str(folder / "stale"))
        yield choose


@linux
@pytest.mark.parametrize(
    "names",
    [
        {"WAYLAND_DISPLAY": "gone"},
        {"WAYLAND_DISPLAY": "stale"},
        {"WAYLAND_DISPLAY": ""},
        {"WAYLAND_DISPLAY": "long" * 99},
        {"WAYLAND_DISPLAY": "gone", "DISPLAY": ":dead"},
        {"WAYLAND_DISPLAY": "live", "XDG_RUNTIME_DIR": ""},
        {"XDG_SESSION_TYPE": "wayland"},
        {"QT_QPA_PLATFORM": "wayland", "DISPLAY": ":live"},
    ],
)
def test_a_dead_wayland_display_is_named(displays, names):
    displays(**names)
    assert "Check the WAYLAND_DISPLAY variable" in preflight.obstacle()


@linux
@pytest.mark.parametrize(
    ("names", "platform"),
    [
        ({"WAYLAND_DISPLAY": "live"}, None),
        ({"WAYLAND_DISPLAY": "live", "DISPLAY": ":dead"}, None),
        ({"WAYLAND_DISPLAY": "stale", "DISPLAY": ":live"}, "xcb"),
        ({"QT_QPA_PLATFORM": "wayland;xcb", "DISPLAY": ":live"}, "xcb"),
        ({"QT_QPA_PLATFORM": "offscreen", "WAYLAND_DISPLAY": "gone"}, "offscreen"),
    ],
)
def test_the_display_that_answers_is_used(displays, names, platform):
    displays(**names)
    assert (preflight.obstacle(), os.environ.get("QT_QPA_PLATFORM")) == (None, platform)
