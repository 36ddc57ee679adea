"""Tree definitions, and the mapping of dates and prices to nodes."""
