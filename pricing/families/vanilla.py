"""Plain calls and puts."""

from pricing.claim import Claim, Payoff
from pricing.closed_forms.black_scholes import black_scholes
from pricing.families.family import Family, schedule_of, sign_of, style_of
from pricing.fields import Terms
from pricing.market import Market
from pricing.text import figure
from pricing.vocabulary import MARKET_FIELDS, RIGHT, STRIKE, TERM_FIELDS


def vanilla_payoff(right: str, strike: float) -> Payoff:
    formula = f"{{S}} − {figure(strike)}" if right == "call" else f"{figure(strike)} − {{S}}"
    return Payoff(sign_of(right), strike, formula)


def early_exercise_is_worthless(market: Market, sign: int) -> bool:
    """Whether waiting always pays at least as well, which makes an American a European."""
    if sign > 0:
        return market.dividend_yield <= 0 <= market.rate and not market.dividends
    return market.rate <= 0 <= market.dividend_yield


def _claim(terms: Terms, market: Market, notes: list[str]) -> Claim:
    return Claim(vanilla_payoff(terms["right"], terms["strike"]), schedule_of(terms))


def _closed_form(terms: Terms, market: Market, claim: Claim) -> float | None:
    sign = claim.payoff.sign
    if claim.schedule.early and not early_exercise_is_worthless(market, sign):
        return None
    return black_scholes(market, claim.horizon, sign, claim.payoff.level)


def _title(terms: Terms) -> str:
    return f"{style_of(terms)} {terms['right']}, strike {figure(terms['strike'])}"


VANILLA = Family(
    "vanilla",
    "Vanilla",
    (RIGHT, STRIKE, *TERM_FIELDS, *MARKET_FIELDS),
    _claim,
    _closed_form,
    _title,
)
