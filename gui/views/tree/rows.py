"""The numbers behind the Tree view."""

import numpy as np

from gui.views.common.rows import Rows, by_column
from gui.views.tree.artists import TreeData
from pricing.inspection.node_window import Status
from pricing.inspection.state_listing import state_listing
from pricing.inspection.tree_model import Measure


def tree_rows(data: TreeData) -> Rows:
    if data.states:
        return by_column(state_listing(data.states, data.measure))
    nodes = data.nodes
    present = np.flatnonzero(nodes.statuses != Status.ABSENT)
    places = np.column_stack([nodes.steps.ravel()[present], nodes.indices.ravel()[present]])
    chosen = present[np.unique(places, axis=0, return_index=True)[1]]
    columns = {
        "Step": nodes.steps,
        "Node": nodes.indices,
        **data.outline.marks.timeline.columns(nodes.times),
        "Price": nodes.prices,
        Measure.VALUE.label(data.outline.noun): np.where(
            nodes.statuses == Status.EXPIRED, np.nan, nodes.values
        ),
    }
    if data.measure is not Measure.VALUE:
        columns[data.scale.label] = nodes.shades
    later = {
        "Inner option value": nodes.inner_values,
        "Inner option exercised": nodes.inner_exercised,
        "Sub-tree": nodes.sub_trees,
    }
    labels = data.status_labels
    statuses = [labels[status] for status in nodes.statuses.ravel()[chosen].tolist()]
    return by_column(
        {name: column.ravel()[chosen] for name, column in columns.items()}
        | {"Status": statuses}
        | {name: column.ravel()[chosen] for name, column in later.items() if column is not None}
    )
