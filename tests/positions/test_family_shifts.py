"""A shifted convertible, employee option or Parisian equals the same trade retyped on its day."""

import datetime
import random

import pytest

from pricing import Case, price
from pricing.positions.revaluation import revalued
from pricing.positions.shifts import Change, Shift, shifted

TODAY, LIFE = datetime.date(2027, 3, 1), 730
MARKET = {"spot": 100, "volatility": 0.3, "rate": 0.04}


def day(number):
    return TODAY + datetime.timedelta(number)


def bond(draw):
    """The trade, by how times are written, and what its holder retypes some days on."""
    soft, hard, put = sorted(draw.sample(range(1, LIFE), 3))
    calls = [(soft, hard, {"price": 108, "trigger": 130}), (hard, LIFE, {"price": 104})]
    credit = draw.choice([{"credit_spread": 0.02}, {"hazard_rate": 0.03, "recovery": 0.4}])

    def written(time, spot=100, days=0):
        case = {"family": "convertible", "conversion_ratio": 0.9, "coupon": 0.04, **credit}
        case["conversion_start"] = time(soft) if soft > days else None
        case["calls"] = [
            {"start": time(max(start, days)), "end": time(end), **terms}
            for start, end, terms in calls
            if end >= days
        ]
        return case | {"puts": [{"time": time(put), "price": 101}] * (put >= days)}

    return written


def grant(draw):
    vests, multiple = draw.randrange(1, LIFE), draw.choice([None, 1.3])

    def written(time, spot=100, days=0):
        case = {"family": "employee", "strike": 90, "exit_rate": 0.1, "forfeiture_rate": 0.3}
        return case | {"exercise_multiple": multiple, "vesting": time(max(vests, days))}

    return written


def parisian(draw):
    clock, kind = draw.choice(["consecutive", "cumulative"]), draw.choice(["in", "out"])
    barrier, form = draw.choice([92, 104]), draw.choice(["always", "count", "list"])
    watched = range(0, LIFE + 1, 73)[form == "count" :]

    def written(time, spot=100, days=0):
        """The clock is kept by hand, a day at a time. Today's price is 100, and then `spot`."""
        case = {"family": "parisian", "right": "put", "strike": 100, "clock": clock}
        case |= {"barrier_type": f"down_{kind}", "barrier": barrier}
        limit, reading = (146, 73) if form == "always" else (3, 1)
        seen = [spot if number else 100 for number in watched if number < days]
        if form == "always":
            reading *= not (days and clock == "consecutive" and barrier < 100)
            seen = [spot] * days
        for observed in seen:
            if reading < limit:
                reading = reading + 1 if observed <= barrier else reading * (clock == "cumulative")
        if form == "always":
            return case | {"excursion": limit / 365, "elapsed": reading / 365}
        coming = [time(number) for number in watched if number >= days]
        dates = 10 if form == "count" and not days else coming
        return case | {"monitoring": dates, "breaches": limit, "past_breaches": reading}

    return written


@pytest.mark.parametrize(("trade", "count"), [(bond, 8), (grant, 8), (parisian, 30)])
def test_a_shifted_case_is_the_case_retyped(trade, count):
    draw = random.Random(trade.__name__)
    for number in range(count):
        written, move = trade(draw), draw.uniform(-0.2, 0.35)
        days = [1, 73, 200, draw.randrange(1, LIFE), LIFE][number % 5]
        later = {"spot": 100 * (1 + move), "volatility": 0.33, "rate": 0.044, "tolerance": 0.05}

        def in_years(when, days=days):
            return (when - days) / 365

        for time, then, dated in ((lambda n: n / 365, in_years, False), (day, day, True)):
            case = written(time) | MARKET | {"maturity": time(LIFE), "tolerance": 0.05}
            retyped = written(then, later["spot"], days) | later | {"maturity": then(LIFE)}
            if dated:
                case["valuation_date"], retyped["valuation_date"] = TODAY, day(days)
            shift = Shift(Change(move, True), Change(0.03), Change(0.1, True), days)
            found, expected = price(shifted(Case(case), shift).case), price(retyped)
            slack = found.error + expected.error + 1e-9
            assert found.price == pytest.approx(expected.price, abs=slack), (case, shift)


BOND = {"family": "convertible", "conversion_ratio": 0.8, "coupon": 0.04, "maturity": 2, **MARKET}
GRANT = {"family": "employee", "strike": 90, "vesting": 1, "maturity": 2, **MARKET}


@pytest.mark.parametrize(
    ("case", "paid", "assumed"),
    [
        (BOND, [102, 102, 160], "3 coupons on the way, 6 a bond"),
        (BOND | {"hazard_rate": 0.1}, [102, 102, 160], "no default"),
        (GRANT | {"exit_rate": 0.2, "exercise_multiple": 2}, [0, 10, 110], "The holder stayed"),
    ],
)
def test_at_maturity_it_is_what_it_pays(case, paid, assumed):
    found = revalued(Case(case), [Change(move) for move in (-50, 0, 100)], Shift(days=730))
    assert [one.price for one in found] == pytest.approx(paid)
    assert all(assumed in " ".join(one.notes) for one in found)


@pytest.mark.parametrize(
    "case",
    [
        BOND | {"credit_spread": 0.02, "calls": [{"price": 103, "trigger": 140}]},
        BOND | {"hazard_rate": 0.03, "calls": [{"price": 110}], "dividend_yield": 0.03},
        GRANT | {"vesting": 0, "exit_rate": 0.1, "exercise_multiple": 1.5},
    ],
)
def test_one_lattice_gives_each_spots_own_price(case):
    spots = (60, 100, 133, 138, 150)
    found = revalued(Case(case), [Change(spot - 100) for spot in spots], Shift())
    for spot, one in zip(spots, found, strict=True):
        own = price(case | {"spot": spot})
        assert one.price == pytest.approx(own.price, abs=2 * (own.error + one.error) + 1e-9)
