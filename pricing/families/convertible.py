"""Convertible bonds, with coupons, calls and puts, under a hazard rate or a credit spread."""

import datetime
from collections.abc import Iterator
from dataclasses import replace
from itertools import count

from pricing.amounts import Payoff
from pricing.claim import Claim
from pricing.closed_forms.bonds import converted_at_maturity, straight_bond
from pricing.errors import Caution, InputError
from pricing.events import SAME_TIME, Call, Coupons, Event, Exercise, Leave, Put, Timing
from pricing.families.family import Family, Reprice, start_in_years
from pricing.fields.bond import BOND_ALTERNATIVES, BOND_FIELDS, BOND_MARKET_FIELDS
from pricing.fields.calendars import add_months
from pricing.fields.clock import CLOCK, Clock, stated_expiry
from pricing.fields.declaration import DIVIDEND_FREQUENCIES, Terms
from pricing.fields.times import time_text, when_text
from pricing.market import Market
from pricing.support.text import figure, listed, parse_number, percent, plural
from pricing.valuation import Detail, Valuation

# Of the face: a cent on a hundred, which is as closely as bonds are quoted.
_RELATIVE_TOLERANCE = 1e-4
# Of the face. Even a zero-coupon bond is seldom called or put for less.
_LEAST_USUAL_PRICE = 0.2


def _claim(terms: Terms, market: Market, notes: list[str]) -> Claim:
    maturity, face, ratio = terms["maturity"], terms["face"], terms["conversion_ratio"]
    life, calls, puts = Timing(window=(0.0, maturity)), _calls(terms, notes), _puts(terms, notes)
    _check_puts_against_calls(terms, puts, calls)
    notes += _doubtful_amounts(terms, puts, calls)
    coupons = _coupons(terms)
    recovered = terms.get("recovery", 0.0) * face
    events: list[Event] = [Leave(life, None, 1 - market.credit.drop, recovered), *coupons]
    events += [*calls.values(), *puts.values(), Put(Timing((maturity,)), face)]
    start = start_in_years(terms, "conversion_start")
    if ratio and start < maturity * (1 - SAME_TIME):
        events.append(Exercise(Timing(window=(start, maturity))))
    # Trees centre on the price at which the shares are worth the bond's last payment.
    level = ratio and (face + sum(coupon.amount for coupon in coupons)) / ratio
    shares = Payoff(1, level, f"{figure(ratio)} × {{S}}", slope=ratio)
    return Claim((replace(Claim.option(maturity, shares, *events).first, name="Bond"),))


def _coupons(terms: Terms) -> list[Coupons]:
    frequency = terms["coupon_frequency"]
    if frequency not in DIVIDEND_FREQUENCIES:
        raise InputError("coupon_frequency", f"Give {listed(map(str, DIVIDEND_FREQUENCIES))}.")
    if not terms["coupon"]:
        return []
    dates = [terms["maturity"]]
    for date in _dates_before_maturity(terms, frequency):
        if date <= SAME_TIME * terms["maturity"]:
            break
        dates.append(date)
    amount = terms["face"] * terms["coupon"] / frequency
    return [Coupons(Timing(tuple(reversed(dates))), amount, min(date, 0.0))]


def _dates_before_maturity(terms: Terms, frequency: int) -> Iterator[float]:
    """Counted back in whole months from a date, or in even parts of a year from a time."""
    expiry, clock = stated_expiry(terms), terms[CLOCK]
    for back in count(1):
        if isinstance(expiry, datetime.date):
            yield clock.years(add_months(expiry, -back * 12 // frequency), "coupon")
        else:
            yield terms["maturity"] - back / frequency


def _calls(terms: Terms, notes: list[str]) -> dict[int, Call]:
    """By number, those that are still to come."""
    clock: Clock = terms[CLOCK]
    maturity, calls = terms["maturity"], {}
    for number, entry in enumerate(terms.get("calls", ()), 1):
        start, end = (
            clock.years(entry.get(*one), "calls") for one in (("start", 0.0), ("end", maturity))
        )
        if max(start, end) > maturity * (1 + SAME_TIME):
            late = entry["start"] if start > maturity * (1 + SAME_TIME) else entry["end"]
            raise InputError(
                "calls",
                f"Call {number}: {time_text(late)} is after maturity. Give an earlier time.",
            )
        if end < start and "start" in entry:
            raise InputError("calls", f"Call {number} ends before it starts. Give a later end.")
        start, end = max(start, 0.0), min(end, maturity)
        if end < 0 or start >= maturity * (1 - SAME_TIME):
            when = "has ended" if end < 0 else "starts at maturity"
            notes.append(f"Call {number} {when}, so it had no effect.")
        else:
            timing = Timing(window=(start, end)) if end > start else Timing((start,))
            price = _amount(entry["price"], terms["face"])
            calls[number] = Call(timing, price, _trigger(terms, entry.get("trigger", 0.0)))
    notes += _never_used(calls)
    return calls


def _amount(stated: float | str, whole: float) -> float:
    return whole * parse_number(stated, ".") if isinstance(stated, str) else stated


def _trigger(terms: Terms, stated: float | str) -> float:
    if isinstance(stated, str) and not terms["conversion_ratio"]:
        raise InputError(
            "calls", "With no shares there is no conversion price. Give a stock price."
        )
    return _amount(stated, terms["face"] / (terms["conversion_ratio"] or 1.0))


def _never_used(calls: dict[int, Call]) -> list[str]:
    """A rising schedule that gives no ends is the likely cause."""
    for number, call in calls.items():
        for other, cheaper in calls.items():
            ours, theirs = call.timing.times, cheaper.timing.times
            covered = theirs[0] <= ours[0] and ours[-1] <= theirs[-1]
            if covered and cheaper.price < call.price and cheaper.level <= call.level:
                idle = (
                    f"Call {number} is never used, as call {other} is open then at a lower price. "
                    f"If one follows the other, give call {other} an end."
                )
                return [Caution.at("calls", idle)]
    return []


def _puts(terms: Terms, notes: list[str]) -> dict[int, Put]:
    clock: Clock = terms[CLOCK]
    maturity, entries, puts = terms["maturity"], terms.get("puts", ()), {}
    for number, entry in enumerate(entries, 1):
        time = clock.years(entry["time"], "puts")
        if time > maturity * (1 + SAME_TIME):
            raise InputError(
                "puts",
                f"Put {number}: {time_text(entry['time'])} is after maturity. Give an earlier one.",
            )
        if clock.side(entry["time"], "puts") >= 0:
            time = maturity if time > maturity * (1 - SAME_TIME) else time
            puts[number] = Put(Timing((time,)), _amount(entry["price"], terms["face"]))
    if past := len(entries) - len(puts):
        notes.append(f"{plural(past, 'put')} before today had no effect.")
    return puts


def _check_puts_against_calls(terms: Terms, puts: dict[int, Put], calls: dict[int, Call]) -> None:
    """A soft call may lie below a put: the stock is then too high for the put to matter."""
    slack = SAME_TIME * terms["maturity"]
    for number, put in puts.items():
        for other, call in calls.items():
            (time,), times = put.timing.dates, call.timing.times
            is_open = times[0] - slack <= time <= times[-1] + slack
            if is_open and put.price > call.price and not call.level:
                raise InputError(
                    "puts",
                    f"Put {number} at {figure(put.price)} is above the price of call {other} in "
                    f"calls, {figure(call.price)}, on the same day. Lower it, or raise the call.",
                )


def _doubtful_amounts(terms: Terms, puts: dict[int, Put], calls: dict[int, Call]) -> list[str]:
    """A percentage without its sign, or a premium given for a trigger. The first of each kind."""
    face, ratio, doubts = terms["face"], terms["conversion_ratio"], list[str]()
    for noun, offers in (("Call", calls), ("Put", puts)):
        doubts += [
            Caution.at(
                f"{noun.lower()}s",
                f"{noun} {number} pays only {figure(offer.price)} on a face of {figure(face)}. "
                "For a share of the face, write it as in 102%.",
            )
            for number, offer in offers.items()
            if offer.price < _LEAST_USUAL_PRICE * face
        ][:1]
    doubts += [
        Caution.at(
            "calls",
            f"The trigger of call {number}, {figure(call.level)}, is under the conversion price, "
            f"{figure(face / ratio)}. For a premium of 30% over that, write 130%.",
        )
        for number, call in calls.items()
        # A term sheet rounds its conversion price.
        if 0 < call.level * ratio < 0.99 * face
    ][:1]
    return doubts


def _closed_form(terms: Terms, market: Market, claim: Claim) -> float | None:
    """Where nothing is decided before maturity, it is a bond and calls on the stock."""
    layer, ratio = claim.first, terms["conversion_ratio"]
    if layer.calls or len(layer.puts) > 1:
        return None
    if not ratio:
        return straight_bond(market, layer)
    if market.has_cash_dividends or (market.credit.hazard_rate and market.credit.drop < 1):
        return None
    # Holding on is worth the shares at least, unless they pay a dividend or its cash is at risk.
    paying = any(period.dividend_yield > 0 for period in market.periods(claim.horizon))
    if layer.early and (paying or market.dividends or market.credit.spread):
        return None
    return converted_at_maturity(market, layer, ratio)


def _results(terms: Terms, market: Market, claim: Claim) -> dict[str, float]:
    return {
        "accrued": claim.first.accrued(0.0),
        "bond_floor": straight_bond(market, claim.first),
        "parity": terms["conversion_ratio"] * market.spot,
    }


def _details(terms: Terms, valuation: Valuation, repriced: Reprice) -> Iterator[Detail]:
    accrued, parity, error = valuation.accrued or 0.0, valuation.parity or 0.0, valuation.error
    clean, floor = valuation.price - accrued, valuation.bond_floor or 0.0
    yield Detail("Clean price", clean, "The dirty price less accrued interest.", error=error)
    yield Detail("Accrued interest", accrued, "The part of the next coupon earned so far.")
    yield Detail("Bond floor", floor, "The coupons and face alone, with the issuer's credit.")
    yield Detail("Parity", parity, "What the shares of one bond are worth today.")
    if not parity:
        return
    over_parity = "What the clean price exceeds parity by."
    yield Detail(
        "Conversion premium", clean / parity - 1, over_parity, "%", error and error / parity
    )
    calls = [
        {**call, "trigger": _trigger(terms, call.get("trigger", 0.0))}
        for call in terms.get("calls", ())
    ]
    alone = repriced(conversion_ratio=0, calls=calls)
    kept = "The dirty price of the same bond, with its calls and puts, if it could not convert."
    yield Detail("Without conversion", alone.price, kept, error=alone.error)
    both = None if error is None else error + (alone.error or 0.0)
    difference = "The price with the right to convert, less the price without it."
    yield Detail("Conversion right", valuation.price - alone.price, difference, error=both)


def _title(terms: Terms) -> str:
    rights = [word for name, word in (("calls", "callable"), ("puts", "puttable")) if name in terms]
    coupon = percent(terms["coupon"]) if terms["coupon"] else "Zero-coupon"
    ratio = terms["conversion_ratio"]
    parts = [f"{coupon} convertible, face {figure(terms['face'])}"]
    parts.append(f"{figure(ratio)} share{'s' * (ratio != 1)} a bond")
    if start_in_years(terms, "conversion_start"):
        parts[-1] += f" from {when_text(terms['conversion_start'])}"
    return ", ".join([*parts, listed(rights, "and")] if rights else parts)


CONVERTIBLE = Family(
    "convertible",
    "Convertible bond",
    (*BOND_FIELDS, *BOND_MARKET_FIELDS),
    _claim,
    _closed_form,
    _title,
    tolerance=lambda terms: _RELATIVE_TOLERANCE * terms["face"],
    results=_results,
    details=_details,
    alternatives=BOND_ALTERNATIVES,
)
