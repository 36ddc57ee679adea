"""A layer's exits, coupons, calls and puts, row by row."""

import math

import numpy as np

from pricing.amounts import ON_LEVEL, Payoff
from pricing.claim import Layer
from pricing.engines.exercise import rule_on, rules_for
from pricing.events import SAME_TIME
from pricing.kernels.rules import ANY_TIME, AT_NODES, NEVER, ON_DATE, Offers, Steps
from pricing.lattices.lattice import Lattice
from pricing.support.arrays import Floats, Ints


def steps_of(lattice: Lattice, layer: Layer) -> Steps:
    """On a tree, a step's leavers are paid at its end. A fine lattice pays half at each end."""
    market, payoff = lattice.market, layer.payoff
    assert isinstance(payoff, Payoff)
    lengths = np.diff(lattice.times, append=lattice.times[-1])
    intensities, shares, floors = np.zeros((3, len(lengths)))
    for leave in layer.exits:
        first, last = lattice.rows_at(leave.timing.times)
        intensities[first:last] = leave.intensity_in(market)
        shares[first:], floors[first:] = leave.share, leave.floor
    stay_after = np.exp(-intensities * lengths * lattice.fine / 2)
    stay_before = stay_after if lattice.fine else np.exp(-intensities * lengths)
    slopes = np.where(shares * payoff.slope > 0, shares * payoff.slope, np.inf)
    kinks = lattice.positions(slice(None), (floors - shares * payoff.intercept) / slopes)
    loss = -np.expm1(-market.credit.spread * lengths)
    income = _coupon_income(lattice, layer, intensities + market.credit.spread)
    kept, tally_income = stay_before - loss, income
    if not layer.face:
        # Life is that of an option that vests, so forfeits do not count, and nothing discounts it.
        lapsing = intensities * (shares > 0)
        kept = np.exp(-lapsing * lengths) / stay_after / lattice.stage_discounts[lattice.stages]
        lived = -np.expm1(-lapsing * lengths) / np.maximum(lapsing, 1e-300)
        tally_income = np.where(lapsing * lengths > 1e-12, lived, lengths)
    return Steps(stay_before, stay_after, shares, floors, kinks, loss, kept, income, tally_income)


def coupon_rows(lattice: Lattice, layer: Layer) -> Ints:
    """For each coupon but the last, the row whose step it falls in or ends."""
    dates = np.array(layer.coupons.timing.dates[:-1] if layer.coupons else ())
    later: Ints = np.searchsorted(lattice.times, dates - SAME_TIME * layer.expiry)
    return np.maximum(later, 1) - 1


def _coupon_income(lattice: Lattice, layer: Layer, credit_rates: Floats) -> Floats:
    """A coupon goes to whoever holds on through its step, and is discounted from its own date."""
    income = np.zeros(len(lattice.times))
    if layer.coupons:
        rows, dates = coupon_rows(lattice, layer), np.array(layer.coupons.timing.dates[:-1])
        starts = lattice.times[rows]
        worth = lattice.market.discount(starts, dates) * np.exp(
            credit_rates[rows] * (starts - dates)
        )
        np.add.at(income, rows, layer.coupons.amount * worth)
    return income


def offers_of(lattice: Lattice, layer: Layer) -> Offers:
    assert isinstance(layer.payoff, Payoff)
    last, on_date = lattice.last_row, rule_on(lattice, ON_DATE)
    accrued = layer.coupons.accrued(lattice.times) if layer.coupons else np.zeros(last + 1)
    puts = np.full(last + 1, -np.inf)
    for put in layer.puts:
        rows = rules_for(lattice, put.timing, layer.expiry) != NEVER
        puts[rows] = np.maximum(puts[rows], put.price + accrued[rows])
    call_rows, rules = np.zeros((len(layer.calls), 2), dtype=np.int64), np.zeros(last + 1, np.int64)
    for ends, call in zip(call_rows, layer.calls, strict=True):
        open_rows = np.flatnonzero(rules_for(lattice, call.timing, layer.expiry))
        # At maturity there is nothing left to call.
        ends[:] = open_rows[0], min(open_rows[-1], last - 1)
        rules[ends[0] : ends[1] + 1] = rule_on(lattice, ANY_TIME)
    # A call has a sharp edge on its last day, and just before a coupon or a dividend.
    edges = np.array(
        [*call_rows[:, 1], *coupon_rows(lattice, layer), *lattice.dividends], dtype=int
    )
    rules[edges] = np.where(rules[edges] == NEVER, NEVER, on_date)
    # Values read off today must be the nodes' own, not smoothed for a step still to come.
    today = (lattice.steps == 0) & (rules == ON_DATE)
    rules[today] = AT_NODES
    return Offers(
        accrued=accrued,
        puts=puts,
        put_rule=on_date,
        call_rows=call_rows,
        call_prices=np.array([call.price for call in layer.calls], dtype=float),
        call_levels=np.array([call.level * (1 - ON_LEVEL) for call in layer.calls], dtype=float),
        call_rules=rules,
        # Tsiveriotis and Fernandes take a call's cash to be free of credit risk.
        called_cash=0.0 if lattice.market.credit.spread else 1.0,
        slope=float(layer.payoff.slope),
        log_bases=lattice.log_base + math.log(lattice.moving_spot),
        spacing=lattice.spacing,
        escrow=lattice.escrow,
    )
