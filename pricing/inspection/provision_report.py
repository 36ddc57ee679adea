"""A node's arithmetic where there are exits, credit, coupons, calls or puts."""

import math
from dataclasses import dataclass, replace

import numpy as np

from pricing.case import Problem
from pricing.engines.induction.provisions import Decision, ProvisionRollback
from pricing.engines.induction.rollback import Row
from pricing.fields.times import when_text
from pricing.inspection.explanation import Block, Line, branch_lines, step_lines
from pricing.support.arrays import Floats, Ints
from pricing.support.text import figure

_OUTCOMES = {
    Decision.HELD: "hold",
    Decision.EXERCISED: "convert",
    Decision.CALLED: "called",
    Decision.FORCED: "called, so convert",
    Decision.PUT: "put",
}


@dataclass(frozen=True)
class ProvisionReport:
    problem: Problem
    rollback: ProvisionRollback
    row: Row
    index: int

    def tally_lines(self) -> list[Line]:
        """For the node's summary."""
        assert self.row.tally
        tally, layer = self._own(self.row.tally), self.problem.claim.first
        if not layer.face:
            return [Line("Expected life from here", when_text(tally), "if it vests")]
        parts = [("Cash part", tally), ("Equity part", self._own(self.row) - tally)]
        accrued = float(self.rollback.offers.accrued[self.row.number])
        parts += [("Accrued interest", accrued)] * bool(layer.coupons)
        # Less than this share of the face is what rounding leaves of nothing.
        return [Line(label, figure(n * (abs(n) > 1e-12 * layer.face))) for label, n in parts]

    def step_blocks(self) -> list[Block]:
        lattice, row = self.rollback.lattice, self.row
        assert row.tally
        children = self.index + np.arange(lattice.branches)
        prices, values = lattice.prices(row.number + 1, children), row.next_at(0, children)
        cash = row.tally.next_at(0, children)
        later = branch_lines(lattice, row.number, self.index, values, prices)
        if spread := lattice.market.credit.spread:
            later = tuple(
                replace(line, working=f"{line.working}; cash part {figure(part)}")
                for line, part in zip(later, cash[::-1], strict=True)
            )
        remark = "These are if there is no default." * bool(lattice.market.credit.hazard_rate)
        lines = step_lines(self.problem, lattice, row.number, self.index)
        more, working = self._at_a_spread(values, cash) if spread else self._exits(values, prices)
        if income := float(self.rollback.steps.income[row.number]):
            more.append(Line("Coupon in this step", figure(income), "discounted from its own date"))
            working += f" + {figure(income)}"
        hold = Line("Hold", figure(self.hold), working)
        return [
            Block("Value one step later", later, remark),
            Block("Holding on", (*lines, *more, hold)),
        ]

    @property
    def hold(self) -> float:
        return float(self.row.hold[0, self.index - self.row.lowest])

    def decision(self, hold: float) -> Block:
        rollback, number = self.rollback, self.row.number
        price, layer = rollback.lattice.prices(number, self._nodes), self.problem.claim.first
        shares, put, call = (float(offer[0]) for offer in rollback.choices(number, price))
        decided = Decision(int(rollback.decisions(self.row, self._nodes)[0]))
        formula = rollback.payoff.formula.format(S=figure(float(price[0])))
        if not layer.face:
            return self._of_an_option(hold, formula, decided)
        last, accrued = number == rollback.lattice.last_row, rollback.offers.accrued[number]
        lines, best = [], [] if last else [figure(hold)]
        if math.isfinite(call):
            lines.append(Line("The issuer may call", figure(call), _with_interest(call, accrued)))
            best = [f"min({figure(hold)}, {figure(call)})"]
        if math.isfinite(put):
            label = "Face and coupon" if last else "The holder may put"
            lines.append(Line(label, figure(put), _with_interest(put, accrued)))
            best.insert(0, figure(put))
        if math.isfinite(shares) and rollback.payoff.slope:
            lines.append(Line("The holder may convert", figure(shares), formula))
            best.insert(0, figure(shares))
        outcome = "redeemed" if last and decided is Decision.PUT else _OUTCOMES[decided]
        working = f"max({', '.join(best)})" if len(best) > 1 else best[0] * bool(lines)
        if last and rollback.lattice.smoothed:
            working += ", averaged over the prices around this node"
        value = Line(f"Value: {outcome}", figure(self._own(self.row)), working, strong=True)
        return Block("At maturity" if last else "Decision", (*lines, value), self._closed(call))

    def _closed(self, call: float) -> str:
        """The rights that this node does not have."""
        offers, number, remarks = self.rollback.offers, self.row.number, []
        if not self.rollback.may_exercise(number, 0):
            remarks.append("It cannot be converted yet.")
        is_open = (offers.call_rows[:, 0] <= number) & (number <= offers.call_rows[:, 1])
        if is_open.any() and math.isinf(call):
            trigger = figure(offers.call_levels[is_open].min())
            remarks.append(f"It cannot be called below the trigger, {trigger}.")
        return " ".join(remarks)

    def _of_an_option(self, hold: float, formula: str, decided: Decision) -> Block:
        rollback, layer, value = self.rollback, self.problem.claim.first, self._own(self.row)
        paid = float(rollback.exercise_values(self.row, 0, self._nodes)[0])
        if not rollback.may_exercise(self.row.number, 0):
            remark = "It has not vested, so it cannot be exercised."
            return Block("Decision", (Line("Value", figure(value), strong=True),), remark)
        exercise = Line("Exercise", figure(paid), formula if paid else "out of the money")
        exercised, working, remark = decided is Decision.EXERCISED, "", ""
        for trigger in layer.triggers:
            where = "has reached" if exercised else "is below"
            remark = f"The price {where} the exercise level, {figure(trigger.level)}."
        if not layer.triggers:
            working = f"max({figure(hold)}, {figure(paid)})"
        outcome = Line(
            f"Value: {'exercise' if exercised else 'hold'}", figure(value), working, True
        )
        return Block("Decision", (exercise, outcome), remark)

    def _at_a_spread(self, values: Floats, cash: Floats) -> tuple[list[Line], str]:
        lattice, number = self.rollback.lattice, self.row.number
        safe, spread = lattice.discount(number), lattice.market.credit.spread
        risky = safe * (1 - float(self.rollback.steps.spread_loss[number]))
        how = f"{figure(safe)} × exp({figure(-spread)} × {figure(lattice.duration(number))})"
        equity = np.where(values - cash > 1e-12 * values, values - cash, 0.0)
        parts = [
            self._mean("Equity part, discounted", equity, safe),
            self._mean("Cash part, discounted", cash, risky),
        ]
        lines = [Line("Discount with the spread", figure(risky), how), *parts]
        return lines, " + ".join(part.value for part in parts)

    def _exits(self, values: Floats, prices: Floats) -> tuple[list[Line], str]:
        lattice, steps, number = self.rollback.lattice, self.rollback.steps, self.row.number
        stay, discount = float(steps.stay_before[number]), figure(lattice.discount(number))
        if stay == 1:
            return [], f"{discount} × ({self._mean('', values).working})"
        bond, years = bool(self.problem.claim.first.face), lattice.duration(number)
        how = f"1 − exp({figure(math.log(max(stay, 1e-300)) / years)} × {figure(years)})"
        paid = steps.shares[number] * self.rollback.payoff.amounts(prices)
        staying = self._mean("If it survives" if bond else "If the holder stays", values)
        leaving = self._mean(
            "If it defaults" if bond else "If the holder leaves",
            np.maximum(paid, steps.floors[number]),
        )
        if not steps.shares[number]:
            leaving = replace(leaving, working="the recovery" if bond else "forfeited: not vested")
        elif not bond:
            leaving = replace(leaving, working=f"exercised if in the money: {leaving.working}")
        chance = Line(f"Probability of {'default' if bond else 'leaving'}", figure(1 - stay), how)
        mixed = f"{figure(stay)} × {staying.value} + {chance.value} × {leaving.value}"
        return [chance, staying, leaving], f"{discount} × ({mixed})"

    def _mean(self, label: str, amounts: Floats, discount: float | None = None) -> Line:
        probabilities = self.rollback.lattice.probabilities(self.row.number, self._nodes)[0]
        pairs = zip(probabilities[::-1], amounts[::-1], strict=True)
        working = " + ".join(f"{figure(p)} × {figure(amount)}" for p, amount in pairs)
        if discount is None:
            return Line(label, figure(float(probabilities @ amounts)), working)
        mean = discount * float(probabilities @ amounts)
        return Line(label, figure(mean), f"{figure(discount)} × ({working})")

    @property
    def _nodes(self) -> Ints:
        return np.array([self.index])

    def _own(self, row: Row) -> float:
        return float(row.at(0, self._nodes)[0])


def _with_interest(amount: float, accrued: float) -> str:
    return f"{figure(amount - accrued)} + {figure(accrued)} of interest" if accrued else ""
