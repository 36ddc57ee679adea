"""What a tree's figure shows, in a sentence."""

from gui.views.tree.artists import TreeData
from pricing.inspection.tree_model import Measure

_COLOURS = {
    Measure.VALUE: "the option's value there",
    Measure.DELTA: "the {hedge} that hedge the option over the next step",
    Measure.PREMIUM: "what the right to exercise early adds there",
    Measure.PROBABILITY: "the risk-neutral probability of reaching it",
    Measure.VOLATILITY: "its local volatility over the next step",
}


def tree_summary(data: TreeData) -> str:
    colour = _COLOURS[data.measure].format(hedge=data.outline.hedge.lower())
    if data.outline.noun == "bond":
        colour = colour.replace("option", "bond").replace("exercise", "convert")
    if data.measure is Measure.VALUE and data.outline.has_states:
        colour += " after a typical path"
    elif data.measure is Measure.VALUE and len(layers := data.outline.layers) > 1:
        name = layers[data.layer].lower()
        colour = f"the {name}'s value there" if "option" in name else f"{colour} when {name}"
    part = "point" if data.nodes.sampled else "node"
    return f"Each {part} is a price that the underlying can reach, coloured by {colour}."


def tree_footnote(data: TreeData) -> str:
    uneven = "" if data.outline.even else "Steps have equal variance, so they differ in length."
    return " ".join(filter(None, (_remark(data), uneven, data.outline.marks.remark)))


def _remark(data: TreeData) -> str:
    if data.measure is Measure.PREMIUM and not (abs(data.nodes.shades) > 1e-12).any():
        return "At these nodes it adds nothing."
    if data.outline.interpolates:
        return "Values across a cash dividend are interpolated between nodes."
    if data.nodes.sub_trees is None:
        return ""
    zero = " The axis is linear, as a price falls to zero." if data.outline.falls_to_zero else ""
    return f"Each node starts a sub-tree at a cash dividend. Boxes may be moved apart.{zero}"
