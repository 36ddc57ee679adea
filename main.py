"""Picks the window or a command."""

import argparse
import atexit
import gc
import math
import os
import sys
from collections.abc import Callable
from pathlib import Path

_USAGE = """trellis [FILE]
       trellis price FILE [--json] [--greeks] [--shift NAME=CHANGE] [--out RESULT]
       trellis figure FILE --view VIEW [--option NAME=VALUE] --out X.png|svg|pdf|csv
       trellis report FILE [--client NAME] --out X.pdf
       trellis menu-entry [--remove]"""
_VIEWS = (
    "tree",
    "states",
    "exercise",
    "paths",
    "market",
    "payoff",
    "sensitivity",
    "compare",
    "convergence",
    "bumps",
)
_BOOK_VIEWS = ("scenarios", "positions")
_SETTLING = "A book takes the flags with which `trellis price` settles it, such as --set."
_SIZES = ("column", "wide", "page", "slide")


def main(arguments: list[str] | None = None) -> int:
    return _run(lambda: _dispatch(sys.argv[1:] if arguments is None else arguments))


def window() -> int:
    """`trellis-window`. With no console to read, it says on the desktop why it cannot start."""
    from gui.desktop import alert

    try:
        return _run(lambda: _window(sys.argv[1:], alert))
    except Exception as failure:
        alert(f"Trellis could not start: {failure!r}. Run `trellis` in a terminal for the details.")
        raise


def _run(command: Callable[[], int]) -> int:
    # Loading libraries and reading a book make many objects and no garbage.
    gc.set_threshold(20_000)
    # Collecting the compiler's many objects would delay the exit by a quarter of a second.
    atexit.register(gc.freeze)
    try:
        return _on_the_console(command)
    except KeyboardInterrupt:
        return 130


def _on_the_console(command: Callable[[], int]) -> int:
    from pricing.files.console import guarded_console

    with guarded_console() as output:
        try:
            status = command()
        except SystemExit:
            # argparse ends this way after printing its help, which may not have been written.
            output.flush()
            if not output.complaint:
                raise
        output.flush()
        if output.complaint:
            print(f"trellis: {output.complaint}", file=sys.stderr)
            return 2
        return status


def _dispatch(arguments: list[str]) -> int:
    from pricing.files.interrupts import ending_at_interrupt, repeating_lost_interrupts

    commands = {"price": _price, "figure": _figure, "report": _report, "menu-entry": _menu_entry}
    if not arguments or arguments[0] not in commands:
        return _window(arguments)
    with repeating_lost_interrupts() if arguments[0] == "price" else ending_at_interrupt():
        return commands[arguments[0]](arguments[1:])


def _price(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("trellis price", description="Price every case in a file.")
    parser.add_argument(
        "file", type=Path, help="a .json, .jsonl, .csv, .tsv, .xlsx, .xls or .ods file"
    )
    parser.add_argument("--json", action="store_true", help="print one JSON object a line")
    parser.add_argument("--greeks", action="store_true", help="add delta, gamma, theta, vega, rho")
    parser.add_argument(
        "--out", type=Path, help="save the book with its results as .xlsx, .csv or .tsv"
    )
    parser.add_argument("--overwrite", action="store_true", help="let --out replace FILE itself")
    parser.add_argument("--processes", type=int, metavar="N", help="how many cores to use [all]")
    parser.add_argument(
        "--shift",
        action="append",
        default=[],
        metavar="NAME=CHANGE",
        help="price a scenario: spot=-10%%, volatility=0.05, rate=0.01 or days=7; repeat for more",
    )
    _add_settling(parser)
    # Abbreviations that scripts may use, and that longer flags would otherwise make ambiguous.
    parser.add_argument("--s", "--sh", dest="sheet", help=argparse.SUPPRESS)
    parser.add_argument("--h", action="help", help=argparse.SUPPRESS)
    options = parser.parse_args(arguments)
    if options.processes is not None and not 1 <= options.processes <= 61:
        parser.error("--processes must be from 1 to 61")
    answers = _answers(parser, options)
    from pricing.commands import price_file

    return price_file(
        options.file,
        as_json=options.json,
        greeks=options.greeks,
        out=options.out,
        overwrite=options.overwrite,
        answers=answers,
        processes=options.processes,
        shifts=options.shift,
    )


def _add_settling(parser: argparse.ArgumentParser) -> None:
    settling = parser.add_argument_group("settling what a book leaves open")
    settling.add_argument("--dates", choices=("dmy", "mdy"), help="the order of 03/04/2027")
    settling.add_argument("--decimal", choices=("point", "comma"), help="the decimal mark of 1,250")
    settling.add_argument(
        "--rates", choices=("percent", "decimal"), help="what a bare 5 as a rate is"
    )
    settling.add_argument("--times", choices=("years", "days"), help="what a bare 30 to expiry is")
    settling.add_argument(
        "--column",
        action="append",
        default=[],
        metavar="HEADING=FIELD",
        help='with any unit, as in "TTM=maturity (days)"; or HEADING=ignore',
    )
    settling.add_argument(
        "--set",
        action="append",
        default=[],
        metavar="FIELD=VALUE",
        help="for every row that lacks it, as in rate=4%%",
    )
    settling.add_argument(
        "--wings", choices=("calls-first", "puts-first"), help="of calls and puts side by side"
    )
    settling.add_argument(
        "--hidden", choices=("price", "skip"), help="a workbook's hidden rows [price]"
    )
    settling.add_argument(
        "--valued", metavar="DATE", help="or today, for rows that have dates and no valuation date"
    )
    settling.add_argument("--sheet", help="of a workbook [the first with contracts]")
    settling.add_argument("--encoding", help="of a text file, such as cp1251")


def _answers(parser: argparse.ArgumentParser, options: argparse.Namespace) -> dict[str, str]:
    if not all("=" in column for column in options.column):
        parser.error("write --column as HEADING=FIELD")
    answers = {
        key: given
        for key in (
            "dates",
            "decimal",
            "rates",
            "times",
            "valued",
            "sheet",
            "encoding",
            "wings",
            "hidden",
        )
        if (given := getattr(options, key))
    }
    answers |= dict(f"column {column}".rsplit("=", 1) for column in options.column)
    answers |= {
        f"set {name}": text for name, text in _settings(parser, options.set, "--set").items()
    }
    return answers


def _without_settling(arguments: list[str], command: str) -> tuple[list[str], dict[str, str]]:
    """Read apart and only in full, so that they make no abbreviation of another flag ambiguous."""
    parser = argparse.ArgumentParser(command, add_help=False, allow_abbrev=False)
    _add_settling(parser)
    options, others = parser.parse_known_args(arguments)
    return others, _answers(parser, options)


def _figure(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        "trellis figure", description="Draw a view without a display.", epilog=_SETTLING
    )
    parser.add_argument("file", type=Path, help="a case, a book, or a figure that carries one")
    parser.add_argument(
        "--view", choices=(*_VIEWS, *_BOOK_VIEWS), help="[tree, or the figure's own]"
    )
    parser.add_argument("--out", type=Path, help=".png, .svg, .pdf, or .csv for its data")
    parser.add_argument("--size", choices=_SIZES, default="wide")
    parser.add_argument("--dpi", type=int, default=300, help="of a PNG, from 72 to 600 [300]")
    parser.add_argument("--title", help="in place of the view's own")
    parser.add_argument("--caption", action="store_true", help="list the inputs below the figure")
    parser.add_argument(
        "--without-case", action="store_true", help="leave the case out of the metadata"
    )
    _add_figure_choices(parser)
    # Abbreviations that scripts may use, and that longer flags would otherwise make ambiguous.
    parser.add_argument("--o", dest="out", type=Path, help=argparse.SUPPRESS)
    parser.add_argument("--s", dest="size", choices=_SIZES, help=argparse.SUPPRESS)
    arguments, answers = _without_settling(arguments, parser.prog)
    options = parser.parse_args(arguments)
    if options.list_options == bool(options.out):
        parser.error("give either --out or --list-options")
    settings = _settings(parser, options.option)
    if (zoom := options.zoom) and not (
        all(map(math.isfinite, zoom)) and zoom[0] < zoom[1] and zoom[2] < zoom[3]
    ):
        parser.error("--zoom needs LEFT below RIGHT, and BOTTOM below TOP")
    if not _qt_can_start(display=False):
        return 2
    from gui.export import page as pages
    from gui.export.request import Request
    from gui.headless import draw_figure, list_options

    if not pages.LEAST_DPI <= options.dpi <= pages.MOST_DPI:
        parser.error(f"--dpi must be from {pages.LEAST_DPI} to {pages.MOST_DPI}")
    selection = options.step, options.node, options.state, options.path
    request = Request(settings, *selection, zoom, options.pinned, options.greek_units, answers)
    if options.list_options:
        return list_options(options.file, options.view, request)
    _, width, height = pages.PRESETS[options.size]
    page = pages.Page(
        width, height, options.dpi, options.title, options.caption, not options.without_case
    )
    return draw_figure(options.file, options.view, options.out, page, request)


def _add_figure_choices(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("what the view shows")
    group.add_argument(
        "--option",
        action="append",
        default=[],
        metavar="NAME=VALUE",
        help="set one of the view's controls; repeat for more",
    )
    group.add_argument(
        "--list-options", action="store_true", help="list what the view takes for this case"
    )
    group.add_argument("--step", type=int, metavar="N", help="the selected step, from 0")
    group.add_argument("--node", type=int, metavar="N", help="its node, from 0 at the lowest price")
    group.add_argument("--state", type=int, metavar="N", help="that node's state, from 0")
    group.add_argument("--path", metavar="MOVES", help="a path from today, such as uudu")
    group.add_argument(
        "--zoom",
        type=float,
        nargs=4,
        metavar=("LEFT", "RIGHT", "BOTTOM", "TOP"),
        help="the ends of the first plot's axes",
    )
    _add_shared_choices(group)


def _add_shared_choices(group: argparse._ActionsContainer) -> None:
    group.add_argument("--pinned", type=Path, metavar="FILE", help="the compare view's other case")
    group.add_argument(
        "--greek-units",
        choices=("desk", "annual"),
        help="desk: theta per day, vega and rho per point; annual: per year and per 100 points "
        "[desk, or the figure's own]",
    )


def _settings(
    parser: argparse.ArgumentParser, given: list[str], flag: str = "--option"
) -> dict[str, str]:
    settings: dict[str, str] = {}
    for option in given:
        name, equals, value = option.partition("=")
        if not equals:
            parser.error(f"write {flag} {option} as NAME=VALUE")
        if settings.setdefault(name.strip().lower(), value) != value:
            parser.error(f"{flag} {name} is given twice; keep one")
    return settings


def _report(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        "trellis report", description="Write the PDF report without a display.", epilog=_SETTLING
    )
    parser.add_argument("file", type=Path, help="a case, a book, or a figure that carries one")
    parser.add_argument("--out", type=Path, required=True, help="the PDF to write")
    parser.add_argument(
        "--view",
        choices=(*_VIEWS, *_BOOK_VIEWS),
        action="append",
        help="a figure to include; repeat for more",
    )
    parser.add_argument("--client", default="", metavar="NAME", help="whom it is for")
    parser.add_argument("--preparer", default="", metavar="NAME", help="who prepared it")
    parser.add_argument("--comments", default="", metavar="TEXT", help="printed below the price")
    _add_shared_choices(parser)
    arguments, answers = _without_settling(arguments, parser.prog)
    options = parser.parse_args(arguments)
    if options.out.suffix.lower() != ".pdf":
        parser.error("--out must end in .pdf")
    if not _qt_can_start(display=False):
        return 2
    from gui.export.report_text import Cover
    from gui.export.request import Request
    from gui.headless import print_report

    cover = Cover(options.client, options.preparer, options.comments)
    request = Request(pinned=options.pinned, greek_units=options.greek_units, answers=answers)
    return print_report(options.file, options.view, options.out, cover, request)


def _menu_entry(arguments: list[str]) -> int:
    from gui import desktop
    from pricing.errors import FileError

    parser = argparse.ArgumentParser(
        "trellis menu-entry", description="Add Trellis to your desktop's menu, on Linux."
    )
    parser.add_argument("--remove", action="store_true", help="take it out again")
    options = parser.parse_args(arguments)
    try:
        if sys.platform != "linux":
            raise FileError(desktop.shortcut_advice())
        if not options.remove:
            print(f"Added Trellis to the menu, as {desktop.add_entry()}.")
        elif desktop.remove_entry():
            print("Removed Trellis from the menu.")
        else:
            print("Trellis is not in the menu.")
    except FileError as problem:
        print(f"trellis: {problem}", file=sys.stderr)
        return 2
    return 0


def _window(arguments: list[str], alert: Callable[[str], None] | None = None) -> int:
    from pricing.version import VERSION

    parser = argparse.ArgumentParser(
        "trellis", _USAGE, "Price options on lattices.", "Each command has its own --help."
    )
    parser.add_argument("file", type=Path, nargs="?", help="a case, a book or a figure to open")
    parser.add_argument("--version", action="version", version=f"Trellis {VERSION}")
    options = parser.parse_args(arguments)
    if not _qt_can_start(display=True, alert=alert):
        return 2
    from gui.app import launch

    return launch(options.file)


def _qt_can_start(*, display: bool, alert: Callable[[str], None] | None = None) -> bool:
    from gui.preflight import obstacle

    # Elsewhere there is always a display, and Qt finds the system's fonts only through it.
    if not display and sys.platform == "linux":
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    if problem := obstacle():
        print(f"trellis: {problem}", file=sys.stderr)
        if alert:
            alert(problem)
    return not problem


if __name__ == "__main__":
    sys.exit(main())
