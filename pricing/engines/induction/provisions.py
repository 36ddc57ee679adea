"""Backward induction for a layer with provisions: exits, credit, coupons, calls and puts."""

from dataclasses import replace
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from pricing.amounts import Payoff
from pricing.claim import Claim
from pricing.engines.boundaries import tabled
from pricing.engines.capability import DIVIDENDS
from pricing.engines.induction.provision_tables import offers_of, steps_of
from pricing.engines.induction.rollback import Rollback, Row
from pricing.engines.payoff_smoothing import final_payoffs
from pricing.events import Feature
from pricing.kernels.rules import CONSTANT, NEVER
from pricing.lattices.band import Band
from pricing.lattices.lattice import Lattice
from pricing.support.arrays import Flags, Floats, Ints
from pricing.support.progress import SILENT, Progress

FEATURES = frozenset(
    {
        Feature.PROVISION,
        Feature.CREDIT,
        Feature.EARLY_EXERCISE,
        Feature.TOUCH,
        *DIVIDENDS,
        Feature.CURVE,
        Feature.LOCAL_VOLATILITY,
    }
)
# In plain nodes: it carries two values, through several passes.
_COST_OF_A_NODE = 8
# A choice that gains less than this share of the value is a tie, and counts as holding.
_TIE = 1e-12


class Decision(IntEnum):
    HELD = 0
    # The holder takes the payoff: exercises an option, or converts a bond.
    EXERCISED = 1
    CALLED = 2
    # Called, and the holder takes the shares instead.
    FORCED = 3
    # For cash, at the holder's choice: a put, or at maturity the face.
    PUT = 4


class Choices(NamedTuple):
    """By price, what each choice would pay. One that is not open is −∞, or for the issuer +∞."""

    shares: Floats
    put: Floats
    call: Floats

    def value(self, hold: Floats) -> Floats:
        return np.maximum(np.maximum(self.shares, self.put), np.minimum(hold, self.call))

    def decisions(self, hold: Floats) -> Ints:
        tie = _TIE * np.abs(hold)
        called, kept = hold > self.call + tie, np.minimum(hold, self.call)
        put = self.put > kept + tie
        converted = self.shares > np.maximum(kept, self.put) + tie
        return np.select(
            [converted & called, converted, put, called],
            [Decision.FORCED, Decision.EXERCISED, Decision.PUT, Decision.CALLED],
            Decision.HELD,
        )


def rollback_of(
    lattice: Lattice, claim: Claim, band: Band | None = None, progress: Progress = SILENT
) -> Rollback:
    kind = ProvisionRollback if Feature.PROVISION in claim.features else Rollback
    return kind(lattice, claim, band, progress)


class ProvisionRollback(Rollback):
    """Each `Row` has a tally: a bond's cash part, or an option's expected life."""

    def __init__(
        self,
        lattice: Lattice,
        claim: Claim,
        band: Band | None = None,
        progress: Progress = SILENT,
    ) -> None:
        super().__init__(lattice, claim, band, progress)
        if len(claim.layers) > 1 or not self.payoff.plain:
            raise TypeError("provisions act on one layer, whose payoff is a straight line")
        self.steps, self.offers = steps_of(lattice, claim.first), offers_of(lattice, claim.first)
        ending = [replace(one, layer=1, worth=CONSTANT) for one in self.boundaries]
        self._boundary_table = tabled([*self.boundaries, *ending])
        self._buffers = np.zeros((2, 4, self._plan.width))
        self._following = np.zeros((2, 1))
        self._cost_of_a_node = _COST_OF_A_NODE
        self._rows_per_call //= _COST_OF_A_NODE

    def row(self, number: int) -> Row:
        both = super().row(number)
        value, tally = (
            replace(both, values=both.values[n], hold=both.hold[n], following=both.following[n])
            for n in (slice(1), slice(1, 2))
        )
        return replace(value, tally=tally)

    def choices(self, row: int, prices: Floats) -> Choices:
        offers, last = self.offers, row == self.lattice.last_row
        may_take = np.full(len(prices), last or self.rules[0, row] != NEVER)
        shares = np.where(may_take, self.payoff.amounts(prices), -np.inf)
        call = np.full(len(prices), np.inf)
        for (first, end), price, level in zip(
            offers.call_rows, offers.call_prices, offers.call_levels, strict=True
        ):
            if first <= row <= end:
                call = np.minimum(call, np.where(prices >= level, price, np.inf))
        return Choices(shares, np.full(len(prices), offers.puts[row]), call + offers.accrued[row])

    def decisions(self, row: Row, nodes: Ints) -> Ints:
        """A `Decision` for each node."""
        hold = row.hold[0].take(nodes - row.lowest, mode="clip")
        if row.number == self.lattice.last_row:
            hold = np.zeros(len(nodes))
        found = self.choices(row.number, self.lattice.prices(row.number, nodes)).decisions(hold)
        for boundary in self.boundaries:
            found[boundary.takes(row.number, nodes)] = Decision.EXERCISED
        return found

    def exercised(self, row: Row, layer: int, nodes: Ints) -> Flags:
        return np.asarray(self.decisions(row, nodes) == Decision.EXERCISED)

    def _paying_rows(self) -> Ints:
        return np.ones(self.rules.shape[1], dtype=np.int64)

    def _start(self) -> None:
        lattice, layer, last = self.lattice, self.claim.first, self.lattice.last_row
        nodes = self.band.nodes(last)
        values = np.zeros((2, len(nodes)))
        if not layer.face:
            values[0] = final_payoffs(lattice, layer, nodes)
        else:
            values[:] = cash = float(self.offers.puts[last])
        if layer.face and (slope := self.payoff.slope):
            # A bond ends as its cash, and a call on its shares that gives that cash up.
            gain = Payoff(1, cash / slope, "", slope=slope, intercept=-cash)
            given_up = Payoff(1, cash / slope, "", intercept=cash, jumps=True)
            values[0] += final_payoffs(lattice, replace(layer, payoff=gain), nodes)
            values[1] -= final_payoffs(lattice, replace(layer, payoff=given_up, events=()), nodes)
        self._buffer(last & 1, last)[:] = self._buffer(2, last)[:] = values

    def _apply_events(self, row: int, holds: Floats) -> None:
        self._buffer(1 - (row & 1), row)[:] = holds
        self._run(row, row, source=row)

    def _run(self, first: int, last: int, source: int) -> None:
        from pricing.kernels.provisions import roll_back

        roll_back(
            self._buffers.reshape(-1),
            self._plan,
            self._payoffs.for_rows(first, last),
            self._boundary_table,
            self.steps,
            self.offers,
            self.lattice.fine or None,
            self._local.for_rows(first, last) if self._local else None,
            (first, last, source),
        )
