"""Rerun the study of "Mixed planar and network single-facility location problems".

The paper's networks are all generated, so --data changes nothing here.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import count
from statistics import fmean

import common
import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components
from scipy.spatial import KDTree

import edgeloc

# The paper's Tables 1 and 2, by shape and count of clients: its seconds for shortest paths, and
# then without them for the base, threshold and minimax models, and the minimax objective.
PAPER = {
    ("square", 200): (0.01, 0.0, 0.0, 0.0, "1.0395"),
    ("square", 1000): (0.98, 0.03, 0.04, 0.04, "1.0170"),
    ("square", 2000): (11.73, 0.15, 0.18, 0.17, "1.0116"),
    ("square", 5000): (219.15, 1.04, 1.32, 1.12, "1.0085"),
    ("ring", 1000): (0.96, 0.05, 0.07, None, None),
    ("ring", 5000): (218.68, 1.61, 1.96, None, None),
}
VARIANTS = ({"cost_ratio": 5}, {"cost_ratio": 5, "threshold": 0.5}, {"minimax": True})


def scatter(rng: np.random.Generator, size: int, shape: str, hole: float) -> np.ndarray:
    """Draw points in the unit square, or in the unit disc outside a hole."""
    if shape == "square":
        return rng.random((size, 2))
    radius, angle = np.sqrt(rng.uniform(hole**2, 1, size)), rng.uniform(0, 2 * np.pi, size)
    return radius[:, None] * np.column_stack((np.cos(angle), np.sin(angle)))


def instance(shape: str, clients: int, seed: int) -> edgeloc.Problem:
    """Half the clients are nodes, each joined to its 6 nearest, or in a ring to its 10 nearest."""
    size, neighbours = clients // 2, 6 if shape == "square" else 10
    for attempt in count():
        rng = np.random.default_rng((seed, attempt))
        xy = scatter(rng, size, shape, hole=0.9)
        nearest = KDTree(xy).query(xy, neighbours + 1)[1][:, 1:]
        pairs = np.column_stack((np.arange(size).repeat(neighbours), nearest.ravel()))
        u, v = np.unique(np.sort(pairs), axis=0).T
        length = np.linalg.norm(xy[u] - xy[v], axis=1)
        if connected_components(coo_array((length, (u, v)), shape=(size, size)))[0] == 1:
            break
    network = {"node_ids": tuple(range(size)), "u": u, "v": v, "length": length, "xy": xy}
    points = {"point_xy": scatter(rng, size, shape, hole=0), "point_demand": np.ones(size)}
    return edgeloc.Problem(**network, **points, node_demand=np.ones(size))


def rows(cases: Sequence[tuple[str, int]], draws: int) -> Iterator[Sequence[object]]:
    for case in cases:
        problems = [instance(*case, seed) for seed in range(draws)]
        seconds, proven = [], 0
        for variant in VARIANTS:
            # A copy of a problem has no distances cached.
            results = [edgeloc.mixed(replace(p), **variant, gap=1e-10) for p in problems]
            seconds.append(fmean(result.stats.seconds for result in results))
            proven += sum(result.status == "optimal" for result in results)
        objective = fmean(result.objective for result in results)
        yield *case, f"{proven} of {3 * draws}", *seconds, f"{objective:.4f}", *PAPER[case]


def main() -> None:
    flags = common.parser(__doc__).parse_args()
    cases, draws = ([("square", 200), ("ring", 1000)], 1) if flags.quick else (list(PAPER), 3)
    columns = ["base", "threshold", "minimax", "minimax objective"]
    header = ["Shape", "Clients", "Proven", *map(str.capitalize, columns)]
    header += [f"Paper: {column}" for column in ("shortest paths", *columns)]
    title = "Mean seconds to a gap of 1e-10, with a cost ratio of 5 and a threshold of 0.5"
    common.print_table(title, header, rows(cases, draws))
    print(f"\nOur seconds include shortest paths. {common.NOT_LIKE_FOR_LIKE}")


if __name__ == "__main__":
    main()
