"""European payoffs by counting the paths to each final node, in O(√N) work."""

import cmath
import math
from dataclasses import dataclass, replace

import numpy as np

from pricing.arrays import Floats, Ints
from pricing.engines.binomial import chances_of, likely_ups, surviving_share
from pricing.engines.counted_extremes import lookback_value
from pricing.engines.readout import Reading
from pricing.engines.root import from_columns
from pricing.engines.smoothing import final_payoffs
from pricing.engines.task import Task
from pricing.errors import InputError
from pricing.lattices.band import LOG_LIMIT, out_of_range
from pricing.lattices.lattice import lay_out

# Beyond this much negative interest, the rebate's formula loses too many digits.
_MOST_NEGATIVE_INTEREST = -0.5


@dataclass(frozen=True)
class Tally:
    """The final nodes that matter, and what each adds to the price."""

    ups: Ints
    prices: Floats
    chances: Floats
    surviving: Floats
    contributions: Floats
    # The value of a rebate paid at the hit, which belongs to no final node.
    rebate: float

    @property
    def value(self) -> float:
        return float(self.contributions.sum()) + self.rebate


def obstacle(task: Task) -> InputError | None:
    claim, tree, reason = task.claim, task.tree, ""
    if claim.schedule.early or claim.outer:
        reason = "it sees only where paths end, so it cannot weigh an earlier decision"
    elif len(task.moves.probabilities) > 2:
        reason = "it counts the paths of a binomial tree, and this is a trinomial"
    elif tree.market.drops_by_cash or (tree.market.dividends and claim.barriers):
        reason = "a dividend moves the price off the tree's levels"
    elif claim.path and not (claim.path.line and claim.state and claim.state.side):
        reason = "it can follow a lookback's extreme, but no other state"
    elif claim.path:
        reason = _barrier_obstacle(task, 0.0)
    elif claim.barriers:
        reason = _barrier_obstacle(task, claim.barriers.rebate and not claim.knocks_in)
    return InputError("method", f"Counting does not apply: {reason}.") if reason else None


def _barrier_obstacle(task: Task, paid_at_hit: float) -> str:
    if not task.moves.layer or min(task.moves.probabilities) == 0:
        return "reflection needs a tree whose up and down moves cancel, as Cox-Ross-Rubinstein's do"
    if task.claim.observations not in (None, task.tree.steps):
        return "reflection needs the price to be watched at every step"
    if task.claim.state and not task.claim.state.observes_today and task.claim.observations:
        return "reflection needs today's price to count towards the extreme"
    if paid_at_hit and task.tree.market.rate * task.tree.horizon < _MOST_NEGATIVE_INTEREST:
        return "at so negative a rate it cannot value a rebate accurately"
    return ""


def read(task: Task, slopes: bool) -> Reading:
    moves, spot = task.moves, task.tree.market.spot
    if task.claim.path:
        return Reading(lookback_value(task))
    if not slopes or task.tree.certain:
        return Reading(tally(task).value)
    columns = [
        (
            spot * np.exp(step * moves.log_down + np.arange(step + 1) * moves.spacing),
            np.array([tally(task, step, ups).value for ups in range(step + 1)]),
        )
        for step in range(min(2, task.tree.steps) + 1)
    ]
    return from_columns(columns, task.tree.dt)


def tally(task: Task, step: int = 0, ups_so_far: int = 0) -> Tally:
    """The value at one node, from the paths that leave it."""
    tree, moves, claim = task.tree, task.moves, task.claim
    steps, chance = tree.steps - step, moves.probabilities[-1] if not tree.certain else 0.0
    tilts = (
        min(claim.payoff.growth, 0) * moves.spacing,
        max(claim.payoff.growth, 1) * moves.spacing,
    )
    ups = likely_ups(steps, chance, tilts, _strike_distance(task, chance))
    prices, paid = _final_nodes(task, ups + ups_so_far)
    chances = chances_of(steps, chance, ups)
    weights = chances * math.exp(-tree.market.rate * tree.dt * steps)
    if claim.barriers is None:
        return Tally(ups, prices, chances, np.ones(len(ups)), weights * paid, 0.0)
    heights, rebate = 2 * ups - steps, claim.barriers.rebate
    lower, upper = (
        None if layer is None else layer - (2 * ups_so_far - step) for layer in barrier_layers(task)
    )
    hit_already = (lower is not None and lower >= 0) or (upper is not None and upper <= 0)
    # A layer beyond every likely path is as good as none.
    reach = int(max(-heights[0], heights[-1])) + 1
    lower, upper = (
        None if layer is None or abs(layer) > reach else layer for layer in (lower, upper)
    )
    surviving, at_hit = np.full(len(ups), float(not hit_already)), float(hit_already)
    if not hit_already and (lower or upper):
        surviving = surviving_share(steps, ups, lower, upper)
        if rebate and not claim.knocks_in:
            alive = surviving > 0
            ever = _ever_hit(task, np.append(heights[alive], 0), lower, upper)
            at_hit = max(0.0, float(ever[-1] - (weights * surviving)[alive] @ ever[:-1]))
    if claim.knocks_in:
        return Tally(
            ups, prices, chances, surviving, weights * (paid + surviving * (rebate - paid)), 0.0
        )
    return Tally(ups, prices, chances, surviving, weights * surviving * paid, rebate * at_hit)


def barrier_layers(task: Task) -> tuple[int | None, int | None]:
    """The lower and upper layers that knock, in net up moves from today."""
    levels = task.claim.barriers.levels if task.claim.barriers else ()
    layers = {
        side: task.moves.layers_to(task.tree.market.spot, level, side) for level, side in levels
    }
    return layers.get(-1), layers.get(1)


def _ever_hit(task: Task, heights: Ints, lower: int | None, upper: int | None) -> Floats:
    """The value of 1 paid at the hit, if there were no maturity.

    A rebate is worth this today, less this for the paths that reach maturity alive. At a height x
    it is a mix of exp((lean ± root) × x), the two solutions of one step's recursion.
    """
    down, up = task.moves.probabilities
    lean = math.log(down / up) / 2
    excess = math.expm1(task.tree.market.rate * task.tree.dt - math.log1p(-((up - down) ** 2)) / 2)
    root = 2 * cmath.asinh(cmath.sqrt(excess / 2)) or 1e-30
    total = np.zeros(len(heights), dtype=complex)
    for layer, other, side in ((lower, upper, -1), (upper, lower, 1)):
        if layer is not None:
            part = np.exp((lean + side * root) * (heights - layer))
            if other is not None:
                part *= np.expm1(-2 * root * np.abs(heights - other)) / np.expm1(
                    -2 * root * abs(layer - other)
                )
            total += part
    return total.real


def _strike_distance(task: Task, chance: float) -> float:
    """In standard deviations, so that even a tiny price keeps its digits."""
    payoff, moves, steps = task.claim.payoff, task.moves, task.tree.steps
    if payoff.level <= 0 or chance in (0, 1):
        return 0.0
    ups = (
        math.log(payoff.level / task.tree.market.net_spot) - steps * moves.log_down
    ) / moves.spacing
    return min(
        max(payoff.sign * (ups - steps * chance) / math.sqrt(steps * chance * (1 - chance)), 0), 16
    )


def _final_nodes(task: Task, ups: Ints) -> tuple[Floats, Floats]:
    """Prices and payoffs."""
    market, moves, payoff = task.tree.market, task.moves, task.claim.payoff
    logs = task.tree.steps * moves.log_down + ups * moves.spacing
    limit = (LOG_LIMIT + min(0.0, market.rate * task.tree.horizon)) / max(1.0, abs(payoff.growth))
    log_spot = math.log(market.net_spot)
    if logs[-1] + max(log_spot, 0) > limit or (payoff.growth < 0 and logs[0] + log_spot < -limit):
        raise out_of_range(market, payoff.growth)
    prices = market.net_spot * np.exp(logs)
    if not task.smoothed:
        return prices, payoff.paid(prices)
    leap = replace(moves, log_down=task.tree.steps * moves.log_down)
    net = replace(market, spot=market.net_spot, dividends=())
    return prices, final_payoffs(
        lay_out(net, [(task.tree.horizon, 1, leap)], smoothed=True), task.claim, ups
    )
