"""Rerun the study of "Single-facility Huff location problems on networks"."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import common
import numpy as np
from postman_graphs import label, postman_graph

import edgeloc

# The paper's Tables 2 to 5, by network and competitors as a percentage of the edges: the mean
# iterations and seconds of the DC bound, and then of the interval bound.
PAPER_LOCATION = {
    ("UR532", 10): (114.8, 0.04, 44770.0, 0.72),
    ("UR532", 90): (78.7, 0.04, 118298.2, 1.82),
    ("UR132", 10): (126.6, 0.27, 224.2, 0.26),
    ("UR132", 90): (62.1, 0.27, 145409.4, 5.33),
    ("UR167", 10): (200.2, 1.32, 487.5, 1.29),
    ("UR167", 90): (87.8, 1.34, 108227.6, 7.64),
}
PAPER_TRIPS = {
    ("UR532", 10): (120.8, 1.29, 157.3, 1.11),
    ("UR532", 90): (97.4, 1.53, 155.6, 1.41),
    ("UR132", 10): (120.5, 11.48, 186.0, 10.93),
    ("UR132", 90): (73.5, 12.95, 185.2, 13.41),
    ("UR167", 10): (229.1, 100.38, 313.7, 98.70),
}
COLUMNS = ["DC regions", "DC seconds", "Interval regions", "Interval seconds"]

Table = dict[tuple[str, int], tuple[float, ...]]


def market(network: common.Network, percent: int, trips: bool) -> edgeloc.Problem:
    """Put competitors on random edges, and demand on every node or between every pair."""
    rng, length = np.random.default_rng(percent), network["length"]
    hosts = rng.integers(len(length), size=len(length) * percent // 100)
    fields = {"competitors": list(zip(hosts, rng.uniform(0, length[hosts]), strict=True))}
    if trips:
        pairs = np.column_stack(np.triu_indices(len(network["node_ids"]), 1))
        fields |= {"trip_ends": pairs, "trip_demand": rng.random(len(pairs))}
    return common.with_demand(network, "nodes", **fields)


def rows(paper: Table, data: Path | None, trips: bool, limit: float) -> Iterator[Sequence[object]]:
    for (name, percent), theirs in paper.items():
        problem = market(postman_graph(name, data), percent, trips)
        row: list[object] = [label(name, data), len(problem.competitors)]
        for bound in ("dc", "interval"):
            fresh = replace(problem)  # so that neither bound finds its distances cached
            result = edgeloc.huff(fresh, trips=trips, bound=bound, gap=1e-10, time_limit=limit)
            proven = result.status == "optimal"
            row += [result.stats.nodes, result.stats.seconds if proven else f"gap {result.gap:.0e}"]
        yield *row, *theirs


def main() -> None:
    flags = common.parser(__doc__).parse_args()
    header = ["Network", "Competitors", *COLUMNS]
    header += [f"Paper: {column.replace('regions', 'iterations')}" for column in COLUMNS]
    for title, paper, trips, limit in (
        ("Location", PAPER_LOCATION, False, 8),
        ("Trips", PAPER_TRIPS, True, 20),
    ):
        if flags.quick:
            paper, limit = {("UR532", 10): paper["UR532", 10]}, 2
        title += f" model, decay 2, to a gap of 1e-10 or for {limit} s"
        common.print_table(title, header, rows(paper, flags.data, trips, limit))
    print(
        f"\nEach row is one draw here, and a mean of ten in the paper. {common.NOT_LIKE_FOR_LIKE}"
    )


if __name__ == "__main__":
    main()
