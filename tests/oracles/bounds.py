"""The least and the most that a contract can be worth.

Without an arbitrage, the discounted price is a martingale but for its yield. A tree that is not
risk-neutral is bounded by its own branches instead.
"""

import math

import numpy as np

from tests.oracles import curves
from tests.oracles.term_sheets import with_plain_market, years
from tests.oracles.textbook import branches

_NOT_RISK_NEUTRAL = ("jarrow_rudd", "trigeorgis", "trinomial", "custom")


class _Market:
    """Bounds on expected prices, as logarithms, since wild markets overflow."""

    def __init__(self, case):
        self.case, self.steps = case, case.get("steps", 0)
        times = np.array(curves.knots(case, 0.0, curves.horizon(case)))
        self.rates, self.variances = (curves.total(case, n, times) for n in ("rate", "volatility"))
        self.carries, self.log_spot = curves.carry(case, times), math.log(case["spot"])
        self.discount = math.exp(-self.rates.min())
        self.neutral = not self.steps or case.get("tree") not in _NOT_RISK_NEUTRAL

    def _log_moves(self):
        """The least and the most that a tree's price can gain, over all of its steps."""
        case, steps = self.case, self.steps
        if case.get("tree") == "custom":
            low, high = (steps * math.log(case[name]) for name in ("down", "up"))
            return min(low, 0), max(high, 0)
        stretch = case.get("stretch", math.sqrt(1.5)) if case["tree"] == "trinomial" else 1
        # Aligning at most doubles a move.
        reach = stretch * math.sqrt(steps * self.variances[-1]) * (1 + case.get("align", False))
        drift = np.abs(np.diff(self.carries)).sum()
        if case["tree"] == "trigeorgis":
            # Its jumps hold the drift of the log price, upwards as much as downwards.
            reach += self.variances[-1] / 2 * (1 + case.get("align", False))
        return -reach - drift - self.variances[-1] / 2, reach + drift

    def lowest(self):
        return math.exp(self.log_spot + self._log_moves()[0])

    def highest(self):
        return _exp(self.log_spot + self._log_moves()[1])

    def moment(self, power=1.0):
        """The discounted price to a power, at whichever time the holder likes."""
        if not self.neutral:
            extreme = max(power * move for move in self._log_moves())
            return self.discount * _exp(
                power * self.log_spot + min(extreme, self._own_growth(power))
            )
        convexity = max(power * (power - 1), 0) / 2 * self.variances
        if self.steps and not 0 <= power <= 1:
            # A step's moment is at most its mean times its largest move to the remaining power.
            # Tian's tree has the largest moves, which are below twice its variance and deviation.
            largest = 2 * self.variances[-1] + 2 * math.sqrt(self.steps * self.variances[-1])
            convexity = abs(power - 1) * (largest + np.abs(np.diff(self.carries)).sum())
        return _exp(power * self.log_spot + (power * self.carries - self.rates + convexity).max())

    def _own_growth(self, power):
        case = self.case
        if case.get("tree") == "jarrow_rudd":
            # Since cosh x ≤ exp(x²/2).
            return (power * self.carries + power * (power - 1) / 2 * self.variances).max()
        if case.get("tree") != "custom" or curves.is_curved(case) or not curves.horizon(case):
            return math.inf
        return self.steps * max(math.log(sum(p * move**power for move, p in branches(case))), 0)

    def maximum(self):
        """The highest price along the path, discounted from whichever time the holder likes."""
        if not self.neutral and self.case["tree"] != "jarrow_rudd":
            return self.discount * self.highest()
        # A martingale's mean maximum: below the sum over the steps, or for a lognormal this.
        variance = self.variances[-1]
        ratio = self.steps + 1 if self.steps else 1 + math.sqrt(variance) + variance / 2
        return self.discount * ratio * _exp(self.log_spot + self.carries.max())


def _exp(exponent):
    return math.exp(exponent) if exponent < 709 else math.inf


def _most_for_a_bond(case, market):
    """Every coupon, the largest redemption, and the shares too."""
    face, hazard = case.get("face", 100), case.get("hazard_rate", 0) * case["maturity"]
    redeemed = max([face, *(put["price"] for put in case.get("puts", ()))])
    # A coupon for each year or part of one. In a 360-day or a business year there are a few more.
    coupons = face * case.get("coupon", 0) * (1.1 * case["maturity"] + 2)
    # Until a default the stock drifts up, which makes up for the drop only if the tree is neutral.
    shares = market.moment() * (1 if market.neutral else _exp(hazard))
    ratio = case["conversion_ratio"]
    return market.discount * (redeemed + coupons) + (ratio and ratio * shares)


def _most(case, market):
    family, call, strike = case["family"], case.get("right") == "call", case.get("strike", 0)
    if family == "convertible":
        return _most_for_a_bond(case, market)
    if family == "employee":
        return market.moment()
    if family == "touch":
        return market.discount * case.get("cash", 1)
    if family in ("lookback", "asian", "formula"):
        if (case.get("strike_type") == "fixed" and not call) or "K - AVG" in case.get("payoff", ""):
            return strike * market.discount
        if case.get("strike_type") == "floating" and call:
            return market.moment()
        known = max(case.get("running_extreme", 0), case.get("past_average", 0))
        return market.maximum() + known * market.discount
    if family == "power":
        if call:
            return market.moment(case["power"])
        return market.discount * strike ** (
            case["power"] if case.get("power_type") == "power_of_payoff" else 1
        )
    if family == "compound" and call:
        call, strike = case["underlying_right"] == "call", case["underlying_strike"]
    payout = case.get("payout", "cash" if family == "digital" else "vanilla")
    if payout == "cash":
        return market.discount * max(case.get("cash", 1), case.get("rebate", 0))
    most = market.moment() if call else strike * market.discount
    return most + case.get("rebate", 0) * market.discount


def _least(case, market):
    """A vanilla is worth its forward, and an American what exercise pays today."""
    if case["family"] == "convertible" and years(case, case.get("conversion_start", 0)) <= 0:
        return case["conversion_ratio"] * case["spot"]
    if case["family"] == "employee" and years(case, case.get("vesting", 0)) <= 0:
        return 0.0 if "exercise_multiple" in case else max(case["spot"] - case["strike"], 0.0)
    if case["family"] != "vanilla":
        return 0.0
    sign, strike = 1 if case["right"] == "call" else -1, case["strike"]
    free = case.get("exercise") == "american" and years(case, case.get("exercise_start", 0)) <= 0
    now = sign * (case["spot"] - strike) if free else 0.0
    if "dividends" in case:
        return max(now, 0.0)
    if market.neutral:
        last = _exp(market.log_spot + market.carries[-1])
    else:
        last = market.lowest() if sign > 0 else market.highest()
    return max(now, sign * (last - strike) * math.exp(-market.rates[-1]), 0.0)


def bounds(case):
    """A formula must be one of those in `tests.wild`, which pay between nothing and the maximum."""
    if case["family"] == "stock":
        return case["spot"], case["spot"]
    case = with_plain_market(case)
    market = _Market(case)
    return _least(case, market), _most(case, market)
