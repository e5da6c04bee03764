"""Grids of solves, which run on one machine or many and resume where they stopped."""
