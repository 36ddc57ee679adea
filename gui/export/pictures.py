"""A figure as a picture."""

from pathlib import Path

from PySide6.QtGui import QImage, QPainter
from PySide6.QtWidgets import QApplication

from gui.charts.figure import Figure
from pricing.errors import FileError

_SCALE = 2.0


def figure_image(figure: Figure, scale: float = _SCALE) -> QImage:
    image = QImage(figure.size() * scale, QImage.Format.Format_RGB32)
    painter = QPainter(image)
    painter.scale(scale, scale)
    figure.paint_page(painter)
    painter.end()
    return image


def copy_figure(figure: Figure) -> None:
    QApplication.clipboard().setImage(figure_image(figure))


def save_png(figure: Figure, path: Path) -> None:
    if not figure_image(figure).save(str(path.with_suffix(".png"))):
        raise FileError(f"Cannot write {path}. Choose another folder.")
