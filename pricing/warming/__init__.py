"""Compiles the kernels before they are needed, in a process that fills their cache."""
