"""What becomes of a node that holds several values."""

import numpy as np

from pricing.engines.induction.dividends import landing
from pricing.inspection.nodes import LEAST_WEIGHT, Status
from pricing.inspection.state_model import GridModel, PathModel
from pricing.inspection.state_nodes import exercised_fractions
from pricing.path_state import Counter
from pricing.support.arrays import Ints


def state_statuses(model: GridModel | PathModel, step: int, nodes: Ints) -> Ints:
    """A node that is held into a dividend shows what becomes of it, if its landings agree."""
    return _statuses(model, int(model.tree.rows[step]), nodes)


def _statuses(model: GridModel | PathModel, row: int, nodes: Ints) -> Ints:
    tree, fractions = model.tree, exercised_fractions(model.row_column(row), nodes)
    own = np.select([fractions == 1, fractions > 0], [Status.EXERCISED, Status.MIXED], Status.HELD)
    claim, column = tree.fixed.problem.claim, model.row_column(row)
    if isinstance(claim.state, Counter) and column.states is not None:
        # States ascend, so a node's first has triggered only if they all have.
        triggered = claim.state.triggered(column.states[column.offsets[nodes - column.lowest]])
        knocked = Status.KNOCKED_IN if claim.gated[1].opens else Status.KNOCKED_OUT
        own = np.where(triggered & (own == Status.HELD), knocked, own)
    if row not in tree.lattice.dividends or not len(nodes):
        return own
    neighbours, weights = nodes[:, None], np.ones((len(nodes), 1))
    if isinstance(model, GridModel):
        _, neighbours, weights = landing(tree.lattice, tree.band, row, nodes)
    landed, places = np.unique(neighbours, return_inverse=True)
    after = _statuses(model, row + 1, landed)[places.reshape(neighbours.shape)]
    after[np.isin(after, (Status.KNOCKED_IN, Status.KNOCKED_OUT))] = Status.HELD
    unused = weights < LEAST_WEIGHT
    in_some = ((after != Status.HELD) | unused).all(axis=1)
    in_all = in_some & ((after != Status.MIXED) | unused).all(axis=1)
    return np.select(
        [own != Status.HELD, in_all, in_some],
        [own, Status.EXERCISED_AFTER_DROP, Status.MIXED],
        Status.HELD,
    )
