"""Studies, money and words for trades that have dates, against QuantLib and closed forms."""

import datetime
import json
import math
import random
from collections import deque
from pathlib import Path

import numpy as np
import pytest
import QuantLib as ql

from pricing import Case, price
from pricing.case import problem_of
from pricing.conventions import conventions
from pricing.description import caption
from pricing.errors import NotApplicable
from pricing.greek_units import GreekUnits
from pricing.money import Position, exposure_text, premium_and_error
from pricing.studies.bumps import bump_study
from pricing.studies.comparison import comparison
from pricing.studies.convergence import doubling_counts, every_count
from pricing.studies.inputs import attainable, level_of, numeric_inputs, varied
from pricing.studies.sensitivity import sensitivity, usual_span
from pricing.studies.sweep_remarks import sweep_remarks
from pricing.timetable import timetable
from tests.contracts import changed
from tests.oracles import quantlib
from tests.oracles.textbook import vanilla_tree
from tests.trades import COMMODITY_ASIAN, KNOCK_OUT, LISTED_PUT, TEXTBOOK, THIS_AFTERNOON

NYSE = ql.UnitedStates(ql.UnitedStates.NYSE)
DAY_COUNTS = {
    "act_365": (ql.Actual365Fixed(), 365),
    "act_360": (ql.Actual360(), 360),
    "30_360": (ql.Thirty360(ql.Thirty360.BondBasis), 360),
    "business_252": (ql.Business252(NYSE), 252),
}
SHEETS = [
    json.loads(line)["case"]
    for line in (Path(__file__).parents[1] / "reference" / "term-sheets.jsonl").open()
    if "refuse" not in line
]
TOUCH = {
    **changed(KNOCK_OUT, right=None, strike=None, barrier=None, barrier_type=None, monitoring=None),
    **{"family": "touch", "touch_type": "no_touch", "upper_barrier": 1.18, "cash": 2.0},
}


def last(studies):
    return deque(studies, maxlen=1)[0]


def day(date):
    return ql.DateParser.parseISO(str(date))


def years(case, date=None):
    counting = DAY_COUNTS[case.get("day_count", "act_365")][0]
    return counting.yearFraction(day(case["valuation_date"]), day(date or case["expiry_date"]))


def currency_option(day_count):
    draw = random.Random(day_count)
    start = datetime.date(2027, 3, 2) + datetime.timedelta(7 * draw.randrange(20))
    spot = draw.choice([0.0067, 1.085, 148.0])
    return {
        "family": "vanilla",
        "right": draw.choice(["call", "put"]),
        "asset_type": "fx",
        "spot": spot,
        "strike": spot * draw.uniform(0.97, 1.03),
        "volatility": draw.uniform(0.08, 0.2),
        "rate": draw.uniform(0.03, 0.08),
        "dividend_yield": draw.uniform(0.01, 0.03),
        "valuation_date": start,
        "expiry_date": start + datetime.timedelta(7 * draw.randrange(9, 40)),
        "day_count": day_count,
        "calendar": "NYSE",
        "compounding": "annual",
        "quantity": -draw.randrange(2, 50),
        "multiplier": 125_000,
        "symbol": "EURUSD",
        "currency": "USD",
    }


def garman_kohlhagen(case, **changes):
    case = {**case, **changes}
    rates = {name: math.log1p(case.get(name, case["rate"])) for name in ("rate", "dividend_yield")}
    return quantlib.european({"maturity": years(case), **case, **rates})


def slope(case, name, by):
    at = case.get(name) or years(case)
    down, up = (garman_kohlhagen(case, **{name: at + move}) for move in (-by, by))
    return (up - down) / (2 * by), (up - 2 * garman_kohlhagen(case) + down) / by**2


@pytest.mark.parametrize("day_count", DAY_COUNTS)
def test_money_is_the_closed_form_times_the_position(day_count):
    case = currency_option(day_count)
    size, spot = case["quantity"] * 125_000, case["spot"]
    position, valuation = Position.of(problem_of(Case(case))), price(case, greeks=True)
    delta, gamma = slope(case, "spot", 1e-4 * spot)
    day_length = 1 / DAY_COUNTS[day_count][1]
    expected = {
        ("Delta", "EUR"): delta,
        ("Cash delta", "USD"): delta * spot,
        ("Cash gamma", "USD per 1%"): gamma * spot**2 / 100,
        ("Theta", "USD per bus. day" if "252" in day_count else "USD per day"): -slope(
            case, "maturity", 1e-4
        )[0]
        * day_length,
        ("Vega", "USD per point"): slope(case, "volatility", 1e-4)[0] / 100,
        ("Domestic rho", "USD per point"): slope(case, "rate", 1e-4)[0] / 100,
        ("Foreign rho", "USD per point"): slope(case, "dividend_yield", 1e-4)[0] / 100,
    }
    exposures = position.exposures(valuation, GreekUnits.DESK).values()
    found = {(one.label, one.short_unit): one.amount / size for one in exposures}
    assert found == pytest.approx(expected, rel=3e-3)
    assert position.holding == f"short {-size:,} EUR"
    premium, _, error, currency = position.premium_text(valuation.price, valuation.error).split()
    premium, error = (float(one.replace(",", "").replace("−", "-")) for one in (premium, error))
    assert abs(premium - size * garman_kohlhagen(case)) <= error
    assert currency == "USD"


def test_money_is_rounded_so_that_its_error_still_covers():
    assert premium_and_error(123_456.7, 11.8) == ("123,457", "13")
    assert premium_and_error(-1_250.004, 1e-7) == ("−1,250.00", "0.01")
    assert premium_and_error(1_250.0, 0.0) == ("1,250.00", "")
    assert [*map(exposure_text, (4_523_117.0, -0.51234, 0.0, None))] == [
        "4,523,000",
        "−0.5123",
        "0",
        "–",
    ]


@pytest.mark.parametrize("day_count", DAY_COUNTS)
def test_sweeps_of_a_dated_currency_option(day_count):
    case = currency_option(day_count)
    study = last(sensitivity(Case(case), "price", [("maturity", None, None)], False))
    (sweep,) = study.sweeps
    rolled = [{**case, "valuation_date": date} for date in sweep.valued_on]
    assert sweep.values == pytest.approx([*map(years, rolled)], abs=1e-12)
    assert study.results == pytest.approx([*map(garman_kohlhagen, rolled)], abs=1e-4 * case["spot"])
    bumps = next(bump_study(Case(case), "dividend_yield", 1e-3, False, False))
    rho = slope(case, "dividend_yield", 1e-4)[0]
    assert bumps.unit == "per 100 points of foreign rate"
    assert bumps.charted.differences.central == pytest.approx(rho, rel=3e-3)
    assert bumps.charted.reported == pytest.approx({"foreign_rho": rho}, rel=3e-3)
    bumps = next(bump_study(Case(case), "maturity", 1e-4, True, False))
    assert bumps.heading.endswith(("± 1 day", "± 1 business day"))
    assert bumps.bump == pytest.approx(1 / DAY_COUNTS[day_count][1])
    assert bumps.charted.differences.central == pytest.approx(
        slope(case, "maturity", 1e-4)[0], rel=0.02
    )


def test_a_rate_moves_as_quoted_and_holds_a_futures_price():
    case = changed(currency_option("act_360"), asset_type="future", dividend_yield=None)
    curve = [{"time": time, "value": case["rate"]} for time in (0.1, 2.0)]
    study = last(sensitivity(Case(case, rate=curve), "price", [("rate", None, None)], False))
    expected = [garman_kohlhagen(case, rate=rate) for rate in study.sweeps[0].values]
    assert study.sweeps[0].at == pytest.approx(case["rate"])
    assert study.results == pytest.approx(expected, abs=1e-4 * case["spot"])
    assert "The futures price is held as the rate moves." in study.remarks
    with pytest.raises(NotApplicable, match="currency"):
        next(sensitivity(Case(case), "foreign_rho", [("rate", None, None)], False))


def test_dividends_keep_their_dates_as_time_passes():
    case = changed(
        LISTED_PUT, market_price=None, volatility=0.3, exercise=None, dividend_model="escrowed"
    )
    study = last(sensitivity(Case(case), "price", [("maturity", 0.05, 0.95)], False))
    for date, found in zip(study.sweeps[0].valued_on, study.results, strict=True):
        then = {**case, "valuation_date": date}
        times = (years(then, f"2027-{month:02}-10") for month in (2, 5, 8, 11))
        escrow = sum(0.8 * math.exp(-0.045 * time) for time in times if time > 0)
        plain = {**case, "spot": 100 - escrow, "maturity": years(then)}
        assert found == pytest.approx(quantlib.european(plain), abs=0.01)


@pytest.mark.parametrize("started", [True, False])
def test_fixings_that_time_passes_join_the_past_average(started):
    case = (
        COMMODITY_ASIAN
        if started
        else changed(COMMODITY_ASIAN, window_start=None, past_average=None)
    )
    later = varied(Case(case), maturity=9 / 365)
    # Seven business days of June precede the 10th, and six more the 21st: the 18th is a holiday.
    assert NYSE.businessDaysBetween(day("2027-06-10"), day("2027-06-21")) == 6
    assert later["valuation_date"] == datetime.date(2027, 6, 21)
    assert later["past_fixings"] == (13 if started else 6)
    assert later["past_average"] == pytest.approx((7 * 79.2 + 6 * 78) / 13 if started else 78)
    assert len(timetable(problem_of(later))["Fixings"]) == 8
    assert usual_span(Case(case), "maturity")[1] == pytest.approx((20 if started else 40) / 365)


def test_the_spot_that_time_passes_joins_a_lookbacks_extreme():
    terms = changed(COMMODITY_ASIAN, fixings=None, past_average=None, window_start="2027-06-14")
    case = Case(terms, family="lookback", strike=75)
    assert "running_extreme" not in varied(case, maturity=18 / 365)
    later = varied(case, maturity=9 / 365)
    fresh = {**terms, "strike": 75, "maturity": 9 / 365, "dividend_yield": 0.04 + 1e-7}
    assert price(later).price == pytest.approx(quantlib.lookback(fresh), abs=2e-3)


def test_an_afternoon_passes_by_the_minute():
    study = last(sensitivity(Case(THIS_AFTERNOON), "price", [("maturity", None, None)], False))
    hours = (datetime.datetime(2027, 1, 8, 16) - one for one in study.sweeps[0].valued_on)
    left = [one / datetime.timedelta(365) for one in hours]
    expected = [quantlib.european({**THIS_AFTERNOON, "maturity": time}) for time in left]
    assert len(left) > 60
    assert study.results == pytest.approx(expected, abs=0.1)


@pytest.mark.parametrize("barrier", [{}, {"upper_barrier": None, "lower_barrier": 1.0}])
def test_a_touch_against_the_spot(barrier):
    case = changed(TOUCH, **barrier)
    study = last(sensitivity(Case(case), "price", [("spot", None, None)], False))
    level, side = (1.0, -1) if barrier else (1.18, 1)
    time, deviation = years(case), 0.08 * math.sqrt(years(case))
    drift, normal = side * (0.02 - 0.08**2 / 2) * time, ql.CumulativeNormalDistribution()

    def by_reflection(spot):
        gap = max(side * math.log(level / spot), 0)
        mirrored = math.exp(2 * drift * gap / deviation**2) * normal((-gap - drift) / deviation)
        return 2 * math.exp(-0.045 * time) * (normal((gap - drift) / deviation) - mirrored)

    assert study.results == pytest.approx([*map(by_reflection, study.sweeps[0].values)], abs=5e-4)
    prices, paid = study.payoff
    assert (paid == np.where(side * (prices - level) > -1e-9, 0, 2)).all()
    assert Position.of(problem_of(Case(case))).holding == "long a payout of 20,000,000 USD"


def test_a_lock_out_is_swept_and_has_its_european():
    case = changed(
        LISTED_PUT, market_price=None, volatility=0.3, dividends=None, exercise_start="2027-06-01"
    )
    study = last(
        sensitivity(Case(case), "price", [("exercise_start", None, None)], False, european=False)
    )
    plain = {**case, "maturity": years(case)}
    ends = quantlib.american(plain), quantlib.european(plain)
    assert study.results[[0, -1]] == pytest.approx(ends, abs=0.01)
    first = next(sensitivity(Case(case), "price", [("volatility", 0.2, 0.4)], False))
    assert first.european[0] == pytest.approx(
        quantlib.european({**plain, "volatility": 0.2}), abs=0.01
    )


def test_every_input_of_every_term_sheet_can_be_swept_and_keeps_the_rest():
    for sheet in (*SHEETS, LISTED_PUT, KNOCK_OUT, COMMODITY_ASIAN, TEXTBOOK, THIS_AFTERNOON, TOUCH):
        case = Case(changed(sheet, market_price=None, volatility=0.2))
        problem, inputs = problem_of(case), numeric_inputs(case)
        assert not {"quantity", "multiplier"} & inputs.keys()
        assert "datetime" not in caption(case) + " ".join(conventions(case).values())
        for name in inputs:
            low, high = usual_span(case, name)
            at = level_of(problem, name)
            assert low <= at <= high and low < high
            assert all(remark.endswith(".") for remark in sweep_remarks(case, [name]))
            if name == "maturity" and "expiry_date" in case:
                wanted = attainable(problem, name, 0.999 * at)
                moved = varied(case, maturity=wanted)
                assert problem_of(moved).terms["maturity"] == wanted
                differing = {field for field in case if moved[field] != case[field]}
                assert differing <= {"valuation_date", "past_average", "running_extreme"}
            else:
                assert {**varied(case, **{name: at}), name: 0} == {**case, name: 0}


def test_comparing_a_week_later_shows_the_one_date():
    pinned = Case(LISTED_PUT, exercise_start="2027-03-01")
    later = pinned.replace(valuation_date="2027-01-11", day_count="act_360")
    found = next(comparison(pinned, later, "price", "spot"))
    assert found.inputs == {
        "Valued on": ("2027-01-04", "2027-01-11"),
        "Market price": ("12.5", "12.5"),
        "Day count": ("Actual/365 Fixed", "Actual/360"),
    }
    assert found.results["Premium"] == pytest.approx((-25_000, -25_000), abs=3)


def test_convergence_has_the_new_trees_and_refuses_a_rate_per_step():
    case = changed(LISTED_PUT, market_price=None, volatility=0.3, dividends=None, steps=8)
    study = last(every_count(Case(case), 5, 21, ["joshi", "trigeorgis", "forward"]))
    series, plain = {one.label: one for one in study.series}, {**case, "maturity": years(case)}
    assert series["Joshi"].steps.tolist() == [*range(5, 22, 2)]
    assert series["Forward"].steps.tolist() == [*range(5, 22)]
    # QuantLib's own American trees count time in whole days, so the European is compared.
    study = last(every_count(Case(case, exercise=None), 5, 21, ["joshi", "trigeorgis"]))
    for one in study.series[1:]:
        name = {"Joshi": "joshi4", "Trigeorgis": "trigeorgis"}[one.label]
        european = {**plain, "exercise": "european"}
        expected = [
            quantlib.vanilla(european, ql.BinomialVanillaEngine, name, int(n)) for n in one.steps
        ]
        assert one.prices == pytest.approx(expected, abs=1e-6)
    assert series["Cox-Ross-Rubinstein"].prices[3] == pytest.approx(vanilla_tree(plain)[0][1][0])
    per_step = Case(changed(TEXTBOOK, tree=None, up=None, down=None, volatility=0.3))
    with pytest.raises(NotApplicable, match="rate for each step"):
        doubling_counts(per_step, [])
    assert "Steps: 2" in caption(per_step)
    assert "nearest step" in last(every_count(Case(KNOCK_OUT), 5, 6, [])).remark


@pytest.mark.parametrize(
    ("case", "said", "unsaid"),
    [
        (
            LISTED_PUT,
            ["0.8 quarterly from 2027-02-10", "Expires on: 2027-12-17", "NYSE"],
            ["Compounding", "Underlying", "years"],
        ),
        (
            KNOCK_OUT,
            ["Foreign rate: 2.5%", "Notional: 10,000,000", "Monitoring: daily"],
            ["Multiplier", "Yield"],
        ),
        (COMMODITY_ASIAN, ["Futures price: 78", "Window opens: 2027-06-01"], ["Yield", "years"]),
        (TEXTBOOK, ["Compounding: Per step"], ["Day count", "Calendar", "Quantity"]),
        (THIS_AFTERNOON, ["2027-01-08 16:00", "Actual/365"], ["Calendar"]),
    ],
)
def test_a_caption_states_the_trade_as_given(case, said, unsaid):
    text = caption(Case(case))
    assert [words for words in (*said, *unsaid) if words in text] == said


@pytest.mark.parametrize(
    ("case", "topic", "words"),
    [
        (
            {**LISTED_PUT, "day_count": "business_252"},
            "Day count",
            f"{NYSE.businessDaysBetween(day('2027-01-04'), day('2027-12-17'))} business days",
        ),
        ({**LISTED_PUT, "exercise_start": "2027-03-01"}, "Exercise", "from 2027-03-01"),
        (LISTED_PUT, "Dividends", "repeats quarterly"),
        (KNOCK_OUT, "Calendar", "NYSE and ECB are both open"),
        (COMMODITY_ASIAN, "Fixings", "7 in the past average, today's spot and 13 to come"),
        (TEXTBOOK, "Model", "1 + rate at each"),
        (THIS_AFTERNOON, "Day count", "6 hours and 30 minutes to expiry"),
        ({**TOUCH, "window_start": "2027-02-01"}, "Monitoring", "continuously from 2027-02-01"),
        (TOUCH, "Payoff", "if there was no hit"),
    ],
)
def test_conventions_are_the_trades(case, topic, words):
    assert words in conventions(Case(case))[topic]
