"""Random American puts beside QuantLib, in one process, and a whole chain as a command."""

import random
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import QuantLib as ql

from pricing import price
from tests.benchmarks.measuring import Measured, in_turns, seconds, seconds_once, speed_up
from tests.oracles import quantlib

COUNT, QUOTES = 60, 2_000
MAIN = Path(__file__).parents[2] / "main.py"


def random_put(draw):
    return {
        "family": "vanilla",
        "right": "put",
        "exercise": "american",
        "spot": 100,
        "strike": draw.uniform(80, 120),
        "maturity": draw.uniform(0.1, 3),
        "volatility": draw.uniform(0.1, 0.6),
        "rate": draw.uniform(0.005, 0.1),
        "dividend_yield": draw.choice([0, draw.uniform(0, 0.06)]),
    }


def _options(cases, engine, *arguments):
    """Made beforehand, so that only QuantLib's own calculation is timed."""
    options = [ql.VanillaOption(quantlib.payoff(one), quantlib.exercise(one)) for one in cases]
    for option, case in zip(options, cases, strict=True):
        option.setPricingEngine(engine(quantlib.process(case), *arguments))

    def values():
        for option in options:
            option.recalculate()
        return np.array([option.NPV() for option in options])

    return options, values


def _prices(cases, true):
    def ours(greeks=False):
        return np.array([price(case, greeks).price for case in cases])

    def rms(values):
        return f"RMS error {np.sqrt(np.mean((values - true) ** 2)):.1e}"

    taken = seconds(ours) / COUNT
    yield Measured("Default price", 1e3 * taken, "ms", detail=rms(ours()))
    near = int((np.abs(ours() - true) <= 1e-6 * 100).sum())
    yield Measured("Within a millionth of the spot", near, f"of {COUNT}", at_least=COUNT)
    fixed_point = ql.QdFpAmericanEngine
    for name, engine, target in (
        ("QdFp, accurate", (fixed_point, fixed_point.accurateScheme()), {"at_least": 0.25}),
        ("QdFp, fast", (fixed_point, fixed_point.fastScheme()), {}),
        ("Leisen-Reimer, 1,001 steps", (ql.BinomialVanillaEngine, "lr", 1001), {"at_least": 10}),
    ):
        values = _options(cases, *engine)[1]
        times = (one / COUNT for one in in_turns(ours, values, 3 if "Leisen" in name else 15))
        yield speed_up(f"Against {name} ({rms(values())})", *times, **target)
    with_greeks, alone = in_turns(lambda: ours(True), ours, 15)
    ratio = with_greeks / alone
    yield Measured("A price with five Greeks", ratio, "prices", at_most=4)


def _implied(cases, true):
    quoted = [
        {name: case[name] for name in case if name != "volatility"} | {"market_price": quote}
        for case, quote in zip(cases, true.tolist(), strict=True)
    ]
    # A put that is worth only its payoff implies nothing.
    kept = [n for n, case in enumerate(cases) if true[n] > case["strike"] - case["spot"] + 1e-3]
    options = _options(cases, ql.QdFpAmericanEngine)[0]
    scales = np.sqrt([360 * case["maturity"] / quantlib.DAYS for case in cases])

    def ours():
        return [price(quoted[n]).implied_volatility for n in kept]

    def theirs():
        found = (
            options[n].impliedVolatility(true[n], quantlib.process(cases[n]), 1e-5, 100, 0.003, 2.0)
            for n in kept
        )
        return np.array([*found]) / scales[kept]

    worst = [
        np.abs(np.array(one()) - [cases[n]["volatility"] for n in kept]).max()
        for one in (ours, theirs)
    ]
    times = seconds(ours, 5) / len(kept), seconds(theirs, 3) / len(kept)
    yield speed_up("Implied volatility, against impliedVolatility", *times, at_least=1)
    yield f"  worst errors, of {len(kept)}: {worst[0]:.1e} against {worst[1]:.1e}"


def _chain():
    """Twenty expiries of fifty strikes, calls and puts, quoted to the cent."""
    lines = ["type,style,strike,maturity (years),spot,rate,dividend yield,mid"]
    for years in np.geomspace(1 / 26, 2, 20).tolist():
        for strike in 100 * np.exp(0.25 * np.sqrt(years) * np.linspace(-2, 1.5, 50)):
            for right in ("call", "put"):
                case = {"family": "vanilla", "right": right, "exercise": "american", "spot": 100}
                case |= {"strike": strike, "maturity": years, "rate": 0.04, "dividend_yield": 0.015}
                case["volatility"] = 0.25 * (100 / strike) ** 0.5
                quote = quantlib.american(case, ql.QdFpAmericanEngine.fastScheme())
                lines.append(f"{right},american,{strike:.4f},{years:.6f},100,4%,1.5%,{quote:.2f}")
    with tempfile.TemporaryDirectory() as folder:
        path, out = Path(folder) / "chain.csv", Path(folder) / "results.csv"
        path.write_text("\n".join(lines))
        command = [sys.executable, MAIN, "price", path, "--greeks", "--out", out]
        taken = seconds_once(lambda: subprocess.run(command, capture_output=True))
        rows = out.read_text(encoding="utf-8-sig").splitlines()[1:]
    refused = sum("market_price" in row for row in rows)
    detail = f"{len(rows):,} rows, of which {refused} are at or below their payoff"
    yield Measured(f"{QUOTES:,} quotes with Greeks, as a command", taken, "s", detail=detail)


def run():
    draw = random.Random("puts")
    cases = [random_put(draw) for _ in range(COUNT)]
    exact = ql.QdFpTanhSinhIterationScheme(16, 48, 1e-11)
    true = np.array([quantlib.american(case, exact) for case in cases])
    yield from _prices(cases, true)
    yield from _implied(cases, true)
    yield from _chain()
