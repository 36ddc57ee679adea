"""The size and dress of an exported figure."""

from dataclasses import dataclass

from PySide6.QtCore import QSize

MM_PER_INCH = 25.4
# Millimetres across and down.
PRESETS = {
    "column": ("Page column", 90.0, 115.0),
    "wide": ("Page width", 170.0, 125.0),
    "page": ("Full page", 257.0, 170.0),
    "slide": ("Slide", 254.0, 143.0),
}
SMALLEST_MM, LARGEST_MM, LEAST_DPI, MOST_DPI = 80, 420, 72, 600


@dataclass(frozen=True)
class Page:
    width: float = PRESETS["wide"][1]
    height: float = PRESETS["wide"][2]
    dpi: int = 300
    # None keeps the view's own title.
    title: str | None = None
    caption: bool = False
    # Whether a PNG or an SVG carries the case and the view's settings.
    remembers: bool = True

    @property
    def layout_size(self) -> QSize:
        """In the units that figures are laid out in. Small print comes to 7 to 9 points."""
        per_inch = min(max(126 - self.width / 7.5, 90), 113)
        return self.size_at(per_inch)

    def size_at(self, per_inch: float) -> QSize:
        return QSize(*(round(side / MM_PER_INCH * per_inch) for side in (self.width, self.height)))
