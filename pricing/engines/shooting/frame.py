"""A tree as a state sees it: the nodes, the shots, and the states that each node can reach."""

from collections.abc import Callable, Iterator

import numpy as np

from pricing.engines.induction.dividends import landing
from pricing.engines.task import Task
from pricing.lattices.band import pricing_band, whole_band
from pricing.path_state import start_of
from pricing.support.arrays import Floats, Ints
from pricing.support.caching import cached
from pricing.support.progress import Progress

# For each of a row's nodes, its lowest and highest state.
Ranges = tuple[Floats, Floats]

# A grid's range is this many conditional standard deviations each way, at most.
_DEVIATIONS = 6.0
# A smaller weight is a landing on the other node, but for rounding.
_NO_WEIGHT = 1e-9


class Frame:
    def __init__(self, task: Task, progress: Progress) -> None:
        assert task.claim.path and task.claim.state
        self.task, self.payoff, self.state = task, task.claim.path, task.claim.state
        self.lattice = lattice = task.lattice()
        self.steps, self.progress = lattice.step_count, progress
        # A grid that the user chose is computed as a textbook would, at every node.
        self.band = (whole_band if task.grid.kind else pricing_band)(lattice, task.claim)
        # By row, its price's weight in the new state.
        self.weights = task.weights(lattice, task.claim.observations[0])
        self.start = start_of(self.state, lattice.market.spot, self.weights[0])
        self.exercisable = task.exercisable(lattice)

    def prices(self, row: int) -> Floats:
        return self.lattice.prices(row, self.band.nodes(row))

    def shoot(self, row: int, states: Floats, prices: Floats) -> Floats:
        """The states on arriving at these prices of this row."""
        return self.state.update(states, prices, self.weights[row])

    def links(self, row: int) -> tuple[Ints, Floats]:
        """By link and node: the place in the next row that it leads to, and its probability.

        A step's links are its branches. A dividend's are the nodes that the price drops between.
        """
        nodes, later = self.band.nodes(row), self.band.counts[row + 1]
        if row in self.lattice.dividends:
            _, neighbours, weights = landing(self.lattice, self.band, row, nodes)
            used = np.abs(weights).max(axis=0) > _NO_WEIGHT
            children, probabilities = neighbours.T[used], weights.T[used]
        else:
            children = nodes + np.arange(self.lattice.branches)[:, None]
            probabilities = self.lattice.probabilities(row, nodes).T
        # A child outside the band is too unlikely to matter; it copies the edge.
        return np.clip(children - self.band.lowest[row + 1], 0, later - 1), probabilities

    def _inflow(self, row: int) -> tuple[Ints, Ints, Floats]:
        """Every link into this row: the places that it leaves and reaches, and its probability."""
        children, probabilities = self.links(row - 1)
        parents = np.broadcast_to(np.arange(children.shape[1]), children.shape)
        used = (probabilities > _NO_WEIGHT) | (row - 1 not in self.lattice.dividends)
        parents, children, probabilities = parents[used], children[used], probabilities[used]
        # A node that no link reaches borrows the parent of the nearest that one does.
        orphans = np.flatnonzero(np.bincount(children, minlength=self.band.counts[row]) == 0)
        if len(orphans):
            order = children.argsort()
            nearest = order[np.searchsorted(children[order], orphans).clip(max=len(order) - 1)]
            parents, children = np.append(parents, parents[nearest]), np.append(children, orphans)
            probabilities = np.append(probabilities, np.zeros(len(orphans)))
        return parents, children, probabilities

    def ranges(self, widen: Callable[[Ranges], Ranges] = lambda ranges: ranges) -> Iterator[Ranges]:
        """Row by row: the parents' end points shot forward, and then widened."""
        low = high = np.array([self.start])
        yield low, high
        for row in range(1, self.lattice.last_row + 1):
            self.progress.report(0)
            (parents, children, _), prices = self._inflow(row), self.prices(row)
            lowest, highest = np.full(len(prices), np.inf), np.zeros(len(prices))
            np.minimum.at(lowest, children, low[parents])
            np.maximum.at(highest, children, high[parents])
            low, high = widen((self.shoot(row, lowest, prices), self.shoot(row, highest, prices)))
            yield low, high

    @cached
    def reachable(self) -> list[Ranges]:
        return list(self.ranges())

    @cached
    def log_moments(self) -> list[tuple[Floats, Floats]]:
        """The mean and variance of the log state, among the paths to each node."""
        probability, mean, variance = np.ones(1), np.log([self.start]), np.zeros(1)
        moments = [(mean, variance)]
        for row in range(1, self.lattice.last_row + 1):
            self.progress.report(0)
            parents, children, branches = self._inflow(row)
            # A floor keeps a branch that cannot be taken from leaving a node with no paths.
            weights = np.maximum(branches, 1e-6) * probability[parents]
            arriving = np.bincount(children, weights)
            weights /= arriving[children]
            probability, means = np.maximum(arriving / arriving.max(), 1e-200), mean[parents]
            mean = np.bincount(children, weights * means).astype(float)
            about_it = variance[parents] + (means - mean[children]) ** 2
            variance = np.bincount(children, weights * about_it).astype(float)
            # The shots of one deviation each way carry the variance through.
            ends = np.exp(mean + np.sqrt(variance) * np.array([[-1.0], [1.0]]))
            low, high = np.log(self.shoot(row, ends, self.prices(row)))
            mean, variance = (low + high) / 2, ((high - low) / 2) ** 2
            moments.append((mean, variance))
        return moments

    @cached
    def likely(self) -> list[Ranges]:
        """The reachable ranges, without tails that cannot affect the price."""
        likely = []
        for (low, high), (mean, variance) in zip(self.reachable, self.log_moments, strict=True):
            self.progress.report(0)
            # An arithmetic average is skewed upwards, the more so the more it varies.
            extent = _DEVIATIONS * np.sqrt(variance)
            bottom, top = (
                np.exp(mean - extent),
                np.exp(np.minimum(mean + extent * (1 + extent / 6), 700)),
            )
            likely.append((np.clip(bottom, low, high), np.clip(top, low, high)))
        return likely
