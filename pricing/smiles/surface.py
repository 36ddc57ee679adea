"""The family of local volatilities that quotes are fitted with: smooth and positive by design.

Its log is a level for each period between expiries, plus a cubic spline in standardised moneyness
that changes gradually from period to period. docs/numerics.md gives the reasons.
"""

import math
from dataclasses import dataclass

import numpy as np

from pricing.support.arrays import Floats, Ints
from pricing.support.caching import cached

# Places are even in standard deviations out to about this many, and logarithmic beyond.
_EVEN_UP_TO = 2.0
# In places. A spline this close follows the sharpest equity smiles to a hundredth of a point.
_KNOT_SPACING = 0.4
# The spline spans at least this far each way, and this far past the last quote. Outside it is flat.
_LEAST_SPAN, _OVERHANG = 1.6, 0.6
# As multiples of the lowest and highest quote: bounds that only arbitrageable quotes come near.
_FLOOR, _CEILING = 0.1, 8.0


def place_of(deviations: Floats) -> Floats:
    return _EVEN_UP_TO * np.arcsinh(deviations / _EVEN_UP_TO)


def deviations_at(places: Floats) -> Floats:
    return _EVEN_UP_TO * np.sinh(places / _EVEN_UP_TO)


@dataclass(frozen=True, eq=False)
class Frame:
    """All of a surface but its parameters, which are a level and a spline for each period."""

    # Today and each expiry, and a rough total variance at the money by each.
    times: Floats
    variances: Floats
    # The first and last knot, counted from the money.
    knots: tuple[int, int]
    floor: float
    ceiling: float

    @classmethod
    def around(cls, times: Floats, log_moneyness: Floats, volatilities: Floats) -> "Frame":
        expiries, totals = np.unique(times), [0.0]
        for earlier, expiry in zip((0.0, *expiries), expiries, strict=False):
            own = times == expiry
            nearest = np.abs(log_moneyness[own]).argsort()[:3]
            least = totals[-1] + (expiry - earlier) * volatilities.min() ** 2 / 4
            totals.append(max(float(np.median(volatilities[own][nearest])) ** 2 * expiry, least))
        limits = _FLOOR * float(volatilities.min()), _CEILING * float(volatilities.max())
        frame = cls(np.append(0.0, expiries), np.array(totals), (0, 0), *limits)
        places = place_of(log_moneyness / frame.scale(times))
        low, high = (
            min(places.min() - _OVERHANG, -_LEAST_SPAN),
            max(places.max() + _OVERHANG, _LEAST_SPAN),
        )
        knots = math.floor(low / _KNOT_SPACING), math.ceil(high / _KNOT_SPACING)
        return cls(frame.times, frame.variances, knots, *limits)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.times) - 1, self.knots[1] - self.knots[0] + 1

    @property
    def money(self) -> int:
        """The knot at the money. Its spline's column holds the level, as the shape there is nil."""
        return -self.knots[0]

    def scale(self, times: Floats) -> Floats:
        """Of log moneyness. It starts at the first expiry's, so that today's smile is finite."""
        return np.sqrt(np.interp(times, self.times, self.variances) + float(self.variances[1]))

    def period(self, times: Floats) -> Ints:
        return np.clip(np.searchsorted(self.times, times) - 1, 0, len(self.times) - 2)

    def basis(self, places: Floats) -> Floats:
        """By place and knot: cubic B-splines less their value at the money, and 1 for the level."""
        found = self._splines(places) - self._splines(np.zeros(1))
        found[:, self.money] = 1.0
        return found

    def blend(self, times: Floats) -> Floats:
        """By time and period, its spline's weight: linear in the scale between their middles."""
        count, weights = len(self.times) - 1, np.zeros((len(times), len(self.times) - 1))
        if count == 1:
            return weights + 1
        scales, middles = self.scale(times), self._middles
        first = np.clip(np.searchsorted(middles, scales) - 1, 0, count - 2)
        # Beyond the outer middles a trend is followed, but for no more than half their distance.
        share = np.clip((scales - middles[first]) / np.diff(middles)[first], -0.5, 1.5)
        weights[np.arange(len(times)), first] = 1 - share
        weights[np.arange(len(times)), first + 1] = share
        return weights

    def loadings(self, times: Floats) -> Floats:
        """By time, period and knot: each parameter's weight."""
        found = self.blend(times)[:, :, None].repeat(self.shape[1], axis=2)
        found[:, :, self.money] = self.period(times)[:, None] == np.arange(self.shape[0])
        return found

    def coefficients(self, parameters: Floats, times: Floats) -> Floats:
        """By time and knot."""
        found = self.blend(times) @ parameters
        found[:, self.money] = parameters[self.period(times), self.money]
        return found

    def volatility(self, exponents: Floats) -> Floats:
        return self.floor + np.exp(np.minimum(exponents, math.log(self.ceiling)))

    def roughness(self) -> Floats:
        """Rows of differences between parameters, whose squares add up to a fit's penalty."""
        (periods, knots), places = self.shape, np.eye(self.shape[1])
        # The splines' own coefficients, in which the one at the money is nil.
        places[self.money] = 0.0
        level, each = np.eye(knots)[[self.money]], np.eye(periods)
        slope, curvature, twist = (np.diff(places, order, axis=0) for order in (1, 2, 3))
        change = np.diff(each, axis=0) / np.sqrt(np.diff(np.log(self._middles)) + 0.02)[:, None]
        return np.vstack(
            [
                np.kron(each, np.vstack([0.7 * twist, 0.25 * curvature, 0.03 * slope])),
                np.kron(change, np.vstack([curvature, 0.3 * slope, 0.02 * level])),
            ]
        )

    @cached
    def _middles(self) -> Floats:
        return self.scale((self.times[1:] + self.times[:-1]) / 2)

    def _splines(self, places: Floats) -> Floats:
        """Knots beyond the ends count as the ends, which makes the wings flat, and smoothly so."""
        first, last = self.knots
        whole, part = np.divmod(np.clip(places / _KNOT_SPACING, first - 1, last + 1), 1)
        rest, found = 1 - part, np.zeros((len(places), last - first + 1))
        pieces = rest**3, 4 - 6 * part**2 + 3 * part**3, 4 - 6 * rest**2 + 3 * rest**3, part**3
        for offset, piece in enumerate(pieces, -1):
            columns = np.clip(whole.astype(np.int64) + offset, first, last) - first
            found[np.arange(len(places)), columns] += piece / 6
        return found


@dataclass(frozen=True, eq=False)
class Surface:
    frame: Frame
    parameters: Floats

    def at(self, log_moneyness: Floats, times: Floats) -> Floats:
        """The local volatility, by time and moneyness."""
        frame = self.frame
        coefficients = self.coefficients(times)
        own = coefficients.copy()
        own[:, frame.money] = 0.0
        level = coefficients[:, frame.money] - own @ frame._splines(np.zeros(1))[0]
        places = place_of(log_moneyness / frame.scale(times)[:, None]) / _KNOT_SPACING
        first, last = frame.knots
        whole, part = np.divmod(np.clip(places, first - 1, last + 1), 1)
        padded = np.pad(own, ((0, 0), (2, 3)), "edge")
        at = whole.astype(np.int64) - first + 1 + padded.shape[1] * np.arange(len(times))[:, None]
        a, b, c, d = (padded.take(at + offset) for offset in range(4))
        cubic = (a + 4 * b + c) / 6 + part * (
            (c - a) / 2 + part * ((a + c) / 2 - b + part * ((d - a) / 6 + (b - c) / 2))
        )
        return frame.volatility(level[:, None] + cubic)

    def coefficients(self, times: Floats) -> Floats:
        """After the last expiry the shape stays, and the level holds the implied volatility."""
        frame = self.frame
        found = frame.coefficients(self.parameters, times)
        levels = frame.volatility(self.parameters[:, frame.money])
        held = math.sqrt(np.diff(frame.times) @ levels**2 / frame.times[-1])
        found[times > frame.times[-1], frame.money] = math.log(max(held - frame.floor, 1e-300))
        return found
