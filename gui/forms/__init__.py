"""Forms, built from the field declarations."""
