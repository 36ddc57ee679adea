"""Local volatilities, typed or fitted to quotes."""

import math
import random
import subprocess
import sys
from functools import cache

import numpy as np
import pytest

from pricing import Case, InputError, price
from pricing.case import problem_of
from pricing.inspection.node_report import node_report
from pricing.inspection.node_window import node_window
from pricing.inspection.tree_model import Measure, Node
from pricing.positions.revaluation import revalued
from pricing.positions.shifts import Change, Shift, read_shift, shifted
from pricing.pricer.at_quote import details_of, quoted_valuations
from pricing.smiles import fitting
from pricing.studies.inputs import Repricer
from pricing.support.progress import SILENT
from tests.accuracy.smiles import formula
from tests.contracts import AMERICAN_PUT, CALL, CONVERTIBLE, PARISIAN, SKEW, changed
from tests.node_checks import EVERYWHERE
from tests.oracles import finite_differences, local, quantlib, ssvi
from tests.pricing.test_inspector_truth import check_arithmetic

POINT = 0.01
MARKET, QUOTES = ssvi.market_and_quotes(0)
QUOTED = ssvi.option_at(MARKET, 1.0, MARKET["spot"]) | {"volatility": QUOTES}
TYPED = changed(AMERICAN_PUT, volatility=None, local_volatility=SKEW)
FLAT_QUOTES = [{"time": t, "strike": k, "value": 0.2} for t in (0.5, 1) for k in (80, 100, 120)]


def repriced(market, quotes, quote):
    option = ssvi.option_at(market, quote["time"], quote["strike"])
    found = price(option | {"volatility": quotes, "tolerance": 1e-6 * market["spot"]})
    return ssvi.black_volatility(option, found.price)


@pytest.mark.parametrize("seed", range(4))
def test_the_lattice_reprices_clean_quotes(seed):
    market, quotes = ssvi.market_and_quotes(seed)
    if seed % 2:
        market["rate"] = [{"time": 0.3, "value": 0.01}, {"time": 1.5, "value": 0.03}]
        market["dividends"] = [{"time": 0.4, "fraction": 0.02}]
        flat = ssvi.market_and_quotes(seed)[0]
        for one in quotes:
            one["strike"] *= ssvi.forward(market, one["time"]) / ssvi.forward(flat, one["time"])
    for quote in random.Random(seed).sample(quotes, 8):
        assert repriced(market, quotes, quote) == pytest.approx(quote["value"], abs=0.05 * POINT)
    result = price(ssvi.option_at(market, 1.0, market["spot"]) | {"volatility": quotes})
    assert result.typical_misfit <= result.worst_misfit < 0.05 * POINT
    assert not result.notes


@pytest.mark.parametrize("values", [(24, 22.5, 21, 23.5, 22, 21.25), (25, 22, 21, 24, 22.5, 21.5)])
def test_a_few_typed_quotes_are_all_honoured(values):
    places = [(time, strike) for time in (0.5, 1) for strike in (90, 100, 110)]
    quotes = [
        {"time": time, "strike": strike, "value": value * POINT}
        for (time, strike), value in zip(places, values, strict=True)
    ]
    for quote in quotes:
        found = repriced({"spot": 100, "rate": 0.03}, quotes, quote)
        assert found == pytest.approx(quote["value"], abs=0.05 * POINT)


def _spoiled(how):
    draw = random.Random(how)
    return {
        "noise": [one | {"value": one["value"] + draw.gauss(0, 0.5 * POINT)} for one in QUOTES],
        "missing wing": [one for one in QUOTES if one["strike"] < 1.02 * MARKET["spot"]],
        "one expiry": [one for one in QUOTES if one["time"] == 0.5],
        "crossed": [one | {"value": one["value"] + 0.06 * (one is QUOTES[22])} for one in QUOTES],
        "calendar": [
            one | {"value": one["value"] * (1 - 0.45 * (one["time"] == 1))} for one in QUOTES
        ],
    }[how]


@pytest.mark.parametrize("how", ["noise", "missing wing", "one expiry", "crossed", "calendar"])
def test_poor_quotes_still_give_a_smooth_positive_volatility_and_a_true_misfit(how):
    quotes = _spoiled(how)
    case = QUOTED | {"volatility": quotes}
    result, smile = price(case), problem_of(Case(case)).market.local
    times = np.linspace(0.05, 2, 30)
    logs = math.log(MARKET["spot"]) + 0.25 * np.sqrt(times)[:, None] * np.linspace(-2, 2, 81)
    surface = smile.at(logs, times)
    assert surface.min() > 0.01
    assert np.abs(np.diff(np.log(surface), 2)).max() < 0.03
    assert result.converged
    misses = np.abs(smile.fitted().volatilities - smile.volatilities)
    worst = quotes[int(misses.argmax())]
    on_the_lattice = abs(repriced(MARKET, quotes, worst) - worst["value"])
    assert result.worst_misfit == pytest.approx(on_the_lattice, abs=0.02 * POINT)
    assert any("the fit misses" in note for note in result.notes) == (on_the_lattice > 0.05 * POINT)


def test_a_crossed_quote_is_named_and_moves_no_other():
    result = price(QUOTED | {"volatility": _spoiled("crossed")})
    (note,) = result.notes
    assert "misses 1 of 45" in note
    assert f"6M strike {QUOTES[22]['strike']:,.6g}" in note
    assert result.price == pytest.approx(price(QUOTED).price, rel=2e-3)


def test_noise_is_averaged_out():
    true = QUOTES[27:36]
    errors = [repriced(MARKET, _spoiled("noise"), quote) - quote["value"] for quote in true]
    assert math.sqrt(np.mean(np.square(errors))) < 0.35 * POINT


@pytest.mark.parametrize("smile", [{"volatility": FLAT_QUOTES}, {"local_volatility": "20%"}])
def test_a_flat_smile_has_black_scholes_greeks(smile):
    result = price(changed(CALL, volatility=None) | smile, greeks=True)
    option = quantlib.black_scholes(CALL | {"volatility": 0.2})
    for name, expected in option.items():
        assert getattr(result, name) == pytest.approx(expected, rel=2e-3), name


def test_vega_and_rho_of_a_quoted_option_are_blacks_at_its_quote():
    quote = QUOTES[29]
    option = ssvi.option_at(MARKET, quote["time"], quote["strike"])
    result = price(option | {"volatility": QUOTES}, greeks=True)
    black = quantlib.black_scholes(option | {"volatility": quote["value"]})
    assert (result.vega, result.rho) == pytest.approx((black["vega"], black["rho"]), rel=5e-3)


def test_a_study_of_the_spot_holds_the_surface_as_delta_does():
    case, move = Case(QUOTED), 0.01 * MARKET["spot"]
    low, high = (
        Repricer(case, 0.1).measure("price", {"spot": MARKET["spot"] + by}, SILENT)
        for by in (-move, move)
    )
    assert (high - low) / (2 * move) == pytest.approx(price(case, greeks=True).delta, rel=3e-3)


def test_the_fit_is_not_repeated_for_another_contract(monkeypatch):
    price(QUOTED)
    monkeypatch.setattr(fitting.fit, "_compute", None)
    other = {"family": "barrier", "barrier_type": "up_out", "barrier": 1.4 * MARKET["spot"]}
    assert price(QUOTED | other | {"maturity": 0.3, "exercise": "american"}, greeks=True).vega


def test_the_optimiser_is_loaded_only_for_quotes():
    code = f"import pricing, sys; pricing.price({TYPED}); print('scipy.optimize' in sys.modules)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "False"


def _tree_by_recursion(case, spacing):
    """Kamrad and Ritchken's probabilities, with each node's own volatility. By step and level."""
    dt = case["maturity"] / case["steps"]

    def volatility(step, level):
        at = np.array(case["spot"] * math.exp(level * spacing))
        return float(local.volatilities(case, at, (step + 0.5) * dt))

    @cache
    def value(step, level, total=0.0):
        at = case["spot"] * math.exp(level * spacing)
        total += at * (case["family"] == "asian")
        paid = max(case["strike"] - (total / (step + 1) if total else at), 0)
        if at >= case.get("barrier", math.inf) or step == case["steps"]:
            return paid
        variance = volatility(step, level) ** 2 * dt
        outer, lean = variance / spacing**2, (case["rate"] * dt - variance / 2) / spacing
        weights = (outer - lean) / 2, 1 - outer, (outer + lean) / 2
        hold = sum(w * value(step + 1, level + k, total) for k, w in enumerate(weights, -1))
        return max(hold * math.exp(-case["rate"] * dt), paid)

    return value, volatility


def _small_tree(seed):
    draw = random.Random(seed)
    text = (
        f"0.2 * (0.7 + 0.6 / (1 + (S / 100)^{draw.randint(1, 4)})) * (1 + {draw.random() / 5} * t)"
    )
    return TYPED | {
        "local_volatility": text,
        "steps": draw.randint(3, 7),
        "rate": 0.02,
        "stretch": 2,
    }


@pytest.mark.parametrize("seed", range(8))
def test_every_node_of_a_tree_is_that_of_a_plain_recursion(seed):
    case = _small_tree(seed)
    case |= {"family": "barrier", "barrier_type": "up_out", "barrier": 131} if seed % 2 else {}
    nodes = node_window(Case(case), EVERYWHERE, Measure.VOLATILITY)
    value, volatility = _tree_by_recursion(case, math.log(nodes.prices[2] / nodes.prices[1]))
    for step, index, found, shade in zip(
        nodes.steps.tolist(), nodes.indices.tolist(), nodes.values, nodes.shades, strict=True
    ):
        assert found == pytest.approx(value(step, index - step), abs=1e-10)
        if step < case["steps"]:
            assert shade == pytest.approx(100 * volatility(step, index - step))
    explanation = node_report(Case(case), Node(1, 0)).explanation
    lines = {line.label: line.value for block in explanation.blocks for line in block.lines}
    assert float(lines["Local volatility"][:-1]) == pytest.approx(100 * volatility(1, -1), 1e-5)
    assert check_arithmetic(explanation)


@pytest.mark.parametrize("method", ["paths", "shooting_grid"])
def test_an_asians_tree_is_that_of_all_its_paths(method):
    case = _small_tree(3) | {
        "family": "asian",
        "strike_type": "fixed",
        "steps": 6,
        "method": method,
    }
    nodes = node_window(Case(case), EVERYWHERE)
    value, _ = _tree_by_recursion(case, math.log(nodes.prices[2] / nodes.prices[1]))
    assert price(case).price == pytest.approx(value(0, 0), abs=1e-3)
    assert check_arithmetic(node_report(Case(case), Node(2, 1)).explanation)


@pytest.mark.parametrize("remedies", [{}, {"align": True, "smoothing": True}])
def test_trees_approach_the_equations_solution(remedies):
    case = (
        TYPED | {"family": "barrier", "barrier_type": "up_out", "barrier": 118}
        if remedies
        else TYPED
    )
    expected, _ = finite_differences.value(case, 2)
    assert price(case | remedies | {"steps": 1500}).price == pytest.approx(expected, abs=4e-3)


@pytest.mark.parametrize("kind", ["knock_in", "knock_out"])
def test_a_corridor_that_is_left_at_once_is_priced(kind):
    case = TYPED | {"family": "double_barrier", "barrier_type": kind, "exercise": "european"}
    case |= {"lower_barrier": 99.98, "upper_barrier": 100.03, "rebate": 2}
    expected = finite_differences.value(TYPED | {"exercise": "european"}, 2)[0]
    assert price(case).price == pytest.approx(expected if kind == "knock_in" else 2, abs=1e-3)


@pytest.mark.parametrize("seed", range(3))
def test_the_price_without_the_smile_is_at_the_strikes_volatility(seed):
    case = TYPED | {"local_volatility": formula(random.Random(seed), 100, 0.25, 1), "strike": 88}
    european = case | {"exercise": "european"}
    expected = ssvi.black_volatility(european, finite_differences.value(european, 2)[0])
    *_, valuation = quoted_valuations(Case(case))
    flat, volatility = (detail.number for detail in details_of(valuation))
    assert volatility == pytest.approx(expected, abs=0.005 * POINT)
    plain = changed(case, local_volatility=None, volatility=expected)
    assert flat == pytest.approx(quantlib.american(plain), abs=2e-3)


def test_a_shifted_smile_is_the_smile_retyped():
    shift = read_shift(["spot=-5%", "volatility=0.03"])
    moved = [one | {"value": one["value"] + 0.03} for one in QUOTES]
    for case, retyped in (
        (QUOTED, QUOTED | {"volatility": moved}),
        (TYPED, TYPED | {"local_volatility": f"3% + {SKEW}"}),
    ):
        expected = price(retyped | {"spot": 0.95 * case["spot"]})
        assert price(shifted(Case(case), shift).case).price == pytest.approx(expected.price)
        (found,) = revalued(Case(case), [Change(-0.05, True)], Shift(volatility=shift.volatility))
        assert found.price == pytest.approx(expected.price, abs=found.error + expected.error)


@pytest.mark.parametrize(
    ("case", "field", "words"),
    [
        (CALL | {"volatility": FLAT_QUOTES[:2]}, "volatility", "Too few quotes"),
        (CALL | {"volatility": [*FLAT_QUOTES, {"time": 1, "value": 0.2}]}, "volatility", "Quote 7"),
        (
            CALL | {"volatility": FLAT_QUOTES, "dividends": [{"time": 0.5, "amount": 1}]},
            "dividends",
            "percentage",
        ),
        (CALL | {"rate": FLAT_QUOTES}, "rate", "just a time and a value"),
        (TYPED | {"volatility": 0.2}, "local_volatility", "not both"),
        (TYPED | {"local_volatility": "20"}, "local_volatility", "write 20%"),
        (TYPED | {"local_volatility": "0.2 - 0.5 * (S > 110)"}, "local_volatility", "may reach"),
        (TYPED | {"local_volatility": "0.2 * K"}, "local_volatility", "K"),
        (TYPED | {"tree": "crr", "steps": 10}, "tree", "trinomial"),
        (TYPED | {"steps": 10, "stretch": 1.0}, "stretch", "at least"),
        (TYPED | {"family": "lookback", "strike_type": "fixed"}, "local_volatility", "step count"),
        (changed(PARISIAN, volatility=FLAT_QUOTES, excursion=0.1), "volatility", "smile"),
        (
            TYPED | {"dividends": [{"time": 0.5, "amount": 1}], "dividend_model": "escrowed"},
            "dividend_model",
            "spot model",
        ),
        (
            TYPED | {"dividends": [{"time": 0.5, "amount": 1}], "steps": 6, "method": "paths"},
            "method",
            "does not apply",
        ),
        (
            changed(CONVERTIBLE, volatility=None, local_volatility=SKEW, market_price=110),
            "local_volatility",
            "not both",
        ),
    ],
)
def test_what_a_smile_cannot_do_is_refused_by_name(case, field, words):
    with pytest.raises(InputError, match=words) as refusal:
        price(case)
    assert refusal.value.field == field
