"""Export a figure, with a preview of just what will be saved."""

from pathlib import Path

from PySide6.QtCore import QSize, Qt, QTimer
from PySide6.QtGui import QPixmap
from PySide6.QtWidgets import (
    QApplication,
    QCheckBox,
    QDialog,
    QDialogButtonBox,
    QFormLayout,
    QHBoxLayout,
    QLineEdit,
    QPushButton,
    QSizePolicy,
    QVBoxLayout,
    QWidget,
)

from gui.export import page as pages
from gui.export.data import figure_text
from gui.export.easel import Easel
from gui.export.page import PRESETS, Page
from gui.export.pictures import FORMATS, figure_image, page_image, save_figure
from gui.theme import LIGHT
from gui.views.common.view import View
from gui.widgets.basic import Picker, counter, fit_on_screen, plain_label
from gui.widgets.choosers import choose_target
from pricing.errors import Cancelled, FileError
from pricing.files.writing import write_csv_text


class ExportDialog(QDialog):
    def __init__(self, view: View, page: Page, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Export figure")
        self._view, self._own_title = view, view.figure.title
        self.easel = Easel.copying(view, page)
        self.preset = Picker(
            [*((name, label) for name, (label, *_) in PRESETS.items()), (None, "Custom")]
        )
        self.across, self.down = (
            counter(pages.SMALLEST_MM, pages.LARGEST_MM, round(side))
            for side in (page.width, page.height)
        )
        self.dpi = counter(pages.LEAST_DPI, pages.MOST_DPI, page.dpi)
        self.title = QLineEdit(self._own_title, placeholderText="none")
        self.title.setCursorPosition(0)
        self.caption, self.white = (
            QCheckBox("Caption that lists the inputs"),
            QCheckBox("White background"),
        )
        self.remembers = QCheckBox("Carry the case and view")
        self.selection = QCheckBox("Mark the selected node")
        for box, ticked in (
            (self.selection, True),
            (self.caption, page.caption),
            (self.white, True),
            (self.remembers, page.remembers),
        ):
            box.setChecked(ticked)
        self.white.setEnabled(view.theme is not LIGHT)
        self.preview, self.message = plain_label(), plain_label(role="muted", wrap=True)
        self.preview.setAlignment(Qt.AlignmentFlag.AlignCenter)
        self.preview.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
        self._lay_out()
        self._painter = QTimer(self, interval=60)
        self._painter.timeout.connect(self._show_preview)
        self.preset.activated.connect(self._use_preset)
        for number in (self.across, self.down, self.dpi):
            number.valueChanged.connect(self._update)
        for box in (self.caption, self.remembers):
            box.toggled.connect(self._update)
        self.title.textEdited.connect(self._update)
        for box in (self.white, self.selection):
            box.toggled.connect(self._change_easel)
        self.finished.connect(lambda: self.easel.close())
        self._update()

    @property
    def page(self) -> Page:
        title = None if self.title.text() == self._own_title else self.title.text()
        return Page(
            self.across.value(),
            self.down.value(),
            self.dpi.value(),
            title,
            self.caption.isChecked(),
            self.remembers.isChecked(),
        )

    def save(self, path: Path) -> None:
        try:
            if path.suffix.lower() == ".csv":
                self._save_data(path)
            else:
                save_figure(self.easel, path)
        except Cancelled:
            return
        except FileError as problem:
            self.message.setText(str(problem))
        else:
            self.accept()

    def resizeEvent(self, _event: object) -> None:
        self._painter.start()

    def _save_data(self, path: Path) -> None:
        """Closing the dialog meanwhile cancels it."""
        self.message.setText("Saving…")
        for button in self.actions_by_name.values():
            button.setEnabled(False)
        try:
            text = figure_text(self.easel.view, cancelled=self.isHidden)
        finally:
            for button in self.actions_by_name.values():
                button.setEnabled(True)
        write_csv_text(path, text)

    def _lay_out(self) -> None:
        settings = QFormLayout()
        for number, unit in ((self.across, " mm"), (self.down, " mm"), (self.dpi, " dpi")):
            number.setSuffix(unit)
        for label, control in (
            ("&Size", self.preset),
            ("&Width", self.across),
            ("&Height", self.down),
            ("&Resolution", self.dpi),
            ("&Title", self.title),
        ):
            settings.addRow(label, control)
        node = self._view.document.node
        optional = (
            [self.selection] if self._view.selection_is_optional and node and node.step else []
        )
        for box in (*optional, self.caption, self.white, self.remembers):
            settings.addRow(box)
        carried = (
            "A PNG or SVG then holds every input, the name too, and opens in Trellis as it is now."
        )
        settings.addRow(plain_label(carried, "muted", wrap=True))
        buttons = QDialogButtonBox(QDialogButtonBox.StandardButton.Cancel)
        role = QDialogButtonBox.ButtonRole.ActionRole
        self.actions_by_name = {
            name: buttons.addButton(name, role)
            for name in ("&Copy", "Save &Data…", "Save &Figure…")
        }
        for button, act in zip(
            self.actions_by_name.values(),
            (self._copy, self._choose_data, self._choose_figure),
            strict=True,
        ):
            button.clicked.connect(act)
        for button in buttons.findChildren(QPushButton):
            button.setAutoDefault(False)
        buttons.rejected.connect(self.reject)
        side = QWidget()
        side.setFixedWidth(self.fontMetrics().averageCharWidth() * 42)
        side.setLayout(settings)
        upper, lower, whole = QHBoxLayout(), QHBoxLayout(), QVBoxLayout(self)
        upper.addWidget(side)
        upper.addWidget(self.preview, 1)
        lower.addWidget(self.message, 1)
        lower.addWidget(buttons)
        whole.addLayout(upper, 1)
        whole.addLayout(lower)
        fit_on_screen(self, QSize(1080, 640))

    def _use_preset(self) -> None:
        if name := self.preset.value:
            self.across.setValue(round(PRESETS[name][1]))
            self.down.setValue(round(PRESETS[name][2]))

    def _update(self) -> None:
        page = self.page
        self.preset.choose(
            next(
                (name for name, (_, *size) in PRESETS.items() if size == [page.width, page.height]),
                None,
            )
        )
        self.easel.set_page(page)
        self._painter.start()

    def _change_easel(self) -> None:
        self.easel.close()
        theme = LIGHT if self.white.isChecked() else self._view.theme
        self.easel = Easel.copying(
            self._view, self.page, theme, selection=self.selection.isChecked()
        )
        self._update()

    def _show_preview(self) -> None:
        easel = self.easel
        ready = easel.settled and easel.view.showing
        for button in self.actions_by_name.values():
            button.setEnabled(ready)
        self.actions_by_name["Save &Figure…"].setDefault(True)
        pixels = easel.page.size_at(easel.page.dpi)
        status = f"A PNG has {pixels.width():,} × {pixels.height():,} pixels."
        status = f"{easel.view.lacks_beside(self._view)} {status}".strip()
        self.message.setText(status if ready else easel.view.veil.message or "Drawing…")
        if easel.settled:
            self._painter.stop()
        if ready:
            figure, ratio = easel.figure, self.devicePixelRatioF()
            fit = min(
                self.preview.width() / figure.width(), self.preview.height() / figure.height(), 1.25
            )
            picture = QPixmap.fromImage(figure_image(figure, fit * ratio))
            picture.setDevicePixelRatio(ratio)
            self.preview.setPixmap(picture)

    def _copy(self) -> None:
        QApplication.clipboard().setImage(page_image(self.easel))
        self.accept()

    def _choose_figure(self) -> None:
        if path := choose_target(self, "Save figure", self._view.name, FORMATS):
            self.save(path)

    def _choose_data(self) -> None:
        if path := choose_target(self, "Save the figure's data", self._view.name, {".csv": "CSV"}):
            self.save(path)
