"""The total distance by brute force, with NetworkX and quadrature and none of edgeloc's code."""

import networkx as nx
import numpy as np
from scipy import stats

from edgeloc.network.density import Beta, Histogram


def _quantiles(density, levels):
    if isinstance(density, Beta):
        return stats.beta(density.a, density.b).ppf(levels)
    if isinstance(density, Histogram):
        run = np.r_[0, np.cumsum(density.masses)] / sum(density.masses)
        piece = np.searchsorted(run, levels, side="right") - 1
        breaks = np.array(density.breaks)
        return breaks[piece] + (levels - run[piece]) / np.diff(run)[piece] * np.diff(breaks)[piece]
    return levels


class SlowMedian:
    """Each edge's demand as equal users at evenly spaced quantiles.

    A user stands for demand that lies within its own slice of the edge, so no total errs by more
    than `error`.
    """

    def __init__(self, problem, users=4000):
        self.problem = problem
        graph = nx.MultiGraph()
        graph.add_nodes_from(range(len(problem.node_ids)))
        graph.add_weighted_edges_from(zip(problem.u, problem.v, problem.length, strict=True))
        self.apart = nx.floyd_warshall_numpy(graph)
        loaded = np.flatnonzero(problem.edge_demand)
        levels = (np.arange(users) + 0.5) / users
        shares = np.array([_quantiles(problem.densities[e], levels) for e in loaded]).ravel()
        self.edge = loaded.repeat(users)
        self.offset = shares * problem.length[self.edge]
        self.weight = np.r_[problem.node_demand, problem.edge_demand[self.edge] / users]
        self.error = problem.edge_demand @ problem.length / users / 2

    def distances(self, site):
        """Return how far each node, and then each user along an edge, is from a site."""
        problem, (edge, offset), e = self.problem, site, self.edge
        to_node = np.minimum(
            offset + self.apart[problem.u[edge]],
            problem.length[edge] - offset + self.apart[problem.v[edge]],
        )
        to_user = np.minimum(
            to_node[problem.u[e]] + self.offset,
            to_node[problem.v[e]] + problem.length[e] - self.offset,
        )
        along = np.where(e == edge, np.abs(self.offset - offset), np.inf)
        return np.r_[to_node, np.minimum(to_user, along)]

    def total(self, sites):
        nearest = np.min([self.distances(s) for s in (*sites, *self.problem.existing_sites)], 0)
        return self.weight @ np.where(self.weight > 0, nearest, 0)

    def least(self, p, samples):
        """Return the least total of any placement on even samples of the candidate edges."""
        problem, loaded = self.problem, self.weight > 0
        sites = [
            (edge, offset)
            for edge in np.flatnonzero(problem.candidate)
            for offset in np.linspace(0, problem.length[edge], samples)
        ]
        rows = np.unique([self.distances(site)[loaded] for site in sites], axis=0)
        existing = [self.distances(site)[loaded] for site in problem.existing_sites]

        def best(nearest, first, left):
            if left == 1:
                return (np.minimum(nearest, rows[first:]) @ self.weight[loaded]).min()
            later = range(first, len(rows))
            return min(best(np.minimum(nearest, rows[i]), i, left - 1) for i in later)

        return best(np.min([np.full(loaded.sum(), np.inf), *existing], axis=0), 0, p)
