"""Compiled loops: scalars and arrays in and out, free of the GIL.

This is the only package that imports numba. Import its modules where they are used, since that
takes a third of a second. A kernel's helpers live in its own file, because numba's cache does not
notice a change to another.
"""
