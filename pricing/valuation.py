"""The result of pricing a case."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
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
    notes: tuple[str, ...] = ()
