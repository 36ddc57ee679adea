"""What a user should know about a tree before trusting its price."""

import math

import numpy as np

from pricing.claim import ON_LEVEL
from pricing.engines.task import Task
from pricing.lattices.alignment import LEVEL_TREES, nearest_good_count
from pricing.lattices.lattice import SAME_TIME
from pricing.lattices.trees import tree_notes
from pricing.text import figure, listed, plural

# A barrier this far short of the layer that stands for it, in layers, is badly misaligned.
_BAD_GAP = 0.2
_FORWARD_MISS = 0.01
# A barrier more standard deviations away than this hardly affects the price.
_RELEVANT_DEVIATIONS = 3.5


def remarks_on(task: Task) -> list[str]:
    notes = tree_notes(task.tree, task.moves)
    if task.tree.horizon:
        notes += _moved_dates(task) + _missed_forward(task)
    if not (task.tree.certain or task.tree.market.dividends):
        notes += _node_on_jump(task) + _misaligned_levels(task)
    return notes


def _missed_forward(task: Task) -> list[str]:
    tree, moves = task.tree, task.moves
    if tree.name not in ("jarrow_rudd", "trinomial") or tree.certain:
        return []
    branches = np.arange(len(moves.probabilities))
    logs = (
        np.log(np.maximum(moves.probabilities, 1e-300)) + moves.log_down + branches * moves.spacing
    )
    if abs(tree.steps * (np.logaddexp.reduce(logs) - tree.log_growth)) < _FORWARD_MISS:
        return []
    return ["With steps this long, this tree misses the forward price by over 1%. Use more steps."]


def _moved_dates(task: Task) -> list[str]:
    tree, market = task.tree, task.tree.market
    dropping = (paid.time for paid in market.dividends if paid.fraction or not market.escrowed)
    shifts = [
        abs(time - round(time / tree.dt) * tree.dt) for time in (*task.claim.dates, *dropping)
    ]
    moved = [shift for shift in shifts if shift > SAME_TIME * tree.horizon]
    if not moved:
        return []
    return [
        f"On this tree {plural(len(moved), 'date')} moved to the nearest step, "
        f"by up to {figure(max(moved), 2)} years."
    ]


def _node_on_jump(task: Task) -> list[str]:
    claim, tree, moves = task.claim, task.tree, task.moves
    if not claim.payoff.jumps or claim.touch or task.smoothed or tree.strike <= 0:
        return []
    distance = math.log(tree.strike / tree.market.spot) - tree.steps * moves.log_down
    node = round(distance / moves.spacing)
    if abs(distance - node * moves.spacing) > ON_LEVEL:
        return []
    return ["A final node lies on the strike, and pays nothing. Smoothing shares it out."]


def _misaligned_levels(task: Task) -> list[str]:
    tree, moves, spot, claim = task.tree, task.moves, task.tree.market.spot, task.claim
    sides = (
        dict(claim.barriers.levels) if claim.barriers else {claim.payoff.level: claim.payoff.sign}
    )
    if not moves.layer or any(
        side * (spot - level) >= 0 or not level for level, side in sides.items()
    ):
        return []
    moved = []
    for level in claim.watched_levels:
        distance = abs(math.log(level / spot))
        layer = moves.layers_to(spot, level, sides[level])
        relevant = distance < _RELEVANT_DEVIATIONS * moves.layer * math.sqrt(tree.steps)
        if relevant and abs(layer) - distance / moves.layer > _BAD_GAP:
            acting = spot * math.exp(layer * moves.layer)
            moved.append(f"{figure(level)} at {figure(acting, 5)}")
    notes = [f"This tree is misaligned: it puts {listed(moved, 'and')}."] if moved else []
    if notes and tree.name in LEVEL_TREES and (good := nearest_good_count(tree, claim)):
        notes.append(f"With {plural(good, 'step')} it fits better.")
    return notes
