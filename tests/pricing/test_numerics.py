"""The derivations of docs/numerics.md, each against plain calculus or a lattice left whole."""

import math

import numba
import numpy as np
import pytest
from numpy.polynomial import Polynomial

from pricing import Case
from pricing.case import problem_of
from pricing.engines.induction.narrow_gap import _reaching
from pricing.engines.induction.rollback import Rollback
from pricing.engines.schemes.corridor import _time_to_leave
from pricing.kernels.boundaries import parabola as gap_parabola
from pricing.kernels.smoothing import cut_weights, paste_boundaries
from pricing.lattices.band import pricing_band, whole_band
from pricing.lattices.grid_sequence import grid_sequence
from pricing.market import FlatMarket
from pricing.pricer.extrapolation import error_estimate, extrapolants
from pricing.pricer.fixed_tree import fixed_tree

PUT = {
    "family": "vanilla",
    "right": "put",
    "spot": 100,
    "strike": 105,
    "maturity": 2,
    "rate": 0.05,
    "volatility": 0.25,
}


def curve(*values):
    times = np.linspace(0, PUT["maturity"], len(values) + 1)[1:].tolist()
    return [{"time": time, "value": value} for time, value in zip(times, values, strict=True)]


CURVES = {
    "rate": curve(0.03, 0.07, 0.06),
    "dividend_yield": curve(0.08, 0.06, 0.07),
    "volatility": curve(0.35, 0.28, 0.3),
}
LULL = {"volatility": curve(0.3, 0.3 * math.sqrt(1 / 2), 0.3 * math.sqrt(2 / 3))}


def problem(**changes):
    return problem_of(Case(PUT, **changes))


@numba.njit
def pasted(memory, target, scratch, source, nodes, weights, paid):
    """A kernel's helper can be called only from compiled code."""
    outer = memory, 0, 0.0, weights[0] + weights[2]
    paste_boundaries(memory, target, scratch, source, nodes, weights, paid, outer)


@pytest.mark.parametrize("start", [0.0, 0.1, 0.5, 0.93])
def test_cut_weights_integrate_a_cubic_between_two_cuts(start):
    cubic, end = Polynomial([2.0, -1.0, 0.7, 0.3]), 6.37
    total = cubic(np.arange(1, 7)).sum() + cubic(np.arange(-1, 3)) @ cut_weights(start)
    total -= cubic(np.arange(5, 9)) @ cut_weights(end - 6)
    assert total == pytest.approx(cubic.integ()(end) - cubic.integ()(start), rel=1e-13)


@pytest.mark.parametrize("gap", [0.01, 0.4, 0.99])
def test_the_node_beside_a_barrier_lies_on_the_parabola(gap):
    parabola = Polynomial([0.0, 1.3, -0.4])
    found = gap_parabola.py_func(gap, parabola(gap + 1), parabola(gap + 2))
    assert found == pytest.approx(parabola(gap))


def pasting_errors(boundary):
    """Of one step, plain and pasted. With a constant loss from waiting, c y² is stationary."""
    count, nodes = 40, np.arange(-1, 41)
    # Waiting a step loses 1 of the payoff, which c × (down + up) makes up for.
    exact, paid = 3 * np.maximum(nodes - boundary, 0) ** 2, 100.0
    weights = (1 / 6, 2 / 3, 1 / 6)
    later = exact + paid - 1
    plain = np.maximum(np.convolve(later, weights, "valid"), paid)
    memory = np.concatenate([plain, np.zeros(count), later])
    amount = (np.zeros(count), 0, 0.0, paid)
    pasted(memory, 0, count, 2 * count, (0, count - 1), weights, amount)
    return [np.abs(row - paid - exact[1:-1]).max() for row in (plain, memory[:count])]


@pytest.mark.parametrize("boundary", [20.1, 20.35, 20.7])
def test_smooth_pasting_keeps_a_stationary_solution_in_place(boundary):
    plain, smooth = pasting_errors(boundary)
    assert smooth < 1e-11 < 1e-3 < plain


@pytest.mark.parametrize("boundary", [20.72, 20.85, 20.95])
def test_smooth_pasting_still_helps_where_a_node_is_exercised_too_soon(boundary):
    plain, smooth = pasting_errors(boundary)
    assert 1e-11 < smooth < plain / 4


@pytest.mark.parametrize("market", [{}, CURVES], ids=["flat", "curves"])
@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"exercise": "american"},
        {"exercise": "american", "right": "call", "dividend_yield": 0.07},
        {"exercise": "american", "tree": "trinomial"},
        {"exercise": "american", "tree": "jarrow_rudd"},
        {"right": "call", "strike": 2_000},
        {"family": "power", "right": "call", "power": 4},
    ],
)
def test_pruning_leaves_a_trees_digits_unchanged(market, changes):
    task = fixed_tree(problem(steps=1_500, **market | changes)).task
    lattice, claim = task.lattice(), task.claim
    pruned, whole = pricing_band(lattice, claim), whole_band(lattice, claim)
    assert pruned.node_count < whole.node_count / 2
    prices = [Rollback(lattice, claim, band).price() for band in (pruned, whole)]
    assert prices[0] == pytest.approx(prices[1], rel=1e-12, abs=0)


@pytest.mark.parametrize("right", ["call", "put"])
def test_the_perpetual_cut_off_acts_under_curves(right):
    def nodes(exercise):
        task = fixed_tree(problem(steps=1_500, right=right, exercise=exercise, **CURVES)).task
        return pricing_band(task.lattice(), task.claim).node_count

    assert nodes("american") < 0.95 * nodes("european")


@pytest.mark.parametrize("probability", [1e-4, 1e-3, 1e-2, 0.5])
def test_the_band_holds_the_tail_of_a_lopsided_tree(probability):
    steps = 2_000
    custom = {"tree": "custom", "up": 1.001, "down": 0.999, "probability": probability}
    task = fixed_tree(problem(steps=steps, strike=1e3, **custom)).task
    highest = pricing_band(task.lattice(), task.claim).highest[-1]
    log_odds, log_none = math.log(probability / (1 - probability)), steps * math.log1p(-probability)
    tail = sum(
        math.exp(math.log(math.comb(steps, ups)) + ups * log_odds + log_none)
        for ups in range(highest + 1, highest + 200)
    )
    assert tail < math.exp(-(8**2) / 2)


def fine_lattice(refinement, **changes):
    posed = problem(exercise="american", **changes)
    return grid_sequence(posed.market, posed.claim).lattice(refinement)


@pytest.mark.parametrize("market", [{}, CURVES], ids=["flat", "curves"])
def test_a_fine_step_has_a_normals_fourth_moment(market):
    lattice = fine_lattice(24, **market)
    assert lattice.stage_probabilities[1:, 1] == pytest.approx(2 / 3, abs=2e-3)


@pytest.mark.parametrize("market", [{}, CURVES, LULL], ids=["flat", "curves", "lull"])
def test_a_fine_lattice_has_the_forward_price_and_its_logarithm_exactly(market):
    lattice = fine_lattice(6, **market)
    rows = np.arange(lattice.last_row)
    moves = np.diff(lattice.log_base)[:, None] + lattice.spacing * np.arange(3)
    rate, paid, volatility = (
        given[-1]["value"] if isinstance(given := (PUT | market).get(name, 0), list) else given
        for name in ("rate", "dividend_yield", "volatility")
    )
    growth = np.log((lattice.probabilities(rows) * np.exp(moves)).sum(axis=1)).sum()
    assert growth == pytest.approx(2 * (rate - paid))
    assert (lattice.probabilities(rows) * moves).sum() == pytest.approx(growth - volatility**2)


@pytest.mark.parametrize("rate", [0.02, 0.1, 0.3])
def test_a_negative_weight_in_a_lull_amplifies_nothing(rate):
    weights = fine_lattice(6, rate=rate, **LULL).stage_probabilities
    assert -1 / 8 - 1e-2 < weights.min() < 0
    waves = np.exp(1j * np.outer(np.arange(3), np.linspace(0, math.pi, 50)))
    assert np.abs(weights @ waves).max() < 1 + 1e-3


@pytest.mark.parametrize("rate", [0.06, -0.03])
def test_the_narrow_gap_solves_the_stationary_equation(rate):
    market, low, high, size = FlatMarket(100, rate, -0.04, 0.2), -0.03, 0.05, 1e-4

    def value(x):
        return _reaching(market, high - x, low - x)[0]

    assert (value(low), value(high)) == pytest.approx((0, 1))
    slope = (value(size) - value(-size)) / (2 * size)
    curvature = (value(size) - 2 * value(0) + value(-size)) / size**2
    assert 0.02 * curvature + (rate + 0.04 - 0.02) * slope == pytest.approx(
        rate * value(0), abs=1e-5
    )
    assert _reaching(market, high, low)[1:] == pytest.approx([slope, curvature], rel=1e-4, abs=1e-5)


def test_a_corridor_is_left_by_the_time_it_is_cut_short():
    """By the eigenvalue of a fine random walk between the two barriers."""
    width, cells, variance = 0.02, 100, PUT["volatility"] ** 2
    dt = (width / cells) ** 2 / variance / 3
    skew = (PUT["rate"] - variance / 2) * dt / (width / cells) / 2
    step = sum(p * np.eye(cells - 1, k=k) for k, p in ((-1, 1 / 6 - skew), (1, 1 / 6 + skew)))
    step += 2 / 3 * np.eye(cells - 1)
    steps = round(_time_to_leave(problem().market, 2, width) / dt)
    assert 1e-14 < np.linalg.matrix_power(step, steps).sum(axis=1).max() < 2e-13


def test_richardson_removes_known_orders_at_any_refinements():
    refinements = np.array([3.0, 4.0, 6.0, 8.0])
    values = 7 + 5 / refinements**2 - 11 / refinements**4
    assert extrapolants(refinements, values, (2, 4))[2:] == pytest.approx([7, 7], rel=1e-13)


@pytest.mark.parametrize(("true", "covered"), [(3.0, True), (1.7, True), (1.2, False)])
def test_the_estimate_is_twice_the_error_at_its_rate_and_covers_a_little_less(true, covered):
    refinements = [6, 8, 12, 16]
    errors = [refinement**-true for refinement in refinements]
    assert error_estimate(refinements, errors, true) == pytest.approx(2 * errors[-1])
    assert (error_estimate(refinements, errors, 2.5) >= errors[-1]) == covered
