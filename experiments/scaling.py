"""Show how covering's time and memory grow with the size of a town."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import common
from covering_cases import in_fresh_process

import edgeloc

PUBLIC = (("Chicago-Sketch", 12.0), ("Philadelphia", 4.0))  # each with a radius in miles
BLOCK = 100.0  # a generated town has a junction to each square of this side


class Run(NamedTuple):
    nodes: int
    edges: int
    radius: float
    seconds: float
    gap: float
    share: float
    is_proven: bool


def solve(network: common.Network, radius: float, p: int, gap: float, time_limit: float) -> Run:
    problem = common.with_demand(network, "cover")
    result = edgeloc.cover(problem, p=p, radius=radius, gap=gap, time_limit=time_limit)
    covered = edgeloc.evaluate("cover", problem, result, radius=radius).objective
    size = len(problem.node_ids), len(problem.length), radius
    share, is_proven = covered / problem.total_demand, result.status == "optimal"
    return Run(*size, result.stats.seconds, result.gap, share, is_proven)


def draw(towns: Sequence[tuple[Run, float]], title: str, path: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(8, 3.4), layout="constrained")
    figure.suptitle(title)
    clock, memory = figure.subplots(1, 2, sharex=True)
    nodes = [run.nodes for run, _ in towns]
    clock.loglog(nodes, [run.seconds for run, _ in towns], "o-")
    clock.set(xlabel="nodes", ylabel="seconds")
    clock.margins(0.2)
    for run, _ in towns:
        if not run.is_proven:
            note, at = f"stopped at {run.gap:.1%}", (run.nodes, run.seconds)
            clock.annotate(note, at, (0, 7), textcoords="offset points", ha="center")
    memory.semilogx(nodes, [megabytes for _, megabytes in towns], "o-")
    memory.set(xlabel="nodes", ylabel="peak memory, MB", ylim=(0, 1.1 * memory.get_ylim()[1]))
    figure.savefig(path, dpi=120)


def main() -> None:
    flags = common.parser(__doc__)
    flags.add_argument("-p", type=int, default=10, help="default: %(default)s")
    flags.add_argument("--radius", type=float, default=5 * BLOCK, help="in towns (default: 500)")
    flags.add_argument("--gap", type=float, default=0.01, help="default: %(default)s")
    flags.add_argument("--time-limit", type=float, help="seconds for each run (default: 30)")
    flags.add_argument("--plot", type=Path, metavar="FILE", help="a .png, .svg or .pdf to draw")
    given = flags.parse_args()
    if given.plot and not (
        given.plot.parent.is_dir() and given.plot.suffix in (".png", ".svg", ".pdf")
    ):
        flags.error(f"{given.plot} is not a .png, .svg or .pdf in a folder that exists")
    time_limit = (2 if given.quick else 30) if given.time_limit is None else given.time_limit
    sizes = (100, 300) if given.quick else (1_000, 10_000, 100_000)
    cases = [("town", common.town(nodes), given.radius) for nodes in sizes]
    for name, radius in PUBLIC[: 1 if given.quick else None] if given.data else ():
        cases.append((name, common.public_network(given.data, name), radius))
    solve(common.town(30), BLOCK, 2, 0.1, 1)  # so that no measured process compiles
    towns = []

    def rows() -> Iterator[Sequence[object]]:
        for name, network, radius in cases:
            run, megabytes = in_fresh_process(
                solve, network, radius, given.p, given.gap, time_limit
            )
            if name == "town":
                towns.append((run, megabytes))
            yield name, *run[:4], megabytes, f"{run.gap:.2%}", f"{run.share:.1%}"

    title = f"Covering with p = {given.p}, to a gap of {100 * given.gap:g}% or {time_limit:g} s"
    header = "network", "nodes", "edges", "radius", "seconds", "peak MB", "proven gap", "covered"
    common.print_table(title, header, rows())
    print("\nEach row is a fresh process, and the peak is the whole process's.")
    if given.plot:
        draw(towns, title, given.plot)


if __name__ == "__main__":
    main()
