"""Files that ship with Trellis."""

from pathlib import Path

_HERE = Path(__file__).parent

ICON = _HERE / "icons" / "trellis.svg"
FIRST_EXAMPLE = _HERE / "examples" / "american-put.json"
