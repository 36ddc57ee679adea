"""Seeded cases from every field's whole range."""

import datetime
import math
import random
from itertools import accumulate

from pricing.case import FAMILY, fields_of
from pricing.fields.declaration import Kind, Section

_FORMULAS = (
    "max(S - K, 0)",
    "max(MAX - S, 0)",
    "max(K - AVG, 0)",
    "MAX - MIN",
    "S[1] * (S > K)",
    "(MIN > K) * S",
    "max(S - AT(0.5), 0)",
    "min(AT(0.25), AT(0.75))",
)
_SHAPES = ("X^-0.5", "0.5 + 1 / (1 + X^4)", "1 + exp(-t)", "1 + (X < 0.9) / 2", "max(2 - X, 0.5)")
_WILD_SHAPES = ("X^-3", "X^5", "t", "1 / t", "X > 1", "log(X)", "sqrt(1 - X)", "1 / abs(X - 1.1)")
_SELDOM = (
    "market_price",
    "valuation_date",
    "expiry_date",
    "exercise_frequency",
    "format",
    "name",
    "method",
    "past_average",
    "past_fixings",
    "elapsed",
    "underlying_exercise_frequency",
)
_WINDOW = ("window_start", "window_end", "exercise_start", "vesting", "conversion_start")
_TIMES = ("start", "end", "time")
_TEXTS = {"payoff": _FORMULAS, "calendar": ("weekdays", "NYSE", "ECB", "NYSE", "nowhere")}
_OFTEN = (
    *("maturity", "volatility", "exercise", "exercise_times", "strike"),
    *("underlying_exercise_times", "upper_barrier"),
)


def wild_case(seed, wildness=0.2, most_steps=60):
    """A share `wildness` of its numbers come from the ends of their ranges, or anywhere between."""
    draw = random.Random(seed)
    case = {"family": draw.choice(FAMILY.choices)[0], "spot": 100.0}
    if draw.random() < wildness:
        case["spot"] = 10 ** draw.choice([-30, 30, draw.uniform(-30, 30)])
    case["maturity"] = _number(draw, fields_of("vanilla")["maturity"], case, wildness)
    for name, field in fields_of(case["family"]).items():
        chance = 0.04 if name in _SELDOM else 0.12 if field.section is Section.ADVANCED else 0.35
        if (
            name not in (*case, "local_volatility")
            and field.applies(case)
            and (field.required or name in _OFTEN or draw.random() < chance)
        ):
            case[name] = _value(draw, field, case, wildness)
    if case["family"] == "stock":
        del case["maturity"]
    if "market_price" in case:
        del case["volatility"]
    if draw.random() > wildness / 2:
        _choose_one_way(draw, case, wildness)
    if "past_average" in case:
        case |= {"past_fixings": 3} if "fixings" in case else {"elapsed": 0.3}
    if draw.random() < 0.55:
        case["steps"] = draw.choice([1, 2, 3, 8, draw.randint(1, most_steps)])
    return case


def _choose_one_way(draw, case, wildness):
    """Of a bond's two credit models, and of a Parisian's two ways to be watched."""
    if {"credit_spread", "hazard_rate"} <= case.keys():
        del case["credit_spread"]
    if case["family"] == "parisian":
        ways = [("excursion", "elapsed"), ("monitoring", "breaches", "past_breaches")]
        kept, dropped = draw.sample(ways, 2)
        for name in dropped:
            case.pop(name, None)
        for name in kept[:-1]:
            case.setdefault(name, _value(draw, fields_of("parisian")[name], case, wildness))


def _entry(draw, field, case, wildness):
    """A call or a put, with its prices around the face and the spot."""
    shares = sorted(
        draw.choice([0, 1e-9, 0.5, 1, -0.2, draw.random(), draw.random()]) for _ in "ab"
    )
    usual = {
        "start": case["maturity"] * shares[0],
        "end": case["maturity"] * shares[1],
        "time": case["maturity"] * draw.choice(shares),
        "price": case.get("face", 100) * draw.uniform(0.9, 1.1) + 10 * (field.name == "calls"),
        "trigger": case["spot"] * draw.choice([1, draw.uniform(0.8, 2)]),
    }
    return {
        column.name: usual[column.name]
        if column.name in _TIMES or draw.random() > wildness
        else _number(draw, column, case, 1)
        for column in field.columns
        if column.required or draw.random() < 0.6
    }


def _value(draw, field, case, wildness):
    if field.name in _WINDOW and draw.random() > wildness / 2:
        late = field.name == "window_end"
        shares = [0.5, 1, 1 - 1e-9, draw.uniform(0.5, 1)] if late else [0, 1e-9, draw.random() / 2]
        return case["maturity"] * draw.choice([*shares, draw.uniform(-0.3, 1)])
    match field.kind:
        case Kind.CHOICE:
            return draw.choice(field.choices)[0]
        case Kind.FLAG:
            return draw.random() < 0.7
        case Kind.TEXT:
            return draw.choice(_TEXTS.get(field.name, ("USD", "<b>&")))
        case Kind.DATE:
            return f"20{draw.randint(26, 29)}-03-19"
        case Kind.SCHEDULE if draw.random() < 0.4:
            shares = [0, 1, 1e-9, 0.5, -0.2, *(draw.random() for _ in range(6))]
            return [case["maturity"] * draw.choice(shares) for _ in range(draw.randint(1, 5))]
        case Kind.INTEGER | Kind.SCHEDULE:
            return max(draw.choice([0, 1, 2, 4, 12]), int(field.minimum))
        case Kind.TIMES:
            return [
                case["maturity"] * draw.choice([0, 1, 1e-9, 0.5, draw.random()]) for _ in range(3)
            ]
        case Kind.TABLE:
            return [_entry(draw, field, case, wildness) for _ in range(draw.randint(1, 3))]
        case Kind.DIVIDENDS:
            return [_dividend(draw, case, wildness) for _ in range(draw.randint(1, 3))]
    return _number(draw, field, case, wildness)


def _dividend(draw, case, wildness):
    time = case["maturity"] * draw.choice([0, 0.5, 1, 1.5, draw.random(), draw.random()])
    size = (
        draw.choice([0, 1e-12, 0.999, 1, 3]) if draw.random() < wildness else draw.uniform(0, 0.08)
    )
    paid = {"time": time, **draw.choice([{"amount": size * case["spot"]}, {"fraction": size}])}
    return paid | ({"frequency": draw.choice([1, 4, 12])} if draw.random() < 0.15 else {})


def _number(draw, field, case, wildness):
    usual = field.example or field.default or 0.02
    if field.example_follows:
        followed, its_example = field.example_follows
        usual *= case.get(followed, its_example) / its_example
    if field.name == "running_extreme":
        usual = case["spot"]
    if field.name == "tolerance":
        return case["spot"] * 10 ** draw.uniform(-5, 1)
    if draw.random() > wildness:
        number = usual * draw.choice([1, draw.uniform(0.8, 1.25)])
    else:
        size = 10 ** draw.uniform(-12, math.log10(field.maximum))
        anywhere = draw.uniform(field.minimum, field.maximum)
        number = draw.choice(
            [
                field.minimum,
                field.maximum,
                0,
                size,
                -size,
                anywhere,
                case["spot"],
                case.get("rate", 1),
            ]
        )
    return min(max(number, field.minimum), field.maximum)


def curved_wild_case(seed, wildness=0.2):
    """With some of its rate, yield and volatility as curves, whose points are as wild."""
    case, draw = wild_case(seed, wildness), random.Random(f"curves {seed}")
    fields, years = fields_of(case["family"]), case.get("maturity") or 1.0
    names = [name for name in ("rate", "dividend_yield", "volatility") if name in case]
    for name in draw.sample(names, draw.randint(1, len(names))):
        shares = [1e-9, 0.5, 1 - 1e-9, 1, 3, *(draw.random() for _ in range(8))]
        times = sorted(years * share for share in draw.sample(shares, draw.randint(1, 6)))
        values = [_number(draw, fields[name], {**case, "rate": 1}, wildness) for _ in times]
        if name == "volatility" and draw.random() < 0.9:
            # Where total variance would fall, it stands still.
            totals = accumulate((v * v * t for v, t in zip(values, times, strict=True)), max)
            values = [math.sqrt(total / time) for total, time in zip(totals, times, strict=True)]
        case[name] = [{"time": t, "value": v} for t, v in zip(times, values, strict=True)]
    return case


def smiling_wild_case(seed, wildness=0.2):
    """With a formula or quotes in place of its volatility, which may be no smile at all."""
    case, draw = wild_case(seed, wildness), random.Random(f"smile {seed}")
    spot, years = case["spot"], case.get("maturity") or 1.0
    level = case.pop("volatility", 0.2)
    if draw.random() > wildness / 2:
        for name in ("market_price", "tree", "up", "down", "probability", "dividend_model"):
            case.pop(name, None)
    if draw.random() < 0.75:
        shapes = _WILD_SHAPES if draw.random() < wildness else _SHAPES
        return case | {
            "local_volatility": f"{level!r} * ({draw.choice(shapes)})".replace(
                "X", f"(S / {spot!r})"
            )
        }
    spread = draw.choice([1e-6, 0.01, 3]) if draw.random() < wildness else 0.2
    rough = draw.choice([0.3, 3]) if draw.random() < wildness else 0.02
    case["volatility"] = [
        {
            "time": years * share,
            "strike": spot * math.exp(spread * place),
            "value": level * math.exp(draw.gauss(-0.1 * place, rough)),
        }
        for share in draw.sample([1e-9 if draw.random() < wildness else 0.1, 0.5, 1, 3], 2)
        for place in (-2, -1, 0, 1)
    ]
    return case


def dated_wild_case(seed, wildness=0.2):
    """With its times as dates, and often a schedule of business days."""
    case, draw = wild_case(seed, wildness), random.Random(f"dates {seed}")
    if "maturity" not in case:
        return case
    today = datetime.date(2027, 1, 1) + datetime.timedelta(draw.randrange(730))

    def date(years):
        return str(today + datetime.timedelta(round(365 * min(max(years, -20), 20))))

    case |= {"valuation_date": str(today), "expiry_date": date(case.pop("maturity"))}
    for name in sorted({*_WINDOW, "underlying_maturity"} & case.keys()):
        case[name] = date(case[name])
    for name in ("exercise_times", "underlying_exercise_times", "fixings", "monitoring"):
        if isinstance(case.get(name), list):
            case[name] = [date(time) for time in case[name]]
    for name in {"fixings", "monitoring"} & fields_of(case["family"]).keys():
        if draw.random() < 0.5:
            case[name] = draw.choice(["daily", "weekly", "monthly"])
    for name in {"dividends", "calls", "puts"} & case.keys():
        case[name] = [
            {key: date(term) if key in _TIMES else term for key, term in entry.items()}
            for entry in case[name]
        ]
    return case
