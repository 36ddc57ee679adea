"""The fields that families share."""

from pricing.fields import Either, Field, Kind, Section, When

FORMAT_VERSION = 1
MAX_STEPS = 1_000_000
MAX_YEARS = 200.0
SMALLEST_PRICE, LARGEST_PRICE = 1e-30, 1e30

NAME = Field("name", "Name", Kind.TEXT, "Your own label for the case.", blank="optional")
FORMAT = Field(
    "format", "Format", Kind.INTEGER, "The version of the case format.", Section.FILE, minimum=1
)
RIGHT = Field(
    "right",
    "Right",
    Kind.CHOICE,
    "A call gains when the price rises, a put when it falls.",
    required=True,
    example="call",
    choices=(("call", "Call"), ("put", "Put")),
)
STRIKE = Field(
    "strike",
    "Strike",
    Kind.NUMBER,
    "The price at which the option is exercised.",
    required=True,
    example=100.0,
    minimum=0,
    maximum=LARGEST_PRICE,
)
MATURITY = Field(
    "maturity",
    "Maturity",
    Kind.NUMBER,
    "The time left to expiry.",
    unit="years",
    example=1.0,
    minimum=0,
    maximum=MAX_YEARS,
)
VALUATION_DATE = Field(
    "valuation_date", "Valued on", Kind.DATE, "The day the price is for.", example=0
)
EXPIRY_DATE = Field(
    "expiry_date",
    "Expires on",
    Kind.DATE,
    "The last day. Days become years by Actual/365.",
    example=365,
)
EXERCISE = Field(
    "exercise",
    "Exercise",
    Kind.CHOICE,
    "European: at maturity only. American: at any time. Bermudan: on set dates and at maturity.",
    default="european",
    choices=(("european", "European"), ("american", "American"), ("bermudan", "Bermudan")),
)
EXERCISE_TIMES = Field(
    "exercise_times",
    "Exercise at",
    Kind.TIMES,
    "The times at which early exercise is allowed. Maturity always counts.",
    unit="years",
    example=(0.25, 0.5, 0.75),
    minimum=0,
    maximum=MAX_YEARS,
    when=When("exercise", ("bermudan",), refuse_otherwise=True),
)

SPOT = Field(
    "spot",
    "Spot",
    Kind.NUMBER,
    "Today's price of the underlying.",
    Section.MARKET,
    required=True,
    example=100.0,
    minimum=SMALLEST_PRICE,
    maximum=LARGEST_PRICE,
)
VOLATILITY = Field(
    "volatility",
    "Volatility",
    Kind.PERCENT,
    "The yearly standard deviation of log returns. A custom tree does not need it.",
    Section.MARKET,
    example=0.2,
    minimum=0,
    maximum=10,
)
RATE = Field(
    "rate",
    "Rate",
    Kind.PERCENT,
    "The risk-free rate, continuously compounded.",
    Section.MARKET,
    required=True,
    example=0.05,
    minimum=-1,
    maximum=1,
)
DIVIDEND_YIELD = Field(
    "dividend_yield",
    "Yield",
    Kind.PERCENT,
    "The continuous dividend yield. For a currency, the foreign rate; for a future, the rate.",
    Section.MARKET,
    default=0.0,
    minimum=-1,
    maximum=1,
)

STEPS = Field(
    "steps",
    "Steps",
    Kind.INTEGER,
    "The number of time steps in the tree.",
    Section.LATTICE,
    required=True,
    example=8,
    minimum=1,
    maximum=MAX_STEPS,
)
TREE = Field(
    "tree",
    "Tree",
    Kind.CHOICE,
    "How the moves and their probabilities are chosen.",
    Section.LATTICE,
    default="crr",
    choices=(
        ("crr", "Cox-Ross-Rubinstein"),
        ("moment_matched", "Moment-matched"),
        ("jarrow_rudd", "Jarrow-Rudd"),
        ("tian", "Tian"),
        ("leisen_reimer", "Leisen-Reimer"),
        ("trinomial", "Trinomial"),
        ("custom", "Custom"),
    ),
)
_ON_CUSTOM_TREE = When("tree", ("custom",), refuse_otherwise=True)
UP = Field(
    "up",
    "Up factor",
    Kind.NUMBER,
    "What an up move multiplies the price by.",
    Section.LATTICE,
    required=True,
    example=1.1,
    minimum=1e-9,
    maximum=1e9,
    when=_ON_CUSTOM_TREE,
)
DOWN = Field(
    "down",
    "Down factor",
    Kind.NUMBER,
    "What a down move multiplies the price by.",
    Section.LATTICE,
    required=True,
    example=0.9,
    minimum=1e-9,
    maximum=1e9,
    when=_ON_CUSTOM_TREE,
)
PROBABILITY = Field(
    "probability",
    "Up probability",
    Kind.PERCENT,
    "The chance of an up move. Left out, it is the risk-neutral one.",
    Section.LATTICE,
    blank="risk-neutral",
    minimum=0,
    maximum=1,
    when=_ON_CUSTOM_TREE,
)
STRETCH = Field(
    "stretch",
    "Stretch",
    Kind.NUMBER,
    "The trinomial's move, in standard deviations of one step. Left out, √1.5, which makes "
    "the three branches about equally likely.",
    Section.ADVANCED,
    blank="√1.5",
    minimum=1,
    maximum=10,
    when=When("tree", ("trinomial",), refuse_otherwise=True),
)
METHOD = Field(
    "method",
    "Method",
    Kind.CHOICE,
    "The engine that values the tree. Left out, the fastest that applies.",
    Section.ADVANCED,
    blank="Fastest",
    choices=(("induction", "Backward induction"),),
)

TERM = Either(
    "Term",
    "State the time to expiry in years, or by two dates.",
    (("In years", ("maturity",)), ("By dates", ("valuation_date", "expiry_date"))),
)
ALTERNATIVES = (TERM,)

TERM_FIELDS = (EXERCISE, EXERCISE_TIMES, MATURITY, VALUATION_DATE, EXPIRY_DATE)
MARKET_FIELDS = (SPOT, VOLATILITY, RATE, DIVIDEND_YIELD)
METHOD_FIELDS = (STEPS, TREE, UP, DOWN, PROBABILITY, STRETCH, METHOD)
