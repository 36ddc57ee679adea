"""What an engine can value. It lists its features, and anything else is refused."""

from collections.abc import Set

from pricing.claim import Claim
from pricing.errors import InputError
from pricing.events import Feature
from pricing.market import NO_CREDIT, Market
from pricing.support.text import listed

DIVIDENDS = frozenset({Feature.CASH_DIVIDEND, Feature.ESCROWED_DIVIDEND, Feature.DIVIDEND})


def features_of(market: Market, claim: Claim) -> Set[Feature]:
    found = set(claim.features)
    for paid in market.dividends:
        cash = Feature.ESCROWED_DIVIDEND if market.escrowed else Feature.CASH_DIVIDEND
        found.add(cash if paid.amount else Feature.DIVIDEND)
    if market.curves:
        found.add(Feature.CURVE)
    if market.local:
        found.add(Feature.LOCAL_VOLATILITY)
    if market.credit is not NO_CREDIT:
        found.add(Feature.CREDIT)
    return found


def unsupported(market: Market, missing: Set[Feature]) -> str:
    """Why an engine that lacks these features does not apply."""
    if missing <= {Feature.CURVE, Feature.LOCAL_VOLATILITY}:
        return market.why_not_flat
    return f"it cannot value {listed(one.phrase for one in Feature if one in missing)}"


def no_engine(market: Market, claim: Claim, offers: list[Set[Feature]]) -> InputError:
    """Blames what the engine that comes nearest lacks."""
    needed = features_of(market, claim)
    # The state is the contract itself, so it is the last thing to blame.
    missing = min((needed - one for one in offers), key=lambda m: (Feature.STATE in m, len(m)))
    culprit = [one for one in Feature if one in missing][-1]
    others = [one.phrase for one in Feature if one in needed - {culprit, Feature.CURVE}]
    beside = f" together with {listed(others, 'and')}" if others else ""
    remedy = "Remove it."
    if culprit is Feature.ESCROWED_DIVIDEND:
        remedy = "Use the spot model, or give a step count to price one tree."
    if market.local and culprit is Feature.LOCAL_VOLATILITY:
        return InputError(
            market.local.field,
            "Under a smile this contract has no converged price. Give one volatility or a curve "
            "without strikes, or give a step count to price it on one trinomial.",
        )
    return InputError(culprit.field, f"No method values {culprit.phrase}{beside}. {remedy}")
