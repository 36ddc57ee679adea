"""Small cases that between them reach every kernel in every variant, the likeliest first."""

from collections.abc import Iterator
from typing import Any

from pricing import Case, price
from pricing.inspection.node_report import node_report
from pricing.inspection.tree_model import Node

Fields = dict[str, Any]

_MARKET = {"spot": 100, "rate": 0.05, "volatility": 0.2, "maturity": 1}
_PUT = {"family": "vanilla", "right": "put", "strike": 100, **_MARKET}
_AMERICAN = {**_PUT, "exercise": "american"}
_BARRIER = {**_PUT, "family": "barrier", "barrier_type": "up_out", "barrier": 120}
_ASIAN = {**_PUT, "family": "asian", "strike_type": "fixed", "fixings": 4}
_FLOATING = {"strike_type": "floating", "strike": None}
_EMPLOYEE = {"family": "employee", "strike": 100, "vesting": 0.5, "exit_rate": 0.05, **_MARKET}
_CONVERTIBLE = {"family": "convertible", "conversion_ratio": 1, "coupon": 0.04, **_MARKET}
_CURVE = [{"time": 0.5, "value": 0.04}, {"time": 1, "value": 0.05}]
_QUOTES = [{"time": 1, "strike": k, "value": v} for k, v in ((90, 0.22), (100, 0.2), (110, 0.19))]
_LOCAL = {"volatility": None, "local_volatility": "20% * (100 / S)^0.5"}

# A kernel is compiled apart for barriers, for a local volatility, and for the converged price.
_CONTRACTS: tuple[Fields, ...] = (
    _AMERICAN,
    {**_AMERICAN, "volatility": None, "market_price": 6},
    {**_AMERICAN, "rate": _CURVE, "dividends": [{"time": 0.5, "amount": 1}]},
    _PUT,
    _BARRIER,
    {**_BARRIER, "exercise": "american"},
    {**_BARRIER, "monitoring": 4},
    _ASIAN,
    {**_ASIAN, **_FLOATING},
    {**_PUT, "family": "lookback", **_FLOATING, "exercise": "american"},
    {**_PUT, "family": "lookback", **_FLOATING, "monitoring": 4},
    _CONVERTIBLE,
    _EMPLOYEE,
    {**_EMPLOYEE, "exercise_multiple": 1.5},
    {**_BARRIER, "family": "parisian", "monitoring": 4, "breaches": 2},
    {**_AMERICAN, "volatility": _QUOTES},
    {**_BARRIER, **_LOCAL},
    {**_ASIAN, **_LOCAL},
    {**_CONVERTIBLE, **_LOCAL},
    {**_EMPLOYEE, "exercise_multiple": 1.5, **_LOCAL},
)


def cases() -> Iterator[Case]:
    """Each contract on one tree, and converged."""
    for contract in _CONTRACTS:
        fields = {name: value for name, value in contract.items() if value is not None}
        yield Case(fields, steps=8)
        yield Case(fields)


def warm(case: Case) -> None:
    """Do what the window does first: price it, and look at a node."""
    price(case, greeks=True)
    if "steps" in case:
        node_report(case, Node(2, 1))
