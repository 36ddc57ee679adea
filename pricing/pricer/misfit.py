"""How far a fitted smile is from its quotes, which no lattice's error covers."""

from dataclasses import dataclass

import numpy as np

from pricing.case import Problem
from pricing.fields.times import short_time
from pricing.smiles.quoted import QuotedSmile
from pricing.support.arrays import Floats
from pricing.support.progress import SILENT, Progress
from pricing.support.text import figure, plural

# In volatility: a twentieth of a point, well inside any bid-offer spread.
HONOURED_WITHIN = 5e-4
_MOST_NAMED = 4


@dataclass(frozen=True)
class Misfit:
    """Arrays run by quote, in order of time and strike."""

    smile: QuotedSmile
    fitted: Floats
    # By time, as the case states it.
    expiries: dict[float, str]

    @property
    def misses(self) -> Floats:
        """The fit less the quote."""
        return np.asarray(self.fitted - self.smile.volatilities)

    @property
    def worst(self) -> float:
        return float(np.abs(self.misses).max())

    @property
    def typical(self) -> float:
        return float(np.median(np.abs(self.misses)))

    @property
    def notes(self) -> list[str]:
        sizes, smile = np.abs(self.misses), self.smile
        missed = [at for at in np.argsort(-sizes).tolist() if sizes[at] > HONOURED_WITHIN]
        if not missed:
            return []
        named = "; ".join(
            f"{self.expiries[smile.times[at]]} strike {figure(smile.strikes[at])} "
            f"({100 * self.misses[at]:+.2f})".replace("(-", "(−")
            for at in missed[:_MOST_NAMED]
        )
        rest = len(missed) - _MOST_NAMED
        return [
            f"To stay smooth, the fit misses {len(missed):,} of "
            f"{plural(len(sizes), 'quote')} by over {figure(100 * HONOURED_WITHIN)} points: {named}"
            + (f"; and {rest:,} more (see the Market view)." if rest > 0 else ".")
        ]


def misfit_of(problem: Problem, progress: Progress = SILENT) -> Misfit | None:
    """None unless it is priced on quotes."""
    if not isinstance(smile := problem.market.local, QuotedSmile):
        return None
    return Misfit(smile, smile.fitted(progress).volatilities, expiries_of(problem))


def expiries_of(problem: Problem) -> dict[float, str]:
    """By time, in order, those of the quotes that count."""
    stated = problem.terms["volatility"] if isinstance(problem.market.local, QuotedSmile) else ()
    years = {problem.clock.years(time, "volatility"): time for time in {one.time for one in stated}}
    return {time: short_time(years[time], 4) for time in sorted(years) if time > 0}
