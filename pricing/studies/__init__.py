"""Studies ask the engines for many values: of one tree, of ever finer lattices, of bumped cases."""
