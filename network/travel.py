"""The exact objectives of the median and the variance: how far demand is from a facility.

Between two neighbouring facilities or ends of an edge, the distance rises at slope 1 to a furthest
point and falls from there. Its integrals are thus sums of partial moments, with no quadrature.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from edgeloc.network.arrays import Floats, Ints, kernel
from edgeloc.network.distances import Graph
from edgeloc.network.moments import DensityTable, partial_moments
from edgeloc.network.problem import Problem, Site

_ROUNDING = 4e-16


@dataclass(frozen=True, eq=False)
class Travel:
    """The distance from all demand to the nearest of `sites`. Get one from `travel`."""

    problem: Problem
    sites: tuple[Site, ...]
    to_node: Floats  # infinite where no site reaches
    edge_mean: Floats  # over each edge's own demand; 0 on an edge with none
    edge_variance: Floats

    def adding(self, sites: Sequence[Site], to_node: Floats | None = None) -> Travel:
        """Open more sites. `to_node` is the distance from the nearest of them, if it is at hand."""
        problem = self.problem
        if to_node is None:
            to_node = problem.distances.from_sites(sites, cutoff=self.furthest_node)
        every, nearer = tuple(sorted((*self.sites, *sites))), np.minimum(self.to_node, to_node)
        after = Travel(problem, every, nearer, self.edge_mean.copy(), self.edge_variance.copy())
        _update_edges(
            problem.graph, problem.density_table, problem.edge_demand,
            self.to_node, nearer, *after.site_arrays, after.edge_mean, after.edge_variance,
        )  # fmt: skip
        return after

    @cached_property
    def site_arrays(self) -> tuple[Ints, Floats]:
        """The sites' edges and offsets, in order, for kernels."""
        edges = np.array([edge for edge, _ in self.sites], np.int64)
        return edges, np.array([offset for _, offset in self.sites], np.float64)

    @cached_property
    def furthest_node(self) -> float:
        """No search from a further site need go past this distance."""
        return float(self.to_node.max())

    @cached_property
    def total(self) -> float:
        """The demand-weighted sum of distances."""
        on_nodes = weighted_sum(self.problem.node_demand, self.to_node)
        return on_nodes + weighted_sum(self.problem.edge_demand, self.edge_mean)

    @cached_property
    def mean(self) -> float:
        return self.total / self.problem.total_demand

    @cached_property
    def variance(self) -> float:
        """Summed about the mean, so that it stays accurate where all demand is far away."""
        if self.mean == np.inf:
            return np.inf
        problem = self.problem
        on_nodes = weighted_sum(problem.node_demand, (self.to_node - self.mean) ** 2)
        squares = (self.edge_mean - self.mean) ** 2 + self.edge_variance
        return (on_nodes + weighted_sum(problem.edge_demand, squares)) / problem.total_demand


def travel(problem: Problem, sites: Sequence[Site] = ()) -> Travel:
    """Return the distances to the nearest of these sites and the existing facilities."""
    unserved = np.where(problem.edge_demand > 0, np.inf, 0.0)
    nowhere = np.full(len(problem.node_ids), np.inf)
    empty = Travel(problem, (), nowhere, unserved, np.zeros(len(unserved)))
    return empty.adding([*problem.existing_sites, *sites])


def from_site(problem: Problem, site: Site) -> Floats:
    """Return each node's distance from a site, from the cached rows of its edge's ends."""
    edge, offset = site
    row, rest = problem.distances.row, problem.length[edge] - offset
    if offset == 0 or rest == 0:
        return row(int(problem.u[edge] if offset == 0 else problem.v[edge])).copy()
    return np.minimum(offset + row(int(problem.u[edge])), rest + row(int(problem.v[edge])))


def from_edges(problem: Problem, edges: Ints, cutoff: float = np.inf) -> Floats:
    """Return each node's distance from the nearest point of any of these edges."""
    ends = np.concatenate((problem.u[edges], problem.v[edges]))
    return problem.distances.from_nodes(ends, np.zeros(len(ends)), cutoff)


@kernel
def weighted_sum(weights: Floats, values: Floats) -> float:
    """Return the dot product, in which a weight of 0 cancels even an infinite value."""
    total = 0.0
    for i in range(len(weights)):
        if weights[i] > 0:
            total += weights[i] * values[i]
    return total


@kernel
def stretch_moments(
    shapes: Floats, pieces: Floats, edge: int, lo: float, hi: float, at_lo: float, at_hi: float
) -> tuple[float, float]:
    """Integrate the distance and its square over shares `lo` to `hi` of an edge's density.

    No facility stands inside the stretch. `at_lo` and `at_hi` are the distances at its ends, and
    all distances are in lengths of the edge.
    """
    furthest = min(max((at_hi - at_lo + lo + hi) / 2, lo), hi)
    a0, a1, a2 = partial_moments(shapes, pieces, edge, lo)
    b0, b1, b2 = partial_moments(shapes, pieces, edge, furthest)
    c0, c1, c2 = partial_moments(shapes, pieces, edge, hi)
    rise, fall = at_lo - lo, at_hi + hi  # the distance is rise + s, and then fall − s
    first = rise * (b0 - a0) + (b1 - a1) + fall * (c0 - b0) - (c1 - b1)
    second = rise * (rise * (b0 - a0) + 2 * (b1 - a1)) + fall * (fall * (c0 - b0) - 2 * (c1 - b1))
    return first, second + (c2 - a2)


@kernel
def _update_edges(
    graph: Graph,
    table: DensityTable,
    demand: Floats,
    before: Floats,
    to_node: Floats,
    site_edge: Ints,
    site_offset: Floats,
    mean: Floats,
    variance: Floats,
) -> None:
    """Recompute each edge that holds a site or has an end that came nearer. Sites are sorted."""
    shapes, pieces = table
    tails, heads, lengths = graph.u, graph.v, graph.length
    stop = 0
    for edge in range(len(demand)):
        start = stop
        while stop < len(site_edge) and site_edge[stop] == edge:
            stop += 1
        u, v, length = tails[edge], heads[edge], lengths[edge]
        unchanged = start == stop and to_node[u] == before[u] and to_node[v] == before[v]
        if unchanged or demand[edge] == 0:
            continue
        base = min(to_node[u], to_node[v]) if start == stop else 0.0
        at_lo, at_v = (to_node[u] - base) / length, (to_node[v] - base) / length
        if start == stop and (1 - max(at_lo, at_v)) * length <= _ROUNDING * base:
            # Shortest paths run right through most edges, whose moments then need no CDF.
            at_lo, at_v = (0.0, 1.0) if at_lo < at_v else (1.0, 0.0)
        lo = first = second = 0.0
        for site in range(start, stop + 1):
            hi, at_hi = (site_offset[site] / length, 0.0) if site < stop else (1.0, at_v)
            once, twice = stretch_moments(shapes, pieces, edge, lo, hi, at_lo, at_hi)
            first, second, lo, at_lo = first + once, second + twice, hi, 0.0
        mean[edge] = base + length * max(first, 0.0)
        variance[edge] = length * length * max(second - first * first, 0.0)
