"""Figures leaving the window."""
