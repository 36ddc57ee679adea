"""A lattice laid out in time: the price of every node, and the chances between them."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from pricing.arrays import Floats, Ints
from pricing.lattices.trees import Moves, Tree
from pricing.market import Dividend, Market
from pricing.progress import SILENT, Progress

STANDSTILL: tuple[float, ...] = (1.0, 0.0, 0.0)
# Times closer than this share of the horizon are one moment.
SAME_TIME = 1e-9


@dataclass(frozen=True)
class Lattice:
    """Rows of nodes. Node j of a row branches to nodes j, j + 1 (and j + 2) of the next.

    There is a row for each step, and one more for each dividend: the price drops between two
    rows of the same step. Rows in one *stage* share their probabilities. Stage 0 stands still,
    and belongs to the last row and to rows that end in a drop.
    """

    market: Market
    branches: int
    spacing: float
    stage_probabilities: Floats
    stage_durations: Floats
    stages: Ints
    steps: Ints
    times: Floats
    # Node j's price is moving_spot × exp(log_base + j × spacing) + escrow.
    log_base: Floats
    escrow: Floats
    drops: Mapping[int, Dividend] = field(default_factory=dict)
    # The nodes wanted in the first row.
    roots: tuple[int, int] = (0, 0)
    # A fine lattice stands for the continuous contract, so it resolves levels between nodes.
    fine: bool = False
    smoothed: bool = False

    @property
    def last_row(self) -> int:
        return len(self.times) - 1

    @property
    def step_count(self) -> int:
        return int(self.steps[-1])

    @cached_property
    def root_steps(self) -> Floats:
        return np.sqrt(self.steps)

    @property
    def moving_spot(self) -> float:
        return self.market.spot - float(self.escrow[0])

    def prices(self, rows: Any, nodes: ArrayLike) -> Floats:
        logs = self.log_base[rows] + np.asarray(nodes) * self.spacing
        prices: Floats = self.moving_spot * np.exp(logs) + self.escrow[rows]
        return prices

    def positions(self, rows: Any, prices: ArrayLike) -> Floats:
        """Where prices fall among a row's nodes, as fractional node numbers."""
        moving = np.maximum((np.asarray(prices) - self.escrow[rows]) / self.moving_spot, 1e-300)
        positions: Floats = (np.log(moving) - self.log_base[rows]) / self.spacing
        return positions

    def probabilities(self, row: int) -> Floats:
        return self.stage_probabilities[self.stages[row], : self.branches]

    def duration(self, row: int) -> float:
        return float(self.stage_durations[self.stages[row]])

    def rows_at(self, moments: Sequence[float], *, after_drops: bool = False) -> Ints:
        """The rows nearest to these times. A dividend at the very same time comes later."""
        wanted = np.asarray(moments, dtype=float)
        rows = np.searchsorted(self.times, self.times[_nearest(self.times, wanted)])
        slack = SAME_TIME * self.times[-1] * (1 if after_drops else -1)
        for row, dividend in self.drops.items():
            rows[(rows == row) & (dividend.time <= wanted + slack)] += 1
        return rows

    def before_drop(self, row: int, price: float) -> float:
        """The price that drops to this one."""
        dividend = self.drops[row]
        moving = price - self.escrow[row + 1] + (0 if self.market.escrowed else dividend.amount)
        return float(moving / (1 - dividend.fraction) + self.escrow[row])

    def after_drop(self, row: int, prices: Floats) -> Floats:
        dividend = self.drops[row]
        moving = (prices - self.escrow[row]) * (1 - dividend.fraction)
        if self.market.escrowed:
            return np.asarray(moving + self.escrow[row + 1])
        return np.asarray(np.maximum(moving - dividend.amount, 0.0))


def tree_lattice(tree: Tree, moves: Moves, *, smoothed: bool = False) -> Lattice:
    return lay_out(tree.market, [(tree.horizon, tree.steps, moves)], smoothed=smoothed)


def lay_out(
    market: Market,
    stages: Sequence[tuple[float, int, Moves]],
    *,
    log_origin: float = 0.0,
    roots: tuple[int, int] = (0, 0),
    fine: bool = False,
    smoothed: bool = False,
    progress: Progress = SILENT,
) -> Lattice:
    """A lattice from its stages, each given as (end time, steps, moves)."""
    total = sum(count for _, count, _ in stages)
    steps = np.arange(total + 1)
    times, log_base = np.empty(total + 1), np.empty(total + 1)
    stage_of = np.zeros(total + 1, dtype=np.int64)
    probabilities, durations = [STANDSTILL], [0.0]
    first, start, log_start = 0, 0.0, log_origin
    for number, (end, count, moves) in enumerate(stages, 1):
        progress.report(0)
        last = first + count
        durations.append((end - start) / count)
        probabilities.append((*moves.probabilities, 0.0, 0.0)[:3])
        times[first:last] = start + steps[:count] * durations[-1]
        log_base[first:last] = log_start + steps[:count] * moves.log_down
        stage_of[first:last] = number
        first, start, log_start = last, end, log_start + count * moves.log_down
    times[total], log_base[total] = start, log_start

    moves = stages[0][2]
    branches = len(moves.probabilities)
    escrow, drops = np.zeros(total + 1), dict[int, Dividend]()
    if market.dividends:
        steps, drops = _rows_with_drops(market, times, fine)
        times, log_base, stage_of = times[steps], log_base[steps], stage_of[steps]
        stage_of[list(drops)] = 0
        escrow = _escrow(market, times, drops)
        _follow_drops(market, log_base, drops, fine, single_path=branches == 1)
    return Lattice(
        market,
        branches,
        moves.spacing,
        np.array(probabilities),
        np.array(durations),
        stage_of,
        steps,
        times,
        log_base,
        escrow,
        drops,
        roots,
        fine,
        smoothed or fine,
    )


def _nearest(times: Floats, wanted: Floats) -> Ints:
    later = np.clip(np.searchsorted(times, wanted), 1, len(times) - 1)
    # Halfway between two steps goes to the later one, whatever the rounding.
    middle = (times[later - 1] + times[later]) / 2 - 1e-13 * times[-1]
    return np.where(wanted < middle, later - 1, later)


def _rows_with_drops(market: Market, times: Floats, fine: bool) -> tuple[Ints, dict[int, Dividend]]:
    """The step of every row, and the dividend that follows each extra row."""
    # The textbook escrowed tree has no drop: the escrow is simply smaller at the next node.
    dropping = [paid for paid in market.dividends if fine or paid.fraction or not market.escrowed]
    at_steps = _nearest(times, np.array([paid.time for paid in dropping]))
    drops = {int(step) + extra: dropping[extra] for extra, step in enumerate(at_steps)}
    return np.sort(np.concatenate([np.arange(len(times)), at_steps])), drops


def _escrow(market: Market, times: Floats, drops: Mapping[int, Dividend]) -> Floats:
    escrow = np.zeros(len(times))
    if not market.escrowed:
        return escrow
    last_rows = {id(paid): row for row, paid in drops.items()}
    for paid in market.dividends:
        if id(paid) in last_rows:
            rows = last_rows[id(paid)] + 1
        else:
            rows = max(1, int(np.searchsorted(times, paid.time - SAME_TIME * times[-1])))
        escrow[:rows] += paid.amount * np.exp(-market.rate * (paid.time - times[:rows]))
    return escrow


def _follow_drops(
    market: Market, log_base: Floats, drops: Mapping[int, Dividend], fine: bool, single_path: bool
) -> None:
    """Move the nodes down with the price where that spares an interpolation.

    A fine lattice keeps its nodes where they are, on the contract's levels.
    """
    if fine and not single_path:
        return
    for row, paid in drops.items():
        kept = 1 - paid.fraction
        if single_path and paid.amount and not market.escrowed:
            kept -= paid.amount / max(market.spot * math.exp(log_base[row]), 1e-250)
        log_base[row + 1 :] += math.log(max(kept, 1e-100))
