"""Backward induction on a table of price against average, both evenly spaced in logarithms.

The average's spacing divides the price's. So where a fixing shoots an average depends only on how
far it lies from the price, and the interpolation's weights serve a whole diagonal of the table.
"""

import math

import numpy as np

from pricing.kernels.compiler import helper, kernel
from pricing.kernels.rules import Averages, LocalTable
from pricing.support.arrays import Floats, Ints

# Entries kept on each side of a run of averages, which continue it straight.
PAD = 8


@helper
def _fill_weights(
    starts: Ints,
    weights: Floats,
    count: int,
    gap: float,
    spacing: float,
    fixing: float,
    geometric: bool,
    shift: float,
) -> None:
    """Six-point interpolation for averages `gap`, `gap` + `spacing`, … above the log price.

    `fixing` is the price's weight in the new average.
    """
    for i in range(count):
        above = gap + i * spacing
        if geometric or fixing == 1:
            shot = (1 - fixing) * above
        elif above > 0:
            shot = above + math.log1p(fixing * math.expm1(-above))
        else:
            shot = math.log1p((1 - fixing) * math.expm1(above))
        position = shot / spacing + shift
        starts[i] = math.floor(position) - 2
        t = position - starts[i]
        a, b, c, d, e, f = t, t - 1, t - 2, t - 3, t - 4, t - 5
        weights[i, 0] = -b * c * d * e * f / 120
        weights[i, 1] = a * c * d * e * f / 24
        weights[i, 2] = -a * b * d * e * f / 12
        weights[i, 3] = a * b * c * e * f / 12
        weights[i, 4] = -a * b * c * d * f / 24
        weights[i, 5] = a * b * c * d * e / 120


@helper
def _fix(
    values: Floats,
    count: int,
    held: Floats,
    held_count: int,
    starts: Ints,
    weights: Floats,
    first_weight: int,
    shift: int,
) -> None:
    """The values before a fixing, interpolated from those after it, which start PAD into `held`."""
    end, first = PAD + held_count - 1, np.uint64(first_weight)
    for i in range(1, PAD + 1):
        held[PAD - i] = held[PAD] + i * (held[PAD] - held[PAD + 1])
        held[end + i] = held[end] + i * (held[end] - held[end - 1])
    for k in range(np.uint64(count)):
        at = np.uint64(min(max(starts[first + k] + shift, 0), end + PAD - 5))
        total = 0.0
        for i in range(np.uint64(6)):
            total += weights[first + k, i] * held[at + i]
        values[k] = total


@kernel
def roll_averages(
    memory: Floats,
    work_space: tuple[Floats, Ints, Floats],
    averages: Averages,
    nodes: Ints,
    states: Ints,
    log_bases: Floats,
    escrows: Floats,
    probabilities: Floats,
    local: LocalTable | None,
    first_row: int,
    last_row: int,
) -> None:
    """Value rows first_row down to last_row, by node and by the average before the row's fixing.

    `nodes` and `states` hold each row's first and last, and `probabilities` its discounted ones.
    Prices are in units of the spot: the exponential of a node's logarithm, plus the row's escrow.
    """
    scratch, starts, weights = work_space
    spacing, division, fixings, geometric, shares, exercisable, linear = averages
    held, terms = scratch[0], scratch[1]
    for row in range(first_row, last_row - 1, -1):
        source, target = memory[1 - (row & 1)], memory[row & 1]
        low, high, fixing = nodes[0, row], nodes[1, row], fixings[row]
        count, later_count = (
            states[1, row] - states[0, row] + 1,
            states[1, row + 1] - states[0, row + 1] + 1,
        )
        down, middle, up = probabilities[row, 0], probabilities[row, 1], probabilities[row, 2]
        escrow = escrows[row]
        if fixing > 0 and not escrow:
            gap = (states[0, row] - division * high) * spacing - log_bases[row]
            shift = log_bases[row] / spacing - states[0, row + 1] + PAD
            diagonals = count + division * (high - low)
            _fill_weights(starts, weights, diagonals, gap, spacing, fixing, geometric, shift)
        constant, of_state, of_price = shares[0, row], shares[1, row], shares[2, row]
        if exercisable[row]:
            for k in range(count):
                log_state = (states[0, row] + k) * spacing
                terms[k] = (
                    math.exp(of_state * log_state) if geometric else of_state * math.exp(log_state)
                )
        last_child = nodes[1, row + 1] - nodes[0, row + 1]
        for node in range(low, high + 1):
            child, values = node - nodes[0, row + 1], target[node - low]
            lower = source[min(max(child, 0), last_child)]
            level = source[min(max(child + 1, 0), last_child)]
            upper = source[min(max(child + 2, 0), last_child)]
            if local is not None:
                discount = probabilities[row, 0] + probabilities[row, 1] + probabilities[row, 2]
                excess = discount * local.excess[local.entries[row] + node - low]
                down = probabilities[row, 0] + excess * local.down
                up = probabilities[row, 2] + excess * local.up
                middle = discount - down - up
            hold = held[PAD:] if fixing > 0 else values[:]
            for k in range(np.uint64(later_count)):
                hold[k] = down * lower[k] + middle * level[k] + up * upper[k]
            log_price = log_bases[row] + node * division * spacing
            if escrow:
                log_price = math.log(math.exp(log_price) + escrow)
            if fixing > 0 and escrow:
                # The price is then off the averages' grid, so each node has weights of its own.
                gap = states[0, row] * spacing - log_price
                shift = log_price / spacing - states[0, row + 1] + PAD
                _fill_weights(starts, weights, count, gap, spacing, fixing, geometric, shift)
                _fix(values, count, held, later_count, starts, weights, 0, 0)
            elif fixing > 0:
                diagonal = division * (high - node)
                _fix(values, count, held, later_count, starts, weights, diagonal, division * node)
            if exercisable[row]:
                price, scale = math.exp(log_price), linear[0]
                base = linear[1] * price + linear[2]
                if geometric:
                    scale *= math.exp(constant + of_price * log_price)
                else:
                    base += scale * (constant + of_price * price)
                for k in range(np.uint64(count)):
                    exercise = base + scale * terms[k]
                    values[k] = exercise if exercise > values[k] else values[k]


@kernel
def roll_ratios(
    memory: Floats,
    work_space: tuple[Floats, Ints, Floats],
    averages: Averages,
    states: Ints,
    origins: Floats,
    probabilities: Floats,
    first_row: int,
    last_row: int,
) -> None:
    """The same for a value in proportion to the price, by the log ratio of average to price.

    A row's entry k is at origins[row] + k × spacing. `probabilities` include the price's growth.
    """
    held, starts, weights = work_space
    spacing, division, fixings, geometric, shares, exercisable, linear = averages
    for row in range(first_row, last_row - 1, -1):
        source, values = memory[1 - (row & 1)], memory[row & 1]
        low, later_low = states[0, row], states[0, row + 1]
        count, last = states[1, row] - low + 1, states[1, row + 1] - later_low
        down, middle, up = probabilities[row, 0], probabilities[row, 1], probabilities[row, 2]
        for k in range(last + 1):
            lower, upper = source[min(k + division, last)], source[max(k - division, 0)]
            held[PAD + k] = down * lower + middle * source[k] + up * upper
        lowest = origins[row] + low * spacing
        if fixings[row] > 0:
            shift = PAD - later_low - origins[row] / spacing
            _fill_weights(starts, weights, count, lowest, spacing, fixings[row], geometric, shift)
            _fix(values, count, held, last + 1, starts, weights, 0, 0)
        else:
            for k in range(count):
                values[k] = held[PAD + min(max(k + low - later_low, 0), last)]
        if exercisable[row]:
            of_state, of_price = shares[1, row], shares[2, row]
            power = of_state if geometric else 1.0
            term = linear[0] * math.exp(power * lowest) * (1.0 if geometric else of_state)
            base = linear[1] + (0.0 if geometric else linear[0] * of_price)
            growth = math.exp(power * spacing)
            for k in range(count):
                values[k] = max(values[k], base + term)
                term *= growth
