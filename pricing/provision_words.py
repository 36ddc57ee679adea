"""A bond's and an employee option's own conventions, in words for a client."""

from collections.abc import Iterator

from pricing.case import Problem
from pricing.description import REPEATS
from pricing.fields.times import when_text
from pricing.support.text import figure, percent


def provision_topics(problem: Problem) -> dict[str, Iterator[str]]:
    if problem.claim.first.face:
        return {
            "Credit": _credit(problem),
            "Coupons": _coupons(problem),
            "Conversion, calls and puts": _rights(problem),
        }
    return {"Vesting and exits": _exits(problem), "Exercise": _employee_exercise(problem)}


def _credit(problem: Problem) -> Iterator[str]:
    terms = problem.terms
    if "hazard_rate" in terms:
        yield (
            "The issuer defaults at a constant hazard rate (Ayache, Forsyth and Vetzal). The stock "
            f"then loses {percent(terms['default_drop'])}, and the bond pays the larger of its "
            f"shares and {percent(terms['recovery'])} of its face."
        )
    elif "credit_spread" in terms or terms.keys() >= {"volatility", "market_price"}:
        yield (
            "Coupons, puts and the face are discounted at the rate plus the credit spread, and "
            "shares and calls at the rate (Tsiveriotis and Fernandes)."
        )
    else:
        yield "None: the issuer is taken never to default."


def _coupons(problem: Problem) -> Iterator[str]:
    if coupons := problem.claim.first.coupons:
        yield (
            f"{figure(coupons.amount)} is paid {REPEATS[problem.terms['coupon_frequency']]}, on "
            "dates counted back from maturity, before that day's decisions. Interest accrues "
            "linearly, and converting gives it up. The price is dirty."
        )


def _rights(problem: Problem) -> Iterator[str]:
    layer, start = problem.claim.first, problem.given.get("conversion_start")
    if layer.exercise:
        since = "" if layer.exercisable_today else f" from {when_text(start or 0.0)}"
        yield f"The holder may convert at any time{since}."
    yield "At maturity the holder takes the larger of the shares and the face with its coupon."
    if layer.calls or layer.puts[:-1]:
        yield "Call and put prices are clean: accrued interest is paid too."
    if layer.calls:
        yield "The issuer calls as soon as that pays, with no notice. The holder may then convert."
    if any(call.level for call in layer.calls):
        yield "A soft call is allowed whenever the stock is at or above its trigger."
    terms = problem.terms
    entries = (*terms.get("calls", ()), *terms.get("puts", ()))
    if any(isinstance(entry["price"], str) for entry in entries):
        yield "A price in percent is of the face."
    if any(isinstance(entry.get("trigger"), str) for entry in entries):
        conversion_price = figure(terms["face"] / terms["conversion_ratio"])
        yield f"A trigger in percent is of the conversion price, {conversion_price}."


def _exits(problem: Problem) -> Iterator[str]:
    *before, after = problem.claim.first.exits
    yield "Hull and White's model."
    for leave in before:
        yield (
            f"Before vesting, holders leave at {percent(leave.intensity or 0.0)} a year, and "
            "forfeit the option."
        )
    yield (
        f"Once it has vested, they leave at {percent(after.intensity or 0.0)} a year, and exercise "
        "if it is in the money. A rate of leaving is a continuous intensity."
    )


def _employee_exercise(problem: Problem) -> Iterator[str]:
    layer = problem.claim.first
    for trigger in layer.triggers:
        yield f"A vested option is exercised as soon as the price reaches {figure(trigger.level)}."
    if layer.exercise:
        yield "A vested option is exercised when that is worth more than holding on."
