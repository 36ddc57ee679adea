"""Trees adjusted so that a contract's levels keep their place among the nodes."""

import math
from bisect import bisect_right
from dataclasses import replace

from pricing.claim import Claim
from pricing.errors import InputError
from pricing.fields.method import MAX_COUNTED_STEPS, MAX_STEPS
from pricing.lattices.trees import (
    DEFAULT_STRETCH,
    ODD_TREES,
    Moves,
    Tree,
    kamrad_ritchken,
    moves_of,
    risk_neutral,
)
from pricing.support.text import figure, listed

# The trees whose nodes keep to the same price levels at every step.
LEVEL_TREES = ("crr", "moment_matched", "trigeorgis", "trinomial")
# Their levels depend on the drift too, so not simply on the root of the step.
_WIDENED_TREES = ("moment_matched", "trigeorgis")


def aligned(tree: Tree, claim: Claim) -> tuple[Tree, Moves, str]:
    """The aligned tree, its moves, and a sentence on what changed."""
    if tree.name == "custom":
        raise InputError("align", "A custom tree's moves are fixed. Turn alignment off.")
    if tree.certain:
        return tree, moves_of(tree), ""
    if _levels(tree, claim):
        return _on_levels(tree, claim)
    moves = moves_of(tree)
    if tree.name in ODD_TREES or tree.strike <= 0 or tree.market.net_spot <= 0:
        return tree, moves, ""
    start = tree.market.spot if tree.market.has_cash_dividends else tree.market.net_spot
    position = (math.log(tree.strike / start) - tree.steps * moves.log_down) / moves.spacing
    # A jump belongs midway between two nodes, and a kink on one.
    wanted = math.floor(position) + 0.5 if claim.payoff.jumps else round(position)
    tilt = (position - wanted) * moves.spacing / tree.steps
    if tree.name == "trinomial":
        tilted = kamrad_ritchken(tree, tilt + tree.log_growth * tree.follows_forward)
    else:
        tilted = risk_neutral(moves.log_down + tilt, moves.spacing, tree.log_growth)
    if not tilted.valid:
        raise InputError("steps", "This tree is too short to tilt to the strike. Use more steps.")
    place = "midway between two final nodes" if claim.payoff.jumps else "on a final node"
    return tree, tilted, f"The tree is tilted to put the strike {place}."


def good_counts(tree: Tree, claim: Claim, first: int, last: int) -> list[int]:
    """The counts at which nodes only just reach the nearest barrier (Boyle and Lau)."""
    if not _has_good_counts(tree, claim):
        return []
    distance, own = _distances(tree, claim)[0], _level_spacing(tree)

    def levels_needed(steps: int) -> int:
        spacing = own * math.sqrt(tree.steps / steps)
        if tree.name in _WIDENED_TREES:
            spacing = _level_spacing(replace(tree, steps=steps))
        return math.ceil(distance / spacing - 1e-9)

    counts = []
    while first <= last:
        # The last count at which the same number of levels still reaches the barrier.
        needed = levels_needed(first)
        if tree.name in _WIDENED_TREES:
            first += bisect_right(range(first + 1, last + 2), needed, key=levels_needed)
        else:
            first = max(first, int(tree.steps * ((needed + 1e-9) * own / distance) ** 2))
        counts += [first] if first <= last else []
        first += 1
    return counts


def nearest_good_count(tree: Tree, claim: Claim) -> int | None:
    """The good count nearest the tree's own, or for two levels the one nearby that suits both."""
    steps, distances = tree.steps, _distances(tree, claim)
    # Good counts lie about 2√N × deviation / distance apart, so this spans twenty or so of them.
    reach, two_levels = 40 * math.isqrt(steps), len(distances) > 1
    lowest, highest = max(steps // 2, steps - reach, 1), min(2 * steps, steps + reach)
    if not two_levels and _has_good_counts(tree, claim):
        # Counts grow as the square of the levels, which bounds the way to the next one.
        levels = max(distances[0] / _level_spacing(tree), 1.0)
        near = math.ceil(3 * steps / levels) + 2
        lowest, highest = max(lowest, steps - near), min(highest, steps + near)
    counts = good_counts(tree, claim, lowest, highest) or _next_good_counts(tree, claim)[:1]
    if two_levels:
        return min(counts, key=lambda count: _gap(replace(tree, steps=count), claim), default=None)
    return min(counts, key=lambda count: abs(count - steps), default=None)


def _has_good_counts(tree: Tree, claim: Claim) -> bool:
    on_levels = tree.name in LEVEL_TREES and not (tree.certain or tree.market.local)
    return on_levels and not claim.monitored_on_dates and bool(_distances(tree, claim))


def _levels(tree: Tree, claim: Claim) -> list[float]:
    """The levels still to be touched, nearest first."""
    spot, triggers = tree.market.spot, claim.contract.triggers
    levels = [] if claim.settlement(spot) else [trigger.level for trigger in triggers]
    return sorted(
        (level for level in levels if level not in (0, spot)),
        key=lambda level: abs(math.log(level / spot)),
    )


def _distances(tree: Tree, claim: Claim) -> list[float]:
    spot = tree.market.spot
    levels = [] if claim.settlement(spot) else [one.level for one in claim.contract.triggers]
    return sorted([abs(math.log(level / spot)) for level in levels if level not in (0, spot)])


def _level_spacing(tree: Tree) -> float:
    if tree.name in _WIDENED_TREES:
        return moves_of(tree).spacing / 2
    return tree.deviation * ((tree.stretch or DEFAULT_STRETCH) if tree.name == "trinomial" else 1)


def _gap(tree: Tree, claim: Claim) -> float:
    """How far the levels are from where they belong, in log price."""
    spacing, gaps = _level_spacing(tree), []
    # On its dates a barrier belongs midway between nodes, which a binomial has on even levels.
    cell = spacing if tree.name == "trinomial" else 2 * spacing
    for distance in _distances(tree, claim):
        if claim.monitored_on_dates:
            gaps.append(abs(distance % cell - cell / 2))
        else:
            gaps.append(math.ceil(distance / spacing - 1e-9) * spacing - distance)
    return sum(gaps)


def _next_good_counts(tree: Tree, claim: Claim) -> list[int]:
    """From the tree's own count up to at most about twice the first good one."""
    reach = 8
    while not (counts := good_counts(tree, claim, tree.steps, tree.steps + reach)):
        if reach > MAX_COUNTED_STEPS:
            return []
        reach *= 2
    return good_counts(
        tree, claim, counts[0], counts[0] + min(counts[0], 40 * math.isqrt(counts[0]))
    )


def _stretched(tree: Tree, claim: Claim) -> list[Tree]:
    """Trinomials with the nearest level in its place, the least stretched first."""
    distance, dates = _distances(tree, claim)[0], claim.divisions
    offset = 0.5 if claim.monitored_on_dates else 0.0
    most = max(1, math.floor(distance / (tree.least_stretch * tree.deviation) + offset))
    # A second level is likelier to fit one of many choices, which may take up to twice the steps.
    fewer = range(most, max(most * 2 // 3, most - 100, 1) - 1, -1)
    trees = []
    for count in (*fewer, *range(most + 1, min(most * 7 // 5, most + 100) + 1)):
        spacing = distance / (count - offset)
        needed = tree.steps * (tree.least_stretch * tree.deviation / spacing) ** 2
        longer = replace(tree, steps=max(tree.steps, math.ceil(needed / dates) * dates))
        trees.append(replace(longer, stretch=spacing / longer.deviation))
    return trees


def _on_levels(tree: Tree, claim: Claim) -> tuple[Tree, Moves, str]:
    if tree.follows_forward:
        raise InputError(
            "align",
            "With steps this long the nodes must follow the forward price, so no level of them "
            "can lie on a barrier. Use more steps.",
        )
    if tree.name not in LEVEL_TREES:
        raise InputError(
            "align",
            "This tree's nodes drift, so no level of them can lie on a barrier. "
            "Choose Cox-Ross-Rubinstein, moment-matched, Trigeorgis or the trinomial.",
        )
    levels = _levels(tree, claim)
    if tree.name == "trinomial":
        candidates = _stretched(tree, claim)
    elif claim.monitored_on_dates:
        stride = 2 * claim.divisions
        first = -(-tree.steps // stride) * stride
        # Up to twice the steps. Two hundred tries come within about a hundredth of a cell.
        candidates = [
            replace(tree, steps=steps) for steps in range(first, 2 * first + 1, stride)[:200]
        ]
    else:
        candidates = [replace(tree, steps=steps) for steps in _next_good_counts(tree, claim)]
    if not candidates or candidates[0].steps > max(MAX_STEPS, 4 * tree.steps):
        raise InputError(
            "align",
            f"A level of nodes on {figure(levels[0])} would take over {MAX_STEPS:,} steps. "
            "Turn alignment off, or use the converged price.",
        )
    fitted = candidates[0]
    if len(levels) > 1 or (claim.monitored_on_dates and tree.name != "trinomial"):
        fitted = min(candidates, key=lambda candidate: _gap(candidate, claim))
    change = f"{fitted.steps:,} steps" + (
        f" instead of {tree.steps:,}" if fitted.steps > tree.steps else ""
    )
    if tree.name == "trinomial":
        change += f" and a stretch of {figure(fitted.stretch or 1, 4)}"
    return (
        fitted,
        moves_of(fitted),
        f"Alignment to {listed(map(figure, levels), 'and')} uses {change}.",
    )
