"""The local volatility that is fitted to quotes. The fit waits until something needs it."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pricing.market import Curve, Dividend, LocalVolatility
from pricing.smiles.fitting import Fit, Quotes, fit, implied_volatilities
from pricing.smiles.surface import Surface
from pricing.support.arrays import Floats
from pricing.support.caching import cached
from pricing.support.progress import SILENT, Progress

# Its shape changes gradually between expiries, so few slices outline it.
_SLICES = 4


@dataclass(frozen=True)
class Forwards:
    """The forward price at any time. Its curves are whole, so that no contract affects the fit."""

    spot: float
    rate: Curve
    dividend_yield: Curve
    # Proportional ones only.
    dividends: tuple[Dividend, ...]

    def logs(self, times: Floats) -> Floats:
        logs = math.log(self.spot) + self.rate.total(times) - self.dividend_yield.total(times)
        for paid in self.dividends:
            logs = logs + math.log1p(-paid.fraction) * (times >= paid.time * (1 - 1e-9))
        return logs


@dataclass(frozen=True)
class QuotedSmile(LocalVolatility):
    # By quote, in order of time and strike.
    times: tuple[float, ...]
    strikes: tuple[float, ...]
    volatilities: tuple[float, ...]
    forwards: Forwards
    # If this one is a bump, the one that it is a bump of.
    origin: "QuotedSmile | None" = None
    field = "volatility"

    def fitted(self, progress: Progress = SILENT) -> Fit:
        return fit((self.origin or self)._quotes, progress)

    def at(self, log_prices: Floats, times: Floats) -> Floats:
        return self._surface.at(log_prices - self.forwards.logs(times)[:, None], times)

    def implied(self, times: Floats, strikes: Floats) -> Floats:
        """The Black volatilities that the fit gives these European options."""
        return implied_volatilities(
            self._surface, times, np.log(strikes) - self.forwards.logs(times)
        )

    def knots(self, horizon: float) -> tuple[float, ...]:
        return tuple(sorted({time for time in self.times if time < horizon}))

    def slices(self, horizon: float) -> int:
        return _SLICES

    def shifted(self, change: float) -> "QuotedSmile":
        moved = tuple(volatility + change for volatility in self.volatilities)
        return replace(self, volatilities=moved, origin=self.origin or self)

    def on_forwards(self, forwards: Forwards) -> "QuotedSmile":
        """The same quotes, with slightly different curves."""
        return replace(self, forwards=forwards, origin=self.origin or self)

    def typical(self, horizon: float) -> float:
        """About the implied volatility at the money, read from the quotes alone."""
        times, log_moneyness, volatilities = map(np.array, self._quotes)
        expiries, firsts = np.unique(times, return_index=True)
        middles = [
            np.median(own[np.abs(places).argsort()[:3]])
            for places, own in zip(
                np.split(log_moneyness, firsts[1:]), np.split(volatilities, firsts[1:]), strict=True
            )
        ]
        return float(np.interp(horizon, expiries, middles))

    @cached
    def _quotes(self) -> Quotes:
        log_moneyness = np.log(self.strikes) - self.forwards.logs(np.array(self.times))
        # Rounded, so that contracts whose forwards differ only in the last digit share a fit.
        return Quotes(self.times, tuple(log_moneyness.round(12).tolist()), self.volatilities)

    @cached
    def _surface(self) -> Surface:
        found = self.fitted()
        return found.moved(self.origin._quotes, self._quotes) if self.origin else found.surface
