"""The result of pricing a case."""

from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True, kw_only=True, slots=True)
class Valuation:
    """A price, how it was reached, and how wrong it may be."""

    name: str | None
    price: float
    error: float | None = None
    converged: bool | None = None
    steps: int
    tree: str
    method: str
    reference: float | None = None
    # The closed form of the same contract without early exercise, where that is another value.
    european_reference: float | None = None
    notes: tuple[str, ...] = ()
    implied_volatility: float | None = None
    delta: float | None = None
    gamma: float | None = None
    theta: float | None = None
    vega: float | None = None
    rho: float | None = None
    # For a currency: the slope in the foreign rate.
    foreign_rho: float | None = None
    # The price, times the quantity and the multiplier.
    position_value: float | None = None
    # For a convertible, whose price is dirty: its accrued interest, its coupons and face alone,
    # and its shares.
    accrued: float | None = None
    bond_floor: float | None = None
    parity: float | None = None
    # Its slope in the credit spread or the hazard rate, whichever the case has.
    credit_rho: float | None = None
    # Where its case gives both a volatility and a market price.
    implied_credit_spread: float | None = None
    # For an employee option that vests: the years until it is exercised, lapses or expires.
    expected_life: float | None = None
    # On quotes: the largest and the median gap in volatility between a quote and the fit.
    worst_misfit: float | None = None
    typical_misfit: float | None = None
    # The estimated errors of converged Greeks. A tree's Greeks have none.
    delta_error: float | None = None
    gamma_error: float | None = None
    theta_error: float | None = None
    vega_error: float | None = None
    rho_error: float | None = None
    foreign_rho_error: float | None = None
    credit_rho_error: float | None = None


class Detail(NamedTuple):
    """A figure that a family shows beside its price."""

    label: str
    number: float
    help: str
    # "%" for a share, "points" of volatility, "years", or nothing for an amount of money.
    unit: str = ""
    error: float | None = None
