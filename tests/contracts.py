"""Cases that tests start from."""

MARKET = {"spot": 100, "rate": 0.05, "volatility": 0.2, "maturity": 1}
PUT = {"family": "vanilla", "right": "put", "strike": 100, **MARKET}
CALL = {**PUT, "right": "call"}
AMERICAN_PUT = {**PUT, "exercise": "american"}


def changed(case, **changes):
    """The case with some fields changed. None removes one."""
    return {name: value for name, value in {**case, **changes}.items() if value is not None}


ASIAN = changed(CALL, family="asian", strike_type="fixed")
LOOKBACK = changed(PUT, family="lookback", strike_type="floating", strike=None)
FORMULA = {"family": "formula", **MARKET}
DOWN_AND_OUT = changed(CALL, family="barrier", barrier_type="down_out", barrier=90, spot=95)
CORRIDOR = changed(
    CALL, family="double_barrier", barrier_type="knock_out", lower_barrier=85, upper_barrier=120
)
