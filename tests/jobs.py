"""A long job for each engine."""

from tests.contracts import AMERICAN_PUT, ASIAN, DOWN_AND_OUT, FORMULA, LOOKBACK, changed

LONG_JOBS = {
    "induction": changed(AMERICAN_PUT, steps=1_000_000),
    "converged induction": changed(
        DOWN_AND_OUT, exercise="american", right="put", monitoring=2_000, tolerance=1e-9
    ),
    "curved payoff": changed(
        FORMULA, payoff="max(100 - S, 0)^2", exercise="american", tree="tian", steps=200_000
    ),
    "shooting grid": changed(ASIAN, steps=1_500),
    "lookback grid": changed(ASIAN, family="lookback", exercise="american", steps=2_400),
    "reduced lookback": changed(LOOKBACK, exercise="american", steps=1_000_000),
    "converged lookback": changed(ASIAN, family="lookback", exercise="american", tolerance=1e-9),
    "converged Asian": changed(ASIAN, exercise="american", fixings=12, tolerance=1e-9),
    "every path": changed(FORMULA, payoff="MAX - MIN + AVG", exercise="american", steps=25),
    "implied volatility": changed(ASIAN, exercise="american", volatility=None, market_price=7),
}
