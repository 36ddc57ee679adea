"""The selected node's arithmetic."""

from html import escape

from PySide6.QtCore import QTimer, Signal
from PySide6.QtGui import QResizeEvent
from PySide6.QtWidgets import QFrame, QTextBrowser

from gui.document import Document
from gui.failures import describe
from gui.theme import Theme
from gui.views.common.veil import DIM_AFTER_MS, Veil
from gui.worker import Workers
from pricing import InputError
from pricing.inspection.explanation import Block, Explanation, Line
from pricing.inspection.node_report import NodeReport, node_report
from pricing.pricer.implied import at_market_price

_PAUSE_MS = 250
_HINT = "Click a node in the tree to see how its value was reached. Arrow keys walk from there."


class Inspector(QTextBrowser):
    # The selection's report, or None: views use it to light up the node and its lineage.
    reported = Signal(object)

    def __init__(self, document: Document, workers: Workers, theme: Theme) -> None:
        super().__init__()
        self._case_document, self._worker, self._theme = document, workers.add(), theme
        self.report: NodeReport | None = None
        self.setFrameShape(QFrame.Shape.NoFrame)
        self.setAccessibleName("Inspector")
        self.setMinimumWidth(self.fontMetrics().averageCharWidth() * 28)
        self.document().setDocumentMargin(10)
        self.veil = Veil(theme)
        self.veil.setParent(self)
        self._dimmer = QTimer(self, singleShot=True, interval=DIM_AFTER_MS)
        self._dimmer.timeout.connect(self.veil.dim)
        self._written: NodeReport | None = None
        self._pause = QTimer(self, singleShot=True, interval=_PAUSE_MS)
        self._pause.timeout.connect(self._write)
        document.changed.connect(self.refresh)
        document.selection_changed.connect(self.refresh)

    @property
    def settled(self) -> bool:
        return self.report is None or self.report is self._written

    def set_theme(self, theme: Theme) -> None:
        self._theme = self.veil.theme = theme
        self.refresh()

    def resizeEvent(self, event: QResizeEvent) -> None:
        super().resizeEvent(event)
        self.veil.setGeometry(self.rect())

    def refresh(self) -> None:
        document = self._case_document
        case, node, layer = document.case, document.node, document.layer
        if case is None:
            self._worker.drop()
            self.veil.dim()
        elif node is None:
            self._worker.drop()
            self._say(_HINT)
        else:
            path = document.path
            self._dimmer.start()
            self._worker.submit(
                lambda progress: node_report(
                    at_market_price(case, progress), node, layer, progress, path
                ),
                self._show,
                self._fail,
            )

    def _fail(self, failure: Exception) -> None:
        # A refusal already stands at its field, and over the figure.
        self._say(
            "There is no node to show." if isinstance(failure, InputError) else describe(failure)
        )

    def _replace(self, report: NodeReport | None) -> None:
        self.report = report
        self._dimmer.stop()
        self.veil.lift()

    def _show(self, report: NodeReport) -> None:
        self._replace(report)
        if not self._pause.isActive():
            self._write()
        self.reported.emit(report)

    def _write(self) -> None:
        """Then it pauses, since laying out text at every frame would slow a drag."""
        if not self.settled and self.report:
            self._written, scrolled = self.report, self.verticalScrollBar().value()
            self.setHtml(explanation_html(self.report.explanation, self._theme))
            self.verticalScrollBar().setValue(scrolled)
            self._pause.start()

    def _say(self, text: str) -> None:
        self._replace(None)
        self.setHtml(f"<p style='color:{self._theme.muted}'>{escape(text)}</p>")
        self.reported.emit(None)


def explanation_html(explanation: Explanation, theme: Theme) -> str:
    title = _paragraph(explanation.title, "font-size:large; font-weight:600; margin-bottom:4px")
    return title + "".join(_block_html(block, theme) for block in explanation.blocks)


def _block_html(block: Block, theme: Theme) -> str:
    return (
        _paragraph(block.heading, f"margin-top:9px; font-weight:600; color:{theme.accent}")
        + "".join(_line_html(line, theme) for line in block.lines)
        + _paragraph(block.remark, f"color:{theme.muted}")
    )


def _line_html(line: Line, theme: Theme) -> str:
    """A table each, so that one long value does not wrap every label."""
    weight = "font-weight:600" if line.strong else ""
    return (
        "<table width='100%' cellspacing='0' cellpadding='1'><tr>"
        f"<td style='{weight}'>{escape(line.label)}</td>"
        f"<td align='right' style='white-space:nowrap; {weight}'>{escape(line.value)}</td>"
        "</tr></table>"
    ) + _paragraph(line.working, f"margin-left:10px; font-size:small; color:{theme.muted}")


def _paragraph(text: str, style: str) -> str:
    return f"<p style='margin:0; {style}'>{escape(text)}</p>" if text else ""
