"""Rerun the study of "Maximal covering location problems on networks with regional demand"."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from statistics import fmean

import common
from covering_cases import SIOUX_FALLS, SIZES, STRATEGIES, instance, label

import edgeloc

DEFAULT_TIME_LIMIT = 30.0  # seconds, for the default bound

# The paper's Tables 1 to 3: mean seconds over its seven graphs for each of STRATEGIES, by p and
# radius. A run that was stopped counts as 18,000 s.
PAPER_MEANS = {
    (2, "small"): (688.1, 677.1, 37.8, 40.1, 32.8),
    (2, "medium"): (350.2, 336.5, 72.9, 77.4, 65.7),
    (2, "large"): (101.0, 106.1, 124.0, 130.6, 125.4),
    (3, "small"): (17681.5, 17837.7, 212.6, 222.5, 168.5),
    (3, "medium"): (11128.4, 10494.5, 750.5, 761.6, 642.3),
    (3, "large"): (1818.8, 1760.8, 1321.3, 1305.2, 1270.1),
    (4, "small"): (None, None, 6500.5, 6651.7, 6239.9),
    (4, "medium"): (None, None, 5958.1, 6176.9, 5430.2),
    (4, "large"): (None, None, 15430.9, 14375.1, 14418.9),
}
PAPER_UNSOLVED = {(4, "small"): 2, (4, "medium"): 1, (4, "large"): 5}  # by Smart, in five hours
# Its Table 4: Smart's seconds on Sioux Falls, for p = 2 to 7.
PAPER_SIOUX_FALLS = {
    "small": (3.0, 5.4, 20.7, 91.4, 10652.8, 6487.5),
    "medium": (10.2, 29.2, 257.7, 6123.1, 38222.6, 58451.4),
    "large": (9.8, 147.7, 1256.5, 1493.6, "gap 0.12%", "gap 14%"),
}

Row = Sequence[object]
Instance = tuple[edgeloc.Problem, dict[str, float]]


def by_p_and_radius(instances: list[Instance], counts: Sequence[int]) -> Iterator[Row]:
    for p in counts:
        for size in SIZES:
            results = [
                edgeloc.cover(problem, p=p, radius=radii[size], time_limit=DEFAULT_TIME_LIMIT)
                for problem, radii in instances
            ]
            seconds = [result.stats.seconds for result in results]
            proven = sum(result.status == "optimal" for result in results)
            ours = f"{proven} of {len(results)}", fmean(seconds), max(seconds)
            paper = f"{7 - PAPER_UNSOLVED.get((p, size), 0)} of 7", PAPER_MEANS[p, size][-1]
            yield p, size, *ours, *paper


def by_strategy(case: Instance, p: int, sizes: Sequence[str], time_limit: float) -> Iterator[Row]:
    problem, radii = case
    for size in sizes:
        paper = (None, *PAPER_MEANS[p, size])
        for bound, theirs in zip(("lagrangian", *STRATEGIES), paper, strict=True):
            result = edgeloc.cover(
                problem, p=p, radius=radii[size], bound=bound, time_limit=time_limit
            )
            yield size, bound, common.timing(result), result.stats.nodes, result.objective, theirs


def sioux_falls(data: Path | None, counts: Sequence[int]) -> Iterator[Row]:
    problem, radii = instance(SIOUX_FALLS, data)
    for p in counts:
        row: list[object] = [p]
        for size in SIZES:
            result = edgeloc.cover(problem, p=p, radius=radii[size], time_limit=DEFAULT_TIME_LIMIT)
            row += [common.timing(result), PAPER_SIOUX_FALLS[size][p - 2]]
        yield row


def main() -> None:
    flags = common.parser(__doc__)
    names = list(common.TSPLIB_EDGES)
    flags.add_argument("--time-limit", type=float, help="seconds for a paper strategy (default: 8)")
    flags.add_argument("--network", choices=names, default="pr152", help="to compare strategies on")
    flags.add_argument("-p", type=int, choices=(2, 3, 4), default=2, help="to compare them at")
    given = flags.parse_args()
    quick, data = given.quick, given.data
    time_limit = (0.5 if quick else 8) if given.time_limit is None else given.time_limit

    print(f"Seconds to prove a gap of 0.1%, or the gap at the limit. {common.NOT_LIKE_FOR_LIKE}")
    print("Its graphs are not public, and it gives no radii, so ours are stand-ins.")
    common.print_table(
        f"The default bound on {'stand-ins for' if data else 'towns the size of'} its graphs",
        ("p", "radius", "proven", "mean s", "slowest s", "paper: proven", "paper: mean s, Smart"),
        by_p_and_radius(
            [instance(name, data) for name in names[: 1 if quick else None]],
            (2,) if quick else (2, 3, 4),
        ),
    )
    sizes = SIZES[-1:] if quick else SIZES
    common.print_table(
        f"Strategies at p = {given.p} on {label(given.network, data)}, within {time_limit:g} s",
        ("radius", "bound", "seconds", "supersets", "covered", "paper: mean s on its graphs"),
        by_strategy(instance(given.network, data), given.p, sizes, time_limit),
    )
    common.print_table(
        f"The default bound on {label(SIOUX_FALLS, data)}",
        ("p", *(title for size in SIZES for title in (f"{size} radius, s", "paper, Smart"))),
        sioux_falls(data, (2,) if quick else range(2, 8)),
    )


if __name__ == "__main__":
    main()
