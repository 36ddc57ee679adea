"""A case on another day: its times counted from then, and what happened on the way."""

import datetime
import math
import re
from dataclasses import replace
from typing import Any

from pricing.case import Problem, fields_of
from pricing.errors import InputError
from pricing.events import SAME_TIME, Observe
from pricing.fields.clock import at_time_of, stated_expiry
from pricing.fields.declaration import Field, Kind, Terms
from pricing.fields.schedules import Schedule
from pricing.fields.times import Moment, StatedDividend, Time, looks_like_a_date, read_moment
from pricing.path_state import Average, Counter, Extreme, PriceAt
from pricing.support.text import figure, parse_number, plural

_PRICE_AT = re.compile(r"\bAT\s*\(([^()]*)\)", re.IGNORECASE)
_WINDOW = ("window_start", "window_end")
EXPIRES = "It expires by then, and counts at what it pays on expiry."


class Passing:
    """To a moment, or for some calendar days. Once today's is observed, the price is `spot`."""

    def __init__(self, problem: Problem, until: Moment | float, spot: float) -> None:
        self._problem, self._given, self._spot = problem, problem.given, spot
        self._schedule: Schedule | None = problem.terms.get("schedule")
        self._todays = problem.market.spot
        self.notes: list[str] = []
        clock, maturity = problem.clock, problem.terms["maturity"]
        self._slack, self._now = SAME_TIME * problem.claim.horizon, clock.valuation
        if self._now is None:
            assert not isinstance(until, datetime.date)
            years = until / clock.calendar_days_a_year
        else:
            self._now = until if isinstance(until, datetime.date) else after(self._now, until)
            years = replace(clock, close=None).years(self._now, "days")
        self._expired = years >= maturity - self._slack
        self._years = maturity if self._expired else years
        expiry = stated_expiry(self._given)
        if self._expired and isinstance(expiry, datetime.date):
            # A date with no time of day had the valuation's.
            self._now = _timed_like(expiry, clock.valuation)
        elif self._expired and self._now:
            self._now = _timed_like(clock.day_at(maturity, "days"), clock.valuation)
        self._clock = replace(clock, valuation=self._now)
        if self._expired and expiry is not None:
            self.notes.append(EXPIRES)

    @property
    def observed(self) -> bool:
        """Whether its schedule sees the shifted price, on the way or on the day itself."""
        assert self._schedule
        timing = self._schedule.timing
        return bool(timing.times) and min(timing.times) <= self._years + self._slack

    def changes(self) -> dict[str, Any]:
        """All that its holder would retype, on a later day."""
        path = self._problem.claim.path
        if path and path.steps_read:
            raise InputError(
                "payoff", "S[i] names a step of today's tree, so days cannot pass. Use AT(time)."
            )
        changes = self.times()
        if self._schedule:
            changes |= self.record(changes) if path else self._whole_schedule()
        return changes

    def times(self) -> dict[str, Any]:
        """Every time that it states, kept to its day. This much holds on an earlier day too."""
        given, declared = self._given, fields_of(self._given["family"])
        changes: dict[str, Any] = {"valuation_date": self._now}
        for name, stated in given.items():
            field = declared[name]
            if field.takes_date:
                changes[name] = self._kept(field, stated)
            elif field.kind is Kind.TIMES:
                kept = (self._kept(field, time) for time in stated)
                changes[name] = [time for time in kept if time is not None] or None
            elif field.kind is Kind.SCHEDULE and isinstance(stated, tuple):
                changes[name] = [*map(self._later, stated)]
            elif field.kind is Kind.TABLE:
                timed = [column.name for column in field.columns if column.takes_date]
                changes[name] = [
                    {**entry, **{key: self._later(entry[key]) for key in timed if key in entry}}
                    for entry in stated
                ]
        self._note_provisions()
        for prefix in ("", "underlying_"):
            changes |= self._exercise(prefix)
        changes |= self._dividends()
        if any(isinstance(given.get(name), tuple) for name in ("rate", "volatility")):
            self.notes.append("A curve's points in years keep their distance from the day.")
        if self._problem.market.local and "local_volatility" in given:
            self.notes += ["The local volatility's t counts from the day."] * bool(
                re.search(r"\bt\b", given["local_volatility"])
            )
        if "payoff" in given:
            changes["payoff"] = _PRICE_AT.sub(self._price_at, given["payoff"])
            if self._problem.claim.path and not self._statistics:
                changes |= dict.fromkeys(("fixings", *_WINDOW))
        return changes

    def _kept(self, field: Field, time: Time) -> Time | None:
        """Where a field cannot state the past, what has begun begins now, and the rest is gone."""
        later = self._later(time)
        if isinstance(later, datetime.date) or later >= field.minimum:
            return later
        return field.minimum if field.begins else None

    def _later(self, time: Time) -> Time:
        if isinstance(time, datetime.date):
            return time
        return 0.0 if abs(time - self._years) <= self._slack else time - self._years

    def _side(self, time: Time) -> int:
        """Of a time as it was stated: −1 if it has passed, 0 on the day, and otherwise +1."""
        return self._clock.side(self._later(time), "fixings")

    def _exercise(self, prefix: str) -> dict[str, Any]:
        terms, listed = self._problem.terms, f"{prefix}exercise_times"
        if terms.get(f"{prefix}exercise", "european") == "european":
            return {}
        dates = terms.get(listed, ())
        if passed := sum(time < self._years - self._slack for time in dates):
            self.notes.append(f"{plural(passed, 'exercise date')} passed, with no exercise.")
        if f"{prefix}exercise_frequency" in terms and not (self._expired and not prefix):
            return {}
        if not dates:
            return {}
        coming = [self._later(one) for one in self._given.get(listed, ()) if self._side(one) >= 0]
        if coming:
            return {listed: coming}
        return {f"{prefix}exercise": None, listed: None, f"{prefix}exercise_frequency": None}

    def _note_provisions(self) -> None:
        layer, years = self._problem.claim.first, self._years
        if (coupons := layer.coupons) and (
            paid := sum(date <= years + self._slack for date in coupons.timing.dates[:-1])
        ):
            self.notes.append(
                f"It paid {plural(paid, 'coupon')} on the way, {figure(paid * coupons.amount)} a "
                "bond, which its value and profit leave out."
            )
        starts = [call.timing.times[0] for call in layer.calls]
        starts += [put.timing.times[0] for put in layer.puts]
        if layer.face and years > 0:
            is_open = any(start < years - self._slack for start in starts)
            ended = "converted, called or put" if is_open else "converted"
            self.notes.append(f"There was no default, and the bond was not {ended} on the way.")
        elif self._given["family"] == "employee" and years > 0:
            self.notes.append("The holder stayed, and did not exercise on the way.")

    def _dividends(self) -> dict[str, Any]:
        paid = self._problem.market.dividends
        if passed := sum(one.time <= self._years + self._slack for one in paid):
            self.notes.append(
                f"{plural(passed, 'dividend')} went ex. The shifted spot is the price after."
            )
        if "dividends" not in self._given:
            return {}
        return {
            "dividends": [left for one in self._given["dividends"] if (left := self._next(one))]
        }

    def _next(self, paid: StatedDividend) -> dict[str, Any] | None:
        if isinstance(paid.time, datetime.date):
            return paid.as_fields()
        time = paid.time - self._years
        if time <= self._slack and paid.frequency:
            time += (math.floor((self._slack - time) * paid.frequency) + 1) / paid.frequency
        return paid.as_fields() | {"time": time} if time > self._slack else None

    def _dates(self) -> tuple[Time, ...]:
        """Those after today, as they were stated."""
        assert self._schedule
        timing, dates = self._schedule.timing, self._schedule.dates
        return dates[len(dates) - len(timing.dates) :] if dates else timing.dates

    def _whole_schedule(self) -> dict[str, Any]:
        """A barrier's: a window that has opened starts in the past."""
        assert self._schedule
        if self._schedule.field not in self._given:
            starts = "window_end" in self._given and "window_start" not in self._given
            return {"window_start": -self._years} if starts and self._years else {}
        # A price observed today is in the record, and the shifted one must not follow it in.
        recorded = self._problem.claim.path and self._spot != self._todays and not self._years
        stated = (self._dates() if recorded else ()) or self._schedule.dates or self._dates()
        dates = [*map(self._later, stated)]
        return {self._schedule.field: dates, **dict.fromkeys(_WINDOW)}

    @property
    def _statistics(self) -> list[Observe]:
        observations = self._problem.claim.observations
        return [one for one in observations if not isinstance(one.state, PriceAt)]

    def record(self, times: Terms) -> dict[str, Any]:
        """The past goes into the average or extreme so far, and the schedule keeps the rest."""
        if isinstance(counter := self._problem.claim.state, Counter):
            return self._clock_reading(counter)
        changes, payoff, observations = dict[str, Any](), times.get("payoff", ""), self._statistics
        extremes = sum(isinstance(one.state, Extreme) for one in observations)
        for observe in observations:
            state = observe.state
            if isinstance(state, Average):
                changes |= self._average(state, observe.today)
            elif isinstance(state, Extreme) and (so_far := self._extreme(state, observe.today)):
                if not payoff or (extremes == 1 and self._remains):
                    changes["running_extreme"] = so_far
                    continue
                name = "MAX" if state.side > 0 else "MIN"
                over = not self._remains
                known = repr(so_far) if over else f"{name.lower()}({name}, {so_far!r})"
                payoff = re.sub(rf"\b{name}\b(?!\s*\()", known, payoff, flags=re.IGNORECASE)
                changes["running_extreme"] = None
        if payoff:
            changes["payoff"] = payoff
        if not observations:
            return changes
        if self.observed:
            self.notes.append("Prices observed after today are taken to be the shifted spot.")
        if self._given["family"] == "lookback":
            return changes | self._whole_schedule()
        return changes | self._rest_of_schedule()

    def _clock_reading(self, counter: Counter) -> dict[str, Any]:
        if counter.in_years:
            reading = float(counter.update(counter.past, self._spot, self._years))
            changes: dict[str, Any] = {"elapsed": reading}
        else:
            # The day's own price is observed by the case itself, so it stays in the schedule.
            passed, reading = sum(self._side(date) < 0 for date in self._dates()), counter.past
            reading = float(counter.update(reading, self._spot, passed))
            changes = {"past_breaches": reading} | self._whole_schedule()
        if counter.triggered(reading) and not counter.triggered(counter.past):
            self.notes.append("At a shifted spot beyond the barrier, the clock runs out.")
        elif reading != counter.past:
            self.notes.append(
                "At a shifted spot beyond the barrier, the clock runs."
                if reading > counter.past
                else "At a shifted spot inside the barrier, the clock starts again."
            )
        return changes

    @property
    def _remains(self) -> bool:
        """Whether anything of the schedule is on the day or after it."""
        assert self._schedule
        timing = self._schedule.timing
        if timing.window:
            return timing.window[1] > self._years + self._slack
        return any(self._side(date) >= 0 for date in self._dates())

    def _rest_of_schedule(self) -> dict[str, Any]:
        assert self._schedule
        timing, whole = self._schedule.timing, dict.fromkeys(_WINDOW)
        if not self._remains:
            averages = any(type(one.state) is Average for one in self._problem.claim.observations)
            return whole | {"fixings": 0 if averages else None, "include_spot": not averages}
        if timing.window:
            return {"window_start": None} if timing.window[0] <= self._years else {}
        coming = [self._later(date) for date in self._dates() if self._side(date) >= 0]
        return whole | {"fixings": coming, "include_spot": None}

    def _extreme(self, state: Extreme, today: bool) -> float | None:
        assert self._schedule
        seen = [state.past] if state.past else []
        watched = self._schedule.timing.open_today
        seen += [self._todays] * (today or watched) + [self._spot] * (watched or self.observed)
        return state.side * max(state.side * price for price in seen) if seen else None

    def _average(self, state: Average, today: bool) -> dict[str, Any]:
        assert self._schedule
        window = self._schedule.timing.window
        if window:
            since = max(min(self._years, window[1]) - window[0], 0.0)
            parts = [(state.past, state.elapsed), (self._spot, since)]
        else:
            since = sum(self._side(date) < 0 for date in self._dates())
            parts = [(state.past, state.past_fixings), (self._todays, today), (self._spot, since)]
        known = [(price, weight) for price, weight in parts if price and weight]
        if not (total := sum(weight for _, weight in known)):
            return {}
        if state.geometric:
            past = math.exp(sum(math.log(price) * weight for price, weight in known) / total)
        else:
            past = sum(price * weight for price, weight in known) / total
        if window and self._remains:
            return {"past_average": past, "elapsed": total, "past_fixings": None}
        return {"past_average": past, "elapsed": None, "past_fixings": 1 if window else total}

    def _price_at(self, call: re.Match[str]) -> str:
        text = call[1].strip()
        time = read_moment(text) if looks_like_a_date(text) else parse_number(text, ".")
        if self._problem.clock.side(time, "payoff") == 0:
            return repr(self._todays)
        if self._side(time) <= 0:
            self.notes.append(f"AT({text}) passed, and is taken to be the shifted spot.")
            return repr(self._spot)
        later = self._later(time)
        return call[0] if isinstance(later, datetime.date) else f"AT({later!r})"


def after(moment: datetime.date, days: float) -> datetime.date:
    if days % 1 and not isinstance(moment, datetime.datetime):
        moment = datetime.datetime.combine(moment, datetime.time())
    later = moment + datetime.timedelta(seconds=round(days * 86_400))
    return at_time_of(later, later)


def _timed_like(day: datetime.date, other: datetime.date | None) -> datetime.date:
    return day if isinstance(day, datetime.datetime) else at_time_of(day, other)
