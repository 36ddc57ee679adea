"""The registry of option families."""

from pricing.families.asian import ASIAN
from pricing.families.barrier import BARRIER, DOUBLE_BARRIER
from pricing.families.compound import COMPOUND
from pricing.families.convertible import CONVERTIBLE
from pricing.families.digital import DIGITAL
from pricing.families.employee import EMPLOYEE
from pricing.families.formula import FORMULA
from pricing.families.lookback import LOOKBACK
from pricing.families.parisian import PARISIAN
from pricing.families.power import POWER_FAMILY
from pricing.families.stock import STOCK
from pricing.families.touch import TOUCH
from pricing.families.vanilla import VANILLA

FAMILIES = {
    family.name: family
    for family in (
        VANILLA,
        DIGITAL,
        POWER_FAMILY,
        COMPOUND,
        BARRIER,
        DOUBLE_BARRIER,
        TOUCH,
        PARISIAN,
        LOOKBACK,
        ASIAN,
        FORMULA,
        CONVERTIBLE,
        EMPLOYEE,
        STOCK,
    )
}
