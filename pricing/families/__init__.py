"""The registry of option families."""

from pricing.families.vanilla import VANILLA

FAMILIES = {family.name: family for family in (VANILLA,)}
