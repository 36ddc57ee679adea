"""A parsed formula's value over arrays of prices."""

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np

from pricing.errors import InputError
from pricing.payoff_language.parser import COMPARISONS, Operation
from pricing.support.arrays import Floats, Ints
from pricing.support.text import figure

# Two amounts this close, in relative terms, are equal: a node on a level must not miss it.
_ROUNDING = 1e-11

_PLAIN: dict[str, Callable[..., Any]] = {
    "*": np.multiply,
    "/": np.divide,
    "^": np.power,
    "abs": np.abs,
    "exp": np.exp,
    "log": np.log,
    "sqrt": np.sqrt,
}
_COMPARING = dict(
    zip(
        COMPARISONS,
        (np.less, np.less_equal, np.greater, np.greater_equal, np.equal, np.not_equal),
        strict=True,
    )
)

# Each variable's values by its name, such as "MAX" or "S[2]".
Variables = Mapping[str, Floats | float]


def values_of(formula: Operation, variables: Variables) -> Floats:
    shape = np.broadcast_shapes(*map(np.shape, variables.values()))
    with np.errstate(all="ignore"):
        return np.array(np.broadcast_to(_value(formula, variables, None), shape), dtype=float)


def amounts(formula: Operation, variables: Variables) -> Floats:
    """Refuses a payoff that is not finite, and says where."""
    shape = (values := values_of(formula, variables)).shape
    # Anything larger would overflow while it is discounted or extrapolated.
    if not (usable := np.abs(values) < 1e200).all():
        place = np.unravel_index(usable.argmin(), shape)
        where = ", ".join(
            f"{name} = {figure(np.broadcast_to(known, shape)[place].item())}"
            for name, known in variables.items()
            if name != "K"
        )
        raise InputError(
            "payoff",
            f"The payoff is not a finite number where {where}. Bound it there with max or min.",
        )
    return values


def regimes(formula: Operation, variables: Variables) -> Ints:
    """A code for which way every choice in the formula falls."""
    choices: list[Any] = []
    with np.errstate(all="ignore"):
        _value(formula, variables, choices)
    code = np.zeros(np.broadcast_shapes(*map(np.shape, variables.values())), dtype=np.int64)
    for choice in choices:
        code = (3 * code + choice) % 1_000_000_007
    return code


def _value(operation: Operation, variables: Variables, choices: list[Any] | None) -> Any:
    name = operation.name
    if name == "number":
        return np.float64(operation.number)
    if not operation.operands:
        return variables[operation.variable]
    operands = [_value(operand, variables, choices) for operand in operation.operands]

    def chosen(switch: Any) -> Any:
        if choices is not None:
            choices.append(switch > 0)
        return switch

    def extreme(first: Any, second: Any) -> Any:
        if choices is not None:
            chosen(first - second)
        return (np.maximum if name == "max" else np.minimum)(first, second)

    if name in ("max", "min"):
        return reduce(extreme, operands)
    if name in ("+", "-"):
        return _difference(operands[0], operands[1] if name == "-" else -operands[1])
    if name in _COMPARING:
        gap = chosen(_difference(*operands))
        return np.where(np.isnan(gap), np.nan, _COMPARING[name](gap, 0))
    if name in ("abs", "/"):
        chosen(operands[-1])
    return _PLAIN[name](*operands)


def _difference(first: Any, second: Any) -> Any:
    gap = first - second
    return np.where(np.abs(gap) < _ROUNDING * np.abs(first), 0.0, gap)
