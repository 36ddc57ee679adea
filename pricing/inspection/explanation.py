"""A piece of arithmetic set out for a reader."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from pricing.case import Problem, fields_of
from pricing.claim import Claim
from pricing.fields.times import years_text
from pricing.inspection.timeline import timeline_of
from pricing.inspection.touches import Touch, touch_of
from pricing.lattices.lattice import Lattice
from pricing.support.arrays import Floats
from pricing.support.text import figure, percent

# By the number of branches, lowest first.
BRANCH_NAMES = {1: ("Next",), 2: ("Down", "Up"), 3: ("Down", "Middle", "Up")}

# By the type of asset, what a hedge holds.
HEDGES = {"equity": "Shares", "fx": "Units of foreign currency", "future": "Futures"}


@dataclass(frozen=True)
class Line:
    label: str
    value: str
    working: str = ""
    strong: bool = False


@dataclass(frozen=True)
class Block:
    heading: str
    lines: tuple[Line, ...]
    remark: str = ""


@dataclass(frozen=True)
class Explanation:
    title: str
    blocks: tuple[Block, ...]


def step_lines(problem: Problem, lattice: Lattice, row: int, node: int) -> list[Line]:
    """The discount of the step that leaves a node, and whatever the market gives it alone."""
    market, years, lines = lattice.step_market(row), lattice.duration(row), []
    if lattice.local:
        nodes = np.array([node])
        used, stated = lattice.local.volatilities(row, nodes), lattice.local.stated(row, nodes)
        source = "at this price, in the middle of the step"
        if not math.isclose(used[0], stated[0], rel_tol=1e-6):
            source = f"what this tree's nodes make of {percent(stated[0], 4)}"
        lines.append(Line("Local volatility", percent(used[0], 6), source))
    terms, curves = problem.terms, lattice.market.curves
    if curves:
        lines.append(Line("This step's length", years_text(years)))
    # A future's curve of yields is only the engines' way to give it no carry.
    for name in (name for name in curves if name in terms):
        label = rate_name(problem, name)
        converted = name != "volatility" and terms["compounding"] != "continuous"
        source = "forward, from the curve" + ", continuously compounded" * converted
        lines.append(Line(f"This step's {label}", percent(getattr(market, name), 6), source))
    working = f"exp({figure(-market.rate)} × {figure(years)})"
    if growth := _growth_a_step(problem, lattice):
        lines += _textbook_lines(problem, lattice, row, growth)
        working = f"1 / {figure(growth)}"
    elif terms["compounding"] != "continuous" and "rate" not in curves:
        how = fields_of(terms["family"])["compounding"].label_of(terms["compounding"]).lower()
        label = f"Continuous {rate_name(problem, 'rate')}"
        # A curve that is level up to expiry counts as flat.
        quote = "the level curve" if isinstance(terms["rate"], tuple) else percent(terms["rate"], 6)
        lines.append(Line(label, percent(market.rate, 6), f"for {quote}, {how}"))
    return [*lines, Line("Discount", figure(lattice.discount(row)), working)]


def rate_name(problem: Problem, name: str) -> str:
    """In a sentence, as the case's type of asset has it."""
    field = fields_of(problem.terms["family"])[name]
    own = field.as_for(problem.terms).label
    return name.removeprefix("dividend_") if own == field.label else own.lower()


def _growth_a_step(problem: Problem, lattice: Lattice) -> float | None:
    """What money grows by in each step, if that is how the rate is given."""
    per_step = problem.terms["compounding"] == "per_step" and lattice.market.volatility.is_flat
    return 1 + problem.terms["rate"] if per_step else None


def _textbook_lines(problem: Problem, lattice: Lattice, row: int, growth: float) -> list[Line]:
    rate = problem.terms["rate"]
    working = f"1 {'−' if rate < 0 else '+'} {figure(abs(rate))}"
    lines = [Line("Growth of money a step", figure(growth), working)]
    if lattice.branches != 2:
        return lines
    down = math.exp(lattice.log_base[row + 1] - lattice.log_base[row])
    up, payout = down * math.exp(lattice.spacing), 1 / lattice.yield_discount(row)
    probability = float(lattice.probabilities(row)[1])
    # Some trees take their probability from elsewhere.
    if math.isclose(probability, (growth / payout - down) / (up - down), rel_tol=1e-9):
        carry = figure(growth) if payout == 1 else f"{figure(growth)} / {figure(payout)}"
        carry = "1" if problem.terms["asset_type"] == "future" else carry
        working = f"({carry} − {figure(down)}) / ({figure(up)} − {figure(down)})"
        lines.append(Line("Up probability", figure(probability), working))
    return lines


def summary_lines(problem: Problem, time: float, price: float) -> list[Line]:
    lines = [Line("Time", years_text(time)), Line("Price", figure(price))]
    date = timeline_of(problem).date_text(time)
    return [Line("Date", date), *lines] if date else lines


def drop_line(lattice: Lattice, row: int, before: float, after: float) -> Line:
    paid = lattice.dividends[row]
    working = f"{figure(before)} less {paid.size}"
    if escrow := float(lattice.escrow[row]):
        # What is set aside for cash dividends does not drop.
        kept = figure(1 - paid.fraction)
        working = f"({figure(before)} − {figure(escrow)}) × {kept} + {figure(escrow)}"
    return Line("The price drops to", figure(after), working)


def value_lines(claim: Claim, values: Mapping[int, float], layer: int) -> list[Line]:
    """`values` are by layer, for those that have not expired."""
    ending = ": value" if claim.knocks_in else " value"
    return [
        Line(claim.layers[number].name + ending, figure(value), strong=number == layer)
        for number, value in values.items()
    ]


def probability_line(probability: float) -> Line:
    return Line("Probability of reaching it", percent(probability))


def hold_working(problem: Problem, lattice: Lattice, row: int, node: int, values: Floats) -> str:
    """`values` are those one step later, lowest first."""
    pairs = zip(lattice.probabilities(row, [node])[0], values, strict=True)
    terms = [f"{figure(probability)} × {figure(value)}" for probability, value in pairs]
    expected = f"({' + '.join(terms[::-1])})"
    if growth := _growth_a_step(problem, lattice):
        return f"{expected} / {figure(growth)}"
    return f"{figure(lattice.discount(row))} × {expected}"


def branch_lines(
    lattice: Lattice, row: int, node: int, values: Floats, prices: Floats | None = None
) -> tuple[Line, ...]:
    """Highest first, from values and prices that are lowest first."""
    labels: Sequence[str] = BRANCH_NAMES[lattice.branches]
    if prices is not None:
        labels = [f"{name}, to {figure(price)}" for name, price in zip(labels, prices, strict=True)]
    branches = zip(labels, values, lattice.probabilities(row, [node])[0], strict=True)
    return tuple(
        Line(label, figure(value), f"probability {figure(probability)}")
        for label, value, probability in branches
    )[::-1]


def reinvestment(problem: Problem, lattice: Lattice, row: int) -> float:
    """The units that grow to one over a step. A future pays no yield to buy more with."""
    return 1.0 if problem.terms["asset_type"] == "future" else lattice.yield_discount(row)


def barrier_block(problem: Problem, layer: int, value: float, *, knocked: bool) -> Block:
    """For a node past the barrier, or else for a knock-in that ends without a hit."""
    claim, touch = problem.claim, touch_of(problem)
    if touch and knocked:
        working = "that of the cash, paid at maturity" if touch is Touch.PAID_AT_MATURITY else ""
        return Block(touch.label, (Line("Value", figure(value), working, strong=True),))
    rebate = Line("Payoff" if touch else "Rebate", figure(value), strong=True)
    if not knocked:
        return Block("At maturity", (rebate,), "The barrier was never touched.")
    if claim.knocks_in and layer:
        line = Line("Value", figure(value), "that of the knocked-in option", strong=True)
        return Block("Knocks in here", (line,))
    return Block("Knocked out", (rebate,), "The barrier is touched.")


@dataclass(frozen=True)
class Choice:
    """What one layer of a node is worth, held or exercised."""

    problem: Problem
    layer: int
    price: float
    value: float
    hold: float
    paid: float
    # The first layer's value, which a compound's outer option pays on.
    inner: float
    may_exercise: bool
    exercised: bool

    @property
    def claim(self) -> Claim:
        return self.problem.claim

    def paid_line(self, label: str) -> Line:
        payoff = self.claim.payoff
        working = payoff.formula.format(S=figure(self.price))
        if self.layer and (outer := self.claim.outer):
            working = " − ".join([figure(self.inner), figure(outer.strike)][:: outer.sign])
        if not (self.paid or payoff.regime or touch_of(self.problem)):
            working = "out of the money"
        return Line(label, figure(self.paid), working)

    def decision(self) -> Block:
        value = Line("Value", figure(self.value), strong=True)
        if touch_of(self.problem):
            touched = not self.claim.barriers or (self.claim.knocks_in and not self.layer)
            remark = (
                "It has been touched, and pays at maturity." if touched else "No touch counts here."
            )
            return Block("Outcome", (value,), remark)
        if self.claim.first.touches and self.may_exercise:
            return Block("Decision", (value,), "The strike is not touched.")
        if not self.may_exercise:
            locked = (
                self.problem.terms.get("exercise_start")
                and self.layer == self.claim.exercised_layer
            )
            when = "during the lock-out" if locked else "at this step"
            when = "before it knocks in" if self.layer and self.claim.knocks_in else when
            return Block("Decision", (value,), f"Exercise is not allowed {when}.")
        exercise, choice = self.paid_line("Exercise"), "exercise" if self.exercised else "hold"
        working = f"max({figure(self.hold)}, {exercise.value})"
        return Block("Decision", (exercise, Line(f"Value: {choice}", value.value, working, True)))

    def over_a_step(
        self, lattice: Lattice, row: int, node: int, prices: Floats, values: Floats, shares: float
    ) -> list[Block]:
        """`prices` and `values` are those one step later, lowest first. `shares` may be NaN."""
        working = hold_working(self.problem, lattice, row, node, values)
        hold = Line("Hold", figure(self.hold), working)
        blocks = [
            Block("Value one step later", branch_lines(lattice, row, node, values, prices)),
            Block("Holding on", (*step_lines(self.problem, lattice, row, node), hold)),
            self.decision(),
        ]
        if not math.isnan(shares):
            blocks.append(
                self._hedge(shares, reinvestment(self.problem, lattice, row), prices, values)
            )
        return blocks

    def _hedge(self, shares: float, reinvested: float, prices: Floats, values: Floats) -> Block:
        gain, rise = (f"{figure(ends[-1])} − {figure(ends[0])}" for ends in (values, prices))
        working = f"({gain}) / ({rise})"
        if reinvested != 1:
            working = f"{figure(reinvested)} × {working}"
        sign = "−" if shares >= 0 else "+"
        cash = f"{figure(self.hold)} {sign} {figure(abs(shares))} × {figure(self.price)}"
        asset = self.problem.terms["asset_type"]
        lent = Line("Cash", figure(self.hold - shares * self.price), cash)
        if asset == "future":
            lent = Line("Cash", figure(self.hold), "the whole value, as futures cost nothing")
        lines = Line(HEDGES[asset], figure(shares), working), lent
        remark = "Two assets cannot match three outcomes exactly." if len(prices) == 3 else ""
        return Block("Hedge that replicates holding", lines, remark)
