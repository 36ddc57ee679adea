"""A case's two valuations as a table, for the clipboard and the report."""

from typing import Any

from pricing import Valuation
from pricing.studies.greeks import UNITS


def result_rows(converged: Valuation | None, tree: Valuation | None) -> list[list[Any]]:
    labels = {
        "price": "Price",
        "error": "Estimated error",
        "reference": "Closed form",
        "european_reference": "Closed form, if European",
        "implied_volatility": "Implied volatility",
        **{name: f"{name.title()} ({unit})" for name, unit in UNITS.items()},
        "steps": "Steps",
    }
    rows = [
        [label, getattr(converged, name, None), getattr(tree, name, None)]
        for name, label in labels.items()
    ]
    return [["", "Converged", "This tree"], *(row for row in rows if row[1:] != [None, None])]
