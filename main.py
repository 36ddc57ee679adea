"""Picks the window or a command."""

import argparse
import io
import sys
from pathlib import Path

_USAGE = """trellis [FILE]
       trellis price FILE [--json] [--greeks]"""


def main(arguments: list[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    if isinstance(sys.stdout, io.TextIOWrapper):
        # A console in a legacy code page cannot print every name.
        sys.stdout.reconfigure(errors="replace")
    try:
        return _price(arguments[1:]) if arguments[:1] == ["price"] else _window(arguments)
    except KeyboardInterrupt:
        return 130
    except BrokenPipeError:
        sys.stdout = io.StringIO()
        return 0


def _price(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser("trellis price", description="Price every case in a file.")
    parser.add_argument("file", type=Path, help="a .json or .jsonl file of cases")
    parser.add_argument("--json", action="store_true", help="print one JSON object a line")
    parser.add_argument("--greeks", action="store_true", help="add delta, gamma, theta, vega, rho")
    options = parser.parse_args(arguments)
    from pricing.commands import price_file

    return price_file(options.file, as_json=options.json, greeks=options.greeks)


def _window(arguments: list[str]) -> int:
    from pricing.version import VERSION

    parser = argparse.ArgumentParser("trellis", _USAGE, "Price options on lattices.")
    parser.add_argument("file", type=Path, nargs="?", help="a case to open in the window")
    parser.add_argument("--version", action="version", version=f"Trellis {VERSION}")
    options = parser.parse_args(arguments)
    from gui.preflight import obstacle

    if problem := obstacle():
        print(f"trellis: {problem}", file=sys.stderr)
        return 2
    from gui.app import launch

    return launch(options.file)


if __name__ == "__main__":
    sys.exit(main())
