"""The views, in the order of their tabs."""

from gui.views.bumps import BumpView
from gui.views.compare import CompareView
from gui.views.convergence import ConvergenceView
from gui.views.exercise import ExerciseView
from gui.views.paths import PathsView
from gui.views.sensitivity import SensitivityView
from gui.views.states import StatesView
from gui.views.tree import TreeView
from gui.views.view import View

VIEWS: tuple[type[View], ...] = (
    TreeView,
    StatesView,
    ExerciseView,
    PathsView,
    ConvergenceView,
    SensitivityView,
    BumpView,
    CompareView,
)
