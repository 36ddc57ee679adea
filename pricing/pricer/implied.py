"""The volatility, or a bond's credit spread, at which a case's model gives its market price."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import pairwise

import numpy as np

from pricing.case import Case, as_converged, as_one_tree, implied_field, problem_of
from pricing.errors import InputError
from pricing.fields.bond import CREDIT_SPREAD
from pricing.fields.contract import VOLATILITY
from pricing.fields.method import RELATIVE_TOLERANCE
from pricing.pricer.implied_vanilla import ACCURACY, vanilla_volatility
from pricing.pricer.pricers import Effort, pricer_for
from pricing.smiles.quoted import QuotedSmile
from pricing.support.memo import Memo
from pricing.support.progress import SILENT, Progress
from pricing.support.root_finding import find_root
from pricing.support.text import figure, listed, percent

# Closest where quotes are common. A price that is not monotone can cross its quote between any two.
_SCANNED = (
    0.001,
    0.005,
    0.015,
    0.03,
    0.05,
    0.075,
    0.1,
    0.14,
    0.2,
    0.27,
    0.37,
    0.5,
    0.7,
    1,
    1.5,
    2.5,
    5,
    VOLATILITY.maximum,
)
# A twentieth of the usual, since a scan takes some twenty prices.
_SCAN_WORK_LIMIT = 3e8
# A hundredth of a basis point, which moves a price far less than a lattice's error does.
_SPREAD_ACCURACY = 1e-6


@dataclass(frozen=True)
class _Trial:
    volatility: float
    # The model's price less the market's, and that figure's error.
    gap: float
    error: float

    @property
    def side(self) -> int:
        return 0 if abs(self.gap) <= self.error else 1 if self.gap > 0 else -1


def with_implied(case: Case, progress: Progress = SILENT) -> Case:
    """The case itself, or with its market price replaced by what that implies.

    Quotes are fitted here, where that can be cancelled, so that later work finds the fit done.
    """
    if "market_price" in case:
        return _solved(case, progress)
    if isinstance(smile := problem_of(case).market.local, QuotedSmile):
        smile.fitted(progress)
    return case


def at_market_price(case: Case, progress: Progress = SILENT) -> Case:
    """The case at the one volatility, or spread, that all its figures share, whatever its tree.

    That is the one that its market price implies for the converged price. A payoff that names a
    step has no converged price, and takes its tree's.
    """
    if (name := implied_field(case)) is None:
        return with_implied(case, progress)
    model = as_converged(case) if problem_of(case).has_limit else as_one_tree(case)
    return case.replace(market_price=None, **{name: _solved(model, progress)[name]})


def _solve(case: Case, progress: Progress) -> Case:
    if implied_field(case) == "credit_spread":
        return case.replace(market_price=None, credit_spread=_spread(case, progress))
    volatility = None
    if case["family"] == "vanilla" and "steps" not in case:
        volatility = vanilla_volatility(problem_of(case), _SCAN_WORK_LIMIT, progress)
    return case.replace(market_price=None, volatility=volatility or _Search(case, progress).solve())


def _dirty_price(case: Case) -> float:
    accrued = problem_of(case).claim.first.accrued(0.0) if case.get("price_type") == "clean" else 0
    return float(case["market_price"] + accrued)


def _spread(case: Case, progress: Progress) -> float:
    """A bond's price only falls as its spread widens."""
    target, face = _dirty_price(case), problem_of(case).claim.first.face

    @cache
    def priced(spread: float) -> tuple[float, float | None]:
        problem = problem_of(case.replace(market_price=None, credit_spread=spread))
        effort = Effort(work_limit=3 * _SCAN_WORK_LIMIT)
        return pricer_for(problem, effort).price(progress.part(0.5, 0.5))

    (most, error), (least, _) = priced(0.0), priced(CREDIT_SPREAD.maximum)
    if most - least <= 2 * (slack := error or 1e-12 * face):
        raise InputError(
            "market_price",
            f"This bond is worth {figure(most)} at any credit spread, so its price implies none. "
            "Give a credit_spread instead.",
        )
    if not least < target <= most + slack:
        raise InputError(
            "market_price",
            f"No credit spread gives a dirty price of {figure(target)}. From none to 100%, prices "
            f"run from {figure(most)} down to {figure(least)}. Check the price and the volatility.",
        )
    if target >= most:
        return 0.0
    within = 1e-12 if "steps" in case else _SPREAD_ACCURACY
    return find_root(lambda spread: priced(spread)[0] - target, 0.0, CREDIT_SPREAD.maximum, within)


# Every view asks for the same answer.
_solved = Memo(_solve, size=8)


class _Search:
    """Scans the whole range first: a barrier's or a digital's price can rise and then fall."""

    def __init__(self, case: Case, progress: Progress) -> None:
        self._case, self._progress = case, progress
        self._target = _dirty_price(case)
        problem = problem_of(case)
        self._size = max(problem.claim.scale(problem.market.spot), abs(self._target))
        # A grid of averages is itself only as good as the tolerance.
        self._precision = 1e-7 if problem.claim.path else 1e-12
        self._refusal: InputError | None = None

    def solve(self) -> float:
        trials = self._scan()
        fitting = [trial for trial in trials if trial.side == 0]
        crossings = [(a, b) for a, b in pairwise(trials) if a.side * b.side < 0]
        if len(fitting) > 1 and fitting[-1].volatility > 1.1 * fitting[0].volatility:
            low, high = fitting[0].volatility, fitting[-1].volatility
            raise InputError(
                "market_price",
                f"Many volatilities give this price, from {percent(low, 2)} to "
                f"{percent(high, 2)} at least, so it implies none. Give a volatility instead.",
            )
        passes = [self._root(*pair) for pair in crossings]
        jumps = [volatility for volatility in passes if self._jumps_at(volatility)]
        roots = [one for one in passes if one not in jumps] + [t.volatility for t in fitting[:1]]
        if jumps and not roots:
            raise InputError(
                "market_price",
                f"This tree's price jumps past that one at a volatility of {percent(jumps[0])}, as "
                "a node crosses a level. Use the converged price, or other steps.",
            )
        if len(roots) > 1:
            found = listed(map(percent, sorted(roots)), "and")
            raise InputError(
                "market_price",
                f"More than one volatility gives this price: {found}. "
                "Give the one you mean as the volatility.",
            )
        if not roots:
            prices = [self._target + trial.gap for trial in trials]
            whose = "this tree's" if "steps" in self._case else "the converged"
            raise InputError(
                "market_price",
                f"No volatility gives this price. Between {percent(trials[0].volatility, 2)} and "
                f"{percent(trials[-1].volatility)} {whose} prices run from "
                f"{figure(min(prices))} to {figure(max(prices))}. Check the price and the inputs.",
            )
        return roots[0]

    def _scan(self) -> list[_Trial]:
        trials: list[_Trial] = []
        for count, volatility in enumerate(_SCANNED):
            self._progress.report(0.7 * count / len(_SCANNED))
            if trial := self._decisive(volatility):
                if not trials and count:
                    trials += self._lowest_valid(_SCANNED[count - 1], volatility)
                trials.append(trial)
        if not trials:
            raise self._refusal or InputError("market_price", "No volatility can be priced.")
        for around in zip(trials[:], trials[1:], trials[2:], strict=False):
            trials += self._turning_point(*around)
        return sorted(trials, key=lambda trial: trial.volatility)

    def _decisive(self, volatility: float) -> _Trial | None:
        """A price just good enough to tell which side of the market's it lies on."""
        trial = None
        for looseness in (300, 10, 0.3, 0.01):
            try:
                tolerance = looseness * RELATIVE_TOLERANCE * self._size
                trial = self._try(volatility, tolerance, _SCAN_WORK_LIMIT)
            except InputError as refusal:
                self._refusal = refusal
                return None
            if "steps" in self._case or abs(trial.gap) > 3 * trial.error:
                break
            if trial.error > tolerance:
                return trial if trial.side else None
        return trial

    def _lowest_valid(self, refused: float, accepted: float) -> list[_Trial]:
        """A tree's probabilities are valid only above some volatility."""
        found = []
        for _ in range(12 if "steps" in self._case else 0):
            middle = (refused + accepted) / 2
            if trial := self._decisive(middle):
                found, accepted = [trial], middle
            else:
                refused = middle
        return found

    def _turning_point(self, low: _Trial, best: _Trial, high: _Trial) -> list[_Trial]:
        """A peak or trough between trials may reach the market price, and so give two answers."""
        side = best.side
        for _ in range(12):
            rises = side * (low.gap - best.gap), side * (high.gap - best.gap)
            if not side or min(rises) <= best.error or max(rises) < abs(best.gap):
                break
            upper = high.volatility / best.volatility > best.volatility / low.volatility
            trial = self._decisive(math.sqrt(best.volatility * (high if upper else low).volatility))
            if trial is None or trial.side != side:
                return [trial] if trial else []
            if abs(trial.gap) < abs(best.gap):
                low, best, high = (best, trial, high) if upper else (low, trial, best)
            else:
                low, high = (low, trial) if upper else (trial, high)
        return []

    def _jumps_at(self, volatility: float) -> bool:
        return (
            "steps" in self._case
            and abs(self._try(volatility).gap) > RELATIVE_TOLERANCE * self._size
        )

    def _root(self, low: _Trial, high: _Trial) -> float:
        ends = low.volatility, high.volatility
        if "steps" in self._case:
            return find_root(lambda volatility: self._try(volatility).gap, *ends, self._precision)
        usual = self._case.get("tolerance", RELATIVE_TOLERANCE * self._size)
        known = {trial.volatility: trial.gap for trial in (low, high)}
        rough = min(10 * usual, abs(high.gap - low.gap) / 300)
        gap = self._gaps(rough)
        root = find_root(lambda v: known[v] if v in known else gap(v), *ends, 2e-3 * ends[0])
        # Newton's method on finer prices finishes it, as fine as the price's slope demands.
        step = 0.01 * root
        slope = (gap(root) - gap(root - step)) / step
        fine = self._gaps(max(min(usual, abs(slope) * root * ACCURACY), usual / 100))
        for _ in range(5):
            change = fine(root) / slope if slope else 0.0
            root = float(np.clip(root - change, 0.9 * ends[0], min(1.1 * ends[1], _SCANNED[-1])))
            if abs(change) < 3 * ACCURACY * root:
                break
        return root

    def _gaps(self, tolerance: float) -> Callable[[float], float]:
        return cache(lambda volatility: self._try(volatility, tolerance, 3 * _SCAN_WORK_LIMIT).gap)

    def _try(self, volatility: float, tolerance: float = 0.0, work_limit: float = 0.0) -> _Trial:
        problem = problem_of(self._case.replace(market_price=None, volatility=volatility))
        pricer = pricer_for(problem, Effort(tolerance=tolerance, work_limit=work_limit))
        price, error = pricer.price(self._progress.part(0.7, 0.7))
        return _Trial(volatility, price - self._target, error or 1e-12 * self._size)
