"""Compare edgeloc with cutting the streets into points and solving spopt's MCLP with HiGHS."""

import time
from collections.abc import Iterator, Sequence
from importlib.util import find_spec

import common
import numpy as np
from covering_cases import (
    SIOUX_FALLS,
    SIZES,
    STRATEGIES,
    in_fresh_process,
    instance,
    label,
    node_distances,
)
from scipy.special import betainc

import edgeloc

P = 4

Run = tuple[float, list[tuple[int, float]], str]  # seconds, sites, and the gap that was proved


def by_edgeloc(problem: edgeloc.Problem, radius: float, bound: str, time_limit: float) -> Run:
    result = edgeloc.cover(problem, p=P, radius=radius, bound=bound, time_limit=time_limit)
    sites = [(facility.edge, facility.offset) for facility in result.facilities]
    return result.stats.seconds, sites, f"{result.gap:.2%}"


def by_spopt(problem: edgeloc.Problem, radius: float, pieces: int) -> Run:
    """The middle of each piece of an edge holds its exact demand, and is a candidate site."""
    from pulp import HiGHS
    from spopt.locate import MCLP

    began = time.perf_counter()
    cuts = np.linspace(0, 1, pieces + 1)
    shares = np.diff([betainc(density.a, density.b, cuts) for density in problem.densities])
    demand = (problem.edge_demand[:, None] * shares).ravel()
    edge = np.arange(len(problem.length)).repeat(pieces)
    offset = np.outer(problem.length, cuts[1:] - 0.5 / pieces).ravel()
    u, v, rest = problem.u[edge], problem.v[edge], problem.length[edge] - offset
    nodes = node_distances(problem)
    to_nodes = np.minimum(offset[:, None] + nodes[u], rest[:, None] + nodes[v])
    distance = np.minimum(to_nodes[:, u] + offset, to_nodes[:, v] + rest)
    along = np.abs(offset[:, None] - offset)
    np.minimum(distance, along, out=distance, where=edge[:, None] == edge)
    model = MCLP.from_cost_matrix(distance, demand, radius, P)
    model.solve(HiGHS(msg=False), results=False)
    opened = [i for i, site in enumerate(model.fac_vars) if site.value() > 0.5]
    return time.perf_counter() - began, [(int(edge[i]), float(offset[i])) for i in opened], "none"


def rows(
    problem: edgeloc.Problem,
    radius: float,
    pieces: Sequence[int],
    strategies: Sequence[str],
    time_limit: float,
) -> Iterator[Sequence[object]]:
    methods = [("edgeloc", by_edgeloc, "lagrangian", float("inf"))]
    methods += [(f"spopt, points an edge: {count}", by_spopt, count) for count in pieces]
    methods += [(f"edgeloc --bound {name}", by_edgeloc, name, time_limit) for name in strategies]
    ours = None
    for title, method, *settings in methods:
        (seconds, sites, gap), megabytes = in_fresh_process(method, problem, radius, *settings)
        covered = edgeloc.evaluate("cover", problem, sites, radius=radius).objective
        ours = ours or (seconds, covered)
        yield title, seconds, seconds / ours[0], megabytes, covered, f"{covered / ours[1]:.2%}", gap


def main() -> None:
    flags = common.parser(__doc__)
    flags.add_argument("--radius", choices=SIZES, default="medium", help="default: %(default)s")
    flags.add_argument("--time-limit", type=float, help="seconds for a paper strategy (default: 5)")
    given = flags.parse_args()
    if not find_spec("spopt"):
        raise SystemExit("This needs spopt: pip install 'edgeloc[benchmark]'")
    quick = given.quick
    time_limit = (0.5 if quick else 5) if given.time_limit is None else given.time_limit
    pieces, strategies = ((1,), ()) if quick else ((1, 4, 8), STRATEGIES)

    print(
        "Each row is a fresh process. Seconds run from a loaded network to the sites, without "
        "imports; peak memory is the whole process's. Coverage is what the sites truly cover. "
        f"The paper's strategies are stopped after {time_limit:g} s."
    )
    for name in (SIOUX_FALLS,) if quick else ("kroA150", "rat195"):
        problem, radii = instance(name, given.data)
        radius = radii[given.radius]
        edgeloc.cover(problem, p=P, radius=radius, node_limit=1)  # no measured process compiles
        common.print_table(
            f"p = {P} and radius {radius:g} on {label(name, given.data)}",
            ("method", "seconds", "× edgeloc's", "peak MB", "covers", "of edgeloc's", "proven gap"),
            rows(problem, radius, pieces, strategies, time_limit),
        )


if __name__ == "__main__":
    main()
