"""Seeded random contracts of each kind."""

import math
import random

from tests.accuracy.markets import with_curves
from tests.accuracy.provisions import PROVISION_KINDS
from tests.accuracy.smiles import with_local_volatility
from tests.accuracy.trades import TRADE_KINDS
from tests.oracles.quantlib import DAYS


def _market(draw):
    spot = math.exp(draw.uniform(0, math.log(5000)))
    return {
        "right": draw.choice(["call", "put"]),
        "spot": spot,
        "strike": spot * draw.uniform(0.75, 1.25),
        "volatility": draw.uniform(0.05, 0.8),
        "maturity": draw.choice(
            [draw.uniform(1 / 52, 5), math.exp(draw.uniform(math.log(1 / 52), math.log(5)))]
        ),
        "rate": draw.uniform(-0.02, 0.1),
        "dividend_yield": draw.choice([0.0, draw.uniform(-0.01, 0.08)]),
    }


def _times(draw, maturity, most):
    return sorted(
        maturity * day / DAYS for day in draw.sample(range(1, DAYS), draw.randint(1, most))
    )


def _with_exercise(draw, case, styles=("european", "american", "bermudan")):
    case["exercise"] = draw.choice(styles)
    if case["exercise"] == "bermudan":
        case["exercise_times"] = _times(draw, case["maturity"], 12)
    return case


def _with_dividends(draw, case):
    times = _times(draw, case.get("underlying_maturity", case["maturity"]), 4)
    name, scale = draw.choice([("amount", case["spot"])] * 2 + [("fraction", 1)])
    case["dividends"] = [{"time": time, name: scale * draw.uniform(0.002, 0.06)} for time in times]
    case["dividend_model"] = draw.choice(["spot", "escrowed"])
    return case


def european(draw):
    return {"family": "vanilla", **_market(draw)}


def american(draw):
    return {**european(draw), "exercise": "american"}


def bermudan(draw):
    return _with_exercise(draw, european(draw), ["bermudan"])


def dividends(draw):
    return _with_dividends(draw, _with_exercise(draw, european(draw)))


def digital(draw):
    case = {**european(draw), "family": "digital", "payout": draw.choice(["cash", "asset"])}
    if case["payout"] == "cash":
        case["cash"] = draw.choice([1.0, 100.0])
    case = _with_exercise(draw, case)
    if case["exercise"] == "american":
        case["right"] = "call" if case["strike"] > case["spot"] else "put"
    return _with_dividends(draw, case) if draw.random() < 0.2 else case


def power(draw):
    case = {**european(draw), "family": "power"}
    case["power_type"] = draw.choice(["power_of_spot", "power_of_payoff"])
    case["power"] = draw.choice([2.0, draw.uniform(0.5, 3)])
    if case["power_type"] == "power_of_spot":
        case["strike"] **= case["power"]
    return _with_exercise(draw, case, ["european", "european", "american", "bermudan"])


def compound(draw):
    case = european(draw)
    case |= {
        "family": "compound",
        "underlying_right": draw.choice(["call", "put"]),
        "underlying_strike": case["strike"],
        "underlying_maturity": case["maturity"],
        "underlying_exercise": draw.choice(["european", "american"]),
        "strike": case["spot"]
        * case["volatility"]
        * math.sqrt(case["maturity"])
        * draw.uniform(0.05, 0.6),
        "maturity": case["maturity"] * draw.randint(DAYS // 20, DAYS * 19 // 20) / DAYS,
    }
    return _with_exercise(draw, case, ["european", "american"])


def _distance(draw, case):
    """From the spot to a barrier, in log price. One in five is within 0.1%."""
    if draw.random() < 0.2:
        return draw.uniform(1e-5, 1e-3)
    return min(case["volatility"] * math.sqrt(case["maturity"]), 0.5) * draw.uniform(0.05, 2)


def _barrier_terms(draw, case):
    case["payout"] = draw.choice(["vanilla"] * 4 + ["cash", "asset"])
    if case["payout"] == "cash":
        case["cash"] = 10.0
    case["rebate"] = draw.choice([0.0, case.get("cash", case["spot"]) * draw.uniform(0, 0.05)])
    if draw.random() < 0.3:
        case["monitoring"] = draw.choice([1, 4, 12, 50, draw.randint(2, 100)])
    case = _with_exercise(draw, case, ["european", "european", "american", "bermudan"])
    if draw.random() < 0.2:
        _with_dividends(draw, case)
    # Kinks that crowd each other are the hard ones: a strike at a barrier, and dates that coincide.
    if draw.random() < 0.2:
        level = case.get("barrier") or case[draw.choice(["lower_barrier", "upper_barrier"])]
        case["strike"] = level * draw.choice([1, draw.uniform(0.98, 1.02)])
    if case["exercise"] == "bermudan" and case.get("monitoring", 1) > 1 and draw.random() < 0.5:
        count = case["monitoring"]
        case["exercise_times"] = [case["maturity"] * date / count for date in range(1, count)]
    return case


def barrier(draw):
    case, side = {**european(draw), "family": "barrier"}, draw.choice([1, -1])
    case["barrier_type"] = ("up" if side > 0 else "down") + draw.choice(["_in", "_out"])
    case["barrier"] = case["spot"] * math.exp(side * _distance(draw, case))
    return _barrier_terms(draw, case)


def double_barrier(draw):
    case = {**european(draw), "family": "double_barrier"}
    case["barrier_type"] = draw.choice(["knock_in", "knock_out"])
    case["lower_barrier"] = case["spot"] * math.exp(-_distance(draw, case))
    case["upper_barrier"] = case["spot"] * math.exp(_distance(draw, case))
    return _barrier_terms(draw, case)


def _with_strike_type(draw, family):
    case = {**european(draw), "family": family, "strike_type": draw.choice(["fixed", "floating"])}
    if case["strike_type"] == "floating":
        del case["strike"]
    return _with_exercise(draw, case, ["european", "european", "american", "bermudan"])


def lookback(draw):
    case = _with_strike_type(draw, "lookback")
    if draw.random() < 0.5:
        side = 1 if (case["right"] == "call") == (case["strike_type"] == "fixed") else -1
        case["running_extreme"] = case["spot"] * math.exp(side * _distance(draw, case) / 2)
    if draw.random() < 0.4:
        case["monitoring"] = draw.choice([1, 4, 12, 50, draw.randint(2, 100)])
    return case


def asian(draw):
    case = _with_strike_type(draw, "asian")
    case["average"] = draw.choice(["arithmetic"] * 3 + ["geometric"])
    if draw.random() < 0.6:
        case["fixings"] = draw.choice([2, 4, 12, 52, draw.randint(1, 100)])
        case["include_spot"] = case["fixings"] == 1 or draw.random() < 0.5
    if draw.random() < 0.3:
        case["past_average"] = case["spot"] * draw.uniform(0.8, 1.2)
        if "fixings" in case:
            case["past_fixings"] = draw.randint(1, 2 * case["fixings"])
        else:
            case["elapsed"] = case["maturity"] * draw.uniform(0.02, 2)
    return case


KINDS = {
    kind.__name__: kind
    for kind in (
        european,
        american,
        bermudan,
        dividends,
        digital,
        power,
        compound,
        barrier,
        double_barrier,
        lookback,
        asian,
    )
}


def _curved(kind):
    return lambda draw: with_curves(draw, kind(draw))


def _local(kind):
    return lambda draw: with_local_volatility(draw, kind(draw))


def _fixed_asian(draw):
    return next(case for case in iter(lambda: asian(draw), None) if "strike" in case)


def _in_years(kind):
    return lambda draw: next(c for c in iter(lambda: kind(draw), None) if "maturity" in c)


_UNDER_A_SMILE = KINDS | {"asian": _fixed_asian}
_UNDER_A_SMILE |= {name: _in_years(PROVISION_KINDS[name]) for name in ("convertible", "employee")}
del _UNDER_A_SMILE["lookback"]
LOCAL_KINDS = {f"local_{name}": _local(kind) for name, kind in _UNDER_A_SMILE.items()}
CURVED_KINDS = {f"curved_{name}": _curved(kind) for name, kind in KINDS.items()}
ALL_KINDS = KINDS | CURVED_KINDS | TRADE_KINDS | PROVISION_KINDS | LOCAL_KINDS


def contracts(kind, count, seed=0):
    return [ALL_KINDS[kind](random.Random(f"{kind} {seed} {number}")) for number in range(count)]
