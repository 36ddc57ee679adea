"""Chooses a task's grid, within limits on work and memory, and values the tree on it."""

from collections.abc import Callable
from dataclasses import dataclass

from pricing.engines.capability import DIVIDENDS
from pricing.engines.reading import Reading
from pricing.engines.shooting import grids
from pricing.engines.shooting.frame import Frame
from pricing.engines.shooting.grids import Grid
from pricing.engines.shooting.rollback import Shooting
from pricing.engines.task import Task
from pricing.errors import InputError
from pricing.events import Feature
from pricing.fields.method import RELATIVE_TOLERANCE
from pricing.support.progress import Progress
from pricing.support.text import figure

FEATURES = frozenset(
    {Feature.EARLY_EXERCISE, Feature.STATE, Feature.CURVE, Feature.LOCAL_VOLATILITY, *DIVIDENDS}
)
# States grow at least like the cube of the steps. The limits keep a price to seconds, and a step's
# arrays to tens of megabytes.
MAX_SHOOTING_STEPS = 2_500
MAX_STATES, MAX_STATES_A_STEP = 600_000_000, 2_000_000
# Up to this many paths, every average is carried.
_FEW_PATHS = 2**15
# Fewer points than this agree with each other by accident.
_FIRST_POINTS = 24

# For each kind of grid: its maker, the field for its fineness, and whether more of that is finer.
KINDS: dict[str, tuple[Callable[[Frame, float], Grid], str, bool]] = {
    "per_step": (grids.per_step, "quantisation", False),
    "global": (grids.global_grid, "grid_multiple", True),
    "per_node": (grids.per_node, "grid_points", True),
}


@dataclass(frozen=True)
class Solution:
    shooting: Shooting
    # Known already, if it took pricing to choose the grid.
    price: float | None = None
    note: str = ""


def obstacle(task: Task) -> str:
    return "" if task.claim.state else "this payoff has no state beside the price"


def limit(task: Task) -> InputError | None:
    if task.tree.steps <= MAX_SHOOTING_STEPS:
        return None
    return InputError(
        "steps", f"The shooting grid takes at most {MAX_SHOOTING_STEPS:,} steps. Use fewer."
    )


def read(task: Task, _greeks: bool, progress: Progress) -> Reading:
    solution = solve(task, progress)
    price = solution.shooting.price(progress) if solution.price is None else solution.price
    return Reading(price, note=solution.note)


def solve(task: Task, progress: Progress) -> Solution:
    frame, choice = Frame(task, progress), task.grid
    if frame.state.exact:
        shooting = Shooting(frame, _checked(grids.exact_states(frame), task), "nearest")
    elif choice.kind and not task.tree.certain:
        grid = _checked(KINDS[choice.kind][0](frame, choice.fineness), task)
        shooting = Shooting(frame, grid, choice.interpolation or "linear")
    elif frame.lattice.branches**frame.steps * 2 ** len(frame.lattice.dividends) <= _FEW_PATHS:
        shooting = Shooting(frame, grids.every_state(frame), "nearest")
    elif choice.fineness:
        shooting = Shooting(
            frame, grids.likely_states(frame, int(choice.fineness)), choice.interpolation or "cubic"
        )
    else:
        return _refined(frame, progress)
    return Solution(shooting)


def _refined(frame: Frame, progress: Progress) -> Solution:
    """Doubles the points at each node until three values agree within the tolerance."""
    task, prices, count = frame.task, list[float](), _FIRST_POINTS
    while True:
        shooting = Shooting(
            frame, grids.likely_states(frame, count), task.grid.interpolation or "cubic"
        )
        prices.append(
            shooting.price(progress.part(1 - 0.5 ** len(prices), 1 - 0.5 ** (len(prices) + 1)))
        )
        count *= 2
        if len(prices) < 3:
            continue
        error = max(abs(prices[-1] - prices[-2]), abs(prices[-2] - prices[-3]) / 4)
        size = max(task.tree.market.spot, abs(prices[-1]))
        if error <= max((task.grid.tolerance or RELATIVE_TOLERANCE * size) / 2, 1e-11 * size):
            return Solution(shooting, prices[-1])
        # Two more doublings would pass the limit.
        if _excess(shooting.grid) > 0.25:
            note = f"The grid is at its limit, and may miss this tree's value by {2 * error:.2g}."
            return Solution(shooting, prices[-1], note)


def _excess(grid: Grid) -> float:
    return max(sum(grid.sizes) / MAX_STATES, max(grid.sizes) / MAX_STATES_A_STEP)


def _checked(grid: Grid, task: Task) -> Grid:
    excess = _excess(grid)
    if excess <= 1:
        return grid
    # The states grow at most like the fourth power of the steps, and at least like the square.
    field, remedy = "steps", f"{int(task.tree.steps / excess**0.5):,} steps or fewer"
    if task.grid.kind:
        _, name, more_is_finer = KINDS[task.grid.kind]
        fitting = task.grid.fineness * (1 / (1.2 * excess) if more_is_finer else 1.2 * excess)
        if fitting >= 2 or not more_is_finer:
            field, remedy = (
                name,
                f"{figure(int(fitting) if more_is_finer else fitting, 2)} here, or fewer steps",
            )
    raise InputError(
        field,
        f"The grid would hold {sum(grid.sizes):,} states, {max(grid.sizes):,} of them at one step. "
        f"The limits are {MAX_STATES:,} and {MAX_STATES_A_STEP:,}. Use {remedy}.",
    )
