"""Picks the window or a command."""

import argparse
import atexit
import gc
import io
import os
import sys
from pathlib import Path

_USAGE = """trellis [FILE]
       trellis price FILE [--json] [--greeks] [--out RESULT]
       trellis figure FILE --view VIEW --out X.png|svg|pdf
       trellis report FILE --out X.pdf"""
_VIEWS = ("tree", "states", "exercise", "paths", "convergence", "sensitivity", "bumps", "compare")


def main(arguments: list[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A console in a legacy code page cannot print every name.
        sys.stdout.reconfigure(errors="replace")
    # Loading libraries and reading a book make many objects and no garbage.
    gc.set_threshold(20_000)
    # Collecting the compiler's many objects would delay the exit by a quarter of a second.
    atexit.register(gc.freeze)
    commands = {"price": _price, "figure": _figure, "report": _report}
    try:
        if arguments and arguments[0] in commands:
            return commands[arguments[0]](arguments[1:])
        return _window(arguments)
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        sys.stdout = io.StringIO()
        return 0


def _price(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("trellis price", description="Price every case in a file.")
    parser.add_argument("file", type=Path, help="a .json, .jsonl, .csv, .tsv or .xlsx file")
    parser.add_argument("--json", action="store_true", help="print one JSON object a line")
    parser.add_argument("--greeks", action="store_true", help="add delta, gamma, theta, vega, rho")
    parser.add_argument(
        "--out", type=Path, help="save the book with its results as .xlsx, .csv or .tsv"
    )
    parser.add_argument("--overwrite", action="store_true", help="let --out replace FILE itself")
    parser.add_argument("--processes", type=int, metavar="N", help="how many cores to use [all]")
    settling = parser.add_argument_group("settling what a book leaves open")
    settling.add_argument("--dates", choices=("dmy", "mdy"), help="the order of 03/04/2027")
    settling.add_argument("--decimal", choices=("point", "comma"), help="the decimal mark of 1,250")
    settling.add_argument(
        "--rates", choices=("percent", "decimal"), help="what a bare 5 as a rate is"
    )
    settling.add_argument(
        "--column", action="append", default=[], metavar="HEADING=FIELD", help="or HEADING=ignore"
    )
    settling.add_argument(
        "--valued", metavar="DATE", help="or today, for rows with only an expiry date"
    )
    settling.add_argument("--sheet", help="of a workbook [the first with contracts]")
    settling.add_argument("--encoding", help="of a text file, such as cp1251")
    options = parser.parse_args(arguments)
    if options.processes is not None and not 1 <= options.processes <= 61:
        parser.error("--processes must be from 1 to 61")
    if not all("=" in column for column in options.column):
        parser.error("write --column as HEADING=FIELD")
    answers = {
        key: given
        for key in ("dates", "decimal", "rates", "valued", "sheet", "encoding")
        if (given := getattr(options, key))
    }
    answers |= dict(f"column {column}".rsplit("=", 1) for column in options.column)
    from pricing.commands import price_file

    return price_file(
        options.file,
        as_json=options.json,
        greeks=options.greeks,
        out=options.out,
        overwrite=options.overwrite,
        answers=answers,
        processes=options.processes,
    )


def _figure(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("trellis figure", description="Draw a view without a display.")
    parser.add_argument("file", type=Path, help="a case, or a figure that carries one")
    parser.add_argument("--view", choices=_VIEWS, help="[tree, or the figure's own]")
    parser.add_argument(
        "--out", type=Path, required=True, help=".png, .svg, .pdf, or .csv for its data"
    )
    parser.add_argument("--size", choices=("column", "wide", "page", "slide"), default="wide")
    parser.add_argument("--dpi", type=int, default=300, help="of a PNG, from 72 to 600 [300]")
    parser.add_argument("--title", help="in place of the view's own")
    parser.add_argument("--caption", action="store_true", help="list the inputs below the figure")
    parser.add_argument(
        "--without-case", action="store_true", help="leave the case out of the metadata"
    )
    options = parser.parse_args(arguments)
    if not _qt_can_start(display=False):
        return 2
    from gui.export import page as pages
    from gui.headless import draw_figure

    if not pages.LEAST_DPI <= options.dpi <= pages.MOST_DPI:
        parser.error(f"--dpi must be from {pages.LEAST_DPI} to {pages.MOST_DPI}")
    _, width, height = pages.PRESETS[options.size]
    page = pages.Page(
        width, height, options.dpi, options.title, options.caption, not options.without_case
    )
    return draw_figure(options.file, options.view, options.out, page)


def _report(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(
        "trellis report", description="Write the PDF report without a display."
    )
    parser.add_argument("file", type=Path, help="a case, or a figure that carries one")
    parser.add_argument("--out", type=Path, required=True, help="the PDF to write")
    parser.add_argument(
        "--view", choices=_VIEWS, action="append", help="a figure to include; repeat for more"
    )
    options = parser.parse_args(arguments)
    if options.out.suffix.lower() != ".pdf":
        parser.error("--out must end in .pdf")
    if not _qt_can_start(display=False):
        return 2
    from gui.headless import print_report

    return print_report(options.file, options.view, options.out)


def _window(arguments: list[str]) -> int:
    from pricing.version import VERSION

    parser = argparse.ArgumentParser(
        "trellis", _USAGE, "Price options on lattices.", "Each command has its own --help."
    )
    parser.add_argument("file", type=Path, nargs="?", help="a case, a book or a figure to open")
    parser.add_argument("--version", action="version", version=f"Trellis {VERSION}")
    options = parser.parse_args(arguments)
    if not _qt_can_start(display=True):
        return 2
    from gui.app import launch

    return launch(options.file)


def _qt_can_start(*, display: bool) -> bool:
    from gui.preflight import obstacle

    # Elsewhere there is always a display, and Qt finds the system's fonts only through it.
    if not display and sys.platform == "linux":
        os.environ["QT_QPA_PLATFORM"] = "offscreen"
    if problem := obstacle():
        print(f"trellis: {problem}", file=sys.stderr)
    return not problem


if __name__ == "__main__":
    sys.exit(main())
