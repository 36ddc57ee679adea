"""Plain calls and puts."""

from pricing.claim import Claim, Payoff
from pricing.closed_forms.black_scholes import black_scholes
from pricing.closed_forms.two_dates import call_across_dividend
from pricing.families.family import Family, schedule_of, sign_of, style_of
from pricing.fields import Terms
from pricing.market import Market
from pricing.text import figure
from pricing.vocabulary import DIVIDEND_FIELDS, MARKET_FIELDS, RIGHT, STRIKE, TERM_FIELDS


def vanilla_payoff(right: str, strike: float) -> Payoff:
    formula = f"{{S}} − {figure(strike)}" if right == "call" else f"{figure(strike)} − {{S}}"
    sign = sign_of(right)
    return Payoff(sign, strike, formula, slope=sign, intercept=-sign * strike)


def early_exercise_is_worthless(market: Market, sign: int) -> bool:
    """Whether waiting always pays at least as well, which makes an American a European."""
    if sign > 0:
        return market.dividend_yield <= 0 <= market.rate and not market.dividends
    return market.rate <= 0 <= market.dividend_yield


def _claim(terms: Terms, market: Market, notes: list[str]) -> Claim:
    return Claim(vanilla_payoff(terms["right"], terms["strike"]), schedule_of(terms))


def vanilla_closed_form(terms: Terms, market: Market, claim: Claim) -> float | None:
    sign, strike = claim.payoff.sign, claim.payoff.level
    if market.drops_by_cash:
        return None
    if not claim.schedule.early or early_exercise_is_worthless(market, sign):
        return black_scholes(market, claim.horizon, sign, strike)
    if claim.schedule.anytime and sign > 0 and _has_one_escrowed_dividend(market):
        return call_across_dividend(market, claim.horizon, strike)
    return None


def _has_one_escrowed_dividend(market: Market) -> bool:
    """And no other reason to exercise a call early."""
    if len(market.dividends) != 1 or market.dividend_yield or market.rate < 0:
        return False
    paid = market.dividends[0]
    return paid.amount > 0 and market.diffuses_for(paid.time)


def _title(terms: Terms) -> str:
    return f"{style_of(terms)} {terms['right']}, strike {figure(terms['strike'])}"


VANILLA = Family(
    "vanilla",
    "Vanilla",
    (RIGHT, STRIKE, *TERM_FIELDS, *MARKET_FIELDS, *DIVIDEND_FIELDS),
    _claim,
    vanilla_closed_form,
    _title,
)
