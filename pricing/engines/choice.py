"""Which engine values a claim: on one tree, and for the converged price."""

from collections.abc import Callable, Set
from dataclasses import dataclass

from pricing.claim import Claim
from pricing.engines import counters, enumeration, lookback, split_tree
from pricing.engines.asian import tables as asian
from pricing.engines.capability import features_of, no_engine, unsupported
from pricing.engines.combinatorial import counting
from pricing.engines.induction import provisions, rollback
from pricing.engines.induction.dividends import interpolates
from pricing.engines.induction.today import read_root
from pricing.engines.reading import Reading
from pricing.engines.schemes import path_dependent
from pricing.engines.schemes.american import american_scheme
from pricing.engines.schemes.parisian import counter_scheme
from pricing.engines.schemes.price_alone import price_scheme
from pricing.engines.schemes.scheme import Scheme
from pricing.engines.shooting import solver
from pricing.engines.task import Task
from pricing.errors import InputError
from pricing.events import Feature
from pricing.fields.method import MAX_STEPS, METHOD
from pricing.lattices.trees import ODD_TREES
from pricing.market import Market
from pricing.path_state import Average, Counter, Extreme
from pricing.support.progress import Progress

OTHER_METHODS = " Choose another method, or leave it out."


@dataclass(frozen=True)
class Engine:
    # The `method` that asks for it.
    name: str
    # It values any mix of these, unless `obstacle` gives a reason why not.
    features: Set[Feature]
    obstacle: Callable[[Task], str]
    # The refusal of a task that is too large for it.
    limit: Callable[[Task], InputError | None]
    # The price, and if asked what the first nodes give of delta, gamma and theta.
    read: Callable[[Task, bool, Progress], Reading]


def _induction_limit(task: Task) -> InputError | None:
    if task.tree.steps <= MAX_STEPS + (task.tree.name in ODD_TREES):
        return None
    return InputError("steps", f"Backward induction takes at most {MAX_STEPS:,} steps. Use fewer.")


def _by_induction(task: Task, greeks: bool, progress: Progress) -> Reading:
    rolled = provisions.rollback_of(task.lattice(), task.claim, progress=progress)
    reading = read_root(rolled) if greeks else Reading(rolled.price())
    if isinstance(rolled, provisions.ProvisionRollback):
        reading = reading._replace(tally=rolled.tally())
    return _with_interpolation_noted(task, reading, interpolates(rolled.lattice, rolled.band))


def _by_shooting(task: Task, greeks: bool, progress: Progress) -> Reading:
    reading = solver.read(task, greeks, progress)
    return _with_interpolation_noted(task, reading, task.tree.market.has_cash_dividends)


def _by_counters(task: Task, _greeks: bool, progress: Progress) -> Reading:
    reading = Reading(counters.CounterRollback(task.lattice(), task.claim, progress).price())
    return _with_interpolation_noted(task, reading, task.tree.market.has_cash_dividends)


def _with_interpolation_noted(task: Task, reading: Reading, interpolated: bool) -> Reading:
    if not interpolated or task.tree.certain:
        return reading
    remedy = "Set the method to paths (Every path) for the exact tree, which does not recombine."
    if refusal_of(task, "paths"):
        remedy = "More steps make the error smaller."
    note = (
        "A cash dividend drops the price between this tree's nodes, so the value there is "
        f"interpolated. {remedy} {reading.note}"
    )
    return reading._replace(note=note.strip())


def _by_counting(task: Task, greeks: bool, progress: Progress) -> Reading:
    # Counting folds dividends into today's price, so its first nodes are not the tree's.
    if greeks and task.tree.market.dividends and not _induction_limit(task):
        return _by_induction(task, greeks, progress)
    return counting.read(task, greeks and not task.tree.market.dividends)


# Fastest first.
ENGINES = (
    Engine("combinatorial", counting.FEATURES, counting.obstacle, lambda _: None, _by_counting),
    Engine("induction", rollback.FEATURES, lambda _: "", _induction_limit, _by_induction),
    Engine("induction", provisions.FEATURES, lambda _: "", _induction_limit, _by_induction),
    Engine("induction", lookback.FEATURES, lookback.obstacle, _induction_limit, lookback.read),
    Engine("induction", counters.FEATURES, counters.obstacle, counters.limit, _by_counters),
    Engine("shooting_grid", solver.FEATURES, solver.obstacle, solver.limit, _by_shooting),
    Engine("paths", split_tree.FEATURES, split_tree.obstacle, split_tree.limit, split_tree.read),
    Engine(
        "paths", enumeration.FEATURES, enumeration.obstacle, enumeration.limit, enumeration.read
    ),
)
# For the converged price: the features that each values, the kind of state, and its maker.
SCHEMES: tuple[tuple[Set[Feature], type, Callable[[Market, Claim], Scheme]], ...] = (
    (rollback.FEATURES, object, price_scheme),
    (provisions.FEATURES, object, price_scheme),
    (lookback.FINE_FEATURES, Extreme, path_dependent.extreme_scheme),
    (asian.FEATURES, Average, path_dependent.average_scheme),
    (counters.FEATURES, Counter, counter_scheme),
    (path_dependent.HISTORY_FEATURES, type(None), path_dependent.history_scheme),
)


def engine_for(task: Task, method: str | None) -> Engine:
    market, too_large = task.tree.market, None
    needed = features_of(market, task.claim)
    offered = [engine for engine in ENGINES if method in (None, engine.name)]
    for engine in offered:
        if needed <= engine.features and not engine.obstacle(task):
            if (refusal := engine.limit(task)) is None:
                return engine
            too_large = too_large or refusal
    # A limit on size says more than an engine that was never meant for this claim.
    if too_large:
        raise too_large
    nearest = min(offered, key=lambda engine: len(needed - engine.features))
    missing = needed - nearest.features
    if missing and method is None:
        raise no_engine(market, task.claim, [engine.features for engine in ENGINES])
    reason = unsupported(market, missing) if missing else nearest.obstacle(task)
    raise METHOD.refuse(f"{METHOD.label_of(nearest.name)} does not apply: {reason}.{OTHER_METHODS}")


def refusal_of(task: Task, method: str) -> InputError | None:
    try:
        engine_for(task, method)
    except InputError as refusal:
        return refusal
    return None


def scheme_for(market: Market, claim: Claim) -> Scheme:
    if scheme := american_scheme(market, claim):
        return scheme
    needed = features_of(market, claim)
    suiting = [(offer, make) for offer, kind, make in SCHEMES if isinstance(claim.state, kind)]
    for offer, make in suiting:
        if needed <= offer:
            return make(market, claim)
    raise no_engine(market, claim, [offer for offer, _ in suiting])
