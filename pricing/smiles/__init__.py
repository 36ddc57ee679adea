"""Volatility that depends on the price: typed as a formula, or fitted to quotes."""
