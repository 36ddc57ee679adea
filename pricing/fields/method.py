"""The fields that say how a case is priced."""

from pricing.fields.declaration import LARGEST_PRICE, Field, Kind, Section, When

MAX_STEPS, MAX_COUNTED_STEPS = 1_000_000, 100_000_000
RELATIVE_TOLERANCE = 1e-5
# The tree that views show for a case without `steps`.
STEPS_TO_VIEW = 8

STEPS = Field(
    "steps",
    "Steps",
    Kind.INTEGER,
    "The number of time steps in the tree. The converged price chooses its own.",
    Section.LATTICE,
    example=STEPS_TO_VIEW,
    blank=str(STEPS_TO_VIEW),
    minimum=1,
    maximum=MAX_COUNTED_STEPS,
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
        ("joshi", "Joshi"),
        ("forward", "Forward"),
        ("trigeorgis", "Trigeorgis"),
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
    "The probability of an up move. Left out, it is the risk-neutral one.",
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
TOLERANCE = Field(
    "tolerance",
    "Tolerance",
    Kind.NUMBER,
    "The error allowed in the converged price. Left out, 1e-5 times the spot (or a cash payout), "
    "or times the price where that is larger.",
    Section.LATTICE,
    blank="automatic",
    example=0.001,
    minimum=1e-300,
    maximum=LARGEST_PRICE,
)
SMOOTHING = Field(
    "smoothing",
    "Smoothing",
    Kind.FLAG,
    "Averages the payoff over the final nodes next to the strike, so that the price stops "
    "oscillating with the step count.",
    Section.ADVANCED,
    default=False,
)
ALIGN = Field(
    "align",
    "Alignment",
    Kind.FLAG,
    "Tilts the tree so that the strike keeps its place among the final nodes. With a barrier, "
    "raises the step count or stretches a trinomial to put nodes on it.",
    Section.ADVANCED,
    default=False,
)
EXTRAPOLATION = Field(
    "extrapolation",
    "Extrapolation",
    Kind.FLAG,
    "Extrapolates from this tree and one of half its steps. It helps once the error is smooth.",
    Section.ADVANCED,
    default=False,
)
METHOD = Field(
    "method",
    "Method",
    Kind.CHOICE,
    "The engine that values the tree. Left out, the fastest that applies.",
    Section.ADVANCED,
    blank="Fastest",
    choices=(
        ("induction", "Backward induction"),
        ("combinatorial", "Counting paths"),
        ("shooting_grid", "Shooting grid"),
        ("paths", "Every path"),
    ),
)
GRID = Field(
    "grid",
    "Grid",
    Kind.CHOICE,
    "The averages that each node carries. Left out, enough to give the tree's exact value "
    "within the tolerance.",
    Section.LATTICE,
    blank="Automatic",
    choices=(("per_step", "Per step"), ("global", "Global"), ("per_node", "Per node")),
)
QUANTISATION = Field(
    "quantisation",
    "Quantisation",
    Kind.NUMBER,
    "The distance between averages, as a share of one up move. Smaller is finer.",
    Section.LATTICE,
    default=0.25,
    minimum=1e-4,
    maximum=100,
    when=When("grid", ("per_step",), refuse_otherwise=True),
)
GRID_MULTIPLE = Field(
    "grid_multiple",
    "Multiple",
    Kind.NUMBER,
    "The range of final averages is divided into this many intervals for each step.",
    Section.LATTICE,
    default=8.0,
    minimum=0.01,
    maximum=10_000,
    when=When("grid", ("global",), refuse_otherwise=True),
)
GRID_POINTS = Field(
    "grid_points",
    "Points",
    Kind.INTEGER,
    "The number of evenly spaced averages at each node.",
    Section.LATTICE,
    default=50,
    minimum=2,
    maximum=100_000,
    when=When("grid", ("per_node",), refuse_otherwise=True),
)
INTERPOLATION = Field(
    "interpolation",
    "Interpolation",
    Kind.CHOICE,
    "How a value between two averages is found. Left out: cubic on the automatic grid, and "
    "linear on the others.",
    Section.LATTICE,
    blank="Automatic",
    choices=(
        ("nearest", "Nearest"),
        ("linear", "Linear"),
        ("log_linear", "Log-linear"),
        ("quadratic", "Quadratic"),
        ("cubic", "Cubic"),
    ),
)
GRID_FIELDS = (GRID, QUANTISATION, GRID_MULTIPLE, GRID_POINTS, INTERPOLATION)

METHOD_FIELDS = (
    STEPS,
    TREE,
    UP,
    DOWN,
    PROBABILITY,
    TOLERANCE,
    STRETCH,
    METHOD,
    SMOOTHING,
    ALIGN,
    EXTRAPOLATION,
)
# The fields that describe one tree, and mean nothing to the converged price.
FOR_ONE_TREE = tuple(field.name for field in METHOD_FIELDS + GRID_FIELDS if field is not TOLERANCE)
