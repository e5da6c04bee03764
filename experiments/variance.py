"""Rerun the study of "The variance location problem on a network with continuously distributed
demand": the sweep against the exhaustive procedure, and against the bound for any density."""

import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import common
import numpy as np
from postman_graphs import label, postman_graph
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

import edgeloc

# The paper's Tables 1 to 3: by nodes and edges, the least a with τ ≤ a × edges in all 100 draws.
PAPER_A = {(25, 30): 1, (25, 60): 4.5, (25, 100): 5.5, (50, 60): 2, (50, 120): 7, (80, 100): 3}

Row = Sequence[object]


def random_network(nodes: int, edges: int, seed: int) -> edgeloc.Problem:
    """A random tree with more edges at random, lengths in [1, 50] and weights in [1, 20]."""
    rng = np.random.default_rng(seed)
    pairs = {(int(rng.integers(node)), node) for node in range(1, nodes)}
    while len(pairs) < edges:
        pairs.add(tuple(sorted(rng.choice(nodes, 2, replace=False).tolist())))
    u, v = np.array(sorted(pairs)).T
    demand = {"node_demand": rng.uniform(1, 20, nodes), "edge_demand": rng.uniform(1, 20, edges)}
    length = rng.uniform(1, 50, edges)
    return edgeloc.Problem(node_ids=tuple(range(nodes)), u=u, v=v, length=length, **demand)


def bottlenecks(problem: edgeloc.Problem) -> np.ndarray:
    """Return, for each edge and node, the share at which the way to that node changes ends."""
    links = coo_array((problem.length, (problem.u, problem.v)), shape=[len(problem.node_ids)] * 2)
    between = shortest_path(links.tocsr(), directed=False)
    shares = (1 + (between[problem.v] - between[problem.u]) / problem.length[:, None]) / 2
    return shares.clip(0, 1).round(11)


def crossings(problem: edgeloc.Problem) -> float:
    """Return the paper's τ over the count of edges: how often its sweep revisits an edge."""
    most = 0
    for own, shares in enumerate(bottlenecks(problem)):
        region = np.unique(shares, return_inverse=True)[1]
        spanned = np.delete(np.abs(region[problem.u] - region[problem.v]), own)
        most = max(most, np.maximum(spanned - 1, 0).sum())
    return most / len(problem.length)


def exhaustive(problem: edgeloc.Problem) -> float:
    """Find each primary region's quartic from scratch, by five evaluations, and minimise it."""
    least, knots = np.inf, np.linspace(0, 1, 5)
    for edge, shares in enumerate(bottlenecks(problem)):
        for lo, hi in pairwise(np.union1d(shares, [0, 1])):
            sites = [(edge, t) for t in np.linspace(lo, hi, 5) * problem.length[edge]]
            values = [edgeloc.evaluate("variance", problem, [site]).objective for site in sites]
            quartic = np.polynomial.Polynomial.fit(knots, values, 4)
            least = min(least, *values, *quartic(quartic.deriv().roots().real.clip(0, 1)))
    return float(least)


def against_exhaustive(sizes: Sequence[tuple[int, int]], draws: int) -> Iterator[Row]:
    for size in sizes:
        problem = random_network(*size, seed=0)
        swept, began = edgeloc.variance(problem, gap=1e-9), time.perf_counter()
        error = abs(exhaustive(problem) / swept.objective - 1)
        seconds = swept.stats.seconds, time.perf_counter() - began
        most = max(crossings(random_network(*size, seed)) for seed in range(draws))
        yield *size, *seconds, f"{error:.0e}", most, float(PAPER_A[size])


def against_general(names: Sequence[str], data: Path | None) -> Iterator[Row]:
    for name in names:
        even = common.with_demand(postman_graph(name, data), "uniform")
        # Beta(1, 1) is the same density, but only the general bound is used for it.
        disguised = replace(even, densities=(edgeloc.Beta(1, 1),) * len(even.length))
        swept, general = (edgeloc.variance(problem, gap=1e-9) for problem in (even, disguised))
        costs = [(result.stats.nodes, result.stats.seconds) for result in (swept, general)]
        error = abs(general.objective / swept.objective - 1)
        yield label(name, data), *costs[0], *costs[1], f"{error:.0e}"


def main() -> None:
    flags = common.parser(__doc__).parse_args()
    sizes, draws = ([(25, 30)], 10) if flags.quick else (list(PAPER_A), 100)
    common.print_table(
        f"The sweep against the exhaustive procedure, and the largest τ in {draws} draws",
        ["Nodes", "Edges", "Sweep seconds", "Exhaustive seconds", "Apart", "τ / edges", "Paper's"],
        against_exhaustive(sizes, draws),
    )
    common.print_table(
        "The sweep against the bound for any density, to a gap of 1e-9",
        [
            "Network",
            "Sweep regions",
            "Sweep seconds",
            "General regions",
            "General seconds",
            "Apart",
        ],
        against_general(["UR532"] if flags.quick else ["UR532", "UR132", "UR167"], flags.data),
    )
    print(
        "\nThe paper gives no times, and rounds τ up. The exhaustive procedure is plain Python, "
        f"and prunes nothing. {common.NOT_LIKE_FOR_LIKE}"
    )


if __name__ == "__main__":
    main()
