"""Controls and axes for studies that vary a case's inputs."""

from dataclasses import replace
from typing import Any

import numpy as np

from gui.charts.axes import Axis
from gui.document import Document
from gui.theme import Theme
from gui.views.common.view import View
from gui.widgets.basic import Picker
from gui.worker import Workers
from pricing import Case
from pricing.case import problem_of
from pricing.fields.declaration import Field, Kind
from pricing.studies.inputs import numeric_inputs
from pricing.support.arrays import Floats


class GreeksView(View):
    """A view whose data has `units`, which follow the document's without being priced again."""

    def __init__(self, document: Document, workers: Workers, theme: Theme) -> None:
        super().__init__(document, workers, theme)
        document.greek_units_changed.connect(self._change_units)

    def receive(self, data: Any) -> None:
        super().receive(replace(data, units=self.document.greek_units))

    def _change_units(self) -> None:
        if self.data is not None:
            self.data = replace(self.data, units=self.document.greek_units)
            self.draw()


def input_choices(case: Case) -> list[tuple[str | None, str]]:
    return [(name, field.full_label) for name, field in numeric_inputs(case).items()]


class ModelPicker(Picker):
    """Its choice waits unseen while a case has only its tree, and so nothing to choose."""

    def __init__(self) -> None:
        super().__init__([("converged", "Converged"), ("tree", "This tree")])

    def adapt(self, view: View, case: Case) -> None:
        view.offer(self, problem_of(case).has_limit)


def display_scale(field: Field) -> float:
    return 100.0 if field.kind is Kind.PERCENT else 1.0


def input_axis(field: Field) -> Axis:
    unit = "%" if field.kind is Kind.PERCENT else field.unit
    return Axis(f"{field.full_label} ({unit})" if unit else field.full_label)


def with_least_span(heights: Floats, span: float) -> Floats:
    """So that results which agree are not magnified until their errors fill the plot."""
    known = heights[np.isfinite(heights)]
    if not known.size or np.ptp(known) >= span:
        return known
    middle = (known.min() + known.max()) / 2
    return np.array([middle - span / 2, middle + span / 2])
