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
CONVERTIBLE = {
    "family": "convertible",
    **MARKET,
    "maturity": 5,
    "conversion_ratio": 0.9,
    "coupon": 0.04,
}
EMPLOYEE = changed(CALL, family="employee", right=None, maturity=6, dividend_yield=0.03, vesting=2)
PARISIAN = changed(CALL, family="parisian", barrier_type="down_out", barrier=90)
# Midway between coupons, so that their order on one day does not matter.
CALLED_ON_DAYS = changed(
    CONVERTIBLE,
    dividend_yield=0.01,
    calls=[
        {"start": day, "end": day, "price": 105} for day in (2.25, 2.75, 3.25, 3.75, 4.25, 4.75)
    ],
)


SKEW = "0.1 + 0.3 / (1 + (S / 100)^4)"
