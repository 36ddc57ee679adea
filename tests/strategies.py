"""Random contracts for property tests."""

from hypothesis import strategies as st

RIGHTS = st.sampled_from(["call", "put"])
STYLES = st.sampled_from(["european", "american", "bermudan"])
TREES = st.sampled_from(["crr", "moment_matched", "jarrow_rudd", "tian"])
# Round strikes land on nodes, where mistakes hide.
STRIKES = st.one_of(st.just(100.0), st.integers(750, 1250).map(lambda tenths: tenths / 10))


@st.composite
def cases(draw, family, styles=STYLES, **more):
    case = {
        "family": family,
        "right": draw(RIGHTS),
        "spot": 100.0,
        "strike": draw(STRIKES),
        "maturity": draw(st.floats(0.1, 2)),
        "rate": draw(st.integers(-20, 80)) / 1000,
        "dividend_yield": draw(st.integers(0, 60)) / 1000,
        "volatility": draw(st.floats(0.15, 0.7)),
        "exercise": draw(styles),
    }
    if case["exercise"] == "bermudan":
        case["exercise_times"] = [share * case["maturity"] for share in (0.27, 0.61)]
    case |= {name: draw(strategy) for name, strategy in more.items()}
    return {name: value for name, value in case.items() if value is not None}


def european(case):
    return {**case, "exercise": "european", "exercise_times": None}


EUROPEAN = st.just("european")
LEVEL_TREES = st.sampled_from(["crr", "moment_matched"])
PAYOUTS = st.sampled_from(["vanilla", "cash", "asset"])


@st.composite
def barriers(draw, styles=EUROPEAN, rebates=(0, 2.5), **more):
    case = draw(cases("barrier", styles, rebate=st.sampled_from(rebates), **more))
    lower, upper = draw(st.integers(60, 99)), draw(st.integers(101, 160))
    kind = draw(st.sampled_from(["up", "down", "knock"]))
    case["barrier_type"] = kind + draw(st.sampled_from(["_in", "_out"]))
    if kind == "knock":
        return case | {"family": "double_barrier", "lower_barrier": lower, "upper_barrier": upper}
    return case | {"barrier": upper if kind == "up" else lower}
