"""`trellis figure` reaches all that the window can, and refuses what it cannot use."""

import csv
import json

import pytest
from PySide6.QtGui import QImage
from PySide6.QtWidgets import QCheckBox, QSpinBox

import main as entry
from gui.app import application
from gui.export.easel import Easel
from gui.export.options import choices_of, offered, set_options
from gui.export.page import Page
from gui.export.pictures import read_scene
from gui.scene import Scene
from gui.views.registry import VIEWS
from gui.widgets.basic import Picker, Ticklist
from pricing import Case
from pricing.files.json_cases import write_case
from tests.contracts import AMERICAN_PUT, ASIAN, DOWN_AND_OUT, PUT, changed
from tests.oracles import quantlib
from tests.oracles.textbook import vanilla_tree

COMPOUND = changed(
    PUT,
    family="compound",
    strike=5,
    underlying_right="put",
    underlying_strike=100,
    underlying_maturity=2,
)
_CASES = AMERICAN_PUT, DOWN_AND_OUT, changed(ASIAN, exercise="american"), COMPOUND
_QUOTES = [{"time": t, "strike": k, "value": 0.2} for t in (0.5, 1) for k in (90, 100, 110)]
_ON_QUOTES = {**AMERICAN_PUT, "volatility": _QUOTES}


@pytest.fixture
def figure(qapp, tmp_path):
    """Runs the command, and gives its status and its file."""

    def run(case, arguments, ending="svg"):
        source, out = tmp_path / "case.json", tmp_path / f"figure.{ending}"
        write_case(source, Case(case))
        target = [] if "--list-options" in arguments else ["--out", str(out)]
        return entry.main(["figure", str(source), *arguments.split(), *target]), out

    return run


def test_the_command_knows_every_view():
    assert tuple(view.name for view in VIEWS) == entry._VIEWS


def trials(control):
    """Text for the command line, and the setting that it must give."""
    if isinstance(control, Picker):
        return [(word, value) for word, (value, _) in choices_of(control).items()]
    if isinstance(control, Ticklist):
        return [
            ("none", []),
            *((word, [value]) for word, (value, _) in choices_of(control).items()),
        ]
    if isinstance(control, QCheckBox):
        return [("yes", True), ("no", False)]
    if isinstance(control, QSpinBox):
        return [(str(end), end) for end in (control.maximum(), control.minimum() + 1)]
    return [("0.25", 0.25), ("auto", None)]


@pytest.mark.parametrize("kind", VIEWS, ids=lambda kind: kind.name)
def test_every_value_of_every_control_is_reachable(qapp, kind):
    application()
    reached, controls = set(), set()

    def explore(view):
        """Each control alone, and then those that each of its values brings into the bar."""
        controls.update(view.controls)
        first, waiting = offered(view), [{}]
        for given in waiting:
            view.restore({}, [])
            set_options(view, given)
            names = [name for name in offered(view) if not given or name not in first]
            for name in filter(view.controls.__contains__, names):
                view.restore({}, [])
                set_options(view, given)
                for text, setting in trials(view.controls[name]):
                    view.restore({}, [])
                    set_options(view, {**given, name: text})
                    assert view.settings()[name] == setting
                    reached.add(name)
                    waiting += [] if given else [{name: text}]
        raise LookupError("nothing need be drawn")

    for case in (*_CASES, *[_ON_QUOTES] * (kind.name == "market")):
        with pytest.raises(LookupError, match="nothing need be drawn"):
            Easel(Scene(case, kind.name, pinned=case), Page(), prepare=explore)
    assert reached == controls


def test_a_range_of_steps_gives_those_trees(figure):
    arguments = "--view convergence --option first=3 --option last=9"
    status, out = figure(AMERICAN_PUT, arguments, "csv")
    rows = list(csv.DictReader(out.read_text("utf-8-sig").splitlines()))
    assert status == 0
    assert {int(row["Steps"]): float(row["Price"]) for row in rows} == pytest.approx(
        {n: vanilla_tree({**AMERICAN_PUT, "steps": n})[0][1][0] for n in range(3, 10)}
    )


def test_a_sensitivity_runs_over_the_range_asked_for(figure):
    arguments = "--option input_to=0.4 --option input_from=10% --option input=volatility"
    status, out = figure(PUT, f"--view sensitivity {arguments}", "csv")
    _, first, *_, last = csv.reader(out.read_text("utf-8-sig").splitlines())
    expected = [quantlib.european({**PUT, "volatility": end}) for end in (0.1, 0.4)]
    assert (status, [float(first[1]), float(last[1])]) == (0, pytest.approx(expected, abs=0.01))


@pytest.mark.parametrize(
    ("case", "arguments", "expected"),
    [
        (ASIAN, "--view states --step 0", {"node": [0, 0]}),
        (ASIAN, "--view states --step 5 --node 2 --state 1", {"node": [5, 2, 1]}),
        (DOWN_AND_OUT, "--view paths --option show=every --path uud", {"path": [0, 1, 2, 2]}),
        (DOWN_AND_OUT, "--view paths --node 6 --option seed=2", {"node": [8, 6]}),
        (PUT, "--zoom 0 0.5 80 120", {"zooms": [[0, 0.5, 80, 120]]}),
        (PUT, "--greek-units annual", {"greek_units": "annual"}),
    ],
)
def test_the_figure_carries_what_was_asked(figure, case, arguments, expected):
    status, out = figure(case, arguments)
    assert (status, {name: getattr(read_scene(out), name) for name in expected}) == (0, expected)


def test_a_second_file_is_compared(figure, tmp_path, capsys):
    write_case(tmp_path / "other.json", Case(PUT, volatility=0.3))
    status, out = figure(PUT, f"--view compare --pinned {tmp_path / 'other.json'}")
    assert (status, ">30%<" in out.read_text("utf-8")) == (0, True)
    assert figure(PUT, "--view compare")[0] == 1
    assert "Add --pinned FILE" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ("--option color=delta", ["“color”", "colour", "axis"]),
        ("--option colour=pink", ["colour", "“pink”", "delta"]),
        ("--option trace=yes", ["trace does not apply"]),
        ("--view convergence --option show=grid", ["“grid”", "doubling"]),
        ("--view convergence --option show=doubling --option last=9", ["last does not apply"]),
        ("--view convergence --option last=-1", ["last", "a whole number from"]),
        ("--view convergence --option compare=tian,oak", ["compare", "trinomial"]),
        ("--view sensitivity --option input=rate --option input_to=5", ["input_to", "5%"]),
        ("--view sensitivity --option second_to=5", ["second_to does not apply"]),
        ("--view sensitivity --step 2", ["--step does not apply"]),
        ("--step 9", ["--step must be from 0 to 8"]),
        ("--step 3 --node 4", ["--node must be from 0 to 3"]),
        ("--state 1", ["--state does not apply"]),
        ("--view paths --path umd", ["--path", "u or d"]),
        ("--zoom 0 1 -5 100", ["--zoom", "logarithmic"]),
        ("--pinned other.json", ["--view compare"]),
    ],
)
def test_what_cannot_be_used_is_refused_by_name(figure, capsys, arguments, words):
    status, out = figure(PUT, arguments)
    said = capsys.readouterr().err
    assert (status, out.exists(), [word for word in words if word not in said]) == (2, False, [])


def test_the_options_are_listed_for_the_case(figure, capsys):
    assert figure(PUT, "--view convergence --list-options")[0] == 0
    words = capsys.readouterr().out.split()
    assert {"show=price", "error", "doubling"} <= set(words)
    assert "grid" not in words


@pytest.mark.parametrize(
    ("changes", "view", "steps"),
    [
        ({"steps": 8}, "tree", "21 (8 asked for)"),
        ({}, "tree", "21"),
        ({"steps": 8}, "sensitivity", None),
    ],
)
def test_a_caption_gives_the_steps_drawn_and_no_tree_that_is_not(qapp, changes, view, steps):
    application()
    case = {**DOWN_AND_OUT, "monitoring": 21, "tolerance": 0.1, **changes}
    with Easel(Scene(case, view), Page(caption=True)) as easel:
        easel.finish()
        inputs = dict(part.split(": ") for part in easel.figure.caption[:-1].split("; "))
    assert (inputs.get("Steps"), "Tree" in inputs) == (steps, bool(steps))


@pytest.mark.parametrize("ending", ["png", "svg"])
def test_any_name_comes_back_from_a_figure(figure, ending):
    name = 'a   b\t\\ \\u0020 "c": 東\u00a0\u00a0😀\n\nd </metadata>'
    status, out = figure({**PUT, "name": name}, "--dpi 72", ending)
    assert (status, read_scene(out).case["name"]) == (0, name)


def test_a_png_whose_spaces_were_not_escaped_keeps_them(qapp, tmp_path):
    image = QImage(4, 4, QImage.Format.Format_RGB32)
    image.fill(0)
    image.setText("trellis-scene", json.dumps({"case": {**PUT, "name": "a   b"}}))
    image.save(str(tmp_path / "old.png"))
    assert read_scene(tmp_path / "old.png").case["name"] == "a   b"
