"""Draws the icon for Windows and macOS from the SVG. Run it as `python -m tests.icons`."""

import struct

from PySide6.QtCore import QBuffer, QRectF, Qt
from PySide6.QtGui import QImage, QPainter
from PySide6.QtSvg import QSvgRenderer

import resources

ICO_SIDES = (16, 24, 32, 48, 64, 256)
ICNS_SIDES = {b"ic11": 32, b"ic12": 64, b"ic07": 128, b"ic08": 256, b"ic09": 512}
# macOS icons leave about a tenth of each side clear.
ICNS_MARGIN = 0.1


def drawn(side, margin=0.0):
    image = QImage(side, side, QImage.Format.Format_ARGB32)
    image.fill(Qt.GlobalColor.transparent)
    edge = side * margin
    with QPainter(image) as painter:
        area = QRectF(edge, edge, side - 2 * edge, side - 2 * edge)
        QSvgRenderer(str(resources.ICON)).render(painter, area)
    return image


def png(side, margin=0.0):
    buffer = QBuffer()
    drawn(side, margin).save(buffer, "PNG")
    return bytes(buffer.data().data())


def ico():
    pictures = [png(side) for side in ICO_SIDES]
    head, offset = struct.pack("<3H", 0, 1, len(pictures)), 6 + 16 * len(pictures)
    for side, picture in zip(ICO_SIDES, pictures, strict=True):
        head += struct.pack("<4B2H2I", side % 256, side % 256, 0, 0, 1, 32, len(picture), offset)
        offset += len(picture)
    return head + b"".join(pictures)


def icns():
    def block(kind, contents):
        return kind + struct.pack(">I", 8 + len(contents)) + contents

    pictures = (block(kind, png(side, ICNS_MARGIN)) for kind, side in ICNS_SIDES.items())
    return block(b"icns", b"".join(pictures))


if __name__ == "__main__":
    resources.ICON.with_suffix(".ico").write_bytes(ico())
    resources.ICON.with_suffix(".icns").write_bytes(icns())
