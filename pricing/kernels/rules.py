"""The codes by which engines tell the induction kernel what happens in a row.

Compiled kernels hold these values, so add new codes and never renumber.
"""

# The last two find a boundary between nodes, as a continuous price would.
NEVER, AT_NODES, ON_DATE, ANY_TIME = 0, 1, 2, 3
