"""Takes the pictures in the docs from the real window. `./run pictures` runs it under Xvfb."""

from pathlib import Path

import resources
from gui.app import application
from gui.window import MainWindow
from pricing.files.json_cases import read_cases
from pricing.inspection.tree_model import Node
from tests.driving import settle, spin

PICTURES = Path(__file__).parent / "pictures"


def main() -> None:
    application()
    PICTURES.mkdir(exist_ok=True)
    window = MainWindow(read_cases(resources.FIRST_EXAMPLE)[0])
    window.resize(1366, 740)
    window.show()
    window.document.select(Node(4, 1))
    settle(window)
    spin(100)
    window.grab().save(str(PICTURES / "window.png"))
    window.close()


if __name__ == "__main__":
    main()
