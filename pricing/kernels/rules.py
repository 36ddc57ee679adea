"""The codes and tables in which engines hand a claim's events to the kernels."""

from typing import NamedTuple

from pricing.support.arrays import Flags, Floats, Ints

# How an event acts in a row. The last two act between nodes, as on a continuous price.
NEVER, AT_NODES, ON_DATE, ANY_TIME = 0, 1, 2, 3

# What a node beyond a boundary is worth.
CONSTANT, PAYOFF, PAYOFF_OR_HOLD, PAYOFF_OR_CONSTANT, EARLIER_LAYER = 0, 1, 2, 3, 4

# How a value between grid points is found.
NEAREST, LINEAR, LOG_LINEAR, QUADRATIC, CUBIC = 0, 1, 2, 3, 4

# For the American kernel, in standard deviations: nodes beyond are reached with a probability of
# 2e-8. It keeps a margin of nodes more, for the six that a price is read from.
REACH, MARGIN = 5.5, 5


class Plan(NamedTuple):
    """A lattice's band, and when and for what each layer is exercised."""

    # The length of a row's buffer, and how far into it the first node lies.
    width: int
    pad: int
    # By row: its first and last node, and its stage.
    lowest: Ints
    highest: Ints
    stages: Ints
    # By stage and branch: the discounted probability.
    weights: Floats
    # By layer and row.
    rules: Ints
    # By layer. Any but the first pays sign × (the underlying layer's value − strike).
    underlyings: Ints
    signs: Floats
    strikes: Floats


class PayoffTable(NamedTuple):
    """Node i of a row's band pays scales[row] × table[entries[row] + i] + shifts[row]."""

    table: Floats
    entries: Ints
    scales: Floats
    shifts: Floats


class LocalTable(NamedTuple):
    """Over its step, node i of a row's band has excess[entries[row] + i] more variance than its
    stage. Each unit of that moves these probabilities from the middle branch to the outer two.
    """

    excess: Floats
    entries: Ints
    down: float
    up: float


class BoundaryTable(NamedTuple):
    # By boundary: the layer that it acts on, its side, its code, and the layer or constant named.
    layers: Ints
    sides: Ints
    worths: Ints
    sources: Ints
    constants: Floats
    # By boundary and row: the level as a fractional node, and how it acts.
    positions: Floats
    rules: Ints


class Steps(NamedTuple):
    """By row, what exits, credit and coupons do over the step that leaves it."""

    # The probability of staying through the step, and through a half of it that is taken after.
    stay_before: Floats
    stay_after: Floats
    # A leaver is paid the larger of a share of the payoff and a floor, which cross at this node.
    shares: Floats
    floors: Floats
    kinks: Floats
    # The part of the tally that a credit spread takes from the value, and the part that lasts.
    spread_loss: Floats
    tally_kept: Floats
    # What holding on for the step adds to the value, and to the tally.
    income: Floats
    tally_income: Floats


class Offers(NamedTuple):
    """What the holder and the issuer may take in place of holding on."""

    # By row: accrued interest, the best put with that interest or else −∞, and how a put acts.
    accrued: Floats
    puts: Floats
    put_rule: int
    # By call: its first and last row, its price, and the stock price from which it is allowed.
    call_rows: Ints
    call_prices: Floats
    call_levels: Floats
    # By row, how a call acts.
    call_rules: Ints
    # The share of a call's cash that counts in the cash part.
    called_cash: float
    # The payoff is slope × price. Node j's price is exp(log_bases[row] + j × spacing) + escrow.
    slope: float
    log_bases: Floats
    spacing: float
    escrow: Floats


class Tracks(NamedTuple):
    """A lookback's values lie by track and price level. Each track is for one extreme."""

    # By track, the last level short of its extreme.
    tops: Ints
    # By kind of track (the first, or any other), by end (lowest, highest) and by row: a level.
    bands: Ints
    # By row, the tracks in use.
    counts: Ints
    # How many levels above its top a track can run between observations.
    overshoot: int
    # By level, its price over level 0's, if values are in proportion to the extreme. Else empty.
    growth: Floats


class Clocks(NamedTuple):
    """A Parisian's values lie by track and node. Track r has r ticks left, and 0 has triggered."""

    # By row: the ticks that pass, how the barrier is watched, and where it lies among the nodes.
    ticks: Ints
    rules: Ints
    positions: Floats
    side: int
    # By row, the lowest track above 0 that today's clock can have run down to.
    lowest: Ints
    # A consecutive clock starts again on the top track, but for this share on the one below.
    consecutive: bool
    top: int
    share_below: float
    # Whether triggering starts the option, and by row whether its holder can exercise just before.
    opens: bool
    escapes: Flags
    # Whether a date's jump is shared by its nearest node alone, so that no value overshoots.
    monotone: bool
    # How many nodes inside the barrier a running consecutive clock needs.
    margin: int


class Averages(NamedTuple):
    """How an Asian's table of log averages is updated and exercised."""

    # The distance between averages, and how many of them span two nodes.
    spacing: float
    division: int
    # By row, its price's weight in the new average.
    weights: Floats
    geometric: bool
    # By part and row: the contract's average is a constant, and weights of the state and price.
    shares: Floats
    # By row. Exercise pays multiples of that average and of the price, and a constant.
    exercisable: Flags
    linear: tuple[float, float, float]
