"""Spread demand along stretches of edges."""

from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from edgeloc.network.arrays import Floats, Ints
from edgeloc.network.density import UNIFORM, Histogram, Uniform
from edgeloc.network.errors import InputError
from edgeloc.network.problem import Problem
from edgeloc.readers.streets import streets_of


class Stretches(NamedTuple):
    """Demand that is even between two shares of an edge. Stretches may overlap."""

    edge: Ints
    lo: Floats
    hi: Floats
    mass: Floats


def add_stretches(problem: Problem, stretches: Stretches) -> Problem:
    """Return the problem with more demand on its edges, as histograms."""
    order = np.argsort(stretches.edge, kind="stable")
    order = order[stretches.mass[order] > 0]
    edges, lo, hi, mass = (column[order] for column in stretches)
    densities = list(problem.densities)
    cuts = np.r_[np.unique(edges, return_index=True)[1], len(edges)].tolist()
    for first, stop in pairwise(cuts):
        edge = int(edges[first])
        parts = np.array([lo[first:stop], hi[first:stop], mass[first:stop]])
        if problem.edge_demand[edge] > 0:
            parts = np.c_[parts, _own_stretches(problem, edge)]
        densities[edge] = _histogram(*parts)
    demand = problem.edge_demand + np.bincount(edges, mass, len(densities))
    return replace(problem, edge_demand=demand, densities=tuple(densities))


def _own_stretches(problem: Problem, edge: int) -> Floats:
    density = problem.densities[edge]
    density = Histogram((0, 1), (1,)) if isinstance(density, Uniform) else density
    if not isinstance(density, Histogram):
        raise InputError(
            f"Edge {streets_of(problem).street[edge]} has a curved density of its own, to which "
            "spread demand cannot be added. Make it a histogram, or give the demand as points "
            "without --bandwidth."
        )
    masses = np.array(density.masses) / sum(density.masses) * problem.edge_demand[edge]
    return np.array([density.breaks[:-1], density.breaks[1:], masses])


def _histogram(lo: Floats, hi: Floats, mass: Floats) -> Histogram | Uniform:
    # Rounding joins the ends that two stretches share, and must leave each some width.
    lo = np.minimum(lo.round(10), 1 - 1e-10).round(10)
    hi = np.maximum(hi, lo + 1e-10).round(10)
    breaks, index = np.unique(np.concatenate((lo, hi, (0, 1))), return_inverse=True)
    rate = mass / (hi - lo)
    height = np.bincount(index[:-2], np.concatenate((rate, -rate)), len(breaks)).cumsum()[:-1]
    covering = np.bincount(index[:-2], np.repeat((1, -1), len(lo)), len(breaks)).cumsum()[:-1]
    height = np.where(covering > 0, np.maximum(height, 0), 0)
    steps = np.flatnonzero(np.abs(np.diff(height)) > 1e-7 * height[1:]) + 1
    if not len(steps):
        return UNIFORM
    starts = np.concatenate(((0,), steps))
    masses = np.add.reduceat(height * np.diff(breaks), starts)
    return Histogram((*breaks[starts].tolist(), 1.0), tuple(masses.tolist()))
