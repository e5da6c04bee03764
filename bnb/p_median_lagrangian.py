"""The p-median by the Lagrangian bound: rounds of ascent, between which cells split or branch."""

import math
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from edgeloc.bnb.driver import Search
from edgeloc.bnb.p_median_cells import MedianCells, Stations, in_jobs, spread_sample
from edgeloc.bnb.p_median_incumbent import Placer
from edgeloc.bnb.supersets import Superset, most_fractional_ball
from edgeloc.bounds.ascent import Ascent
from edgeloc.bounds.catchments import Horizon, by_point
from edgeloc.bounds.lagrangian import heaviest_choice
from edgeloc.bounds.lumping import Lumps, Mesh
from edgeloc.bounds.swaps import Service
from edgeloc.network.arrays import Bools, Floats, Ints
from edgeloc.network.problem import Problem


class T:
    steps = 100
    pace = 0.05
    pmin = 0.003
    pk = 1.0
    margin = 0.2
    theta = 0.2
    conv = 0.4
    hot = 1.0
    entry = 1e-3
    support = 1e-3
    debug = 0
    patience = 8
    pairs = 8e6
    share = 0.25
    bulk = 0.8


class Relaxation(NamedTuple):
    """A superset, with where its relaxation has got to."""

    superset: Superset
    mesh: Mesh
    multiplier: Floats  # of each point
    occupancy: Floats  # how much of a facility stands at each cell's two stations
    surplus: Floats  # their gains and rebates, less their prices
    bound: float
    doubt: float
    waited: int = 0  # rounds since a cell was split or a branch taken

    def take(self, rows: Bools | Ints) -> "Relaxation":
        return self._replace(
            superset=self.superset.keep(rows),
            occupancy=self.occupancy[rows],
            surplus=self.surplus[rows],
        )


class LagrangianMethod:
    def __init__(self, problem: Problem, search: Search, p: int) -> None:
        self.problem, self.search, self.p = problem, search, p
        self.cells, self.placer = MedianCells(problem), Placer(search)
        self.lumps = lru_cache(maxsize=2)(Lumps)
        self.grain = grain(problem)
        self.visited = 0.0
        self.catchment = len(problem.node_ids) / p

    def root(self, needy: Ints) -> Relaxation:
        lumps = self.lumps(Mesh.of_edges(self.problem))
        self.placer.improve(lumps, lumps.nearest_points(list(self.search.sites)), None, 5)
        service = Service(lumps, lumps.nearest_points(list(self.search.sites)))
        mean = service.total / self.problem.total_demand
        multiplier = np.minimum(service.second, np.maximum(service.nearest, 1.4 * mean))
        superset = self.cells.root(self.p, needy)
        even = np.full((len(superset.cells), 2), self.p / len(superset.cells))
        return Relaxation(superset, lumps.mesh, multiplier, even, 0 * even, 0.0, 1.0)

    def expand(self, node: Relaxation) -> Iterator[tuple[float, Relaxation]]:
        search, superset, lumps = self.search, node.superset, self.lumps(node.mesh)
        budget = search.budget
        stations = Stations(self.cells, lumps, superset)
        hot, start = self._promising(node, stations)
        weight = lumps.weight
        highest = np.where(weight > 0, lumps.to_existing, 0)
        multiplier = np.minimum(node.multiplier, highest)
        scale = (multiplier + search.objective / self.problem.total_demand) / 2
        pace = min(T.pace, max(T.pmin, T.pk * node.doubt**0.5))
        limit = np.minimum(multiplier + T.margin * scale, highest)
        horizon, spans = Horizon(lumps.distances, limit), stations.spans[hot]
        parts = list(in_jobs(budget, len(weight), len(hot), lambda job: horizon.pairs(stations.sources, spans[job], job.start)))
        catchments = by_point(parts, limit)
        del parts
        size = len(catchments.station)
        self.catchment = size / len(hot) + 1
        self.visited += size + T.steps * (size + 5 * len(weight)) / 30
        ascent = Ascent(catchments, limit, weight, stations.rebate[hot], stations.group[hot], superset.spare)
        multiplier, found = ascent.climb(multiplier, start, pace * scale, T.steps)
        occupancy = np.zeros(len(stations))
        occupancy[hot] = found

        gains = np.empty(len(stations))
        gains[hot] = ascent.gains(multiplier)
        cold = np.setdiff1d(np.arange(len(stations)), hot)
        if cold.size:
            horizon, spans = Horizon(lumps.distances, multiplier), stations.spans[cold]
            priced = list(in_jobs(budget, len(weight), len(cold), lambda job: horizon.gains(weight, stations.sources, spans[job])))
            gains[cold] = np.concatenate([part[0] for part in priced])
            self.visited += sum(part[1] for part in priced)
        gains += stations.rebate
        again = np.full(superset.spare, stations.rebate.max())
        heaviest, price = heaviest_choice(np.r_[gains, again], np.r_[stations.group, np.zeros(len(again), np.int64)], len(superset.least), superset.spare)
        paid = weight @ multiplier
        rounding = 4e-16 * (len(weight) + 16) * (paid + heaviest)
        now = paid - heaviest - lumps.existing_rebate.sum() - rounding
        surplus = gains - price[: len(gains)]
        bound = max(node.bound, self._whole(now))
        beyond = np.minimum(1.5 * limit, highest)
        trips = ascent.trips(found, beyond)
        primal = weight @ trips - occupancy @ stations.rebate - lumps.existing_rebate.sum()
        node = node._replace(multiplier=multiplier, occupancy=occupancy[stations.of_cell], surplus=surplus[stations.of_cell], bound=bound, doubt=abs(primal - now) / search.objective)
        if not search.is_settled(bound):
            self._place(lumps, stations, occupancy)
        if search.is_settled(bound):
            yield bound, node
            return
        forced = self._whole(now - np.minimum(node.surplus.max(axis=1), 0))
        alive = forced < search.cutoff
        if not alive.all():
            search.settle(forced[~alive].min())
            node = node.take(alive)
            if node.superset.is_empty:
                return
        hidden = ascent.hidden(lumps, found, beyond, trips) + lumps.existing_rebate
        loose = hidden.sum() + occupancy @ stations.rebate
        target = search.cutoff - self.grain
        excess = max(target - now, 1e-300)
        if T.debug and budget.nodes % T.debug == 0:
            o = search.objective
            print(f"{budget.nodes} t={budget.seconds:.3f} obj={o:.4f} D={now/o-1:.5f} P={primal/o-1:.5f} S={loose/o:.5f} hid={hidden.sum()/o:.5f} st={len(stations)} hot={len(hot)} used={(found>T.support).sum()} nnz={size} pts={len(weight)} pins={len(superset.least)-1} w={node.waited} gap={1-search.bound/o:.5f}")
        if stations.has_clusters:
            if primal - now > T.conv * excess and node.waited < 3:
                yield bound, node._replace(waited=node.waited + 1)
            else:
                cells, parent = self.cells.open_clusters(node.superset.cells)
                node = node.take(parent)
                yield bound, node._replace(superset=node.superset._replace(cells=cells), waited=0)
            return
        if search.objective - now < 8 * rounding:
            search.settle(bound)
            return
        unsettled = primal - now > T.conv * excess and node.waited < T.patience
        if unsettled and loose < primal - now:
            yield bound, node._replace(waited=node.waited + 1)
            return
        if loose > T.theta * max(excess, search.objective - search.cutoff):
            bins = stations.bin[alive]
            error = hidden.copy()
            near = node.surplus.max(axis=1) > -lumps.rebate[bins]
            error[bins] += lumps.rebate[bins] * np.minimum(node.occupancy.sum(axis=1), 1)
            error *= node.mesh.can_halve
            ranked = np.sort(error)[::-1]
            least = ranked[np.searchsorted(ranked.cumsum(), T.bulk * ranked.sum())]
            marked = error >= least
            marked[bins[near & (lumps.rebate[bins] > max(least, loose / self.p / 4))]] = True
            marked &= node.mesh.can_halve
            if least > 0:
                yield bound, self._halve(node, marked, bins)
                return
        if unsettled:
            yield bound, node._replace(waited=node.waited + 1)
            return
        yield from self._branch(node, lumps, stations, occupancy, alive, scale)

    def _whole(self, bound):
        return np.ceil(bound / self.grain) * self.grain if self.grain else bound

    def _promising(self, node: Relaxation, stations: Stations) -> tuple[Ints, Floats]:
        occupancy, surplus = stations.greatest(node.occupancy), stations.greatest(node.surplus)
        used = occupancy > T.support * min(1, occupancy.max())
        most = max(int(T.pairs / self.catchment), 4 * self.p)
        if used.sum() > most // 2:
            drawn = np.bincount(spread_sample(occupancy, most // 2, 0.5), minlength=len(used))
            occupancy, used = drawn / drawn.sum() * self.p, drawn > 0
        count = min(int((1 + T.hot) * used.sum()) + 2 * self.p + 30, most)
        order = np.argsort(np.where(used, np.inf, surplus), kind="stable")
        leader = np.full(len(node.superset.least), order[-1])
        leader[stations.group[order]] = order
        hot = np.union1d(order[-count:], leader)
        start = np.maximum(occupancy[hot], np.where(surplus[hot] >= 0, T.entry, T.entry / 10))
        return hot, start

    def _place(self, lumps: Lumps, stations: Stations, occupancy: Floats) -> None:
        placer = self.placer
        points = stations.point[spread_sample(occupancy, self.p, placer.rng.uniform(0.2, 0.8))]
        if placer.visited > T.share * self.visited:
            placer.offer(lumps, points)
            return
        if stations.has_clusters:
            placer.improve(lumps, points, None, 20)
            placer.improve(lumps, lumps.nearest_points(list(self.search.sites)), None, 10)
            return
        candidates = np.unique(stations.point[spread_sample(occupancy**0.5, 10 * self.p + 20, 0.5)])
        placer.improve(lumps, points, candidates, 30)
        placer.improve(lumps, lumps.nearest_points(list(self.search.sites)), candidates, 30)

    def _halve(self, node: Relaxation, marked: Bools, bins: Ints) -> Relaxation:
        split = marked[bins]
        cells, parent = self.cells.halve(node.superset.cells, split)
        multiplier = np.r_[node.multiplier, node.multiplier[node.mesh.ends[marked]].mean(axis=1)]
        node = node.take(parent)
        first, second = np.flatnonzero(split[parent]).reshape(-1, 2).T
        node.occupancy[first, 1] = node.occupancy[second, 0] = 0
        node.surplus[first, 1] = node.surplus[second, 0] = node.surplus[first].mean(axis=1)
        return node._replace(superset=node.superset._replace(cells=cells), mesh=node.mesh.halve(marked), multiplier=multiplier, waited=0)

    def _branch(self, node, lumps, stations, occupancy, alive, scale):
        used = np.argsort(-occupancy * (1.01 - np.minimum(occupancy, 1)), kind="stable")[:100]
        used = used[occupancy[used] > T.support]
        points = stations.point[used]
        far = 2 * scale[points].max()
        apart = np.minimum([lumps.distances.from_nodes([i], [0.0], far)[points] for i in points], far)
        centre, radius, merit = most_fractional_ball(apart, stations.group[used], occupancy[used])
        to_centre = lumps.distances.from_nodes([points[centre]], [0.0], far)
        group = stations.group[used[centre]]
        ends = stations.point[stations.of_cell[alive]]
        inside = to_centre[ends] <= radius
        home = node.superset.group == group
        ball = home & inside.any(axis=1)
        across = ball & ((node.occupancy * ~inside).max(axis=1) > 0.02)
        if T.debug == 1:
            print("   ball", radius / far, merit / far, ball.sum(), across.sum())
        if merit and across.any():
            marked = np.zeros(len(node.mesh.edge), bool)
            marked[stations.bin[alive][across]] = True
            yield node.bound, self._halve(node, marked, stations.bin[alive])
            return
        if not (merit and ball.any() and (home & ~ball).any()):
            if T.debug: print("STUCK")
            yield node.bound, node._replace(waited=0)
            return
        node = node._replace(waited=0, doubt=1.0)
        yield node.bound, node.take(~ball)
        pinned = node._replace(superset=node.superset.pin(ball))
        yield node.bound, pinned if pinned.superset.spare else pinned.take(pinned.superset.group > 0)


def grain(problem: Problem) -> float:
    """Return a number of which every total at nodes is a multiple, if whole numbers show one."""
    lengths = np.r_[problem.length, [offset for _, offset in problem.existing_sites]]
    numbers = np.r_[lengths, problem.node_demand]
    if problem.edge_demand.any() or (numbers % 1).any() or numbers.max() > 2**53:
        return 0.0
    return float(math.gcd(*map(int, np.unique(lengths))) * math.gcd(*map(int, np.unique(problem.node_demand))))
