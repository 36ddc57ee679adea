"""Where an American holder exercises only because a knock-out is an instant away."""

import math

import numpy as np

from pricing.claim import Claim
from pricing.events import SAME_TIME
from pricing.inspection.regions import Span, runs

# Prices tried beyond a barrier: about one for each pixel.
_SAMPLES = 800


def escape_period(claim: Claim) -> Span:
    """When a knock-out is watched without a break, and exercise is allowed too."""
    watched = claim.barriers[0].timing.window if claim.barriers else None
    allowed = claim.first.exercise.window if claim.first.exercise else None
    if claim.knocks_in or not (watched and allowed):
        return 0.0, 0.0
    return max(watched[0], allowed[0]), min(watched[1], allowed[1])


def escape_levels(claim: Claim) -> tuple[float, ...]:
    start, end = escape_period(claim)
    if start >= end:
        return ()
    return tuple(
        one.level
        for one in claim.barriers
        if claim.price_payoff.paid(np.array(one.just_inside)) > claim.rebate
    )


def last_chances(claim: Claim, searched: Span) -> tuple[tuple[float, float, float], ...]:
    """The times and ranges of price that are already past a barrier as it comes to be watched."""
    allowed = claim.first.exercise.window if claim.first.exercise else None
    if claim.knocks_in or not (claim.barriers and allowed):
        return ()
    spans = []
    for barrier in claim.barriers:
        edge = searched[barrier.side > 0]
        prices = np.geomspace(min(barrier.level, edge), max(barrier.level, edge), _SAMPLES)
        beyond = barrier.side * (edge - barrier.level) > 0
        for first, last in runs(beyond & (claim.price_payoff.paid(prices) > claim.rebate)):
            low, high = float(prices[first]), float(prices[last])
            spans.append(
                (0.0 if low <= searched[0] else low, math.inf if high >= searched[1] else high)
            )
    timing, slack = claim.barriers[0].timing, SAME_TIME * claim.horizon
    times = timing.window[:1] if timing.window else timing.dates
    return tuple((time, *span) for time in times if time > allowed[0] + slack for span in spans)
