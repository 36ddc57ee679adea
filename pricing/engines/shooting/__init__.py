"""The forward shooting grid: each node of a tree carries a grid of states beside its price."""
