"""Bounds on the objectives, compiled with Numba. Each docstring says why its bound is valid."""
