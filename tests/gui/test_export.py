import csv
import gc
import re
import xml.etree.ElementTree as ElementTree

import pytest
from PySide6.QtCore import QMimeData, QPointF, Qt, QUrl
from PySide6.QtGui import QDropEvent, QImage
from PySide6.QtSvg import QSvgRenderer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication

import resources
from gui.export.data import figure_rows
from gui.export.dialog import ExportDialog
from gui.export.easel import Easel
from gui.export.page import Page
from gui.export.pictures import save_figure
from gui.scene import Scene
from gui.theme import DARK
from main import main
from pricing import Case
from pricing.files.json_cases import write_case
from pricing.inspection.tree_model import Node
from tests.contracts import AMERICAN_PUT, ASIAN, PUT
from tests.driving import pick, settle, type_into, wait_until
from tests.oracles import quantlib
from tests.oracles.textbook import vanilla_tree

NAME = "<b>Q3</b> & co"
TREE = {**AMERICAN_PUT, "steps": 8}


def exported(view, path, page=None):
    with Easel.copying(view, page or Page(dpi=96)) as easel:
        easel.finish()
        save_figure(easel, path)
    return path


def svg_texts(path):
    return [
        element.text or ""
        for element in ElementTree.parse(path).iter("{http://www.w3.org/2000/svg}text")
    ]


def drop(window, path):
    data = QMimeData()
    data.setUrls([QUrl.fromLocalFile(str(path))])
    window.dropEvent(
        QDropEvent(
            QPointF(),
            Qt.DropAction.CopyAction,
            data,
            Qt.MouseButton.LeftButton,
            Qt.KeyboardModifier.NoModifier,
        )
    )
    settle(window)


def left_for_the_collector(window):
    """By a redraw. It counts objects and not their sizes, so arrays in a cycle would pile up."""
    gc.collect()
    window.view.refresh()
    settle(window)
    gc.set_debug(gc.DEBUG_SAVEALL)
    gc.collect()
    gc.set_debug(0)
    kinds = {type(thing) for thing in gc.garbage}
    gc.garbage.clear()
    return [kind for kind in kinds if kind.__module__.startswith(("gui.", "pricing."))]


@pytest.mark.parametrize("group", dict.fromkeys(one["group"] for one in resources.examples()))
def test_every_example_opens_on_its_view_exports_and_leaves_no_cycles(window, tmp_path, group):
    for example in (one for one in resources.examples() if one["group"] == group):
        window.commands[title := example["title"]].trigger()
        settle(window)
        assert (window.view.name, window.banner.text.text()) == (example["view"], example["look"])
        assert window.view.showing, title
        assert example.get("settings", {}).items() <= window.view.settings().items(), title
        assert not left_for_the_collector(window), title
        path = exported(window.view, tmp_path / "figure.svg")
        assert QSvgRenderer(str(path)).isValid(), title
        assert window.view.figure.title in " ".join(text.strip() for text in svg_texts(path))
        assert len(figure_rows(window.view)) > 2, title


@pytest.mark.parametrize("ending", ["png", "svg"])
def test_a_figure_brings_back_its_case_view_zoom_and_selection(open_window, tmp_path, ending):
    source = open_window(name=NAME, steps=40, dividends=[{"time": 0.5, "fraction": 0.02}])
    source.view.apply({"colour": "delta", "axis": "linear"})
    source.document.select(Node(20, 9))
    settle(source)
    source.view.chart.zoom_to((0.4, 0.6), (80, 110))
    settle(source)
    target = open_window(ASIAN, "states")
    drop(target, exported(source.view, tmp_path / f"figure.{ending}"))
    assert target.document.case == source.document.case
    assert (target.view.name, target.view.settings()) == ("tree", source.view.settings())
    assert target.view.zooms() == [pytest.approx([0.4, 0.6, 80, 110])]
    assert target.inspector.report.node == Node(20, 9)
    assert target.document.file is None


@pytest.mark.parametrize("ending", ["png", "svg"])
def test_the_case_can_be_left_out(open_window, tmp_path, ending):
    window = open_window(spot=123.456)
    path = exported(window.view, tmp_path / f"figure.{ending}", Page(dpi=96, remembers=False))
    assert b"trellis-scene" not in path.read_bytes()
    window.filing.open(path)
    assert "carries no case" in window.banner.text.text()


def test_a_users_text_stays_text(open_window, tmp_path):
    window = open_window(name=NAME + "\x01")
    assert any(
        text.startswith(NAME) for text in svg_texts(exported(window.view, tmp_path / "a.svg"))
    )


def test_the_dialog_lays_the_figure_out_for_its_size_on_white(window, tmp_path):
    window.set_theme(DARK)
    settle(window)
    dialog = window.exporting.export_figure()
    pick(dialog.preset, "Page column")
    dialog.caption.click()
    wait_until(lambda: dialog.easel.settled and not dialog.preview.pixmap().isNull())
    assert dialog.easel.figure.height() > dialog.easel.figure.width()
    assert "Volatility: 20%" in dialog.easel.figure.caption
    dialog.save(tmp_path / "column.png")
    image = QImage(str(tmp_path / "column.png"))
    assert (image.width(), image.dotsPerMeterX()) == (round(90 / 25.4 * 300), round(300 / 0.0254))
    assert image.pixelColor(0, 0).name() == "#ffffff"


def test_results_and_data_paste_as_cells(window):
    window.commands["Copy Prices and Greeks"].trigger()
    cells = {
        row[0]: row[1:]
        for row in csv.reader(QApplication.clipboard().text().splitlines(), delimiter="\t")
    }
    expected = [quantlib.american(AMERICAN_PUT), vanilla_tree(TREE)[0][1][0]]
    assert [float(cell) for cell in cells["Price"]] == pytest.approx(expected, abs=1e-3)
    window.commands["Copy Figure's Data"].trigger()
    rows = list(csv.DictReader(QApplication.clipboard().text().splitlines(), delimiter="\t"))
    assert [float(row["Option value"]) for row in rows] == pytest.approx(
        [v for row in vanilla_tree(TREE) for v in row[1]]
    )


def test_a_pinned_case_is_compared_and_travels_with_the_figure(open_window, tmp_path):
    window = open_window(PUT)
    window.commands["Pin Case to Compare"].trigger()
    type_into(window, "volatility", "30")
    settle(window)
    data = window.view.data
    assert data.inputs == {"Volatility": ("20%", "30%")}
    expected = [quantlib.european({**PUT, "volatility": volatility}) for volatility in (0.2, 0.3)]
    assert data.results["Converged price"] == pytest.approx(expected, abs=1e-3)
    assert {"Pinned", "Current"} <= window.view.figure.legend.keys()
    other = open_window()
    drop(other, exported(window.view, tmp_path / "both.svg"))
    assert other.view.data.inputs == data.inputs


def pages_of(path):
    return len(re.findall(rb"/Type\s*/Page\b", path.read_bytes()))


def test_the_report_is_paginated_by_its_figures(window, tmp_path):
    for views, pages in ((set(), 1), ({"tree", "states", "exercise", "convergence", "bumps"}, 3)):
        window.exporting.report_views = views
        window.exporting.report(tmp_path / "report.pdf")
        assert pages_of(tmp_path / "report.pdf") == pages


def test_figures_and_reports_from_the_command_line(qapp, tmp_path, capsys):
    source = tmp_path / "case.json"
    write_case(source, Case(AMERICAN_PUT))
    for ending, start in (("png", b"\x89PNG"), ("svg", b"<?xml"), ("pdf", b"%PDF")):
        assert (
            main(
                [
                    "figure",
                    str(source),
                    "--view",
                    "exercise",
                    "--out",
                    str(tmp_path / f"a.{ending}"),
                ]
            )
            == 0
        )
        assert (tmp_path / f"a.{ending}").read_bytes().startswith(start)
    assert b"/Font" in (tmp_path / "a.pdf").read_bytes()
    assert (
        main(
            ["report", str(tmp_path / "a.png"), "--view", "tree", "--out", str(tmp_path / "r.pdf")]
        )
        == 0
    )
    assert pages_of(tmp_path / "r.pdf") >= 1
    assert main(["figure", str(source), "--view", "states", "--out", str(tmp_path / "b.png")]) == 1
    assert "carry no state" in capsys.readouterr().err
    assert main(["figure", str(source), "--out", str(tmp_path / "b.bmp")]) == 2


@pytest.mark.parametrize(
    "damage",
    [
        {"view": "nowhere"},
        {"settings": {"colour": 7, "axis": [], "trace": "x"}},
        {"zooms": [[1, 0, "a", 2]]},
        {"zooms": [[0, 1, -5, 2]]},
        {"node": [10**30, 1]},
        {"path": [0, 9, "x"]},
        {"pinned": {"family": 3}},
    ],
)
def test_a_damaged_setting_falls_back_to_its_default(window, damage):
    scene = Scene.from_record({**Scene({**TREE, "spot": 90}).record(), **damage}, "it")
    window.show_scene(scene)
    settle(window)
    assert window.view.data.nodes.values[0] == pytest.approx(
        vanilla_tree({**TREE, "spot": 90})[0][1][0]
    )


def test_a_figure_finds_a_tree_that_works_when_none_was_chosen(qapp, tmp_path):
    source, out = tmp_path / "case.json", tmp_path / "tree.svg"
    write_case(source, Case(AMERICAN_PUT, volatility=0.004, rate=0.12, maturity=20))
    assert main(["figure", str(source), "--out", str(out)]) == 0
    assert "Jarrow-Rudd tree, 8 steps" in out.read_text(encoding="utf-8")


def test_enter_in_the_dialog_saves_the_figure(window, tmp_path, monkeypatch):
    monkeypatch.setattr("gui.export.dialog.choose_target", lambda *_: tmp_path / "figure.png")
    dialog = window.exporting.export_figure()
    wait_until(lambda: not dialog.preview.pixmap().isNull())
    QTest.keyClick(dialog.title, Qt.Key.Key_Return)
    assert (tmp_path / "figure.png").exists()


def test_the_dialog_can_leave_out_the_selection_and_says_when_numbers_do_not_fit(window):
    window.document.select(Node(4, 2))
    settle(window)
    dialog = ExportDialog(window.view, Page(), window)
    dialog.show()
    dialog.selection.click()
    pick(dialog.preset, "Page column")
    wait_until(lambda: "do not fit" in dialog.message.text())
    assert dialog.easel.view.selection.node == Node(0, 0)
    assert window.document.node == Node(4, 2)
    dialog.reject()
