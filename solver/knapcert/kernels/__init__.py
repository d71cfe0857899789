"""Passes over flat arrays, which run as plain Python until the work pays for Numba.

Most kernels are written once and run on three kinds of number: doubles, wide machine integers and, uncompiled only,
Python integers. `arithmetic` holds the few operations that differ between them, and `compiling` says how to write one.
"""
