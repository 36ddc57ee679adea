"""Engines value a claim on a lattice."""
