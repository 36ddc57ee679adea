"""A grid of just the states that some path reaches, and the likeliest of them at each node."""

from dataclasses import replace

import numpy as np

from pricing.engines.shooting.frame import Frame
from pricing.engines.shooting.grids import Grid, Points
from pricing.path_state import SAME_STATE
from pricing.support.arrays import Floats, Ints


def reached_states(frame: Frame, grid: Grid) -> tuple[Grid, list[Ints]]:
    """With one more state for each node that has none. The entries are by row and node.

    A cash dividend spreads the low nodes apart, so that it lands nothing on some between them.
    Such a node is drawn like any other, so it takes a neighbour's state, whose own shots join the
    later rows. No reachable state's value changes.
    """
    rows, likeliest = [grid.points(0)], [np.zeros(1, dtype=np.int64)]
    weights: Floats = np.ones(1)
    for row in range(1, frame.lattice.last_row + 1):
        frame.progress.report(0)
        (offsets, before), prices = rows[-1], frame.prices(row)
        children, branches = (
            part.repeat(np.diff(offsets), axis=1) for part in frame.links(row - 1)
        )
        places: Ints = children.ravel().astype(np.int64)
        states = np.tile(before, len(children))
        bare = np.setdiff1d(np.arange(len(prices)), places)
        states = np.append(frame.shoot(row, states, prices[places]), frame.reachable[row][0][bare])
        places, weights = np.append(places, bare), np.append(branches * weights, 0 * bare)
        order = np.lexsort((states, places))
        places, states = places[order], states[order]
        new = np.append(True, (np.diff(places) > 0) | (np.diff(states) > SAME_STATE * states[1:]))
        places, weights = places[new], np.add.reduceat(weights[order], np.flatnonzero(new))
        rows.append(Points(np.searchsorted(places, np.arange(len(prices) + 1)), states[new]))
        likeliest.append(np.lexsort((-weights, places))[rows[-1].offsets[:-1]])
    sizes = [len(row.states) for row in rows]
    return replace(grid, sizes=sizes, points=rows.__getitem__), likeliest
