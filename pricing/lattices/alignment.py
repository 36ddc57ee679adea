"""Trees adjusted so that a contract's levels keep their place among the nodes."""

import math
from dataclasses import replace

from pricing.claim import Claim
from pricing.errors import InputError
from pricing.lattices.trees import (
    DEFAULT_STRETCH,
    Moves,
    Tree,
    kamrad_ritchken,
    moves_of,
    risk_neutral,
)
from pricing.text import figure
from pricing.vocabulary import MAX_STEPS

# The trees whose nodes keep to the same price levels at every step.
LEVEL_TREES = ("crr", "moment_matched", "trinomial")


def aligned(tree: Tree, claim: Claim) -> tuple[Tree, Moves, str]:
    """The aligned tree, its moves, and a sentence on what changed."""
    if tree.name == "custom":
        raise InputError("align", "A custom tree's moves are fixed. Turn alignment off.")
    if tree.certain:
        return tree, moves_of(tree), ""
    if levels := [level for level in claim.watched_levels if level not in (0, tree.market.spot)]:
        return _on_levels(tree, levels)
    moves = moves_of(tree)
    if tree.name == "leisen_reimer" or tree.strike <= 0 or tree.market.net_spot <= 0:
        return tree, moves, ""
    start = tree.market.spot if tree.market.drops_by_cash else tree.market.net_spot
    position = (math.log(tree.strike / start) - tree.steps * moves.log_down) / moves.spacing
    # A jump belongs midway between two nodes, and a kink on one.
    wanted = math.floor(position) + 0.5 if claim.payoff.jumps else round(position)
    tilt = (position - wanted) * moves.spacing / tree.steps
    if tree.name == "trinomial":
        tilted = kamrad_ritchken(tree, tilt)
    else:
        tilted = risk_neutral(moves.log_down + tilt, moves.spacing, tree.log_growth)
    if not tilted.valid:
        raise InputError("steps", "This tree is too short to tilt to the strike. Use more steps.")
    place = "midway between two final nodes" if claim.payoff.jumps else "on a final node"
    return tree, tilted, f"The tree is tilted to put the strike {place}."


def best_count(tree: Tree, level: float, layer: int) -> int:
    """The most steps at which this layer still reaches the level (Boyle and Lau)."""
    distance = abs(math.log(level / tree.market.spot))
    stretch = (tree.stretch or DEFAULT_STRETCH) if tree.name == "trinomial" else 1.0
    steps = math.floor(
        (layer * stretch * tree.market.volatility / distance) ** 2 * tree.horizon + 1e-9
    )
    if tree.name == "moment_matched":
        # Its moves are a little longer than Cox-Ross-Rubinstein's.
        while layer * moves_of(replace(tree, steps=steps + 1)).spacing / 2 >= distance:
            steps += 1
    return steps


def _on_levels(tree: Tree, levels: list[float]) -> tuple[Tree, Moves, str]:
    if tree.name not in LEVEL_TREES:
        raise InputError(
            "align",
            "This tree's nodes drift, so no layer can lie on a barrier. "
            "Choose Cox-Ross-Rubinstein, moment-matched or the trinomial.",
        )
    nearest = min(levels, key=lambda level: abs(math.log(level / tree.market.spot)))
    distance = abs(math.log(nearest / tree.market.spot))
    if tree.name == "trinomial":
        steps = max(tree.steps, math.ceil(tree.steps * (1.05 * tree.deviation / distance) ** 2))
    else:
        layer = max(1, math.floor(distance / tree.deviation) - 1)
        while (steps := best_count(tree, nearest, layer)) < tree.steps:
            layer += 1
    if steps > MAX_STEPS:
        raise InputError(
            "align",
            f"A layer of nodes on {figure(nearest)} would take {steps:,} steps. "
            "Turn alignment off, or use the converged price.",
        )
    fitted = replace(tree, steps=steps)
    if tree.name == "trinomial":
        layers = max(1, math.floor(distance / (1.05 * fitted.deviation)))
        fitted = replace(fitted, stretch=distance / layers / fitted.deviation)
        change = f"a stretch of {figure(fitted.stretch or 1, 4)} on {steps:,} steps"
    else:
        change = f"{steps:,} steps" + (f" instead of {tree.steps:,}" if steps > tree.steps else "")
    return fitted, moves_of(fitted), f"Alignment puts a layer on {figure(nearest)}, with {change}."
