"""What a user should know about a tree before trusting its price."""

import math
from dataclasses import replace

import numpy as np

from pricing.amounts import ON_LEVEL
from pricing.claim import Claim
from pricing.engines.task import Task
from pricing.events import SAME_TIME, Coupons, Event
from pricing.lattices.alignment import LEVEL_TREES, nearest_good_count
from pricing.lattices.local_trees import local_tree_notes
from pricing.lattices.trees import tree_notes
from pricing.path_state import Counter
from pricing.support.text import figure, listed, plural

# A barrier this far short of the level of nodes that stands for it, in levels, is badly misaligned.
_BAD_GAP = 0.2
# A tree whose forward price is off by this share is worth a warning.
_FORWARD_MISS = 0.01
# A clock that whole steps lengthen by this share is another contract's.
_CLOCK_MISS = 0.1
# A barrier more standard deviations away than this hardly affects the price.
_RELEVANT_DEVIATIONS = 3.5


def remarks_on(task: Task, days_a_year: int) -> list[str]:
    notes = tree_notes(task.tree, task.moves)
    if task.tree.market.local:
        notes += local_tree_notes(task.tree, task.moves)
    if task.tree.horizon:
        notes += _moved_dates(task, days_a_year) + _missed_forward(task) + _coarse_clock(task)
    if not (task.tree.certain or task.tree.market.dividends):
        notes += _node_on_jump(task) + _misaligned_levels(task)
    return notes


def _missed_forward(task: Task) -> list[str]:
    tree = task.tree
    if tree.name not in ("jarrow_rudd", "trigeorgis", "trinomial") or tree.certain:
        return []
    _, counts, log_downs, probabilities, spacing = task.stages
    logs = np.log(np.maximum(probabilities, 1e-300)) + np.arange(probabilities.shape[1]) * spacing
    growth = (counts * (log_downs + np.logaddexp.reduce(logs, axis=1))).sum()
    if abs(growth - tree.steps * tree.log_growth) < _FORWARD_MISS:
        return []
    return ["With steps this long, this tree misses the forward price by over 1%. Use more steps."]


def _coarse_clock(task: Task) -> list[str]:
    counter, tree = task.claim.state, task.tree
    if not (isinstance(counter, Counter) and counter.in_years) or counter.triggered(counter.past):
        return []
    tick = tree.horizon / tree.steps
    ticks = math.ceil(counter.limit / tick - 1e-7)
    if ticks > tree.steps or ticks * tick < counter.limit * (1 + _CLOCK_MISS):
        return []
    return [
        f"This tree's clock counts whole steps, so an excursion of {figure(counter.limit, 3)} "
        f"years becomes {figure(ticks * tick, 3)}. Use more steps."
    ]


def _is_moved(event: Event) -> bool:
    return not isinstance(event, Coupons)


def _moved_dates(task: Task, days_a_year: int) -> list[str]:
    tree, market = task.tree, task.tree.market
    dropping = (paid.time for paid in market.dividends if paid.fraction or not market.escrowed)
    # A coupon stays on its date, and goes to whoever holds on through its step.
    layers = (
        replace(one, events=tuple(filter(_is_moved, one.events))) for one in task.claim.layers
    )
    wanted = np.array([*Claim(tuple(layers)).dates, *dropping])
    if not len(wanted):
        return []
    if tree.even:
        shifts = np.abs(wanted - np.round(wanted / tree.dt) * tree.dt)
    else:
        later = np.searchsorted(tree.times, wanted).clip(1, tree.steps)
        shifts = np.minimum(np.abs(tree.times[later] - wanted), wanted - tree.times[later - 1])
    moved = shifts[shifts > SAME_TIME * tree.horizon].tolist()
    if not moved:
        return []
    days = figure(days_a_year * max(moved), 2)
    return [
        f"On this tree {plural(len(moved), 'date')} moved to the nearest step, by up to "
        f"{figure(max(moved), 2)} years ({days} {'business ' * (days_a_year == 252)}"
        f"day{'s' * (days != '1')})."
    ]


def _node_on_jump(task: Task) -> list[str]:
    claim, tree, moves = task.claim, task.tree, task.moves
    if not claim.payoff.jumps or claim.first.touches or task.smoothed or tree.strike <= 0:
        return []
    distance = math.log(tree.strike / tree.market.spot) - tree.steps * moves.log_down
    node = round(distance / moves.spacing)
    if abs(distance - node * moves.spacing) > ON_LEVEL:
        return []
    return ["A final node lies on the strike, and pays nothing. Smoothing shares it out."]


def _misaligned_levels(task: Task) -> list[str]:
    tree, moves, spot, claim = task.tree, task.moves, task.tree.market.spot, task.claim
    triggers, spacing = claim.contract.triggers, task.level_spacing
    if not spacing or any(one.touched(spot) or not one.level for one in triggers):
        return []
    moved = []
    for level, side in ((one.level, one.side) for one in triggers if one.timing.continuous):
        distance, height = abs(math.log(level / spot)), moves.levels_to(spot, level, side)
        relevant = distance < _RELEVANT_DEVIATIONS * spacing * math.sqrt(tree.steps)
        if relevant and abs(height) - distance / spacing > _BAD_GAP:
            moved.append(f"{figure(level)} at {figure(spot * math.exp(height * spacing), 5)}")
    notes = [f"This tree is misaligned: it puts {listed(moved, 'and')}."] if moved else []
    if notes and tree.name in LEVEL_TREES and (good := nearest_good_count(tree, claim)):
        notes.append(f"With {plural(good, 'step')} it fits better.")
    return notes
