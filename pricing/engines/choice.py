"""Which engine values a claim."""

from pricing.claim import Claim
from pricing.engines.fine_induction import FineInduction
from pricing.engines.scheme import Scheme
from pricing.lattices.fine import ladder
from pricing.market import Market


def scheme_for(market: Market, claim: Claim) -> Scheme:
    return FineInduction(ladder(market, claim), claim)
