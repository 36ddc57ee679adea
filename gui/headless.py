"""`trellis figure` and `trellis report`, which draw without a window."""

import sys
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

from gui.app import application
from gui.export.book_report import BOTH_VIEWS, write_book_report
from gui.export.data import figure_rows
from gui.export.easel import Easel
from gui.export.options import OptionError
from gui.export.page import Page
from gui.export.pictures import save_figure
from gui.export.report import USUAL_VIEWS, write_report
from gui.export.report_text import Cover
from gui.export.request import Request, listing
from gui.export.sheets import FIGURE_PAGE
from gui.export.sources import FIGURE_ENDINGS, first_case, scene_in
from gui.scene import Scene
from gui.views.registry import BOOK_FIGURES, VIEWS
from pricing import Case, InputError
from pricing.books.account import missing_in_words
from pricing.books.book import Answers
from pricing.books.opening import open_book
from pricing.books.positions import has_refused_rows, portfolio_of
from pricing.commands import ALL_PRICED, SOME_REFUSED, UNREADABLE
from pricing.errors import FileError, NotApplicable
from pricing.fields.method import STEPS_TO_VIEW
from pricing.files.writing import write_csv
from pricing.greek_units import GreekUnits
from pricing.inspection.tree_model import tree_outline
from pricing.positions.holdings import Holding, expires
from pricing.positions.portfolio import LEFT_OUT, OTHER_CURRENCY, Portfolio, Remark
from pricing.pricer.implied import at_market_price

_NOTHING_PINNED = "There is no case to compare with. Add --pinned FILE."


def draw_figure(
    source: Path, view: str | None, out: Path, page: Page, request: Request | None = None
) -> int:
    asked = request or Request()

    def draw(scene: Scene) -> bool:
        scene = _asked_of(scene, view, asked)
        if _lacks_a_pinned_case(scene):
            raise NotApplicable(_NOTHING_PINNED)
        with Easel(scene, page, prepare=asked.prepare) as easel:
            easel.finish()
            asked.confirm(easel.view)
            if out.suffix.lower() == ".csv":
                write_csv(out, figure_rows(easel.view))
            else:
                save_figure(easel, out)
            data = easel.view.data
            if scene.book and page.remembers and out.suffix.lower() in FIGURE_ENDINGS:
                _tell(filter(None, [easel.view.lacks_beside(easel.view)]))
            return _tell_of_gaps(scene.book, data.remarks) if scene.book else True

    return _run(source, draw, [view] if view else None, asked)


def list_options(source: Path, view: str | None, request: Request) -> int:
    def show(scene: Scene) -> bool:
        with Easel(_asked_of(scene, view, request), Page(), prepare=request.prepare) as easel:
            print(*listing(easel.view), sep="\n")
        return True

    return _run(source, show, [view] if view else None, request)


def print_report(
    source: Path,
    views: list[str] | None,
    out: Path,
    cover: Cover | None = None,
    request: Request | None = None,
) -> int:
    asked = request or Request()

    def write(scene: Scene) -> bool:
        if scene.book:
            drawn = [name for name in views or BOTH_VIEWS if name in BOTH_VIEWS]
            units = GreekUnits(asked.scene(scene, drawn).greek_units)
            settings = {name: scene.settings if name == scene.view else {} for name in drawn}
            data = write_book_report(out, scene.book, settings, cover=cover, units=units)
            return _tell_of_gaps(scene.book, data.remarks)
        applying = {view.name for view in VIEWS if view.applies_to(Case(scene.case))}
        names = views or [name for name in USUAL_VIEWS if name in applying] or ["payoff"]
        scene = asked.scene(scene, names)
        scenes = [_on_view(scene, name) for name in names]
        easels = [
            partial(Easel, one, FIGURE_PAGE) for one in scenes if not _lacks_a_pinned_case(one)
        ]
        units = GreekUnits(scene.greek_units)
        reasons = write_report(out, Case(scene.case), easels, cover=cover, units=units)
        reasons += [f"Compare: {_NOTHING_PINNED}"] * (len(easels) < len(scenes))
        for reason in reasons if views else ():
            print(f"trellis: left out {reason}", file=sys.stderr)
        return True

    return _run(source, write, views or [*BOTH_VIEWS][:1], asked)


def _asked_of(scene: Scene, view: str | None, request: Request) -> Scene:
    scene = _on_view(scene, view or scene.view)
    return request.scene(scene, [scene.view])


def _on_view(scene: Scene, view: str) -> Scene:
    return scene if view == scene.view else replace(scene, view=view, settings={}, zooms=[])


def _lacks_a_pinned_case(scene: Scene) -> bool:
    return scene.view == "compare" and not scene.pinned


def _on_a_valid_tree(scene: Scene) -> Scene:
    """The default tree fails where drift outruns volatility, and the user did not choose it."""
    case = Case(scene.case)
    if not {"steps", "tree"} & case.keys():
        try:
            tree_outline(at_market_price(case))
        except InputError as refusal:
            if refusal.field == "steps":
                return replace(
                    scene, case={**scene.case, "tree": "jarrow_rudd", "steps": STEPS_TO_VIEW}
                )
        except NotApplicable:
            pass
    return scene


def _scene_for(source: Path, views: list[str] | None, answers: Answers) -> Scene:
    """The whole book for the views that draw one, and otherwise its first case."""
    of_book = [name for name in views or () if name in (kind.name for kind in BOOK_FIGURES)]
    only_of_book = [name for name in of_book if name not in (kind.name for kind in VIEWS)]
    of_case = [name for name in views or () if name not in of_book]
    if source.suffix.lower() in FIGURE_ENDINGS:
        if answers:
            raise OptionError(f"{source.name} is a figure, so it has no columns to settle.")
        scene = scene_in(source)
        if of_case and not only_of_book:
            return _on_a_valid_tree(replace(scene, book=None))
        if only_of_book and not scene.book:
            scene = replace(scene, book=Portfolio([Holding("This contract", Case(scene.case))]))
    else:
        book = open_book(source, answers)
        _tell(f"{one.text}. Add {one.flags}." for one in book.questions)
        if only_of_book or (of_book and len(book) > 1):
            _tell([*book.notes, *([missing_in_words(book)] if book.reading.missing else [])])
            scene = Scene.of_book(portfolio_of(book), of_book[0])
        else:
            scene = first_case(book, source)
    if scene.book and of_case:
        raise OptionError(
            f"The {of_book[0]} view draws the whole book, and the {of_case[0]} view one case. "
            "Write a report for each."
        )
    if scene.book:
        return scene
    return _on_a_valid_tree(scene) if expires(Case(scene.case)) else _on_view(scene, "payoff")


def _tell(lines: Iterable[str]) -> None:
    for line in lines:
        printable = "".join(one if one.isprintable() else " " for one in line)
        print(f"trellis: {printable}", file=sys.stderr)


def _tell_of_gaps(book: Portfolio, remarks: Sequence[Remark]) -> bool:
    """Names the rows that are missing from a total. True if none was refused."""
    gaps = [remark for remark in remarks if remark.is_gap]
    _tell(remark.brief for remark in gaps)
    told = {label for remark in gaps for label in remark.labels}
    if others := [label for label in book.left_out if label not in told]:
        _tell([Remark(LEFT_OUT, others).brief])
    unrefused = (LEFT_OUT, OTHER_CURRENCY)
    return not has_refused_rows(book) and all(remark.text in unrefused for remark in gaps)


def _run(
    source: Path, act: Callable[[Scene], bool], views: list[str] | None, request: Request
) -> int:
    """`act` says whether every row had a price."""
    application()
    try:
        whole = act(_scene_for(source, views, request.answers))
    except (FileError, InputError, NotApplicable, OptionError) as problem:
        print(f"trellis: {problem}", file=sys.stderr)
        return UNREADABLE if isinstance(problem, FileError | OptionError) else SOME_REFUSED
    return ALL_PRICED if whole else SOME_REFUSED
