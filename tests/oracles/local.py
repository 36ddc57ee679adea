"""A local volatility's formula, read by Python itself."""

import re
from functools import lru_cache

import numpy as np

FIELD = "local_volatility"
_NAMES = {"exp": np.exp, "log": np.log, "sqrt": np.sqrt, "max": np.maximum, "min": np.minimum}


@lru_cache(maxsize=256)
def _compiled(text):
    return compile(text.replace("^", "**").replace("%", "e-2"), FIELD, "eval")


def volatilities(case, prices, time):
    return eval(_compiled(case[FIELD]), _NAMES | {"S": prices, "t": time}) + 0 * prices


def jumps(case):
    """The times that it is compared with."""
    return [float(time) for time in re.findall(r"t < ([\d.e-]+)", case.get(FIELD, ""))]


def yardstick(case, years):
    """A flat volatility that reaches as far as this one does where it matters."""
    return _yardstick(case[FIELD], case["spot"], years)


@lru_cache(maxsize=256)
def _yardstick(text, spot, years):
    times = np.linspace(0, years, 21)[:, None]
    middle = np.sqrt(np.mean(volatilities({FIELD: text}, spot + 0 * times, times) ** 2))
    prices = spot * np.exp(min(middle * np.sqrt(years), 0.5) * np.array([-2, 0, 2]))
    return float(np.sqrt(np.mean(volatilities({FIELD: text}, prices, times) ** 2, axis=0)).max())


def shifted(case, by):
    return case | {FIELD: f"({case[FIELD]}) + {float(by)!r}"}


def later(case, time):
    """As seen from a later time."""
    text = re.sub(r"t < ([\d.e-]+)", lambda at: f"t < {float(at[1]) - float(time)!r}", case[FIELD])
    return {FIELD: re.sub(r"\bt\b(?! <)", f"(t + {float(time)!r})", text)}
