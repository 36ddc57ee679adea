"""The fields of a convertible bond, and of its issuer's credit."""

from dataclasses import replace

from pricing.fields.contract import (
    EXERCISE_START,
    MARKET_PRICE,
    RISK,
    STOCK_MARKET_FIELDS,
    TIME_FIELDS,
)
from pricing.fields.declaration import (
    LARGEST_PRICE,
    SMALLEST_PRICE,
    Either,
    Field,
    Kind,
    Section,
    When,
)

FACE = Field(
    "face",
    "Face",
    Kind.NUMBER,
    "What one bond is redeemed for at maturity. Its price, calls and puts are in the same units.",
    default=100.0,
    minimum=SMALLEST_PRICE,
    maximum=LARGEST_PRICE,
)
CONVERSION_RATIO = Field(
    "conversion_ratio",
    "Conversion ratio",
    Kind.NUMBER,
    "The shares that one bond converts into: its face over the conversion price.",
    unit="shares",
    required=True,
    example=0.8,
    minimum=0,
    maximum=LARGEST_PRICE,
)
CONVERSION_START = replace(
    EXERCISE_START,
    name="conversion_start",
    label="Convert from",
    help="The bond cannot be converted before this.",
    when=None,
)
COUPON = Field(
    "coupon",
    "Coupon",
    Kind.PERCENT,
    "The interest that it pays a year, as a share of the face.",
    default=0.0,
    minimum=0,
    maximum=1,
)
COUPON_FREQUENCY = Field(
    "coupon_frequency",
    "Coupons a year",
    Kind.INTEGER,
    "1, 2, 3, 4, 6 or 12. Their dates are counted back from maturity.",
    default=2,
    minimum=1,
    maximum=12,
)
_START = replace(CONVERSION_START, name="start", label="From", help="Its first day.", example=2.0)
_PRICE = replace(
    FACE,
    name="price",
    label="Price",
    help="The clean price of one bond, or a percentage of its face. Accrued interest is paid too.",
    takes_share=True,
    default=None,
    required=True,
    example=105.0,
)
CALLS = Field(
    "calls",
    "Calls",
    Kind.TABLE,
    "When the issuer may redeem the bond, and at what clean price. With a trigger, only while the "
    "stock is at or above it.",
    blank="none",
    entry_name="Call",
    columns=(
        _START,
        replace(
            _START, name="end", label="Until", help="Its last day.", blank="maturity", example=None
        ),
        _PRICE,
        replace(
            _PRICE,
            name="trigger",
            label="Trigger",
            help="The stock price from which a soft call is allowed, or a percentage of the "
            "conversion price.",
            required=False,
            blank="none",
            example=None,
            minimum=0,
        ),
    ),
    begins=True,
)
PUTS = Field(
    "puts",
    "Puts",
    Kind.TABLE,
    "When the holder may sell the bond back, and at what clean price.",
    blank="none",
    entry_name="Put",
    columns=(
        replace(_START, name="time", label="On", help="Its day.", required=True, blank=""),
        replace(_PRICE, example=100.0),
    ),
)
CREDIT_SPREAD = Field(
    "credit_spread",
    "Credit spread",
    Kind.PERCENT,
    "The bond's cash is discounted at the rate plus this, continuously compounded, and its shares "
    "at the rate (Tsiveriotis and Fernandes).",
    Section.MARKET,
    blank="none",
    example=0.02,
    starts_filled=True,
    minimum=0,
    maximum=1,
)
HAZARD_RATE = replace(
    CREDIT_SPREAD,
    name="hazard_rate",
    label="Hazard rate",
    help="The yearly intensity of the issuer's default (Ayache, Forsyth and Vetzal).",
)
RECOVERY = replace(
    HAZARD_RATE,
    name="recovery",
    label="Recovery",
    help="The share of the face that a default pays, unless the shares are then worth more.",
    default=0.0,
    blank="",
    example=None,
    when=When("hazard_rate is given", refuse_otherwise=True, test=lambda t: "hazard_rate" in t),
)
DEFAULT_DROP = replace(
    RECOVERY,
    name="default_drop",
    label="Drop at default",
    help="The share of the stock's price that a default takes.",
    default=1.0,
)
_MARKET_PRICE = replace(
    MARKET_PRICE,
    help="The bond's quoted price. It implies the volatility, or if that is given, the credit "
    "spread.",
    example=105.0,
    example_follows=("face", 100.0),
    carries_over=False,
)
_PRICE_TYPE = Field(
    "price_type",
    "That price is",
    Kind.CHOICE,
    "Dirty: with accrued interest, as the model's price is. Clean: without it, as it is quoted.",
    Section.MARKET,
    default="dirty",
    choices=(("dirty", "Dirty"), ("clean", "Clean")),
    when=When("market_price"),
)

_CREDIT = (CREDIT_SPREAD.name, HAZARD_RATE.name)
BOND_ALTERNATIVES = (
    Either(
        RISK.label,
        "Give a volatility, or a market price to imply the volatility or the credit spread from.",
        (
            ("Volatility", ("volatility", *_CREDIT)),
            ("Price: imply volatility", ("market_price", *_CREDIT)),
            ("Price: imply spread", ("volatility", "market_price")),
            ("Local volatility", ("local_volatility", *_CREDIT)),
        ),
    ),
    Either(
        "Credit model",
        "Discount the bond's cash at a spread, or let the issuer default at a hazard rate.",
        (("Spread", _CREDIT[:1]), ("Default", _CREDIT[1:])),
    ),
)
BOND_FIELDS = (
    FACE,
    CONVERSION_RATIO,
    COUPON,
    COUPON_FREQUENCY,
    *TIME_FIELDS,
    CONVERSION_START,
    CALLS,
    PUTS,
)
BOND_MARKET_FIELDS = (
    *(
        field
        for own in STOCK_MARKET_FIELDS
        for field in ((_MARKET_PRICE, _PRICE_TYPE) if own == MARKET_PRICE else (own,))
    ),
    CREDIT_SPREAD,
    HAZARD_RATE,
    RECOVERY,
    DEFAULT_DROP,
)
