"""Takes the pictures in the docs from the real window. `./run pictures` runs it under Xvfb."""

from pathlib import Path

from PySide6.QtGui import QImage

from gui.app import application
from gui.export.easel import Easel
from gui.export.page import Page
from gui.export.pictures import page_image
from gui.scene import Scene, first_scene
from gui.window.main_window import MainWindow
from pricing.books.opening import open_book
from pricing.books.positions import portfolio_of
from pricing.inspection.tree_model import Node
from tests.driving import settle, spin

PICTURES = Path(__file__).parent / "pictures"
EXAMPLES = (
    "American Asian, step by step",
    "Two exercise boundaries",
    "The barrier sawtooth",
    "Reflection between two barriers",
    "A knock-out on the smile",
)


def main() -> None:
    application()
    window = MainWindow(first_scene().case)
    window.resize(1366, 740)
    window.show()
    window.document.select(Node(4, 1))
    settle(window)
    spin(100)
    save(window.grab().toImage(), "window")
    for title in EXAMPLES:
        window.commands[title].trigger()
        settle(window)
        with Easel.copying(window.view, Page(200, 135, dpi=100)) as easel:
            easel.finish()
            save(page_image(easel), window.view.name.replace("market", "smile"))
    collar = portfolio_of(open_book(PICTURES.parent / "samples" / "collar.csv"))
    for view, settings in (("payoff", {}), ("scenarios", {"days": 7, "cell": 39})):
        with Easel(Scene.of_book(collar, view, settings), Page(200, 135, dpi=100)) as easel:
            easel.finish()
            save(page_image(easel), view)
    window.close()


def save(image: QImage, name: str) -> None:
    image.save(str(PICTURES / f"{name}.png"), quality=0)


if __name__ == "__main__":
    main()
