"""Files that ship with Trellis."""

import json
from pathlib import Path
from typing import Any

_HERE = Path(__file__).parent

ICON = _HERE / "icons" / "trellis.svg"


def examples() -> list[dict[str, Any]]:
    """Each has a `title`, a `group`, a sentence on what to `look` at, and a scene's entries."""
    listed: list[dict[str, Any]] = json.loads((_HERE / "examples.json").read_text(encoding="utf-8"))
    return listed
