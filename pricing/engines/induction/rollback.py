"""Backward induction that can pause at any row, so views read the very numbers that priced."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from pricing.amounts import Cash, LayerValue, Payoff
from pricing.claim import Claim, Layer
from pricing.engines.boundaries import boundaries_of, tabled
from pricing.engines.capability import DIVIDENDS
from pricing.engines.driver import Driver
from pricing.engines.exercise import exercise_rules
from pricing.engines.induction.barrier_dates import crowded_rows, crowded_values
from pricing.engines.induction.dividends import landing
from pricing.engines.induction.payoff_tables import PayoffTables
from pricing.engines.local_tables import LocalTables
from pricing.engines.payoff_smoothing import final_payoffs
from pricing.events import Feature
from pricing.kernels.rules import NEVER, PAYOFF, Plan
from pricing.lattices.band import Band, pricing_band
from pricing.lattices.lattice import Lattice
from pricing.support.arrays import Flags, Floats, Ints
from pricing.support.progress import SILENT, Progress

FEATURES = frozenset(
    {
        Feature.EARLY_EXERCISE,
        Feature.BARRIER,
        Feature.TOUCH,
        Feature.COMPOUND,
        *DIVIDENDS,
        Feature.CURVE,
        Feature.LOCAL_VOLATILITY,
    }
)
# In plain nodes: numpy computes such a payoff node by node, outside the kernel.
_COST_OF_A_CURVE = 60
# Exercise that gains less than this share of the amounts involved is a tie, and counts as holding.
_TIE = 1e-12


def _options_on_layers(layers: Sequence[Layer]) -> tuple[Ints, Floats, Floats]:
    """By layer: the one that it is an option on, with which sign and strike."""
    on = [one.payoff if isinstance(one.payoff, LayerValue) else LayerValue(0) for one in layers]
    signs, strikes = np.array([(one.sign, one.strike) for one in on], dtype=float).T.copy()
    return np.array([one.layer for one in on]), signs, strikes


_ONE_LAYER = _options_on_layers([Layer("", 0.0, Cash(0.0))])


@dataclass(frozen=True)
class Row:
    """One row's values by layer and node. The arrays are reused once the rollback moves on."""

    number: int
    lowest: int
    values: Floats
    hold: Floats
    following_lowest: int
    following: Floats
    # What is tallied beside the value, where the engine keeps such a thing.
    tally: "Row | None" = None

    @property
    def nodes(self) -> Ints:
        return np.arange(self.lowest, self.lowest + self.values.shape[1])

    def kept(self) -> "Row":
        """A copy that outlasts the rollback's next move."""
        values, hold, following = self.values.copy(), self.hold.copy(), self.following.copy()
        tally = self.tally.kept() if self.tally else None
        return replace(self, values=values, hold=hold, following=following, tally=tally)

    def at(self, layer: int, nodes: Ints) -> Floats:
        return self.values[layer, :].take(nodes - self.lowest, mode="clip")

    def next_at(self, layer: int, nodes: Ints) -> Floats:
        return self.following[layer, :].take(nodes - self.following_lowest, mode="clip")


class Rollback(Driver):
    """Values a claim from maturity towards today, in O(N) memory."""

    def __init__(
        self,
        lattice: Lattice,
        claim: Claim,
        band: Band | None = None,
        progress: Progress = SILENT,
    ) -> None:
        self.claim, self.payoff = claim, claim.price_payoff
        self.band = band = band or pricing_band(lattice, claim, progress)
        self.rules = rules = exercise_rules(lattice, claim)
        progress.report(0)
        self.boundaries = boundaries_of(lattice, claim, rules)
        progress.report(0)
        self._boundary_table = tabled(self.boundaries)
        progress.report(0)
        self._crowded = frozenset(crowded_rows(claim, self.boundaries, rules))
        progress.report(0)
        self._payoffs = PayoffTables(lattice, band, self.payoff, self._paying_rows(), progress)
        progress.report(0)
        self._counts = band.counts
        self._plan = plan_of(lattice, band, rules, claim.layers)
        self._buffers = np.zeros((len(claim.layers), 4, self._plan.width))
        self._following = np.zeros((len(claim.layers), 1))
        self._cost_of_a_node = _COST_OF_A_CURVE if self._payoffs.by_node else len(claim.layers)
        self._local = LocalTables.of(lattice, band)
        self._cost_of_a_node += self._local.cost_of_a_node if self._local else 0
        super().__init__(lattice, progress, self._plan.width * self._cost_of_a_node, self._crowded)

    @property
    def work(self) -> int:
        """The cost of the whole rollback, counted in plain nodes."""
        return self.band.node_count * self._cost_of_a_node

    def price(self) -> float:
        """The value at the root of a tree."""
        return float(self.row(0).values[-1, 0])

    def tally(self) -> float:
        """At the root of a tree, if one is kept."""
        return float(row.values[0, 0]) if (row := self.row(0).tally) else np.nan

    def row(self, number: int) -> Row:
        """Roll back to this row. Rows must be asked for from last to first."""
        self.roll_to(number)
        following = min(number + 1, self.lattice.last_row)
        return Row(
            number,
            int(self.band.lowest[number]),
            self._buffer(number & 1, number),
            self._buffer(2, number),
            int(self.band.lowest[following]),
            self._following,
        )

    def expires_at(self, layer: int) -> int:
        """The last row in which a layer has a value."""
        return self.lattice.expiry_row(self.claim.layers[layer].expiry)

    def exercise_values(self, row: Row, layer: int, nodes: Ints) -> Floats:
        """What exercising pays at these nodes, whether or not it is allowed there."""
        own, first = self.claim.layers[layer].payoff, self.claim.first
        if isinstance(own, LayerValue):
            return np.maximum(own.sign * (row.at(own.layer, nodes) - own.strike), 0.0)
        touching = first.touches or (self.lattice.fine and first.american)
        return self.payoff.paid(self.lattice.prices(row.number, nodes), touching=touching)

    def may_exercise(self, row: int, layer: int) -> bool:
        own = self.claim.layers[layer]
        if isinstance(own.payoff, Cash):
            return False
        forced = (one.rules[row] for one in self.boundaries if one.worth == PAYOFF)
        return bool(self.rules[layer, row] or any(forced)) or row == self.expires_at(layer)

    def knocked(self, row: int, layer: int, nodes: Ints) -> Flags:
        """Whether a barrier is touched at these nodes."""
        knocked = np.zeros(len(nodes), dtype=bool)
        for boundary in self.boundaries:
            if boundary.barrier and boundary.layer == layer:
                knocked |= boundary.takes(row, nodes)
        return knocked

    def exercised(self, row: Row, layer: int, nodes: Ints) -> Flags:
        if not self.may_exercise(row.number, layer):
            return np.zeros(len(nodes), dtype=bool)
        paid = self.exercise_values(row, layer, nodes)
        tie = _TIE * (paid + (self.payoff.level if self.payoff.plain else 0))
        alive = ~self.knocked(row.number, layer, nodes)
        if row.number == self.expires_at(layer) or self.claim.layers[layer].touches:
            return alive & (paid > tie)
        hold = row.hold[layer, :].take(nodes - row.lowest, mode="clip")
        # A formula may pay less than nothing, and giving it up is then an exercise too.
        worth_taking = (paid > 0) | (hold < 0) & bool(self.payoff.regime)
        return alive & worth_taking & (paid - hold > np.abs(tie))

    def _paying_rows(self) -> Ints:
        return sum((one.rules for one in self.boundaries if one.worth == PAYOFF), self.rules[0])

    def _start(self) -> None:
        last, layers = self.lattice.last_row, self.claim.layers
        values = np.zeros((len(layers), self._counts[last]))
        values[0] = final_payoffs(self.lattice, self.claim.first, self.band.nodes(last))
        for number, layer in enumerate(layers):
            if isinstance(layer.payoff, Cash):
                values[number] = layer.payoff.amount
        self._apply_events(last, values)

    def _cross_dividend(self, row: int) -> None:
        self._following = self._buffer(1 - (row & 1), row + 1).copy()
        _, neighbours, weights = landing(self.lattice, self.band, row, self.band.nodes(row))
        after = self._following[:, neighbours - self.band.lowest[row + 1]]
        self._apply_events(row, (after * weights).sum(axis=2))

    def _roll(self, first: int, last: int) -> None:
        self._run(first, last, source=first + 1)
        self._following = self._buffer(1 - (last & 1), last + 1)

    def _settle(self, row: int) -> None:
        if row in self._crowded:
            self._buffer(row & 1, row)[-1] = crowded_values(
                self.lattice, self.claim, row, self.band.nodes(row), self._buffer(2, row)
            )

    def _apply_events(self, row: int, holds: Floats) -> None:
        """The row's stage stands still, so the kernel takes `holds` as they are."""
        if not (self.boundaries or self.claim.outer or self.rules[0, row]):
            self._buffer(row & 1, row)[:] = self._buffer(2, row)[:] = holds
            return
        self._buffer(1 - (row & 1), row)[:] = holds
        self._run(row, row, source=row)

    def _run(self, first: int, last: int, source: int) -> None:
        from pricing.kernels.induction import roll_back

        payoffs, between_nodes = self._payoffs.for_rows(first, last), self.lattice.fine or None
        memory, boundaries = self._buffers.reshape(-1), self._boundary_table
        local = self._local.for_rows(first, last) if self._local else None
        roll_back(
            memory, self._plan, payoffs, boundaries, between_nodes, local, first, last, source
        )

    def _buffer(self, which: int, row: int) -> Floats:
        return self._buffers[:, which, self._plan.pad : self._plan.pad + self._counts[row]]


def plan_of(lattice: Lattice, band: Band, rules: Ints, layers: Sequence[Layer]) -> Plan:
    lowest, highest = band.lowest, band.highest
    # How far a row's children can lie beyond the next row's band.
    overhang = np.maximum(lowest[1:] - lowest[:-1], highest[:-1] - highest[1:] + 2)
    for row in lattice.dividends:
        overhang[row] = 0
    pad = max(2, int(overhang.max()))
    if isinstance(layers[0].payoff, Payoff) and layers[0].payoff.jumps:
        # Its exercise is a boundary instead.
        rules = rules.copy()
        rules[0] = NEVER
    underlyings, signs, strikes = _options_on_layers(layers) if len(layers) > 1 else _ONE_LAYER
    return Plan(
        width=band.widest + 2 * pad,
        pad=pad,
        lowest=lowest,
        highest=highest,
        stages=lattice.stages,
        weights=lattice.stage_weights,
        rules=rules,
        underlyings=underlyings,
        signs=signs,
        strikes=strikes,
    )
