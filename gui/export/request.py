"""What the command line asks of a figure, beyond its case: options, a selection and a zoom."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from itertools import accumulate
from pathlib import Path

from gui.export.options import OptionError, option_lines, set_options
from gui.export.sources import scene_in
from gui.scene import Scene
from gui.views.common.step_slider import StepSlider
from gui.views.common.view import View
from gui.views.compare import CompareView
from gui.views.paths.view import PathsView
from pricing import Case, InputError
from pricing.books.book import Answers
from pricing.case import problem_of
from pricing.errors import FileError
from pricing.inspection.node_report import node_report
from pricing.inspection.tree_model import Node, tree_outline
from pricing.pricer.implied import at_market_price
from pricing.support.text import listed, quoted

_SELECTORS = {
    "step": "--step N       the step, from 0",
    "node": "--node N       the node, from 0 at the lowest price",
    "state": "--state N      the node's state, from 0 at the lowest",
    "path": "--path MOVES   a path from today, such as uudu; m is a trinomial's middle move",
}


@dataclass(frozen=True)
class Request:
    options: Mapping[str, str] = field(default_factory=dict)
    step: int | None = None
    node: int | None = None
    state: int | None = None
    path: str | None = None
    # The ends of the first plot's two axes.
    zoom: list[float] | None = None
    pinned: Path | None = None
    greek_units: str | None = None
    # What settles the reading of a book.
    answers: Answers = field(default_factory=dict)

    def scene(self, scene: Scene, views: list[str]) -> Scene:
        """With the parts that are settled before any view exists."""
        if self.pinned:
            if CompareView.name not in views:
                raise OptionError(f"--pinned applies only with --view {CompareView.name}.")
            pinned = scene_in(self.pinned).case
            try:
                Case(pinned)
            except InputError as refusal:
                raise FileError(f"{self.pinned.name} cannot be pinned. {refusal}") from None
            scene = replace(scene, pinned=pinned)
        units = self.greek_units or scene.greek_units
        if self.zoom:
            scene = replace(scene, zooms=[self.zoom])
        elif self.options or units != scene.greek_units:
            # A saved zoom belongs to the axes that it was saved with.
            scene = replace(scene, zooms=[])
        return replace(scene, greek_units=units)

    def prepare(self, view: View) -> None:
        """Set the view's controls and selection, or raise `OptionError`."""
        if view.document.case is None:
            return
        set_options(view, self.options)
        given = [name for name in _SELECTORS if getattr(self, name) is not None]
        usable = _selectors(view)
        for name in given:
            if name not in usable:
                others = listed([f"--{one}" for one in usable] or ["no selection"], "and")
                raise OptionError(
                    f"--{name} does not apply to the {view.name} view of this case with these "
                    f"options. It takes {others}."
                )
        if self.path is not None and len(given) > 1:
            raise OptionError(f"--path selects its last node. Leave out --{given[0]}.")
        if given:
            self._select(view, at_market_price(view.document.case))

    def confirm(self, view: View) -> None:
        """Raises `OptionError` for what only the finished figure can show to be impossible."""
        if self.zoom and not any(view.zooms()[:1]):
            raise OptionError("--zoom needs ends above 0 on a logarithmic axis.")
        for slider in (steps.slider for steps in _sliders(view)):
            if self.step is not None and self.step < slider.minimum():
                raise OptionError(
                    f"--step must be from {slider.minimum()} to {slider.maximum()} in this view."
                )
        if self.node is not None and _reflects(view) and view.data.node.index != self.node:
            raise OptionError(f"--node {self.node} is out of reach. Try {view.data.node.index}.")

    def _select(self, view: View, case: Case) -> None:
        outline, document = tree_outline(case), view.document
        last, widening = len(outline.times) - 1, outline.branches - 1
        if self.path is not None:
            moves = "dmu" if widening == 2 else "du"
            if not set(self.path.lower()) <= set(moves) or not 0 < len(self.path) <= last:
                raise OptionError(
                    f"--path cannot be {quoted(self.path)}. Give from 1 to {last} moves, "
                    f"each {listed(moves[::-1])}."
                )
            document.select_path((0, *accumulate(map(moves.index, self.path.lower()))))
            return
        step = self.step
        if step is None:
            step = last if _reflects(view) else document.node.step if document.node else 0
        _check_range("--step", step, last)
        index = step * widening // 2 if self.node is None else self.node
        _check_range(f"At step {step}, --node", index, step * widening)
        node = Node(step, index, self.state)
        if view.uses_inspector:
            found = node_report(case, node, document.layer).node
            if self.node is not None and found.index != index:
                raise OptionError(
                    f"--node {index} is too unlikely to be valued. The nearest is {found.index}."
                )
            if self.state is not None and found.state != self.state:
                raise OptionError(
                    f"--state {self.state} is not at this node. The nearest is {found.state}."
                )
        document.select(node)


def listing(view: View) -> Iterator[str]:
    whose = "book" if getattr(view, "source", None) else "case"
    lead = f"The {view.name} view of this {whose} takes these."
    yield f"{lead} An option is shown with its value now."
    yield from option_lines(view)
    yield from (_SELECTORS[name] for name in _selectors(view))
    if isinstance(view, CompareView):
        yield "--pinned FILE  the case to compare with"


def _selectors(view: View) -> list[str]:
    """The parts of the shared selection that this view, as it is now set, shows."""
    assert view.document.case
    if isinstance(view, PathsView):
        return ["node"] if _reflects(view) else ["path"]
    if view.uses_inspector:
        has_states = problem_of(view.document.case).claim.path is not None
        traces = bool(view.settings().get("trace"))
        return ["step", "node", *["state"] * has_states, *["path"] * traces]
    return ["step"] if _sliders(view) else []


def _sliders(view: View) -> list[StepSlider]:
    return [slider for slider in view.findChildren(StepSlider) if slider.isVisibleTo(view)]


def _reflects(view: View) -> bool:
    return isinstance(view, PathsView) and view.settings()["show"] == "reflection"


def _check_range(flag: str, number: int, most: int) -> None:
    if not 0 <= number <= most:
        raise OptionError(f"{flag} must be from 0 to {most}, not {number}.")
