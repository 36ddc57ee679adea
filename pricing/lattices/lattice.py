"""A lattice as data: the price of every node, and the probabilities and discounts between them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from pricing.events import SAME_TIME
from pricing.lattices.local_branches import LocalBranches
from pricing.market import Dividend, FlatMarket, Market
from pricing.support.arrays import Floats, Ints
from pricing.support.caching import cached
from pricing.support.progress import SILENT, Progress


class Stages(NamedTuple):
    """Runs of equal steps. Branch k multiplies the price by exp(log_down + k × spacing)."""

    # Today, and then the end of each stage.
    times: Floats
    # By stage.
    counts: Ints
    log_downs: Floats
    # By stage and branch, lowest first.
    probabilities: Floats
    spacing: float


@dataclass(frozen=True)
class Lattice:
    """Rows of nodes. Node j of a row branches to nodes j, j + 1 (and j + 2) of the next.

    There is a row for each step, and one more for each dividend: the price drops between two
    rows of the same step. Rows in one *stage* share their probabilities and discount, and under a
    curve each step is a stage. Stage 0 stands still: it is the last row's, and a dividend's.
    """

    market: Market
    branches: int
    spacing: float
    # By stage: its count of steps, one step's discount, and three branches' probabilities.
    stage_counts: Ints
    stage_discounts: Floats
    stage_probabilities: Floats
    # By row: the stage that leaves it, its step, and its time.
    stages: Ints
    steps: Ints
    times: Floats
    # By row. Node j's price is moving_spot × exp(log_base + j × spacing) + escrow.
    log_base: Floats
    escrow: Floats
    # By the row just before each is paid.
    dividends: Mapping[int, Dividend] = field(default_factory=dict)
    # The nodes wanted in the first row.
    roots: tuple[int, int] = (0, 0)
    # A fine lattice stands for the continuous contract, so it resolves levels between nodes.
    fine: bool = False
    smoothed: bool = False
    # Under a local volatility, of a fine lattice: times, and by each how low and how high the log
    # of the price over the spot may matter.
    reach: tuple[Floats, Floats, Floats] | None = None

    @cached
    def local(self) -> LocalBranches | None:
        """Under a local volatility, how each node's probabilities differ from its stage's."""
        return LocalBranches(self) if self.market.local and self.branches == 3 else None

    @cached
    def last_row(self) -> int:
        return len(self.times) - 1

    @property
    def step_count(self) -> int:
        return int(self.steps[-1])

    @cached
    def moving_spot(self) -> float:
        return self.market.spot - float(self.escrow[0])

    @cached
    def stage_weights(self) -> Floats:
        """By stage and branch, the discounted probability."""
        return self.stage_probabilities * self.stage_discounts[:, None]

    @cached
    def discounts(self) -> Floats:
        """By row, to today."""
        return np.exp(self.accumulated(np.log(self.stage_discounts)))

    def accumulated(self, by_stage: Floats) -> Floats:
        """By row, the sum over the steps so far of something that each step of a stage adds."""
        counts = self.stage_counts
        if len(counts) > self.step_count:
            return (counts * by_stage).cumsum()[self.steps]
        return np.asarray(np.interp(self.steps, counts.cumsum(), (counts * by_stage).cumsum()))

    def branch_moments(self) -> tuple[Floats, Floats]:
        """By stage, the mean and variance of the number of the branch taken."""
        _, middle, up = self.stage_probabilities.T
        mean = middle + 2 * up
        return mean, np.maximum(middle + 4 * up - mean * mean, 0.0)

    def final_moments(self) -> tuple[float, float]:
        """The mean and variance of the final node's number."""
        mean, variance = self.branch_moments()
        # Not dot products, which on many stages wake BLAS's threads and take far longer.
        return float((self.stage_counts * mean).sum()), float((self.stage_counts * variance).sum())

    def prices(self, rows: Any, nodes: ArrayLike) -> Floats:
        logs = self.log_base[rows] + np.asarray(nodes) * self.spacing
        prices: Floats = self.moving_spot * np.exp(logs)
        return prices + self.escrow[rows] if self.market.escrowed else prices

    def positions(self, rows: Any, prices: ArrayLike) -> Floats:
        """Where prices fall among a row's nodes, as fractional node numbers."""
        if isinstance(prices, float) and prices > 0 and not self.market.escrowed:
            log = math.log(prices / self.moving_spot)
            return np.asarray((log - self.log_base[rows]) / self.spacing)
        moving = np.maximum((np.asarray(prices) - self.escrow[rows]) / self.moving_spot, 1e-300)
        positions: Floats = (np.log(moving) - self.log_base[rows]) / self.spacing
        return positions

    def probabilities(self, row: int, nodes: ArrayLike | None = None) -> Floats:
        """Of the branches that leave a row, along a last axis; or by node, those of each."""
        shared = self.stage_probabilities[self.stages[row], : self.branches]
        if nodes is None:
            if self.local:
                raise ValueError("under a local volatility each node has its own probabilities")
            return shared
        if self.local:
            return shared + self.local.excess(row, np.asarray(nodes))[..., None] * self.local.slopes
        return np.broadcast_to(shared, (*np.shape(nodes), self.branches))

    def discount(self, row: int) -> float:
        """Over the step that leaves this row."""
        return float(self.stage_discounts[self.stages[row]])

    def duration(self, row: int) -> float:
        return float(self.times[min(row + 1, self.last_row)] - self.times[row])

    def step_market(self, row: int) -> FlatMarket:
        """The forward rates and volatility of the step that leaves this row."""
        start = float(self.times[row])
        return self.market.between(start, start + self.duration(row))

    def yield_discount(self, row: int) -> float:
        """The shares that grow to one over this row's step, with the yield reinvested."""
        return math.exp(-self.step_market(row).dividend_yield * self.duration(row))

    def rows_at(self, moments: Sequence[float], *, after_dividends: bool = False) -> Ints:
        """The rows nearest to these times. A dividend at the very same time comes later."""
        wanted = np.asarray(moments, dtype=float)
        rows = np.searchsorted(self.times, self.times[_nearest(self.times, wanted)])
        slack = SAME_TIME * self.times[-1] * (1 if after_dividends else -1)
        for row, dividend in self.dividends.items():
            rows[(rows == row) & (dividend.time <= wanted + slack)] += 1
        return rows

    def expiry_row(self, expiry: float) -> int:
        if expiry >= self.times[-1]:
            return self.last_row
        return int(self.rows_at([expiry], after_dividends=True)[0])

    def before_dividend(self, row: int, price: float) -> float:
        """The price that drops to this one."""
        dividend = self.dividends[row]
        moving = price - self.escrow[row + 1] + (0 if self.market.escrowed else dividend.amount)
        return float(moving / (1 - dividend.fraction) + self.escrow[row])

    def after_dividend(self, row: int, prices: Floats) -> Floats:
        dividend = self.dividends[row]
        moving = (prices - self.escrow[row]) * (1 - dividend.fraction)
        if self.market.escrowed:
            return np.asarray(moving + self.escrow[row + 1])
        return np.asarray(np.maximum(moving - dividend.amount, 0.0))


def lay_out(
    market: Market,
    stages: Stages,
    *,
    log_origin: float = 0.0,
    roots: tuple[int, int] = (0, 0),
    fine: bool = False,
    smoothed: bool = False,
    progress: Progress = SILENT,
) -> Lattice:
    from pricing.kernels.layout import fill_rows

    (count, branches), total = stages.probabilities.shape, int(stages.counts.sum())
    counts, probabilities = np.zeros(count + 1, dtype=np.int64), np.zeros((count + 1, 3))
    discounts = np.empty(count + 1)
    counts[1:], probabilities[1:, :branches] = stages.counts, stages.probabilities
    probabilities[0, 0] = discounts[0] = 1.0
    discounts[1:] = np.exp(market.rate.totals(stages.times) / -stages.counts)
    steps, stage_of = np.arange(total + 1), np.zeros(total + 1, dtype=np.int64)
    rows = np.empty((2, total + 1))
    progress.report(0)
    fill_rows(stages.times, stages.counts, stages.log_downs, log_origin, stage_of, rows)
    times, log_base = rows[0], rows[1]
    progress.report(0)
    escrow, dividends = np.zeros(len(steps)), dict[int, Dividend]()
    if market.dividends:
        steps, dividends = _rows_with_dividends(market, times, fine)
        times, log_base, stage_of = times[steps], log_base[steps], stage_of[steps]
        stage_of[list(dividends)] = 0
        escrow = _escrow(market, times, dividends)
        if branches == 1 or not fine:
            _follow_dividends(market, log_base, dividends, single_path=branches == 1)
    return Lattice(
        market=market,
        branches=branches,
        spacing=stages.spacing,
        stage_counts=counts,
        stage_discounts=discounts,
        stage_probabilities=probabilities,
        stages=stage_of,
        steps=steps,
        times=times,
        log_base=log_base,
        escrow=escrow,
        dividends=dividends,
        roots=roots,
        fine=fine,
        smoothed=smoothed or fine,
    )


def _nearest(times: Floats, wanted: Floats) -> Ints:
    later = np.clip(np.searchsorted(times, wanted), 1, len(times) - 1)
    # Halfway between two steps goes to the later one, whatever the rounding.
    middle = (times[later - 1] + times[later]) / 2 - 1e-13 * times[-1]
    return np.where(wanted < middle, later - 1, later)


def _rows_with_dividends(
    market: Market, times: Floats, fine: bool
) -> tuple[Ints, dict[int, Dividend]]:
    """The step of every row, and the dividend that follows each extra row."""
    # The textbook escrowed tree has no drop: the escrow is simply smaller at the next node.
    dropping = [paid for paid in market.dividends if fine or paid.fraction or not market.escrowed]
    at_steps = _nearest(times, np.array([paid.time for paid in dropping]))
    dividends = {int(step) + extra: dropping[extra] for extra, step in enumerate(at_steps)}
    return np.sort(np.concatenate([np.arange(len(times)), at_steps])), dividends


def _escrow(market: Market, times: Floats, dividends: Mapping[int, Dividend]) -> Floats:
    escrow = np.zeros(len(times))
    if not market.escrowed:
        return escrow
    last_rows = {id(paid): row for row, paid in dividends.items()}
    for paid in market.dividends:
        if id(paid) in last_rows:
            rows = last_rows[id(paid)] + 1
        else:
            rows = max(1, int(np.searchsorted(times, paid.time - SAME_TIME * times[-1])))
        escrow[:rows] += paid.amount * market.discount(times[:rows], np.array(paid.time))
    return escrow


def _follow_dividends(
    market: Market, log_base: Floats, dividends: Mapping[int, Dividend], single_path: bool
) -> None:
    """Move a tree's nodes down with the price, where that spares an interpolation.

    A fine lattice keeps its nodes where they are, on the contract's levels.
    """
    for row, paid in dividends.items():
        kept = 1 - paid.fraction
        if single_path and paid.amount and not market.escrowed:
            kept -= paid.amount / max(market.spot * math.exp(log_base[row]), 1e-250)
        log_base[row + 1 :] += math.log(max(kept, 1e-100))
