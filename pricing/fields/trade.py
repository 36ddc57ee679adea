"""The fields that every trade has: its conventions, and the size of the position."""

from pricing.fields.calendars import WEEKDAYS
from pricing.fields.declaration import LARGEST_PRICE, SMALLEST_PRICE, Field, Kind, Section

DAY_COUNT = Field(
    "day_count",
    "Day count",
    Kind.CHOICE,
    "How every date is turned into years.",
    Section.CONVENTIONS,
    default="act_365",
    choices=(
        ("act_365", "Actual/365 Fixed"),
        ("act_360", "Actual/360"),
        ("30_360", "30/360 bond basis"),
        ("business_252", "Business/252"),
    ),
)
CALENDAR = Field(
    "calendar",
    "Calendar",
    Kind.TEXT,
    "Business days: weekdays, a market's code such as NYSE, ECB or LSE, or several joined by +.",
    Section.CONVENTIONS,
    default=WEEKDAYS,
)
COMPOUNDING = Field(
    "compounding",
    "Compounding",
    Kind.CHOICE,
    "Of the rate and the yield. Simple grows by 1 + r × T to maturity, or to a curve's points. "
    "Per step grows by 1 + r at each step of a tree, as in a textbook.",
    Section.CONVENTIONS,
    default="continuous",
    choices=(
        ("continuous", "Continuous"),
        ("annual", "Annual"),
        ("semiannual", "Semiannual"),
        ("quarterly", "Quarterly"),
        ("monthly", "Monthly"),
        ("simple", "Simple"),
        ("per_step", "Per step"),
    ),
)
SYMBOL = Field(
    "symbol", "Symbol", Kind.TEXT, "The underlying's name.", Section.POSITION, blank="optional"
)
CURRENCY = Field(
    "currency",
    "Currency",
    Kind.TEXT,
    "The money that prices are in. For a currency pair, the domestic one.",
    Section.POSITION,
    blank="optional",
)
QUANTITY = Field(
    "quantity",
    "Quantity",
    Kind.NUMBER,
    "The number of options held, negative if sold. The price stays that of one unit.",
    Section.POSITION,
    default=1.0,
    minimum=-LARGEST_PRICE,
    maximum=LARGEST_PRICE,
    other_labels=(("fx", "Notional"),),
)
MULTIPLIER = Field(
    "multiplier",
    "Multiplier",
    Kind.NUMBER,
    "The units of the underlying in one option, such as 100 shares.",
    Section.POSITION,
    default=1.0,
    minimum=SMALLEST_PRICE,
    maximum=LARGEST_PRICE,
)

TRADE_FIELDS = (DAY_COUNT, CALENDAR, COMPOUNDING, SYMBOL, CURRENCY, QUANTITY, MULTIPLIER)
