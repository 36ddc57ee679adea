"""A contract as the engines see it: named layers of value, and the events that act on them."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from pricing.amounts import Amount, Cash, Gate, LayerValue, PathPayoff, Payoff
from pricing.events import (
    SAME_TIME,
    Call,
    Coupons,
    Event,
    Exercise,
    Feature,
    Leave,
    Observe,
    Put,
    Timing,
    Trigger,
)
from pricing.path_state import Counter, PathState
from pricing.support.caching import cached


@dataclass(frozen=True)
class Layer:
    """One value that every node carries. Events act in order, so a later one overrules."""

    name: str
    expiry: float
    payoff: Amount
    events: tuple[Event, ...] = ()

    @cached
    def exercise(self) -> Timing | None:
        """When the holder may exercise early."""
        return next((one.timing for one in self.events if isinstance(one, Exercise)), None)

    @cached
    def triggers(self) -> tuple[Trigger, ...]:
        return tuple(event for event in self.events if isinstance(event, Trigger))

    @cached
    def coupons(self) -> Coupons | None:
        return next((event for event in self.events if isinstance(event, Coupons)), None)

    @cached
    def calls(self) -> tuple[Call, ...]:
        return tuple(event for event in self.events if isinstance(event, Call))

    @cached
    def puts(self) -> tuple[Put, ...]:
        return tuple(event for event in self.events if isinstance(event, Put))

    @cached
    def exits(self) -> tuple[Leave, ...]:
        return tuple(event for event in self.events if isinstance(event, Leave))

    @cached
    def face(self) -> float:
        """What a bond is redeemed for at expiry. That is its last put, and an option has none."""
        return self.puts[-1].price if self.puts else 0.0

    def accrued(self, time: float) -> float:
        return float(self.coupons.accrued(np.array(time))) if self.coupons else 0.0

    @property
    def american(self) -> bool:
        return self.exercise is not None and self.exercise.continuous

    @property
    def exercisable_today(self) -> bool:
        return self.exercise is not None and self.exercise.open_today

    @cached
    def touches(self) -> bool:
        """Whether it is exercised at a touch, whether or not the holder would wait."""
        return any(trigger.exercises for trigger in self.triggers)

    @property
    def early(self) -> bool:
        return self.exercise is not None or self.touches

    def european(self) -> "Layer":
        early = (Feature.EARLY_EXERCISE, Feature.TOUCH)
        return replace(self, events=tuple(one for one in self.events if one.feature not in early))


class Settlement(NamedTuple):
    amount: float
    delta: float


@dataclass(frozen=True)
class Claim:
    """The first layer pays on the price or its path, and lasts longest. The last is the contract.

    A layer may be worth, or turn into, any layer before it.
    """

    layers: tuple[Layer, ...]

    @classmethod
    def option(cls, expiry: float, payoff: Payoff | PathPayoff, *events: Event) -> "Claim":
        return cls((Layer("Option", expiry, payoff, events),))

    @cached
    def first(self) -> Layer:
        return self.layers[0]

    @property
    def contract(self) -> Layer:
        return self.layers[-1]

    @property
    def noun(self) -> str:
        return "bond" if self.contract.face else "option"

    @cached
    def horizon(self) -> float:
        return self.layers[0].expiry

    @cached
    def events(self) -> tuple[Event, ...]:
        return tuple(event for layer in self.layers for event in layer.events)

    @cached
    def features(self) -> frozenset[Feature]:
        """All that an engine must understand to value it."""
        found = {event.feature for event in self.events}
        if any(isinstance(layer.payoff, LayerValue) for layer in self.layers):
            found.add(Feature.COMPOUND)
        if self.path and (self.path.steps_read or len(self.observations) > 1):
            found.add(Feature.HISTORY)
        return frozenset(found)

    @cached
    def payoff(self) -> Payoff | PathPayoff:
        assert isinstance(self.first.payoff, Payoff | PathPayoff)
        return self.first.payoff

    @property
    def price_payoff(self) -> Payoff:
        assert isinstance(self.payoff, Payoff)
        return self.payoff

    @cached
    def path(self) -> PathPayoff | None:
        return self.payoff if isinstance(self.payoff, PathPayoff) else None

    @cached
    def observations(self) -> tuple[Observe, ...]:
        return tuple(event for event in self.events if isinstance(event, Observe))

    @property
    def state(self) -> PathState | None:
        """The payoff's one state, if that is all that it needs."""
        single = self.observations and Feature.HISTORY not in self.features
        return self.observations[0].state if single else None

    @property
    def gated(self) -> tuple[Counter, Gate]:
        """Of a claim whose state is a clock."""
        assert isinstance(self.state, Counter)
        assert self.path and self.path.gate
        return self.state, self.path.gate

    @cached
    def exercised_layer(self) -> int:
        """The layer whose exercise is the holder's concern: the last that pays more than cash."""
        return max(n for n, layer in enumerate(self.layers) if not isinstance(layer.payoff, Cash))

    @property
    def held(self) -> Layer:
        return self.layers[self.exercised_layer]

    @property
    def outer(self) -> LayerValue | None:
        """If the contract is an option on an option, its payoff."""
        return self.contract.payoff if isinstance(self.contract.payoff, LayerValue) else None

    @cached
    def barriers(self) -> tuple[Trigger, ...]:
        return tuple(trigger for trigger in self.contract.triggers if not trigger.exercises)

    @cached
    def knocks_in(self) -> bool:
        return any(isinstance(barrier.amount, LayerValue) for barrier in self.barriers)

    @cached
    def rebate(self) -> float:
        """Paid at a knock-out, or at maturity by a knock-in that was never hit."""
        amounts = (self.contract.payoff, *(barrier.amount for barrier in self.barriers))
        return next((amount.amount for amount in amounts if isinstance(amount, Cash)), 0.0)

    @cached
    def monitoring(self) -> Timing | None:
        """When the price is watched for a barrier or a state."""
        watching: tuple[Event, ...] = (*self.barriers, *self.observations)
        return watching[0].timing if watching else None

    @property
    def monitored_on_dates(self) -> bool:
        return self.monitoring is not None and not self.monitoring.continuous

    @cached
    def dates(self) -> tuple[float, ...]:
        """The times between today and the horizon at which something happens, starts or ends."""
        times = {time for event in self.events for time in event.timing.times}
        times.update(layer.expiry for layer in self.layers)
        return tuple(sorted(time for time in times if 0 < time < self.horizon * (1 - SAME_TIME)))

    @property
    def divisions(self) -> int:
        """The count that a tree's steps must be a multiple of."""
        return math.lcm(*(event.timing.divisions for event in self.events))

    @cached
    def has_free_boundary(self) -> bool:
        calls = (call for layer in self.layers for call in layer.calls)
        return any(one.american for one in self.layers) or any(c.timing.continuous for c in calls)

    @cached
    def watched_levels(self) -> tuple[float, ...]:
        """The prices whose first touch matters."""
        triggers = (trigger for layer in self.layers for trigger in layer.triggers)
        return tuple(trigger.level for trigger in triggers if trigger.timing.continuous)

    def settlement(self, spot: float) -> Settlement | None:
        """What it pays now, if today's price has already paid it or knocked it out."""
        for trigger in self.contract.triggers:
            if trigger.timing.open_today and trigger.touched(spot):
                match trigger.amount:
                    case Cash(amount):
                        return Settlement(amount, 0.0)
                    case Payoff() as payoff:
                        return Settlement(float(payoff.amounts(np.array(spot))), payoff.slope)
        return None

    def scale(self, spot: float) -> float:
        """The size against which an error in the price is judged."""
        if self.contract.face:
            return self.contract.face
        payoff = self.payoff
        pays_cash = isinstance(payoff, Payoff) and payoff.jumps and not payoff.slope
        return (self.price_payoff.intercept or self.rebate or spot) if pays_cash else spot

    def least_value(self, spot: float) -> float:
        """A bound that extrapolation must not carry a price past."""
        payoff, exercise = self.contract.payoff, self.contract.exercise
        if isinstance(payoff, Payoff) and exercise and exercise.open_today:
            if payoff.plain and not payoff.regime:
                return max(payoff.slope * spot + payoff.intercept, 0.0)
            return float(payoff.paid(np.array(spot)))
        if isinstance(self.state, Counter):
            counter, gate = self.gated
            live = self.first.exercisable_today and counter.triggered(counter.past) == gate.opens
            return float(gate.payoff.paid(np.array(spot))) if live else 0.0
        may_be_negative = not self.path.linear if self.path else self.price_payoff.regime
        return -np.inf if may_be_negative else 0.0

    def with_layer(self, number: int, layer: Layer) -> "Claim":
        return Claim((*self.layers[:number], layer, *self.layers[number + 1 :]))

    def up_to_layer(self, number: int) -> "Claim":
        """The claim whose contract is that layer, as a compound's inner option is."""
        return Claim(self.layers[: number + 1])

    def european(self) -> "Claim":
        """The same contract without its holder's right to exercise early."""
        return self.with_layer(self.exercised_layer, self.held.european())
