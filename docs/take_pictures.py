"""Takes the pictures in the docs from the real window. `./run pictures` runs it under Xvfb."""

from pathlib import Path

import resources
from gui.app import application
from gui.window import MainWindow
from pricing.inspection.tree_model import Node
from tests.driving import settle, spin

PICTURES = Path(__file__).parent / "pictures"


def main() -> None:
    application()
    PICTURES.mkdir(exist_ok=True)
    window = MainWindow(resources.examples()[0]["case"])
    window.resize(1366, 740)
    window.show()
    window.document.select(Node(4, 1))
    settle(window)
    spin(100)
    window.grab().save(str(PICTURES / "window.png"))
    window.close()


if __name__ == "__main__":
    main()
