"""Blocks of text and figures, set on numbered A4 sheets."""

import datetime
from collections.abc import Callable, Sequence
from functools import partial

from PySide6.QtCore import QCoreApplication, QPointF, QRectF, Qt
from PySide6.QtGui import (
    QAbstractTextDocumentLayout,
    QColor,
    QPageSize,
    QPainter,
    QPalette,
    QTextDocument,
)

from gui.charts.figure import Figure
from gui.export.listing import Listing
from gui.export.page import Page
from gui.export.pictures import contents, open_buffer, pdf_writer
from gui.theme import LIGHT, sized_font
from pricing.errors import Cancelled
from pricing.version import VERSION

# Two to a sheet.
FIGURE_PAGE = Page(170, 125)
_SHEET_MM, _MARGIN_MM = (210, 297), 20
_BLOCK_GAP_MM, _FIGURE_GAP_MM, _FOOTER_GAP_MM = 1.1, 5, 6
_PER_MM = FIGURE_PAGE.layout_size.width() / FIGURE_PAGE.width
_BODY = QRectF(0, 0, FIGURE_PAGE.width * _PER_MM, (_SHEET_MM[1] - 2 * _MARGIN_MM) * _PER_MM)

_Paint = Callable[[QPainter], None]
# HTML, or a table that may run over sheets.
Block = str | Listing


class _Sheets:
    """What each sheet holds, and how far down."""

    def __init__(self, cancelled: Callable[[], bool]) -> None:
        self._cancelled = cancelled
        self.placed: list[list[tuple[float, _Paint]]] = [[]]
        self._used = 0.0

    def add(self, paint: _Paint, height: float, gap_mm: float) -> None:
        top = self._used + gap_mm * _PER_MM if self._used else 0.0
        if top and top + height > _BODY.height():
            self.placed.append([])
            top = 0.0
        self.placed[-1].append((top, paint))
        self._used = top + height

    def add_listing(self, listing: Listing) -> None:
        """Its head is repeated on each sheet, and never stands alone at the foot of one."""
        listing.fit(_BODY.width())
        for row in range(len(listing.table.rows)):
            needed = listing.row_height if row else listing.head_height + 2 * listing.row_height
            if full := self._used + needed > _BODY.height():
                self.placed.append([])
                self._used = 0.0
                _give_the_window_a_turn(self._cancelled)
            if full or not row:
                self.add(partial(listing.paint_head, row > 0), listing.head_height, 0)
            self.add(partial(listing.paint_row, row), listing.row_height, 0)

    def add_text(self, html: str) -> None:
        """A block is split, between its lines, only if no sheet could hold it."""
        text = QTextDocument()
        text.setDefaultFont(sized_font(12))
        text.setUseDesignMetrics(True)
        text.setDocumentMargin(0)
        text.setHtml(html)
        text.setTextWidth(_BODY.width())
        height = text.size().height()
        if height > _BODY.height() and not text.rootFrame().childFrames():
            self._add_lines(text)
            return
        if height > _BODY.height():
            text.setPageSize(_BODY.size())
            height = text.documentLayout().frameBoundingRect(text.rootFrame()).height()
        for page in range(text.pageCount()):
            part = _BODY.translated(0, page * _BODY.height())
            left = min(height - part.top(), part.height())
            self.add(partial(_paint_text, text, part), left, _BLOCK_GAP_MM)

    def _add_lines(self, text: QTextDocument) -> None:
        for number in range(text.blockCount()):
            lines = text.findBlockByNumber(number).layout()
            for index in range(lines.lineCount()):
                paint = partial(_paint_line, text, number, index)
                self.add(paint, lines.lineAt(index).height(), 0 if index else _BLOCK_GAP_MM)


def printed(
    blocks: Sequence[Block],
    figures: Sequence[Figure],
    title: str,
    appendix: Sequence[str] = (),
    cancelled: Callable[[], bool] = bool,
) -> bytes:
    """A PDF of these blocks, then the figures, and then the blocks of the appendix."""
    sheets, buffer = _Sheets(cancelled), open_buffer()
    for block in blocks:
        if isinstance(block, Listing):
            sheets.add_listing(block)
        else:
            sheets.add_text(block)
    for figure in figures:
        sheets.add(figure.paint_page, figure.height(), _FIGURE_GAP_MM)
    for block in appendix:
        sheets.add_text(block)
    writer = pdf_writer(buffer, QPageSize(QPageSize.PageSizeId.A4), title)
    painter = QPainter(writer)
    try:
        for number, placed in enumerate(sheets.placed, 1):
            if number > 1:
                writer.newPage()
                _give_the_window_a_turn(cancelled)
            painter.resetTransform()
            painter.scale(*[writer.width() / _SHEET_MM[0] / _PER_MM] * 2)
            painter.translate(_MARGIN_MM * _PER_MM, _MARGIN_MM * _PER_MM)
            for top, paint in placed:
                painter.save()
                painter.translate(0, top)
                paint(painter)
                painter.restore()
            placed.clear()
            _paint_footer(painter, f"Page {number} of {len(sheets.placed)}")
    finally:
        painter.end()
    return contents(buffer)


def _give_the_window_a_turn(cancelled: Callable[[], bool]) -> None:
    """Between sheets, of which a long book has thousands."""
    QCoreApplication.processEvents()
    if cancelled():
        raise Cancelled


def _paint_text(text: QTextDocument, part: QRectF, painter: QPainter) -> None:
    painter.translate(0, -part.top())
    painter.setClipRect(part)
    context = QAbstractTextDocumentLayout.PaintContext()
    context.clip = part
    # Dark text, whatever the window's theme.
    palette = QPalette(context.palette)
    palette.setColor(QPalette.ColorRole.Text, QColor(LIGHT.ink))
    context.palette = palette
    text.documentLayout().draw(painter, context)


def _paint_line(text: QTextDocument, paragraph: int, index: int, painter: QPainter) -> None:
    line = text.findBlockByNumber(paragraph).layout().lineAt(index)
    painter.setPen(QColor(LIGHT.ink))
    line.draw(painter, QPointF(0, -line.y()))


def _paint_footer(painter: QPainter, position: str) -> None:
    box = _BODY.translated(0, _BODY.height() + _FOOTER_GAP_MM * _PER_MM)
    painter.setFont(sized_font(11))
    painter.setPen(QColor(LIGHT.muted))
    painter.drawText(
        box, Qt.AlignmentFlag.AlignLeft, f"Trellis {VERSION}  ·  {datetime.date.today()}"
    )
    painter.drawText(box, Qt.AlignmentFlag.AlignRight, position)
