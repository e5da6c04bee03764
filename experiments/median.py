"""Rerun the study of "Solving the median problem with continuous demand on a network"."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean

import common
from postman_graphs import label, postman_graph

import edgeloc

# The paper's Table 1: mean iterations and seconds for a gap of 1e-3.
PAPER = {
    "UR532": (12.0, 73),
    "UR535": (1.6, 114),
    "UR542": (13.9, 175),
    "UR537": (11.0, 125),
    "UR732": (7.9, 171),
    "UR545": (14.0, 275),
    "UR547": (15.0, 270),
    "UR132": (21.4, 233),
    "UR552": (22.9, 340),
    "UR735": (12.0, 247),
    "UR555": (16.2, 415),
    "UR557": (16.3, 414),
    "UR737": (10.9, 290),
    "UR742": (15.1, 407),
    "UR562": (28.2, 552),
    "UR565": (21.9, 605),
    "UR567": (16.1, 520),
    "UR745": (10.8, 561),
    "UR135": (3.4, 448),
    "UR747": (14.1, 587),
    "UR752": (43.2, 800),
    "UR137": (12.2, 511),
    "UR142": (8.4, 779),
    "UR755": (15.7, 945),
    "UR757": (16.7, 930),
    "UR762": (39.4, 1229),
    "UR145": (20.4, 975),
    "UR147": (14.6, 1082),
    "UR765": (11.9, 1341),
    "UR767": (17.0, 1390),
    "UR152": (24.7, 1491),
    "UR155": (14.9, 1756),
    "UR157": (18.8, 1726),
    "UR162": (37.8, 2366),
    "UR165": (15.1, 2426),
    "UR167": (18.2, 2451),
}


def rows(names: Sequence[str], data: Path | None, draws: int) -> Iterator[Sequence[object]]:
    for name in names:
        network = postman_graph(name, data)
        problems = (common.with_demand(network, "median", seed) for seed in range(draws))
        results = [edgeloc.median(problem, gap=1e-6) for problem in problems]
        proven = sum(result.status == "optimal" for result in results)
        size = len(network["node_ids"]), len(network["length"])
        regions = fmean(result.stats.nodes for result in results)
        seconds = fmean(result.stats.seconds for result in results)
        yield label(name, data), *size, f"{proven} of {draws}", regions, seconds, *PAPER[name]


def main() -> None:
    flags = common.parser(__doc__).parse_args()
    names, draws = (["UR532", "UR535"], 1) if flags.quick else (list(PAPER), 3)
    ours = ["Network", "Nodes", "Edges", "Proven", "Regions", "Seconds"]
    common.print_table(
        "The median with beta densities: a gap of 1e-6 here, and 1e-3 in the paper",
        [*ours, "Paper's iterations", "Paper's seconds"],
        rows(names, flags.data, draws),
    )
    print(
        "\nRegions are all clusters and segments that were examined. The paper's iterations leave "
        f"out its first pass over every edge. {common.NOT_LIKE_FOR_LIKE}"
    )


if __name__ == "__main__":
    main()
