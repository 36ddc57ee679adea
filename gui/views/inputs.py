"""Controls and axes for studies that vary a case's inputs."""

from gui.charts.axes import Axis
from gui.widgets import Picker
from pricing import Case
from pricing.fields import Field, Kind
from pricing.studies.greeks import UNITS
from pricing.studies.inputs import numeric_inputs


def input_choices(case: Case) -> list[tuple[str | None, str]]:
    return [(name, field.full_label) for name, field in numeric_inputs(case).items()]


def model_picker() -> Picker:
    return Picker([("converged", "Converged"), ("tree", "This tree")])


def display_scale(field: Field) -> float:
    return 100.0 if field.kind is Kind.PERCENT else 1.0


def input_axis(field: Field) -> Axis:
    unit = "%" if field.kind is Kind.PERCENT else field.unit
    return Axis(f"{field.full_label} ({unit})" if unit else field.full_label)


def output_picker() -> Picker:
    return Picker((name, name.title()) for name in ("price", *UNITS))


def output_label(output: str) -> str:
    return f"{output.title()} ({UNITS[output]})" if output in UNITS else "Option value"
