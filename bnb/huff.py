"""Huff: the site where a new store wins most demand from its competitors."""

from collections.abc import Callable, Sequence

import numpy as np

from edgeloc.bnb.budget import Budget
from edgeloc.bnb.groundwork import Groundwork
from edgeloc.bnb.segments import Halves, Model
from edgeloc.bounds.huff import half_bounds, nearby_bounds
from edgeloc.network.arrays import Floats, Ints
from edgeloc.network.market import weigh_market, won
from edgeloc.network.problem import Problem, Site
from edgeloc.network.shortcuts import from_edges, from_site, quick_distances

BOUNDS = ("dc", "interval")

# For each edge of a cluster, this many nodes count as near it. They are measured edge by edge
# once that is no more work than a pass over all nodes.
_NEARBY_NODES = 6


class Huff(Model):
    maximise = True
    surveys_from_centre = False

    def __init__(
        self,
        problem: Problem,
        *,
        decay: float | Floats = 2.0,
        attractiveness: float = 1.0,
        trips: bool = False,
        bound: str = "dc",
        budget: Budget | None = None,
    ) -> None:
        self.problem, self.edges = problem, np.flatnonzero(problem.candidate)
        groundwork = Groundwork(budget or Budget(), "the pull of every store is known")

        def spread(function: Callable[[int], None], items: Sequence[int]) -> None:
            groundwork.checkpoint()
            groundwork.map(function, items)

        self.market = weigh_market(
            problem, decay=decay, attractiveness=attractiveness, trips=trips, spread=spread
        )
        customers = self.market.customers
        self.scale = self.market.total
        self.utopia = self.market.held + float(customers.stake.sum())
        self._trips, self._with_dc = trips, bound == "dc"
        self._customer_at = np.full(len(problem.node_ids), -1)
        self._customer_at[customers.origin] = np.arange(len(customers.origin))
        self._last: dict[Site, float] = {}  # a bound values the site that it suggests

    def value(self, site: Site) -> float:
        return self._last[site] if site in self._last else self._held(from_site(self.problem, site))

    def _held(self, to_node: Floats) -> float:
        return self.market.held + won(self.market.customers, to_node)

    def bound(self, edge: int, lo: float, hi: float) -> Halves:
        problem, row, held = self.problem, quick_distances(self.problem).row, self.market.held
        from_u, from_v = row(int(problem.u[edge])), row(int(problem.v[edge]))
        values, interval, dc = half_bounds(
            self.market.customers, from_u, from_v, problem.length[edge], lo, hi, self._with_dc
        )
        offset = (lo, (lo + hi) / 2, hi)[values.argmax()]
        self._last = {Site(edge, offset): held + float(values.max())}
        lower, upper = (held + np.fmin(interval, dc)).tolist()
        return Halves(lower, upper, offset)

    def survey(self, cluster: Ints, centre: Site) -> Floats:
        """Shares fall with distance, so give each node its distance from the whole cluster.

        Among many competitors most is won near the store, and that bound is too generous. So in a
        small cluster each edge gets the near nodes at their own distances.
        """
        problem, nearest = self.problem, from_edges(self.problem, cluster)
        nearby = min(_NEARBY_NODES * len(cluster), len(nearest) - 1)
        if self._trips or nearby * len(cluster) > len(nearest):
            return self.bounding(cluster, self._held(nearest))
        radius = float(np.partition(nearest, nearby)[nearby])
        floor, work = np.maximum(nearest, radius), problem.distances.workspace
        more = nearby_bounds(
            problem.graph, work, self.market.customers, self._customer_at, floor, radius, cluster
        )
        return self.bounding(cluster, self._held(floor) + more)
