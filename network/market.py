"""The exact objective of the Huff models: who shops where.

A customer is a node or a trip. A store pulls with its attractiveness over the length of the way
through it, to the power of the decay, and gets its share of all pull. A node's way is there and
back, which doubles every length and changes no share.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from edgeloc.network.arrays import Floats, Ints, inner_kernel, kernel
from edgeloc.network.errors import InputError
from edgeloc.network.problem import Problem, Store
from edgeloc.network.shortcuts import quick_distances

Nodes = NDArray[np.uint32]  # unsigned indices spare kernels the test for negative ones
# Runs a function on each of some numbers, perhaps on threads.
Spread = Callable[[Callable[[int], None], Sequence[int]], object]

BLOCK = 512  # kernels work on this many customers at a time, in loops that vectorise
_LANES = 4  # stores are summed in this many fixed groups, so threads cannot change a result
_WORK_PER_STEP = 400_000
_UNOPPOSED = 1e-200  # a resistance that yields to any store within reach, and to no other


class Customers(NamedTuple):
    """Those whose demand a new store can still win."""

    origin: Nodes
    destination: Nodes
    stake: Floats  # the demand that now goes to competitors, or to nobody
    decay: Floats
    resistance: Floats  # see `to_odds`
    blocks: Ints  # where each run of up to BLOCK customers of one decay starts, and the last ends


class Market(NamedTuple):
    """What our stores hold, and what one more can win."""

    total: float
    held: float
    customers: Customers


def check_market(problem: Problem, trips: bool) -> None:
    """Refuse a problem that Huff cannot use, or of which it would ignore some demand."""
    if loaded := np.count_nonzero(problem.edge_demand):
        raise InputError(
            f"Huff takes demand on nodes only, but {loaded:,} edges carry a demand of "
            f"{problem.edge_demand.sum():.6g}. Give the demand as points (--demand FILE) or on "
            "nodes, and none on edges."
        )
    if not problem.competitors:
        raise InputError(
            "Huff needs competitors: with none, every site captures everything. "
            "Give them with --competitors FILE (competitors=)."
        )
    if trips and not problem.trip_demand.any():
        raise InputError("There are no trips with demand. Give --trip-table FILE (trip_table=).")
    if not trips and not problem.node_demand.any():
        other = "use the trip table with --trips (trips=True)"
        fix = other if problem.trip_demand.any() else "give --demand FILE (demand=)"
        raise InputError(f"No node has demand. Give some a demand, or {fix}.")


def _in_turn(function: Callable[[int], None], items: Sequence[int]) -> None:
    for item in items:
        function(item)


def weigh_market(
    problem: Problem,
    *,
    decay: float | Floats,
    attractiveness: float,
    trips: bool,
    opened: Sequence[Store] = (),
    spread: Spread = _in_turn,
) -> Market:
    """Sum the pull of every store, one row of distances at a time.

    `opened` are ours beside the existing ones, and `attractiveness` is that of one more.
    """
    demand = problem.trip_demand if trips else problem.node_demand
    live = np.flatnonzero(demand)
    ends = problem.trip_ends[live].T if trips else (live, live)
    origin, destination = (np.ascontiguousarray(end, np.uint32) for end in ends)
    demand, decays = demand[live], np.broadcast_to(decay, len(demand))[live].astype(np.float64)
    stores = [(store, 0) for store in (*problem.existing, *opened)]
    stores += [(store, 1) for store in problem.competitors]
    distances = quick_distances(problem)
    nearest, pulls = np.full((_LANES, len(live)), np.inf), np.zeros((_LANES, 2, len(live)))
    batch = _LANES * math.ceil(_WORK_PER_STEP / (len(live) + len(problem.node_ids) + 2000))

    def add(first: int) -> None:
        lane = first % _LANES
        for store, side in stores[first : first - lane + batch : _LANES]:
            row, size = distances.from_sites([store.site]), store.attractiveness
            _add_store(origin, destination, decays, row, size, side, nearest[lane], pulls[lane])

    for first in range(0, len(stores), batch):
        spread(add, range(first, first + _LANES))

    unit = nearest.min(axis=0)
    with np.errstate(invalid="ignore"):
        rescale = np.where(nearest == unit, 1, unit / nearest) ** decays
    ours, rivals = (pulls * rescale[:, None]).sum(axis=0)
    ours[(unit == 0) & (rivals > 0)] = 0  # a competitor on the spot keeps all
    pull = np.where(unit < np.inf, ours + rivals, 1)
    stake = demand * np.where(unit < np.inf, rivals / pull, 1)
    open_ = np.flatnonzero((unit > 0) & (stake > 0))
    open_ = open_[np.argsort(decays[open_], kind="stable")]
    against, unit, decays = pull[open_] / attractiveness, unit[open_], decays[open_]
    resistance = against ** (1 / np.maximum(decays, 1)) / unit ** np.minimum(decays, 1)
    resistance[unit == np.inf] = _UNOPPOSED
    blocks = np.union1d(np.arange(0, len(open_), BLOCK), np.flatnonzero(np.diff(decays)) + 1)
    blocks = np.append(blocks, len(open_))
    customers = Customers(
        origin[open_], destination[open_], stake[open_], decays, resistance, blocks
    )
    return Market(float(demand.sum()), float((demand * (ours / pull)).sum()), customers)


@inner_kernel
def to_odds(ways: Floats, decay: float, resistance: Floats, odds: Floats) -> None:
    """Fill in the odds against a new store, by ways of these lengths. It wins 1 / (1 + odds).

    The odds are β × way^decay. Where the decay is above 1, `resistance` is not β but its root,
    which cannot overflow in any units.
    """
    if decay == 2:
        for i in range(len(resistance)):
            odds[i] = (ways[i] * resistance[i]) * (ways[i] * resistance[i])
    elif decay == 1:
        for i in range(len(resistance)):
            odds[i] = ways[i] * resistance[i]
    else:
        for i in range(len(resistance)):
            odds[i] = odds_against(ways[i], decay, resistance[i])


@inner_kernel
def odds_against(way: float, decay: float, resistance: float) -> float:
    return _power(way * resistance, decay) if decay > 1 else resistance * way**decay


@kernel
def won(customers: Customers, to_node: Floats) -> float:
    """Return the demand that a new store wins, given its distance to each node."""
    ways, odds, sums = np.empty(BLOCK), np.empty(BLOCK), np.zeros(BLOCK)
    for block in range(len(customers.blocks) - 1):
        start, stop = customers.blocks[block], customers.blocks[block + 1]
        origin, destination = customers.origin[start:stop], customers.destination[start:stop]
        stake = customers.stake[start:stop]
        for i in range(len(stake)):
            ways[i] = to_node[origin[i]] + to_node[destination[i]]
        to_odds(ways, customers.decay[start], customers.resistance[start:stop], odds)
        for i in range(len(stake)):
            sums[i] += stake[i] / (1 + odds[i])
    return float(sums.sum())


@inner_kernel
def _power(base: float, decay: float) -> float:
    return base * base if decay == 2 else base**decay


@kernel
def _add_store(
    origin: Nodes,
    destination: Nodes,
    decay: Floats,
    to_node: Floats,
    size: float,
    side: int,
    nearest: Floats,
    pulls: Floats,
) -> None:
    """Add one store's pull. Lengths are in units of the shortest way so far, against overflow."""
    mine, other = pulls[side], pulls[1 - side]
    for i in range(len(origin)):
        way = to_node[origin[i]] + to_node[destination[i]]
        if way > nearest[i]:
            mine[i] += size * _power(nearest[i] / way, decay[i])
        elif way < np.inf:
            shrink = _power(way / nearest[i], decay[i]) if way < nearest[i] else 1.0
            nearest[i], mine[i], other[i] = way, mine[i] * shrink + size, other[i] * shrink
