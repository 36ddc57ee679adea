"""`trellis figure` and `trellis report`, which draw without a window."""

import sys
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path

from gui.app import application
from gui.export.data import figure_rows
from gui.export.easel import Easel
from gui.export.page import Page
from gui.export.pictures import save_figure
from gui.export.report import FIGURE_PAGE, USUAL_VIEWS, write_report
from gui.filing import scene_in
from gui.scene import Scene
from pricing import Case, InputError
from pricing.commands import ALL_PRICED, SOME_REFUSED, UNREADABLE
from pricing.errors import FileError, NotApplicable
from pricing.files.writing import write_csv
from pricing.inspection.tree_model import tree_outline
from pricing.method_fields import STEPS_TO_VIEW


def draw_figure(source: Path, view: str | None, out: Path, page: Page) -> int:
    def draw(scene: Scene) -> None:
        with Easel(_on_view(scene, view or scene.view), page) as easel:
            easel.finish()
            if out.suffix.lower() == ".csv":
                write_csv(out, figure_rows(easel.view))
            else:
                save_figure(easel, out)

    return _run(source, draw)


def print_report(source: Path, views: list[str] | None, out: Path) -> int:
    def write(scene: Scene) -> None:
        easels = [
            partial(Easel, _on_view(scene, name), FIGURE_PAGE) for name in views or USUAL_VIEWS
        ]
        for reason in write_report(out, Case(scene.case), easels):
            if views:
                print(f"trellis: left out {reason}", file=sys.stderr)

    return _run(source, write)


def _on_view(scene: Scene, view: str) -> Scene:
    return scene if view == scene.view else replace(scene, view=view, settings={}, zooms=[])


def _on_a_valid_tree(scene: Scene) -> Scene:
    """The default tree fails where drift outruns volatility, and the user did not choose it."""
    if not {"steps", "tree"} & scene.case.keys():
        try:
            tree_outline(Case(scene.case))
        except InputError as refusal:
            if refusal.field == "steps":
                return replace(
                    scene, case={**scene.case, "tree": "jarrow_rudd", "steps": STEPS_TO_VIEW}
                )
        except NotApplicable:
            pass
    return scene


def _run(source: Path, act: Callable[[Scene], None]) -> int:
    application()
    try:
        act(_on_a_valid_tree(scene_in(source)))
    except (FileError, InputError, NotApplicable) as problem:
        print(f"trellis: {problem}", file=sys.stderr)
        return UNREADABLE if isinstance(problem, FileError) else SOME_REFUSED
    return ALL_PRICED
