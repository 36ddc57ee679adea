"""The named trees: each turns a market and a step count into the moves of one step.

Under curves that is the average step. Every step then has the same variance, so that the tree
recombines, and its own length and growth.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from pricing.amounts import ON_LEVEL
from pricing.errors import InputError
from pricing.fields.method import MAX_STEPS, TREE
from pricing.lattices.lattice import Stages
from pricing.market import FlatMarket, Market
from pricing.support.arrays import Floats
from pricing.support.caching import cached
from pricing.support.text import figure, plural

# The trinomial's three branches are then about equally likely (Kamrad and Ritchken).
DEFAULT_STRETCH = math.sqrt(1.5)
# Without a middle branch a trinomial is a binomial again.
LEAST_STRETCH = 1.05
# Below this standard deviation of the log price, nodes cannot be told apart.
CERTAIN_BELOW = 1e-9
# The nominal distance between nodes on a lattice that has only one path.
SINGLE_PATH_SPACING = 1e-13
# These carry the growth in their nodes. The others carry it in their probabilities.
_DRIFTING_TREES = ("jarrow_rudd", "tian", "leisen_reimer", "joshi", "forward")
# These centre the strike between two final nodes, which takes an odd count of steps.
ODD_TREES = ("leisen_reimer", "joshi")


@dataclass(frozen=True)
class Moves:
    """One step. Branch k multiplies the price by exp(log_down + k × spacing)."""

    log_down: float
    spacing: float
    probabilities: tuple[float, ...]

    @cached
    def level_spacing(self) -> float:
        """The log distance between price levels, if nodes keep to levels; otherwise zero."""
        rise = self.spacing * (len(self.probabilities) - 1) / 2
        return rise if abs(self.log_down + rise) <= 1e-12 * rise else 0.0

    def levels_to(self, spot: float, level: float, side: int) -> int:
        """The first of the tree's levels at or beyond a price, counted upwards from the spot's."""
        distance = math.log(level * (1 - side * ON_LEVEL) / spot) / self.level_spacing
        return math.ceil(distance) if side > 0 else math.floor(distance)

    @property
    def valid(self) -> bool:
        return self.spacing > 0 and all(0 <= probability <= 1 for probability in self.probabilities)


@dataclass(frozen=True)
class Tree:
    """A request for one particular tree."""

    name: str
    steps: int
    market: Market
    horizon: float
    strike: float
    up: float = 0.0
    down: float = 0.0
    probability: float | None = None
    stretch: float | None = None
    # Of a trinomial: its least allowed stretch, and whether its nodes follow the forward.
    least_stretch: float = LEAST_STRETCH
    follows_forward: bool = False

    @cached
    def average(self) -> FlatMarket:
        return self.market.equivalent(self.horizon)

    @property
    def dt(self) -> float:
        """The length of the average step."""
        return self.horizon / self.steps

    @property
    def deviation(self) -> float:
        """The standard deviation of one step's log return."""
        return self.average.volatility * math.sqrt(self.dt)

    @property
    def log_growth(self) -> float:
        return self.average.carry * self.dt

    @property
    def even(self) -> bool:
        """Whether its steps are of equal length."""
        return self.market.volatility.is_flat or self.name == "custom" or self.certain

    @property
    def drifts(self) -> bool:
        """Whether its nodes move by another amount at each step."""
        return bool(self.market.curves) and (
            self.name in _DRIFTING_TREES or self.certain or self.follows_forward
        )

    @cached
    def times(self) -> Floats:
        if self.even:
            return np.linspace(0, self.horizon, self.steps + 1)
        knots = self.market.knots(self.horizon)
        variances = np.maximum.accumulate(self.market.variance(0 * knots, knots))
        times = np.interp(np.linspace(0, variances[-1], self.steps + 1), variances, knots)
        times[[0, -1]] = 0, self.horizon
        return times

    @cached
    def certain(self) -> bool:
        if self.name == "custom":
            return self.horizon == 0
        return is_certain(self.market, self.horizon)


def is_certain(market: Market, horizon: float) -> bool:
    return bool(market.variance(0.0, horizon) < CERTAIN_BELOW**2)


def risk_neutral(log_down: float, spacing: float, log_growth: float) -> Moves:
    up_probability = math.expm1(log_growth - log_down) / math.expm1(spacing)
    return Moves(log_down, spacing, (1 - up_probability, up_probability))


def kamrad_ritchken(tree: Tree, tilt: float = 0.0) -> Moves:
    """The trinomial. `tilt` is the log move of its middle branch."""
    stretch = tree.stretch or DEFAULT_STRETCH
    spacing = stretch * tree.deviation
    outer = 1 / (2 * stretch**2)
    lean = (tree.average.log_drift * tree.dt - tilt) / (2 * spacing)
    return Moves(tilt - spacing, spacing, (outer - lean, 1 - 2 * outer, outer + lean))


def _crr(tree: Tree) -> Moves:
    return risk_neutral(-tree.deviation, 2 * tree.deviation, tree.log_growth)


def _moment_matched(tree: Tree) -> Moves:
    # A − 1 is kept apart from the 1, or short steps would lose half their digits.
    excess = (math.expm1(-tree.log_growth) + math.expm1(tree.log_growth + tree.deviation**2)) / 2
    log_up = math.log1p(excess + math.sqrt(max(excess, 0.0) * (excess + 2)))
    return risk_neutral(-log_up, 2 * log_up, tree.log_growth)


def _jarrow_rudd(tree: Tree) -> Moves:
    return Moves(tree.average.log_drift * tree.dt - tree.deviation, 2 * tree.deviation, (0.5, 0.5))


def _tian(tree: Tree) -> Moves:
    variance = tree.deviation**2
    excess = math.expm1(variance)
    half_spacing = math.log1p((excess + math.sqrt(excess * (excess + 4))) / 2)
    # The growth cancels from the probability, which keeps it exact at low volatility.
    moves = risk_neutral(variance - half_spacing, 2 * half_spacing, 0.0)
    return replace(moves, log_down=moves.log_down + tree.log_growth)


def _forward(tree: Tree) -> Moves:
    moves = risk_neutral(-tree.deviation, 2 * tree.deviation, 0.0)
    return replace(moves, log_down=moves.log_down + tree.log_growth)


def _trigeorgis(tree: Tree) -> Moves:
    """Equal jumps in the log price, with its exact mean and variance."""
    drift = tree.average.log_drift * tree.dt
    jump = math.hypot(tree.deviation, drift)
    return Moves(-jump, 2 * jump, ((1 - drift / jump) / 2, (1 + drift / jump) / 2))


def _black_scores(tree: Tree) -> tuple[float, float]:
    """d1 and d2."""
    market = tree.average
    if tree.strike <= 0 or market.spot <= 0:
        raise InputError(
            "tree",
            f"{TREE.label_of(tree.name)} centres on the strike, which needs a strike and a spot "
            "net of dividends above zero. Choose another tree.",
        )
    deviation = market.volatility * math.sqrt(tree.horizon)
    d2 = (math.log(market.spot / tree.strike) + market.log_drift * tree.horizon) / deviation
    return d2 + deviation, d2


def _joshi(tree: Tree) -> Moves:
    """Joshi's fourth-order series for the probability that Leisen and Reimer approximate."""
    half = (tree.steps - 1) / 2

    def up_probability(score: float) -> float:
        a = score / math.sqrt(8)
        terms = (
            a,
            -3 / 8 * a - a**3,
            25 / 128 * a + 13 / 12 * a**3 + 5 / 6 * a**5,
            -0.1025 * a - 0.9285 * a**3 - 1.43 * a**5 - 0.5 * a**7,
        )
        return 0.5 + sum(term / math.pow(half, n + 0.5) for n, term in enumerate(terms))

    by_asset, up = map(up_probability, _black_scores(tree))
    if not 0 < up < by_asset < 1:
        raise OverflowError("the series does not hold this far from the strike")
    log_down = math.log((1 - by_asset) / (1 - up))
    return Moves(tree.log_growth + log_down, math.log(by_asset / up) - log_down, (1 - up, up))


def _leisen_reimer(tree: Tree) -> Moves:
    (d1, d2), steps = _black_scores(tree), tree.steps
    deviation = tree.average.volatility * math.sqrt(tree.horizon)
    weight = (steps + 1 / 6) / (steps + 1 / 3 + 0.1 / (steps + 1)) ** 2

    def log_likelier(z: float) -> float:
        return math.log((1 + math.sqrt(-math.expm1(-weight * z * z))) / 2)

    # Peizer-Pratt gives p(1 − p) = exp(−weight z²)/4. Working from that in logarithms keeps the
    # moves finite far from the strike, where p itself rounds to 0 or 1.
    likelier1, likelier2 = log_likelier(d1), log_likelier(d2)
    rarer2 = -weight * d2 * d2 - math.log(4) - likelier2
    log_product = -weight * deviation * (d1 + d2)
    if d2 >= 0:
        log_up = likelier1 - likelier2
    elif d1 <= 0:
        log_up = log_product - (likelier1 - likelier2)
    else:
        log_up = likelier1 - rarer2
    log_down = log_product - log_up
    rare = math.exp(rarer2)
    probabilities = (rare, 1 - rare) if d2 >= 0 else (1 - rare, rare)
    return Moves(tree.log_growth + log_down, log_up - log_down, probabilities)


def _custom(tree: Tree) -> Moves:
    if tree.up <= tree.down * (1 + 1e-9):
        raise InputError("up", f"The up factor must exceed the down factor, {figure(tree.down)}.")
    moves = risk_neutral(math.log(tree.down), math.log(tree.up / tree.down), tree.log_growth)
    if tree.probability is not None:
        return replace(moves, probabilities=(1 - tree.probability, tree.probability))
    if not moves.valid:
        field, rule = ("up", "at least") if moves.probabilities[1] > 1 else ("down", "at most")
        raise InputError(
            field,
            f"The up probability would be {figure(moves.probabilities[1], 4)}. Make the {field} "
            f"factor {rule} {figure(math.exp(tree.log_growth))}, one step's risk-free growth.",
        )
    return moves


_DEFINITIONS: dict[str, Callable[[Tree], Moves]] = {
    "crr": _crr,
    "moment_matched": _moment_matched,
    "jarrow_rudd": _jarrow_rudd,
    "tian": _tian,
    "leisen_reimer": _leisen_reimer,
    "joshi": _joshi,
    "forward": _forward,
    "trigeorgis": _trigeorgis,
    "trinomial": lambda tree: kamrad_ritchken(tree, tree.log_growth * tree.follows_forward),
    "custom": _custom,
}


def moves_of(tree: Tree) -> Moves:
    """The moves of the average step. `stages_of` checks the other steps."""
    if tree.certain:
        return Moves(tree.log_growth, SINGLE_PATH_SPACING, (1.0,))
    moves = _try_moves(tree)
    if moves is None or not moves.valid:
        raise _refusal(tree, np.array(moves.probabilities) if moves else None)
    return moves


def stages_of(tree: Tree, moves: Moves, *, checked: bool = True) -> Stages:
    """Every step's moves. A probability outside [0, 1] is refused, never clamped."""
    times, counts = np.array([0.0, tree.horizon]), np.array([tree.steps])
    log_downs, probabilities = np.array([moves.log_down]), np.array([moves.probabilities])
    if tree.market.curves:
        times, counts = tree.times, np.ones(tree.steps, dtype=np.int64)
        excess = tree.market.increments(times)[0] - tree.log_growth
        log_downs, shift = log_downs + excess * tree.drifts, np.zeros(tree.steps)
        if tree.name in ("trinomial", "trigeorgis") and not tree.drifts:
            # These match the mean of the log price.
            shift = excess / ((len(moves.probabilities) - 1) * moves.spacing)
        elif not tree.drifts and tree.probability is None:
            growth = math.exp(tree.log_growth - moves.log_down) / math.expm1(moves.spacing)
            shift = growth * np.expm1(excess)
        # Probability passes from the lowest branch to the highest.
        probabilities = probabilities.repeat(tree.steps, axis=0)
        probabilities[:, 0] -= shift
        probabilities[:, -1] += shift
        if checked and probabilities.min() < 0:
            raise _refusal(tree, probabilities)
    return Stages(times, counts, log_downs, probabilities, moves.spacing)


def _refusal(tree: Tree, probabilities: Floats | None) -> InputError:
    cause = "its moves are too large to compute"
    if probabilities is not None:
        highest_first = probabilities.ravel()[::-1]
        worst = highest_first[np.abs(highest_first - 0.5).round(9).argmax()]
        cause = f"a probability would be {figure(worst, 4)}, outside 0 to 1"
    if tree.name == "custom":
        return InputError("up", f"Where the curves grow most or least, {cause}. Widen the moves.")
    enough = _fewest_valid_steps(tree)
    remedy = f"Use at least {enough:,} steps, or" if enough else "No step count cures it: use"
    return InputError(
        "steps",
        f"On a {TREE.label_of(tree.name)} tree of {plural(tree.steps, 'step')} {cause}. "
        f"{remedy} the Jarrow-Rudd tree.",
    )


def tree_notes(tree: Tree, moves: Moves) -> list[str]:
    if tree.certain:
        cause = "The option expires now" if tree.horizon == 0 else "The volatility is zero"
        return [f"{cause}, so the tree is a single path."]
    if tree.name in ("moment_matched", "trigeorgis") and tree.market.curves:
        return ["Under a curve the moves match the variance of the average step, not of each."]
    if tree.probability is not None:
        neutral = risk_neutral(moves.log_down, moves.spacing, tree.log_growth).probabilities[1]
        if abs(neutral - tree.probability) > 1e-9 or tree.market.curves:
            return [
                f"The up probability {figure(tree.probability)} is not the risk-neutral "
                f"{figure(neutral)}, so this is an expected value, not an arbitrage-free price."
            ]
    return []


def _try_moves(tree: Tree) -> Moves | None:
    try:
        return _DEFINITIONS[tree.name](tree)
    except (OverflowError, ZeroDivisionError):
        return None


def _fewest_valid_steps(tree: Tree) -> int | None:
    def works(steps: int) -> bool:
        moves = _try_moves(longer := replace(tree, steps=steps))
        if moves is None or not moves.valid:
            return False
        return bool(stages_of(longer, moves, checked=False).probabilities.min() >= 0)

    failing = working = tree.steps
    while working == failing or not works(working):
        if working >= MAX_STEPS:
            return None
        failing, working = working, min(4 * working, MAX_STEPS)
    while working - failing > 1:
        middle = (failing + working) // 2
        failing, working = (failing, middle) if works(middle) else (middle, working)
    return working
