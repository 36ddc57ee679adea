"""The fields of a contract and its market that families share."""

from dataclasses import replace

from pricing.fields.declaration import (
    LARGEST_PRICE,
    MAX_YEARS,
    SMALLEST_PRICE,
    Either,
    Field,
    Kind,
    Section,
    When,
)
from pricing.fields.schedules import is_plain

FORMAT_VERSION = 1
MAX_OBSERVATIONS = 10_000
WITH_SPOT, WITH_MATURITY = ("spot", 100.0), ("maturity", 1.0)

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
    example_follows=WITH_SPOT,
    minimum=0,
    maximum=LARGEST_PRICE,
)
STRIKE_TYPE = Field(
    "strike_type",
    "Strike type",
    Kind.CHOICE,
    "Fixed: the path's statistic is compared with a strike. Floating: it is the strike.",
    required=True,
    example="fixed",
    choices=(("fixed", "Fixed"), ("floating", "Floating")),
)
FIXED_STRIKE = replace(STRIKE, when=When("strike_type", ("fixed",)))
CASH = Field(
    "cash",
    "Cash",
    Kind.NUMBER,
    "The amount that a cash payout pays.",
    default=1.0,
    minimum=0,
    maximum=LARGEST_PRICE,
    when=When("payout", ("cash",)),
)
MONITORING = Field(
    "monitoring",
    "Monitoring",
    Kind.SCHEDULE,
    "When the price is observed: a count of equally spaced dates, the last at the end; daily, "
    "weekly or monthly; or a list of times or dates. Left out: every step of a tree, and all the "
    "time for the converged price.",
    blank="continuous",
    example=12,
    minimum=1,
    maximum=MAX_OBSERVATIONS,
)
FIXINGS = replace(
    MONITORING,
    name="fixings",
    label="Fixings",
    help=MONITORING.help.replace("observed", "fixed"),
    minimum=0,
)
WINDOW_START = Field(
    "window_start",
    "Window opens",
    Kind.NUMBER,
    "When the price starts to be observed. It may be before today.",
    unit="years",
    blank="today",
    minimum=-MAX_YEARS,
    maximum=MAX_YEARS,
    takes_date=True,
    begins=True,
)
WINDOW_END = replace(
    WINDOW_START,
    name="window_end",
    label="Window closes",
    help="When the price stops being observed. Payment is still at maturity.",
    blank="maturity",
    begins=False,
)
INCLUDE_SPOT = Field(
    "include_spot",
    "Fixing today",
    Kind.FLAG,
    "Whether today's spot is a fixing too.",
    default=True,
    when=When("the fixings are a count or left out, with no window", test=is_plain),
)
PAST_AVERAGE = Field(
    "past_average",
    "Past average",
    Kind.NUMBER,
    "The average before today, for a contract that has already started.",
    blank="none",
    example=100.0,
    minimum=SMALLEST_PRICE,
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
    takes_date=True,
)
VALUATION_DATE = Field(
    "valuation_date",
    "Valued on",
    Kind.DATE,
    "The day the price is for, with its time of day if that matters.",
    example=0,
)
EXPIRY_DATE = Field(
    "expiry_date",
    "Expires on",
    Kind.DATE,
    "The last day, with its time of day if that matters. The day count turns it into years.",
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
    "The times or dates at which early exercise is allowed. Maturity always counts.",
    unit="years",
    example=(0.25, 0.5, 0.75),
    minimum=0,
    maximum=MAX_YEARS,
    when=When("exercise", ("bermudan",), refuse_otherwise=True),
)
EXERCISE_FREQUENCY = Field(
    "exercise_frequency",
    "Dates a year",
    Kind.NUMBER,
    "Equally spaced exercise dates, counted back from maturity: 12 is monthly.",
    example=4.0,
    minimum=1 / MAX_YEARS,
    maximum=10_000,
    when=EXERCISE_TIMES.when,
)
EXERCISE_START = Field(
    "exercise_start",
    "Exercise from",
    Kind.NUMBER,
    "The end of a lock-out: the option cannot be exercised before this.",
    unit="years",
    blank="today",
    minimum=-MAX_YEARS,
    maximum=MAX_YEARS,
    takes_date=True,
    begins=True,
    when=When("exercise", ("american",), refuse_otherwise=True),
)

ASSET_TYPE = Field(
    "asset_type",
    "Underlying",
    Kind.CHOICE,
    "A currency's yield is its foreign rate. A future has no yield and no carry.",
    Section.MARKET,
    default="equity",
    choices=(("equity", "Equity or index"), ("fx", "Currency"), ("future", "Future")),
)
SPOT = Field(
    "spot",
    "Spot",
    Kind.NUMBER,
    "Today's price of the underlying.",
    Section.MARKET,
    required=True,
    example=100.0,
    other_labels=(("future", "Futures price"),),
    minimum=SMALLEST_PRICE,
    maximum=LARGEST_PRICE,
)
VOLATILITY = Field(
    "volatility",
    "Volatility",
    Kind.PERCENT,
    "The yearly standard deviation of log returns, a curve of implied volatilities, or with "
    "strikes a smile of quotes. A custom tree does not need it.",
    Section.MARKET,
    example=0.2,
    minimum=0,
    maximum=10,
    takes_curve=True,
    takes_quotes=True,
)
LOCAL_VOLATILITY = Field(
    "local_volatility",
    "Local volatility",
    Kind.TEXT,
    "The volatility as a formula in the price S and the years t from today, such as "
    "20% * (100 / S)^0.5.",
    Section.MARKET,
    example="20% * (100 / S)^0.5",
)
MARKET_PRICE = Field(
    "market_price",
    "Market price",
    Kind.NUMBER,
    "The option's quoted price. The volatility is then the one that reproduces it.",
    Section.MARKET,
    example=6.0,
    example_follows=WITH_SPOT,
    minimum=-LARGEST_PRICE,
    maximum=LARGEST_PRICE,
)
RATE = Field(
    "rate",
    "Rate",
    Kind.PERCENT,
    "The risk-free rate, or a curve of zero rates.",
    Section.MARKET,
    required=True,
    example=0.05,
    other_labels=(("fx", "Domestic rate"),),
    minimum=-1,
    maximum=1,
    takes_curve=True,
)
DIVIDEND_YIELD = Field(
    "dividend_yield",
    "Yield",
    Kind.PERCENT,
    "The dividend yield, or a currency's foreign rate, as a number or a curve.",
    Section.MARKET,
    default=0.0,
    when=When("asset_type", ("equity", "fx"), refuse_otherwise=True),
    other_labels=(("fx", "Foreign rate"),),
    minimum=-1,
    maximum=1,
    takes_curve=True,
)
DIVIDENDS = Field(
    "dividends",
    "Dividends",
    Kind.DIVIDENDS,
    "Each has a time or ex-date, and a cash amount or a percentage of the price. It may repeat.",
    Section.MARKET,
    minimum=0,
    maximum=LARGEST_PRICE,
    begins=True,
    when=When("asset_type", ("equity",), refuse_otherwise=True),
)
DIVIDEND_MODEL = Field(
    "dividend_model",
    "Cash model",
    Kind.CHOICE,
    "Spot: the price drops on the date, not below zero. Escrowed: the dividends' present value is "
    "set aside, and only the rest of the price is volatile.",
    Section.MARKET,
    default="spot",
    choices=(("spot", "Spot drops"), ("escrowed", "Escrowed")),
    when=When("dividends"),
)

TERM = Either(
    "Term",
    "State the time to expiry in years, or by two dates.",
    (("In years", ("maturity",)), ("By dates", ("valuation_date", "expiry_date"))),
)
EXERCISE_DATES = Either(
    "Dates",
    "List the exercise times, or give how many there are in a year.",
    (("Listed", ("exercise_times",)), ("By frequency", ("exercise_frequency",))),
)
RISK = Either(
    "Quoted by",
    "Give a volatility, a market price to imply it from, or a formula for the local volatility.",
    (
        ("Volatility", ("volatility",)),
        ("Market price", ("market_price",)),
        ("Local volatility", ("local_volatility",)),
    ),
)
INNER_EXERCISE_DATES = Either(
    "Inner dates",
    EXERCISE_DATES.help,
    tuple((label, (f"underlying_{name}",)) for label, (name,) in EXERCISE_DATES.ways),
)
ALTERNATIVES = (TERM, EXERCISE_DATES, INNER_EXERCISE_DATES, RISK)

EXERCISE_FIELDS = (EXERCISE, EXERCISE_TIMES, EXERCISE_FREQUENCY, EXERCISE_START)
TIME_FIELDS = (MATURITY, VALUATION_DATE, EXPIRY_DATE)
TERM_FIELDS = (*EXERCISE_FIELDS, *TIME_FIELDS)
WINDOW_FIELDS = (WINDOW_START, WINDOW_END)
MARKET_FIELDS = (ASSET_TYPE, SPOT, VOLATILITY, LOCAL_VOLATILITY, MARKET_PRICE, RATE, DIVIDEND_YIELD)
DIVIDEND_FIELDS = (DIVIDENDS, DIVIDEND_MODEL)
# For a contract that only a company writes, on its own stock.
STOCK_MARKET_FIELDS = (
    replace(
        ASSET_TYPE,
        help="This contract is on a stock.",
        section=Section.FILE,
        choices=ASSET_TYPE.choices[:1],
    ),
    *(
        replace(field, when=None)
        for field in (
            SPOT,
            VOLATILITY,
            LOCAL_VOLATILITY,
            MARKET_PRICE,
            RATE,
            DIVIDEND_YIELD,
            DIVIDENDS,
        )
    ),
    DIVIDEND_MODEL,
)
