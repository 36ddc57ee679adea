"""The one tree that a case with `steps` asks for."""

from dataclasses import dataclass

from pricing.case import Case, Problem, problem_of
from pricing.engines.choice import Engine, engine_for
from pricing.engines.reading import Reading
from pricing.engines.shooting.solver import KINDS
from pricing.engines.task import GridChoice, Task
from pricing.errors import InputError
from pricing.fields.declaration import Terms
from pricing.fields.method import STEPS_TO_VIEW, TREE
from pricing.fields.quotes import is_quoted
from pricing.lattices.alignment import aligned
from pricing.lattices.local_trees import local_tree
from pricing.lattices.trees import ODD_TREES, Moves, Tree, moves_of
from pricing.path_state import Extreme
from pricing.pricer.remarks import remarks_on
from pricing.support.progress import SILENT, Progress
from pricing.support.text import listed, plural


@dataclass(frozen=True)
class FixedTree:
    problem: Problem
    task: Task
    engine: Engine
    # What was changed of the tree that was asked for.
    changes: tuple[str, ...]

    @property
    def tree(self) -> Tree:
        return self.task.tree

    @property
    def moves(self) -> Moves:
        return self.task.moves

    @property
    def notes(self) -> tuple[str, ...]:
        return (*self.changes, *remarks_on(self.task, self.problem.clock.days_a_year))

    @property
    def label(self) -> str:
        remedies = [word for name, word in _REMEDIES.items() if self.problem.terms[name]]
        parts = [f"{TREE.label_of(self.tree.name)} tree", plural(self.tree.steps, "step")]
        return ", ".join(parts + remedies)

    def price(self, progress: Progress = SILENT) -> float:
        return self.read(progress, greeks=False).price

    def read(self, progress: Progress = SILENT, *, greeks: bool = True) -> Reading:
        """The price, and on request what the first nodes give of delta, gamma and theta."""
        half = self.half()
        own = self._read_alone(progress, greeks)
        if half is None:
            return own
        weight = 1 / ((self.tree.steps / half.tree.steps) ** self._order - 1)
        coarse = half._read_alone(progress.part(1, 1), greeks)
        price, delta, gamma, theta = (
            a + weight * (a - b) for a, b in zip(own[:4], coarse[:4], strict=True)
        )
        least = min(self.problem.claim.least_value(self.tree.market.spot), own.price)
        return Reading(max(price, least), delta, gamma, theta, own.note, own.tally)

    def half(self) -> "FixedTree | None":
        """The tree that extrapolation starts from: about half the steps, of the same parity."""
        steps = self.tree.steps
        if not self.problem.terms["extrapolation"] or self.tree.certain:
            return None
        if self.tree.name == "custom":
            raise InputError("extrapolation", "A custom tree has no limit. Turn this off.")
        dates = self.problem.claim.divisions
        each = steps // dates
        for fewer in (each // 2 + (each - each // 2) % 2, each // 2, each // 3, each // 4):
            if fewer and (half := fixed_tree(self.problem, fewer * dates)).tree.steps < steps:
                return half
        raise InputError("steps", "Extrapolation needs a second, shorter tree. Use more steps.")

    @property
    def _order(self) -> float:
        claim = self.problem.claim
        if claim.path:
            # An extreme that is watched at every step falls short by a multiple of 1/√N.
            watches_extreme = any(
                one.timing.continuous and isinstance(one.state, Extreme)
                for one in claim.observations
            )
            return 0.5 if watches_extreme else 1
        plain = not (
            claim.first.early
            or claim.dates
            or claim.barriers
            or self.tree.market.has_cash_dividends
        )
        return 2 if self.tree.name in ODD_TREES and plain and not self.task.smoothed else 1

    def _read_alone(self, progress: Progress, greeks: bool) -> Reading:
        return self.engine.read(self.task, greeks, progress)


# Averages a node when the grid must not depend on the market, as in a bump.
_STEADY_POINTS = 64
_REMEDIES = {"smoothing": "smoothed", "align": "aligned"}


def fixed_tree(problem: Problem, steps: int | None = None, *, steady: bool = False) -> FixedTree:
    """The case's tree, or the same kind of tree with another step count.

    A `steady` one does not refine its grid to a tolerance, so that its price is smooth in a bump.
    """
    terms, claim = problem.terms, problem.claim
    steps, changes = _fitting_count(problem, steps or terms.get("steps", STEPS_TO_VIEW))
    problem = problem.on_steps(steps)
    tree = Tree(
        terms["tree"],
        steps,
        problem.market,
        claim.horizon,
        claim.payoff.level or claim.payoff.corner or _centre_without_a_strike(problem),
        terms.get("up", 0.0),
        terms.get("down", 0.0),
        terms.get("probability"),
        terms.get("stretch"),
    )
    _check_settings_apply(problem)
    if problem.market.local:
        tree = local_tree(tree, problem.unbumped or problem.market, claim)
    if terms["align"]:
        tree, moves, change = aligned(tree, claim)
        changes += [change] if change else []
    else:
        moves = moves_of(tree)
    task = Task(tree, moves, claim, terms["smoothing"], _grid_choice(terms, steady))
    engine = engine_for(task, terms.get("method"))
    if problem.market.curves:
        # Each step's probabilities are checked now, though only once the steps are known to fit.
        _ = task.stages
    return FixedTree(problem, task, engine, tuple(changes))


def steps_used(case: Case) -> int | None:
    """The count once it has risen to fit the dates. None if only pricing can tell, or refuses."""
    problem = problem_of(case)
    try:
        # Neither an implied volatility nor a fit is worth waiting for.
        if "market_price" not in case and not is_quoted(case.get("volatility")):
            return fixed_tree(problem).tree.steps
        asked = problem.terms.get("steps", STEPS_TO_VIEW)
        return None if problem.terms["align"] else _fitting_count(problem, asked)[0]
    except InputError:
        return None


def _centre_without_a_strike(problem: Problem) -> float:
    """A payoff whose strike is zero has none: that is no price for a tree to centre on."""
    if problem.claim.path or problem.claim.price_payoff.regime:
        return float(problem.terms.get("strike") or problem.market.spot)
    return 0.0


def _grid_choice(terms: Terms, steady: bool) -> GridChoice:
    kind = terms.get("grid")
    fineness = terms[KINDS[kind][1]] if kind else _STEADY_POINTS * steady
    return GridChoice(kind, fineness, terms.get("interpolation"), terms.get("tolerance"))


def _check_settings_apply(problem: Problem) -> None:
    claim, terms = problem.claim, problem.terms
    for name in _REMEDIES:
        if claim.path and terms[name]:
            raise InputError(name, "This applies only to a payoff on the price alone. Turn it off.")
    for name in ("align", "extrapolation"):
        if terms[name] and terms["compounding"] == "per_step":
            raise InputError(name, "This changes the steps, and so a rate per step. Turn it off.")
    for name in ("grid", "interpolation"):
        if name in terms and not (claim.state and not claim.state.exact):
            raise InputError(
                name, "This applies only to a payoff whose one state is an average. Remove it."
            )


def _fitting_count(problem: Problem, asked: int) -> tuple[int, list[str]]:
    """The count rises until a step ends on each observation, and for some trees to odd."""
    dates, reasons = problem.claim.divisions, []
    steps = -(-asked // dates) * dates
    if steps > asked and problem.market.volatility.is_flat:
        reasons.append(f"a step must end on each of the {dates:,} dates")
    elif steps > asked:
        reasons.append(f"the count must be a multiple of the {dates:,} dates")
    if problem.terms["tree"] in ODD_TREES and steps % 2 == 0:
        label = TREE.label_of(problem.terms["tree"])
        if dates % 2 == 0:
            raise InputError(
                "tree",
                f"{label} needs an odd step count, which cannot be a multiple of {dates:,} "
                "dates. Choose another tree.",
            )
        steps += dates
        reasons.append(f"{label} needs an odd count")
    if not reasons:
        return steps, []
    return steps, [f"{plural(asked, 'step')} became {steps:,}, because {listed(reasons, 'and')}."]
