"""A European Parisian with a consecutive clock, by its Laplace transform in the maturity.

In units of the volatility, and with the drift removed by Girsanov's theorem, the log price is a
Brownian motion. The clock runs out at a time that is independent of the depth then reached, which
is Rayleigh's (Chesney, Jeanblanc and Yor). Here the axis points into the barrier.
"""

import math

import numpy as np

from tests.oracles import curves, quantlib

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(200)
# A Rayleigh or a normal variable passes this with a probability under 1e-17.
_FAR = 9.0
# Abate and Whitt's damping, whose aliasing is exp(−20), and the partial sums that Euler averages.
_DAMPING, _AVERAGED = 20.0, 15


def applies(case):
    plain = case.get("exercise", "european") == "european" and "dividends" not in case
    consecutive = case.get("clock", "consecutive") == "consecutive"
    return "excursion" in case and plain and consecutive and not curves.is_curved(case)


def _quadrature(end, kink=0.0):
    """Gauss and Legendre's rule from zero to `end`, in two parts if the kink lies between."""
    cuts = np.array([0, kink, end] if 0 < kink < end else [0, end])
    halves = np.diff(cuts)[:, None] / 2
    return (cuts[:-1, None] + halves * (1 + _NODES)).ravel(), (halves * _WEIGHTS).ravel()


def _inverse(transform, time, terms, growth):
    """Euler's method, for a function that grows no faster than exp(growth × time)."""
    counts = np.arange(terms + _AVERAGED + 1)
    parts = transform(growth + (_DAMPING / 2 + 1j * math.pi * counts[:, None]) / time).real
    sums = np.cumsum(parts * (-1.0) ** counts) - parts[0] / 2
    mean = sums[terms:] @ [math.comb(_AVERAGED, n) for n in range(_AVERAGED + 1)] / 2**_AVERAGED
    return math.exp(_DAMPING / 2 + growth * time) / time * mean


class _KnockIn:
    def __init__(self, case):
        side, sigma = 1 if case["barrier_type"].startswith("up") else -1, case["volatility"]
        self.case, self.scale, self.sign = case, side * sigma, 1 if case["right"] == "call" else -1
        self.drift = (case["rate"] - case.get("dividend_yield", 0) - sigma**2 / 2) / self.scale
        self.barrier, self.strike = (
            math.log(case[name] / case["spot"]) / self.scale for name in ("barrier", "strike")
        )
        # The payoff times Girsanov's weight is a sum of exponentials, on one side of the strike.
        self.terms = [
            (self.sign * case["spot"], self.drift + self.scale),
            (-self.sign * case["strike"], self.drift),
        ]
        self.way = self.sign * side
        self.left = case["excursion"] - case.get("elapsed", 0)

    def resolvent(self, theta, places):
        """The transform of the weighted payoff's mean, from each place."""
        past = self.way * (places - self.strike)
        total, fading = 0.0, np.exp(-theta * np.abs(past)) / theta
        for size, power in self.terms:
            edge, along = size * math.exp(power * self.strike) * fading, power * self.way
            whole = 2 * size * np.exp(power * places) / (theta**2 - power**2)
            total += np.where(past > 0, whole - edge / (theta + along), edge / (theta - along))
        return total

    def from_the_barrier(self, rate):
        """The transform with a fresh clock at the barrier, less its delay of one excursion."""
        theta, root = np.sqrt(2 * rate), math.sqrt(self.case["excursion"])
        depths, weights = _quadrature(_FAR, (self.strike - self.barrier) / root)
        weights = weights * depths * np.exp(-(depths**2) / 2)
        z = theta * root
        psi = z[:, 0] * math.sqrt(2 * math.pi) + np.exp(-z * depths - z**2 / 2) @ weights
        return self.resolvent(theta, self.barrier + root * depths) @ weights / psi

    def unbroken(self):
        """Depths, and their probabilities, when today's stay has lasted until the clock ran out."""
        depths, weights = _quadrature(_FAR * math.sqrt(self.left) - self.barrier)
        images = (np.exp(-((depths + s * self.barrier) ** 2) / (2 * self.left)) for s in (1, -1))
        return depths, weights * np.subtract(*images) / math.sqrt(2 * math.pi * self.left)

    def value(self, terms):
        years, gap = self.case["maturity"], abs(self.barrier)
        growth = max(power**2 for _, power in self.terms) / 2
        depths, chances = self.unbroken() if self.barrier < 0 else (np.zeros(1), np.zeros(1))

        def after_touching(rate):
            theta = np.sqrt(2 * rate)
            late = np.exp(-theta * depths - rate * self.left) @ chances
            return (np.exp(-theta[:, 0] * gap) - late) * self.from_the_barrier(rate)

        def without_touching(rate):
            return self.resolvent(np.sqrt(2 * rate), self.barrier + depths) @ chances

        delays = {after_touching: self.case["excursion"], without_touching: self.left}
        total = sum(_inverse(f, years - d, terms, growth) for f, d in delays.items() if d < years)
        return total * math.exp(-(self.case["rate"] + self.drift**2 / 2) * years)


def value(case):
    """The value, and its change when the series is twice as long."""
    rough, fine = (_KnockIn(case).value(terms) for terms in (60, 120))
    # Aliasing leaves 2e-9 of the value at three times the maturity, which is below the spot's size.
    uncertainty = abs(fine - rough) + 1e-8 * case["spot"]
    return fine if case["barrier_type"].endswith("_in") else quantlib.european(
        case
    ) - fine, uncertainty
