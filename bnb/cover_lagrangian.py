"""Covering by the Lagrangian bound: the default method."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from edgeloc.bnb.cover_cells import CoverCells
from edgeloc.bnb.cover_incumbent import Placer
from edgeloc.bnb.driver import Search
from edgeloc.bnb.supersets import Superset, most_fractional_ball
from edgeloc.bounds.lagrangian import descend, fractional_cover, heaviest_choice
from edgeloc.bounds.multiplier import Multiplier
from edgeloc.bounds.overlap import overlaps
from edgeloc.bounds.shadow import measure
from edgeloc.network.arrays import Bools, Floats, Ints


class T:
    steps = 100
    pace = 20.0
    bins = 20000
    theta = 0.3
    conv = 0.4
    hot = 10
    support = 1e-3
    debug = 0
    patience = 12
    near = 0.5
    K = 2000
    ann = 0.3
    lost = 1.0
    share = 0.15
    least = 0.5
    firstann = 2e8


class Relaxation(NamedTuple):
    """A superset, with where its relaxation has got to."""

    superset: Superset
    multiplier: Multiplier
    occupancy: Floats  # how much of a facility stands in each cell
    surplus: Floats  # each cell's weight less its price
    slack: Floats  # how much lighter each cell was than the one that it is half of
    bound: float
    waited: int = 0  # rounds since a cell was split or a branch taken

    def keep(self, kept: Bools) -> "Relaxation":
        return self._replace(
            superset=self.superset.keep(kept),
            occupancy=self.occupancy[kept],
            surplus=self.surplus[kept],
            slack=self.slack[kept],
        )


class LagrangianMethod:
    def __init__(self, cells: CoverCells, search: Search, p: int) -> None:
        self.cells, self.search, self.p = cells, search, p
        self.placer = Placer(cells, search, p)
        self.placing = 0.0
        self.next_anneal = T.firstann

    def root(self) -> Iterator[tuple[float, Relaxation]]:
        cells = self.placer.begin(max(128, 8 * self.p))
        multiplier = Multiplier(np.array([0, self.cells.open_demand]), np.array([0.7]))
        even = np.full(len(cells), self.p / len(cells))
        bound = self.cells.shadow_bound(cells)
        yield bound, Relaxation(Superset.anywhere(cells, self.p), multiplier, even, 0 * even, even + np.inf, bound)

    def expand(self, node: Relaxation) -> Iterator[tuple[float, Relaxation]]:
        search, cells = self.search, self.cells
        node, covered = self._descend(node)
        superset, multiplier = node.superset, node.multiplier
        weights = cells.weigh(multiplier, superset.cells)
        heaviest, price = heaviest_choice(weights, superset.group, len(superset.least), superset.spare)
        gain = cells.open_demand - multiplier.integral[-1] + heaviest
        now = cells.bound(gain, (self.p + 1) * len(multiplier.breaks))
        node = node._replace(surplus=weights - price, bound=min(now, node.bound))
        if search.is_settled(node.bound):
            yield node.bound, node
            return
        forced = now + np.minimum(node.surplus, 0)
        if (dead := forced <= search.cutoff).any():
            search.settle(forced[dead].max())
            node = node.keep(~dead)
        superset = node.superset
        used = np.flatnonzero(node.occupancy > T.support)
        ids, held = superset.cells[used], node.occupancy[used]
        points = cells.middles(ids)
        at_cells, at_points = cells.shadows.take(ids), cells.shadows.take(points)
        slack = cells.weigh(multiplier, ids) - cells.weigh(multiplier, points)
        reach = held @ slack
        lost = fractional_cover(at_cells, held) - fractional_cover(at_points, held)
        loose = max(T.lost * lost, reach)
        fringe = at_cells.sizes() - at_points.sizes()
        blend = (loose - reach) / max(held @ fringe, 1e-300)
        slack += blend * fringe
        self._place(node, points, held, loose)
        excess = node.bound - search.cutoff
        if T.debug and search.budget.nodes % T.debug == 0:
            print(f"{search.budget.nodes} t={search.budget.seconds:.2f} W={cells.work/1e9:.2f} obj={search.objective:.2f} D={now:.2f} P={covered:.2f} S={reach:.2f}/{loose:.2f} n={len(weights)} u={len(used)} h={self.hot} b={len(multiplier.values)} pin={len(superset.least)-1} w={node.waited} pool={cells.count} gap={search.bound/search.objective-1:.5f}")
        if excess <= 0:
            yield node.bound, node
            return
        unsettled = now - covered > T.conv * (now - search.cutoff) and node.waited < T.patience
        if unsettled and (loose < now - covered):
            yield node.bound, node._replace(waited=node.waited + 1)
            return
        if loose < T.theta * excess and not unsettled:
            ball = self._ball(node, used)
            if ball is not None:
                yield from self._branch(node, ball)
                return
        guess = np.where(node.surplus > -T.near * reach / self.p, node.slack, 0)
        guess[used] = slack
        split = np.flatnonzero((guess > T.least * min(T.theta * excess, loose) / self.p) & ~cells.is_point(superset.cells))
        if not split.size:
            print("STUCK", node.waited, loose, node.bound, self.search.cutoff)
            yield node.bound, node._replace(waited=0)
            return
        yield node.bound, self._refine(node, split, blend)

    def _descend(self, node: Relaxation) -> tuple[Relaxation, float]:
        superset, occupancy = node.superset, node.occupancy
        used = occupancy > T.support
        count = int(T.hot * used.sum()) + 1000
        order = np.argsort(np.where(used, np.inf, node.surplus), kind="stable")
        leader = np.full(len(superset.least), order[-1])
        leader[superset.group[order]] = order
        hot = np.union1d(order[-count:], leader)
        self.hot = len(hot)
        shadows = self.cells.shadows.take(superset.cells[hot])
        if len(shadows.ends) > T.bins:
            fullest = hot[np.argsort(-occupancy[hot])[: int(len(hot) * T.bins / len(shadows.ends) / 1.5)]]
            own = self.cells.shadows.take(superset.cells[fullest]).ends
            breaks = np.concatenate((shadows.ends[:: 2 * len(shadows.ends) // T.bins | 1], own))
        else:
            breaks = shadows.ends
        breaks = np.unique(np.concatenate((breaks, (0, self.cells.open_demand))))
        found = descend(shadows, superset.group[hot], superset.spare, node.multiplier.on(breaks), occupancy[hot], T.steps, T.pace)
        self.cells.work += found.work + 3e5
        occupancy = np.zeros(len(occupancy))
        occupancy[hot] = found.occupancy
        node = node._replace(multiplier=found.multiplier.compact(), occupancy=occupancy)
        return node, found.covered + self.cells.already_covered

    def _place(self, node: Relaxation, points: Ints, held: Floats, loose: float) -> None:
        cells = self.cells
        before = cells.work
        if loose > 0.1 * self.search.objective:
            return
        if self.placing <= T.share * cells.work:
            self.placer.improve(self.placer.greedy(points, favour=held ** 0.5), points)
            self.placing += cells.work - before
        if cells.work >= self.next_anneal and loose < 0.03 * self.search.objective:
            order = np.argsort(-node.surplus - node.occupancy * cells.open_demand, kind="stable")
            ids = node.superset.cells[order]
            spot = cells.span[ids, 0] + 1j * (cells.offsets[ids].mean(axis=1) * 16 // cells.radius)
            ids = ids[np.sort(np.unique(spot, return_index=True)[1])[: T.K]]
            self.placer.anneal(cells.middles(ids), int(min(cells.work * T.ann / 400, 4e6)), 4)
            self.next_anneal = min(cells.work * 1.5, cells.work + 4e9)

    def _ball(self, node: Relaxation, used: Ints) -> Bools | None:
        cells, superset = self.cells, node.superset
        used = used[np.argsort(-node.occupancy[used], kind="stable")[:400]]
        shared = overlaps(cells.shadows.take(superset.cells[used]), cells.open_demand)
        apart = shared.diagonal()[:, None] - shared
        centre, radius, merit = most_fractional_ball(apart, superset.group[used], node.occupancy[used])
        if merit * cells.open_demand <= 1e-3 * (node.bound - self.search.cutoff):
            return None
        outside = Multiplier.outside(own := cells.shadows.of(superset.cells[used[centre]]), cells.open_demand)
        inside = Multiplier(outside.breaks, 1 - outside.values)
        missed = measure(own) - cells.weigh(inside, superset.cells)
        home = superset.group == superset.group[used[centre]]
        ball = home & (missed <= radius * cells.open_demand)
        return ball if ball.any() and (home & ~ball).any() else None

    def _branch(self, node: Relaxation, ball: Bools) -> Iterator[tuple[float, Relaxation]]:
        node = node._replace(waited=0)
        yield node.bound, node.keep(~ball)
        pinned = node._replace(superset=node.superset.pin(ball))
        yield node.bound, pinned if pinned.superset.spare else pinned.keep(pinned.superset.group > 0)

    def _refine(self, node: Relaxation, split: Ints, blend: float) -> Relaxation:
        cells, superset = self.cells, node.superset
        halves = cells.halves(superset.cells[split])
        blended = Multiplier(node.multiplier.breaks, node.multiplier.values + blend)
        weights = cells.weigh(blended, np.column_stack((superset.cells[split], halves)).ravel()).reshape(-1, 3)
        drop = weights[:, :1] - weights[:, 1:]

        def share_out(values: Floats, parts: Floats) -> Floats:
            values = np.concatenate((values, parts[:, 1]))
            values[split] = parts[:, 0]
            return values

        return Relaxation(
            superset.refine(split, halves),
            node.multiplier,
            share_out(node.occupancy, node.occupancy[split, None].repeat(2, axis=1) / 2),
            share_out(node.surplus, node.surplus[split, None] - drop),
            share_out(node.slack, drop),
            node.bound,
        )
