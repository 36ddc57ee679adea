"""The trinomial for a local volatility: stretched until its largest one has a middle branch."""

import math
from dataclasses import replace

import numpy as np

from pricing.claim import Claim
from pricing.errors import InputError
from pricing.fields.contract import VOLATILITY
from pricing.fields.method import TREE
from pricing.lattices.grid_sequence import distinct_times
from pricing.lattices.survey import Survey
from pricing.lattices.trees import DEFAULT_STRETCH, LEAST_STRETCH, Moves, Tree
from pricing.market import Market
from pricing.support.text import figure, percent

# Beyond this, in the log price, the up branch's probability would fall as the volatility rises.
_WIDEST_SPACING = 1.5
# Within this many standard deviations, even the shortest tree allows for every volatility.
_NEAR = 0.5


def local_tree(tree: Tree, design: Market, claim: Claim) -> Tree:
    """Its nodes are placed for `design`, the market before any bump."""
    assert design.local
    if tree.name != "trinomial":
        raise InputError(
            "tree",
            f"Under a smile each node has its own probabilities, which a "
            f"{TREE.label_of(tree.name)} tree cannot give it. Choose the trinomial.",
        )
    survey = Survey(design, claim, distinct_times(design.local.knots(tree.horizon), tree.horizon))
    # A short tree's nodes would be too far apart if it allowed for what it hardly reaches. Both
    # limits grow with the steps, so that the tree still converges.
    within = 1 + math.log(tree.steps) / 2
    near = min(survey.extremes(_NEAR, VOLATILITY.maximum)[1], VOLATILITY.maximum)
    ceiling = max(tree.steps**0.2 * survey.typical, near)
    least = LEAST_STRETCH * max(float(survey.largest(ceiling, within).max()) / survey.typical, 1.0)
    if tree.stretch and tree.stretch < least / LEAST_STRETCH:
        raise InputError(
            "stretch",
            "With this stretch the largest local volatility would make the middle probability "
            f"negative. Give at least {figure(math.ceil(least * 100) / 100)}, or leave it out.",
        )
    tree = replace(tree, stretch=tree.stretch or max(DEFAULT_STRETCH, least), least_stretch=least)
    spacing = _spacing(tree)
    if spacing > _WIDEST_SPACING:
        raise InputError(
            "steps",
            "Steps this long put the nodes too far apart for a local volatility. Use at least "
            f"{math.ceil(2 * tree.steps * (spacing / _WIDEST_SPACING) ** 2):,} steps.",
        )
    # Standing nodes carry the drift in their probabilities, which takes a variance of that much.
    drift = max(abs(period.carry) for period in design.periods(tree.horizon))
    lowest = survey.extremes(min(within, 2.5), ceiling)[0]
    return replace(tree, follows_forward=lowest**2 * (1 - spacing / 2) < drift * spacing)


def local_tree_notes(tree: Tree, moves: Moves) -> list[str]:
    assert tree.market.local
    most, notes = moves.spacing / math.sqrt(tree.dt), []
    # The nodes within three standard deviations, at a few times.
    steps = np.unique(np.linspace(0, tree.steps - 1, 12).astype(np.int64))
    spread = np.minimum(steps * moves.spacing, 3 * tree.deviation * np.sqrt(steps))
    logs = math.log(tree.market.spot) + spread[:, None] * np.linspace(-1, 1, 25)
    if (tree.market.local.at(logs, (steps + 0.5) * tree.dt) > most).any():
        notes.append(
            f"This tree's nodes can carry a local volatility of at most {percent(most, 3)}, and "
            "hold any higher one there. More steps raise that limit."
        )
    return notes


def _spacing(tree: Tree) -> float:
    return (tree.stretch or DEFAULT_STRETCH) * tree.deviation
