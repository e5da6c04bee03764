"""One round of the p-median's bound: an ascent on promising stations, then the price of all."""

from typing import NamedTuple

import numpy as np

from edgeloc.bnb.driver import Search
from edgeloc.bnb.p_median_cells import Stations, in_jobs, spread_sample
from edgeloc.bnb.supersets import Superset
from edgeloc.bounds.ascent import Ascent
from edgeloc.bounds.catchments import Horizon, by_point
from edgeloc.bounds.lagrangian import heaviest_choice
from edgeloc.bounds.lumping import Lumps, Mesh
from edgeloc.network.arrays import Bools, Floats, Ints

USED = 1e-3  # the occupancy from which a station counts as in use

_STEPS = 100
_PACE = 0.05  # a multiplier's greatest stride, as a share of a typical trip there
_PK = 1.0
_PMIN = 0.003
_MARGIN = 0.2  # and how far it may rise in one ascent
_MOST_PAIRS = 6_000_000
_PAIR_BYTES = 30
_STEPS_A_VISIT = 30  # a search takes as long over a point as so many steps take over a pair
_MOST_ASCENTS = 4
_HOT = 1.0


class Relaxation(NamedTuple):
    """A superset, with where its relaxation has got to."""

    superset: Superset
    mesh: Mesh
    multiplier: Floats  # of each point
    occupancy: Floats  # how much of a facility stands at each cell's two stations
    surplus: Floats  # their gains and rebates, less their prices
    bound: float = 0.0
    doubt: float = 1.0  # how far the ascent was from its end, as a share of the objective
    waited: int = 0  # rounds since a cell was split or a branch taken

    def take(self, rows: Bools | Ints) -> "Relaxation":
        return self._replace(
            superset=self.superset.keep(rows),
            occupancy=self.occupancy[rows],
            surplus=self.surplus[rows],
        )


class Round(NamedTuple):
    """What a round found. The best bound on this mesh lies between `bound` and `fractional`."""

    multiplier: Floats
    occupancy: Floats  # of each station
    surplus: Floats
    bound: float
    fractional: float  # the lumped total of the fractional placement, less its rebates
    hidden: Floats  # how much of its travel each bin may hide
    rounding: float  # what the bound allows for floating point


class Relaxer:
    """Runs the rounds of one search, and counts their work in points visited."""

    def __init__(self, search: Search, p: int) -> None:
        self.search, self.budget, self.p = search, search.budget, p
        self.visited = 0.0
        self._catchment = 0.0  # the points within reach of a station, when last seen

    def round(self, node: Relaxation, lumps: Lumps, stations: Stations) -> Round:
        weight, superset = lumps.weight, node.superset
        highest = np.where(weight > 0, lumps.to_existing, 0)
        multiplier = np.minimum(node.multiplier, highest)
        if not self._catchment:
            sample = spread_sample(np.ones(len(stations)), 16, 0.5)
            self._gains(lumps, stations, sample, multiplier)
            self._catchment = 1 + 1.5 * self.visited / len(sample)
        hot, found = self._promising(node, stations)
        cold = np.setdiff1d(np.arange(len(stations)), hot)
        mean = self.search.objective / lumps.mesh.problem.total_demand
        pace = min(_PACE, max(_PMIN, _PK * node.doubt**0.5))
        # Where the pricing is dear, the ascent is worth taking up again.
        enough = self.visited + len(cold) * self._catchment / 2
        for _ in range(_MOST_ASCENTS):
            trip = (multiplier + mean) / 2
            limit = np.minimum(multiplier + _MARGIN * trip, highest)
            ascent = self._ascent(lumps, stations, hot, limit, superset.spare)
            multiplier, found = ascent.climb(
                multiplier, found, pace * trip, _STEPS, self.budget.checkpoint
            )
            if self.visited >= enough:
                break

        weights, occupancy = stations.rebate.copy(), np.zeros(len(stations))
        weights[hot] += ascent.gains(multiplier)
        weights[cold] += self._gains(lumps, stations, cold, multiplier)
        occupancy[hot] = found
        heaviest, price = _heaviest(weights, stations, superset)
        paid, existing = weight @ multiplier, lumps.existing_rebate.sum()
        rounding = 4e-16 * (len(weight) + 16) * (paid + heaviest + existing)

        beyond = np.minimum(1.5 * limit, highest)
        trips = ascent.trips(found, beyond)
        return Round(
            multiplier,
            occupancy,
            surplus=weights - price,
            bound=paid - heaviest - existing - rounding,
            fractional=weight @ trips - occupancy @ stations.rebate - existing,
            hidden=ascent.hidden(lumps, found, beyond, trips) + lumps.existing_rebate,
            rounding=rounding,
        )

    def _promising(self, node: Relaxation, stations: Stations) -> tuple[Ints, Floats]:
        """Return the stations in use and the best of the others, with occupancies to start from."""
        occupancy, surplus = stations.greatest(node.occupancy), stations.greatest(node.surplus)
        used = occupancy > USED * min(1, occupancy.max())
        most = max(int(_MOST_PAIRS / self._catchment), 4 * self.p)
        if used.sum() > most // 2:
            drawn = np.bincount(spread_sample(occupancy, most // 2, 0.5), minlength=len(used))
            occupancy, used = drawn / drawn.sum() * self.p, drawn > 0
        count = min(int((1 + _HOT) * used.sum()) + 2 * self.p + 30 + len(used) // 50, most)
        order = np.argsort(np.where(used, np.inf, surplus), kind="stable")
        leader = np.full(len(node.superset.least), order[-1])
        leader[stations.group[order]] = order
        hot = np.union1d(order[-count:], leader)
        return hot, np.maximum(occupancy[hot], np.where(surplus[hot] >= 0, USED, USED / 10))

    def _ascent(
        self, lumps: Lumps, stations: Stations, hot: Ints, limit: Floats, spare: int
    ) -> Ascent:
        self.budget.reserve(_PAIR_BYTES * len(hot) * self._catchment)
        horizon, spans = Horizon(lumps.distances, limit), stations.spans[hot]
        parts = in_jobs(
            self.budget, len(limit), len(hot),
            lambda job: horizon.pairs(stations.sources, spans[job], job.start),
        )  # fmt: skip
        catchments = by_point(parts, limit)
        pairs = len(catchments.station)
        self._catchment = 1 + pairs / len(hot)
        self.visited += pairs + _STEPS * (pairs + 5 * len(limit)) / _STEPS_A_VISIT
        rebate, group = stations.rebate[hot], stations.group[hot]
        return Ascent(catchments, limit, lumps.weight, rebate, group, spare)

    def _gains(self, lumps: Lumps, stations: Stations, chosen: Ints, multiplier: Floats) -> Floats:
        if not chosen.size:
            return np.zeros(0)
        horizon, spans = Horizon(lumps.distances, multiplier), stations.spans[chosen]
        parts = in_jobs(
            self.budget, len(multiplier), len(chosen),
            lambda job: horizon.gains(lumps.weight, stations.sources, spans[job]),
        )  # fmt: skip
        self.visited += sum(visited for _, visited in parts)
        return np.concatenate([gains for gains, _ in parts])


def _heaviest(weights: Floats, stations: Stations, superset: Superset) -> tuple[float, Floats]:
    """Return the most that a placement's stations can weigh, and each station's price.

    A station's gain counts once, however many facilities it holds. But each of them has its own
    rebate, so every spare facility may also choose the greatest rebate alone.
    """
    spare = superset.spare
    weights = np.concatenate((weights, np.full(spare, stations.rebate.max())))
    group = np.concatenate((stations.group, np.zeros(spare, np.int64)))
    heaviest, price = heaviest_choice(weights, group, len(superset.least), spare)
    return heaviest, price[: len(stations)]
