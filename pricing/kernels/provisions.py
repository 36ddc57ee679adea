"""Backward induction with exits, credit, coupons, calls and puts, and a tally beside the value.

The tally follows the value's decisions: it is a bond's cash part, or an option's expected life.
docs/numerics.md derives the treatment of what lies between nodes.
"""

import math

import numpy as np

from pricing.kernels.boundaries import ON_NODE, apply_boundaries, open_nodes, parabola
from pricing.kernels.compiler import helper, kernel
from pricing.kernels.rows import Branches, RowAmount, amount_at, fill, flush, outer_weights
from pricing.kernels.rules import (
    ANY_TIME,
    NEVER,
    ON_DATE,
    BoundaryTable,
    LocalTable,
    Offers,
    PayoffTable,
    Plan,
    Steps,
)
from pricing.kernels.smoothing import cut_weights, paste_boundaries
from pricing.support.arrays import Floats

# Where a row's values start in memory, and its tallies.
Pair = tuple[int, int]

_HOLDER, _ISSUER = 1.0, -1.0
# As in the plain kernel: often enough that no tail value becomes subnormal.
_FLUSH_EVERY = 16


@kernel
def roll_back(
    memory: Floats,
    plan: Plan,
    payoffs: PayoffTable,
    boundaries: BoundaryTable | None,
    steps: Steps,
    offers: Offers,
    between_nodes: bool | None,
    local: LocalTable | None,
    rows: tuple[int, int, int],
) -> None:
    """`rows` are the first and last to value, and the one whose values they start from.

    `memory` is laid out as the plain kernel's, with the tally for a second layer.
    """
    (first_row, last_row, source_row), width, pad = rows, plan.width, plan.pad
    apart = 4 * width
    held, spare = (2 * width + pad, 6 * width + pad), (3 * width + pad, 7 * width + pad)
    for row in range(first_row, last_row - 1, -1):
        low, stage, source_low = plan.lowest[row], plan.stages[row], plan.lowest[source_row]
        count, source_count = plan.highest[row] - low + 1, plan.highest[source_row] - source_low + 1
        target, following = (row & 1) * width + pad, (1 - (row & 1)) * width + pad
        own = target, target + apart
        paid, later = _paid_in(payoffs, row), _paid_in(payoffs, source_row)
        _leave(memory, spare, (following, following + apart), source_count, later, steps, row)
        if between_nodes is not None:
            kink = steps.kinks[source_row] - source_low
            if steps.shares[source_row] == steps.shares[row]:
                _leave_at_kink(memory, spare[0], source_count, later, steps, row, kink)
        for start in spare:
            for i in range(pad):
                memory[start - 1 - i] = memory[start]
                memory[start + source_count + i] = memory[start + source_count - 1]
        weights = plan.weights[stage, 0], plan.weights[stage, 1], plan.weights[stage, 2]
        _hold(memory, held, spare, low - source_low, count, weights, paid, steps, row)
        if local is not None:
            scale = steps.stay_after[row] * (weights[0] + weights[1] + weights[2])
            for part in range(2):
                _spread(
                    memory, held[part], spare[part] + low - source_low, count, local, row, scale
                )
        if between_nodes is not None:
            _leave_at_kink(memory, held[0], count, paid, steps, row, steps.kinks[row] - low)
        for part in range(2):
            fill(memory, own[part], 0, count, (memory, held[part], 1.0, 0.0))
        rule = plan.rules[0, row]
        limit = _call(memory, own, spare, low, count, paid, offers, row, rule, between_nodes)
        if offers.puts[row] > -np.inf:
            put, limit = offers.puts[row], 0
            cash = memory, held[0], 0.0, put
            _choose(memory, own, spare, (0, count), cash, put, _HOLDER, offers.put_rule == ON_DATE)
        if rule != NEVER:
            _choose(memory, own, spare, (0, count), paid, 0.0, _HOLDER, rule == ON_DATE)
        if between_nodes is not None:
            if boundaries is not None:
                limit = min(limit, open_nodes(boundaries, 0, row, low, count)[1])
            if rule == ANY_TIME:
                outer, alone = (memory, 0, 0.0, weights[0] + weights[2]), (1.0, 0.0, 0.0)
                if local is not None:
                    outer = outer_weights(weights, local, row)
                paste_boundaries(memory, target, spare[0], held[0], (0, limit), alone, paid, outer)
                _tally_to_boundary(memory, own, held[0], limit, paid, outer)
        if boundaries is not None:
            for part in range(2):
                places = target, apart, spare[0]
                apply_boundaries(memory, places, boundaries, part, row, low, count, paid)
        if row % _FLUSH_EVERY == 0:
            flush(memory, own[0], count)
            flush(memory, own[1], count)
        source_row = row


@helper
def _paid_in(payoffs: PayoffTable, row: int) -> RowAmount:
    return payoffs.table, payoffs.entries[row], payoffs.scales[row], payoffs.shifts[row]


@helper
def _leave(
    memory: Floats, to: Pair, source: Pair, count: int, paid: RowAmount, steps: Steps, row: int
) -> None:
    """The next row as this step sees it: with its leavers, and its cash at the spread."""
    table, entry, scale, shift = paid
    stay, floor, share = steps.stay_before[row], steps.floors[row], steps.shares[row]
    loss, kept, go = steps.spread_loss[row], steps.tally_kept[row], 1 - stay
    values, tallies, at = np.uint64(source[0]), np.uint64(source[1]), np.uint64(entry)
    new_values, new_tallies = np.uint64(to[0]), np.uint64(to[1])
    for i in range(np.uint64(count)):
        left = max(share * (scale * table[at + i] + shift), floor)
        memory[new_values + i] = stay * memory[values + i] + go * left - loss * memory[tallies + i]
    for i in range(np.uint64(count)):
        cash = floor if floor >= share * (scale * table[at + i] + shift) else 0.0
        memory[new_tallies + i] = kept * memory[tallies + i] + go * cash


@helper
def _hold(
    memory: Floats,
    to: Pair,
    source: Pair,
    offset: int,
    count: int,
    weights: Branches,
    paid: RowAmount,
    steps: Steps,
    row: int,
) -> None:
    """A step back, then the leavers of the step's first half, and its coupons."""
    table, entry, scale, shift = paid
    stay, floor, share = steps.stay_after[row], steps.floors[row], steps.shares[row]
    down, middle, up, go = stay * weights[0], stay * weights[1], stay * weights[2], 1 - stay
    for part in range(2):
        income = steps.tally_income[row] if part else steps.income[row]
        # Shares are no part of the tally.
        in_shares = 0.0 if part else 1.0
        new, at, first = np.uint64(to[part]), np.uint64(entry), source[part] + offset
        lower, second, third = np.uint64(first), np.uint64(first + 1), np.uint64(first + 2)
        for i in range(np.uint64(count)):
            shares = share * (scale * table[at + i] + shift)
            left = floor if floor >= shares else in_shares * shares
            hold = down * memory[lower + i] + middle * memory[second + i] + up * memory[third + i]
            memory[new + i] = hold + go * left + income


@helper
def _spread(
    memory: Floats, held: int, source: int, count: int, local: LocalTable, row: int, scale: float
) -> None:
    """Add what each node's own variance makes of holding on."""
    to, own, excess = np.uint64(held), np.uint64(local.entries[row]), local.excess
    at, second, third = np.uint64(source), np.uint64(source + 1), np.uint64(source + 2)
    down, up = scale * local.down, scale * local.up
    for i in range(np.uint64(count)):
        level = memory[second + i]
        spread = down * (memory[at + i] - level) + up * (memory[third + i] - level)
        memory[to + i] += excess[own + i] * spread


@helper
def _leave_at_kink(
    memory: Floats, values: int, count: int, paid: RowAmount, steps: Steps, row: int, kink: float
) -> None:
    """Cut weights for the kink in a leaver's pay, over half a step."""
    if 1 <= kink < count - 2:
        below = int(kink)
        weights = cut_weights(kink - below)
        for k in range(4):
            gain = steps.shares[row] * amount_at(paid, below - 1 + k) - steps.floors[row]
            memory[values + below - 1 + k] += (1 - steps.stay_after[row]) * weights[k] * gain


@helper
def _choose(
    memory: Floats,
    own: Pair,
    spare: Pair,
    nodes: Pair,
    offer: RowAmount,
    cash: float,
    party: float,
    on_date: bool,
) -> None:
    """A party takes the offer where that suits it, and the tally there becomes `cash`."""
    (start, end), (table, entry, scale, shift) = nodes, offer
    if on_date:
        for part in range(2):
            fill(memory, spare[part], start, end, (memory, own[part], 1.0, 0.0))
    values, tallies = np.uint64(own[0] + start), np.uint64(own[1] + start)
    at = np.uint64(entry + start)
    for i in range(np.uint64(max(end - start, 0))):
        amount, value, tally = (
            scale * table[at + i] + shift,
            memory[values + i],
            memory[tallies + i],
        )
        taken = party * (amount - value) > 0
        memory[values + i] = amount if taken else value
        memory[tallies + i] = cash if taken else tally
    for node in range(start + 1, end - 2 if on_date else 0):
        here = party * (amount_at(offer, node) - memory[spare[0] + node])
        above = party * (amount_at(offer, node + 1) - memory[spare[0] + node + 1])
        if (here > 0) != (above > 0):
            weights = cut_weights(here / (here - above))
            for k in range(4):
                near, weight = node - 1 + k, weights[k] if above > 0 else -weights[k]
                memory[own[0] + near] += weight * (amount_at(offer, near) - memory[spare[0] + near])
                memory[own[1] + near] += weight * (cash - memory[spare[1] + near])


@helper
def _position(offers: Offers, row: int, price: float, low: int, count: int) -> float:
    """Of a price in this row, as a fractional node that is at most a few beyond its ends."""
    moving = max(price - offers.escrow[row], 1e-300)
    position = (math.log(moving) - offers.log_bases[row]) / offers.spacing - low
    return float(min(max(position, -5.0), count + 5.0))


@helper
def _call(
    memory: Floats,
    own: Pair,
    spare: Pair,
    low: int,
    count: int,
    paid: RowAmount,
    offers: Offers,
    row: int,
    conversion: int,
    between_nodes: bool | None,
) -> int:
    """Every call that is open. Returns the last node that lies clear below their levels."""
    limit, rule = count - 1, offers.call_rules[row]
    for call in range(len(offers.call_prices) if rule != NEVER else 0):
        first, last = offers.call_rows[call, 0], offers.call_rows[call, 1]
        if not first <= row <= last:
            continue
        amount, level = offers.call_prices[call] + offers.accrued[row], offers.call_levels[call]
        cash, trigger = offers.called_cash * amount, _position(offers, row, level, low, count)
        start = min(max(math.ceil(trigger), 0), count)
        nearest = round(trigger)
        shared = first == last and rule == ON_DATE and 0 <= nearest < count
        before = memory[own[0] + nearest], memory[own[1] + nearest]
        offer = memory, own[0], 0.0, amount
        _choose(memory, own, spare, (start, count), offer, cash, _ISSUER, rule == ON_DATE)
        if between_nodes is None:
            continue
        converts = conversion != NEVER and offers.slope > 0
        if shared and before[0] > amount:
            # On one day the trigger is a jump, which its nearest node shares between both sides.
            shares, above = amount_at(paid, nearest) if converts else 0.0, nearest + 0.5 - trigger
            memory[own[0] + nearest] = before[0] + above * (max(amount, shares) - before[0])
            memory[own[1] + nearest] = before[1] + above * (cash * (amount >= shares) - before[1])
        elif first < last:
            forcing = amount / offers.slope if converts else np.inf
            if level < forcing:
                _wait_for(memory, own, count, trigger, amount, cash)
            if converts:
                level = max(level, forcing)
                position = _position(offers, row, level, low, count)
                _wait_for(memory, own, count, position, offers.slope * level, 0.0)
                limit = min(limit, max(int(position) - 1, 0))
    return limit


@helper
def _wait_for(
    memory: Floats, own: Pair, count: int, position: float, value: float, tally: float
) -> None:
    """The issuer may wait for a level between nodes, which lowers the node just below it."""
    node = math.ceil(position) - 1
    gap = position - node
    if not (2 <= node < count and gap < 1 - ON_NODE):
        return
    near, far = memory[own[0] + node - 1] - value, memory[own[0] + node - 2] - value
    waiting = value + parabola(gap, near, far)
    if waiting < memory[own[0] + node]:
        near, far = memory[own[1] + node - 1] - tally, memory[own[1] + node - 2] - tally
        memory[own[0] + node], memory[own[1] + node] = waiting, tally + parabola(gap, near, far)


@helper
def _tally_to_boundary(
    memory: Floats, own: Pair, held: int, top: int, paid: RowAmount, outers: RowAmount
) -> None:
    """The tally falls in a line to a smooth boundary. Distances to it go as √excess."""
    node = top
    # The excess over the payoff counts from a billionth of it, well above rounding.
    while node > 1 and memory[own[0] + node] <= amount_at(paid, node) * (1 + 1e-9):
        node -= 1
    if 1 < node < top:
        near = memory[own[0] + node] - amount_at(paid, node)
        far = memory[own[0] + node - 1] - amount_at(paid, node - 1)
        # As in pasting, a smooth boundary's excess is about (loss / outer) × distance². A larger
        # one is the kink at maturity, which has spread no further yet.
        deep = min(node + 3, top)
        loss = amount_at(paid, deep) - memory[held + deep]
        if near < far < 9 * loss / amount_at(outers, node):
            memory[own[1] + node] = memory[own[1] + node - 1] * math.sqrt(near / far)
            memory[own[1] + node + 1] = 0.0
