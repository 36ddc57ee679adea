"""A shifted case equals the same case retyped, here with every time a date."""

import datetime
import math
import random

import pytest

from pricing import Case, InputError, price
from pricing.positions.revaluation import revalued
from pricing.positions.shifts import Change, Shift, read_shift, shifted
from tests.accuracy.contracts import contracts
from tests.contracts import AMERICAN_PUT, ASIAN, CALL, DOWN_AND_OUT, FORMULA, LOOKBACK, PUT, changed
from tests.oracles import quantlib

TODAY, LIFE = datetime.date(2027, 3, 1), 120
FAMILIES = ("vanilla", "digital", "power", "compound", "barrier", "double_barrier", "touch")
FAMILIES += ("lookback", "asian", "formula", "stock")
FIXED_TODAY = {"fixings": 4, "include_spot": False, "past_average": 100, "past_fixings": 1}


def day(number):
    return TODAY + datetime.timedelta(number)


def trade(draw, family):
    """A function of how times are written, and the days on which the price is observed."""
    count = draw.choice([4, 6])
    plain = [LIFE * n // count for n in range(1, count + 1)]
    listed = sorted(draw.sample(range(1, LIFE + 1), 4))
    form = draw.choice(["count", "list", "window", "always"])
    window = sorted(draw.sample(range(1, LIFE), 2))
    style = draw.choice(["european", "american", "bermudan"])
    exercise_days, paid_on, start = draw.sample(range(1, LIFE), 2), draw.randrange(1, LIFE), 20
    market = {"family": family, "spot": 100, "rate": draw.uniform(0, 0.08)}
    market |= {"volatility": draw.uniform(0.2, 0.4)}
    option = {"right": draw.choice(["call", "put"]), "strike": draw.uniform(90, 110)}
    kind, at = draw.choice(["in", "out"]), draw.randrange(1, LIFE)
    own = {
        "digital": option,
        "power": option | {"power": 1.1},
        "barrier": option | {"barrier_type": f"down_{kind}", "barrier": 70, "rebate": 1},
        "double_barrier": option
        | {"barrier_type": f"knock_{kind}", "lower_barrier": 75, "upper_barrier": 130},
        "touch": {"touch_type": draw.choice(["one_touch", "no_touch"]), "upper_barrier": 125},
        "lookback": {"right": "call", "strike": 105, "strike_type": "fixed"},
        "asian": option | {"strike_type": "fixed", "average": draw.choice(["geometric", None])},
        "formula": {},
    }.get(family, option)

    def written(time):
        if family == "stock":
            return market
        case = market | own | {"maturity": time(LIFE)}
        case["dividends"] = [{"time": time(paid_on), "fraction": 0.02}]
        if family == "compound":
            case |= {"strike": 4, "underlying_right": "put", "underlying_strike": 100}
            case["underlying_maturity"] = time(LIFE + 90)
        if family == "formula":
            return case | {"payoff": f"max(S - AT({time(at)}), 0)"}
        if family in FAMILIES[:6]:
            case["exercise"] = style
            case["exercise_times"] = [*map(time, exercise_days)] if style == "bermudan" else None
            case["exercise_start"] = time(start) if style == "american" else None
        if family in FAMILIES[4:9]:
            name = "fixings" if family == "asian" else "monitoring"
            case[name] = {"count": count, "list": [*map(time, listed)]}.get(form)
            if form == "window":
                case["window_start"], case["window_end"] = map(time, window)
        return case

    return (
        written,
        form,
        {"count": plain, "list": listed, "window": window}.get(form, [0, LIFE]),
        at,
    )


def retyped(written, form, days_seen, at, spot, days):
    """On the later day, with the past written out. Today's price is 100, and since then `spot`."""
    case = written(day) | {"spot": spot, "valuation_date": day(days)}
    family, name = case["family"], "fixings" if case["family"] == "asian" else "monitoring"
    if family == "formula" and at <= days:
        case["payoff"] = f"max(S - {spot}, 0)"
    if family not in FAMILIES[4:9]:
        return case
    on_dates = form in ("count", "list")
    today = form == "count" and family in ("asian", "lookback")
    if on_dates:
        case[name] = [day(number) for number in [0] * today + days_seen]
        past = [100] * today + [spot] * sum(number < days for number in days_seen)
    else:
        case["window_start"], case["window_end"] = map(day, days_seen)
        past = [100] * (form == "always" and family == "lookback")
        past += [spot] * (days_seen[0] < days)
    if past and family == "lookback":
        case["running_extreme"] = max(past)
    if past and family == "asian":
        geometric = math.prod(past) ** (1 / len(past))
        case["past_average"] = geometric if case["average"] else sum(past) / len(past)
    return case


@pytest.mark.parametrize("family", FAMILIES)
def test_a_shifted_case_is_the_case_retyped(family):
    draw = random.Random(family)
    for _ in range(12):
        written, *terms = trade(draw, family)
        move, days = (
            draw.uniform(-0.12, 0.12),
            draw.choice([1, 30, 60, draw.randrange(1, 120), 120]),
        )
        later = retyped(written, *terms, 100 * (1 + move), days)
        later |= {"volatility": later["volatility"] + 0.03, "rate": later["rate"] * 1.1}
        expected = price(later)
        shift = Shift(Change(move, True), Change(0.03), Change(0.1, True), days)
        for case in (written(lambda days: days / 365), written(day) | {"valuation_date": TODAY}):
            found = price(shifted(Case(case), shift).case)
            assert found.price == pytest.approx(
                expected.price, abs=expected.error + found.error + 1e-9
            ), (case, shift)


@pytest.mark.parametrize(
    "kind",
    ["european", "american", "bermudan", "dividends", "digital", "power", "compound", "barrier",
     "double_barrier", "curved_american"],
)  # fmt: skip
def test_one_lattice_gives_each_spots_own_price(kind):
    moves = [Change(move, True) for move in (-0.3, -0.08, -0.01, 0, 0.04, 0.25)]
    for fields in contracts(kind, 4, "spots"):
        case, shift = Case(fields), Shift(volatility=Change(0.02), days=2)
        for move, found in zip(moves, revalued(case, moves, shift), strict=True):
            own = price(shifted(case, Shift(move, shift.volatility, days=2)).case)
            assert found.price == pytest.approx(own.price, abs=2 * (own.error + found.error) + 1e-9)


def test_prices_across_spots_are_quantlibs():
    spots = range(60, 141, 5)
    found = revalued(Case(AMERICAN_PUT), [Change(spot - 100) for spot in spots], Shift())
    for spot, own in zip(spots, found, strict=True):
        expected = quantlib.american({**AMERICAN_PUT, "spot": spot})
        assert own.price == pytest.approx(expected, abs=1e-5 * spot)


def after(case, *statements):
    moved, notes = shifted(Case(case), read_shift(statements))
    return price(moved).price, " ".join(notes)


@pytest.mark.parametrize("monitoring", [None, 12])
@pytest.mark.parametrize("days", [0, 3, 400])
def test_a_shift_across_a_barrier_is_a_hit(monitoring, days):
    case = changed(DOWN_AND_OUT, rebate=2, monitoring=monitoring)
    value, notes = after(case, "spot=-10%", f"days={days}")
    assert value == 2
    assert "counts as a hit" in notes


def test_a_hit_is_never_undone():
    assert after(changed(DOWN_AND_OUT, spot=85, rebate=2), "spot=20")[0] == 2
    value, notes = after(changed(DOWN_AND_OUT, spot=85, barrier_type="down_in"), "spot=20")
    assert value == pytest.approx(quantlib.european({**CALL, "spot": 105}), abs=1e-3)
    assert "stays hit" in notes


def test_a_window_is_hit_only_if_it_opens_on_the_way():
    case = changed(DOWN_AND_OUT, window_start=10 / 365, window_end=20 / 365, rebate=2)
    assert "no hit" in after(case, "spot=-10%", "days=5")[1]
    assert after(case, "spot=-10%", "days=30")[0] == 2
    plain = quantlib.european({**CALL, "spot": 95, "maturity": 335 / 365})
    assert after(case, "days=30")[0] == pytest.approx(plain, abs=1e-3)


def test_a_quoted_row_keeps_the_volatility_that_it_implies_today():
    quoted = changed(PUT, volatility=None, market_price=quantlib.european(PUT))
    expected = quantlib.european({**PUT, "spot": 90, "volatility": 0.25, "maturity": 0.8})
    found, _ = after(quoted, "spot=-10%", "volatility=0.05", "days=73")
    assert found == pytest.approx(expected, abs=1e-3)


@pytest.mark.parametrize(
    ("case", "expected"),
    [
        (PUT, 10),
        ({**LOOKBACK, "running_extreme": 104}, 14),
        ({**ASIAN, "right": "put", "fixings": 4}, 8),
        ({**ASIAN, "right": "put", **FIXED_TODAY}, 8),
        ({**FORMULA, "payoff": "MAX - MIN + AVG"}, 100),
    ],
)
def test_an_expired_row_counts_at_its_payoff(case, expected):
    value, notes = after(case, "spot=-10", "days=1000")
    assert value == pytest.approx(expected)
    assert "expires by then" in notes


@pytest.mark.parametrize(
    ("case", "recorded"),
    [
        (
            changed(LOOKBACK, right="put", strike_type="floating", strike=None),
            {"running_extreme": 100},
        ),
        ({**ASIAN, "right": "put", "fixings": 4}, FIXED_TODAY),
        ({**FORMULA, "payoff": "max(AT(0) - S, 0)"}, {"payoff": "max(100 - S, 0)"}),
    ],
)
def test_todays_price_moves_with_the_spot_only_if_no_days_pass(case, recorded):
    retyped = price({**case, "spot": 90}).price
    (now, note), (soon, later_note) = (after(case, "spot=-10%", f"days={n}") for n in (0, 0.01))
    assert now == retyped
    assert soon == pytest.approx(price({**case, **recorded, "spot": 90}).price, abs=0.01)
    assert "observed today moves" in note
    assert "Today's price has been observed" in later_note


def test_a_stated_extreme_stays():
    case = changed(LOOKBACK, right="put", strike_type="floating", strike=None, running_extreme=100)
    assert after(case, "spot=-10%", "days=365")[0] == pytest.approx(10)


def test_a_repeating_dividend_goes_on_repeating():
    paid = {"amount": 1, "frequency": 4}
    value, notes = after({**PUT, "dividends": [{"time": 0.1, **paid}]}, "days=146")
    coming = [{"time": time, "amount": 1} for time in (0.2, 0.45)]
    assert value == pytest.approx(price({**PUT, "maturity": 0.6, "dividends": coming}).price)
    assert "2 dividends went ex" in notes


def test_a_stock_is_its_spot():
    stock = {"family": "stock", "spot": 80, "quantity": 50}
    result = price(stock, greeks=True)
    assert (result.price, result.position_value, result.error) == (80, 4000, 0)
    assert (result.delta, result.gamma, result.theta, result.vega, result.rho) == (1, 0, 0, 0, 0)
    assert after(stock, "spot=5%", "days=30", "volatility=-0.1")[0] == 84


@pytest.mark.parametrize(
    ("statements", "field", "remedy"),
    [
        (["strike=5"], "shift", "spot=-10%"),
        (["spot=a lot"], "shift", "not a number"),
        (["spot=1", "spot=2"], "shift", "Keep one"),
        (["days=-1"], "shift", "from zero"),
        (["spot=-100%"], "spot", "smaller"),
        (["volatility=-0.3"], "volatility", "smaller"),
    ],
)
def test_a_bad_shift_is_refused(statements, field, remedy):
    with pytest.raises(InputError) as refusal:
        after(PUT, *statements)
    assert (refusal.value.field, remedy in refusal.value.message) == (field, True)
