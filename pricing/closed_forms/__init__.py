"""Formulas shown beside a lattice price as an independent check, never in its place."""
