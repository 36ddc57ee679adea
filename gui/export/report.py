"""The PDF report: the case, its prices and Greeks, and figures."""

import contextlib
import datetime
from collections.abc import Callable, Sequence
from pathlib import Path

from PySide6.QtCore import QRectF, QSizeF, Qt
from PySide6.QtGui import (
    QAbstractTextDocumentLayout,
    QColor,
    QPageSize,
    QPainter,
    QPalette,
    QTextDocument,
)

from gui.charts.figure import Figure
from gui.document import Document
from gui.export.easel import Easel, wait_for
from gui.export.page import Page
from gui.export.pictures import contents, open_buffer, pdf_writer
from gui.export.report_text import report_html
from gui.failures import describe
from gui.quote import Quote
from gui.theme import LIGHT, sized_font
from gui.worker import Workers
from pricing import Case
from pricing.case import as_converged, as_one_tree, problem_of
from pricing.errors import NotApplicable
from pricing.files.writing import write_bytes
from pricing.version import VERSION

# Two to an A4 sheet.
FIGURE_PAGE = Page(170, 113)
USUAL_VIEWS = ("tree", "states", "exercise", "convergence", "sensitivity")
_SHEET_MM, _MARGIN_MM = (210, 297), 20


def write_report(
    path: Path,
    case: Case,
    easels: Sequence[Callable[[], Easel]],
    cancelled: Callable[[], bool] = bool,
) -> list[str]:
    """Returns why any figure was left out."""
    text = _priced_text(case, cancelled)
    with contextlib.ExitStack() as stack:
        figures, left_out = [], []
        for make in easels:
            easel = stack.enter_context(make())
            try:
                easel.finish(cancelled)
                figures.append(easel.figure)
            except NotApplicable as reason:
                left_out.append(f"{easel.view.label}: {reason}")
        write_bytes(path, _printed(text, figures, problem_of(case).title))
    return left_out


def _priced_text(case: Case, cancelled: Callable[[], bool]) -> str:
    workers, document = Workers(), Document(case)
    quotes = [Quote(document, workers, model) for model in (as_converged, as_one_tree)]
    try:
        for quote in quotes:
            quote.refresh()
        wait_for(lambda: not workers.busy, cancelled)
    finally:
        workers.stop()
    converged, tree = (None if quote.failure else quote.valuation for quote in quotes)
    if failure := quotes["steps" in case].failure:
        raise failure
    return report_html(case, converged, tree, [describe(q.failure) for q in quotes if q.failure])


def _printed(html: str, figures: list[Figure], title: str) -> bytes:
    size = FIGURE_PAGE.layout_size
    per_mm = size.width() / FIGURE_PAGE.width
    body = QRectF(0, 0, size.width(), (_SHEET_MM[1] - 2 * _MARGIN_MM) * per_mm)
    text = QTextDocument()
    text.setDefaultFont(sized_font(12))
    text.setUseDesignMetrics(True)
    text.setDocumentMargin(0)
    text.setHtml(html)
    text.setTextWidth(body.width())
    used = text.size().height()
    text.setPageSize(QSizeF(body.size()))
    # Each figure's sheet and its distance from the top.
    places, sheet, top = (
        [],
        text.pageCount() - 1,
        used + 12 if text.pageCount() == 1 else body.height(),
    )
    for _ in figures:
        if top + size.height() > body.height():
            sheet, top = sheet + 1, 0.0
        places.append((sheet, top))
        top += size.height() + 5 * per_mm
    buffer = open_buffer()
    writer = pdf_writer(buffer, QPageSize(QPageSize.PageSizeId.A4), title)
    painter, sheets = QPainter(writer), sheet + 1
    for sheet in range(sheets):
        if sheet:
            writer.newPage()
        painter.resetTransform()
        painter.scale(*[writer.width() / _SHEET_MM[0] / per_mm] * 2)
        painter.translate(_MARGIN_MM * per_mm, _MARGIN_MM * per_mm)
        if sheet < text.pageCount():
            _paint_text(painter, text, body.translated(0, sheet * body.height()))
        for figure, (own_sheet, top) in zip(figures, places, strict=True):
            if own_sheet == sheet:
                painter.save()
                painter.translate(0, top)
                figure.paint_page(painter)
                painter.restore()
        _paint_footer(
            painter, body.translated(0, body.height() + 6 * per_mm), f"Page {sheet + 1} of {sheets}"
        )
    painter.end()
    return contents(buffer)


def _paint_text(painter: QPainter, text: QTextDocument, part: QRectF) -> None:
    painter.save()
    painter.translate(0, -part.top())
    painter.setClipRect(part)
    context = QAbstractTextDocumentLayout.PaintContext()
    context.clip = part
    # Dark text, whatever the window's theme.
    context.palette.setColor(QPalette.ColorRole.Text, QColor(LIGHT.ink))
    text.documentLayout().draw(painter, context)
    painter.restore()


def _paint_footer(painter: QPainter, box: QRectF, position: str) -> None:
    painter.setFont(sized_font(11))
    painter.setPen(QColor(LIGHT.muted))
    painter.drawText(
        box, Qt.AlignmentFlag.AlignLeft, f"Trellis {VERSION}  ·  {datetime.date.today()}"
    )
    painter.drawText(box, Qt.AlignmentFlag.AlignRight, position)
