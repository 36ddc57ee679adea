"""Where a lattice puts each of a contract's dates, and what a reader is told if it moved them."""

from dataclasses import dataclass

import numpy as np

from pricing.case import Problem
from pricing.events import SAME_TIME, Observe, Timing
from pricing.inspection.explanation import Block, Line
from pricing.inspection.timeline import Timeline, timeline_of
from pricing.lattices.lattice import Lattice
from pricing.path_state import Counter, Extreme, PriceAt
from pricing.support.arrays import Floats, Ints


@dataclass(frozen=True)
class Placed:
    """Dates of one kind: their own times, and the rows that stand for them."""

    noun: str
    times: Floats
    rows: Ints

    def shifts(self, lattice: Lattice) -> Floats:
        """How far each was moved, in years. Rounding is no move."""
        shifts = np.abs(lattice.times[self.rows] - self.times)
        return np.asarray(shifts * (shifts > 10 * SAME_TIME * lattice.times[-1]))


def observation_noun(observe: Observe) -> str:
    if isinstance(observe.state, PriceAt):
        return f"{observe.state.label} is fixed"
    return "Monitoring date" if isinstance(observe.state, Extreme | Counter) else "Fixing"


def placed_dates(problem: Problem, lattice: Lattice) -> list[Placed]:
    claim, times = problem.claim, dict[str, tuple[float, ...]]()

    def add(timing: Timing | None, noun: str, opens: str, closes: str = "") -> None:
        if timing and timing.window:
            times.update(
                {opens: timing.window[:1]} | ({closes: timing.window[1:]} if closes else {})
            )
        elif timing:
            times[noun] = timing.dates

    window = "The window opens", "The window closes"
    if claim.first.face:
        add(claim.held.exercise, "", "Conversion starts")
        times["Put date"] = tuple(put.timing.dates[0] for put in claim.first.puts[:-1])
        times["Call date"] = tuple(t for call in claim.first.calls for t in call.timing.times)
    elif claim.first.exits:
        add(claim.first.exits[-1].timing, "", "It vests")
    else:
        add(claim.held.exercise, "Exercise date", "The lock-out ends")
    if claim.outer:
        add(claim.first.exercise, "Inner exercise date", "Inner exercise starts")
        times["The outer option expires"] = (claim.contract.expiry,)
    for barrier in claim.barriers[:1]:
        add(barrier.timing, "Monitoring date", *window)
    for observe in claim.observations:
        add(observe.timing, observation_noun(observe), *window)
    placed = [Placed(noun, np.array(own), lattice.rows_at(own)) for noun, own in times.items()]
    paid = np.array([dividend.time for dividend in lattice.dividends.values()])
    placed.append(Placed("Dividend", paid, np.array(list(lattice.dividends), dtype=np.int64)))
    return [one for one in placed if len(one.times)]


def moved_remark(problem: Problem, lattice: Lattice, timeline: Timeline) -> str:
    shifts = [one.shifts(lattice).max() for one in placed_dates(problem, lattice)]
    if not (farthest := float(max(shifts, default=0.0))):
        return ""
    length = timeline.length_text(farthest)
    return f"Dates are marked at the steps that this tree moves them to, by up to {length}."


def moved_blocks(problem: Problem, lattice: Lattice, step: int) -> list[Block]:
    """For the inspector: the dates that a step stands for, if any is not its own."""
    timeline, lines, farthest = timeline_of(problem), [], 0.0
    for one in placed_dates(problem, lattice):
        here = lattice.steps[one.rows] == step
        if shift := float(one.shifts(lattice)[here].max(initial=0.0)):
            farthest, own = max(farthest, shift), one.times[here]
            first, last = timeline.text(own.min()), timeline.text(own.max())
            lines.append(
                Line(one.noun, first)
                if own.min() == own.max()
                else Line(f"{one.noun}s", f"{len(own):,}", f"from {first} to {last}")
            )
    if not lines:
        return []
    remark = (
        f"The tree takes each at its nearest step, up to {timeline.length_text(farthest)} away."
    )
    return [Block("Moved to this step", tuple(lines), remark)]
