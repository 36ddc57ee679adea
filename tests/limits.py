"""For each stated limit on a case, one that is just past it, and the field that must be named."""

from tests.contracts import (
    AMERICAN_PUT,
    ASIAN,
    CALL,
    CONVERTIBLE,
    DOWN_AND_OUT,
    FORMULA,
    LOOKBACK,
    PARISIAN,
    changed,
)


def _quotes(expiries, strikes):
    return [
        {"time": (n + 1) / 20, "strike": 80 + 40 * k / strikes, "value": 0.2}
        for n in range(expiries)
        for k in range(strikes)
    ]


BERMUDAN = changed(CALL, exercise="bermudan")
PAST_LIMITS = {
    "induction steps": (changed(AMERICAN_PUT, steps=1_000_001), "steps"),
    "counted steps": (changed(CALL, steps=100_000_001), "steps"),
    "reduced lookback steps": (changed(LOOKBACK, exercise="american", steps=1_000_001), "steps"),
    "shooting steps": (changed(ASIAN, steps=2_501), "steps"),
    "states at a step": (
        changed(ASIAN, steps=30, grid="per_node", grid_points=69_000),
        "grid_points",
    ),
    "states in all": (
        changed(ASIAN, steps=1_100, grid="per_node", grid_points=1_000),
        "grid_points",
    ),
    "binomial paths": (changed(FORMULA, payoff="MAX - MIN", steps=26), "steps"),
    "trinomial paths": (changed(FORMULA, payoff="MAX - MIN", steps=16, tree="trinomial"), "steps"),
    "formula length": (changed(FORMULA, payoff="S" + " " * 499 + "S"), "payoff"),
    "formula nesting": (changed(FORMULA, payoff="(" * 30 + "S" + ")" * 30), "payoff"),
    "exercise times": (
        changed(BERMUDAN, exercise_times=[n / 10_001 for n in range(10_001)]),
        "exercise_times",
    ),
    "exercise frequency": (
        changed(BERMUDAN, exercise_frequency=10_000, maturity=1.0001),
        "exercise_frequency",
    ),
    "monitoring dates": (changed(DOWN_AND_OUT, monitoring=10_001), "monitoring"),
    "fixings": (changed(ASIAN, fixings=10_001), "fixings"),
    "dividends": (changed(CALL, dividends=[{"time": 0.5, "amount": 0.01}] * 1_001), "dividends"),
    "maturity": (changed(CALL, maturity=200.01), "maturity"),
    "volatility": (changed(CALL, volatility=10.01), "volatility"),
    "rate": (changed(CALL, rate=-1.01), "rate"),
    "spot": (changed(CALL, spot=1.01e30), "spot"),
    "curve points": (changed(CALL, rate=[{"time": 1, "value": 0.02}] * 1_001), "rate"),
    "calls": (changed(CONVERTIBLE, calls=[{"price": 110}] * 501), "calls"),
    "puts": (changed(CONVERTIBLE, puts=[{"time": 1, "price": 90}] * 501), "puts"),
    "clock steps": (changed(PARISIAN, excursion=0.1, steps=10_002), "steps"),
    "quotes": (changed(CALL, volatility=_quotes(1, 5_001)), "volatility"),
    "expiries of quotes": (changed(CALL, volatility=_quotes(41, 3)), "volatility"),
    "local volatility's length": (
        changed(CALL, volatility=None, local_volatility="0.2" + " + 0" * 125),
        "local_volatility",
    ),
    "name": (changed(CALL, name="x" * 2_001), "name"),
}
